"""A driver's work rules and clocks, compiled."""

import math
from typing import Any

import numpy as np

from haulplan.model import Clocks, Driver, Location, WorkRules
from haulplan.model.standing import DAY_SECONDS, Standing, crew_rules, standing
from haulplan.network.places import seconds
from haulplan.network.records import CLOCKS, CYCLE_DAYS, DRIVER, NEVER, NONE, WORK_BREAKS

Recaps = tuple[list[tuple[int, int]], ...]  # for each person: when, and how many seconds

_RARE_LIMITS = ("max_work", "work_pause", "max_day_driving", "max_day_duty", "max_duty", "long_rest", "long_rest_after")
_LIMITS = {
    "break_after": "break_after_min",
    "break_length": "break_min",
    "max_route": "max_route_min",
    **{name: f"{name}_min" for name in ("max_driving", "max_shift", "rest", "max_cycle", "restart", *_RARE_LIMITS)},
    **{name: f"{name}_min" for name in ("split_berth", "split_part")},
}
_CLOCKS_LEFT = ("drive_left", "break_left", "cycle_left")


def _unruled() -> np.void:
    record = np.zeros(1, DRIVER)[0]
    limits = ("until", "max_duration", "max_loads", "max_trips", "max_trip_seconds", "max_trip_stops", "unpaid_from")
    for name in (*_LIMITS, *_CLOCKS_LEFT, *limits, "shift_left", "break_part", "break_last_part", "stint"):
        record[name] = NEVER
    record["long_rest_every"] = record["work_break_after"] = NEVER
    record["max_distance"] = record["max_trip_distance"] = record["max_deadhead"] = math.inf
    record["obeys_bans"] = record["obeys_gates"] = record["obeys_bound_windows"] = record["obeys_holds"] = True
    record["pays_lateness"], record["pace"], record["tariff"] = True, 1.0, NONE
    rare_clocks = ("work_left", "day_ends", "day_drive_left", "day_duty_left", "duty_left", "long_rest_left")
    for name in (*rare_clocks, "long_rest_due", "shift_ends", *_CLOCKS_LEFT):
        record["own"][name] = record["mate"][name] = NEVER
    return record  # type: ignore[no-any-return]


UNRULED = _unruled()  # a driver with no limit, no rule and no cost
UNRULED_FIELDS: dict[str, Any] = {name: UNRULED[name] for name in DRIVER.names or ()}


def _whole(amount: float) -> int:
    return NEVER if amount == math.inf else math.floor(amount)


def _rule_fields(rules: WorkRules) -> dict[str, Any]:
    fields: dict[str, Any] = {name: seconds(getattr(rules, source)) for name, source in _LIMITS.items()}
    steps = [(seconds(each.after_min), seconds(each.minutes)) for each in rules.work_breaks]
    after, total = zip(*steps, *[(NEVER, 0)] * (WORK_BREAKS - len(steps)), strict=True)
    return fields | {
        "break_part": seconds(rules.break_part_min, fields["break_length"]),
        "break_last_part": seconds(rules.break_last_part_min, fields["break_length"]),
        "briefing": seconds(rules.start_min, 0),
        "debriefing": seconds(rules.finish_min, 0),
        "service_is_break": rules.service_is_break,
        "work_past_limits": rules.work_past_limits,
        "pre_trip": seconds(rules.pre_trip_min),
        "work_break_after": after,
        "work_break_total": total,
        "day_pause": seconds(rules.day_pause_min),
        "long_rest_every": rules.long_rest_days * DAY_SECONDS if rules.long_rest_days else NEVER,
    }


def _common_clocks(clocks: Clocks, known: Standing, fields: dict[str, Any], cut: int) -> dict[str, int]:
    """`cut` is the second that starting on a whole one takes from a shift that has begun."""
    shift_left = fields["max_shift"] if known.shift_left is None else _whole(known.shift_left) - cut
    if (half := clocks.split_rest) and not half.paired and not fields["splits"]:
        shift_left -= seconds(half.minutes)
    return {
        "drive_left": min(fields["max_driving"], seconds(clocks.drive_left_min)),
        "break_left": min(fields["break_after"], seconds(clocks.break_left_min)),
        "cycle_left": min(fields["max_cycle"], seconds(clocks.cycle_left_min)),
        "shift_left": shift_left,
        "off": seconds(clocks.off_duty_min),
        "pause": _whole(known.not_driving),
        "credit": seconds(clocks.break_taken_min),
    }


def _person(clocks: Clocks, known: Standing, common: dict[str, int], fields: dict[str, Any]) -> np.void:
    person, ready = np.zeros(1, CLOCKS)[0], fields["ready"]
    for name in (*_CLOCKS_LEFT, "off", "pause", "credit"):
        person[name] = common[name]
    for name in ("work_left", "worked", "paused", "duty_left", "day_drive_left", "day_duty_left", "long_rest_left"):
        person[name] = _whole(getattr(known, name))
    person["shift_is_fixed"] = begun = common["shift_left"] < fields["max_shift"]
    person["shift_ends"] = ready + common["shift_left"] if begun else NEVER
    person["inspection_left"], person["released"], person["since"] = known.pre_trip_left, common["off"], ready
    by_the_day = fields["cycle_days"] or min(fields["max_day_driving"], fields["max_day_duty"]) < NEVER
    person["day_ends"] = known.day_start + DAY_SECONDS if by_the_day else NEVER
    person["long_rest_due"] = min(ready - 1 + fields["long_rest_every"], NEVER)
    if fields["splits"] and (half := clocks.split_rest):
        length = person["half_length"] = seconds(half.minutes)
        person["half_end"] = min(math.floor(half.ended.timestamp()), ready)
        person["half_driven"], person["half_grace"] = seconds(half.driven_since_min), 0 if half.paired else length
        person["half_in_berth"] = half.berth and length >= fields["split_berth"]
    return person  # type: ignore[no-any-return]


def hours_fields(driver: Driver, rules: WorkRules | None, home: Location) -> tuple[dict[str, Any], Recaps]:
    """The fields of DRIVER that come from its hours, and its recaps."""
    available, hours = driver.available_from.timestamp(), driver.hours
    ready = math.ceil(available)
    if hours is None or rules is None:
        return {name: NEVER for name in (*_LIMITS, "stint")} | {"ready": ready, "splits": False}, ()
    fields = _rule_fields(crew_rules(driver, rules)) | {"ready": ready, "team": hours.team, "in_berth": hours.in_berth}
    fields["splits"] = hours.split_sleeper and not hours.team and fields["split_part"] < NEVER
    fields["rests_standing"] = hours.team and rules.team_rest_min is not None
    stints = 2 if fields["rests_standing"] else NEVER if hours.team else 1
    fields["stint"] = min(stints * fields["max_driving"], NEVER)
    days, lasts = (
        rules.cycle_days or 0,
        (driver.available_until.timestamp() if driver.available_until else NEVER) - ready,
    )
    comes_back = all(each.recap for each in hours.crew) and days <= CYCLE_DAYS and lasts > (days - 1) * DAY_SECONDS
    fields["cycle_days"] = days * comes_back

    known = [standing(driver, each, rules, home) for each in hours.crew]
    cut = ready - math.floor(available)
    common = [_common_clocks(*pair, fields, cut) for pair in zip(hours.crew, known, strict=True)]
    if fields["rests_standing"]:
        for name in ("shift_left", "off"):
            common[0][name] = common[1][name] = min(each[name] for each in common)
    recaps = tuple([(int(at), _whole(length)) for at, length in each.recap] for each in known)
    fields["intricate"] = bool(
        hours.team or fields["splits"] or fields["pre_trip"] or fields["cycle_days"] or any(recaps)
    ) or any(fields[name] < NEVER for name in _RARE_LIMITS)
    if fields["intricate"]:
        for name, *person in zip(("own", "mate"), hours.crew, known, common, strict=False):
            fields[name] = _person(person[0], person[1], person[2], fields)  # type: ignore[arg-type]
    return fields | common[0], recaps
