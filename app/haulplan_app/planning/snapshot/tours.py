"""A tour under way is planned as a new route from where the truck is. What it has used, or paid for, is taken off."""

from datetime import datetime, timedelta
from itertools import pairwise
from typing import Any

from haulplan.model import Driver, TimedBreak, TripSoFar, WorkRules
from haulplan_app.fleet.records.state import NUMBERED
from haulplan_app.fleet.records.trucks import DutyChange, Truck

MINUTE = timedelta(minutes=1)
MOST_PATTERNS = 16  # of timed breaks, in one rule set
_STEP_MIN = 15  # what is left of a week is rounded down to this, so that a large fleet shares a few rule sets


def limits_and_costs_left(shift: Driver, truck: Truck, began_at: datetime, ready: datetime) -> dict[str, Any]:
    """The fields of a driver that change. Its fixed cost is spent, so it must not count against one more load."""
    elapsed = ready - began_at
    used = {
        "max_loads": truck.delivered,
        "max_trips": truck.trips,
        "max_distance": truck.distance,
        "max_duration_min": elapsed / MINUTE,
    }
    left: dict[str, Any] = {
        field: max(0, limit - spent) for field, spent in used.items() if (limit := getattr(shift, field))
    }
    if truck.trip and truck.aboard and _minds_trips(shift):
        minutes = round((ready - truck.trip.began_at).total_seconds()) / 60
        left["trip_so_far"] = TripSoFar(distance=truck.trip.distance, minutes=max(0, minutes), stops=truck.trip.stops)
    costs: dict[str, Any] = {"fixed": 0} if shift.costs.fixed else {}
    if guaranteed := shift.costs.guaranteed_min:
        costs["guaranteed_min"] = max(0, guaranteed - elapsed / MINUTE)
    if len(scale := shift.costs.per_load) > 1 and truck.delivered:
        costs["per_load"] = scale[truck.delivered :] or scale[-1:]
    return left | ({"costs": shift.costs.model_copy(update=costs)} if costs else {})


def _minds_trips(shift: Driver) -> bool:
    limits = shift.max_trips, shift.max_trip_distance, shift.max_trip_min, shift.max_trip_stops, shift.costs.tariff
    return any(limit is not None for limit in limits)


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
        has_set_off = truck.aboard or truck.delivered or truck.distance or truck.at_stop
        briefing = 0 if has_set_off else max(0, rules.start_min - (ready - truck.began_at) / MINUTE)
        changes |= {"start_min": briefing, "timed_breaks": patterns if all(patterns) else []}
        names.append(truck.name if patterns or briefing else "begun")
    if rest_due:  # committed work may overrun a deadline, but never a rule
        changes["max_route_min"] = left = max(0, (rest_due - ready) // (_STEP_MIN * MINUTE) * _STEP_MIN)
        names.append(f"{left}min")
    return rules.model_copy(update=changes | {"id": NUMBERED.join(names)}) if changes else None


def _breaks_owed(rules: WorkRules, truck: Truck, began_at: datetime, ready: datetime) -> list[list[TimedBreak]]:
    """What is left of each pattern. Time off that is under way may be a break of it, or only a wait."""
    elapsed, time_off = (ready - began_at) / MINUTE, list[tuple[float, float]]()
    for change, following in pairwise([*truck.duties, DutyChange(at=ready, duty="on_duty")]):
        if change.duty == "off_duty":
            begin, end = ((each.at - began_at) / MINUTE for each in (change, following))
            time_off.append((time_off.pop()[0] if time_off and time_off[-1][1] == begin else begin, end))

    def had(due: TimedBreak, begin: float, end: float) -> float:
        return end - max(begin, due.earliest_min) if begin <= due.latest_min else 0

    def from_now(due: TimedBreak) -> TimedBreak:
        window = {"earliest_min": max(0, due.earliest_min - elapsed), "latest_min": due.latest_min - elapsed}
        return due.model_copy(update=window)

    patterns = []
    for pattern in rules.timed_breaks:
        owed = [due for due in pattern if not any(had(due, *span) >= due.minutes for span in time_off)]
        ahead = [from_now(due) for due in owed if due.latest_min >= elapsed]
        begun = [due for due in owed if time_off and time_off[-1][1] >= elapsed and had(due, *time_off[-1]) > 0]
        if begun:
            rest = {"earliest_min": 0, "latest_min": 0, "minutes": begun[0].minutes - had(begun[0], *time_off[-1])}
            patterns.append([begun[0].model_copy(update=rest), *ahead[begun[0].latest_min >= elapsed :]])
        if not begun or begun[0].latest_min >= elapsed:
            patterns.append(ahead)
    return patterns[:MOST_PATTERNS]
