"""A webhook endpoint, and its last attempts. The events table is its outbox, so it keeps only how far it has got."""

from datetime import datetime
from uuid import UUID, uuid4

from sqlalchemy import Double, ForeignKey, Identity, func
from sqlalchemy.orm import Mapped, mapped_column

from haulplan_app.plumbing.storage.tables import EMPTY, ZERO, Base, owner


class Webhook(Base):
    __tablename__ = "webhooks"

    fleet_id: Mapped[int] = owner()
    id: Mapped[UUID] = mapped_column(primary_key=True, default=uuid4)
    url: Mapped[str]
    # Signing needs the secret itself, so unlike a key it cannot be stored as a digest.
    secret: Mapped[str]
    old_secret: Mapped[str | None]
    old_secret_until: Mapped[datetime | None]
    event_types: Mapped[list[str]] = mapped_column(server_default=EMPTY)
    enabled: Mapped[bool] = mapped_column(server_default="true")
    # When the service turned it off, for the cause in `last_error`. Null where a person did.
    disabled_at: Mapped[datetime | None]
    created_at: Mapped[datetime] = mapped_column(server_default=func.now())
    last_event_id: Mapped[int]
    failures: Mapped[int] = mapped_column(server_default=ZERO)
    last_error: Mapped[str | None]
    # Both the time of a retry and the end of a sender's lease.
    next_attempt_at: Mapped[datetime] = mapped_column(server_default=func.now())
    # Rises with each claim and each edit, so that a sender who has been overtaken records nothing.
    fence: Mapped[int] = mapped_column(server_default=ZERO)


class Delivery(Base):
    """One attempt to send one event."""

    __tablename__ = "webhook_deliveries"

    fleet_id: Mapped[int] = owner()
    webhook_id: Mapped[UUID] = mapped_column(ForeignKey("webhooks.id", ondelete="CASCADE"), primary_key=True)
    id: Mapped[int] = mapped_column(Identity(), primary_key=True)
    at: Mapped[datetime]
    event_id: Mapped[int]
    event_type: Mapped[str]
    status: Mapped[int | None]
    error: Mapped[str | None]
    seconds: Mapped[float] = mapped_column(Double)
