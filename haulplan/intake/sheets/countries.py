"""The country of each sheet, for the places that name none and for its units."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import islice

from haulplan.intake.cells.numbers import read_degrees
from haulplan.intake.cells.shapes import POINT
from haulplan.intake.inline import zone_of
from haulplan.intake.report import Choice, Mistake, shown
from haulplan.intake.sheets.place_book import PlaceBook
from haulplan.intake.sheets.row import Row, Sheet
from haulplan.intake.sheets.spots import look_up, words_for
from haulplan.places import Place
from haulplan.places.abroad import cities_named
from haulplan.places.countries import COUNTRIES, country_at, country_code, country_of_zone
from haulplan.places.gazetteer import countries_with, names_its_country

_ROWS, _OFFERED = 40, 4


@dataclass
class _Survey:
    """What the first rows of a sheet say about where it is."""

    named: Counter[str] = field(default_factory=Counter)
    """The countries of places that are beyond doubt."""
    likely: Counter[str] = field(default_factory=Counter)
    """Those that have a large town of each bare name, with a little more for the largest."""
    postcodes: list[str] = field(default_factory=list)


def settle_countries(sheets: Sequence[Sheet], book: PlaceBook) -> None:
    """A sheet's country is the option's, else that of its own places, else that of the others' or the fleet's."""
    surveys = [_survey(sheet, book) for sheet in sheets]
    elsewhere = sum((survey.named for survey in surveys), Counter[str]())
    elsewhere = elsewhere or Counter(filter(None, map(country_of_zone, _zones(book))))
    for sheet, survey in zip(sheets, surveys, strict=True):
        votes = survey.named or elsewhere or survey.likely
        sheet.country = sheet.options.country or (votes.most_common(1)[0][0] if votes else None)
        if survey.postcodes and not sheet.options.country:
            _settle_postcodes(sheet, survey, set(survey.named or elsewhere))


def _zones(book: PlaceBook) -> Iterable[str | None]:
    return map(zone_of, islice(book.locations.values(), _ROWS))


def _survey(sheet: Sheet, book: PlaceBook) -> _Survey:
    survey = _Survey()
    prefixes = [""] if sheet.table.kind == "locations" else [role + "." for role in sorted(sheet.table.placed)]
    for number, cells in sheet.table.rows[:_ROWS]:
        row = Row(sheet, number, cells, [])
        for prefix in prefixes:
            _count(row, prefix, book, survey)
        if lane := row.text("lane"):
            _count_text(re.split(r" ?(?:-+>|→|>| to | - ) ?", lane)[-1], sheet, survey)
    return survey


def _count(row: Row, prefix: str, book: PlaceBook, survey: _Survey) -> None:
    texts = words_for(row, prefix, None)[1]
    lat, lon = (row.read(prefix + part, read_degrees) for part in ("lat", "lon"))
    if named := row.text(prefix + "country") or row.text("country"):
        survey.named.update(filter(None, [country_code(named)]))
    elif lat is not None and lon is not None and texts and names_its_country(texts[0]):
        _count_text(texts[0], row.sheet, survey)
    elif lat is not None and lon is not None:
        survey.named.update(filter(None, [country_at(lat, lon) if abs(lat) <= 90 and abs(lon) <= 180 else None]))
    elif texts and not book.id_for(texts[0]) and row.sheet.table.kind != "arcs":
        _count_text(texts[0], row.sheet, survey)


def _count_text(text: str, sheet: Sheet, survey: _Survey) -> None:
    if re.fullmatch(r"\d{3,5}(-\d{4})?", text):
        survey.postcodes.append(text)
    elif POINT.fullmatch(text):
        return
    elif names_its_country(text) or re.search(r"\d{4}", text):
        if isinstance(place := look_up(text, sheet.options.country), Place):
            survey.named[place.country] += 1
    elif towns := cities_named(text.rpartition(",")[2]):
        survey.likely.update({town.country: 10 for town in towns})
        survey.likely[towns[0].country] += 1


def _settle_postcodes(sheet: Sheet, survey: _Survey, countries: set[str]) -> None:
    """Five digits are a postcode in the US, Mexico, Germany, France, Spain and Italy alike."""
    first = survey.postcodes[0]
    if "US" in countries or countries == {"CA"}:
        return
    if len(countries) == 1:
        sheet.guess(f"postcodes such as {first} are read as those of {COUNTRIES.get(min(countries))} (--country)")
        return
    sign = "its other places are in several countries" if countries else _foreign_sign(sheet)
    abroad = countries_with(list(dict.fromkeys(survey.postcodes))) if sign else []
    if not abroad:
        sheet.guess(f"codes such as {first} are read as US ZIP codes (--country)")
        return
    offered = [*sorted(abroad, key=lambda each: each not in countries)[:_OFFERED], "US"]
    question = (
        f"has postcodes such as {shown(first)} with no country, and {sign}. If they are of several countries, add a "
        "country column for each stop. Otherwise, which is it?"
    )
    choices = tuple(Choice(COUNTRIES[country], {"country": country}) for country in offered)
    sheet.table.questions.append(Mistake(question, sheet.table.source, option="country", choices=choices))


def _foreign_sign(sheet: Sheet) -> str | None:
    """What says that a sheet is not from the US, if anything does."""
    for column in sheet.table.columns:
        has_sign = column.most(lambda cell: re.search(r"(?i)[€£]|(\d ?|^)(km|kg|eur|gbp|mxn|chf|pln)\b", str(cell)))
        is_foreign_word = re.search(r"(?i)post ?code|plz|€|£|\bcp\b", column.heading)
        if (
            has_sign
            or is_foreign_word
            or column.unit in ("km", "kg", "t")
            or column.has("eur", "gbp", "mxn", "chf", "pln")
        ):
            return f'"{shown(column.heading)}" is unusual in the US'
    if sheet.options.distance_unit == "km" or sheet.distance_unit == "km":
        return "its distances are in kilometres"
    if sheet.style.dates.order == "dmy" and not sheet.options.date_order:
        return "its dates have the day first"
    return "it has decimal commas" if sheet.style.decimal == "comma" and not sheet.options.decimal else None
