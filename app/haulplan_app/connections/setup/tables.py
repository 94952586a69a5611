"""A connection. A fleet has at most one of each kind."""

from datetime import datetime

from sqlalchemy import func
from sqlalchemy.orm import Mapped, mapped_column

from haulplan_app.plumbing.storage.tables import EMPTY, ZERO, Base, Json, owner


class Connection(Base):
    __tablename__ = "connections"

    fleet_id: Mapped[int] = owner(primary_key=True)
    kind: Mapped[str] = mapped_column(primary_key=True)
    enabled: Mapped[bool]
    settings: Mapped[Json]
    # The vendor must be sent the token itself, so unlike a key it cannot be stored as a digest.
    token: Mapped[str | None]
    # What one turn leaves for the next, such as its place in a feed.
    memory: Mapped[Json] = mapped_column(server_default=EMPTY)
    # What the last turn that worked has to tell a manager: drivers unmatched, items that could not be read.
    findings: Mapped[Json] = mapped_column(server_default=EMPTY)
    last_worked_at: Mapped[datetime | None]
    last_error: Mapped[str | None]
    failures: Mapped[int] = mapped_column(server_default=ZERO)
    # Both the time of the next turn and the end of a worker's lease.
    next_turn_at: Mapped[datetime] = mapped_column(server_default=func.now())
    # Rises with each claim and each edit, so that a worker that has been overtaken records nothing.
    fence: Mapped[int] = mapped_column(server_default=ZERO)
