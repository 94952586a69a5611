"""Stored records as objects: read on demand, changed in memory, and written back together."""

import math
from collections.abc import Iterable, Iterator
from datetime import datetime
from functools import cached_property
from typing import Any, ClassVar, Generic, TypeVar
from zoneinfo import ZoneInfo

from sqlalchemy.orm import Session

from haulplan.model import Driver, Load, Location
from haulplan.model.fields import MAX_DRIVERS, MAX_LOADS, MAX_LOCATIONS
from haulplan_app.fleet.records.relayed import after_relays
from haulplan_app.fleet.records.rows import Kind, Row, Rows
from haulplan_app.fleet.records.schemas import Forecast
from haulplan_app.fleet.records.state import FINISHED, LoadState, LoadStatus
from haulplan_app.fleet.records.trucks import DriverState, Truck
from haulplan_app.fleet.records.undo_log import Edit
from haulplan_app.plumbing.errors import ApiError
from haulplan_app.plumbing.storage.tables import Json

# A record as the API shows it.
SHOWN = "body || state || jsonb_build_object('revision', revision)"
UNFINISHED = f"state->>'status' NOT IN {FINISHED}"
# The lists of a driver that name the loads it holds. They are kept as its truck's `work`, not in its body.
HELD = ("aboard", "committed", "reserved")


class Entry:
    """One row. `kind` is its table's name."""

    kind: ClassVar[Kind]
    noun: ClassVar[str]
    most: ClassVar[int]

    def __init__(self, id: str, body: Json, state: Json, revision: int = 0, edited: int = 0) -> None:
        self.id, self.body, self.stored_state, self.revision, self.edited = id, body, state, revision, edited

    @property
    def weight(self) -> int:
        """What it counts for against `most`: about how much it can add to a plan."""
        shifts, routes = self.body.get("repeat", {}).get("times", 1), max(1, self.body.get("min_used", 1))
        return int(self.body.get("quantity", 1) * shifts * routes)

    def state_document(self) -> Json:
        return self.stored_state

    def shown(self) -> Json:
        return self.body | self.state_document() | {"revision": self.revision}


class LocationEntry(Entry):
    kind, noun, most = "locations", "location", MAX_LOCATIONS

    @cached_property
    def record(self) -> Location:
        return Location.model_validate(self.body)

    @property
    def called(self) -> str:
        return self.record.name or self.id

    def local(self, moment: datetime) -> str:
        """As its own clocks show it: `Mon 7 Jan 05:10 CST`."""
        there = moment.astimezone(ZoneInfo(self.stored_state.get("local_timezone") or "UTC"))
        return f"{there:%a} {there.day} {there:%b %H:%M %Z}"


class DriverEntry(Entry):
    """Its `record` has no loads aboard, committed or reserved: those are its trucks' `work`."""

    kind, noun, most = "drivers", "driver", MAX_DRIVERS

    @cached_property
    def record(self) -> Driver:
        return Driver.model_validate(self.body)

    @cached_property
    def state(self) -> DriverState:
        return DriverState.model_validate(self.stored_state)

    def truck(self, name: str) -> Truck | None:
        return next((truck for truck in self.state.trucks if truck.name == name), None)

    def state_document(self) -> Json:
        own = self.truck(self.id)
        held = {"aboard": own.aboard, "committed": own.committed} if own and own.work else {}
        held |= {"reserved": own.reserved} if own and own.reserved else {}
        rest = self.state.model_dump(mode="json", exclude={"trucks"}, exclude_none=True)
        return (
            held
            | rest
            | {"trucks": [truck.model_dump(mode="json") for truck in self.state.trucks if not truck.is_blank]}
        )


class LoadEntry(Entry):
    kind, noun, most = "loads", "load", MAX_LOADS

    @cached_property
    def sent(self) -> Load:
        return Load.model_validate({field: value for field, value in self.body.items() if field != "forecast"})

    @property
    def record(self) -> Load:
        """The load as it now stands: after a relay, the rest of its way."""
        return after_relays(self.sent, self.state.relays) if self.state.relays else self.sent

    @cached_property
    def forecast(self) -> Forecast | None:
        return Forecast.model_validate(self.body["forecast"]) if "forecast" in self.body else None

    @cached_property
    def state(self) -> LoadState:
        return LoadState.model_validate(self.stored_state)

    @cached_property
    def closes(self) -> float:
        """The timestamp after which it can no longer be picked up."""
        ends = (closes.timestamp() if closes else math.inf for _, closes in self.record.pickup.windows)
        return max(ends, default=math.inf)

    @property
    def uncommitted(self) -> int:
        return int(self.body.get("quantity", 1)) - len(self.state.units) - sum(self.state.split_off.values())

    @property
    def status(self) -> LoadStatus:
        if self.state.is_closed:
            return self.state.status
        if self.uncommitted:
            return "forecast" if "forecast" in self.body else "available"
        reached = {unit.status for unit in self.state.units}
        return "committed" if "committed" in reached else "picked_up" if "picked_up" in reached else "delivered"

    def state_document(self) -> Json:
        state = self.state.model_dump(mode="json")
        return {name: value for name, value in state.items() if value or name == "units"} | {"status": self.status}


AnyEntry = TypeVar("AnyEntry", bound=Entry)


class Shelf(Generic[AnyEntry]):
    """One fleet's records of one kind. Each is read at most once, so all users of a shelf see one another's changes."""

    def __init__(self, rows: Rows, entry: type[AnyEntry]) -> None:
        self._rows, self.entry = rows, entry
        self._read: dict[str, AnyEntry | None] = {}
        self._stored: dict[str, Row] = {}
        self.changed: dict[str, AnyEntry] = {}
        self.unlogged: list[Edit] = []

    def _entry_for(self, row: Row) -> AnyEntry:
        self._stored[row["id"]] = row
        entry = self._read[row["id"]] = self._read.get(row["id"]) or self.entry(**row)
        return entry

    def where(self, condition: str, **values: Any) -> Iterator[AnyEntry]:
        """The stored records that meet a SQL condition, which is never built from a client's text."""
        return map(self._entry_for, self._rows.where(self.entry.kind, condition, **values))

    def among(self, ids: Iterable[str]) -> dict[str, AnyEntry]:
        wanted = list(ids)
        if unread := {name for name in wanted if name not in self._read}:
            self._read |= dict.fromkeys(unread)
            for row in self._rows.among(self.entry.kind, unread):
                self._entry_for(row)
        return {name: entry for name in wanted if (entry := self._read[name])}

    def every(self) -> dict[str, AnyEntry]:
        """All of them in the order of their arrival, unsaved ones included."""
        return {entry.id: entry for entry in self.where("true ORDER BY serial")} | self.changed

    def get(self, id: str) -> AnyEntry | None:
        return self.among([id]).get(id)

    def __getitem__(self, id: str) -> AnyEntry:
        if (entry := self.get(id)) is None:
            raise ApiError(404, f"There is no {self.entry.noun} {id!r}.")
        return entry

    def put(self, entry: AnyEntry) -> None:
        self._read[entry.id] = self.changed[entry.id] = entry

    @property
    def new_weight(self) -> int:
        """Of the records that have been put, and were never stored."""
        return sum(entry.weight for entry in self.changed.values() if entry.id not in self._stored)

    def save(self, revision: int) -> None:
        rows = []
        for entry in self.changed.values():
            entry.revision, state = revision, entry.state_document()
            rows.append(Row(id=entry.id, body=entry.body, state=state, revision=revision, edited=entry.edited))
            self._note(self._stored.get(entry.id), rows[-1])
            self._stored[entry.id] = rows[-1]
        if rows:
            self._rows.save(self.entry.kind, rows)

    def _note(self, before: Row | None, after: Row | None) -> None:
        is_same_body = before and after and before["body"] == after["body"]
        if (row := before or after) and not (is_same_body and after and row["state"] == after["state"]):
            left_out = {"id", "edited", "body"} if is_same_body else {"id", "edited"}
            old, new = (
                {k: v for k, v in each.items() if k not in left_out} if each else None for each in (before, after)
            )
            self.unlogged.append(Edit(self.entry.kind, row["id"], old, new))

    def delete(self, ids: list[str]) -> None:
        self._rows.delete(self.entry.kind, ids)
        for name in ids:
            self._note(self._stored.pop(name, None), None)
            self._read[name] = None
            self.changed.pop(name, None)


class Ledger:
    """A fleet's records within one transaction."""

    def __init__(self, session: Session, fleet_id: int, rows: Rows | None = None) -> None:
        self._rows, self.fleet_id = rows or Rows(session, fleet_id), fleet_id
        self.locations = Shelf(self._rows, LocationEntry)
        self.drivers = Shelf(self._rows, DriverEntry)
        self.loads = Shelf(self._rows, LoadEntry)

    @property
    def session(self) -> Session:
        return self._rows.session()

    def shelf(self, kind: Kind) -> Shelf[Any]:
        shelf: Shelf[Any] = getattr(self, kind)
        return shelf

    def save(self, revision: int) -> None:
        edits = []
        for shelf in (self.locations, self.drivers, self.loads):
            shelf.save(revision)
            edits += shelf.unlogged
            shelf.unlogged = []
        if edits:
            self._rows.log(revision, edits)
