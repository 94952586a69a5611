"""Bounds for a plan that a search without a proof has made."""

from haulplan.master.bounds import Bound
from haulplan.native.budget import Budget
from haulplan.replanning.searches import Found, Run
from haulplan.search.engine import Engine
from haulplan.search.proof import quick_bound

SMALL = 260  # rows, which branching can prove


def proven_afresh(run: Run, found: Found, budget: Budget) -> Bound | None:
    engine = Engine(run.compiled.net, 0, budget, None)
    engine.start_from(found.plan, found.pool, found.prices)
    engine.begin(budget)
    engine.run(budget)
    return engine.bound


def bound_after_events(run: Run, found: Found, budget: Budget) -> Bound | None:
    if run.size <= SMALL:
        return proven_afresh(run, found, budget)
    return quick_bound(run.compiled.net, run.scope, found.plan, found.pool, found.prices, budget)
