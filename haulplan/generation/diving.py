"""Diving: fix the routes that the LP is surest of, price again on what is left, and repeat."""

import time
from dataclasses import replace

import numpy as np

from haulplan.generation.greedy import fill
from haulplan.generation.rounds import COLD, Relaxation
from haulplan.master.columns import Columns, pack
from haulplan.master.glop import Master
from haulplan.master.scope import Scope
from haulplan.master.smoothing import Duals
from haulplan.native.budget import Budget
from haulplan.native.jit import Array
from haulplan.pricing.truckloads import Ask, Pricer

_DIVING_HEAT = 1.5 * COLD
_FAINT = 0.02  # trucks
_UNSETTLED = 0.25  # trucks' worth of lost columns, after which a driver is priced again
_RESTLESSNESS = 0.04  # counted as lost at every step, so that every driver has a turn


def _surest(pool: Columns, scope: Scope, weights: Array, most: int, rng: np.random.Generator) -> Columns:
    """The heaviest columns that fit together: each as many whole times as the LP has it, and at least once."""
    heavy = np.flatnonzero(weights >= min(0.1, 0.99 * weights.max()))
    order = heavy[np.argsort(-weights[heavy] * rng.uniform(0.95, 1.05, len(heavy)))]
    return pack(pool, scope, order, np.maximum(1, np.floor(weights[order] + 0.1)), most)


def _wind_up(
    pricer: Pricer, scope: Scope, pool: Columns, prices: Array, fixed: list[Columns], budget: Budget
) -> Columns:
    """Add what still saves anything: first from the pool, then by fresh pricing."""
    order = np.argsort(pool.reduced_costs(prices))
    order = order[pool.reduced_costs(scope.penalty)[order] < 0]
    pooled = pack(pool, scope, order, scope.count[pool.drivers[order]])
    return Columns.joined([*fixed, pooled, fill(pricer.net, pooled.leave(scope), pricer, budget)])


def dive(root: Relaxation, pace: float, budget: Budget, rng: np.random.Generator) -> Columns:
    """A plan from a cooled relaxation, which is left as it was. Each step fixes a `pace` of the trucks that remain.

    Short of time, it fixes more at each step. The drivers priced again are those that lost columns they relied on.
    """
    state = replace(root, duals=Duals.at(root.duals.prices))
    state.balance(_DIVING_HEAT)
    fixed: list[Columns] = []
    total, step_seconds = float(state.weights.sum()), root.round_seconds / 2
    unsettled = np.zeros(len(root.scope.count))
    while (remaining := float(state.weights.sum())) > 0.3 and state.weights.max() > _FAINT:
        began = time.monotonic()
        # Steps shorten as the scope shrinks, so at a steady share the rest takes a few times this one over the share.
        share = min(0.35, max(pace, pace * total / remaining / 6, 1.5 * step_seconds / (budget.left() + 1e-9)))
        fixed.append(_surest(state.pool, state.scope, state.weights, max(1, round(share * remaining)), rng))
        if not len(fixed[-1]):
            break
        state.scope = fixed[-1].leave(state.scope)
        fit, before = state.pool.fit(state.scope), state.best()
        unsettled += np.bincount(state.pool.drivers[~fit], state.weights[~fit], len(unsettled))
        state.pool = state.pool.take(fit)
        state.balance(_DIVING_HEAT, 20)
        if not budget.over():
            unsettled += np.abs(state.best() - before) / (20 * _DIVING_HEAT * state.unit) + _RESTLESSNESS
            due = unsettled > _UNSETTLED
            unsettled[due] = 0
            state.pricer = state.pricer.narrowed(state.scope)
            state.round(_DIVING_HEAT, budget, due)
        step_seconds = time.monotonic() - began
    return _wind_up(state.pricer, state.scope, state.pool, state.duals.prices, fixed, budget)


def dive_exactly(root: Relaxation, to_beat: float, budget: Budget, rng: np.random.Generator) -> Columns | None:
    """The same with GLOP's duals, for a small scope. None as soon as the LP shows that it will not beat a cost."""
    scope, master, fixed, spent = root.scope, Master(root.scope, root.unit), [Columns.blank()], 0.0
    master.add(root.pool)
    while True:
        for _ in range(3 if len(fixed) > 1 else 8):
            if (solution := master.solve(budget)) is None:
                return None
            ask = Ask(2 * root.width, columns=4, margin=0.01 * root.unit)
            found = root.pricer.price(scope, solution.prices, solution.driver_prices, ask, budget).columns
            found = found.take(
                found.reduced_costs(solution.prices) < solution.driver_prices[found.drivers] - 1e-6 * root.unit
            )
            if not master.add(found.within(scope)):
                break
        else:
            if (solution := master.solve(budget)) is None:
                return None
        if spent + solution.value >= to_beat - 1e-6 * root.unit:
            return None
        weights, pool = solution.weights, master.pool
        if not len(weights) or weights.max() < _FAINT:
            return _wind_up(root.pricer, scope, pool.within(scope), solution.prices, fixed, budget)
        # Whole routes cost the LP nothing to fix, but doing so early would cut off the ways round the rest.
        whole = np.abs(weights - np.round(weights)) < 1e-6
        if whole.all():
            fixed.append(pool.take(np.repeat(np.arange(len(pool)), np.round(weights).astype(np.int64))))
        else:
            fixed.append(
                _surest(pool, scope, np.where(whole, 0, weights), max(1, int(weights[~whole].sum() / 10)), rng)
            )
        if not len(fixed[-1]):
            return None
        spent, scope = spent + float(fixed[-1].costs.sum()), fixed[-1].leave(scope)
        if whole.all():
            return _wind_up(root.pricer, scope, Columns.blank(), solution.prices, fixed, budget)
        master.restrict(scope, allowed=pool.fit(scope))
