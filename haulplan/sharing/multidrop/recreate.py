"""Recreate: each pending drop goes where it costs least, faults included. A place is priced in constant time."""

from haulplan.native.jit import Record, helper
from haulplan.network.records import NONE
from haulplan.routes.cargo import ROUNDING
from haulplan.sharing.chance import chance, pick
from haulplan.sharing.multidrop.records import NOW, OVERLOAD, OVERRUN, Draft, Territory
from haulplan.sharing.multidrop.tours import SLACK, changed, idle_slot, pay_for
from haulplan.timing.warping import Stretch, least_warp, overrun, read, then

_BLINK = 0.01  # the chance of overlooking a place
_FEW_TRUCKS = 12  # kinds of idle truck that are asked for one drop
_FEW_SLOTS = 16  # all are asked
_TRIFLE = 1e-9  # by which an idle truck wins a tie with another trip


@helper
def _note(draft: Draft, cost: float, slot: int, after: int, opens_trip: bool) -> None:
    state = draft.state[0]
    if cost < state.offer_cost and chance(draft) >= _BLINK:
        state.offer_cost, state.offer_slot, state.offer_after, state.offer_opens_trip = cost, slot, after, opens_trip


@helper
def _added_by_time(draft: Draft, tour: Record, truck: Record, route: Stretch) -> float:
    late = overrun(route, truck.max_duration) - tour.faults[OVERRUN]
    return float(draft.state[0].prices[OVERRUN] * late + pay_for(truck, route) - tour.time_pay)


@helper
def _loaded_too(land: Territory, draft: Draft, slot: int, drop: int, first: int, last: int) -> Stretch:
    """A tour up to a position, once this drop is loaded with the others of the trip that begins at `first`."""
    calls, stock = draft.calls[slot], land.trucks[draft.tours[NOW, slot].truck].stock
    loading = then(read(calls[first].own), 0, read(land.loading[stock, drop]))
    stretch = then(read(calls[first - 1].before), calls[first - 1].seconds, loading)
    for at in range(first, last):
        stretch = then(stretch, calls[at].seconds, read(calls[at + 1].own))
    return stretch


@helper
def _ask_trip(land: Territory, draft: Draft, slot: int, drop: int, first: int, base: float) -> None:
    """Try the drop after each call of a trip. `base` is what it costs wherever it goes."""
    state, tour, calls = draft.state[0], draft.tours[NOW, slot], draft.calls[slot]
    nodes, legs, truck, end = draft.nodes[NOW, slot], draft.legs[slot], land.trucks[tour.truck], calls[first].trip_end
    into, onward, own = land.distances_to[drop], land.distances[drop], read(land.drops[drop].stretch)
    rate, price = truck.loaded_rate, state.prices[OVERRUN]
    low, high = first, end if land.timed else first
    while low < high:  # skip the calls that must be over before this drop can be
        middle = (low + high) // 2
        if base + price * least_warp(own, read(calls[middle + 1].after)) >= state.offer_cost:
            low = middle + 1
        else:
            high = middle
    for at in range(low, end):
        before = read(calls[at].before)
        if land.timed and base + price * least_warp(before, own) >= state.offer_cost:
            return
        there, back = into[nodes[at]], onward[nodes[at + 1]] - legs[at]
        cost = base + rate * there + (rate if at + 1 < end else truck.empty_rate) * back
        if cost >= state.offer_cost or tour.distance + there + back > truck.max_distance + ROUNDING:
            continue
        if land.timed:
            if land.loading_differs:
                before = _loaded_too(land, draft, slot, drop, first, at)
            route = then(before, land.seconds_to[drop, nodes[at]], own)
            route = then(route, land.seconds[drop, nodes[at + 1]], read(calls[at + 1].after))
            cost += _added_by_time(draft, tour, truck, route)
        _note(draft, cost, slot, at, False)


@helper
def _ask_for_a_trip(land: Territory, draft: Draft, slot: int, drop: int, after: int, base: float) -> None:
    """Try a trip for this drop alone, after the start or the end of another."""
    tour, calls = draft.tours[NOW, slot], draft.calls[slot]
    truck, previous, following = (
        land.trucks[tour.truck],
        draft.nodes[NOW, slot, after],
        draft.nodes[NOW, slot, after + 1],
    )
    empty = land.distances_to[truck.depot, previous] + land.distances[drop, following] - draft.legs[slot, after]
    loaded = land.distances_to[drop, truck.depot]
    cost = base + empty * truck.empty_rate + loaded * truck.loaded_rate
    if cost >= draft.state[0].offer_cost or tour.distance + empty + loaded > truck.max_distance + ROUNDING:
        return
    if land.timed:
        route = then(
            read(calls[after].before), land.seconds[previous, truck.depot], read(land.loading[truck.stock, drop])
        )
        route = then(route, land.seconds_to[drop, truck.depot], read(land.drops[drop].stretch))
        route = then(route, land.seconds[drop, following], read(calls[after + 1].after))
        cost += _added_by_time(draft, tour, truck, route)
    _note(draft, cost, slot, after, True)


@helper
def _ask(land: Territory, draft: Draft, slot: int, drop: int) -> None:
    """Note a tour's best place for the drop, if it beats the offer so far."""
    state, tour = draft.state[0], draft.tours[NOW, slot]
    tour.seen, truck, toll = state.stamp, land.trucks[tour.truck], land.tolls[drop, tour.truck]
    if toll >= state.offer_cost or tour.drops >= truck.max_loads or tour.length + 2 > draft.legs.shape[1]:
        return
    first = 1
    while True:
        if tour.trips < truck.max_trips:
            _ask_for_a_trip(land, draft, slot, drop, first - 1, toll + (_TRIFLE if tour.drops else truck.fixed))
        if first == tour.length - 1:
            return
        overload = 0.0
        for measure in range(land.sizes.shape[1]):
            size = land.sizes[drop, measure]
            over = draft.aboard[slot, first, measure] + size - land.capacity[tour.truck, measure] - SLACK
            overload += min(max(over, 0.0), size)
        base = toll + overload * state.prices[OVERLOAD]
        if base < state.offer_cost:
            _ask_trip(land, draft, slot, drop, first, base)
        first = draft.calls[slot, first].trip_end


@helper
def _list_tours(land: Territory, draft: Draft, drop: int, opening: bool) -> int:
    """Put in `draft.asked` the tours near a drop, those that this step has changed, and some idle trucks."""
    state, tours, count, kinds = draft.state[0], draft.tours[NOW], 0, len(land.trucks)
    for rank in range(0 if opening else min(state.reach, land.near.shape[1])):
        slot = draft.slot_of[land.near[drop, rank]]
        if slot >= 0 and tours[slot].seen != state.stamp:
            tours[slot].seen, draft.asked[count], count = state.stamp, slot, count + 1
    for slot in draft.touched[: 0 if opening else state.touched]:
        if tours[slot].seen != state.stamp:
            tours[slot].seen, draft.asked[count], count = state.stamp, slot, count + 1
    offset = pick(draft, kinds) if kinds > 1 else 0
    for turn in range(1 if opening else min(kinds, _FEW_TRUCKS)):
        slot = idle_slot(draft, offset + turn - kinds * (offset + turn >= kinds))
        if slot != NONE and tours[slot].seen != state.stamp:
            tours[slot].seen, draft.asked[count], count = state.stamp, slot, count + 1
    return count


@helper
def _list_the_others(draft: Draft) -> int:
    count, tours = 0, draft.tours[NOW]
    for slot in range(len(tours)):
        if tours[slot].seen != draft.state[0].stamp and tours[slot].drops:
            draft.asked[count], count = slot, count + 1
    return count


@helper
def _place(land: Territory, draft: Draft, drop: int, markup: float, opening: bool, allowed: float) -> None:
    """Place a drop, or leave it spare if that costs over `markup` times its penalty.

    With `opening` it goes on an idle truck if it can. Tours further off are asked when those nearby have no good place.
    """
    state, penalty = draft.state[0], land.drops[drop].penalty
    must = land.drops[drop].weight > 0
    state.stamp, state.offer_slot = state.stamp + 1, NONE
    state.offer_cost = min(penalty if must else markup * penalty, allowed)
    count, further = _list_tours(land, draft, drop, opening), False
    while True:
        for slot in draft.asked[:count]:
            _ask(land, draft, slot, drop)
        lost = must and (state.offer_slot == NONE or state.offer_opens_trip)
        roams = draft.tours.shape[1] <= _FEW_SLOTS or (lost and chance(draft) < state.roaming)
        if further or not (state.offer_slot == NONE if opening else roams):
            break
        count, further = _list_the_others(draft), True
    if state.offer_slot == NONE:
        state.added += penalty
        return
    tour, nodes = draft.tours[NOW, state.offer_slot], draft.nodes[NOW, state.offer_slot]
    extra = 1 + state.offer_opens_trip
    for at in range(tour.length - 1, state.offer_after, -1):
        nodes[at + extra] = nodes[at]
    nodes[state.offer_after + 1] = land.trucks[tour.truck].depot
    nodes[state.offer_after + extra] = drop
    tour.length += extra
    changed(land, draft, state.offer_slot)


@helper
def recreate(land: Territory, draft: Draft, allowed: float) -> bool:
    """Place the pending drops in their order. False as soon as the step has added more than is allowed."""
    state = draft.state[0]
    # A load that does not pay by itself may pay with the next, so at times it gets more than its penalty.
    generosity = max(1.0, 0.6 / (chance(draft) + 1e-6))
    generous, opening = 1 + pick(draft, state.pending), chance(draft) < state.opening
    for rank in range(state.pending):
        markup = generosity if rank < generous else 1.0
        _place(land, draft, draft.pending[rank], markup, opening and rank == 0, allowed - state.added)
        if state.added > allowed:
            return False
    return bool(state.added <= allowed)
