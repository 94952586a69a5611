"""The demo's trickle of events. Each goes through the same code as a request would."""

import asyncio
import logging
import random
import threading
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime, timedelta

from haulplan.model import Plan
from haulplan.samples import generate
from haulplan_app.demo.driving import drive
from haulplan_app.demo.fleet import LOADS, SEED, UNDER_WAY, caller, fill
from haulplan_app.dispatching.dispatch import routes as dispatch
from haulplan_app.dispatching.dispatch.schemas import Cancel
from haulplan_app.dispatching.reports import routes as reports
from haulplan_app.dispatching.reports.schemas import Delay
from haulplan_app.fleet.records.batch import upsert
from haulplan_app.planning.optimizations import jobs
from haulplan_app.planning.plans import store
from haulplan_app.planning.snapshot import building as snapshot
from haulplan_app.planning.snapshot.building import Snapshot
from haulplan_app.plumbing.errors import ApiError
from haulplan_app.plumbing.events.writing import write
from haulplan_app.plumbing.storage.tables import Json

log = logging.getLogger(__name__)

EVERY_S = 8
RENEW_AFTER = timedelta(hours=12)
OPENING_OPTIMIZATION_S = 10
COMMITTED_AT_OPENING, MOST_COMMITTED = 0.2, 0.4  # of the drivers: the rest are left for the visitor to accept
REASONS = ("Traffic", "Held at the scale", "Flat tire", "Waiting for a trailer")


def trickle(fleet_id: int, stop: threading.Event) -> None:
    """Make something happen every few seconds, until `stop` is set."""
    day: Day | None = None
    while not stop.wait(EVERY_S if day and day.has_opened else 0.5):
        try:
            if day and day.is_over():
                fill(fleet_id)
                day = None
            day = day or Day(fleet_id)
            day.next_event()
        except ApiError as refusal:  # the visitor got there first
            log.debug("A demo event was refused", extra={"cause": refusal.detail})
        except Exception:
            log.warning("A demo event failed", exc_info=True)


class Day:
    def __init__(self, fleet_id: int) -> None:
        self._caller, self._draw = caller(fleet_id), random.Random(SEED)
        self._began = datetime.now().astimezone()
        self._sample = generate("truckload", loads=LOADS, seed=SEED, start=self._began - UNDER_WAY).document()["loads"]
        self._count = 0
        self._filled_at = snapshot.current(fleet_id).revision
        self.has_opened = False
        # The plan that the trucks are following, the fleet as they set off on it, and the plan for the next step.
        self._driven: tuple[Snapshot, Plan] | None = None
        self._seen: Snapshot | None = None
        self._next: tuple[Snapshot, Plan] | None = None

    def is_over(self) -> bool:
        return datetime.now().astimezone() - self._began > RENEW_AFTER

    def next_event(self) -> None:
        fleet, published = snapshot.current(self._caller.fleet_id), store.latest(self._caller.fleet_id)
        if published is None or published.revision < self._filled_at:
            return
        if not self.has_opened:
            return self._open(fleet, published.plan)
        self._count += 1
        turns: list[Callable[[Snapshot, Plan], None]] = [self._tender, self._accept, self._cancel, self._delay]
        self.drive(fleet, published.plan)
        turns[(self._count - 1) % len(turns)](fleet, published.plan)

    def _open(self, fleet: Snapshot, plan: Plan) -> None:
        """The morning's dispatching, and a full optimization."""
        self.has_opened = True
        with write(self._caller) as change:
            jobs.queue(change, "request", OPENING_OPTIMIZATION_S)
        self._accept(fleet, plan, most=round(COMMITTED_AT_OPENING * len(fleet.drivers)))

    def _tender(self, fleet: Snapshot, _: Plan) -> None:
        """Another load on one of the sample's lanes, at about its price."""
        lane: Json = self._draw.choice(self._sample)
        price = self._draw.uniform(0.9, 1.15)
        prices = {field: round(price * lane[field]) for field in ("revenue", "outsource_cost") if field in lane}
        with write(self._caller) as change:
            upsert(change, {"loads": [lane | prices | {"id": f"T{fleet.revision + 1}"}]})

    def _cancel(self, fleet: Snapshot, _: Plan) -> None:
        """Only the demo's own loads: never one that the visitor added."""
        sample = {load["id"] for load in self._sample}
        own = [name for name, load in fleet.loads.items() if name in sample or name == f"T{load.edited}"]
        if free := [name for name in own if fleet.loads[name].status == "available"]:
            asyncio.run(
                dispatch.cancel_load(self._caller, self._draw.choice(free), Cancel(reason="Cancelled by the shipper"))
            )

    def _delay(self, fleet: Snapshot, plan: Plan) -> None:
        trucks = [route.driver for route in plan.routes if route.driver in fleet.drivers]
        if undelayed := [
            name for name in trucks if not ((truck := fleet.drivers[name].truck(name)) and truck.delayed_until)
        ]:
            delay = Delay(minutes=self._draw.choice([45, 90, 180, 300]), reason=self._draw.choice(REASONS))
            asyncio.run(reports.delay_driver(self._caller, self._draw.choice(undelayed), delay))

    def _accept(self, fleet: Snapshot, plan: Plan, most: int = 1) -> None:
        """The first loads of the uncommitted drivers who must pick up soonest."""
        busy = {driver.id for driver in fleet.problem.drivers if driver.bound}
        firsts = [
            (stop.start, stop.load)
            for route in plan.routes
            if route.driver not in busy
            for stop in [each for each in route.activities if each.type == "pickup"][:1]
            if stop.load in fleet.loads and fleet.loads[stop.load].status == "available"
        ]
        if len(busy) < MOST_COMMITTED * len(fleet.drivers):
            for _, load in sorted(firsts)[:most]:
                with suppress(ApiError):  # the plan has moved on
                    dispatch.accept_load(self._caller, load)

    def drive(self, fleet: Snapshot, plan: Plan) -> None:
        """At each step of the clock, the trucks report how they followed the last plan of the step before."""
        if self._next and self._next[0].start < fleet.start:
            driven, self._driven = self._driven, self._next
            if driven:
                routes = [route for route in driven[1].routes if _is_undisturbed(route.driver, self._seen, fleet)]
                drive(self._caller, driven[0], routes, min(self._next[0].start, fleet.settings.now()))
                fleet = snapshot.current(fleet.fleet_id)
            self._seen = fleet
        self._next = fleet, plan


def _is_undisturbed(name: str, then: Snapshot | None, now: Snapshot) -> bool:
    """A truck that the visitor has reported on, delayed or given other work waits for the plan that knows of it."""
    before, after = (fleet.standings.get(name) if fleet else None for fleet in (then, now))
    if before is None or after is None or before.book.truck != after.book.truck:
        return False
    return bool(before.truck.work or before.truck.began_at)
