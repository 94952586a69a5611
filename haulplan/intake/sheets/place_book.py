"""The locations that rows name: those already known, and new ones made from names and coordinates."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from haulplan.intake.cells.numbers import read_degrees
from haulplan.intake.inline import location_at, point_name, zone_of
from haulplan.intake.report import BadValue, shown
from haulplan.intake.sheets.fields import PLACE
from haulplan.intake.sheets.row import Row
from haulplan.places import Place, PlaceError, check_coordinates, find_place, miles_between, zone_named
from haulplan.places.coordinates import slip

Location = Mapping[str, Any]

_SAME_TOWN_MILES = 100
_PLACE_PARTS = tuple(PLACE)
_US = re.compile(r"u\.?s\.?(a\.?)?|united states.*|pr", re.IGNORECASE)
_POINT = re.compile(r"\(?(-?\d{1,3}\.\d+|0) ?[,; ] ?(-?\d{1,3}\.\d+|0)\)?|\(?(-?\d{1,3},\d+) ?[; ] ?(-?\d{1,3},\d+)\)?")


@dataclass(frozen=True)
class Spot:
    """Where a row says that something is."""

    label: str
    lat: float
    lon: float


class PlaceBook:
    def __init__(self, known: Mapping[str, Location]) -> None:
        self.locations: dict[str, Location] = {}
        self.made: dict[str, tuple[Row, str]] = {}
        """The ids of new locations, with the row and the field that first named each."""
        self._ids: dict[str, str] = {}
        self._found: dict[str, Place | PlaceError] = {}
        for location in known.values():
            self.add(location)

    def add(self, location: Location) -> None:
        self.locations[location["id"]] = location
        self._ids.setdefault(location["id"].casefold(), location["id"])

    def id_for(self, text: str | None) -> str | None:
        return text if text is None or text in self.locations else self._ids.get(text.casefold())

    def zone(self, row: Row, prefix: str, id: str | None) -> str | None:
        """The zone of a stop's times: the row's own, the one set for all, or the location's."""
        return (
            row.read(prefix + "timezone", read_zone)
            or row.sheet.options.timezone
            or zone_of(self.locations.get(id or "", {}))
        )

    def mentioned(self, row: Row, prefix: str) -> bool:
        return any(
            row.cell(prefix + part) is not None for part in ("place", "city", "zip", "lat", "lon", "point", "name")
        )

    def locate(self, row: Row, prefix: str, lane_end: str | None = None, *, any_name: bool = False) -> str | None:
        """The id of the location in the fields that start with `prefix`; None, with a mistake, if there is none.

        With `any_name`, a name that is no known place makes a location without coordinates, as on a network of arcs.
        """
        return row.remembered(prefix, _PLACE_PARTS, lane_end, lambda: self._locate(row, prefix, lane_end, any_name))

    def _locate(self, row: Row, prefix: str, lane_end: str | None, any_name: bool) -> str | None:
        text = row.text(prefix + "place") or lane_end
        has_point = any(row.cell(prefix + part) is not None for part in ("lat", "lon", "point"))
        in_words = any(row.cell(prefix + part) is not None for part in ("city", "state", "zip"))
        if not has_point:
            # "Springfield" beside a state column is a town, even if a location has that id.
            named = None if in_words and text and text.isalpha() and not text.isupper() else self.id_for(text)
            if known := named or (None if text or in_words else self.id_for(row.text(prefix + "name"))):
                return known
            if any_name and text and not in_words and (text.isdecimal() or isinstance(self._find(text), PlaceError)):
                self._make({"id": text}, row, prefix + "place")
                return text
        spot = self.spot(row, prefix, lane_end)
        if spot is None:
            return None
        firm = row.text(prefix + "name")
        if firm and (text or in_words) and firm.casefold() != (text or "").casefold():
            spot = replace(spot, label=f"{firm}, {spot.label}")
        id = self.id_for(spot.label) or spot.label
        there = self.locations.get(id)
        if has_point and there and (there.get("lat"), there.get("lon")) != (spot.lat, spot.lon):
            # Two docks in one town. Moving the location that has the name would move other loads with it.
            id = f"{id} ({point_name(spot.lat, spot.lon)})"
        if id not in self.locations:
            self._make(location_at(id, spot.lat, spot.lon, spot.label), row, prefix + ("lat" if has_point else "place"))
        return id

    def _make(self, location: Location, row: Row, field: str) -> None:
        self.add(location)
        self.made[location["id"]] = row, field

    def spot(self, row: Row, prefix: str, lane_end: str | None = None) -> Spot | None:
        """Coordinates if the row has them, checked against its words; else the place that its words name."""
        field, texts = self._words(row, prefix, lane_end)
        before = len(row.mistakes)
        point, point_field = self._point(row, prefix, field, texts)
        if len(row.mistakes) > before:
            return None
        found = [self._find(text) for text in texts if not _POINT.fullmatch(text)]
        place = next((each for each in found if isinstance(each, Place)), None)
        if point and place and point[1] > 0 > place.lon and _lacks_minus_signs(row, prefix + "lon", point, place):
            point = point[0], -point[1]
        if point:
            return self._checked(row, point_field, point, place, texts[0] if found else point_name(*point))
        if not _US.fullmatch(row.text(prefix + "country") or "US"):
            row.blame(prefix + "country", "is outside the US, where a place needs coordinates")
            return None
        if place:
            if place.remark:
                row.note(place.remark, "unknown ZIP codes")
            return Spot(place.name, place.lat, place.lon)
        if not found:
            what = prefix.rstrip(".") or "location"
            row.blame(field, f"is empty, and the {what} needs a place" if field else f"has no place for the {what}")
        else:
            alone = texts[0] == row.text(field or "")
            row.blame(field, str(found[0]) if alone else f'gives "{shown(texts[0])}", which {found[0]}')
        return None

    def _words(self, row: Row, prefix: str, lane_end: str | None) -> tuple[str | None, list[str]]:
        """The field to blame, and the texts that may name the place, likeliest first."""
        place, city, state, code, name = (row.id(prefix + part) for part in ("place", "city", "state", "zip", "name"))
        code = code if code and code.strip("0") else None
        if code and not (city or place or state) and _holds_areas(row, prefix + "zip"):
            code = code.zfill(3) + "xx"
        town = city or place
        # "Origin" may be a town beside a state column, or all of "Reno, NV" beside a ZIP column, or a street.
        whole = " ".join(filter(None, [town and town + ("," if state else ""), state, code]))
        texts = [whole if town or code else None, place, lane_end, None if town or code or lane_end else name]
        if state is None and code and town:
            texts.remove(place)
        given = [prefix + part for part in ("city", "place", "zip") if row.cell(prefix + part) is not None]
        columns = [
            *given,
            *(["lane"] if lane_end else []),
            *(prefix + p for p in ("place", "city", "zip", "name", "lat")),
        ]
        field = next((each for each in columns if each in row.sheet.positions), None)
        return field, list(dict.fromkeys(filter(None, texts)))

    def _point(
        self, row: Row, prefix: str, field: str | None, texts: list[str]
    ) -> tuple[tuple[float, float] | None, str]:
        lat, lon = row.read(prefix + "lat", read_degrees), row.read(prefix + "lon", read_degrees)
        if lat is not None and lon is not None:
            return (lat, lon), prefix + "lat"
        for have, lack in (("lat", "lon"), ("lon", "lat")):
            if row.cell(prefix + have) is not None and row.cell(prefix + lack) is None:
                row.blame(prefix + have, f"has no {'longitude' if lack == 'lon' else 'latitude'} beside it")
        if texts and _POINT.fullmatch(texts[0]):
            return _read_point(texts[0]), field or ""
        return row.read(prefix + "point", _read_point), prefix + "point"

    def _checked(self, row: Row, field: str, point: tuple[float, float], place: Place | None, text: str) -> Spot | None:
        lat, lon = point
        try:
            check_coordinates(lat, lon)
            if place and (miles := miles_between(lat, lon, place.lat, place.lon)) > _SAME_TOWN_MILES:
                if cause := slip(lat, lon, place.lat, place.lon, _SAME_TOWN_MILES):
                    raise PlaceError(cause)
                text = f"{lat:g}, {lon:g} is {miles:,.0f} miles from {place.name}; the coordinates are used"
                row.sheet.notes.add(f"{row.sheet.table.source}: {text}", "coordinates far from their town")
        except PlaceError as error:
            row.blame(field, f"gives the point {lat:g}, {lon:g}, which {error}")
            return None
        return Spot(place.name if place else text, lat, lon)

    def _find(self, text: str) -> Place | PlaceError:
        if text not in self._found:
            try:
                self._found[text] = find_place(text)
            except PlaceError as error:
                self._found[text] = error
        return self._found[text]


def _holds_areas(row: Row, field: str) -> bool:
    """Whether a column has only the first three digits of ZIP codes. Padded with zeros, 606 would be in Puerto Rico."""
    sheet = row.sheet
    if not sheet.all_match(field, r"\d{2,3}"):
        return False
    sheet.notes.add(f"{sheet.table.source}: ZIP codes of three digits stand for the centre of their area")
    return True


def _lacks_minus_signs(row: Row, field: str, point: tuple[float, float], town: Place) -> bool:
    """Some systems count all longitudes westward. One such cell among others is a slip."""
    sheet = row.sheet
    is_there = miles_between(point[0], -point[1], town.lat, town.lon) < _SAME_TOWN_MILES
    if not (is_there and len(sheet.table.rows) > 1 and sheet.all_match(field, r"[\d.,]+")):
        return False
    sheet.notes.add(f"{sheet.table.source}: longitudes have no minus sign, and are read as west, where their towns are")
    return True


def read_zone(cell: object) -> str:
    if (zone := zone_named(str(cell))) is None:
        raise BadValue("is not a time zone such as America/Chicago or CST")
    return zone


def _read_point(cell: object) -> tuple[float, float]:
    found = _POINT.fullmatch(str(cell))
    if not found:
        raise BadValue('is not a latitude and a longitude such as "39.53, -119.81"')
    return read_degrees(found[1] or found[3]), read_degrees(found[2] or found[4])
