"""Rows to drivers."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo

from haulplan.intake.cells.equipment import TRAILERS
from haulplan.intake.cells.times import DAY, instant, read_span
from haulplan.intake.inline import zone_of
from haulplan.intake.report import BadValue, shown
from haulplan.intake.sheets.costs import revise_costs
from haulplan.intake.sheets.hours import is_team, named_rules, revise_hours, usual_rules
from haulplan.intake.sheets.place_book import PlaceBook
from haulplan.intake.sheets.revision import Revision
from haulplan.intake.sheets.row import Row, Sheet
from haulplan.intake.sheets.standings import Roster
from haulplan.intake.sheets.time_off import read_time_off
from haulplan.intake.sheets.weights import revise_size
from haulplan.intake.sheets.windows import has_dates, read_time
from haulplan.model import WorkRules
from haulplan.places.countries import country_of_zone
from haulplan.places.gazetteer import area_named

Record = dict[str, Any]

_ANYWHERE = frozenset(("open", "none", "anywhere", "any"))
_FROM, _UNTIL = ("available_from", "available_from_time"), ("available_until", "available_until_time")


@dataclass(frozen=True)
class DriverDefaults:
    """What the rest of the upload, and the fleet, say about a driver's empty cells."""

    first_stop: datetime | None
    """When the upload's first load can be picked up, or else delivered."""
    now: datetime
    is_fleet: bool
    has_default_costs: bool
    rule_sets: Mapping[str, WorkRules | None]
    trailers: tuple[str, ...]
    """Those of a driver who lists none: all that the loads ask for."""
    roster: Roster
    depot: str | None
    """That of the upload's list of stops."""
    untimed: set[str] = field(default_factory=set)
    """Filled with the new drivers whose rows do not say when they are free."""
    made_rules: dict[str, Record] = field(default_factory=dict)
    """Filled with the rule sets that a daily inspection calls for."""


def read_drivers(sheet: Sheet, book: PlaceBook, defaults: DriverDefaults) -> Iterator[tuple[Row, Record]]:
    is_partial = bool(sheet.missing)
    for row in sheet.rows():
        id = row.id("id") or _name(row)
        # An ELD's report has its own ids, and names no place.
        id = (defaults.roster.find((id, _name(row))) if is_partial else None) or id
        if status := is_inactive(row, id or f"row {row.number}"):
            sheet.withdrawn |= {id: status} if id else {}
        elif is_partial and id not in sheet.known:
            row.blame(
                "id" if sheet.has("id") else "name", "is no known driver, and a new one needs a column for start.place"
            )
            yield row, {}
        else:
            if row.cell("id") is None and id is None:
                row.blame("id" if sheet.has("id") else "name", "is empty, and a driver needs an id")
            defaults.roster.add(id or "", _name(row), row.id("truck"))
            yield row, _driver(Revision(row, sheet.known.get(id or "")), id, book, defaults)


def is_inactive(row: Row, counted_as: str | None = None) -> str | None:
    """What the row says that keeps its driver out of the plan, if anything."""
    statuses, status = row.sheet.statuses, row.text("status") or ""
    meaning = statuses.meaning(status) if status else None
    for flag, is_out in (("active", False), ("inactive", True)):
        if row.cell(flag) is not None and (row.flag(flag) == is_out or not status):
            status = f"{row.sheet.heading(flag)}: {row.cell(flag)}"
            meaning = "inactive" if row.flag(flag) == is_out and not row.mistakes else "active"
    if _says_no(row):
        status, meaning = f"{row.sheet.heading('available_from')}: {row.cell('available_from')}", "inactive"
    if status and counted_as:
        statuses.count(status, meaning, counted_as)
    return status if meaning == "inactive" else None


def _says_no(row: Row) -> bool:
    """Whether a word such as "No" or "Sick" stands in place of the time from which the driver is free."""
    cell = row.cell("available_from")
    return isinstance(cell, str) and not re.search(r"\d", cell) and row.sheet.statuses.meaning(cell) == "inactive"


def _name(row: Row) -> str | None:
    return row.text("name") or " ".join(filter(None, map(row.text, ("first_name", "last_name")))) or None


def places_of(row: Row, book: PlaceBook) -> tuple[str | None, str | None]:
    """The start and the home that the row names, if it does."""
    has_home = not _is_open(row) and book.mentioned(row, "home.")
    home = book.locate(row, "home.") if has_home else None
    return book.locate(row, "start.") if book.mentioned(row, "start.") else None, home


def _is_open(row: Row) -> bool:
    return (row.text("home.place") or row.text("home.city") or "").lower() in _ANYWHERE


def _driver(driver: Revision, id: str | None, book: PlaceBook, defaults: DriverDefaults) -> Record:
    row, sheet = driver.row, driver.row.sheet
    driver.set("id", id)
    # A name that served to find the driver, in whatever spelling, does not rename them.
    is_key = not driver.is_new and sheet.missing and row.id("id") != id
    if sheet.has("name", "first_name", "last_name") and not is_key:
        driver.set("name", _name(row))
    _revise_places(driver, book, defaults.depot)
    start, home = driver.record.get("start"), driver.record.get("home")
    zone = book.zone(row, "start.", start) if start else "UTC"
    home_zone = book.zone(row, "home.", home) if home else zone
    free = _revise_times(driver, zone, home_zone, defaults)
    for name in ("count", "min_used", "max_loads"):
        driver.take(name, row.number_in)
    for name in ("max_distance", "max_deadhead"):
        driver.take(name, row.distance)
    for name in ("aboard", "committed", "reserved"):
        driver.take(name, row.ids)
    driver.take("max_duration", lambda name: row.minutes(name, "h"), "max_duration_min")
    driver.take("avoids", lambda name: row.read(name, _areas))
    driver.take("notes", row.text)
    if sheet.has("time_off", "time_off_from"):
        driver.set("time_off", _time_off(driver, book, home_zone))
    if driver.says("equipment", "endorsements", "hazmat", "team", "co_driver"):
        driver.set("capabilities", _capabilities(driver, defaults))
    revise_size(driver, "capacity")
    revise_costs(costs := driver.part("costs"), fleet_has_default=defaults.has_default_costs)
    driver.set("costs", costs.record)
    driver.set("hours", _hours(driver, book, free, home_zone, defaults))
    return driver.record


def _revise_places(driver: Revision, book: PlaceBook, depot: str | None) -> None:
    row, was = driver.row, driver.record.get("start")
    start, home = places_of(row, book)
    if row.sheet.table.starts_at_depot and depot:
        start = depot
        row.sheet.guess(f"has no places, so its drivers start at the depot, {shown(depot)}")
    elif driver.is_new and not (start or home or row.mistakes):
        book.locate(row, "start.")  # for its mistake
    driver.set("start", start or was or home)
    if _is_open(row):
        driver.record["home"] = None
    elif "home" in row.sheet.table.placed:
        driver.set("home", home)


def _revise_times(
    driver: Revision, zone: str | None, home_zone: str | None, defaults: DriverDefaults
) -> datetime | None:
    """Returns when the driver is free."""
    row, sheet = driver.row, driver.row.sheet
    day = None if has_dates(row, *_FROM) else _first_day(row, zone, defaults)
    free = read_time(row, "available_from", zone, day=day)
    if free and day and sheet.is_first("shift's day"):
        sheet.guess(f"shifts have no dates, so one from {free:%H:%M} is put on {day}, the first day of work (--day)")
    id = driver.record.get("id", "")
    # Clocks that come in a second sheet say more about a start that was only assumed.
    if free is None and (
        driver.is_new or sheet.options.available_from or (sheet.has_clocks and id in defaults.untimed)
    ):
        free = _default_start(row, zone, defaults)
        defaults.untimed.add(id)
    if free:
        driver.set("available_from", free.isoformat())
    elif "available_from" in driver.record:
        free = datetime.fromisoformat(driver.record["available_from"])
    span = row.span("available_from") or row.span("available_from_time")
    if (span and span.end) or driver.says(*_UNTIL):
        field = "available_from" if span and span.end and not sheet.has(*_UNTIL) else "available_until"
        day = free.date() if free and (field == "available_from" or not has_dates(row, *_UNTIL)) else None
        due = read_time(row, field, home_zone, closing=True, day=day)
        if due and free and day and due <= free:  # a night shift
            due = read_time(row, field, home_zone, closing=True, day=day + DAY)
        if due is None:
            sheet.notes.add("A driver with no time to be home may stay out as long as there are loads")
        driver.set("available_until", due and due.isoformat())
    return free


def _first_day(row: Row, zone: str | None, defaults: DriverDefaults) -> date | None:
    first = defaults.first_stop
    return row.sheet.options.day or (first.astimezone(ZoneInfo(zone or "UTC")).date() if first else row.sheet.day)


def _default_start(row: Row, zone: str | None, defaults: DriverDefaults) -> datetime | None:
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
    if read_at := _read_at(row, zone):
        sheet.notes.add("A driver with no starting time is free from when the clocks were read (--available-from)")
        return read_at
    since = "a day before the first pickup" if defaults.first_stop else "now, or when first imported"
    sheet.notes.add(f"A driver with no starting time is free from {since} (--available-from)")
    if defaults.first_stop and not defaults.is_fleet and sheet.has_clocks:
        sheet.notes.warn(
            f"{sheet.table.source} has clocks but no time, so its drivers have a day to rest before the first pickup. "
            "Say when the clocks were read with --available-from"
        )
    return day_before(defaults.first_stop) if defaults.first_stop else defaults.now


def day_before(first_stop: datetime) -> datetime:
    return first_stop.replace(minute=0, second=0, microsecond=0) - DAY


def _read_at(row: Row, zone: str | None) -> datetime | None:
    return read_time(row, "clocks_at", zone) if row.sheet.has_clocks else None


def _areas(cell: object) -> list[str]:
    names = [name.strip() for name in re.split(r"[,;|]", str(cell)) if name.strip()]
    if unknown := next((name for name in names if area_named(name) is None), None):
        raise BadValue(f'has "{shown(unknown)}", which is no state, province, country or area such as US/NY')
    return [area for name in names if (area := area_named(name))]


def _time_off(driver: Revision, book: PlaceBook, zone: str | None) -> list[Record]:
    row, style = driver.row, driver.row.sheet.style.dates
    entries: list[Record] = row.read("time_off", read_time_off, style, zone) or []
    if (until := row.cell("time_off_until")) is not None and row.cell("time_off_from") is None:
        row.blame("time_off_until", "has no start beside it")
    entries += row.read("time_off_from", lambda cell: read_time_off(f"{cell} to {until or cell}", style, zone)) or []
    place = (row.text("time_off_at") or "").strip()
    if not entries or place.lower() in _ANYWHERE:
        return entries
    if place.lower() in ("", "home"):
        location = driver.record.get("home", driver.record.get("start"))
        if location and not place:
            row.sheet.notes.add('Time off is spent at home, unless a column "Time Off At" says "anywhere" or a place')
    else:
        location = book.named(row, "time_off_at", place)
    return [entry | {"location": location} if location else entry for entry in entries]


def _capabilities(driver: Revision, defaults: DriverDefaults) -> list[str]:
    row, sheet = driver.row, driver.row.sheet
    names = row.equipment("equipment")
    if not names and driver.says("equipment"):
        names = list(dict.fromkeys([*TRAILERS, *defaults.trailers]))
        sheet.notes.add("A driver with no equipment may pull any trailer")
    elif "reefer" in names and "van" not in names and sheet.options.reefer_hauls_van:
        names.append("van")
        sheet.notes.add("A reefer may also haul dry van loads (--reefer-hauls-van)")
    names += [*row.equipment("endorsements", endorsements=True), *row.flagged("hazmat"), *["team"] * is_team(row)]
    return list(dict.fromkeys([*names, *sheet.untouched(driver.record.get("capabilities", []), "endorsements")]))


def _hours(
    driver: Revision, book: PlaceBook, free: datetime | None, home_zone: str | None, defaults: DriverDefaults
) -> Record | None:
    row, hours = driver.row, driver.part("hours")
    start = book.locations.get(driver.record.get("start", ""), {})
    name = named_rules(row, defaults.rule_sets) or hours.record.get("rules")
    if name is None and (driver.is_new or row.sheet.has_clocks or is_team(row)):
        zone = zone_of(start)
        name = usual_rules(row, country_of_zone(zone), zone)
    if name in (None, "none"):
        return None
    rules = defaults.rule_sets.get(name)
    if minutes := row.minutes("pre_trip"):
        base = name.partition("+")[0] if "+pre_trip_" in name else name
        name = f"{base}+pre_trip_{minutes:g}"
        defaults.made_rules[name] = {"id": name, "extends": base, "pre_trip_min": minutes}
    hours.record["rules"] = name
    read_at = _read_at(row, book.zone(row, "start.", start.get("id")))
    since = read_at or (max(free, defaults.now) if free and defaults.is_fleet else free)
    revise_hours(hours, rules, since, home_zone)
    if read_at:
        hours.record["read_at"] = read_at.isoformat()
    return hours.record
