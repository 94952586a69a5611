"""What a worker keeps of a fleet between plans: the planner, warm, and what the last plan stored."""

import threading
from datetime import datetime

from sqlalchemy import select
from sqlalchemy.dialects.postgresql import insert

from haulplan.model import Driver, Route
from haulplan.replanning.planner import Planner
from haulplan_app.fleet.records.state import NUMBERED
from haulplan_app.planning.plans.encoding import Sketch
from haulplan_app.plumbing.caching import PerFleet
from haulplan_app.plumbing.storage.database import consistent_read, transaction
from haulplan_app.plumbing.storage.tables import Planning, RouteRow, WarmState
from haulplan_worker.leases import Lease
from haulplan_worker.solving import Solved


def new_planner(state: bytes | None = None) -> Planner:
    return Planner(state, split_from=lambda name: name.rpartition(NUMBERED)[0])


def stored_state(fleet_id: int) -> bytes | None:
    with transaction() as session:
        return session.scalar(select(WarmState.state).where(WarmState.fleet_id == fleet_id))


class Desk:
    """Hold `lock` while using it."""

    def __init__(self, fleet_id: int) -> None:
        self.fleet_id = fleet_id
        self.lock = threading.Lock()
        self.planner, self.is_warm = new_planner(), False
        # The plan that all of this is true of. None while the planner has moved on and its plan is not yet stored.
        self.plan_id: int | None = None
        self.sketches: dict[str, Sketch] = {}
        self.routes: dict[str, list[Route]] = {}
        self.solved: Solved | None = None  # if this desk's planner made that plan
        self.stale_at: datetime | None = None  # as last read or written. Another value asks for a further plan
        self.is_saved = True
        self.proof_serial = 0  # of the last certificate that the planner was offered
        self.answering = threading.Lock()  # held by the one thread that answers writes, or waits to
        self.following = threading.Lock()  # held by the thread that follows the last answer up
        self.follower: object = None  # the latest to want that lock
        self.put_off_since: float | None = None  # when a follow-up first gave way, if none has finished since
        self.cleared: dict[str, Driver] = {}

    def is_current(self) -> bool:
        with transaction() as session:
            return self.plan_id == session.scalar(select(Planning.plan_id).where(Planning.fleet_id == self.fleet_id))

    def catch_up(self) -> None:
        """Take up where the fleet's last plan left off, if another worker made it or this one has restarted."""
        with transaction() as session:
            known = select(Planning.plan_id, Planning.stale_at).filter_by(fleet_id=self.fleet_id)
            plan_id, self.stale_at = session.execute(known).one()
        if plan_id == self.plan_id:
            return
        with consistent_read() as session:
            plan_id = session.get_one(Planning, self.fleet_id).plan_id
            current = select(RouteRow.driver, RouteRow.digest, RouteRow.outline).filter_by(
                fleet_id=self.fleet_id, until=None
            )
            stored = {driver: Sketch(digest, outline) for driver, digest, outline in session.execute(current)}
        self.routes = {name: routes for name, routes in self.routes.items() if stored.get(name) == self.sketches[name]}
        self.sketches, self.is_warm = stored, self.planner.resume(stored_state(self.fleet_id))
        self.plan_id, self.solved, self.is_saved = plan_id, None, True
        self.proof_serial = 0

    def published(
        self, plan_id: int, solved: Solved, sketches: dict[str, Sketch], routes: dict[str, list[Route]]
    ) -> None:
        self.plan_id, self.sketches, self.routes, self.is_warm = plan_id, sketches, routes, True
        is_repeated = self.solved is not None and self.solved.plan.summary is solved.plan.summary
        self.solved, self.is_saved = solved, self.is_saved and is_repeated

    def save(self, lease: Lease) -> None:
        """Store the warm state. It follows the plan rather than sharing its transaction, so it never delays one."""
        if self.is_saved or self.plan_id is None:
            return
        row = {"plan_id": self.plan_id, "state": self.planner.state()}
        with lease.fenced() as (session, _):
            statement = insert(WarmState).values(fleet_id=self.fleet_id, **row)
            newer = {name: statement.excluded[name] for name in row}
            session.execute(statement.on_conflict_do_update(index_elements=["fleet_id"], set_=newer))
        self.is_saved = True


desks = PerFleet(Desk)
