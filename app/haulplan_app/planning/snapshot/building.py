"""A fleet at one revision, as the problem to plan.

A process keeps each fleet in memory and reads only the rows changed since. What has not changed stays the same
object from one snapshot to the next, which is how the planner finds the changes quickly.
"""

import statistics
import threading
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any, TypeVar

from sqlalchemy import select, text
from sqlalchemy.orm import Session

from haulplan.model import Driver, Load, Location, Problem, by_load
from haulplan_app.fleet.records.ledger import UNFINISHED, DriverEntry, Ledger, LoadEntry, LocationEntry
from haulplan_app.fleet.records.rows import Kind
from haulplan_app.fleet.records.state import FINISHED
from haulplan_app.fleet.terms import terms_of
from haulplan_app.planning.snapshot import drivers, loads
from haulplan_app.planning.snapshot.drivers import Planned
from haulplan_app.planning.snapshot.places import Places
from haulplan_app.plumbing.caching import PerFleet
from haulplan_app.plumbing.fleet_settings import Operation
from haulplan_app.plumbing.storage.database import consistent_read
from haulplan_app.plumbing.storage.tables import Fleet

Identified = TypeVar("Identified", Location, Driver, Load)

_DELETED = text("""
    SELECT split_part(type, '.', 1) || 's', data->>'id' FROM events
    WHERE fleet_id = :fleet AND revision > :since AND type IN ('location.deleted', 'driver.deleted', 'load.deleted')
""")


def deleted_since(session: Session, fleet_id: int, revision: int) -> list[tuple[Kind, str]]:
    """Each kind and id deleted after this revision. It may have been created again since."""
    return [(kind, name) for kind, name in session.execute(_DELETED, {"fleet": fleet_id, "since": revision})]


@dataclass(frozen=True)
class Snapshot:
    """Shared between threads: nothing in it is ever changed."""

    fleet_id: int
    revision: int
    settings: Operation
    start: datetime  # nothing is planned before it
    problem: Problem
    places: Places
    drivers: dict[str, DriverEntry]
    loads: dict[str, LoadEntry]  # all but the delivered and the cancelled
    owners: dict[str, str]  # the record's id, for each driver of the problem
    positions: list[Location]  # the locations of the problem that are a truck's coordinates


class Mirror:
    def __init__(self, fleet_id: int) -> None:
        self._fleet_id = fleet_id
        self._lock = threading.Lock()
        self._last: Snapshot | None = None
        self._locations: dict[str, LocationEntry] = {}
        # What each entry gave last time.
        self._drivers: dict[str, tuple[DriverEntry, datetime, list[Planned]]] = {}
        self._loads: dict[str, tuple[LoadEntry, list[Load]]] = {}

    def current(self) -> Snapshot:
        with self._lock:
            try:
                self._last = self._refreshed(self._last)
            except BaseException:
                self._last = None  # it may be half updated
                raise
            return self._last

    def _refreshed(self, last: Snapshot | None) -> Snapshot:
        with consistent_read() as session:
            fleet = session.scalars(select(Fleet).where(Fleet.id == self._fleet_id)).one()
            settings = Operation.model_validate(fleet.settings)
            start = settings.planning_start()
            if last and (last.revision, last.start) == (fleet.revision, start):
                return last
            terms = terms_of(session, fleet.id, fleet.terms_revision)
            known = last if last and fleet.forgotten_revision <= last.revision <= fleet.revision else None
            ledger, since = Ledger(session, fleet.id), known.revision if known else 0
            gone = deleted_since(session, fleet.id, since) if known else []
            newer = "revision > :since ORDER BY serial"
            changed: dict[Kind, list[Any]] = {
                "locations": list(ledger.locations.where(newer, since=since)),
                "drivers": list(ledger.drivers.where(newer, since=since)),
                "loads": list(ledger.loads.where(newer if known else f"{UNFINISHED} AND {newer}", since=since)),
            }

        held: dict[Kind, dict[str, Any]] = {"locations": {}, "drivers": {}, "loads": {}}
        if known:
            held = {"locations": self._locations, "drivers": dict(known.drivers), "loads": dict(known.loads)}
        moved = any(entry.id in held["locations"] for entry in changed["locations"])
        moved |= any(kind == "locations" for kind, _ in gone)
        for kind, name in gone:
            held[kind].pop(name, None)
        for kind, entries in changed.items():
            held[kind].update((entry.id, entry) for entry in entries)
        for entry in changed["loads"]:
            if entry.stored_state["status"] in FINISHED:
                del held["loads"][entry.id]
        self._locations = held["locations"]

        moved |= known is None or known.places.terms is not terms
        places = known.places if known and not moved and not changed["locations"] else Places(terms, self._locations)
        if moved or (changed["locations"] and not terms.model.travel.by_great_circle):
            self._drivers, self._loads = {}, {}
        blank = Snapshot(
            fleet.id, fleet.revision, settings, start, Problem(), places, held["drivers"], held["loads"], {}, []
        )
        return self._with_problem(blank, last.problem if last else Problem())

    def _with_problem(self, snapshot: Snapshot, before: Problem) -> Snapshot:
        places, planned = snapshot.places, self._planned_drivers(snapshot)
        origins = {each.origin.id: each.origin for _, each in planned if each.origin.id not in places.known}
        problem = places.terms.problem(
            [*places.known.values(), *origins.values()],
            [each.driver for _, each in planned],
            self._planned_loads(snapshot),
            [each.rules for _, each in planned],
        ).expanded()
        kinds = ("locations", "drivers", "loads")
        problem = problem.model_copy(
            update={kind: _reusing(getattr(problem, kind), getattr(before, kind)) for kind in kinds}
        )
        owners = {each.driver.id: owner for owner, each in planned}
        return replace(snapshot, problem=problem, owners=owners, positions=list(origins.values()))

    def _planned_drivers(self, snapshot: Snapshot) -> list[tuple[str, Planned]]:
        kept = {}
        for name, entry in snapshot.drivers.items():
            found = self._drivers.get(name)
            if found is None or found[0] is not entry or found[1] != snapshot.start:
                found = entry, snapshot.start, list(drivers.as_planned(entry, snapshot.places, snapshot.start))
            kept[name] = found
        self._drivers = kept
        return [(name, each) for name, (_, _, planned) in kept.items() for each in planned]

    def _planned_loads(self, snapshot: Snapshot) -> list[Load]:
        rates = [by_load(entry.record.costs.per_distance)[1] for entry in snapshot.drivers.values()]
        rate = statistics.median_low(rates or [0])
        kept = {}
        for name, entry in snapshot.loads.items():
            found = self._loads.get(name)
            depends_on_more = entry.forecast or any(unit.calls for unit in entry.state.units)
            if found is None or found[0] is not entry or depends_on_more:
                found = entry, list(loads.as_planned(entry, snapshot.places, snapshot.start, rate))
            kept[name] = found
        self._loads = kept
        return [load for _, planned in kept.values() for load in planned]


def _reusing(records: Iterable[Identified], before: Iterable[Identified]) -> list[Identified]:
    """The records, each replaced by the object that it equals in the last problem."""
    old = {record.id: record for record in before}
    return [same if (same := old.get(record.id, record)) is record or same == record else record for record in records]


_mirrors = PerFleet(Mirror)


def current(fleet_id: int) -> Snapshot:
    """The fleet as it is now. Call it outside any transaction: it opens its own."""
    return _mirrors[fleet_id].current()
