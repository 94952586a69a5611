"""Proofs."""

from datetime import datetime

from sqlalchemy import func
from sqlalchemy.orm import Mapped, mapped_column

from haulplan_app.plumbing.storage.tables import ZERO, Base, owner


class ProofRow(Base):
    """A fleet's latest proof of a bound, and whether it wants another. Losing it costs only time."""

    __tablename__ = "proofs"

    fleet_id: Mapped[int] = owner(primary_key=True)
    wanted: Mapped[bool]
    # No worker begins one before this: another is at it, or has only just finished.
    not_before: Mapped[datetime] = mapped_column(server_default=func.now())
    # The least since the last proof. A plan with a gap well above it wants a new one.
    gap: Mapped[float]
    # Rises with each certificate, which holds the proof's prices and floors as a numpy archive.
    serial: Mapped[int] = mapped_column(server_default=ZERO)
    certificate: Mapped[bytes | None]
