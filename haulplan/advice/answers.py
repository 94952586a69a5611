"""What an advisor answers with. Costs are changes in the whole fleet's cost: below zero is a saving."""

from typing import Literal

from pydantic import AwareDatetime, Field

from haulplan.model import Route
from haulplan.model.fields import Record

ObstacleKind = Literal[
    "capability",
    "capacity",
    "commitment",
    "no_road",
    "window",
    "hours",
    "home_time",
    "route_limit",
    "no_driver",
    "schedule",
    "load",
    "eligibility",
    "time_off",
]
_LOST_REVENUE_CHANGE = (
    "The change in the revenue of uncovered loads. It counts in rankings, and is no part of any cost."
)
_VALUE_CHANGE = (
    "The change in what the trucks are expected to save on loads not yet tendered. "
    "It counts in rankings, and is no part of any cost."
)


class Obstacle(Record):
    """Something that keeps a driver from hauling a load."""

    kind: ObstacleKind = Field(description="The kind of rule in the way.", examples=["window"])
    message: str = Field(description="In plain words.", examples=["D101 reaches the pickup of L7 3 h 10 min late."])
    load: str | None = Field(default=None, description="The load at which it arises.")
    minutes: float | None = Field(default=None, description="By how much time is short, where that is the trouble.")


class Handover(Record):
    """A load that has to go elsewhere to make room."""

    load: str = Field(description="A load's id.")
    driver: str | None = Field(default=None, description="Who takes it instead. Null: it becomes unassigned.")


class Option(Record):
    """One driver hauling one load, and the legal change to the plan that brings it about."""

    driver: str = Field(examples=["D101"])
    load: str = Field(examples=["L10007"])
    current: bool = Field(description="The plan already does this.")
    cost_change: float = Field(description="The change in the fleet's cost.", examples=[84.5])
    uncovered_change: int = Field(
        default=0, description="The change in uncovered loads, which rank before cost, by priority."
    )
    lost_revenue_change: float = Field(default=0, description=_LOST_REVENUE_CHANGE)
    value_change: float = Field(default=0, description=_VALUE_CHANGE)
    deadhead: float = Field(description="Empty distance to the pickup, in `distance_unit`.", examples=[42])
    pickup_at: AwareDatetime = Field(description="When loading starts.")
    delivery_at: AwareDatetime = Field(description="When unloading starts.")
    home_at: AwareDatetime = Field(description="When the driver's route ends.")
    loads: list[str] = Field(description="The driver's loads after the change, in order.")
    displaced: list[Handover] = Field(default_factory=list, description="Loads that make room, and where they go.")


class Explanation(Record):
    """Whether a driver can haul a load, and why the plan does or does not say so."""

    driver: str
    load: str
    possible: bool = Field(description="Some legal route of this driver hauls the load.")
    message: str = Field(description="The answer in plain words.")
    obstacles: list[Obstacle] = Field(default_factory=list, description="Empty when it is possible.")
    option: Option | None = Field(default=None, description="The best way found, when it is possible.")


class Quote(Record):
    """What a tender would add to the fleet's cost."""

    possible: bool = Field(description="The fleet's own trucks can haul it, every unit of a batch.")
    cost: float | None = Field(default=None, description="Of a legal way to haul it; a re-plan may find a cheaper.")
    value_change: float = Field(default=0, description=_VALUE_CHANGE)
    margin: float | None = Field(default=None, description="Its revenue less `cost`, when it states a revenue.")
    message: str = Field(description="The answer in plain words.")
    options: list[Option] = Field(default_factory=list, description="The best drivers for one unit, best first.")
    obstacles: list[Obstacle] = Field(default_factory=list, description="Why not, when it is not possible.")


class WhatIf(Record):
    """A dispatcher's own assignment, checked and priced against the plan."""

    driver: str
    loads: list[str] = Field(description="The route's loads in order, those aboard and committed first.")
    legal: bool
    message: str = Field(description="The answer in plain words.")
    cost_change: float | None = Field(default=None, description="The change in the fleet's cost, when legal.")
    uncovered_change: int = Field(default=0, description="The change in uncovered loads.")
    lost_revenue_change: float = Field(default=0, description=_LOST_REVENUE_CHANGE)
    value_change: float = Field(default=0, description=_VALUE_CHANGE)
    route: Route | None = Field(default=None, description="The timetable, when legal and not empty.")
    displaced: list[Handover] = Field(default_factory=list, description="Loads that make room, and where they go.")
    obstacles: list[Obstacle] = Field(default_factory=list, description="The broken rules, when not legal.")
