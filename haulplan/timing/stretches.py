"""Timings: stretches of a route timed by their windows alone, which join in constant time (Vidal and others, 2013).

A timing is (span, earliest, latest). It must begin by `latest`, and ends `span` after it begins or after `earliest`,
whichever is later. A stop's is (service, opens, closes). Work rules can only make a route later and longer than this.
"""

from haulplan.native.jit import Array, helper
from haulplan.network.records import Network

Timing = tuple[int, int, int]


@helper
def read(field: Array) -> Timing:
    """The timing in a record's field."""
    return field[0], field[1], field[2]


@helper
def write(field: Array, timing: Timing) -> None:
    field[0], field[1], field[2] = timing


@helper
def then(first: Timing, seconds: int, second: Timing) -> Timing:
    """One stretch, so many seconds of travel, and another."""
    lead = first[0] + seconds
    wait = max(second[1] - lead - first[2], 0)
    return lead + wait + second[0], max(second[1] - lead, first[1]) - wait, min(second[2] - lead, first[2])


@helper
def is_possible(timing: Timing) -> bool:
    """Whether two possible stretches, just joined, keep their windows."""
    return timing[1] <= timing[2]


@helper
def gate_seconds(net: Network, origin: int, place: int, aboard: int) -> int:
    """The time at the gates at both ends of a leg."""
    return int(net.locations[origin].exit[min(aboard, 2)] + net.locations[place].entry[min(aboard, 2)])
