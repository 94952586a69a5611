"""Re-planning a neighbourhood in which loads may ride together."""

from dataclasses import replace

import numpy as np

from haulplan.generation.parts import Part
from haulplan.generation.rounds import Relaxation
from haulplan.master.columns import Columns
from haulplan.native.budget import Budget
from haulplan.sharing.cooling import Scale, anneal_stretch
from haulplan.sharing.polishing.annealing import Annealer

_TINY, _FEW_UNITS = 12, 128  # up to which the proof for shared trucks is exact, and is possible at all
_SECONDS = 0.12
_STEPS = 60  # for each job
_FIRST_ROUTES = 6
_TEMPERED = 0.45


def shared_units(part: Part) -> tuple[int, int]:
    """How many of a part's units are shared, and how many it has."""
    loads = part.scope.loads(part.net)
    return int(part.scope.supply[loads] @ part.net.loads["shared"][loads]), int(part.scope.supply[loads].sum())


def mostly_truckloads(part: Part) -> bool:
    """Whether column generation should lead, although some loads may ride together."""
    shared, units = shared_units(part)
    return shared < units / 2 if units > _FEW_UNITS else units > _TINY and shared <= units / 5


def by_sharing(local: Relaxation, routes: Columns, budget: Budget, rng: np.random.Generator) -> Columns:
    """Place the unhauled loads, then ruin and recreate around them and the routes that the neighbourhood grew from."""
    net, budget = local.pricer.net, budget.portion(1, most=_SECONDS)
    annealer = Annealer(net, local.scope, routes, rng)
    annealer.focus(annealer.draft.units["slot"] < _FIRST_ROUTES)
    annealer.fill(budget.at_least(_SECONDS))
    scale = replace(Scale.of(net, local.scope, annealer.current), tempered=_TEMPERED)
    anneal_stretch(annealer, scale, (0.0, 1.0), _STEPS * (scale.jobs + 2), budget)
    return annealer.best
