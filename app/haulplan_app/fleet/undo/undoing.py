"""Who may undo what, and what the history says of it."""

from collections.abc import Sequence
from datetime import UTC, datetime, timedelta

from pydantic import Field
from sqlalchemy import ColumnElement, and_, select, update

from haulplan_app.fleet.records import undo_log
from haulplan_app.fleet.records.undo_log import Edit
from haulplan_app.fleet.undo.restoring import InTheWay, restore
from haulplan_app.plumbing.errors import ApiError
from haulplan_app.plumbing.events.schemas import ANNOUNCEMENT, UNDOABLE_FOR
from haulplan_app.plumbing.events.writing import Write
from haulplan_app.plumbing.schemas import Written
from haulplan_app.plumbing.storage.tables import Event

# For this long a key may take back its own commitment. After that the driver may be on the way, so it is a diversion.
SECOND_THOUGHTS = timedelta(minutes=15)


class Undone(Written):
    undone: list[str] = Field(description="The types of the events that were undone.")
    loads: list[str] = Field(description="The loads that changed. Read them again.")
    drivers: list[str]
    notes: list[str] = Field(description="What stays as it is, and why.")


def _actions(change: Write) -> ColumnElement[bool]:
    return and_(Event.fleet_id == change.fleet_id, ~Event.type.regexp_match(ANNOUNCEMENT.pattern))


def _events_of(change: Write, revision: int) -> Sequence[Event]:
    return change.session.scalars(
        select(Event).where(_actions(change), Event.revision == revision).order_by(Event.id)
    ).all()


def undo(change: Write, revision: int, reason: str | None = None, *, own: bool = False) -> Undone:
    """Take back the write that made this revision. With `own`, only if the caller made it."""
    events, caller = _events_of(change, revision), change.caller
    if not events:
        raise ApiError(409, f"The history holds no action with revision {revision}.")
    is_own, age = events[0].key_id == caller.key_id, datetime.now(UTC) - events[0].at
    if own and not is_own:
        raise ApiError(409, f"Revision {revision} is not an action of this key's.")
    if by := events[0].undone_by:
        raise ApiError(409, f"Revision {revision} has been undone already, by revision {by}. Undo that to redo it.")
    made = undo_log.edits_of(change.session, change.fleet_id, revision)
    if not made or age > UNDOABLE_FOR:
        raise ApiError(409, f"Revision {revision} can no longer be undone: that lasts {UNDOABLE_FOR.days} days.")
    try:
        restored = restore(change, made)
    except InTheWay as clash:
        raise ApiError(409, _what_is_in_the_way(change, revision, clash.edit)) from None
    if restored.is_empty and not change.changed:
        raise ApiError(409, f"Nothing of revision {revision} is left to undo. {' '.join(restored.notes)}".strip())
    if restored.settings or (restored.terms and not is_own):
        caller.require("manage", "Undoing a change of settings")
    if restored.diverted and not (is_own and age < SECOND_THOUGHTS):
        caller.require("manage", f"Taking load {restored.diverted[0]!r} from its driver")

    types, loads, drivers = (
        list(dict.fromkeys(event.type for event in events)),
        restored.ids["loads"],
        restored.ids["drivers"],
    )
    change.record("action.undone", loads=loads, drivers=drivers, revision=revision, types=types, reason=reason)
    _mark(change, events)
    return Undone(revision=change.revision, undone=types, loads=loads, drivers=drivers, notes=restored.notes)


def _mark(change: Write, events: Sequence[Event]) -> None:
    """Undoing an undo puts in force again what that undid, which may itself have been an undo."""
    by: int | None = change.next_revision
    while events:
        revision = events[0].revision
        these = update(Event).where(_actions(change), Event.revision == revision).values(undone_by=by)
        change.session.execute(these, execution_options={"synchronize_session": False})
        by = None if by else revision
        earlier = [event.data["revision"] for event in events if event.type == "action.undone"]
        events = _events_of(change, earlier[0]) if earlier else []


def _what_is_in_the_way(change: Write, revision: int, edit: Edit) -> str:
    subject, concerning = {
        "loads": (f"Load {edit.id!r} has", Event.loads.contains([edit.id])),
        "drivers": (f"Driver {edit.id!r} has", Event.drivers.contains([edit.id]) & (Event.type != "driver.reported")),
        "locations": (f"Location {edit.id!r} has", Event.data["id"].astext == edit.id),
    }.get(edit.kind, ("The settings have", Event.type == "settings.updated"))
    standing = select(Event).where(_actions(change), concerning, Event.revision > revision, Event.undone_by.is_(None))
    undos = select(Event.revision).where(_actions(change), Event.revision > revision, Event.type == "action.undone")
    latest = change.session.scalar(standing.where(Event.revision.not_in(undos)).order_by(Event.id.desc()).limit(1))
    if latest is None:
        return f"{subject} changed since revision {revision}, which cannot be undone now."
    by = latest.key_name or "the service"
    return f"{subject} changed since: {latest.type} by {by}, in revision {latest.revision}. Undo that first."
