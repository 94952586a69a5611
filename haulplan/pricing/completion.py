"""Completion estimates: the reduced cost of getting home from a zone at a time, for a block of groups at once.

One backward pass over (time bucket, zone) finds them, with the groups in vector lanes. It forgets clocks, limits and
which loads a route already has. To guide a search it takes typical times and rounds to the nearest bucket. To prove a
bound it is `optimistic`: it takes the least legal times, rounds down, and looks at every zone, so it is never too high.
"""

from haulplan.master.scope import Scope
from haulplan.native.jit import Array, Record, helper, kernel
from haulplan.native.lanes import LANES, Lanes, any_below, everywhere, if_at_most, least, read, write
from haulplan.network.records import NEVER, NONE, Network
from haulplan.pricing.home_time import carry_across, describe_lane, look_ahead
from haulplan.pricing.tables import (
    ACROSS,
    BARRIER,
    FAR,
    PER_DISTANCE,
    PER_SECOND,
    REJOIN,
    SPAN_CLOSES,
    SPAN_OPENS,
    Estimates,
    Grid,
    bucket_of,
)
from haulplan.routes.cargo import end_value, haul_cost, hourly_floor, least_load_pay
from haulplan.timing.hauls import done_time, free_time, soonest_done
from haulplan.timing.labels import Desk


@helper
def hurry_penalty(net: Network, haul: Record) -> float:
    """The deadhead that a guess adds to a last load that only fresh clocks could finish in time."""
    return float(0.25 * net.stops[haul.pickup].haul_distance)


@helper
def _describe_groups(net: Network, grid: Grid, tables: Estimates, first: int, end: int) -> None:
    for lane in range(LANES):
        group = net.drivers[min(first + lane, end - 1)]
        tables.rates[PER_DISTANCE, lane], tables.rates[PER_SECOND, lane] = group.per_distance[0], hourly_floor(group)
        tables.rates[REJOIN, lane], tables.rates[BARRIER, lane] = FAR, 0.0
        describe_lane(net, grid, tables, group, lane, group.end_off)


@helper
def _price_hauls(
    net: Network,
    desk: Desk,
    scope: Scope,
    grid: Grid,
    tables: Estimates,
    style: Array,
    span: tuple[int, int],
    prices: Array,
) -> None:
    """Fill in each haul's gain, and list it under the last bucket in which it can start."""
    first, end = span
    hauls = len(grid.pickups)
    for bucket in range(grid.buckets):
        tables.waiting[hauls + bucket] = NONE
    for position in range(hauls):
        haul = tables.hauls[position]
        wanted, gain, haul.price = False, FAR, prices[haul.load]
        if scope.supply[haul.load] > 0 and haul.latest >= max(haul.opens, grid.origin if grid.optimistic else 0):
            for lane in range(LANES):
                if lane == 0 or (first + lane < end and style[first + lane] != style[first + lane - 1]):
                    group = net.drivers[first + lane]
                    cost = haul_cost(net, desk, group, net.stops[haul.pickup]) + least_load_pay(net, group)
                    gain = min(FAR, cost + hourly_floor(group) * haul.paid - haul.price)
                    wanted |= gain < FAR
                tables.gain[position, lane] = gain
                if net.end_values.size > 1:
                    tables.ending[position, lane] = -end_value(net, net.drivers[min(first + lane, end - 1)], haul.load)
        write(tables.worth, position, everywhere(-FAR if wanted and grid.buckets == 0 else FAR))
        if not wanted:
            haul.latest = -1
        elif bucket_of(grid, haul.opens) < grid.buckets:
            last = max(bucket_of(grid, haul.opens), (haul.likely_latest - grid.origin) // grid.step)
            last = hauls + min(last, grid.buckets - 1)
            tables.waiting[position], tables.waiting[last] = tables.waiting[last], position


@helper
def _straight_home(grid: Grid, tables: Estimates, zone: int, time: int) -> Lanes:
    leaving, cost = everywhere(time - grid.origin), read(tables.home, zone)
    return if_at_most(leaving, read(tables.leave_by, zone), cost, everywhere(FAR))


@helper
def _start_loads(
    net: Network, grid: Grid, tables: Estimates, span: tuple[int, int], bucket: int, active: int, homing: bool
) -> None:
    """Lower this bucket's `loading` by each load that can start in it. `homing`: some lane has time off ahead."""
    zones, now = len(grid.zones.centres), grid.origin + bucket * grid.step
    for slot in range(active):
        position = tables.active[slot]
        haul = tables.hauls[position]
        start = max(haul.opens, min(now, haul.likely_latest))
        done = done_time(net, haul, start)
        if done == NEVER:
            continue
        zone = grid.zones.of_place[haul.destination]
        onward = _straight_home(grid, tables, zone, done)
        if not grid.optimistic and not haul.banned:
            leaving = everywhere(soonest_done(net, haul, min(now, haul.latest)) - grid.origin)
            hurried = read(tables.home, zone) + read(tables.rates, PER_DISTANCE) * everywhere(hurry_penalty(net, haul))
            onward = least(onward, if_at_most(leaving, read(tables.hurry_by, zone), hurried, everywhere(FAR)))
        if net.end_values.size > 1:
            onward = onward + read(tables.ending, position)
        later = max(bucket_of(grid, free_time(net, haul, done)), bucket if grid.optimistic else bucket + 1)
        if later < grid.buckets:
            onward = least(onward, read(tables.empty, later * zones + zone))
        if homing:
            onward = if_at_most(everywhere(done - grid.origin), read(tables.rates, SPAN_OPENS), onward, everywhere(FAR))
            if any_below(
                read(tables.rates, SPAN_CLOSES), everywhere((haul.latest_done - grid.origin) * (1 + 1e-6) + 1)
            ):
                carry_across(net, grid, tables, span, haul, bucket, start, ACROSS)
                onward = least(onward, read(tables.rates, ACROSS))
        row = bucket * zones + grid.zones.of_place[haul.origin]
        worth = onward + read(tables.gain, position)
        write(tables.worth, position, least(read(tables.worth, position), worth))
        write(tables.loading, row, least(read(tables.loading, row), worth))
        row = bucket * grid.zones.near.shape[1] + grid.zones.region_of[grid.zones.of_place[haul.origin]]
        write(tables.regional, row, least(read(tables.regional, row), worth))


@helper
def _reach_loads(grid: Grid, tables: Estimates, bucket: int, paces: tuple[float, float], homing: bool) -> None:
    """Lower this bucket's `empty` by the deadhead to each zone, in the regions that could be the best for some lane."""
    zones, count, regions = grid.zones, len(grid.zones.centres), grid.zones.near.shape[1]
    slowness, paid_pace = paces
    per_distance, per_second = read(tables.rates, PER_DISTANCE), read(tables.rates, PER_SECOND) * everywhere(paid_pace)
    to_buckets, rounding = slowness * grid.per_step * (1 - 1e-9), 0.0 if grid.optimistic else 0.5
    now, opens, far = bucket * grid.step, read(tables.rates, SPAN_OPENS), everywhere(FAR)
    for zone in range(count):
        best = _straight_home(grid, tables, zone, grid.origin + now)
        if homing:
            by_span = read(tables.to_span, zone) + read(tables.rates, REJOIN)
            best = least(best, if_at_most(everywhere(now), read(tables.span_by, zone), by_span, far))
        best = least(best, read(tables.empty, bucket * count + zone))
        for rank in range(grid.neighbours):
            near = zones.near[zone, rank]
            arrival = bucket + int(near.seconds * to_buckets + rounding)
            if arrival >= grid.buckets:
                continue
            cost = read(tables.regional, arrival * regions + near.region) + per_distance * everywhere(near.distance)
            if not any_below(cost, best):
                continue
            for other in range(zones.region_starts[near.region], zones.region_starts[near.region + 1]):
                leg = zones.legs[zone, other]
                arrival = bucket + int(leg.seconds * to_buckets + rounding)
                if arrival < grid.buckets:
                    cost = read(tables.loading, arrival * count + other) + per_distance * everywhere(leg.distance)
                    if homing:
                        cost = if_at_most(everywhere(now + leg.seconds * slowness), opens, cost, far)
                    best = least(best, cost + per_second * everywhere(leg.seconds))
        write(tables.empty, bucket * count + zone, best)


@helper
def _carry_back(table: Array, bucket: int, last: bool, rows: int, wait: Lanes) -> None:
    """Start a bucket with what waiting for the next one would give."""
    for row in range(bucket * rows, (bucket + 1) * rows):
        write(table, row, everywhere(FAR) if last else read(table, row + rows) + wait)


@kernel
def estimate(
    net: Network,
    desk: Desk,
    scope: Scope,
    grid: Grid,
    tables: Estimates,
    style: Array,
    span: tuple[int, int],
    prices: Array,
) -> None:
    """Fill the tables for a span of the groups that are `net`'s drivers. Their hauls must be timed already."""
    _describe_groups(net, grid, tables, span[0], span[1])
    _price_hauls(net, desk, scope, grid, tables, style, span, prices)
    zones, hauls = len(grid.zones.centres), len(grid.pickups)
    slowness = 1.0 if grid.optimistic else net.drivers[span[0]].pace
    paces = slowness, slowness if net.drivers[span[0]].unpaid_from >= NEVER else 1.0
    # A later start may spare a wait, so only a guess can charge for it.
    paid_share = 0.0 if grid.optimistic else 1.0 if net.drivers[span[0]].unpaid_from >= NEVER else 0.3
    wait = read(tables.rates, PER_SECOND) * everywhere(paid_share * min(grid.step, NEVER))
    active = 0
    for bucket in range(grid.buckets - 1, -1, -1):
        kept = 0
        for slot in range(active):
            if bucket_of(grid, tables.hauls[tables.active[slot]].opens) <= bucket:
                tables.active[kept] = tables.active[slot]
                kept += 1
        active, position = kept, tables.waiting[hauls + bucket]
        while position != NONE:
            tables.active[active] = position
            active, position = active + 1, tables.waiting[position]
        last = bucket == grid.buckets - 1
        homing = len(net.time_off) > 0 and look_ahead(net, grid, tables, span, bucket)
        waiting = wait + read(tables.rates, BARRIER)
        _carry_back(tables.loading, bucket, last, zones, waiting)
        _carry_back(tables.empty, bucket, last, zones, waiting)
        _carry_back(tables.regional, bucket, last, grid.zones.near.shape[1], waiting)
        for _ in range(grid.passes):
            _start_loads(net, grid, tables, span, bucket, active, homing)
            _reach_loads(grid, tables, bucket, paces, homing)
