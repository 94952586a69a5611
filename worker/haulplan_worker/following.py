"""What follows a first answer: chains, then the bound, then a call for a longer proof if the gap is still wide.

The work is done without the desk and the lease, so the next write waits for neither.
"""

import logging
import time
from collections.abc import Callable

from haulplan.replanning.follow_up import FollowUp
from haulplan_worker import proving
from haulplan_worker.backlog import backlog_of
from haulplan_worker.desk import Desk
from haulplan_worker.leases import PASSING, leased, shutting_down
from haulplan_worker.publishing import publish
from haulplan_worker.solving import Solved, usual_limit
from haulplan_worker.workload import answers

log = logging.getLogger(__name__)

PATIENCE_S = 60  # under writes that never pause, one follow-up in so long goes before them
_LOOK_EVERY_S = 0.03  # for a new write


class _NextWrite:
    """Tells a follow-up to stop once a plan is due, or has been made since it began."""

    def __init__(self, desk: Desk) -> None:
        self._desk, self._plan_id, self._looked, self._has_come = desk, desk.plan_id, 0.0, False

    def __call__(self) -> bool:
        self._has_come |= self._desk.plan_id != self._plan_id or shutting_down.is_set()
        if not self._has_come and time.monotonic() - self._looked > _LOOK_EVERY_S:
            self._has_come = backlog_of(self._desk.fleet_id) is not None or not self._desk.is_current()
            self._looked = time.monotonic()
        if not self._has_come:
            answers.wait_out()  # another fleet's
        return self._has_come


def follow_up(desk: Desk) -> None:
    try:
        is_done = _step(desk, is_proof=False) and _step(desk, is_proof=True)
    except PASSING:
        raise
    except Exception:
        return log.exception("A follow-up failed; the first answer stands")
    desk.put_off_since = None if is_done else desk.put_off_since or time.monotonic()
    if is_done and desk.lock.acquire(blocking=False):
        try:
            proving.ask_if_loose(desk)
        finally:
            desk.lock.release()


def _step(desk: Desk, *, is_proof: bool) -> bool:
    """False if it gave way."""
    if not desk.lock.acquire(blocking=False):  # whoever has it will follow up
        return False
    try:
        job, last, stop = desk.planner.follow_up(), desk.solved, _NextWrite(desk)
        if job is None or last is None or (job.is_priced if is_proof else job.is_settled):
            return True
        if desk.put_off_since and time.monotonic() - desk.put_off_since > PATIENCE_S:
            return _adopt(desk, job, last, _run(job, last, is_proof, shutting_down.is_set))
    finally:
        desk.lock.release()
    seconds = 0.0 if stop() else _run(job, last, is_proof, stop)
    if stop():
        return False
    with desk.lock:
        return backlog_of(desk.fleet_id) is None and _adopt(desk, job, last, seconds)


def _run(job: FollowUp, last: Solved, is_proof: bool, stop: Callable[[], bool]) -> float:
    """Returns its seconds."""
    began, limit = time.monotonic(), usual_limit(last.snapshot)
    if is_proof:
        job.prove(time_limit=limit, stop=stop)
    else:
        job.search(time_limit=limit, change_cost=last.snapshot.settings.change_cost, stop=stop)
    return time.monotonic() - began


def _adopt(desk: Desk, job: FollowUp, last: Solved, seconds: float) -> bool:
    """Publish what the job gained, if that is worth a plan. False if another plan has come since `last`."""
    with leased(desk.fleet_id, anyway=True) as lease:
        if lease is None or desk.solved is not last or not desk.is_current():
            return False
        plan_id, desk.plan_id = desk.plan_id, None
        if plan := desk.planner.adopt(job):
            publish(lease, desk, last.with_plan(plan, desk.planner), "quick", seconds)
            desk.save(lease)
        else:
            desk.plan_id = plan_id
    return True
