"""The two dispatchers that the week is run under."""

from collections.abc import Iterator
from datetime import datetime

import numpy as np

from benchmarks.week.races import Race, race
from benchmarks.week.simulation import HOUR, closes, opens
from haulplan import Plan, Problem
from haulplan.advice.board import in_turn
from haulplan.model import Route, by_load
from haulplan.network.compile import Compiler
from haulplan.network.travel import leg
from haulplan.replanning.planner import Planner
from haulplan.routes.timetable import timetable

LOOK_AHEAD = 24 * HOUR
FULL = 10  # times a re-plan's limit, for a full optimization


def nearest_truck(problem: Problem, now: datetime) -> list[Route]:
    """Each load that opens within a day, the most urgent first, goes to the nearest truck that can haul it.

    The truck must be able to keep both appointments and get home afterwards, and its deadhead and the haul together
    must cost less than outsourcing.
    """
    compiled = Compiler().compile(problem)
    net, free, routes = compiled.net, set(range(len(problem.drivers))), []

    def by_deadhead(index: int) -> Iterator[int]:
        pickup = net.stops[net.loads["first_stop"][index]]
        for deadhead, driver in sorted(
            (leg(net, net.drivers["start"][each], pickup["place"])[0], each) for each in free
        ):
            empty, loaded, _ = by_load(problem.drivers[driver].costs.per_distance)
            if empty * deadhead + loaded * pickup["haul_distance"] < net.loads["fallback"][index]:
                yield driver

    for index, load in sorted(enumerate(problem.loads), key=lambda each: closes(each[1].pickup)):
        for driver in by_deadhead(index) if opens(load.pickup) <= now + LOOK_AHEAD else ():
            if route := timetable(compiled, driver, next(in_turn(net, driver, [index]))):
                routes.append(route)
                free.remove(driver)
                break
    away = (driver for driver in sorted(free) if problem.drivers[driver].min_used)
    return routes + [route for driver in away if (route := timetable(compiled, driver, np.zeros(0, np.int32)))]


class Haulplan:
    """Re-plans warm in every round. Now and then it also races warm starts against cold ones."""

    def __init__(self, seconds: float, race_every: int) -> None:
        self.seconds, self.race_every, self.rounds = seconds, race_every, 0
        self.planner = Planner()
        self.last: Problem | None = None
        self.races: list[Race] = []

    def __call__(self, problem: Problem, now: datetime) -> list[Route]:
        self.rounds += 1
        before, state, self.last = self.last, self.planner.state(), problem
        plan = self.planner.replan(problem, time_limit=self.seconds, change_cost=0)
        # Races are run on copies, so the week itself gains nothing from them.
        if before and self.race_every and self.rounds % self.race_every == 0 and any(r.load_ids for r in plan.routes):
            settled = Planner(self.planner.state())
            best = settled.optimize(problem, time_limit=FULL * self.seconds)
            trials = {
                "four hours of events": (state, before, problem),
                "one cancellation": (self.planner.state(), problem, _less_one_load(problem, plan)),
                "a full optimization, then one cancellation": (settled.state(), problem, _less_one_load(problem, best)),
            }
            self.races += [race(event, *trial, self.seconds) for event, trial in trials.items()]
        return plan.routes


def _less_one_load(problem: Problem, plan: Plan) -> Problem:
    hauled = [name for route in plan.routes for name in route.load_ids]
    cancelled = hauled[len(hauled) // 2] if hauled else None
    return problem.model_copy(update={"loads": [load for load in problem.loads if load.id != cancelled]})
