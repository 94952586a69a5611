"""A request as a problem. No limit of the request's is ever loosened; where one is tightened, a warning says so."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice

from haulplan.intake.vroom.drivers import Drivers, Roster, token, with_token
from haulplan.intake.vroom.legs import ESTIMATES, Legs, Roads, legs_of
from haulplan.intake.vroom.loads import MOST_CHOICES, Loads, Visit, penalties
from haulplan.intake.vroom.network import Document, Horizon, Network
from haulplan.intake.vroom.request import Request, Vehicle, VroomError
from haulplan.model import Driver, InvalidProblem, Plan, Problem, Route, Travel

Solve = Callable[..., Plan]
"""`haulplan.solve`, with any arguments but `time_limit` and `start` filled in."""

_MOST_UNKNOWN_KEYS = 10
_SKETCHING = 0.7  # of the time


@dataclass(frozen=True)
class Translation:
    request: Request
    problem: Problem
    legs: Legs
    horizon: Horizon
    roster: Roster
    visits: dict[tuple[str, str], Visit]
    warnings: list[str]
    sketch: Roster | None
    """The drivers without their tokens, if there is any token or penalty."""

    def planned(self, solve: Solve, time_limit: float) -> Plan:
        """Tokens keep the search from swapping whole vehicles, and penalties from trading small tasks for a large one.

        So it first sketches a plan with neither, in which priorities are served from the highest down.
        """
        if self.sketch is None:
            return solve(self.problem, time_limit=time_limit)
        began, tokens = time.monotonic(), {name for driver in self.problem.drivers for name in driver.aboard}
        drivers = [Driver.model_validate(each) for each in self.sketch.drivers]
        loads = [
            each.model_copy(update={"outsource_cost": None}) for each in self.problem.loads if each.id not in tokens
        ]
        sketched = solve(
            self.problem.model_copy(update={"drivers": drivers, "loads": loads}), time_limit=_SKETCHING * time_limit
        )
        names = {vehicle.id: name for name, alike in self.roster.vehicles.items() for vehicle in alike}
        routes = [route.model_copy(update={"driver": names[v.id]}) for v, route in by_vehicle(self.sketch, sketched)]
        left = max(0, time_limit - (time.monotonic() - began))
        return solve(self.problem, time_limit=left, start=sketched.model_copy(update={"routes": routes}))


def by_vehicle(roster: Roster, plan: Plan) -> Iterator[tuple[Vehicle, Route]]:
    idle = {name: iter(alike) for name, alike in roster.vehicles.items()}
    return ((next(idle[route.driver]), route) for route in plan.routes)


def translate(request: Request, estimates: Travel = ESTIMATES, roads: Roads | None = None) -> Translation:
    """`estimates` are in kilometres. Raises VroomError."""
    legs = legs_of(request, estimates, roads)
    warnings = [*islice(dict.fromkeys(request.unknown_keys()), _MOST_UNKNOWN_KEYS), *legs.warnings]
    if any(each.steps for each in request.vehicles):
        warnings.append("The search does not start from the vehicles' steps.")
    network = Network(legs, Horizon.of(request, legs))
    if len(set(map(network.start_of, request.vehicles))) > MOST_CHOICES and request.jobs:
        warnings.append(f"A job is offered to the vehicles of the {MOST_CHOICES} starts that are nearest to it.")
    drivers = Drivers(request, network, warnings)
    begins = {network.horizon.clipped(each.time_window)[0] for each in request.vehicles}
    # To load at once costs nothing and spares the search, unless the wait that follows counts against a limit.
    loads = Loads(request, network, None if drivers.minds_waiting else max(begins), warnings)
    left_out = penalties(request, drivers.dearest_task)
    for load, penalty in zip(loads.documents, left_out or (), strict=False):
        load["outsource_cost"] = penalty
    leave_on_time = loads.all_from_the_start and len(begins) == 1 and not drivers.minds_waiting
    held = {vehicle.id for vehicle in request.vehicles if vehicle.breaks and not leave_on_time}
    roster = Roster.of((v, with_token(v, driver) if v.id in held else driver) for v, driver in drivers.described)
    document = {
        "locations": network.locations(),
        "travel": network.travel(drivers.yardstick.matrix),
        "drivers": roster.drivers,
        "loads": loads.documents + [token(v, driver) for v, driver in drivers.described if v.id in held],
        "work_rules": drivers.work_rules,
    }
    sketch, warnings = Roster.of(drivers.described) if held or left_out else None, list(dict.fromkeys(warnings))
    return Translation(request, _parsed(document), legs, network.horizon, roster, loads.visits, warnings, sketch)


def _parsed(document: Document) -> Problem:
    """A fault is told of the job or vehicle, by its id."""
    try:
        return Problem.parse(document)
    except InvalidProblem as invalid:
        fault = invalid.errors[0]
    kind, _, rest = fault.pointer[1:].partition("/")
    index, _, path = rest.partition("/")
    called = document[kind][int(index)]["id"] if kind in ("drivers", "loads") and index else kind
    raise VroomError(f"Invalid {path.replace('/', '.') or 'value'} of {called}: {fault.detail}.")
