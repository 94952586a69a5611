"""Planning one fleet again and again, each time starting from what the last run knew."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from haulplan.master.bounds import Bound
from haulplan.master.columns import Columns
from haulplan.master.scope import Scope, whole_scope
from haulplan.model import Plan, Problem
from haulplan.native.budget import Budget
from haulplan.native.jit import Array
from haulplan.network.compile import Compiled, Compiler
from haulplan.progress import Progress
from haulplan.replanning.repair import Replanning
from haulplan.replanning.stability import Stability
from haulplan.routes.commitments import settle
from haulplan.search.engine import Engine
from haulplan.search.proof import quick_bound
from haulplan.search.publishing import Publisher
from haulplan.warm.carry_over import Carried, carry_over, columns_of
from haulplan.warm.splitting import SplitFrom
from haulplan.warm.state import Digester, Digests, Warm

_SECONDS_TO_PUBLISH = 0.00012  # for each load: its timetable, its reason and its check
_SECONDS_TO_PLACE = 0.0004  # for each load, even past the limit: explaining why it has no truck would take longer
_UPHEAVAL = 0.2  # of the loads: when more are new or have lost their truck, neighbourhoods are too slow a way


@dataclass(frozen=True)
class _Run:
    given: Problem
    compiled: Compiled
    digests: Digests
    scope: Scope
    budget: Budget
    carried: Carried | None


class Planner:
    """Not thread-safe. It is quickest when records that have not changed are the very same objects as last time."""

    def __init__(self, state: bytes | None = None, split_from: SplitFrom = str) -> None:
        self._split_from = split_from
        self._warm = Warm.from_bytes(state) if state else None
        self._compiler, self._digester, self._publisher = Compiler(), Digester(), Publisher()

    def state(self) -> bytes:
        """What another planner needs to go on from here: the plan, the best columns and the prices, by id."""
        return self._warm.to_bytes() if self._warm else b""

    def optimize(
        self,
        problem: Problem,
        *,
        time_limit: float,
        seed: int = 0,
        start: Plan | None = None,
        progress: Callable[[Progress], None] | None = None,
        stop: Callable[[], bool] | None = None,
    ) -> Plan:
        """Search the whole problem, starting from the last plan and from `start`."""
        if seed < 0:
            raise ValueError(f"seed must be 0 or more (got {seed})")
        run = self._open(problem, time_limit, stop)
        engine = Engine(run.compiled.net, seed, run.budget, progress)
        if run.carried:
            engine.start_from(run.carried.plan, run.carried.pool, run.carried.prices)
        if start:
            engine.start_from(columns_of(start, run.compiled, run.scope))
        self._search(run, engine, Budget(math.inf, stop) if time_limit == 0 else None)
        return self._close(run, engine.plan, engine.pool, engine.prices, engine.bound)

    def replan(
        self, problem: Problem, *, time_limit: float, change_cost: float, stop: Callable[[], bool] | None = None
    ) -> Plan:
        """Bring the last plan up to date, changing a route only where that saves more than `change_cost`."""
        if self._warm is None:
            return self.optimize(problem, time_limit=time_limit, stop=stop)
        warm, run = self._warm, self._open(problem, time_limit, stop)
        net, carried = run.compiled.net, run.carried
        assert carried is not None
        if run.digests.same_as(warm.digests):
            bound = None if warm.lower_bound is None else Bound(warm.lower_bound)
            return self._close(run, carried.plan, carried.pool, carried.prices, bound)
        if len(carried.loads) > 10 + _UPHEAVAL * len(net.loads) or len(carried.drivers) > 10 + 2 * len(warm.driver_ids):
            stability = Stability(net, carried, change_cost)
            engine = Engine(stability.net, 0, run.budget, None, prove=False)
            engine.start_from(stability.biased(carried.plan), stability.biased(carried.pool), carried.prices)
            self._search(run, engine, None)
            plan, pool, prices = stability.true(engine.plan), stability.true(engine.pool), engine.prices
        else:
            job = Replanning(net, run.scope, carried, change_cost)
            job.run(run.budget.portion(0.75))
            plan, pool, prices = job.plan, job.pool, job.prices
        return self._close(run, plan, pool, prices, quick_bound(net, run.scope, plan, pool, prices, run.budget))

    def _open(self, problem: Problem, time_limit: float, stop: Callable[[], bool] | None) -> _Run:
        if not time_limit >= 0:
            raise ValueError(f"time_limit must be 0 or more seconds (got {time_limit})")
        budget = Budget(time_limit, stop)
        compiled = self._compiler.compile(problem.expanded())
        settle(compiled)
        digests, scope = self._digester.digest(compiled), whole_scope(compiled.net)
        carried = carry_over(self._warm, compiled, digests, scope, self._split_from) if self._warm else None
        return _Run(problem, compiled, digests, scope, budget, carried)

    def _search(self, run: _Run, engine: Engine, for_first_plan: Budget | None) -> None:
        """Leave time to publish the plan, but never less than half of the time for the search."""
        left = run.budget.left()
        units = min(int(run.scope.supply.sum()), 4 * len(run.scope.supply))
        budget = run.budget.portion(1, most=max(left / 2, left - 0.02 - _SECONDS_TO_PUBLISH * units))
        engine.begin(for_first_plan or budget.at_least(0.2 + _SECONDS_TO_PLACE * units))
        engine.run(budget)

    def _close(self, run: _Run, plan: Columns, pool: Columns, prices: Array, bound: Bound | None) -> Plan:
        marks = run.digests.of_columns(run.compiled, plan)
        result = self._publisher.publish(run.given, run.compiled, run.scope, plan, marks, bound)
        self._warm = Warm.of(run.compiled, run.digests, run.scope, plan, pool, prices, result.summary.lower_bound)
        return result
