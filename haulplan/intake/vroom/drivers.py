"""Vehicles as drivers, and their breaks as timed breaks."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice, product

from haulplan.intake.vroom.loads import binding_measures, sized
from haulplan.intake.vroom.network import Document, Horizon, Network, Yardstick, binding
from haulplan.intake.vroom.request import Request, TimeWindow, Vehicle, VroomError
from haulplan.model import PRESETS

_MOST_PATTERNS = 16  # of timed breaks in a rule set


@dataclass
class Roster:
    """Vehicles that are alike are one driver with a `count`."""

    drivers: list[Document] = field(default_factory=list)
    vehicles: dict[str, list[Vehicle]] = field(default_factory=dict)
    """By the id of their driver."""

    @classmethod
    def of(cls, described: Iterable[tuple[Vehicle, Document]]) -> "Roster":
        roster, alike = cls(), dict[str, Document]()
        for vehicle, driver in described:
            first = alike.setdefault(repr(driver), driver | {"id": f"vehicle {vehicle.id}", "count": 0})
            first["count"] += 1
            roster.vehicles.setdefault(first["id"], []).append(vehicle)
        roster.drivers = list(alike.values())
        return roster


def break_windows(vehicle: Vehicle, horizon: Horizon) -> Iterator[list[TimeWindow]]:
    """Each choice of one window for each break, closed early enough for the later breaks and the shift's end."""
    begin, end = horizon.clipped(vehicle.time_window)
    choices = product(*(each.time_windows or [(begin, end)] for each in vehicle.breaks))
    for choice in islice(choices, _MOST_PATTERNS**3):
        windows, done_by, free_from = list[TimeWindow](), end, begin
        for pause, (opens, closes) in zip(reversed(vehicle.breaks), reversed(choice), strict=True):
            done_by = min(closes, done_by - pause.service)
            windows.insert(0, (max(opens, begin), done_by))
        for pause, (opens, closes) in zip(vehicle.breaks, windows, strict=True):
            if (free_from := max(free_from, opens)) > closes:
                break
            free_from += pause.service
        else:
            yield windows


def token(vehicle: Vehicle, driver: Document) -> Document:
    """Timed breaks count from a route's start, which a planner may put off. A load that is due then prevents that."""
    stop, due = {"location": driver["start"]}, [[driver["available_from"]] * 2]
    return {"id": f"start of vehicle {vehicle.id}", "shared": True, "pickup": stop, "delivery": stop | {"windows": due}}


def with_token(vehicle: Vehicle, driver: Document) -> Document:
    """The token alone makes a route, so the vehicle's fixed cost is paid with the load after it."""
    costs = driver["costs"] | {"fixed": 0, "per_load": [0, vehicle.costs.fixed, 0]}
    room = {"max_loads": driver["max_loads"] + 1} if "max_loads" in driver else {}
    return driver | room | {"aboard": [token(vehicle, driver)["id"]], "costs": costs}


class Drivers:
    def __init__(self, request: Request, network: Network, warnings: list[str]) -> None:
        self._request, self._network, self._warnings = request, network, warnings
        self.yardstick, self._measures = Yardstick(request, network.legs, warnings), binding_measures(request)
        self._skills = {skill for each in request.work for skill in each.skills}
        self._tasks = len(request.tasks)
        self.work_rules: list[Document] = []
        self.described = [(vehicle, self._driver(vehicle)) for vehicle in request.vehicles]

    @property
    def minds_waiting(self) -> bool:
        """Whether a wait on the road, where it could have been at the start, may count against a limit."""
        return any(vehicle.hours or "max_duration_min" in driver for vehicle, driver in self.described)

    @property
    def dearest_task(self) -> float:
        """What a vehicle might cost that goes out for one job or shipment alone."""
        longest = 3 * float(self.yardstick.matrix.max())
        return 1 + max(v.costs.fixed + self.yardstick.rate(v.costs) * longest for v in self._request.vehicles)

    def _driver(self, vehicle: Vehicle) -> Document:
        horizon, yardstick = self._network.horizon, self.yardstick
        begin, end = horizon.clipped(vehicle.time_window)
        driver: Document = {
            "start": self._network.start_of(vehicle),
            "home": self._network.end_of(vehicle),
            "available_from": horizon.moment(begin),
            "available_until": horizon.moment(end),
            "capabilities": [f"skill {skill}" for skill in sorted(self._skills.intersection(vehicle.skills))],
            "capacity": sized(vehicle.capacity, self._measures),
            "costs": {"fixed": vehicle.costs.fixed, "per_distance": yardstick.rate(vehicle.costs)},
        }
        if yardstick.limit and (limit := binding(vehicle, yardstick.limit)):
            driver["max_distance"] = limit / yardstick.scale
        if yardstick.limit == "max_distance" and (limit := binding(vehicle, "max_travel_time")):
            driver["max_duration_min"] = min(limit, end - begin) / 60
            self._warnings.append("Beside max_distance, max_travel_time limits a route's whole time, stops included.")
        if vehicle.max_tasks is not None and vehicle.max_tasks < self._tasks:
            driver["max_loads"] = vehicle.max_tasks // (2 if self._request.shipments else 1)
            if self._request.shipments and self._request.jobs:
                self._warnings.append("Beside shipments, a job counts as two tasks against max_tasks.")
        if vehicle.hours:
            driver["hours"] = vehicle.hours.document()
            if vehicle.hours.rules not in PRESETS:
                raise VroomError(f"Invalid hours of vehicle {vehicle.id}: the rules are {', '.join(PRESETS)}.")
            if len(driver["hours"]) > 1 and horizon.first and not vehicle.time_window:
                raise VroomError(f"Vehicle {vehicle.id} needs a time_window: the clocks in hours are as of its start.")
        if vehicle.breaks:
            driver["hours"] = driver.get("hours", {}) | {"rules": self._rules_with_breaks(vehicle, begin)}
        return driver

    def _rules_with_breaks(self, vehicle: Vehicle, begin: int) -> str:
        choices = list(break_windows(vehicle, self._network.horizon))
        if not 1 <= len(choices) <= _MOST_PATTERNS:
            cause = f"can be combined in over {_MOST_PATTERNS} ways" if choices else "do not fit in its time_window"
            raise VroomError(f"The time_windows of the breaks of vehicle {vehicle.id} {cause}.")
        patterns = [
            [
                {"earliest_min": (opens - begin) / 60, "latest_min": (closes - begin) / 60, "minutes": b.service / 60}
                for b, (opens, closes) in zip(vehicle.breaks, windows, strict=True)
            ]
            for windows in choices
        ]
        rules = {"timed_breaks": patterns} | ({"extends": vehicle.hours.rules} if vehicle.hours else {})
        same = next((each for each in self.work_rules if each == rules | {"id": each["id"]}), None)
        if same is None:
            self.work_rules.append(same := rules | {"id": f"breaks of vehicle {vehicle.id}"})
        return str(same["id"])
