"""Queueing and stopping full optimizations. A job's state lives in its row, never in a message."""

from datetime import UTC, datetime
from typing import Literal

from sqlalchemy import func, select

from haulplan_app.plumbing.errors import ApiError
from haulplan_app.plumbing.events.writing import Write
from haulplan_app.plumbing.storage.tables import Optimization

JobStatus = Literal["queued", "running", "succeeded", "failed", "cancelled"]
Trigger = Literal["request", "schedule"]
MOST_WAITING = 10


def unfinished(change: Write) -> int:
    mine = Optimization.fleet_id == change.fleet_id, Optimization.finished_at.is_(None)
    return change.session.scalars(select(func.count()).where(*mine)).one()


def queue(change: Write, trigger: Trigger, time_limit_s: float, seed: int = 0) -> Optimization:
    if unfinished(change) >= MOST_WAITING:
        raise ApiError(409, f"{MOST_WAITING} optimizations are already waiting. Stop one, or wait for it.")
    job = Optimization(
        fleet_id=change.fleet_id,
        status="queued",
        trigger=trigger,
        time_limit_s=time_limit_s,
        seed=seed,
        created_at=datetime.now(UTC),
    )
    change.session.add(job)
    change.session.flush()
    change.announce("optimization.queued", id=job.id, trigger=trigger, time_limit_s=time_limit_s)
    return job


def finish(
    change: Write, job: Optimization, status: JobStatus, *, plan_id: int | None = None, error: str | None = None
) -> None:
    job.status, job.plan_id, job.error = status, plan_id, error
    job.finished_at, job.leased_until, job.publishing = datetime.now(UTC), None, False
    change.announce("optimization.finished", id=job.id, status=status, plan_id=plan_id, error=error)


def stop(change: Write, job: Optimization) -> None:
    """A waiting job ends here. A running one is told, and its worker publishes the best plan that it has."""
    if job.finished_at or job.stop_requested:
        return
    job.stop_requested = True
    change.announce("optimization.stopped", id=job.id)
    if job.status == "queued":
        finish(change, job, "cancelled")
