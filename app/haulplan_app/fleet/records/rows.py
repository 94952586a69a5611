"""The rows of one fleet's locations, drivers and loads, within one transaction."""

from collections.abc import Collection, Sequence
from functools import cache
from typing import Any, Literal, TypedDict, get_args

import orjson
from sqlalchemy import TextClause, text
from sqlalchemy.orm import Session

from haulplan_app.fleet.records import past, undo_log
from haulplan_app.fleet.records.undo_log import Edit
from haulplan_app.plumbing.storage.tables import Json

Kind = Literal["locations", "drivers", "loads"]
_COLUMNS = "id, body, state, revision, edited"


class Row(TypedDict):
    id: str
    body: Json
    state: Json
    revision: int
    edited: int


@cache
def _select(kind: Kind, where: str) -> TextClause:
    return text(f"SELECT {_COLUMNS} FROM {kind} WHERE fleet_id = :fleet AND {where}")


@cache
def _upsert(kind: Kind) -> TextClause:
    return text(f"""
        INSERT INTO {kind} (fleet_id, {_COLUMNS})
        SELECT :fleet, {_COLUMNS} FROM jsonb_populate_recordset(CAST(NULL AS {kind}), CAST(:rows AS jsonb))
        ON CONFLICT (fleet_id, id) DO UPDATE SET body = excluded.body, state = excluded.state,
            revision = excluded.revision, edited = excluded.edited, changed_at = now()
    """)


class Rows:
    """Each call is one statement."""

    def __init__(self, session: Session, fleet_id: int) -> None:
        self._session, self.fleet_id = session, fleet_id

    def session(self) -> Session:
        """For statements of the caller's own. They see all that has been saved."""
        return self._session

    def where(self, kind: Kind, condition: str, **values: Any) -> list[Row]:
        """The rows that meet a SQL condition, which is never built from a client's text."""
        found = self._session.connection().execute(_select(kind, condition), {"fleet": self.fleet_id, **values})
        return [
            Row(id=name, body=body, state=state, revision=revision, edited=edited)
            for name, body, state, revision, edited in found
        ]

    def among(self, kind: Kind, ids: Collection[str]) -> list[Row]:
        # Postgres cannot hold a NUL, so no stored id has one.
        return self.where(kind, "id = ANY(:ids)", ids=[name for name in ids if "\0" not in name])

    def save(self, kind: Kind, rows: Sequence[Row]) -> None:
        values = {"fleet": self.fleet_id, "rows": orjson.dumps(rows).decode()}
        self._session.connection().execute(_upsert(kind), values)

    def delete(self, kind: Kind, ids: Collection[str]) -> None:
        """What was hauled or closed of a load is kept among the past loads."""
        plain = text(f"DELETE FROM {kind} WHERE fleet_id = :fleet AND id = ANY(:ids)")
        statement = past.DELETE_LOADS if kind == "loads" else plain
        self._session.connection().execute(statement, {"fleet": self.fleet_id, "ids": list(ids)})

    def log(self, revision: int, edits: Sequence[Edit]) -> None:
        undo_log.append(self._session, [undo_log.entry(self.fleet_id, revision, edits)])


class BufferedRows(Rows):
    """Reads a row by its id only once, and keeps changes back until `flush` or until a query could miss them.

    Only for the holder of the fleet's lock.
    """

    def __init__(self, session: Session, fleet_id: int) -> None:
        super().__init__(session, fleet_id)
        self._stored = Rows(session, fleet_id)
        # As JSON, so that every reader gets a copy of its own. None where there is no such row.
        self._known: dict[Kind, dict[str, bytes | None]] = {kind: {} for kind in get_args(Kind)}
        self._unsaved: dict[Kind, dict[str, bytes]] = {kind: {} for kind in get_args(Kind)}
        self._deleted: dict[Kind, set[str]] = {kind: set() for kind in get_args(Kind)}
        self._unlogged: list[Json] = []
        self.changes = 0  # calls that may have changed something

    def session(self) -> Session:
        self.changes += 1
        self.flush()
        return super().session()

    def where(self, kind: Kind, condition: str, **values: Any) -> list[Row]:
        self.flush()
        return self._stored.where(kind, condition, **values)

    def among(self, kind: Kind, ids: Collection[str]) -> list[Row]:
        known = self._known[kind]
        if unread := {name for name in ids if name not in known}:
            found = {row["id"]: orjson.dumps(row) for row in self._stored.among(kind, unread)}
            known |= dict.fromkeys(unread) | found
        return [orjson.loads(row) for name in ids if (row := known[name])]

    def save(self, kind: Kind, rows: Sequence[Row]) -> None:
        self.changes += 1
        for row in rows:
            self._known[kind][row["id"]] = self._unsaved[kind][row["id"]] = orjson.dumps(row)

    def delete(self, kind: Kind, ids: Collection[str]) -> None:
        self.changes += 1
        if any(name in self._unsaved[kind] for name in ids):  # a past load is kept as it was last saved
            self.flush()
        for name in ids:
            self._known[kind][name] = None
            self._deleted[kind].add(name)

    def log(self, revision: int, edits: Sequence[Edit]) -> None:
        self._unlogged.append(undo_log.entry(self.fleet_id, revision, edits))

    def flush(self) -> None:
        """Deletions go first: a record that was deleted and sent again is a new arrival."""
        for kind, unsaved in self._unsaved.items():
            if self._deleted[kind]:
                self._stored.delete(kind, self._deleted[kind])
                self._deleted[kind].clear()
            if unsaved:
                self._stored.save(kind, [orjson.loads(row) for row in unsaved.values()])
                unsaved.clear()
        if self._unlogged:
            undo_log.append(self._session, self._unlogged)
            self._unlogged = []
