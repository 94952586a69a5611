"""Where a truck is, as a location that the optimizer can start from, and how far that is from anywhere."""

import math
from collections.abc import Mapping
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from haulplan.check.atlas import Atlas, Length
from haulplan.model import Location, Problem, Travel
from haulplan_app.fleet.records.ledger import LocationEntry
from haulplan_app.fleet.records.trucks import Position
from haulplan_app.fleet.terms import Terms


def point(lat: float, lon: float) -> Location:
    """A location for coordinates, to about 100 m. Its id holds them, so it never changes under the optimizer."""
    lat, lon = round(lat, 3), round(lon, 3)
    return Location.model_construct(id=f"@{lat},{lon}", lat=lat, lon=lon)


def estimate(terms: Terms, origin: Location, destination: Location) -> Length | None:
    """Seconds and distance by the great circle, whatever the fleet's travel; None without coordinates."""
    if origin.lat is None or destination.lat is None:
        return None
    travel = Travel(speed=terms.model.travel.speed, circuity=terms.model.travel.circuity)
    pair = Problem.model_construct(
        distance_unit=terms.model.distance_unit, travel=travel, locations=[origin, destination]
    )
    return Atlas(pair).leg(origin.id, destination.id)


class Places:
    """A fleet's locations under its terms. Make a new one when either changes."""

    def __init__(self, terms: Terms, entries: Mapping[str, LocationEntry]) -> None:
        self.terms = terms
        self.known = {name: entry.record for name, entry in entries.items()}

    def of(self, position: Position) -> Location | None:
        """Matrices and arcs know only the fleet's locations, so there a truck is taken to be at the nearest."""
        if position.lat is None or position.lon is None:
            return self.known.get(position.location or "")
        if self.terms.model.travel.by_great_circle:
            made = point(position.lat, position.lon)
            return self.known.get(made.id, made)
        mapped, coordinates = self._mapped
        if not mapped:
            return None
        north = coordinates[:, 0] - position.lat
        east = ((coordinates[:, 1] - position.lon + 180) % 360 - 180) * math.cos(math.radians(position.lat))
        return mapped[int(np.argmin(north**2 + east**2))]

    def leg(self, origin: Location, destination: Location) -> Length | None:
        if self.terms.model.travel.by_great_circle:
            return estimate(self.terms, origin, destination)
        return self._atlas.leg(origin.id, destination.id)

    @cached_property
    def _atlas(self) -> Atlas:
        return Atlas(self.terms.problem(list(self.known.values()), [], []))

    @cached_property
    def _mapped(self) -> tuple[list[Location], NDArray[np.float64]]:
        mapped = [location for location in self.known.values() if location.lat is not None]
        return mapped, np.array([(location.lat, location.lon) for location in mapped])
