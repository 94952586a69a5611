"""A problem's records by id, and the true length of every leg."""

import math
from collections import defaultdict
from heapq import heappop, heappush
from itertools import pairwise

from haulplan.model import Problem
from haulplan.model.reach import great_circle

Length = tuple[int, float]  # seconds, then distance: the order in which paths are compared


def seconds(minutes: float | None) -> float:
    """A duration in whole seconds. A missing one is no limit."""
    return math.inf if minutes is None else round(60 * minutes)


class Atlas:
    """Looks things up in a problem that has been expanded."""

    def __init__(self, problem: Problem, earlier: "Atlas | None" = None) -> None:
        self.problem = problem
        self.locations = {location.id: location for location in problem.locations}
        self.drivers = {driver.id: driver for driver in problem.drivers}
        self.loads = {load.id: load for load in problem.loads}
        self.tariffs = {tariff.id: tariff for tariff in problem.tariffs}
        self.conflicts = {pair for a, b in problem.incompatible_goods for pair in ((a, b), (b, a))}
        self._rows = {name: row for row, name in enumerate(self.locations)} if problem.travel.distances else {}
        # What every route depends on. Lists compare by identity first, so an unchanged matrix costs nothing here.
        self._common: list[object] = [problem.travel, problem.distance_unit, problem.tariffs]
        self._common += [self.conflicts, self._rows]
        self.same_as_earlier: bool = earlier is not None and earlier._common == self._common

        self._roads: dict[str, dict[str, Length]] = defaultdict(dict)
        self._reach: dict[str, dict[str, Length]] = {}
        if earlier is not None and self.same_as_earlier:
            self._roads, self._reach = earlier._roads, earlier._reach
        else:
            for arc in problem.travel.arcs or ():
                length = round(60 * arc.minutes), arc.distance
                self._roads[arc.from_][arc.to] = min(length, self._roads[arc.from_].get(arc.to, length))

    def leg(self, origin: str, destination: str) -> Length | None:
        """The seconds and distance of a leg; None where no road leads."""
        travel = self.problem.travel
        if origin == destination:
            return 0, 0.0
        if travel.distances is not None and travel.minutes is not None:
            row, column = self._rows[origin], self._rows[destination]
            minutes, length = travel.minutes[row][column], travel.distances[row][column]
            return None if minutes is None or length is None else (round(60 * minutes), length)
        if travel.arcs:
            if origin not in self._reach:
                self._reach[origin] = self._explore(origin)
            return self._reach[origin].get(destination)
        direct = great_circle(self.locations[origin], self.locations[destination], self.problem.distance_unit)
        distance = direct * travel.circuity
        return round(distance / travel.speed * 3600), distance

    def along(self, path: list[str]) -> Length | None:
        """The length of a path of arcs; None if one of them does not exist."""
        time, distance = 0, 0.0
        for origin, destination in pairwise(path):
            if (arc := self._roads.get(origin, {}).get(destination)) is None:
                return None
            time, distance = time + arc[0], distance + arc[1]
        return time, distance

    def _explore(self, origin: str) -> dict[str, Length]:
        best: dict[str, Length] = {origin: (0, 0.0)}
        queue = [(best[origin], origin)]
        while queue:
            length, place = heappop(queue)
            if length > best[place]:
                continue
            for onward, (time, distance) in self._roads.get(place, {}).items():
                longer = length[0] + time, length[1] + distance
                if onward not in best or longer < best[onward]:
                    best[onward] = longer
                    heappush(queue, (longer, onward))
        return best
