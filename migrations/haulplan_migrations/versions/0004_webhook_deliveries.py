"""A webhook's last attempts, and when the service disabled it."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.add_column("webhooks", sa.Column("disabled_at", sa.DateTime(timezone=True)))
    # Any edit by a person clears `failures`, and giving up set `next_attempt_at` to that moment.
    op.execute("UPDATE webhooks SET disabled_at = next_attempt_at WHERE NOT enabled AND failures > 0")
    op.create_table(
        "webhook_deliveries",
        sa.Column("fleet_id", sa.BigInteger(), sa.ForeignKey("fleets.id", ondelete="CASCADE"), nullable=False),
        sa.Column("webhook_id", sa.Uuid(), sa.ForeignKey("webhooks.id", ondelete="CASCADE"), primary_key=True),
        sa.Column("id", sa.BigInteger(), sa.Identity(), primary_key=True),
        sa.Column("at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("event_id", sa.BigInteger(), nullable=False),
        sa.Column("event_type", sa.Text(), nullable=False),
        sa.Column("status", sa.BigInteger()),
        sa.Column("error", sa.Text()),
        sa.Column("seconds", sa.Double(), nullable=False),
    )
    op.create_index("webhook_deliveries_fleet_id_index", "webhook_deliveries", ["fleet_id"])
