"""The timetable of one truck with all that it holds, and what a dispatcher would object to in it."""

import copy
from dataclasses import dataclass, replace

import haulplan
from haulplan.model import Activity, Driver, InvalidProblem, Route
from haulplan.wording import amount, duration
from haulplan_app.fleet.records import holding
from haulplan_app.fleet.records.ledger import DriverEntry, Ledger, LoadEntry, LocationEntry
from haulplan_app.fleet.records.trucks import Truck
from haulplan_app.planning.roads.fleet import WRITE_WAIT_S, with_road_travel
from haulplan_app.planning.snapshot.alone import alone
from haulplan_app.planning.snapshot.building import Snapshot
from haulplan_app.plumbing.errors import ApiError


@dataclass(frozen=True)
class Laden:
    """A truck and its loads as a ledger has them in memory. It needs no database."""

    driver: DriverEntry
    truck: Truck
    held: dict[str, LoadEntry]
    new_places: list[LocationEntry]
    faults: list[str]

    @classmethod
    def of(cls, ledger: Ledger, driver: DriverEntry, truck: Truck, fleet: Snapshot) -> "Laden":
        held = ledger.loads.among(job.load for job in truck.work)
        faults = holding.work_faults(ledger, driver.record, truck, fleet.places.terms.model.incompatible_goods)
        return cls(driver, truck, held, list(ledger.locations.changed.values()), list(faults))


def deadhead_to(route: Route, pickup: Activity) -> float:
    """The distance driven since the stop before."""
    driven = 0.0
    for activity in route.activities[: route.activities.index(pickup)]:
        driven = 0 if activity.load else driven + (activity.distance or 0)
    return round(driven, 1)


@dataclass(frozen=True)
class Timetable:
    driver: Driver
    route: Route
    notes: list[str]  # on how it was timed

    def stops_of(self, unit: str) -> list[Activity]:
        return [each for each in self.route.activities if each.load == unit]

    def deadhead_to(self, unit: str) -> float:
        return deadhead_to(self.route, self.stops_of(unit)[0])

    @property
    def late_min(self) -> float:
        return sum(each.late_min or 0 for each in self.route.activities)

    def objections(self, before: "Timetable | None") -> list[str]:
        """What the format lets held work overrun, but a recommendation never would. A late stop may stay so."""
        driver, activities = self.driver, self.route.activities
        was = (
            {(stop.load, stop.type, stop.location): stop.late_min for stop in before.route.activities} if before else {}
        )
        found = [
            f"The {stop.type} of {stop.load} would be {duration(60 * stop.late_min)} late."
            for stop in activities
            if stop.late_min and stop.late_min > (was.get((stop.load, stop.type, stop.location)) or 0)
        ]
        begin, end = activities[0].start, activities[-1].end
        if driver.available_until and end > driver.available_until:
            over = duration((end - driver.available_until).total_seconds())
            found.append(f"{driver.id} would finish {over} after the time to be home.")
        totals = {
            "max_distance": sum(each.distance or 0 for each in activities),
            "max_duration_min": (end - begin).total_seconds() / 60,
            "max_loads": len(self.route.load_ids),
        }
        for field, total in totals.items():
            if (limit := getattr(driver, field)) is not None and total > limit + 0.01:
                found.append(f"{driver.id} would be over its {field} by {amount(total - limit)}.")
        return found


def timetable(fleet: Snapshot, laden: Laden, wait_s: float = WRITE_WAIT_S) -> Timetable:
    """Raises 409 where no legal one exists. A truck with nothing to do gets a route with no activities."""
    for cause in laden.faults:
        raise ApiError(409, f"Driver {laden.truck.name!r} cannot take it: {cause}.")
    if laden.new_places:
        places = copy.copy(fleet.places)
        places.known = places.known | {entry.id: entry.record for entry in laden.new_places}
        fleet = replace(fleet, places=places)
    problem, notes = with_road_travel(
        alone(fleet, laden.driver, laden.truck, laden.held), fleet.fleet_id, wait_s=wait_s
    )
    try:
        routes = haulplan.solve(problem, time_limit=0).routes
    except InvalidProblem as invalid:
        raise ApiError(409, f"Driver {laden.truck.name!r} cannot take it: {invalid.errors[0].detail}.") from None
    return Timetable(
        problem.drivers[0], routes[0] if routes else Route(driver=laden.truck.name, cost=0, activities=[]), notes
    )


def as_it_stands(fleet: Snapshot, driver: str, truck: Truck, wait_s: float = WRITE_WAIT_S) -> Timetable | None:
    """With only what the snapshot has it hold. None where that has no legal timetable."""
    if (entry := fleet.drivers.get(driver)) is None:
        return None
    truck = entry.truck(truck.name) or Truck(name=truck.name, shift=truck.shift, revision=truck.revision)
    held = {job.load: fleet.loads[job.load] for job in truck.work}
    try:
        return timetable(fleet, Laden(entry, truck, held, [], []), wait_s)
    except ApiError:
        return None
