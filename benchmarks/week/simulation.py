"""A fleet that follows a dispatcher through a week, learning of each load 8 to 48 hours before its pickup.

Every two hours the trucks' reports go in, and the dispatcher is asked for routes. A load is committed when its truck
sets off for it, and outsourced if its pickup closes first.
"""

import random
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import timedelta
from functools import partial
from statistics import mean
from typing import Any

from benchmarks.week.freight import DAY, HOUR, Freight, closes, opens
from benchmarks.week.office import Office
from benchmarks.week.policies import Dispatcher
from benchmarks.week.trucks import Truck, Weather, World
from haulplan.model import Load

ROUND = 2 * HOUR
GRACE = timedelta(minutes=5)
WEATHERS = ("known", "calm", "rough")  # the first is calm, with every load tendered at the start


@dataclass(frozen=True)
class Week:
    cost: float
    empty: float  # share of all miles
    outsourced: int
    on_time: float  # share of the stops made
    slips: int  # committed stops that some plan showed as late
    home_on_time: float  # share of the trucks used
    dropped: int  # loads committed and never delivered


def _open_fleet(office: Office, freight: Freight, settings: Mapping[str, Any]) -> None:
    clock = {"at": freight.start.isoformat()}
    office.call("PATCH", "settings", {"clock": clock, "schedule": None, "debounce_s": 0, **settings})
    office.call("POST", "batch", freight.problem.model_copy(update={"loads": []}).document())
    history = [
        {"id": load.id, "pickup": load.pickup.locations[0], "delivery": load.delivery.location}
        | {"ready_at": opens(load.pickup).isoformat(), "due_at": closes(load.delivery).isoformat()}
        for load in freight.history
    ]
    office.call("POST", "outlook/history", {"loads": history})


def simulate(
    office: Office, freight: Freight, dispatcher: Dispatcher, weather: str, seed: int, settings: Mapping[str, Any]
) -> Week:
    problem, rng, now = freight.problem, random.Random(seed), freight.start
    world = World(problem, Weather(seed, weather == "rough"))
    _open_fleet(office, freight, settings)
    trucks = [Truck(driver, world) for driver in problem.drivers]
    notice = {load.id: (9999 if weather == "known" else rng.randint(8, 48)) * HOUR for load in problem.loads}
    coming, waiting, slips = list(problem.loads), dict[str, Load](), set()
    last_pickup = max(closes(load.pickup) for load in problem.loads)
    while now < max(driver.available_until or last_pickup for driver in problem.drivers) + 2 * DAY:
        office.call("PATCH", "settings", {"clock": {"at": now.isoformat()}})
        due = [report for truck in trucks for report in truck.reports if report[0] <= now]
        office.report(sorted(due, key=lambda report: report[0]))
        if tendered := {load.id: load for load in coming if opens(load.pickup) - notice[load.id] <= now}:
            office.call("POST", "batch", {"loads": [load.document() for load in tendered.values()]})
        coming, held = (
            [load for load in coming if load.id not in tendered],
            set().union(*(each.held for each in trucks)),
        )
        waiting = {name: load for name, load in (waiting | tendered).items() if name not in held}
        for name in [name for name, load in waiting.items() if closes(load.pickup) < now]:
            office.call("POST", f"loads/{waiting.pop(name).id}/cancel", {"reason": "outsourced"})
        routes = {route.driver: route.activities for route in dispatcher.routes(office, now, last_pickup)}
        late = (each for route in routes.values() for each in route if timedelta(minutes=each.late_min or 0) > GRACE)
        slips |= {(each.load, each.type) for each in late}
        if not (routes or coming or waiting or due):
            break
        for truck in trucks:
            truck.reports = [report for report in truck.reports if report[0] > now]
            accept = partial(dispatcher.commit, office, driver=truck.driver.id)
            truck.follow(routes.get(truck.driver.id, []), now + ROUND, accept)
        now += ROUND
    return _figures(freight, [truck for truck in trucks if truck.held], len(slips))


def _figures(freight: Freight, used: list[Truck], slips: int) -> Week:
    hauled = {load for truck in used for load, stop in truck.lateness if stop == "delivery"}
    outsourced = [load.outsource_cost or 0 for load in freight.problem.loads if load.id not in hauled]
    empty, loaded = (sum(truck.miles[kind] for truck in used) for kind in (0, 1))
    return Week(
        cost=sum(truck.cost for truck in used) + sum(outsourced),
        empty=empty / (empty + loaded),
        outsourced=len(outsourced),
        on_time=mean(late <= GRACE for truck in used for late in truck.lateness.values()),
        slips=slips,
        home_on_time=mean(
            not truck.miles_from_home and truck.stopped_at - GRACE <= (truck.driver.available_until or truck.stopped_at)
            for truck in used
        ),
        dropped=sum(len(truck.held - hauled) for truck in used),
    )
