"""US ZIP codes and "City, ST" to coordinates.

The data is the `zipcodes` package's: names from the USPS and unitedstateszipcodes.org, coordinates from GeoNames
(CC BY 4.0).
"""

import difflib
import re
import unicodedata
from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from typing import Any, NamedTuple

from haulplan.places.coordinates import PlaceError, miles_between
from haulplan.places.states import STATES, state_code

__all__ = ["Place", "PlaceError", "find_place", "looks_like_place"]

# One town's ZIP codes lie within this distance of each other. A name spread wider is shared by several places.
_TOWN_MILES = 40
_LONGEST_TEXT = 300
_COUNTRY = re.compile(r"[\s,]+(usa?|u\.s\.(a\.)?|united states( of america)?)$", re.IGNORECASE)
_COUNTY = re.compile(r"(?<=,[A-Z]{2})/[A-Za-z ]{0,3}$")  # TMW writes "JOLIET,IL/Wil"
_ZIP = re.compile(r"(?:^|[\s,(])(\d{3,5})(?:[- ]\d{4})?\)?$|(?:^|[\s,])(\d{4,5})\d{4}$", re.ASCII)
_CANADA = re.compile(r"[ ,](AB|BC|MB|NB|NL|NS|ON|PE|PQ|QC|SK|YT|(?i:canada))(,? [A-Z]\d[A-Z] ?\d[A-Z]\d)?$")
_SHORT_WORDS = {
    "st": "saint", "ste": "sainte", "ft": "fort", "mt": "mount", "hts": "heights", "spgs": "springs",
    "jct": "junction", "n": "north", "s": "south", "e": "east", "w": "west", "vlg": "village", "twp": "township",
}  # fmt: skip


class _Code(NamedTuple):
    zip: str
    state: str
    lat: float
    lon: float
    has_streets: bool
    city: str
    other_names: list[str]
    local_names: list[str]


@dataclass(frozen=True)
class Place:
    name: str
    lat: float
    lon: float
    remark: str | None = None
    """What had to be assumed to find it, for the user."""


@lru_cache(maxsize=20_000)
def find_place(text: str) -> Place:
    """Find "89501", "Reno, NV", "RENO NV 89501" or a street address that ends so. Raises PlaceError."""
    if len(text) > _LONGEST_TEXT:
        raise PlaceError("is too long for a place")
    if area := re.fullmatch(r"(\d{3})xx", text.strip().lower(), re.ASCII):
        return _area(area[1])
    city, state, zip_code = _split(text)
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
    if (
        state is None
        and city
        and not _key(city).endswith(tuple(map(_key, [code.city, *code.other_names, *code.local_names])))
    ):
        raise PlaceError(f"has no US state, and ZIP code {zip_code} is {name}. Outside the US, give coordinates")
    return Place(f"{name} {zip_code}", code.lat, code.lon)


def looks_like_place(text: str) -> bool:
    """Whether text that is no location's id is meant as a place: a five-digit ZIP code, or a name with a comma."""
    return re.fullmatch(r"\s*\d{5}(-\d{4})?\s*|.*[^\W\d_].*,.*[^\W\d_].*|.*\s[A-Z]{2}(\s+\d{5})?", text) is not None


def _split(text: str) -> tuple[str, str | None, str | None]:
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


@lru_cache(maxsize=4_096)
def _key(name: str) -> str:
    """One spelling for "St. Louis" and "SAINT LOUIS", "McAllen" and "Mc Allen"."""
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().lower().replace("'", "")
    return "".join(_SHORT_WORDS.get(word, word) for word in re.findall(r"[a-z0-9]+", plain))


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
def _towns(state: str) -> dict[str, tuple[str, list[_Code]]]:
    """A state's towns, each with its name and ZIP codes.

    A postal name beats an accepted other name, which beats a local one. Codes with streets beat those of post boxes
    and firms, which can lie far from the town.
    """
    import zipcodes

    codes = _located(zipcodes.filter_by(state=state))
    towns: dict[str, tuple[str, list[_Code]]] = {}
    for standing in range(3):
        for has_streets in (False, True):
            found: dict[str, tuple[str, list[_Code]]] = {}
            for code in codes:
                if code.has_streets == has_streets:
                    for name in (code.local_names, code.other_names, [code.city])[standing]:
                        found.setdefault(_key(name), (name, []))[1].append(code)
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
    return Place(f"{centre.city}, {centre.state} {first_three}xx", centre.lat, centre.lon)


def _town(city: str, state: str) -> Place:
    towns = _towns(state)
    # An address or a firm's name may come first: "12 Mill Rd, Reno", "Acme - Reno".
    name = re.split(r",| - |\(|:", city)[-1]
    town = towns.get(_key(city)) or towns.get(_key(name))
    if town is None and city[:1].isdigit():
        words = name.split()
        town = next(filter(None, (towns.get(_key(" ".join(words[n:]))) for n in range(2, len(words)))), None)
    if town is None and ";" in city:
        raise PlaceError('names several places. Give each stop a column, or write a lane: "A -> B -> C"')
    if town is None:
        # Comparing with every town would take minutes for a large sheet of bad names.
        typed = _key(name)
        alike = [
            key for key in towns if abs(len(key) - len(typed)) < 3 and (key[:1] == typed[:1] or key[-3:] == typed[-3:])
        ]
        close = [f"{towns[key][0]}, {state}" for key in difflib.get_close_matches(typed, alike, n=3, cutoff=0.75)]
        raise PlaceError(f"is not a known place in {STATES[state]}{_suggest(close or _namesakes(name))}")
    name, codes = town
    centre = _centre(codes)
    far = [code for code in codes if miles_between(code.lat, code.lon, centre.lat, centre.lon) > _TOWN_MILES]
    if far and name != centre.city:
        choices = " or ".join(f"{code.zip} (near {code.city})" for code in [centre, *far[:3]])
        raise PlaceError(f"is the name of several places. Add the ZIP code: {choices}")
    return Place(f"{name}, {state}", centre.lat, centre.lon)


@cache
def _postal_names() -> dict[str, Counter[str]]:
    """Every postal name in the country, with its number of ZIP codes in each state as a measure of size."""
    import zipcodes

    names: dict[str, Counter[str]] = defaultdict(Counter)
    for state in STATES:
        for record in zipcodes.filter_by(state=state):
            names[_key(record["city"])][f"{record['city']}, {state}"] += 1
    return dict(names)


def _namesakes(city: str) -> list[str]:
    return [name for name, _ in _postal_names().get(_key(city), Counter()).most_common(4)]


def _suggest(names: list[str]) -> str:
    if not names:
        return ". Give a ZIP code or coordinates"
    return ". Did you mean " + " or ".join(f'"{name}"' for name in names) + "?"


def _without_state(text: str) -> str:
    if _CANADA.search(text):
        return "is in Canada. Names are found for the US only: give coordinates, or list it in a sheet of locations"
    city, comma, tail = text.rpartition(",")
    if comma:
        return f'does not end in a US state ("{tail.strip()}" is none){_suggest(_namesakes(city))}'
    if names := _namesakes(text):
        return f"has no state{_suggest(names)}"
    return 'is not a known location, a US ZIP code or "City, ST"'
