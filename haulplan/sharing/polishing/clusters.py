"""Clusters of short trailers: pairs of shared loads that save distance by going together (after Tardy, 2005)."""

import numpy as np

from haulplan.master.scope import Scope
from haulplan.native.jit import Array, kernel
from haulplan.network.records import NONE, Network
from haulplan.routes.cargo import ROUNDING
from haulplan.sharing.polishing.parcels import lay_out, pack
from haulplan.sharing.polishing.records import Draft
from haulplan.sharing.polishing.ruin import find_neighbours

_CANDIDATES = 48  # mates looked at for a unit
_LEAST_SAVING = 0.25  # of the pair's distance if they go apart


def short_trailers(net: Network, scope: Scope) -> Array:
    """By load: whether it is shared, and two like it fill the scope's roomiest truck."""
    roomiest = net.capacity[scope.drivers].max(axis=0, initial=0) + ROUNDING
    two_fit, three_fit = ((times * net.sizes <= roomiest).all(axis=1) for times in (2, 3))
    return net.loads["shared"] & two_fit & ~three_fit


@kernel
def _rate_pairs(net: Network, draft: Draft, short: Array, mates: Array, savings: Array) -> None:
    """For each short unit, those that are delivered nearby, and the distance that going with each would save."""
    for index in range(len(short)):
        unit, count = draft.units[index], 0
        if not short[index]:
            continue
        for near in draft.near[unit.drop_spot, : find_neighbours(net, draft, unit.drop_spot)]:
            for other in draft.at_spots[draft.spots[near].first : draft.spots[near].end]:
                if count == _CANDIDATES or other == index or not short[other] or draft.units[other].drop_spot != near:
                    continue
                draft.pending[0], draft.pending[1] = index, other
                pack(net, draft, 0, 2)
                together, apart = lay_out(net, draft, 0), 0.0
                for each in (index, other):
                    apart += net.stops[net.loads[draft.units[each].load].first_stop].haul_distance
                saves = 0 <= together <= (1 - _LEAST_SAVING) * apart
                mates[index, count], savings[index, count] = other, apart - together if saves else 0.0
                count += 1


def pair_up(net: Network, draft: Draft, rng: np.random.Generator, noise: float = 0.0) -> None:
    """Give spare short trailers their mates, the greatest saving first. With `noise`, each call differs."""
    short = short_trailers(net, draft.scope)[draft.units["load"]] & (draft.units["slot"] == NONE)
    mate = draft.units["mate"]
    mates, savings = np.zeros((len(short), _CANDIDATES), np.int64), np.zeros((len(short), _CANDIDATES))
    _rate_pairs(net, draft, short, mates, savings)
    units, ranks = np.nonzero(savings)
    order = np.argsort(-savings[units, ranks] * rng.uniform(1, 1 + noise, len(units)), kind="stable")
    paired: dict[int, int] = {}
    for one, other in zip(units[order].tolist(), mates[units, ranks][order].tolist(), strict=True):
        if one not in paired and other not in paired:
            paired[one], paired[other] = other, one
    mate[:] = NONE
    mate[list(paired)] = list(paired.values())
