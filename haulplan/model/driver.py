"""Drivers: a truck and the person in it, or a group of identical ones."""

from itertools import pairwise
from typing import Annotated, Any, Self

from pydantic import Field, SerializationInfo, SerializerFunctionWrapHandler, model_serializer, model_validator

from haulplan.model.fields import (
    WHOLE,
    Amount,
    Count,
    Distance,
    Flag,
    Id,
    Measures,
    Minutes,
    Names,
    Path,
    Rate,
    Record,
    Text,
    Time,
    refuse,
    sparse,
)
from haulplan.model.hours import Hours as Hours
from haulplan.model.time_off import TimeOff

MAX_REPEATS = 1_000


class Costs(Record):
    """What a route costs. A driver who gets no route costs nothing."""

    fixed: Amount = Field(default=0, description="Once for each route.", examples=[150])
    per_distance: Rate = Field(
        default=0, description="For each `distance_unit`.", examples=[{"empty": 1.45, "loaded": 1.65}]
    )
    per_hour: Rate = Field(
        default=0, description="For the route's duration less unpaid timed breaks, at the most loads ever aboard."
    )
    guaranteed_min: Minutes = Field(default=0, description="The least paid time. Overtime begins after it.")
    overtime_per_hour: Rate | None = Field(
        default=None, description="Replaces `per_hour` past `guaranteed_min`. Missing or 0: `per_hour` goes on."
    )
    per_weight_distance: Amount = Field(default=0, description="Times `size.weight` aboard, times distance.")
    per_load: list[Amount] = Field(
        default_factory=list, max_length=1_000, description="Pay for the first load, the second...; the last repeats."
    )
    tariff: Id | None = Field(default=None, description="A tariff's id. A trip costs its dearest delivery location.")
    per_stop: Amount = sparse(0, "For each `via` stop, and each visit that delivers.")
    revenue_share: Annotated[Amount, Field(le=1)] = sparse(0, "This share, from 0 to 1, of each load's `revenue`.")
    rests_paid: Flag = sparse(True, "False leaves rests, restarts and `time_off` out of paid time.")


class Repeat(Record):
    """A shift that comes back. Its copies are the drivers `ID#1`, `ID#2` and so on."""

    times: Annotated[int, Field(ge=1, le=MAX_REPEATS), WHOLE] = Field(
        description="How many shifts there are, the first included.", examples=[5]
    )
    every_days: Annotated[int, Field(ge=1, le=366), WHOLE] | None = Field(
        default=None, description="Days between shifts, keeping the local time of the `start` location.", examples=[1]
    )
    every_min: Annotated[Minutes, Field(ge=1)] | None = Field(
        default=None, description="Elapsed minutes between shifts, in place of `every_days`."
    )

    @model_validator(mode="after")
    def _one_period(self) -> Self:
        if (self.every_days is None) == (self.every_min is None):
            refuse((("every_days",), "give either every_days or every_min"))
        if self.times * (self.every_days or (self.every_min or 0) / 1440) > 3_660:
            refuse((("times",), "the shifts must lie within ten years"))
        return self


class TripSoFar(Record):
    """What the trip under way has used at `available_from`. It counts against the `max_trip_` limits."""

    distance: Distance = Field(default=0, description="Driven since the trip began.")
    minutes: Minutes = Field(default=0, description="Elapsed since the trip began.")
    stops: Count = Field(default=0, description="Visits that delivered.")


class Driver(Record):
    """A truck with its driver, or `count` identical ones such as a shift or a domicile."""

    id: Id = Field(description="Unique among drivers.", examples=["D1"])
    name: Text | None = Field(default=None, description="A name for people.")
    count: Count = Field(default=1, description="That many identical drivers.")
    min_used: Count = Field(default=0, description="At least this many get a route, even one with no loads.")
    start: Id = Field(description="The location where the route starts.", examples=["chicago"])
    home: Id | None = Field(
        default=None, description="Where it ends. Missing: at `start`. Null: an open route, ending at its last stop."
    )
    available_from: Time = Field(description="The route starts no earlier.", examples=["2030-01-07T06:00:00-06:00"])
    available_until: Time | None = Field(
        default=None, description="The route ends no later.", examples=["2030-01-12T18:00:00-06:00"]
    )
    repeat: Repeat | None = Field(default=None, description="Repeats this shift.")
    capabilities: Names = Field(
        default_factory=list, description="Equipment, endorsements and service types.", examples=[["van", "reefer"]]
    )
    capacity: Measures = Field(
        default_factory=dict, description="Limits on the summed `size` aboard.", examples=[{"pallets": 26}]
    )
    max_distance: Distance | None = Field(default=None, description="The longest route, in `distance_unit`.")
    max_duration_min: Minutes | None = Field(default=None, description="The longest route, in minutes.")
    max_loads: Count | None = Field(default=None, description="The most loads on a route, those aboard included.")
    max_trips: Count | None = Field(
        default=None, description="The most trips. One runs from a pickup onto an empty truck until it is empty again."
    )
    max_trip_distance: Distance | None = Field(default=None, description="The longest trip, in `distance_unit`.")
    max_trip_min: Minutes | None = Field(default=None, description="The longest trip, in minutes.")
    max_trip_stops: Count | None = Field(default=None, description="The most visits with a delivery on a trip.")
    aboard: Names = Field(default_factory=list, description="Loads already picked up.")
    committed: Names = Field(default_factory=list, description="Loads picked up next, in order, before any other.")
    hours: Hours | None = Field(default=None, description="Hours of service. Missing: no work rules.")
    costs: Costs = Field(default=Costs(), description="What a route costs.")
    notes: Text | None = Field(default=None, description="Free text. Planning does not read it.")
    time_off: list[TimeOff] = sparse([], "Spans off duty, which count towards rests and restarts.", max_length=5_000)
    reserved: Names = sparse([], "Loads that stay with this driver, even when late, at any place in the route.")
    max_deadhead: Distance | None = sparse(None, "The longest empty leg towards a pickup, in `distance_unit`.")
    avoids: Names = sparse([], "Areas where the driver makes no stop.", examples=[["US/NY"]])
    trip_so_far: TripSoFar | None = sparse(None, "With loads aboard: what their trip has used already.")

    @property
    def end(self) -> str | None:
        """The location where the route ends; None for an open route."""
        return self.home if self.home is not None or "home" in self.model_fields_set else self.start

    @property
    def bound(self) -> list[str]:
        """The loads that this driver hauls first, in order."""
        return self.aboard + self.committed

    @property
    def held(self) -> list[str]:
        """The loads that stay with this driver whatever else changes."""
        return self.aboard + self.committed + self.reserved

    def __eq__(self, other: object) -> bool:
        # An unset home and a null one are both None, but they are different routes.
        return isinstance(other, Driver) and super().__eq__(other) and self.end == other.end

    @model_serializer(mode="wrap")
    def _keep_the_meaning_of_home(self, serialize: SerializerFunctionWrapHandler, info: SerializationInfo) -> Any:
        fields = serialize(self)
        if self.home is None:
            if self.end is not None:
                fields.pop("home", None)
            elif "home" not in (info.exclude or ()) and (info.include is None or "home" in info.include):
                fields["home"] = None
        return fields

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        faults: list[tuple[Path, str]] = []
        if self.min_used > self.count:
            faults.append((("min_used",), f"is more than count ({self.count})"))
        if self.held:
            if self.count != 1:
                faults.append((("count",), "must be 1 for a driver with loads aboard, committed or reserved"))
            if self.repeat:
                faults.append((("repeat",), "a driver with loads aboard, committed or reserved cannot be repeated"))
        elif self.available_until and self.available_until.timestamp() < self.available_from.timestamp():
            faults.append((("available_until",), f"is before available_from ({self.available_from.isoformat()})"))
        if self.repeat and self.available_until is None:
            faults.append((("available_until",), "is required for a shift that repeats"))
        placed = [(*each.span, n) for n, each in enumerate(self.time_off) if each.location and not each.recurs]
        for (_, end, earlier), (start, _, later) in pairwise(sorted(placed)):
            if start <= end and self.time_off[earlier].location != self.time_off[later].location:
                faults.append((("time_off", later, "location"), f"differs from entry {earlier}'s, which it meets"))
        if faults:
            refuse(*faults)
        return self
