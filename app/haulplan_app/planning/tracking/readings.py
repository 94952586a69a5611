"""Takes an ELD's clocks as they come, and squares them with the duty log."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any, NamedTuple

from haulplan.model import Clocks, Hours, Recap, WorkRules
from haulplan.model.standing import crew_rules
from haulplan_app.fleet.records import trucks
from haulplan_app.fleet.records.trucks import Balance, DutyChange
from haulplan_app.planning.tracking.logbook import MINUTE, Logbook

LIMITS = {
    "drive_left_min": "max_driving_min",
    "shift_left_min": "max_shift_min",
    "break_left_min": "break_after_min",
    "cycle_left_min": "max_cycle_min",
}
AGREES_MIN = 1.5  # many ELDs show whole minutes
# Clocks that no ELD shows, each with the shown one that is used up by the same work.
_UNSHOWN = {
    "work_left_min": "cycle_left_min",
    "duty_left_min": "cycle_left_min",
    "day_duty_left_min": "cycle_left_min",
    "long_rest_left_min": "cycle_left_min",
    "day_drive_left_min": "drive_left_min",
}


class Reading(NamedTuple):
    """One person's: the clocks that were sent, by name."""

    clocks: Mapping[str, float]
    recap: list[Recap] | None = None


def within_limits(sent: Mapping[str, float], rules: WorkRules) -> tuple[dict[str, float], list[str]]:
    """The clocks, none below zero or above its limit, and a warning for each that was."""
    clocks, warnings = {}, []
    for name, left in sent.items():
        limit = getattr(rules, LIMITS[name])
        clocks[name] = max(0, left if limit is None else min(left, limit))
        if clocks[name] != left:
            warnings.append(f"{name} is {left:g}, which {rules.id!r} cannot show; it is taken as {clocks[name]:g}.")
    return clocks, warnings


def retract_implied_work(book: Logbook, at: datetime, clocks: Mapping[str, float]) -> None:
    """An arrival or a departure implies work. A cycle clock that has not moved since shows that there was none."""
    log, left = book.truck.duties, clocks.get("cycle_left_min")
    book.catch_up(at)
    if left is None or not log or not log[-1].implied or log[-1].duty == "off_duty" or log[-1].at >= at:
        return
    implied, log[-1] = log[-1], DutyChange(at=log[-1].at, duty="off_duty")
    idle = book.hours_at(at)
    if idle is None or idle.cycle_left_min is None or abs(idle.cycle_left_min - left) > AGREES_MIN:
        log[-1] = implied


def read(book: Logbook, at: datetime, crew: list[Reading], off_since: datetime | None) -> list[str]:
    """Make these clocks the truck's, unless it has newer ones. `off_since` is the sender's word. Returns warnings."""
    truck, before, expected = book.truck, book.balance(at), book.hours_at(at)
    if before is None or expected is None or book.rules is None:
        return []
    is_outdated = book.sent_at is not None and at < min(book.sent_at, before.at) and not truck.balances
    if is_outdated or (truck.clocks_at and at <= truck.clocks_at):
        return []
    rules, warnings, changes = crew_rules(book.shift, book.rules), [], []
    for person, reading in zip(expected.crew, crew, strict=False):
        clocks, mended = within_limits(reading.clocks, rules)
        if clocks and (
            missing := [name for name in LIMITS if name not in clocks and getattr(person, name) is not None]
        ):
            mended.append(f"The log's own figure stands for {', '.join(missing)}.")
        changes.append(_corrected(person, clocks, rules, _time_off(book, before, at, off_since)))
        if reading.recap is not None and rules.cycle_days:
            changes[-1]["recap"] = reading.recap
        warnings += mended
    if len(changes) > 1:
        changes[0]["co_driver"] = expected.crew[1].model_copy(update=changes[1])
    if crew[0].recap and book.shift.hours:
        changes[0]["day_starts_at"] = book.shift.hours.day_starts_at
    hours = expected.model_copy(update=changes[0])
    _note_new_cycle(book, hours, at)
    truck.clocks, truck.clocks_at = trucks.Clocks(**{name: getattr(hours, name) for name in LIMITS}), at
    book.bring_forward(Balance(at=at, hours=hours))
    return warnings


def _time_off(book: Logbook, before: Balance, at: datetime, off_since: datetime | None) -> float:
    """The minutes off duty that are vouched for, even if the clocks show work that the log does not."""
    log = [change for change in book.truck.duties if change.at <= at]
    while log and log[-1].duty == "off_duty" and not log[-1].implied and log[-1].at > before.at:
        off_since = min(off_since or at, log.pop().at)
    return (at - (off_since or at)) / MINUTE


def _corrected(expected: Clocks, shown: Mapping[str, float], rules: WorkRules, vouched: float) -> dict[str, Any]:
    """The changes that make the aged clocks agree with those shown."""
    changes: dict[str, Any] = dict(shown)
    # More work than the log has, by clock.
    excess = {name: aged - left for name, left in shown.items() if (aged := getattr(expected, name)) is not None}
    driven = (rules.max_driving_min or 0) - shown.get("drive_left_min", rules.max_driving_min or 0)
    if "shift_left_min" not in shown and rules.max_shift_min and excess.get("drive_left_min", 0) > AGREES_MIN:
        changes["shift_left_min"] = min(expected.shift_left_min or 0, shown["drive_left_min"])
    if "drive_left_min" not in shown and excess.get("shift_left_min", 0) > AGREES_MIN and expected.drive_left_min:
        changes["drive_left_min"] = max(0, expected.drive_left_min - excess["shift_left_min"])
    if first := expected.split_rest:
        if shown.get("shift_left_min") == rules.max_shift_min and not driven:
            changes["split_rest"] = None
        elif not first.paired and abs(excess.get("shift_left_min", 0) - first.minutes) <= AGREES_MIN:
            del changes["shift_left_min"]  # this ELD counts the first period until the second is over
    if abs(excess.get("shift_left_min", 0)) > AGREES_MIN:
        changes["shift_over_min"] = None
    for name, by in _UNSHOWN.items():
        if (left := getattr(expected, name)) is not None and abs(more := excess.get(by, 0)) > AGREES_MIN:
            changes[name] = None if more < 0 or more >= left else left - more
    if driven and rules.pre_trip_min:
        changes["pre_trip_left_min"] = 0
    if abs(excess.get("break_left_min", 0)) > AGREES_MIN:
        changes |= {"not_driving_min": 0, "break_taken_min": 0}

    has_worked = max(excess.get(name, 0) for name in ("cycle_left_min", "drive_left_min")) > AGREES_MIN
    off = max(vouched, 0 if has_worked else expected.off_duty_min)
    # An ELD that still shows time used has seen no rest, whatever the log says.
    if rules.rest_min and off > rules.rest_min + AGREES_MIN and driven > AGREES_MIN:
        off = 0
    if rules.restart_min and off > rules.restart_min + AGREES_MIN and excess.get("cycle_left_min", 0) > AGREES_MIN:
        off = rules.rest_min or 0
    return changes | {"off_duty_min": off, "in_berth": expected.in_berth and 0 < off <= expected.off_duty_min}


def _note_new_cycle(book: Logbook, hours: Hours, at: datetime) -> None:
    """A cycle clock that is full, or has risen since it was last read, shows a weekly rest that went unreported."""
    truck, left = book.truck, hours.cycle_left_min
    before = truck.clocks.cycle_left_min if truck.clocks else None
    if truck.week_began_at is None or left is None or book.rules is None:
        return
    if left == book.rules.max_cycle_min and at > truck.week_began_at:
        truck.week_began_at = None if truck.duty == "off_duty" else at
    elif truck.clocks_at and before is not None and left > before + AGREES_MIN:
        truck.week_began_at = max(truck.week_began_at, truck.clocks_at)
