"""Timing the departure, and one move of a route. Each returns False when its way of timing fails."""

from haulplan.native.copying import copy_record
from haulplan.native.jit import Record, helper
from haulplan.network.records import NEVER, PICKUP, UNREACHABLE, Network
from haulplan.timing.labels import BRIEFING, FINISH, Desk
from haulplan.timing.rules.choices import MOST_CHOICES
from haulplan.timing.rules.clocks import be_off_duty, end_idling, idle, limit_slack
from haulplan.timing.rules.driving import travel
from haulplan.timing.rules.home_time import go_by_time_off
from haulplan.timing.rules.pauses import work
from haulplan.timing.rules.sleeper import second_period
from haulplan.timing.rules.stops import serve
from haulplan.timing.rules.time_off import next_placed, until_time_off

PAUSES_AT_DEPARTURE = 4  # none, a break, a rest, a restart
_ROUNDING = 1e-7  # allowed over a distance


@helper
def _set_clocks(driver: Record, label: Record) -> None:
    own = label.own
    if driver.intricate:
        copy_record(own, driver.own)
        copy_record(label.mate, driver.mate)
        label.loaded_at = label.rests = label.stretched = 0
    own.drive_left, own.break_left, own.cycle_left = driver.drive_left, driver.break_left, driver.cycle_left
    own.off, own.pause, own.credit = driver.off, driver.pause, driver.credit
    own.shift_is_fixed = driver.shift_left < driver.max_shift or (driver.splits and own.half_length > 0)
    own.shift_ends = driver.ready + driver.shift_left if own.shift_is_fixed else NEVER


@helper
def depart(net: Network, desk: Desk, driver: Record, label: Record, way: int) -> bool:
    """Set the clocks and get ready to leave. `way` picks a pattern of timed breaks, and a pause to take first."""
    label.time = label.begin = label.arrived = driver.ready
    label.begin_slack, label.stretch, label.cost, label.detour = NEVER, 0, 0.0, 0.0
    label.idle = label.idle_paid = label.late = label.timed = label.end_timed = label.logged_at_rest = 0
    label.unpaid, label.span, label.crew = driver.unpaid_allowance, driver.first_off, 1
    label.started = label.rested_in_trip = False
    in_trip = driver.end_aboard > driver.first_aboard and driver.max_trip_seconds < NEVER
    label.trip_start = driver.ready if in_trip else NEVER
    label.script = label.radices = label.choices = 0
    _set_clocks(driver, label)
    be_off_duty(net, driver, label, 0, False)  # for what the time off duty so far has earned
    if driver.end_pattern > driver.first_pattern:
        pattern = net.patterns[driver.first_pattern + way // PAUSES_AT_DEPARTURE]
        label.timed, label.end_timed = pattern.first, pattern.end
    own = label.own
    tired = own.shift_is_fixed or own.drive_left < driver.max_driving
    pause = (
        0,
        driver.break_length - own.pause if own.break_left < driver.break_after else NEVER,
        driver.rest - own.off if tired else NEVER,
        driver.restart - own.off if own.cycle_left < driver.max_cycle else NEVER,
    )[way % PAUSES_AT_DEPARTURE]
    if pause >= NEVER // 2:
        return False
    be_off_duty(net, driver, label, max(pause, desk.move[0].hold), False)
    if driver.briefing and label.span < driver.end_off and until_time_off(net, driver, label) < driver.briefing:
        span = net.time_off[label.span]
        if span.place == driver.start:
            be_off_duty(net, driver, label, max(0, span.closes - label.time), False)
            label.span += 1
    label.choices = MOST_CHOICES  # a briefing is timed in the likeliest way only
    ready = work(net, desk, driver, label, BRIEFING, driver.briefing)
    label.script = way
    return ready


@helper
def _finish(net: Network, desk: Desk, driver: Record, label: Record) -> bool:
    if driver.splits and label.own.half_owed:
        if not idle(net, desk, driver, label, label.time + second_period(driver, label)):
            return False
        index = next_placed(net, driver, label.span)
        if index < driver.end_off and net.time_off[index].place != desk.move[0].leg_to:
            limit_slack(desk, label, net.time_off[index].opens - label.time)
            if label.begin_slack < 0:
                return False
    if not work(net, desk, driver, label, BRIEFING, driver.debriefing):
        return False
    end_idling(driver, label)
    return bool(label.time <= desk.move[0].start_by)


@helper
def _within_limits(move: Record, driver: Record, label: Record) -> bool:
    trip = label.time - label.trip_start
    if move.closes_trip:
        label.trip_start = NEVER
        if label.rested_in_trip:  # stretching that rest for a later wait would lengthen this trip
            label.stretch = min(label.stretch, max(0, driver.max_trip_seconds - trip))
    duration = 0 if move.any_duration else label.time - label.begin
    within = label.time <= driver.until and duration <= driver.max_duration and trip <= driver.max_trip_seconds
    return bool(duration <= driver.max_route and (within or move.excused))


@helper
def advance(net: Network, desk: Desk, driver: Record, label: Record, script: int) -> bool:
    """Make the desk's move, choosing as the script says."""
    move = desk.move[0]
    label.script, label.radices, label.choices = script, 0, 0
    move.leg_from, move.leg_to = move.origin, move.place
    move.leg_distance, move.leg_seconds = move.distance, move.seconds
    if move.seconds >= UNREACHABLE or (label.span < driver.end_off and not go_by_time_off(net, desk, driver, label)):
        return False
    if move.leg_distance > driver.max_deadhead + _ROUNDING and move.aboard == 0 and move.stop >= 0:
        stop = net.stops[move.stop]
        if stop.kind == PICKUP and not (stop.bound or stop.reserved):
            return False
    if not travel(net, desk, driver, label):
        return False
    label.arrived = label.time if move.leg_from != move.leg_to else 0
    if label.arrived > move.arrive_by:
        return False
    if label.arrived:
        label.begin_slack = min(label.begin_slack, move.arrive_by - label.time)
        label.stretch = min(label.stretch, move.arrive_by - label.time)
    if driver.fresh_at_stops:
        label.own.drive_left = driver.max_driving
    made = _finish(net, desk, driver, label) if move.stop == FINISH else serve(net, desk, driver, label)
    return made and _within_limits(move, driver, label)
