"""Admits a request to the API. Cheap checks come first, and no large body is read before the key is known."""

from contextlib import AsyncExitStack
from tempfile import SpooledTemporaryFile
from typing import IO

import anyio
from fastapi.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from haulplan_app.plumbing.access.auth import RecentKeys, unauthorized
from haulplan_app.plumbing.errors import ApiError
from haulplan_app.plumbing.guards.rate import RateLimit
from haulplan_app.plumbing.guards.text import check_address, check_json
from haulplan_app.plumbing.settings import MIB, Settings

SIGN_IN = "/v1/sessions"  # its credential is in its body
SMALL_BODY = 16 * 1024  # all that a client without a key may send; checked without leaving the event loop
SILENCE_S = 30
# A parsed body takes many times its size, so this many large ones are handled at a time, and the rest wait on disk.
LARGE_BODY, LARGE_AT_ONCE = MIB, 2


class Gate:
    def __init__(self, app: ASGIApp, settings: Settings, prefix: str = "/v1/") -> None:
        self._app, self._prefix = app, prefix
        self._settings = settings
        self._rate = RateLimit(settings.rate_limit_per_s)
        self._keys = RecentKeys()
        self._large = anyio.Semaphore(LARGE_AT_ONCE)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or not scope["path"].startswith(self._prefix):
            return await self._app(scope, receive, send)
        request = Request(scope, receive)
        await self._admit(request)
        check_address(scope["path"], scope["query_string"])
        limit = self._settings.max_body_bytes if request.state.caller else SMALL_BODY
        async with AsyncExitStack() as held:
            with SpooledTemporaryFile(LARGE_BODY) as spool:
                if await _receive_body(request, limit, spool) > LARGE_BODY:
                    await held.enter_async_context(self._large)
                body = request.state.body = spool.read()
            if body and "json" in request.headers.get("content-type", "json").partition(";")[0].lower():
                if len(body) > SMALL_BODY:
                    await run_in_threadpool(check_json, body, self._settings)
                else:
                    check_json(body, self._settings)
            await self._app(scope, _replay(body, receive), send)

    async def _admit(self, request: Request) -> None:
        scheme, _, secret = request.headers.get("authorization", "").partition(" ")
        secret = secret.strip() if scheme.lower() == "bearer" else ""
        if not self._rate.allows(secret, request.client.host if request.client else ""):
            detail = f"More than {self._settings.rate_limit_per_s} requests a second. Slow down, or use /v1/batch."
            raise ApiError(429, detail, headers={"Retry-After": "1"})
        request.state.caller = await self._keys.identify(secret) if secret else None
        if request.state.caller:
            self._rate.trust(secret)
        elif request.scope["path"] != SIGN_IN:
            raise unauthorized(sent=bool(secret))


async def _receive_body(request: Request, limit: int, spool: IO[bytes]) -> int:
    """Its size. `spool` is left ready to read."""
    too_large = ApiError(413, f"The body is larger than {limit:,} bytes. Send it in parts.")
    declared = request.headers.get("content-length", "")
    if declared.isdecimal() and int(declared) > limit:
        raise too_large
    if request.headers.get("content-encoding", "identity").lower() != "identity":
        raise ApiError(400, "A compressed body is not accepted. Send it without Content-Encoding.")
    size = 0
    with anyio.move_on_after(SILENCE_S) as patience:
        async for chunk in request.stream():
            size += len(chunk)
            if size > limit:
                raise too_large
            spool.write(chunk)
            patience.deadline = anyio.current_time() + SILENCE_S
    if patience.cancelled_caught:
        raise ApiError(400, f"The body stopped arriving for {SILENCE_S} seconds.", headers={"Connection": "close"})
    spool.seek(0)
    return size


def _replay(body: bytes, receive: Receive) -> Receive:
    unread = [body]

    async def replay() -> Message:
        return {"type": "http.request", "body": unread.pop(), "more_body": False} if unread else await receive()

    return replay
