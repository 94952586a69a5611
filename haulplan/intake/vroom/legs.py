"""A request's durations, distances and costs between places: from its own matrices, or else from its coordinates."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from haulplan.intake.report import shown
from haulplan.intake.vroom.request import Cost, Point, Request, VroomError
from haulplan.model import Location, Problem, Travel

Matrix = NDArray[np.float64]
Roads = Callable[[Problem], tuple[Problem, list[str]]]
"""Gives a problem of locations alone the matrices of a road engine."""

ESTIMATES = Travel(speed=80)  # in kilometres
NO_ROAD_S = 30 * 86_400  # clients mark a missing road with a huge duration
_EARTH_KM = 6371.0
_NOT_ON_ROADS = re.compile("foot|walk|hik|cycl|bike|pedestrian|wheelchair")


@dataclass
class Legs:
    durations: Matrix
    """Infinite where there is no road."""
    distances: Matrix | None
    costs: Matrix | None
    rows: dict[Point, int] | None
    """By coordinates, where the request has no matrices."""
    warnings: list[str] = field(default_factory=list)

    def row(self, point: Point | None, index: int | None) -> int | None:
        return index if self.rows is None else None if point is None else self.rows[point]

    def priced(self, rates: Cost, legs: Any = ...) -> Matrix:
        """What each leg costs a vehicle. `legs` is an index into the matrices."""
        if self.costs is not None:
            return np.array(self.costs[legs])
        cost: Matrix = rates.per_hour / 3600 * np.nan_to_num(self.durations[legs], posinf=0)
        return cost if self.distances is None else cost + rates.per_km / 1000 * self.distances[legs]


def legs_of(request: Request, estimates: Travel, roads: Roads | None) -> Legs:
    places = [(f"{kind} {task.id}", "location", task.location, task.location_index) for kind, task in request.tasks]
    for each in request.vehicles:
        ends = ("start", each.start, each.start_index), ("end", each.end, each.end_index)
        places += [(f"vehicle {each.id}", *end) for end in ends if end[1:] != (None, None)]
    given = _given_matrices(request)
    if "durations" in given:
        legs = Legs(given["durations"], given.get("distances"), given.get("costs"), None)
        for called, key, _, index in places:
            if index is None or index >= len(legs.durations):
                raise VroomError(
                    f"{key}_index of {called} must be a row of the matrix, which has {len(legs.durations)}."
                )
        wants_distances = any(each.costs.per_km or each.max_distance is not None for each in request.vehicles)
        points = {index: point for _, _, point, index in places if index is not None and point}
        if legs.distances is None and (wants_distances or request.options.g):
            if points.keys() == {index for *_, index in places}:
                found = _between(list(points.values()), estimates, roads)
                legs.distances, legs.warnings = np.zeros_like(legs.durations), found.warnings
                legs.distances[np.ix_(list(points), list(points))] = found.distances
            elif wants_distances:
                raise VroomError("per_km and max_distance need a distances matrix, or coordinates for every place.")
    else:
        for called, key, point, _ in places:
            if point is None:
                raise VroomError(f"Invalid {key} of {called}: with no matrix, coordinates are required.")
        for each in request.vehicles:
            if _NOT_ON_ROADS.search(each.profile):
                raise VroomError(f'The profile "{shown(each.profile)}" needs matrices: only trucks are routed here.')
        legs = _between(list(dict.fromkeys(point for _, _, point, _ in places if point)), estimates, roads)
    legs.durations = legs.durations / request.vehicles[0].speed_factor
    legs.durations[legs.durations > NO_ROAD_S] = np.inf
    return legs


def _given_matrices(request: Request) -> dict[str, Matrix]:
    old = {} if request.matrix is None else {"durations": request.matrix}
    profiles = {each.profile: request.matrices.get(each.profile, old) for each in request.vehicles}
    (profile, given), *others = profiles.items()
    for other, its_own in others:
        if its_own != given:
            names = f'"{shown(profile)}" and "{shown(other)}"'
            raise VroomError(f"The profiles {names} have different matrices. All vehicles must share one profile's.")
    if (given or request.matrices) and given.get("durations") is None:
        raise VroomError(f'matrices has no durations for the profile "{shown(profile)}".')
    found = {key: _matrix(given[key], key) for key in ("durations", "distances", "costs") if given.get(key) is not None}
    if len({len(matrix) for matrix in found.values()}) > 1:
        raise VroomError(f"The matrices of {', '.join(found)} differ in size.")
    if "costs" in found and any(each.costs.per_hour != 3600 or each.costs.per_km for each in request.vehicles):
        raise VroomError("A costs matrix cannot be used with a vehicle's own per_hour or per_km.")
    return found


def _matrix(rows: Any, key: str) -> Matrix:
    """Some clients pass on a road engine's own matrix, with fractions, and nulls where there is no road."""
    is_square = isinstance(rows, list) and all(isinstance(row, list) and len(row) == len(rows) for row in rows)
    if not (is_square and rows and {type(cell) for row in rows for cell in row} <= {int, float, type(None)}):
        raise VroomError(f"Invalid {key} matrix: it must be square, and hold numbers.")
    try:
        matrix = np.array(rows, dtype=np.float64)
    except OverflowError:
        matrix = np.array([-1.0])
    if (matrix < 0).any() or (matrix > 2**32).any():
        raise VroomError(f"Invalid {key} matrix: its entries must be from 0 to {2**32:,}.")
    return np.nan_to_num(np.rint(matrix), nan=np.inf if key == "durations" else 0, posinf=np.inf)


def _between(points: list[Point], estimates: Travel, roads: Roads | None) -> Legs:
    rows, travel = {point: row for row, point in enumerate(points)}, estimates
    warnings = [
        f"There is no road engine: a leg is {travel.circuity:g} times the straight line, at {travel.speed:.0f} km/h."
    ]
    if roads:
        locations = [Location.model_construct(id=f"{lon},{lat}", lat=lat, lon=lon) for lon, lat in points]
        on_roads, warnings = roads(Problem.model_construct(distance_unit="km", locations=locations, travel=estimates))
        travel = on_roads.travel
    if travel.distances is None:
        lon, lat = np.radians(np.array(points)).T
        chord = np.sin((lat[:, None] - lat) / 2) ** 2
        chord += np.cos(lat[:, None]) * np.cos(lat) * np.sin((lon[:, None] - lon) / 2) ** 2
        km = travel.circuity * 2 * _EARTH_KM * np.arcsin(np.sqrt(np.minimum(chord, 1)))
        minutes = 60 * km / travel.speed
    else:
        km, minutes = (np.array(matrix, dtype=np.float64) for matrix in (travel.distances, travel.minutes))
    return Legs(
        np.nan_to_num(np.rint(60 * minutes), nan=np.inf, posinf=np.inf),
        np.nan_to_num(np.rint(1000 * km)),
        None,
        rows,
        warnings,
    )
