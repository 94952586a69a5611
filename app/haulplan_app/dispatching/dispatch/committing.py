"""Commits loads to a truck, once the optimizer has found a legal timetable for all that the truck will then hold."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import haulplan
from haulplan.model import Driver, InvalidProblem, Problem, Route
from haulplan.wording import amount, duration
from haulplan_app.dispatching.dispatch.recommendations import Tour
from haulplan_app.dispatching.dispatch.schemas import Commitment, Committed
from haulplan_app.fleet.records import holding
from haulplan_app.fleet.records.ledger import DriverEntry, Ledger, LoadEntry
from haulplan_app.fleet.records.state import Truck
from haulplan_app.planning.roads.fleet import with_road_travel
from haulplan_app.planning.snapshot import building as snapshot
from haulplan_app.planning.snapshot.building import Snapshot
from haulplan_app.planning.snapshot.drivers import shifts_of, truck_as_planned
from haulplan_app.planning.snapshot.loads import unit_as_planned
from haulplan_app.plumbing.access.auth import Caller
from haulplan_app.plumbing.errors import ApiError
from haulplan_app.plumbing.events.writing import write
from haulplan_app.plumbing.guards.idempotency import outside_claim
from haulplan_app.plumbing.storage.database import consistent_read

TRIES = 3


@dataclass(frozen=True)
class _Staged:
    """A commitment made in memory."""

    tour: Tour
    driver: DriverEntry
    truck: Truck
    made: list[Commitment]
    held: dict[str, LoadEntry]

    def rests_on(self) -> object:
        """What the timetable depends on. A report that came in meanwhile only re-times it, as later ones do."""
        edits = [entry.edited for entry in (self.driver, *self.held.values())]
        return self.tour.driver, [job.load for job in self.truck.work], self.truck.delayed_until, edits


def commit(
    caller: Caller, choose: Callable[[Ledger], Tour], how: Literal["accepted", "assigned"], *, override: bool = False
) -> Committed:
    """The timetable is sought outside the fleet's lock; under the lock the choice is made again, and must agree."""
    for _ in range(TRIES):
        with consistent_read() as session:
            ledger = Ledger(session, caller.fleet_id)
            trial = _stage(ledger, choose(ledger), revision=0)
        fleet = snapshot.current(caller.fleet_id)
        terms = fleet.places.terms
        for cause in holding.work_faults(ledger, trial.driver.record, trial.truck, terms.model.incompatible_goods):
            raise ApiError(409, f"Driver {trial.truck.name!r} cannot take it: {cause}.")
        route, objections = _timetable(fleet, trial)
        if objections and how == "accepted":
            raise ApiError(409, f"The recommendation is stale. {' '.join(objections)}")
        if objections and not override:
            raise ApiError(409, f"{' '.join(objections)} Send `override` to assign it all the same.")

        with write(caller) as change:
            ledger = Ledger(change.session, caller.fleet_id)
            staged = _stage(ledger, choose(ledger), change.next_revision)
            if staged.rests_on() != trial.rests_on() or change.terms_revision > fleet.revision:
                change.session.rollback()  # a commit would mark an Idempotency-Key as applied
                continue
            ledger.save(change.next_revision)
            change.record(
                "load.committed",
                loads=dict.fromkeys(staged.tour.loads),
                drivers=[staged.driver.id],
                truck=staged.truck.name,
                units=[each.unit for each in staged.made],
                how=how,
                plan_id=staged.tour.plan_id,
                warnings=objections,
            )
        return Committed(
            revision=change.revision,
            driver=staged.driver.id,
            truck=staged.truck.name,
            committed=staged.made,
            route=_renamed(route, trial, staged),
            warnings=objections,
        )
    raise ApiError(409, "The driver or the loads kept changing while this was being checked. Try again.")


def _stage(ledger: Ledger, tour: Tour, revision: int) -> _Staged:
    driver = holding.find_driver(ledger, tour.driver)
    truck = holding.take_truck(ledger, driver, tour.driver, revision)
    made = [
        Commitment(load=name, unit=holding.commit(ledger, ledger.loads[name], driver, truck, revision).name)
        for name in tour.loads
    ]
    return _Staged(tour, driver, truck, made, ledger.loads.among(job.load for job in truck.work))


def _renamed(route: Route, trial: _Staged, staged: _Staged) -> Route:
    """Another dispatcher may have taken the numbers that the trial gave its truck and units."""
    names = {old.unit: new.unit for old, new in zip(trial.truck.work, staged.truck.work, strict=True)}
    activities = [
        each.model_copy(update={"load": names[each.load]}) if each.load else each for each in route.activities
    ]
    return route.model_copy(update={"driver": staged.truck.name, "activities": activities})


def _alone(fleet: Snapshot, staged: _Staged) -> Problem:
    """The problem of this one truck and what it holds."""
    places, truck = fleet.places, staged.truck
    shift = next(shift for shift in shifts_of(staged.driver, places) if shift.id == truck.shift)
    driver, origin, rules = truck_as_planned(shift, truck, places, fleet.start, sole=shift.count == 1)
    loads = [
        unit_as_planned(entry.record, unit, fleet.start)
        for entry in staged.held.values()
        for unit in entry.state.open_units
        if unit.truck == truck.name
    ]
    visited = {driver.end, *(name for load in loads for stop in load.stops for name in stop.locations)}
    on_the_way = places.terms.model.travel.arcs is not None
    locations = {name: place for name, place in places.known.items() if on_the_way or name in visited}
    locations[origin.id] = origin
    return places.terms.problem(list(locations.values()), [driver], loads, [rules]).expanded()


def _timetable(fleet: Snapshot, staged: _Staged) -> tuple[Route, list[str]]:
    with outside_claim():
        problem, _ = with_road_travel(_alone(fleet, staged), fleet.fleet_id)
    try:
        (route,) = haulplan.solve(problem, time_limit=0).routes
    except InvalidProblem as invalid:
        raise ApiError(409, f"Driver {staged.truck.name!r} cannot take it: {invalid.errors[0].detail}.") from None
    return route, _objections(problem.drivers[0], route, {each.unit for each in staged.made})


def _objections(driver: Driver, route: Route, new: set[str]) -> list[str]:
    """What the format lets committed work overrun, but a recommendation never would."""
    found = [
        f"The {stop.type} of {stop.load} would be {duration(60 * stop.late_min)} late."
        for stop in route.activities
        if stop.late_min and stop.load in new
    ]
    begin, end = route.activities[0].start, route.activities[-1].end
    if driver.available_until and end > driver.available_until:
        over = duration((end - driver.available_until).total_seconds())
        found.append(f"{driver.id} would finish {over} after the time to be home.")
    totals = {
        "max_distance": sum(each.distance or 0 for each in route.activities),
        "max_duration_min": (end - begin).total_seconds() / 60,
        "max_loads": len(route.load_ids),
    }
    for field, total in totals.items():
        if (limit := getattr(driver, field)) is not None and total > limit + 0.01:
            found.append(f"{driver.id} would be over its {field} by {amount(total - limit)}.")
    return found
