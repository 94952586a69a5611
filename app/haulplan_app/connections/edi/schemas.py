"""Tenders and files as the API shows them."""

from datetime import datetime
from typing import Any, Literal

from pydantic import Field, TypeAdapter

from haulplan.intake.x12.tenders import Purpose, Tender
from haulplan_app.connections.edi.tables import TenderRow
from haulplan_app.plumbing.schemas import Answer, Body, Name, Remark, Written

TenderStatus = Literal["waiting", "accepted", "declined", "replaced", "cancelled"]
FileStatus = Literal["read", "unreadable", "kept", "queued", "staged", "sent"]
STORED_TENDER = TypeAdapter(Tender)


class TenderQuote(Answer):
    at: datetime = Field(description="When it was worked out. It is renewed as the plan changes.")
    plan_id: int
    possible: bool = Field(description="The fleet's own trucks can haul it.")
    cost: float | None = Field(description="What hauling it would add to the fleet's cost.")
    margin: float | None = Field(description="Its revenue less `cost`, if it states one.")
    message: str


class TenderOut(Answer):
    id: int = Field(description="Its number here. A change to a shipment is a tender of its own.")
    status: TenderStatus = Field(description="`replaced`, `cancelled`: by a later one from the shipper, unanswered.")
    purpose: Purpose
    partner: str = Field(description="The sender's id (ISA-06).")
    shipment: str = Field(description="The shipper's id for it (B2-04).")
    customer: str
    lane: str = Field(examples=["Sparks, NV to Salt Lake City, UT"])
    received_at: datetime
    respond_by: datetime | None
    is_test: bool = Field(description="The sender marked it as test data. It is never accepted without a person.")
    load_id: str | None = Field(description="The load that it became, or that it would change or cancel.")
    load: dict[str, Any] | None = Field(description="The load as tendered; null if anything is `missing`.")
    missing: list[str] = Field(description="Why it cannot be planned, or acted on.")
    notes: list[str] = Field(description="What was assumed.")
    quote: TenderQuote | None

    @classmethod
    def of(cls, row: TenderRow) -> "TenderOut":
        tender = STORED_TENDER.validate_python(row.body)
        own = {name: getattr(row, name) for name in ("id", "status", "partner", "received_at", "load_id", "quote")}
        told = {name: getattr(tender, name) for name in ("purpose", "shipment", "respond_by", "load", "notes")}
        return cls(
            **own,
            **told,
            customer=tender.customer or row.partner,
            lane=" to ".join(site.town for site in tender.sites[:1] + tender.sites[1:][-1:]),
            is_test=bool(row.reply_to and row.reply_to["is_test"]),
            missing=[*tender.missing, *filter(None, [row.obstacle])],
        )


class AcceptTender(Body):
    load: Name | None = Field(None, description="A load that you have entered, to stand for a tender that lacks facts.")


class DeclineTender(Body):
    reason: Remark | None = Field(None, description="The shipper is sent its first 60 characters.")


class TenderAnswered(Written):
    tender: TenderOut


class EdiFileOut(Answer):
    id: int
    at: datetime
    name: str
    kind: str = Field(description="Its transaction sets.", examples=["204"])
    partner: str
    status: FileStatus = Field(
        description="A shipper's is `read` or `unreadable`. Ours is `queued`, `staged`, then `sent` to the folder; or "
        "with no folder `kept` here, for you to fetch."
    )
    acknowledged: bool | None = Field(description="What the shipper's 997 said of ours; null until one comes.")
    problem: str | None
    content: str | None


class Received(Answer):
    tenders: list[TenderOut] = Field([], description="Those that were news.")
    repeated: int = Field(0, description="Interchanges that had come before, and changed nothing.")
    problems: list[str] = Field([], description="What could not be read.")
