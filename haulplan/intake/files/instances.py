"""The routing literature's benchmark files, costed as their published results are.

| file | distance | time | objective |
| Solomon | cut to one decimal | a minute a unit | distance |
| Li & Lim | exact | ten minutes a unit, so that whole seconds lose little | 10,000 a truck, plus distance |
| VRPLIB | rounded; cut to one decimal with time windows | a minute a unit | distance |
"""

import math
import re
from collections.abc import Callable, Sequence
from datetime import UTC, datetime, timedelta
from typing import Any

from haulplan.intake import limits
from haulplan.intake.report import IntakeError, refuse, shown

Document = dict[str, Any]
Matrix = list[list[float]]

_DAY_ONE = datetime(2030, 1, 7, tzinfo=UTC)
_LI_LIM_MINUTES, _LI_LIM_TRUCK = 10, 10_000
_LI_LIM_START = re.compile(r"\s*(?:[\d.]+[ \t]+){2}[\d.]+[ \t]*[\r\n]\s*0(?:[ \t]+-?[\d.]+){8}[ \t]*[\r\n]")
_VRPLIB_READ = {
    "name", "comment", "type", "dimension", "capacity", "vehicles", "distance", "service_time", "node_coord",
    "edge_weight", "edge_weight_type", "edge_weight_format", "node_coord_type", "demand", "depot", "time_window",
    "display_data_type", "display_data",
}  # fmt: skip


def read_instance(text: str, source: str) -> Document | None:
    """The problem in a Solomon, Li & Lim or VRPLIB file; None if the text is none of them."""
    head = text[:2_000]
    if re.search(r"^\s*VEHICLE\s+NUMBER\s+CAPACITY\b", head, re.MULTILINE | re.IGNORECASE):
        reader = _solomon
    elif _LI_LIM_START.match(head):
        reader = _li_lim
    elif re.search(r"^\s*DIMENSION\s*:", head, re.MULTILINE) and "_SECTION" in text:
        reader = _vrplib
    else:
        return None
    try:
        return reader(text, source)
    except IntakeError:
        raise
    except (ValueError, RuntimeError, TypeError, LookupError, OverflowError, AttributeError) as error:
        cause = f"it has no {str(error).upper()}" if isinstance(error, KeyError) else shown(error)
        raise refuse(source, f"looks like a benchmark instance but cannot be read: {cause}") from None


def _time(minutes: float) -> str:
    return (_DAY_ONE + timedelta(seconds=round(60 * minutes))).isoformat()


def _stop(node: float, opens: float, closes: float, service: float, unit: float = 1) -> Document:
    window = [_time(unit * opens), _time(unit * closes)]
    return {"location": f"{node:.0f}", "windows": [window], "service_min": unit * service}


def _tenths(distance: float) -> float:
    return math.floor(distance * 10) / 10


def _euclidean(points: Sequence[Sequence[float]], rounding: Callable[[float], float]) -> Matrix:
    return [[rounding(math.dist(one, other)) for other in points] for one in points]


def _check_size(nodes: int, source: str) -> None:
    if not 2 <= nodes <= limits.MAX_BENCHMARK_NODES:
        raise refuse(source, f"has {nodes:,} nodes; from 2 to {limits.MAX_BENCHMARK_NODES:,} can be read")


def _numbers(text: str, source: str, fleet_width: int, node_width: int) -> tuple[list[float], Matrix]:
    """The line about the fleet, and the nodes."""
    rows: Matrix = []
    for number, line in enumerate(text.splitlines(), 1):
        words = line.split()
        if len(words) > 1 and words[0].isdecimal():
            width = node_width if rows else fleet_width
            if len(words) != width or not all(re.fullmatch(r"-?\d+\.?\d*", word) for word in words):
                raise refuse(source, f'"{shown(" ".join(words))}" should be {width} numbers', row=number)
            rows.append([float(word) for word in words])
    _check_size(len(rows) - 1, source)
    return rows[0], rows[1:]


def _problem(
    names: Sequence[float], distances: Matrix, unit: float, truck: Document, loads: list[Document]
) -> Document:
    return {
        "locations": [{"id": f"{name:.0f}"} for name in names],
        "travel": {"distances": distances, "minutes": [[unit * distance for distance in row] for row in distances]},
        "drivers": [{"id": "truck", "costs": {"per_distance": 1}} | truck],
        "loads": loads,
    }


def _truck(count: float, capacity: float, depot: Document) -> Document:
    hours = dict(zip(("available_from", "available_until"), depot.get("windows", [[_time(0)]])[0], strict=False))
    return {"count": int(count), "start": depot["location"], "capacity": {"weight": capacity}} | hours


def _load(weight: float, pickup: Document, delivery: Document, id: str) -> Document:
    return {"id": id, "shared": True, "size": {"weight": weight}, "pickup": pickup, "delivery": delivery}


def _from_depot(truck: Document, weight: float, delivery: Document) -> Document:
    """A delivery that is loaded before the truck leaves."""
    loading = {"location": truck["start"], "windows": [[truck["available_from"]] * 2], "service_min": 0}
    return _load(weight, loading, delivery, delivery["location"])


def _solomon(text: str, source: str) -> Document:
    (count, capacity), nodes = _numbers(text, source, 2, 7)
    stops = [_stop(node[0], *node[4:7]) for node in nodes]
    truck = _truck(count, capacity, stops[0]) | {"max_trips": 1}
    loads = [_from_depot(truck, node[3], stop) for node, stop in zip(nodes[1:], stops[1:], strict=True)]
    return _problem([node[0] for node in nodes], _euclidean([node[1:3] for node in nodes], _tenths), 1, truck, loads)


def _li_lim(text: str, source: str) -> Document:
    (count, capacity, _), nodes = _numbers(text, source, 3, 9)
    stops = {node[0]: _stop(node[0], node[4], node[5], node[6], _LI_LIM_MINUTES) for node in nodes}
    for node in nodes[1:]:
        if (node[7] or node[8]) not in stops:
            raise refuse(source, f"pairs node {node[0]:.0f} with node {node[7] or node[8]:.0f}, which it does not have")
    truck = _truck(count, capacity, stops[0]) | {"costs": {"fixed": _LI_LIM_TRUCK, "per_distance": 1}}
    loads = [_load(node[3], stops[node[0]], stops[node[8]], f"{node[0]:.0f}") for node in nodes if node[8]]
    return _problem(list(stops), _euclidean([node[1:3] for node in nodes], float), _LI_LIM_MINUTES, truck, loads)


def _vrplib(text: str, source: str) -> Document:
    """Nodes are named from 0, as in CVRPLIB's solution files."""
    import numpy as np
    from vrplib.parse import parse_vrplib

    given: Document = parse_vrplib(text, compute_edge_weights=False)
    if unread := sorted(given.keys() - _VRPLIB_READ):
        raise refuse(source, f"has {', '.join(unread).upper()}, which is not read: only CVRP and VRPTW instances are")
    demands = given["demand"].tolist()
    _check_size(len(demands), source)
    if len(demands) != given["dimension"]:
        raise refuse(source, f"has {len(demands)} demands for a DIMENSION of {given['dimension']}")
    depot, *other_depots = np.atleast_1d(given.get("depot", 0)).tolist()
    if other_depots:
        raise refuse(source, "has several depots, and only instances with one are read")
    distances = _vrplib_distances(given, source)
    service = np.broadcast_to(given.get("service_time", 0), len(demands)).tolist()
    if "time_window" in given:
        stops = [_stop(n, opens, closes, service[n]) for n, (opens, closes) in enumerate(given["time_window"].tolist())]
    else:
        stops = [{"location": str(n), "service_min": minutes} for n, minutes in enumerate(service)]
    truck = _truck(given.get("vehicles", len(demands) - 1), given["capacity"], stops[depot]) | {"max_trips": 1}
    if "distance" in given:
        truck["max_duration_min"] = given["distance"]
    loads = [_from_depot(truck, demands[n], stop) for n, stop in enumerate(stops) if n != depot]
    return _problem(range(len(demands)), distances, 1, truck, loads)


def _vrplib_distances(given: Document, source: str) -> Matrix:
    if "edge_weight" in given:
        return [[float(distance) for distance in row] for row in given["edge_weight"]]
    roundings: dict[str, Callable[[float], float]] = {
        "EUC_2D": _tenths if "time_window" in given else lambda distance: math.floor(distance + 0.5),
        "FLOOR_2D": math.floor,
        "CEIL_2D": math.ceil,
        "EXACT_2D": float,
    }
    if given["edge_weight_type"] not in roundings:
        raise refuse(source, f"has an EDGE_WEIGHT_TYPE that is not EXPLICIT or one of {', '.join(roundings)}")
    _check_size(len(given["node_coord"]), source)
    return _euclidean(given["node_coord"].tolist(), roundings[given["edge_weight_type"]])
