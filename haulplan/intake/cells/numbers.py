"""Numbers, money, measures and durations as they are typed."""

import math
import re
from collections.abc import Iterable
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from typing import Literal

from haulplan.intake.report import BadValue

Decimal = Literal["point", "comma"]

_CURRENCY = re.compile(r"(?:us|ca?|mx)?\$|[€£¥₹฿]|\b(?:usd|cad|mxn|eur|gbp|chf|pln|thb)(?![a-z])|(?<=\d)(?:usd|eur)\b")
_NUMBER = re.compile(r"([-+]?) ?(\d[\d.,' \u2019]*|[.,]\d+)(e[-+]?\d{1,3})? ?([a-z/#][a-z/. ]*)?")
_EITHER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_WRITTEN = {
    "point": re.compile(r"(\d{1,3}(,\d{3})+|\d{1,2}(,\d\d)+,\d{3}|\d*)(\.\d*)?"),
    "comma": re.compile(r"(\d{1,3}(\.\d{3})+|\d*)(,\d*)?"),
}
_CLOCK = re.compile(r"(\d{1,4}):([0-5]\d)(?::([0-5]\d))? ?(?:h|hrs?|hours)?")
_SPELLED = re.compile(r"(?:pt)?(\d{1,4}) ?h(?:ours?|rs?)?,? ?(\d{1,2}) ?(?:m|mins?|minutes?)?")
_WITH_DAYS = re.compile(r"(\d)\.(\d\d:\d\d:\d\d)(?:\.\d+)?")  # as .NET writes 2 days and 22 hours: 2.22:00:00
_EXCEL_DAY_ZERO = datetime(1899, 12, 31)

NARROW = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
"""Turns the full-width characters of East Asian keyboards into ASCII."""

MINUTES = {"ms": 1 / 60_000, "s": 1 / 60, "min": 1.0, "h": 60.0, "d": 1440.0}
KILOMETRES = {"mi": 1.609344, "km": 1.0}
KILOGRAMS = {"lb": 0.45359237, "klb": 453.59237, "kg": 1.0, "ton": 907.18474, "t": 1000.0}
KILOGRAMS |= {"g": 0.001, "oz": 0.028349523125, "cwt": 45.359237}
_UNIT_WORDS = {
    "ms": "ms millis milliseconds",
    "s": "s sec secs seconds",
    "min": "min mins minute minutes",
    "h": "h hr hrs hour hours",
    "d": "d days",
    "mi": "mi mile miles",
    "km": "km kms kilometer kilometers kilometre kilometres",
    "lb": "lb lbs pound pounds lbr #",
    "klb": "k klb klbs",
    "kg": "kg kgs kilo kilos kilogram kilograms kgm",
    "g": "g gram grams",
    "oz": "oz ounces",
    "cwt": "cwt hundredweight",
    "ton": "ton tons",
    "t": "t mt tonne tonnes",
}
UNITS = {word: unit for unit, words in _UNIT_WORDS.items() for word in words.split()}


@lru_cache(maxsize=20_000)
def _parts(text: str) -> tuple[str, str, str, str] | None:
    """Sign, digits, exponent and unit."""
    plain = _CURRENCY.sub("", " ".join(text.translate(NARROW).lower().split())).replace("\u2212", "-").strip()
    if plain.startswith("(") and plain.endswith(")"):
        plain = "-" + plain[1:-1].strip()
    elif plain.endswith("-") and plain[-2:-1].isdigit():
        plain = "-" + plain[:-1]
    found = _NUMBER.fullmatch(plain) if len(plain) < 60 else None
    if not found:
        return None
    digits = re.sub(r"(?<=\d)[ '\u2019](?=\d{3}(?!\d))", "", found[2].strip())
    return found[1], digits, found[3] or "", (found[4] or "").strip(" ./").removeprefix("per ")


def decimal_marks(texts: Iterable[str]) -> dict[Decimal, str]:
    """For each decimal mark, the first text that can only be read with it."""
    evidence: dict[Decimal, str] = {}
    for text in texts:
        if ("." in text or "," in text) and (parts := _parts(text)):
            point, comma = (bool(_WRITTEN[mark].fullmatch(parts[1])) for mark in ("point", "comma"))
            if point != comma:
                evidence.setdefault("point" if point else "comma", text)
    return evidence


def reads_two_ways(text: str) -> bool:
    return ("." in text or "," in text) and (parts := _parts(text)) is not None and bool(_EITHER.fullmatch(parts[1]))


def read_quantity(cell: object, decimal: Decimal | None) -> tuple[float, str]:
    """A number, and the unit written after it, if any."""
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        value, unit = float(cell) if abs(cell) < 1e300 else math.inf, ""
    elif isinstance(cell, str) and cell.isdecimal():
        value, unit = float(cell), ""
    elif isinstance(cell, str) and (parts := _parts(cell)):
        sign, digits, exponent, unit = parts
        value = float(sign + _plain_digits(digits, decimal) + exponent)
    elif isinstance(cell, date | time):
        raise BadValue("is a date or a time, not a number. The spreadsheet may have changed what was typed")
    else:
        raise BadValue("is not a number")
    if not math.isfinite(value):
        raise BadValue("is too large")
    return value, unit


def _plain_digits(digits: str, decimal: Decimal | None) -> str:
    if digits.isdecimal():
        return digits
    if not _EITHER.fullmatch(digits):
        is_point = _WRITTEN["point"].fullmatch(digits)
        decimal = "point" if is_point else "comma" if _WRITTEN["comma"].fullmatch(digits) else None
        if decimal is None:
            raise BadValue("is not a number")
    elif decimal is None:
        whole, fraction = re.sub("[.,]", "", digits), digits.replace(",", ".")
        raise BadValue(
            f"could be {whole} or {float(fraction):g}, and nothing in the file settles it. "
            "Set the decimal mark: --decimal point or --decimal comma",
            option="decimal",
        )
    return digits.replace(",", "") if decimal == "point" else digits.replace(".", "").replace(",", ".")


def read_number(cell: object, decimal: Decimal | None) -> float:
    value, unit = read_quantity(cell, decimal)
    if unit:
        raise BadValue("is not a plain number")
    return value


def read_measure(cell: object, decimal: Decimal | None, scale: dict[str, float], written: str, wanted: str) -> float:
    """A measure in the unit `wanted`. `written` is the unit of a cell that names none."""
    value, word = read_quantity(cell, decimal)
    unit = ("min" if word == "m" and scale is MINUTES else UNITS.get(word)) if word else written
    if unit not in scale:
        raise BadValue(f"has a unit that is not one of {', '.join(scale)}")
    return value if unit == wanted else round(value * scale[unit] / scale[wanted], 6)


def read_minutes(cell: object, decimal: Decimal | None, unit: str) -> float:
    """A duration such as 7:30, 7.5, "7h 30m" or "450 min". `unit` is that of a bare number."""
    if isinstance(cell, time):
        return cell.hour * 60 + cell.minute + cell.second / 60
    if isinstance(cell, timedelta):
        return round(cell.total_seconds()) / 60
    if isinstance(cell, date) and cell.year <= 1900:
        # Excel keeps 62:30 as a day and time in January 1900.
        moment = cell if isinstance(cell, datetime) else datetime.combine(cell, time())
        return round((moment - _EXCEL_DAY_ZERO).total_seconds()) / 60
    if isinstance(cell, str):
        if found := _CLOCK.fullmatch(cell.lower().removeprefix("-")):
            return (int(found[1]) * 60 + int(found[2]) + int(found[3] or 0) / 60) * (-1 if cell[0] == "-" else 1)
        if found := _WITH_DAYS.fullmatch(cell):
            return int(found[1]) * 1440 + read_minutes(found[2], decimal, unit)
        if found := _SPELLED.fullmatch(cell.lower()):
            return int(found[1]) * 60 + int(found[2])
    try:
        return read_measure(cell, decimal, MINUTES, unit, "min")
    except BadValue as error:
        raise error if error.option else BadValue('is not a duration such as 7:30, 7.5 or "450 min"') from None


def read_degrees(cell: object) -> float:
    """A latitude or longitude: 39.53, "39,53", "119.81 W" or 39°31'48"N. It never has a thousands separator."""
    if isinstance(cell, int | float) and not isinstance(cell, bool) and abs(cell) < 1e9:
        return float(cell)
    text = str(cell).upper().replace(",", ".").replace("\u2212", "-").strip()
    found = re.fullmatch(
        r"([NSEW]?) ?([-+]?)(\d{1,9}(?:\.\d+)?(?:E[-+]\d\d?)?) ?[°º]? ?"
        r"(?:(\d\d?(?:\.\d+)?)['\u2032] ?(?:(\d\d?(?:\.\d+)?)[\"″] ?)?)?([NSEW]?)",
        text,
    )
    if not found:
        raise BadValue("is not a coordinate in degrees, such as 39.53")
    degrees = float(found[3]) + float(found[4] or 0) / 60 + float(found[5] or 0) / 3600
    return -degrees if found[2] == "-" or (found[1] or found[6]) in ("S", "W") else degrees


def read_flag(cell: object) -> bool:
    word = str(cell).strip().lower()
    if word in ("y", "yes", "true", "t", "1", "x", "✓", "on", "ja", "oui", "si", "sí"):
        return True
    if word in ("n", "no", "false", "f", "0", "off", "nein", "non"):
        return False
    raise BadValue("is not yes or no")
