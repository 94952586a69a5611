"""Among plans of equal cost, the one with less deadhead.

The search is run once more with a trifling charge on empty distance. Its plan is taken only if it costs no more.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from haulplan.generation.parts import Part, Search
from haulplan.master.columns import Columns
from haulplan.native.budget import Budget
from haulplan.network.records import Network
from haulplan.routes.evaluate import best_effort
from haulplan.sharing.polishing.annealing import polish
from haulplan.timing.labels import desk_for

_SMALL = 60  # rows. In a larger part, plans tie only if some driver's deadhead is free
_STEPS = 40  # for each load
_TRIFLE = 1e-4  # of the routes' cost, for all of their deadhead


def _is_free(part: Part) -> bool:
    return bool(len(part.plan)) and not part.plan.costs.any()


def share_for_deadhead(part: Part) -> float:
    """How much of the time to keep for this."""
    free_miles = (part.net.drivers["per_distance"][part.scope.drivers, 0] == 0).any()
    return 0.4 if _is_free(part) else 0.04 if free_miles or part.size <= _SMALL else 0.0


def _costed(net: Network, plan: Columns) -> tuple[Columns, float]:
    """The routes at what they cost on this network, and their deadhead."""
    plan, desk, empty = plan.take(np.arange(len(plan))), desk_for(net), 0.0
    for position, driver in enumerate(plan.drivers.tolist()):
        plan.costs[position] = best_effort(net, desk, driver, plan.stops_of(position))[0]
        empty += float(desk.totals[0]["empty"])
    return plan, empty


def shorten_deadhead(
    part: Part, search_for: Callable[[Part, np.random.Generator, bool], Search], budget: Budget
) -> None:
    if budget.over() or not share_for_deadhead(part) or not len(part.plan.rows):
        return
    net, scope, rng = part.net, part.scope, np.random.default_rng(0)
    old, empty = _costed(net, part.plan)
    if empty == 0 or np.isinf(old.costs).any():
        return
    cheapest = float(scope.penalty[scope.rows][scope.penalty[scope.rows] > 0].min(initial=1))
    charge = (0.01 * cheapest if _is_free(part) else _TRIFLE * float(np.abs(old.costs).sum())) / empty
    drivers = net.drivers.copy()
    drivers["per_distance"][:, 0] += charge
    charged = replace(net, drivers=drivers)
    plan = _costed(charged, old)[0]
    if _is_free(part):  # nothing has been optimized yet
        tiny = replace(scope, dear_route=charge * empty)
        trial = Part(charged, tiny, plan, plan.score(tiny), Columns.blank())
        search = search_for(trial, rng, True)
        search.begin(budget)
        search.run(budget)
        plan = trial.plan
    else:
        steps, heat = _STEPS * (1 + len(plan.rows)), charge * empty / len(plan.rows) / 4
        plan = polish(charged, scope, plan, budget, rng, heat=heat, steps=steps)
    new, less = _costed(net, plan)
    # Routes that stay keep the costs that they came with, which may hold a discount for staying.
    known = dict(zip(part.plan.keys.tolist(), np.minimum(part.plan.costs, old.costs).tolist(), strict=True))
    new.costs[:] = [known.get(*each) for each in zip(new.keys.tolist(), new.costs.tolist(), strict=True)]
    score = new.score(scope)
    if score.beats(part.score) or (less < empty - 1e-9 and not part.score.beats(score)):
        part.plan, part.score = new, score
