"""The break from driving, whole or in pieces."""

from haulplan.native.jit import Record, helper


@helper
def break_needed(driver: Record, clocks: Record) -> int:
    """The further pause that would complete a break."""
    whole = min(driver.break_length, max(driver.break_last_part, driver.break_length - clocks.credit))
    return int(whole - clocks.pause)


@helper
def lengthen_pause(driver: Record, clocks: Record, length: int) -> None:
    clocks.pause += length
    if break_needed(driver, clocks) <= 0:
        clocks.break_left, clocks.credit = driver.break_after, 0


@helper
def end_pause(driver: Record, clocks: Record) -> None:
    if clocks.pause >= driver.break_part and clocks.break_left < driver.break_after:
        clocks.credit += clocks.pause
    clocks.pause = 0
