"""Connections to ELD vendors and shippers, and what is exchanged with shippers by EDI."""

from typing import Any

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0006"
down_revision = "0005"


def _owner(**options: Any) -> sa.Column[int]:
    return sa.Column("fleet_id", sa.BigInteger(), sa.ForeignKey("fleets.id", ondelete="CASCADE"), **options)


def _now(name: str) -> sa.Column[Any]:
    return sa.Column(name, sa.DateTime(timezone=True), server_default=sa.func.now(), nullable=False)


def _required(type: Any, *names: str, default: str | None = None) -> list[sa.Column[Any]]:
    return [sa.Column(name, type, server_default=default, nullable=False) for name in names]


def _optional(type: Any, *names: str) -> list[sa.Column[Any]]:
    return [sa.Column(name, type) for name in names]


def upgrade() -> None:
    op.create_table(
        "connections",
        _owner(primary_key=True),
        sa.Column("kind", sa.Text(), primary_key=True),
        *_required(sa.Boolean(), "enabled"),
        *_required(postgresql.JSONB(), "settings"),
        *_required(postgresql.JSONB(), "memory", "findings", default="{}"),
        *_required(sa.BigInteger(), "failures", "fence", default="0"),
        *_optional(sa.Text(), "token", "last_error"),
        *_optional(sa.DateTime(timezone=True), "last_worked_at"),
        _now("next_turn_at"),
    )
    op.create_table(
        "edi_files",
        _owner(nullable=False, index=True),
        sa.Column("id", sa.BigInteger(), sa.Identity(), primary_key=True),
        _now("at"),
        *_required(sa.Text(), "name", "kind", "partner", "status"),
        *_optional(sa.Text(), "content", "problem", "digest"),
        *_optional(sa.BigInteger(), "control"),
        *_optional(sa.Boolean(), "acknowledged"),
        sa.UniqueConstraint("control", "fleet_id"),
        sa.UniqueConstraint("digest", "fleet_id"),
    )
    op.create_index(
        "edi_files_to_send", "edi_files", ["fleet_id"], postgresql_where=sa.text("status IN ('queued', 'staged')")
    )
    op.create_table(
        "edi_tenders",
        _owner(nullable=False, index=True),
        sa.Column("id", sa.BigInteger(), sa.Identity(), primary_key=True),
        _now("received_at"),
        *_required(sa.Text(), "partner", "shipment", "status", "sent", "digest"),
        *_required(postgresql.JSONB(), "body"),
        *_optional(postgresql.JSONB(), "reply_to", "quote"),
        *_optional(sa.Text(), "load_id", "obstacle"),
    )
    op.create_index("edi_tenders_by_shipment", "edi_tenders", ["fleet_id", "partner", "shipment"])
    op.create_index("edi_tenders_waiting", "edi_tenders", ["fleet_id"], postgresql_where=sa.text("status = 'waiting'"))
    op.create_table(
        "edi_shipments",
        _owner(primary_key=True),
        sa.Column("partner", sa.Text(), primary_key=True),
        sa.Column("shipment", sa.Text(), primary_key=True),
        *_required(sa.Text(), "load_id"),
        *_required(postgresql.JSONB(), "body"),
        *_required(postgresql.JSONB(), "told", default="{}"),
        *_optional(postgresql.JSONB(), "reply_to"),
        *_optional(sa.BigInteger(), "closed_revision"),
        sa.UniqueConstraint("load_id", "fleet_id"),
    )
