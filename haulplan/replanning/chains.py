"""Finding how far an event reaches.

A late driver's load is best taken by a second driver, whose load goes to a third, and so on across the map. The LP sees
such a chain, but it also sees small gains everywhere. So it is solved with a steep discount on the routes of the plan.
What it still gives up is the chain.
"""

from dataclasses import dataclass, replace

import numpy as np

from haulplan.generation.rounds import Relaxation
from haulplan.master.columns import Columns
from haulplan.master.smoothing import Duals
from haulplan.native.budget import Budget
from haulplan.native.jit import Array

_DISCOUNT = 0.24  # of a typical load's price
_HEATS = (0.03, 0.019, 0.012)
_MOST_EXTRA_ROUNDS = 20
_REPRICED = 60  # drivers in a round, at the least: those whose prices moved most
_MOVING = 0.1  # trucks


@dataclass(frozen=True)
class Chains:
    drivers: Array  # whose routes the LP changes, the surest first
    rows: Array  # unhauled, that it hauls
    columns: Columns  # its pool, less the plan's own routes
    duals: Duals


def _still_climbing(state: Relaxation) -> bool:
    """Whether some load's price is rising as fast as it may, and has yet to win it a truck."""
    covered = np.bincount(state.pool.rows, state.weights[state.pool.owners()], len(state.scope.supply))
    return bool(((state.duals.boldness > 1) & (covered < 0.9 * state.scope.supply)).any())


def find_chains(root: Relaxation, plan: Columns, budget: Budget) -> Chains:
    scope, anchors = root.scope, plan.take(np.arange(len(plan)))
    anchors.costs[:] -= _DISCOUNT * root.unit
    state = replace(root, duals=Duals.at(root.duals.prices), width=12)
    state.add(anchors)
    priced_at = state.best()
    for done, heat in enumerate((*_HEATS, *[_HEATS[-1]] * _MOST_EXTRA_ROUNDS)):
        # A long chain shows only once the price of a load without a truck has climbed far enough.
        if done >= len(_HEATS) and (budget.over() or not _still_climbing(state)):
            break
        state.balance(heat)
        if not budget.over():
            state.balance(heat)
            best, due = state.best(), np.zeros(len(scope.count), np.bool_)
            due[np.argsort(-np.abs(best - priced_at))[: max(_REPRICED, len(scope.drivers) // 25)]] = True
            priced_at[due] = best[due]
            state.round(heat, budget, due)

    pool, trucks = state.pool, len(scope.count)
    stays = np.isin(pool.keys, plan.keys)
    new = state.weights * ~stays
    given_up = np.bincount(plan.drivers, minlength=trucks) - np.bincount(pool.drivers, state.weights * stays, trucks)
    moving = np.maximum(np.bincount(pool.drivers, new, trucks), given_up)
    wanted = np.bincount(pool.rows, new[pool.owners()], len(scope.supply)) * (plan.leave(scope).supply > 0)
    drivers = np.argsort(-moving)[: int((moving > _MOVING).sum())]
    return Chains(drivers, np.flatnonzero(wanted > _MOVING), pool.take(~stays), state.duals)
