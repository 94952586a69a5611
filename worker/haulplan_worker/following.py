"""What follows a first answer: the bound, chains of drivers, and a call for a longer proof if the gap is still wide.

The work is done on one thread, without the desk and the lease, so the next write waits for none of it.
"""

import logging
import time

from haulplan.native.threads import one_thread
from haulplan.replanning.follow_up import FollowUp
from haulplan_worker import proving
from haulplan_worker.backlog import backlog_of, wake_if_behind
from haulplan_worker.desk import Desk
from haulplan_worker.leases import PASSING, leased, shutting_down
from haulplan_worker.publishing import publish
from haulplan_worker.solving import usual_limit
from haulplan_worker.workload import answers

log = logging.getLogger(__name__)

PATIENCE_S = 15  # under events that never pause, a follow-up then runs to its end, and is brought up to date
_LONGEST_COURTESY_S = 1.5  # for which a finished follow-up lets waiting writes go first
_LOOK_EVERY_S = 0.02


def follow_up(desk: Desk) -> None:
    """One thread at a time follows a fleet up, and only the latest waits for its turn."""
    desk.follower = me = object()
    while not desk.following.acquire(timeout=_LOOK_EVERY_S):
        if desk.follower is not me or shutting_down.is_set():
            return
    try:
        is_done = _follow(desk)
        desk.put_off_since = None if is_done else desk.put_off_since or time.monotonic()
    except PASSING:
        raise
    except Exception:
        log.exception("A follow-up failed; the first answer stands")
    finally:
        desk.following.release()


def _follow(desk: Desk) -> bool:
    """False if it gave way."""
    with desk.lock:
        planner, last, job = desk.planner, desk.solved, desk.planner.follow_up()
        if job is None or last is None:
            return True
        if job.is_settled and job.is_priced:
            proving.ask_if_loose(desk)
            return True
    began, limit = time.monotonic(), usual_limit(last.snapshot)
    is_overdue = desk.put_off_since is not None and began - desk.put_off_since >= PATIENCE_S

    def should_stop() -> bool:
        answers.wait_out()
        return shutting_down.is_set() or desk.planner is not planner or not (is_overdue or planner.is_still_at(job))

    with one_thread():
        if not job.is_small and not job.is_priced:  # this is quick, and its result outlives the next event
            job.prove(time_limit=limit, stop=should_stop)
            planner.offer(job.certificate())
        job.search(time_limit=limit, change_cost=last.snapshot.settings.change_cost, stop=should_stop)
        if job.is_small and not job.is_priced:
            job.prove(time_limit=limit, stop=should_stop)
    seconds, ends = time.monotonic() - began, time.monotonic() + _LONGEST_COURTESY_S
    while not should_stop() and backlog_of(desk.fleet_id) and time.monotonic() < ends:
        time.sleep(_LOOK_EVERY_S)
    if should_stop():
        return False
    with desk.lock:
        is_done = desk.planner is planner and _adopt(desk, job, seconds)
    wake_if_behind(desk.fleet_id)
    return is_done


def _adopt(desk: Desk, job: FollowUp, seconds: float) -> bool:
    """Publish what the job gained, if that is worth a plan. False if another worker has the fleet."""
    with leased(desk.fleet_id, anyway=True) as lease:
        if lease is None or (last := desk.solved) is None or not desk.is_current():
            return False
        plan_id, desk.plan_id = desk.plan_id, None
        if plan := desk.planner.adopt(job):
            publish(lease, desk, last.with_plan(plan, desk.planner), "quick", seconds)
            desk.save(lease)
        else:
            desk.plan_id = plan_id
    proving.ask_if_loose(desk)
    return True
