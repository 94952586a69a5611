"""Ruin: taking strings of calls out of tours that pass near one spot (Christiaens and Vanden Berghe, 2020)."""

from haulplan.native.jit import helper
from haulplan.network.records import DELIVERY, NONE, PICKUP, Network
from haulplan.network.travel import short_leg
from haulplan.routes.cargo import can_carry
from haulplan.sharing.chance import chance, pick
from haulplan.sharing.polishing.changes import begin_change, drop_pending, empty_tour, end_change, make_pending
from haulplan.sharing.polishing.records import NOW, WHOLE, Draft
from haulplan.timing.labels import Desk

_LONGEST_STRING = 10  # calls
_APART = 0.15  # seconds of driving that a second between two windows counts as
_MOST_SPARE = 12  # units that were unhauled already, tried again in one step


@helper
def find_neighbours(net: Network, draft: Draft, index: int) -> int:
    """List the spots nearest to one in space and time, unless that has been done. Returns how many."""
    spot, near, remoteness = draft.spots[index], draft.near[index], draft.remoteness
    for position in range(len(draft.spots) if spot.neighbours == 0 else 0):
        other = draft.spots[position]
        distance, driving = short_leg(net, spot.place, other.place)
        apart = driving + 1e-3 * distance + _APART * max(0, other.opens - spot.closes, spot.opens - other.closes)
        apart = -1.0 if position == index else apart + chance(draft) * 1e-3
        if spot.neighbours < len(near) or apart < remoteness[len(near) - 1]:
            rank = min(spot.neighbours, len(near) - 1)
            spot.neighbours = rank + 1
            while rank > 0 and remoteness[rank - 1] > apart:
                near[rank], remoteness[rank] = near[rank - 1], remoteness[rank - 1]
                rank -= 1
            near[rank], remoteness[rank] = position, apart
    return int(spot.neighbours)


@helper
def _call_of(net: Network, draft: Draft, slot: int, index: int, kind: int) -> int:
    """The gap before the call at which a unit is picked up, or delivered."""
    tour, at = draft.tours[NOW, slot], draft.tours[NOW, slot].first_gap
    for position in range(tour.length):
        at += draft.gaps[at + 1].position == position
        if draft.owners[NOW, slot, position] == index and net.stops[draft.stops[NOW, slot, position]].kind == kind:
            break
    return int(at)


@helper
def _remove_string(net: Network, desk: Desk, draft: Draft, slot: int, around: int, longest: float, grain: int) -> None:
    """Remove the units of a run of calls, at times sparing some in its middle. At a finer grain, only some of each."""
    tour = draft.tours[NOW, slot]
    calls = tour.end_gap - 1 - tour.first_gap
    length, spared = min(calls, 1 + int(chance(draft) * min(calls, longest))), 0
    if 1 < length < calls and chance(draft) < 0.5:
        spared = 1
        while length + spared < calls and chance(draft) < 0.9:
            spared += 1
    lowest, highest = max(tour.first_gap, around - length - spared + 1), min(around, tour.end_gap - 1 - length - spared)
    first = lowest + pick(draft, highest - lowest + 1)
    spared_from = first + 1 + pick(draft, length - 1)
    for at in range(first, first + length + spared):
        if spared_from <= at < spared_from + spared:
            continue
        gap, share = draft.gaps[at], 1.0 if grain == WHOLE else 0.2 + chance(draft)
        for position in range(gap.position, draft.gaps[at + 1].position):
            owner = draft.owners[NOW, slot, position]
            if owner == NONE or (gap.kind == PICKUP and draft.units[owner].pickup_spot == NONE):
                continue
            if draft.units[owner].order == NONE or chance(draft) < share:
                make_pending(draft, owner)
    drop_pending(net, desk, draft, slot)


@helper
def _remove_split_order(net: Network, desk: Desk, draft: Draft, seed: int, longest: float) -> None:
    """If a hauled unit's order is on another tour too, remove a string from each. They may lie far apart."""
    unit, count = draft.units[seed], len(draft.units)
    offset = pick(draft, count)
    for turn in range(count):
        index = (offset + turn) % count
        other = draft.units[index]
        if other.order == unit.order and other.slot != unit.slot and other.slot != NONE:
            for owner in (seed, index):
                slot = draft.units[owner].slot
                _remove_string(net, desk, draft, slot, _call_of(net, draft, slot, owner, PICKUP), longest, WHOLE)
            return


@helper
def _reassign(net: Network, desk: Desk, draft: Draft, slot: int, driver: int) -> None:
    begin_change(net, draft, slot)
    tour = draft.tours[NOW, slot]
    tour.driver = driver
    end_change(net, desk, draft, slot)
    for owner in draft.owners[NOW, slot, : tour.length]:
        if not can_carry(net, driver, draft.units[owner].load):
            make_pending(draft, owner)
    if tour.driver != NONE:
        drop_pending(net, desk, draft, slot)


@helper
def _is_free(net: Network, driver: int) -> bool:
    return bool(driver != NONE and net.drivers[driver].end_bound == net.drivers[driver].first_bound)


@helper
def _change_driver(net: Network, desk: Desk, draft: Draft) -> bool:
    """Give what is left of the first ruined tour to an idle truck, or swap trucks with the last. False if unsound."""
    slot, other = draft.touched[0], draft.touched[draft.state[0].touched - 1]
    old, new = draft.tours[NOW, slot].driver, draft.tours[NOW, other].driver
    if chance(draft) < 0.6:
        other = NONE
        new = draft.tours[NOW, len(draft.slots) + pick(draft, draft.tours.shape[1] - len(draft.slots))].driver
    if old == new or not _is_free(net, old) or not _is_free(net, new):
        return True
    if other == NONE and draft.used[new] >= draft.scope.count[new]:
        return True
    _reassign(net, desk, draft, slot, new)
    if other != NONE:
        _reassign(net, desk, draft, other, old)
    return bool(draft.tours[NOW, slot].sound and (other == NONE or draft.tours[NOW, other].sound))


@helper
def _shift_bound_delivery(net: Network, desk: Desk, draft: Draft, slot: int) -> bool:
    """Move a call that delivers shared loads aboard or committed to a later gap. False if that is unsound."""
    tour = draft.tours[NOW, slot]
    if tour.driver == NONE or tour.most_aboard < 2 or _is_free(net, tour.driver):
        return True
    at = tour.first_gap + pick(draft, tour.end_gap - 2 - tour.first_gap)
    first, end = draft.gaps[at].position, draft.gaps[at + 1].position
    if at + 2 >= tour.end_gap or draft.gaps[at].kind != DELIVERY or draft.owners[NOW, slot, first] != NONE:
        return True
    target = draft.gaps[at + 2 + pick(draft, tour.end_gap - at - 2)].position
    begin_change(net, draft, slot)
    for row in (draft.stops[NOW, slot], draft.owners[NOW, slot]):
        for low, high in ((first, end), (end, target), (first, target)):  # three reversals make a rotation
            for step in range((high - low) // 2):
                row[low + step], row[high - 1 - step] = row[high - 1 - step], row[low + step]
    end_change(net, desk, draft, slot)
    return bool(tour.sound)


@helper
def ruin(net: Network, desk: Desk, draft: Draft, grain: int) -> bool:
    """Make some related units pending, hauled or not. False if what is left is not worth rebuilding."""
    state = draft.state[0]
    from_spare = state.spare > 0 and chance(draft) < 0.15
    seed = draft.spare[pick(draft, state.spare)] if from_spare else draft.seeds[pick(draft, state.seeds)]
    unit = draft.units[seed]
    start = unit.drop_spot if unit.pickup_spot == NONE or chance(draft) < 0.5 else unit.pickup_spot
    longest, spare = float(_LONGEST_STRING), 0
    if unit.slot == NONE:
        make_pending(draft, seed)
    else:
        longest = min(longest, draft.tours[NOW, unit.slot].end_gap - 1 - draft.tours[NOW, unit.slot].first_gap)
    calls = state.ruin * (1.0 if grain == WHOLE else 0.5)
    strings = 1 + int(chance(draft) * max(1.0, 4 * calls / (1 + longest) - 1))
    if unit.slot != NONE and draft.tours[NOW, unit.slot].units <= 2 * calls and chance(draft) < 0.03:
        empty_tour(net, desk, draft, unit.slot)
    if unit.slot != NONE and unit.order != NONE and unit.lane == NONE and chance(draft) < 0.5:
        _remove_split_order(net, desk, draft, seed, longest)
    for index in draft.near[start, : find_neighbours(net, draft, start)]:
        spot = draft.spots[index]
        count, offset = spot.end - spot.first, pick(draft, spot.end - spot.first)
        for turn in range(min(count, 64)):
            owner = draft.at_spots[spot.first + (offset + turn) % count]
            other = draft.units[owner]
            if other.slot == NONE:
                if not other.pending and (spare < _MOST_SPARE or (other.order == unit.order != NONE)):
                    make_pending(draft, owner)
                    spare += 1
            elif state.touched < strings and not draft.slots[other.slot].touched:
                around = _call_of(net, draft, other.slot, owner, DELIVERY if other.drop_spot == index else PICKUP)
                _remove_string(net, desk, draft, other.slot, around, longest, grain)
        if state.touched >= strings and (spare >= _MOST_SPARE or state.spare == state.pending or chance(draft) < 0.2):
            break
    if state.spare > state.pending and chance(draft) < 0.3:
        make_pending(draft, draft.spare[pick(draft, state.spare)])
    if state.touched and chance(draft) < 0.3 and not _shift_bound_delivery(net, desk, draft, draft.touched[0]):
        return False
    return not (state.touched and chance(draft) < 0.1) or _change_driver(net, desk, draft)
