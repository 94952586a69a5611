"""The daily limit on driving alone, for estimates that carry it from one load to the next.

`driven` is the driving since the last rest. A rest is put off until the limit forces it or the truck has to wait. Any
legal timing is then matched by one here that is no later, and either has driven no more or is a whole rest earlier.
"""

from haulplan.native.jit import Record, helper
from haulplan.network.records import NEVER, Network
from haulplan.timing.hauls import done_time
from haulplan.timing.labels import paid_seconds
from haulplan.timing.optimistic import least_time, soonest_arrival


@helper
def tires(driver: Record) -> bool:
    """Whether only an unbroken rest gives driving time back."""
    return bool(driver.stint < NEVER and not (driver.rests_in_pieces or driver.fresh_at_stops or driver.intricate))


@helper
def least_driven(driver: Record, label: Record) -> int:
    if label.own.off > 0 or not tires(driver):
        return 0
    return int(min(driver.stint, max(0, driver.stint - label.own.drive_left)))


@helper
def drive_on(driver: Record, driven: int, driving: int) -> tuple[int, int]:
    """The time that a leg takes, and what has been driven at its end."""
    total = driven + driving
    if total <= driver.stint:
        return driving, total
    rests = (total - 1) // driver.stint
    return int(min(driving + min(rests, 1 << 16) * driver.rest, NEVER)), total - rests * driver.stint


@helper
def driven_without_a_further_rest(driver: Record, driving: int) -> int:
    """The most that may have been driven before a leg, for it to take no longer than on fresh clocks."""
    return NEVER if driving == 0 else int(driver.stint - drive_on(driver, 0, driving)[1])


@helper
def end_leg(driver: Record, label: Record, driving: int) -> tuple[int, int, int]:
    """When a label could end a leg, what it has driven by then, and its least paid time."""
    elapsed, driven = drive_on(driver, least_driven(driver, label), driving)
    arrival = max(label.time + elapsed, soonest_arrival(driver, label, driving))
    paid = driving if driver.unpaid_from < NEVER else elapsed if label.started else least_time(driver, driving)
    return arrival, driven * (arrival == label.time + elapsed and tires(driver)), paid_seconds(label) + paid


@helper
def end_haul(net: Network, driver: Record, haul: Record, start: int, driven: int, rests: int) -> tuple[int, int, int]:
    """When a haul is done, what has been driven by then, and the wait at its end, in which it `rests` once or not.

    The time is NEVER if that is too late. With a negative `driven`, driving is not counted.
    """
    done = done_time(net, haul, start)
    if driven < 0 or haul.driving < 0 or done == NEVER:
        return done, 0, max(0, done - start - haul.span)
    elapsed, driven = drive_on(driver, driven, haul.driving)
    unhindered = start + haul.span + elapsed - least_time(driver, haul.driving) + rests * driver.rest
    if unhindered > haul.latest_done:
        return NEVER, 0, 0
    return max(done, unhindered), driven * (1 - rests), max(0, done - unhindered)
