"""Why a route is not legal, and by how much. It is timed again with its windows and limits lifted, and measured."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from itertools import pairwise
from zoneinfo import ZoneInfo

import numpy as np

from haulplan.advice.answers import Obstacle
from haulplan.advice.board import free_loads
from haulplan.model import Driver, Load
from haulplan.native.jit import Array
from haulplan.network.compile import Compiled
from haulplan.network.records import DELIVERY, NEVER, NONE, PICKUP, UNREACHABLE
from haulplan.network.travel import leg
from haulplan.routes.log import write_log
from haulplan.timing.labels import DRIVE, desk_for
from haulplan.wording import amount, duration

_STOP_NAMES = ("the pickup", "a stop on the way", "the delivery")


def equipment_obstacles(driver: Driver, load: Load) -> Iterator[Obstacle]:
    if lacking := [need for need in load.requires if need not in driver.capabilities]:
        message = f"{driver.id} lacks {' and '.join(lacking)}, which {load.id} requires."
        yield Obstacle(kind="capability", message=message, load=load.id)
    for measure, capacity in driver.capacity.items():
        if (size := load.size.get(measure, 0)) > capacity:
            message = f"{load.id} has {measure} {size:,g}, and {driver.id} holds {capacity:,g}."
            yield Obstacle(kind="capacity", message=message, load=load.id)


class Examiner:
    """Examines the routes of one compiled problem."""

    def __init__(self, compiled: Compiled) -> None:
        self.problem, self.net = compiled.problem, compiled.net
        # The evaluator lets a route of bound loads run late and overrun its limits, so here every load is bound.
        stops, drivers = self.net.stops.copy(), self.net.drivers.copy()
        stops["bound"], drivers["late_allowed"] = True, NEVER
        drivers["per_second"] = drivers["overtime"] = 0  # so that the best timing is the one that ends first
        self.lenient = replace(self.net, stops=stops, drivers=drivers)

    def obstacles(self, index: int, stops: Array) -> list[Obstacle]:
        """What is wrong with a route that the evaluator refused. Never empty."""
        driver, loads = self.problem.drivers[index], dict.fromkeys(free_loads(self.net, stops))
        found = [each for load in loads for each in equipment_obstacles(driver, self.problem.loads[load])]
        found = found or list(self._missing_roads(index, stops)) or list(self._overruns(index, stops))
        message = f"No timetable was found for {driver.id} that keeps every window and limit at once."
        return found or [Obstacle(kind="schedule", message=message)]

    def _missing_roads(self, index: int, stops: Array) -> Iterator[Obstacle]:
        start, home = self.net.drivers[["start", "home"]][index].item()
        for origin, place in pairwise([start, *self.net.stops["place"][stops].tolist(), home]):
            if place != NONE and leg(self.net, origin, place)[1] >= UNREACHABLE:
                yield Obstacle(kind="no_road", message=f"No road leads from {self.name(origin)} to {self.name(place)}.")

    def _overruns(self, index: int, stops: Array) -> Iterator[Obstacle]:
        driver, record, desk = self.problem.drivers[index], self.net.drivers[index], desk_for(self.net)
        entries = write_log(self.lenient, desk, index, stops, np.empty(len(stops) + 2, np.int64))
        if entries == NONE:
            rules = f"the work rules {driver.hours.rules}" if driver.hours else "the truck bans"
            yield Obstacle(kind="hours", message=f"{driver.id} cannot finish the route under {rules}, however late.")
            return
        log, totals = desk.log[:entries].copy(), desk.totals[0].copy()
        late_on_commitments = 0
        for kind, start, stop, late in log[log["late"] > 0][["kind", "start", "stop", "late"]].tolist():
            load, place, bound = self.net.stops[["load", "place", "bound"]][stop].item()
            late_on_commitments += late * bound
            if not bound:
                name = self.problem.loads[load].id
                message = f"{driver.id} reaches {_STOP_NAMES[kind]} of {name} {duration(late)} late"
                message += f"; the window would have to stay open until {self._local(start, place)}."
                yield Obstacle(kind="window", message=message, load=name, minutes=late / 60)
        if record["end_bound"] > record["first_bound"] and (later := late_on_commitments - record["late_allowed"]) > 0:
            message = f"It would make the committed loads of {driver.id} {duration(later)} later."
            yield Obstacle(kind="commitment", message=message, minutes=later / 60)
        if (over := int(totals["end"] - record["until"])) > 0:
            ending = "finishes" if driver.end is None else "gets home"
            message = f"{driver.id} {ending} {duration(over)} after the end of their available time."
            yield Obstacle(kind="home_time", message=message, minutes=over / 60)
        yield from self._limits(driver, log, int(totals["end"] - totals["begin"]))

    def _limits(self, driver: Driver, log: Array, seconds: int) -> Iterator[Obstacle]:
        trips, aboard = [[0.0, 0.0, 0.0]] * bool(driver.aboard), len(driver.aboard)  # distance, start, end
        for kind, start, end, distance in log[["kind", "start", "end", "distance"]].tolist():
            if kind == PICKUP and aboard == 0:
                trips.append([0.0, start, end])
            if aboard:
                trips[-1][:] = trips[-1][0] + distance * (kind == DRIVE), trips[-1][1] or start, end
            aboard += (kind == PICKUP) - (kind == DELIVERY)
        used = {
            "max_distance": float(log["distance"][log["kind"] == DRIVE].sum()),
            "max_duration_min": seconds / 60,
            "max_loads": int((log["kind"] == DELIVERY).sum()),
            "max_trips": len(trips),
            "max_trip_distance": max((distance for distance, _, _ in trips), default=0),
            "max_trip_min": max((end - start for _, start, end in trips), default=0) / 60,
            "max_trip_stops": min(1, len(trips)),
        }
        for field, needed in used.items():
            if (limit := getattr(driver, field)) is not None and needed > limit + 1e-6:
                message = f"The {field} of {driver.id} would have to rise from {amount(limit)} to {amount(needed)}."
                minutes = needed - limit if field.endswith("_min") else None
                yield Obstacle(kind="route_limit", message=message, minutes=minutes)

    def name(self, place: int) -> str:
        location = self.problem.locations[place]
        return location.name or location.id

    def _local(self, moment: int, place: int) -> str:
        zone = ZoneInfo(self.problem.locations[place].timezone or "UTC")
        return f"{datetime.fromtimestamp(-(-moment // 60) * 60, zone):%a %d %b %H:%M %Z}"

    def visit_obstacle(self, place: int) -> Obstacle:
        most = self.problem.locations[place].max_visits
        return Obstacle(kind="route_limit", message=f"{self.name(place)} allows no more visits (max_visits is {most}).")
