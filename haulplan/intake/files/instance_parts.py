"""The stops, trucks and loads that the readers of benchmark files build their problems from."""

import math
from collections.abc import Callable, Sequence
from datetime import UTC, datetime, timedelta
from typing import Any

from haulplan.intake import limits
from haulplan.intake.report import refuse

Document = dict[str, Any]
Matrix = list[list[float]]

_DAY_ONE = datetime(2030, 1, 7, tzinfo=UTC)


def time_at(minutes: float) -> str:
    return (_DAY_ONE + timedelta(seconds=round(60 * minutes))).isoformat()


def timed_stop(node: float, opens: float, closes: float, service: float, unit: float = 1) -> Document:
    window = [time_at(unit * opens), time_at(unit * closes)]
    return {"location": f"{node:.0f}", "windows": [window], "service_min": unit * service}


def tenths(distance: float) -> float:
    return math.floor(distance * 10) / 10


def euclidean(points: Sequence[Sequence[float]], rounding: Callable[[float], float]) -> Matrix:
    return [[rounding(math.dist(one, other)) for other in points] for one in points]


def check_size(nodes: int, source: str) -> None:
    if not 2 <= nodes <= limits.MAX_BENCHMARK_NODES:
        raise refuse(source, f"has {nodes:,} nodes; from 2 to {limits.MAX_BENCHMARK_NODES:,} can be read")


def problem_of(
    names: Sequence[float], distances: Matrix, unit: float, truck: Document, loads: list[Document]
) -> Document:
    return {
        "locations": [{"id": f"{name:.0f}"} for name in names],
        "travel": {"distances": distances, "minutes": [[unit * distance for distance in row] for row in distances]},
        "drivers": [{"id": "truck", "costs": {"per_distance": 1}} | truck],
        "loads": loads,
    }


def trucks_at(count: float, capacity: float, depot: Document) -> Document:
    hours = dict(zip(("available_from", "available_until"), depot.get("windows", [[time_at(0)]])[0], strict=False))
    return {"count": int(count), "start": depot["location"], "capacity": {"weight": capacity}} | hours


def shared_load(weight: float, pickup: Document, delivery: Document, id: str) -> Document:
    return {"id": id, "shared": True, "size": {"weight": weight}, "pickup": pickup, "delivery": delivery}


def from_depot(truck: Document, weight: float, delivery: Document) -> Document:
    """A delivery that is loaded before the truck leaves."""
    loading = {"location": truck["start"], "windows": [[truck["available_from"]] * 2], "service_min": 0}
    return shared_load(weight, loading, delivery, delivery["location"])
