"""A webhook endpoint. The events table is its outbox, so all it keeps is how far it has got."""

from datetime import datetime
from uuid import UUID, uuid4

from sqlalchemy import func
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
    created_at: Mapped[datetime] = mapped_column(server_default=func.now())
    last_event_id: Mapped[int]
    failures: Mapped[int] = mapped_column(server_default=ZERO)
    last_error: Mapped[str | None]
    # Both the time of a retry and the end of a sender's lease.
    next_attempt_at: Mapped[datetime] = mapped_column(server_default=func.now())
    # Rises with each claim and each edit, so that a sender who has been overtaken records nothing.
    fence: Mapped[int] = mapped_column(server_default=ZERO)
