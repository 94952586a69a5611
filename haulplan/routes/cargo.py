"""The rules and costs of a route that do not depend on time: who may carry what, limits, distance, pay and fares."""

import math

from haulplan.native.jit import Array, Record, helper, subroutine
from haulplan.network.records import DELIVERY, NONE, PICKUP, VIA, Network
from haulplan.network.travel import leg
from haulplan.timing.labels import Desk

ROUNDING = 1e-7  # allowed over a capacity or a distance


@helper
def can_carry(net: Network, driver: int, load: int) -> bool:
    """Whether the load may go to the driver, who has what it requires, and room for it on an empty truck."""
    record, identity = net.loads[load], net.drivers[driver].identity
    if record.keeper != NONE and record.keeper != identity:
        return False
    for index in range(record.first_excluded, record.first_preferred):
        if net.named[index] == identity:
            return False
    for word in range(net.needs.shape[1]):
        if net.needs[load, word] & ~net.kit[driver, word]:
            return False
    for measure in range(net.sizes.shape[1]):
        if net.sizes[load, measure] > net.capacity[driver, measure] + ROUNDING:
            return False
    return True


@helper
def distance_rate(driver: Record, aboard: int, weight: float) -> float:
    return float(driver.per_distance[min(aboard, 2)] + weight * driver.per_weight_distance)


@helper
def end_value(net: Network, driver: Record, load: int) -> float:
    """What it is worth to come free at the delivery of this load."""
    return 0.0 if load == NONE else float(net.end_values[driver.end_row, net.loads[load].end_column])


@helper
def load_terms(net: Network, driver: Record, load: Record) -> float:
    """What a load costs for going to this driver: a share of its revenue, and the price of not being preferred."""
    cost = driver.revenue_share * load.revenue
    if load.other_driver_cost == 0 or driver.identity == NONE:
        return float(cost)
    for index in range(load.first_preferred, load.end_preferred):
        if net.named[index] == driver.identity:
            return float(cost)
    return float(cost + load.other_driver_cost)


@helper
def is_shunned(net: Network, driver: Record, stop: Record) -> bool:
    return bool(driver.shuns and net.shunned[driver.shuns, stop.place] and not (stop.bound or stop.reserved))


@helper
def load_pay(net: Network, driver: Record, hauled_before: int) -> float:
    if driver.first_pay == driver.end_pay:
        return 0.0
    return float(net.pay[min(driver.first_pay + hauled_before, driver.end_pay - 1)])


@helper
def time_pay(driver: Record, most_aboard: int, paid_seconds: int) -> float:
    by_load = min(most_aboard, 2)
    overtime = max(0, paid_seconds - driver.guaranteed)
    return float(driver.guaranteed * driver.per_second[by_load] + overtime * driver.overtime[by_load])


@helper
def hourly_floor(driver: Record) -> float:
    """The least that a second of a loaded route is paid."""
    return float(min(driver.per_second[1], driver.per_second[2], driver.overtime[1], driver.overtime[2]))


@helper
def least_load_pay(net: Network, driver: Record) -> float:
    pay = 0.0 if driver.first_pay == driver.end_pay else math.inf
    for index in range(driver.first_pay, driver.end_pay):
        pay = min(pay, net.pay[index])
    return pay


@helper
def fare_at(net: Network, tariff: int, place: int, totals: Array) -> float:
    """A delivery location's price for a trip with these totals by measure."""
    span = net.tariffs[tariff, net.locations[place].area]
    price, priced = 0.0, NONE
    for index in range(span.first, span.end):
        fare = net.fares[index]
        total = totals[fare.measure]
        if fare.measure != priced and fare.least <= total <= fare.most:
            price += fare.fixed + fare.per_unit * max(0.0, total - fare.free)
            priced = fare.measure
    return price


@helper
def trip_fare(net: Network, desk: Desk, driver: Record, distance: float, drops: int) -> float:
    """The fare of a trip whose sizes are in `desk.in_trip` and whose deliveries are in `desk.drops`."""
    if net.distance_measure != NONE:
        desk.in_trip[net.distance_measure] += distance
    if net.stops_measure != NONE:
        desk.in_trip[net.stops_measure] += drops
    dearest = 0.0
    for drop in range(drops):
        dearest = max(dearest, fare_at(net, driver.tariff, desk.drops[drop], desk.in_trip))
    return dearest


@helper
def haul_cost(net: Network, desk: Desk, driver: Record, pickup: Record) -> float:
    """A load hauled alone from this pickup, without pay for time or `per_load`; infinite if the driver may not."""
    load = net.loads[pickup.load]
    if pickup.haul_distance > driver.max_trip_distance + ROUNDING or driver.max_trip_stops < 1:
        return math.inf
    if not can_carry(net, driver.index, pickup.load) or is_shunned(net, driver, pickup):
        return math.inf
    for index in range(load.first_drop, load.end_stop if driver.shuns else 0):
        if is_shunned(net, driver, net.stops[index]):
            return math.inf
    cost = pickup.haul_distance * distance_rate(driver, 1, load.weight) + load_terms(net, driver, load)
    if driver.per_stop > 0:  # a load that never leaves its place may be delivered on the visit of the one before
        moves = False
        for index in range(load.first_drop, load.end_stop):
            moves |= net.stops[index].place != pickup.place
        cost += driver.per_stop * (load.end_stop - load.first_drop - (not moves))
    if driver.tariff != NONE:
        for measure in range(len(desk.in_trip)):
            desk.in_trip[measure] = net.sizes[pickup.load, measure]
        desk.drops[0] = net.stops[load.end_stop - 1].place
        cost += trip_fare(net, desk, driver, pickup.haul_distance, 1)
    return float(cost)


@helper
def _may_join(net: Network, desk: Desk, driver: Record, index: int, aboard: int) -> bool:
    """Whether a load may be picked up beside those aboard."""
    load = net.loads[index]
    if (load.driver != NONE and load.driver != driver.index) or not can_carry(net, driver.index, index):
        return False
    if aboard == 0:
        return True
    if not load.shared or not net.loads[desk.carried[0]].shared:
        return False
    for measure in range(len(desk.on_truck)):
        if desk.on_truck[measure] + net.sizes[index, measure] > net.capacity[driver.index, measure] + ROUNDING:
            return False
    if load.goods != NONE:
        for slot in range(aboard):
            other = net.loads[desk.carried[slot]].goods
            if other != NONE and net.conflicts[load.goods, other]:
                return False
    return True


@helper
def _put_aboard(net: Network, desk: Desk, load: int, aboard: int) -> None:
    desk.carried[aboard] = load
    for measure in range(len(desk.on_truck)):
        if aboard == 0:
            desk.on_truck[measure] = desk.in_trip[measure] = 0.0
        desk.on_truck[measure] += net.sizes[load, measure]


@helper
def _take_off(net: Network, desk: Desk, load: int, aboard: int) -> bool:
    """False if the load is not aboard."""
    for slot in range(aboard - 1, -1, -1):
        if desk.carried[slot] == load:
            desk.carried[slot] = desk.carried[aboard - 1]
            for measure in range(len(desk.on_truck)):
                desk.on_truck[measure] -= net.sizes[load, measure]
                desk.in_trip[measure] += net.sizes[load, measure]
            return True
    return False


@subroutine
def tally(net: Network, desk: Desk, driver: Record, stops: Array, excused: bool) -> float:
    """A route's cost but for its hours; infinite if it breaks a rule of cargo. Fills in the desk's totals.

    The caller keeps each load's stops in their order, and the committed pickups first.
    """
    totals = desk.totals[0]
    cost, weight, trip_distance = driver.fixed, 0.0, 0.0
    totals.loaded = totals.empty = 0.0
    aboard = hauled = drops = 0
    for index in range(driver.first_aboard, driver.end_aboard):
        _put_aboard(net, desk, net.aboard[index], aboard)
        cost += load_pay(net, driver, hauled) + load_terms(net, driver, net.loads[net.aboard[index]])
        aboard, hauled, weight = aboard + 1, hauled + 1, weight + net.loads[net.aboard[index]].weight
    totals.most_aboard = aboard
    place, trips, dropped_here, paid_here, within = driver.start, min(aboard, 1), False, False, True
    earlier_distance, earlier_drops = driver.trip_distance, driver.trip_stops  # of the trip under way
    for index in stops:
        stop = net.stops[index]
        if is_shunned(net, driver, stop):
            return math.inf
        if stop.place != place:
            distance = stop.leg_distance if place == stop.after else leg(net, place, stop.place)[0]
            cost += distance * distance_rate(driver, aboard, weight)
            if aboard:
                totals.loaded += distance
                trip_distance += distance
            else:
                totals.empty += distance
            place, dropped_here, paid_here = stop.place, False, False
        if stop.kind == PICKUP:
            reloads = driver.empties_first and drops + earlier_drops > 0 and not (stop.bound or stop.reserved)
            if reloads or not _may_join(net, desk, driver, stop.load, aboard):
                return math.inf
            _put_aboard(net, desk, stop.load, aboard)
            cost += load_pay(net, driver, hauled) + load_terms(net, driver, net.loads[stop.load])
            trips += aboard == 0
            aboard, hauled, weight = aboard + 1, hauled + 1, weight + net.loads[stop.load].weight
            totals.most_aboard = max(totals.most_aboard, aboard)
        elif stop.kind == VIA:
            cost += driver.per_stop
        elif stop.kind == DELIVERY:
            if not _take_off(net, desk, stop.load, aboard):
                return math.inf
            aboard, weight = aboard - 1, weight - net.loads[stop.load].weight
            if not dropped_here:
                desk.drops[drops] = place
                drops, dropped_here = drops + 1, True
            cost, paid_here = cost + (0.0 if paid_here else driver.per_stop), True
            if aboard == 0:
                within &= earlier_distance + trip_distance <= driver.max_trip_distance + ROUNDING
                within &= earlier_drops + drops <= driver.max_trip_stops
                if driver.tariff != NONE:
                    cost += trip_fare(net, desk, driver, trip_distance, drops)
                weight, trip_distance, drops, dropped_here = 0.0, 0.0, 0, False
                earlier_distance, earlier_drops = 0.0, 0
    if len(stops) > driver.end_bound - driver.first_bound:
        cost += driver.start_value - end_value(net, driver, net.stops[stops[-1]].load)
    if driver.home != NONE:
        distance = leg(net, place, driver.home)[0]
        totals.empty += distance
        cost += distance * driver.per_distance[0]
    within &= hauled <= driver.max_loads and trips <= driver.max_trips
    within &= totals.loaded + totals.empty <= driver.max_distance + ROUNDING
    return float(cost) if aboard == 0 and (within or excused) else math.inf
