"""Writes opening hours, recurring bans, time off and repeated shifts out as plain windows, spans and drivers."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from datetime import UTC, datetime, time, timedelta
from functools import lru_cache
from itertools import chain
from operator import itemgetter
from typing import Any
from zoneinfo import ZoneInfo

from haulplan.model.driver import Driver
from haulplan.model.fields import LATEST, MAX_MINUTES, Path
from haulplan.model.load import Load, Stop
from haulplan.model.local_time import DAY, WEEKDAYS, Span, days_around, instant, local, zone_of
from haulplan.model.location import Location, Recurring
from haulplan.model.opening_hours import Window, narrowed, outside_hours
from haulplan.model.time_off import TimeOff, plain_spans

OPEN_ENDED_REACH = 21 * DAY  # how far past the last known date a route with no deadline may run
LONGEST_HORIZON = 366 * DAY  # from the first start to the last date that counts


def shift_ids(driver: Driver) -> list[str]:
    """The ids under which a driver appears in a plan."""
    return [f"{driver.id}#{n}" for n in range(1, driver.repeat.times + 1)] if driver.repeat else [driver.id]


def expand(
    locations: Sequence[Location], drivers: Sequence[Driver], loads: Sequence[Load], horizon: Span | None = None
) -> dict[str, Any]:
    """The lists of a problem that change when it is written out. Records that do not change are kept as they are.

    For only some of a problem's records, give the `horizon` of the whole.
    """
    changes: dict[str, Any] = {}
    places = {location.id: location for location in locations}
    if shifts := {driver.id: shift_ids(driver) for driver in drivers if driver.repeat}:
        zones = {name: place.timezone for name, place in places.items()}
        drivers = changes["drivers"] = [shift for each in drivers for shift in _shifts(each, zones.get(each.start))]
        if any(load.excluded_drivers or load.preferred_drivers for load in loads):
            loads = changes["loads"] = [_naming_shifts(load, shifts) for load in loads]
    has_hours = any(each.recurring_no_driving or each.opening_hours for each in locations)
    has_time_off = any(driver.time_off for driver in drivers)
    if not (drivers or horizon) or not (has_hours or has_time_off):
        return changes
    horizon = horizon or _horizon(drivers, loads)
    if has_time_off:
        plain = [_with_plain_time_off(driver, places, horizon) for driver in drivers]
        if plain != drivers:
            changes["drivers"] = plain
    if has_hours:
        changes["locations"] = [_with_plain_bans(location, horizon) for location in locations]
        hours = {each.id: _spans(each.opening_hours, each.timezone, horizon) for each in locations}
        if hours := {name: spans for name, spans in hours.items() if spans}:
            held = {name for driver in drivers for name in driver.held}
            changes["loads"] = [_within_hours(load, hours, places, held) for load in loads]
    return changes


def time_off_between(driver: Driver, places: Mapping[str, Location], start: datetime, end: datetime) -> list[TimeOff]:
    """A driver's time off as dated spans, in order and apart: all that end after `start`, to a week past `end`."""
    return plain_spans(driver.time_off, [time_off_zone(each, driver, places) for each in driver.time_off], (start, end))


def time_off_zone(entry: TimeOff, driver: Driver, places: Mapping[str, Location]) -> str | None:
    """Of recurring time off: its own, or else its location's, the home's or the start's, stated or by coordinates."""
    named = [place for name in (entry.location, driver.end, driver.start) if name and (place := places.get(name))]
    zones = chain([entry.timezone], (place.timezone for place in named), map(zone_of, named))
    return next(filter(None, zones), None)


def stops_outside_opening_hours(
    locations: Sequence[Location], drivers: Sequence[Driver], loads: Sequence[Load]
) -> Iterator[tuple[str, str]]:
    """The load and location of each stop of an expanded problem that keeps an appointment outside opening hours."""
    places = {each.id: each for each in locations if each.applied_hours}
    if not places or not drivers:
        return
    start, end = horizon = _horizon(drivers, loads)
    for load in loads:
        for stop in load.stops:
            if (place := places.get(stop.locations[0])) is None:
                continue
            in_horizon = any((opens or start) <= end and (closes or end) >= start for opens, closes in stop.windows)
            if in_horizon and outside_hours(stop, _spans(place.applied_hours, place.timezone, horizon)):
                yield load.id, place.id


def is_shut(place: Location, moment: datetime, work: timedelta = timedelta(0)) -> bool:
    """Whether a location of an expanded problem is shut at any time in so much work from this moment."""
    day = datetime.combine(moment.astimezone(UTC).date(), time(), UTC)
    hours = _spans(place.applied_hours, place.timezone, (day, day))
    return bool(hours) and not any(opens <= moment <= closes - work for opens, closes in hours)


def horizon_faults(
    locations: Sequence[Location], drivers: Sequence[Driver], loads: Sequence[Load]
) -> Iterator[tuple[Path, str]]:
    """Work so far apart that recurring times cannot be written out for all of it. Most likely a year is mistyped."""
    if not drivers or not any(each.recurring_no_driving or each.opening_hours for each in locations):
        return
    dates: list[tuple[datetime, Path]] = []
    for index, driver in enumerate(drivers):
        first_shift, *later = _shifts(driver, None)
        dates.append((first_shift.available_from, ("drivers", index, "available_from")))
        dates += [(shift.available_from, ("drivers", index, "repeat", "times")) for shift in later[-1:]]
    first = min(dates, key=itemgetter(0))
    for index, load in enumerate(loads):
        paths: list[Path] = [("pickup",), *(("via", n) for n in range(len(load.via))), ("delivery",)]
        for path, stop in zip(paths, load.stops, strict=True):
            if stop.windows:
                opens = min(opens or first[0] for opens, _ in stop.windows)
                dates.append((opens, ("loads", index, *path, "windows")))
    dates.sort(key=itemgetter(0))
    middle, last = dates[(len(dates) - 1) // 2][0], dates[-1]
    if last[0] - first[0] > LONGEST_HORIZON:
        (odd, path), (usual, other) = (first, last) if middle - first[0] > last[0] - middle else (last, first)
        cause = (
            f"{odd:%Y-%m-%d} is over {LONGEST_HORIZON.days} days from {usual:%Y-%m-%d} at /{'/'.join(map(str, other))}"
        )
        yield path, f"{cause}, the most that a problem with opening_hours or recurring_no_driving may span"


def _spans(rules: Sequence[Recurring], zone: str | None, horizon: Span) -> Sequence[Span]:
    """The spans, in order and merged, that local rules give from a week before the horizon to a week after it."""
    if not rules or zone is None:
        return ()
    return _merged_spans(tuple((rule.from_, rule.to, tuple(rule.days or WEEKDAYS)) for rule in rules), zone, horizon)


@lru_cache(maxsize=1_024)
def _merged_spans(rules: tuple[tuple[str, str, tuple[str, ...]], ...], zone: str, horizon: Span) -> tuple[Span, ...]:
    spans = sorted(
        (local(day, start, zone, fold=0), local(day if end > start else day + DAY, end, zone, fold=1))
        for day in days_around(horizon)
        for start, end, weekdays in rules
        if WEEKDAYS[day.weekday()] in weekdays
    )
    merged: list[Span] = []
    for opens, closes in spans:
        if merged and opens <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(merged[-1][1], closes)
        elif opens < closes:
            merged.append((opens, closes))
    return tuple(merged)


def _shifts(driver: Driver, zone: str | None) -> Iterable[Driver]:
    repeat = driver.repeat
    if repeat is None:
        return [driver]

    def later(moment: datetime | None, periods: int, fold: int) -> datetime | None:
        if moment is None or periods == 0:
            return moment
        if repeat.every_days and zone:
            wall = moment.astimezone(ZoneInfo(zone)).replace(tzinfo=None)
            return instant(wall + periods * repeat.every_days * DAY, ZoneInfo(zone), fold)
        step = repeat.every_days * DAY if repeat.every_days else timedelta(seconds=round(60 * (repeat.every_min or 0)))
        return moment.astimezone(UTC) + periods * step

    return [
        driver.model_copy(
            update={
                "id": name,
                "repeat": None,
                "available_from": later(driver.available_from, n, fold=0),
                "available_until": later(driver.available_until, n, fold=1),
            }
        )
        for n, name in enumerate(shift_ids(driver))
    ]


def openings_of(load: Load) -> list[datetime]:
    return [opens for stop in load.stops for opens, _ in stop.windows if opens]


def _horizon(drivers: Sequence[Driver], loads: Sequence[Load]) -> Span:
    return horizon_of(drivers, (opens for load in loads for opens in openings_of(load)))


def horizon_of(drivers: Sequence[Driver], openings: Iterable[datetime]) -> Span:
    """Whole days that hold every route. Whole, so that a small change in the problem rarely moves them."""
    first = min(driver.available_from for driver in drivers)
    limit = first + LONGEST_HORIZON  # a deadline past it, such as 2099-12-31, stands for none
    dates = [moment for driver in drivers for moment in (driver.available_from, driver.available_until)]
    last = max(moment for moment in dates if moment and moment <= limit)
    if any(each.available_until is None or each.available_until > limit or each.held for each in drivers):
        last = max([last, *(opens for opens in openings if opens <= limit)]) + OPEN_ENDED_REACH
    start, end = (datetime.combine(moment.astimezone(UTC).date(), time(), UTC) for moment in (first, last))
    return start, end + DAY


def _with_plain_bans(location: Location, horizon: Span) -> Location:
    if not location.recurring_no_driving and not location.opening_hours:
        return location
    bans: list[Window] = list(location.no_driving)
    if location.recurring_no_driving:
        start, end = horizon
        spans = _spans(location.recurring_no_driving, location.timezone, horizon)
        bans += [(opens, closes) for opens, closes in spans if closes > start and opens < end]
        bans.append((end, None))  # later bans are not written out, so nobody may drive there
    hours = {"opening_hours": [], "applied_hours": location.opening_hours or location.applied_hours}
    return location.model_copy(update={"no_driving": bans, "recurring_no_driving": [], **hours})


def _within_hours(
    load: Load, hours: Mapping[str, Sequence[Span]], places: Mapping[str, Location], held: Collection[str]
) -> Load:
    if not any(stop.locations[0] in hours for stop in load.stops):
        return load
    pickup, *via, delivery = (
        narrowed(stop, hours.get(stop.locations[0], ()), _work_by_closing(load, stop, places), held=load.id in held)
        for stop in load.stops
    )
    return load.model_copy(update={"pickup": pickup, "delivery": delivery} | ({"via": via} if via else {}))


def _work_by_closing(load: Load, stop: Stop, places: Mapping[str, Location]) -> timedelta:
    minutes = [
        stop.service_min + sum(place.handling_min.get(measure, 0) * amount for measure, amount in load.size.items())
        for name in stop.locations
        if (place := places.get(name)) and place.finish_by_closing
    ]
    return timedelta(seconds=round(60 * min(max(minutes, default=0), MAX_MINUTES)))


def _naming_shifts(load: Load, shifts: Mapping[str, list[str]]) -> Load:
    """The load with each repeated driver that it excludes or prefers replaced by that driver's shifts."""
    changes = {
        field: [shift for name in names for shift in shifts.get(name, [name])]
        for field, names in (("excluded_drivers", load.excluded_drivers), ("preferred_drivers", load.preferred_drivers))
        if any(name in shifts for name in names)
    }
    return load.model_copy(update=changes) if changes else load


def _with_plain_time_off(driver: Driver, places: Mapping[str, Location], horizon: Span) -> Driver:
    if not driver.time_off:
        return driver
    spans = [each for each in time_off_between(driver, places, *horizon) if each.span[1] > driver.available_from]
    changes: dict[str, Any] = {"time_off": spans}
    far = horizon[1] + 6 * DAY
    if any(each.recurs for each in driver.time_off) and not driver.held and (driver.available_until or LATEST) > far:
        changes["available_until"] = max(far, driver.available_from)  # later time off is not written out
    return driver if changes == {"time_off": driver.time_off} else driver.model_copy(update=changes)
