"""What goes by the days of the log: recaps, and Canada's limits on a day.

A shift's work comes back to the cycle as if all of it had been done on the shift's last day. That is never too soon,
however the shift is moved later on.
"""

from haulplan.native.jit import Record, helper
from haulplan.network.records import NEVER, Network

DAY = 86_400


@helper
def turn_days(net: Network, driver: Record, clocks: Record, now: int) -> None:
    """Give back what has come back by now."""
    while clocks.recap < clocks.end_recap and net.recaps[clocks.recap].at <= now:
        clocks.cycle_left += net.recaps[clocks.recap].seconds
        clocks.recap += 1
    if clocks.day_ends > now:
        return
    days = (now - clocks.day_ends) // DAY + 1
    for later in range(1, min(days, driver.cycle_days) + 1):
        slot = (clocks.day_ends // DAY + later) % driver.cycle_days
        clocks.cycle_left += clocks.by_day[slot]
        clocks.by_day[slot] = 0
    clocks.day_ends += days * DAY
    clocks.day_drive_left, clocks.day_duty_left = driver.max_day_driving, driver.max_day_duty


@helper
def close_shift(driver: Record, clocks: Record, ended: int) -> None:
    if driver.cycle_days:
        day = (ended - 1 - clocks.day_ends % DAY) // DAY + 1
        clocks.by_day[day % driver.cycle_days] += clocks.shift_duty
    clocks.shift_duty = 0


@helper
def void_recaps(clocks: Record) -> None:
    clocks.recap, clocks.shift_duty = clocks.end_recap, 0
    for slot in range(len(clocks.by_day)):
        clocks.by_day[slot] = 0


@helper
def until_recap(net: Network, driver: Record, clocks: Record, now: int) -> int:
    """How long until any time comes back to the cycle."""
    at = net.recaps[clocks.recap].at if clocks.recap < clocks.end_recap else now + NEVER
    for later in range(driver.cycle_days, 0, -1):
        if clocks.by_day[(clocks.day_ends // DAY + later) % driver.cycle_days]:
            at = min(at, clocks.day_ends + (later - 1) * DAY)
    return int(at - now)


@helper
def day_duty_room(driver: Record, label: Record) -> int:
    """The duty left today for a driver who goes on duty now. Time off that is too short to count is taken from it."""
    own = label.own
    return int(own.day_duty_left - own.off * (label.started and own.off < driver.day_pause))


@helper
def pause_for_day(driver: Record, label: Record, length: int, driving: bool) -> int:
    """The wait for tomorrow, if today has no room for this much work."""
    own, today = label.own, min(length, label.own.day_ends - label.time)
    if length == 0 or (day_duty_room(driver, label) >= today and not (driving and own.day_drive_left < today)):
        return 0
    return int(max(own.day_ends - label.time, driver.day_pause - own.off))


@helper
def count_day(net: Network, driver: Record, label: Record, length: int, driving: bool) -> int:
    """Count work that starts now. Returns how much later it could be, and still fall on the same day."""
    own, end = label.own, label.time + length
    own.day_duty_left, today = day_duty_room(driver, label), min(length, own.day_ends - label.time)
    if today < length:
        turn_days(net, driver, own, end - 1)
    own.day_duty_left -= length - today if today < length else length
    own.day_drive_left -= length * driving
    return int(0 if today < length else own.day_ends - end)
