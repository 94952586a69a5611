"""US ZIP codes and "City, ST" to coordinates.

The data is the `zipcodes` package's: names from the USPS and unitedstateszipcodes.org, coordinates from GeoNames
(CC BY 4.0).
"""

import difflib
import re
from collections import Counter, defaultdict
from dataclasses import replace
from functools import cache, lru_cache
from typing import Any, NamedTuple

from haulplan.places.coordinates import PlaceError, miles_between
from haulplan.places.names import FAR_MILES, Place, endings, name_key, suggest
from haulplan.places.states import STATES, state_code

# One town's ZIP codes lie within this distance of each other. A name spread wider is shared by several places.
_TOWN_MILES = 40
# A postal name beats an accepted other name, which beats a local one.
_STANDINGS = range(3)
_COUNTRY = re.compile(r"[\s,]+(usa?|u\.s\.(a\.)?|united states( of america)?)$", re.IGNORECASE)
_COUNTY = re.compile(r"(?<=,[A-Z]{2})/[A-Za-z ]{0,3}$")  # TMW writes "JOLIET,IL/Wil"
_ZIP = re.compile(r"(?:^|[\s,(])(\d{3,5})(?:[- ]\d{4})?\)?$|(?:^|[\s,])(\d{4,5})\d{4}$", re.ASCII)


class _Code(NamedTuple):
    zip: str
    state: str
    lat: float
    lon: float
    has_streets: bool
    city: str
    other_names: list[str]
    local_names: list[str]


def find_in_us(text: str) -> Place:
    """Find "89501", "Reno, NV", "RENO NV 89501" or a street address that ends so. Raises PlaceError."""
    if area := re.fullmatch(r"(\d{3})xx", text.strip().lower(), re.ASCII):
        return _area(area[1])
    city, state, zip_code = split(text)
    if zip_code is None:
        if state is None:
            raise PlaceError(_without_state(city))
        return _town(city, state)
    code = _codes(zip_code[:2]).get(zip_code)
    if code is None:
        if state is None or not city:
            raise PlaceError(f'is not a known US ZIP code{_nearby_codes(zip_code)}. Give "City, ST" or coordinates')
        town = _town(city, state)
        return replace(town, remark=f"ZIP code {zip_code} is unknown, so the centre of {town.name} stands for it")
    name = f"{code.city}, {code.state}"
    if state is not None and state != code.state:
        raise PlaceError(f"names {state}, but ZIP code {zip_code} is {name}")
    place = Place(f"{name} {zip_code}", code.lat, code.lon, f"US/{code.state}")
    names = tuple(map(name_key, [code.city, *code.other_names, *code.local_names]))
    if (before := next((before for before, town in endings(city) if name_key(town) in names), None)) is not None:
        return replace(place, before=before)
    if not city or (name_key(city).endswith(names) and not _named(city, code.state)):
        return place
    if state is None and not (city[:1].isdigit() and "," not in city):
        raise PlaceError(f"has no US state, and ZIP code {zip_code} is {name}. Outside the US, add the country")
    return _beside_its_town(place, code, city)


def _beside_its_town(place: Place, code: _Code, city: str) -> Place:
    """The place of a ZIP code that is written beside another name than its own."""
    found = _named(city, code.state)
    if found is None:
        is_street = city[:1].isdigit() and "," not in city
        remark = f'"{endings(city)[:2][-1][1]}" is not known in {code.state}, so its ZIP code is used: {place.name}'
        return replace(
            place, before=city if is_street else endings(city)[:2][-1][0], remark=None if is_street else remark
        )
    before, name, codes = found
    miles = min(miles_between(code.lat, code.lon, other.lat, other.lon) for other in codes)
    apart = f"ZIP code {code.zip} is {code.city}, {miles:,.0f} miles from {name}, {code.state}"
    if miles > 2 * FAR_MILES:
        raise PlaceError(f"names two places: {apart}. Mend the town or the code")
    return replace(place, before=before, remark=f"{apart}; the code is used" if miles > FAR_MILES else None)


@lru_cache(maxsize=20_000)
def split(text: str) -> tuple[str, str | None, str | None]:
    """What comes before the state, the state's code, and the ZIP code."""
    rest = _COUNTY.sub("", _COUNTRY.sub("", " ".join(text.split()))).strip(" ,")
    zip_code = None
    if found := _ZIP.search(rest):
        # A spreadsheet takes 07032 for a number and drops its zero.
        zip_code, rest = (found[1] or found[2]).zfill(5), rest[: found.start()].strip(" ,")
    words = list(re.finditer(r"[^\s,/()\-]+", rest))
    for first in words[-3:]:
        before = rest[: first.start()].strip(" ,/(-")
        if (before or zip_code) and (state := state_code(rest[first.start() :].rstrip(")"))):
            return before, state, zip_code
    return rest, None, zip_code


def _located(records: list[dict[str, Any]]) -> list[_Code]:
    return [
        _Code(
            record["zip_code"],
            record["state"],
            float(record["lat"]),
            float(record["long"]),
            record["zip_code_type"] == "STANDARD",
            record["city"],
            record["acceptable_cities"],
            record["unacceptable_cities"],
        )
        for record in records
        if record["lat"] and float(record["lat"])
    ]


@cache
def _codes(first_two: str) -> dict[str, _Code]:
    """Each look-up in the package scans the whole country, so codes are fetched a region at a time."""
    import zipcodes

    return {code.zip: code for code in _located(zipcodes.similar_to(first_two))}


def _nearby_codes(zip_code: str) -> str:
    alike = (code for code in _codes(zip_code[:2]).values() if code.zip[:3] == zip_code[:3])
    near = sorted(alike, key=lambda code: abs(int(code.zip) - int(zip_code)))
    listed = ", ".join(f"{code.zip} ({code.city}, {code.state})" for code in near[:2])
    return f"; the nearest numbers are {listed}" if near else ""


@cache
def _codes_in(state: str) -> list[_Code]:
    import zipcodes

    return _located(zipcodes.filter_by(state=state))


@cache
def _towns(state: str, standing: int) -> dict[str, tuple[str, list[_Code]]]:
    """A state's towns of one of _STANDINGS, each with its name and ZIP codes.

    Codes with streets beat those of post boxes and firms, which can lie far from the town.
    """
    towns: dict[str, tuple[str, list[_Code]]] = {}
    for has_streets in (False, True):
        found: dict[str, tuple[str, list[_Code]]] = {}
        for code in _codes_in(state):
            if code.has_streets == has_streets:
                for name in ([code.city], code.other_names, code.local_names)[standing]:
                    found.setdefault(name_key(name), (name, []))[1].append(code)
        towns.update(found)
    return towns


def _centre(codes: list[_Code]) -> _Code:
    lat, lon = (sorted(values)[len(codes) // 2] for values in zip(*((c.lat, c.lon) for c in codes), strict=True))
    return min(codes, key=lambda code: miles_between(code.lat, code.lon, lat, lon))


def _area(first_three: str) -> Place:
    codes = [code for code in _codes(first_three[:2]).values() if code.zip.startswith(first_three)]
    if not codes:
        raise PlaceError("is not the start of any US ZIP code")
    centre = _centre(codes)
    return Place(f"{centre.city}, {centre.state} {first_three}xx", centre.lat, centre.lon, f"US/{centre.state}")


def _named(city: str, state: str) -> tuple[str, str, list[_Code]] | None:
    """What comes before the town that the text ends in, the town's name, and its ZIP codes."""
    for before, name in endings(city):
        for standing in _STANDINGS:
            if town := _towns(state, standing).get(name_key(name)):
                return before, *town
    return None


@cache
def _all_towns(state: str) -> dict[str, str]:
    return {key: name for standing in reversed(_STANDINGS) for key, (name, _) in _towns(state, standing).items()}


def _town(city: str, state: str) -> Place:
    town, name = _named(city, state), re.split(r",| - |\(|:", city)[-1]
    if town is None and ";" in city:
        raise PlaceError('names several places. Give each stop a column, or write a lane: "A -> B -> C"')
    if town is None:
        # Comparing with every town would take minutes for a large sheet of bad names.
        typed, towns = name_key(name), _all_towns(state)
        alike = [
            key for key in towns if abs(len(key) - len(typed)) < 3 and (key[:1] == typed[:1] or key[-3:] == typed[-3:])
        ]
        close = [f"{towns[key]}, {state}" for key in difflib.get_close_matches(typed, alike, n=3, cutoff=0.75)]
        raise PlaceError(f"is not a known place in {STATES[state]}{suggest(close or _namesakes(name))}")
    before, name, codes = town
    centre = _centre(codes)
    far = [code for code in codes if miles_between(code.lat, code.lon, centre.lat, centre.lon) > _TOWN_MILES]
    if far and name != centre.city:
        choices = " or ".join(f"{code.zip} (near {code.city})" for code in [centre, *far[:3]])
        raise PlaceError(f"is the name of several places. Add the ZIP code: {choices}")
    return Place(f"{name}, {state}", centre.lat, centre.lon, f"US/{state}", before=before)


@cache
def _postal_names() -> dict[str, Counter[str]]:
    """Every postal name in the country, with its number of ZIP codes in each state as a measure of size."""
    import zipcodes

    names: dict[str, Counter[str]] = defaultdict(Counter)
    for state in STATES:
        for record in zipcodes.filter_by(state=state):
            names[name_key(record["city"])][f"{record['city']}, {state}"] += 1
    return dict(names)


def _namesakes(city: str) -> list[str]:
    return [name for name, _ in _postal_names().get(name_key(city), Counter()).most_common(4)]


def _without_state(text: str) -> str:
    city, comma, tail = text.rpartition(",")
    if comma:
        return f'does not end in a known state or country ("{tail.strip()}" is none){suggest(_namesakes(city))}'
    if names := _namesakes(text):
        return f"has no state{suggest(names)}"
    return 'is not a known location, a postcode, "City, ST" or "City, Country"'
