"""Columns: routes as the master sees them. A pool is a set of them; so is a plan, with one for each truck used."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from haulplan.master.scope import Scope
from haulplan.master.score import Score, score_of
from haulplan.native.bundle import Bundle
from haulplan.native.jit import Array, helper, kernel
from haulplan.network.records import NONE, PICKUP, Network, record

COLUMN = record(
    cost=float,
    key=int,  # a hash of the driver and the stops
    driver=np.int32,
    first_stop=np.int32,
    end_stop=np.int32,
    first_row=np.int32,
    end_row=np.int32,
)


@dataclass(frozen=True, eq=False)
class Columns(Bundle):
    """Routes laid end to end. A row appears in a column once for each unit that the route uses."""

    records: Array  # COLUMN
    stops: Array
    rows: Array
    filled: Array  # how many records, stops and rows are written; a kernel may `append` while there is room

    def __len__(self) -> int:
        return len(self.records)

    @classmethod
    def blank(cls, columns: int = 0, stops: int = 0) -> "Columns":
        """Room for a kernel to append to; call `written` afterwards."""
        rows = np.empty(2 * stops + columns, np.int32)
        return cls(np.empty(columns, COLUMN), np.empty(stops, np.int32), rows, np.zeros(3, np.int64))

    @classmethod
    def of(cls, net: Network, routes: Iterable[tuple[int, Array, float]]) -> "Columns":
        """From each route's driver, stops and cost."""
        listed = list(routes)
        room = cls.blank(len(listed), sum(len(stops) for _, stops, _ in listed))
        for driver, stops, cost in listed:
            append(net, room, driver, stops, float(cost))
        return room.written()

    @classmethod
    def idle(cls, drivers: Array) -> "Columns":
        """For each of these drivers, a truck that stays put: no stops, no cost."""
        records, none = np.zeros(len(drivers), COLUMN), np.zeros(0, np.int32)
        records["driver"] = drivers
        return cls(records, none, none, np.array([len(drivers), 0, 0]))

    @classmethod
    def joined(cls, parts: Sequence["Columns"]) -> "Columns":
        parts = [part for part in parts if len(part)]
        if len(parts) <= 1:
            return parts[0] if parts else cls.blank()
        room = cls._sized(*sum(part.filled for part in parts).tolist())  # type: ignore[union-attr]
        for part in parts:
            _copy(part, np.arange(len(part)), room)
        return room

    @classmethod
    def _sized(cls, columns: int, stops: int, rows: int) -> "Columns":
        return cls(
            np.empty(columns, COLUMN), np.empty(stops, np.int32), np.empty(rows, np.int32), np.zeros(3, np.int64)
        )

    def written(self) -> "Columns":
        return self.take(np.arange(self.filled[0]))

    def take(self, chosen: Array) -> "Columns":
        """The columns at these positions, or under this mask."""
        positions = np.flatnonzero(chosen) if chosen.dtype == np.bool_ else np.ascontiguousarray(chosen, np.int64)
        room = self._sized(len(positions), *_lengths(self, positions))
        _copy(self, positions, room)
        return room

    @property
    def drivers(self) -> Array:
        return self.records["driver"]

    @property
    def costs(self) -> Array:
        return self.records["cost"]

    @property
    def keys(self) -> Array:
        return self.records["key"]

    def stops_of(self, position: int) -> Array:
        column = self.records[position]
        return self.stops[column["first_stop"] : column["end_stop"]]

    def rows_of(self, position: int) -> Array:
        column = self.records[position]
        return self.rows[column["first_row"] : column["end_row"]]

    def owners(self) -> Array:
        """For each entry of `rows`, its column."""
        return np.repeat(np.arange(len(self)), self.records["end_row"] - self.records["first_row"])

    def reduced_costs(self, prices: Array) -> Array:
        """Each column's cost less the prices of its rows. A driver's own price is left out."""
        return _reduced_costs(self, prices)

    def fit(self, scope: Scope) -> Array:
        """For each, whether the scope has a truck and the rows for it."""
        return _fitting(self, scope)

    def within(self, scope: Scope) -> "Columns":
        return self.take(self.fit(scope))

    def leave(self, scope: Scope) -> Scope:
        """What is left of a scope once these routes are run."""
        trucks = np.bincount(self.drivers, minlength=len(scope.count)).astype(np.int32)
        units = np.bincount(self.rows, minlength=len(scope.supply)).astype(np.int32)
        fewest = np.maximum(scope.fewest - trucks, 0)
        return replace(scope, count=scope.count - trucks, fewest=fewest, supply=np.maximum(scope.supply - units, 0))

    def score(self, scope: Scope) -> Score:
        """How good a plan these routes are for the scope."""
        short = scope.fewest - np.bincount(self.drivers, minlength=len(scope.count))
        left = scope.supply - np.bincount(self.rows, minlength=len(scope.supply))
        breaches = np.maximum(short, 0).sum() - np.minimum(left, 0).sum()
        return score_of(scope, int(breaches), float(self.costs.sum()), left)


@helper
def _add_visit(net: Network, columns: Columns, place: int) -> None:
    row = net.locations[place].visit_row
    if row != NONE:
        columns.rows[columns.filled[2]] = row
        columns.filled[2] += 1


@kernel
def append(net: Network, columns: Columns, driver: int, stops: Array, cost: float) -> bool:
    """Write a route as a column. False if there is no room."""
    filled = columns.filled
    if filled[0] == len(columns.records) or filled[1] + len(stops) > len(columns.stops):
        return False
    column = columns.records[filled[0]]
    column.driver, column.cost, column.first_stop, column.first_row = driver, cost, filled[1], filled[2]
    key, place = np.uint64(driver + 1) * np.uint64(0x9E3779B97F4A7C15), net.drivers[driver].start
    for index in stops:
        stop = net.stops[index]
        key = (key ^ (key >> np.uint64(29)) ^ np.uint64(index + 1)) * np.uint64(0xBF58476D1CE4E5B9)
        columns.stops[filled[1]] = index
        filled[1] += 1
        if stop.kind == PICKUP and not stop.bound:
            columns.rows[filled[2]] = stop.load
            filled[2] += 1
        if stop.place != place:
            place = stop.place
            _add_visit(net, columns, place)
    home = net.drivers[driver].home
    if home != NONE and home != place:
        _add_visit(net, columns, home)
    column.key, column.end_stop, column.end_row = np.int64(key), filled[1], filled[2]
    filled[0] += 1
    return True


@kernel
def _lengths(columns: Columns, positions: Array) -> tuple[int, int]:
    stops = rows = 0
    for position in positions:
        column = columns.records[position]
        stops += column.end_stop - column.first_stop
        rows += column.end_row - column.first_row
    return stops, rows


@kernel
def _copy(source: Columns, positions: Array, target: Columns) -> None:
    count, stops, rows = target.filled[0], target.filled[1], target.filled[2]
    for position in positions:
        old, new = source.records[position], target.records[count]
        new.cost, new.key, new.driver, new.first_stop, new.first_row = old.cost, old.key, old.driver, stops, rows
        for index in range(old.first_stop, old.end_stop):
            target.stops[stops] = source.stops[index]
            stops += 1
        for index in range(old.first_row, old.end_row):
            target.rows[rows] = source.rows[index]
            rows += 1
        new.end_stop, new.end_row = stops, rows
        count += 1
    target.filled[0], target.filled[1], target.filled[2] = count, stops, rows


@helper
def reduced_cost(columns: Columns, position: int, prices: Array) -> float:
    column = columns.records[position]
    cost = column.cost
    for index in range(column.first_row, column.end_row):
        cost -= prices[columns.rows[index]]
    return float(cost)


@kernel
def _reduced_costs(columns: Columns, prices: Array) -> Array:
    costs = np.empty(len(columns.records))
    for position in range(len(costs)):
        costs[position] = reduced_cost(columns, position, prices)
    return costs


@helper
def fits(columns: Columns, position: int, count: Array, supply: Array) -> bool:
    """Whether there is a truck for this column, and enough of each row."""
    column = columns.records[position]
    if count[column.driver] <= 0:
        return False
    for index in range(column.first_row, column.end_row):
        row, needed = columns.rows[index], 1
        for earlier in range(column.first_row, index):
            needed += columns.rows[earlier] == row
        if needed > supply[row]:
            return False
    return True


@kernel
def _fitting(columns: Columns, scope: Scope) -> Array:
    mask = np.empty(len(columns.records), np.bool_)
    for position in range(len(mask)):
        mask[position] = fits(columns, position, scope.count, scope.supply)
    return mask


@kernel
def _pack(columns: Columns, order: Array, wanted: Array, count: Array, supply: Array, most: int) -> Array:
    taken, total = np.zeros(len(order), np.int64), 0
    for rank, position in enumerate(order):
        column = columns.records[position]
        while taken[rank] < wanted[rank] and total < most and fits(columns, position, count, supply):
            taken[rank] += 1
            total += 1
            count[column.driver] -= 1
            for index in range(column.first_row, column.end_row):
                supply[columns.rows[index]] -= 1
    return taken


def pack(columns: Columns, scope: Scope, order: Array, wanted: Array, most: int = 1 << 40) -> Columns:
    """Take columns in this order, each up to its wanted number of times, while they fit, and at most so many in all."""
    taken = _pack(columns, order, wanted.astype(np.int64), scope.count.copy(), scope.supply.copy(), most)
    return columns.take(np.repeat(order, taken))
