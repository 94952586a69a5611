"""A fleet's travel at its learned pace, and with the trucks that are between two locations of its matrices or arcs."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from haulplan.check.atlas import Length
from haulplan.model import Arc, Location, Travel

Lengths = Callable[[str, str], Length | None]


class OnLeg(NamedTuple):
    origin: str
    destination: str
    share: float  # of the leg, that lies behind the truck


def _exits(leg: OnLeg, length: Lengths) -> list[tuple[str, Length]]:
    """The way to each of its two ends."""
    ways = (
        (leg.destination, length(leg.origin, leg.destination), 1 - leg.share),
        (
            leg.origin,
            length(leg.destination, leg.origin),
            leg.share,
        ),
    )
    return [(end, (round(share * whole[0]), share * whole[1])) for end, whole, share in ways if whole]


def onward(leg: OnLeg, destination: str, length: Lengths) -> Length | None:
    """From a truck on a leg, by the quicker of the leg's ends."""
    ways = ((part, length(end, destination)) for end, part in _exits(leg, length))
    return min(((part[0] + rest[0], part[1] + rest[1]) for part, rest in ways if rest), default=None)


def with_legs(travel: Travel, locations: Sequence[Location], legs: Mapping[str, OnLeg], length: Lengths) -> Travel:
    """With one more location for each of `legs`, after these."""
    if travel.arcs and legs:
        exits = [
            Arc.model_construct(from_=name, to=end, minutes=seconds / 60, distance=distance)
            for name, leg in legs.items()
            for end, (seconds, distance) in _exits(leg, length)
        ]
        return travel.model_copy(update={"arcs": [*travel.arcs, *exits]})
    if travel.minutes is None or travel.distances is None or not legs:
        return travel
    # No truck drives to another's position, so the way there is only filled in: as the way back.
    rows = [[onward(leg, each.id, length) for each in locations] for leg in legs.values()]
    columns = list(zip(*rows, strict=True))
    for row, leg in zip(rows, legs.values(), strict=True):
        row += [(0, 0) if other is leg else onward(leg, other.origin, length) for other in legs.values()]

    def extended(matrix: Sequence[Sequence[float | None]], part: int, unit: int) -> list[list[float | None]]:
        known = [[*row, *(way and way[part] / unit for way in more)] for row, more in zip(matrix, columns, strict=True)]
        return [*known, *([way and way[part] / unit for way in row] for row in rows)]

    minutes, distances = extended(travel.minutes, 0, 60), extended(travel.distances, 1, 1)
    return travel.model_copy(update={"minutes": minutes, "distances": distances})


def at_pace(travel: Travel, pace: float) -> Travel:
    """With every leg taking this many times as long."""
    if pace == 1:
        return travel
    changes: dict[str, Any] = {"speed": travel.speed / pace}
    if travel.minutes is not None:
        changes["minutes"] = [[each and each * pace for each in row] for row in travel.minutes]
    if travel.arcs:
        changes["arcs"] = [arc.model_copy(update={"minutes": arc.minutes * pace}) for arc in travel.arcs]
    return travel.model_copy(update=changes)
