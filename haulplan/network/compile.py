"""From a problem to its network, compiling again only the records that changed."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, count, takewhile
from operator import attrgetter

import numpy as np

from haulplan.identity import Memo
from haulplan.model import Driver, Load, Location, Problem, WorkRules
from haulplan.model.work_rules import rule_sets
from haulplan.native.jit import Array
from haulplan.network.fleet import DriverRow, calendars, driver_row, fare_tables, shunned_places, timed_patterns
from haulplan.network.freight import Freight, LoadRows, assemble, load_rows, name_drivers
from haulplan.network.places import Places
from haulplan.network.records import DRIVER, NEVER, NONE, Network
from haulplan.network.travel import measure_loads


@dataclass(frozen=True, eq=False)
class Compiled:
    """A problem beside its network. Loads, drivers and locations have the same positions in both."""

    problem: Problem
    net: Network
    places: Places
    load_index: Mapping[str, int]
    driver_index: Mapping[str, int]


def _numbered(names: Iterable[str]) -> dict[str, int]:
    return {name: index for index, name in enumerate(dict.fromkeys(names))}


def _bits(lists: Sequence[tuple[str, ...]], numbers: Mapping[str, int]) -> Array:
    """A row of 64-bit words for each list of names. Names without a number are left out."""
    words = max(1, -(-len(numbers) // 64))
    masks = {names: sum(1 << numbers[name] for name in set(names) if name in numbers) for names in set(lists)}
    packed = {names: mask.to_bytes(8 * words, "little") for names, mask in masks.items()}
    return np.frombuffer(bytearray().join(map(packed.__getitem__, lists)), np.int64).reshape(len(lists), words)


def _amounts(records: Sequence[Load | Driver], field: str, measures: Mapping[str, int], default: float) -> Array:
    table = np.full((len(records), len(measures)), default)
    for measure, column in measures.items():
        table[:, column] = [each.get(measure, default) for each in map(attrgetter(field), records)]
    return table


def _bind(rows: Sequence[DriverRow], drivers: Array, freight: Freight, index: Mapping[str, int]) -> tuple[Array, Array]:
    """Mark the loads that drivers hold, and lay out a first order for their stops: one load after another."""
    loads, holders = freight.loads, [at for at, row in enumerate(rows) if row.held]
    if not holders:
        return np.zeros(0, np.int32), np.zeros(0, np.int32)
    first, drop, end = (loads[field].tolist() for field in ("first_stop", "first_drop", "end_stop"))
    due = freight.stops["closes"][loads["end_stop"] - 1].tolist()
    stops: list[int] = []
    aboard: list[int] = []
    spans, bound_to = [], [NONE] * len(loads)
    for at in holders:
        driver, first_bound, first_aboard = rows[at].source, len(stops), len(aboard)
        carried = sorted(map(index.__getitem__, driver.aboard), key=due.__getitem__)
        aboard += carried
        for position, load in enumerate([*carried, *map(index.__getitem__, driver.committed)]):
            stops += [first[load]] * (position >= len(carried)) + list(range(drop[load], end[load]))
            bound_to[load] = at
        end_bound = len(stops)
        for position, load in enumerate(sorted(map(index.__getitem__, driver.reserved), key=due.__getitem__)):
            stops += [first[load], *range(drop[load], end[load])]
            loads["keeper"][load], loads["reservation"][load] = at, position
        spans.append((first_bound, end_bound, len(stops), first_aboard, len(aboard), len(driver.reserved), NEVER))
    fields = "first_bound", "end_bound", "end_held", "first_aboard", "end_aboard", "reserved", "late_allowed"
    for field, values in zip(fields, np.array(spans).T, strict=True):
        drivers[field][holders] = values
    loads["driver"] = bound_to
    for flag, holder in (("bound", "driver"), ("reserved", "keeper")):
        freight.stops[flag] = (loads[holder] != NONE)[freight.stops["load"]]
    return np.array(stops, np.int32), np.array(aboard, np.int32)


class Compiler:
    """Keeps each record's compiled form for as long as the very same object comes back."""

    def __init__(self) -> None:
        self._places: Places | None = None
        self._loads, self._drivers = Memo[Load, LoadRows](), Memo[Driver, DriverRow]()
        self._rules: list[WorkRules] = []
        self._held: set[str] = set()

    def compile(self, problem: Problem) -> Compiled:
        """The network of an expanded problem. `routes.commitments.settle` must follow, before any search."""
        places = self._places_of(problem)
        goods = _numbered(name for pair in problem.incompatible_goods for name in pair)
        conflicts = np.zeros((len(goods), len(goods)), np.bool_)
        for one, other in problem.incompatible_goods:
            conflicts[goods[one], goods[other]] = conflicts[goods[other], goods[one]] = True
        rows = self._driver_rows(problem, places)
        loads = self._load_rows(problem, places, set(chain.from_iterable(map(attrgetter("held"), rows))))
        freight = assemble(loads, goods)
        load_index = dict(zip(map(attrgetter("id"), loads), count(), strict=False))

        drivers = np.frombuffer(bytearray().join(row.record for row in rows), DRIVER)
        drivers["index"] = drivers["identity"] = np.arange(len(rows))
        drivers["start"] = [places.index[driver.start] for driver in problem.drivers]
        drivers["intricate"] |= bool((freight.loads["max_transit"] < NEVER).any())
        driver_index = _numbered(driver.id for driver in problem.drivers)
        time_off, recaps = calendars(rows, drivers)
        scales = [driver.costs.per_load for driver in problem.drivers]
        drivers["end_pay"] = np.cumsum([len(scale) for scale in scales])
        drivers["first_pay"][1:] = drivers["end_pay"][:-1]
        tariff_index = _numbered(tariff.id for tariff in problem.tariffs)
        drivers["tariff"] = [tariff_index.get(driver.costs.tariff or "", NONE) for driver in problem.drivers]
        patterns, timed_breaks = timed_patterns(rows, drivers)
        bound_stops, aboard = _bind(rows, drivers, freight, load_index)

        priced = [fare.measure for tariff in problem.tariffs for fare in tariff.fares]
        measures = _numbered([*(name for driver in problem.drivers for name in driver.capacity), *priced])
        fares, tariffs = fare_tables(problem.tariffs, places.areas, measures)
        needs = list(map(attrgetter("requires"), loads))
        capabilities = _numbered(chain.from_iterable(dict.fromkeys(needs)))
        used = np.concatenate([freight.stops["place"], drivers["start"], drivers["home"], time_off["place"]])
        locations = places.located(used[used != NONE], first_visit_row=len(problem.loads))
        net = Network(
            locations=locations,
            bans=places.bans,
            distances=places.distances,
            seconds=places.seconds,
            diameter=places.diameter,
            speed=float(problem.travel.speed),
            loads=freight.loads,
            stops=freight.stops,
            windows=freight.windows,
            sizes=_amounts(problem.loads, "size", measures, 0.0),
            needs=_bits(needs, capabilities),
            conflicts=conflicts,
            drivers=drivers,
            capacity=_amounts(problem.drivers, "capacity", measures, np.inf),
            kit=_bits([tuple(driver.capabilities) for driver in problem.drivers], capabilities),
            pay=np.array([amount for scale in scales for amount in scale], np.float64),
            bound_stops=bound_stops,
            aboard=aboard,
            patterns=patterns,
            timed_breaks=timed_breaks,
            time_off=time_off,
            recaps=recaps,
            named=name_drivers(loads, freight.loads, driver_index),
            shunned=shunned_places(rows, drivers, places),
            end_values=np.zeros((1, 1)),
            fares=fares,
            tariffs=tariffs,
            distance_measure=measures.get("distance", NONE),
            stops_measure=measures.get("stops", NONE),
            visit_limits=np.array([problem.locations[place].max_visits for place in places.limited], np.int32),
        )
        measure_loads(net)
        return Compiled(problem, net, places, load_index, driver_index)

    def _places_of(self, problem: Problem) -> Places:
        known = self._places
        if known and known.serves(problem):
            return known
        # Rows hold positions and handling times, so they last only as far as the locations agree.
        pairs = zip(known.locations if known else (), problem.locations, strict=False)
        agreed = sum(1 for _ in takewhile(lambda pair: pair[0] is pair[1] or pair[0] == pair[1], pairs))
        places = self._places = Places(problem)

        def has_moved(place: Location) -> bool:
            now = problem.locations[places.index[place.id]] if place.id in places.index else None
            return now is not place and now != place

        self._loads.forget(lambda row: row.last_place >= agreed)
        self._drivers.forget(lambda row: row.last_place >= agreed or has_moved(row.base))
        return places

    def _load_rows(self, problem: Problem, places: Places, held: set[str]) -> list[LoadRows]:
        if changed := held ^ self._held:
            self._loads.forget(lambda row: row.id in changed)
        self._held = held
        return self._loads.of(problem.loads, lambda load: load_rows(load, places, held=load.id in held))

    def _driver_rows(self, problem: Problem, places: Places) -> list[DriverRow]:
        if problem.work_rules != self._rules:
            now = rule_sets(problem.work_rules)
            self._drivers.forget(lambda row: row.rules is not None and now.get(row.rules.id) != row.rules)
        self._rules = problem.work_rules
        return self._drivers.of(problem.drivers, lambda driver: driver_row(driver, problem.rules_of(driver), places))
