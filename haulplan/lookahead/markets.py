"""Markets: a few busy places, each of which stands for all that lie near it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from haulplan.model import Location
from haulplan.native.jit import Array
from haulplan.network.compile import Compiled

_MOST_MARKETS = 64
_FAR = 1e6  # the distance where no road leads


def _on_the_sphere(places: Sequence[Location]) -> Array:
    lat, lon = np.radians([(each.lat or 0.0, each.lon or 0.0) for each in places]).reshape(-1, 2).T
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


class Map:
    """Rough distances, by coordinates where the problem has them, and else by its matrix."""

    def __init__(self, compiled: Compiled) -> None:
        self._net, self._index, problem = compiled.net, compiled.places.index, compiled.problem
        self._by_coordinates = problem.travel.by_great_circle or all(each.lat is not None for each in problem.locations)
        self._in_use_only = problem.travel.arcs is not None  # the matrix of a road network covers no other places

    def knows(self, places: Sequence[Location]) -> Array:
        """For each place, whether distances to it can be told."""
        if self._by_coordinates:
            return np.array([each.lat is not None for each in places], np.bool_)
        positions = np.array([self._index.get(each.id, -1) for each in places], np.int64)
        in_use = np.concatenate([self._net.stops["place"], self._net.drivers["start"]])
        return np.isin(positions, in_use) if self._in_use_only else positions >= 0

    def between(self, origins: Sequence[Location], places: Sequence[Location]) -> Array:
        if self._by_coordinates:
            return self._great_circles(_on_the_sphere(origins), places)
        return self.from_own(np.array([self._index[each.id] for each in origins], np.int64), places)

    def from_own(self, origins: Array, places: Sequence[Location]) -> Array:
        """The same from locations of the problem, by position."""
        records = self._net.locations[origins]
        if self._by_coordinates:
            return self._great_circles(np.column_stack([records[axis] for axis in "xyz"]), places)
        rows = self._net.locations["matrix_row"][[self._index[each.id] for each in places]]
        return np.minimum(self._net.distances[np.ix_(records["matrix_row"], rows)], _FAR)

    def _great_circles(self, points: Array, places: Sequence[Location]) -> Array:
        cosines = np.einsum("ik,jk->ij", points, _on_the_sphere(places))
        return self._net.diameter / 2 * np.arccos(np.clip(cosines, -1, 1))


@dataclass(frozen=True)
class Markets:
    """The first few are spread over the whole map, so they can stand in for the rest."""

    centres: list[Location]
    distances: Array  # between trucks and loads of two markets; within one market it is not 0
    radius: float  # within which a place belongs fully to its market

    @classmethod
    def among(cls, chart: Map, places: Sequence[Location], weights: Array, radius: float) -> "Markets":
        """Make the place that is worst served, by weight and distance, the next centre, until all are near one."""
        chosen = [int(np.argmax(weights))]
        apart = chart.between(places, [places[chosen[0]]])[:, 0]
        while len(chosen) < _MOST_MARKETS and apart.max() > radius:
            chosen.append(int(np.argmax(apart * (apart > radius) * np.sqrt(weights))))
            apart = np.minimum(apart, chart.between(places, [places[chosen[-1]]])[:, 0])
            apart[chosen] = 0
        centres = [places[at] for at in chosen]
        within = max(radius / 2, 1.5 * float(np.average(apart, weights=weights)))
        return cls(centres, np.maximum(chart.between(centres, centres), within), 2 * within)

    def of(self, chart: Map, locations: Array) -> tuple[Array, Array]:
        """For locations of the problem: the nearest market, and how far outside it each lies."""
        distinct, positions = np.unique(locations, return_inverse=True)
        distances = chart.from_own(distinct, self.centres)
        return distances.argmin(axis=1)[positions], np.maximum(0, distances.min(axis=1) - self.radius)[positions]
