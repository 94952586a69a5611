"""A stored driver as the optimizer's drivers: from where each truck is, with what it holds, and never in the past."""

from collections.abc import Iterator
from datetime import datetime
from itertools import pairwise
from typing import Any, NamedTuple

from haulplan.model import Driver, Hours, Location, WorkRules
from haulplan.model.recurrence import expand
from haulplan_app.fleet.records.ledger import DriverEntry
from haulplan_app.fleet.records.trucks import Duty, Truck
from haulplan_app.planning.snapshot.hours import Period, aged
from haulplan_app.planning.snapshot.places import Places
from haulplan_app.planning.snapshot.tours import MINUTE, deadline, limits_and_costs_left, rules_left, weekly_rest_due


class Planned(NamedTuple):
    driver: Driver
    origin: Location
    rules: WorkRules | None = None  # where the driver names a rule set that the fleet's terms do not have


def shifts_of(entry: DriverEntry, places: Places) -> list[Driver]:
    driver = entry.record
    return expand([places.known[driver.start]], [driver], [])["drivers"] if driver.repeat else [driver]


def as_planned(entry: DriverEntry, places: Places, start: datetime) -> Iterator[Planned]:
    """Each driver to plan. Those whose time is up are left out."""
    for shift in shifts_of(entry, places):
        trucks = [truck for truck in entry.state.trucks if truck.shift == shift.id]
        found = [truck_as_planned(shift, truck, places, start, sole=shift.count == 1) for truck in trucks]
        if (others := shift.count - len(trucks)) > 0:
            at_work = sum(bool(truck.work or truck.began_at) for truck in trucks)
            rest = {"count": others, "min_used": min(others, max(0, shift.min_used - at_work))}
            group = shift.model_copy(update=rest) if trucks else shift
            found.append(truck_as_planned(group, None, places, start))
        for planned in found:
            driver = planned.driver
            if driver.bound or driver.available_until is None or driver.available_from <= driver.available_until:
                yield planned


def truck_as_planned(
    shift: Driver, truck: Truck | None, places: Places, start: datetime, *, sole: bool = True
) -> Planned:
    origin = places.known[shift.start]
    if truck is None and shift.available_from >= start:
        return Planned(shift, origin)
    changes: dict[str, Any] = {}
    if truck is None:
        truck = Truck(name=shift.id, shift=shift.id, revision=0)
    else:
        changes = {"id": truck.name} | ({} if sole else {"count": 1, "min_used": 0})
        changes |= {field: names for field in ("aboard", "committed") if (names := getattr(truck, field))}
    if truck.position and (place := places.of(truck.position)):
        origin = place
        changes |= {"start": origin.id, "home": shift.end}

    moments = (truck.delayed_until, truck.clocks_at, truck.duty_at, truck.position and truck.position.at)
    ready = max(shift.available_from, start, *(moment for moment in moments if moment))
    if shift.hours and (truck.clocks or ready > shift.available_from):
        hours = Hours(rules=shift.hours.rules, **truck.clocks.model_dump()) if truck.clocks else shift.hours
        periods = _periods(truck, truck.clocks_at or shift.available_from, start, ready)
        changes["hours"], resting = aged(hours, places.terms.rules[hours.rules], periods)
        ready += resting * MINUTE
    if ready > shift.available_from:
        changes["available_from"] = ready
    if truck.began_at:
        changes |= limits_and_costs_left(shift, truck, ready - truck.began_at)
        changes["min_used"] = int(shift.end not in (None, origin.id))  # a truck that a tour took away is brought back
    rules = rest_due = None
    if shift.hours:
        whole = places.terms.rules[shift.hours.rules]
        rest_due = weekly_rest_due(whole, truck, ready)
        if rules := rules_left(whole, truck, ready, rest_due):
            changes["hours"] = changes.get("hours", shift.hours).model_copy(update={"rules": rules.id})
    if (until := deadline(shift, truck, ready, rest_due)) != shift.available_until:
        changes["available_until"] = until
    return Planned(shift.model_copy(update=changes), origin, rules)


def _periods(truck: Truck, read_at: datetime, now: datetime, ready: datetime) -> list[Period]:
    """From the reading of the clocks to `ready`. The last duty goes on until now, and a delay at work is on duty."""
    changes = [(change.at, change.duty) for change in truck.duties] or [(read_at, truck.duty)]
    if truck.duty != "off_duty":
        stops = max(now, changes[-1][0])
        changes += [(stops, "on_duty"), (max(stops, truck.delayed_until or stops), "off_duty")]
    marks = [min(max(at, read_at), ready) for at in (read_at, *(at for at, _ in changes), ready)]
    duties: list[Duty] = ["off_duty", *(duty for _, duty in changes)]
    return [(duty, (end - begin) / MINUTE) for duty, (begin, end) in zip(duties, pairwise(marks), strict=True)]
