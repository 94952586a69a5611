"""Which legs some route of a problem could drive. No others are worth asking a road engine for."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from haulplan.model import Location, Problem
from haulplan.model.references import references


class Drivable(NamedTuple):
    """The legs between any two `stops`, and from each other location, where trucks only set out, to `first_stops`."""

    locations: Sequence[Location]
    stops: Collection[str]
    first_stops: Collection[str]


def drivable(problem: Problem, also: Sequence[Location] = ()) -> Drivable:
    """Among the locations that a load or a driver names, and `also`."""
    aboard = {name for driver in problem.drivers for name in driver.aboard}
    first_stops, later_stops, origins = {place.id for place in also}, set[str](), set[str]()
    for load in problem.loads:
        (origins if load.id in aboard else first_stops).update(load.pickup.locations)
        (first_stops if load.id in aboard else later_stops).update(stop.locations[0] for stop in load.stops[1:])
    for driver in problem.drivers:
        origins.add(driver.start)
        first_stops.update(
            each.id for each in references(driver) if each.kind == "locations" and each.path != ("start",)
        )
        if driver.end is not None:
            first_stops.add(driver.end)
    stops = first_stops | later_stops
    known = {place.id: place for place in (*also, *problem.locations)}
    return Drivable([place for name, place in known.items() if name in stops or name in origins], stops, first_stops)


def every_leg(problem: Problem) -> Drivable:
    names = {place.id for place in problem.locations}
    return Drivable(problem.locations, names, names)
