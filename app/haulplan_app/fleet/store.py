"""Reading and changing a fleet's settings."""

from datetime import UTC, datetime

from sqlalchemy import select, update
from sqlalchemy.orm import Session

from haulplan_app.fleet.records import undo_log
from haulplan_app.fleet.terms import terms_of
from haulplan_app.plumbing.events.writing import Write
from haulplan_app.plumbing.fleet_settings import Operation
from haulplan_app.plumbing.storage.tables import Fleet, Json

_NO_TERMS: Json = {
    "distance_unit": "mi",
    "work_rules": [],
    "tariffs": [],
    "incompatible_goods": [],
    "default_costs": None,
}


def settings_of(session: Session, fleet_id: int) -> Operation:
    return Operation.model_validate(session.scalar(select(Fleet.settings).where(Fleet.id == fleet_id)))


def settings_document(session: Session, fleet_id: int, terms_revision: int | None = None) -> Json:
    """Every setting. A write passes its own `terms_revision`, as it may have changed the terms."""
    if terms_revision is None:
        terms_revision = session.scalars(select(Fleet.terms_revision).where(Fleet.id == fleet_id)).one()
    terms = terms_of(session, fleet_id, terms_revision)
    travel = {"travel": terms.model.travel.model_dump(mode="json", exclude_none=True)}
    return settings_of(session, fleet_id).model_dump(mode="json") | _NO_TERMS | terms.body | travel


def set_operation(change: Write, fields: Json) -> None:
    """Replace these settings, as in `{"clock": {"at": ...}}`. Raises pydantic's `ValidationError`."""
    before = change.settings.model_dump(mode="json")
    settings = Operation.model_validate(change.settings.model_dump(exclude_defaults=True) | fields)
    if settings.clock and settings.clock.running and settings.clock.set_at is None:
        settings.clock.set_at = datetime.now(UTC)
    changes = {
        name: [before[name], new] for name, new in settings.model_dump(mode="json").items() if new != before[name]
    }
    if changes:
        stored = settings.model_dump(mode="json", exclude_defaults=True)
        # A new schedule counts from now: a time that it has already passed today is not made up for.
        rescheduled = {"scheduled_until": datetime.now(UTC)} if changes.keys() & {"schedule", "timezone"} else {}
        change.session.execute(update(Fleet).where(Fleet.id == change.fleet_id).values(settings=stored, **rescheduled))
        change.settings = settings
        old, new = ({name: sides[side] for name, sides in changes.items()} for side in (0, 1))
        undo_log.note(change, undo_log.Edit("settings", "", old, new))
        change.record("settings.updated", fields=sorted(changes), changes=changes)
