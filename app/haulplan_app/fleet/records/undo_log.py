"""Every save notes its records before and after, so that any write can be undone by the same means."""

from collections.abc import Sequence
from datetime import datetime
from typing import Literal, NamedTuple

import orjson
import zstandard
from sqlalchemy import delete, insert, select
from sqlalchemy.orm import Session

from haulplan_app.fleet.records.tables import UndoRow
from haulplan_app.plumbing.events.schemas import UNDOABLE_FOR
from haulplan_app.plumbing.events.writing import Write
from haulplan_app.plumbing.storage.tables import Json

_APPEND = insert(UndoRow)


class Edit(NamedTuple):
    """Each side is a record's `state`, `revision` and, where the two differ, `body`; or None where there is no record.

    For settings and terms, a side is the values that changed.
    """

    kind: Literal["locations", "drivers", "loads", "settings", "terms"]
    id: str
    before: Json | None
    after: Json | None


def entry(fleet_id: int, revision: int, edits: Sequence[Edit]) -> Json:
    packed = zstandard.compress(orjson.dumps([tuple(edit) for edit in edits]), 1)
    return {"fleet_id": fleet_id, "revision": revision, "edits": packed}


def append(session: Session, entries: list[Json]) -> None:
    session.connection().execute(_APPEND, entries)


def note(change: Write, edit: Edit) -> None:
    """For what is not saved through a ledger."""
    append(change.session, [entry(change.fleet_id, change.next_revision, [edit])])


def edits_of(session: Session, fleet_id: int, revision: int) -> list[Edit]:
    """In the order in which they were made."""
    saves = select(UndoRow.edits).filter_by(fleet_id=fleet_id, revision=revision).order_by(UndoRow.serial)
    return [Edit(*edit) for packed in session.scalars(saves) for edit in orjson.loads(zstandard.decompress(packed))]


def forget(session: Session, wall: datetime) -> None:
    session.execute(delete(UndoRow).where(UndoRow.at < wall - UNDOABLE_FOR))
