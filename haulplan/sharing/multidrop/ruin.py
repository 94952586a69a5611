"""Ruin: strings of drops are taken out of neighbouring tours (Christiaens and Vanden Berghe, 2020)."""

import math

from haulplan.native.jit import helper
from haulplan.network.records import NONE
from haulplan.sharing.chance import chance, pick
from haulplan.sharing.multidrop.records import NOW, SORT_KEYS, SPARE, Draft, Territory
from haulplan.sharing.multidrop.tours import changed, idle_slot, make_pending

_SPLIT = 0.5  # the chance that a string leaves some drops in its middle
_WHOLE_TOUR, _SMALL_TOUR = 0.02, 30  # the chance that a tour of up to so many drops is emptied
_FROM_A_SPARE = 0.1  # of the steps, at the least, begin at a spare drop if there is one
_IN_ANY_ORDER, _LARGEST_FIRST = 0.3, 0.25  # shares of the steps; the others take any key


@helper
def _position(draft: Draft, slot: int, drop: int) -> int:
    at = 2
    while draft.nodes[NOW, slot, at] != drop:
        at += 1
    return at


@helper
def _remove_string(land: Territory, draft: Draft, slot: int, at: int, count: int) -> int:
    """Take so many nodes out around a position, but no depots. Returns the position before the string."""
    tour, nodes = draft.tours[NOW, slot], draft.nodes[NOW, slot]
    room, kept = tour.length - 3, 0
    if 1 < count < room and chance(draft) < _SPLIT:
        kept = 1
        while count + kept < room and chance(draft) < draft.state[0].keeping:
            kept += 1
    span = count + kept
    lowest, highest = max(2, at - span + 1), min(at, tour.length - 1 - span)
    first = lowest + pick(draft, highest - lowest + 1)
    keep_from, length = first + 1 + pick(draft, count - 1), first
    for source in range(first, tour.length):
        node = nodes[source]
        if source < first + span and node < len(land.drops) and not keep_from <= source < keep_from + kept:
            make_pending(land, draft, node)
        else:
            nodes[length] = node
            length += 1
    tour.length = length
    return int(first - 1)


@helper
def _trade_tails(land: Territory, draft: Draft, one: int, after_one: int, other: int, after_other: int) -> None:
    """Two tours trade all that follows these positions, if each truck has the room and may carry the other's drops."""
    first, second = draft.tours[NOW, one], draft.tours[NOW, other]
    ones, others = draft.nodes[NOW, one], draft.nodes[NOW, other]
    tails = first.length - after_one - 1, second.length - after_other - 1
    if max(after_one, after_other) + max(tails) + 2 >= len(ones):
        return
    for step in range(1, max(tails)):
        for node, truck, tail in (
            (ones[after_one + step], second.truck, tails[0]),
            (others[after_other + step], first.truck, tails[1]),
        ):
            if step < tail and node < len(land.drops) and land.tolls[node, truck] == math.inf:
                return
    for step in range(1, max(tails) + 1):
        ones[after_one + step], others[after_other + step] = others[after_other + step], ones[after_one + step]
    first.length, second.length = after_one + 1 + tails[1], after_other + 1 + tails[0]


@helper
def _shed(land: Territory, draft: Draft, slot: int) -> None:
    """Take a string of drops off a truck of one trip, until the rest fit."""
    tour, nodes, aboard = draft.tours[NOW, slot], draft.nodes[NOW, slot], draft.aboard[slot, 1]
    at = 2 + pick(draft, tour.drops)
    for measure in range(len(aboard) if tour.trips == 1 else 0):
        while aboard[measure] > land.capacity[tour.truck, measure] and tour.length > 3:
            at = min(at, tour.length - 2)
            make_pending(land, draft, nodes[at])
            for each in range(len(aboard)):
                aboard[each] -= land.sizes[nodes[at], each]
            tour.length -= 1
            for position in range(at, tour.length):
                nodes[position] = nodes[position + 1]


@helper
def _trade_trucks(land: Territory, draft: Draft) -> None:
    """A ruined tour moves to another kind of truck: an idle one, or that of any other tour."""
    state = draft.state[0]
    one, other = draft.touched[0], idle_slot(draft, pick(draft, len(land.trucks)))
    if other == NONE or chance(draft) < 0.3:
        ruined = state.touched > 1 and chance(draft) < 0.7
        other = draft.touched[1 + pick(draft, state.touched - 1)] if ruined else pick(draft, draft.tours.shape[1])
    if draft.tours[NOW, one].truck != draft.tours[NOW, other].truck:
        _trade_tails(land, draft, one, 0, other, 0)
        for turn in range(4):
            slot = other if turn % 2 else one
            if turn > 1:
                _shed(land, draft, slot)
            changed(land, draft, slot)


@helper
def _sort_pending(land: Territory, draft: Draft) -> None:
    """By one key or at random, but the higher priority first."""
    pending, ranks, draw = draft.pending, draft.ranks, chance(draft)
    key = (
        NONE
        if draw < _IN_ANY_ORDER
        else 0
        if draw < _IN_ANY_ORDER + _LARGEST_FIRST
        else pick(draft, SORT_KEYS if land.timed else 3)
    )
    for end in range(draft.state[0].pending):
        drop, at = pending[end], end
        rank = (chance(draft) if key == NONE else land.drops[drop].keys[key]) - land.drops[drop].weight
        while at > 0 and ranks[at - 1] > rank:
            pending[at], ranks[at] = pending[at - 1], ranks[at - 1]
            at -= 1
        pending[at], ranks[at] = drop, rank


@helper
def ruin(land: Territory, draft: Draft) -> None:
    """Make drops near one another pending, spare ones included, and put them in the order in which to place them."""
    state, seed = draft.state[0], draft.members[pick(draft, len(draft.members))]
    if state.spare and chance(draft) < _FROM_A_SPARE:
        seed = draft.spare[pick(draft, state.spare)]
    strings = int(1 + chance(draft) * (4 * state.ruin / (1 + state.longest_string) - 1))
    spares = 1 + pick(draft, int(2 * state.ruin)) if state.spare else 0
    crossing, cut = chance(draft) < state.crossing, 0
    for drop in land.near[seed]:
        slot = draft.slot_of[drop]
        if slot == SPARE and spares and not draft.is_pending[drop]:
            make_pending(land, draft, drop)
            spares -= 1
        elif slot >= 0 and state.touched < strings + crossing and not draft.tours[NOW, slot].touched:
            tour = draft.tours[NOW, slot]
            count = int(1 + chance(draft) * min(tour.length - 3, state.longest_string))
            if not state.touched and tour.drops <= _SMALL_TOUR and chance(draft) < _WHOLE_TOUR:
                count = tour.length - 3
            before = _remove_string(land, draft, slot, _position(draft, slot, drop), count)
            if crossing and state.touched == 1:
                other = draft.touched[0]
                if 0 < cut < draft.tours[NOW, other].length - 1:
                    _trade_tails(land, draft, other, cut, slot, before)
                    changed(land, draft, other)
            changed(land, draft, slot)
            cut = before
        elif state.touched >= strings + crossing and not spares:
            break
    if state.touched and chance(draft) < state.trading:
        _trade_trucks(land, draft)
    _sort_pending(land, draft)
