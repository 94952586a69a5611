"""The paths that VROOM's clients post to. Their schema is VROOM's own, so OpenAPI leaves them out."""

import time
from functools import cached_property

from fastapi import APIRouter, Request, Response
from fastapi.concurrency import run_in_threadpool
from redis import RedisError
from starlette.datastructures import MutableHeaders
from starlette.types import Receive, Scope, Send

from haulplan.intake.vroom.request import INPUT, INTERNAL, TOO_LARGE
from haulplan_app.connections.vroom import handover
from haulplan_app.plumbing.errors import ApiError, printable
from haulplan_app.plumbing.guards.gate import Gate
from haulplan_app.plumbing.observability import heartbeat
from haulplan_app.plumbing.responses import json_response
from haulplan_app.plumbing.settings import MIB, get_settings
from haulplan_app.plumbing.storage.database import AWAY

PATHS = ("/vroom", "/vroom/", "/vroom/solve", "/vroom/optimization", "/vroom/v0")
ANSWER_WITHIN_S = 28  # Fleetbase gives up at 30
LARGEST_BODY = 32 * MIB

router = APIRouter()


def _has_a_worker() -> bool:
    try:
        return bool(heartbeat.live_workers())
    except RedisError:
        return False


async def _solve(scope: Scope, receive: Receive, send: Send) -> None:
    state = Request(scope).state
    state.caller.require("dispatch", "Solving")  # it stores nothing, but takes a worker's time
    try:
        body = state.body.decode("utf-8-sig").encode()
    except UnicodeError:
        raise ApiError(400, "The body is not UTF-8.") from None
    if not await run_in_threadpool(_has_a_worker):
        raise ApiError(503, "No worker is running. Try again.", headers={"Retry-After": "5"})
    status, answer = await handover.ask(state.caller.fleet_id, body, state.answer_by - time.monotonic())
    await Response(answer, status, media_type="application/json")(scope, receive, send)


class _Door:
    """The API's own gate, with a key taken wherever these clients put it, and errors in VROOM's form."""

    @cached_property
    def _gate(self) -> Gate:
        settings = get_settings()
        limit = {"max_body_bytes": min(settings.max_body_bytes, LARGEST_BODY)}
        return Gate(_solve, settings.model_copy(update=limit), prefix="/")

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        request = Request(scope)
        request.state.answer_by = time.monotonic() + ANSWER_WITHIN_S
        given = request.headers.get("authorization", "").split()[-1:] or [request.headers.get("x-api-key", "")]
        secret = given[0] or request.query_params.get("api_key", "")
        MutableHeaders(scope=scope)["authorization"] = f"Bearer {secret.encode('ascii', 'replace').decode()}"
        scope["query_string"] = b""  # nothing further in can log what it never sees
        try:
            try:
                await self._gate(scope, receive, send)
            except AWAY:
                raise ApiError(503, "The database is unavailable. Try again.", headers={"Retry-After": "2"}) from None
        except ApiError as error:
            code = TOO_LARGE if error.status == 413 else INTERNAL if error.status >= 500 else INPUT
            status = 400 if error.status == 422 else error.status
            await json_response({"code": code, "error": printable(error.detail)}, status, error.headers)(
                scope, receive, send
            )


_door = _Door()
for _path in PATHS:
    router.add_route(_path, _door, methods=["POST"], name="vroom", include_in_schema=False)  # type: ignore[arg-type]


@router.get("/vroom/health", include_in_schema=False)
def get_vroom_health() -> Response:
    return Response(status_code=200 if _has_a_worker() else 503)
