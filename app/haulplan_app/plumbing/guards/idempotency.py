"""`Idempotency-Key` on POSTs: a request takes effect at most once, and a repeat gets the first answer.

A request claims its key, runs, and stores its answer. A crash can fall between these, so the transaction that makes
the change also marks the claim as applied. A request renews its claim for as long as it runs, so only a dead or frozen
process abandons one. An abandoned claim that is not applied is simply taken over.
"""

import asyncio
import hashlib
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from datetime import timedelta
from typing import Any
from uuid import UUID, uuid4

from fastapi.concurrency import run_in_threadpool
from sqlalchemy import ColumnElement, and_, delete, event, func, select, update
from sqlalchemy.dialects.postgresql import insert
from sqlalchemy.orm import Session
from starlette.datastructures import Headers
from starlette.requests import Request
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from haulplan_app.plumbing.access.auth import Caller
from haulplan_app.plumbing.errors import ApiError, FieldError, invalid
from haulplan_app.plumbing.guards.tables import IdempotentRequest as Row
from haulplan_app.plumbing.storage.database import AWAY, transaction

HEADER = "Idempotency-Key"
PATTERN = r"^[!-~]{1,255}$"
KEPT_FOR = timedelta(hours=24)
ABANDONED_AFTER = timedelta(seconds=30)
RENEW_EVERY_S = 5.0
PARAMETER: dict[str, Any] = {
    "name": HEADER,
    "in": "header",
    "required": False,
    "description": "Any text unique to this request. For 24 hours, a repeat gets the first answer and changes nothing.",
    "schema": {"type": "string", "pattern": PATTERN},
}


@dataclass(frozen=True)
class Claim:
    caller: Caller
    name: str
    attempt: UUID = field(default_factory=uuid4)

    @property
    def held(self) -> ColumnElement[bool]:
        return and_(Row.key_id == self.caller.key_id, Row.name == self.name, Row.attempt == self.attempt)

    def take(self, fingerprint: bytes) -> Response | None:
        """None if this attempt is to run, or else the first one's answer."""
        names = {"fleet_id": self.caller.fleet_id, "key_id": self.caller.key_id, "name": self.name}
        abandoned = Row.started_at < func.now() - ABANDONED_AFTER
        claim = insert(Row).values(**names, fingerprint=fingerprint, attempt=self.attempt)
        claim = claim.on_conflict_do_update(
            index_elements=[Row.key_id, Row.name],
            set_={"attempt": self.attempt, "started_at": func.now()},
            where=and_(abandoned, Row.fingerprint == fingerprint, Row.status.is_(None), ~Row.applied),
        )
        with transaction() as session:
            if session.scalar(claim.returning(Row.attempt)):
                return None
            first, is_abandoned = session.execute(select(Row, abandoned).filter_by(**names)).one()
        if first.fingerprint != fingerprint:
            raise invalid([FieldError(detail="was already used for a different request", pointer=HEADER)])
        if first.status is not None:
            return Response(first.body, first.status, {**(first.headers or {}), "idempotent-replayed": "true"})
        if is_abandoned:
            raise ApiError(409, f"The first request with this {HEADER} took effect, but its answer was lost.")
        raise ApiError(409, f"The first request with this {HEADER} is still running.", headers={"Retry-After": "1"})

    def renew(self) -> None:
        with suppress(*AWAY), transaction() as session:
            session.execute(update(Row).where(self.held).values(started_at=func.now()))

    async def keep_renewed(self) -> None:
        while True:
            await asyncio.sleep(RENEW_EVERY_S)
            await asyncio.to_thread(self.renew)  # not in the routes' thread pool, which slow requests may have filled

    def settle(self, answer: list[Message]) -> None:
        """Keep the answer. After a failure that changed nothing, free the key for another try."""
        with transaction() as session:
            if not answer or answer[0]["status"] >= 500:
                session.execute(delete(Row).where(self.held, ~Row.applied))
                return
            start, *parts = answer
            headers = dict(Headers(raw=start["headers"]))
            body = b"".join(part.get("body", b"") for part in parts)
            session.execute(update(Row).where(self.held).values(status=start["status"], headers=headers, body=body))


_running: ContextVar[Claim | None] = ContextVar("idempotency_claim", default=None)


def is_claimed() -> bool:
    """Whether the request being served has an Idempotency-Key."""
    return _running.get() is not None


@contextmanager
def outside_claim() -> Iterator[None]:
    """For what a request stores on its way, such as road distances: committing that is not taking effect."""
    token = _running.set(None)
    try:
        yield
    finally:
        _running.reset(token)


@event.listens_for(Session, "before_commit")
def _mark_applied(session: Session) -> None:
    if (claim := _running.get()) is None:
        return
    session.flush()
    has_written = session.scalar(select(func.pg_current_xact_id_if_assigned().is_not(None)))
    if has_written and not session.scalar(update(Row).where(claim.held).values(applied=True).returning(Row.applied)):
        raise ApiError(409, f"A later request with this {HEADER} has taken this one's place.")


class Idempotency:
    """Runs behind the gate, which leaves the caller and the body in the request's state."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        caller = scope.get("state", {}).get("caller") if scope.get("method") == "POST" else None
        if caller is None or (name := Headers(scope=scope).get(HEADER)) is None:
            return await self._app(scope, receive, send)
        if not re.match(PATTERN, name):
            raise invalid([FieldError(detail="must be 1 to 255 ASCII characters, with no space", pointer=HEADER)])
        claim = Claim(caller, name)
        if replay := await run_in_threadpool(lambda: claim.take(_fingerprint(Request(scope)))):
            return await replay(scope, receive, send)

        answer: list[Message] = []

        async def hold(message: Message) -> None:
            answer.append(message)

        # The stored answer must suit a repeat that accepts other encodings.
        scope["headers"] = [header for header in scope["headers"] if header[0] != b"accept-encoding"]
        renewing = asyncio.create_task(claim.keep_renewed())  # first, or a renewal would count as the request's change
        token = _running.set(claim)
        try:
            await self._app(scope, receive, hold)
        finally:
            _running.reset(token)
            renewing.cancel()
            await run_in_threadpool(claim.settle, answer)
        for message in answer:
            await send(message)


def _fingerprint(request: Request) -> bytes:
    body: bytes = request.state.body
    # A client picks a new boundary each time it sends the same form.
    if boundary := re.search(r'boundary="?([^";]+)', request.headers.get("content-type", "")):
        body = body.replace(boundary[1].encode("latin-1"), b"")
    digest = hashlib.sha256(repr((request.scope["path"], request.scope["query_string"])).encode())
    digest.update(body)
    return digest.digest()


def forget_old_requests() -> None:
    with transaction() as session:
        session.execute(delete(Row).where(Row.started_at < func.now() - KEPT_FOR))
