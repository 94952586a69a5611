"""The locations, travel and times of the problem that stands for a request.

VROOM loads a vehicle only as it starts, and empties it only as it ends. So a start is a location of its own that no
road leads to, and an end is one that no road leaves.
"""

from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from typing import Any, Literal

import numpy as np

from haulplan.intake.vroom.legs import Legs, Matrix
from haulplan.intake.vroom.request import Cost, Point, Request, Task, TimeWindow, Vehicle, VroomError
from haulplan.model.fields import EARLIEST, MAX_DISTANCE, MAX_MINUTES

Document = dict[str, Any]
Role = Literal["start", "place", "end"]

DAY_S = 86_400
LONGEST_HORIZON_S = 600 * DAY_S
_RELATIVE_ZERO = datetime(2030, 1, 7, tzinfo=UTC)  # stands for the first second of a request with relative times


@dataclass(frozen=True)
class Horizon:
    """The seconds within which all that matters happens. Outside them, a window might as well be open."""

    first: int
    last: int

    @classmethod
    def of(cls, request: Request, legs: Legs) -> "Horizon":
        farthest = np.nan_to_num(legs.durations, posinf=0).max(axis=0)
        work = sum(t.setup + t.service + farthest[legs.row(t.location, t.location_index)] for _, t in request.tasks)
        work += farthest.max() + max(sum(pause.service for pause in each.breaks) for each in request.vehicles)
        if any(each.hours for each in request.vehicles):
            work = 4 * work + 3 * DAY_S  # rests and restarts
        span = min(int(work) + len(request.tasks) + 1, LONGEST_HORIZON_S // 4)
        windows = [window for _, task in request.tasks for window in task.time_windows]
        windows += [window for each in request.vehicles for pause in each.breaks for window in pause.time_windows]
        windows += [each.time_window for each in request.vehicles if each.time_window]
        starts = [each.time_window[0] if each.time_window else 0 for each in request.vehicles]
        opens = [opens for opens, _ in windows if opens]
        first = max(min(starts), min(opens + [closes for _, closes in windows]) - span if opens else 0)
        last = max(opens, default=0) + span
        if last - first > LONGEST_HORIZON_S or last > 2**32:
            raise VroomError("The time windows lie over 300 days apart. Give all as Unix seconds, or all as relative.")
        return cls(first, last)

    @property
    def _zero(self) -> datetime:
        is_unix = self.first >= EARLIEST.timestamp()
        return datetime.fromtimestamp(0, UTC) if is_unix else _RELATIVE_ZERO - timedelta(seconds=self.first)

    def moment(self, second: int) -> datetime:
        return self._zero + timedelta(seconds=second)

    def second(self, moment: datetime) -> int:
        return round((moment - self._zero).total_seconds())

    def clipped(self, window: TimeWindow | None) -> TimeWindow:
        opens, closes = window or (self.first, self.last)
        return min(max(opens, self.first), closes), min(closes, self.last)

    def window(self, window: TimeWindow) -> list[datetime]:
        # One that closed before any vehicle starts stays closed, but within the years that a problem may name.
        return [self.moment(max(second, self.first - 1)) for second in self.clipped(window)]


@dataclass
class Network:
    legs: Legs
    horizon: Horizon
    nodes: dict[str, tuple[Role, int | None]] = field(default_factory=dict)
    """Each location's role, and its row of the legs: None for the start or end of a vehicle that has none."""
    _points: dict[str, Point] = field(default_factory=dict)

    def start_of(self, vehicle: Vehicle) -> str:
        return self._node("start", vehicle.start, vehicle.start_index)

    def end_of(self, vehicle: Vehicle) -> str:
        return self._node("end", vehicle.end, vehicle.end_index)

    def place_of(self, kind: str, task: Task) -> str:
        row = self.legs.row(task.location, task.location_index)
        # Within one location no leg is driven, so where staying put takes time or money, each task has its own.
        is_apart = any(matrix is not None and matrix[row, row] for matrix in (self.legs.durations, self.legs.costs))
        return self._node("place", task.location, task.location_index, f" for {kind} {task.id}" * is_apart)

    def _node(self, role: Role, point: Point | None, index: int | None, suffix: str = "") -> str:
        row = self.legs.row(point, index)
        name = f"{role} {'anywhere' if row is None else row}{suffix}"
        self.nodes[name] = role, row
        if point and point != (0, 0) and -60 <= point[1] <= 80:
            self._points[name] = point
        return name

    def seconds(self, origin: str, destination: str) -> float:
        rows = self.nodes[origin][1], self.nodes[destination][1]
        return 0 if rows[0] is None or rows[1] is None else float(self.legs.durations[rows[0], rows[1]])

    def locations(self) -> list[Document]:
        return [
            {"id": name} | dict(zip(("lon", "lat"), self._points.get(name, ()), strict=False)) for name in self.nodes
        ]

    def travel(self, measure: Matrix) -> Document:
        roles = np.array([role for role, _ in self.nodes.values()])
        rows = [-1 if row is None else row for _, row in self.nodes.values()]
        distances, seconds = (np.pad(matrix, (0, 1))[np.ix_(rows, rows)] for matrix in (measure, self.legs.durations))
        seconds[:, roles == "start"] = seconds[roles == "end"] = np.inf
        unused = np.ix_(roles == "start", roles == "end")  # only a vehicle with no task goes straight to its end
        distances[unused] = seconds[unused] = 0
        np.fill_diagonal(seconds, 0)
        np.fill_diagonal(distances, 0)
        no_road = np.isinf(seconds)
        minutes = np.where(no_road, MAX_MINUTES, np.ceil(seconds - 1e-6) / 60)
        return {"distances": np.where(no_road, 0, distances).tolist(), "minutes": minutes.tolist()}


class Yardstick:
    """What the problem calls a leg's distance: the figure that vehicles pay for, unless another is limited."""

    def __init__(self, request: Request, legs: Legs, warnings: list[str]) -> None:
        vehicles, has_road = request.vehicles, np.isfinite(legs.durations)
        limits = {key: [limit for each in vehicles if (limit := binding(each, key))] for key in LIMITS}
        self.limit = next((key for key in LIMITS if limits[key]), None)
        if self.limit == "max_distance" and legs.distances is not None:
            measure = legs.distances
        elif self.limit:
            measure = np.ceil(legs.durations - 1e-6)
        else:
            measure = legs.priced(max((each.costs for each in vehicles), key=lambda c: (c.per_hour, c.per_km)))
        measure = np.where(has_road, measure, 0)
        self.scale = max(1.0, max([measure.max(), *limits.get(self.limit or "", ())]) / MAX_DISTANCE * 1.000001)
        self.matrix: Matrix = measure / self.scale

        self._rates: dict[tuple[int, int], float] = {}
        is_exact = len({each.costs.per_task_hour for each in vehicles}) == 1
        for key, costs in {(each.costs.per_hour, each.costs.per_km): each.costs for each in vehicles}.items():
            priced = np.where(has_road, legs.priced(costs), 0)
            rate = self._rates[key] = float(priced.sum() / total) if (total := self.matrix.sum()) else 0.0
            is_exact = is_exact and np.allclose(priced, rate * self.matrix, rtol=0.01, atol=costs.per_hour / 3600)
        if not is_exact:
            cause = f"With {self.limit}" if self.limit else "With vehicles whose costs are not in proportion"
            warnings.append(
                f"{cause}, the search compares routes by an estimate of their cost. The costs shown are exact."
            )

    def rate(self, costs: Cost) -> float:
        return self._rates[costs.per_hour, costs.per_km]


LIMITS = ("max_distance", "max_travel_time")
_BEYOND_REACH = 2**31 - 1  # what clients send for no limit


def binding(vehicle: Vehicle, key: str) -> float | None:
    """One of LIMITS, unless it cannot be reached."""
    limit: int | None = getattr(vehicle, key)
    shift = (
        vehicle.time_window[1] - vehicle.time_window[0] if vehicle.time_window and key == LIMITS[1] else _BEYOND_REACH
    )
    return None if limit is None or limit >= min(shift, _BEYOND_REACH) else max(limit, 0.01)
