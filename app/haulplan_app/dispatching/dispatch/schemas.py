"""Requests and answers of dispatching."""

from typing import Literal, Self

from pydantic import Field, model_validator

from haulplan.model import Route
from haulplan.model.fields import Amount, Flag, PositiveCount
from haulplan_app.fleet.records.state import LoadStatus
from haulplan_app.plumbing.schemas import Answer, Body, Moment, Name, Remark, Serial, Written

SEEN_PLAN = Field(None, description="The plan that the dispatcher saw. Default: the latest.")
RESERVE = Field(False, description="It stays with the driver, but other loads may be planned before it.")
OVERRIDE = Field(False, description="Even if it will be late or overrun a limit. Never against hours.")
FIRST = Field(False, description="Ahead of the loads that this driver has yet to pick up.")


class AcceptLoad(Body):
    driver: Name | None = Field(None, description="The recommended driver that you saw. Default: whoever it is.")
    plan_id: Serial | None = SEEN_PLAN
    with_earlier: Flag = Field(False, description="Also commit the loads that come before it on the driver's tour.")
    reserve: Flag = Field(
        False, description="If other loads come before it on the tour, hold it for the driver and leave them open."
    )

    @model_validator(mode="after")
    def _one_or_the_other(self) -> Self:
        if self.with_earlier and self.reserve:
            raise ValueError("give either with_earlier or reserve")
        return self


class AcceptTour(Body):
    loads: list[Name] | None = Field(
        None,
        min_length=1,
        max_length=1000,
        description="The recommended loads that you saw, not yet committed, in order; or the first few. Default: all.",
    )
    plan_id: Serial | None = SEEN_PLAN


class Assign(Body):
    driver: Name = Field(examples=["D1"])
    after: list[Name] = Field([], max_length=1000, description="Loads to commit to the driver first, in order.")
    override: Flag = OVERRIDE
    reserve: Flag = RESERVE


class Release(Body):
    reason: Remark = Field(description="Kept in the history.", examples=["Truck broke down"])


class Move(Release):
    driver: Name = Field(examples=["D2"])
    first: Flag = FIRST
    reserve: Flag = RESERVE
    override: Flag = OVERRIDE


class Meeting(Body):
    yard: Name | None = Field(
        None, description="A location or a town that the first truck carries it to. Default: where that stands."
    )
    at: Moment | None = Field(
        None, description="When the second truck may take it. Default: now, or just after it can be at the yard."
    )
    transfer_min: float = Field(30, strict=True, ge=0, le=1440, description="To drop the freight, and to take it on.")


class Handover(Meeting, Release):
    driver: Name | None = Field(None, description="The second truck. Default: the next plan recommends one.")
    first: Flag = FIRST
    override: Flag = OVERRIDE


class Cancel(Body):
    reason: Remark | None = Field(None, description="Kept in the history.")


class Decline(Cancel):
    quantity: PositiveCount | None = Field(None, description="Of a batch. Default: all its uncommitted units.")


class Broker(Decline):
    carrier: Name | None = Field(None, description="Who hauls it.", examples=["Acme Freight"])
    price: Amount | None = Field(None, description="What they are paid for each load.", examples=[1250])


class Correction(Cancel):
    stop: Literal["pickup", "via", "delivery"]
    via: int = Field(0, ge=0, le=100, description="Which of the `via` stops, from 0.")
    arrived_at: Moment | None = None
    departed_at: Moment | None = None

    @model_validator(mode="after")
    def _says_something(self) -> Self:
        if not (self.arrived_at or self.departed_at):
            raise ValueError("give arrived_at, departed_at or both")
        return self


class Commitment(Answer):
    load: str = Field(description="The load's id.")
    unit: str = Field(description="Its name in plans and reports: the id, or `ID~N` for one of a batch.")


class Committed(Written):
    driver: str = Field(description="The driver's id.")
    truck: str = Field(description="Its name in plans and reports.")
    committed: list[Commitment]
    route: Route = Field(description="The timetable of all the truck's committed work, and nothing else.")
    warnings: list[str] = Field(description="What was overridden, and whether it was timed on estimates.")


class LoadChanged(Written):
    status: LoadStatus


class LoadClosed(LoadChanged):
    load: str = Field(description="The load's id; for part of a batch, that of the load which the part has become.")
