"""Cooling a part's plan on every core, in phases: whole orders, then blocks of items, then single items."""

import time
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from haulplan.generation.parts import Part
from haulplan.master.columns import Columns
from haulplan.master.scope import Scope
from haulplan.native.budget import Budget
from haulplan.native.threads import in_parallel, thread_count
from haulplan.network.records import NEVER, NONE, Network
from haulplan.sharing.orders import offer
from haulplan.sharing.polishing.annealing import Annealer
from haulplan.sharing.polishing.drafting import CALLS_RUINED
from haulplan.sharing.polishing.records import BLOCKS, ITEMS, WHOLE
from haulplan.sharing.regions import regions

_HOT, _COLD = 1.0, 0.008  # of what a job typically costs
_SHORT_ROUTE, _LONGEST = 9, 3  # jobs; and so many times that, past which a route's length changes nothing more
_STEPS_AT_FULL_HEAT = 800  # for each job
_PHASES = ((0.55, WHOLE), (0.8, BLOCKS), (1.0, ITEMS))  # each with the share of a cooling at which it ends
_ROUTES_IN_A_REGION, _JOBS_IN_A_REGION = 12, 100  # at the least
_ROUND_SECONDS, _ROUND_SECONDS_PER_JOB = 0.25, 0.0004  # between reports, and before regions are drawn anew
_COLLECTED = 20_000  # routes, by one core in a round
_HARVEST = 0.02  # of the plan's cost
_HARVEST_FROM = 0.35  # of a cooling


@dataclass(frozen=True)
class Scale:
    """The size of a plan. A job is an order, or a load that is part of none."""

    jobs: int
    unit: float  # what a job typically costs, without a fixed cost that dominates
    fixed_dominates: bool  # a truck costs much more than its running, so that fewer are nearly always better
    has_orders: bool
    length: float  # of its routes, in short ones. Long routes trade their ground only at more heat, in larger pieces
    tempered: float = 0.0  # the share of the range of heats, from the top, that a cooling leaves out

    @classmethod
    def of(cls, net: Network, scope: Scope, plan: Columns) -> "Scale":
        loads = scope.loads(net)
        orders, units = net.loads["order"][loads], max(1, int(scope.supply[loads].sum()))
        jobs = max(1, len(np.unique(orders[orders != NONE])) + int(scope.supply[loads][orders == NONE].sum()))
        cost, fixed = float(plan.costs.sum()), float(net.drivers["fixed"][plan.drivers].sum())
        dominates, hauled = fixed > 2 * (cost - fixed), int((plan.rows < len(net.loads)).sum())
        spent = max(cost - fixed, 1e-4 * cost) if dominates else cost
        unit = spent / (jobs * hauled / units) if cost > 0 and hauled else scope.must_penalty / 30
        length = float(np.clip(jobs * hauled / units / max(1, len(plan)) / _SHORT_ROUTE, 1, _LONGEST))
        return cls(jobs, max(unit, 3e-9 * scope.dear_route), dominates, jobs < units, length)

    def heat(self, share: float) -> float:
        """The heat in money, so far through a cooling."""
        hot = _HOT if self.tempered else _HOT * self.length
        return float(self.unit * hot * (_COLD / hot) ** (self.tempered + (1 - self.tempered) * share))

    def tempered_for(self, steps: float) -> "Scale":
        """A cooling of few steps for each job could not recover from full heat."""
        return replace(
            self, tempered=float(np.clip(0.12 * np.log(_STEPS_AT_FULL_HEAT * self.jobs / (steps + 1)), 0, 0.7))
        )


def anneal_stretch(
    annealer: Annealer, scale: Scale, stretch: tuple[float, float], steps: float, budget: Budget
) -> None:
    """Go through a stretch of a cooling, whose whole is (0, 1), in so many steps or within the budget."""
    share, last = stretch
    for ends, grain in _PHASES if scale.has_orders else ((1.0, WHOLE),):
        if share < (end := min(ends, last)):
            annealer.state["finest"], annealer.state["ruin"] = grain, CALLS_RUINED * scale.length**0.5
            allowed = 1 + int(steps * (end - share) / (last - stretch[0]))
            annealer.anneal(budget.portion((end - share) / (last - share)), scale.heat(share), scale.heat(end), allowed)
            share = end


class Cooler:
    """A large plan is cooled once, by regions. A small one is cooled on each core, and the best result wins."""

    suits = True  # any problem

    def __init__(self, part: Part, rng: np.random.Generator, *, shared_only: bool = False) -> None:
        """With `shared_only`, the search stays near the shared loads."""
        self._part, self._rng, self._shared_only = part, rng, shared_only
        self.pace = 0.0  # steps of a cooling in a second; 0 until one has been made

    def run(self, scale: Scale, budget: Budget, steps: int = NEVER) -> list[Columns]:
        """Cool in so many steps or all of the budget. Returns the routes met in good plans."""
        part, plan, share, found = self._part, self._part.plan, 0.0, []
        annealers: list[Annealer] = []
        count = min(thread_count(), len(plan) // _ROUTES_IN_A_REGION, scale.jobs // _JOBS_IN_A_REGION)
        seconds = _ROUND_SECONDS + _ROUND_SECONDS_PER_JOB * scale.jobs
        while share < 1 and not budget.over():
            began, count = time.monotonic(), max(1, min(count, len(plan)))
            by_time = (1 - share) * min(1.0, seconds / (budget.left() + 1e-9))
            by_steps = seconds * (self.pace or 5000) / steps
            end = min(1.0, share + max(by_time, by_steps))
            end = 1.0 if 1 - end < 0.3 * (end - share) else end
            turn = budget.portion((end - share) / (1 - share) if steps == NEVER else 1)
            if count > 1 or not annealers:
                tasks = regions(part.net, part.scope, plan, count, self._rng) if count > 1 else [(part.scope, plan)]
                tasks *= 1 if count > 1 else thread_count()
                annealers = in_parallel(self._annealer, zip(tasks, self._rng.spawn(len(tasks)), strict=True))
            each_steps = steps * (end - share) / count
            taken = in_parallel(partial(self._advance, scale, (share, end), each_steps, turn), annealers)
            self.pace = max(1.0, count * float(np.mean(taken)) / (time.monotonic() - began + 1e-9))
            bests = [each.best for each in annealers]
            for best in [Columns.joined(bests)] if count > 1 else bests:
                offer(part, best, "annealing")
            found += [each.collected() for each in annealers]
            if count > 1:
                plan = Columns.joined([each.current for each in annealers])
                annealers = []
            share = end
        return found

    def _annealer(self, task: tuple[tuple[Scope, Columns], np.random.Generator], _thread: int) -> Annealer:
        annealer = Annealer(self._part.net, *task[0], task[1], _COLLECTED)
        if self._shared_only:
            annealer.focus(annealer.draft.units["lane"] != NONE)
        return annealer

    @staticmethod
    def _advance(
        scale: Scale, stretch: tuple[float, float], steps: float, budget: Budget, annealer: Annealer, _thread: int
    ) -> int:
        before = int(annealer.state["steps"])
        annealer.state["harvest"] = _HARVEST * scale.unit * scale.jobs if stretch[1] > _HARVEST_FROM else -np.inf
        anneal_stretch(annealer, scale, stretch, steps, budget)
        return int(annealer.state["steps"]) - before
