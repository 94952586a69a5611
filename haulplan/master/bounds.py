"""Lower bounds. Any prices give one, if no route's reduced cost is below its driver's floor."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from haulplan.master.columns import Columns, reduced_cost
from haulplan.master.scope import Scope
from haulplan.master.score import Score
from haulplan.native.jit import Array, kernel
from haulplan.network.records import PICKUP, Network, record

MUST = record(price=float, revenue=float, units=int, level=int)


@dataclass(frozen=True)
class Bound:
    """No plan costs less than `value` and `tokens`, less the price of each load that it leaves uncovered."""

    value: float
    musts: Array = field(default_factory=lambda: np.zeros(0, MUST))
    tokens: float = 0.0  # the prices of hopeless loads, which the master does not see
    # What a bound from `lagrangian` rests on, by row and by driver; not a number outside its scope.
    prices: Array | None = None
    floors: Array | None = None

    @classmethod
    def total(cls, parts: Sequence["Bound"]) -> "Bound":
        def merged(arrays: list[Array | None]) -> Array | None:
            return None if not arrays or any(each is None for each in arrays) else np.fmin.reduce(np.array(arrays))

        musts = np.concatenate([np.zeros(0, MUST), *(part.musts for part in parts)])
        prices, floors = merged([part.prices for part in parts]), merged([part.floors for part in parts])
        return cls(sum(part.value for part in parts), musts, sum(part.tokens for part in parts), prices, floors)

    @classmethod
    def at_prices(cls, value: float, scope: Scope, prices: Array) -> "Bound":
        """From a bound on the cost as the master sees it, plus these prices of the uncovered loads."""
        rows = scope.rows[scope.must[scope.rows]]
        musts = np.zeros(len(rows), MUST)
        musts["price"], musts["revenue"] = prices[rows], scope.revenue[rows]
        musts["units"], musts["level"] = scope.supply[rows], scope.level[rows]
        return cls(value, musts, float((scope.excess * scope.hopeless) @ scope.supply))

    @classmethod
    def with_penalties(cls, value: float, scope: Scope) -> "Bound":
        """From a bound on cost plus the penalties of uncovered loads."""
        return cls.at_prices(value, scope, scope.penalty)

    def _dearest(self, amounts: Array, level: int, count: float) -> float:
        """The most that so many uncovered units of one priority can come to."""
        at_level = np.flatnonzero(self.musts["level"] == level) if count else np.zeros(0, np.int64)
        order = at_level[np.argsort(-amounts[at_level])]
        return float(np.diff(np.minimum(np.cumsum(self.musts["units"][order]), count), prepend=0) @ amounts[order])

    def _as_covered(self, amounts: Array, score: Score) -> float:
        return self.value + self.tokens - sum(self._dearest(amounts, *each) for each in enumerate(score.missed))

    def least_loss(self, score: Score) -> float:
        """The least cost and lost revenue of a plan that leaves as many loads uncovered as this one."""
        return self._as_covered(self.musts["price"] - self.musts["revenue"], score)

    def if_covering_more(self, score: Score) -> float:
        """The least cost of a plan with better coverage than this one; infinite if there can be none."""
        prices, least, spent = np.maximum(self.musts["price"], 0), math.inf, -self.tokens
        for level, count in enumerate(score.missed):
            if count:
                lower = float((prices * self.musts["units"])[self.musts["level"] > level].sum())
                least = min(least, self.value - spent - self._dearest(prices, level, count - 1) - lower)
                spent += self._dearest(prices, level, count)
        return least

    def given(self, score: Score) -> float:
        """The least cost of a plan that is as good as this one on coverage and lost revenue."""
        by_revenue = self.least_loss(score) - (score.loss - score.cost)
        return min(max(self._as_covered(self.musts["price"], score), by_revenue), self.if_covering_more(score))


def lagrangian(
    scope: Scope, prices: Array, floors: Array, fleet_price: float = 0.0, fleet: tuple[float, float] = (0, np.inf)
) -> Bound:
    """The bound at prices that exceed no penalty. A `fleet_price` prices a limit on all trucks together."""
    rows, drivers = scope.rows, scope.drivers
    if fleet_price < 0 and fleet[1] == np.inf:
        fleet_price = 0.0
    floor, fewest = floors[drivers] - fleet_price, scope.fewest[drivers]
    value = prices[rows] @ scope.supply[rows] + floor @ fewest + np.minimum(floor, 0) @ (scope.count[drivers] - fewest)
    value += fleet_price * fleet[fleet_price < 0] if fleet_price else 0.0
    own_prices, own_floors = np.full(len(prices), np.nan), np.full(len(floors), np.nan)
    own_prices[rows], own_floors[drivers] = prices[rows], floors[drivers]
    return replace(Bound.at_prices(float(value), scope, prices), prices=own_prices, floors=own_floors)


@kernel
def shave(columns: Columns, scope: Scope, order: Array, levels: Array, prices: Array) -> None:
    """Lower prices until these columns are not below their drivers' levels, where that raises the bound.

    A column that is too cheap costs the bound its shortfall for each of the driver's trucks. Taking the shortfall off
    one load's price costs it only for each unit of that load, and can make no other column cheaper.
    """
    for position in order:
        column = columns.records[position]
        shortfall = levels[column.driver] - reduced_cost(columns, position, prices)
        chosen, units, times = -1, float(scope.count[column.driver]), 1
        for index in range(column.first_row, column.end_row if shortfall > 0 else 0):
            row, repeats = columns.rows[index], 0
            for other in range(column.first_row, column.end_row):
                repeats += columns.rows[other] == row
            if scope.supply[row] / repeats < units:
                chosen, units, times = row, scope.supply[row] / repeats, repeats
        if chosen >= 0:
            prices[chosen] -= shortfall / times


def own_miles_bound(net: Network, scope: Scope) -> Bound:
    """A weak bound that needs no search: no route's reduced cost is negative at `own_miles_prices`."""
    return lagrangian(scope, own_miles_prices(net, scope), np.zeros(len(scope.count)))


def own_miles_prices(net: Network, scope: Scope) -> Array:
    """No truck hauls a full truckload for less than its own miles and hours."""
    prices, loads, drivers = np.zeros(len(scope.supply)), scope.loads(net), net.drivers[scope.drivers]
    if len(loads) and len(drivers):
        distance = np.where(net.stops["kind"] == PICKUP, net.stops["haul_distance"], np.inf)
        distance = np.minimum.reduceat(distance, net.loads["first_stop"])[loads]
        rate = drivers["per_distance"][:, 1].min() + drivers["per_weight_distance"].min() * net.loads["weight"][loads]
        hourly = min(drivers["per_second"][:, 1:].min(), drivers["overtime"][:, 1:].min())
        distance[distance >= 1e9] = 0  # no road
        driving = 0.0 if net.distances.size else np.maximum(0, distance / net.speed * 3600 - 100)
        prices[loads] = np.minimum(rate * distance + hourly * driving, scope.penalty[loads])
    return prices
