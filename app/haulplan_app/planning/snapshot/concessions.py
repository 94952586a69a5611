"""What a plan gives up when no legal route meets all that is asked of one driver, so that the rest is still planned.

Hours of service are never among it.
"""

from collections.abc import Mapping
from typing import Any, Literal

from haulplan.model import Driver, InvalidProblem, Problem, TimeOff

Concession = Literal["home_late", "idle", "open_route", "left_out"]
Concessions = Mapping[str, Concession]  # by the driver's id in plans

_MESSAGES: dict[Concession, str] = {
    "home_late": "{} cannot get home within its time and limits, and is sent straight there.",
    "idle": "{} must be used, but has no legal route.",
    "open_route": "{} has no legal way home after its committed loads, so its route ends at the last delivery.",
    "left_out": "{} cannot legally finish its committed loads, so it and they are left out. Report its clocks, "
    "or release them.",
}
_CHANGES: dict[Concession, dict[str, Any]] = {
    "home_late": {"available_until": None, "max_distance": None, "max_duration_min": None, "max_loads": 0},
    "idle": {"min_used": 0},
    "open_route": {"home": None},
}


def explain(driver: str, concession: Concession) -> str:
    return _MESSAGES[concession].format(driver)


def next_time_off_away(driver: Driver) -> TimeOff | None:
    """The first span of an expanded driver's time off that its route has to get somewhere for."""
    return next((each for each in driver.time_off if each.location and each.span[0] > driver.available_from), None)


def _conceded(driver: Driver, concession: Concession) -> Driver:
    """Time off that the truck cannot get to in time begins when it does get there, in a later plan."""
    changes, missed = _CHANGES[concession], next_time_off_away(driver)
    if missed and concession != "idle":
        changes = changes | {"time_off": [each for each in driver.time_off if each is not missed]}
    return driver.model_copy(update=changes)


def applied(problem: Problem, concessions: Concessions) -> Problem:
    if not concessions:
        return problem
    drivers: list[Driver] = []
    dropped: set[str] = set()
    for driver in problem.drivers:
        if (concession := concessions.get(driver.id)) == "left_out":
            dropped.update(driver.held)
        else:
            drivers.append(_conceded(driver, concession) if concession else driver)
    loads = [load for load in problem.loads if load.id not in dropped]
    return problem.model_copy(update={"drivers": drivers, "loads": loads})


def _next_step(driver: Driver, last: Concession | None) -> Concession:
    if not driver.held:
        is_away = driver.end != driver.start and driver.count == driver.min_used
        return "home_late" if last is None and driver.end is not None and is_away else "idle"
    if last is None and next_time_off_away(driver):
        return "home_late"
    return "open_route" if last in (None, "home_late") and driver.end is not None else "left_out"


def further(concessions: Concessions, tried: Problem, refusal: InvalidProblem) -> dict[str, Concession]:
    """One step more for each driver that the optimizer blamed in `tried`. The same again if there is none to take."""
    made = dict(concessions)
    for fault in refusal.errors:
        match fault.pointer.split("/")[1:]:
            case ["drivers", index, "aboard" | "committed" | "reserved" | "time_off" | "min_used"]:
                driver = tried.drivers[int(index)]
                made[driver.id] = _next_step(driver, concessions.get(driver.id))
            case ["locations", index, "max_visits"]:
                place = tried.locations[int(index)].id
                calling = {load.id for load in tried.loads if any(place in stop.locations for stop in load.stops)}
                free = [each for each in tried.drivers if each.min_used and not each.held and each.end == place]
                bound = [each for each in tried.drivers if each.held and (each.end == place or calling & {*each.held})]
                if free or bound:
                    made[(free or bound)[-1].id] = "idle" if free else "left_out"
    return made
