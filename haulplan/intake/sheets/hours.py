"""A driver's row to hours of service: the rule set, and clocks that never show more time than the sheet proves."""

import re
from collections.abc import Mapping
from datetime import datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo

from haulplan.intake.cells.numbers import MINUTES, read_minutes
from haulplan.intake.cells.times import instant
from haulplan.intake.files.grid import Cell
from haulplan.intake.report import BadValue, shown
from haulplan.intake.sheets.columns import Column
from haulplan.intake.sheets.revision import Revision
from haulplan.intake.sheets.row import Row
from haulplan.intake.sheets.windows import read_time
from haulplan.model import WorkRules
from haulplan.places.countries import EUROPE

Record = dict[str, Any]

_RULES = {
    r"none|no|exempt": "none",
    r".*short.?haul.*": "us_short_haul",
    r".*120\D+14.*|(ca|can|canada).*\b(2|two)\b.*": "ca_120_14",
    r".*70\D+7\b.*|ca|can|canada.*|cycle 1": "ca_70_7",
    r".*70\D+8.*|us|usa|70": "us_70_8",
    r".*60\D+7.*|60": "us_60_7",
    r"eu|aetr|.*561.*": "eu_561",
}
_LIMITS = {"drive": "max_driving_min", "shift": "max_shift_min", "break": "break_after_min", "cycle": "max_cycle_min"}
# A clock may run somewhat over. Twice its limit is another clock, or another unit.
_MOST_OVERRUN = 2
_ROUNDING_MIN = 6


def usual_rules(row: Row, country: str | None, zone: str | None) -> str:
    is_europe = country in EUROPE or (zone or "").startswith("Europe/")
    name = "eu_561" if is_europe else "ca_70_7" if country == "CA" else "us_70_8"
    notes = row.sheet.notes
    notes.add(f"A driver with no rule set works under {name}, and a missing clock is full (--hours-rules)")
    if not is_europe and country not in (None, "US", "CA"):
        notes.warn(f"No rules of {country} are built in, so its drivers are held to those of the US (--hours-rules)")
    return name


def named_rules(row: Row, rule_sets: Mapping[str, WorkRules | None]) -> str | None:
    given = row.text("rules") or row.sheet.options.hours_rules
    if given is None or given in rule_sets:
        return given
    return next((name for pattern, name in _RULES.items() if re.fullmatch(pattern, given.lower())), given)


def revise_hours(hours: Revision, rules: WorkRules | None, since: datetime | None, zone: str | None) -> None:
    """`since` is when the clocks stand as given."""
    row = hours.row
    if row.sheet.has("team", "co_driver"):
        hours.set("team", is_team(row))
    hours.take("split_sleeper", row.flag)
    hours.take("off_duty", lambda field: row.minutes(field, "h"), "off_duty_min")
    hours.take("recap", lambda field: row.read(field, _recap, row, since, zone))
    if clocks := _clocks(row, rules, "", hours.record):
        for stale in ("read_at", *(() if row.sheet.has("off_duty") else ("off_duty_min", "in_berth"))):
            hours.record.pop(stale, None)
        hours.record |= clocks
    hours.take("split_rest", lambda _: _split_rest(row, zone))
    if not hours.record.get("team"):
        hours.record.pop("co_driver", None)
    elif co_clocks := _clocks(row, rules, "co_", hours.record.get("co_driver", {})):
        hours.record["co_driver"] = hours.record.get("co_driver", {}) | co_clocks
    elif clocks:
        row.sheet.notes.warn('A team with no "Co-driver" clocks is planned with its second driver rested')


def is_team(row: Row) -> bool:
    """As the row says. Where it does not, a second driver's name makes a team."""
    partner = row.text("co_driver")
    if row.cell("team") is not None or not partner or partner.lower() in ("none", "solo", "no", "0"):
        return row.flag("team")
    if row.sheet.is_first("co-driver"):
        row.sheet.guess(f'"{row.sheet.heading("co_driver")}" ({shown(partner)}) makes a team, who take turns to drive')
    return True


def _split_rest(row: Row, zone: str | None) -> Record | None:
    if not (minutes := row.minutes("split_rest", "h")):
        return None
    ended, driven = read_time(row, "split_rest_ended", zone), row.minutes("split_rest_driven", "h")
    if ended is None or driven is None:
        row.blame("split_rest", 'needs "Split Rest Ended" and "Driven Since Split" beside it')
        return None
    berth = row.flag("split_rest_berth")
    return {"minutes": minutes, "berth": berth, "ended": ended.isoformat(), "driven_since_min": driven}


def _clocks(row: Row, rules: WorkRules | None, who: str, old: Mapping[str, Any]) -> Record:
    full = {clock: getattr(rules, limit, None) for clock, limit in _LIMITS.items()}
    left = {clock: minutes for clock in _LIMITS if (minutes := _left(row, who, clock, full[clock])) is not None}
    if not who and (today := row.minutes("hours_left", "h")) is not None:
        left = {clock: min(today, full[clock] or today) for clock in ("drive", "shift")} | left
        left["drive"] = min(left["drive"], today)
    if any(minutes < 0 for minutes in left.values()):
        row.note("a clock that has run over has no time left", "clocks that have run over")
        left = {clock: max(0, minutes) for clock, minutes in left.items()}
    if left and full["drive"] and full["shift"]:
        left = _cautious(row, left, full) | left
        if "cycle" not in left and "cycle_left_min" not in old:
            row.sheet.notes.warn(f"{row.sheet.table.source} has daily clocks but no cycle, which is taken as full")
    return {f"{clock}_left_min": round(minutes, 4) for clock, minutes in left.items()}


def _left(row: Row, who: str, clock: str, full: float | None) -> float | None:
    """The least time that any of the row's columns leaves on a clock."""
    field = f"{who}{clock}_left"
    readings = {column.heading: _reading(row, column, cell) for column, cell in row.cells_of(field)}
    left = min(readings.values(), default=None)
    if left is not None and full is not None and left > full:
        cause = f"is {left / 60:g} hours, more than the {full / 60:g} that the driver's rules allow"
        row.blame(field, f'{cause}. If the column is in minutes, add "min" to its heading')
    elif left is not None and max(readings.values()) > left and row.sheet.is_first(f"least of {field}"):
        listed = ", ".join(f'"{shown(heading)}" ({_hhmm(minutes)})' for heading, minutes in readings.items())
        row.sheet.guess(f"{listed} count the same clock, and the least is used")
    unused = _unused(row, who, clock, full)
    if left is None or unused is None:
        return unused if left is None else left
    if unused < left - _ROUNDING_MIN:
        text = f"{_hhmm(left)} of {clock} time is said to be left, but the time used leaves {_hhmm(max(0, unused))}"
        row.note(f"{text}. The lower is used", "clocks that disagree", "warning")
    return min(left, unused)


def _reading(row: Row, column: Column, cell: Cell) -> float:
    unit = column.unit if column.unit and column.unit in MINUTES else "h"
    try:
        return read_minutes(cell, row.sheet.style.decimal, unit)
    except BadValue as error:
        row.blame_cell(column, cell, error)
        return 0


def _unused(row: Row, who: str, clock: str, full: float | None) -> float | None:
    used_field = f"{who}{clock}_used"
    used, also = row.minutes(used_field, "h"), ""
    if used is None and clock == "shift" and not who and (other_work := row.minutes("on_duty", "h")) is not None:
        driven = row.minutes("drive_used", "h") or 0
        used_field, used, also = "on_duty", other_work + driven, f" and {_hhmm(driven)} of driving"
    if used is None:
        return None
    if clock == "shift" and (driven := row.minutes(f"{who}drive_used", "h") or 0) > used:
        used, also = used + driven, f" and {_hhmm(driven)} of driving"  # so it cannot include the driving
    if full is None:
        return None
    if not 0 <= used <= _MOST_OVERRUN * full:
        row.blame(used_field, f"cannot be the time used of a clock of {full / 60:g} hours. Map the column to its clock")
    elif used and row.sheet.is_first(used_field):
        row.sheet.guess(
            f'"{row.sheet.heading(used_field)}" is read as hours used, so {shown(row.cell(used_field))}{also} '
            f"leaves {_hhmm(max(0, full - used))} of {clock} time"
        )
    return full - used


def _hhmm(minutes: float) -> str:
    return "{}:{:02}".format(*divmod(round(minutes), 60))


def _cautious(row: Row, left: Mapping[str, float], full: Mapping[str, Any]) -> dict[str, float]:
    """The daily clocks that a row lacks. Taking them as full could plan driving that the real ones forbid."""
    notes, guesses = row.sheet.notes, {}
    if "drive" not in left and (worked := full["shift"] - left.get("shift", full["shift"])) > 0:
        notes.add("A driver who has worked and gives no driving clock is taken to have driven all that time")
        guesses["drive"] = max(0, full["drive"] - worked)
    drive = left.get("drive", guesses.get("drive"))
    if drive is None:
        return guesses
    driven = full["drive"] - drive
    if "shift" not in left:
        guesses["shift"] = drive if driven > 0 else full["shift"]
        if driven > 0:
            notes.add("A driver who has driven and gives no shift clock has as much shift left as driving")
    if "break" not in left and full["break"]:
        guesses["break"] = max(0, full["break"] - max(0, driven))
        if driven > 0:
            notes.add("A driver who has driven and gives no break clock is taken to have had no break")
    return guesses


def _recap(cell: Cell, row: Row, since: datetime | None, zone: str | None) -> list[Record]:
    parts = re.split(r" ?[;|/] ?|, ", cell) if isinstance(cell, str) else [cell]
    minutes = [read_minutes(part, row.sheet.style.decimal, "h") for part in parts]
    if since is None:
        return []
    today = since.astimezone(ZoneInfo(zone or "UTC")).date()
    midnights = [instant(today + timedelta(days=n + 1), timedelta(), None, zone)[0] for n in range(len(minutes))]
    if row.sheet.is_first("recap"):
        row.sheet.guess(
            f'"{row.sheet.heading("recap")}" is read as hours that come back at each midnight, so '
            f"{_hhmm(minutes[0])} comes back as {midnights[0]:%Y-%m-%d} begins"
        )
    return [{"at": at.isoformat(), "minutes": back} for at, back in zip(midnights, minutes, strict=True)]
