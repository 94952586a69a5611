"""Downloading a plan."""

from typing import Annotated, Any, Literal

import orjson
from fastapi import APIRouter, Query, Response

from haulplan.exports import export
from haulplan.exports.spreadsheets import as_csv
from haulplan.exports.tables import TABLES
from haulplan.exports.timetable import Timetable
from haulplan.exports.trip_sheet import trip_sheets
from haulplan.model import Location, Plan, Problem
from haulplan_app.fleet.records.holding import bases
from haulplan_app.fleet.records.ledger import Ledger
from haulplan_app.fleet.terms import terms_of
from haulplan_app.planning.plans.store import document
from haulplan_app.plumbing.access.auth import Caller, Reader
from haulplan_app.plumbing.errors import ApiError, declared
from haulplan_app.plumbing.schemas import LARGEST, NO_CONTROLS
from haulplan_app.plumbing.storage.database import consistent_read
from haulplan_app.plumbing.storage.tables import Fleet

router = APIRouter(prefix="/v1/exports", tags=["exports"])

CSV, HTML, GEOJSON = "text/csv", "text/html", "application/geo+json"
XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
_NO_SCRIPTS = "default-src 'none'; style-src 'unsafe-inline'"

PlanId = Annotated[int | None, Query(ge=1, le=LARGEST, description="Default: the latest plan.")]
DriverId = Annotated[str | None, Query(max_length=250, pattern=NO_CONTROLS, description="Only this driver's routes.")]


def files_of(*media_types: str) -> dict[int | str, dict[str, Any]]:
    """The `responses` of a route that answers with a file."""
    return {200: {"description": "The file.", "content": {each: {} for each in media_types}}} | declared(404)


def download(content: bytes, name: str, media_type: str) -> Response:
    return Response(content, media_type=media_type, headers={"Content-Disposition": f'attachment; filename="{name}"'})


def _planned(caller: Caller, plan_id: int | None, driver: str | None = None) -> tuple[Problem, Plan]:
    """A stored plan, and those of the records that it names which still exist, under the names that it uses."""
    with consistent_read() as session:
        stored = orjson.loads(document(session, caller.fleet_id, plan_id))
        if driver is not None:
            routes = [route for route in stored["routes"] if driver in bases(route["driver"])]
            if not routes:
                raise ApiError(404, f"The plan has no route for driver {driver!r}.")
            stored |= {"routes": routes, "unassigned": []}
        plan, ledger = Plan.parse(stored), Ledger(session, caller.fleet_id)
        hauled = {activity.load for route in plan.routes for activity in route.activities if activity.load}
        names = {"loads": hauled | {each.load for each in plan.unassigned}, "drivers": {r.driver for r in plan.routes}}
        records: dict[str, Any] = {}
        for kind, shelf in (("loads", ledger.loads), ("drivers", ledger.drivers)):
            found = shelf.among(base for name in names[kind] for base in bases(name))
            entries = ((name, next(filter(None, map(found.get, bases(name))), None)) for name in names[kind])
            plain = {"repeat": None} if kind == "drivers" else {}
            records[kind] = [entry.record.model_copy(update={"id": name, **plain}) for name, entry in entries if entry]
        locations = [entry.record for entry in ledger.locations.every().values()]
        locations += [Location.model_construct(**each) for each in stored["positions"]]
        terms = terms_of(session, caller.fleet_id, session.get_one(Fleet, caller.fleet_id).terms_revision)
    return Problem.model_construct(distance_unit=terms.model.distance_unit, locations=locations, **records), plan


@router.get("/plan.xlsx", response_class=Response, responses=files_of(XLSX))
def export_workbook(caller: Reader, plan_id: PlanId = None) -> Response:
    """The plan as a workbook of routes, stops, unassigned loads and the summary, in local times."""
    return download(export(".xlsx", *_planned(caller, plan_id)), "plan.xlsx", XLSX)


@router.get("/plan.csv", response_class=Response, responses=files_of(CSV))
def export_csv(
    caller: Reader,
    table: Literal["stops", "routes", "unassigned", "summary", "activities"] = "stops",
    plan_id: PlanId = None,
) -> Response:
    """One of the workbook's tables."""
    return download(as_csv(TABLES[table](Timetable(*_planned(caller, plan_id)))), f"{table}.csv", CSV)


@router.get("/plan.geojson", response_class=Response, responses=files_of(GEOJSON))
def export_geojson(caller: Reader, plan_id: PlanId = None, driver: DriverId = None) -> Response:
    """A line for each leg and each unassigned load, and a point for each stop."""
    return download(export(".geojson", *_planned(caller, plan_id, driver)), "plan.geojson", GEOJSON)


@router.get("/trip-sheets.html", response_class=Response, responses=files_of(HTML))
def export_trip_sheets(caller: Reader, plan_id: PlanId = None, driver: DriverId = None) -> Response:
    """A page to print for each route, which tells accepted loads from those that are only recommended."""
    problem, plan = _planned(caller, plan_id, driver)
    with consistent_read() as session:
        names = (base for route in plan.routes for name in route.load_ids for base in bases(name))
        loads = Ledger(session, caller.fleet_id).loads.among(names).values()
        accepted = {(unit.truck, unit.name) for load in loads for unit in load.state.units}
    page = trip_sheets(Timetable(problem, plan), accepted)
    return Response(page, media_type=HTML, headers={"Content-Security-Policy": _NO_SCRIPTS})
