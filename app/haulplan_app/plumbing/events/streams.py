"""The messages of the event streams. However many are open, one watcher in each process asks Postgres for news.

It polls, since LISTEN does not pass a connection pooler.
"""

import asyncio
import time
from collections.abc import AsyncIterator, Sequence
from contextvars import Context
from functools import cache
from typing import NamedTuple

from anyio.lowlevel import RunVar
from sqlalchemy import select

from haulplan_app.plumbing.access.auth import identify
from haulplan_app.plumbing.events.schemas import EventOut
from haulplan_app.plumbing.storage.database import AWAY, transaction
from haulplan_app.plumbing.storage.tables import Event, Fleet

POLL_S = 0.2
HEARTBEAT_S = 10
AT_ONCE = 500
_RESET = "id: {}\nevent: reset\ndata: {{}}\n\n"


class _Wait(NamedTuple):
    """A stream that wants to hear of the events after `after`, and at `until` that there are none."""

    fleet_id: int
    secret: str
    after: int
    until: float


class _News(NamedTuple):
    events: list[EventOut]
    latest: int  # the fleet's last event, before these were read


def _events_after(fleet_id: int, after: int) -> list[EventOut]:
    query = select(Event).where(Event.fleet_id == fleet_id, Event.id > after).order_by(Event.id).limit(AT_ONCE)
    with transaction() as session:
        return [EventOut.model_validate(row) for row in session.scalars(query)]


def _look(waits: Sequence[_Wait]) -> dict[_Wait, _News | None]:
    """The waits that are over: None for a stream whose key no longer works. Streams that ask alike share a query."""
    fleets = select(Fleet.id, Fleet.last_event).where(Fleet.id.in_({wait.fleet_id for wait in waits}))
    with transaction() as session:
        last_ids = {fleet_id: last for fleet_id, last in session.execute(fleets)}
    events_after, caller_of, now = cache(_events_after), cache(identify), time.monotonic()
    over = {}
    for wait in waits:
        latest = last_ids.get(wait.fleet_id, 0)
        if latest > wait.after or now >= wait.until:
            events = events_after(wait.fleet_id, wait.after) if latest > wait.after else []
            over[wait] = _News(events, latest) if caller_of(wait.secret) else None
    return over


class _Watcher:
    """Polls only while some stream waits."""

    def __init__(self) -> None:
        self._waiting: dict[asyncio.Future[_News | None], _Wait] = {}
        self._task: asyncio.Task[None] | None = None

    async def news(self, wait: _Wait) -> _News | None:
        answer: asyncio.Future[_News | None] = asyncio.get_running_loop().create_future()
        self._waiting[answer] = wait
        if self._task is None or self._task.done():
            self._task = asyncio.create_task(self._poll(), context=Context())  # not in the first request's name
        try:
            return await answer
        finally:
            del self._waiting[answer]

    async def _poll(self) -> None:
        while asking := dict(self._waiting):
            try:
                over = await asyncio.to_thread(_look, list(asking.values()))
                for answer, wait in asking.items():
                    if wait in over and not answer.done():
                        answer.set_result(over[wait])
            except Exception as error:
                for answer in asking:
                    if not answer.done():
                        answer.set_exception(error)
            await asyncio.sleep(POLL_S)


_watchers = RunVar[_Watcher]("watcher")  # one for each event loop


async def messages(
    fleet_id: int, secret: str, after: int, latest: int, types: set[str], timeout_s: float
) -> AsyncIterator[str]:
    """Server-sent events, from the one after `after`. `latest` is the fleet's last so far."""
    if (watcher := _watchers.get(None)) is None:
        _watchers.set(watcher := _Watcher())
    # A client has no Last-Event-ID to come back with until it has been sent an id.
    yield "retry: 1000\n\n" + (_RESET.format(latest) if after > latest else f"id: {after}\n\n")
    after, spoke, deadline = min(after, latest), time.monotonic(), time.monotonic() + timeout_s
    while after < latest or time.monotonic() < deadline:
        wait = _Wait(fleet_id, secret, after, min(spoke + HEARTBEAT_S, deadline))
        try:
            news = (await asyncio.to_thread(_look, [wait])).get(wait) if after < latest else await watcher.news(wait)
        except AWAY:
            return  # the client comes back with its Last-Event-ID, and is told 503 until the database does
        if news is None:
            return
        events, latest = news
        # Ids have no gaps, so one that is missing has been forgotten.
        resumes = events[0].id - 1 if events else max(after, latest)
        text = _RESET.format(resumes) if resumes > after else ""
        after = events[-1].id if events else resumes
        for event in events:
            if not types or event.type in types:
                text += f"id: {event.id}\nevent: {event.type}\ndata: {event.model_dump_json()}\n\n"
        if text or time.monotonic() >= wait.until:
            yield text or f": still here\nid: {after}\n\n"
            spoke = time.monotonic()
