"""Driving a leg, with its gates, its bans and the pauses that fall on it."""

from haulplan.native.jit import Record, helper
from haulplan.network.records import NEVER, UNREACHABLE, Network
from haulplan.network.travel import next_ban
from haulplan.timing.labels import DRIVE, ENTRY, EXIT, FULL, INSPECTION, Desk
from haulplan.timing.rules.absorbing import absorb
from haulplan.timing.rules.breaks import break_needed
from haulplan.timing.rules.choices import choose
from haulplan.timing.rules.clocks import be_on_duty, idle, limit_slack, take_timed_break, until_timed_break
from haulplan.timing.rules.pauses import (
    MOST_PAUSES,
    clear_for_work,
    driving_room,
    recover,
    sit_out_time_off,
    wait_until,
    work,
)
from haulplan.timing.rules.time_off import until_time_off

_LAST_STRETCH = 60  # seconds of driving


@helper
def _next_ban(net: Network, move: Record, driver: Record, now: int) -> tuple[int, int]:
    return next_ban(net, move.leg_from, move.leg_to, now) if driver.obeys_bans else (NEVER, NEVER)


@helper
def _stops_short(net: Network, move: Record, driver: Record, label: Record) -> int:
    """Until when to rest just short of the stop, if at all: only a wait that follows driving is a piece of a break."""
    if move.effort != FULL or not driver.duration_matters or driver.break_part >= driver.break_length or move.stop < 0:
        return 0
    stop, rested = net.stops[move.stop], label.time + move.leg_seconds + driver.rest + driver.break_part
    for index in range(stop.first_window, stop.end_window if move.leg_seconds > _LAST_STRETCH else 0):
        opens = net.windows[index].opens
        if rested <= opens <= min(stop.due, rested + 2 * driver.rest) and choose(label, 2):
            return int(opens - driver.break_part - _LAST_STRETCH)
    return 0


@helper
def _run_into_a_ban(net: Network, desk: Desk, driver: Record, label: Record) -> None:
    """Perhaps put all off until the leg meets a ban, since moving only up to it may not end the shift late enough."""
    move = desk.move[0]
    slack = max(label.begin_slack * move.minds_duration, label.stretch)
    if move.stop < 0 or not label.started or not (move.minds_duration or move.effort == FULL):
        return
    arrival, stop = label.time + move.leg_seconds, net.stops[move.stop]
    opens, closes = _next_ban(net, move, driver, label.time)
    if not arrival <= opens < min(arrival + slack, stop.closes):
        return
    window = stop.first_window
    while window + 1 < stop.end_window and net.windows[window].closes < closes:
        window += 1
    for target in (net.windows[window].opens, min(net.windows[window].closes, stop.due)):
        delay = min(slack, target - arrival - (closes - opens))
        if opens - arrival < delay < NEVER // 2 and label.time + delay < opens and choose(label, 2):
            absorb(net, desk, driver, label, delay)
            return


@helper
def _drive_nowhere(net: Network, desk: Desk, driver: Record, label: Record) -> bool:
    """A leg that takes no time needs no driving time, but is still not made during a ban."""
    while clear_for_work(net, desk, driver, label, 0):
        opens, closes = _next_ban(net, desk.move[0], driver, label.time)
        if opens >= label.time:
            be_on_duty(net, desk, driver, label, DRIVE, 0)
            limit_slack(desk, label, opens - label.time)
            return True
        if not wait_until(net, desk, driver, label, closes, -1):
            break
    return False


@helper
def _drive(net: Network, desk: Desk, driver: Record, label: Record) -> bool:
    move, own = desk.move[0], label.own
    left, pauses = move.leg_seconds, 0
    if left == 0:
        return _drive_nowhere(net, desk, driver, label)
    # Work that has counted towards a break may be worth topping up to a whole one.
    topping_up = own.pause > 0 and own.break_left < (driver.break_after if move.effort == FULL else left)
    if topping_up and driver.break_length < NEVER and choose(label, 2) == (own.break_left >= left):
        idle(net, desk, driver, label, label.time + break_needed(driver, own))
    # A rest that is not paid costs nothing, where the break that it saves would.
    saves_a_break = driver.unpaid_from < NEVER and label.started and own.break_left < min(left, driver.break_after)
    if saves_a_break and driver.rest < NEVER and choose(label, 2):
        idle(net, desk, driver, label, label.time + driver.rest - own.off)
    if len(net.bans) and driver.obeys_bans and driver.max_shift < NEVER:
        _run_into_a_ban(net, desk, driver, label)
    short_until = _stops_short(net, move, driver, label)
    while pauses < MOST_PAUSES:
        room, (opens, closes) = driving_room(driver, label), _next_ban(net, move, driver, label.time)
        # Leaving only when a ban is over may cost less than standing in it part-way.
        # It may also let the route begin later than the ban would allow.
        in_time = move.stop >= 0 and closes + left <= min(net.stops[move.stop].closes, driver.until)
        reach = label.time + left + (label.begin_slack if in_time else 0)
        after_ban = move.minds_duration and left == move.leg_seconds and label.time < opens < min(reach, NEVER)
        pauses += 1
        if opens <= label.time or (after_ban and choose(label, 2)):
            going = wait_until(net, desk, driver, label, closes, -1)
        elif until_time_off(net, driver, label) <= 0:
            going = sit_out_time_off(net, desk, driver, label)
        elif short_until and left == _LAST_STRETCH:
            going, short_until = idle(net, desk, driver, label, max(short_until, label.time + driver.rest)), 0
        elif room <= 0:
            going = recover(net, desk, driver, label, 1, left)
        elif driver.pre_trip and own.inspection_left > 0:
            going = work(net, desk, driver, label, INSPECTION, own.inspection_left)
        elif until_timed_break(net, label) <= 0:
            going = take_timed_break(net, desk, driver, label)
        else:
            length = min(left - (_LAST_STRETCH if short_until else 0), room, opens - label.time)
            length = min(length, until_timed_break(net, label), until_time_off(net, driver, label))
            be_on_duty(net, desk, driver, label, DRIVE, length)
            limit_slack(desk, label, opens - label.time)
            left, pauses = left - length, 0
            if left == 0:
                return True
            going = move.excused or label.time <= driver.until
        if not going:
            break
    return False


@helper
def travel(net: Network, desk: Desk, driver: Record, label: Record) -> bool:
    """Make the leg that the desk's move is on."""
    move = desk.move[0]
    if move.leg_from == move.leg_to:
        return True
    by_load = min(move.aboard, 2)
    leaving = net.locations[move.leg_from].exit[by_load] * driver.obeys_gates
    entering = net.locations[move.leg_to].entry[by_load] * driver.obeys_gates
    return (
        move.leg_seconds < UNREACHABLE
        and work(net, desk, driver, label, EXIT, leaving)
        and _drive(net, desk, driver, label)
        and work(net, desk, driver, label, ENTRY, entering)
    )
