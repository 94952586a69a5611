"""The whole fleet in one answer, and what needs attention."""

from collections import Counter
from datetime import datetime
from typing import Annotated, Literal

import orjson
from fastapi import APIRouter, Query, Request, Response
from pydantic import Field
from sqlalchemy import select, text
from sqlalchemy.orm import Session

from haulplan.model import Unassigned
from haulplan.model.plan import ActivityType
from haulplan_app.dispatching.board import attention
from haulplan_app.dispatching.board.flags import Flag, FlagKind
from haulplan_app.fleet.records.batch import KINDS
from haulplan_app.fleet.records.ledger import SHOWN, UNFINISHED
from haulplan_app.fleet.records.rows import Kind
from haulplan_app.fleet.records.schemas import DriverOut, LoadOut, LocationOut
from haulplan_app.fleet.terms import terms_of
from haulplan_app.planning.plans import store
from haulplan_app.planning.plans.encoding import joined
from haulplan_app.planning.plans.schemas import PlanNotes
from haulplan_app.planning.snapshot import building as snapshot
from haulplan_app.plumbing.access.auth import Reader
from haulplan_app.plumbing.fleet_settings import Operation
from haulplan_app.plumbing.responses import dumps, large_response
from haulplan_app.plumbing.schemas import Answer, Limit
from haulplan_app.plumbing.storage.database import consistent_read
from haulplan_app.plumbing.storage.tables import Fleet, Json, PlanRow, RouteRow

router = APIRouter(prefix="/v1", tags=["board"])


class BoardRoute(Answer):
    driver: str = Field(description="Its id in plans, which `accept` and advice take. One with a `count` recurs.")
    driver_id: str = Field(description="The id of the driver's record.")
    cost: float
    activities: list[tuple[ActivityType, int, int, str | None, str | None, str | None, float | None, float | None]] = (
        Field(description="`[type, start, end, load, location or from, to, distance, late_min]`, in epoch seconds.")
    )
    details: list[Json | None] = Field(
        [], description="For each activity, whatever else the plan says of it, such as `slack_min` or `restart`."
    )


class BoardPlan(PlanNotes):
    unassigned: list[Unassigned]
    warnings: list[str]


class Removed(Answer):
    """To be dropped before the rest of the answer is applied."""

    locations: list[str] = Field([])
    drivers: list[str] = Field([])
    loads: list[str] = Field([])
    routes: list[str] = Field([], description="Every route with one of these as its `driver`.")


class Board(Answer):
    cursor: str = Field(description="Pass it as `since` to get only what changes after this answer.")
    complete: bool = Field(description="True: replace all that you hold. False: these are the changes.")
    revision: int
    last_event_id: int = Field(description="Send it as `Last-Event-ID` to follow on from this answer.")
    now: datetime = Field(description="By the fleet's clock.")
    settings: Operation
    distance_unit: Literal["mi", "km"]
    plan: BoardPlan | None = Field(description="The latest plan. Its routes are in `routes`.")
    locations: list[LocationOut]
    drivers: list[DriverOut]
    loads: list[LoadOut] = Field(description="Delivered and cancelled ones come only as changes.")
    routes: list[BoardRoute]
    removed: Removed


class Attention(Answer):
    now: datetime = Field(description="By the fleet's clock.")
    counts: dict[str, int] = Field(description="Of each kind, whatever the limit.")
    items: list[Flag] = Field(description="The most urgent kind first, and within a kind the soonest.")


@router.get("/board", response_model=Board)
def get_board(
    caller: Reader,
    request: Request,
    since: Annotated[str | None, Query(pattern=r"^[0-9]{1,15}\.[0-9]{1,15}$", description="A `cursor`.")] = None,
) -> Response:
    """Every record and the latest plan as of one instant, compactly; or, with `since`, what has changed."""
    with consistent_read() as session:
        fleet, plan = session.get_one(Fleet, caller.fleet_id), store.latest_row(session, caller.fleet_id)
        revision, plan_id = map(int, since.split(".")) if since else (0, 0)
        plan_is_kept = plan_id == 0 or session.get(PlanRow, (fleet.id, plan_id)) is not None
        complete = not (since and fleet.forgotten_revision <= revision <= fleet.revision and plan_is_kept)
        revision, plan_id = (0, 0) if complete else (revision, plan_id)

        removed = Removed()
        for kind, name in [] if complete else snapshot.deleted_since(session, fleet.id, revision):
            getattr(removed, kind).append(name)
        mine = RouteRow.fleet_id == fleet.id
        ended = select(RouteRow.driver).where(mine, RouteRow.since <= plan_id, RouteRow.until > plan_id)
        removed.routes = list(session.scalars(ended))
        begun = select(RouteRow.compact).where(mine, RouteRow.since > plan_id, RouteRow.until.is_(None))
        settings = Operation.model_validate(fleet.settings)
        board: Json = {
            "cursor": f"{fleet.revision}.{plan.id if plan else 0}",
            "complete": complete,
            "revision": fleet.revision,
            "last_event_id": fleet.last_event,
            "now": settings.now(),
            "settings": settings.model_dump(mode="json"),
            "distance_unit": terms_of(session, fleet.id, fleet.terms_revision).model.distance_unit,
            "plan": plan and store.head(plan) | store.rest(plan),
            "routes": orjson.Fragment(joined(session.scalars(begun.order_by(RouteRow.driver)).all())),
            "removed": removed.model_dump(),
        }
        board |= {kind: _records(session, fleet.id, kind, revision, complete) for kind in KINDS}
    return large_response(request, dumps(board))


def _records(session: Session, fleet_id: int, kind: Kind, since: int, complete: bool) -> orjson.Fragment:
    wanted = UNFINISHED if complete and kind == "loads" else "true"
    query = text(f"""
        SELECT CAST({SHOWN} AS text) FROM {kind} WHERE fleet_id = :fleet AND revision > :since AND {wanted}
        ORDER BY serial""")
    return orjson.Fragment(f"[{','.join(session.scalars(query, {'fleet': fleet_id, 'since': since}))}]")


@router.get("/attention")
def get_attention(
    caller: Reader,
    kind: Annotated[list[FlagKind] | None, Query(description="Repeat it to ask for several.")] = None,
    limit: Limit = 200,
) -> Attention:
    """What needs a dispatcher, as of this moment: late, at-risk and uncovered loads, silent trucks, and more."""
    published, fleet = store.latest(caller.fleet_id), snapshot.current(caller.fleet_id)
    now = fleet.settings.now()
    plan, concessions = (published.plan, published.concessions) if published else (None, {})
    others = [flag for find in attention.SOURCES for flag in find(caller.fleet_id, now)]
    found = attention.by_urgency([*attention.flags(fleet, plan, concessions, now), *others], now)
    wanted = [flag for flag in found if not kind or flag.kind in kind]
    return Attention(now=now, counts=Counter(flag.kind for flag in found), items=wanted[:limit])
