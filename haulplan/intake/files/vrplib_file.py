"""VRPLIB files: capacities, windows, several depots, mixed fleets, reloading, release times, prizes and open routes.

Nodes are named from 0, as in the published solutions.
"""

import json
import math
import re
from collections.abc import Callable
from typing import Any

from haulplan.intake.files.instance_parts import (
    Document,
    Matrix,
    check_size,
    euclidean,
    from_depot,
    problem_of,
    tenths,
    time_at,
    timed_stop,
    trucks_at,
)
from haulplan.intake.report import Notes, refuse, shown

_TYPES = re.compile(r"(A|D|O|CO|HF|MD|MT|PC|SD)?C?VRP(TW)?R?")
_READ = {
    "name", "comment", "type", "dimension", "capacity", "vehicles", "distance", "service_time", "node_coord",
    "edge_weight", "edge_weight_type", "edge_weight_format", "node_coord_type", "demand", "depot", "time_window",
    "display_data_type", "display_data", "prize", "release_time", "vehicles_depot", "vehicles_max_duration",
    "vehicles_max_distance", "vehicles_reload_depot", "vehicles_fixed_cost", "vehicles_unit_distance_cost",
    "vehicles_allowed_clients",
}  # fmt: skip
_ROUNDINGS: dict[str, tuple[Callable[[float], float], str]] = {
    "nearest": (lambda distance: math.floor(distance + 0.5), "rounded to whole numbers"),
    "tenths": (tenths, "cut to one decimal"),
    "none": (float, "not rounded"),
    "FLOOR_2D": (math.floor, "rounded down"),
    "CEIL_2D": (math.ceil, "rounded up"),
}
# Unrounded distances lose too much to whole seconds unless a unit of time is this many minutes.
_FINE_MINUTES = 10
# Mixed-fleet files in PyVRP's dialect keep their costs whole by giving them in hundredths.
_HUNDREDTHS = 100


def read_vrplib(text: str, source: str, *, notes: Notes, rounding: str | None) -> Document:
    from vrplib.parse import parse_vrplib

    parsed = parse_vrplib(text, compute_edge_weights=False)
    given: Document = {key: value.tolist() if hasattr(value, "tolist") else value for key, value in parsed.items()}
    kind = given["type"] = str(given.get("type", "CVRP")).upper()
    if not _TYPES.fullmatch(kind) or (kind.startswith("SD") and "vehicles_allowed_clients" not in given):
        raise refuse(source, f"has the TYPE {shown(kind)}, which is not read")
    if unread := sorted(given.keys() - _READ):
        raise refuse(source, f"has {', '.join(unread).upper()}, which is not read")
    demands = given["demand"]
    check_size(len(demands), source)
    if len(demands) != given["dimension"]:
        raise refuse(source, f"has {len(demands)} demands for a DIMENSION of {given['dimension']}")
    depots = _listed(given.get("depot", 0))
    distances, is_fine = _distances(given, source, notes, rounding)
    unit = _FINE_MINUTES if is_fine else 1
    if is_fine and given.keys() & {"time_window", "distance", "vehicles_max_duration"}:
        notes.add(f"{source}: a unit of time is {unit} minutes, so that whole seconds lose little")
    stops = [_stop(given, node, unit) for node in range(len(demands))]
    if kind.startswith(("O", "CO")):
        notes.add(f"{source}: routes are open, and end at their last stop")
    if "vehicles_unit_distance_cost" in given and kind.startswith("HF"):
        notes.add(f"{source}: the trucks' costs are read as hundredths, as mixed-fleet files give them")
    access = _access(given)
    loads = [_load(given, node, stops, depots, unit, access) for node in range(len(stops)) if node not in depots]
    problem = problem_of(range(len(stops)), distances, unit, {}, loads)
    return problem | {"drivers": _fleet(given, source, stops, depots, unit, access)}


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _of(given: Document, key: str, index: int, default: Any = None) -> Any:
    """A figure that the header gives for all, or a section for each node or truck."""
    value = given.get(key, default)
    return value[index] if isinstance(value, list) else value


def _distances(given: Document, source: str, notes: Notes, rounding: str | None) -> tuple[Matrix, bool]:
    """The matrix, and whether it is unrounded."""
    if "edge_weight" in given:
        notes.add(f"{source}: distances are the file's own")
        return [[float(distance) for distance in row] for row in given["edge_weight"]], False
    measure = given["edge_weight_type"]
    if measure not in ("EUC_2D", "EXACT_2D", "FLOOR_2D", "CEIL_2D"):
        raise refuse(source, "has an EDGE_WEIGHT_TYPE that is not EXPLICIT, EUC_2D, EXACT_2D, FLOOR_2D or CEIL_2D")
    check_size(len(given["node_coord"]), source)
    chosen, reason = (rounding, "as asked") if rounding else _customary_rounding(given)
    round_off, words = _ROUNDINGS[chosen]
    notes.add(f"{source}: distances are {words}, {reason} (--rounding)")
    return euclidean(given["node_coord"], round_off), chosen == "none"


def _customary_rounding(given: Document) -> tuple[str, str]:
    """EUC_2D means whole numbers, but many sets that say so are published otherwise."""
    measure = given["edge_weight_type"]
    if measure != "EUC_2D":
        return "none" if measure == "EXACT_2D" else measure, f"as {measure} says"
    if given["type"].startswith(("HF", "MD", "SD", "O", "CO")):
        return "none", f"as is usual for {given['type']}"
    if "time_window" in given:
        return "tenths", "as is usual with time windows"
    if re.fullmatch(r"\d+\.\d*[1-9]\d*", str(given.get("comment", "")).strip()):
        return "none", "since the cost in its COMMENT has decimals"
    if any(value % 1 for point in given["node_coord"] for value in point):
        return "none", "since its coordinates have decimals"
    return "nearest", "as EUC_2D says"


def _stop(given: Document, node: int, unit: int) -> Document:
    service = _of(given, "service_time", node, 0)
    if "time_window" in given:
        opens, closes = given["time_window"][node]
        return timed_stop(node, opens, closes, service, unit)
    return {"location": str(node), "service_min": unit * service}


def _access(given: Document) -> dict[int, str]:
    """For each node, a capability that only the trucks allowed there have."""
    trucks: dict[int, list[int]] = {}
    for truck, clients in enumerate(given.get("vehicles_allowed_clients", [])):
        for client in _listed(clients):
            trucks.setdefault(int(client) - 1, []).append(truck)
    groups = {group: f"access {n}" for n, group in enumerate(dict.fromkeys(map(tuple, trucks.values())), 1)}
    return {node: groups[tuple(allowed)] for node, allowed in trucks.items()}


def _load(
    given: Document, node: int, stops: list[Document], depots: list[int], unit: int, access: dict[int, str]
) -> Document:
    load = from_depot(trucks_at(1, 0, stops[depots[0]]), given["demand"][node], stops[node])
    # A truck that is timed from when it leaves, or that reloads, is not loaded at the day's start.
    if depots[1:] or given.keys() & {"vehicles_max_duration", "vehicles_reload_depot", "release_time"}:
        load["pickup"] = {"location": [str(depot) for depot in depots] if depots[1:] else str(depots[0])}
    if "release_time" in given:
        load["pickup"]["windows"] = [[time_at(unit * given["release_time"][node]), None]]
    if prize := _of(given, "prize", node):
        load["outsource_cost"] = prize
    if "vehicles_allowed_clients" in given:
        load["requires"] = [access.get(node, "no access")]
    return load


def _fleet(
    given: Document, source: str, stops: list[Document], depots: list[int], unit: int, access: dict[int, str]
) -> list[Document]:
    count = given.get("vehicles", len(stops) - len(depots))
    if not 1 <= count <= 100_000:
        raise refuse(source, f"has {count:,} VEHICLES; from 1 to 100,000 can be read")
    scale = _HUNDREDTHS if "vehicles_unit_distance_cost" in given and given["type"].startswith("HF") else 1
    alike: dict[str, Document] = {}
    for index in range(count):
        depot = _of(given, "vehicles_depot", index, depots[0] + 1) - 1
        truck = trucks_at(0, _of(given, "capacity", index) or given["capacity"], stops[depot])
        truck["costs"] = {"per_distance": _of(given, "vehicles_unit_distance_cost", index, scale) / scale}
        if fixed := _of(given, "vehicles_fixed_cost", index):
            truck["costs"]["fixed"] = fixed / scale
        if "vehicles_reload_depot" not in given:
            truck["max_trips"] = 1
        elif {each - 1 for each in _listed(given["vehicles_reload_depot"][index])} != set(depots):
            raise refuse(source, "lets a truck reload at only some of its depots, which is not read")
        if longest := _of(given, "vehicles_max_duration", index, given.get("distance")):
            truck["max_duration_min"] = unit * longest
        if farthest := _of(given, "vehicles_max_distance", index):
            truck["max_distance"] = farthest
        if "vehicles_allowed_clients" in given:
            clients = _listed(given["vehicles_allowed_clients"][index])
            truck["capabilities"] = sorted({access[int(client) - 1] for client in clients})
        if given["type"].startswith(("O", "CO")):
            truck["home"] = None
        alike.setdefault(json.dumps(truck), truck)["count"] += 1
    return [{"id": f"truck{n}" if len(alike) > 1 else "truck"} | truck for n, truck in enumerate(alike.values(), 1)]
