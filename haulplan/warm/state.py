"""The warm state: what one run leaves for the next, as plain data that outlives the problem's positions."""

import hashlib
import io
import json
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from haulplan.master.columns import Columns
from haulplan.master.pool import COLUMNS_PER_TRUCK, pooled
from haulplan.master.scope import Scope
from haulplan.model import Driver, Load, Location, WorkRules
from haulplan.native.jit import Array
from haulplan.network.compile import Compiled
from haulplan.network.places import Places
from haulplan.network.records import NONE

VERSION = 1
_STORED_COLUMNS = 60_000  # about; the state is written with every plan


def _digest(*parts: bytes) -> int:
    return int.from_bytes(hashlib.blake2b(b"\0".join(parts), digest_size=8).digest(), "little", signed=True)


def _mixed(values: Array) -> Array:
    scrambled = values * -7046029254386353131
    return scrambled ^ (scrambled >> 31)


@dataclass(frozen=True)
class Digests:
    """A number for each record, which changes when the record does, or a location or rule set that it names."""

    loads: Array
    drivers: Array
    world: int  # travel, tariffs, goods, and limits on visits

    def same_as(self, other: "Digests") -> bool:
        alike = (
            np.array_equal(np.sort(mine), np.sort(theirs))
            for mine, theirs in ((self.loads, other.loads), (self.drivers, other.drivers))
        )
        return self.world == other.world and all(alike)

    def of_columns(self, compiled: Compiled, columns: Columns) -> Array:
        """The same for each route: it changes with its stops, and with anything that its timetable depends on."""
        loads = compiled.net.stops["load"][columns.stops]
        first, end = columns.records["first_stop"], columns.records["end_stop"]
        position = np.arange(len(loads)) - np.repeat(first, end - first)
        stops = _mixed(self.loads[loads] + (columns.stops - compiled.net.loads["first_stop"][loads]) + (position << 20))
        sums = np.concatenate([[0], np.cumsum(stops)])
        return sums[end] - sums[first] + _mixed(self.drivers[columns.drivers] + self.world)


class Digester:
    """Digests one problem after another, hashing only the records that are new objects."""

    def __init__(self) -> None:
        self._known: dict[int, tuple[object, int]] = {}
        self._travel: tuple[Places, int] | None = None

    def digest(self, compiled: Compiled) -> Digests:
        problem, net, places = compiled.problem, compiled.net, compiled.places
        known, self._known = self._known, {}

        def each(records: Sequence[Load | Driver | Location | WorkRules]) -> Array:
            pairs = [known.get(id(one)) or (one, _digest(one.model_dump_json().encode())) for one in records]
            self._known.update((id(pair[0]), pair) for pair in pairs)
            return np.array([pair[1] for pair in pairs], np.int64)

        loads, drivers, locations = each(problem.loads), each(problem.drivers), each(problem.locations)
        np.add.at(loads, net.stops["load"], _mixed(locations[net.stops["place"]]))
        drivers += _mixed(locations[net.drivers["start"]]) + locations[net.drivers["home"]] * (
            net.drivers["home"] != NONE
        )
        by_name = dict(zip((rules.id for rules in problem.work_rules), each(problem.work_rules).tolist(), strict=True))
        if by_name:
            named = [by_name.get(driver.hours.rules, 0) if driver.hours else 0 for driver in problem.drivers]
            drivers += _mixed(np.array(named, np.int64))
        if self._travel is None or self._travel[0] is not places:
            travel = problem.travel
            text = travel.model_dump_json(exclude={"distances", "minutes"}) + problem.distance_unit
            order = json.dumps(list(places.index)) if travel.distances else ""
            matrices = (places.distances.tobytes(), places.seconds.tobytes()) if travel.distances else ()
            self._travel = places, _digest(text.encode(), order.encode(), *matrices)
        others = problem.model_dump_json(include={"tariffs", "incompatible_goods"})
        return Digests(loads, drivers, _digest(others.encode(), locations[places.limited].tobytes()) ^ self._travel[1])


@dataclass(frozen=True)
class Routes:
    """Routes by their driver's position in `driver_ids`, and their stops' positions in a network of `load_ids`."""

    drivers: Array
    costs: Array
    ends: Array  # of each one's stops
    stops: Array

    @classmethod
    def of(cls, columns: Columns) -> "Routes":
        return cls(columns.drivers.copy(), columns.costs.copy(), columns.records["end_stop"].copy(), columns.stops)


@dataclass(frozen=True)
class Warm:
    load_ids: list[str]
    driver_ids: list[str]
    digests: Digests
    first_stops: Array  # by load, and then the number of stops
    pickups: Array  # by load: how many of its stops are places to pick it up
    plan: Routes
    pool: Routes
    prices: Array  # by load; not a number where none is known
    lower_bound: float | None

    @classmethod
    def of(
        cls,
        compiled: Compiled,
        digests: Digests,
        scope: Scope,
        plan: Columns,
        pool: Columns,
        prices: Array,
        lower_bound: float | None,
    ) -> "Warm":
        net = compiled.net
        best = pooled(
            [pool],
            scope,
            np.nan_to_num(prices),
            int(np.clip(_STORED_COLUMNS // max(1, len(net.drivers)), 8, COLUMNS_PER_TRUCK)),
        )
        return cls(
            load_ids=list(compiled.load_index),
            driver_ids=list(compiled.driver_index),
            digests=digests,
            first_stops=np.append(net.loads["first_stop"], len(net.stops)).astype(np.int64),
            pickups=net.loads["first_drop"] - net.loads["first_stop"],
            plan=Routes.of(plan),
            pool=Routes.of(best),
            prices=prices[: len(net.loads)].copy(),
            lower_bound=lower_bound,
        )

    def to_bytes(self) -> bytes:
        """A numpy archive of plain arrays, one of which is a JSON header."""
        header = {
            "version": VERSION,
            "loads": self.load_ids,
            "drivers": self.driver_ids,
            "world": self.digests.world,
            "lower_bound": self.lower_bound,
        }
        arrays = {
            "header": np.frombuffer(json.dumps(header).encode(), np.uint8),
            "load_digests": self.digests.loads,
            "driver_digests": self.digests.drivers,
            "first_stops": self.first_stops,
            "pickups": self.pickups,
            "prices": self.prices,
        }
        for name, routes in (("plan", self.plan), ("pool", self.pool)):
            arrays |= {f"{name}_{field.name}": getattr(routes, field.name) for field in fields(Routes)}
        buffer = io.BytesIO()
        np.savez(buffer, allow_pickle=False, **arrays)
        return buffer.getvalue()

    @classmethod
    def from_bytes(cls, data: bytes) -> "Warm | None":
        """None for a state that is damaged or from a later release. It only saves time, so a run can do without."""
        try:
            with np.load(io.BytesIO(data), allow_pickle=False) as archive:
                header = json.loads(archive["header"].tobytes())
                if header["version"] != VERSION:
                    return None
                plan, pool = (
                    Routes(*(archive[f"{name}_{field.name}"] for field in fields(Routes))) for name in ("plan", "pool")
                )
                digests = Digests(archive["load_digests"], archive["driver_digests"], header["world"])
                names = header["loads"], header["drivers"]
                return cls(
                    *names,
                    digests,
                    archive["first_stops"],
                    archive["pickups"],
                    plan,
                    pool,
                    archive["prices"],
                    header["lower_bound"],
                )
        except (ValueError, KeyError, OSError, EOFError, zipfile.BadZipFile):
            return None
