"""Full optimizations."""

from datetime import datetime
from typing import Annotated
from uuid import UUID

from fastapi import APIRouter, Query, Response
from pydantic import Field
from sqlalchemy import select, tuple_
from sqlalchemy.orm import Session

from haulplan_app.planning.optimizations import jobs
from haulplan_app.plumbing.access.auth import Dispatcher, Reader
from haulplan_app.plumbing.errors import ApiError, declared
from haulplan_app.plumbing.events.writing import write
from haulplan_app.plumbing.fleet_settings import LONGEST_OPTIMIZATION_S
from haulplan_app.plumbing.queue import OPTIMIZE, wake
from haulplan_app.plumbing.schemas import Answer, Body, Limit, Page, Written
from haulplan_app.plumbing.storage.database import transaction
from haulplan_app.plumbing.storage.tables import Optimization

router = APIRouter(prefix="/v1/optimizations", tags=["optimizations"])


class OptimizationRequest(Body):
    time_limit_s: float = Field(60, ge=0, le=LONGEST_OPTIMIZATION_S, strict=True, examples=[30])
    seed: int = Field(0, ge=0, le=2**31 - 1)


class ProgressPoint(Answer):
    seconds: float
    phase: str
    cost: float | None = Field(description="Of the best plan so far.")
    lower_bound: float | None


class OptimizationOut(Answer):
    id: UUID
    status: jobs.JobStatus = Field(description="`cancelled` once stopped; it has a `plan_id` if it had begun.")
    trigger: jobs.Trigger
    time_limit_s: float
    seed: int
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    stop_requested: bool
    progress: list[ProgressPoint]
    plan_id: int | None = Field(description="The plan that it published, brought up to date with later events.")
    error: str | None


class OptimizationWritten(OptimizationOut, Written):
    pass


def _find(session: Session, fleet_id: int, id: UUID, *, lock: bool = False) -> Optimization:
    job = session.get(Optimization, id, with_for_update=lock or None)
    if job is None or job.fleet_id != fleet_id:
        raise ApiError(404, f"There is no optimization {id}.")
    return job


def _written(job: Optimization, revision: int) -> OptimizationWritten:
    return OptimizationWritten(**dict(OptimizationOut.model_validate(job)), revision=revision)


@router.post("", status_code=202)
def start_optimization(
    caller: Dispatcher, response: Response, body: OptimizationRequest | None = None
) -> OptimizationWritten:
    """Search the whole fleet for a better plan. Events go on being planned meanwhile."""
    body = body or OptimizationRequest()
    with write(caller) as change:
        job = jobs.queue(change, "request", body.time_limit_s, body.seed)
    wake(caller.fleet_id, OPTIMIZE)
    response.headers["Location"] = f"/v1/optimizations/{job.id}"
    return _written(job, change.revision)


@router.get("", responses=declared(404))
def list_optimizations(
    caller: Reader,
    limit: Limit = 20,
    after: Annotated[UUID | None, Query(description="The `next` of the page before.")] = None,
) -> Page[OptimizationOut]:
    """Newest first."""
    query = select(Optimization).where(Optimization.fleet_id == caller.fleet_id)
    with transaction() as session:
        if after:
            last = _find(session, caller.fleet_id, after)
            query = query.where(tuple_(Optimization.created_at, Optimization.id) < (last.created_at, last.id))
        query = query.order_by(Optimization.created_at.desc(), Optimization.id.desc())
        rows = session.scalars(query.limit(limit + 1)).all()
    items = [OptimizationOut.model_validate(row) for row in rows[:limit]]
    return Page(items=items, next=str(items[-1].id) if len(rows) > limit else None)


@router.get("/{id}")
def get_optimization(caller: Reader, id: UUID) -> OptimizationOut:
    """Its status, and its cost and bound over time. By `succeeded`, its plan has been published."""
    with transaction() as session:
        return OptimizationOut.model_validate(_find(session, caller.fleet_id, id))


@router.post("/{id}/stop")
def stop_optimization(caller: Dispatcher, id: UUID) -> OptimizationWritten:
    """End it early, keeping the best plan that it has found."""
    with write(caller) as change:
        job = _find(change.session, caller.fleet_id, id, lock=True)
        jobs.stop(change, job)
    return _written(job, change.revision)
