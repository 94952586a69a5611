"""What the plan recommends that is still open, and whether what a dispatcher saw still stands."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from sqlalchemy import ColumnElement, select

from haulplan_app.dispatching.dispatch.schemas import AcceptLoad, AcceptTour
from haulplan_app.fleet.records import holding
from haulplan_app.fleet.records.ledger import DriverEntry, Ledger
from haulplan_app.planning.plans import store
from haulplan_app.plumbing.errors import ApiError
from haulplan_app.plumbing.events.writing import Write
from haulplan_app.plumbing.storage.tables import PlanRow, RouteRow


@dataclass(frozen=True)
class Tour:
    """Loads to commit, in order, to a driver as plans name it."""

    driver: str
    loads: list[str]
    plan_id: int | None = None
    reserve: bool = False
    first: bool = False  # ahead of the loads that the truck has yet to pick up
    tell: Callable[[Write], None] | None = None  # records what was done to free the loads


def for_load(ledger: Ledger, id: str, request: AcceptLoad) -> Tour:
    if reason := _why_not_open(ledger, id, may_be_reserved=not request.reserve):
        raise ApiError(409, reason)
    seen, latest = _plans(ledger, request.plan_id)
    hauling = RouteRow.loads.contains([id])
    tours = [tour for tour in _open_tours(ledger, seen, hauling) if id in tour.loads]
    wanted = [tour for tour in tours if request.driver in (None, *holding.bases(tour.driver))]
    if not wanted:
        instead = f"it recommends {tours[0].driver!r}" if tours else "it gives it to no driver"
        named = f" for {request.driver!r}" if request.driver else ""
        raise ApiError(409, f"Plan {seen.id} does not recommend load {id!r}{named}: {instead}.")
    tour = min(wanted, key=lambda tour: tour.loads.index(id))
    earlier = tour.loads[: tour.loads.index(id)]
    if earlier and request.reserve:
        return _still_standing(ledger, Tour(tour.driver, [id], latest.id, reserve=True), seen, latest)
    if earlier and not request.with_earlier:
        detail = f"Driver {tour.driver!r} hauls {_listed(earlier)} before {id!r}. Accept those first"
        raise ApiError(409, f"{detail}, or all at once with `with_earlier`, or hold this one with `reserve`.")
    return _still_standing(ledger, Tour(tour.driver, [*earlier, id], latest.id), seen, latest)


def for_driver(ledger: Ledger, name: str, request: AcceptTour) -> Tour:
    holding.find_driver(ledger, name)
    seen, latest = _plans(ledger, request.plan_id)
    loads = request.loads
    if loads is None:
        tours = (_real_part(ledger, tour.loads) for tour in _open_tours(ledger, seen, RouteRow.driver == name))
        if (loads := next(filter(None, tours), None)) is None:
            raise ApiError(409, f"Plan {seen.id} recommends nothing for {name!r} that can still be committed.")
    return _still_standing(ledger, Tour(name, loads, latest.id), seen, latest)


def _why_not_open(ledger: Ledger, name: str, *, may_be_reserved: bool) -> str | None:
    load, unit = holding.find_load(ledger, name)
    if unit is None or unit.status == "delivered":
        return holding.why_not_free(load) if unit is None else f"Load {name!r} is delivered."
    return None if unit.reserved and may_be_reserved else f"Load {name!r} is already committed to {unit.truck!r}."


def _plans(ledger: Ledger, plan_id: int | None) -> tuple[PlanRow, PlanRow]:
    latest = store.latest_row(ledger.session, ledger.fleet_id)
    if latest is None:
        raise ApiError(409, "There is no plan yet, so nothing is recommended.")
    seen = latest if plan_id is None else ledger.session.get(PlanRow, (ledger.fleet_id, plan_id))
    if seen is None:
        raise ApiError(409, f"Plan {plan_id} is not kept; the latest is {latest.id}.")
    return seen, latest


def _real_part(ledger: Ledger, names: list[str]) -> list[str]:
    """A tour up to its first forecast."""
    loads = ledger.loads.among(names)
    return names[: next((at for at, name in enumerate(names) if name in loads and loads[name].forecast), None)]


def _open_tours(ledger: Ledger, plan: PlanRow, which: ColumnElement[bool]) -> Iterator[Tour]:
    """The plan's routes, less what is committed by now. The plan may not have caught up with that yet."""
    rows = select(RouteRow.driver, RouteRow.outline).where(store.routes_in(plan), which).order_by(RouteRow.driver)
    for name, outline in ledger.session.execute(rows).all():
        for driver in ledger.drivers.among(holding.bases(name)).values():
            routes = [route["pickups"] for route in outline]
            yield from (Tour(name, loads) for loads in _not_taken(ledger, plan, driver, name, routes))
            break


def _not_taken(
    ledger: Ledger, plan: PlanRow, driver: DriverEntry, name: str, routes: list[list[str]]
) -> list[list[str]]:
    if truck := driver.truck(name):
        loads = ledger.loads.among(base for pickup in routes[0] for base in holding.bases(pickup)).values()
        held = [
            (load.id, unit) for load in loads for unit in load.state.units if unit.truck == name and not unit.reserved
        ]
        # A unit of a batch that was committed after the plan was made is still in it under the batch's id.
        taken = Counter(load if unit.revision > plan.revision else unit.name for load, unit in held)
        left = []
        for pickup in routes[0]:
            taken[pickup] -= 1
            left += [pickup] * (taken[pickup] < 0)
        return [left]
    for truck in driver.state.trucks:
        if truck.shift == name and truck.revision > plan.revision and truck.work:
            work = [job.load for job in truck.work]
            begun = [route for route in routes if route[: len(work)] == work]
            if begun:
                routes.remove(min(begun, key=len))
    return routes


def _still_standing(ledger: Ledger, tour: Tour, seen: PlanRow, latest: PlanRow) -> Tour:
    loads = ledger.loads.among(base for name in tour.loads for base in holding.bases(name))
    for name in tour.loads:
        if loads.keys().isdisjoint(holding.bases(name)):
            raise ApiError(409, f"The recommendation is stale: there is no load {name!r} to commit.")
        if reason := _why_not_open(ledger, name, may_be_reserved=True):
            raise ApiError(409, reason)
    driver = holding.find_driver(ledger, tour.driver)
    for entry in (driver, *loads.values()):
        if entry.edited > seen.revision:
            raise ApiError(
                409, f"The recommendation is stale: {entry.noun} {entry.id!r} has changed since it was made."
            )
    now = [each.loads for each in _open_tours(ledger, latest, RouteRow.driver == tour.driver)]
    if not any(tour.loads[0] in route if tour.reserve else route[: len(tour.loads)] == tour.loads for route in now):
        instead = _listed(now[0]) if now and now[0] else "nothing more"
        detail = f"plan {latest.id} recommends {instead} for {tour.driver!r}, not {_listed(tour.loads)}"
        raise ApiError(409, f"The recommendation is stale: {detail}.")
    return tour


def _listed(names: list[str]) -> str:
    return ", ".join(map(repr, names[:10])) + ", …" * (len(names) > 10)
