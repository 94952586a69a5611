"""A tour's outline: its calls and the gaps between them, timed without the work rules.

An outline rules out most insertions, and prices the rest, in constant time. It errs on the hopeful side, and decides
nothing: the route evaluator has the last word on every route that is kept.
"""

from haulplan.native.jit import Record, helper
from haulplan.network.records import DELIVERY, NEVER, NONE, PICKUP, UNREACHABLE, VIA, Network
from haulplan.network.travel import short_leg
from haulplan.routes.cargo import ROUNDING, distance_rate, fare_at, load_pay, load_terms, time_pay
from haulplan.sharing.chance import scramble
from haulplan.sharing.polishing.records import NOW, Draft
from haulplan.timing.labels import Desk
from haulplan.timing.optimistic import least_paid, least_time
from haulplan.timing.stretches import gate_seconds, is_possible, read, then, write


@helper
def travel(net: Network, draft: Draft, origin: int, place: int, aboard: int) -> tuple[float, int, int]:
    """A leg's distance, its driving, and its time at gates."""
    if (place == origin) | (place == NONE):
        return 0.0, 0, 0
    distance, driving = short_leg(net, origin, place)
    if driving >= UNREACHABLE:
        return distance, 0, 2 * NEVER
    return distance, driving, gate_seconds(net, origin, place, aboard) if draft.gated else 0


@helper
def elapsed(driver: Record, driving: int, gates: int) -> int:
    return gates + least_time(driver, driving)


@helper
def goods_bit(goods: int) -> int:
    return 1 << goods if 0 <= goods < 63 else 0


@helper
def hours_pay(net: Network, driver: Record, span: int, driving: int, busy: int, most_aboard: int) -> float:
    """Roughly the least pay for a route's time, given the pauses that it must hold; negative if it is too long."""
    paid = least_paid(net, driver, span, driving, busy)
    return -1.0 if paid < 0 else time_pay(driver, most_aboard, paid) if driver.duration_matters else 0.0


@helper
def total_trip(net: Network, desk: Desk, draft: Draft, first: int, end: int, distance: float, drops: int) -> None:
    """Put in `desk.in_trip` what a fare is reckoned on, for a trip that makes the deliveries between two gaps."""
    for measure in range(len(desk.in_trip)):
        desk.in_trip[measure] = draft.delivered[end, measure] - draft.delivered[first, measure]
    if net.distance_measure != NONE:
        desk.in_trip[net.distance_measure] += distance
    if net.stops_measure != NONE:
        desk.in_trip[net.stops_measure] += drops


@helper
def _take_on(net: Network, draft: Draft, at: int, index: int) -> None:
    gap, load = draft.gaps[at], net.loads[index]
    gap.aboard, gap.weight, gap.exclusive = gap.aboard + 1, gap.weight + load.weight, not load.shared
    gap.goods |= goods_bit(load.goods)
    for measure in range(net.sizes.shape[1]):
        draft.on_truck[at, measure] += net.sizes[index, measure]


@helper
def _hand_over(net: Network, draft: Draft, at: int, index: int) -> None:
    gap = draft.gaps[at]
    gap.aboard, gap.weight = gap.aboard - 1, gap.weight - net.loads[index].weight
    if gap.aboard == 0:
        gap.weight, gap.goods, gap.exclusive = 0.0, 0, False
    for measure in range(net.sizes.shape[1]):
        draft.on_truck[at, measure] -= net.sizes[index, measure]
        draft.delivered[at, measure] += net.sizes[index, measure]


@helper
def _open_gap(draft: Draft, at: int, place: int) -> None:
    """Begin the gap after a call at this place, with the cargo of the one before."""
    gap, before = draft.gaps[at], draft.gaps[at - 1]
    gap.origin, gap.aboard, gap.weight = place, before.aboard, before.weight
    gap.goods, gap.exclusive = before.goods, before.exclusive
    for measure in range(draft.on_truck.shape[1]):
        draft.on_truck[at, measure] = draft.on_truck[at - 1, measure]
        draft.delivered[at, measure] = draft.delivered[at - 1, measure]


@helper
def _find_calls(net: Network, draft: Draft, slot: int) -> None:
    """Group a tour's stops into calls, and note the cargo in each gap."""
    tour, state = draft.tours[NOW, slot], draft.state[0]
    driver, at = net.drivers[tour.driver], tour.first_gap
    gap = draft.gaps[at]
    gap.origin, gap.aboard, gap.weight, gap.goods, gap.exclusive = driver.start, 0, 0.0, 0, False
    for measure in range(net.sizes.shape[1]):
        draft.on_truck[at, measure] = draft.delivered[at, measure] = 0.0
    tour.terms = 0.0
    for index in range(driver.first_aboard, driver.end_aboard):
        _take_on(net, draft, at, net.aboard[index])
        tour.terms += load_terms(net, driver, net.loads[net.aboard[index]])
    tour.key = tour.cargo_key = scramble(-1 - tour.driver)
    tour.hauled, tour.first_free, tour.units, tour.pieces, tour.worth = gap.aboard, at, 0, 0, 0.0
    tour.busy = driver.briefing + driver.debriefing
    place, kind, opens, closes = NONE, NONE, 0, 0
    state.stamp += 1
    for position in range(tour.length):
        index, owner = draft.stops[NOW, slot, position], draft.owners[NOW, slot, position]
        stop = net.stops[index]
        timing = stop.service, stop.opens, min(stop.closes + (driver.late_allowed if stop.bound else 0), NEVER)
        if stop.place != place or stop.kind != kind or stop.opens != opens or stop.closes != closes or kind == VIA:
            place, kind, opens, closes = stop.place, stop.kind, stop.opens, stop.closes
            gap = draft.gaps[at]
            gap.position, gap.kind, gap.onward = position, kind, place
            at += 1
            _open_gap(draft, at, place)
        else:
            timing = then(read(gap.call), 0, timing)
        write(gap.call, timing)
        tour.busy += stop.service
        tour.key += scramble(index + ((at - tour.first_gap) << 32))
        if kind == VIA:
            tour.terms += driver.per_stop
        elif kind == DELIVERY:
            _hand_over(net, draft, at, stop.load)
            # Shared items of an order belong on one trip; full loads can only be on one truck.
            state.stamp += draft.gaps[at].aboard == 0 and net.loads[stop.load].shared
        elif kind == PICKUP:
            _take_on(net, draft, at, stop.load)
            tour.hauled, tour.terms = tour.hauled + 1, tour.terms + load_terms(net, driver, net.loads[stop.load])
            if owner == NONE:
                tour.first_free = at
                continue
            unit = draft.units[owner]
            tour.units, tour.worth = tour.units + 1, tour.worth + (NEVER if unit.must else unit.penalty)
            tour.cargo_key += scramble(stop.load)
            if unit.order != NONE and draft.order_seen[unit.order] != state.stamp:
                draft.order_seen[unit.order] = state.stamp
                tour.pieces += 1
    gap, tour.end_gap = draft.gaps[at], at + 1
    gap.position, gap.kind, gap.onward = tour.length, NONE, driver.home
    write(gap.call, (driver.debriefing, 0, driver.until - driver.debriefing))


@helper
def _close_trip(net: Network, desk: Desk, draft: Draft, tour: Record, first: int, end: int) -> None:
    """Price the trip between two gaps, and tell those within it where it begins and ends."""
    driver, opening, closing = net.drivers[tour.driver], draft.gaps[first], draft.gaps[end]
    distance, drops = closing.loaded - opening.loaded, closing.drops - opening.drops
    tour.sound &= distance <= driver.max_trip_distance + ROUNDING and drops <= driver.max_trip_stops
    fare, dearest = 0.0, NONE
    if driver.tariff != NONE:
        total_trip(net, desk, draft, first, end, distance, drops)
        for at in range(first, end):
            gap = draft.gaps[at]
            price = fare_at(net, driver.tariff, gap.onward, desk.in_trip) if gap.kind == DELIVERY else -1.0
            if price >= fare:
                fare, dearest = price, gap.onward
    closing.trips, closing.fares = closing.trips + 1, closing.fares + fare
    for at in range(first + (opening.aboard == 0), end):
        gap = draft.gaps[at]
        gap.trip_first, gap.trip_end, gap.dearest = first, end, dearest


@helper
def outline(net: Network, desk: Desk, draft: Draft, slot: int) -> None:
    """Work out the outline of a tour whose stops have changed."""
    _find_calls(net, draft, slot)
    tour = draft.tours[NOW, slot]
    driver, gaps = net.drivers[tour.driver], draft.gaps
    tour.sound, tour.distance, tour.driving, tour.most_aboard = True, 0.0, 0, 0
    timing, cost, trip_first = (driver.briefing, driver.ready, NEVER), driver.fixed, tour.first_gap
    trips, drops, loaded, fares, dropped_here = 0, 0, 0.0, 0.0, False
    for at in range(tour.first_gap, tour.end_gap):
        gap = gaps[at]
        gap.trips, gap.drops, gap.loaded, gap.fares = trips, drops, loaded, fares
        if gap.aboard == 0:
            if at > tour.first_gap:
                _close_trip(net, desk, draft, tour, trip_first, at)
            trips, fares, trip_first, dropped_here = gap.trips, gap.fares, at, False
            gap.trip_first, gap.trip_end, gap.dearest = at, at, NONE
        gap.distance, gap.driving, gap.gates = travel(net, draft, gap.origin, gap.onward, gap.aboard)
        write(gap.before, timing)
        timing = then(timing, elapsed(driver, gap.driving, gap.gates), read(gap.call))
        tour.sound &= is_possible(timing)
        for measure in range(net.sizes.shape[1]):
            tour.sound &= draft.on_truck[at, measure] <= net.capacity[tour.driver, measure] + ROUNDING
        cost += gap.distance * distance_rate(driver, gap.aboard, gap.weight)
        tour.distance, tour.driving = tour.distance + gap.distance, tour.driving + gap.driving
        tour.busy, tour.most_aboard = tour.busy + gap.driving + gap.gates, max(tour.most_aboard, gap.aboard)
        loaded += gap.distance if gap.aboard else 0.0
        dropped_here &= gap.origin == gap.onward
        if gap.kind == DELIVERY and not dropped_here:
            drops, dropped_here = drops + 1, True
    write(gaps[tour.end_gap - 1].after, read(gaps[tour.end_gap - 1].call))
    for at in range(tour.end_gap - 1, tour.first_gap, -1):
        gap = gaps[at]
        seconds = elapsed(driver, gap.driving, gap.gates)
        write(gaps[at - 1].after, then(read(gaps[at - 1].call), seconds, read(gap.after)))
    for before in range(tour.hauled if driver.end_pay > driver.first_pay else 0):
        cost += load_pay(net, driver, before)
    pay = hours_pay(net, driver, timing[0], tour.driving, tour.busy, tour.most_aboard)
    tour.sound &= pay >= 0 and trips <= driver.max_trips and tour.distance <= driver.max_distance + ROUNDING
    tour.time_pay = max(pay, 0.0)
    tour.outlined = cost + fares + tour.time_pay + tour.terms + driver.per_stop * drops
