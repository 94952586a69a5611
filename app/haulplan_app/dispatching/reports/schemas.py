"""Reports from the road, and their answers."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from haulplan.model import Location, Recap
from haulplan.model.fields import MAX_MINUTES, Flag, Minutes, refuse
from haulplan_app.dispatching.dispatch.schemas import LoadChanged
from haulplan_app.fleet.records.trucks import Duty, Truck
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
    ask_first: Flag = Field(
        False,
        description="Refuse it with 409 if it seems impossible; sending it again without this confirms it. "
        "Otherwise such a report is taken, with a warning.",
    )


Shown = Annotated[float, Field(strict=True, ge=-MAX_MINUTES, le=MAX_MINUTES)]


class ShownClocks(Body):
    """Minutes left, as the ELD shows them. One that is missing is worked out from the duties reported."""

    drive_left_min: Shown | None = Field(None, examples=[420])
    shift_left_min: Shown | None = Field(None, examples=[540])
    break_left_min: Shown | None = Field(None, examples=[240])
    cycle_left_min: Shown | None = Field(None, examples=[2400])


Recaps = Annotated[list[Recap], Field(max_length=31)]


class DriverReport(Report):
    lat: float | None = Field(None, strict=True, examples=[41.52])
    lon: float | None = Field(None, strict=True, examples=[-88.08])
    location: Name | None = Field(None, description="A location's id, in place of coordinates.")
    place: Name | None = Field(None, description="A town or postcode, in place of either.", examples=["Elko, NV"])
    clocks: ShownClocks | None = None
    recap: Recaps | None = Field(None, description="Time that comes back to the cycle. It is kept up from then on.")
    co_driver_clocks: ShownClocks | None = Field(None, description="Those of a team's second driver.")
    co_driver_recap: Recaps | None = None
    duty: Duty | Literal["sleeper", "yard_move", "personal_conveyance"] | None = Field(
        None, description="The ELD's duty status. For a team, that of whoever drives or works."
    )
    duty_since: Moment | None = Field(None, description="When that status began, if before `at`.")
    crew: Literal[1, 2] = Field(1, description="Who of a team drives or works: 2 is the co-driver.")

    @model_validator(mode="after")
    def _says_something(self) -> Self:
        Location(id="position", lat=self.lat, lon=self.lon)
        if sum(each is not None for each in (self.lat, self.location, self.place)) > 1:
            raise ValueError("give either lat and lon, or location, or place")
        if not (self.has_position or self.has_clocks or self.duty):
            raise ValueError("give a position, clocks or duty")
        if self.duty_since and (self.duty is None or self.duty_since > self.at):
            refuse((("duty_since",), "is after at" if self.duty else "needs duty"))
        return self

    @property
    def has_position(self) -> bool:
        return self.lat is not None or bool(self.location or self.place)

    @property
    def has_clocks(self) -> bool:
        return any(each is not None for each in (self.clocks, self.recap, self.co_driver_clocks, self.co_driver_recap))


class Outage(Body):
    reason: Remark | None = Field(None, examples=["Turbo failed"])


class StopReport(Report):
    stop: Literal["pickup", "via", "delivery"]
    via: int = Field(0, ge=0, le=100, description="Which of the `via` stops, from 0.")
    event: Literal["arrived", "departed"] = Field(
        description="Departing the pickup makes it `picked_up`; departing the delivery, `delivered`."
    )
    location: Name | None = Field(None, description="Required for a pickup that lists several.")


class StopReported(LoadChanged):
    applied: bool = Field(description="False for a report that was repeated, or older than one already stored.")
    warnings: list[str] = Field([], description="What was mended in the report, or seems impossible.")


class TruckChanged(Written):
    applied: bool = Field(description="False for a report that was repeated, or older than one already stored.")
    truck: Truck
    warnings: list[str] = Field([], description="What was mended in the report, or seems impossible.")
