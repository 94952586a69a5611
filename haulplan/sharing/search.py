"""The search of one part, for shared trucks."""

import math
import threading
import time
from dataclasses import replace

import numpy as np

from haulplan.generation.parts import Part
from haulplan.master.bounds import Bound
from haulplan.master.columns import Columns
from haulplan.native.budget import Budget
from haulplan.native.threads import in_parallel, thread_count
from haulplan.network.records import NEVER, NONE
from haulplan.sharing.cooling import Cooler, Scale, anneal_stretch
from haulplan.sharing.first_plan import first_plan
from haulplan.sharing.multidrop.cooling import MultidropCooler
from haulplan.sharing.multidrop.territory import territory_of
from haulplan.sharing.orders import offer
from haulplan.sharing.polishing.annealing import Annealer
from haulplan.sharing.polishing.clusters import short_trailers
from haulplan.sharing.polishing.records import WHOLE
from haulplan.sharing.pricing.graph import graph_of
from haulplan.sharing.proof import Prover, legal_routes
from haulplan.sharing.recombining import Recombiner, shares_of_cost

# Steps for each job.
_GLANCE, _SIDE_COOLING, _COOLING, _SQUEEZE, _TIDYING = 40, 150, 1200, 300, 30
_MULTIDROP_COOLING = 5000
_DESCENT, _LONGEST_DESCENT = 2, 2000
_SQUEEZES = 4  # that must fail in a row
_PROVING, _LEAST_PROVING = 0.3, 0.3  # a share of the time, and seconds
_SEEDINGS = 6
_SEED_COLUMNS = 300
_TOO_SHORT = 0.05  # seconds, for the master to be worth setting up
_LONGEST_MASTER = 2.0  # seconds; SCIP cannot be asked to stop
_GLANCE_HEAT, _FINISHING_HEAT, _TIDYING_HEAT = 0.3, 0.6, 0.7  # see `Scale.tempered`
_MOST_DROPS_RECOMBINED = 500  # with more, cooling for longer gains more than the master does
_FEW_DROPS = 60  # the multi-drop search needs little time for them


def _has_discounts(part: Part) -> bool:
    """Whether a re-plan favours the routes that stay, which the multi-drop search cannot see."""
    return bool(legal_routes(part.net, part.plan).costs.sum() > part.plan.costs.sum() + part.score.rounding)


def _share_for(multidrop: MultidropCooler, part: Part) -> float:
    """The multi-drop search's share of the time. The general one has the rest, if it can see more."""
    land = multidrop.land
    is_blind = land.restricts or multidrop.is_checked or (part.net.loads["order"][land.drops["load"]] != NONE).any()
    return 0.7 if is_blind or len(land.drops) <= _FEW_DROPS else 1.0


class SharedSearch:
    """Coolings by ruin and recreate, each followed by the master over the routes met so far. A proof comes early."""

    def __init__(self, part: Part, rng: np.random.Generator, *, prove: bool = True) -> None:
        self._part, self._rng, self._proving = part, rng, prove
        self._cooler, self._recombiner = Cooler(part, rng), Recombiner(part, rng)
        self._multidrop: MultidropCooler | None = None
        self._opened, self._recombining = False, self._recombiner.feasible

    def begin(self, budget: Budget) -> None:
        """Give the part a first plan, the same every time."""
        part, rng, is_rough = self._part, np.random.default_rng(0), True
        if not budget.over() and (land := territory_of(part.net, part.scope)) and not _has_discounts(part):
            self._recombining &= len(land.drops) <= _MOST_DROPS_RECOMBINED
            self._multidrop = MultidropCooler(part, land, self._rng, harvest=self._recombining)
            offer(part, self._multidrop.first_plan(self._scale(), budget), "first plan")
            is_rough = len(part.plan.rows) < len(land.drops)
        if is_rough:
            offer(part, first_plan(part.net, part.scope, part.plan, budget, rng), "first plan")
            # Cheapest insertion sends its first trucks all over the map, which a few steps downhill mend.
            annealer = Annealer(part.net, part.scope, part.plan, rng)
            annealer.state["finest"] = WHOLE
            annealer.anneal(budget, 0.0, 0.0, min(_DESCENT * self._scale().jobs, _LONGEST_DESCENT))
            offer(part, annealer.best, "first plan")
        self._recombiner.add()

    def run(self, budget: Budget) -> None:
        """Search until the plan is proven the best or time is up. May be called again."""
        if not self._opened:
            self._opened = True
            self._open(budget)
        if multidrop := self._multidrop:
            each_job = _MULTIDROP_COOLING if self._recombining else NEVER  # only the master gains by short coolings
            self._alternate(multidrop, each_job, budget.portion(_share_for(multidrop, self._part)))
        self._alternate(self._cooler, _COOLING, budget, _FINISHING_HEAT if multidrop and multidrop.suits else 0.0)

    def _alternate(self, cooler: Cooler | MultidropCooler, each_job: int, budget: Budget, tempered: float = 0) -> None:
        """Take turns of cooling and recombining, and then tidy the best plan."""
        part = self._part
        if not (cooler.pace or part.proven):
            self._glance(cooler, max(tempered, _GLANCE_HEAT), budget)
        while budget.left() > _TOO_SHORT and not part.proven and cooler.suits:
            scale = self._scale()
            steps = min(each_job, 50 * scale.jobs) * scale.jobs
            # A cooling too long to be made twice is made once, in nearly all the time that there is.
            last = steps > 0.4 * budget.left() * cooler.pace
            cooling = budget.portion(0.6 if not last else 0.9 if self._recombining else 0.98)
            scale = scale.tempered_for(cooling.left() * cooler.pace)
            scale = replace(scale, tempered=max(scale.tempered, tempered))
            self._recombiner.add(*cooler.run(scale, cooling, NEVER if last else steps))
            if not part.proven:
                seconds = min(_TOO_SHORT + 0.15 * cooling.elapsed(), _LONGEST_MASTER)
                self._recombine(scale, budget.portion(0.5, most=seconds))
            if last:
                break
        scale = replace(self._scale(), tempered=_TIDYING_HEAT)
        # A proven plan may still split an order for nothing.
        if not budget.over() and (not part.proven or scale.has_orders):
            cooler.run(scale, budget, _TIDYING * (scale.jobs + 10) if part.proven else NEVER)

    def _scale(self) -> Scale:
        return Scale.of(self._part.net, self._part.scope, self._part.plan)

    def _overvisits(self) -> bool:
        """Drivers who must be used may break a limit on visits. The master cannot hold such a plan."""
        scope = self._part.scope
        return bool((np.bincount(self._part.plan.rows, minlength=len(scope.supply)) > scope.supply).any())

    def _price_unit(self) -> float:
        part = self._part
        return max(float(part.plan.costs.sum()) / max(1, len(part.plan.rows)), 3e-4 * part.scope.dear_route)

    def _open(self, budget: Budget) -> None:
        """Seed the pool, make one short cooling, do with fewer trucks where that pays, and prove what can be."""
        self._seed_with_clusters(budget.portion(0.02))
        self._glance(self._multidrop or self._cooler, _GLANCE_HEAT, budget)
        if (scale := self._scale()).fixed_dominates:
            self._squeeze(scale, budget.portion(0.3))
        if self._proving:
            self._prove(budget)

    def _glance(self, cooler: Cooler | MultidropCooler, tempered: float, budget: Budget) -> None:
        """One short cooling, which also shows the cooler's pace."""
        if not budget.over():
            scale = replace(self._scale(), tempered=tempered)
            self._recombiner.add(*cooler.run(scale, budget.portion(0.06), _GLANCE * scale.jobs))

    def _seed_with_clusters(self, budget: Budget) -> None:
        """Where short trailers go in pairs, plans built over other pairings give the pool its first breadth."""
        part = self._part
        if not self._recombiner.feasible or short_trailers(part.net, part.scope)[part.scope.loads(part.net)].sum() < 4:
            return
        bare, streams = Part.of(part.net, part.scope).plan, self._rng.spawn(_SEEDINGS)
        plans = in_parallel(
            lambda rng, _: bare if budget.over() else first_plan(part.net, part.scope, bare, budget, rng, 0.4), streams
        )
        for plan in plans:
            offer(part, plan, "first plan")
        self._recombiner.add(*plans)

    def _squeeze(self, scale: Scale, budget: Budget) -> None:
        part, failures = self._part, 0

        def squeeze(rng: np.random.Generator, _thread: int) -> Columns:
            annealer = Annealer(part.net, part.scope, part.plan, rng)
            annealer.squeeze(turn, scale.heat(0.3), min(_SQUEEZE, 5 * scale.jobs) * scale.jobs)
            return annealer.best

        while failures < _SQUEEZES and not budget.over():
            trucks, turn = len(part.plan), budget.portion(1, most=max(0.5, budget.left() / 2))
            for plan in in_parallel(squeeze, self._rng.spawn(thread_count())):
                offer(part, plan, "fewer trucks")
            failures = failures + 1 if len(part.plan) >= trucks else 0

    def _prove(self, budget: Budget) -> None:
        """One core proves, while the others make short coolings for the pool.

        The proof's share is of processor time, since half a proof is worth nothing and a busy machine slows it.
        """
        part, allowance = self._part, max(_PROVING * budget.left(), _LEAST_PROVING)
        budget = budget.portion(2 * _PROVING).at_least(min(budget.left(), _LEAST_PROVING))
        if budget.over() or self._overvisits() or not (graph := graph_of(part.net, part.scope)):
            return
        prover, done = Prover(part.net, part.scope, graph, self._price_unit()), threading.Event()
        seeds = self._recombiner.best_columns(_SEED_COLUMNS, shares_of_cost(part))

        def work(rng: np.random.Generator | None, _thread: int) -> list[Columns]:
            nonlocal allowance
            if rng is not None:
                return self._cool_until(done, turn, rng)
            began = time.thread_time()
            try:
                prover.run(part.plan, seeds, turn)
            finally:
                done.set()
            allowance -= time.thread_time() - began
            return []

        while allowance > _TOO_SHORT and not (prover.finished or budget.over() or part.proven):
            turn = budget.portion(1, most=min(allowance, 0.5 + budget.elapsed()))
            done.clear()
            for plans in in_parallel(work, [None, *self._rng.spawn(thread_count() - 1)]):
                for plan in plans:
                    offer(part, plan, "annealing")
                self._recombiner.add(*plans)
            if prover.plan is not None:
                offer(part, prover.plan, "proving")
            if prover.least > -math.inf:
                part.prove(Bound.with_penalties(prover.least, part.scope), "proving")
        self._recombiner.duals = prover.prices
        self._recombiner.add(prover.routes)

    def _cool_until(self, done: threading.Event, budget: Budget, rng: np.random.Generator) -> list[Columns]:
        part, scale, plans = self._part, self._scale(), []
        while not (done.is_set() or budget.over()):
            annealer = Annealer(part.net, part.scope, part.plan, rng)
            for step in range(10):
                if not done.is_set():
                    anneal_stretch(
                        annealer, scale, (step / 10, (step + 1) / 10), _SIDE_COOLING * scale.jobs / 10, budget
                    )
            plans += [annealer.best, annealer.current]
        return plans

    def _recombine(self, scale: Scale, budget: Budget) -> None:
        part = self._part
        if self._recombining and budget.left() > _TOO_SHORT / 2 and not self._overvisits():
            fleet = (len(part.plan), len(part.plan)) if scale.fixed_dominates else (0, math.inf)
            if plan := self._recombiner.run(self._price_unit(), fleet, budget):
                part.offer(plan, "recombining")
