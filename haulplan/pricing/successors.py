"""Which loads may follow a partial route, and what each promises: its cost so far plus its completion estimate."""

import math

from haulplan.master.scope import Scope
from haulplan.native.jit import Array, Record, helper
from haulplan.network.records import NEVER, NONE, Network
from haulplan.network.travel import short_leg
from haulplan.pricing.beam import Beam, cutoff, forbids, push, times_hauled
from haulplan.pricing.completion import hurry_penalty
from haulplan.pricing.tables import FAR, Estimates, Grid, bucket_of, by_the_clock, layer_of, look_up
from haulplan.routes.cargo import ROUNDING, can_carry, end_value, hourly_floor, least_load_pay, load_pay
from haulplan.timing.hauls import done_time, free_time, over_time_off, soonest_done
from haulplan.timing.labels import paid_seconds
from haulplan.timing.optimistic import home_time_after, least_time, likely_time, paid_time, soonest_arrival
from haulplan.timing.tiring import drive_on, end_haul, end_leg, least_driven, tires

MOST_RESERVED = 62  # loads, for which a node has a bit each


@helper
def _onward(
    net: Network,
    grid: Grid,
    tables: Estimates,
    driver: Record,
    haul: Record,
    times: tuple[int, int, int],
    span: int,
    state: tuple[int, int],
) -> float:
    """The estimated reduced cost of the rest of the route, for a truck that has just finished a haul.

    `times` are when that is, when to look its estimates up, and how many seconds have been paid by then. `span` is its
    next time off at a given place. `state` is what it has driven since its last rest, and how much later it could be
    for no more pay.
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
    (driven, slack), rate = state, hourly_floor(driver)
    fastest, best = drive_on(driver, driven, driving)[0], FAR
    if time + fastest <= until:
        seconds = paid_time(driver, driving, fastest if grid.optimistic else likely_time(driver, driving, False))
        best = distance * driver.per_distance[0] + seconds * rate - end_value(net, driver, haul.load)
    elif not grid.optimistic or (net.distances.size == 0 and time + driving > until + 3600):
        return FAR  # in a matrix, a way round by other loads could be quicker
    bucket, zones = bucket_of(grid, ready), len(grid.zones.centres)
    left = min(driver.max_duration, driver.max_route) - paid
    if not grid.optimistic and left < fastest:
        return FAR
    if bucket < grid.buckets:
        row = layer_of(grid, driver, bucket, driven) * zones + grid.zones.of_place[place]
        further = look_up(tables, tables.empty, tables.lane.empty, row)
        if by_the_clock(grid, driver) and rate > 0:
            gone = max(0, time - grid.origin - bucket * grid.step)  # of the bucket, and paid for already
            unhurried = tables.unhurried[row, tables.lane.number[0]]
            further = max(further - rate * (slack + gone), unhurried - rate * grid.step)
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
def promise_of(
    net: Network, grid: Grid, tables: Estimates, beam: Beam, driver: Record, node: Record, haul: Record
) -> float:
    """The estimated reduced cost of the best route that starts with a node, which ends in this haul."""
    rate = hourly_floor(driver)
    if not grid.optimistic:
        times = node.time, node.ready, node.paid
        return float(node.cost + rate * node.paid + _onward(net, grid, tables, driver, haul, times, node.span, (0, 0)))
    best = math.inf
    for label in beam.labels[node.first_label : node.end_label]:
        times = label.time, free_time(net, haul, label.time), paid_seconds(label)
        rest = _onward(
            net, grid, tables, driver, haul, times, node.span, (least_driven(driver, label), label.begin_slack)
        )
        best = min(best, label.cost + rate * times[2] + rest)
    return float(node.cost + best)


@helper
def _least_by_haul(
    net: Network,
    grid: Grid,
    tables: Estimates,
    driver: Record,
    haul: Record,
    arriving: tuple[int, int, int],
    span: int,
    slack: int,
) -> float:
    """The least for time and for what follows a haul. `arriving` is as `end_leg` gives it; `slack` spares waits."""
    (arrival, driven, paid), rate, best = arriving, hourly_floor(driver), FAR
    for rests_before in range(2 if driven and arrival < haul.opens else 1):
        free = arrival + rests_before * driver.rest
        start = max(free, haul.opens)
        if start > haul.latest:
            break
        spared = min(slack, start - free)
        left = min(slack - spared, haul.latest - start)
        before = driven * (1 - rests_before) if tires(driver) else -1
        for rests in range(2):
            done, after, wait = end_haul(net, driver, haul, start, before, rests)
            if done == NEVER:
                break
            seconds, late = paid, left - min(left, wait)
            if by_the_clock(grid, driver):
                seconds += done - arrival - haul.paid - spared - min(left, wait)
            times = done, free_time(net, haul, done), seconds
            best = min(best, rate * seconds + _onward(net, grid, tables, driver, haul, times, span, (after, late)))
            if wait == 0 or after == 0:
                break
    return best


@helper
def _likely_after_haul(
    net: Network, grid: Grid, tables: Estimates, driver: Record, haul: Record, times: tuple[int, int, int], span: int
) -> float:
    """The guess from the end of a haul on. `times` are its earliest and typical arrival, and the seconds paid."""
    arrival, ready, paid = times
    done = done_time(net, haul, arrival)
    if done == NEVER:
        return FAR
    ready = max(ready + haul.span, haul.earliest_done)
    ready, paid = free_time(net, haul, max(ready, done) if haul.banned else ready), paid + haul.least_span
    best = _onward(net, grid, tables, driver, haul, (done, ready, paid), span, (0, 0))
    if best >= FAR and not haul.banned:
        best = _onward(net, grid, tables, driver, haul, (soonest_done(net, haul, arrival), ready, paid), span, (0, 0))
        best += hurry_penalty(net, haul) * driver.per_distance[0]
    return best


@helper
def _across_time_off(
    net: Network, grid: Grid, tables: Estimates, driver: Record, haul: Record, times: tuple[int, int], span: int
) -> float:
    """The estimate from the end of a haul that stays aboard over time off. `times`: its arrival, and seconds paid."""
    arrival, paid, best = times[0], times[1] + haul.least_span, FAR
    index = span
    while index < driver.end_off:
        added, done = over_time_off(net, driver, haul, arrival, net.time_off[span], net.time_off[index])
        if done == NEVER:
            break
        index, cost = home_time_after(net, driver, index), added * driver.per_distance[1]
        if not grid.optimistic and driver.unpaid_from >= NEVER:
            cost += hourly_floor(driver) * (done - max(arrival, haul.opens) - haul.span)
        best = min(best, cost + _onward(net, grid, tables, driver, haul, (done, done, paid), index, (0, 0)))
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
    span, pay = search.origin_span, hourly_floor(driver) * paid
    rest = pay + _across_time_off(net, grid, tables, driver, haul, (arrival, paid), span)
    if not grid.optimistic:
        times = arrival, ready + int(driving * driver.pace), paid
        rest = min(rest, pay + _likely_after_haul(net, grid, tables, driver, haul, times, span))
    else:
        for at in range(node.first_label, node.first_label + 1 if search.origin_time else node.end_label):
            label = beam.labels[at]
            arriving, cost = (
                ((arrival, 0, paid), 0.0) if search.origin_time else (end_leg(driver, label, driving), label.cost)
            )
            rest = min(rest, cost + _least_by_haul(net, grid, tables, driver, haul, arriving, span, label.begin_slack))
    promise = node.cost + search.origin_cost + distance * driver.per_distance[0] + rest
    promise += tables.lane.gain[position] + haul.price - prices[haul.load] + node.premium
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
def _loading(grid: Grid, tables: Estimates, pair: tuple[Array, Array], rows: int, row: int, time: int) -> float:
    """A zone's or a region's best for a truck that is there no sooner than this. `row` counts from a bucket's first."""
    bucket = min(int(max(0, time - grid.origin) * grid.per_step), grid.last)
    if bucket >= grid.buckets:
        return FAR if grid.buckets else -FAR
    return look_up(tables, pair[0], pair[1], bucket * grid.levels * rows + row)


@helper
def _leeway(grid: Grid, beam: Beam, driver: Record, node: Record) -> tuple[int, float]:
    """For all of a node's labels: the level to look estimates up in, and the most of their paid waits to be spared."""
    if not grid.optimistic:
        return 0, 0.0
    driven, spared = 0 if beam.search[0].origin_time else NEVER, 0
    for label in beam.labels[node.first_label : node.end_label]:
        driven = min(driven, least_driven(driver, label))
        spared = max(spared, label.begin_slack + label.time - node.time - paid_seconds(label) + node.paid)
    return layer_of(grid, driver, 0, driven), hourly_floor(driver) * spared * by_the_clock(grid, driver)


@helper
def _offer_from_origin(
    net: Network, scope: Scope, grid: Grid, tables: Estimates, beam: Beam, driver: Record, index: int, prices: Array
) -> None:
    """Offer the loads around the origin, passing over each region, zone and load that cannot promise enough."""
    search, node, zones, lane = beam.search[0], beam.nodes[index], grid.zones, tables.lane
    here, count, regions = zones.of_place[search.origin], len(zones.centres), zones.near.shape[1]
    so_far = node.cost + node.premium + search.origin_cost - search.slack
    so_far += hourly_floor(driver) * (node.paid + search.origin_paid - grid.step * by_the_clock(grid, driver))
    by_region, by_zone = (tables.regional, lane.regional), (tables.loading, lane.loading)
    level, spared = _leeway(grid, beam, driver, node)
    per_second = hourly_floor(driver) * grid.optimistic
    rate, limit, free = driver.per_distance[0], _admission(beam) - so_far, max(node.time, search.origin_time)
    opens = net.time_off[search.origin_span].opens if search.origin_span < driver.end_off else NEVER
    for rank in range(regions if index == 0 else min(regions, 2 * grid.neighbours)):
        near = zones.near[here, rank]
        best = _loading(grid, tables, by_region, regions, level * regions + near.region, free + near.seconds) - spared
        if near.distance * rate + near.seconds * per_second + best >= limit:
            continue
        for zone in range(zones.region_starts[near.region], zones.region_starts[near.region + 1]):
            away = zones.legs[here, zone]
            way = away.distance * rate + away.seconds * per_second
            if (
                way + _loading(grid, tables, by_zone, count, level * count + zone, free + away.seconds) - spared
                >= limit
            ):
                continue
            for position in range(grid.zone_starts[zone], grid.zone_starts[zone + 1]):
                haul = tables.hauls[position]
                if way + lane.worth[position] < limit and haul.latest >= free and haul.opens <= opens:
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
