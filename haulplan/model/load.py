"""The freight to be moved."""

from datetime import datetime
from typing import Annotated, Self

from pydantic import Discriminator, Field, Tag, model_validator

from haulplan.model.fields import (
    MANY,
    MAX_COUNT,
    MAX_DRIVERS,
    ONE,
    WHOLE,
    Amount,
    Flag,
    Id,
    Measures,
    Minutes,
    Names,
    PositiveCount,
    Record,
    Text,
    Time,
    Windows,
    refuse,
    sparse,
)


def _one_or_many(value: object) -> str:
    return MANY if isinstance(value, list | tuple) else ONE


Choices = Annotated[list[Id], Field(min_length=1, max_length=100)]
Drivers = Annotated[list[Id], Field(max_length=MAX_DRIVERS)]


class Late(Record):
    """The terms on which a stop may start after its last window. The price is part of the route's cost."""

    max_min: Minutes | None = Field(default=None, description="The most minutes late.", examples=[60])
    fixed: Amount = Field(default=0, description="The price of being late at all.", examples=[50])
    per_hour: Amount = Field(default=0, description="The price of each hour late, by the second.")


class Stop(Record):
    """Where and when a load is picked up, called at or delivered."""

    location: Annotated[Annotated[Id, Tag(ONE)] | Annotated[Choices, Tag(MANY)], Discriminator(_one_or_many)] = Field(
        description="A location's id. A pickup may list several: any one of them will do.", examples=["chicago"]
    )
    windows: Windows = Field(
        default_factory=list,
        description="`[opens, closes]` pairs: the work starts within one. Null is no limit, and so is no window.",
        examples=[[["2030-01-07T08:00:00-06:00", "2030-01-07T12:00:00-06:00"]]],
    )
    service_min: Minutes = Field(default=0, description="Minutes of work at the stop.", examples=[60])
    late: Late | None = sparse(None, "Lets it start after its last window, at a price.")
    late_windows: Windows = sparse([], "A late start lies in one of these. Filled in from `opening_hours`.")
    due: Time | None = sparse(None, "Lateness counts from here, where `opening_hours` cut the last window short.")

    @property
    def late_from(self) -> datetime | None:
        """The moment after which a start is late; None if there is no such moment."""
        closings = [closes for _, closes in self.windows if closes]
        if not closings or len(closings) < len(self.windows):
            return None
        return max([*closings, self.due] if self.due else closings)

    @property
    def locations(self) -> list[str]:
        """Every location at which the stop may be made."""
        return [self.location] if isinstance(self.location, str) else self.location


class Load(Record):
    """A shipment, or a batch of identical ones."""

    id: Id = Field(description="Unique among loads.", examples=["L1"])
    pickup: Stop = Field(description="Where it comes aboard.")
    delivery: Stop = Field(description="Where it leaves the truck.")
    via: list[Stop] = Field(default_factory=list, max_length=100, description="Stops between the two, in order.")
    quantity: PositiveCount = Field(default=1, description="That many identical loads.")
    requires: Names = Field(
        default_factory=list, description="Capabilities that the driver must have.", examples=[["reefer"]]
    )
    shared: Flag = Field(default=False, description="May ride with other shared loads. Else alone on the truck.")
    size: Measures = Field(
        default_factory=dict, description="In the measures of a driver's `capacity`.", examples=[{"pallets": 2}]
    )
    goods: Id | None = Field(default=None, description="A goods class, for `incompatible_goods`.", examples=["food"])
    order: Id | None = Field(default=None, description="The order that this item belongs to. It may be split.")
    revenue: Amount | None = Field(default=None, description="What each load pays.", examples=[1450])
    outsource_cost: Amount | None = Field(
        default=None, description="The price of handing each load to another carrier.", examples=[1600]
    )
    optional: Flag = Field(default=False, description="May be declined, which costs its `revenue`.")
    notes: Text | None = Field(default=None, description="Free text. Planning does not read it.")
    priority: Annotated[int, Field(ge=-MAX_COUNT, le=MAX_COUNT), WHOLE] = sparse(
        0, "Loads of a higher priority are covered first, however many lower ones that leaves out."
    )
    excluded_drivers: Drivers = sparse([], "Drivers who may not haul it.")
    preferred_drivers: Drivers = sparse([], "Drivers who haul it without `other_driver_cost`.")
    other_driver_cost: Amount = sparse(0, "What it costs to give each load to a driver who is not preferred.")
    max_transit_min: Minutes | None = sparse(None, "The most time from the start of pickup to the start of delivery.")
    customer: Text | None = sparse(None, "Whose load it is. Shown and searched, not planned by.")
    references: dict[Id, Id] = sparse(
        {}, "Its numbers, by kind. Shown and searched, not planned by.", max_length=32, examples=[{"PO": "4471"}]
    )

    @property
    def stops(self) -> list[Stop]:
        """The pickup, the stops on the way and the delivery, in order."""
        return [self.pickup, *self.via, self.delivery]

    @model_validator(mode="after")
    def _only_a_pickup_has_choices(self) -> Self:
        cause = "must be one location's id; only a pickup may list several"
        if not isinstance(self.delivery.location, str):
            refuse((("delivery", "location"), cause))
        for index, stop in enumerate(self.via):
            if not isinstance(stop.location, str):
                refuse((("via", index, "location"), cause))
        return self

    @model_validator(mode="after")
    def _someone_is_preferred(self) -> Self:
        if self.other_driver_cost and not self.preferred_drivers:
            refuse((("preferred_drivers",), "is required with other_driver_cost"))
        if both := set(self.preferred_drivers).intersection(self.excluded_drivers):
            refuse((("excluded_drivers",), f"{min(both)!r} is also among the preferred_drivers"))
        return self
