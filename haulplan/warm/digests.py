"""Digests: a number for each record, by which one run tells what has changed since another."""

import hashlib
import json
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from haulplan.identity import Memo
from haulplan.master.columns import Columns
from haulplan.model import Driver
from haulplan.model.fields import Record
from haulplan.native.jit import Array
from haulplan.network.compile import Compiled
from haulplan.network.places import Places
from haulplan.network.records import NONE, Network


def _digest(*parts: bytes) -> int:
    return int.from_bytes(hashlib.blake2b(b"\0".join(parts), digest_size=8).digest(), "little", signed=True)


def _of_record(record: Record) -> int:
    return _digest(record.model_dump_json(exclude={"available_from"} if isinstance(record, Driver) else None).encode())


def mixed(values: Array) -> Array:
    scrambled = values * -7046029254386353131
    return scrambled ^ (scrambled >> 31)


def looked_up(keys: Array, values: Array, wanted: Array) -> Array:
    """Not a number where the key is not among `keys`, which are in order."""
    at = np.searchsorted(keys, wanted)
    return np.where(np.append(keys, 0)[at] == wanted, np.append(values, np.nan)[at], np.nan)


@dataclass(frozen=True)
class Digests:
    """A number for each record, which changes when the record does, or a location or rule set that it names."""

    loads: Array
    drivers: Array
    world: int  # travel, tariffs, goods, and limits on visits
    terms: int = 0  # the same but for a matrix, which changes with every new location

    def same_as(self, other: "Digests") -> bool:
        alike = (
            np.array_equal(np.sort(mine), np.sort(theirs))
            for mine, theirs in ((self.loads, other.loads), (self.drivers, other.drivers))
        )
        return self.world == other.world and all(alike)

    def undated_drivers(self, net: Network) -> Array:
        """The drivers' numbers as they would be whatever their `available_from`."""
        return self.drivers - mixed(net.drivers["ready"])

    def with_held_loads(self, net: Network, drivers: Array) -> Array:
        """Numbers for the drivers, made to change also with the loads that they hold."""
        holders, drivers = np.maximum(net.loads["driver"], net.loads["keeper"]), drivers.copy()
        np.add.at(drivers, holders[holders != NONE], mixed(self.loads[holders != NONE]))
        return drivers

    def of_columns(self, compiled: Compiled, columns: Columns) -> Array:
        """The same for each route: it changes with its stops, and with anything that its timetable depends on."""
        loads = compiled.net.stops["load"][columns.stops]
        first, end = columns.records["first_stop"], columns.records["end_stop"]
        position = np.arange(len(loads)) - np.repeat(first, end - first)
        stops = mixed(self.loads[loads] + (columns.stops - compiled.net.loads["first_stop"][loads]) + (position << 20))
        sums = np.concatenate([[0], np.cumsum(stops)])
        marks = sums[end] - sums[first] + mixed(self.drivers[columns.drivers] + self.terms)
        return marks + _of_legs(compiled.net, columns) if compiled.problem.travel.distances else marks


def _of_legs(net: Network, columns: Columns) -> Array:
    """By column: a number for the matrix's entries along it."""
    first, end, drivers = columns.records["first_stop"], columns.records["end_stop"], net.drivers[columns.drivers]
    places = net.stops["place"][columns.stops]
    owners = np.repeat(np.arange(len(columns)), end - first)
    origins = np.where(np.arange(len(places)) == first[owners], drivers["start"][owners], np.roll(places, 1))
    last = np.where(end > first, np.append(places, 0)[end - 1], drivers["start"])
    ends = np.append(origins, last), np.append(places, np.where(drivers["home"] == NONE, last, drivers["home"]))
    legs = tuple(net.locations["matrix_row"][each] for each in ends)
    marks = np.zeros(len(columns), np.int64)
    np.add.at(
        marks, np.append(owners, np.arange(len(columns))), mixed(net.distances[legs].view(np.int64) + net.seconds[legs])
    )
    return marks


class Digester:
    """Digests one problem after another, hashing only the records that are new objects."""

    def __init__(self) -> None:
        self._known = defaultdict[str, Memo[Record, int]](Memo)
        self._travel: tuple[Places, int, int] | None = None

    def digest(self, compiled: Compiled) -> Digests:
        problem, net, places = compiled.problem, compiled.net, compiled.places

        def each(field: str) -> Array:
            return np.array(self._known[field].of(getattr(problem, field), _of_record), np.int64)

        loads, drivers, locations = each("loads"), each("drivers"), each("locations")
        np.add.at(loads, net.stops["load"], mixed(locations[net.stops["place"]]))
        homes, spans = net.drivers["home"], net.time_off
        drivers += mixed(net.drivers["ready"]) + mixed(locations[net.drivers["start"]])
        drivers += locations[homes] * (homes != NONE)
        stays = np.append(0, np.cumsum(mixed(locations[spans["place"]] + spans["opens"]) * (spans["place"] != NONE)))
        drivers += stays[net.drivers["end_off"]] - stays[net.drivers["first_off"]]
        by_name = dict(zip((rules.id for rules in problem.work_rules), each("work_rules").tolist(), strict=True))
        if by_name:
            named = [by_name.get(driver.hours.rules, 0) if driver.hours else 0 for driver in problem.drivers]
            drivers += mixed(np.array(named, np.int64))
        if self._travel is None or self._travel[0] is not places:
            travel = problem.travel
            text = travel.model_dump_json(exclude={"distances", "minutes"}) + problem.distance_unit
            order = json.dumps(list(places.index)) if travel.distances else ""
            matrices = (places.distances.tobytes(), places.seconds.tobytes()) if travel.distances else ()
            self._travel = places, _digest(text.encode(), order.encode(), *matrices), _digest(text.encode())
        others = problem.model_dump_json(include={"tariffs", "incompatible_goods"})
        rest = _digest(others.encode(), locations[places.limited].tobytes())
        # The way to a place of time off is no leg between stops, so there any change to a matrix counts.
        by_legs = not (spans["place"] != NONE).any()
        _, whole, but_the_matrix = self._travel
        return Digests(loads, drivers, rest ^ whole, rest ^ (but_the_matrix if by_legs else whole))
