"""Asks an engine for many pairs: in tables that it accepts, and past the points that would fail a whole table."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from haulplan_app.planning.roads.engines import Engine, EngineDown, Point, TooFar, TooMany, Unroutable

Indices = NDArray[np.intp]
Figures = NDArray[np.float64]
Pairs = NDArray[np.bool_]

NO_ROAD = -1.0
EARTH_METRES = 6_371_000
# OSRM takes its points in the URL, and proxies cut URLs off at about 8,000 characters.
_MOST_POINTS_A_SIDE = 100


class Tile(NamedTuple):
    """The legs from each source to each target. Where there is no road, both figures are NO_ROAD."""

    sources: Sequence[Point]
    targets: Sequence[Point]
    metres: Figures
    seconds: Figures


class Fetcher:
    """Learns the server's limits from its refusals."""

    def __init__(self, engine: Engine) -> None:
        self._engine, self._most_pairs = engine, engine.most_pairs
        self.most_metres = math.inf
        self._near_a_road: dict[Point, bool] = {}

    def fetch(self, points: Sequence[Point], wanted: Pairs) -> Iterator[Tile]:
        """It ends early where the server turns out to have a lower limit: ask again for what is still wanted."""
        self._near_a_road = {point: self._near_a_road[point] for point in points if point in self._near_a_road}
        for rows, columns in tiles(wanted, self._most_pairs):
            try:
                yield from self._fetch([points[n] for n in rows], [points[n] for n in columns])
            except TooMany:
                if len(rows) == len(columns) == 1:
                    raise EngineDown("it refuses even a single pair as too many") from None
                self._most_pairs = len(rows) * len(columns) // 2
                return
            except TooFar as refusal:
                if refusal.metres >= self.most_metres:
                    raise EngineDown("it refuses as too far apart points that are within its limit") from None
                self.most_metres = refusal.metres
                return

    def _fetch(self, sources: list[Point], targets: list[Point]) -> Iterator[Tile]:
        if astray := {point for point in (*sources, *targets) if not self._near_a_road.get(point, True)}:
            yield _roadless([point for point in sources if point in astray], targets)
            yield _roadless(sources, [point for point in targets if point in astray])
            sources, targets = ([point for point in side if point not in astray] for side in (sources, targets))
        if not (sources and targets):
            return
        try:
            table = self._engine.table(sources, targets)
        except Unroutable:
            yield from self._narrow_down(sources, targets)
        else:
            cells = np.array([[cell or (NO_ROAD, NO_ROAD) for cell in row] for row in table], dtype=float)
            yield Tile(sources, targets, cells[..., 0], cells[..., 1])

    def _narrow_down(self, sources: list[Point], targets: list[Point]) -> Iterator[Tile]:
        """One bad point fails a whole table. Try each point alone, once; failing that, halve the table."""
        untried = {*sources, *targets} - self._near_a_road.keys()
        for point in untried:
            try:
                self._near_a_road[point] = self._engine.table([point], [point])[0][0] is not None
            except Unroutable:
                self._near_a_road[point] = False
        if not all(self._near_a_road[point] for point in untried):
            yield from self._fetch(sources, targets)
        elif len(sources) == len(targets) == 1:
            yield _roadless(sources, targets)
        elif len(sources) >= len(targets):
            for half in _halves(sources):
                yield from self._fetch(half, targets)
        else:
            for half in _halves(targets):
                yield from self._fetch(sources, half)


def _halves(points: list[Point]) -> tuple[list[Point], list[Point]]:
    return points[: len(points) // 2], points[len(points) // 2 :]


def _roadless(sources: Sequence[Point], targets: Sequence[Point]) -> Tile:
    nothing = np.full((len(sources), len(targets)), NO_ROAD)
    return Tile(sources, targets, nothing, nothing)


def angles(points: Sequence[Point]) -> Figures:
    """The great-circle angle between each two points, in radians."""
    lat, lon = np.radians(points).T
    chord = (
        np.sin((lat[:, None] - lat) / 2) ** 2
        + np.outer(np.cos(lat), np.cos(lat)) * np.sin((lon[:, None] - lon) / 2) ** 2
    )
    radians: Figures = 2 * np.arcsin(np.sqrt(np.clip(chord, 0, 1)))
    return radians


def tiles(wanted: Pairs, most_pairs: int) -> Iterator[tuple[Indices, Indices]]:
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
