"""Where a row says that something is: its coordinates, checked against its words, or the place that they name."""

from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

from haulplan.intake.cells.numbers import read_degrees
from haulplan.intake.cells.shapes import POINT
from haulplan.intake.inline import point_name
from haulplan.intake.report import BadValue, shown
from haulplan.intake.sheets.row import Row
from haulplan.places import Place, PlaceError, check_coordinates, find_place, miles_between
from haulplan.places.coordinates import slip
from haulplan.places.countries import country_code
from haulplan.places.gazetteer import find_in_country, guess_place, names_its_country

_SAME_TOWN_MILES = 100


@dataclass(frozen=True)
class Spot:
    label: str
    lat: float
    lon: float
    area: str | None = None
    before: str = ""
    """The street or the firm that the cell has before the town."""


@lru_cache(maxsize=20_000)
def look_up(text: str, country: str | None, *, is_sure: bool = False) -> Place | PlaceError:
    """The place, or why there is none. `is_sure` says that the country is the row's own, and not the sheet's."""
    try:
        if country and is_sure and not (country == "US" and not names_its_country(text) and guess_place(text, "US")):
            return find_in_country(text, country)
        if not (text.isdecimal() or names_its_country(text)) and (likely := guess_place(text, country)):
            return likely
        # A Canadian sheet's five digits are a ZIP code across the border.
        return find_place(text, "US" if country == "CA" and text[:5].isdecimal() else country)
    except PlaceError as error:
        return error


def find_spot(row: Row, prefix: str, lane_end: str | None = None) -> Spot | None:
    """The place in the fields that start with `prefix`; None, with a mistake, if there is none."""
    before = len(row.mistakes)
    field, texts = words_for(row, prefix, lane_end)
    point, point_field = _point(row, prefix, field, texts)
    if len(row.mistakes) > before:
        return None
    country_field = prefix + "country" if row.cell(prefix + "country") is not None else "country"
    named = row.text(country_field)
    country = country_code(named) if named else row.sheet.country
    texts = [text for text in texts if not POINT.fullmatch(text)]
    found = [look_up(text, country, is_sure=bool(named)) for text in texts if country or not named]
    place = next((each for each in found if isinstance(each, Place)), None)
    if point and place and point[1] > 0 > place.lon and _lacks_minus_signs(row, prefix + "lon", point, place):
        point = point[0], -point[1]
    if point:
        # Coordinates know better than a guess from a town's name.
        is_doubtful = place and place.remark and miles_between(*point, place.lat, place.lon) > _SAME_TOWN_MILES
        return _checked(row, point_field, point, None if is_doubtful else place, texts[0] if texts else None)
    if named and not country:
        row.blame(country_field, "is outside North America and Europe, where a place needs coordinates")
    elif place and not _contradicts(row, field, texts, found):
        if place.remark:
            row.sheet.notes.guess(f"{row.sheet.table.source}: {place.remark}", "places that had to be guessed")
        return Spot(place.name, place.lat, place.lon, place.area, place.before)
    elif not found and len(row.mistakes) == before:
        what = prefix.rstrip(".") or "location"
        row.blame(field, f"is empty, and the {what} needs a place" if field else f"has no place for the {what}")
    elif found and not place:
        alone = texts[0] == row.text(field or "")
        row.blame(field, str(found[0]) if alone else f'gives "{shown(texts[0])}", which {found[0]}')
    return None


def _contradicts(row: Row, field: str | None, texts: list[str], found: list[Place | PlaceError]) -> bool:
    """Blame a row whose columns name two places for one stop."""
    places = [each for each in found if isinstance(each, Place) and not each.remark]
    for first, other in pairwise(places):
        if (miles := miles_between(first.lat, first.lon, other.lat, other.lon)) > _SAME_TOWN_MILES:
            row.blame(field, f"gives {first.name}, but the row also names {other.name}, {miles:,.0f} miles away")
            return True
    if isinstance(found[0], PlaceError) and "names two places" in str(found[0]):
        row.blame(field, f'gives "{shown(texts[0])}", which {found[0]}')
        return True
    return False


def words_for(row: Row, prefix: str, lane_end: str | None) -> tuple[str | None, list[str]]:
    """The field to blame, and the texts that may name the place, likeliest first."""
    parts = ("place", "city", "state", "zip", "name", "address")
    place, city, state, code, name, address = (row.id(prefix + part) for part in parts)
    code = code if code and code.strip("0") else None
    if code and not (city or place or state) and _holds_areas(row, prefix + "zip"):
        code = code.zfill(3) + "xx"
    if place and place.isdecimal() and (city or code or "id" in row.sheet.words(prefix + "place")):
        place = None  # a site's number, however much it looks like a ZIP code
    town = city or place or (address if not code or names_its_country(address or "") else None)
    # "Origin" may be a town beside a state column, or all of "Reno, NV" beside a ZIP column, or a street.
    whole = " ".join(filter(None, [town and town + ("," if state else ""), state, code]))
    if town and (state or code) and town.endswith(tuple(" " + each for each in (state, code) if each)):
        whole = town if not code or town.endswith(code) else f"{town} {code}"
    is_more = place and names_its_country(place) and not (state is None and code)
    others = [place if is_more else None, address if address and names_its_country(address) else None, lane_end]
    texts = [whole if town or code else None, *others, None if town or code or lane_end else name]
    given = [prefix + part for part in ("city", "place", "zip", "address") if row.cell(prefix + part) is not None]
    columns = [*given, *(["lane"] if lane_end else []), *(prefix + p for p in ("place", "city", "zip", "name", "lat"))]
    field = next((each for each in columns if each in row.sheet.positions), None)
    has_point = any(row.cell(prefix + part) is not None for part in ("lat", "point"))
    if not (any(texts) or has_point) and field == prefix + "place" and (number := row.id(field)):
        row.blame(field, f"is no location's id. If {shown(number)} is a postcode, map the column to {prefix}zip")
    return field, list(dict.fromkeys(filter(None, texts)))


def _point(row: Row, prefix: str, field: str | None, texts: list[str]) -> tuple[tuple[float, float] | None, str]:
    lat, lon = row.read(prefix + "lat", read_degrees), row.read(prefix + "lon", read_degrees)
    if lat is not None and lon is not None:
        return (lat, lon), prefix + "lat"
    for have, lack in (("lat", "lon"), ("lon", "lat")):
        if row.cell(prefix + have) is not None and row.cell(prefix + lack) is None:
            row.blame(prefix + have, f"has no {'longitude' if lack == 'lon' else 'latitude'} beside it")
    if texts and POINT.fullmatch(texts[0]):
        return _read_point(texts[0]), field or ""
    return row.read(prefix + "point", _read_point), prefix + "point"


def _checked(row: Row, field: str, point: tuple[float, float], place: Place | None, text: str | None) -> Spot | None:
    lat, lon = point
    try:
        check_coordinates(lat, lon)
        if place and (miles := miles_between(lat, lon, place.lat, place.lon)) > _SAME_TOWN_MILES:
            if cause := slip(lat, lon, place.lat, place.lon, _SAME_TOWN_MILES):
                raise PlaceError(cause)
            apart = f"{lat:g}, {lon:g} is {miles:,.0f} miles from {place.name}; the coordinates are used"
            row.sheet.notes.warn(f"{row.sheet.table.source}: {apart}", "coordinates far from their town")
    except PlaceError as error:
        row.blame(field, f"gives the point {lat:g}, {lon:g}, which {error}")
        return None
    if place and miles <= _SAME_TOWN_MILES:
        return Spot(place.name, lat, lon, place.area, place.before)
    return Spot(place.name if place else text or point_name(lat, lon), lat, lon)


def _holds_areas(row: Row, field: str) -> bool:
    """Whether a column has only the first three digits of ZIP codes. Padded with zeros, 606 would be in Puerto Rico."""
    sheet = row.sheet
    if sheet.country not in (None, "US") or not sheet.all_match(field, r"\d{2,3}"):
        return False
    sheet.guess("ZIP codes of three digits stand for the centre of their area")
    return True


def _lacks_minus_signs(row: Row, field: str, point: tuple[float, float], town: Place) -> bool:
    """Some systems count all longitudes westward. One such cell among others is a slip."""
    sheet = row.sheet
    is_there = miles_between(point[0], -point[1], town.lat, town.lon) < _SAME_TOWN_MILES
    if not (is_there and len(sheet.table.rows) > 1 and sheet.all_match(field, r"[\d.,]+")):
        return False
    sheet.guess("longitudes have no minus sign, and are read as west, where their towns are")
    return True


def _read_point(cell: object) -> tuple[float, float]:
    found = POINT.fullmatch(str(cell))
    if not found:
        raise BadValue('is not a latitude and a longitude such as "39.53, -119.81"')
    return read_degrees(found[1] or found[3]), read_degrees(found[2] or found[4])
