"""The locations that rows name: those already known, and new ones made from names and coordinates."""

from collections.abc import Mapping
from typing import Any

from haulplan.intake.inline import location_at, point_name, zone_of
from haulplan.intake.report import BadValue, shown
from haulplan.intake.sheets.row import Row, filled
from haulplan.intake.sheets.shared_fields import PLACE
from haulplan.intake.sheets.spots import Spot, find_spot, look_up
from haulplan.intake.sheets.table import WHERE
from haulplan.places import Place, PlaceError, miles_between, zone_named
from haulplan.places.gazetteer import names_its_country

Location = Mapping[str, Any]

_PLACE_PARTS = tuple(PLACE)
_SAME_PLACE_MILES = 25


class PlaceBook:
    def __init__(self, known: Mapping[str, Location]) -> None:
        self.locations: dict[str, Location] = {}
        self.made: dict[str, tuple[Row, str]] = {}
        """The ids of new or completed locations, with the row and the field that first named each."""
        self._ids: dict[str, str] = {}
        for location in known.values():
            self.add(location)

    def add(self, location: Location) -> None:
        self.locations[location["id"]] = location
        self._ids.setdefault(location["id"].casefold(), location["id"])

    def id_for(self, text: str | None) -> str | None:
        return text if text is None or text in self.locations else self._ids.get(text.casefold())

    def zone(self, row: Row, prefix: str, id: str | None) -> str | None:
        """The zone of a stop's times: the row's own, the one set for all, or the location's."""
        if row.sheet.has_zones and (own := row.read(prefix + "timezone", read_zone) or row.read("timezone", read_zone)):
            return own
        return row.sheet.options.timezone or zone_of(self.locations.get(id or "", {}))

    def mentioned(self, row: Row, prefix: str) -> bool:
        return any(row.cell(prefix + part) is not None for part in (*WHERE, "lon"))

    def locate(self, row: Row, prefix: str, lane_end: str | None = None, *, any_name: bool = False) -> str | None:
        """The id of the location in the fields that start with `prefix`; None, with a mistake, if there is none.

        With `any_name`, a name that is no known place makes a location without coordinates, as on a network of arcs.
        """
        given = f"{lane_end} {row.cell('country')}" if "country" in row.sheet.positions else lane_end
        return row.remembered(prefix, _PLACE_PARTS, given, lambda: self._locate(row, prefix, lane_end, any_name))

    def named(self, row: Row, field: str, text: str) -> str | None:
        """The id of the location that one text names: a cell of this field, or an option."""
        if known := self.id_for(text):
            return known
        place = look_up(text, row.sheet.country)
        if isinstance(place, PlaceError):
            if text == row.text(field):
                row.blame(field, str(place))
            else:
                row.blame(None, f'--{field} "{shown(text)}" {place}', field)
            return None
        if place.name not in self.locations:
            self._make(location_at(place.name, place.lat, place.lon, area=place.area), row, field)
        return place.name

    def _locate(self, row: Row, prefix: str, lane_end: str | None, any_name: bool) -> str | None:
        text = row.text(prefix + "place") or lane_end
        has_point = any(row.cell(prefix + part) is not None for part in ("lat", "lon", "point"))
        in_words = any(row.cell(prefix + part) is not None for part in ("city", "state", "zip", "address"))
        if not has_point:
            # "Springfield" beside a state column is a town, even if a location has that id.
            named = None if in_words and text and text.isalpha() and not text.isupper() else self.id_for(text)
            known = named or (None if text or in_words else self.id_for(row.text(prefix + "name")))
            if known and not (row.cell(prefix + "address") and _is_a_town(known)):
                self._complete(known, row, prefix)
                return known
            if any_name and text and not in_words and not _is_a_town(text):
                self._make({"id": text}, row, prefix + "place")
                return text
        spot = find_spot(row, prefix, lane_end)
        if spot is None:
            return None
        is_a_stop = row.sheet.table.kind == "loads"
        label, street = _site(row, prefix, spot, bool(text or in_words)) if is_a_stop else (spot.label, None)
        id = self.id_for(label) or label
        there = self.locations.get(id)
        if has_point and there and (there.get("lat"), there.get("lon")) != (spot.lat, spot.lon):
            # Two docks in one town. Moving the location that has the name would move other loads with it.
            id = f"{id} ({point_name(spot.lat, spot.lon)})"
        elif there and street and there.get("address", street).casefold() != street.casefold():
            id = f"{id} ({street[:60]})"
        if id not in self.locations:
            location = location_at(id, spot.lat, spot.lon, label, area=spot.area)
            self._make(location, row, prefix + ("lat" if has_point else "place"))
        self._complete(id, row, prefix, street, spot.area)
        return id

    def _complete(self, id: str, row: Row, prefix: str, street: str | None = None, area: str | None = None) -> None:
        """Give a location the details that it lacks and this row has."""
        location = self.locations[id]
        if "area" not in location and "lat" in location and not area and _is_a_town(id):
            place = look_up(id, None)
            assert isinstance(place, Place)
            is_there = miles_between(place.lat, place.lon, location["lat"], location["lon"]) < _SAME_PLACE_MILES
            area = place.area if is_there else None
        details = filled(address=street, phone=row.text(prefix + "phone"), area=area)
        if details.keys() - location.keys():
            self.add(details | dict(location))
            self.made.setdefault(id, (row, prefix + "place"))

    def _make(self, location: Location, row: Row, field: str) -> None:
        self.add(location)
        self.made[location["id"]] = row, field


def _is_a_town(text: str) -> bool:
    return names_its_country(text) and isinstance(look_up(text, None), Place)


def _site(row: Row, prefix: str, spot: Spot, has_words: bool) -> tuple[str, str | None]:
    """The name of a load's stop, which sets it apart from others in its town, and its street address."""
    place, town = row.text(prefix + "place"), row.text(prefix + "city") or row.text(prefix + "zip")
    before = spot.before or (_before_its_town(place) if place and town else "")
    before = "" if before.isdecimal() or before.casefold() in spot.label.casefold() else before
    is_street = any(character.isdigit() for character in before) or "address" in row.sheet.words(prefix + "place")
    street = row.text(prefix + "address")
    street = (before if is_street else None) if street is None or names_its_country(street) else street
    firm = row.text(prefix + "name") if has_words else None
    firm = firm if firm and firm.casefold() != (place or "").casefold() else None if is_street else before
    firm = spot.before or None if firm and firm.casefold().endswith(spot.label.casefold()) else firm
    own = firm or street or (row.text(prefix + "phone") if has_words else None)
    return f"{own[:100]}, {spot.label}" if own else spot.label, f"{street}, {spot.label}" if street else None


def _before_its_town(text: str) -> str:
    if not names_its_country(text):
        return text
    return found.before if isinstance(found := look_up(text, None), Place) else ""


def read_zone(cell: object) -> str:
    if (zone := zone_named(str(cell))) is None:
        raise BadValue("is not a time zone such as America/Chicago or CST")
    return zone
