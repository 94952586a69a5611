"""Rows to locations and arcs."""

from collections.abc import Iterator
from datetime import timedelta
from typing import Any

from haulplan.intake.inline import zone_of
from haulplan.intake.sheets.place_book import PlaceBook, read_zone
from haulplan.intake.sheets.row import Row, Sheet, filled

Record = dict[str, Any]


def read_locations(sheet: Sheet, book: PlaceBook) -> Iterator[tuple[Row, Record]]:
    for row in sheet.rows():
        id = row.id("id") or row.text("name")
        if row.cell("id") is None and id is None:
            row.blame("id" if "id" in sheet.positions else "name", "is empty, and a location needs an id")
        # A location on a network of arcs needs no place.
        says_where = any(row.cell(part) is not None for part in ("place", "city", "zip", "lat", "lon", "point"))
        spot = book.spot(row, "") if says_where else None
        point = {"lat": spot.lat, "lon": spot.lon} if spot else {}
        location = filled(
            id=id,
            name=row.text("name"),
            **point,
            timezone=row.read("timezone", read_zone) or zone_of(point) or sheet.options.timezone,
            entry_min=row.minutes("entry"),
            exit_min=row.minutes("exit"),
            max_visits=row.number_in("max_visits"),
            opening_hours=_opening_hours(row),
            area=row.text("area"),
        )
        if id and not row.mistakes:
            book.add(location)
        yield row, location


def _opening_hours(row: Row) -> list[Record]:
    first, last = row.span("opens"), row.span("closes")
    opens = first.start.clock if first else None
    closes = last.start.clock if last else first.end.clock if first and first.end else None
    if opens is None and closes is None:
        return []
    if opens is None or closes is None:
        row.blame("closes" if opens is None else "opens", "needs both an opening and a closing time")
        return []
    return [{"from": _time_of_day(opens), "to": _time_of_day(closes)}]


def _time_of_day(clock: timedelta) -> str:
    return "{:02}:{:02}".format(*divmod(int(clock.total_seconds()) // 60, 60))


def read_arcs(sheet: Sheet, book: PlaceBook) -> Iterator[tuple[Row, Record]]:
    for row in sheet.rows():
        start, end = (book.locate(row, prefix, any_name=True) for prefix in ("from.", "to."))
        for field in ("distance", "minutes"):
            if row.cell(field) is None:
                row.blame(field, f"is empty, and an arc needs its {field}")
        measures = {"distance": row.distance("distance"), "minutes": row.minutes("minutes")}
        both_ways = row.flag("both_ways")
        yield row, {"from": start, "to": end} | measures
        if both_ways and not row.mistakes:
            yield row, {"from": end, "to": start} | measures
