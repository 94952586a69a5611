"""Reading stored plans."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass

import orjson
from pydantic import TypeAdapter
from sqlalchemy import ColumnElement, and_, or_, select
from sqlalchemy.orm import Session

from haulplan.model import Location, Plan, Problem, Route
from haulplan.replanning.gaps import is_proven
from haulplan_app.planning.plans.encoding import joined, unpack
from haulplan_app.planning.plans.schemas import PlanHead
from haulplan_app.planning.plans.tables import ProofRow
from haulplan_app.planning.roads.fleet import WRITE_WAIT_S, with_road_travel
from haulplan_app.planning.snapshot import concessions
from haulplan_app.planning.snapshot.building import Snapshot
from haulplan_app.planning.snapshot.concessions import Concessions
from haulplan_app.plumbing.caching import PerFleet
from haulplan_app.plumbing.errors import ApiError
from haulplan_app.plumbing.responses import dumps
from haulplan_app.plumbing.storage.database import consistent_read, transaction
from haulplan_app.plumbing.storage.tables import Json, Planning, PlanRow, RouteRow

_ROUTES = TypeAdapter(list[Route])


def latest_row(session: Session, fleet_id: int) -> PlanRow | None:
    latest = select(Planning.plan_id).where(Planning.fleet_id == fleet_id).scalar_subquery()
    return session.scalar(select(PlanRow).where(PlanRow.fleet_id == fleet_id, PlanRow.id == latest))


def row_of(session: Session, fleet_id: int, plan_id: int | None = None) -> PlanRow:
    """That plan, or the latest."""
    row = latest_row(session, fleet_id) if plan_id is None else session.get(PlanRow, (fleet_id, plan_id))
    if row is None:
        raise ApiError(
            404, "There is no plan yet." if plan_id is None else f"Plan {plan_id} is not, or no longer, kept."
        )
    return row


def routes_in(plan: PlanRow) -> ColumnElement[bool]:
    """Selects the route rows of a plan."""
    lasted = or_(RouteRow.until.is_(None), RouteRow.until > plan.id)
    return and_(RouteRow.fleet_id == plan.fleet_id, RouteRow.since <= plan.id, lasted)


def head(plan: PlanRow) -> Json:
    stored = {field: getattr(plan, field) for field in PlanHead.model_fields if field != "proven"}
    return stored | {"proven": is_proven(plan.summary["gap"])}


def rest(plan: PlanRow) -> Json:
    """Its `unassigned`, `warnings`, `concessions`, `positions`, `looks_ahead` and `holds`."""
    fields: Json = {"looks_ahead": False, "holds": []} | orjson.loads(unpack(plan.rest))
    return fields


def document(session: Session, fleet_id: int, plan_id: int | None = None) -> bytes:
    """A whole plan as JSON. The session should be a `consistent_read`."""
    plan = row_of(session, fleet_id, plan_id)
    routes = session.scalars(select(RouteRow.body).where(routes_in(plan)).order_by(RouteRow.driver)).all()
    return dumps(head(plan) | {"routes": orjson.Fragment(joined(routes))} | rest(plan))


def proof_since(fleet_id: int, serial: int) -> tuple[int, bytes] | None:
    """The serial and the certificate of the fleet's latest proof, if that is a later one."""
    newer = select(ProofRow.serial, ProofRow.certificate).filter_by(fleet_id=fleet_id).where(ProofRow.serial > serial)
    with transaction() as session:
        found = session.execute(newer).first()
    return (found.serial, found.certificate) if found else None


def problem_of(fleet: Snapshot, also: Sequence[Location] = ()) -> Problem:
    """The snapshot as a worker hands it to the optimizer: on roads, with the concessions of the latest plan.

    On roads it has only the locations that its records name, and `also`.
    """
    with transaction() as session:
        plan = latest_row(session, fleet.fleet_id)
        made = rest(plan)["concessions"] if plan else {}
    problem, _ = with_road_travel(fleet.problem, fleet.fleet_id, wait_s=WRITE_WAIT_S, also=also)
    return concessions.applied(problem, made)


@dataclass(frozen=True)
class Published:
    id: int
    revision: int
    plan: Plan
    concessions: Concessions


class _Reader:
    """Keeps the latest plan as objects, and parses only the routes that have changed."""

    def __init__(self, fleet_id: int) -> None:
        self._fleet_id = fleet_id
        self._lock = threading.Lock()
        self._last: Published | None = None
        self._routes: dict[str, list[Route]] = {}

    def latest(self) -> Published | None:
        with self._lock:
            with consistent_read() as session:
                row = latest_row(session, self._fleet_id)
                if row is None or (self._last and self._last.id == row.id):
                    return self._last if row else None
                since = self._last.id if self._last and self._last.id < row.id else 0
                current = RouteRow.fleet_id == self._fleet_id, RouteRow.until.is_(None)
                drivers = session.scalars(select(RouteRow.driver).where(*current).order_by(RouteRow.driver)).all()
                new = session.execute(select(RouteRow.driver, RouteRow.body).where(*current, RouteRow.since > since))
                bodies, fields = new.all(), rest(row)
            known = self._routes | {driver: _ROUTES.validate_json(joined([body])) for driver, body in bodies}
            self._routes = {driver: known[driver] for driver in drivers}
            routes = [route for routes in self._routes.values() for route in routes]
            plan = Plan(summary=row.summary, routes=routes, **fields)
            self._last = Published(row.id, row.revision, plan, fields["concessions"])
            return self._last


_readers = PerFleet(_Reader)


def latest(fleet_id: int) -> Published | None:
    """The latest plan as objects. Call it outside any transaction: it opens its own."""
    return _readers[fleet_id].latest()
