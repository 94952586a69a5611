"""Reports from the road, and their answers."""

from typing import Literal, Self

from pydantic import Field, model_validator

from haulplan.model import Location
from haulplan.model.fields import Minutes
from haulplan_app.dispatching.dispatch.schemas import LoadChanged
from haulplan_app.fleet.records.trucks import Clocks, Duty, Truck
from haulplan_app.plumbing.schemas import Body, Moment, Name, Remark, Written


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


class StopReported(LoadChanged):
    applied: bool = Field(description="False for a report that was repeated, or older than one already stored.")


class TruckChanged(Written):
    applied: bool = Field(description="False for a report that was repeated, or older than one already stored.")
    truck: Truck
