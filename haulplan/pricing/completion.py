"""Completion estimates: the reduced cost of getting home from a zone at a time, for a block of groups at once.

One backward pass over (time bucket, zone) finds them, with the groups in vector lanes. It forgets limits and which
loads a route already has. To guide a search it takes typical times and rounds to the nearest bucket. To prove a bound
it is `optimistic`: it takes the least legal times, rounds down, and looks at every zone, so it is never too high. It
can then also count the driving since the last rest, in a few levels. A bucket has a layer of the tables for each.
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
    by_the_clock,
    layer_of,
)
from haulplan.routes.cargo import end_value, haul_cost, hourly_floor, least_load_pay
from haulplan.timing.hauls import free_time, soonest_done
from haulplan.timing.labels import Desk
from haulplan.timing.tiring import drive_on, end_haul, tires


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
def _levels(grid: Grid, group: Record) -> int:
    """How many of the grid's levels a block fills in. Where it is one, driving is not counted."""
    return grid.levels if tires(group) else 1


@helper
def _clock_rate(grid: Grid, tables: Estimates, group: Record) -> Lanes:
    return read(tables.rates, PER_SECOND) * everywhere(1.0 if by_the_clock(grid, group) else 0.0)


@helper
def _straight_home(grid: Grid, tables: Estimates, group: Record, zone: int, time: int, driven: int) -> Lanes:
    leaving, cost = everywhere(time - grid.origin), read(tables.home, zone)
    if driven > 0:
        rest = if_at_most(everywhere(driven), read(tables.home_spare, zone), everywhere(0.0), everywhere(group.rest))
        leaving, cost = leaving + rest, cost + rest * _clock_rate(grid, tables, group)
    return if_at_most(leaving, read(tables.leave_by, zone), cost, everywhere(FAR))


@helper
def _after_load(
    net: Network, grid: Grid, tables: Estimates, group: Record, position: int, bucket: int, done: int, driven: int
) -> Lanes:
    """The best that can follow a haul that starts in this bucket, short of keeping it aboard over time off."""
    haul, now, rate = tables.hauls[position], grid.origin + bucket * grid.step, _clock_rate(grid, tables, group)
    zone = grid.zones.of_place[haul.destination]
    onward = _straight_home(grid, tables, group, zone, done, driven) + rate * everywhere(done - now - haul.paid)
    if not grid.optimistic and not haul.banned:
        leaving = everywhere(soonest_done(net, haul, min(now, haul.latest)) - grid.origin)
        hurried = read(tables.home, zone) + read(tables.rates, PER_DISTANCE) * everywhere(hurry_penalty(net, haul))
        onward = least(onward, if_at_most(leaving, read(tables.hurry_by, zone), hurried, everywhere(FAR)))
    if net.end_values.size > 1:
        onward = onward + read(tables.ending, position)
    later = max(bucket_of(grid, free_time(net, haul, done)), bucket if grid.optimistic else bucket + 1)
    if later < grid.buckets:
        further = read(tables.empty, layer_of(grid, group, later, driven) * len(grid.zones.centres) + zone)
        onward = least(onward, further + rate * everywhere((later - bucket) * grid.step - haul.paid))
    return onward


@helper
def _start_loads(
    net: Network, grid: Grid, tables: Estimates, span: tuple[int, int], bucket: int, active: int, homing: bool
) -> None:
    """Lower this bucket's `loading` by each load that can start in it. `homing`: some lane has time off ahead."""
    group, (zones, regions), far = net.drivers[span[0]], grid.zones.near.shape, everywhere(FAR)
    now, levels = grid.origin + bucket * grid.step, _levels(grid, group)
    for slot in range(active):
        position, across = tables.active[slot], far
        haul = tables.hauls[position]
        start, zone = max(haul.opens, min(now, haul.likely_latest)), grid.zones.of_place[haul.origin]
        last_done = everywhere((haul.latest_done - grid.origin) * (1 + 1e-6) + 1)
        if homing and any_below(read(tables.rates, SPAN_CLOSES), last_done):
            carry_across(net, grid, tables, span, haul, bucket, start, ACROSS)
            across = read(tables.rates, ACROSS)
        for level in range(levels):
            best, before = across, _driven_at(grid, group, level)
            for rests in range(2):
                done, driven, wait = end_haul(net, group, haul, start, before, rests)
                if done == NEVER:
                    break
                onward = _after_load(net, grid, tables, group, position, bucket, done, driven)
                if homing:
                    onward = if_at_most(everywhere(done - grid.origin), read(tables.rates, SPAN_OPENS), onward, far)
                best = least(best, onward)
                if wait == 0 or driven == 0:
                    break
            layer, worth = bucket * grid.levels + level, best + read(tables.gain, position)
            _lower(tables.worth, position, worth)
            _lower(tables.loading, layer * zones + zone, worth)
            _lower(tables.regional, layer * regions + grid.zones.region_of[zone], worth)


@helper
def _lower(table: Array, row: int, value: Lanes) -> None:
    write(table, row, least(read(table, row), value))


@helper
def _arrive(grid: Grid, group: Record, bucket: int, driven: int, driving: int) -> tuple[int, int]:
    """The buckets that a deadhead takes, and the layer in which it ends. A negative `driven` is not counted."""
    if driven < 0:
        pace, rounding = (1.0, 0.0) if grid.optimistic else (group.pace, 0.5)
        taken = int(driving * pace * grid.per_step * (1 - 1e-9) + rounding)
        return taken, (bucket + taken) * grid.levels
    elapsed, driven = drive_on(group, driven, driving)
    taken = int(elapsed * grid.per_step * (1 - 1e-9))
    return taken, layer_of(grid, group, bucket + taken, driven)


@helper
def _driven_at(grid: Grid, group: Record, level: int) -> int:
    return int(level * group.stint // grid.levels) if _levels(grid, group) > 1 else -1


@helper
def _by_deadhead(
    grid: Grid, tables: Estimates, table: Array, group: Record, where: tuple[int, int, int], driven: int, leg: Record
) -> Lanes:
    """A leg's cost, and then a table's estimate. `where` is the bucket it starts in, a layer's rows, and its own."""
    bucket, rows, row = where
    taken, layer = _arrive(grid, group, bucket, driven, leg.seconds)
    if bucket + taken >= grid.buckets:
        return everywhere(FAR)
    seconds = leg.seconds * (group.pace if group.unpaid_from >= NEVER and not grid.optimistic else 1.0)
    cost = read(table, layer * rows + row) + read(tables.rates, PER_DISTANCE) * everywhere(leg.distance)
    paid = everywhere(taken * grid.step if by_the_clock(grid, group) else seconds)
    return cost + read(tables.rates, PER_SECOND) * paid


@helper
def _reach_loads(grid: Grid, tables: Estimates, group: Record, bucket: int, homing: bool) -> None:
    """Lower this bucket's `empty` by the deadhead to each zone.

    A region or a zone is passed over if a fresh truck could do no better there than the most tired does already.
    """
    zones, (count, regions), levels = grid.zones, grid.zones.near.shape, _levels(grid, group)
    slowness, fresh = 1.0 if grid.optimistic else group.pace, _driven_at(grid, group, 0)
    now, opens, far = bucket * grid.step, read(tables.rates, SPAN_OPENS), everywhere(FAR)
    for zone in range(count):
        row, by_span = bucket * grid.levels * count + zone, far
        if homing:
            by_span = read(tables.to_span, zone) + read(tables.rates, REJOIN)
            by_span = if_at_most(everywhere(now), read(tables.span_by, zone), by_span, far)
        for level in range(levels):
            home = _straight_home(grid, tables, group, zone, grid.origin + now, _driven_at(grid, group, level))
            _lower(tables.empty, row + level * count, least(home, by_span))
        worst = read(tables.empty, row + (levels - 1) * count)
        for rank in range(grid.neighbours):
            near = zones.near[zone, rank]
            cost = _by_deadhead(grid, tables, tables.regional, group, (bucket, regions, int(near.region)), fresh, near)
            if not any_below(cost, worst):
                continue
            for other in range(zones.region_starts[near.region], zones.region_starts[near.region + 1]):
                leg = zones.legs[zone, other]
                for level in range(levels):
                    driven = _driven_at(grid, group, level) if level else fresh
                    cost = _by_deadhead(grid, tables, tables.loading, group, (bucket, count, other), driven, leg)
                    if homing:
                        cost = if_at_most(everywhere(now + leg.seconds * slowness), opens, cost, far)
                    if level == levels - 1:
                        worst = least(worst, cost)
                    elif any_below(cost, worst):
                        _lower(tables.empty, row + level * count, cost)
                    else:
                        break
        for level in range(levels - 1, -1, -1):
            _lower(tables.empty, row + level * count, worst)
            worst = read(tables.empty, row + level * count)


@helper
def _carry_back(grid: Grid, table: Array, group: Record, bucket: int, rows: int, wait: Lanes) -> None:
    """Start a bucket with what waiting for the next one would give."""
    first, stride = bucket * grid.levels * rows, grid.levels * rows
    for row in range(first, first + _levels(grid, group) * rows):
        write(table, row, everywhere(FAR) if bucket == grid.buckets - 1 else read(table, row + stride) + wait)


@helper
def _rest(grid: Grid, tables: Estimates, table: Array, group: Record, bucket: int, rows: int) -> None:
    """Let a tired truck rest where it is to load, unless time off comes first."""
    taken = group.rest // grid.step
    if _levels(grid, group) == 1 or bucket + taken >= grid.buckets:
        return
    ends, pay = everywhere(bucket * grid.step + group.rest), _clock_rate(grid, tables, group)
    pay = if_at_most(ends, read(tables.rates, SPAN_OPENS), pay * everywhere(taken * grid.step), everywhere(FAR))
    for row in range(rows):
        rested = read(table, (bucket + taken) * grid.levels * rows + row) + pay
        for level in range(1, grid.levels):
            _lower(table, (bucket * grid.levels + level) * rows + row, rested)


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
    group, (zones, regions), hauls = net.drivers[span[0]], grid.zones.near.shape, len(grid.pickups)
    paid_share = 1.0 if group.unpaid_from >= NEVER else 0.0 if grid.optimistic else 0.3  # of a wait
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
        homing = len(net.time_off) > 0 and look_ahead(net, grid, tables, span, bucket)
        waiting = wait + read(tables.rates, BARRIER)
        _carry_back(grid, tables.empty, group, bucket, zones, waiting)
        for table, rows in ((tables.loading, zones), (tables.regional, regions)):
            _carry_back(grid, table, group, bucket, rows, waiting)
            _rest(grid, tables, table, group, bucket, rows)
        for _ in range(grid.passes):
            _start_loads(net, grid, tables, span, bucket, active, homing)
            _reach_loads(grid, tables, group, bucket, homing)
        if by_the_clock(grid, group) and any_below(everywhere(0.0), read(tables.rates, PER_SECOND)):
            _carry_back(grid, tables.unhurried, group, bucket, zones, everywhere(0.0))
            for row in range(bucket * grid.levels * zones, (bucket * grid.levels + _levels(grid, group)) * zones):
                _lower(tables.unhurried, row, read(tables.empty, row))
