"""The history, and the same events as a live stream."""

from typing import Annotated, Literal

from fastapi import APIRouter, Header, Query, Request
from fastapi.responses import StreamingResponse
from pydantic import Field
from sqlalchemy import select

from haulplan_app.plumbing.access.auth import Reader
from haulplan_app.plumbing.events import streams
from haulplan_app.plumbing.events.schemas import EventOut
from haulplan_app.plumbing.schemas import Body, Moment, Name, Page, Serial
from haulplan_app.plumbing.storage.database import transaction
from haulplan_app.plumbing.storage.tables import Event, Fleet

router = APIRouter(prefix="/v1/events", tags=["events"])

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
    An `id` alone comes first, and with a comment every 10 seconds, so a client that has had no event can resume too.
    The stream ends when its key stops working.
    """
    latest = _last_id(caller.fleet_id)
    secret = request.headers["authorization"].partition(" ")[2].strip()
    after = latest if last_event_id is None else last_event_id
    messages = streams.messages(caller.fleet_id, secret, after, latest, set(type or ()), timeout_s)
    headers = {"Cache-Control": "no-store", "X-Accel-Buffering": "no"}
    return StreamingResponse(messages, media_type="text/event-stream", headers=headers)
