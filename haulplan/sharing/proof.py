"""Proving a bound for shared trucks: column generation on the relaxed routes that labelling can search in full."""

import math

import numpy as np

from haulplan.master.bounds import lagrangian
from haulplan.master.columns import Columns
from haulplan.master.glop import Master, Solution
from haulplan.master.integer import cheapest_of_each, combine
from haulplan.master.scope import Scope
from haulplan.native.budget import Budget
from haulplan.native.jit import Array
from haulplan.network.records import Network
from haulplan.routes.evaluate import best_effort
from haulplan.sharing.pricing.exact import Labeller
from haulplan.sharing.pricing.graph import Graph
from haulplan.timing.labels import desk_for

Fleet = tuple[float, float]

_WIDTHS = (3, 24, 0)  # of the labellings tried in a round, until one finds a column; the last misses nothing
_ENUMERATED = 10  # units, up to which every route is listed
_MOST_HANDED_OVER = 600  # columns
_MOMENT, _LATE = 0.02, 0.75  # seconds, and a share of a turn: GLOP may stop before its time is up, if it is slowed
_ANY_FLEET = (0, math.inf)


def legal_routes(net: Network, columns: Columns) -> Columns:
    """Those of these paths that the real drivers can run, at what they really cost."""
    desk, real = desk_for(net), columns.take(np.arange(len(columns)))
    for position, driver in enumerate(columns.drivers.tolist()):
        real.costs[position] = best_effort(net, desk, driver, columns.stops_of(position))[0]
    return real.take(real.costs < math.inf)


class Prover:
    """Raises `least`, a bound on cost plus penalties, and leaves legal `routes` that the LP liked, or a whole `plan`.

    It solves the LP, then again on each side of a fractional number of trucks. A tiny scope it solves outright.
    `run` goes on where it stopped. It touches no part, so it may run beside the search.
    """

    def __init__(self, net: Network, scope: Scope, graph: Graph, unit: float) -> None:
        self._net, self._scope, self._graph, self._unit = net, scope, graph, unit
        self._labeller, self._master = Labeller(net, scope, graph), Master(scope, unit)
        self._bounds: dict[Fleet, float] = {_ANY_FLEET: -math.inf}
        self._open: list[Fleet] = [_ANY_FLEET]
        self._enumerable = graph.paired and graph.units <= _ENUMERATED
        self.routes = Columns.blank()
        self.plan: Columns | None = None
        self.prices: Array | None = None

    @property
    def least(self) -> float:
        return min(self._bounds.values())

    @property
    def finished(self) -> bool:
        return not self._open

    def run(self, plan: Columns, pool: Columns, budget: Budget) -> None:
        """`plan` is the best known, and `pool` has legal routes to start from."""
        if self._enumerable and self._enumerate(plan, budget):
            return
        score = plan.score(self._scope)
        cutoff = score.penalized - score.rounding / 2
        self._master.add(Columns.joined([plan, pool]))
        while self._open and not budget.over():
            fleet = self._open[0]
            solution = self._solve(fleet, cutoff, budget)
            if solution is None and (budget.left() < _MOMENT or budget.used() > _LATE):
                return
            del self._open[0]
            if solution and fleet == _ANY_FLEET:
                self.prices = solution.prices
                self._branch(solution, cutoff)
            if solution:
                self._hand_over(solution)

    def _enumerate(self, plan: Columns, budget: Budget) -> bool:
        """The best plan over every relaxed route. If the real drivers can run it for no more, it is the optimum."""
        listed = []
        for driver in self._scope.drivers.tolist():
            if (columns := self._labeller.every_route(driver, budget)) is None:
                self._enumerable = budget.over() and self._graph.units <= _ENUMERATED / 2
                return False
            listed.append(columns.within(self._scope))
        pool = cheapest_of_each(Columns.joined([*listed, plan]))
        if (best := combine(pool, self._scope, self._unit, budget, plan)) is None:
            return False
        self.plan, self._bounds = legal_routes(self._net, best.plan), {_ANY_FLEET: max(self.least, best.least)}
        self._open = [_ANY_FLEET] if budget.over() else []
        return True

    def _solve(self, fleet: Fleet, cutoff: float, budget: Budget) -> Solution | None:
        """Generate columns until the LP is solved, the bound reaches the cutoff, or labelling is out of its depth."""
        scope, master = self._scope, self._master
        master.restrict(scope, fleet)
        while solution := master.solve(budget):
            to_beat = solution.driver_prices - 1e-8 * self._unit
            for width in _WIDTHS:
                found, floors = [], np.zeros(len(scope.count))
                for driver in scope.drivers.tolist():
                    columns, floors[driver] = self._labeller.price(
                        driver, solution.prices, to_beat[driver], width, budget
                    )
                    found.append(columns)
                if (added := master.add(Columns.joined(found))) or budget.over() or np.isinf(floors).any():
                    break
            if np.isinf(floors).any():
                return None
            if not width:
                floors = np.minimum(floors, scope.must_penalty + solution.fleet_price)
                bound = lagrangian(scope, solution.prices, floors, solution.fleet_price, fleet).value
                self._bounds[fleet] = max(self._bounds[fleet], bound)
            if (not added and not width) or self._bounds[fleet] >= cutoff:
                return solution
        return None

    def _branch(self, solution: Solution, cutoff: float) -> None:
        trucks = float(solution.weights.sum())
        if abs(trucks - round(trucks)) > 1e-4 and self.least < cutoff:
            self._open = [(math.ceil(trucks), math.inf), (0, math.floor(trucks))]
            self._bounds = dict.fromkeys(self._open, self.least)

    def _hand_over(self, solution: Solution) -> None:
        pool, scope = self._master.pool, self._scope
        regret = pool.reduced_costs(solution.prices) - solution.driver_prices[pool.drivers]
        liked = pool.take(np.argsort(regret)[:_MOST_HANDED_OVER]).within(scope)
        self.routes = Columns.joined([self.routes, legal_routes(self._net, liked)])
