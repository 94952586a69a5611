"""A route's timetable, in the plan's terms."""

from collections.abc import Iterator
from datetime import UTC, datetime
from itertools import groupby
from typing import Any

import numpy as np

from haulplan.model import Route
from haulplan.model.plan import OFF_DUTY_TYPES
from haulplan.native.jit import Array
from haulplan.network.compile import Compiled
from haulplan.network.records import DELIVERY, NEVER, NONE
from haulplan.routes.log import write_log
from haulplan.timing.labels import DRIVE, TIMED, desk_for

_STOP_FIELDS = ["load", "place", "due", "tolerated", "late_fixed", "late_rate"]
_TYPES = ("pickup", "via", "delivery", "drive", "entry", "exit", "briefing", "break", "inspection")


class _Gaps:
    """Names the time between two activities by what it does for the clocks."""

    def __init__(self, compiled: Compiled, driver: Any) -> None:
        self._driver, self._locations = driver, compiled.problem.locations
        self._time_off = compiled.net.time_off[driver["first_off"] : driver["end_off"]].tolist()

    def named(self, start: int, end: int, driven: bool, place: int) -> Iterator[tuple[str, int, dict[str, Any]]]:
        """Each activity's type, its end and its fields. `place` is where the last leg leads."""
        driver, length = self._driver, end - start
        fields: dict[str, Any] = {"restart": True} if length >= driver["restart"] else {}
        for opens, closes, where, _ in self._time_off:
            if opens < end and closes > start:
                fields |= {"time_off": True} | (
                    {"location": self._locations[where].id} if where == place != NONE else {}
                )
        if length >= min(driver["rest"], driver["restart"], driver["split_berth"] if driver["splits"] else NEVER):
            yield "rest", end, fields
        elif not fields and (length >= driver["work_pause"] or (driven and length >= driver["break_part"])):
            breaks_until = min(end, start + int(min(driver["break_length"], 3 * driver["work_pause"])))
            yield "break", breaks_until, {}
            if breaks_until < end:
                yield "wait", end, {}
        else:
            yield "wait", end, fields


def _mark_the_berth(driver: Any, activities: list[dict[str, Any]], begin: int) -> None:
    """Mark each period off duty that may be the long one of a pair. The first of the pair may lie before the route."""
    before = begin - driver["ready"] + driver["off"]
    half_taken = driver["own"]["half_length"] > 0 or driver["split_part"] <= before < driver["rest"]
    for off_duty, group in groupby(activities, lambda each: each["type"] in OFF_DUTY_TYPES):
        period = list(group)
        length = (period[-1]["end"] - period[0]["start"]).total_seconds()
        if off_duty and length >= driver["split_part"]:
            for each in period if length >= driver["split_berth"] and (length < driver["rest"] or half_taken) else ():
                each["berth"] = True
            half_taken = length < driver["rest"]


def _stop_fields(compiled: Compiled, index: int, start: int, late: int, slack: int) -> dict[str, Any]:
    load, place, due, tolerated, fixed, rate = compiled.net.stops[_STOP_FIELDS][index].item()
    fields: dict[str, Any] = {"load": compiled.problem.loads[load].id, "location": compiled.problem.locations[place].id}
    if late:
        fields["late_min"] = late / 60
    if (priced := min(start, tolerated) - due) > 0:
        fields |= {"priced_late_min": priced / 60, "late_cost": round(fixed + rate * priced, 4)}
    if slack < NEVER // 2:
        fields["slack_min"] = slack // 60
    return fields


def _joined(log: list[tuple[Any, ...]]) -> Iterator[tuple[Any, ...]]:
    """The log's entries, with a drive that was cut only for the clocks' sake made whole again."""
    waiting: tuple[Any, ...] | None = None
    for entry in log:
        if waiting and waiting[0] == entry[0] == DRIVE and waiting[2] == entry[1] and waiting[4:6] == entry[4:6]:  # noqa: SIM102
            if waiting[8] == entry[8]:
                waiting = (*waiting[:2], entry[2], *waiting[3:6], waiting[6] + entry[6], *waiting[7:])
                continue
        if waiting:
            yield waiting
        waiting = entry
    if waiting:
        yield waiting


def _unpaid_elsewhere(compiled: Compiled, driver: Any, log: Array, begin: int, end: int) -> int:
    """The most unpaid time under any pattern that these timed breaks follow; patterns may differ only in pay."""
    net, most = compiled.net, 0
    for first, last in net.patterns[driver["first_pattern"] : driver["end_pattern"]].tolist():
        taken, unpaid = log[log["kind"] == TIMED][["start", "end"]].tolist(), 0
        for earliest, latest, _, length, paid in net.timed_breaks[first:last].tolist():
            if taken and earliest <= taken[0][0] - begin <= latest and taken[0][1] - taken[0][0] == length:
                taken.pop(0)
                unpaid += 0 if paid else length
            elif end - begin > latest:
                break
        else:
            most = most if taken else max(most, unpaid)
    return most


def timetable(compiled: Compiled, index: int, stops: Array) -> Route | None:
    """Every activity of a driver's route; None if it cannot be timed legally."""
    problem, net, desk = compiled.problem, compiled.net, desk_for(compiled.net)
    entries = write_log(net, desk, index, stops, np.empty(len(stops) + 2, np.int64))
    if entries == NONE:
        return None
    driver, log = net.drivers[index], desk.log[:entries]
    cost, _, _, most_aboard, _, begin, finish, _, last = desk.totals[0].item()
    if driver["end_pattern"] - driver["first_pattern"] > 1:
        label, patterns = desk.labels[last], net.patterns[driver["first_pattern"] : driver["end_pattern"]]
        taken = net.timed_breaks[
            max(
                first for first, end in patterns.tolist() if end == label["end_timed"] and first <= label["timed"]
            ) : label["timed"]
        ]
        more = _unpaid_elsewhere(compiled, driver, log, begin, finish) - int(taken["length"][~taken["paid"]].sum())
        overtime = [
            max(0, finish - begin - int(label["unpaid"]) - each - int(driver["guaranteed"])) for each in (0, more)
        ]
        cost += (overtime[1] - overtime[0]) * float(driver["overtime"][min(most_aboard, 2)])

    locations, roads, gaps = problem.locations, compiled.places.roads, _Gaps(compiled, driver)
    activities: list[dict[str, Any]] = []
    now, driven, at = begin, bool(driver["break_left"] < driver["break_after"]), int(driver["start"])
    moment = datetime.fromtimestamp(now, UTC)

    def add(kind: str, until: int, fields: dict[str, Any]) -> None:
        nonlocal moment
        fields["type"], fields["start"] = kind, moment
        fields["end"] = moment = datetime.fromtimestamp(until, UTC)
        activities.append(fields)

    for kind, start, end, stop, origin, place, distance, lateness, crew, _, slack in _joined(log.tolist()):
        for off_duty in gaps.named(now, start, driven, at) if start > now else ():
            add(*off_duty)
        fields: dict[str, Any] = {}
        if kind == DRIVE:
            fields = {"from": locations[origin].id, "to": locations[place].id, "distance": round(distance, 3)}
            if roads:
                fields["path"] = [locations[each].id for each in roads.path(origin, place)]
            at = place
        elif kind <= DELIVERY:
            fields = _stop_fields(compiled, stop, start, lateness, slack)
        elif kind == TIMED:
            fields = {"timed": True}
        if driver["team"] and kind != TIMED:
            fields["crew"] = crew
        add(_TYPES[kind], end, fields)
        now = end
        driven = kind == DRIVE or (
            driven and not (driver["service_is_break"] and end - start >= driver["break_length"])
        )
    for off_duty in gaps.named(now, finish, driven, at) if finish > now else ():  # the second period of a pair
        add(*off_duty)
    if not activities:  # a driver who must be used, with nowhere to go
        add("wait", now, {})
    if driver["splits"]:
        _mark_the_berth(driver, activities, begin)
    document = {"driver": problem.drivers[index].id, "cost": round(cost, 4), "activities": activities}
    return Route.model_validate(document)
