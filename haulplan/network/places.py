"""Locations and travel, compiled."""

import math
from collections.abc import Sequence
from datetime import datetime

import numpy as np

from haulplan.model import Problem, by_load
from haulplan.native.jit import Array
from haulplan.network.records import LOCATION, NEVER, NONE, UNREACHABLE, WINDOW
from haulplan.network.travel import EARTH_RADIUS, Roads

Window = tuple[int, int]


def seconds(minutes: float | None, default: int = NEVER) -> int:
    return default if minutes is None else round(minutes * 60)


def spans(windows: Sequence[tuple[datetime | None, datetime | None]], *, widen: bool = False) -> list[Window]:
    """Windows in whole seconds, sorted and merged. A fraction of a second is cut off, or for a ban filled up."""
    opening, closing = (math.floor, math.ceil) if widen else (math.ceil, math.floor)
    merged: list[Window] = []
    for opens, closes in sorted(
        (opening(opens.timestamp()) if opens else 0, closing(closes.timestamp()) if closes else NEVER)
        for opens, closes in windows
    ):
        if merged and opens <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(closes, merged[-1][1])
        else:
            merged.append((opens, closes))
    return merged


class Places:
    """A problem's locations as arrays, with the matrices where there are any."""

    def __init__(self, problem: Problem) -> None:
        self.locations, self.travel, self.unit = problem.locations, problem.travel, problem.distance_unit
        self.index = {location.id: index for index, location in enumerate(problem.locations)}
        self.areas: dict[str, int] = {}
        self.limited = [index for index, each in enumerate(problem.locations) if each.max_visits is not None]
        self.diameter = float(2 * EARTH_RADIUS[problem.distance_unit] * problem.travel.circuity)
        self.roads = Roads(problem.travel.arcs, self.index) if problem.travel.arcs else None

        self.records = np.zeros(len(problem.locations), LOCATION)
        lat = np.radians([each.lat or 0.0 for each in problem.locations])
        lon = np.radians([each.lon or 0.0 for each in problem.locations])
        self.records["x"], self.records["y"] = np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon)
        self.records["z"] = np.sin(lat)
        self.records["visit_row"] = NONE
        self.records["area"] = [self.areas.setdefault(each.area or "", len(self.areas)) for each in problem.locations]
        bans: list[Window] = []
        for index, location in enumerate(problem.locations):
            if location.no_driving or location.entry_min or location.exit_min:
                record = self.records[index]
                record["entry"] = [seconds(minutes) for minutes in by_load(location.entry_min)]
                record["exit"] = [seconds(minutes) for minutes in by_load(location.exit_min)]
                record["first_ban"] = len(bans)
                bans += spans(location.no_driving, widen=True)
                record["end_ban"] = len(bans)
        self.bans = np.array(bans, WINDOW)

        self.distances, self.seconds = np.empty((0, 0)), np.empty((0, 0), np.int32)
        self._rows: dict[int, int] = {}
        if problem.travel.distances and problem.travel.minutes:
            self.distances = np.array(problem.travel.distances, np.float64)
            minutes = np.array(problem.travel.minutes, np.float64)
            no_road = np.isnan(self.distances) | np.isnan(minutes)
            self.distances[no_road], minutes[no_road] = UNREACHABLE, UNREACHABLE / 60
            self.seconds = np.rint(minutes * 60).astype(np.int32)
            self.records["matrix_row"] = np.arange(len(self.records))

    def serves(self, problem: Problem) -> bool:
        """Whether these are still the problem's locations and travel."""
        return (
            self.unit == problem.distance_unit
            and (self.travel is problem.travel or self.travel == problem.travel)
            and self.locations == problem.locations
        )

    def located(self, used: Array, first_visit_row: int) -> Array:
        """The location records for one network, with matrices that cover the places in use."""
        if self.roads and not self._rows.keys() >= (wanted := set(used.tolist())):
            self._rows = {place: row for row, place in enumerate(sorted(wanted))}
            self.distances, self.seconds = self.roads.matrices(self._rows)
            self.records["matrix_row"][list(self._rows)] = np.arange(len(self._rows))
        records = self.records.copy()
        records["visit_row"][self.limited] = first_visit_row + np.arange(len(self.limited))
        return records
