"""The full job: search the whole fleet on a planner of its own, while quick jobs go on, then take over from them."""

import logging
import threading
import time
from dataclasses import asdict, replace
from datetime import UTC, datetime
from functools import partial
from uuid import UUID

from sqlalchemy import ColumnElement, and_, func, text, update

from haulplan import Plan, Progress
from haulplan.replanning.planner import Planner
from haulplan.replanning.ranking import is_better
from haulplan_app.planning.optimizations import jobs
from haulplan_app.planning.plans import store
from haulplan_app.planning.snapshot import building as snapshots
from haulplan_app.planning.snapshot.building import Snapshot
from haulplan_app.plumbing.access.auth import Caller
from haulplan_app.plumbing.events.writing import Write, write
from haulplan_app.plumbing.observability.logs import context
from haulplan_app.plumbing.queue import OPTIMIZE, wake
from haulplan_app.plumbing.settings import get_settings
from haulplan_app.plumbing.storage.database import transaction
from haulplan_app.plumbing.storage.tables import Json, Optimization, Planning, PlanRow
from haulplan_worker import proving
from haulplan_worker.desk import Desk, desks, new_planner, stored_state
from haulplan_worker.following import follow_up
from haulplan_worker.leases import PASSING, Lease, Superseded, heartbeat, leased, shutting_down, term, tolerating
from haulplan_worker.publishing import publish
from haulplan_worker.quick import describe, replanned
from haulplan_worker.solving import Solved, solved
from haulplan_worker.workload import optimizations

log = logging.getLogger(__name__)

MOST_ATTEMPTS = 4
MOST_POINTS = 600
BEAT_S = 0.4
_slots = threading.Semaphore(2)

# The job `o` is its fleet's oldest, and nobody is at it.
WAITING = """
    o.finished_at IS NULL AND coalesce(o.leased_until < now(), true) AND NOT EXISTS (
        SELECT FROM optimizations WHERE fleet_id = o.fleet_id AND finished_at IS NULL AND created_at < o.created_at)"""
# Somebody is waiting for a request. Among those, a fleet that has just had its turn goes last.
_TAKE = text(f"""
    UPDATE optimizations SET status = 'running', started_at = now(), attempts = attempts + 1, publishing = false,
        progress = '[]', leased_until = now() + :term
    WHERE id = (
        SELECT id FROM optimizations o WHERE {WAITING}
        ORDER BY trigger = 'schedule',
            greatest(created_at, (SELECT max(finished_at) FROM optimizations WHERE fleet_id = o.fleet_id))
        LIMIT 1 FOR UPDATE SKIP LOCKED)
    RETURNING id, fleet_id, attempts, time_limit_s, seed, stop_requested
""")


def run_next(_fleet_id: int) -> None:
    """Run whichever job has waited longest, if this worker has room for one."""
    if shutting_down.is_set() or not _slots.acquire(blocking=False):
        return
    taken = None
    try:
        with tolerating():
            with transaction() as session:
                taken = session.execute(_TAKE, {"term": term()}).first()
            if taken:
                with context(fleet_id=taken.fleet_id, job_id=str(taken.id)), optimizations.one():
                    _Job(*taken).run()
    finally:
        _slots.release()
    if taken:
        wake(taken.fleet_id)  # quick jobs gave way while it published
        wake(taken.fleet_id, OPTIMIZE)
        with context(fleet_id=taken.fleet_id), tolerating():
            follow_up(desks[taken.fleet_id])  # the events that came during the job have had only a first answer


class _Job:
    def __init__(self, id: UUID, fleet_id: int, attempt: int, time_limit: float, seed: int, stopped: bool) -> None:
        self.id, self.fleet_id, self.attempt, self.time_limit, self.seed = id, fleet_id, attempt, time_limit, seed
        self.stopped, self.lost, self.publishing = stopped, False, False
        self.points: list[Json] = []

    def run(self) -> None:
        if self.stopped:  # its last worker died before it could obey
            return self._end("cancelled")
        if self.attempt > MOST_ATTEMPTS:
            return self._end("failed", error=f"Its worker stopped {MOST_ATTEMPTS} times before it was done.")
        log.info("An optimization has begun", extra={"time_limit_s": self.time_limit, "attempt": self.attempt})
        try:
            with heartbeat(self._beat, min(BEAT_S, get_settings().lease_s / 4)):
                finished = self._optimize()
        except PASSING:
            raise
        except Exception as error:
            log.exception("The optimization failed; the last plan stands")
            return self._end("failed", error=describe(error))
        if not finished:
            with transaction() as session:
                session.execute(update(Optimization).where(self._mine()).values(status="queued", leased_until=None))

    def _optimize(self) -> bool:
        """False if it has to be left to another worker."""
        desk = desks[self.fleet_id]
        with desk.lock:
            state = desk.planner.state() if desk.is_warm and desk.is_current() else stored_state(self.fleet_id)
        planner = new_planner(state)
        began = time.monotonic()
        search = partial(
            planner.optimize, time_limit=self.time_limit, seed=self.seed, progress=self._note, stop=self._should_stop
        )
        result = solved(snapshots.current(self.fleet_id), planner, search, {})
        plan = result.plan
        self._note(Progress(time.monotonic() - began, "done", plan.summary.cost, plan.summary.lower_bound))
        if (job := planner.follow_up()) and time.monotonic() - began >= proving.time_limit(job):
            proving.settle_for(self.fleet_id, plan.summary.gap)
        self.publishing = True
        self._beat()
        while not (self.lost or shutting_down.is_set()):
            with desk.lock, leased(self.fleet_id, anyway=True) as lease:
                if lease:
                    self._take_over(lease, desk, planner, result, began)
                    return True
            time.sleep(0.1)
        return False

    def _take_over(self, lease: Lease, desk: Desk, planner: Planner, result: Solved, began: float) -> None:
        desk.catch_up()
        snapshot = snapshots.current(self.fleet_id)
        if snapshot.problem != result.snapshot.problem:
            result = replanned(desk, planner, snapshot, lease)
        status: jobs.JobStatus = "cancelled" if self.stopped else "succeeded"
        # Plans that look ahead do not rank by cost alone.
        if not result.looks_ahead and self._is_beaten(result.plan, snapshot):
            return self._end(status, plan_id=desk.plan_id)
        desk.planner, desk.plan_id = planner, None
        seconds = time.monotonic() - began
        publish(
            lease,
            desk,
            replace(result, snapshot=snapshot),
            "full",
            seconds,
            lambda change, id: self._finish(change, status, id),
        )
        desk.save(lease)

    def _is_beaten(self, plan: Plan, snapshot: Snapshot) -> bool:
        """Whether the published plan answers the same problem better, as it may when a job is very short."""
        with transaction() as session:
            planning = session.get_one(Planning, self.fleet_id)
            published = session.get(PlanRow, (self.fleet_id, planning.plan_id))
            overtaken = planning.stale_at is not None and planning.stale_at <= datetime.now(UTC)
            if published is None or published.revision != snapshot.revision or overtaken:
                return False
            outcome = Plan(summary=published.summary, routes=[], unassigned=store.rest(published)["unassigned"])
        return is_better(outcome, plan, snapshot.problem)

    def _should_stop(self) -> bool:
        return self.stopped or self.lost or shutting_down.is_set()

    def _note(self, progress: Progress) -> None:
        points = self.points if len(self.points) < MOST_POINTS else self.points[::2]
        self.points = [*points, asdict(progress) | {"seconds": round(progress.seconds, 2)}]

    def _mine(self) -> ColumnElement[bool]:
        unfinished = Optimization.finished_at.is_(None)
        return and_(Optimization.id == self.id, Optimization.attempts == self.attempt, unfinished)

    def _beat(self) -> None:
        values = {
            "leased_until": func.clock_timestamp() + term(),
            "progress": self.points,
            "publishing": self.publishing,
        }
        with transaction() as session:
            renewed = update(Optimization).where(self._mine()).values(values)
            stop_requested = session.scalar(renewed.returning(Optimization.stop_requested))
        self.lost, self.stopped = stop_requested is None, bool(stop_requested) or self.stopped

    def _end(self, status: jobs.JobStatus, plan_id: int | None = None, error: str | None = None) -> None:
        with write(Caller(self.fleet_id)) as change:
            self._finish(change, status, plan_id, error)

    def _finish(self, change: Write, status: jobs.JobStatus, plan_id: int | None, error: str | None = None) -> None:
        job = change.session.get(Optimization, self.id, with_for_update=True)
        if job is None or job.attempts != self.attempt or job.finished_at:
            raise Superseded
        job.progress = self.points
        jobs.finish(change, job, status, plan_id=plan_id, error=error)
        log.info("An optimization has ended", extra={"status": status, "plan_id": plan_id})
