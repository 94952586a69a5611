"""How long a warm start and a cold one take to reach the same cost."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

from haulplan import Problem, Progress, solve
from haulplan.replanning.planner import Planner

EQUAL = 1.001  # a cost within this ratio counts as equal
SHORTEST, LONGEST = 1 / 32, 16  # limits tried, in times a re-plan's usual one

Run = tuple[float, float]  # seconds taken, and cost


@dataclass(frozen=True)
class Race:
    event: str
    usual_seconds: float  # of the re-plan that set the cost to reach
    warm_seconds: float
    cold_seconds: float
    caught_up: bool  # else the cold solve was given up after `cold_seconds`


def races(problems: list[Problem], every: int, seconds: float = 1) -> list[Race]:
    """From every so many of a week's problems: to the next, and to the same with one load cancelled."""
    found = []
    for before, after in list(pairwise(problems))[every::every]:
        planner, bound = Planner(), {name for driver in before.drivers for name in driver.bound}
        plan = planner.optimize(before, time_limit=seconds)
        if hauled := [name for route in plan.routes for name in route.load_ids if name not in bound]:
            fewer = before.model_copy(update={"loads": [load for load in before.loads if load.id != hauled[0]]})
            trials = {"two hours of events": after, "one cancellation": fewer}
            found += [_race(event, planner.state(), before, trial, seconds) for event, trial in trials.items()]
    return found


def _race(event: str, state: bytes, before: Problem, after: Problem, seconds: float) -> Race:
    """The cost to reach is that of a re-plan with the usual limit. `state` is a planner's, having planned `before`."""

    def warm(limit: float) -> Run:
        planner = Planner(state)
        planner.replan(before, time_limit=limit, change_cost=0)  # nothing has changed: as a worker that has the fleet
        began = time.perf_counter()
        plan = planner.replan(after, time_limit=limit, change_cost=0)
        return time.perf_counter() - began, plan.summary.cost

    usual_seconds, cost = warm(seconds)

    def cold(limit: float) -> Run:
        costs, began = [math.inf], time.perf_counter()

        def note(progress: Progress) -> None:
            costs.append(math.inf if progress.cost is None else progress.cost)

        plan = solve(after, time_limit=limit, progress=note, stop=lambda: costs[-1] <= EQUAL * cost)
        return time.perf_counter() - began, plan.summary.cost

    warm_seconds, sooner = _time_to(warm, cost, SHORTEST * seconds, seconds / 2)
    cold_seconds, caught_up = _time_to(cold, cost, SHORTEST * seconds, LONGEST * seconds)
    return Race(event, usual_seconds, warm_seconds if sooner else usual_seconds, cold_seconds, caught_up)


def _time_to(run: Callable[[float], Run], cost: float, limit: float, longest: float) -> tuple[float, bool]:
    """A search paces itself by its limit, so the limit is doubled until one is enough. Only that run's time counts."""
    while True:
        took, reached = run(limit)
        if (enough := reached <= EQUAL * cost) or 2 * limit > longest:
            return took, enough
        limit *= 2
