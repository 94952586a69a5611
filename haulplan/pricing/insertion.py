"""Columns that bring one load into a plan: added to a route, in place of one of its trips, or on an idle truck."""

import math
from dataclasses import dataclass

import numpy as np

from haulplan.master.columns import Columns, append
from haulplan.master.scope import Scope
from haulplan.native.jit import Array, Record, helper, kernel
from haulplan.network.records import DELIVERY, NONE, PICKUP, Network, record
from haulplan.network.travel import short_leg
from haulplan.pricing.beam import ENTRY, push, sort_heap
from haulplan.routes.cargo import can_carry, distance_rate
from haulplan.routes.evaluate import evaluate
from haulplan.timing.labels import LONGEST_ROUTE, QUICK, Desk, desk_for

# Where a truck is empty, with what comes before and after. Its `first` to `end` stops would make way for the load.
SLOT = record(
    route=np.int32,
    driver=np.int32,
    first=np.int32,
    end=np.int32,
    origin=np.int32,
    onward=np.int32,
    free=int,
    due=int,
    base=float,
)


@dataclass(frozen=True)
class Insertions:
    columns: Columns
    routes: Array  # for each, the route of `Slots.routes` that it is made from


@helper
def _between(net: Network, origin: int, onward: int) -> float:
    return 0.0 if onward == NONE else short_leg(net, origin, onward)[0]


@helper
def _open_slot(net: Network, driver: Record, stops: Array, slot: Record, end: int, cost: float) -> None:
    """Close a slot before this stop. `cost` is what the stops that make way for the load come to."""
    slot.end, slot.onward, slot.due = end, driver.home, driver.until
    if end < len(stops):
        slot.onward, slot.due = net.stops[stops[end]].place, net.stops[stops[end]].closes
    last = net.stops[stops[end - 1]].place if end > slot.first else slot.origin
    slot.base = -cost - _between(net, last, slot.onward) * driver.per_distance[0]


@kernel
def _find_slots(net: Network, routes: Columns, prices: Array, slots: Array) -> int:
    count = 0
    for route, column in enumerate(routes.records):
        driver, stops = net.drivers[column.driver], routes.stops[column.first_stop : column.end_stop]
        place, time, aboard, bound = (
            driver.start,
            driver.ready,
            driver.end_aboard - driver.first_aboard,
            driver.end_bound - driver.first_bound,
        )
        displacing, cost = NONE, 0.0
        for position in range(len(stops) + 1):
            if aboard == 0 and bound == 0:
                if displacing != NONE:
                    _open_slot(net, driver, stops, slots[displacing], position, cost)
                for offset in range(1 + (position < len(stops))):
                    slot = slots[count + offset]
                    slot.route, slot.driver, slot.first, slot.origin, slot.free = (
                        route,
                        column.driver,
                        position,
                        place,
                        time,
                    )
                _open_slot(net, driver, stops, slots[count], position, 0.0)
                if column.cost == 0 and len(stops) == 0:  # an idle truck would not have driven home
                    slots[count].base = driver.fixed
                displacing, cost, count = count + 1, 0.0, count + 1 + (position < len(stops))
            if position < len(stops):
                stop = net.stops[stops[position]]
                distance, driving = short_leg(net, place, stop.place)
                cost += distance * distance_rate(driver, aboard, 0.0) - (
                    prices[stop.load] if stop.kind == PICKUP else 0.0
                )
                place, time = stop.place, max(time + driving, stop.opens) + stop.service
                aboard, bound = aboard + (stop.kind == PICKUP) - (stop.kind == DELIVERY), bound - stop.bound
    return count


@helper
def _shortlist(net: Network, slots: Array, index: int, displace: bool, heap: Array) -> int:
    """The slots and pickups that the load fits by driving time alone, the cheapest by distance first."""
    load, size = net.loads[index], 0
    delivery = net.stops[load.end_stop - 1]
    for option in range(load.first_stop, load.first_drop):
        pickup = net.stops[option]
        for position, slot in enumerate(slots):
            if slot.free > pickup.closes or slot.due < delivery.opens or (slot.end > slot.first) != displace:
                continue
            deadhead, driving = short_leg(net, slot.origin, pickup.place)
            if slot.free + driving > pickup.closes or not can_carry(net, slot.driver, index):
                continue
            done = (
                max(slot.free + driving, pickup.opens)
                + pickup.service
                + short_leg(net, pickup.place, delivery.place)[1]
            )
            onward, driving = (0.0, 0) if slot.onward == NONE else short_leg(net, delivery.place, slot.onward)
            driver = net.drivers[slot.driver]
            cost = slot.base + (deadhead + onward) * driver.per_distance[0]
            cost += pickup.haul_distance * distance_rate(driver, 1, load.weight)
            in_time = done <= delivery.closes and max(done, delivery.opens) + delivery.service + driving <= slot.due
            if in_time and (size < len(heap) or cost < heap[0].value):
                size = push(heap, size, len(heap), cost, position, option, 0.0)
    sort_heap(heap, size)
    return size


@kernel
def _insert(
    net: Network,
    desk: Desk,
    routes: Columns,
    slots: Array,
    loads: Array,
    wanted: int,
    heap: Array,
    found: Columns,
    sources: Array,
) -> None:
    stops = np.empty(2 * LONGEST_ROUTE, np.int32)
    for index in loads:
        load = net.loads[index]
        for displace in (False, True):
            made = 0
            for rank in range(_shortlist(net, slots, index, displace, heap)):
                slot = slots[heap[rank].node]
                column = routes.records[slot.route]
                length = 0
                for position in range(column.end_stop - column.first_stop + 1):
                    if position == slot.first:
                        for stop in range(load.first_drop - 1, load.end_stop):
                            stops[length] = stop if stop >= load.first_drop else heap[rank].haul
                            length += 1
                    if not slot.first <= position < slot.end and column.first_stop + position < column.end_stop:
                        stops[length] = routes.stops[column.first_stop + position]
                        length += 1
                cost = evaluate(net, desk, slot.driver, stops[:length], QUICK)
                if cost < math.inf and append(net, found, slot.driver, stops[:length], cost):
                    sources[found.filled[0] - 1] = slot.route
                    made += 1
                    if made == wanted:
                        break


class Slots:
    """The places in a plan where a full truckload could go."""

    def __init__(self, net: Network, scope: Scope, plan: Columns, prices: Array) -> None:
        """`prices` value the loads that would be displaced."""
        idle = Columns.idle(plan.leave(scope).drivers)
        self._net, self.routes = (
            net,
            Columns.joined([plan, idle]),
        )  # the plan's, then one for each driver with idle trucks
        slots = np.empty(2 * len(self.routes.stops) + 2 * len(self.routes), SLOT)
        self._slots = slots[: _find_slots(net, self.routes, prices, slots)]
        self._longest = int((self.routes.records["end_stop"] - self.routes.records["first_stop"]).max(initial=0))

    def insertions(self, loads: Array, wanted: int) -> Insertions:
        """For each load, up to `wanted` legal columns that add it, and as many in which it displaces a trip."""
        net, loads = self._net, np.asarray(loads, np.int64)
        stops = int((net.loads["end_stop"] - net.loads["first_drop"])[loads].max(initial=0)) + 1 + self._longest
        found, sources = (
            Columns.blank(2 * wanted * len(loads), 2 * wanted * len(loads) * stops),
            np.empty(2 * wanted * len(loads), np.int64),
        )
        _insert(
            net,
            desk_for(net),
            self.routes,
            self._slots,
            loads,
            wanted,
            np.empty(8 * wanted + 16, ENTRY),
            found,
            sources,
        )
        return Insertions(found.written(), sources[: found.filled[0]])
