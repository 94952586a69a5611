"""A plan, with what the service knows about it."""

from datetime import datetime
from typing import Literal

from pydantic import Field

from haulplan.lookahead.hold import Hold
from haulplan.model import Location, Plan, Route, Summary
from haulplan_app.planning.snapshot.concessions import Concession
from haulplan_app.plumbing.events.schemas import EventOut
from haulplan_app.plumbing.schemas import Answer

MOST_CHANGES = 200
MOST_CAUSES = 20
PlanKind = Literal["quick", "full"]


class RouteChange(Answer):
    """A driver whose loads, or their order, are not what they were."""

    driver: str = Field(description="Its id in plans.")
    before: list[str] = Field(description="The loads that it was to haul, in order.")
    after: list[str]
    added: list[str]
    removed: list[str]
    cost_change: float


class Changes(Answer):
    """How a plan differs from the one before it, and why."""

    routes_changed: int = Field(description="Drivers with other loads, or another order.")
    routes_retimed: int = Field(description="Drivers with the same loads on another timetable.")
    cost_change: float | None = Field(description="Null for a fleet's first plan.")
    routes: list[RouteChange] = Field(description=f"The first {MOST_CHANGES} of `routes_changed`.")
    cause_count: int = Field(description="Events that this plan is the first to reflect.")
    causes: list[EventOut] = Field(description=f"The latest {MOST_CAUSES} of them.")
    clock_moved: bool = Field(description="The fleet's clock had overtaken the plan before.")


class PlanHead(Answer):
    id: int = Field(description="Rises by one with each of the fleet's plans.")
    revision: int = Field(description="The revision that it reflects.")
    kind: PlanKind
    created_at: datetime
    clock: datetime = Field(description="The fleet's time when it was made.")
    solve_seconds: float
    summary: Summary
    proven: bool = Field(description="False while there is no bound, or one too weak to say much: a gap over 10%.")
    changes: Changes


class PlanNotes(PlanHead):
    concessions: dict[str, Concession] = Field(
        description="Drivers for whom no legal route did all that was asked, and what was given up. See `warnings`."
    )
    positions: list[Location] = Field(description="The locations, named `@LAT,LON`, that stand for where trucks are.")
    looks_ahead: bool = Field(
        description="Expected loads were weighed too. The gap is to the best plan for the known ones alone."
    )
    holds: list[Hold] = Field(description="The trucks that wait for such loads before they drive home, and why.")


class PlanOut(PlanNotes, Plan):
    """The plan of the format, and more."""


class DriverRoutes(Answer):
    plan_id: int
    revision: int
    routes: list[Route] = Field(description="One for each truck used; none if the driver is idle.")
