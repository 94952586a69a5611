"""The quick job: bring a fleet's plan up to date with its writes and its clock."""

import logging
import time
from functools import partial
from uuid import uuid4

from sqlalchemy import text

from haulplan.model import InvalidProblem
from haulplan.replanning.planner import Planner
from haulplan_app.planning.snapshot import building as snapshots
from haulplan_app.planning.snapshot.building import Snapshot
from haulplan_app.plumbing.observability.logs import context
from haulplan_app.plumbing.storage.database import transaction
from haulplan_worker import proving
from haulplan_worker.backlog import Backlog, backlog_of, debounce, wake_if_behind
from haulplan_worker.desk import Desk, desks, new_planner
from haulplan_worker.following import follow_up
from haulplan_worker.leases import PASSING, Lease, leased, shutting_down, tolerating
from haulplan_worker.publishing import publish
from haulplan_worker.solving import Solved, solved, usual_limit
from haulplan_worker.workload import answers

log = logging.getLogger(__name__)

TURN_S = 15  # then a busy fleet saves its warm state and goes to the back of the queue
_HURRIED = 0.6  # of the usual time limit, at the least
_TOUCHED = text("""
    SELECT coalesce(sum(cardinality(loads) + cardinality(drivers)), 0) FROM events e JOIN planning p USING (fleet_id)
    WHERE fleet_id = :fleet AND e.revision > coalesce(p.planned_revision, 0) AND type = 'batch.upserted'
""")


def plan_fleet(fleet_id: int) -> None:
    """Any number of these may be sent, at any time: all but one find the lease taken, or nothing to do."""
    with context(fleet_id=fleet_id, job_id=uuid4().hex), tolerating():
        if answer(fleet_id):
            wake_if_behind(fleet_id)
            follow_up(desks[fleet_id])


def answer(fleet_id: int) -> bool:
    """Give the writes their first answer. False if none is due, or another is at it."""
    desk = desks[fleet_id]
    if shutting_down.is_set() or not desk.answering.acquire(blocking=False):
        return False
    try:
        with desk.lock:
            return debounce(fleet_id) and _take_turn(desk)
    finally:
        desk.answering.release()


def _take_turn(desk: Desk) -> bool:
    with leased(desk.fleet_id) as lease:
        if lease is None:
            return False
        ends = time.monotonic() + TURN_S
        while _replan(lease, desk) and time.monotonic() < ends and not lease.should_stop():
            if not debounce(desk.fleet_id):
                break
        desk.save(lease)
    return True


@answers.one()
def _replan(lease: Lease, desk: Desk) -> bool:
    """Publish a plan, or record why there is none. Returns which."""
    _, revision, waited = backlog_of(desk.fleet_id) or Backlog(0, 0, 0)
    try:
        desk.catch_up()
        proving.collect(desk)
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


def _time_limit(snapshot: Snapshot, cold: bool, waited: float) -> float:
    """The usual; up to 6 s for a first plan, or after a batch that changes much.

    Under a steady stream, writes wait for the last plan and then for their own. The search gives up time for that.
    """
    loads, usual = len(snapshot.problem.loads), usual_limit(snapshot)
    afresh = max(usual, min(6, 0.5 + loads / 300))
    if cold:
        return afresh
    usual = max(_HURRIED * usual, usual - waited / 2)
    with transaction() as session:
        touched: int = session.execute(_TOUCHED, {"fleet": snapshot.fleet_id}).scalar_one()
    return usual + (afresh - usual) * min(1, 2 * touched / max(1, loads + len(snapshot.problem.drivers)))
