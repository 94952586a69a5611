"""Stretches that may miss their windows, and say by how much (Vidal and others, 2013).

A truck that comes too late goes back in time to the window's close, and the seconds that it gains are its *warp*. A
stretch is (span, earliest, latest, warp); with no warp, the first three are a timing of `stretches`.
"""

from haulplan.native.jit import Array, helper

Stretch = tuple[int, int, int, int]


@helper
def read(field: Array) -> Stretch:
    """The stretch in a record's field."""
    return field[0], field[1], field[2], field[3]


@helper
def write(field: Array, stretch: Stretch) -> None:
    field[0], field[1], field[2], field[3] = stretch


@helper
def then(first: Stretch, seconds: int, second: Stretch) -> Stretch:
    """One stretch, so many seconds of travel, and another."""
    lead = first[0] - first[3] + seconds
    wait, warp = max(second[1] - lead - first[2], 0), max(first[1] + lead - second[2], 0)
    earliest, latest = max(second[1] - lead, first[1]) - wait, min(second[2] - lead, first[2]) + warp
    return first[0] + seconds + wait + second[0], earliest, latest, first[3] + warp + second[3]


@helper
def least_warp(first: Stretch, second: Stretch) -> int:
    """The warp that joining two stretches adds, however short the travel between them."""
    return max(first[1] + first[0] - first[3] - second[2], 0)


@helper
def least_wait(first: Stretch, second: Stretch) -> int:
    """The wait between two stretches, if travel took no time."""
    return max(second[1] - first[2] - first[0] + first[3], 0)


@helper
def overrun(route: Stretch, longest: int) -> int:
    """The seconds by which a whole route misses its windows, and the limit on its duration."""
    return route[3] + max(route[0] - route[3] - longest, 0)


def backwards(stretches: Array) -> Array:
    """Stretches with no warp, along the last axis, as they are when time runs the other way."""
    turned = stretches.copy()
    turned[..., 1], turned[..., 2] = -stretches[..., 2] - stretches[..., 0], -stretches[..., 1] - stretches[..., 0]
    return turned
