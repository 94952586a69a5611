"""Stored records as objects: read on demand, changed in memory, and written back together."""

import math
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Any, ClassVar, Generic, TypeVar

from sqlalchemy.orm import Session

from haulplan.model import Driver, Load, Location
from haulplan.model.fields import MAX_DRIVERS, MAX_LOADS, MAX_LOCATIONS
from haulplan_app.fleet.records.rows import Kind, Row, Rows
from haulplan_app.fleet.records.schemas import Forecast
from haulplan_app.fleet.records.state import DriverState, LoadState, LoadStatus, Truck
from haulplan_app.plumbing.errors import ApiError
from haulplan_app.plumbing.storage.tables import Json

# A record as the API shows it.
SHOWN = "body || state || jsonb_build_object('revision', revision)"
UNFINISHED = "state->>'status' NOT IN ('delivered', 'cancelled')"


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


class DriverEntry(Entry):
    """Its `record` has no loads aboard or committed: those are its trucks' `work`."""

    kind, noun, most = "drivers", "driver", MAX_DRIVERS

    @cached_property
    def record(self) -> Driver:
        return Driver.model_validate(self.body)

    @cached_property
    def state(self) -> DriverState:
        return DriverState(trucks=self.stored_state.get("trucks", []))

    def truck(self, name: str) -> Truck | None:
        return next((truck for truck in self.state.trucks if truck.name == name), None)

    def state_document(self) -> Json:
        own = self.truck(self.id)
        held = {"aboard": own.aboard, "committed": own.committed} if own and own.work else {}
        return held | {"trucks": [truck.model_dump(mode="json") for truck in self.state.trucks if not truck.is_blank]}


class LoadEntry(Entry):
    kind, noun, most = "loads", "load", MAX_LOADS

    @cached_property
    def record(self) -> Load:
        return Load.model_validate({field: value for field, value in self.body.items() if field != "forecast"})

    @cached_property
    def forecast(self) -> Forecast | None:
        return Forecast.model_validate(self.body["forecast"]) if "forecast" in self.body else None

    @cached_property
    def state(self) -> LoadState:
        return LoadState(status=self.stored_state.get("status", "available"), units=self.stored_state.get("units", []))

    @cached_property
    def closes(self) -> float:
        """The timestamp after which it can no longer be picked up."""
        ends = (closes.timestamp() if closes else math.inf for _, closes in self.record.pickup.windows)
        return max(ends, default=math.inf)

    @property
    def uncommitted(self) -> int:
        return int(self.body.get("quantity", 1)) - len(self.state.units)

    @property
    def status(self) -> LoadStatus:
        if self.state.status == "cancelled":
            return "cancelled"
        if self.uncommitted:
            return "forecast" if "forecast" in self.body else "available"
        reached = {unit.status for unit in self.state.units}
        return "committed" if "committed" in reached else "picked_up" if "picked_up" in reached else "delivered"

    def state_document(self) -> Json:
        return {"status": self.status, "units": [unit.model_dump(mode="json") for unit in self.state.units]}


AnyEntry = TypeVar("AnyEntry", bound=Entry)


class Shelf(Generic[AnyEntry]):
    """One fleet's records of one kind. Each is read at most once, so all users of a shelf see one another's changes."""

    def __init__(self, rows: Rows, entry: type[AnyEntry]) -> None:
        self._rows, self.entry = rows, entry
        self._read: dict[str, AnyEntry | None] = {}
        self.changed: dict[str, AnyEntry] = {}

    def _entry_for(self, row: Row) -> AnyEntry:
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

    def save(self, revision: int) -> None:
        rows = []
        for entry in self.changed.values():
            entry.revision, state = revision, entry.state_document()
            rows.append(Row(id=entry.id, body=entry.body, state=state, revision=revision, edited=entry.edited))
        if rows:
            self._rows.save(self.entry.kind, rows)

    def delete(self, ids: list[str]) -> None:
        self._rows.delete(self.entry.kind, ids)
        for name in ids:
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
        for shelf in (self.locations, self.drivers, self.loads):
            shelf.save(revision)
