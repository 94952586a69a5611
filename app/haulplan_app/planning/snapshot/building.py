"""A fleet at one revision, as the problem to plan.

A process keeps each fleet in memory and reads only the rows changed since. What has not changed stays the same
object from one snapshot to the next, which is how the planner finds the changes quickly.
"""

import statistics
import threading
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from datetime import datetime
from operator import is_
from typing import Any, NamedTuple, TypeVar

from sqlalchemy import select, text
from sqlalchemy.orm import Session

from haulplan.model import Driver, Load, Location, Problem, by_load
from haulplan_app.fleet.records.ledger import UNFINISHED, DriverEntry, Entry, Ledger, LoadEntry, LocationEntry
from haulplan_app.fleet.records.rows import Kind
from haulplan_app.fleet.records.state import FINISHED
from haulplan_app.fleet.terms import terms_of
from haulplan_app.planning.snapshot import loads
from haulplan_app.planning.snapshot.drivers import Roll, Timetables
from haulplan_app.planning.snapshot.learning import MOST_LOADS, Experience, Learned
from haulplan_app.planning.snapshot.places import Places
from haulplan_app.planning.snapshot.standing import Standing, problem_of
from haulplan_app.planning.snapshot.steadiness import steadied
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
    standings: dict[str, Standing] = field(default_factory=dict)  # by the name in plans, also of those not planned
    learned: Learned = field(default_factory=Learned)


class _Stood(NamedTuple):
    """What a driver gave last time, and from what."""

    records: list[Entry]
    timetables: Timetables
    standings: list[Standing]


class Mirror:
    def __init__(self, fleet_id: int) -> None:
        self._fleet_id = fleet_id
        self._lock = threading.Lock()
        self._last: Snapshot | None = None
        self._locations: dict[str, LocationEntry] = {}
        # What each entry gave last time.
        self._drivers: dict[str, _Stood] = {}
        self._loads: dict[str, tuple[LoadEntry, Load | None]] = {}
        self._experience = Experience()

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
            latest = "state->>'status' = 'delivered' ORDER BY revision DESC LIMIT :most"
            delivered = [] if known else list(ledger.loads.where(latest, most=MOST_LOADS))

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
        self._experience = self._experience if known else Experience()
        for name in (name for kind, name in gone if kind == "loads"):
            self._experience.forget(name)
        self._experience.take([*delivered, *changed["loads"]], places)
        learned = self._experience.learned(start, settings.on_time_target)
        moved |= bool(changed["locations"]) and not terms.model.travel.by_great_circle
        if moved or (known and learned != known.learned):
            self._drivers, self._loads = {}, {}
        blank = Snapshot(
            fleet.id, fleet.revision, settings, start, Problem(), places, held["drivers"], held["loads"], {}, []
        )
        has_stepped = known is None or known.start != start
        return self._with_problem(replace(blank, learned=learned), last.problem if last else Problem(), has_stepped)

    def _with_problem(self, snapshot: Snapshot, before: Problem, has_stepped: bool) -> Snapshot:
        places, stood = snapshot.places, self._stand_drivers(snapshot, has_stepped)
        standings = {each.driver.id: each for kept in stood.values() for each in kept.standings}
        owners = {each.driver.id: name for name, kept in stood.items() for each in kept.standings if each.is_planned}
        problem = problem_of(
            standings.values(), self._on_offer(snapshot, has_stepped), places, snapshot.learned.pace, whole=True
        )
        lists: dict[str, list[Any]] = {
            "locations": problem.locations,
            "drivers": problem.drivers,
            "loads": problem.loads,
        }
        if any(load.excluded_drivers or load.preferred_drivers for load in problem.loads):
            names = defaultdict(list)
            for name, owner in owners.items():
                for alias in {owner, standings[name].truck.shift, name}:
                    names[alias].append(name)
            lists["loads"] = [loads.naming(load, names) for load in problem.loads]
        problem = problem.model_copy(update={kind: _reusing(lists[kind], getattr(before, kind)) for kind in lists})
        positions = problem.locations[len(places.known) :]
        problem = before if problem == before else problem
        return replace(snapshot, problem=problem, owners=owners, positions=positions, standings=standings)

    def _stand_drivers(self, snapshot: Snapshot, has_stepped: bool) -> dict[str, _Stood]:
        roll = Roll(snapshot.fleet_id, snapshot.places, snapshot.learned, snapshot.start, snapshot.loads)
        kept, trucks = {}, []
        earlier = self._last.standings if self._last and snapshot.settings.clock_runs and not has_stepped else {}
        for name, entry in snapshot.drivers.items():
            held = [snapshot.loads[job.load] for truck in entry.state.trucks for job in truck.work]
            records, found = [entry, *held], self._drivers.get(name)
            if found and not (len(records) == len(found.records) and all(map(is_, records, found.records))):
                found = None
            if found is None or has_stepped:
                found = _Stood(records, found.timetables if found else {}, [])
                trucks += [(found, book) for book in roll.books(entry)]
            kept[name] = found
        for (found, _), standing in zip(
            trucks, roll.call([(book, each.timetables) for each, book in trucks]), strict=True
        ):
            found.standings.append(steadied(standing, earlier.get(standing.driver.id)))
        self._drivers = kept
        return kept

    def _on_offer(self, snapshot: Snapshot, has_stepped: bool) -> list[Load]:
        rates = [by_load(kept.standings[0].driver.costs.per_distance)[1] for kept in self._drivers.values()]
        rate, learned, kept = statistics.median_low(rates or [0]), snapshot.learned, {}
        has_stepped &= learned.keeps_a_buffer  # which shrinks as a window nears
        for name, entry in snapshot.loads.items():
            found = self._loads.get(name)
            if (
                found is None
                or found[0] is not entry
                or entry.forecast
                or (has_stepped and loads.is_near(entry, snapshot.start, learned))
            ):
                found = entry, loads.on_offer(entry, snapshot.places, learned, snapshot.start, rate)
            kept[name] = found
        self._loads = kept
        return [load for _, load in kept.values() if load]


def _reusing(records: Iterable[Identified], before: Iterable[Identified]) -> list[Identified]:
    """The records, each replaced by the object that it equals in the last problem."""
    old = {record.id: record for record in before}
    return [same if (same := old.get(record.id, record)) is record or same == record else record for record in records]


_mirrors = PerFleet(Mirror)


def current(fleet_id: int) -> Snapshot:
    """The fleet as it is now. Call it outside any transaction: it opens its own."""
    return _mirrors[fleet_id].current()
