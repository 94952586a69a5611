"""Requests and answers of dispatching."""

from typing import Literal, Self

from pydantic import Field, model_validator

from haulplan.model import Location, Route
from haulplan.model.fields import Flag, Minutes
from haulplan_app.fleet.records.state import Clocks, Duty, LoadStatus, Truck
from haulplan_app.plumbing.schemas import Answer, Body, Moment, Name, Remark, Serial, Written

SEEN_PLAN = Field(None, description="The plan that the dispatcher saw. Default: the latest.")


class AcceptLoad(Body):
    driver: Name | None = Field(None, description="The recommended driver that you saw. Default: whoever it is.")
    plan_id: Serial | None = SEEN_PLAN
    with_earlier: Flag = Field(False, description="Also commit the loads that come before it on the driver's tour.")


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
    override: Flag = Field(False, description="Even if it will be late or overrun a limit. Never against hours.")


class Release(Body):
    reason: Remark = Field(description="Kept in the history.", examples=["Truck broke down"])


class Cancel(Body):
    reason: Remark | None = Field(None, description="Kept in the history.")


class Delay(Body):
    minutes: Minutes | None = Field(
        None, description="From when the truck could otherwise have gone on.", examples=[90]
    )
    until: Moment | None = Field(None, description="In place of `minutes`. A time that has passed ends a delay.")
    reason: Remark | None = None

    @model_validator(mode="after")
    def _one_of_them(self) -> Self:
        if (self.minutes is None) == (self.until is None):
            raise ValueError("give either minutes or until")
        return self


class Report(Body):
    at: Moment = Field(description="When it was so. An older report never overwrites a newer one.")


class DriverReport(Report):
    lat: float | None = Field(None, strict=True, examples=[41.52])
    lon: float | None = Field(None, strict=True, examples=[-88.08])
    location: Name | None = Field(None, description="A location's id, in place of coordinates.")
    clocks: Clocks | None = None
    duty: Duty | None = Field(None, description="The ELD's duty status. The sleeper berth is `off_duty`.")

    @model_validator(mode="after")
    def _says_something(self) -> Self:
        Location(id="position", lat=self.lat, lon=self.lon)
        if self.lat is not None and self.location is not None:
            raise ValueError("give either lat and lon, or location")
        if self.lat is None and not (self.location or self.clocks or self.duty):
            raise ValueError("give a position, clocks or duty")
        return self


class StopReport(Report):
    stop: Literal["pickup", "via", "delivery"]
    via: int = Field(0, ge=0, le=100, description="Which of the `via` stops, from 0.")
    event: Literal["arrived", "departed"] = Field(
        description="Departing the pickup makes it `picked_up`; departing the delivery, `delivered`."
    )
    location: Name | None = Field(None, description="Required for a pickup that lists several.")


class Commitment(Answer):
    load: str = Field(description="The load's id.")
    unit: str = Field(description="Its name in plans and reports: the id, or `ID~N` for one of a batch.")


class Committed(Written):
    driver: str = Field(description="The driver's id.")
    truck: str = Field(description="Its name in plans and reports.")
    committed: list[Commitment]
    route: Route = Field(description="The timetable of all the truck's committed work, and nothing else.")
    warnings: list[str] = Field(description="What was overridden.")


class LoadChanged(Written):
    status: LoadStatus


class StopReported(LoadChanged):
    applied: bool = Field(description="False for a report that was repeated, or older than one already stored.")


class TruckChanged(Written):
    applied: bool = Field(description="False for a report that was repeated, or older than one already stored.")
    truck: Truck
