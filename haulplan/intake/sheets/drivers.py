"""Rows to drivers."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from haulplan.intake.cells.equipment import TRAILERS
from haulplan.intake.cells.numbers import KILOMETRES
from haulplan.intake.cells.times import instant, read_span
from haulplan.intake.options import COST_PER_MILE
from haulplan.intake.report import BadValue, shown
from haulplan.intake.sheets.place_book import PlaceBook
from haulplan.intake.sheets.row import Row, Sheet, filled
from haulplan.intake.sheets.windows import read_time
from haulplan.model import PRESETS

Record = dict[str, Any]

_AWAY = re.compile(r"inactive|terminated|out of service|oos$|on leave|vacation|suspended", re.IGNORECASE)
_OPEN_ROUTE = frozenset(("open", "none", "anywhere", "any"))
_RULES = {
    r"none|no|exempt": "none",
    r".*70\D+8.*|us|usa|70": "us_70_8",
    r".*60\D+7.*|60": "us_60_7",
    r"eu|.*561.*": "eu_561",
}
_CLOCKS = {
    "drive_left": "max_driving_min",
    "shift_left": "max_shift_min",
    "break_left": "break_after_min",
    "cycle_left": "max_cycle_min",
}


@dataclass(frozen=True)
class DriverDefaults:
    """What the rest of the upload, and the fleet, say about a driver's empty cells."""

    start: datetime | None
    """A day before the upload's first pickup."""
    stored_starts: Mapping[str, datetime]
    now: datetime
    custom_rules: frozenset[str]
    trailers: tuple[str, ...]
    """Those of a driver who lists none: all that the loads ask for."""


def read_drivers(sheet: Sheet, book: PlaceBook, defaults: DriverDefaults) -> Iterator[tuple[Row, Record]]:
    for row in sheet.rows():
        if _AWAY.match(status := row.text("status") or ""):
            row.note(f'the driver is "{status}", and was left out', "inactive drivers")
            if id := row.id("id") or _name(row):
                sheet.withdrawn[id] = status
        else:
            yield row, _driver(row, book, defaults)


def _name(row: Row) -> str | None:
    return row.text("name") or " ".join(filter(None, map(row.text, ("first_name", "last_name")))) or None


def _driver(row: Row, book: PlaceBook, defaults: DriverDefaults) -> Record:
    id = row.id("id") or _name(row)
    if row.cell("id") is None and id is None:
        row.blame("id" if "id" in row.sheet.positions else "name", "is empty, and a driver needs an id")
    is_open = (row.text("home.place") or row.text("home.city") or "").lower() in _OPEN_ROUTE
    has_home = not is_open and book.mentioned(row, "home.")
    home = book.locate(row, "home.") if has_home else None
    start = home if has_home and not book.mentioned(row, "start.") else book.locate(row, "start.")
    start_zone = book.zone(row, "start.", start) if start else "UTC"
    free = read_time(row, "available_from", start_zone) or _default_start(row, id, start_zone, defaults)
    due = read_time(row, "available_until", book.zone(row, "home.", home) if home else start_zone, closing=True)
    if due is None:
        row.sheet.notes.add("A driver with no time to be home may stay out as long as there are loads")
    driver = filled(
        id=id,
        name=_name(row),
        count=row.number_in("count"),
        min_used=row.number_in("min_used"),
        start=start,
        home=home,
        available_from=free and free.isoformat(),
        available_until=due and due.isoformat(),
        capabilities=_capabilities(row, defaults),
        capacity=row.size(),
        max_distance=row.distance("max_distance"),
        max_duration_min=row.minutes("max_duration", "h"),
        max_loads=row.number_in("max_loads"),
        aboard=row.ids("aboard"),
        committed=row.ids("committed"),
        hours=_hours(row, start_zone, defaults),
        costs=_costs(row),
        notes=row.text("notes"),
    )
    return driver | {"home": None} if is_open else driver


def _default_start(row: Row, id: str | None, zone: str | None, defaults: DriverDefaults) -> datetime | None:
    sheet = row.sheet
    if row.mistakes:
        return None
    if given := sheet.options.available_from:
        try:
            moment = read_span(given, sheet.style.dates).start
            if moment.day is None:
                raise BadValue("has no date")
            return instant(moment.day, moment.clock or timedelta(), moment.zone, zone)[0]
        except BadValue as error:
            row.blame(None, f'--available-from "{shown(given)}" {error}', error.option or "available_from")
            return None
    # A stored time is kept, or the same file would change the driver each time that it is imported.
    start = min(filter(None, (defaults.start, defaults.stored_starts.get(id or ""))), default=defaults.now)
    since = "a day before the first pickup" if start == defaults.start else "now, or when first imported"
    sheet.notes.add(f"A driver with no starting time is free from {since} (--available-from)")
    return start


def _capabilities(row: Row, defaults: DriverDefaults) -> list[str]:
    names = row.equipment("equipment")
    if not names:
        names = list(dict.fromkeys([*TRAILERS, *defaults.trailers]))
        row.sheet.notes.add("A driver with no equipment may pull any trailer")
    elif "reefer" in names and "van" not in names and row.sheet.options.reefer_hauls_van:
        names.append("van")
        row.sheet.notes.add("A reefer may also haul dry van loads (--reefer-hauls-van)")
    return list(
        dict.fromkeys([*names, *row.equipment("endorsements", endorsements=True), *row.flagged("hazmat", "team")])
    )


def _costs(row: Row) -> Record:
    sheet = row.sheet
    loaded, empty = row.per_distance("per_distance"), row.per_distance("per_distance_empty")
    hourly, each, fixed = row.number_in("per_hour"), row.number_in("per_load"), row.number_in("fixed")
    if loaded is None and (empty is not None or (hourly is None and each is None)):
        usual = round(COST_PER_MILE * KILOMETRES[sheet.distance_unit] / KILOMETRES["mi"], 2)
        loaded = usual if sheet.options.cost_per_distance is None else sheet.options.cost_per_distance
        sheet.notes.add(f"A driver with no rate costs {loaded:.2f} per {sheet.distance_unit} (--cost-per-distance)")
    if sheet.words("per_distance") in (("cpm",), ("rate",)) and (loaded or 0) >= 10:
        row.blame("per_distance", 'is high for a mile. Add "cents", "per mile" or "per hour" to the heading')
    return filled(
        fixed=(sheet.options.fixed_cost or None) if fixed is None else fixed,
        per_distance=loaded if empty is None else {"empty": empty, "loaded": loaded},
        per_hour=hourly,
        per_load=None if each is None else [each],
    )


def _rule_set(row: Row, zone: str | None, defaults: DriverDefaults) -> str:
    given = row.text("rules") or row.sheet.options.hours_rules
    if given is None:
        name = "eu_561" if (zone or "").startswith("Europe/") else "us_70_8"
        row.sheet.notes.add(
            f"A driver with no rule set works under {name}, and a missing clock is full (--hours-rules)"
        )
        return name
    if given in defaults.custom_rules:
        return given
    return next((name for pattern, name in _RULES.items() if re.fullmatch(pattern, given.lower())), given)


def _hours(row: Row, zone: str | None, defaults: DriverDefaults) -> Record | None:
    name = _rule_set(row, zone, defaults)
    clocks = filled(**{clock: row.minutes(clock, "h") for clock in _CLOCKS})
    if any(left < 0 for left in clocks.values()):
        row.note("a clock that has run over has no time left", "clocks that have run over")
        clocks = {clock: max(0, left) for clock, left in clocks.items()}
    if name == "none":
        return None
    if name in PRESETS and name not in defaults.custom_rules:
        full = {clock: getattr(PRESETS[name], limit) for clock, limit in _CLOCKS.items()}
        for clock, left in clocks.items():
            if left > full[clock]:
                cause = f"is {left / 60:g} hours, more than the {full[clock] / 60:g} that {name} allows"
                row.blame(clock, f'{cause}. If the column is in minutes, add "min" to its heading')
        driven = full["drive_left"] - clocks.get("drive_left", full["drive_left"])
        if driven > 0:
            # Taking these clocks as full could plan driving that the real ones forbid.
            guesses = {"shift_left": clocks["drive_left"], "break_left": max(0, full["break_left"] - driven)}
            if "shift_left" not in clocks:
                row.sheet.notes.add(
                    "A driver who has driven and gives no shift clock has as much shift left as driving"
                )
            if "break_left" not in clocks:
                row.sheet.notes.add("A driver who has driven and gives no break clock is taken to have had no break")
            clocks = guesses | clocks
    return {"rules": name} | {f"{clock}_min": round(left, 4) for clock, left in clocks.items()}
