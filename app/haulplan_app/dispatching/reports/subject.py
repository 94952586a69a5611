"""The truck that a report is about, with all that it takes to apply one."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from haulplan.model import Location
from haulplan_app.fleet.records import holding
from haulplan_app.fleet.records.ledger import DriverEntry, Ledger
from haulplan_app.fleet.records.trucks import Position, Truck
from haulplan_app.fleet.terms import Terms, terms_of
from haulplan_app.planning.tracking import homing, passing, positions
from haulplan_app.planning.tracking.logbook import Logbook, shifts_of
from haulplan_app.planning.tracking.passing import Carried, Sighting
from haulplan_app.plumbing.errors import ApiError, invalid_field
from haulplan_app.plumbing.events.writing import Write

SKEW = timedelta(minutes=10)  # how far a device's clock may run ahead


def refuse_the_future(change: Write, at: datetime) -> None:
    """One such report would outrank every true one after it."""
    if at > change.now + SKEW:
        raise invalid_field(f"is ahead of the fleet's clock, which says {change.now:%Y-%m-%dT%H:%M:%SZ}", "at")


def doubted(doubts: list[str], ask_first: bool) -> list[str]:
    """The doubts about a report as warnings, unless its sender wants to be asked."""
    if doubts and ask_first:
        raise ApiError(409, f"That seems impossible: {' '.join(doubts)} Send it without `ask_first` if it is true.")
    return doubts


@dataclass
class Subject:
    ledger: Ledger
    terms: Terms
    driver: DriverEntry
    truck: Truck

    @classmethod
    def of(cls, change: Write, ledger: Ledger, driver: DriverEntry, truck: Truck) -> "Subject":
        return cls(ledger, terms_of(change.session, change.fleet_id, change.terms_revision), driver, truck)

    @classmethod
    def named(cls, change: Write, ledger: Ledger, name: str) -> "Subject":
        driver = holding.find_driver(ledger, name)
        if driver.record.count > 1 and not driver.truck(name):
            count = driver.record.count
            raise ApiError(409, f"{name!r} is {count} trucks. Name one that has work, as in '{name}~1'.")
        return cls.of(change, ledger, driver, holding.take_truck(ledger, driver, name, change.next_revision))

    def __post_init__(self) -> None:
        shift = next(each for each in shifts_of(self.driver, self.terms, self.locate) if each.id == self.truck.shift)
        self.book = Logbook.of(self.driver, shift, self.truck, self.terms, self.locate)

    def locate(self, name: str) -> Location:
        """A location that has been deleted since the truck was there is known by its id alone."""
        entry = self.ledger.locations.get(name)
        return entry.record if entry else Location.model_construct(id=name)

    def jump(self, position: Position) -> list[str]:
        return [found] if (found := positions.jump(self.book, self.terms, self.locate, position)) else []

    def place(self, position: Position, stopped_at: datetime, *, is_stop: bool = False) -> None:
        homing.go_home(self.book, self.terms, self.locate, position.at, once_over=True)
        positions.end_tour_at_home(self.book, self.locate, position.at)
        last, start = self.truck.position, self.book.shift.start
        before = Sighting(
            positions.located(last, start, self.locate), last.since if last else self.book.shift.available_from
        )
        positions.place(self.book, self.terms, self.locate, position, stopped_at, is_stop=is_stop)
        is_doubtful = self.truck.doubt is not None and self.truck.doubt.at == position.at
        if self.truck.position is position and self.truck.work and not (is_stop or is_doubtful):
            now = Sighting(positions.located(position, start, self.locate), position.at)
            passing.note_passing(self.work(), self.terms, self.locate, before, now)

    def work(self) -> list[Carried]:
        """In the order of hauling, without what is merely reserved."""
        jobs = sorted(
            (job for job in self.truck.work if job.aboard or not job.reserved), key=lambda job: not job.aboard
        )
        loads = self.ledger.loads.among(job.load for job in jobs)
        done = {unit.name: unit.stops_done for load in loads.values() for unit in load.state.units}
        return [Carried(job, loads[job.load].record, done[job.unit]) for job in jobs]
