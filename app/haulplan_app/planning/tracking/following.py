"""A timetable as what its truck would log, up to any moment."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from itertools import groupby
from typing import NamedTuple

from haulplan.model import Activity
from haulplan.model.plan import OFF_DUTY_TYPES
from haulplan_app.fleet.records.trucks import Detail, Duty


class Step(NamedTuple):
    """An activity, or as much of it as has been done."""

    activity: Activity
    until: datetime
    duty: Duty
    detail: Detail | None = None
    distance: float = 0
    begins_leg: bool = False
    share_of_leg: float = 0  # that lies behind the truck by `until`


def steps(activities: Sequence[Activity], until: datetime) -> Iterator[Step]:
    """Those that begin before this moment."""
    drives = [each for each in activities if each.type == "drive"]
    legs = iter([list(leg) for _, leg in groupby(drives, lambda each: (each.from_, each.to))])
    leg: list[Activity] = []
    whole = driven = 0.0
    for activity in activities:
        if activity.start >= until:
            return
        end = min(until, activity.end)
        if activity.type in OFF_DUTY_TYPES:
            yield Step(activity, end, "off_duty", "sleeper" if activity.berth else None)
        elif activity.type != "drive":
            yield Step(activity, end, "on_duty", None if activity.type == "inspection" else "at_stop")
        else:
            if begins_leg := not any(each is activity for each in leg):
                leg, driven = next(legs), 0
                whole = sum((each.end - each.start).total_seconds() for each in leg)
            seconds, length = (end - activity.start).total_seconds(), (activity.end - activity.start).total_seconds()
            driven += seconds
            distance = (activity.distance or 0) * (seconds / length if length else 1)
            yield Step(activity, end, "driving", None, distance, begins_leg, driven / whole if whole else 1)
