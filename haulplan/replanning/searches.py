"""The two ways to plan again: a search of the whole problem, and a repair around what changed."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from haulplan.lookahead.steering import Steering
from haulplan.master.bounds import Bound
from haulplan.master.columns import Columns
from haulplan.master.scope import Scope
from haulplan.model import Problem
from haulplan.native.budget import Budget
from haulplan.native.jit import Array
from haulplan.network.compile import Compiled
from haulplan.network.records import Network
from haulplan.progress import Progress
from haulplan.replanning.repair import Replanning
from haulplan.replanning.stability import Stability
from haulplan.search.engine import Engine
from haulplan.warm.carry_over import Carried
from haulplan.warm.certificate import Keys
from haulplan.warm.digests import Digests

_SECONDS_TO_PUBLISH = 0.00012  # for each load: its timetable, its reason and its check
_SECONDS_TO_PLACE = 0.0004  # for each load, even past the limit: explaining why it has no truck would take longer


@dataclass(frozen=True)
class Run:
    """One problem, ready to be searched. Nothing in it is ever changed."""

    given: Problem
    compiled: Compiled
    digests: Digests
    scope: Scope
    steering: Steering | None

    @property
    def size(self) -> int:
        return len(self.scope.rows) + len(self.scope.drivers)

    @cached_property
    def keys(self) -> Keys:
        return Keys.of(self.compiled.net, self.scope, self.digests)

    @property
    def net(self) -> Network:
        """The network to search."""
        return self.steering.net if self.steering else self.compiled.net

    def steered(self, columns: Columns) -> Columns:
        return self.steering.steered(columns) if self.steering else columns

    def true(self, columns: Columns) -> Columns:
        return self.steering.true(columns) if self.steering else columns


class Found(NamedTuple):
    """What a search comes to, at true costs."""

    plan: Columns
    pool: Columns
    prices: Array
    bound: Bound | None = None
    priced: Bound | None = None  # the best that rests on prices alone, where branching has raised `bound` past it


def _drive(run: Run, engine: Engine, budget: Budget, for_first_plan: Budget | None = None) -> None:
    """Leave time to publish the plan, but never less than half of the time for the search."""
    left = budget.left()
    units = min(int(run.scope.supply.sum()), 4 * len(run.scope.supply))
    budget = budget.portion(1, most=max(left / 2, left - 0.02 - _SECONDS_TO_PUBLISH * units))
    engine.begin(for_first_plan or budget.at_least(0.2 + _SECONDS_TO_PLACE * units))
    engine.run(budget)


def optimized(
    run: Run,
    carried: Carried | None,
    budget: Budget,
    *,
    seed: int = 0,
    start: Columns | None = None,
    progress: Callable[[Progress], None] | None = None,
    for_first_plan: Budget | None = None,
) -> Found:
    """The best plan, however much it changes. A search that is steered proves no bound."""

    def in_money(told: Progress) -> None:
        if progress:
            progress(replace(told, cost=run.true(engine.plan).score(run.scope).cost, lower_bound=None))

    engine = Engine(run.net, seed, budget, in_money if run.steering else progress, prove=not run.steering)
    if carried:
        engine.start_from(run.steered(carried.plan), run.steered(carried.pool), carried.prices)
    if start is not None:
        engine.start_from(run.steered(start))
    _drive(run, engine, budget, for_first_plan)
    bounds = (None, None) if run.steering else (engine.bound, engine.priced_bound)
    return Found(run.true(engine.plan), run.true(engine.pool), engine.prices, *bounds)


def _steered(run: Run, carried: Carried) -> Carried:
    return replace(carried, plan=run.steered(carried.plan), pool=run.steered(carried.pool))


def searched_again(run: Run, carried: Carried, change_cost: float, budget: Budget) -> Found:
    """The whole search, from the old plan and prices, with a price on each route that changes."""
    carried = _steered(run, carried)
    stability = Stability(run.net, carried, change_cost)
    engine = Engine(stability.net, 0, budget, None, prove=False)
    engine.start_from(stability.biased(carried.plan), stability.biased(carried.pool), carried.prices)
    _drive(run, engine, budget)
    return Found(run.true(stability.true(engine.plan)), run.true(stability.true(engine.pool)), engine.prices)


def repaired(run: Run, carried: Carried, change_cost: float, budget: Budget, *, chains: bool) -> Found:
    """A search around the events; with `chains`, also wherever in the fleet they reach."""
    job = Replanning(run.net, run.scope, _steered(run, carried), change_cost)
    job.run(budget, chains=chains)
    return Found(run.true(job.plan), run.true(job.pool), job.prices)
