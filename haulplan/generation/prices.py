"""Prices to start from, and their scale."""

import numpy as np

from haulplan.generation.greedy import haul_costs
from haulplan.generation.parts import Part
from haulplan.master.columns import Columns
from haulplan.master.pool import pooled
from haulplan.native.jit import Array
from haulplan.pricing.home_runs import home_runs

_FULLY_USED = 0.9  # of the trucks
_MARKUP = 1.3  # where no plan says what deadhead adds


def _guessed_prices(part: Part) -> Array:
    """The cost of the part's plan, shared among its loads by what hauling each costs."""
    scope, plan, costs = part.scope, part.plan, haul_costs(part.net, part.scope)
    costs[scope.loads(part.net)] += 1e-9
    hauled = float(costs[plan.rows].sum())
    spent = float(plan.costs[plan.records["end_row"] > plan.records["first_row"]].sum())
    prices = (spent / hauled if hauled else _MARKUP) * costs
    # Where trucks are too few, a load's price is what the loads that it crowds out would cost, uncovered.
    short = part.score.uncovered / max(1, int(scope.supply[scope.must].sum()))
    if hauled and len(plan) > _FULLY_USED * scope.count.sum():
        prices *= max(1.0, min(0.45, 2 * short) * scope.must_penalty / (prices[scope.loads(part.net)].mean() + 1e-9))
    return np.minimum(prices, scope.penalty)


def starting_point(part: Part) -> tuple[Array, Columns]:
    """Prices and a pool to go on from: the part's own, with guesses for unknown prices, and its plan in the pool."""
    prices = _guessed_prices(part)
    if part.prices is not None:
        prices = np.minimum(np.where(np.isnan(part.prices), prices, part.prices), part.scope.penalty)
    return prices, pooled([part.pool, part.plan, home_runs(part.net, part.scope)[0]], part.scope, prices)


def typical_price(part: Part, prices: Array) -> float:
    """The scale of a part's prices. Those of loads that nobody can haul say nothing, so the dearest are left out."""
    own = prices[part.scope.rows]
    scope = part.scope
    usual = own[(own > 0) & (own < 0.5 * scope.must_penalty) & (scope.excess[scope.rows] == 0)]
    return max(float(usual.mean()), 3e-6 * scope.dear_route) if len(usual) else scope.must_penalty / 30
