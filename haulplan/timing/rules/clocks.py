"""How time on and off duty moves a label and its driver's clocks."""

from haulplan.native.jit import Record, helper
from haulplan.network.records import NEVER, Network
from haulplan.timing.labels import DRIVE, INSPECTION, TIMED, Desk
from haulplan.timing.rules.breaks import end_pause, lengthen_pause
from haulplan.timing.rules.days import close_shift, count_day, turn_days, void_recaps
from haulplan.timing.rules.sleeper import end_period, split_clocks
from haulplan.timing.rules.time_off import pass_time_off, until_time_off
from haulplan.timing.rules.working_time import count_work


@helper
def note(desk: Desk, label: Record, kind: int, length: int) -> None:
    """Log an activity that starts now, when a log is kept. Time off duty is left as gaps."""
    if 0 <= label.logged < len(desk.log):
        entry, move = desk.log[label.logged], desk.move[0]
        entry.kind, entry.start, entry.end, entry.late = kind, label.time, label.time + length, 0
        entry.stop, entry.origin, entry.place, entry.crew = move.stop, move.leg_from, move.leg_to, label.crew
        entry.distance = move.leg_distance * (length / move.leg_seconds if move.leg_seconds else 1.0)
        entry.latest = entry.slack = NEVER
        label.logged += 1


@helper
def limit_slack(desk: Desk, label: Record, slack: int) -> None:
    """What has just been done could be at most this much later."""
    label.begin_slack = min(label.begin_slack, slack)
    label.stretch = min(label.stretch, slack)
    if label.logged > 0:
        entry = desk.log[label.logged - 1]
        entry.latest = min(entry.latest, entry.start + slack)


@helper
def refill(net: Network, driver: Record, clocks: Record, now: int) -> None:
    """Give back what a person's time off so far has earned."""
    if clocks.off >= driver.rest:
        clocks.drive_left, clocks.shift_ends, clocks.shift_is_fixed = driver.max_driving, NEVER, False
    if clocks.off >= driver.restart:
        clocks.cycle_left = driver.max_cycle
    if not driver.intricate:
        return
    if clocks.released >= driver.work_pause:
        clocks.work_left = driver.max_work
    if clocks.off >= driver.rest:
        clocks.inspection_left, clocks.duty_left, clocks.worked, clocks.paused = driver.pre_trip, driver.max_duty, 0, 0
        clocks.half_length, clocks.half_grace, clocks.half_owed = 0, 0, False
        close_shift(driver, clocks, now - clocks.off)
    if clocks.off >= driver.restart:
        void_recaps(clocks)
    if clocks.off >= driver.long_rest:
        clocks.long_rest_left, clocks.long_rest_due = driver.long_rest_after, now + driver.long_rest_every
    turn_days(net, driver, clocks, now)


@helper
def be_off_duty(net: Network, driver: Record, label: Record, length: int, timed: bool) -> None:
    """Spend time off duty. Before the first activity that is no part of the route, which then begins later."""
    own, time_off = label.own, pass_time_off(net, driver, label, length)
    label.time += length
    if not label.started:
        label.begin = label.time
    else:
        label.idle += length
        if driver.unpaid_from < NEVER and not timed:
            label.unpaid, label.idle_paid = label.unpaid + time_off, label.idle_paid + length - time_off
    own.off += length
    lengthen_pause(driver, own, length)
    if driver.intricate:
        own.released += length
        if driver.rests_standing:
            label.mate.off = own.off
            refill(net, driver, label.mate, label.time)
    refill(net, driver, own, label.time)
    if own.off >= driver.rest:
        label.stretch = 0


@helper
def start_route(driver: Record, label: Record) -> None:
    if label.started:
        return
    own, label.started = label.own, True
    if label.trip_start < NEVER:
        label.trip_start = label.time - driver.trip_seconds
    # A longer pause before the route could become a first piece of a split break, and change what later pauses do.
    if driver.break_part < driver.break_length and own.break_left < driver.break_after:
        label.begin_slack = 0
    if driver.own.inspection_left < driver.pre_trip and own.off < driver.rest:  # or a rest, which owes an inspection
        label.begin_slack = min(label.begin_slack, driver.rest - 1 - own.off)


@helper
def end_idling(driver: Record, label: Record) -> None:
    """The truck's time off duty is over, so it is known whether it was a rest."""
    if label.idle >= driver.unpaid_from:
        label.unpaid += label.idle_paid
    if label.idle >= driver.rest:
        label.stretch, label.logged_at_rest, label.rested_in_trip = NEVER, label.logged, True
        if driver.intricate:
            label.rests += 1
    label.idle = label.idle_paid = 0


@helper
def _count_intricate(net: Network, driver: Record, label: Record, kind: int, length: int) -> int:
    """Count work that starts now on the rarer clocks. Returns how much later they would let it be."""
    own, driving, slack = label.own, kind == DRIVE, NEVER
    if driver.splits:
        end_period(driver, label)
        own.half_driven += length * driving
    if own.day_ends < NEVER:
        same_day = count_day(net, driver, label, length, driving)
        slack = same_day if min(driver.max_day_driving, driver.max_day_duty) < NEVER else NEVER
        label.begin_slack = min(label.begin_slack, same_day if driver.cycle_days else NEVER)
    count_work(driver, own, length)
    own.inspection_left -= length * (kind == INSPECTION)
    own.duty_left, own.long_rest_left = own.duty_left - length, own.long_rest_left - length
    own.shift_duty += length
    if driving or not driver.work_past_limits:
        slack = min(slack, own.long_rest_due - label.time - length)
    return int(slack)


@helper
def be_on_duty(net: Network, desk: Desk, driver: Record, label: Record, kind: int, length: int) -> None:
    """Drive or work, which the caller has found to be within the limits."""
    own, slack = label.own, until_time_off(net, driver, label) - length
    if driver.intricate:
        slack = min(slack, _count_intricate(net, driver, label, kind, length))
    end_idling(driver, label)
    start_route(driver, label)
    note(desk, label, kind, length)
    if own.shift_ends >= NEVER and driver.max_shift < NEVER:
        own.shift_ends = label.time + driver.max_shift
    label.time += length
    if not driver.rests_in_pieces or own.off >= driver.rest:
        own.off = 0
    if own.cycle_left < NEVER:
        own.cycle_left -= length
    if kind != DRIVE and driver.service_is_break:
        lengthen_pause(driver, own, driver.break_length if driver.stop_is_break else length)
    else:
        end_pause(driver, own)
    if kind == DRIVE:
        own.drive_left -= length if own.drive_left < NEVER else 0
        own.break_left -= length if own.break_left < NEVER else 0
    if (kind == DRIVE and length > 0) or not driver.work_past_limits:
        spare = own.shift_ends - label.time
        if driver.splits:
            own.half_owed |= spare < own.half_grace
            spare -= 0 if own.half_owed else own.half_grace
        if own.shift_is_fixed:
            slack = min(slack, spare)
        elif label.logged > 0:
            desk.log[label.logged - 1].slack = spare
    if slack < NEVER // 2:
        limit_slack(desk, label, slack)
    if driver.intricate:
        turn_days(net, driver, own, label.time)


@helper
def shift_and_driving_left(driver: Record, label: Record) -> tuple[int, int]:
    """For a driver who goes on duty now."""
    own = label.own
    ends, driving = split_clocks(driver, label) if driver.splits else (own.shift_ends, own.drive_left)
    shift = driver.max_shift if ends >= NEVER else ends - label.time
    return min(shift, own.duty_left) if driver.intricate else shift, driving


@helper
def until_timed_break(net: Network, label: Record) -> int:
    """How long the next timed break can still be put off."""
    if label.timed == label.end_timed:
        return NEVER
    return int(label.begin + net.timed_breaks[label.timed].deadline - label.time)


@helper
def take_timed_break(net: Network, desk: Desk, driver: Record, label: Record) -> bool:
    """Take the next timed break, waiting for its window to open. False if the window has closed."""
    due = net.timed_breaks[label.timed]
    start_route(driver, label)
    be_off_duty(net, driver, label, max(0, label.begin + due.earliest - label.time), False)
    slack = label.begin + due.latest - label.time
    label.stretch = min(label.stretch, slack)
    note(desk, label, TIMED, due.length)
    if label.logged > 0:
        desk.log[label.logged - 1].slack = slack
    if driver.unpaid_from < NEVER and driver.end_off > driver.first_off:  # moved, it could fall into unpaid time off
        label.begin_slack = label.stretch = 0
    be_off_duty(net, driver, label, due.length, True)
    label.timed += 1
    label.unpaid += 0 if due.paid else due.length
    return bool(slack >= 0)


@helper
def idle(net: Network, desk: Desk, driver: Record, label: Record, until: int) -> bool:
    """Be off duty until at least this time, taking the timed breaks that fit in or cannot wait."""
    if driver.day_pause and label.started and label.own.day_duty_left < driver.day_pause:
        until = max(until, label.time + driver.day_pause - label.own.off)  # any shorter would count as duty
    while label.started and label.timed < label.end_timed:
        due = net.timed_breaks[label.timed]
        fits = max(label.time, label.begin + due.earliest) + due.length <= until
        if not fits and label.begin + due.deadline >= until:
            break
        if not take_timed_break(net, desk, driver, label):
            return False
    if until >= NEVER // 2:
        return False
    if until > label.time:
        be_off_duty(net, driver, label, until - label.time, False)
    return True
