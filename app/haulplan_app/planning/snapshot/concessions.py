"""What a plan gives up when no legal route meets all that is asked of one driver, so that the rest is still planned.

Hours of service are never among it.
"""

from collections.abc import Mapping
from typing import Any, Literal

from haulplan.model import Driver, InvalidProblem, Problem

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


def applied(problem: Problem, concessions: Concessions) -> Problem:
    if not concessions:
        return problem
    drivers: list[Driver] = []
    dropped: set[str] = set()
    for driver in problem.drivers:
        if (concession := concessions.get(driver.id)) == "left_out":
            dropped.update(driver.bound)
        else:
            drivers.append(driver.model_copy(update=_CHANGES[concession]) if concession else driver)
    loads = [load for load in problem.loads if load.id not in dropped]
    return problem.model_copy(update={"drivers": drivers, "loads": loads})


def further(concessions: Concessions, tried: Problem, refusal: InvalidProblem) -> dict[str, Concession]:
    """One step more for each driver that the optimizer blamed in `tried`. The same again if there is none to take."""
    made = dict(concessions)
    for fault in refusal.errors:
        match fault.pointer.split("/")[1:]:
            case ["drivers", index, "aboard" | "committed" | "min_used"]:
                driver = tried.drivers[int(index)]
                is_first = driver.id not in concessions and driver.end is not None
                if driver.bound:
                    made[driver.id] = "open_route" if is_first else "left_out"
                else:
                    is_away = driver.end != driver.start and driver.count == driver.min_used
                    made[driver.id] = "home_late" if is_first and is_away else "idle"
            case ["locations", index, "max_visits"]:
                place = tried.locations[int(index)].id
                calling = {load.id for load in tried.loads if any(place in stop.locations for stop in load.stops)}
                free = [each for each in tried.drivers if each.min_used and not each.bound and each.end == place]
                bound = [
                    each for each in tried.drivers if each.bound and (each.end == place or calling & {*each.bound})
                ]
                if free or bound:
                    made[(free or bound)[-1].id] = "idle" if free else "left_out"
    return made
