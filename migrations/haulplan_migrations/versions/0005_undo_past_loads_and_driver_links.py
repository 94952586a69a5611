"""Undoing writes, keeping finished loads for results, and keys that are a driver's link."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.add_column("api_keys", sa.Column("driver", sa.Text()))
    op.add_column("events", sa.Column("undone_by", sa.BigInteger()))
    op.create_table(
        "undo_log",
        sa.Column("fleet_id", sa.BigInteger(), sa.ForeignKey("fleets.id", ondelete="CASCADE"), primary_key=True),
        sa.Column("revision", sa.BigInteger(), primary_key=True),
        sa.Column("serial", sa.BigInteger(), sa.Identity(), primary_key=True),
        sa.Column("at", sa.DateTime(timezone=True), server_default=sa.func.now(), nullable=False),
        sa.Column("edits", sa.LargeBinary(), nullable=False),
    )
    op.create_table(
        "past_loads",
        sa.Column("fleet_id", sa.BigInteger(), sa.ForeignKey("fleets.id", ondelete="CASCADE"), primary_key=True),
        sa.Column("serial", sa.BigInteger(), sa.Identity(), primary_key=True),
        sa.Column("id", sa.Text(collation="C"), nullable=False),
        sa.Column("revision", sa.BigInteger(), nullable=False),
        sa.Column("body", postgresql.JSONB(), nullable=False),
        sa.Column("state", postgresql.JSONB(), nullable=False),
        sa.Column("unit", postgresql.JSONB()),
        sa.Column("quantity", sa.BigInteger(), nullable=False),
        sa.Column("finished_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("places", postgresql.JSONB()),
    )
    op.create_index("past_loads_by_time", "past_loads", ["fleet_id", "finished_at"])
    op.create_index("past_loads_by_id", "past_loads", ["fleet_id", "id"])
