"""Stored drivers as standings: each truck from where it is, with what it holds, and never in the past."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime

import haulplan
from haulplan.model import Driver, InvalidProblem, Route
from haulplan_app.fleet.records.ledger import DriverEntry, LoadEntry
from haulplan_app.fleet.records.trucks import Truck
from haulplan_app.planning.roads.fleet import with_road_travel
from haulplan_app.planning.snapshot.assembly import problem_of
from haulplan_app.planning.snapshot.course import Course
from haulplan_app.planning.snapshot.learning import Learned
from haulplan_app.planning.snapshot.places import Places
from haulplan_app.planning.snapshot.reckoning import accepted_by, reckon
from haulplan_app.planning.snapshot.standing import Standing, standing_of
from haulplan_app.planning.tracking.logbook import Logbook, shifts_of

TIMED_AT_ONCE = 200  # trucks

# One driver's, by the truck's name and the moment that each begins. They hold while its records do not change.
Timetables = dict[tuple[str, datetime], Route | None]


class _NotYetTimed(Exception):
    pass


@dataclass
class Roll:
    """Finds where trucks stand at `start`. The timetables that silent ones follow are made many at a time."""

    fleet_id: int
    places: Places
    learned: Learned
    start: datetime
    loads: Mapping[str, LoadEntry]
    buffered: bool = True
    asks_for_roads: bool = True  # which is not to be done within a transaction
    _wanted: list[tuple[Timetables, datetime, Standing]] = field(default_factory=list)

    def call(self, trucks: list[tuple[Logbook, Timetables]]) -> list[Standing]:
        found: dict[int, Standing] = {}
        while len(found) < len(trucks):
            for index, (book, timetables) in enumerate(trucks):
                if index not in found:
                    with suppress(_NotYetTimed):
                        found[index] = self._standing(book, timetables)
            while batch := self._wanted[:TIMED_AT_ONCE]:
                del self._wanted[: len(batch)]
                routes = self._timed([each for _, _, each in batch])
                for timetables, at, each in batch:
                    timetables[each.driver.id, at] = routes.get(each.driver.id)
        return [found[index] for index in range(len(trucks))]

    def books(self, entry: DriverEntry) -> Iterator[Logbook]:
        """One for each truck that is set apart, and one for all the others of each shift."""
        for shift in shifts_of(entry, self.places.terms, self.places.locate):
            trucks = [truck for truck in entry.state.trucks if truck.shift == shift.id]
            yield from (self.book(entry, shift, truck) for truck in trucks)
            if (others := shift.count - len(trucks)) > 0:
                at_work = sum(bool(truck.work or truck.began_at) for truck in trucks)
                rest = {"count": others, "min_used": min(others, max(0, shift.min_used - at_work))}
                group, blank = (
                    shift.model_copy(update=rest) if trucks else shift,
                    Truck(name=shift.id, shift=shift.id, revision=0),
                )
                yield Logbook.of(entry, group, blank, self.places.terms, self.places.locate)

    def book(self, entry: DriverEntry, shift: Driver, truck: Truck) -> Logbook:
        if truck.name != shift.id:
            shift = shift.model_copy(
                update={"id": truck.name} | ({"count": 1, "min_used": 0} if shift.count > 1 else {})
            )
        return Logbook.of(entry, shift, truck, self.places.terms, self.places.locate)

    def _standing(self, book: Logbook, timetables: Timetables) -> Standing:
        def timetable(course: Course, at: datetime) -> Route | None:
            if (book.truck.name, at) not in timetables:
                if not (known := accepted_by(course, at)).held:
                    return None
                then = standing_of(book, known, self.places, self.learned, at, buffered=False)
                self._wanted.append((timetables, at, then))
                raise _NotYetTimed
            return timetables[book.truck.name, at]

        course = Course.of(book, self.start, self.loads, self.places)
        if course.held:
            reckon(course, self.start, self.places, self.learned, timetable)
        course.go_home(self.places, self.start)
        return standing_of(book, course, self.places, self.learned, self.start, buffered=self.buffered)

    def _timed(self, standings: list[Standing]) -> dict[str, Route]:
        """A truck with no legal timetable has none here, and stays where it was."""
        problem = problem_of(standings, self.places, self.learned.pace)
        try:
            problem = with_road_travel(problem, self.fleet_id)[0] if self.asks_for_roads else problem
            plan = haulplan.solve(problem, time_limit=0)
        except InvalidProblem:
            half = len(standings) // 2
            return self._timed(standings[:half]) | self._timed(standings[half:]) if half else {}
        return {route.driver: route for route in plan.routes}
