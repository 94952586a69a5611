"""Text to a place: which country it is in, and then where."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache

from haulplan.places import abroad
from haulplan.places.coordinates import PlaceError
from haulplan.places.countries import AMERICAS, COUNTRIES, country_code
from haulplan.places.names import Place, endings, name_key
from haulplan.places.states import area_of_state, region_code, state_code
from haulplan.places.united_states import find_in_us, split

_LONGEST_TEXT = 300
# A US town needs its state unless it has this many thousand people, because small namesakes abound.
_KNOWN_WITHOUT_STATE = 90
# A guess is shown, so a town need only be this many times as large as its namesakes.
_GUESS_DOMINANCE = 4
_OWN_POSTCODES = {
    "CA": re.compile(r"\b[A-Z]\d[A-Z] ?\d[A-Z]\d$", re.IGNORECASE),
    "GB": re.compile(r"\b[A-Z]{1,2}\d[A-Z\d]? \d[A-Z]{2}$"),
    "NL": re.compile(r"(^|, )\d{4} ?[A-Z]{2}( [^,\d]+)?$"),
    "PL": re.compile(r"(^|[, ])\d\d-\d{3}( [^,\d]+)?$"),
    "PT": re.compile(r"(^|[, ])\d{4}-\d{3}( [^,\d]+)?$"),
}
_PREFIX = re.compile(r"(?:^|(?<=[ ,]))([A-Z]{1,3})(?:-| (?=\d{4}))(?=\d{2})")


@lru_cache(maxsize=20_000)
def find_place(text: str, country: str | None = None) -> Place:
    """Find "89501", "Reno, NV", "Guelph, ON", "10115 Berlin, Germany", or a street address that ends so.

    `country` is that of a text which names none. Default: the US. Raises PlaceError.
    """
    if len(text) > _LONGEST_TEXT:
        raise PlaceError("is too long for a place")
    errors = []
    for each, words, is_sure in _readings(" ".join(text.split()), country or "US"):
        try:
            place = find_in_us(words) if each == "US" else abroad.find_in(each, words)
        except PlaceError as error:
            errors.append(error)
            continue
        # "Dovr, DE" is a slip in Delaware before it is a village in Germany.
        if is_sure or (not place.remark and any(town.country == each for town in _cities_in(words))):
            return place
    raise errors[0]


def find_in_country(text: str, country: str) -> Place:
    """Find a place that is known to be in this country, whatever else its letters might stand for."""
    head, tail = _last_part(text)
    if len(text) > _LONGEST_TEXT or country == "US":
        return find_place(text if len(text) > _LONGEST_TEXT else f"{text}, USA")
    return abroad.find_in(country, head if country_code(tail) == country and head else text)


def _last_part(text: str) -> tuple[str, str]:
    found = re.fullmatch(r"(.*), ?([^,]+)|(.*) \(?([^ ]+?)\)?", text)
    return (found[1] or found[3] or "", found[2] or found[4]) if found else ("", "")


def _readings(text: str, default: str) -> Iterator[tuple[str, str, bool]]:
    """Each country that the text may be in, likeliest first, with its words there and whether that is beyond doubt."""
    if text.isdecimal():
        yield default, text, True
        return
    head, tail = _last_part(text)
    us_state = split(text)[1]
    named = country_code(tail) if len(tail) > 1 and head and ("," in text or tail.isupper() or len(tail) > 3) else None
    marked = [(named, head)] if named and named != "US" else []
    if (prefix := _PREFIX.search(text)) and (code := country_code(prefix[1])) and code != "US":
        marked.append((code, text[: prefix.start()] + text[prefix.end() :]))
    regions = _regions(text)
    marked += [(country, text) for country in regions]
    marked += [(country, text) for country, pattern in _OWN_POSTCODES.items() if pattern.search(text)]
    if regions and named not in AMERICAS and default in AMERICAS:
        marked.sort(key=lambda each: each[0] not in regions)  # "SK" is Saskatchewan before it is Slovakia
    marked.sort(key=lambda each: each[0] != default)
    is_spelled_out = named is not None and len(tail) > 2 and not us_state
    if named == "US" or (us_state and not is_spelled_out and (default in AMERICAS or not marked)):
        yield "US", text, True
        yield from ((country, words, country == default) for country, words in marked)
    else:
        yield from ((country, words, True) for country, words in marked)
        if not is_spelled_out:
            yield default, text, True
    if default not in AMERICAS and us_state and named != "US":
        yield default, text, True  # Italy's provinces have the letters of US states


def _regions(text: str) -> list[str]:
    """The countries of North America that have the state or province in which the text ends."""
    plain = re.sub(r"[ ,]+([A-Z]\d[A-Z] ?\d[A-Z]\d|\d{5})$", "", text, flags=re.IGNORECASE)
    head, tail = _last_part(plain)
    is_set_off = head and ("," in plain or tail.isupper() or len(tail) > 4)
    return [country for country in ("CA", "MX") if is_set_off and region_code(tail, country)]


def _cities_in(words: str) -> list[abroad.Town]:
    parts = re.split(r",|\b[A-Z]{2}\b|\d+", words)
    return [town for part in parts if part.strip() for town in abroad.cities_named(part)]


@lru_cache(maxsize=20_000)
def names_its_country(text: str) -> bool:
    """Whether the text has a state, a country, or a postcode that only one country writes so."""
    return any(each != "?" for each, _, _ in _readings(text[:_LONGEST_TEXT], "?")) if text else False


def guess_place(text: str, country: str | None) -> Place | None:
    """The place that a town with no state or country most likely is, with a remark that says so.

    Its postcode settles that, or else its size: within `country` if it is there, and else on the same continent.
    """
    words = re.sub(r"\b\d{3,6}(-\d{3,4})?\b(?=[^,]*$)", ",", text[:_LONGEST_TEXT]).strip(" ,")
    before, towns = next(((b, towns) for b, name in endings(words) if (towns := abroad.cities_named(name))), ("", []))
    if words != text.strip(" ,"):
        for other in dict.fromkeys(town.country for town in towns if town.country != "US"):
            with suppress(PlaceError):
                if not (coded := abroad.find_in(other, text)).remark:
                    return replace(coded, remark=f'"{text}" names no country, and is read as {coded.name}')
        return None
    nearby = [town for town in towns if country is None or (town.country in AMERICAS) == (country in AMERICAS)]
    town = abroad.dominant([town for town in nearby if town.country == country] or nearby, _GUESS_DOMINANCE)
    if town is None or (town.country == "US" and town.thousands < _KNOWN_WITHOUT_STATE):
        return None
    with suppress(PlaceError):
        place = find_in_us(town.label.replace("New York City", "New York")) if town.country == "US" else None
        place = place or Place(town.label, town.lat, town.lon, town.area)
        return replace(place, before=before, remark=f'"{text}" is read as {place.name}, the largest of that name')
    return None


def countries_with(postcodes: list[str]) -> list[str]:
    """The countries outside the US that have any of these postcodes, those with the most, then the largest, first."""
    counts = {each: sum(abroad.has_postcode(code, each) for code in postcodes) for each in COUNTRIES if each != "US"}
    found = [each for each in counts if counts[each]]
    return sorted(found, key=lambda each: (-counts[each], -abroad.size_of(each)))


def area_named(text: str) -> str | None:
    """The area for "NY", "New York", "Ontario" or "Canada". A path such as "US/NY/Kings" stands for itself."""
    if "/" in text:
        return text
    country = country_code(text)
    return country if country and name_key(text) == "mexico" else area_of_state(text) or country


def looks_like_place(text: str) -> bool:
    """Whether text that is no location's id is meant as a place: a postcode, or a name with a comma or a state."""
    pattern = r"\s*\d{5}(-\d{4})?\s*|.*[^\W\d_].*,.*[^\W\d_].*|.*\s[A-Z]{2}(\s+\d{5})?|[A-Z]\d[A-Z] \d[A-Z]\d"
    return re.fullmatch(pattern, text) is not None or bool(re.fullmatch(r"[A-Z]{1,2}-\d{4,5} [^\W\d_].*", text))


def is_state(text: str) -> bool:
    return state_code(text) is not None or region_code(text, "CA") is not None
