"""The pool of a shared-truck search: its prices, fresh columns at those prices, and the best plan that it holds."""

import numpy as np

from haulplan.generation.parts import Part
from haulplan.master.columns import Columns
from haulplan.master.glop import Master
from haulplan.master.integer import cheapest_of_each, combine
from haulplan.master.pool import best_by_driver, pooled
from haulplan.native.budget import Budget
from haulplan.native.jit import Array
from haulplan.sharing.pricing.heuristic import HeuristicPricer

_MOST_ROWS = 1200  # beyond which GLOP and SCIP take longer than they are worth
_SIFTED = 400  # columns added to the LP at a time
_COLUMNS_PER_SECOND, _FEWEST_COLUMNS, _MOST_COLUMNS = 1200, 300, 4000  # for SCIP
_KEPT_PER_TRUCK = 1000
_MOST_ROUNDS = 30


def shares_of_cost(part: Part) -> Array:
    """Prices at which the plan breaks even: each route's cost shared among its loads, by length of haul and by size."""
    net, scope, plan = part.net, part.scope, part.plan
    loads, effort = scope.loads(net), np.zeros(len(scope.supply))
    if not len(loads):
        return effort
    length = np.minimum(net.stops["haul_distance"][net.loads["first_stop"][loads]], 1e7)
    bulk = (net.sizes[loads] / (net.sizes[loads].mean(axis=0) + 1e-9)).sum(axis=1) / max(1, net.sizes.shape[1])
    effort[loads] = (length + 0.5 * length.mean() + 1e-9) * np.where(net.loads["shared"][loads], 0.3 + 0.7 * bulk, 2)
    owners, each = plan.owners(), effort[plan.rows]
    share = each * plan.costs[owners] / (np.bincount(owners, each, len(plan))[owners] + 1e-300)
    hauled = np.bincount(plan.rows, minlength=len(effort))
    prices = np.bincount(plan.rows, share, len(effort)) / np.maximum(hauled, 1)
    return np.minimum(np.where(hauled > 0, prices, scope.penalty), scope.penalty)


class Recombiner:
    """Keeps a part's pool and prices."""

    def __init__(self, part: Part, rng: np.random.Generator) -> None:
        self._part, self._pricer = part, HeuristicPricer(part.net, part.scope, rng)
        self.feasible = len(part.scope.rows) <= _MOST_ROWS and len(part.scope.drivers) > 0
        self.duals: Array | None = None

    def add(self, *columns: Columns) -> None:
        """Put routes in the pool, and bring the prices up to date."""
        part = self._part
        # The LP of a thin pool has many optimal duals, some of them wild. The plan's own shares steady them.
        part.prices = shares_of_cost(part) if self.duals is None else (shares_of_cost(part) + self.duals) / 2
        distinct = cheapest_of_each(Columns.joined([part.plan, part.pool, *columns]))
        part.pool = pooled([distinct], part.scope, part.prices, _KEPT_PER_TRUCK)

    def best_columns(self, most: int, prices: Array) -> Columns:
        """Those that lose least against their driver's best."""
        pool = self._part.pool
        regret = pool.reduced_costs(prices) - best_by_driver(pool, self._part.scope, prices)[pool.drivers]
        return pool.take(np.argsort(regret)[:most])

    def run(self, unit: float, fleet: tuple[float, float], budget: Budget) -> Columns | None:
        """Solve the LP over the pool, pricing as it goes, and then the integer program over the columns it favours."""
        part, scope = self._part, self._part.scope
        master, relaxing, regret = Master(scope, unit), budget.portion(0.5), None
        master.restrict(scope, fleet)
        master.add(Columns.joined([part.plan, self.best_columns(_SIFTED, shares_of_cost(part))]))
        rounds = 0
        while solution := master.solve(relaxing):
            prices, to_beat = solution.prices, solution.driver_prices
            regret = part.pool.reduced_costs(prices) - to_beat[part.pool.drivers]
            wanted = np.argsort(regret)[:_SIFTED]
            if master.add(part.pool.take(wanted[regret[wanted] < -1e-6 * unit])):
                continue
            self.duals, rounds = prices, rounds + 1
            if rounds > _MOST_ROUNDS or relaxing.over():
                break
            found = self._pricer.price(master.pool, prices, to_beat, unit, relaxing)
            found = found.take(np.argsort(found.reduced_costs(prices) - to_beat[found.drivers])[:_SIFTED])
            part.pool = Columns.joined([part.pool, found])
            regret = np.append(regret, found.reduced_costs(prices) - to_beat[found.drivers])
            if not master.add(found):
                break
        if regret is None:
            return None
        most = int(np.clip(_COLUMNS_PER_SECOND * budget.left(), _FEWEST_COLUMNS, _MOST_COLUMNS))
        chosen = cheapest_of_each(Columns.joined([part.plan, part.pool.take(np.argsort(regret)[:most])]))
        best = combine(chosen, scope, unit, budget, part.plan)
        self.add()
        return best and best.plan
