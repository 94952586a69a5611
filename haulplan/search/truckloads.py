"""The search of one part, for full truckloads."""

import numpy as np

from haulplan.generation.diving import dive
from haulplan.generation.greedy import greedy
from haulplan.generation.parts import Part
from haulplan.generation.prices import starting_point, typical_price
from haulplan.generation.rounds import COLD, HOT, WARM, Relaxation
from haulplan.master.bounds import own_miles_bound
from haulplan.master.smoothing import Duals
from haulplan.native.budget import Budget
from haulplan.pricing.truckloads import Pricer
from haulplan.routes.relaxed import can_prove
from haulplan.search.branching import Tree
from haulplan.search.improving import Improver
from haulplan.search.proof import tighten

_WIDTH, _ROUNDS, _PACE = 24, 30, 0.04
_WIDEST, _SPARE_TIME = 200, 0.25
_ROUGH = 0.04  # above the LP
_BRANCHING_ROWS = 260  # of the master
_GLOP_ROWS = 900
_FEW_ROUNDS = 80


class TruckloadSearch:
    """Column generation, a dive, a proof, and then neighbourhoods for as long as there is time."""

    def __init__(self, part: Part, rng: np.random.Generator, *, prove: bool = True) -> None:
        self._proving = prove and can_prove(part.net, part.scope.drivers) and not part.shares_trucks
        self._part, self._rng, self._pricer = part, rng, Pricer(part.net, part.scope)
        if prove and not part.shares_trucks and not (len(part.net.time_off) and part.net.distances.size):
            part.prove(own_miles_bound(part.net, part.scope), "first plan")
        self._improver: Improver | None = None
        self._tree: Tree | None = None
        self._phase = "pricing"

    def begin(self, budget: Budget) -> None:
        """Give the part a first plan."""
        part = self._part
        part.offer(greedy(part.net, part.scope, self._pricer, budget), "first plan")

    def run(self, budget: Budget) -> None:
        """Search until the plan is proven the best or time is up. May be called again."""
        part = self._part
        if self._improver is None:
            root = self.relax(budget.portion(0.4))
            self._phase = "diving"
            diving = budget.portion(0.7, most=max(0.2 * budget.left(), 20 * root.round_seconds))
            part.offer(dive(root, _PACE, diving, self._rng), "diving")
            self._improver = Improver(part, root, self._rng)
            # Far above the LP, a better plan is worth more than a bound. Branching looks for both by itself.
            if part.size > _BRANCHING_ROWS and part.score.scale > (1 + _ROUGH) * root.value():
                self._improver.run(budget.portion(0.25 if self._proving else 0.5))
            if self._proving:
                self._phase = "proving"
                self.prove(root, budget)
        while self._tree and not self._tree.finished and not budget.over() and not part.proven:
            self._improver.run(budget.portion(0.5, most=0.05 + 0.3 * budget.elapsed()))
            self._tree.run(budget.portion(1, most=0.1 + 0.3 * budget.elapsed()))
        self._improver.run(budget)

    def relax(self, budget: Budget) -> Relaxation:
        """Solve the part's LP, roughly. Known prices need less heat than guessed ones."""
        part = self._part
        cold = part.prices is None or np.isnan(part.prices[part.scope.rows]).sum() > 0.1 * len(part.scope.rows)
        prices, pool = starting_point(part)
        root = Relaxation(part.scope, self._pricer, pool, Duals.at(prices), typical_price(part, prices), _WIDTH)
        root.on_round = lambda: part.changed(self._phase)
        # The longer the routes, the more slowly prices settle.
        rounds = min(_ROUNDS, 8 + part.size // 4) * max(1.0, len(part.plan.rows) / max(1, len(part.plan)) / 3)
        root.cool(HOT if cold else 2 * WARM, COLD, round(rounds), budget)
        if part.size > _BRANCHING_ROWS and budget.used() < _SPARE_TIME:
            self._widen(root, budget)
        part.pool, part.prices = root.pool, root.duals.prices
        return root

    def _widen(self, root: Relaxation, budget: Budget) -> None:
        """Spend spare time on ever wider beams, after a rough dive, so that a stop meanwhile keeps a good plan."""
        self._part.offer(dive(root, 4 * _PACE, budget.portion(0.15), self._rng), "diving")
        while root.width < _WIDEST:
            root.width *= 3
            root.cool(2 * COLD, COLD, 6, budget.portion(0.5))
            if budget.used() > 1.5 * _SPARE_TIME:
                break
        root.width = min(root.width, 2 * _WIDTH)

    def prove(self, root: Relaxation, budget: Budget) -> None:
        """Raise the part's bound, by the means that suit its size."""
        assert not self._part.shares_trucks, "truckload pricing would miss the routes that share a truck"
        part = self._part
        if part.size <= _BRANCHING_ROWS:
            self._tree = Tree(part, root, root)
            self._tree.run(budget.portion(0.3, most=1))
            if not self._tree.nodes:  # the root is slow to solve, and smoothing gives a bound meanwhile
                tighten(part, root, budget.portion(0.2))
            return
        # In the time of so few rounds, neighbourhoods gain little, and a proof that is cut off gains nothing.
        relaxed = tighten(part, root, budget.portion(0.97 if budget.left() < _FEW_ROUNDS * root.round_seconds else 0.7))
        if part.size <= _GLOP_ROWS and not part.proven:
            Tree(part, root, relaxed).run(budget.portion(0.3), branch=False)
