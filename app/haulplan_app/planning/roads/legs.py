"""The legs that one problem wants, as far as they are known, and the travel matrix that they make."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from haulplan.model import Location, Problem, Travel
from haulplan_app.planning.roads.drivable import Drivable
from haulplan_app.planning.roads.engines import Point
from haulplan_app.planning.roads.fetching import EARTH_METRES, NO_ROAD, Figures, Indices, Pairs, Tile, angles

Leg = tuple[Point, Point, float, float]
"""From, to, metres and seconds."""

_METRES = {"mi": 1609.344, "km": 1000.0}
_EARTH = {"mi": 3958.8, "km": 6371.0}


def point_of(place: Location) -> Point:
    return round(place.lat or 0, 5), round(place.lon or 0, 5)


class Legs:
    """Over the distinct points of a problem's locations. An unknown pair is NaN, and one with no road is NO_ROAD."""

    def __init__(self, wants: Drivable) -> None:
        self.wants = wants
        self.points = list(dict.fromkeys(map(point_of, wants.locations)))
        self._index = {point: position for position, point in enumerate(self.points)}
        self.stops, first_stops = (
            {point_of(place) for place in wants.locations if place.id in names}
            for names in (wants.stops, wants.first_stops)
        )
        is_stop, is_first = (np.array([point in each for point in self.points]) for each in (self.stops, first_stops))
        self._wanted: Pairs = np.where(is_stop[:, None], is_stop, is_first)
        np.fill_diagonal(self._wanted, False)
        self._metres: Figures = np.where(np.eye(len(self.points), dtype=bool), 0, np.nan)
        self._seconds = self._metres.copy()
        self.is_settled = False  # nothing is left to ask for
        self._travel: tuple[object, Travel] | None = None

    def as_tile(self) -> Tile:
        return Tile(self.points, self.points, self._metres, self._seconds)

    def learn(self, tile: Tile) -> None:
        """Keep a tile's figures for the pairs that are unknown. It may hold points that are not ours."""
        (rows, our_rows), (columns, our_columns) = self._among(tile.sources), self._among(tile.targets)
        theirs, ours = np.ix_(rows, columns), np.ix_(our_rows, our_columns)
        unknown = np.isnan(self._metres[ours])
        for figures, given in ((self._metres, tile.metres), (self._seconds, tile.seconds)):
            figures[ours] = np.where(unknown, given[theirs], figures[ours])
        self._travel = None

    def recall(self, legs: Iterable[Leg]) -> None:
        for source, target, metres, seconds in legs:
            pair = self._index[source], self._index[target]
            self._metres[pair], self._seconds[pair] = metres, seconds

    def _among(self, points: Sequence[Point]) -> tuple[Indices, Indices]:
        shared = [(position, self._index[point]) for position, point in enumerate(points) if point in self._index]
        theirs, ours = np.array(shared, dtype=np.intp).reshape(-1, 2).T
        return theirs, ours

    def missing(self, most_metres: float = math.inf) -> Pairs:
        """The wanted pairs that are unknown, and that an engine with this limit can be asked for."""
        unknown: Pairs = self._wanted & np.isnan(self._metres)
        if most_metres == math.inf or not unknown.any():
            return unknown
        # A little short of the limit, since the engine's earth is not quite ours.
        return unknown & (angles(self.points) * EARTH_METRES <= 0.99 * most_metres)

    def roadless(self) -> Pairs:
        found: Pairs = self._wanted & (self._metres == NO_ROAD)
        return found

    def travel(self, problem: Problem, top_speed_kmh: float) -> Travel:
        """The matrices, with the problem's estimate for a leg without figures. The same object until a leg changes."""
        given = unit, speed, circuity = problem.distance_unit, problem.travel.speed, problem.travel.circuity
        if self._travel is None or self._travel[0] != given:
            is_road, crow = self._metres >= 0, angles(self.points) * _EARTH[unit] * circuity
            distances = np.where(is_road, self._metres / _METRES[unit], crow)
            seconds = np.maximum(self._seconds, 3.6 * self._metres / top_speed_kmh)  # OSRM cannot be told a top speed
            minutes = np.where(is_road, seconds / 60, 60 * crow / speed)
            order = [self._index[point_of(place)] for place in self.wants.locations]
            matrices = (figures[np.ix_(order, order)].round(3).tolist() for figures in (distances, minutes))
            # Millions of cells that are known to be sound need no validation.
            self._travel = given, Travel.model_construct(distances=next(matrices), minutes=next(matrices))
        return self._travel[1]

    def warning(self, estimated: Pairs, cause: str) -> str:
        worst = self.points[int((estimated.sum(axis=0) + estimated.sum(axis=1)).argmax())]
        place = next(place for place in self.wants.locations if point_of(place) == worst)
        return (
            f"Distances and times between {estimated.sum():,} of {self._wanted.sum():,} pairs of locations are "
            f"great-circle estimates, because {cause}. One such location is {place.name or place.id}."
        )
