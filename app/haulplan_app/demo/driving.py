"""Trucks that do just what their routes say, and report it as an ELD and a driver would."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from typing import Any

from haulplan.model import Activity, Route
from haulplan_app.dispatching.reports.reporting import report_driver, report_stop
from haulplan_app.dispatching.reports.schemas import DriverReport, StopReport
from haulplan_app.fleet.records.ledger import Ledger
from haulplan_app.planning.snapshot.building import Snapshot
from haulplan_app.planning.snapshot.places import Spot
from haulplan_app.planning.tracking.following import steps
from haulplan_app.plumbing.access.auth import Caller
from haulplan_app.plumbing.events.writing import write

Told = tuple[str, DriverReport | StopReport]  # the truck or the load, and what is said of it


def drive(caller: Caller, fleet: Snapshot, routes: Iterable[Route], until: datetime) -> None:
    """From where the snapshot has each truck."""
    tell(caller, (told for route in routes for told in reports_along(fleet, route, until)))


def tell(caller: Caller, reports: Iterable[Told]) -> None:
    """All in one write."""
    with write(caller) as change:
        ledger = Ledger(change.session, caller.fleet_id)
        for name, report in reports:
            if isinstance(report, StopReport):
                report_stop(change, ledger, name, report)
            else:
                report_driver(change, ledger, name, report)
        if change.changed:
            ledger.save(change.next_revision)


def _accepted(activities: Sequence[Activity], held: Sequence[str]) -> Sequence[Activity]:
    """No truck sets off for a load that it has not been given."""
    stops = [(number, each.load) for number, each in enumerate(activities) if each.load]
    if (free := next((number for number, load in stops if load not in held), None)) is None:
        return activities
    return activities[: max((number + 1 for number, _ in stops if number < free), default=0)]


def reports_along(fleet: Snapshot, route: Route, until: datetime) -> Iterator[Told]:
    standing, places = fleet.standings[route.driver], fleet.places
    driver, spot, left_from = standing.driver, standing.spot, standing.spot
    activities = _accepted(route.activities, driver.held)
    reached = {(dock.unit, dock.kind) for dock in standing.docks}
    units = (unit for job in standing.book.truck.work for unit in fleet.loads[job.load].state.units)
    vias_made = {unit.name: max(0, unit.stops_done - 1) for unit in units}

    def word(at: datetime, here: Spot, duty: str, crew: int | None = None) -> Told:
        place = here.location
        where = {"location": place.id} if place.id in places.known else {"lat": place.lat, "lon": place.lon}
        return driver.id, DriverReport.model_validate({"at": at, "duty": duty, "crew": crew or 1, **where})

    def next_stop(unit: str, kind: str) -> dict[str, Any]:
        vias_made[unit] += kind == "via"
        return {"stop": kind, "via": (vias_made[unit] - 1) * (kind == "via")}

    for made in (each for each in standing.assumed if each.at <= until):
        yield made.unit, StopReport(at=made.at, event="departed", **next_stop(made.unit, made.stop))
    doing: tuple[str, int | None] = "sleeper" if driver.hours and driver.hours.in_berth else "off_duty", None
    if standing.duty != "off_duty" and not (activities and activities[0].start <= driver.available_from):
        yield word(min(until, driver.available_from), spot, *doing)
    for step in steps(activities, until):
        activity, stop = step.activity, dict[str, Any]()
        if load := activity.load:
            stop = next_stop(load, activity.type) | {"location": activity.location}
            if (load, activity.type) not in reached:
                yield load, StopReport(at=activity.start, event="arrived", **stop)
            reached.discard((load, activity.type))
        doing = "sleeper" if step.detail == "sleeper" else step.duty, activity.crew
        yield word(activity.start, spot, *doing)
        if activity.to:
            left_from = spot if step.begins_leg else left_from
            spot = places.along(left_from, places.known[activity.to], step.share_of_leg)
        if load and step.until == activity.end:
            yield load, StopReport(at=activity.end, event="departed", **stop)
    if activities and activities[-1].end <= until:
        doing = "off_duty", None
        yield word(activities[-1].end, spot, *doing)
    if standing.truck.work or standing.truck.began_at or spot is not standing.spot:
        yield word(until, spot, *doing)
