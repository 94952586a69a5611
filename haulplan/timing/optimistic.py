"""How soon a driver could do something at best, and how soon typically. No legal timing beats an optimistic one."""

from haulplan.native.jit import Record, helper
from haulplan.network.records import NEVER, Network
from haulplan.timing.rules.clocks import shift_and_driving_left
from haulplan.timing.rules.time_off import next_placed

_USUALLY_USED = 0.3  # of a shift, by a truck that typical times fit
_RESTING_PACE = 1.2  # below it, a route holds no rest
_ON_DUTY = 0.5  # of the time, for a driver who is kept busy


@helper
def _with_rests(driver: Record, driving: int, drive_left: int) -> int:
    if driving <= drive_left:
        return driving
    rests = (driving - drive_left - 1) // driver.stint + 1
    return int(min(driving + min(rests, 1 << 16) * driver.rest, NEVER))


@helper
def least_time(driver: Record, driving: int) -> int:
    """The least time in which this much can be driven, counting only the rests that the daily limit forces."""
    return _with_rests(driver, driving, driver.stint)


@helper
def likely_time(driver: Record, driving: int, optimistic: bool) -> int:
    """The time for a leg by a driver whose clocks are not known."""
    fresh = least_time(driver, driving)
    return fresh if optimistic else max(fresh, int(driving * driver.pace))


@helper
def paid_time(driver: Record, driving: int, elapsed: int) -> int:
    """The part of a leg's elapsed time that is surely paid."""
    return elapsed if driver.unpaid_from >= NEVER else driving


@helper
def _from_clocks(driver: Record, driving: int, drive_left: int, off: int) -> int:
    if driver.team or driver.splits:
        return least_time(driver, driving)
    return int(max(least_time(driver, driving), _with_rests(driver, driving, max(0, drive_left)) - off))


@helper
def soonest_arrival(driver: Record, label: Record, driving: int) -> int:
    """The earliest that a label could have driven so much more."""
    if label.own.off == 0 and not driver.intricate:
        return int(label.time + _with_rests(driver, driving, label.own.drive_left))
    return int(label.time + _from_clocks(driver, driving, label.own.drive_left, label.own.off))


@helper
def next_home_time(net: Network, driver: Record, label: Record) -> int:
    """The label's next span of time off that has a place, or the end of the driver's spans."""
    return next_placed(net, driver, label.span)


@helper
def first_home_time(net: Network, driver: Record) -> int:
    return next_placed(net, driver, driver.first_off)


@helper
def home_time_after(net: Network, driver: Record, span: int) -> int:
    return next_placed(net, driver, span + 1)


@helper
def evened_time(driver: Record, label: Record, horizon: int) -> float:
    """The time that puts a label on a footing with typical times, which spread rests evenly and know no restart."""
    if driver.pace < _RESTING_PACE or driver.rest >= NEVER:
        return float(label.time)
    shift, driving = shift_and_driving_left(driver, label)
    used = max(1 - driving / driver.max_driving, 1 - shift / driver.max_shift)
    time = label.time + driver.rest * (min(used, 1.0) - _USUALLY_USED)
    if driver.restart < NEVER and not (driver.intricate and label.own.recap < label.own.end_recap):
        short = 1 - label.own.cycle_left / max(1.0, _ON_DUTY * (horizon - label.time))
        time += (driver.restart - driver.rest) * min(1.0, max(0.0, 2 * short))
    return float(time)


@helper
def least_paid(net: Network, driver: Record, span: int, driving: int, busy: int) -> int:
    """Roughly the least paid time of a whole route, given the pauses that it must hold; negative if it is too long.

    `span` is its duration by its windows alone, and `busy` its time on duty.
    """
    pauses = _from_clocks(driver, driving, driver.drive_left, driver.off) - driving
    if driving > driver.cycle_left and not driver.team and driver.own.recap == driver.own.end_recap:
        pauses = max(pauses - driver.rest, 0) + driver.restart - driver.off
    if driver.ready + busy + pauses > driver.until:
        return -1
    if not driver.duration_matters:
        return 0
    pauses = least_time(driver, driving) - driving
    if pauses == 0 and driving > driver.break_after and not driver.service_is_break and not driver.team:
        pauses = driver.break_length
    duration = max(span, busy + pauses)
    shortest, paid = (NEVER, NEVER) if driver.end_pattern > driver.first_pattern else (duration, duration)
    for pattern in range(driver.first_pattern, driver.end_pattern):
        breaks = unpaid = 0
        for index in range(net.patterns[pattern].first, net.patterns[pattern].end):
            due = net.timed_breaks[index]
            if max(duration, busy + breaks) > due.latest:
                breaks, unpaid = breaks + due.length, unpaid + (0 if due.paid else due.length)
        lasts = max(duration, busy + breaks)
        if lasts <= driver.max_duration:
            shortest, paid = min(shortest, lasts), min(paid, lasts - unpaid)
    if shortest > min(driver.max_duration, driver.max_route, NEVER - 1):
        return -1
    return int(busy if driver.unpaid_from < NEVER and paid - busy >= min(driver.unpaid_from, 4 * 3600) else paid)


@helper
def needed_pause(driver: Record, length: int, work: int) -> int:
    """How much of a period off duty the clocks may be counting on. `work` is the stop's that follows it, if any."""
    if driver.splits and driver.split_part <= length < driver.rest:
        return length
    needed = 0
    for each in (driver.restart, driver.long_rest, driver.rest, 3 * driver.work_pause, driver.day_pause):
        needed = max(needed, each if each <= length else 0)
    if driver.work_pause < NEVER or not (driver.service_is_break and work >= driver.break_length):
        pause = min(driver.break_length, 3 * driver.work_pause)
        needed = max(needed, min(length, pause) if pause < NEVER else 0)
    return needed
