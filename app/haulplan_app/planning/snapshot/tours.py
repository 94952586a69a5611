"""A tour under way is planned as a new route from where the truck is. What it has used, or paid for, is taken off."""

from datetime import datetime, timedelta
from itertools import pairwise
from typing import Any

from haulplan.model import Driver, TimedBreak, WorkRules
from haulplan_app.fleet.records.state import NUMBERED
from haulplan_app.fleet.records.trucks import DutyChange, Truck

MINUTE = timedelta(minutes=1)
_STEP_MIN = 15  # what is left of a week is rounded down to this, so that a large fleet shares a few rule sets


def limits_and_costs_left(shift: Driver, truck: Truck, elapsed: timedelta) -> dict[str, Any]:
    """The fields of a driver that change. Its fixed cost is spent, so it must not count against one more load."""
    used = {
        "max_loads": truck.delivered,
        "max_trips": truck.trips,
        "max_distance": truck.distance,
        "max_duration_min": elapsed / MINUTE,
    }
    left = {field: max(0, limit - spent) for field, spent in used.items() if (limit := getattr(shift, field))}
    costs: dict[str, Any] = {"fixed": 0} if shift.costs.fixed else {}
    if guaranteed := shift.costs.guaranteed_min:
        costs["guaranteed_min"] = max(0, guaranteed - elapsed / MINUTE)
    if len(scale := shift.costs.per_load) > 1 and truck.delivered:
        costs["per_load"] = scale[truck.delivered :] or scale[-1:]
    return left | ({"costs": shift.costs.model_copy(update=costs)} if costs else {})


def weekly_rest_due(rules: WorkRules, truck: Truck, ready: datetime) -> datetime | None:
    """`max_route_min` runs from the first work after a day off, however often the truck is re-planned."""
    if rules.max_route_min is None or not truck.week_began_at or truck.has_had_a_day_off(ready):
        return None
    return truck.week_began_at + rules.max_route_min * MINUTE


def deadline(shift: Driver, truck: Truck, ready: datetime, rest_due: datetime | None) -> datetime | None:
    """A shorter limit on the route's length is not enough, since the route could begin later."""
    ends = [rest_due]
    if truck.began_at and shift.max_duration_min is not None:
        ends.append(truck.began_at + shift.max_duration_min * MINUTE)
    due = [max(ready, end).replace(microsecond=0) for end in ends if end]
    return min(filter(None, [shift.available_until, *due]), default=None)


def rules_left(rules: WorkRules, truck: Truck, ready: datetime, rest_due: datetime | None) -> WorkRules | None:
    """The rule set for the rest of the tour and of the week; None if that is the whole of it."""
    changes: dict[str, Any] = {}
    names = [rules.id]
    if truck.began_at and (rules.start_min or rules.timed_breaks):
        patterns = _breaks_owed(rules, truck, truck.began_at, ready)
        changes |= {"start_min": 0, "timed_breaks": patterns if all(patterns) else []}
        names.append(truck.name if patterns else "begun")
    if rest_due:  # committed work may overrun a deadline, but never a rule
        changes["max_route_min"] = left = max(0, (rest_due - ready) // (_STEP_MIN * MINUTE) * _STEP_MIN)
        names.append(f"{left}min")
    return rules.model_copy(update=changes | {"id": NUMBERED.join(names)}) if changes else None


def _breaks_owed(rules: WorkRules, truck: Truck, began_at: datetime, ready: datetime) -> list[list[TimedBreak]]:
    elapsed = (ready - began_at) // MINUTE
    time_off = [
        ((change.at - began_at) / MINUTE, (following.at - began_at) / MINUTE)
        for change, following in pairwise([*truck.duties, DutyChange(at=ready, duty="on_duty")])
        if change.duty == "off_duty"
    ]

    def is_owed(due: TimedBreak) -> bool:
        was_had = any(end - max(begin, due.earliest_min) >= due.minutes for begin, end in time_off)
        return due.latest_min >= elapsed and not was_had

    def from_now(due: TimedBreak) -> TimedBreak:
        window = {"earliest_min": max(0, due.earliest_min - elapsed), "latest_min": due.latest_min - elapsed}
        return due.model_copy(update=window)

    return [[from_now(due) for due in pattern if is_owed(due)] for pattern in rules.timed_breaks]
