"""Where the answers to requests with an Idempotency-Key are kept."""

from datetime import datetime
from uuid import UUID

from sqlalchemy import ForeignKey, func
from sqlalchemy.orm import Mapped, mapped_column

from haulplan_app.plumbing.storage.tables import Base, Json, owner


class IdempotentRequest(Base):
    __tablename__ = "idempotent_requests"

    fleet_id: Mapped[int] = owner()
    key_id: Mapped[int] = mapped_column(ForeignKey("api_keys.id", ondelete="CASCADE"), primary_key=True)
    name: Mapped[str] = mapped_column(primary_key=True)
    fingerprint: Mapped[bytes]
    # Only the latest attempt may change anything.
    attempt: Mapped[UUID]
    # Moved on while the attempt runs, as a sign of life.
    started_at: Mapped[datetime] = mapped_column(server_default=func.now(), index=True)
    # Set in the transaction of the request's own change.
    applied: Mapped[bool] = mapped_column(server_default="false")
    status: Mapped[int | None]
    headers: Mapped[Json | None]
    body: Mapped[bytes | None]
