"""A problem's travel matrix from a road engine: only unknown pairs are asked for, and the rest is estimated."""

import math
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from haulplan.model import Problem, Travel
from haulplan_app.planning.roads.engines import ENGINES, Engine, EngineDown, Point, TooFar, TooMany, Unroutable

Indices = NDArray[np.intp]
Figures = NDArray[np.float64]
Leg = tuple[Point, Point, float, float]
"""From, to, metres and seconds."""

MOST_LOCATIONS = 2_500
NO_ROAD = -1.0
REST_AFTER_FAILURE_S = 60
_METRES = {"mi": 1609.344, "km": 1000.0}
_EARTH = {"mi": 3958.8, "km": 6371.0}
# OSRM takes its points in the URL, and proxies cut URLs off at about 8,000 characters.
_MOST_POINTS_A_SIDE = 100


class LegStore(Protocol):
    def load(self, sources: Sequence[Point], targets: Sequence[Point]) -> Iterable[Leg]: ...

    def save(self, legs: Iterable[Leg]) -> None: ...


class RoadMatrix:
    """Keeps what it has learned between calls. An unknown pair is NaN, and one with no road is NO_ROAD."""

    def __init__(self, engine: Engine, store: LegStore | None = None) -> None:
        self.engine, self._store = engine, store
        self._points: list[Point] = []
        self._metres: Figures = np.empty((0, 0))
        self._seconds: Figures = np.empty((0, 0))
        self._most_pairs, self._most_metres = engine.most_pairs, math.inf
        self._near_a_road: dict[Point, bool] = {}
        self._failure: tuple[float, str] | None = None
        self._last: tuple[object, Travel, list[str]] | None = None
        self._unfinished = False

    def apply(self, problem: Problem, seconds: float = math.inf) -> tuple[Problem, list[str]]:
        """The problem with a road matrix, and a warning for each kind of leg that is only estimated.

        Asking stops after `seconds`, and goes on at the next call. A problem with its own matrix or arcs keeps them.
        """
        if not problem.travel.by_great_circle or len(problem.locations) < 2:
            return problem, []
        if len(problem.locations) > MOST_LOCATIONS:
            count = f"{len(problem.locations):,} locations are more than the {MOST_LOCATIONS:,}"
            return problem, [f"All distances are estimates: {count} that road distances are fetched for."]
        points = [(round(place.lat or 0, 5), round(place.lon or 0, 5)) for place in problem.locations]
        given = (points, problem.travel, problem.distance_unit)
        is_resting = self._failure is not None and time.monotonic() < self._failure[0]
        if self._last is None or self._last[0] != given or (self._unfinished and not is_resting):
            self._resize(list(dict.fromkeys(points)))
            if not is_resting:
                self._fill(time.monotonic() + seconds)
            self._last = given, *self._travel(problem, points)
        return problem.model_copy(update={"travel": self._last[1]}), self._last[2]

    def _resize(self, points: list[Point]) -> None:
        old = {point: index for index, point in enumerate(self._points)}
        kept = np.array([index for index, point in enumerate(points) if point in old], dtype=np.intp)
        was = np.array([old[points[index]] for index in kept], dtype=np.intp)
        metres, seconds = np.full((2, len(points), len(points)), np.nan)
        for new, former in ((metres, self._metres), (seconds, self._seconds)):
            new[np.ix_(kept, kept)] = former[np.ix_(was, was)]
            np.fill_diagonal(new, 0)
        self._points, self._metres, self._seconds = points, metres, seconds
        if self._store and (added := [point for point in points if point not in old]):
            index = {point: position for position, point in enumerate(points)}
            for sources, targets in ((added, points), ([points[each] for each in kept], added)):
                for source, target, distance, duration in self._store.load(sources, targets) if sources else ():
                    pair = index[source], index[target]
                    metres[pair], seconds[pair] = distance, duration

    def _too_far(self) -> NDArray[np.bool_]:
        # A little short of the limit, since the engine's earth is not quite ours.
        return _angles(self._points) * _EARTH["km"] * 1000 > 0.99 * self._most_metres

    def _fill(self, deadline: float) -> None:
        self._failure = None
        try:
            while not self._fill_within_limits(deadline):
                pass
        except EngineDown as error:
            self._failure = time.monotonic() + REST_AFTER_FAILURE_S, str(error)

    def _fill_within_limits(self, deadline: float) -> bool:
        """False if the server turns out to have a lower limit, so that the tiles must be cut again."""
        for rows, columns in _tiles(np.isnan(self._metres) & ~self._too_far(), self._most_pairs):
            if time.monotonic() > deadline:
                break
            try:
                self._fetch(rows, columns)
            except TooMany:
                self._most_pairs = len(rows) * len(columns) // 2
                if not self._most_pairs:
                    raise EngineDown("it refuses even a single pair as too many") from None
                return False
            except TooFar as refusal:
                if refusal.metres >= self._most_metres:
                    raise EngineDown("it refuses as too far apart points that are within its limit") from None
                self._most_metres = refusal.metres
                return False
        return True

    def _fetch(self, rows: Indices, columns: Indices) -> None:
        on_road = [np.array([self._near_a_road.get(self._points[n], True) for n in side]) for side in (rows, columns)]
        if not (on_road[0].all() and on_road[1].all()):
            self._learn(rows[~on_road[0]], columns, None)
            self._learn(rows, columns[~on_road[1]], None)
            rows, columns = rows[on_road[0]], columns[on_road[1]]
        if not (len(rows) and len(columns)):
            return
        try:
            table = self.engine.table(*([self._points[n] for n in side] for side in (rows, columns)))
        except Unroutable:
            self._narrow_down(rows, columns)
        else:
            self._learn(rows, columns, np.array([[cell or (NO_ROAD, NO_ROAD) for cell in row] for row in table]))

    def _narrow_down(self, rows: Indices, columns: Indices) -> None:
        """One bad point fails a whole table. Try each point alone, once; failing that, halve the table."""
        untried = {self._points[n] for n in (*rows, *columns)} - self._near_a_road.keys()
        for point in untried:
            try:
                self._near_a_road[point] = self.engine.table([point], [point])[0][0] is not None
            except Unroutable:
                self._near_a_road[point] = False
        if not all(self._near_a_road[point] for point in untried):
            self._fetch(rows, columns)
        elif len(rows) == len(columns) == 1:
            self._learn(rows, columns, None)
        else:
            for half in np.array_split(rows if len(rows) >= len(columns) else columns, 2):
                self._fetch(*((half, columns) if len(rows) >= len(columns) else (rows, half)))

    def _learn(self, rows: Indices, columns: Indices, table: Figures | None) -> None:
        """Keep a table's figures for the pairs that are unknown. No table means no roads."""
        fresh = np.nonzero(np.isnan(self._metres[np.ix_(rows, columns)]))
        pairs = rows[fresh[0]], columns[fresh[1]]
        self._metres[pairs], self._seconds[pairs] = (NO_ROAD, NO_ROAD) if table is None else table[fresh].T
        if self._store and len(pairs[0]):
            ends = ([self._points[n] for n in side] for side in pairs)
            self._store.save(zip(*ends, self._metres[pairs].tolist(), self._seconds[pairs].tolist(), strict=True))

    def _travel(self, problem: Problem, points: list[Point]) -> tuple[Travel, list[str]]:
        unit, estimate = problem.distance_unit, problem.travel
        unknown, roadless = np.isnan(self._metres), self._metres == NO_ROAD
        too_far = unknown & self._too_far()
        self._unfinished = bool((unknown & ~too_far).any())
        crow = _angles(self._points) * _EARTH[unit] * estimate.circuity
        distances = np.where(unknown | roadless, crow, self._metres / _METRES[unit])
        minutes = np.where(unknown | roadless, 60 * crow / estimate.speed, self._seconds / 60)

        index = {point: position for position, point in enumerate(self._points)}
        order = [index[point] for point in points]
        names = {position: place.name or place.id for position, place in zip(order, problem.locations, strict=True)}
        engine, warnings = self.engine.name, []
        limit = f"{self._most_metres / 1000:,.0f} km"
        for pairs, cause in (
            (roadless, f"{engine} found no road"),
            (too_far, f"they lie further apart than {engine}'s max_matrix_distance of {limit}"),
            (
                unknown & ~too_far,
                f"{engine} is down ({self._failure[1]})" if self._failure else "they are still being fetched",
            ),
        ):
            if count := int(pairs.sum()):
                worst = int((pairs.sum(axis=0) + pairs.sum(axis=1)).argmax())
                total = len(self._points) * (len(self._points) - 1)
                warnings.append(
                    f"Distances and times between {count:,} of {total:,} pairs of locations are great-circle "
                    f"estimates, because {cause}. One such location is {names[worst]}."
                )
        grid = np.ix_(order, order)
        # Millions of cells that are known to be sound need no validation.
        return Travel.model_construct(
            distances=distances[grid].round(3).tolist(), minutes=minutes[grid].round(3).tolist()
        ), warnings


def _angles(points: Sequence[Point]) -> Figures:
    """The great-circle angle between each two points, in radians."""
    lat, lon = np.radians(points).T
    chord = (
        np.sin((lat[:, None] - lat) / 2) ** 2
        + np.outer(np.cos(lat), np.cos(lat)) * np.sin((lon[:, None] - lon) / 2) ** 2
    )
    angles: Figures = 2 * np.arcsin(np.sqrt(np.clip(chord, 0, 1)))
    return angles


def _tiles(wanted: NDArray[np.bool_], most_pairs: int) -> Iterator[tuple[Indices, Indices]]:
    """Rectangles that cover the wanted pairs and, but for the diagonal, no others."""
    with_self = wanted | np.eye(len(wanted), dtype=bool)
    _, group, sizes = np.unique(np.packbits(with_self, axis=1), axis=0, return_inverse=True, return_counts=True)
    # New points want the same columns once each counts its own; old points do as they are.
    alike: dict[bytes, list[int]] = {}
    for row in np.flatnonzero(wanted.any(axis=1)):
        alike.setdefault((with_self if sizes[group[row]] > 1 else wanted)[row].tobytes(), []).append(int(row))
    for pattern, members in alike.items():
        rows, columns = np.array(members), np.flatnonzero(np.frombuffer(pattern, dtype=bool))
        width = min(len(columns), _MOST_POINTS_A_SIDE, max(math.isqrt(most_pairs), most_pairs // len(rows)))
        height = min(_MOST_POINTS_A_SIDE, most_pairs // width)
        for top in range(0, len(rows), height):
            for left in range(0, len(columns), width):
                yield rows[top : top + height], columns[left : left + width]


def road_travel_once(problem: Problem, engine: str, url: str) -> tuple[Problem, list[str]]:
    """For the command line, which has no database to keep legs in."""
    with closing(ENGINES[engine](url)) as opened:
        return RoadMatrix(opened).apply(problem)
