"""Standings and the loads on offer as one problem, with recurring times written out."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from functools import cache, partial
from itertools import chain
from typing import TypeVar

from haulplan.model import Driver, Load, Location, Problem
from haulplan.model.local_time import Span
from haulplan.model.recurrence import expand, horizon_of, openings_of
from haulplan_app.planning.snapshot.loads import naming, with_stops
from haulplan_app.planning.snapshot.places import Places
from haulplan_app.planning.snapshot.standing import AtDock, Standing
from haulplan_app.plumbing.caching import Derived

Identified = TypeVar("Identified", Location, Driver, Load)


def problem_of(standings: Iterable[Standing], places: Places, pace: float) -> Problem:
    """Of these trucks and what they hold, with only the locations that they need."""
    planned = [each for each in standings if each.is_planned]
    drivers, held = [each.driver for each in planned], [load for each in planned for load in each.loads]
    spots, rules = (each.spot for each in planned), (each.rules for each in planned)
    problem = places.problem(spots, drivers, held, rules, pace, _places_named(drivers, held)).expanded()
    return problem.model_copy(update={"loads": _at_their_docks(problem.loads, planned)})


class Assembly:
    """The whole fleet's problem. A record is written out when it changes, and otherwise stays the same object."""

    def __init__(self) -> None:
        self._last = Problem()
        self._locations = Derived[Location, Location]()
        self._trucks = Derived[Standing, tuple[Driver, list[Load]]]()
        self._offers = Derived[Load, Load]()
        self._openings = Derived[Load, list[datetime]]()
        self._horizon: Span | None = None
        self._named: list[str] | None = None  # the trucks, once a load has named any

    def forget(self) -> None:
        self._locations.forget()
        self._trucks.forget()
        self._offers.forget()

    def problem(self, planned: Sequence[Standing], on_offer: list[Load], places: Places, pace: float) -> Problem:
        """The last one itself, if it would be no different."""
        last, horizon = self._last, self._horizon_of(planned, on_offer, places)
        if horizon != self._horizon or (self._named is not None and self._named != _names(planned)):
            self.forget()
            self._horizon, self._named = horizon, None
        aliases = cache(partial(_aliases, planned))

        def written(drivers: list[Driver], loads: list[Load]) -> tuple[list[Driver], list[Load]]:
            if any(load.excluded_drivers or load.preferred_drivers for load in loads):
                self._named, loads = _names(planned), [naming(load, aliases()) for load in loads]
            if horizon is None:
                return drivers, loads
            changes = expand([*map(places.locate, _places_named(drivers, loads))], drivers, loads, horizon)
            return changes.get("drivers", drivers), changes.get("loads", loads)

        def written_trucks(new: list[Standing]) -> list[tuple[Driver, list[Load]]]:
            drivers, loads = written([each.driver for each in new], [load for each in new for load in each.loads])
            held = iter(_reusing(_at_their_docks(loads, new), last.loads))
            pairs = zip(_reusing(drivers, last.drivers), new, strict=True)
            return [(driver, [next(held) for _ in each.loads]) for driver, each in pairs]

        def written_locations(new: list[Location]) -> list[Location]:
            return _reusing(expand(new, [], [], horizon).get("locations", new), last.locations)

        trucks = self._trucks.over(planned, written_trucks)
        offers = self._offers.over(on_offer, lambda new: _reusing(written([], new)[1], last.loads))
        frame = places.problem((each.spot for each in planned), [], [], (each.rules for each in planned), pace)
        lists = {
            "locations": self._locations.over(frame.locations, written_locations),
            "drivers": [driver for driver, _ in trucks],
            "loads": [*offers, *chain.from_iterable(held for _, held in trucks)],
        }
        problem = frame.model_copy(update={"locations": []}).expanded().model_copy(update=lists)
        self._last = last if problem == last else problem
        return self._last

    def _horizon_of(self, planned: Sequence[Standing], on_offer: list[Load], places: Places) -> Span | None:
        """None if there is nothing to write out."""
        drivers = [each.driver for each in planned]
        if not drivers or not (places.has_recurring_times or any(each.time_off for each in drivers)):
            return None
        loads = [*on_offer, *chain.from_iterable(each.loads for each in planned)]
        return horizon_of(drivers, chain.from_iterable(self._openings.over(loads, partial(map, openings_of))))


def _places_named(drivers: Iterable[Driver], loads: Iterable[Load]) -> set[str]:
    homes = (name for each in drivers for name in (each.start, each.end, *(off.location for off in each.time_off)))
    return {*filter(None, homes), *(name for load in loads for stop in load.stops for name in stop.locations)}


def _names(planned: Iterable[Standing]) -> list[str]:
    return [each.driver.id for each in planned]


def _aliases(planned: Iterable[Standing]) -> Mapping[str, list[str]]:
    """The trucks that each name of a driver, a shift or a truck stands for."""
    names = defaultdict(list)
    for each in planned:
        for alias in {each.book.owner, each.truck.shift, each.driver.id}:
            names[alias].append(each.driver.id)
    return names


def _at_their_docks(loads: Iterable[Load], standings: Iterable[Standing]) -> list[Load]:
    docks = {dock.unit: dock for each in standings for dock in each.docks}
    return [_at_dock(load, docks[load.id]) if load.id in docks else load for load in loads]


def _at_dock(load: Load, dock: AtDock) -> Load:
    listed = load.stops
    listed[{"pickup": 0, "via": 1, "delivery": -1}[dock.kind]] = dock.stop
    return with_stops(load, listed)


def _reusing(records: list[Identified], before: Iterable[Identified]) -> list[Identified]:
    """The records, each replaced by the object that it equals in the last problem."""
    old = {record.id: record for record in before} if records else {}
    return [same if (same := old.get(record.id, record)) is record or same == record else record for record in records]
