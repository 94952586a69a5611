"""Saved import mappings, and the legs that a road engine has answered."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.create_table(
        "import_mappings",
        sa.Column("fleet_id", sa.BigInteger(), sa.ForeignKey("fleets.id", ondelete="CASCADE"), primary_key=True),
        sa.Column("name", sa.Text(), primary_key=True),
        sa.Column("options", postgresql.JSONB(), nullable=False),
    )
    op.create_table(
        "road_legs",
        sa.Column("fleet_id", sa.BigInteger(), sa.ForeignKey("fleets.id", ondelete="CASCADE"), primary_key=True),
        sa.Column("engine", sa.Text(), primary_key=True),
        sa.Column("source", sa.BigInteger(), primary_key=True),
        sa.Column("target", sa.BigInteger(), primary_key=True),
        sa.Column("metres", sa.Double(), nullable=False),
        sa.Column("seconds", sa.Double(), nullable=False),
        sa.Column("fetched_on", sa.Date(), server_default=sa.func.current_date(), nullable=False),
    )
