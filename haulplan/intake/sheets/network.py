"""Rows to locations and arcs."""

from collections.abc import Iterator, Mapping
from datetime import timedelta
from typing import Any

from haulplan.intake.inline import zone_of
from haulplan.intake.sheets.place_book import PlaceBook, read_zone
from haulplan.intake.sheets.row import Row, Sheet, filled
from haulplan.intake.sheets.spots import Spot, find_spot
from haulplan.places import miles_between
from haulplan.places.gazetteer import names_its_country

Record = dict[str, Any]

# The parts of a stored location that an empty cell in these columns takes away.
_COLUMNS = {
    "entry_min": ("entry",),
    "exit_min": ("exit",),
    "opening_hours": ("opens", "closes"),
    **{name: (name,) for name in ("name", "max_visits", "area", "address", "phone", "finish_by_closing")},
}


def read_locations(sheet: Sheet, book: PlaceBook) -> Iterator[tuple[Row, Record]]:
    for row in sheet.rows():
        id = row.id("id") or row.text("name")
        if row.cell("id") is None and id is None:
            row.blame("id" if "id" in sheet.positions else "name", "is empty, and a location needs an id")
        # A location on a network of arcs needs no place.
        says_where = any(
            row.cell(part) is not None for part in ("place", "city", "zip", "lat", "lon", "point", "address")
        )
        spot = find_spot(row, "") if says_where else None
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
            area=row.text("area") or (spot and spot.area),
            address=_address(row, spot),
            phone=row.text("phone"),
            finish_by_closing=row.flag("finish_by_closing") or None,
        )
        if old := sheet.known.get(id or ""):
            location = _over(old, location, sheet, spot)
        if id and not row.mistakes:
            book.add(location)
        yield row, location


def _over(old: Mapping[str, Any], location: Record, sheet: Sheet, spot: Spot | None) -> Record:
    """The stored location, changed in what the sheet has columns for. What follows from its place goes if it moves."""
    said = {key for key, fields in _COLUMNS.items() if sheet.has(*fields)}
    kept = {key: value for key, value in old.items() if key not in said}
    stays = spot is None or ("lat" in old and miles_between(old["lat"], old["lon"], spot.lat, spot.lon) < 1)
    own = {key: kept[key] for key in ("timezone", "area") if stays and key in kept and not sheet.has(key)}
    return kept | location | own


def _address(row: Row, spot: Spot | None) -> str | None:
    street = row.text("address") or (spot.before if spot else None)
    if not street and row.cell("city") is not None and "address" in row.sheet.words("place"):
        street = row.text("place")
    return f"{street}, {spot.label}" if street and spot and not names_its_country(street) else street or None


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
