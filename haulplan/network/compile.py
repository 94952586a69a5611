"""From a problem to its network, compiling again only the records that changed."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import takewhile

import numpy as np

from haulplan.model import Problem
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


def _bits(lists: Sequence[Sequence[str]], numbers: Mapping[str, int]) -> Array:
    """A row of 64-bit words for each list of names. Names without a number are left out."""
    words = max(1, -(-len(numbers) // 64))
    packed: dict[tuple[str, ...], bytes] = {}
    rows = []
    for names in map(tuple, lists):
        if names not in packed:
            mask = sum(1 << numbers[name] for name in set(names) if name in numbers)
            packed[names] = mask.to_bytes(8 * words, "little")
        rows.append(packed[names])
    return np.frombuffer(bytearray().join(rows), np.int64).reshape(len(lists), words)


def _amounts(sizes: Sequence[Mapping[str, float]], measures: Mapping[str, int], default: float) -> Array:
    table = np.full((len(sizes), len(measures)), default)
    for measure, column in measures.items():
        table[:, column] = [each.get(measure, default) for each in sizes]
    return table


def _bind(problem: Problem, drivers: Array, freight: Freight, load_index: Mapping[str, int]) -> tuple[Array, Array]:
    """Mark the loads that drivers hold, and lay out a first order for their stops: one load after another."""
    bound_stops: list[int] = []
    aboard: list[int] = []
    for index, driver in enumerate(problem.drivers):
        if not (driver.aboard or driver.committed or driver.reserved):
            continue
        record = drivers[index]
        record["first_bound"], record["first_aboard"], record["late_allowed"] = len(bound_stops), len(aboard), NEVER
        carried = [load_index[name] for name in driver.aboard]
        carried.sort(key=lambda load: int(freight.stops["closes"][freight.loads["end_stop"][load] - 1]))
        aboard += carried
        for position, load in enumerate(carried + [load_index[name] for name in driver.committed]):
            first, drop, end = (int(freight.loads[field][load]) for field in ("first_stop", "first_drop", "end_stop"))
            bound_stops += [first] * (position >= len(carried)) + list(range(drop, end))
            freight.loads["driver"][load] = index
            freight.stops["bound"][first:end] = True
        record["end_bound"], record["end_aboard"] = len(bound_stops), len(aboard)
        reserved = [load_index[name] for name in driver.reserved]
        reserved.sort(key=lambda load: int(freight.stops["closes"][freight.loads["end_stop"][load] - 1]))
        for position, load in enumerate(reserved):
            first, drop, end = (int(freight.loads[field][load]) for field in ("first_stop", "first_drop", "end_stop"))
            bound_stops += [first, *range(drop, end)]
            freight.loads["keeper"][load], freight.loads["reservation"][load] = index, position
            freight.stops["reserved"][first:end] = True
        record["end_held"], record["reserved"] = len(bound_stops), len(reserved)
    return np.array(bound_stops, np.int32), np.array(aboard, np.int32)


class Compiler:
    """Keeps each record's compiled form for as long as the very same object comes back."""

    def __init__(self) -> None:
        self._places: Places | None = None
        self._loads: dict[str, LoadRows] = {}
        self._drivers: dict[str, DriverRow] = {}

    def compile(self, problem: Problem) -> Compiled:
        """The network of an expanded problem. `routes.commitments.settle` must follow, before any search."""
        places = self._places_of(problem)
        goods = _numbered(name for pair in problem.incompatible_goods for name in pair)
        conflicts = np.zeros((len(goods), len(goods)), np.bool_)
        for one, other in problem.incompatible_goods:
            conflicts[goods[one], goods[other]] = conflicts[goods[other], goods[one]] = True
        freight = assemble(self._load_rows(problem, places), goods)
        load_index = _numbered(load.id for load in problem.loads)

        rows = self._driver_rows(problem, places)
        drivers = np.frombuffer(bytearray().join(row.record for row in rows), DRIVER)
        drivers["index"] = drivers["identity"] = np.arange(len(rows))
        drivers["intricate"] |= bool((freight.loads["max_transit"] < NEVER).any())
        driver_index = _numbered(driver.id for driver in problem.drivers)
        time_off, recaps = calendars(rows, drivers)
        scales = [driver.costs.per_load for driver in problem.drivers]
        drivers["end_pay"] = np.cumsum([len(scale) for scale in scales])
        drivers["first_pay"][1:] = drivers["end_pay"][:-1]
        tariff_index = _numbered(tariff.id for tariff in problem.tariffs)
        drivers["tariff"] = [tariff_index.get(driver.costs.tariff or "", NONE) for driver in problem.drivers]
        patterns, timed_breaks = timed_patterns(rows, drivers)
        bound_stops, aboard = _bind(problem, drivers, freight, load_index)

        priced = [fare.measure for tariff in problem.tariffs for fare in tariff.fares]
        measures = _numbered([*(name for driver in problem.drivers for name in driver.capacity), *priced])
        fares, tariffs = fare_tables(problem.tariffs, places.areas, measures)
        capabilities = _numbered(name for load in problem.loads for name in load.requires)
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
            sizes=_amounts([load.size for load in problem.loads], measures, 0.0),
            needs=_bits([load.requires for load in problem.loads], capabilities),
            conflicts=conflicts,
            drivers=drivers,
            capacity=_amounts([driver.capacity for driver in problem.drivers], measures, np.inf),
            kit=_bits([driver.capabilities for driver in problem.drivers], capabilities),
            pay=np.array([amount for scale in scales for amount in scale], np.float64),
            bound_stops=bound_stops,
            aboard=aboard,
            patterns=patterns,
            timed_breaks=timed_breaks,
            time_off=time_off,
            recaps=recaps,
            named=name_drivers(problem.loads, freight.loads, driver_index),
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
        self._loads = {name: row for name, row in self._loads.items() if row.last_place < agreed}
        self._drivers = {name: row for name, row in self._drivers.items() if row.last_place < agreed}
        self._places = Places(problem)
        return self._places

    def _load_rows(self, problem: Problem, places: Places) -> list[LoadRows]:
        rows, held = [], {name for driver in problem.drivers for name in driver.held}
        for load in problem.loads:
            row, is_held = self._loads.get(load.id), load.id in held
            unchanged = row and row.source is load and row.held == is_held
            rows.append(row if row and unchanged else load_rows(load, places, held=is_held))
        self._loads = {row.source.id: row for row in rows}
        return rows

    def _driver_rows(self, problem: Problem, places: Places) -> list[DriverRow]:
        rows = []
        for driver in problem.drivers:
            row, rules = self._drivers.get(driver.id), problem.rules_of(driver)
            unchanged = row and row.source is driver and (row.rules is rules or row.rules == rules)
            rows.append(row if row and unchanged else driver_row(driver, rules, places))
        self._drivers = {row.source.id: row for row in rows}
        return rows
