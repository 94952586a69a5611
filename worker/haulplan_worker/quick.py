"""The quick job: bring a fleet's plan up to date with its writes and its clock."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from functools import partial
from typing import NamedTuple
from uuid import uuid4

from sqlalchemy import text

from haulplan.model import InvalidProblem
from haulplan.replanning.follow_up import FollowUp
from haulplan.replanning.planner import Planner
from haulplan_app.planning.snapshot import building as snapshots
from haulplan_app.planning.snapshot.building import Snapshot
from haulplan_app.plumbing.fleet_settings import Operation
from haulplan_app.plumbing.observability.logs import context
from haulplan_app.plumbing.queue import wake
from haulplan_app.plumbing.storage.database import AWAY, transaction
from haulplan_worker.desk import Desk, desks, new_planner
from haulplan_worker.leases import DUE, Lease, Superseded, leased, shutting_down
from haulplan_worker.publishing import publish
from haulplan_worker.solving import Solved, solved

log = logging.getLogger(__name__)

# No fault of the fleet's: nothing is recorded, and the sweeper tries again.
PASSING = (Superseded, *AWAY)
TURN_S = 15  # then a busy fleet saves its warm state and goes to the back of the queue
_LOOK_EVERY_S = 0.03  # for a new write, during a follow-up
_HURRIED = 0.6  # of the usual time limit, at the least
LONGEST_SLEEP_S = 1.5  # a longer debounce holds no thread: the sweeper comes back to it

_BACKLOG = text(f"""
    SELECT f.settings, f.revision, extract(epoch FROM clock_timestamp() - f.written_at) AS lull,
        (SELECT extract(epoch FROM clock_timestamp() - at) FROM events
         WHERE fleet_id = f.id AND revision > coalesce(p.planned_revision, 0) ORDER BY revision LIMIT 1) AS waited
    FROM fleets f JOIN planning p ON p.fleet_id = f.id WHERE f.id = :fleet AND {DUE}
""")
_TOUCHED = text("""
    SELECT coalesce(sum(cardinality(loads) + cardinality(drivers)), 0) FROM events e JOIN planning p USING (fleet_id)
    WHERE fleet_id = :fleet AND e.revision > coalesce(p.planned_revision, 0) AND type = 'batch.upserted'
""")


def plan_fleet(fleet_id: int) -> None:
    """Any number of these may be sent, at any time: all but one find the lease taken, or nothing to do."""
    with context(fleet_id=fleet_id, job_id=uuid4().hex), tolerating():
        if not answer(fleet_id):
            return
        if _backlog(fleet_id) is None:
            _follow_up(desks[fleet_id])
        if _backlog(fleet_id) is not None:  # its own wake-up call came while the lease was held
            wake(fleet_id)


def answer(fleet_id: int) -> bool:
    """Give the writes their first answer. False if none is due, or another is at it."""
    desk = desks[fleet_id]
    if shutting_down.is_set() or not desk.lock.acquire(blocking=False):
        return False
    try:
        return _debounce(fleet_id) and _take_turn(desk)
    finally:
        desk.lock.release()


@contextmanager
def tolerating() -> Iterator[None]:
    try:
        yield
    except PASSING as error:
        log.warning("A job was cut short, and will be taken up again", extra={"cause": type(error).__name__})


class Backlog(NamedTuple):
    to_wait: float  # seconds, for a lull in the writes
    revision: int
    waited: float  # seconds, by the oldest write, beyond the fleet's longest delay


def _backlog(fleet_id: int) -> Backlog | None:
    """None if no plan is due."""
    with transaction() as session:
        found = session.execute(_BACKLOG, {"fleet": fleet_id, "wall": datetime.now(UTC)}).first()
    if found is None:
        return None
    if found.waited is None:
        return Backlog(0, found.revision, 0)
    settings = Operation.model_validate(found.settings)
    overdue = float(found.waited) - settings.longest_delay_s
    return Backlog(min(settings.debounce_s - float(found.lull), -overdue), found.revision, max(0, overdue))


def _debounce(fleet_id: int) -> bool:
    """Wait until a plan is due and a burst of writes is over, or has gone on long enough. False: not now."""
    deadline = time.monotonic() + LONGEST_SLEEP_S
    while (backlog := _backlog(fleet_id)) and time.monotonic() + backlog.to_wait <= deadline:
        if backlog.to_wait <= 0:
            return True
        time.sleep(backlog.to_wait)
    return False


def _take_turn(desk: Desk) -> bool:
    with leased(desk.fleet_id) as lease:
        if lease is None:
            return False
        ends = time.monotonic() + TURN_S
        while _replan(lease, desk) and time.monotonic() < ends and not lease.should_stop():
            if not _debounce(desk.fleet_id):
                break
        desk.save(lease)
    return True


def _replan(lease: Lease, desk: Desk) -> bool:
    """Publish a plan, or record why there is none. Returns which."""
    _, revision, waited = _backlog(desk.fleet_id) or Backlog(0, 0, 0)
    try:
        desk.catch_up()
        snapshot = snapshots.current(desk.fleet_id)
        revision, began, desk.plan_id = snapshot.revision, time.monotonic(), None
        try:
            result = replanned(desk, desk.planner, snapshot, lease, cold=not desk.is_warm, waited=waited)
        except (InvalidProblem, *PASSING):
            raise
        except Exception:
            if not desk.is_warm:
                raise
            log.exception("Planning from the warm state failed; trying cold")
            desk.planner = new_planner()
            result = replanned(desk, desk.planner, snapshot, lease, cold=True)
        seconds = time.monotonic() - began
        publish(lease, desk, result, "quick", seconds)
    except PASSING:
        raise
    except Exception as error:
        log.exception("Planning failed; the last plan stands")
        lease.fail(revision, describe(error), final=True)
        return False
    log.info("Published a plan", extra={"plan_id": desk.plan_id, "revision": revision, "seconds": round(seconds, 3)})
    return True


class _NextWrite:
    """Tells a follow-up to stop once a plan is due, or has been made since it began."""

    def __init__(self, desk: Desk) -> None:
        self._desk, self._plan_id, self._looked, self._has_come = desk, desk.plan_id, 0.0, False

    def __call__(self) -> bool:
        self._has_come |= self._desk.plan_id != self._plan_id or shutting_down.is_set()
        if not self._has_come and time.monotonic() - self._looked > _LOOK_EVERY_S:
            self._has_come = _backlog(self._desk.fleet_id) is not None or not self._desk.is_current()
            self._looked = time.monotonic()
        return self._has_come


def _follow_up(desk: Desk) -> None:
    """Chains, then the bound. They run without the desk and the lease, so the next write waits for neither."""
    for is_proof in (False, True):
        if not desk.lock.acquire(blocking=False):  # whoever has it will follow up
            return
        try:
            job, last, stop = desk.planner.follow_up(), desk.solved, _NextWrite(desk)
        finally:
            desk.lock.release()
        if job is None or last is None or stop():
            return
        began, limit = time.monotonic(), _usual_limit(last.snapshot)
        try:
            if is_proof:
                job.prove(time_limit=limit, stop=stop)
            else:
                job.search(time_limit=limit, change_cost=last.snapshot.settings.change_cost, stop=stop)
            if stop():
                return
            _adopt(desk, job, last, time.monotonic() - began)
        except PASSING:
            raise
        except Exception:
            return log.exception("A follow-up failed; the first answer stands")


def _adopt(desk: Desk, job: FollowUp, last: Solved, seconds: float) -> None:
    with desk.lock, leased(desk.fleet_id, anyway=True) as lease:
        if lease is None or desk.solved is not last or not desk.is_current() or _backlog(desk.fleet_id):
            return
        plan_id, desk.plan_id = desk.plan_id, None
        if plan := desk.planner.adopt(job):
            publish(lease, desk, last.with_plan(plan, desk.planner), "quick", seconds)
            desk.save(lease)
        else:
            desk.plan_id = plan_id


def describe(error: Exception) -> str:
    """For the fleet to read. Only the log has a crash's own words, which may be about anything in the process."""
    if isinstance(error, InvalidProblem):
        return f"The fleet cannot be planned as it stands: {'; '.join(each.detail for each in error.errors[:5])}."
    return f"The optimizer failed with {type(error).__name__}; the worker's log has the details."


def replanned(
    desk: Desk, planner: Planner, snapshot: Snapshot, lease: Lease, *, cold: bool = False, waited: float = 0
) -> Solved:
    limit, price = _time_limit(snapshot, cold, waited), snapshot.settings.change_cost
    search = partial(planner.replan, time_limit=limit, change_cost=price, stop=lease.should_stop)
    return solved(snapshot, planner, search, desk.cleared)


def _usual_limit(snapshot: Snapshot) -> float:
    """1 s at 1,000 loads and 2.5 s at 15,000."""
    return snapshot.settings.replan_limit_s or min(2.5, max(0.3, float((len(snapshot.problem.loads) / 1000) ** 0.34)))


def _time_limit(snapshot: Snapshot, cold: bool, waited: float) -> float:
    """The usual; up to 6 s for a first plan, or after a batch that changes much.

    Under a steady stream, writes wait for the last plan and then for their own. The search gives up time for that.
    """
    loads, usual = len(snapshot.problem.loads), _usual_limit(snapshot)
    afresh = max(usual, min(6, 0.5 + loads / 300))
    if cold:
        return afresh
    usual = max(_HURRIED * usual, usual - waited / 2)
    with transaction() as session:
        touched: int = session.execute(_TOUCHED, {"fleet": snapshot.fleet_id}).scalar_one()
    return usual + (afresh - usual) * min(1, 2 * touched / max(1, loads + len(snapshot.problem.drivers)))
