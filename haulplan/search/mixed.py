"""The search of a truckload fleet that has some shared loads."""

from dataclasses import replace

import numpy as np

from haulplan.generation.parts import Part
from haulplan.master.columns import Columns
from haulplan.native.budget import Budget
from haulplan.search.truckloads import TruckloadSearch
from haulplan.sharing.cooling import Cooler, Scale
from haulplan.sharing.first_plan import first_plan
from haulplan.sharing.neighbourhood import shared_units

_STEPS = 600  # for each shared load
_TEMPERED = 0.45  # any hotter would undo what column generation has found


class MixedSearch:
    """Column generation plans every load as if it went alone; ruin and recreate then puts the shared ones together."""

    def __init__(self, part: Part, rng: np.random.Generator) -> None:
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
        self._truckloads.run(budget.portion(0.9 - share))
        scale = replace(Scale.of(part.net, part.scope, part.plan), tempered=_TEMPERED)
        self._cooler.run(scale, budget.portion(share / (0.1 + share)), _STEPS * shared)
        self._truckloads.run(budget)
        part.pool = Columns.joined([part.pool, part.plan])
