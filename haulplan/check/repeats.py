"""Repeated shifts are planned with fresh clocks each. This warns where one person could not work them all."""

import re
from collections import defaultdict
from collections.abc import Sequence

from haulplan.check.atlas import Atlas
from haulplan.check.hours import clock_breaches
from haulplan.check.logbook import Timeline
from haulplan.check.warnings import some
from haulplan.model import Activity, Recap, Route

_SHIFT = re.compile(r"(.+)#\d+(\D\d+)?")  # the service adds a number for each truck of a shift
_WEEKLY_REST_MIN = 2_700.0  # the EU's, for a rule set whose routes are too short to need a restart


class Repeats:
    """Remembers its findings for as long as a driver's routes are the same objects."""

    def __init__(self) -> None:
        self._found: dict[tuple[int, ...], tuple[list[Route], str | None]] = {}

    def warnings(self, atlas: Atlas, routes: Sequence[Route]) -> list[str]:
        shifts: dict[str, dict[str, Route]] = defaultdict(dict)
        for route in routes:
            if "#" in route.driver and (name := _SHIFT.fullmatch(route.driver)):
                shifts[name[1] + (name[2] or "")].setdefault(route.driver, route)
        known, self._found, broken = self._found, {}, {}
        for person, by_shift in shifts.items():
            worked = list(by_shift.values())
            key = tuple(map(id, worked))
            self._found[key] = known.get(key) or (worked, _first_breach(atlas, worked) if len(worked) > 1 else None)
            if breach := self._found[key][1]:
                broken[person] = breach
        if not broken:
            return []
        return [
            f"One person may not work all the shifts of {some('driver', broken)}: {next(iter(broken.values()))}. "
            "To carry the clocks across shifts, give one driver recurring time_off."
        ]


def _first_breach(atlas: Atlas, routes: Sequence[Route]) -> str | None:
    first, *later = sorted(routes, key=lambda route: route.activities[0].start)
    driver = atlas.drivers[first.driver]
    if driver.hours is None or (rules := atlas.problem.rules_of(driver)) is None:
        return None
    activities, shifts = list(first.activities), [first.driver] * len(first.activities)
    for route in later:
        free, begins = activities[-1].end, route.activities[0].start
        if begins < free:
            return f"{route.driver} begins before {shifts[-1]} ends"
        activities += [Activity(type="wait", start=free, end=begins), *route.activities]
        shifts += [route.driver] * (1 + len(route.activities))
    if rules.restart_min is None:
        rules = rules.model_copy(update={"restart_min": _WEEKLY_REST_MIN})
    if rules.cycle_days and not driver.hours.recap:  # so that old days drop out of the cycle
        rolling = driver.hours.model_copy(update={"recap": [Recap(at=driver.available_from, minutes=0)]})
        driver = driver.model_copy(update={"hours": rolling})
    breaches = clock_breaches(rules, driver, atlas.locations[driver.end or driver.start], Timeline.of(activities))
    return next((f"{shifts[position or 0]} {message}" for _, message, position in breaches), None)
