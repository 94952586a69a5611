"""When one way of timing a route makes another needless."""

import math

from haulplan.native.jit import Record, helper
from haulplan.network.records import NEVER
from haulplan.timing.labels import paid_seconds


@helper
def _rare_clocks_dominate(driver: Record, one: Record, other: Record) -> bool:
    """This only has to be sensible: no bound rests on these clocks."""
    mine, theirs = one.own, other.own
    if mine.half_length < theirs.half_length or mine.half_owed > theirs.half_owed:
        return False
    if theirs.half_length and mine.half_driven > theirs.half_driven:
        return False
    if mine.work_left < theirs.work_left or mine.paused < theirs.paused or mine.worked > theirs.worked:
        return False
    if mine.inspection_left > theirs.inspection_left or mine.duty_left < theirs.duty_left:
        return False
    if driver.team and one.mate.cycle_left < other.mate.cycle_left:
        return False
    return not driver.team or bool(one.mate.since <= other.mate.since or one.mate.drive_left > other.mate.drive_left)


@helper
def dominates(driver: Record, one: Record, other: Record, minds_duration: bool) -> bool:
    """Whether `one`, at the same place, can do whatever `other` can, as early and for no more pay."""
    lead, mine, theirs = other.time - one.time, one.own, other.own
    if lead < 0 or one.late > other.late or one.span != other.span or one.cost > other.cost + 1e-9:
        return False
    if one.detour > other.detour + 1e-9 and driver.max_distance < math.inf:
        return False
    if driver.unpaid_from < NEVER and paid_seconds(one) > paid_seconds(other):
        return False
    if driver.intricate:
        if one.loaded_at < other.loaded_at:
            return False
        if mine.day_ends == theirs.day_ends and mine.day_drive_left < theirs.day_drive_left:
            return False
        if lead < driver.long_rest < NEVER and mine.long_rest_left < min(
            theirs.long_rest_left, driver.until - one.time
        ):
            return False
    rested = lead >= driver.rest and (mine.cycle_left >= theirs.cycle_left or lead >= driver.restart)
    if minds_duration:
        if one.end_timed != other.end_timed or one.timed < other.timed or one.trip_start < other.trip_start:
            return False
        # To catch up by resting is to leave the begin where it is.
        if not (rested and driver.unpaid_from < NEVER and driver.max_duration >= NEVER):
            if one.unpaid < other.unpaid or one.begin + min(one.begin_slack, lead) < other.begin:
                return False
            if min(one.begin + one.begin_slack, NEVER // 2) < min(other.begin + other.begin_slack, NEVER // 2):
                return False
            rested = rested and one.begin >= other.begin + other.begin_slack
    if rested:
        return True
    if (
        mine.drive_left < theirs.drive_left
        or mine.break_left < theirs.break_left
        or mine.cycle_left < theirs.cycle_left
    ):
        return False
    if mine.off + lead < theirs.off or (driver.intricate and not _rare_clocks_dominate(driver, one, other)):
        return False
    if mine.credit < theirs.credit or (mine.break_left < driver.break_after and mine.pause + lead < theirs.pause):
        return False
    if mine.shift_ends >= NEVER:
        return True
    # A shift that began with the route moves with its begin; a later one, with the rest before it.
    room = 0 if mine.shift_is_fixed else max(one.stretch, one.begin_slack)
    other_room = 0 if theirs.shift_is_fixed else max(other.stretch, other.begin_slack)
    latest = min(mine.shift_ends + room, NEVER // 2) >= min(theirs.shift_ends + other_room, NEVER // 2)
    return bool(latest and mine.shift_ends + min(room, lead) >= theirs.shift_ends)
