"""What outlasts a record's present state: how to undo a write, and loads that have left the records."""

from datetime import datetime

from sqlalchemy import Identity, Index, Text, func
from sqlalchemy.orm import Mapped, mapped_column

from haulplan_app.plumbing.storage.tables import Base, Json, owner


class UndoRow(Base):
    """What one save changed, before and after."""

    __tablename__ = "undo_log"

    fleet_id: Mapped[int] = owner(primary_key=True)
    revision: Mapped[int] = mapped_column(primary_key=True)
    serial: Mapped[int] = mapped_column(Identity(), primary_key=True)
    at: Mapped[datetime] = mapped_column(server_default=func.now())
    # A list of `undo_log.Edit`, as compressed JSON.
    edits: Mapped[bytes]


class PastLoad(Base):
    """One row of `past.EVERY_HAUL`, kept as its load is removed."""

    __tablename__ = "past_loads"
    __table_args__ = (
        Index("past_loads_by_time", "fleet_id", "finished_at"),
        Index("past_loads_by_id", "fleet_id", "id"),
    )

    fleet_id: Mapped[int] = owner(primary_key=True)
    serial: Mapped[int] = mapped_column(Identity(), primary_key=True)
    id: Mapped[str] = mapped_column(Text(collation="C"))
    revision: Mapped[int]
    body: Mapped[Json]
    state: Mapped[Json]
    unit: Mapped[Json | None]
    quantity: Mapped[int]
    finished_at: Mapped[datetime]
    # The locations of its stops by id, as they were then.
    places: Mapped[Json | None]
