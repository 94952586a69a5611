"""The search of a truckload fleet that has some shared loads."""

from dataclasses import replace

import numpy as np

from haulplan.generation.parts import Part
from haulplan.master.columns import Columns
from haulplan.native.budget import Budget
from haulplan.routes.relaxed import can_prove
from haulplan.search.proof import tighten
from haulplan.search.truckloads import TruckloadSearch
from haulplan.sharing.cooling import Cooler, Scale
from haulplan.sharing.first_plan import first_plan
from haulplan.sharing.neighbourhood import shared_units
from haulplan.sharing.unshared import Unshared, unshared

_STEPS = 600  # for each shared load
_PROVING = 0.35  # of column generation's time
_SMALL = 260  # rows and drivers
_TEMPERED = 0.45  # any hotter would undo what column generation has found


class MixedSearch:
    """Column generation plans every load as if it went alone; ruin and recreate then puts the shared ones together.

    The bound is that of the `unshared` problem.
    """

    def __init__(self, part: Part, rng: np.random.Generator, *, prove: bool = True) -> None:
        self._rng, self._unshared = rng, unshared(part.net, part.scope) if prove else None
        self._part, self._truckloads = part, TruckloadSearch(part, rng, prove=False)
        self._cooler = Cooler(part, rng, shared_only=True)

    def begin(self, budget: Budget) -> None:
        part = self._part
        self._truckloads.begin(budget.portion(0.8))
        if not budget.over():
            part.offer(first_plan(part.net, part.scope, part.plan, budget, np.random.default_rng(0)), "first plan")

    def run(self, budget: Budget) -> None:
        part, (shared, units) = self._part, shared_units(self._part)
        share = min(0.5, 0.15 + shared / units)
        self._truckloads.run(budget.portion((0.9 - share) * (1 - _PROVING * bool(self._unshared))))
        scale = replace(Scale.of(part.net, part.scope, part.plan), tempered=_TEMPERED)
        self._cooler.run(scale, budget.portion(share / (0.1 + share) / (1 + bool(self._unshared))), _STEPS * shared)
        if self._unshared and not budget.over():
            self._prove(self._unshared, budget.portion(0.8))
        if not part.proven:
            self._truckloads.run(budget)
        part.pool = Columns.joined([part.pool, part.plan])

    def _prove(self, relaxed: Unshared, budget: Budget) -> None:
        """A small part is searched in full, since branching tightens its bound."""
        part = relaxed.part(self._part)
        search = TruckloadSearch(part, self._rng)
        if part.size <= _SMALL:
            search.begin(budget)
            if not part.proven:
                search.run(budget)
        elif can_prove(part.net, part.scope.drivers):
            tighten(part, search.relax(budget.portion(0.15)), budget)
        if part.bound is not None:
            self._part.prove(relaxed.lift(part.bound), "proving")
