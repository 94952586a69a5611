"""Automatic dispatch: accepts each truck's next load shortly before it must leave, within a manager's limits."""

import logging
from collections.abc import Iterator
from datetime import datetime, timedelta

from pydantic import Field
from sqlalchemy import select

from haulplan.model import Activity, Load, Route
from haulplan.wording import amount, duration
from haulplan_app.dispatching.dispatch import recommendations
from haulplan_app.dispatching.dispatch.committing import commit
from haulplan_app.dispatching.dispatch.schemas import AcceptTour
from haulplan_app.dispatching.dispatch.timetables import deadhead_to
from haulplan_app.fleet.records.holding import bases
from haulplan_app.fleet.records.ledger import LoadEntry
from haulplan_app.planning.plans import store
from haulplan_app.planning.plans.store import Published
from haulplan_app.planning.snapshot import building as snapshot
from haulplan_app.planning.snapshot.building import Snapshot
from haulplan_app.plumbing.access.auth import Caller
from haulplan_app.plumbing.errors import ApiError
from haulplan_app.plumbing.fleet_settings import AutoDispatch
from haulplan_app.plumbing.schemas import Answer
from haulplan_app.plumbing.storage.database import transaction
from haulplan_app.plumbing.storage.tables import Event

log = logging.getLogger("app.dispatch")

NAME = "automatic dispatch"  # in the history, in place of a key's


class NextLoad(Answer):
    driver: str = Field(description="Its id in plans.")
    load: str
    leaves_at: datetime = Field(description="When the plan has the truck set off for the pickup.")
    accepts_at: datetime
    held: str | None = Field(description="Why it waits for a dispatcher instead.")


def next_loads(fleet: Snapshot, published: Published, limits: AutoDispatch) -> list[NextLoad]:
    """For each truck, the first load of its route that is still open. Soonest first."""
    held = {driver.id: set(driver.bound) for driver in fleet.problem.drivers}
    found = []
    for route in published.plan.routes:
        if route.driver not in held:
            continue
        pickups = (each for each in route.activities if each.type == "pickup" and each.load not in held[route.driver])
        if (pickup := next(pickups, None)) and (entry := _still_open(fleet, pickup.load or "", route.driver)):
            leaves_at = _leaves_at(route, pickup)
            why = next(_outside_limits(fleet, route, pickup, entry, limits), None)
            accepts_at = leaves_at - timedelta(minutes=limits.lead_min)
            found.append(
                NextLoad(driver=route.driver, load=pickup.load, leaves_at=leaves_at, accepts_at=accepts_at, held=why)
            )
    taken_back = _taken_back(fleet.fleet_id, [each.load for each in found])
    for each in found:
        if not taken_back.isdisjoint(bases(each.load)):
            each.held = each.held or "A dispatcher has taken it back from a driver."
    return sorted(found, key=lambda each: (each.accepts_at, each.driver))


def _still_open(fleet: Snapshot, name: str, truck: str) -> LoadEntry | None:
    """The plan may be behind the commitments."""
    entry = next(filter(None, map(fleet.loads.get, bases(name))), None)
    if entry is None:
        return None
    is_reserved = any(unit.reserved and (unit.name, unit.truck) == (name, truck) for unit in entry.state.units)
    return entry if is_reserved or (entry.id == name and entry.uncommitted) else None


def _leaves_at(route: Route, pickup: Activity) -> datetime:
    """The start of the first work after the stop before."""
    leaves_at = None
    for activity in route.activities[: route.activities.index(pickup)]:
        if activity.load:
            leaves_at = None
        elif activity.type not in ("wait", "break", "rest"):
            leaves_at = leaves_at or activity.start
    return leaves_at or pickup.start


def _outside_limits(
    fleet: Snapshot, route: Route, pickup: Activity, entry: LoadEntry, limits: AutoDispatch
) -> Iterator[str]:
    load, unit = entry.record, fleet.places.terms.model.distance_unit
    if entry.forecast:
        yield "It is only a forecast."
    if limits.drivers is not None and not {route.driver, fleet.owners[route.driver]} & set(limits.drivers):
        yield "The driver is not among those who are dispatched automatically."
    if load.customer and load.customer.casefold() in {name.casefold() for name in limits.excluded_customers}:
        yield f"Loads of {load.customer} wait for a dispatcher."
    deadhead = deadhead_to(route, pickup)
    if limits.max_deadhead is not None and deadhead > limits.max_deadhead:
        yield f"Its deadhead is {amount(deadhead)} {unit}, and the limit {amount(limits.max_deadhead)}."
    haul = route.activities[route.activities.index(pickup) :]
    haul = haul[: 1 + next(at for at, each in enumerate(haul) if (each.type, each.load) == ("delivery", pickup.load))]
    if (least := limits.min_revenue_per_distance) is not None:
        distance = deadhead + sum(each.distance or 0 for each in haul)
        if load.revenue is None:
            yield "It states no revenue."
        elif load.revenue < least * distance:
            yield f"It pays {amount(load.revenue / distance)} a {unit}, and the least is {amount(least)}."
    spare = _least_to_spare(load, [each for each in haul if each.load == pickup.load])
    if limits.min_slack_min and spare < 60 * limits.min_slack_min:
        yield f"It has {duration(max(0, spare))} to spare, and the least is {duration(60 * limits.min_slack_min)}."


def _least_to_spare(load: Load, stops: list[Activity]) -> float:
    """Seconds from the start of the work to the close of its window, at the tightest stop."""
    spare = [float("inf")]
    for stop, activity in zip(load.stops, stops, strict=False):
        left = [(closes - activity.start).total_seconds() if closes else float("inf") for _, closes in stop.windows]
        spare.append(min((each for each in left if each >= 0), default=max(left, default=float("inf"))))
    return min(spare)


def _taken_back(fleet_id: int, names: list[str]) -> set[str]:
    """Accepting such a load again, seconds later, would defeat whoever took it back."""
    undid_a_commitment = (Event.type == "action.undone") & Event.data["types"].contains(["load.committed"])
    events = select(Event.loads).filter_by(fleet_id=fleet_id, undone_by=None).where(Event.loads.overlap(names))
    with transaction() as session:
        found = session.scalars(events.where((Event.type == "load.released") | undid_a_commitment))
        return {name for loads in found for name in loads}


def dispatch(fleet_id: int) -> None:
    """Accept what is due. Any number of workers may do so at once: a load is committed once."""
    fleet, published = snapshot.current(fleet_id), store.latest(fleet_id)
    if (limits := fleet.settings.auto_dispatch) is None or published is None:
        return
    now = fleet.settings.now()
    for each in next_loads(fleet, published, limits):
        if each.accepts_at <= now and not each.held:
            _accept(fleet_id, each.driver, AcceptTour(loads=[each.load], plan_id=published.id))


def _accept(fleet_id: int, driver: str, seen: AcceptTour) -> None:
    caller = Caller(fleet_id, key_name=NAME)
    try:
        commit(caller, lambda ledger, _: recommendations.for_driver(ledger, driver, seen), "automatic")
    except ApiError as refusal:  # the plan is behind; the next one is tried in its turn
        log.debug("A load was not dispatched", extra={"fleet_id": fleet_id, "cause": refusal.detail})
