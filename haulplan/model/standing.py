"""What a driver's clocks mean at `available_from` where the problem leaves them out, in whole seconds."""

import math
from typing import NamedTuple
from zoneinfo import ZoneInfo

from haulplan.model.driver import Driver
from haulplan.model.hours import Clocks
from haulplan.model.local_time import local, zone_of
from haulplan.model.location import Location
from haulplan.model.work_rules import WorkRules

DAY_SECONDS = 86_400


class Standing(NamedTuple):
    """One person's clocks with their defaults filled in. Infinity is no limit."""

    shift_left: float | None  # None: it has not begun. Negative: it ran out that long ago
    not_driving: float  # the pause so far, towards a break
    pre_trip_left: float
    work_left: float
    worked: float  # in the shift so far, for `work_breaks`
    paused: float  # likewise, without the pause that is under way
    duty_left: float
    day_start: float  # the timestamp at which the log's present day began
    day_drive_left: float
    day_duty_left: float
    long_rest_left: float
    recap: list[tuple[float, float]]  # in order: a timestamp after `available_from`, and the seconds that come back


def crew_rules(driver: Driver, rules: WorkRules) -> WorkRules:
    """The rule set with a team's own shift and rest in place, for a team that has them."""
    if not (driver.hours and driver.hours.team and (rules.team_rest_min or rules.team_shift_min)):
        return rules
    shift, rest = rules.team_shift_min or rules.max_shift_min, rules.team_rest_min or rules.rest_min
    return rules.model_copy(update={"max_shift_min": shift, "rest_min": rest})


def standing(driver: Driver, clocks: Clocks, rules: WorkRules, home: Location) -> Standing:
    """`clocks` are among `driver.hours.crew`, and `home` is where the route ends, or else where it starts."""
    rules, off = crew_rules(driver, rules), _seconds(clocks.off_duty_min)
    shift_left: float | None = _seconds(clocks.shift_left_min)
    if _seconds(clocks.shift_left_min) >= _seconds(rules.max_shift_min) and not clocks.split_rest:
        shift_left = None
    elif clocks.shift_left_min == 0:
        shift_left = -_seconds(clocks.shift_over_min, off)
    driven = _used(rules.max_driving_min, clocks.drive_left_min)
    on_duty = max(driven, _used(rules.max_shift_min, clocks.shift_left_min) - off * bool(clocks.shift_left_min))
    unbroken = _used(rules.break_after_min, clocks.break_left_min)
    work_left = _left(clocks.work_left_min, rules.max_work_min, unbroken)
    day_start = _day_start(driver, clocks, rules, home)
    today = max(0.0, driver.available_from.timestamp() - off - day_start)
    cycle_used = _used(rules.max_cycle_min, clocks.cycle_left_min)
    return Standing(
        shift_left=shift_left,
        not_driving=max(off, _seconds(clocks.not_driving_min)),
        pre_trip_left=_seconds(clocks.pre_trip_left_min, _seconds(rules.pre_trip_min)),
        work_left=work_left,
        worked=_seconds(clocks.worked_min, _seconds(rules.max_work_min) - work_left if rules.max_work_min else 0),
        paused=_seconds(clocks.paused_min),
        duty_left=_left(clocks.duty_left_min, rules.max_duty_min, on_duty),
        day_start=day_start,
        day_drive_left=_left(clocks.day_drive_left_min, rules.max_day_driving_min, min(driven, today)),
        day_duty_left=_left(clocks.day_duty_left_min, rules.max_day_duty_min, min(on_duty, today)),
        long_rest_left=_left(clocks.long_rest_left_min, rules.long_rest_after_min, cycle_used),
        recap=_recap(driver, clocks, cycle_used),
    )


def _seconds(minutes: float | None, default: float = math.inf) -> float:
    return default if minutes is None else round(60 * minutes)


def _used(limit: float | None, left: float | None) -> float:
    return 0 if limit is None or left is None else max(0, _seconds(limit) - _seconds(left))


def _left(given: float | None, limit: float | None, used: float) -> float:
    return math.inf if limit is None else _seconds(given, max(0, _seconds(limit) - used))


def _day_start(driver: Driver, clocks: Clocks, rules: WorkRules, home: Location) -> float:
    ready = driver.available_from
    turns = (driver.hours and driver.hours.day_starts_at) or (clocks.recap[0].at if clocks.recap else None)
    if turns is None and (rules.max_day_driving_min or rules.max_day_duty_min):
        zone = zone_of(home) or "UTC"
        turns = local(ready.astimezone(ZoneInfo(zone)).date(), "00:00", zone, fold=0)
    anchor = round((turns or ready).timestamp())
    return anchor + DAY_SECONDS * ((ready.timestamp() - anchor) // DAY_SECONDS)


def _recap(driver: Driver, clocks: Clocks, cycle_used: float) -> list[tuple[float, float]]:
    """A clock stops at zero, so days that add up to more than the cycle show a debt, which the first of them pay."""
    due = sorted((each.at.timestamp(), _seconds(each.minutes)) for each in clocks.recap)
    due = [(math.ceil(at), length) for at, length in due if at > driver.available_from.timestamp()]
    debt, kept = max(0.0, sum(length for _, length in due) - cycle_used), []
    for at, length in due:
        if length > debt:
            kept.append((at, length - debt))
        debt = max(0.0, debt - length)
    return kept
