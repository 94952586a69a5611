"""A request as a problem. No limit of the request's is ever loosened; where one is tightened, a warning says so."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice, product

from haulplan.intake.vroom.legs import ESTIMATES, Legs, Roads, legs_of
from haulplan.intake.vroom.loads import MOST_CHOICES, Loads, Visit, binding_measures, sized
from haulplan.intake.vroom.network import Document, Horizon, Network, Yardstick, binding
from haulplan.intake.vroom.request import Request, TimeWindow, Vehicle, VroomError
from haulplan.model import PRESETS, InvalidProblem, Problem, Travel

_MOST_PATTERNS = 16  # of timed breaks in a rule set
_MOST_UNKNOWN_KEYS = 10


@dataclass(frozen=True)
class Translation:
    request: Request
    problem: Problem
    legs: Legs
    horizon: Horizon
    vehicles: dict[str, list[Vehicle]]
    """By the id of the driver that stands for them. Vehicles that are alike are one driver with a `count`."""
    visits: dict[tuple[str, str], Visit]
    warnings: list[str]


def translate(request: Request, estimates: Travel = ESTIMATES, roads: Roads | None = None) -> Translation:
    """`estimates` are in kilometres. Raises VroomError."""
    legs = legs_of(request, estimates, roads)
    warnings = [*islice(dict.fromkeys(request.unknown_keys()), _MOST_UNKNOWN_KEYS), *legs.warnings]
    if any(each.steps for each in request.vehicles):
        warnings.append("The search does not start from the vehicles' steps.")
    network = Network(legs, Horizon.of(request, legs))
    fleet = _Fleet(request, network, warnings)
    if len(set(map(network.start_of, request.vehicles))) > MOST_CHOICES and request.jobs:
        warnings.append(f"A job is offered to the vehicles of the {MOST_CHOICES} starts that are nearest to it.")
    document: Document = {
        "locations": network.locations(),
        "travel": network.travel(fleet.yardstick.matrix),
        "drivers": fleet.drivers,
        "loads": fleet.loads.documents + fleet.tokens,
        "work_rules": fleet.work_rules,
    }
    try:
        problem = Problem.parse(document)
    except InvalidProblem as invalid:
        fault = invalid.errors[0]
        kind, index, *path = [*fault.pointer.split("/")[1:], "0"][: max(2, fault.pointer.count("/"))]
        called = document[kind][int(index)]["id"] if kind in ("drivers", "loads") else kind
        raise VroomError(f"Invalid {'.'.join(path)} of {called}: {fault.detail}.") from None
    warnings = list(dict.fromkeys(warnings))
    return Translation(request, problem, legs, network.horizon, fleet.vehicles, fleet.loads.visits, warnings)


def break_windows(vehicle: Vehicle, horizon: Horizon) -> Iterator[list[TimeWindow]]:
    """Each choice of one window for each break, closed early enough for the later breaks and the shift's end."""
    begin, end = horizon.clipped(vehicle.time_window)
    for choice in islice(product(*(each.time_windows or [(begin, end)] for each in vehicle.breaks)), _MOST_PATTERNS**2):
        windows, done_by = [], end
        for pause, (opens, closes) in zip(reversed(vehicle.breaks), reversed(choice), strict=True):
            done_by = min(closes, done_by - pause.service)
            windows.append((max(opens, begin), done_by))
        if all(opens <= closes for opens, closes in windows):
            yield windows[::-1]


class _Fleet:
    def __init__(self, request: Request, network: Network, warnings: list[str]) -> None:
        self._request, self._network, self._warnings = request, network, warnings
        self.yardstick, self._measures = Yardstick(request, network.legs, warnings), binding_measures(request)
        self._skills = {skill for each in request.work for skill in each.skills}
        begins = {network.horizon.clipped(each.time_window)[0] for each in request.vehicles}
        # Loading at once costs nothing and spares the search, unless the wait that follows would count against a limit.
        minds_waiting = any(each.hours or self._limits_duration(each) for each in request.vehicles)
        self.loads = Loads(request, network, None if minds_waiting else max(begins), warnings)
        self._leave_on_time = self.loads.all_from_the_start and len(begins) == 1 and not minds_waiting

        self.drivers: list[Document] = []
        self.work_rules: list[Document] = []
        self.tokens: list[Document] = []
        self.vehicles: dict[str, list[Vehicle]] = {}
        alike: dict[str, Document] = {}
        for vehicle in request.vehicles:
            driver = self._driver(vehicle)
            first = alike.setdefault(repr(driver), driver)
            if first is driver:
                self.drivers.append(driver)
            first["count"] = first.get("count", 0) + 1
            self.vehicles.setdefault(first.setdefault("id", f"vehicle {vehicle.id}"), []).append(vehicle)

    def _limits_duration(self, vehicle: Vehicle) -> bool:
        return self.yardstick.limit == "max_distance" and binding(vehicle, "max_travel_time") is not None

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
        if self._limits_duration(vehicle):
            driver["max_duration_min"] = min(vehicle.max_travel_time or 0, end - begin) / 60
            self._warnings.append("Beside max_distance, max_travel_time limits a route's whole time, stops included.")
        if vehicle.max_tasks is not None and vehicle.max_tasks < len(self._request.tasks):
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
            self._add_breaks(vehicle, driver, begin)
        return driver

    def _add_breaks(self, vehicle: Vehicle, driver: Document, begin: int) -> None:
        choices = list(break_windows(vehicle, self._network.horizon))
        if not 1 <= len(choices) <= _MOST_PATTERNS:
            cause = f"can be combined in over {_MOST_PATTERNS} ways" if choices else "do not fit in its time_window"
            raise VroomError(f"The time_windows of the breaks of vehicle {vehicle.id} {cause}.")
        patterns = [
            [
                {
                    "earliest_min": (opens - begin) / 60,
                    "latest_min": (closes - begin) / 60,
                    "minutes": each.service / 60,
                }
                for each, (opens, closes) in zip(vehicle.breaks, windows, strict=True)
            ]
            for windows in choices
        ]
        rules = {"timed_breaks": patterns} | ({"extends": vehicle.hours.rules} if vehicle.hours else {})
        same = next((each for each in self.work_rules if each == rules | {"id": each["id"]}), None)
        if same is None:
            self.work_rules.append(same := rules | {"id": f"breaks of vehicle {vehicle.id}"})
        driver["hours"] = driver.get("hours", {}) | {"rules": same["id"]}
        if not self._leave_on_time:
            self._hold_to_its_start(vehicle, driver)

    def _hold_to_its_start(self, vehicle: Vehicle, driver: Document) -> None:
        """Timed breaks count from a route's start, which a planner may put off. A token load due then prevents that.

        The token alone makes a route, so the vehicle's fixed cost is paid with the load after it.
        """
        id, due = f"start of vehicle {vehicle.id}", [[driver["available_from"]] * 2]
        stop = {"location": driver["start"]}
        self.tokens.append({"id": id, "shared": True, "pickup": stop, "delivery": stop | {"windows": due}})
        driver["aboard"] = [id]
        if fixed := driver["costs"].pop("fixed"):
            driver["costs"]["per_load"] = [0, fixed, 0]
        if "max_loads" in driver:
            driver["max_loads"] += 1
