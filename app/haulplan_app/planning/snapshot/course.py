"""A truck and the loads that it holds, in a copy that an estimate may move on."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

from haulplan.model import Load
from haulplan_app.fleet.records.ledger import LoadEntry
from haulplan_app.fleet.records.state import Call, Unit
from haulplan_app.fleet.records.trucks import Position
from haulplan_app.planning.snapshot.places import Places, Spot
from haulplan_app.planning.tracking import homing
from haulplan_app.planning.tracking.logbook import MINUTE, Logbook
from haulplan_app.planning.tracking.positions import count_stop


class Held(NamedTuple):
    load: Load
    unit: Unit

    @property
    def arrival(self) -> Call | None:
        """At its next stop, if the truck has been there."""
        return next((call for call in self.unit.calls if call.stop == self.unit.stops_done and call.arrived_at), None)


class Assumed(NamedTuple):
    """A stop that is taken to have been made, though nobody has reported it."""

    load: str
    unit: str
    stop: str  # pickup, via or delivery
    at: datetime


@dataclass
class Course:
    book: Logbook
    held: dict[str, Held]  # by the unit's name, in the order of the truck's work
    spot: Spot
    assumed: list[Assumed] = field(default_factory=list)
    has_moved: bool = False  # by an estimate

    @classmethod
    def of(cls, stored: Logbook, at: datetime, loads: Mapping[str, LoadEntry], places: Places) -> "Course":
        book, held = stored.copy(), {}
        truck = book.truck
        # From when it has work, the truck follows that work's timetable, time off included.
        went_home = homing.go_home(book, places.terms, places.locate, book.placed_at() or at, once_over=False)
        for job in truck.work:
            entry = loads[job.load]
            held[job.unit] = Held(entry.record, next(unit for unit in entry.state.units if unit.name == job.unit))
        course = cls(book, held, Spot(places.known[book.shift.start]), has_moved=went_home)
        origin = truck.leg.origin if truck.leg else None
        for job in [*book.truck.work]:
            while job.passed and (each := held.get(job.unit)) and each.unit.stops_done < job.passed.stops:
                stop = each.load.stops[each.unit.stops_done]
                origin = each.arrival.location if each.arrival else stop.locations[0]
                began_at = job.passed.at - stop.service_min * MINUTE
                course.assumed.append(course.make_stop(job.unit, origin, began_at, job.passed.at))
        if truck.position:
            destination = course.next_place() or book.shift.end
            course.spot = places.spot(truck.position, origin, destination, moving=truck.is_at_the_wheel) or course.spot
        return course

    def go_home(self, places: Places, now: datetime) -> None:
        """After the last of its stops, if those were only assumed."""
        truck, here = self.book.truck, self.spot.location
        if self.held or not self.assumed or not self.book.shift.time_off:
            return
        reported, made_at = truck.position, self.assumed[-1].at
        if reported is None or reported.at < made_at:
            truck.position = Position(at=made_at, since=made_at, location=here.id)
        if homing.go_home(self.book, places.terms, places.locate, now, once_over=False) and truck.position:
            self.spot, self.has_moved = Spot(places.locate(truck.position.location or here.id)), True
        else:
            truck.position = reported

    def copy(self) -> "Course":
        return Course(self.book.copy(), dict(self.held), self.spot, [*self.assumed], self.has_moved)

    def next_place(self) -> str | None:
        """That of the first load aboard, or else of the first that is committed."""
        truck = self.book.truck
        for name in [*truck.aboard, *truck.committed][:1]:
            load, unit = self.held[name]
            return load.stops[unit.stops_done].locations[0]
        return None

    def stops_reached(self) -> list[tuple[Held, Call]]:
        """Those where the truck stands, with the loads that are aboard first."""
        here = self.spot.location.id
        found = [(each, call) for each in self.held.values() if (call := each.arrival) and call.location == here]
        return sorted(found, key=lambda pair: pair[0].unit.stops_done == 0)

    def arrive(self, name: str, at: datetime) -> None:
        load, unit = self.held[name]
        if not (known := self.held[name].arrival) or known.location != self.spot.location.id:
            call = Call(stop=unit.stops_done, location=self.spot.location.id, arrived_at=at)
            calls = [*(each for each in unit.calls if each.stop < unit.stops_done), call]
            self.held[name] = Held(load, unit.model_copy(update={"calls": calls}))

    def make_stop(self, name: str, location: str, began_at: datetime, at: datetime) -> Assumed:
        """Its next stop is behind it from this time on."""
        (load, unit), truck = self.held[name], self.book.truck
        index, job = unit.stops_done, next(job for job in truck.work if job.unit == name)
        delivers = index == len(load.stops) - 1
        if delivers:
            del self.held[name]
            truck.work.remove(job)
            truck.delivered, truck.trips = truck.delivered + 1, truck.trips + (not truck.aboard)
        else:
            call = Call(stop=index, location=location, began_at=began_at, departed_at=at)
            calls = [*(each for each in unit.calls if each.stop < index), call]
            self.held[name] = Held(load, unit.model_copy(update={"stops_done": index + 1, "calls": calls}))
            job.aboard = True
        count_stop(truck, location, began_at, delivers=delivers)
        truck.at_stop = None
        return Assumed(job.load, name, "delivery" if delivers else "via" if index else "pickup", at)
