"""Liveness, readiness and metrics."""

import secrets
from typing import Annotated, Literal

import redis
from fastapi import APIRouter, Header, Request, Response
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from pydantic import Field

from haulplan_app.plumbing.errors import ApiError, declared
from haulplan_app.plumbing.observability import heartbeat
from haulplan_app.plumbing.observability.metrics import REGISTRY
from haulplan_app.plumbing.schemas import Answer
from haulplan_app.plumbing.settings import get_settings
from haulplan_app.plumbing.storage.schema import is_behind

router = APIRouter(tags=["operations"])


class Health(Answer):
    status: Literal["alive"] = "alive"


class Readiness(Answer):
    status: Literal["ready", "degraded"] = Field(description="Degraded: writes succeed, but plans wait.")
    redis: bool
    workers: int


@router.get("/healthz")
async def get_health() -> Health:
    """The process is alive. It asks nothing of the servers."""
    return Health()


@router.get("/readyz", responses=declared(503))
def get_readiness(request: Request) -> Readiness:
    """This process can take writes: Postgres answers, and its schema is up to date.

    Redis or the workers being away does not make it unready, since writes still succeed. Under `haulplan serve` it
    also waits, once, for the worker to have its kernels.
    """
    if is_behind():
        raise _not_ready("The database's schema is behind. Run `haulplan migrate`.")
    try:
        workers, has_redis = len(heartbeat.live_workers()), True
    except redis.RedisError:
        workers, has_redis = 0, False
    if workers:
        request.app.state.has_seen_worker = True
    elif get_settings().ready_needs_worker and not hasattr(request.app.state, "has_seen_worker"):
        raise _not_ready("The worker is starting. The first time, it compiles its kernels.")
    return Readiness(status="ready" if workers else "degraded", redis=has_redis, workers=workers)


def _not_ready(reason: str) -> ApiError:
    return ApiError(503, reason, headers={"Retry-After": "2"})


@router.get("/metrics", include_in_schema=False)
def get_metrics(authorization: Annotated[str, Header()] = "") -> Response:
    token = get_settings().metrics_token
    if token and not secrets.compare_digest(authorization.encode(), f"Bearer {token.get_secret_value()}".encode()):
        raise ApiError(401, "Send the metrics token as a bearer token.", headers={"WWW-Authenticate": "Bearer"})
    return Response(generate_latest(REGISTRY), media_type=CONTENT_TYPE_LATEST)
