"""Loads and their stops, compiled."""

import math
from collections.abc import Mapping, Sequence
from itertools import compress, count
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from haulplan.model import Load, Stop
from haulplan.model.plan import Outcome
from haulplan.native.jit import Array
from haulplan.network.places import Places, Window, seconds, spans
from haulplan.network.records import DELIVERY, LOAD, NEVER, NONE, PICKUP, STOP, VIA, WINDOW, record

_ANY_TIME = [(0, NEVER)]
_STOP_TERMS = {"due": int, "tolerated": int, "priced": bool, "late_fixed": float, "late_rate": float}
_STOP_ROW = record(windows=int, kind=int, place=int, service=int, **_STOP_TERMS)
_LOAD_TERMS = {"revenue": float, "other_driver_cost": float, "priority": int, "max_transit": int}
_LOAD_ROW = record(
    pickups=int, stops=int, quantity=int, shared=bool, must=bool, fallback=float, weight=float, **_LOAD_TERMS
)


class Freight(NamedTuple):
    loads: Array
    stops: Array
    windows: Array


class LoadRows(NamedTuple):
    """One load's share of the arrays. It holds no position, so it stays true while other loads come and go."""

    source: Load
    id: str
    load: bytes  # _LOAD_ROW
    stops: bytes  # _STOP_ROW
    windows: bytes  # WINDOW
    last_place: int
    requires: tuple[str, ...]
    has_names: bool  # of an order, goods or drivers


def fallback(load: Load) -> tuple[Outcome, float]:
    """The outcome of a load that nobody hauls, and its cost."""
    declined = (load.revenue or 0.0) if load.optional else None
    if load.outsource_cost is not None and (declined is None or load.outsource_cost <= declined):
        return "outsourced", load.outsource_cost
    return ("uncovered", 0.0) if declined is None else ("declined", declined)


def _windows_and_terms(stop: Stop, held: bool) -> tuple[list[Window], tuple[int, int, bool, float, float]]:
    """When the stop may start, late starts included; and its `_STOP_TERMS`."""
    windows, late = spans(stop.windows) or _ANY_TIME, stop.late
    due = max(windows[-1][1], math.floor(stop.due.timestamp())) if stop.due else windows[-1][1]
    if due >= NEVER or not (held or late):
        return windows, (due, due, False, 0.0, 0.0)
    tolerated = min(due + seconds(late.max_min), NEVER) if late else due
    last = NEVER if held else tolerated
    later = [(max(opens, due + 1), min(closes, last)) for opens, closes in spans(stop.late_windows) or _ANY_TIME]
    prices = (late.fixed, late.per_hour / 3600) if late else (0.0, 0.0)
    return windows + [each for each in later if each[0] <= each[1]], (due, tolerated, tolerated > due, *prices)


def load_rows(load: Load, places: Places, *, held: bool) -> LoadRows:
    stops: list[tuple[float, ...]] = []
    windows: list[Window] = []

    def add(kind: int, stop: Stop) -> None:
        open_times, terms = _windows_and_terms(stop, held)
        for name in stop.locations:
            place, minutes = places.index[name], stop.service_min
            if handling := places.locations[place].handling_min:
                minutes += sum(handling.get(measure, 0) * amount for measure, amount in load.size.items())
            stops.append((len(open_times), kind, place, min(round(60 * minutes), NEVER), *terms))
            windows.extend(open_times)

    add(PICKUP, load.pickup)
    pickups = len(stops)
    for via in load.via:
        add(VIA, via)
    add(DELIVERY, load.delivery)
    outcome, cost = ("uncovered", 0.0) if held else fallback(load)
    other_driver_cost = (load.other_driver_cost or 0.0) if load.preferred_drivers else 0.0
    terms = load.revenue or 0.0, other_driver_cost, load.priority, NEVER if held else seconds(load.max_transit_min)
    row = pickups, len(stops), load.quantity, load.shared, outcome == "uncovered", cost, load.size.get("weight", 0.0)
    tables = np.array([(*row, *terms)], _LOAD_ROW), np.array(stops, _STOP_ROW), np.array(windows, WINDOW)
    record, calls, times = (table.tobytes() for table in tables)
    has_names = bool(load.order or load.goods or load.excluded_drivers or load.preferred_drivers)
    last_place = int(max(stop[2] for stop in stops))
    return LoadRows(load, load.id, record, calls, times, last_place, tuple(load.requires), has_names)


def _with_names(rows: Sequence[LoadRows]) -> list[tuple[int, Load]]:
    return [(index, rows[index].source) for index in compress(count(), map(attrgetter("has_names"), rows))]


def assemble(rows: Sequence[LoadRows], goods: Mapping[str, int]) -> Freight:
    """Lay the loads' rows end to end."""
    load_rows, stop_rows, windows = (
        np.frombuffer(bytearray().join(map(attrgetter(name), rows)), kind)
        for name, kind in (("load", _LOAD_ROW), ("stops", _STOP_ROW), ("windows", WINDOW))
    )

    loads = np.zeros(len(rows), LOAD)
    loads["end_stop"] = np.cumsum(load_rows["stops"])
    loads["first_stop"] = loads["end_stop"] - load_rows["stops"]
    loads["first_drop"] = loads["first_stop"] + load_rows["pickups"]
    for field in ("quantity", "shared", "must", "fallback", "weight", *_LOAD_TERMS):
        loads[field] = load_rows[field]
    loads["driver"] = loads["keeper"] = loads["order"] = loads["goods"] = NONE
    orders: dict[str, int] = {}
    for index, load in _with_names(rows):
        loads["order"][index] = orders.setdefault(load.order, len(orders)) if load.order else NONE
        loads["goods"][index] = goods.get(load.goods or "", NONE)

    stops = np.zeros(len(stop_rows), STOP)
    stops["load"] = np.repeat(np.arange(len(rows)), load_rows["stops"])
    for field in ("kind", "place", "service", *_STOP_TERMS):
        stops[field] = stop_rows[field]
    stops["end_window"] = np.cumsum(stop_rows["windows"])
    stops["first_window"] = stops["end_window"] - stop_rows["windows"]
    stops["opens"] = windows["opens"][stops["first_window"]]
    stops["closes"] = np.minimum(windows["closes"][stops["end_window"] - 1], stops["tolerated"])
    earliest = stops["opens"][loads["end_stop"] - 1] - loads["max_transit"]
    stops["hold"] = np.maximum(earliest, 0)[stops["load"]] * (stops["kind"] == PICKUP)
    stops["after"] = NONE
    return Freight(loads, stops, windows)


def name_drivers(rows: Sequence[LoadRows], loads: Array, driver_index: Mapping[str, int]) -> Array:
    """The drivers that loads exclude or prefer. Points each load at its own."""
    named: list[int] = []
    for index, load in _with_names(rows):
        if load.excluded_drivers or load.preferred_drivers:
            record = loads[index]
            record["first_excluded"] = len(named)
            named += (driver_index[name] for name in load.excluded_drivers if name in driver_index)
            record["first_preferred"] = len(named)
            named += (driver_index[name] for name in load.preferred_drivers if name in driver_index)
            record["end_preferred"] = len(named)
    return np.array(named, np.int32)
