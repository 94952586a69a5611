"""Quick estimates of where a load might fit. They only choose what the evaluator tries; no answer quotes them.

Times here are optimistic, so a slot that is ruled out is truly impossible.
"""

import math

from haulplan.master.columns import Columns
from haulplan.native.jit import Array, Record, helper, kernel
from haulplan.network.records import DELIVERY, NEVER, NONE, PICKUP, Network, record
from haulplan.network.travel import short_leg
from haulplan.routes.cargo import can_carry, is_shunned, load_terms
from haulplan.timing.optimistic import least_time

# The space before a route's stop, or after its last. A truck's gaps lie side by side, in order.
GAP = record(
    truck=int,
    driver=int,
    position=int,  # of the stop that follows
    place=int,
    next_place=int,  # NONE at the end of an open route
    aboard=int,
    free=int,  # when the truck can leave `place`
    due=int,  # when it must be at `next_place`
    spent=float,  # on reaching `place`
    spent_next=float,  # on reaching `next_place`
    worth=float,  # the prices of the loads picked up so far
    open=bool,  # no committed load is still to be picked up
)

# A load's pickup goes in the first gap and its other stops in the last. What lies between rides along, or makes room.
SLOT = record(pickup=int, first=int, last=int, rides_along=bool, estimate=float)

_MOST_WAYS_TO_MAKE_ROOM = 3  # from each gap


@helper
def _link(net: Network, driver: Record, origin: int, place: int, aboard: int) -> tuple[float, int]:
    """The rough cost and the least time of a leg."""
    if place == NONE:
        return 0.0, 0
    distance, seconds = short_leg(net, origin, place)
    rate = max(driver.per_distance[0], driver.per_distance[min(aboard, 1)])
    return distance * rate + seconds * driver.overtime[1], least_time(driver, seconds)


@helper
def _haul(net: Network, driver: Record, pickup: int, arrival: int) -> tuple[float, int, int]:
    """A load hauled directly: its rough cost, when it is done, and the most by which it misses a window."""
    stop, load = net.stops[pickup], net.loads[net.stops[pickup].load]
    cost = load_terms(net, driver, load) + driver.per_stop * (load.end_stop - load.first_drop)
    place, late = stop.place, max(0, arrival - stop.closes)
    time = max(arrival, stop.opens) + stop.service
    for index in range(load.first_drop, load.end_stop):
        stop = net.stops[index]
        more, seconds = _link(net, driver, place, stop.place, 1)
        cost, place, late = cost + more, stop.place, max(late, time + seconds - stop.closes)
        time = max(time + seconds, stop.opens) + stop.service
    return cost, time, late


@helper
def _may_haul(net: Network, driver: int, pickup: int) -> bool:
    stop, record = net.stops[pickup], net.drivers[driver]
    for index in range(net.loads[stop.load].first_drop, net.loads[stop.load].end_stop if record.shuns else 0):
        if is_shunned(net, record, net.stops[index]):
            return False
    return can_carry(net, driver, stop.load) and not is_shunned(net, record, stop)


@kernel
def lay_gaps(net: Network, trucks: Columns, working: Array, prices: Array, gaps: Array, savings: Array) -> None:
    """Fill in every truck's gaps, and for each load the most that a truck would roughly save by not hauling it."""
    first = 0
    for truck, column in enumerate(trucks.records):
        driver, count = net.drivers[column.driver], column.end_stop - column.first_stop
        place, free, aboard, worth = driver.start, driver.ready, driver.end_aboard - driver.first_aboard, 0.0
        opening = driver.fixed + driver.guaranteed * driver.per_second[1]
        spent = 0.0 if working[truck] else opening
        for position in range(count + 1):
            gap = gaps[first + position]
            gap.truck, gap.driver, gap.position, gap.place = truck, column.driver, position, place
            gap.aboard, gap.free, gap.spent, gap.worth = aboard, free, spent, worth
            gap.next_place = (
                driver.home if position == count else net.stops[trucks.stops[column.first_stop + position]].place
            )
            cost, seconds = _link(net, driver, place, gap.next_place, aboard)
            gap.spent_next = spent = spent + cost if working[truck] else 0.0
            if position < count:
                stop = net.stops[trucks.stops[column.first_stop + position]]
                place, free = stop.place, max(free + seconds, stop.opens) + stop.service
                spent += load_terms(net, driver, net.loads[stop.load]) if stop.kind == PICKUP else driver.per_stop
                aboard += (stop.kind == PICKUP) - (stop.kind == DELIVERY)
                worth += prices[stop.load] if stop.kind == PICKUP and not stop.bound else 0.0

        trip_end = gaps[first + count]
        trip_end.due, trip_end.open = driver.until, True
        for position in range(count - 1, -1, -1):
            gap, following = gaps[first + position], gaps[first + position + 1]
            stop = net.stops[trucks.stops[column.first_stop + position]]
            onward = stop.service + _link(net, driver, stop.place, following.next_place, 0)[1]
            gap.due = min(stop.closes, following.due - onward)
            gap.open = following.open and not (stop.bound and stop.kind == PICKUP)
            if gap.aboard == 0:
                saved = trip_end.spent_next - gap.spent - _link(net, driver, gap.place, trip_end.next_place, 0)[0]
                if position == 0 and trip_end.position == count:
                    saved = column.cost
                savings[stop.load], trip_end = max(savings[stop.load], saved), gap
        first += count + 1


@helper
def _slots_from(net: Network, gaps: Array, first: int, pickup: int, make_room: bool, slots: Array, found: int) -> int:
    gap, stop = gaps[first], net.stops[pickup]
    driver, load = net.drivers[gap.driver], net.loads[stop.load]
    approach, seconds = _link(net, driver, gap.place, stop.place, gap.aboard)
    if gap.free + seconds > stop.closes:
        return found
    haul, done, late = _haul(net, driver, pickup, gap.free + seconds)
    delivery, ways = net.stops[load.end_stop - 1], 0
    for last in range(first, len(gaps) if late == 0 else first):
        end = gaps[last]
        if end.truck != gap.truck or (
            not load.shared and (ways == _MOST_WAYS_TO_MAKE_ROOM or (last > first and not make_room))
        ):
            break
        onward, seconds = _link(net, driver, delivery.place, end.next_place, end.aboard)
        for rides_along in (False, True):
            if rides_along:
                if not load.shared or last == first or end.free > delivery.closes or end.due < delivery.opens:
                    continue
                estimate = (
                    approach + _link(net, driver, stop.place, gap.next_place, 1)[0] - (gap.spent_next - gap.spent)
                )
                estimate += _link(net, driver, end.place, delivery.place, 1)[0] + onward - (end.spent_next - end.spent)
                estimate += load_terms(net, driver, load) + driver.per_stop
            else:
                if done + seconds > end.due or (last > first and (gap.aboard or end.aboard or not make_room)):
                    continue
                estimate = approach + haul + onward - (end.spent_next - gap.spent) + (end.worth - gap.worth)
                ways += 1
            if found < len(slots):
                slot = slots[found]
                slot.pickup, slot.first, slot.last, slot.rides_along = pickup, first, last, rides_along
                slot.estimate = estimate
            found += 1
    return found


@kernel
def find_slots(net: Network, gaps: Array, among: Array, loads: Array, make_room: bool, slots: Array) -> int:
    """The slots for these loads that begin in these gaps. Returns how many there are, though they may not all fit."""
    found = 0
    for index in loads:
        load = net.loads[index]
        for first in among:
            gap = gaps[first]
            if gap.open and (gap.aboard == 0 or load.shared):
                for pickup in range(load.first_stop, load.first_drop):
                    if gap.free <= net.stops[pickup].closes and _may_haul(net, gap.driver, pickup):
                        found = _slots_from(net, gaps, first, pickup, make_room, slots, found)
    return found


@helper
def _detour(net: Network, gap: Record, index: int) -> float:
    """Roughly what a call at this stop adds to a gap; infinite if the stop is closed all through it."""
    driver, stop = net.drivers[gap.driver], net.stops[index]
    if gap.free > stop.closes or gap.due < stop.opens:
        return math.inf
    there = _link(net, driver, gap.place, stop.place, 1)[0]
    direct: float = gap.spent_next - gap.spent
    return there + _link(net, driver, stop.place, gap.next_place, 1)[0] - direct


@kernel
def find_detours(net: Network, gaps: Array, among: Array, loads: Array, detours: Array) -> None:
    """For each shared load, its cheapest pickup and later delivery in these gaps, which are one truck's, in order.

    It takes one pass over the gaps, where listing the slots takes one for each gap.
    """
    for position, index in enumerate(loads):
        load, picked_up, delivered = net.loads[index], math.inf, math.inf
        if len(among) and can_carry(net, gaps[among[0]].driver, index):
            for each in among:
                for pickup in range(load.first_stop, load.first_drop):
                    picked_up = min(picked_up, _detour(net, gaps[each], pickup))
                if picked_up < delivered:
                    delivered = min(delivered, picked_up + _detour(net, gaps[each], load.end_stop - 1))
        detours[position] = delivered


@kernel
def find_shortfalls(net: Network, gaps: Array, starts: Array, index: int, short: Array, slack: Array) -> None:
    """For a truck that leaves each of these gaps to haul one load and go home: the least time that it lacks.

    NEVER if it may not carry the load. `slack` is the most time that it could have to spare.
    """
    load = net.loads[index]
    destination = net.stops[load.end_stop - 1].place
    for position, first in enumerate(starts):
        gap, driver = gaps[first], net.drivers[gaps[first].driver]
        short[position], slack[position] = NEVER, 0
        for pickup in range(load.first_stop, load.first_drop):
            if not _may_haul(net, gap.driver, pickup):
                continue
            arrival = gap.free + _link(net, driver, gap.place, net.stops[pickup].place, 0)[1]
            _, done, late = _haul(net, driver, pickup, arrival)
            spare = driver.until - done - _link(net, driver, destination, driver.home, 0)[1]
            short[position] = min(short[position], late + max(0, -spare))
            slack[position] = max(slack[position], min(spare, net.stops[pickup].closes - arrival))
