"""The search of a truckload fleet that has some shared loads."""

from dataclasses import replace

import numpy as np

from haulplan.generation.parts import Part
from haulplan.generation.prices import starting_point
from haulplan.generation.rounds import Relaxation
from haulplan.master.columns import Columns
from haulplan.master.smoothing import Duals
from haulplan.native.budget import Budget
from haulplan.pricing.truckloads import Pricer
from haulplan.routes.relaxed import can_prove
from haulplan.search.proof import tighten
from haulplan.search.truckloads import TruckloadSearch
from haulplan.sharing.cooling import Cooler, Scale
from haulplan.sharing.first_plan import first_plan
from haulplan.sharing.neighbourhood import shared_units
from haulplan.sharing.unshared import unshared

_STEPS = 600  # for each shared load
_SMALL = 260  # rows and drivers
_TEMPERED = 0.45  # any hotter would undo what column generation has found
_LAST_WORD = 0.05  # of the time, for neighbourhoods once the shared loads are together


class MixedSearch(TruckloadSearch):
    """Column generation plans every load as if it went alone; ruin and recreate then puts the shared ones together.

    The bound is that of the `unshared` problem.
    """

    def __init__(self, part: Part, rng: np.random.Generator, *, prove: bool = True) -> None:
        super().__init__(part, rng, prove=False)
        self._unshared = unshared(part.net, part.scope) if prove else None
        self._proving, self._cooler = self._unshared is not None, Cooler(part, rng, shared_only=True)

    def begin(self, budget: Budget) -> None:
        part = self._part
        super().begin(budget.portion(0.8))
        if not budget.over():
            part.offer(first_plan(part.net, part.scope, part.plan, budget, np.random.default_rng(0)), "first plan")

    def run(self, budget: Budget) -> None:
        part, (shared, units) = self._part, shared_units(self._part)
        share = min(0.5, 0.03 + 2 * shared / max(units, 1))
        super().run(budget.portion(1 - _LAST_WORD - share))
        if not part.proven:
            scale = replace(Scale.of(part.net, part.scope, part.plan), tempered=_TEMPERED)
            self._cooler.run(scale, budget.portion(share / (_LAST_WORD + share)), _STEPS * max(shared, 1))
            super().run(budget)
        part.pool = Columns.joined([part.pool, part.plan])

    def prove(self, root: Relaxation, budget: Budget) -> None:
        """A small part is searched in full, since branching tightens its bound."""
        assert self._unshared is not None
        part = self._unshared.part(self._part)
        search = TruckloadSearch(part, self._rng)
        if part.size <= _SMALL:
            search.begin(budget)
            if not part.proven:
                search.run(budget.portion(0.6))
        elif can_prove(part.net, part.scope.drivers):
            prices, pool = starting_point(part)
            root = replace(root, scope=part.scope, pricer=Pricer(part.net, part.scope), pool=pool)
            tighten(part, replace(root, duals=Duals.at(prices), weights=np.zeros(0)), budget.portion(0.8))
        for bound in filter(None, (part.priced_bound, part.bound)):
            self._part.prove(self._unshared.lift(bound), "proving")
