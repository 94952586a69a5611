"""Towns and postcodes of Canada, Mexico and Europe, from the extract of GeoNames (CC BY 4.0) in `data/`."""

import difflib
import lzma
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import NamedTuple

from haulplan.places.coordinates import PlaceError, miles_between
from haulplan.places.countries import AMERICAS, COUNTRIES
from haulplan.places.names import FAR_MILES, Place, endings, name_key, suggest
from haulplan.places.states import region_code

DATA = Path(__file__).with_name("data")
CITIES = "cities"
LARGE = 15_000
"""People in the smallest town that `CITIES` holds."""

# A town stands for its namesakes if it has this many times the people of each.
_DOMINANCE = 8
# The first group is as much of a code as the extract has.
_POSTCODES = {
    "CA": r"([A-Z]\d[A-Z])(?: ?\d[A-Z]\d)?",
    "GB": r"([A-Z]{1,2}\d[A-Z\d]?)(?: ?\d[A-Z]{2})?",
    "IE": r"([A-Z]\d[\dW])(?: ?[A-Z\d]{4})?",
    "NL": r"(\d{4})(?: ?[A-Z]{2})?",
    "PL": r"(\d\d-?\d{3})",
    "PT": r"(\d{4})(?:-\d{3})?",
    "MT": r"([A-Z]{3})(?: ?\d{4})?",
    "AD": r"(AD\d{3})",
    **dict.fromkeys(("CZ", "SK", "SE", "GR"), r"(\d{3} ?\d\d)"),
}
_DIGITS = r"(?:[A-Z]{1,2}-)?(\d{3,6})"


class Town(NamedTuple):
    name: str
    country: str
    state: str
    lat: float
    lon: float
    thousands: int

    @property
    def label(self) -> str:
        if self.country == "MX":
            return f"{self.name}, {self.state}, Mexico"
        return f"{self.name}, {self.state if self.country in AMERICAS else COUNTRIES[self.country]}"

    @property
    def area(self) -> str:
        return f"{self.country}/{self.state}".rstrip("/")


@dataclass(frozen=True)
class _Extract:
    towns: list[Town]
    named: dict[str, list[Town]]
    """By search key, largest first."""
    postcodes: dict[str, str]


@cache
def _extract(name: str) -> _Extract:
    towns, _, codes = lzma.decompress((DATA / f"{name}.tsv.xz").read_bytes()).decode().partition("\n\n")
    listed, named = [], defaultdict[str, list[Town]](list)
    for line in towns.splitlines():
        town_name, keys, country, state, lat, lon, thousands = line.split("\t")
        listed.append(town := Town(town_name, country, state, float(lat), float(lon), int(thousands)))
        for key in keys.split():
            named[key].append(town)
    return _Extract(listed, dict(named), dict(line.split("\t", 1) for line in codes.splitlines()))


def postcode_key(text: str, country: str) -> str | None:
    """As much of a postcode as the extract keeps; None if the text is not written like one of that country's."""
    found = re.fullmatch(_POSTCODES.get(country, _DIGITS), text.strip().upper())
    return found and re.sub(r"[ -]", "", found[1])


def has_postcode(text: str, country: str) -> bool:
    return postcode_key(text, country) in _extract(country).postcodes


def size_of(country: str) -> int:
    """The thousands of people in its towns."""
    return sum(town.thousands for town in _extract(country).towns)


def cities_named(name: str) -> list[Town]:
    """The larger towns of this name in all known countries, the US included, largest first."""
    return sorted(_named(_extract(CITIES), name), key=lambda town: -town.thousands)


def _named(extract: _Extract, name: str) -> list[Town]:
    key = name_key(name)
    towns = extract.named.get(key) or extract.named.get(key + "city")
    return towns or extract.named.get(re.sub(r"(?<=[aou])e", "", key), [])  # "Muenster" for Münster


def dominant(towns: Sequence[Town], times: float = _DOMINANCE) -> Town | None:
    """The one that people mean by the name alone, of towns listed largest first."""
    if not towns:
        return None
    first = towns[0]
    rivals = (town for town in towns[1:] if miles_between(town.lat, town.lon, first.lat, first.lon) > FAR_MILES)
    return first if all(times * max(town.thousands, 0.5) <= first.thousands for town in rivals) else None


def find_in(country: str, text: str) -> Place:
    """Find a postcode, a town or both, after any street and with any state. Raises PlaceError."""
    extract = _extract(country)
    words, written = _take_postcode(text, country)
    before, name, towns = _take_town(words, country)
    if written is None:
        return _town(before, name, towns, country)
    key = postcode_key(written, country) or ""
    remark = None
    if key not in extract.postcodes and key.isdecimal() and "0" + key in extract.postcodes:
        key, remark = "0" + key, f"postcode {written} is taken to have lost a leading zero"
    if key not in extract.postcodes:
        if not towns:
            raise PlaceError(f"is not a known postcode in {COUNTRIES[country]}. Give the town, or coordinates")
        town = _town(before, name, towns, country)
        remark = f"postcode {written} is unknown, so the centre of {town.name} stands for it"
        return Place(town.name, town.lat, town.lon, town.area, remark, before)
    *point, index = extract.postcodes[key].split("\t")
    (lat, lon), own = map(float, point), extract.towns[int(index)]
    if towns:
        miles, nearest = min((miles_between(lat, lon, town.lat, town.lon), town) for town in towns)
        if country == "CA" and key[1] == "0" and key[0] == _rural_letter(nearest, extract):
            lat, lon, miles = nearest.lat, nearest.lon, 0  # a rural code's first half spans hundreds of miles
        apart = f"postcode {written} is {own.name}, {1.609 * miles:,.0f} km from {nearest.label}"
        if miles > 2 * FAR_MILES:
            raise PlaceError(f"names two places: {apart}. Mend the town or the code")
        own, remark = (own, f"{apart}; the code is used") if miles > FAR_MILES else (nearest, remark)
    elif name and not re.search(r"\d", name):
        remark = f'"{name}" is not known in {COUNTRIES[country]}, so its postcode is used: {own.name}'
    else:
        before = words
    label = f"{own.label} {written.upper()}" if country == "CA" else f"{key} {own.label}"
    return Place(label, lat, lon, own.area, remark, before)


def _rural_letter(town: Town, extract: _Extract) -> str:
    """The first letter of the Canadian postcode nearest to a town."""

    def miles(key: str) -> float:
        lat, lon, _ = extract.postcodes[key].split("\t")
        return miles_between(float(lat), float(lon), town.lat, town.lon)

    return min(extract.postcodes, key=miles)[0]


def _take_postcode(text: str, country: str) -> tuple[str, str | None]:
    """The text without its postcode, and that. A number that starts or ends a street is no postcode."""
    pattern = rf"(?<![^\s,])(?:C\.?P\.? ?)?(?P<code>{_POSTCODES.get(country, _DIGITS)})(?![^\s,])"
    for found in reversed(list(re.finditer(pattern, text, 0 if country in ("MT", "NL") else re.IGNORECASE))):
        head, tail = text[: found.start()].strip(" ,"), text[found.end() :].strip(" ,")
        is_a_house = "," in tail and not _take_town(tail.partition(",")[0], country)[2]
        if not (found["code"].isdecimal() and (is_a_house or (len(found["code"]) < 4 and (head or tail)))):
            return ", ".join(filter(None, (head, tail))), found["code"]
    return text.strip(" ,"), None


def _take_town(words: str, country: str) -> tuple[str, str, list[Town]]:
    """What comes before the town, its name as written, and the towns of that name within any state that follows."""
    extract = _extract(country)
    splits = [(words[: cut.start()], words[cut.end() :].strip("() ")) for cut in re.finditer(r",? ", words)]
    splits += [(head, tail) for head, comma, tail in [words.rpartition(",")] if comma]
    for head, tail in splits[-5:]:
        state = region_code(tail, country) if country in AMERICAS else None
        for before, name in endings(head):
            towns = _named(extract, name)
            towns = [town for town in towns if town.state == state or name_key(town.state) == name_key(tail)]
            if towns:
                return before, name, towns
        if state and not _named(extract, tail):
            return *endings(head)[:2][-1], []
    found = ((before, name, _named(extract, name)) for before, name in _candidates(words))
    return next((each for each in found if each[2]), (*endings(words)[:2][-1], []))


def _candidates(words: str) -> Iterable[tuple[str, str]]:
    yield from endings(words)
    # A county or a province may follow the town, and the extract does not know those.
    yield from endings(re.sub(r"(,[^,\d]*| \(?[A-Z]{2}\)?)$", "", words))


def _town(before: str, name: str, towns: list[Town], country: str) -> Place:
    if not towns:
        named, typed = _extract(country).named, name_key(name)
        alike = [key for key in named if key[:1] == typed[:1] and abs(len(key) - len(typed)) < 3]
        close = dict.fromkeys(named[key][0].label for key in difflib.get_close_matches(typed, alike, n=3, cutoff=0.8))
        hint = suggest(list(close), ". Give a postcode or coordinates")
        raise PlaceError(f"is not a known place in {COUNTRIES[country]}{hint}")
    town = dominant(towns)
    if town is None:
        states = ", ".join(dict.fromkeys(town.state for town in towns[:4] if town.state))
        raise PlaceError(f"is the name of several places in {COUNTRIES[country]} ({states}). Add the postcode")
    label = town.label
    if country not in AMERICAS and dominant(_named(_extract(country), town.name)) != town:
        label = f"{town.name}, {town.state}, {COUNTRIES[country]}"
    return Place(label, town.lat, town.lon, town.area, before=before)
