"""Files exchanged with shippers, the tenders that came in them, and the shipments that were accepted."""

from datetime import datetime

from sqlalchemy import Identity, Index, UniqueConstraint, func, text
from sqlalchemy.orm import Mapped, mapped_column

from haulplan_app.plumbing.storage.tables import EMPTY, Base, Json, owner


class EdiFile(Base):
    """One interchange. One of ours is written in the transaction of what it tells, and goes to the folder later."""

    __tablename__ = "edi_files"
    __table_args__ = (
        UniqueConstraint("control", "fleet_id"),
        UniqueConstraint("digest", "fleet_id"),
        Index("edi_files_to_send", "fleet_id", postgresql_where=text("status IN ('queued', 'staged')")),
    )

    id: Mapped[int] = mapped_column(Identity(), primary_key=True)
    fleet_id: Mapped[int] = owner()
    at: Mapped[datetime] = mapped_column(server_default=func.now())
    name: Mapped[str]
    kind: Mapped[str]
    partner: Mapped[str]
    status: Mapped[str]
    content: Mapped[str | None]
    problem: Mapped[str | None]
    # Ours have a control number, and a shipper's a digest by which it is known if it comes again.
    control: Mapped[int | None]
    digest: Mapped[str | None]
    acknowledged: Mapped[bool | None]


class TenderRow(Base):
    """One 204. A change is a row of its own, so that an answer is always to what the dispatcher saw."""

    __tablename__ = "edi_tenders"
    __table_args__ = (
        Index("edi_tenders_by_shipment", "fleet_id", "partner", "shipment"),
        Index("edi_tenders_waiting", "fleet_id", postgresql_where=text("status = 'waiting'")),
    )

    id: Mapped[int] = mapped_column(Identity(), primary_key=True)
    fleet_id: Mapped[int] = owner()
    partner: Mapped[str]
    shipment: Mapped[str]
    status: Mapped[str]
    received_at: Mapped[datetime] = mapped_column(server_default=func.now())
    # CCYYMMDDHHMM by the sender's clock. It puts in order the files that a gateway has shuffled.
    sent: Mapped[str]
    digest: Mapped[str]
    body: Mapped[Json]
    # Null for a tender that came in no envelope.
    reply_to: Mapped[Json | None]
    load_id: Mapped[str | None]
    quote: Mapped[Json | None]
    # Why the service could not act on it by itself.
    obstacle: Mapped[str | None]


class Shipment(Base):
    """A load that came by tender, and what its shipper has been told of it."""

    __tablename__ = "edi_shipments"
    __table_args__ = (UniqueConstraint("load_id", "fleet_id"),)

    fleet_id: Mapped[int] = owner(primary_key=True)
    partner: Mapped[str] = mapped_column(primary_key=True)
    shipment: Mapped[str] = mapped_column(primary_key=True)
    load_id: Mapped[str]
    # The tender that was last accepted, as in `TenderRow`.
    body: Mapped[Json]
    reply_to: Mapped[Json | None]
    told: Mapped[Json] = mapped_column(server_default=EMPTY)
    # The revision of the finished load that `told` is true of. Null while it is under way.
    closed_revision: Mapped[int | None]
