"""Who else could take a load that a truck holds, as for a move or a rescue. Late trucks are ranked too."""

import time
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime

from pydantic import Field

from haulplan.model import Driver, Load
from haulplan_app.dispatching.dispatch.committing import Staged, stage
from haulplan_app.dispatching.dispatch.recommendations import Tour
from haulplan_app.dispatching.dispatch.timetables import Timetable, as_it_stands, timetable
from haulplan_app.fleet.records.holding import Occasion
from haulplan_app.fleet.records.ledger import Ledger, LoadEntry
from haulplan_app.planning.plans import store
from haulplan_app.planning.roads.fleet import WRITE_WAIT_S
from haulplan_app.planning.snapshot.building import Snapshot
from haulplan_app.plumbing.errors import ApiError
from haulplan_app.plumbing.schemas import Answer
from haulplan_app.plumbing.storage.database import consistent_read

SHORTLIST = 10  # trucks that are timed, beyond those asked for: that many of the nearest, and of the soonest there
# Takes the load from its truck, in memory. Returns the load that is then free, and that truck's name.
Freeing = Callable[[Ledger, Occasion], tuple[LoadEntry, str]]


class Alternative(Answer):
    driver: str = Field(description="Its id in plans, which `move` and `handover` take.")
    name: str | None
    first: bool = Field(description="Ahead of the loads that it has yet to pick up. Send it along with `driver`.")
    deadhead: float = Field(description="Driven since the stop before, to the pickup.")
    pickup_at: datetime
    delivery_at: datetime
    home_at: datetime = Field(description="When its route ends, with only the loads that it then holds.")
    late_min: float = Field(description="The lateness that this adds, over all its loads.")
    added_cost: float = Field(description="What this adds to the route of the loads that it holds.")
    recommended: list[str] = Field(description="Loads that the plan has in mind for it, which will be planned afresh.")
    warnings: list[str] = Field(description="If there are any, it takes `override`.")


class Alternatives(Answer):
    load: str
    holder: str = Field(description="The truck that has it now.")
    options: list[Alternative] = Field(description="Least late first, then those that break no limit, then cheapest.")
    notes: list[str]


def rank(fleet: Snapshot, free: Freeing, limit: int) -> Alternatives:
    occasion, trials, refusals = Occasion(0, fleet.settings.now(), "moved"), [], []
    with consistent_read() as session:
        ledger = Ledger(session, fleet.fleet_id)
        load, holder = free(ledger, occasion)
        for name, first in _shortlist(fleet, ledger, load.record, holder, limit + SHORTLIST):
            trial = Ledger(session, fleet.fleet_id)
            with suppress(ApiError):  # it has changed since the snapshot
                tour = Tour(name, [free(trial, occasion)[0].id], first=first)
                trials.append(stage(trial, tour, occasion, fleet))
    published = store.latest(fleet.fleet_id)
    planned = {route.driver: route.load_ids for route in published.plan.routes} if published else {}
    best: dict[str, Alternative] = {}
    before: dict[str, Timetable | None] = {}
    notes: list[str] = []
    patience = time.monotonic() + 2 * WRITE_WAIT_S  # with a slow road engine, for all trucks together
    for staged in trials:
        name, laden, wait_s = staged.tour.driver, staged.laden, max(0, patience - time.monotonic())
        try:
            timed = timetable(fleet, laden, wait_s)
        except ApiError as refusal:
            refusals.append(refusal.detail)
            continue
        if name not in before:
            before[name] = as_it_stands(fleet, laden.driver.id, laden.truck, wait_s)
        notes = notes or timed.notes
        option = _option(staged, timed, before[name], planned.get(name, []))
        best[name] = min(best.get(name, option), option, key=_merit)
    notes = notes if best else refusals[:3] or ["No other truck in service has the equipment for it."]
    return Alternatives(load=load.id, holder=holder, options=sorted(best.values(), key=_merit)[:limit], notes=notes)


def _merit(option: Alternative) -> tuple[float, bool, float, datetime]:
    return option.late_min, bool(option.warnings), option.added_cost, option.pickup_at


def _shortlist(fleet: Snapshot, ledger: Ledger, load: Load, holder: str, most: int) -> list[tuple[str, bool]]:
    """Trucks to try, each after its committed loads and, if it has any, before them too."""
    places = {place.id: place for place in fleet.problem.locations}
    ends = {each.id: each.delivery.locations[0] for each in fleet.problem.loads}
    pickup = ledger.locations[load.pickup.locations[0]].record

    def way(driver: Driver, first: bool) -> tuple[float, float]:
        """The distance to the pickup, and a time before which it cannot be there."""
        ahead = driver.aboard if first else driver.bound
        seconds, distance = fleet.places.leg(places[ends[ahead[-1]] if ahead else driver.start], pickup) or (0, 0)
        return distance, driver.available_from.timestamp() + seconds

    ways = {
        (driver.id, first): way(driver, first)
        for driver in fleet.problem.drivers
        if driver.id != holder and driver.count and set(load.requires) <= set(driver.capabilities)
        for first in ((False, True) if driver.committed else (False,))
    }
    nearest, soonest = sorted(ways, key=lambda each: ways[each]), sorted(ways, key=lambda each: ways[each][1])
    return list(dict.fromkeys([*nearest[:most], *soonest[:most]]))


def _option(staged: Staged, timed: Timetable, before: Timetable | None, planned: list[str]) -> Alternative:
    stops = timed.stops_of(unit := staged.made[0][1].name)
    return Alternative(
        driver=staged.tour.driver,
        name=staged.laden.driver.record.name,
        first=staged.tour.first,
        deadhead=timed.deadhead_to(unit),
        pickup_at=stops[0].start,
        delivery_at=stops[-1].start,
        home_at=timed.route.activities[-1].end,
        late_min=round(max(0, timed.late_min - (before.late_min if before else 0)), 1),
        added_cost=round(timed.route.cost - (before.route.cost if before else 0), 2),
        recommended=[name for name in planned if name not in timed.route.load_ids],
        warnings=timed.objections(before),
    )
