"""Time off at a given place, in the completion estimates.

In each bucket of time, a lane has one such span ahead of it: the first that ends in a later bucket. Nothing may be done
past the start of that span. The ways across it are to go there empty, or with a load aboard.
"""

from haulplan.native.jit import Record, helper
from haulplan.native.lanes import LANES
from haulplan.network.records import NEVER, NONE, Network
from haulplan.network.travel import short_leg
from haulplan.pricing.tables import BARRIER, FAR, REJOIN, SPAN_CLOSES, SPAN_OPENS, Estimates, Grid, bucket_of
from haulplan.routes.cargo import end_value, hourly_floor
from haulplan.timing.hauls import over_time_off
from haulplan.timing.optimistic import first_home_time, home_time_after, least_time, likely_time, paid_time
from haulplan.timing.tiring import driven_without_a_further_rest


@helper
def _way(net: Network, grid: Grid, zone: int, place: int) -> tuple[float, int]:
    """The distance and the driving from a zone to a place: from its centre, or if optimistic from its nearest point."""
    distance, driving = (0.0, 0) if place == NONE else short_leg(net, grid.zones.centres[zone], place)
    if grid.optimistic and grid.zones.radius[zone] > 0 and distance > 0:
        nearest = 0.0 if net.distances.size else max(0.0, distance - grid.zones.radius[zone])
        return nearest, max(0, int(driving * nearest / distance) - 1)
    return distance, driving


@helper
def _cost(group: Record, distance: float, driving: int, time: int) -> float:
    return float(distance * group.per_distance[0] + paid_time(group, driving, time) * hourly_floor(group))


@helper
def _rounded_up(seconds: int) -> float:
    """So much that rounding to float32 cannot make it less."""
    return seconds + abs(seconds) * 1e-6


@helper
def describe_lane(net: Network, grid: Grid, tables: Estimates, group: Record, lane: int, index: int) -> None:
    """Fill in a lane's ways home, and to the place of the span ahead of it."""
    tables.ahead[lane], place, opens, closes = index, NONE, NEVER, NEVER
    if index < group.end_off:
        place, opens, closes = net.time_off[index].place, net.time_off[index].opens, net.time_off[index].closes
    tables.rates[SPAN_OPENS, lane] = _rounded_up(opens - grid.origin)
    tables.rates[SPAN_CLOSES, lane] = -_rounded_up(grid.origin - closes)
    until = min(group.until, opens) if place == group.home != NONE else group.until
    for zone in range(len(grid.zones.centres)):
        distance, driving = _way(net, grid, zone, group.home)
        time = likely_time(group, driving, grid.optimistic)
        tables.home[zone, lane] = _cost(group, distance, driving, time)
        tables.leave_by[zone, lane] = _rounded_up(until - time - grid.origin)
        tables.home_spare[zone, lane] = driven_without_a_further_rest(group, driving)
        tables.hurry_by[zone, lane] = until - least_time(group, driving) - grid.origin
        if len(net.time_off):
            distance, driving = _way(net, grid, zone, place)
            time = likely_time(group, driving, grid.optimistic)
            tables.to_span[zone, lane] = FAR if place == NONE else _cost(group, distance, driving, time)
            is_there = place != NONE and grid.zones.of_place[place] == zone
            tables.span_by[zone, lane] = FAR if is_there else _rounded_up(opens - time - grid.origin)


@helper
def _empty_at(grid: Grid, tables: Estimates, lane: int, place: int, time: int, soonest: int) -> float:
    """A lane's estimate for a truck that is empty at a place, in no bucket before `soonest`."""
    bucket = max(bucket_of(grid, time), soonest)
    row = bucket * grid.levels * len(grid.zones.centres) + grid.zones.of_place[place]
    return float(tables.empty[row, lane]) if bucket < grid.buckets else FAR


@helper
def look_ahead(net: Network, grid: Grid, tables: Estimates, span: tuple[int, int], bucket: int) -> bool:
    """Bring each lane's span up to date for a bucket. Returns whether any lane has one."""
    some = False
    for lane in range(LANES):
        group = net.drivers[min(span[0] + lane, span[1] - 1)]
        index = first_home_time(net, group)
        while index < group.end_off and bucket_of(grid, net.time_off[index].closes) <= bucket:
            index = home_time_after(net, group, index)
        changed = index != tables.ahead[lane]
        tables.rates[BARRIER, lane] = FAR if changed else 0.0
        if changed:
            describe_lane(net, grid, tables, group, lane, index)
            place, closes = net.time_off[index].place, net.time_off[index].closes
            home = tables.home[grid.zones.of_place[place], lane] if closes <= group.until else FAR
            tables.rates[REJOIN, lane] = min(home, _empty_at(grid, tables, lane, place, closes, bucket + 1))
        if not grid.optimistic and group.unpaid_from >= NEVER:
            tables.rates[REJOIN, lane] += hourly_floor(group) * grid.step
        some |= index < group.end_off
    return some


@helper
def carry_across(
    net: Network, grid: Grid, tables: Estimates, span: tuple[int, int], haul: Record, bucket: int, start: int, row: int
) -> None:
    """Write in a row of `rates` each lane's best way to go on with a haul that stays aboard over its time off."""
    for lane in range(LANES):
        group, best, index = net.drivers[min(span[0] + lane, span[1] - 1)], FAR, tables.ahead[lane]
        while index < group.end_off:
            first, last = net.time_off[tables.ahead[lane]], net.time_off[index]
            added, done = over_time_off(net, group, haul, start, first, last)
            if done > group.until or done == NEVER:
                break
            home = tables.home[grid.zones.of_place[haul.destination], lane] - end_value(net, group, haul.load)
            onward = _empty_at(grid, tables, lane, haul.destination, done, bucket + 1)
            if grid.optimistic or onward < FAR / 2 or bucket_of(grid, done) >= grid.buckets:
                best = min(best, added * group.per_distance[1] + min(home, onward))
            index = home_time_after(net, group, index)
        tables.rates[row, lane] = best
