"""The dispatchers that the week is run under."""

from collections.abc import Iterator
from datetime import datetime
from typing import Protocol

from benchmarks.week.freight import HOUR, closes, opens
from benchmarks.week.office import Office
from haulplan import Plan, Problem
from haulplan.advice.board import in_turn
from haulplan.model import Route, by_load
from haulplan.network.compile import Compiled, Compiler
from haulplan.network.travel import leg
from haulplan.routes.commitments import bound_stops
from haulplan.routes.timetable import timetable
from haulplan_app.planning.plans import store
from haulplan_app.planning.snapshot import building as snapshots
from haulplan_worker import quick

LOOK_AHEAD = 24 * HOUR
SAFE_SLACK = 16 * HOUR  # that a waiting truck keeps in hand for its way home


class Dispatcher(Protocol):
    def routes(self, office: Office, now: datetime, last_pickup: datetime) -> list[Route]: ...

    def commit(self, office: Office, load: str, driver: str) -> bool: ...


class Haulplan:
    """Follows the service's plan. `problems` keeps what it was asked, for races."""

    def __init__(self) -> None:
        self.problems: list[Problem] = []

    def routes(self, office: Office, now: datetime, last_pickup: datetime) -> list[Route]:
        quick.answer(office.fleet_id)
        status, published = office.call("GET", "status"), store.latest(office.fleet_id)
        if published is None or status["failure"]:
            raise RuntimeError(f"there is no plan at {now}: {status['failure']}")
        self.problems.append(snapshots.current(office.fleet_id).problem)
        plan: Plan = published.plan
        return plan.routes

    def commit(self, office: Office, load: str, driver: str) -> bool:
        return office.tries(f"loads/{load}/accept", {"driver": driver})


class NearestTruck:
    """Each load that opens within a day, the most urgent first, goes to the nearest free truck that can haul it.

    The truck must be able to keep both appointments and get home afterwards, and its deadhead and the haul together
    must cost less than outsourcing. A truck with no load waits where it is, for as long as its home time allows.
    """

    def __init__(self) -> None:
        self._compiler = Compiler()

    def routes(self, office: Office, now: datetime, last_pickup: datetime) -> list[Route]:
        problem = snapshots.current(office.fleet_id).problem
        compiled = self._compiler.compile(problem)
        routes = self._with_loads(compiled, now)
        for index, driver in enumerate(problem.drivers):
            if index in routes or not (driver.bound or driver.min_used):
                continue
            due, compiled.net.drivers["until"][index] = driver.available_until, 1 << 40  # however late
            if route := timetable(compiled, index, bound_stops(compiled.net, index)):
                work = max((at + 1 for at, each in enumerate(route.activities) if each.load), default=0)
                must_go = now > last_pickup or (due is not None and route.activities[-1].end + SAFE_SLACK > due)
                routes[index] = route if must_go else route.model_copy(update={"activities": route.activities[:work]})
        return list(routes.values())

    def commit(self, office: Office, load: str, driver: str) -> bool:
        return office.tries(f"loads/{load}/assign", {"driver": driver})

    @staticmethod
    def _with_loads(compiled: Compiled, now: datetime) -> dict[int, Route]:
        net, problem, routes = compiled.net, compiled.problem, dict[int, Route]()
        free = {index for index, driver in enumerate(problem.drivers) if not driver.bound}
        taken = {name for driver in problem.drivers for name in driver.bound}

        def by_deadhead(index: int) -> Iterator[int]:
            pickup = net.stops[net.loads["first_stop"][index]]
            deadheads = ((leg(net, net.drivers["start"][each], pickup["place"])[0], each) for each in free)
            for deadhead, driver in sorted(deadheads):
                empty, loaded, _ = by_load(problem.drivers[driver].costs.per_distance)
                if empty * deadhead + loaded * pickup["haul_distance"] < net.loads["fallback"][index]:
                    yield driver

        waiting = [(closes(load.pickup), index) for index, load in enumerate(problem.loads) if load.id not in taken]
        for _, index in sorted(waiting):
            for driver in by_deadhead(index) if opens(problem.loads[index].pickup) <= now + LOOK_AHEAD else ():
                if route := timetable(compiled, driver, next(in_turn(net, driver, [index]))):
                    routes[driver] = route
                    free.remove(driver)
                    break
        return routes
