"""Among plans of equal cost, the one that splits fewer orders."""

import numpy as np

from haulplan.generation.parts import Part
from haulplan.master.columns import Columns
from haulplan.native.budget import Budget
from haulplan.native.jit import Array
from haulplan.network.records import NONE
from haulplan.sharing.polishing.annealing import Annealer
from haulplan.sharing.polishing.records import WHOLE

_STEPS = 100  # for each load of an order


def _pieces(part: Part, plan: Columns) -> Array:
    """By order, how many routes it is on. What is not hauled counts as one more route."""
    unhauled = plan.leave(part.scope).loads(part.net)
    hauled = plan.rows < len(part.net.loads)
    orders = part.net.loads["order"][np.concatenate([plan.rows[hauled], unhauled])].astype(np.int64)
    owners = np.concatenate([plan.owners()[hauled], np.full(len(unhauled), len(plan))])
    return np.bincount(np.unique((orders * (len(plan) + 1) + owners)[orders != NONE]) // (len(plan) + 1))


def offer(part: Part, plan: Columns, phase: str) -> None:
    """Keep a plan that is the best so far, or as good with its orders in no more pieces."""
    ties = not part.offer(plan, phase) and not part.score.beats(plan.score(part.scope))
    if ties and _pieces(part, plan).sum() <= _pieces(part, part.plan).sum():
        part.plan, part.score = plan, plan.score(part.scope)


def splits_truckload_orders(part: Part) -> bool:
    """Column generation does not see orders. The search of shared trucks minds them itself."""
    return not part.shares_trucks and bool((_pieces(part, part.plan) > 1).any())


def gather_orders(part: Part, rng: np.random.Generator, budget: Budget) -> None:
    """Bring the loads of each order onto one truck, wherever that costs nothing."""
    annealer = Annealer(part.net, part.scope, part.plan, rng)
    ordered = annealer.draft.units["order"] != NONE
    annealer.focus(ordered)
    annealer.state["finest"] = WHOLE
    annealer.anneal(budget, 0.0, 0.0, _STEPS * (1 + int(ordered.sum())))
    offer(part, annealer.best, "annealing")
