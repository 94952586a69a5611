"""Dates, times of day and windows as they are typed. A cell may hold any part of them."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta, timezone
from typing import Literal
from zoneinfo import ZoneInfo

from haulplan.intake.cells.numbers import NARROW
from haulplan.intake.report import BadValue
from haulplan.places.zones import SHORT_ZONE_NAMES, localise

DateOrder = Literal["mdy", "dmy", "ymd"]

DAY = timedelta(days=1)
_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_MONTH = rf"(?P<name>{'|'.join(_MONTHS)})(?:uary|ruary|ch|il|e|y|ust|t|tember|ober|ember)?\.?"
_NTH = r"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?"
_YEAR = r"(?:(?:,? |[-/])(?P<year>(?:19|20)\d\d|\d\d(?![\d:]| ?[ap]\.?m)))?"
_DATES = [
    re.compile(pattern)
    for pattern in (
        r"(?P<year>\d{4})(?P<mark>[-/.])(?P<month>\d\d?)(?P=mark)(?P<day>\d\d?)(?!\d)",
        r"(?P<a>\d\d?)(?P<mark>[-/.]) ?(?P<b>\d\d?)(?P=mark) ?(?P<year>\d{4}|\d\d)(?![\d:/])",
        r"(?P<year>(?:19|20)\d\d)(?P<month>[01]\d)(?P<day>[0-3]\d)",
        rf"{_MONTH}[ -]?{_NTH}(?!\d){_YEAR}(?!\d)",
        rf"{_NTH}[ /-]?{_MONTH}{_YEAR}(?!\d)",
        r"(?P<a>\d\d?)/(?P<b>\d\d?)(?![\d/])",
    )
]
_CLOCK = re.compile(
    r"(?:(?P<h>\d\d?)[:.h](?P<m>\d\d)(?::(?P<s>\d\d)(?:[.,]\d+)?)?|(?P<hh>\d\d?)(?P<mm>\d\d)(?:(?<=\d{4})(?P<ss>\d\d))?"
    r"|(?P<hour>\d\d?))(?!\d) ?(?:(?P<half>[ap])\.?(?:m\.?)?(?![a-z])|(?:hrs?|h|uhr)\b)?"
)
_ZONE = re.compile(rf" ?\(?({'|'.join(sorted(SHORT_ZONE_NAMES, key=len, reverse=True))})\b\)?")
_OFFSET = re.compile(r" ?([-+])(\d\d?)(?::?(\d\d))?$")
_WEEKDAY = re.compile(r"\b(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?\b\.?,?")
_FILLER = re.compile(r"\(?\b(?:fcfs|appt|appointment|at|from|between|local|firm|sharp)\b:?\)?|@")
_ANY_TIME = re.compile(
    r"(?:tbd|tba|asap|now|yes|call( for)?|needs?|eod|end of day|daily|any ?time|any|open|all day|24/7|24 ?h(?:ou)?rs?)$"
)
# What databases hold in place of no date. TMW's time runs from 1950 to the last minute of 2049.
_NO_DATE = re.compile(
    r"(0000-00-00|(0001|1753|1900|1950)-01-01|9999-12-31|0?1/0?1/(0001|1753|1900|1950)|12/31/9999)([ T].*)?"
    r"|(2049-12-31|12/31/(20)?49)[ T](23|11):59.*"
)
_UNTIL = re.compile(r" ?(?:-|to\b|until\b|thru\b|through\b|and\b|/(?= ?\d{4}-)) ?")
_ONWARD = re.compile(r"(?:(.*) )?(?:after|net|>)(?![a-z]) ?(.+)|(.+?) ?(?:\+|or later|or after|onwards?)")
_AFTER = re.compile(
    r"\b(?:not before|no earlier than|any ?time after|ready(?: at| from| after)?(?= \d))\b"
    r"|^from(?= [\d:]+ ?([ap]m)?$)"
)
_HALF_DAYS = dict.fromkeys(("am", "morning"), "00:00-12:00") | dict.fromkeys(("pm", "afternoon"), "12:00-24:00")
_UNREADABLE = "is not a date or a time such as 2030-01-07 14:00, 1/7/2030 2:00 PM or 08:00-15:00"


@dataclass(frozen=True)
class Moment:
    day: date | None = None
    clock: timedelta | None = None
    """Since midnight; 24:00 is a whole day."""
    zone: timezone | str | None = None
    """An offset, or a short name such as "cst", where the cell gives one."""
    is_bare: bool = False
    """Written like "5" or "5:00", which people also use for the afternoon."""


@dataclass(frozen=True)
class Span:
    """What one cell says: a moment, a window from `start` to `end`, or only an end ("by 14:00")."""

    start: Moment = Moment()
    end: Moment | None = None
    is_open_ended: bool = False
    """Only a start ("after 13:00")."""


@dataclass(frozen=True)
class DateStyle:
    order: DateOrder | None = None
    year: int | None = None


def _prepared(text: str) -> str:
    plain = text.translate(NARROW).lower().replace("\u2013", "-").replace("\u2014", "-").replace("12 noon", "noon")
    plain = _AFTER.sub("after", plain)
    plain = plain.replace("not after", "by").replace("noon", "12:00").replace("midnight", "24:00")
    plain = " ".join(_FILLER.sub(" ", _WEEKDAY.sub(" ", plain)).split())
    return _HALF_DAYS.get(plain, plain)


def date_orders(texts: Iterable[str]) -> dict[DateOrder, str]:
    """For each order of day and month, the first text that can only be read in it."""
    evidence: dict[DateOrder, str] = {}
    for text in texts:
        for found in re.finditer(r"(?<![\d/.:-])(\d\d?)(?:([-/.]) ?(\d\d?)\2 ?\d\d|/(\d\d?)(?![\d/]))", text):
            first, second = int(found[1]), int(found[3] or found[4])
            if min(first, second) <= 12 < max(first, second) <= 31 and found[0] != "24/7":
                evidence.setdefault("dmy" if first > 12 else "mdy", text)
    return evidence


def read_span(cell: object, style: DateStyle) -> Span:
    if _NO_DATE.fullmatch(str(cell)) and not (isinstance(cell, date) and cell.year == 1900):
        return Span()
    if isinstance(cell, datetime | time):
        seconds = round(cell.hour * 3600 + cell.minute * 60 + cell.second + cell.microsecond / 1e6)
        day = _checked(cell.date()) if isinstance(cell, datetime) and cell.year > 1900 else None
        return Span(Moment(day, timedelta(seconds=seconds)))
    if isinstance(cell, date):
        # A workbook does not tell a date from its midnight. The column's other cells do.
        return Span(Moment(_checked(cell), timedelta()))
    if isinstance(cell, timedelta) and timedelta() <= cell <= DAY:
        return Span(Moment(None, cell))
    text = str(cell)
    if len(text) > 100:
        raise BadValue(_UNREADABLE)
    if re.fullmatch(r"[2-7]\d{4}([.,]\d+)?|0[.,]\d{3,}|\d{10}(\d{3})?", text) or (isinstance(cell, float) and cell < 1):
        return Span(_serial(float(text.replace(",", "."))))
    text = _prepared(text)
    if deadline := re.match(r"(?:(.*) )?(?:by|before|nlt|no later than)\b ?(.+)|(?:until|till|<) ?(.+)", text):
        end, rest = _moment(" ".join(filter(None, deadline.groups())), style)
        span = Span(Moment(end.day), end)
    elif onward := _ONWARD.fullmatch(text):
        start, rest = _moment(" ".join(filter(None, onward.groups())), style)
        span = Span(start, is_open_ended=True)
    else:
        start, rest = _moment(text, style)
        span = Span(start)
        if until := _UNTIL.match(rest):
            end, rest = _moment(rest[until.end() :], style)
            span = _window(start, end, says_pm=re.search(r"\d ?p", text) is not None)
    if rest.strip(" .,"):
        raise BadValue(_UNREADABLE)
    return span


def _window(start: Moment, end: Moment, *, says_pm: bool) -> Span:
    if start.clock is None and end.day is None:  # "1/7/2030 - 14:00" is one moment
        return Span(replace(end, day=start.day))
    if start.is_bare and start.clock and end.clock and end.day is None:
        runs_back = end.is_bare and end.clock <= start.clock  # 8-5
        if runs_back or (says_pm and end.clock > start.clock + DAY / 2):  # 1-3pm
            raise BadValue("does not say which of its hours are after noon. Write 8am-5pm or 08:00-17:00")
    return Span(replace(start, zone=start.zone or end.zone), replace(end, zone=end.zone or start.zone))


def _serial(number: float) -> Moment:
    """Excel's count of days, a fraction of a day, or Unix time in seconds or milliseconds."""
    if number < 0:
        raise BadValue(_UNREADABLE)
    if number >= 1e9:
        days, seconds = divmod(round(number / 1000 if number >= 1e11 else number), 86_400)
        return Moment(_checked(date(1970, 1, 1) + days * DAY), timedelta(seconds=seconds), timezone(timedelta()))
    # Exports cut the fraction short, so it is good to the minute only.
    days, minutes = divmod(round(number * 1440), 1440)
    return Moment(_checked(date(1899, 12, 30) + days * DAY) if number >= 1 else None, timedelta(minutes=minutes))


def _moment(text: str, style: DateStyle) -> tuple[Moment, str]:
    """The moment that the text starts with, and the rest of the text."""
    day, rest = (None, text) if _ANY_TIME.match(text) else _day(text, style)
    iso = day is not None and re.match(r"t\d", rest) is not None
    rest = rest[1:] if iso else rest.lstrip(" ,")
    if _ANY_TIME.match(rest):
        return Moment(day), ""
    found = _CLOCK.match(rest)
    if not found:
        return Moment(day), rest
    clock, rest = _clock(found), rest[found.end() :]
    zone: timezone | str | None = None
    if named := _ZONE.match(rest):
        zone, rest = named[1], rest[named.end() :]
    offset = _OFFSET.match(rest)
    # "08:00-12:00" is a window. Only a full timestamp, a plus sign or "UTC" makes what follows an offset.
    if offset and (iso or offset[1] == "+" or zone in ("utc", "gmt") or (day and (found["s"] or found["ss"]))):
        shift = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        if shift > timedelta(hours=14):
            raise BadValue("has an offset from UTC of more than 14 hours")
        zone, rest = timezone(-shift if offset[1] == "-" else shift), ""
    if day is None and rest.strip():
        day, after = _day(rest.lstrip(" ,").removeprefix("on "), style)
        rest = after if day else rest
    hour = found["h"] or found["hour"] or "0"
    return Moment(day, clock, zone, not found["half"] and hour[0] != "0" and int(hour) <= 12), rest


def _clock(found: re.Match[str]) -> timedelta:
    hour = int(found["h"] or found["hh"] or found["hour"])
    minute, second = int(found["m"] or found["mm"] or 0), int(found["s"] or found["ss"] or 0)
    if found["half"] and hour <= 12:
        hour = hour % 12 + (12 if found["half"] == "p" else 0)
    clock = timedelta(hours=hour, minutes=minute, seconds=second)
    if minute > 59 or second > 59 or clock > DAY or (found["half"] == "a" and hour > 12):
        raise BadValue("has a time of day that does not exist")
    return clock


def _day(text: str, style: DateStyle) -> tuple[date | None, str]:
    found = next(filter(None, (pattern.match(text) for pattern in _DATES)), None)
    if not found:
        return None, text
    parts = found.groupdict()
    year = parts.get("year")
    if "a" not in parts:
        month, day = _MONTHS.index(parts["name"]) + 1 if "name" in parts else int(parts["month"]), int(parts["day"])
    elif style.order == "ymd" and year and len(year) == 2:
        year, month, day = parts["a"], int(parts["b"]), int(year)
    else:
        month, day = _month_and_day(int(parts["a"]), int(parts["b"]), style.order)
    if not year and style.year is None:
        raise BadValue("has no year. Give one with the year option (--year 2030)", option="year")
    number = int(year) + (2000 if len(year) <= 2 else 0) if year else style.year or 0
    try:
        named = date(number, month, day)
    except ValueError:
        read_as = {"mdy": " with the month first", "dmy": " with the day first"}.get(style.order or "", "")
        raise BadValue(f"is not a day of the calendar{read_as if 'a' in parts else ''}") from None
    return _checked(named), text[found.end() :]


def _month_and_day(first: int, second: int, order: DateOrder | None) -> tuple[int, int]:
    if order is None and first != second and 1 <= min(first, second) <= max(first, second) <= 12:
        one, other = (f"{_MONTHS[m - 1].title()} {d}" for m, d in ((first, second), (second, first)))
        raise BadValue(
            f"could be {one} or {other}, and nothing in the file settles it. "
            "Set the date order: --date-order mdy or --date-order dmy",
            option="date_order",
        )
    return (second, first) if order == "dmy" or (order is None and first > 12) else (first, second)


def _checked(day: date) -> date:
    if not 1981 <= day.year <= 2199:
        raise BadValue("is not in the years 1981 to 2199")
    return day


def instant(
    day: date, clock: timedelta, written: timezone | str | None, local: str | None
) -> tuple[datetime, str | None]:
    """A day and time of day as an instant, in the zone written beside it or else the stop's, with any remark."""
    wall = datetime.combine(day, time()) + clock
    if isinstance(written, timezone):
        return wall.replace(tzinfo=written), None
    if written is None:
        if local is None:
            raise BadValue(
                "has no offset, and its location has no coordinates or time zone. "
                "Add one of them, or set the timezone option (--timezone America/Chicago)",
                option="timezone",
            )
        return localise(wall, local)
    # "MST" in Phoenix is Phoenix's own time. "EST" in July is written by people who mean New York's clocks.
    for zone in filter(None, (local, SHORT_ZONE_NAMES.get(written))):
        for fold in (0, 1):
            exact = wall.replace(tzinfo=ZoneInfo(zone), fold=fold)
            if exact.tzname() == written.upper():
                return wall.replace(tzinfo=timezone(exact.utcoffset() or timedelta())), None
    zone = SHORT_ZONE_NAMES.get(written, written)
    moment, remark = localise(wall, zone)
    if written[-2:] in ("st", "dt") and len(written) in (3, 4):
        remark = remark or f"{written.upper()} on a day when it is not in force is read as the clock time in {zone}"
    return moment, remark
