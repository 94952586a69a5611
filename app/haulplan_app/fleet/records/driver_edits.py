"""What a driver's new body means for what is known of its trucks."""

from collections import Counter
from datetime import datetime, timedelta

from haulplan.model import Driver
from haulplan.model.recurrence import shift_ids
from haulplan_app.fleet.records.ledger import DriverEntry
from haulplan_app.fleet.records.trucks import DAY_OFF, Truck
from haulplan_app.plumbing.errors import ApiError
from haulplan_app.plumbing.storage.tables import Json

# Fields of `hours` that say how a driver works, and not how the clocks stand.
OPTIONS = {"split_sleeper", "team", "day_starts_at"}
STALE = timedelta(hours=2)  # a position this much older than a new tour's beginning says nothing of where it begins


def carry_over(before: DriverEntry | None, after: DriverEntry, now: datetime) -> None:
    """A field that is edited outranks earlier reports of the same thing; a field that is sent again does not.

    `before` is None for a new driver.
    """
    if before is None or _clocks(before.record) != _clocks(after.record):
        after.state.hours_sent_at = now if len(_clocks(after.record)) > 1 or after.state.trucks else None
    if before:
        carry_over_driver(before, after)


def carry_over_driver(before: DriverEntry, after: DriverEntry) -> None:
    _keep_trucks(after)
    for truck in after.state.trucks:
        _outrank_reports(before.record, after.record, truck)


def _clocks(driver: Driver) -> Json:
    return driver.hours.model_dump(exclude=OPTIONS, exclude_none=True) if driver.hours else {}


def _keep_trucks(after: DriverEntry) -> None:
    new = after.record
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


def _outrank_reports(old: Driver, new: Driver, truck: Truck) -> None:
    heard_at, is_placed = truck.heard_at, new.start != old.start
    if _clocks(new) != _clocks(old):
        truck.clocks, truck.clocks_at, truck.balances = None, None, []
        if new.hours is None or new.hours.cycle_left_min is None:
            truck.week_began_at = None
    if new.available_from != old.available_from:
        truck.delayed_until, truck.delays = None, []
        is_days_later = not truck.work and heard_at is not None and new.available_from - heard_at >= DAY_OFF
        if is_days_later or new.available_until != old.available_until:
            truck.end_tour()
            is_placed |= bool(not truck.work and truck.position and new.available_from - truck.position.at > STALE)
    if is_placed:
        truck.position = truck.leg = truck.at_stop = truck.doubt = None
