"""The history, and the same events as a live stream."""

import time
from collections.abc import AsyncIterator
from typing import Annotated, Literal

import anyio
from fastapi import APIRouter, Header, Query, Request
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import StreamingResponse
from pydantic import Field
from sqlalchemy import select
from sqlalchemy.exc import OperationalError

from haulplan_app.plumbing.access.auth import Reader, identify
from haulplan_app.plumbing.events.schemas import EventOut
from haulplan_app.plumbing.schemas import Body, Moment, Name, Page, Serial
from haulplan_app.plumbing.storage.database import transaction
from haulplan_app.plumbing.storage.tables import Event, Fleet

router = APIRouter(prefix="/v1/events", tags=["events"])

POLL_S = 0.2
HEARTBEAT_S = 10
AT_ONCE = 500
MESSAGE = {"type": "object", "properties": {field: {"type": "string"} for field in ("id", "event", "data")}}


class History(Body):
    limit: int = Field(100, ge=1, le=1000, description="The most items to return.")
    after: Serial | None = Field(None, description="An event's id, such as the `next` of the page before.")
    order: Literal["oldest", "newest"] = Field("oldest", description="Which come first.")
    type: list[Name] | None = Field(None, description="Repeat it to ask for several.")
    load: Name | None = Field(None, description="Only the history of this load.")
    driver: Name | None = Field(None, description="Only the history of this driver.")
    since: Moment | None = Field(None, description="Only from this time on, by the wall clock.")


def _find(fleet_id: int, history: History) -> Page[EventOut]:
    newest_first = history.order == "newest"
    query = select(Event).where(Event.fleet_id == fleet_id).order_by(Event.id.desc() if newest_first else Event.id)
    if history.after is not None:
        query = query.where(Event.id < history.after if newest_first else Event.id > history.after)
    if history.type:
        query = query.where(Event.type.in_(history.type))
    if history.load:
        query = query.where(Event.loads.contains([history.load]))
    if history.driver:
        query = query.where(Event.drivers.contains([history.driver]))
    if history.since:
        query = query.where(Event.at >= history.since)
    with transaction() as session:
        rows = session.scalars(query.limit(history.limit + 1)).all()
    items = [EventOut.model_validate(row) for row in rows[: history.limit]]
    return Page(items=items, next=str(items[-1].id) if len(rows) > history.limit else None)


def _last_id(fleet_id: int) -> int:
    with transaction() as session:
        return session.scalar(select(Fleet.last_event).where(Fleet.id == fleet_id)) or 0


@router.get("")
def list_events(caller: Reader, history: Annotated[History, Query()]) -> Page[EventOut]:
    """What happened, and which key did it."""
    return _find(caller.fleet_id, history)


@router.get(
    "/stream",
    response_class=StreamingResponse,
    responses={200: {"content": {"text/event-stream": {"schema": MESSAGE}}}},
)
def stream_events(
    caller: Reader,
    request: Request,
    last_event_id: Annotated[Serial | None, Header(description="Resume after this event. Default: from now.")] = None,
    type: Annotated[list[Name] | None, Query(description="Only these types.")] = None,
    timeout_s: Annotated[float, Query(ge=0, le=3600, description="End the stream after this long.")] = 3600,
) -> StreamingResponse:
    """Server-sent events: each has its `id`, its type as `event`, and the event of the history as `data`.

    An event named `reset` says that some since `Last-Event-ID` are no longer kept: read the fleet afresh.
    A comment comes every 10 seconds. The stream ends when its key stops working.
    """
    latest = _last_id(caller.fleet_id)
    secret = request.headers["authorization"].partition(" ")[2].strip()
    after = latest if last_event_id is None else last_event_id
    messages = _messages(caller.fleet_id, secret, after, latest, set(type or ()), time.monotonic() + timeout_s)
    headers = {"Cache-Control": "no-store", "X-Accel-Buffering": "no"}
    return StreamingResponse(messages, media_type="text/event-stream", headers=headers)


async def _messages(
    fleet_id: int, secret: str, after: int, latest: int, types: set[str], deadline: float
) -> AsyncIterator[str]:
    reset = "id: {}\nevent: reset\ndata: {{}}\n\n"
    yield "retry: 1000\n\n" + (reset.format(latest) if after > latest else "")
    after, spoke = min(after, latest), time.monotonic()
    while True:
        try:
            page = await run_in_threadpool(_find, fleet_id, History(after=after, limit=AT_ONCE))
            due = page.items or time.monotonic() - spoke > HEARTBEAT_S
            if due and await run_in_threadpool(identify, secret) is None:
                return
        except OperationalError:
            return  # the client comes back with its Last-Event-ID, and is told 503 until the database does
        # Ids have no gaps, so one that is missing has been forgotten.
        resumes = page.items[0].id - 1 if page.items else max(after, latest)
        text = reset.format(resumes) if resumes > after else ""
        after = page.items[-1].id if page.items else resumes
        for event in page.items:
            if not types or event.type in types:
                text += f"id: {event.id}\nevent: {event.type}\ndata: {event.model_dump_json()}\n\n"
        if text or time.monotonic() - spoke > HEARTBEAT_S:
            yield text or ": still here\n\n"
            spoke = time.monotonic()
        if page.next is None:
            if time.monotonic() >= deadline:
                return
            await anyio.sleep(POLL_S)
