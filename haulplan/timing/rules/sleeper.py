"""Split sleeper: two periods off duty that together replace a rest.

A period is left out of the shift on condition that a later one pairs with it. When one does, both clocks are counted
anew from the end of the first. Whether a period counts is known only once it ends, so it is judged as if it ended now.
"""

from haulplan.native.jit import Record, helper
from haulplan.network.records import NEVER


@helper
def _in_berth(driver: Record, label: Record) -> bool:
    return bool((label.idle if label.started else label.own.off * driver.in_berth) >= driver.split_berth)


@helper
def _is_period(driver: Record, clocks: Record) -> bool:
    return bool(driver.split_part <= clocks.off < driver.rest and clocks.shift_ends < NEVER)


@helper
def _completes_pair(driver: Record, label: Record) -> bool:
    own = label.own
    long_enough = own.half_length > 0 and own.half_length + own.off >= driver.rest
    return bool(long_enough and (own.half_in_berth or _in_berth(driver, label)))


@helper
def split_clocks(driver: Record, label: Record) -> tuple[int, int]:
    """The end of the shift and the driving left, for a driver who goes on duty now."""
    own = label.own
    if _is_period(driver, own):
        if _completes_pair(driver, label):
            return own.half_end + driver.max_shift + own.off, driver.max_driving - own.half_driven
        if not own.half_owed and own.off > own.half_length:
            return own.shift_ends - own.half_grace + own.off, own.drive_left
    return own.shift_ends, own.drive_left


@helper
def end_period(driver: Record, label: Record) -> None:
    """Go on duty, making the time off the first half of the next pair if it can be."""
    own = label.own
    pairs = _completes_pair(driver, label)
    if _is_period(driver, own) and (pairs or (not own.half_owed and own.off > own.half_length)):
        own.shift_ends, own.drive_left = split_clocks(driver, label)
        own.shift_is_fixed &= not pairs or own.half_end <= driver.ready
        own.half_in_berth, own.half_owed = _in_berth(driver, label), False
        own.half_length, own.half_end, own.half_driven, own.half_grace = own.off, label.time, 0, 0 if pairs else own.off
        if not label.started:  # a later departure would lengthen the period
            label.begin_slack = 0


@helper
def second_period(driver: Record, label: Record) -> int:
    """The further time off that completes the pair; NEVER if there is none to complete."""
    own = label.own
    if own.half_length == 0 or not (own.half_in_berth or label.started or driver.in_berth):
        return NEVER
    length = max(driver.split_part, driver.rest - own.half_length) - own.off
    in_berth = label.idle if label.started else own.off
    return int(length if own.half_in_berth else max(length, driver.split_berth - in_berth))
