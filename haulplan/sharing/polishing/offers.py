"""Offers: the cheapest ways to put the parcel into a tour, judged by outlines alone."""

from haulplan.native.copying import copy_record
from haulplan.native.jit import Record, helper
from haulplan.network.records import DELIVERY, NEVER, NONE, PICKUP, Network
from haulplan.routes.cargo import ROUNDING, can_carry, distance_rate, fare_at, is_shunned, load_pay, load_terms
from haulplan.sharing.chance import chance
from haulplan.sharing.polishing.outline import elapsed, hours_pay, total_trip, travel
from haulplan.sharing.polishing.parcels import DROPS, PICKUPS
from haulplan.sharing.polishing.records import NOW, Draft
from haulplan.timing.labels import Desk
from haulplan.timing.stretches import gate_seconds, is_possible, read, then

_OUT = 1e300  # the cost of what is not allowed


@helper
def _has_room(net: Network, draft: Draft, driver: int, at: int) -> bool:
    """Whether the parcel may be aboard in this gap."""
    gap, parcel = draft.gaps[at], draft.parcel[0]
    if gap.aboard and (gap.exclusive or not parcel.shared or gap.goods & parcel.avoids):
        return False
    for measure in range(len(draft.size)):
        if draft.on_truck[at, measure] + draft.size[measure] > net.capacity[driver, measure] + ROUNDING:
            return False
    return True


@helper
def _may_visit(net: Network, draft: Draft, block: Record, origin: int, onward: int) -> bool:
    if len(net.visit_limits) == 0 or (block.enters == origin) | (block.enters == onward):
        return True
    row = net.locations[block.enters].visit_row
    return bool(row == NONE or draft.visits_left[row] > 0)


@helper
def _trip_drops(draft: Draft, first: int, last: int) -> int:
    """The visits with a delivery, on the trip made by carrying the parcel from one gap to another."""
    gaps, block = draft.gaps, draft.blocks[DROPS]
    after_a_drop = last > first and gaps[last - 1].kind == DELIVERY and gaps[last].origin == block.enters
    before_a_drop = gaps[last].kind == DELIVERY and gaps[last].onward == block.leaves
    already = gaps[gaps[last].trip_end].drops - gaps[gaps[first].trip_first].drops
    return int(already + block.drops - (after_a_drop or before_a_drop))


@helper
def _fare_change(net: Network, desk: Desk, draft: Draft, tour: Record, first: int, last: int, added: float) -> float:
    """What the trip made by carrying the parcel from one gap to another adds in fares. `added` is loaded distance."""
    driver, gaps, block = net.drivers[tour.driver], draft.gaps, draft.blocks[DROPS]
    opening, closing = gaps[gaps[first].trip_first], gaps[gaps[last].trip_end]
    distance = closing.loaded - opening.loaded + added
    if distance > driver.max_trip_distance + ROUNDING:
        return _OUT
    if gaps[tour.end_gap - 1].trips + 1 - (closing.trips - opening.trips) > driver.max_trips:
        return _OUT
    if driver.tariff == NONE:
        return 0.0
    total_trip(net, desk, draft, gaps[first].trip_first, gaps[last].trip_end, distance, _trip_drops(draft, first, last))
    totals = desk.in_trip
    for measure in range(len(totals)):
        totals[measure] += draft.size[measure]
    fare = fare_at(net, driver.tariff, block.leaves, totals)
    if gaps[first].dearest != NONE:
        fare = max(fare, fare_at(net, driver.tariff, gaps[first].dearest, totals))
    if gaps[last].dearest != NONE and gaps[last].dearest != gaps[first].dearest:
        fare = max(fare, fare_at(net, driver.tariff, gaps[last].dearest, totals))
    return float(fare - (closing.fares - opening.fares))


@helper
def _note_offer(draft: Draft, cost: float, slot: int, first: int, last: int) -> None:
    """Keep the offers in order, and the cutoff at the worst that is wanted."""
    state, offers = draft.state[0], draft.offers
    at = min(state.offers, state.wanted_offers - 1)
    state.offers = at + 1
    while at > 0 and offers[at - 1].cost > cost:
        copy_record(offers[at], offers[at - 1])
        at -= 1
    offer = offers[at]
    offer.cost, offer.slot, offer.option = cost, slot, draft.parcel[0].option
    offer.pickup_at, offer.drop_at = draft.gaps[first].position, draft.gaps[last].position
    if state.offers == state.wanted_offers:
        state.cutoff = offers[state.offers - 1].cost


@helper
def _offer_from(net: Network, desk: Desk, draft: Draft, slot: int, first: int, cost: float) -> None:
    """Pick the parcel up in one gap, and try dropping it there and in each later one. Sums are of what is added."""
    tour, parcel, state = draft.tours[NOW, slot], draft.parcel[0], draft.state[0]
    driver, pickups, drops, gap = (
        net.drivers[tour.driver],
        draft.blocks[PICKUPS],
        draft.blocks[DROPS],
        draft.gaps[first],
    )
    distance, driving, gates = travel(net, draft, gap.origin, pickups.enters, gap.aboard)
    timing = then(read(gap.before), elapsed(driver, driving, gates), read(pickups.timing))
    if not is_possible(timing):
        return
    cost += distance * distance_rate(driver, gap.aboard, gap.weight)
    cost += pickups.distance * distance_rate(driver, gap.aboard + 1, gap.weight)
    loaded = (distance if gap.aboard else 0.0) + pickups.distance + drops.distance
    distance, busy = distance + pickups.distance + drops.distance, driving + gates + pickups.busy + drops.busy
    driving += pickups.driving + drops.driving
    place, most_aboard = pickups.leaves, tour.most_aboard
    # Unless loaded miles are the cheaper, or a fare may fall, the cost can only grow as the parcel is carried on.
    grows = driver.tariff == NONE and driver.per_distance[0] <= driver.per_distance[1] <= driver.per_distance[2]
    for last in range(first, tour.end_gap):
        gap = draft.gaps[last]
        aboard = gap.aboard + parcel.end - parcel.first
        old_rate = distance_rate(driver, gap.aboard, gap.weight)
        rate, most_aboard = distance_rate(driver, aboard, gap.weight + parcel.weight), max(most_aboard, aboard)
        cost, distance = cost - gap.distance * old_rate, distance - gap.distance
        driving, busy = driving - gap.driving, busy - gap.driving - gap.gates
        loaded -= gap.distance if gap.aboard else 0.0
        may_drop = gap.after[2] >= drops.timing[1] + drops.timing[0] and _may_visit(
            net, draft, drops, place, gap.onward
        )
        may_drop &= not (driver.empties_first and gap.aboard and gap.kind == PICKUP)
        if may_drop and (driver.max_trip_stops >= NEVER or _trip_drops(draft, first, last) <= driver.max_trip_stops):
            there = travel(net, draft, place, drops.enters, aboard)
            back = travel(net, draft, drops.leaves, gap.onward, gap.aboard)
            total = cost + (there[0] + drops.distance) * rate + back[0] * old_rate
            if total < state.cutoff or driver.tariff != NONE:
                dropped = then(timing, elapsed(driver, there[1], there[2]), read(drops.timing))
                whole = then(dropped, elapsed(driver, back[1], back[2]), read(gap.after))
                far = tour.distance + distance + there[0] + back[0] > driver.max_distance + ROUNDING
                if is_possible(dropped) and is_possible(whole) and not far:
                    all_driving = tour.driving + driving + there[1] + back[1]
                    all_busy = tour.busy + busy + there[1] + there[2] + back[1] + back[2]
                    pay = hours_pay(net, driver, whole[0], all_driving, all_busy, most_aboard)
                    if pay >= 0:
                        added = loaded + there[0] + (back[0] if gap.aboard else 0.0)
                        if driver.per_stop > 0:
                            before = draft.gaps[gap.trip_end].drops - draft.gaps[draft.gaps[first].trip_first].drops
                            total += driver.per_stop * (_trip_drops(draft, first, last) - before)
                        total += pay - tour.time_pay + _fare_change(net, desk, draft, tour, first, last, added)
                        if total < min(state.cutoff, _OUT / 2) and chance(draft) >= state.blink:
                            _note_offer(draft, total, slot, first, last)
        if last + 1 == tour.end_gap or not _has_room(net, draft, tour.driver, last + 1):
            return
        if driver.empties_first and gap.kind == DELIVERY and draft.gaps[last + 1].kind == PICKUP:
            return
        if last == first or gap.origin == gap.onward:
            on = travel(net, draft, place, gap.onward, aboard)
        else:
            on = gap.distance, gap.driving, gate_seconds(net, place, gap.onward, aboard) if draft.gated else 0
        timing = then(timing, elapsed(driver, on[1], on[2]), read(gap.call))
        cost, distance, loaded = cost + on[0] * rate, distance + on[0], loaded + on[0]
        driving, busy, place = driving + on[1], busy + on[1] + on[2], gap.onward
        if not is_possible(timing) or timing[1] + timing[0] > drops.timing[2] or (grows and cost >= state.cutoff):
            return


@helper
def entry_cost(draft: Draft, slot: int) -> float:
    """What it costs to change a tour at all: a probe's truck, or the discount of a route that would have stayed."""
    tour, scope = draft.tours[NOW, slot], draft.scope
    if slot >= len(draft.slots):
        return float(tour.outlined - scope.must_penalty * (draft.used[tour.driver] < scope.fewest[tour.driver]))
    return float(draft.slots[slot].discount) if tour.key == draft.slots[slot].given_key else 0.0


@helper
def _hauls_order(draft: Draft, slot: int, order: int) -> bool:
    for position in range(draft.tours[NOW, slot].length if order != NONE else 0):
        owner = draft.owners[NOW, slot, position]
        if owner != NONE and draft.units[owner].order == order:
            return True
    return False


@helper
def ask(net: Network, desk: Desk, draft: Draft, slot: int) -> None:
    """Note a tour's or a probe's offers for the parcel."""
    tour, parcel = draft.tours[NOW, slot], draft.parcel[0]
    driver, pickups, count = net.drivers[tour.driver], draft.blocks[PICKUPS], parcel.end - parcel.first
    if tour.hauled + count > driver.max_loads:
        return
    if tour.length + pickups.length + draft.blocks[DROPS].length > draft.stops.shape[2]:
        return
    for position in (parcel.first, parcel.end - 1):
        if not can_carry(net, tour.driver, draft.units[draft.pending[position]].load):
            return
    cost = entry_cost(draft, slot)
    for side in range(2 if driver.shuns else 0):
        for index in draft.block_stops[side, : draft.blocks[side].length]:
            if is_shunned(net, driver, net.stops[index]):
                return
    for index in draft.pending[parcel.first : parcel.end if driver.revenue_share > 0 or len(net.named) else 0]:
        if not can_carry(net, tour.driver, draft.units[index].load):
            return
        cost += load_terms(net, driver, net.loads[draft.units[index].load])
    # A full load is a parcel by itself, so only this draws it to the rest of its order.
    if not parcel.shared and _hauls_order(draft, slot, draft.units[draft.pending[parcel.first]].order):
        cost -= draft.trifle
    for before in range(count if driver.end_pay > driver.first_pay else 0):
        cost += load_pay(net, driver, tour.hauled + before)
    for at in range(tour.first_free, tour.end_gap):
        gap = draft.gaps[at]
        if gap.before[1] + gap.before[0] > pickups.timing[2]:
            return
        if gap.after[2] < pickups.timing[1] + pickups.timing[0] or not _has_room(net, draft, tour.driver, at):
            continue
        if driver.empties_first and gap.aboard and gap.drops > draft.gaps[gap.trip_first].drops:
            continue
        # A pickup just before others at its place and time is no better than just after them.
        alike = gap.kind == PICKUP and gap.onward == pickups.enters and gap.call[1] == pickups.timing[1]
        if alike and gap.call[2] <= pickups.timing[2] - gap.call[0] and _has_room(net, draft, tour.driver, at + 1):
            continue
        if _may_visit(net, draft, pickups, gap.origin, gap.onward):
            _offer_from(net, desk, draft, slot, at, cost)
