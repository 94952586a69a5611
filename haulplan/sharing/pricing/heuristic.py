"""Heuristic pricing for shared trucks: ruin and recreate on a few trucks of one type, with loads worth their prices."""

from dataclasses import replace

import numpy as np

from haulplan.master.columns import Columns, pack
from haulplan.master.scope import Scope
from haulplan.native.budget import Budget
from haulplan.native.jit import Array
from haulplan.native.threads import in_parallel
from haulplan.network.records import Network
from haulplan.sharing.polishing.annealing import Annealer

_TRUCKS = 4  # of a type, searched together
_STEPS = 150
_HEAT = 0.05  # of a typical price
_MOST_TYPES = 12  # in a round
_LONGEST_REST = 8  # rounds


class HeuristicPricer:
    """A type of vehicle that yields no column sits out a round, then two, and so on, until it yields one again."""

    def __init__(self, net: Network, scope: Scope, rng: np.random.Generator) -> None:
        self._net, self._scope, self._rng = net, scope, rng
        self._round = 0
        self._back_at = np.zeros(len(scope.count), np.int64)
        self._rest = np.zeros(len(scope.count), np.int64)

    @property
    def working(self) -> Array:
        """The drivers that the next round may price."""
        return self._scope.drivers[self._back_at[self._scope.drivers] <= self._round]

    def price(self, pool: Columns, prices: Array, to_beat: Array, unit: float, budget: Budget) -> Columns:
        """Legal routes whose reduced costs are under their drivers' `to_beat`, found by changing the pool's best."""
        drivers = self._rng.permutation(self.working)[:_MOST_TYPES]
        self._round += 1
        promise = pool.reduced_costs(prices) + _HEAT * unit * self._rng.random(len(pool))
        order = np.argsort(promise)

        def search(task: tuple[int, np.random.Generator], _thread: int) -> Columns:
            driver, rng = task
            if budget.over():
                return Columns.blank()
            own = order[pool.drivers[order] == driver]
            found = self._search(
                pack(pool, self._scope, own, np.ones(len(own)), _TRUCKS), driver, prices, unit, rng, budget
            )
            found = found.take(found.reduced_costs(prices) < to_beat[driver] - 1e-6 * unit)
            self._rest[driver] = 0 if len(found) else min(_LONGEST_REST, max(1, 2 * self._rest[driver]))
            self._back_at[driver] = self._round + self._rest[driver]
            return found

        return Columns.joined(in_parallel(search, zip(drivers.tolist(), self._rng.spawn(len(drivers)), strict=True)))

    def _search(
        self, start: Columns, driver: int, prices: Array, unit: float, rng: np.random.Generator, budget: Budget
    ) -> Columns:
        """The trucks that start with a route must keep one, or the search would end at once with none."""
        count, fewest = np.zeros_like(self._scope.count), np.zeros_like(self._scope.count)
        count[driver], fewest[driver] = max(len(start), 1), len(start)
        scope = replace(self._scope, count=count, fewest=fewest, penalty=prices, must=np.zeros_like(self._scope.must))
        annealer = Annealer(self._net, scope, start, rng, collect=_STEPS * _TRUCKS)
        annealer.state["harvest"] = np.inf
        annealer.anneal(budget.portion(1), _HEAT * unit, _HEAT * unit / 5, _STEPS)
        return annealer.collected()
