"""Drivers, their time off and their tariffs, compiled."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from haulplan.model import Driver, Location, Tariff, WorkRules, by_load
from haulplan.model.reach import off_limits
from haulplan.native.jit import Array
from haulplan.network.hours import UNRULED_FIELDS, Recaps, hours_fields
from haulplan.network.places import Places, seconds
from haulplan.network.records import DRIVER, FARE, NEVER, NONE, RECAP, SPAN, TIME_OFF, TIMED_BREAK


class DriverRow(NamedTuple):
    """One driver's record, less its positions in other arrays, so that it stays true while others come and go."""

    source: Driver
    rules: WorkRules | None
    record: bytes
    last_place: int  # but for its start, which moves with the truck and is looked up each time
    base: Location  # whose days its hours go by
    time_off: tuple[tuple[int, int, int], ...]  # opens, closes, place
    recaps: Recaps
    held: tuple[str, ...]


def _limit(value: float | None, default: float = math.inf) -> float:
    return default if value is None else value


def _pace(driver: Mapping[str, Any]) -> float:
    """A route of one shift takes no rest, and one of two days takes fewer for its driving than a long one."""
    breaks, rests = (driver["break_length"], driver["break_after"]), (driver["rest"], driver["stint"])
    breaking, resting = (length / after if max(length, after) < NEVER else 0.0 for length, after in (breaks, rests))
    days = min(driver["until"] - driver["ready"], driver["max_duration"]) / (driver["stint"] + driver["rest"])
    # Some rests fall in waits for windows, and so take no time.
    return float(1 + breaking / 2 + resting * (0.0 if days < 1 else 0.5 if days < 3 else 0.85))


def _time_off(driver: Driver, places: Places) -> Iterator[tuple[int, int, int]]:
    """Time off that is under way when planning begins is spent wherever the truck is."""
    for each in driver.time_off:
        opens, closes = each.span
        if closes > driver.available_from:
            placed = each.location is not None and opens > driver.available_from
            place = places.index[each.location or ""] if placed else NONE
            yield math.floor(opens.timestamp()), math.ceil(closes.timestamp()), place


def driver_row(driver: Driver, rules: WorkRules | None, places: Places) -> DriverRow:
    costs, so_far = driver.costs, driver.trip_so_far if driver.aboard else None
    regular = by_load(costs.per_hour)
    overtime = by_load(costs.overtime_per_hour) if costs.overtime_per_hour else regular
    base = places.locations[places.index[driver.end or driver.start]]
    fields, recaps = hours_fields(driver, rules, base)
    fields |= {
        "count": driver.count,
        "min_used": max(driver.min_used, bool(driver.held)),
        "home": NONE if driver.end is None else places.index[driver.end],
        "until": math.floor(driver.available_until.timestamp()) if driver.available_until else NEVER,
        "max_distance": _limit(driver.max_distance),
        "max_duration": seconds(driver.max_duration_min),
        "max_loads": _limit(driver.max_loads, NEVER),
        "max_trips": _limit(driver.max_trips, NEVER),
        "max_trip_distance": _limit(driver.max_trip_distance),
        "max_trip_seconds": seconds(driver.max_trip_min),
        "max_trip_stops": _limit(driver.max_trip_stops, NEVER),
        "max_deadhead": _limit(driver.max_deadhead),
        "empties_first": driver.max_trips is not None or costs.tariff is not None,
        "fixed": costs.fixed,
        "per_distance": by_load(costs.per_distance),
        "per_second": [rate / 3600 for rate in regular],
        "overtime": [rate / 3600 for rate in overtime],
        "guaranteed": seconds(costs.guaranteed_min, 0),
        "per_weight_distance": costs.per_weight_distance,
        "per_stop": costs.per_stop,
        "revenue_share": costs.revenue_share,
    }
    if so_far:
        fields |= {
            "trip_distance": so_far.distance,
            "trip_seconds": seconds(so_far.minutes),
            "trip_stops": so_far.stops,
        }
    if not costs.rests_paid and any(overtime):
        periods = fields["rest"], fields["restart"], fields["split_berth"] if fields["splits"] else NEVER
        fields["unpaid_from"] = min(*periods, NEVER - 1)
    longest = min(fields["max_duration"], fields["max_route"], fields["max_trip_seconds"])
    fields["duration_matters"] = bool(
        any(regular) or any(overtime) or longest < fields["until"] - fields["ready"] or (rules and rules.timed_breaks)
    )
    fields["pace"] = _pace(fields)
    time_off = tuple(_time_off(driver, places))
    last_place = max([fields["home"], *(place for _, _, place in time_off)])
    record = np.array([tuple(fields.get(name, UNRULED_FIELDS[name]) for name in UNRULED_FIELDS)], DRIVER)
    return DriverRow(driver, rules, record.tobytes(), last_place, base, time_off, recaps, tuple(driver.held))


def calendars(rows: Sequence[DriverRow], drivers: Array) -> tuple[Array, Array]:
    """The spans of time off and the recaps. Points each driver at its own; like calendars are shared."""
    spans: list[tuple[int, int, int, int]] = []
    recaps: list[tuple[int, int]] = []
    known: dict[tuple[tuple[int, int, int], ...], int] = {}
    for index, row in enumerate(rows):
        if row.time_off:
            if row.time_off not in known:
                first = known[row.time_off] = len(spans)
                backwards, placed = [], first + len(row.time_off)
                for position, span in reversed(list(enumerate(row.time_off, first))):
                    placed = placed if span[2] == NONE else position
                    backwards.append((*span, placed))
                spans += reversed(backwards)
            driver = drivers[index]
            driver["first_off"] = driver["first_kept"] = known[row.time_off]
            driver["end_off"] = known[row.time_off] + len(row.time_off)
        for person, due in zip(("own", "mate"), row.recaps, strict=False):
            if due:
                clocks = drivers[index][person]
                clocks["recap"], clocks["end_recap"] = len(recaps), len(recaps) + len(due)
                recaps += due
    return np.array(spans, TIME_OFF), np.array(recaps, RECAP)


def shunned_places(rows: Sequence[DriverRow], drivers: Array, places: Places) -> Array:
    """Where drivers make no stop, with a row for each kind of driver. Points each driver at its own."""
    table, known = [[False] * len(places.locations)], {}
    for index, row in enumerate(rows):
        driver, radius = row.source, row.rules and row.rules.max_air_miles
        if driver.avoids or radius is not None:
            home = places.locations[places.index[driver.end or driver.start]]
            if (key := (*sorted(driver.avoids), radius, None if radius is None else home.id)) not in known:
                known[key] = len(table)
                table.append([off_limits(driver, row.rules, each, home) is not None for each in places.locations])
            drivers[index]["shuns"] = known[key]
    return np.array(table, np.bool_)


def timed_patterns(rows: Sequence[DriverRow], drivers: Array) -> tuple[Array, Array]:
    """The patterns of timed breaks and the breaks in them. Points each driver at its own."""
    patterns: list[tuple[int, int]] = []
    breaks: list[tuple[int, int, int, int, bool]] = []
    known: dict[str, tuple[int, int]] = {}
    for index, rules in enumerate(row.rules for row in rows):
        if not rules or not rules.timed_breaks:
            continue
        if rules.id not in known:
            known[rules.id] = len(patterns), len(patterns) + len(rules.timed_breaks)
            for pattern in rules.timed_breaks:
                backwards, deadline = [], NEVER
                for due in reversed(pattern):
                    earliest, latest, length = seconds(due.earliest_min), seconds(due.latest_min), seconds(due.minutes)
                    deadline = max(earliest, min(latest, deadline - length))
                    backwards.append((earliest, latest, deadline, length, due.paid))
                patterns.append((len(breaks), len(breaks) + len(pattern)))
                breaks += reversed(backwards)
        drivers[index]["first_pattern"], drivers[index]["end_pattern"] = known[rules.id]
    return np.array(patterns, SPAN), np.array(breaks, TIMED_BREAK)


def fare_tables(
    tariffs: Sequence[Tariff], areas: Mapping[str, int], measures: Mapping[str, int]
) -> tuple[Array, Array]:
    """For each tariff and area, the fares that contain it: by measure, the longest area first, then as listed."""
    fares: list[tuple[int, float, float, float, float, float]] = []
    table = np.zeros((len(tariffs), len(areas)), SPAN)
    for row, tariff in enumerate(tariffs):
        ranked = sorted(tariff.fares, key=lambda fare: (measures[fare.measure], -len(fare.area)))
        ranks: dict[str, list[int]] = {}
        for rank, fare in enumerate(ranked):
            ranks.setdefault(fare.area, []).append(rank)
        for area, column in areas.items():
            parts, first = area.split("/"), len(fares)
            within = ("/".join(parts[:depth]) for depth in range(1, len(parts) + 1))
            for rank in sorted(rank for name in within for rank in ranks.get(name, ())):
                fare = ranked[rank]
                fares.append((measures[fare.measure], fare.min, _limit(fare.max), fare.fixed, fare.per_unit, fare.free))
            table[row, column] = first, len(fares)
    return np.array(fares, FARE), table
