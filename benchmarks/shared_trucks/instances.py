"""Made-up problems of the kinds that the literature's benchmark files hold."""

import math
import random

from haulplan.intake.files.instances import read_instance
from haulplan.model import Problem

_DEPOT, _DAY, _SERVICE, _CAPACITY = (50, 50), 400, 10, 200

Point = tuple[int, int]


def _point(rng: random.Random) -> Point:
    return rng.randrange(101), rng.randrange(101)


def _window(rng: random.Random, moment: float, latest: float) -> str:
    """One of any width around a moment at which the stop can be made."""
    half = rng.choice([10, 25, 60])
    return f"{max(0, math.floor(moment - half))} {math.ceil(min(latest, moment + half))} {_SERVICE}"


def _read(lines: list[str]) -> Problem:
    document = read_instance("\n".join(lines) + "\n", "made up")
    assert document is not None
    return Problem.parse(document)


def capacitated(stops: int, seed: int) -> Problem:
    """Deliveries from one depot for the least distance, written as a user would: with no window anywhere."""
    rng = random.Random(seed)
    points = [(rng.randrange(1001), rng.randrange(1001)) for _ in range(stops + 1)]
    distances = [[round(math.dist(one, other)) for other in points] for one in points]
    driver = {"id": "truck", "count": stops, "start": "0", "available_from": "2030-01-07T00:00:00Z", "max_trips": 1}
    loads = [
        {"id": str(number), "shared": True, "size": {"weight": rng.randint(1, 35)}}
        | {"pickup": {"location": "0"}, "delivery": {"location": str(number)}}
        for number in range(1, stops + 1)
    ]
    return Problem.parse(
        {
            "locations": [{"id": str(number)} for number in range(stops + 1)],
            "travel": {"distances": distances, "minutes": distances},
            "drivers": [driver | {"capacity": {"weight": _CAPACITY}, "costs": {"per_distance": 1}}],
            "loads": loads,
        }
    )


def deliveries(stops: int, seed: int) -> Problem:
    """Deliveries from one depot within windows, for the least distance, as in Solomon's files."""
    rng, lines = random.Random(seed), ["VEHICLE", "NUMBER CAPACITY", f"{stops} {_CAPACITY}"]
    lines.append(f"0 {_DEPOT[0]} {_DEPOT[1]} 0 0 {_DAY} 0")
    for number in range(1, stops + 1):
        point = _point(rng)
        away = math.dist(_DEPOT, point)
        latest = _DAY - _SERVICE - away - 1
        lines.append(
            f"{number} {point[0]} {point[1]} {rng.randint(1, 35)} {_window(rng, rng.uniform(away, latest), latest)}"
        )
    return _read(lines)


def pickups_and_deliveries(stops: int, seed: int) -> Problem:
    """Paired stops within windows, for the fewest trucks and then the least distance, as in Li and Lim's files."""
    rng, lines = random.Random(seed), [f"{stops // 2} {_CAPACITY} 1", f"0 {_DEPOT[0]} {_DEPOT[1]} 0 0 {_DAY} 0 0 0"]
    for number in range(1, stops, 2):
        origin, destination, weight = _point(rng), _point(rng), rng.randint(5, 70)
        haul, latest = _SERVICE + math.dist(origin, destination), _DAY - _SERVICE - math.dist(destination, _DEPOT) - 1
        loaded = rng.uniform(math.dist(_DEPOT, origin), latest - haul)
        unloaded = min(latest, loaded + haul + rng.uniform(0, 60))
        lines.append(f"{number} {origin[0]} {origin[1]} {weight} {_window(rng, loaded, latest)} 0 {number + 1}")
        lines.append(
            f"{number + 1} {destination[0]} {destination[1]} {-weight} {_window(rng, unloaded, latest)} {number} 0"
        )
    return _read(lines)
