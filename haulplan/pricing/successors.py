"""Which loads may follow a partial route, and what each promises: its cost so far plus its completion estimate."""

import math

from haulplan.master.scope import Scope
from haulplan.native.jit import Array, Record, helper
from haulplan.network.records import NEVER, NONE, Network
from haulplan.network.travel import short_leg
from haulplan.pricing.beam import Beam, cutoff, forbids, push, times_hauled
from haulplan.pricing.completion import hurry_penalty
from haulplan.pricing.tables import FAR, Estimates, Grid, bucket_of
from haulplan.routes.cargo import ROUNDING, can_carry, end_value, hourly_floor, least_load_pay, load_pay
from haulplan.timing.hauls import done_time, free_time, over_time_off, soonest_done
from haulplan.timing.optimistic import home_time_after, least_time, likely_time, paid_time, soonest_arrival

MOST_RESERVED = 62  # loads, for which a node has a bit each


@helper
def onward(
    net: Network, grid: Grid, tables: Estimates, driver: Record, haul: Record, times: tuple[int, int, int], span: int
) -> float:
    """The estimated reduced cost of the rest of the route, for a truck that has just finished a haul.

    `times` are when that is, when to look its estimates up, and how many seconds have been paid by then. `span` is its
    next time off at a given place.
    """
    if grid.buckets == 0:
        return -FAR
    (time, ready, paid), place, until = times, haul.destination, driver.until
    if span < driver.end_off:
        if time > net.time_off[span].opens:
            return FAR
        ready = min(ready, net.time_off[span].opens)
        until = min(until, net.time_off[span].opens) if net.time_off[span].place == driver.home else until
    distance, driving = (0.0, 0) if driver.home == NONE else short_leg(net, place, driver.home)
    fastest, best = least_time(driver, driving), FAR
    if time + fastest <= until:
        seconds = paid_time(driver, driving, likely_time(driver, driving, grid.optimistic))
        best = distance * driver.per_distance[0] + seconds * hourly_floor(driver) - end_value(net, driver, haul.load)
    elif not grid.optimistic or (net.distances.size == 0 and time + driving > until + 3600):
        return FAR  # in a matrix, a way round by other loads could be quicker
    bucket, zones = bucket_of(grid, ready), len(grid.zones.centres)
    left = min(driver.max_duration, driver.max_route) - paid
    if not grid.optimistic and left < fastest:
        return FAR
    if bucket < grid.buckets:
        further = tables.lane.empty[bucket * zones + grid.zones.of_place[place]]
        # The estimate has the truck work until its deadline. A route that may not last so long gains only a share.
        ahead = min(driver.until, grid.origin + grid.buckets * grid.step) - time
        share = 1.0 if grid.optimistic or left >= ahead or best >= FAR else (left - fastest) / ahead
        best = min(best, further if share == 1 else best + share * (further - best))
    return float(best)


@helper
def _arrival(beam: Beam, driver: Record, node: Record, driving: int) -> int:
    """The earliest that any of a node's labels could end a leg."""
    earliest = NEVER
    for index in range(node.first_label, node.end_label):
        earliest = min(earliest, soonest_arrival(driver, beam.labels[index], driving))
    return earliest


@helper
def _admission(beam: Beam) -> float:
    """The promise that a candidate must beat."""
    search = beam.search[0]
    wanted = cutoff(beam) + search.hope
    return float(wanted if search.candidates < 3 * search.width else min(wanted, beam.candidates[0].value))


@helper
def _after_haul(
    net: Network, grid: Grid, tables: Estimates, driver: Record, haul: Record, times: tuple[int, int, int], span: int
) -> float:
    """The estimate from the end of a haul on. `times` are its earliest and typical arrival, and the seconds paid."""
    arrival, ready, paid = times
    done, best = done_time(net, haul, arrival), FAR
    if done < NEVER:
        ready = done if grid.optimistic else max(ready + haul.span, haul.earliest_done)
        ready, paid = free_time(net, haul, max(ready, done) if haul.banned else ready), paid + haul.least_span
        best = onward(net, grid, tables, driver, haul, (done, ready, paid), span)
        if best >= FAR and not grid.optimistic and not haul.banned:
            best = onward(net, grid, tables, driver, haul, (soonest_done(net, haul, arrival), ready, paid), span)
            best += hurry_penalty(net, haul) * driver.per_distance[0]
    index = span
    while index < driver.end_off:
        added, done = over_time_off(net, driver, haul, arrival, net.time_off[span], net.time_off[index])
        if done == NEVER:
            break
        index, cost = home_time_after(net, driver, index), added * driver.per_distance[1]
        if not grid.optimistic and driver.unpaid_from >= NEVER:
            cost += hourly_floor(driver) * (done - max(arrival, haul.opens) - haul.span)
        best = min(best, cost + onward(net, grid, tables, driver, haul, (done, done, paid), index))
    return best


@helper
def _offer(
    net: Network,
    scope: Scope,
    grid: Grid,
    tables: Estimates,
    beam: Beam,
    driver: Record,
    index: int,
    position: int,
    prices: Array,
) -> None:
    """Make a node's extension by a haul a candidate, if it promises enough and no quick test rules it out."""
    search, node, haul = beam.search[0], beam.nodes[index], tables.hauls[position]
    distance, driving = short_leg(net, search.origin, haul.origin)
    free, ready = (search.origin_time, search.origin_time) if search.origin_time else (node.time, node.ready)
    arrival = free + least_time(driver, driving) if search.origin_time else _arrival(beam, driver, node, driving)
    if arrival > haul.latest or tables.lane.gain[position] >= FAR / 2:
        return
    if distance > driver.max_deadhead + ROUNDING and net.loads[haul.load].keeper == NONE:
        return
    waits = not (grid.optimistic or index == 0 or driver.unpaid_from < NEVER)
    paid = node.paid + search.origin_paid + (max(arrival, haul.opens - node.slack) - free if waits else driving)
    promise = node.cost + search.origin_cost + hourly_floor(driver) * paid + distance * driver.per_distance[0]
    promise += tables.lane.gain[position] + haul.price - prices[haul.load] + node.premium
    times = arrival, ready + int(driving * driver.pace), paid
    promise += _after_haul(net, grid, tables, driver, haul, times, search.origin_span)
    if promise >= min(_admission(beam), FAR / 2) or forbids(scope, net, driver, node.load, haul.load):
        return
    if len(net.named) and not can_carry(net, driver.index, haul.load):
        return
    distance += node.distance + net.stops[haul.pickup].haul_distance
    if driver.home != NONE and not grid.optimistic and driver.max_distance < math.inf:
        distance += short_leg(net, haul.destination, driver.home)[0]
    supply = scope.supply[haul.load]
    counted = supply <= min(search.counted, node.hauled) or net.loads[haul.load].keeper != NONE
    if distance <= driver.max_distance + ROUNDING and not (counted and times_hauled(beam, index, haul.load) >= supply):
        search.candidates = push(beam.candidates, search.candidates, 3 * search.width, promise, index, position, 0.0)


@helper
def _loading(grid: Grid, table: Array, rows: int, row: int, time: int) -> float:
    """A zone's or a region's best for a truck that is there no sooner than this."""
    bucket = min(int(max(0, time - grid.origin) * grid.per_step), grid.last)
    return -FAR if grid.buckets == 0 else FAR if bucket >= grid.buckets else float(table[bucket * rows + row])


@helper
def _offer_from_origin(
    net: Network, scope: Scope, grid: Grid, tables: Estimates, beam: Beam, driver: Record, index: int, prices: Array
) -> None:
    """Offer the loads around the origin, passing over each region, zone and load that cannot promise enough."""
    search, node, zones, lane = beam.search[0], beam.nodes[index], grid.zones, tables.lane
    here, count, regions = zones.of_place[search.origin], len(zones.centres), zones.near.shape[1]
    so_far = node.cost + node.premium + search.origin_cost - search.slack
    so_far += hourly_floor(driver) * (node.paid + search.origin_paid)
    rate, limit, free = driver.per_distance[0], _admission(beam) - so_far, max(node.time, search.origin_time)
    opens = net.time_off[search.origin_span].opens if search.origin_span < driver.end_off else NEVER
    for rank in range(regions if index == 0 else min(regions, 2 * grid.neighbours)):
        near = zones.near[here, rank]
        if near.distance * rate + _loading(grid, lane.regional, regions, near.region, free + near.seconds) >= limit:
            continue
        for zone in range(zones.region_starts[near.region], zones.region_starts[near.region + 1]):
            away = zones.legs[here, zone]
            if away.distance * rate + _loading(grid, lane.loading, count, zone, free + away.seconds) >= limit:
                continue
            for position in range(grid.zone_starts[zone], grid.zone_starts[zone + 1]):
                haul = tables.hauls[position]
                if away.distance * rate + lane.worth[position] < limit and haul.latest >= free and haul.opens <= opens:
                    _offer(net, scope, grid, tables, beam, driver, index, position, prices)
                    limit = _admission(beam) - so_far


@helper
def offer_successors(
    net: Network, scope: Scope, grid: Grid, tables: Estimates, beam: Beam, driver: Record, index: int, prices: Array
) -> None:
    """Offer the loads that could follow a node: at once, or after each span of time off that it has ahead."""
    search, node = beam.search[0], beam.nodes[index]
    if node.hauled >= min(driver.max_loads, driver.max_trips) or driver.reserved > MOST_RESERVED:
        return
    node.premium = load_pay(net, driver, node.hauled) - least_load_pay(net, driver)
    search.origin, search.origin_span = node.place, node.span
    search.origin_time, search.origin_cost, search.origin_paid = 0, 0.0, 0
    while True:
        _offer_from_origin(net, scope, grid, tables, beam, driver, index, prices)
        if search.origin_span >= driver.end_off:
            return
        span, free = net.time_off[search.origin_span], max(node.time, search.origin_time)
        distance, driving = short_leg(net, search.origin, span.place)
        arrival = free + least_time(driver, driving) if search.origin_time else _arrival(beam, driver, node, driving)
        if span.closes > driver.until or (arrival > span.opens and search.origin != span.place):
            return
        waits = not (grid.optimistic or index == 0 or driver.unpaid_from < NEVER)
        search.origin_paid += max(0, span.closes - free) if waits else driving
        search.origin_cost += distance * driver.per_distance[0]
        search.origin, search.origin_time = span.place, span.closes
        search.origin_span = home_time_after(net, driver, search.origin_span)
