"""Which pause to take, when a limit forces one or the truck has to wait anyway.

Time off is put off for as long as it can be, which never hurts (Goel and Kok, 2012). That leaves two kinds of choice: a
pause that a limit forces may be made a longer kind, and a wait for a window may be made a pause, even one that outlasts
the wait. A function that returns a truth value returns False when its way of timing fails.
"""

from haulplan.native.jit import Record, helper
from haulplan.network.records import NEVER, Network
from haulplan.timing.labels import FULL, Desk
from haulplan.timing.rules.absorbing import absorb
from haulplan.timing.rules.breaks import break_needed
from haulplan.timing.rules.choices import choose
from haulplan.timing.rules.clocks import be_on_duty, idle, shift_and_driving_left, take_timed_break, until_timed_break
from haulplan.timing.rules.days import day_duty_room, pause_for_day, until_recap
from haulplan.timing.rules.sleeper import second_period
from haulplan.timing.rules.team import change_over
from haulplan.timing.rules.time_off import is_anywhere, until_time_off
from haulplan.timing.rules.working_time import pause_for_work, work_room

MOST_PAUSES = 400  # in a row with no work done: by then the rules have shown that they allow none


@helper
def driving_room(driver: Record, label: Record) -> int:
    """How long the work rules let the driver drive from now."""
    own, (shift, driving) = label.own, shift_and_driving_left(driver, label)
    room = min(shift, driving, own.break_left, own.cycle_left)
    if driver.intricate:
        room = min(room, work_room(driver, own), own.long_rest_left, own.long_rest_due - label.time)
        room = min(room, own.day_drive_left, day_duty_room(driver, label), own.day_ends - label.time)
    return int(room)


@helper
def _rare_pause(driver: Record, label: Record, needed: int, driving: bool) -> int:
    """The pause that the rarer limits ask for before so much work."""
    if not driver.intricate:
        return 0
    own = label.own
    pause = max(pause_for_work(driver, own, needed), pause_for_day(driver, label, needed, driving))
    if (driving or not driver.work_past_limits) and min(own.long_rest_left, own.long_rest_due - label.time) < needed:
        pause = max(pause, driver.long_rest - own.off)
    return int(pause)


@helper
def _least_pause(net: Network, driver: Record, label: Record, needed: int, driving: bool) -> int:
    """The pause that all the limits together ask for, with no rest split."""
    own, (shift, drive_left) = label.own, shift_and_driving_left(driver, label)
    pause, limited = _rare_pause(driver, label, needed, driving), driving or not driver.work_past_limits
    if driving and own.break_left < needed:
        pause = max(pause, break_needed(driver, own))
    if (limited and shift < needed) or (driving and drive_left < needed):
        pause = max(pause, driver.rest - own.off, 1)
    if limited and own.cycle_left < needed:
        recap = until_recap(net, driver, own, label.time) if driver.intricate else NEVER
        pause = max(pause, min(driver.restart - own.off, recap), 1)
    return int(pause)


@helper
def _hand_over(net: Network, desk: Desk, driver: Record, label: Record, needed: int, driving: bool) -> bool:
    """Let the other of a team take over, if they can sooner. For a mere break, they would as a rule rather sleep on."""
    mine = _least_pause(net, driver, label, needed, driving)
    change_over(net, desk, driver, label)
    sooner = _least_pause(net, driver, label, needed, driving) < mine and label.own.off >= driver.day_pause
    if sooner and (
        mine > driver.break_length or driver.break_length >= NEVER or driver.rests_standing or choose(label, 2)
    ):
        label.begin_slack = label.stretch = 0  # the clocks of the one who stops do not move with the route
        return True
    change_over(net, desk, driver, label)
    return False


@helper
def _restart_may_pay(driver: Record, label: Record, move: Record) -> bool:
    """Whether the cycle could run out before the driver must be back; a quick search asks for it to be near."""
    cycle_left = label.own.cycle_left
    if driver.restart >= NEVER or cycle_left >= driver.max_cycle:
        return False
    if move.effort != FULL and cycle_left >= 3 * min(driver.max_driving, driver.max_cycle):
        return False
    return bool(move.excused or cycle_left < driver.until - label.time)


@helper
def _rest_length(driver: Record, label: Record, move: Record, to_drive: int) -> int:
    """A rest is due: take it, or a restart, or the second period of a pair."""
    own = label.own
    period = second_period(driver, label) if driver.splits else 0
    if 0 < period < driver.rest - own.off:
        room = min(driver.max_driving - own.half_driven, own.half_end + driver.max_shift - label.time + own.off)
        if room > 0 and (choose(label, 2) == 0) == (room >= to_drive):
            return period
    long_rest_is_near = driver.intricate and own.long_rest_left < min(driver.max_driving, driver.long_rest_after)
    if long_rest_is_near and (choose(label, 2) == 0) == (own.long_rest_left < to_drive):
        return int(max(driver.long_rest, driver.rest) - own.off)
    # Of several rests on one leg, the last is the best to make a restart, if the cycle lasts that long.
    runs_out = own.cycle_left < min(to_drive, driver.max_driving)
    may_restart = (runs_out or to_drive <= driver.max_driving) and _restart_may_pay(driver, label, move)
    runs_out &= not driver.intricate or (own.recap == own.end_recap and driver.cycle_days == 0)
    return int((driver.restart if may_restart and (choose(label, 2) == 0) == runs_out else driver.rest) - own.off)


@helper
def recover(net: Network, desk: Desk, driver: Record, label: Record, needed: int, to_drive: int) -> bool:
    """Take a pause towards freeing `needed` seconds, or a longer kind. `to_drive` is what is left of the leg."""
    move, own, driving = desk.move[0], label.own, to_drive > 0
    if driver.team and _hand_over(net, desk, driver, label, needed, driving):
        return True
    (shift, drive_left), limited = shift_and_driving_left(driver, label), driving or not driver.work_past_limits
    if limited and own.cycle_left < needed:
        length = driver.restart - own.off
        recap = until_recap(net, driver, own, label.time) if driver.intricate else NEVER
        if recap < length and (driver.restart >= NEVER or choose(label, 2) == 0):
            length = recap
    elif (limited and shift < needed) or (driving and drive_left < needed):
        length = _rest_length(driver, label, move, to_drive)
    else:
        length, whole = _rare_pause(driver, label, needed, driving), break_needed(driver, own)
        if driving and own.break_left < needed:
            length = max(length, whole)
        elif length < whole < NEVER // 2 and own.break_left < driver.break_after:
            length = whole if (choose(label, 2) == 0) == (own.break_left < to_drive) else length
        wasted = min(shift - length, drive_left) <= 0
        rest_may_pay = driver.rest < NEVER and (wasted or move.effort == FULL or driver.unpaid_from < NEVER)
        if rest_may_pay and (choose(label, 2) == 0) == wasted:
            length = max(length, _rest_length(driver, label, move, to_drive))
    return length > 0 and idle(net, desk, driver, label, label.time + length)


@helper
def _pause_for_wait(net: Network, move: Record, driver: Record, label: Record, wait: int, service: int) -> int:
    """How much time off to take, at the least, in a wait; the rest of the wait is absorbed if it can be."""
    own = label.own
    tired = own.shift_ends < NEVER or own.drive_left < driver.max_driving
    timed = piece = whole = rest = restart = period = second = NEVER
    if label.started and label.timed < label.end_timed:
        due = net.timed_breaks[label.timed]
        if label.begin + due.earliest <= label.time + wait:
            timed = max(0, label.begin + due.earliest - label.time) + due.length
    counted = (driver.break_length if driver.stop_is_break and service >= 0 else service) * driver.service_is_break
    counted = max(counted, 0)
    if own.break_left < driver.break_after and break_needed(driver, own) > counted:
        whole = break_needed(driver, own) - counted
        if driver.break_part < driver.break_length and own.pause + counted < driver.break_part:
            piece = driver.break_part - own.pause - counted
    if driver.rest < NEVER and (tired or (driver.unpaid_from < NEVER and label.started)):
        rest = driver.rest - own.off
    restart_fits = own.cycle_left < driver.max_cycle and driver.restart - own.off <= wait
    if restart_fits or _restart_may_pay(driver, label, move):
        restart = driver.restart - own.off
    if driver.splits and own.shift_ends < NEVER:
        period, second = max(driver.split_part - own.off, min(wait, rest - 1)), second_period(driver, label)
    elif driver.intricate and driver.work_pause < NEVER and own.worked > 0:
        period = min(max(driver.work_pause - own.released, wait), 3 * driver.work_pause)
    elif driver.intricate and own.long_rest_left < min(driver.long_rest_after, driver.until - label.time):
        period = driver.long_rest - own.off
    # A rest that fits in the wait is better than any shorter pause, unless the wait is paid and could be absorbed.
    free = not move.minds_duration or label.begin_slack == 0 or not label.started
    least = restart if free and restart <= wait else rest if free and rest <= wait else 0
    least = max(least, 0)
    lengths = (least, timed, piece, whole, rest, restart, period, second)
    options = 1
    for length in lengths:
        options += least < length < NEVER // 2
    chosen = choose(label, options)
    for length in lengths:
        if least < length < NEVER // 2:
            chosen -= 1
            if chosen == 0:
                return length
    return least


@helper
def wait_until(net: Network, desk: Desk, driver: Record, label: Record, until: int, service: int) -> bool:
    """Wait, resting if that pays. `service` is the work at a stop that follows, or -1."""
    wait = max(0, until - label.time)
    pause = _pause_for_wait(net, desk.move[0], driver, label, wait, service)
    absorb(net, desk, driver, label, wait - pause)
    return idle(net, desk, driver, label, max(until, label.time + pause))


@helper
def sit_out_time_off(net: Network, desk: Desk, driver: Record, label: Record) -> bool:
    """Stop for the next time off, which is not possible if it is to be spent elsewhere."""
    index = label.span
    return is_anywhere(net, driver, index) and wait_until(net, desk, driver, label, net.time_off[index].closes, -1)


@helper
def clear_for_work(net: Network, desk: Desk, driver: Record, label: Record, length: int) -> bool:
    """Take whatever pauses must come before work of this length, which cannot be interrupted."""
    for _ in range(MOST_PAUSES):
        limited = not driver.work_past_limits
        spent = limited and min(shift_and_driving_left(driver, label)[0], label.own.cycle_left) < length
        if until_time_off(net, driver, label) < length:
            going = sit_out_time_off(net, desk, driver, label)
        elif spent or _rare_pause(driver, label, length, False) > 0:
            going = recover(net, desk, driver, label, length, 0)
        elif until_timed_break(net, label) < length:
            going = take_timed_break(net, desk, driver, label)
        else:
            return True
        if not going:
            break
    return False


@helper
def work(net: Network, desk: Desk, driver: Record, label: Record, kind: int, length: int) -> bool:
    if length == 0:
        return True
    if not clear_for_work(net, desk, driver, label, length):
        return False
    be_on_duty(net, desk, driver, label, kind, length)
    return True
