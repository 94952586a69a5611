"""The proving job: tighten a large fleet's bound, on whichever worker is idle.

It holds neither the fleet's lease nor its desk. What it proves is carried over the events that came meanwhile.
"""

import logging
import threading
import time
from contextlib import nullcontext
from datetime import timedelta

from sqlalchemy import func, text, update

from haulplan.model import InvalidProblem
from haulplan.native.threads import one_thread
from haulplan.replanning.follow_up import FollowUp
from haulplan_app.planning.plans import store
from haulplan_app.planning.plans.tables import ProofRow
from haulplan_app.planning.snapshot import building as snapshots
from haulplan_app.plumbing.observability.logs import context
from haulplan_app.plumbing.queue import PROVE, wake
from haulplan_app.plumbing.storage.database import transaction
from haulplan_app.plumbing.storage.tables import Planning
from haulplan_worker.desk import Desk, desks, new_planner, stored_state
from haulplan_worker.leases import shutting_down, tolerating
from haulplan_worker.workload import answers, optimizations

log = logging.getLogger(__name__)

GOOD_ENOUGH = 0.015  # a gap
WORTH_A_PROOF = 0.005  # the rise of a gap
LONGEST_S, ROWS_A_SECOND = 60, 300
_slot = threading.Lock()

WANTED = "wanted AND not_before <= now()"
_ASK = text(f"""
    INSERT INTO proofs AS p (fleet_id, wanted, gap)
    VALUES (:fleet, :gap > {GOOD_ENOUGH + WORTH_A_PROOF}, {GOOD_ENOUGH})
    ON CONFLICT (fleet_id) DO UPDATE SET wanted = :gap > p.gap + {WORTH_A_PROOF},
        gap = greatest({GOOD_ENOUGH}, least(p.gap, :gap))
    RETURNING {WANTED}
""")
_SETTLE = text(f"""
    INSERT INTO proofs (fleet_id, wanted, gap) VALUES (:fleet, false, :gap)
    ON CONFLICT (fleet_id) DO UPDATE SET wanted = false, gap = greatest({GOOD_ENOUGH}, :gap)
""")
_TAKE = text(f"UPDATE proofs SET not_before = now() + :term WHERE fleet_id = :fleet AND {WANTED} RETURNING serial")


def ask_if_loose(desk: Desk) -> None:
    """Ask for a proof if the plan's gap has widened since the last. Hold the desk's lock."""
    if desk.solved and desk.planner.is_worth_a_long_proof:
        gap = desk.solved.plan.summary.gap
        with transaction() as session:
            is_due = session.scalar(_ASK, {"fleet": desk.fleet_id, "gap": 1.0 if gap is None else gap})
        if is_due:
            wake(desk.fleet_id, PROVE)


def settle_for(fleet_id: int, gap: float | None) -> None:
    """Note the gap that a proof has reached, so that none is asked for until it has widened."""
    with transaction() as session:
        session.execute(_SETTLE, {"fleet": fleet_id, "gap": 1.0 if gap is None else gap})


def collect(desk: Desk) -> None:
    """Give the desk's planner the fleet's latest certificate, if it has not had it."""
    if found := store.proof_since(desk.fleet_id, desk.proof_serial):
        desk.proof_serial, certificate = found
        desk.planner.offer(certificate)


def prove(fleet_id: int) -> None:
    """A worker that is busy leaves it, and the sweeper offers it again."""
    if shutting_down.is_set() or optimizations.are_running() or not _slot.acquire(blocking=False):
        return
    try:
        with context(fleet_id=fleet_id), tolerating():
            with transaction() as session:
                taken = session.execute(_TAKE, {"fleet": fleet_id, "term": timedelta(seconds=2 * LONGEST_S)}).first()
            if taken:
                _prove(fleet_id)
    finally:
        _slot.release()


def time_limit(job: FollowUp) -> float:
    return min(LONGEST_S, 1 + job.run.size / ROWS_A_SECOND)


def _should_stop() -> bool:
    answers.wait_out()
    return shutting_down.is_set() or optimizations.are_running()


def _job(fleet_id: int) -> tuple[FollowUp | None, bool]:
    """The work, and whether this worker is the one that answers the fleet's writes."""
    desk = desks[fleet_id]
    with desk.lock:
        if desk.solved and desk.is_current():
            return desk.planner.follow_up(), True
    planner = new_planner(stored_state(fleet_id))
    try:
        planner.take_up(store.problem_of(snapshots.current(fleet_id)))
    except InvalidProblem:  # the next plan will make its concessions, and ask again
        return None, False
    return planner.follow_up(), False


def _prove(fleet_id: int) -> None:
    began, (job, answers_here) = time.monotonic(), _job(fleet_id)
    if job:
        with one_thread() if answers_here else nullcontext():
            job.prove_at_length(time_limit=time_limit(job), stop=_should_stop)
    certificate, seconds = job.certificate() if job else None, time.monotonic() - began
    is_cut_short = _should_stop()
    if not is_cut_short:
        settle_for(fleet_id, job.gap() if job else 0.0)
    with transaction() as session:
        mine = update(ProofRow).filter_by(fleet_id=fleet_id)
        # It rests for as long as it worked, so that a fleet whose bound keeps lapsing leaves time for the others.
        session.execute(mine.values(not_before=func.now() + timedelta(seconds=0 if is_cut_short else seconds)))
        if certificate and not is_cut_short:
            session.execute(mine.values(certificate=certificate, serial=ProofRow.serial + 1))
            session.execute(update(Planning).filter_by(fleet_id=fleet_id).values(stale_at=func.now()))
    log.info("A proof has ended", extra={"seconds": round(seconds, 3), "gap": job.gap() if job else None})
    wake(fleet_id)
