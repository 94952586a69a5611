"""A fleet at one revision, as the problem to plan.

A process keeps each fleet in memory and reads only the rows changed since. What has not changed stays the same
object from one snapshot to the next, which is how the planner finds the changes quickly.
"""

import statistics
import threading
from collections import defaultdict
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from typing import Any, NamedTuple

from sqlalchemy import select, text
from sqlalchemy.orm import Session

from haulplan.model import Load, Location, Problem, by_load
from haulplan_app.fleet.records.ledger import UNFINISHED, DriverEntry, Ledger, LoadEntry, LocationEntry
from haulplan_app.fleet.records.rows import Kind
from haulplan_app.fleet.records.state import FINISHED
from haulplan_app.fleet.terms import terms_of
from haulplan_app.planning.snapshot import loads
from haulplan_app.planning.snapshot.assembly import Assembly
from haulplan_app.planning.snapshot.drivers import Roll, Timetables
from haulplan_app.planning.snapshot.learning import MOST_LOADS, Experience, Learned
from haulplan_app.planning.snapshot.places import Places
from haulplan_app.planning.snapshot.standing import Standing
from haulplan_app.planning.snapshot.steadiness import steadied
from haulplan_app.planning.snapshot.turns import Turn
from haulplan_app.planning.tracking.logbook import Logbook
from haulplan_app.plumbing.caching import Derived, PerFleet
from haulplan_app.plumbing.fleet_settings import Operation
from haulplan_app.plumbing.storage.database import consistent_read
from haulplan_app.plumbing.storage.tables import Fleet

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
    start: datetime  # the clock's next step
    turn: Turn  # no driver is planned before its own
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

    books: list[Logbook]
    loaded_rate: float
    timetables: Timetables
    standings: list[Standing]
    start: datetime


class Mirror:
    def __init__(self, fleet_id: int) -> None:
        self._fleet_id = fleet_id
        self._lock = threading.Lock()
        self._last: Snapshot | None = None
        self._locations: dict[str, LocationEntry] = {}
        self._drivers: dict[str, _Stood] = {}
        self._offers = Derived[LoadEntry, Load | None]()
        self._loaded_rate = 0.0
        self._assembly = Assembly()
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
            wall = datetime.now(UTC)
            start = settings.planning_start(wall)
            if last and (last.revision, last.turn) == (fleet.revision, Turn.next(settings, wall, len(last.drivers))):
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
            self._drivers = {}
            self._offers.forget()
            self._assembly.forget()
        turn = Turn.next(settings, wall, len(held["drivers"]))
        blank = Snapshot(
            fleet.id, fleet.revision, settings, start, turn, Problem(), places, held["drivers"], held["loads"], {}, []
        )
        touched = {entry.id for entry in changed["drivers"]}
        touched |= {unit["driver"] for entry in changed["loads"] for unit in entry.stored_state.get("units", ())}
        return self._with_problem(replace(blank, learned=learned), touched, known is None or known.start != start)

    def _with_problem(self, snapshot: Snapshot, touched: set[str], has_stepped: bool) -> Snapshot:
        self._stand_drivers(snapshot, touched)
        standings = {each.driver.id: each for kept in self._drivers.values() for each in kept.standings}
        planned = [each for each in standings.values() if each.is_planned]
        owners = {each.driver.id: each.book.owner for each in planned}
        on_offer, places = self._on_offer(snapshot, has_stepped), snapshot.places
        problem = self._assembly.problem(planned, on_offer, places, snapshot.learned.buffered_pace)
        positions = problem.locations[len(places.known) :]
        return replace(snapshot, problem=problem, owners=owners, positions=positions, standings=standings)

    def _stand_drivers(self, snapshot: Snapshot, touched: set[str]) -> None:
        """Anew for those whose records or loads are `touched`, and for those that the clock moves on."""
        last, turn = self._last, snapshot.turn
        roll = Roll(snapshot.fleet_id, snapshot.places, snapshot.learned, turn.at, snapshot.loads)
        has_turned, kept = last is None or last.turn != turn, {}
        by_start = defaultdict[datetime, list[tuple[_Stood, Logbook]]](list)
        for name, entry in snapshot.drivers.items():
            found = None if name in touched else self._drivers.get(name)
            if found is None or (has_turned and _is_moved_on(found, turn.start_of(name))):
                books = found.books if found else list(roll.books(entry))
                rate = by_load(books[0].shift.costs.per_distance)[1]
                found = _Stood(books, rate, found.timetables if found else {}, [], turn.start_of(name))
                by_start[found.start] += [(found, book) for book in books]
            kept[name] = found
        for start, trucks in by_start.items():
            standings = replace(roll, start=start).call([(book, each.timetables) for each, book in trucks])
            for (found, book), standing in zip(trucks, standings, strict=True):
                is_same_step = snapshot.settings.clock_runs and last and last.turn.start_of(book.owner) == start
                earlier = last.standings.get(standing.driver.id) if last and is_same_step else None
                found.standings.append(steadied(standing, earlier))
        self._drivers = kept

    def _on_offer(self, snapshot: Snapshot, has_stepped: bool) -> list[Load]:
        places, learned, start = snapshot.places, snapshot.learned, snapshot.start
        rate = statistics.median_low([each.loaded_rate for each in self._drivers.values()] or [0])
        if rate != self._loaded_rate:
            self._offers.forget(lambda entry: entry.forecast)
            self._loaded_rate = rate
        if has_stepped and learned.keeps_a_buffer:  # which shrinks as a window nears
            reach = loads.buffers_shrink_until(max(start, self._last.start if self._last else start), learned)
            self._offers.forget(lambda entry: loads.closes_before(entry, reach))
        offers = self._offers.over(
            list(snapshot.loads.values()),
            lambda new: (loads.on_offer(entry, places, learned, start, rate) for entry in new),
        )
        return [load for load in offers if load is not None]


def _is_moved_on(stood: _Stood, start: datetime) -> bool:
    """A new start changes nothing for a driver who is not available by then, and has not been heard from."""
    return start != stood.start and any(
        book.shift.available_from < max(start, stood.start) or book.truck.heard_at for book in stood.books
    )


_mirrors = PerFleet(Mirror)


def current(fleet_id: int) -> Snapshot:
    """The fleet as it is now. Call it outside any transaction: it opens its own."""
    return _mirrors[fleet_id].current()
