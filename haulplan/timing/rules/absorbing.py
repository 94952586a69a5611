"""Absorbing a wait, by moving what came before it."""

from haulplan.native.jit import Record, helper
from haulplan.network.records import NEVER, Network
from haulplan.timing.labels import Desk
from haulplan.timing.rules.clocks import until_timed_break
from haulplan.timing.rules.time_off import pass_time_off


@helper
def _postpone_log(desk: Desk, label: Record, first: int, delay: int) -> None:
    for index in range(max(first, 0), label.logged):
        desk.log[index].start += delay
        desk.log[index].end += delay


@helper
def absorb(net: Network, desk: Desk, driver: Record, label: Record, wait: int) -> None:
    """Take up as much of a coming wait as can be: by beginning the route later, then by stretching the last rest."""
    if wait <= 0 or not label.started or driver.rests_in_pieces:  # for such a driver, every wait counts towards a rest
        return
    own, later = label.own, min(wait, label.begin_slack)
    label.begin += later
    label.begin_slack -= later
    label.stretch = max(0, label.stretch - later)
    longer = max(0, min(wait - later, label.stretch, until_timed_break(net, label) - later))
    # The truck may be standing already, and so be carried into some time off, or past it.
    time_off = pass_time_off(net, driver, label, later + longer) * (driver.unpaid_from < NEVER)
    label.time, label.idle_paid = label.time + later + longer, label.idle_paid - time_off
    label.stretch -= longer
    label.unpaid += time_off + longer if driver.unpaid_from < NEVER else 0
    if own.shift_ends < NEVER and not own.shift_is_fixed:
        own.shift_ends += later + longer
    if label.trip_start < NEVER:
        label.trip_start += later + (0 if label.rested_in_trip else longer)
    if driver.intricate:
        label.stretched += longer
        own.half_end += later + longer if own.half_end > driver.ready else 0
    _postpone_log(desk, label, 0, later)
    _postpone_log(desk, label, label.logged_at_rest, longer)
