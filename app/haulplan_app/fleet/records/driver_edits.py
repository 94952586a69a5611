"""What a driver's new body means for what is known of its trucks."""

from collections import Counter
from datetime import datetime

from haulplan.model.recurrence import shift_ids
from haulplan_app.fleet.records.ledger import DriverEntry
from haulplan_app.plumbing.errors import ApiError


def carry_over(before: DriverEntry | None, after: DriverEntry, now: datetime) -> None:
    """`before` is None for a new driver."""
    if before is None or before.record.hours != after.record.hours:
        hours = after.record.hours
        after.state.hours_sent_at = now if hours and hours.model_fields_set != {"rules"} else None
    if before:
        carry_over_driver(before, after)


def carry_over_driver(before: DriverEntry, after: DriverEntry) -> None:
    """A field that is edited outranks earlier reports of the same thing; a field that is sent again does not."""
    old, new = before.record, after.record
    shifts, room = set(shift_ids(new)), Counter[str]()
    kept = []
    for truck in sorted(after.state.trucks, key=lambda truck: not truck.work):
        room[truck.shift] += 1
        fits = truck.shift in shifts and room[truck.shift] <= new.count and (new.count == 1 or truck.name not in shifts)
        if fits:
            kept.append(truck)
        elif truck.work:
            raise ApiError(409, f"Truck {truck.name!r} has committed loads, and this count or repeat leaves it out.")
    after.state.trucks = kept
    for truck in kept:
        if new.start != old.start:
            truck.position = None
        if new.hours != old.hours:
            truck.clocks = truck.clocks_at = None
            if new.hours is None or new.hours.cycle_left_min is None:
                truck.week_began_at = None
        if new.available_from != old.available_from:
            truck.delayed_until = None
        if new.available_from != old.available_from and new.available_until != old.available_until:
            truck.began_at, truck.delivered, truck.trips, truck.distance = None, 0, 0, 0  # a new tour
