"""Going to the place of some time off on the way to a stop, loaded or not."""

import math

from haulplan.native.jit import Record, helper
from haulplan.network.records import NEVER, NONE, Network
from haulplan.network.travel import leg
from haulplan.timing.labels import FINISH, Desk
from haulplan.timing.optimistic import likely_time
from haulplan.timing.rules.choices import choose
from haulplan.timing.rules.driving import travel
from haulplan.timing.rules.pauses import sit_out_time_off, wait_until
from haulplan.timing.rules.time_off import is_anywhere, next_placed


@helper
def _head_for(net: Network, move: Record, origin: int, place: int) -> None:
    move.leg_from, move.leg_to = origin, place
    move.leg_distance, move.leg_seconds = leg(net, origin, place)


@helper
def _comes_first(net: Network, move: Record, driver: Record, label: Record, span: Record) -> bool:
    """Whether a span is spent before the move's stop is made. Unless only one way can work, both are tried."""
    opens, closes, service = 0, NEVER if move.excused else driver.until, driver.debriefing
    if move.stop != FINISH:
        stop = net.stops[move.stop]
        opens, service = stop.opens, stop.service
        closes = stop.closes + (driver.late_allowed if stop.bound or stop.reserved else 0)
        closes = closes if driver.obeys_bound_windows or not (stop.bound or stop.reserved) else NEVER
    elif driver.home == NONE or (driver.home == span.place and service == 0):
        return False
    if closes < span.closes:
        return False
    if span.place == NONE:
        return bool((choose(label, 2) == 0) == (opens >= span.closes + likely_time(driver, move.leg_seconds, False)))
    if max(label.time + move.leg_seconds, opens) + service > span.opens:
        return True
    back = 0 if move.stop == FINISH else likely_time(driver, leg(net, move.place, span.place)[1], False)
    done = max(label.time + likely_time(driver, move.leg_seconds, False), opens) + service + back
    return bool((choose(label, 2) == 0) == (done > span.opens))


@helper
def _changes_the_trip(net: Network, move: Record, driver: Record, place: int) -> bool:
    """Whether going by a place with the load aboard would change what was reckoned from the stops alone."""
    if move.aboard == 0 or (place == move.leg_from) | (place == move.place):
        return False
    by_stops = driver.per_stop > 0 or (driver.max_trip_stops < NEVER and not move.excused)
    by_distance = driver.max_trip_distance < math.inf and not move.excused
    by_distance |= driver.tariff != NONE and net.distance_measure != NONE
    return bool(by_distance or (by_stops and move.origin == move.place))


@helper
def go_by_time_off(net: Network, desk: Desk, driver: Record, label: Record) -> bool:
    """Spend the time off that comes before the move's stop, and leave the move on the leg that remains."""
    move, distance = desk.move[0], 0.0
    while label.span < driver.end_off:
        # Time off for anywhere is as a rule taken when it comes. But a route may be cheaper for beginning after it.
        may_wait = move.minds_duration and not label.started and net.time_off[label.span].place == NONE
        if may_wait and _comes_first(net, move, driver, label, net.time_off[label.span]):
            if not sit_out_time_off(net, desk, driver, label):
                return False
            continue
        index = next_placed(net, driver, label.span)
        if index == driver.end_off:
            break
        span, origin = net.time_off[index], move.leg_from
        ends_there = move.stop == FINISH and driver.home == NONE and span.opens < driver.until
        if not ends_there and not _comes_first(net, move, driver, label, span):
            break
        if _changes_the_trip(net, move, driver, span.place):
            move.incomplete = True
            return False
        _head_for(net, move, origin, span.place)
        if ends_there:
            break
        distance += move.leg_distance
        if not travel(net, desk, driver, label) or not wait_until(net, desk, driver, label, span.closes, -1):
            return False
        label.span = index + 1
        while label.span < driver.end_off and net.time_off[label.span].closes <= label.time:
            if not is_anywhere(net, driver, label.span):
                break
            label.span += 1
        _head_for(net, move, span.place, move.place)
    added = distance + move.leg_distance - move.distance
    label.detour += added
    label.cost += added * (driver.per_distance[min(move.aboard, 2)] + move.weight * driver.per_weight_distance)
    return True
