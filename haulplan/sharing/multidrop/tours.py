"""Tours: what is known of each, and changing them in a way that can be undone."""

from haulplan.native.copying import copy_record
from haulplan.native.jit import Record, helper
from haulplan.network.records import NONE
from haulplan.routes.cargo import ROUNDING, time_pay
from haulplan.sharing.multidrop.records import BEST, KEPT, NOW, OVERLOAD, OVERRUN, SPARE, Draft, Territory
from haulplan.timing.warping import Stretch, overrun, read, then, write

SLACK = 1e-12  # of the roomiest truck, for the rounding of a sum of sizes


@helper
def priced(draft: Draft, tour: Record) -> float:
    """A tour's cost with the price of its faults."""
    prices = draft.state[0].prices
    return float(tour.cost + tour.excess + prices[0] * tour.faults[0] + prices[1] * tour.faults[1])


@helper
def is_legal(tour: Record) -> bool:
    return bool(tour.faults[OVERLOAD] + tour.faults[OVERRUN] == 0)


@helper
def pay_for(truck: Record, route: Stretch) -> float:
    return time_pay(truck, 2, route[0])


@helper
def _time_tour(land: Territory, draft: Draft, slot: int) -> None:
    tour, nodes, calls = draft.tours[NOW, slot], draft.nodes[NOW, slot], draft.calls[slot]
    truck, last = land.trucks[tour.truck], tour.length - 1
    stretch = read(truck.leaving)
    write(calls[0].before, stretch)
    for at in range(1, last + 1):
        node, call = nodes[at], calls[at]
        if node < len(land.drops):
            own = read(land.drops[node].stretch)
        elif at == last:
            own = read(truck.returning)
        else:
            own = read(truck.loading)
            for ahead in range(at + 1, call.trip_end if land.loading_differs else 0):
                own = then(own, 0, read(land.loading[truck.stock, nodes[ahead]]))
        seconds = land.seconds[nodes[at - 1], node] if tour.drops else 0
        stretch = then(stretch, seconds, own)
        calls[at - 1].seconds = seconds
        write(call.own, own)
        write(call.before, stretch)
    if tour.drops:
        tour.time_pay = pay_for(truck, stretch)
        tour.faults[OVERRUN] += overrun(stretch, truck.max_duration)
    stretch = read(truck.returning)
    write(calls[last].after, stretch)
    for at in range(last - 1, 0, -1):
        stretch = then(read(calls[at].own), calls[at].seconds, stretch)
        write(calls[at].after, stretch)


@helper
def outline(land: Territory, draft: Draft, slot: int) -> None:
    """Work a tour out from its drops and depots, which may have come from another truck. Empty trips are dropped."""
    tour, nodes, legs = draft.tours[NOW, slot], draft.nodes[NOW, slot], draft.legs[slot]
    truck, drops, aboard = land.trucks[tour.truck], len(land.drops), draft.aboard[slot]
    at, source, trips = 0, 1, 0
    nodes[0], nodes[tour.length - 1] = truck.start, truck.home
    loaded = empty = tolls = overload = 0.0
    while source < tour.length - 1:
        source += 1
        if nodes[source] >= drops:
            continue
        legs[at] = land.distances[nodes[at], truck.depot]
        empty, at, trips = empty + legs[at], at + 1, trips + 1
        first, nodes[at], previous = at, truck.depot, truck.depot
        while nodes[source] < drops:
            node = nodes[source]
            legs[at] = land.distances[previous, node]
            loaded, tolls = loaded + legs[at], tolls + land.tolls[node, tour.truck]
            at, source, previous = at + 1, source + 1, node
            nodes[at], draft.slot_of[node] = node, slot
        draft.calls[slot, first].trip_end = at + 1
        for measure in range(land.sizes.shape[1]):
            size = 0.0
            for position in range(first + 1, at + 1):
                size += land.sizes[nodes[position], measure]
            aboard[first, measure] = size
            overload += max(size - land.capacity[tour.truck, measure] - SLACK, 0.0)
    legs[at] = land.distances[nodes[at], truck.home] if trips else 0.0
    nodes[at + 1], empty = truck.home, empty + legs[at]
    tour.length, tour.trips, tour.drops, tour.distance = at + 2, trips, at - trips, loaded + empty
    overload += max(tour.drops - truck.max_loads, 0) + max(trips - truck.max_trips, 0)
    if tour.distance > truck.max_distance + ROUNDING:
        overload += tour.distance / (truck.max_distance + ROUNDING) - 1
    tour.faults[OVERLOAD], tour.faults[OVERRUN], tour.time_pay = overload, 0.0, 0.0
    if land.timed:
        _time_tour(land, draft, slot)
    tour.cost = truck.fixed + loaded * truck.loaded_rate + empty * truck.empty_rate + tolls + tour.time_pay
    if not trips:
        tour.cost = tour.excess = 0.0
        draft.idle[tour.truck] = min(draft.idle[tour.truck], slot)


@helper
def idle_slot(draft: Draft, truck: int) -> int:
    """An empty slot of this truck's, or NONE."""
    while draft.idle[truck] < draft.first_slot[truck + 1]:
        if draft.tours[NOW, draft.idle[truck]].drops == 0:
            return int(draft.idle[truck])
        draft.idle[truck] += 1
    return NONE


@helper
def changed(land: Territory, draft: Draft, slot: int) -> None:
    """Follow up a change to a tour's nodes and length."""
    state, tour = draft.state[0], draft.tours[NOW, slot]
    if not tour.touched:
        tour.touched, draft.touched[state.touched] = True, slot
        state.touched += 1
    before = priced(draft, tour)
    outline(land, draft, slot)
    state.added += priced(draft, tour) - before


@helper
def make_pending(land: Territory, draft: Draft, drop: int) -> None:
    """Until it is placed or left spare again, a drop costs nothing."""
    state = draft.state[0]
    if draft.slot_of[drop] == SPARE:
        state.added -= land.drops[drop].penalty
    draft.pending[state.pending], draft.is_pending[drop], draft.slot_of[drop] = drop, True, SPARE
    state.pending += 1


@helper
def _copy_tour(draft: Draft, slot: int, source: int, target: int) -> None:
    copy_record(draft.tours[target, slot], draft.tours[source, slot])
    for at in range(draft.tours[source, slot].length):
        draft.nodes[target, slot, at] = draft.nodes[source, slot, at]


@helper
def is_as_kept(draft: Draft, slot: int) -> bool:
    length = draft.tours[NOW, slot].length
    if length != draft.tours[KEPT, slot].length:
        return False
    differences = 0
    for at in range(length):
        differences += draft.nodes[NOW, slot, at] != draft.nodes[KEPT, slot, at]
    return differences == 0


@helper
def accept(land: Territory, draft: Draft) -> None:
    """Keep the step, and remember the plan if it is the best legal one so far."""
    state = draft.state[0]
    for slot in draft.touched[: state.touched]:
        tour, kept = draft.tours[NOW, slot], draft.tours[KEPT, slot]
        state.cost += tour.cost + tour.excess - kept.cost - kept.excess
        for fault in (OVERLOAD, OVERRUN):
            state.faulty[fault] += int(tour.faults[fault] > 0) - int(kept.faults[fault] > 0)
        if not tour.stale:
            draft.stale[state.stale] = slot
            state.stale += 1
        tour.touched, tour.stale = False, True
        _copy_tour(draft, slot, NOW, KEPT)
    for drop in draft.pending[: state.pending]:
        draft.is_pending[drop], at = False, draft.spare_at[drop]
        if draft.slot_of[drop] == SPARE and at == NONE:
            draft.spare[state.spare], draft.spare_at[drop] = drop, state.spare
            state.spare, state.cost = state.spare + 1, state.cost + land.drops[drop].penalty
        elif draft.slot_of[drop] != SPARE and at != NONE:
            state.spare, state.cost = state.spare - 1, state.cost - land.drops[drop].penalty
            moved = draft.spare[at] = draft.spare[state.spare]
            draft.spare_at[moved] = at
            draft.spare_at[drop] = NONE
    if state.cost < state.best_cost and state.faulty[OVERLOAD] + state.faulty[OVERRUN] == 0:
        for slot in draft.stale[: state.stale]:
            draft.tours[NOW, slot].stale = draft.tours[KEPT, slot].stale = False
            _copy_tour(draft, slot, NOW, BEST)
        state.best_cost, state.stale = state.cost, 0
    state.touched, state.pending, state.added = 0, 0, 0.0


@helper
def undo(land: Territory, draft: Draft) -> None:
    state = draft.state[0]
    for drop in draft.pending[: state.pending]:
        draft.is_pending[drop], draft.slot_of[drop] = False, SPARE
    for slot in draft.touched[: state.touched]:
        _copy_tour(draft, slot, KEPT, NOW)
        outline(land, draft, slot)
    state.touched, state.pending, state.added = 0, 0, 0.0
