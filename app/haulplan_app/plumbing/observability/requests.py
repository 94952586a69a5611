"""The outermost middleware: gives a request its id, logs and times it, and turns any failure into an answer."""

import logging
import re
import time
from uuid import uuid4

import anyio
from starlette.datastructures import Headers, MutableHeaders
from starlette.requests import ClientDisconnect
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from haulplan_app.plumbing.errors import ApiError, problem_response
from haulplan_app.plumbing.observability import logs
from haulplan_app.plumbing.observability.metrics import REQUEST_SECONDS
from haulplan_app.plumbing.storage import database

log = logging.getLogger("app.requests")

_USABLE_ID = re.compile(r"[A-Za-z0-9._-]{1,64}")
_PROBES = ("/healthz", "/readyz", "/metrics")
_METHODS = ("GET", "HEAD", "POST", "PUT", "PATCH", "DELETE")
_streams: set[anyio.CancelScope] = set()


def end_streams() -> None:
    """Close every event stream, which would otherwise hold up a shutdown. Clients resume from their last event."""
    for stream in _streams:
        stream.cancel()


class Observer:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        given = Headers(scope=scope).get("x-request-id", "")
        request_id = given if _USABLE_ID.fullmatch(given) else uuid4().hex
        began, status, running = time.perf_counter(), 0, anyio.CancelScope()

        async def observe(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                headers = MutableHeaders(scope=message)
                headers["X-Request-ID"] = request_id
                headers.setdefault("X-Content-Type-Options", "nosniff")
                if headers.get("content-type", "").startswith("text/event-stream"):
                    _streams.add(running)
                _record(scope, status, time.perf_counter() - began)
            await send(message)

        with logs.context(request_id=request_id):
            try:
                with running:
                    await self._app(scope, receive, observe)
                if running.cancelled_caught:
                    await send({"type": "http.response.body"})
            except ClientDisconnect:
                pass
            except Exception as error:
                answer = _answer_for(error, request_id)
                if not status:
                    await answer(scope, receive, observe)
            finally:
                _streams.discard(running)


def _answer_for(error: BaseException, request_id: str) -> Response:
    while isinstance(error, ExceptionGroup) and len(error.exceptions) == 1:
        error = error.exceptions[0]
    if isinstance(error, ApiError):
        return problem_response(error.status, error.detail, error.errors, error.headers)
    if isinstance(error, database.AWAY):
        log.warning("The database is unavailable", extra={"cause": str(error).partition("\n")[0]})
        return problem_response(503, "The database is unavailable. Try again.", headers={"Retry-After": "2"})
    log.error("A request failed", exc_info=error)
    return problem_response(500, f"The service failed. Its log has the cause, under request {request_id}.")


def _record(scope: Scope, status: int, seconds: float) -> None:
    """The query and the headers are left out of the log: a client may have put a secret in either."""
    method = scope["method"] if scope["method"] in _METHODS else "other"
    route = getattr(scope.get("route"), "path", "other")
    REQUEST_SECONDS.labels(method, route, status).observe(seconds)
    fields = {"method": method, "path": scope["path"], "status": status, "ms": round(1000 * seconds, 1)}
    if caller := scope.get("state", {}).get("caller"):
        fields |= {"fleet_id": caller.fleet_id, "key_id": caller.key_id}
    log.log(logging.DEBUG if scope["path"] in _PROBES else logging.INFO, "request", extra=fields)
