"""Runs the optimizer on a snapshot: on road distances, and past any one driver who has no legal route."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

from haulplan import solve
from haulplan.lookahead.hold import Hold
from haulplan.model import Driver, InvalidProblem, Plan, Problem
from haulplan.replanning.planner import Planner
from haulplan.startup.warmup import warm_up
from haulplan_app.planning.outlook.expected import demand_of
from haulplan_app.planning.roads.fleet import with_road_travel
from haulplan_app.planning.snapshot import concessions
from haulplan_app.planning.snapshot.building import Snapshot
from haulplan_app.planning.snapshot.concessions import Concessions


@dataclass(frozen=True)
class Solved:
    snapshot: Snapshot
    plan: Plan
    concessions: Concessions
    warnings: list[str] = field(default_factory=list)  # the service's own, which the plan has too
    looks_ahead: bool = False
    holds: list[Hold] = field(default_factory=list)

    def with_plan(self, plan: Plan, planner: Planner) -> "Solved":
        """The same with the plan that this planner has just made."""
        plan = plan.model_copy(update={"warnings": [*plan.warnings, *self.warnings]})
        return replace(self, plan=plan, looks_ahead=planner.looks_ahead, holds=planner.holds)


def solved(snapshot: Snapshot, planner: Planner, search: Callable[..., Plan], cleared: dict[str, Driver]) -> Solved:
    """`search` is a method of the planner that still wants a problem and a `demand`.

    `cleared` is kept from call to call: the drivers already known to be able to get home.
    """
    problem, warnings = with_road_travel(snapshot.problem, snapshot.fleet_id)
    warm_up(problem)  # on a first start, kernels that few fleets need may still be compiling

    # The search learns only at its end that a driver cannot be used, so that is asked first, of the drivers alone.
    obliged = {driver.id: driver for driver in problem.drivers if driver.min_used and not driver.held}
    made: Concessions = {}
    if unsure := [driver for name, driver in obliged.items() if cleared.get(name) is not driver]:
        _, made = _conceding(_alone(problem, unsure), lambda alone: solve(alone, time_limit=0), made)
    cleared.clear()
    cleared |= {name: driver for name, driver in obliged.items() if name not in made}

    plan, made = _conceding(problem, partial(search, demand=demand_of(snapshot)), made)
    warnings = [*warnings, *(concessions.explain(*each) for each in made.items())]
    return Solved(snapshot, plan, made, warnings).with_plan(plan, planner)


def _alone(problem: Problem, drivers: list[Driver]) -> Problem:
    ends = {name for driver in drivers for name in (driver.start, driver.end)}
    ends |= {entry.location for driver in drivers for entry in driver.time_off}
    locations = [each for each in problem.locations if each.id in ends or not problem.travel.by_great_circle]
    return problem.model_copy(update={"locations": locations, "drivers": drivers, "loads": []})


def _conceding(problem: Problem, search: Callable[[Problem], Plan], made: Concessions) -> tuple[Plan, Concessions]:
    while True:
        tried = concessions.applied(problem, made)
        try:
            return search(tried), made
        except InvalidProblem as refusal:
            if (more := concessions.further(made, tried, refusal)) == made:
                raise
            made = more


def usual_limit(snapshot: Snapshot) -> float:
    """1 s at 1,000 loads and 2.5 s at 15,000."""
    return snapshot.settings.replan_limit_s or min(2.5, max(0.3, float((len(snapshot.problem.loads) / 1000) ** 0.34)))
