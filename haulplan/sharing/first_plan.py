"""First plans for shared trucks: whole orders and paired trailers, each put where it costs least."""

from dataclasses import replace

import numpy as np

from haulplan.generation.parts import Part
from haulplan.master.columns import Columns
from haulplan.master.scope import Scope
from haulplan.native.budget import Budget
from haulplan.native.jit import Array
from haulplan.network.records import NONE, Network
from haulplan.sharing.polishing.annealing import Annealer
from haulplan.sharing.polishing.clusters import pair_up

_OPENING_MARKUP = 3.0  # a truck's first load seldom pays for it alone
_MOST_RETRIED = 64  # loads that an earlier plan left unhauled, and units of each


def first_plan(
    net: Network, scope: Scope, plan: Columns, budget: Budget, rng: np.random.Generator, noise: float = 0.0
) -> Columns:
    """The plan with its unhauled loads placed, the longest first. `noise` varies the clusters and their order."""
    annealer = Annealer(net, scope, plan, rng)
    units = annealer.draft.units
    pair_up(net, annealer.draft, rng, noise)
    leaders = np.where(units["mate"] == NONE, np.arange(len(units)), np.minimum(units["mate"], np.arange(len(units))))
    lengths = units["keys"][:, 1] * rng.uniform(1, 1 + noise, len(units))
    order = np.lexsort(
        (leaders, *(each[leaders] for each in (units["order"], units["lane"], lengths, -units["weight"])))
    )
    annealer.state["pairing"] = (units["mate"] != NONE).any()
    for markup in (_OPENING_MARKUP, 1.0):
        annealer.fill(budget, markup, order)
    best = annealer.best
    # A draft holds only so many spare units, so very large batches take several.
    if len(units) < scope.supply[scope.loads(net)].sum() and len(best.rows) > len(plan.rows) and not budget.over():
        return first_plan(net, scope, best, budget, rng, noise)
    return best


def _with_spare(part: Part, loads: Array, units: Array) -> Scope:
    """The part's scope, with no unhauled loads but so many units of these."""
    supply, count = part.scope.supply.copy(), len(part.net.loads)
    supply[:count] -= part.plan.leave(part.scope).supply[:count]
    supply[loads] += units
    return replace(part.scope, supply=supply)


def place_shared(part: Part, changed: Array, budget: Budget) -> None:
    """Put unhauled shared loads where they cost least: the changed ones, then the dearest of the rest.

    An event may have made room for one that was left out before, and prices do not point to such room.
    """
    net, rng = part.net, np.random.default_rng(0)
    left = part.plan.leave(part.scope).supply[: len(net.loads)] * net.loads["shared"]
    if left[changed].any() and not budget.over():
        part.offer(first_plan(net, _with_spare(part, changed, left[changed]), part.plan, budget, rng), "re-planning")
    others = np.setdiff1d(np.flatnonzero(left), changed)
    if len(others) and not budget.over():
        others = others[np.argsort(-part.scope.penalty[others], kind="stable")[:_MOST_RETRIED]]
        annealer = Annealer(net, _with_spare(part, others, np.minimum(left[others], _MOST_RETRIED)), part.plan, rng)
        annealer.fill(budget)
        part.offer(annealer.best, "re-planning")
