"""What an event costs the worker, and a fleet whose trucks all report every minute: `python -m benchmarks.events`.

The service runs in this process on one thread, and its processor time is measured. Postgres's own is not counted.
"""

import os
import random
import time
from collections import defaultdict
from collections.abc import Callable
from datetime import timedelta
from functools import partial
from statistics import median

import click

from benchmarks.optimizer.report import machine, table
from benchmarks.week.office import Office, service
from benchmarks.week.trucks import Report, Truck, Weather, World
from haulplan import Problem
from haulplan.samples import generate
from haulplan.startup.warmup import warm_up
from haulplan_app.planning.plans import store
from haulplan_app.planning.snapshot.turns import Turn
from haulplan_app.plumbing.fleet_settings import Operation
from haulplan_worker import quick
from haulplan_worker.workload import spare_the_collector

MINUTE = timedelta(minutes=1)
SETTING_OUT = timedelta(hours=20)  # by then most trucks are on the road


def seconds_of(work: Callable[[], object]) -> float:
    began = time.process_time()
    work()
    return time.process_time() - began


class Fleet:
    def __init__(self, office: Office, problem: Problem) -> None:
        self.office, self.problem = office, problem
        self.now = min(driver.available_from for driver in problem.drivers)
        self.costs: dict[str, list[float]] = defaultdict(list)
        office.call("PATCH", "settings", {"clock": {"at": self.now.isoformat()}, "schedule": None, "debounce_s": 0})
        office.call("POST", "batch", problem.document())
        quick.answer(office.fleet_id)
        world = World(problem, Weather(0, is_rough=False))
        self.trucks = [Truck(driver, world) for driver in problem.drivers]

    def answer(self, event: str) -> None:
        self.costs[event].append(seconds_of(partial(quick.answer, self.office.fleet_id)))
        if failure := self.office.call("GET", "status")["failure"]:
            raise RuntimeError(failure["message"])

    def single_events(self, rng: random.Random, turn: int) -> None:
        call, load, driver = self.office.call, self.problem.loads[turn], rng.choice(self.problem.drivers)
        call("DELETE", f"loads/{load.id}")
        self.answer("a cancellation")
        call("PUT", f"loads/{load.id}", load.document())
        self.answer("a tender")
        call("POST", f"drivers/{driver.id}/delay", {"minutes": 600})
        self.answer("a delay")
        call("PUT", f"locations/new-{turn}", {"id": f"new-{turn}", "lat": rng.uniform(35, 42), "lon": -90.0})
        self.answer("a new location")

    def drive(self, span: timedelta) -> None:
        """Every truck follows the plan for so long, and holds the loads that it sets off for."""
        published = store.latest(self.office.fleet_id)
        routes = {route.driver: route.activities for route in published.plan.routes} if published else {}
        self.now += span
        for truck in self.trucks:
            accept = partial(self.accept, truck.driver.id)
            truck.follow(routes.get(truck.driver.id, []), self.now, accept)

    def accept(self, driver: str, load: str) -> bool:
        return self.office.tries(f"loads/{load}/accept", {"driver": driver})

    def reports(self) -> list[Report]:
        """Those that are due, with a poll of each truck that has none."""
        due = []
        for truck in self.trucks:
            own = [report for report in truck.reports if report[0] <= self.now]
            truck.reports = truck.reports[len(own) :]
            due += own or [(self.now, truck.driver.id, {"lat": truck.place.lat, "lon": truck.place.lon})]
        return sorted(due, key=lambda report: report[0])

    def set_the_clock(self) -> None:
        self.office.call("PATCH", "settings", {"clock": {"at": self.now.isoformat(), "running": True}})

    def take_a_turn(self) -> None:
        """A large fleet's drivers take the clock's step a few hundred at a time."""
        turn = Turn.next(Operation(), self.now, len(self.trucks))
        self.drive(timedelta(seconds=turn.tick_s))
        self.set_the_clock()
        self.answer(f"a turn at the clock's step (one of {turn.in_a_step})")

    def a_minute_of_reports(self, seconds: int) -> None:
        """Its first seconds: the reports of each go in together, and get one answer."""
        due = self.reports()
        for second in range(seconds):
            self.set_the_clock()
            taking = seconds_of(partial(self.office.report, due[second::60]))
            self.costs[f"taking a second's reports ({len(due) // 60:,})"].append(taking)
            self.answer("answering them")


@click.command(context_settings={"show_default": True})
@click.option("--trucks", type=click.IntRange(min=60), default=5000, help="With three loads for each.")
@click.option("--turns", type=click.IntRange(min=1), default=5, help="Of each event.")
@click.option("--seed", type=int, default=1)
def main(trucks: int, turns: int, seed: int) -> None:
    os.environ["HAULPLAN_THREADS"] = "1"
    problem, rng = generate(loads=3 * trucks, drivers=trucks, seed=seed), random.Random(seed)
    warm_up(problem)
    with service() as client:
        spare_the_collector()
        fleet = Fleet(Office(client), problem)
        for turn in range(turns):
            fleet.single_events(rng, turn)
        fleet.drive(SETTING_OUT)
        fleet.set_the_clock()
        fleet.office.report(fleet.reports())
        fleet.set_the_clock()
        quick.answer(fleet.office.fleet_id)
        for _ in range(turns):
            fleet.take_a_turn()
        fleet.a_minute_of_reports(2 * turns)
    rows = [[event, f"{median(each):.3f}", f"{max(each):.3f}"] for event, each in fleet.costs.items()]
    click.echo(f"### {trucks:,} trucks, {3 * trucks:,} loads\n\n{table(['event', 'median, s', 'most, s'], rows)}")
    click.echo(f"\n{machine()}")


if __name__ == "__main__":
    main()
