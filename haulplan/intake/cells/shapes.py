"""What a cell looks like, whatever its heading says."""

import re
from datetime import date, time, timedelta
from functools import lru_cache
from typing import Literal

from haulplan.intake.cells.numbers import UNITS, read_minutes, read_quantity
from haulplan.intake.cells.times import DateStyle, read_span
from haulplan.intake.files.grid import Cell
from haulplan.intake.report import BadValue
from haulplan.places.gazetteer import is_state, names_its_country

Shape = Literal["flag", "whole", "number", "date", "time", "point", "place", "state", "phone", "code", "words"]

POINT = re.compile(r"\(?(-?\d{1,3}\.\d+|0) ?[,; ] ?(-?\d{1,3}\.\d+|0)\)?|\(?(-?\d{1,3},\d+) ?[; ] ?(-?\d{1,3},\d+)\)?")
_PHONE = re.compile(r"\+\d[\d ()/.-]{7,}|\(?\d{3}\)?[ .-]?\d{3}[ .-]\d{4}")
# A town and then a state, a country or a postcode, set off by a comma or by capitals.
_PLACE = re.compile(r".*[^\W\d_].*(, ?[^\W\d_][^,]*| [A-Z]{2}( [A-Z\d -]{5,10})?)|[A-Z]{1,2}-\d{4,5}\b.*")


@lru_cache(maxsize=20_000, typed=True)
def shape_of(cell: Cell) -> Shape:
    if not isinstance(cell, str):
        if isinstance(cell, date | time | timedelta):
            return "date" if isinstance(cell, date) and cell.year > 1900 else "time"
        return "flag" if isinstance(cell, bool) else "whole" if isinstance(cell, int) else "number"
    text = cell[:200]
    if text.lower() in ("y", "yes", "true", "n", "no", "false"):
        return "flag"
    if text.isdecimal():
        return "date" if re.fullmatch(r"20[1-4]\d[01]\d[0-3]\d(\d{4}|\d{6})?", text) else "whole"
    if not re.search(r"\d", text):
        return "state" if is_state(text) else "place" if _is_place(text) else "words"
    if POINT.fullmatch(text):
        return "point"
    if _PHONE.fullmatch(text):
        return "phone"
    return _figure(text) or _when(text) or ("place" if _is_place(text) else "words" if " " in text else "code")


def _is_place(text: str) -> bool:
    return _PLACE.fullmatch(text) is not None and names_its_country(text)


def _figure(text: str) -> Shape | None:
    try:
        _, unit = read_quantity(text.removesuffix("%"), "point")
    except BadValue:
        return None
    return "number" if unit in ("", "flat", "all in") or unit in UNITS else None


def _when(text: str) -> Shape | None:
    try:
        span = read_span(text, DateStyle("mdy", year=2000))
    except BadValue as error:
        return "date" if "calendar" in str(error) else "time" if is_duration(text) or "noon" in str(error) else None
    moments = [span.start, *([span.end] if span.end else [])]
    # A database's stand-in for no date has neither.
    return "date" if any(each.day for each in moments) or all(each.clock is None for each in moments) else "time"


def is_duration(cell: Cell) -> bool:
    try:
        read_minutes(cell, "point", "h")
    except BadValue:
        return False
    return True
