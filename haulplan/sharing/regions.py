"""Cutting a plan into regions with no truck or load in common, so that each can be searched on a core of its own."""

from dataclasses import replace

import numpy as np

from haulplan.master.columns import Columns
from haulplan.master.scope import Scope
from haulplan.native.jit import Array, kernel
from haulplan.network.records import NEVER, Network
from haulplan.network.travel import short_leg


@kernel
def _leaning(net: Network, places: Array, one: int, other: int, out: Array) -> None:
    for position, place in enumerate(places):
        out[position] = short_leg(net, one, place)[0] - short_leg(net, other, place)[0]


def _axis(net: Network, stops: Array, rng: np.random.Generator) -> Array:
    """For each stop, where it lies along a line drawn at random: between two places, or now and then through time."""
    records = net.stops[stops]
    times = np.where(records["closes"] < NEVER, (records["opens"] + records["closes"]) / 2, records["opens"])
    lengths = np.minimum(records["closes"] - records["opens"], NEVER // 2)
    if rng.random() < 0.3 and np.ptp(times) > 3 * np.median(lengths):
        return times
    places, out = records["place"].astype(np.int64), np.empty(len(stops))
    one, other = rng.choice(np.unique(places), 2).tolist()
    _leaning(net, places, one, other, out)
    return out


def _dealt(amounts: Array, count: int, rng: np.random.Generator, weights: Array) -> Array:
    """Each amount shared out among so many regions, more likely to those with more weight. By region, then position."""
    chances = weights.T + 0.2
    dealt = np.zeros((len(amounts), count), np.int32)
    some = np.flatnonzero(amounts)
    dealt[some] = rng.multinomial(amounts[some], chances[some] / chances[some].sum(axis=1, keepdims=True))
    return dealt.T


def regions(
    net: Network, scope: Scope, plan: Columns, count: int, rng: np.random.Generator
) -> list[tuple[Scope, Columns]]:
    """Scopes that add up to the whole, each with its routes. Spare trucks, loads and visits are dealt out too."""
    left = plan.leave(scope)
    unhauled = left.loads(net)
    lengths = plan.records["end_stop"] - plan.records["first_stop"]
    along = _axis(net, np.concatenate([plan.stops, net.loads["end_stop"][unhauled] - 1]), rng)
    of_stops, of_unhauled = along[: len(plan.stops)], along[len(plan.stops) :]
    middles = np.bincount(np.repeat(np.arange(len(plan)), lengths), of_stops, len(plan)) / np.maximum(lengths, 1)
    groups = np.array_split(np.argsort(middles + rng.normal(0, 0.15 * middles.std(), len(plan))), count)
    parts = [plan.take(group) for group in groups]
    trucks = np.array([np.bincount(part.drivers, minlength=len(scope.count)) for part in parts], np.int32)
    supply = np.array([np.bincount(part.rows, minlength=len(scope.supply)) for part in parts], np.int32)
    spare_visits = left.supply * (np.arange(len(left.supply)) >= len(net.loads))
    supply += _dealt(spare_visits, count, rng, supply)
    centres = np.array([middles[group].mean() for group in groups])
    supply[np.abs(of_unhauled[:, None] - centres).argmin(axis=1), unhauled] += left.supply[unhauled]
    counts = trucks + _dealt(left.count, count, rng, trucks)
    # The trucks that must be used are owed by the regions that have them, in a random order.
    order, fewest = rng.permutation(count), np.zeros_like(trucks)
    fewest[order] = np.diff(np.minimum(np.cumsum(trucks[order], axis=0), scope.fewest), axis=0, prepend=0)
    return [
        (replace(scope, count=counts[at].copy(), fewest=fewest[at].copy(), supply=supply[at].copy()), part)
        for at, part in enumerate(parts)
    ]
