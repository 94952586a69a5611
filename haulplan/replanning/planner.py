"""Planning one fleet again and again, each time starting from what the last run knew."""

import math
from collections import deque
from collections.abc import Callable
from functools import partial

import numpy as np

from haulplan.lookahead.demand import Demand
from haulplan.lookahead.hold import Hold
from haulplan.lookahead.holding import Holder
from haulplan.lookahead.steering import Lookout
from haulplan.master.bounds import Bound
from haulplan.master.scope import whole_scope
from haulplan.model import Plan, Problem
from haulplan.native.budget import Budget
from haulplan.network.compile import Compiler
from haulplan.progress import Progress
from haulplan.replanning.follow_up import FollowUp, Unsettled
from haulplan.replanning.proving import SMALL, carried_bound, is_of_truckloads, proven_afresh, with_bounds
from haulplan.replanning.searches import Found, Run, optimized, repaired, searched_again
from haulplan.search.publishing import Publisher
from haulplan.warm.carry_over import Carried, carry_over, columns_of
from haulplan.warm.certificate import Certificate
from haulplan.warm.digests import Digester
from haulplan.warm.settling import Settler
from haulplan.warm.splitting import SplitFrom
from haulplan.warm.state import Warm

_TINY = 40  # rows: so few that chains and the bound take no time to speak of
_SECONDS_FOR_A_TINY_PROOF = 0.15
_QUICKLY_SEARCHED = 700  # rows: a whole search does well in a first answer's time
_UPHEAVAL = 0.2  # of the loads: when more are new or have lost their truck, neighbourhoods are too slow a way
_SHARE_FOR_THE_PROOF = 0.3  # of an optimization that looks ahead, whose own search proves nothing
_WORTH_PUBLISHING = 0.002  # of the cost: the least rise of a bound that makes a new plan by itself


class Planner:
    """Not thread-safe. It is quickest when records that have not changed are the very same objects as last time.

    Given a `demand`, a run weighs what each truck is worth where it comes free, and holds trucks where that pays.
    """

    def __init__(self, state: bytes | None = None, split_from: SplitFrom = str) -> None:
        self._split_from = split_from
        self._warm = Warm.from_bytes(state) if state else None
        self._compiler, self._digester = Compiler(), Digester()
        self._settler, self._publisher = Settler(), Publisher()
        self._lookout, self._holder, self._unsettled = Lookout(), Holder(), Unsettled()
        self._last: tuple[Run, Found] | None = None
        self._answer: tuple[Demand | None, Plan] | None = None  # what the last run was given, and gave
        self._offered: deque[Certificate | None] = deque(maxlen=2)

    @property
    def holds(self) -> list[Hold]:
        """Those of the last plan."""
        return self._holder.holds if self.looks_ahead else []

    @property
    def looks_ahead(self) -> bool:
        """Whether values steered the last plan."""
        return self._last is not None and self._last[0].steering is not None

    @property
    def is_worth_a_long_proof(self) -> bool:
        """Whether the last problem is too large for a follow-up to prove, and of a kind whose proof can be carried."""
        return self._last is not None and self._last[0].size > SMALL and is_of_truckloads(self._last[0])

    def offer(self, certificate: bytes | None) -> None:
        """A `FollowUp.certificate` for this problem or an earlier one. The next run uses it if it proves more.

        It may be called from any thread.
        """
        if certificate:
            self._offered.append(Certificate.from_bytes(certificate))

    def resume(self, state: bytes | None) -> bool:
        """Go on from another planner's `state`, keeping what was compiled and timed here. False if unreadable."""
        self._warm, self._unsettled = Warm.from_bytes(state) if state else None, Unsettled()
        self._last = self._answer = None
        return self._warm is not None

    def take_up(self, problem: Problem) -> None:
        """Carry the last plan over to this problem without publishing it, so that `follow_up` has work to give."""
        run, carried = self._open(problem, None)
        if carried:
            self._last = run, Found(carried.plan, carried.pool, carried.prices)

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
        demand: Demand | None = None,
        progress: Callable[[Progress], None] | None = None,
        stop: Callable[[], bool] | None = None,
    ) -> Plan:
        """Search the whole problem, starting from the last plan and from `start`."""
        if seed < 0:
            raise ValueError(f"seed must be 0 or more (got {seed})")
        budget = _budget(time_limit, stop)
        run, carried = self._open(problem, demand)
        found = optimized(
            run,
            carried,
            budget.portion(1 - _SHARE_FOR_THE_PROOF) if run.steering else budget,
            seed=seed,
            start=columns_of(start, run.compiled, run.scope) if start else None,
            progress=progress,
            for_first_plan=Budget(math.inf, stop) if time_limit == 0 else None,
        )
        found = proven_afresh(run, found, budget) if run.steering else found
        found = with_bounds(run, found, carried_bound(run, self._warm.certificate if self._warm else None))
        self._unsettled = Unsettled()
        return self._close(run, found, demand)

    def replan(
        self,
        problem: Problem,
        *,
        time_limit: float,
        change_cost: float,
        demand: Demand | None = None,
        stop: Callable[[], bool] | None = None,
    ) -> Plan:
        """A first answer: the last plan brought up to date, at a cost in time that follows what has changed.

        A route changes only where that saves more than `change_cost`. `follow_up` has the rest of the work.
        """
        if self._warm is None or not (self._warm.load_ids and self._warm.driver_ids):
            return self.optimize(problem, time_limit=time_limit, demand=demand, stop=stop)
        warm, budget = self._warm, _budget(time_limit, stop)
        is_asked_again = self._last and self._last[0].given is problem and not self._offered
        if is_asked_again and self._answer and self._answer[0] is demand:
            return self._answer[1]
        run, carried = self._open(problem, demand)
        assert carried is not None
        before = self._last[0].steering if self._last else None
        is_revalued = (run.steering and run.steering.values) is not (before and before.values)
        is_same = run.digests.same_as(warm.digests)
        if is_same and not is_revalued:
            found = Found(carried.plan, carried.pool, carried.prices)
        elif self._is_upheaval(run, carried, is_revalued):
            found, self._unsettled = searched_again(run, carried, change_cost, budget.at_least(time_limit)), Unsettled()
        elif run.size <= _TINY:
            found = repaired(run, carried, change_cost, budget.at_least(0.75 * time_limit), chains=True)
        else:
            found = repaired(run, carried, change_cost, budget, chains=False)
            self._unsettled.add(run, carried)
            self._unsettled.everywhere |= is_revalued or run.digests.world != warm.digests.world
        certificates = [warm.certificate, *(self._offered.popleft() for _ in range(len(self._offered)))]
        found = with_bounds(run, found, *(carried_bound(run, each) for each in certificates))
        # A bound that branching has proven has no certificate, and lasts only while the problem and the plan do.
        if is_same and not is_revalued and warm.lower_bound is not None:
            found = with_bounds(run, found, Bound(warm.lower_bound))
        elif run.size <= _TINY:
            found = proven_afresh(run, found, budget.at_least(_SECONDS_FOR_A_TINY_PROOF))
        return self._close(run, found, demand)

    def follow_up(self) -> FollowUp | None:
        """The work left by the first answers so far, to be run without this planner and then given to `adopt`."""
        if self._last is None or self._last[0].size <= _TINY:
            return None
        return FollowUp(*self._last, self._unsettled)

    def is_still_at(self, job: FollowUp) -> bool:
        """Whether the problem is as it was when the job began. It may be called from any thread."""
        return self._last is not None and self._last[0] is job.run

    def adopt(self, job: FollowUp) -> Plan | None:
        """The plan of a follow-up, with the events that came meanwhile answered again. None if it gains too little."""
        assert self._last is not None
        assert self._warm is not None
        assert self._answer is not None
        (run, before), found = self._last, job.found
        if not self.is_still_at(job):
            found, unsettled = job.brought_up_to(run, before, self._split_from)
        else:
            unsettled = Unsettled()
        self._unsettled = unsettled if job.is_settled else self._unsettled
        score = found.plan.score(run.scope)
        shown, proven = self._warm.lower_bound or 0.0, found.bound.given(score) if found.bound else 0.0
        is_the_same = np.array_equal(np.sort(found.plan.keys), np.sort(before.plan.keys))
        if proven > shown + _WORTH_PUBLISHING * score.cost or not is_the_same:
            return self._close(run, found, self._answer[0])
        self._remember(run, found, self._warm.lower_bound)
        return None

    def _is_upheaval(self, run: Run, carried: Carried, is_revalued: bool) -> bool:
        """Whether so much has changed that the whole search is the quicker way to a good plan."""
        assert self._warm is not None
        loads, drivers = len(carried.loads), len(carried.drivers)
        if run.size <= _QUICKLY_SEARCHED and (is_revalued or loads + drivers > 10 + run.size / 20):
            return True
        return loads > 10 + _UPHEAVAL * len(run.scope.supply) or drivers > 10 + 2 * len(self._warm.driver_ids)

    def _open(self, problem: Problem, demand: Demand | None) -> tuple[Run, Carried | None]:
        compiled = self._compiler.compile(problem.expanded())
        digests = self._digester.digest(compiled)
        self._settler.settle(compiled, digests)
        scope = whole_scope(compiled.net)
        carried = carry_over(self._warm, compiled, digests, scope, self._split_from) if self._warm else None
        return Run(problem, compiled, digests, scope, self._lookout.steering(compiled, demand)), carried

    def _close(self, run: Run, found: Found, demand: Demand | None) -> Plan:
        marks = run.digests.of_columns(run.compiled, found.plan)
        held = partial(self._holder.held, run.steering) if run.steering else None
        result = self._publisher.publish(run.given, run.compiled, run.scope, found.plan, marks, found.bound, held)
        self._remember(run, found, result.summary.lower_bound)
        self._answer = demand, result
        return result

    def _remember(self, run: Run, found: Found, lower_bound: float | None) -> None:
        problem = run.compiled, run.digests, run.scope
        certificate = Certificate.behind(found.priced, run.keys)
        certificate = certificate or (self._warm.certificate if self._warm else None)
        self._warm = Warm.of(*problem, found.plan, found.pool, found.prices, lower_bound, certificate)
        self._last = run, found


def _budget(time_limit: float, stop: Callable[[], bool] | None) -> Budget:
    if not time_limit >= 0:
        raise ValueError(f"time_limit must be 0 or more seconds (got {time_limit})")
    return Budget(time_limit, stop)
