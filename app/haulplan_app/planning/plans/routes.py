"""Plans, and the problem that they answer."""

from typing import Annotated

import orjson
from fastapi import APIRouter, Path, Query, Request, Response
from sqlalchemy import select

from haulplan.model import Problem
from haulplan.model.recurrence import shift_ids
from haulplan_app.fleet.records.holding import find_driver
from haulplan_app.fleet.records.ledger import Ledger
from haulplan_app.planning.plans import store
from haulplan_app.planning.plans.encoding import joined
from haulplan_app.planning.plans.schemas import DriverRoutes, PlanHead, PlanOut
from haulplan_app.planning.snapshot import building as snapshot
from haulplan_app.plumbing.access.auth import Reader
from haulplan_app.plumbing.errors import declared
from haulplan_app.plumbing.responses import json_response, large_response
from haulplan_app.plumbing.schemas import LARGEST, Limit, Name, Page, Serial
from haulplan_app.plumbing.storage.database import consistent_read
from haulplan_app.plumbing.storage.tables import PlanRow, RouteRow

router = APIRouter(prefix="/v1", tags=["plans"])

# Fields that planning does not read, or that the snapshot has written out.
_NOT_PLANNED = {
    "locations": {"__all__": {"notes", "opening_hours", "recurring_no_driving"}},
    "drivers": {"__all__": {"notes", "name", "repeat"}},
    "loads": {"__all__": {"notes"}},
}


@router.get("/problem", response_model=Problem)
def get_problem(caller: Reader, request: Request) -> Response:
    """What the optimizer would see now. `haulplan solve` reads it as it is.

    Trucks start where they are, with their clocks aged; forecasts are priced; batches and counts are split where
    units and trucks are committed; recurring times are written out.
    """
    problem = store.problem_of(snapshot.current(caller.fleet_id))
    body = problem.model_dump_json(exclude=_NOT_PLANNED, exclude_unset=True, exclude_none=True)
    return large_response(request, body.encode())


@router.get("/plans", response_model=Page[PlanHead])
def list_plans(
    caller: Reader,
    limit: Limit = 20,
    after: Annotated[Serial | None, Query(description="The `next` of the page before.")] = None,
) -> Response:
    """The kept plans, newest first, each with what it changed and the events that caused it."""
    query = select(PlanRow).where(
        PlanRow.fleet_id == caller.fleet_id, PlanRow.id < (LARGEST if after is None else after)
    )
    with consistent_read() as session:
        rows = session.scalars(query.order_by(PlanRow.id.desc()).limit(limit + 1)).all()
    items = [store.head(row) for row in rows[:limit]]
    return json_response({"items": items, "next": str(items[-1]["id"]) if len(rows) > limit else None})


@router.get("/plans/latest", response_model=PlanOut, responses=declared(404))
def get_latest_plan(caller: Reader, request: Request) -> Response:
    """The recommended routes. 404 until the first plan is made."""
    with consistent_read() as session:
        body = store.document(session, caller.fleet_id)
    return large_response(request, body)


@router.get("/plans/latest/routes", response_model=DriverRoutes, responses=declared(404))
def get_routes(
    caller: Reader,
    driver: Annotated[Name | None, Query(description="A driver's id, or the name of one shift or truck.")] = None,
    load: Annotated[Name | None, Query(description="A load's id, or the name of one unit.")] = None,
) -> Response:
    """The latest plan's routes for one driver or one load, without fetching the whole plan."""
    with consistent_read() as session:
        plan = store.row_of(session, caller.fleet_id)
        ledger, query = Ledger(session, caller.fleet_id), select(RouteRow.body).where(store.routes_in(plan))
        if driver is not None:
            entry = find_driver(ledger, driver)
            names = [*shift_ids(entry.record), *(truck.name for truck in entry.state.trucks)]
            query = query.where(RouteRow.driver.in_(names if driver == entry.id else [driver]))
        if load is not None:
            units = batch.state.open_units if (batch := ledger.loads.get(load)) else []
            query = query.where(RouteRow.loads.overlap([load, *(unit.name for unit in units)]))
        routes = orjson.Fragment(joined(session.scalars(query.order_by(RouteRow.driver)).all()))
    return json_response({"plan_id": plan.id, "revision": plan.revision, "routes": routes})


@router.get("/plans/{id}", response_model=PlanOut)
def get_plan(caller: Reader, request: Request, id: Annotated[int, Path(ge=1, le=LARGEST)]) -> Response:
    """An earlier plan, for as long as `keep_plans_days` keeps it."""
    with consistent_read() as session:
        body = store.document(session, caller.fleet_id, id)
    return large_response(request, body)
