"""Recreate: placing each pending parcel where it costs least."""

import math

from haulplan.native.jit import Array, Record, helper
from haulplan.network.records import NONE, Network
from haulplan.routes.evaluate import evaluate
from haulplan.sharing.chance import chance
from haulplan.sharing.polishing.changes import assign, begin_change, count_visits, end_change, free_slot, set_cost
from haulplan.sharing.polishing.offers import ask, entry_cost
from haulplan.sharing.polishing.parcels import DROPS, PICKUPS, lay_out, pack
from haulplan.sharing.polishing.records import KEPT, NOW, Draft
from haulplan.sharing.polishing.ruin import find_neighbours
from haulplan.timing.labels import FULL, QUICK, Desk

# Which tours are asked for a parcel: those nearby, all of them, or only idle trucks.
NEARBY, EVERYWHERE, IDLE = 0, 1, 2

_FEW_TOURS = 40  # all are asked
_FEW_PROBES = 32
_OFFERS_WHEN_WARY = 6


@helper
def _ask_once(net: Network, desk: Desk, draft: Draft, slot: int, stamp: int) -> int:
    if slot == NONE or draft.slots[slot].seen == stamp or draft.tours[NOW, slot].driver == NONE:
        return 0
    draft.slots[slot].seen = stamp
    ask(net, desk, draft, slot)
    return 1


@helper
def _ask_tours(net: Network, desk: Desk, draft: Draft, reach: int) -> None:
    state, unit = draft.state[0], draft.units[draft.pending[draft.parcel[0].first]]
    state.stamp += 1
    stamp, everywhere = state.stamp, reach == EVERYWHERE or state.trucks <= _FEW_TOURS
    for slot in draft.touched[: min(state.touched, _FEW_TOURS)]:
        _ask_once(net, desk, draft, slot, stamp)
    for slot in range(state.slots if everywhere else 0):
        _ask_once(net, desk, draft, slot, stamp)
    for start in (unit.pickup_spot, unit.drop_spot):
        if everywhere or start == NONE:
            continue
        asked = 0
        for index in draft.near[start, : find_neighbours(net, draft, start)]:
            spot = draft.spots[index]
            for owner in draft.at_spots[spot.first : min(spot.end, spot.first + 4 * _FEW_TOURS)]:
                asked += _ask_once(net, desk, draft, draft.units[owner].slot, stamp)
            if asked >= _FEW_TOURS // 2:
                break
    for _ in range(0 if everywhere else 2):  # a tour with no load to be found by is come upon now and then
        _ask_once(net, desk, draft, int(chance(draft) * state.slots), stamp)


@helper
def _ask_probes(net: Network, desk: Desk, draft: Draft, reach: int) -> None:
    """Of many idle trucks, only those that this step has freed are asked, and some others by chance."""
    first, probes, asked = len(draft.slots), draft.tours.shape[1] - len(draft.slots), 0
    offset = int(chance(draft) * probes)
    for turn in range(probes):
        probe = first + (offset + turn) % probes
        driver = draft.tours[NOW, probe].driver
        if (
            draft.used[driver] >= draft.scope.count[driver]
            or net.drivers[driver].end_bound > net.drivers[driver].first_bound
        ):
            continue
        wanted = reach == EVERYWHERE or asked < _FEW_PROBES
        for slot in draft.touched[: 0 if wanted else draft.state[0].touched]:
            wanted |= draft.tours[KEPT, slot].driver == driver
        if wanted and (reach != IDLE or asked == 0 or chance(draft) < 0.25):
            ask(net, desk, draft, probe)
            asked += 1


@helper
def _merge(draft: Draft, offer: Record, length: int, old: Array, blocks: Array, new: Array) -> int:
    """Write a tour's stops, or their owners, with the parcel's in place. `new` may be `old`. Returns how many."""
    pickups, drops = draft.blocks[PICKUPS].length, draft.blocks[DROPS].length
    for position in range(length - 1, -1, -1):
        new[position + pickups * (position >= offer.pickup_at) + drops * (position >= offer.drop_at)] = old[position]
    for rank in range(pickups):
        new[offer.pickup_at + rank] = blocks[PICKUPS, rank]
    for rank in range(drops):
        new[offer.drop_at + pickups + rank] = blocks[DROPS, rank]
    return int(length + pickups + drops)


@helper
def _keeps_visit_limits(net: Network, draft: Draft, slot: int, stops: Array) -> bool:
    """Whether these stops, in place of a tour's or on a probe's truck, break no further limit on visits."""
    driver, state = net.drivers[draft.tours[NOW, slot].driver], draft.state[0]
    before, after = state.breaches, 0
    for change in (1, -1):
        if slot < len(draft.slots):
            count_visits(net, draft, driver, draft.stops[NOW, slot, : draft.tours[NOW, slot].length], -change)
        count_visits(net, draft, driver, stops, change)
        after = max(after, state.breaches)
    return bool(after <= before)


@helper
def _take(net: Network, desk: Desk, draft: Draft, offer: Record) -> int:
    """Put the parcel where an offer says. Returns the tour's slot, or NONE if a new one has no room."""
    parcel, state, slot = draft.parcel[0], draft.state[0], offer.slot
    driver = draft.tours[NOW, slot].driver
    slot = slot if slot < len(draft.slots) else free_slot(draft, driver)
    if slot == NONE:
        return NONE
    begin_change(net, draft, slot)
    tour = draft.tours[NOW, slot]
    if tour.driver == NONE:
        tour.driver, tour.length, tour.excess, state.slots = driver, 0, 0.0, max(state.slots, slot + 1)
    if parcel.option != offer.option:
        lay_out(net, draft, offer.option)
    stops, owners = draft.stops[NOW, slot], draft.owners[NOW, slot]
    _merge(draft, offer, tour.length, stops, draft.block_stops, stops)
    tour.length = _merge(draft, offer, tour.length, owners, draft.block_owners, owners)
    for index in draft.pending[parcel.first : parcel.end]:
        assign(draft, index, slot)
    end_change(net, desk, draft, slot)
    return int(slot)


@helper
def _gather_offers(net: Network, desk: Desk, draft: Draft, first: int, end: int, markup: float, reach: int) -> float:
    """List the best offers for a parcel, up to a multiple of its penalty. Returns that limit."""
    state, parcel, options = draft.state[0], draft.parcel[0], pack(net, draft, first, end)
    limit = math.inf if parcel.must else markup * parcel.penalty
    state.offers, state.cutoff = 0, limit
    state.wanted_offers = 1 if not state.wary else len(draft.offers) if reach == EVERYWHERE else _OFFERS_WHEN_WARY
    for option in range(options):
        if lay_out(net, draft, option) >= 0:
            if reach != IDLE:
                _ask_tours(net, desk, draft, reach)
            if state.trucks < state.most_trucks:
                _ask_probes(net, desk, draft, reach)
    return float(limit)


@helper
def place(net: Network, desk: Desk, draft: Draft, first: int, end: int, markup: float, reach: int) -> bool:
    """Place these pending units together, unless that costs more than `markup` times their penalty.

    Unless the step is a wary one, the best offer is taken on trust, and the evaluator sees the tour afterwards.
    """
    state, parcel = draft.state[0], draft.parcel[0]
    least = _gather_offers(net, desk, draft, first, end, markup, reach)
    if not state.wary:
        return state.offers > 0 and _take(net, desk, draft, draft.offers[0]) != NONE
    best, best_cost = NONE, math.inf
    for rank in range(state.offers):
        offer = draft.offers[rank]
        if offer.cost >= least - draft.trifle:
            break
        if parcel.option != offer.option:
            lay_out(net, draft, offer.option)
        tour, old = draft.tours[NOW, offer.slot], draft.stops[NOW, min(offer.slot, len(draft.slots) - 1)]
        stops = draft.trial[: _merge(draft, offer, tour.length, old, draft.block_stops, draft.trial)]
        cost = math.inf
        if len(net.visit_limits) == 0 or _keeps_visit_limits(net, draft, offer.slot, stops):
            cost = evaluate(net, desk, tour.driver, stops, FULL if draft.thorough else QUICK)
        expected = tour.outlined + offer.cost - entry_cost(draft, offer.slot)
        added = offer.cost + cost - expected - tour.excess
        if added < least:
            best, best_cost, least = rank, cost, added
    slot = NONE if best == NONE else _take(net, desk, draft, draft.offers[best])
    if slot == NONE:
        return False
    if not draft.tours[NOW, slot].confirmed:
        set_cost(draft, slot, best_cost)
    return True
