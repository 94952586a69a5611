"""Time off as it is typed: dates, "weekends", "Sat, Sun", "Fri 18:00 - Mon 06:00" or "18:00-06:00"."""

import re
from collections.abc import Iterator
from datetime import timedelta

from haulplan.intake.cells.times import DAY, DateStyle, Moment, instant, read_span
from haulplan.intake.files.grid import Cell
from haulplan.intake.report import BadValue
from haulplan.model.local_time import WEEKDAYS

_DAY = r"\b(mon|tue|wed|thu|fri|sat|sun)(?:s|nes|rs?|ur)?(?:days?)?\b\.?"
_WEEKLY = re.compile(rf"{_DAY} ?([\d: apm.]*?) ?(?:-|\u2013|to|until|through|thru) ?{_DAY} ?([\d: apm.]*)")
_DAYS = re.compile(rf"(?:{_DAY}(?:[,/&+ ]|and)*)+")
_UNREADABLE = 'is not time off such as "1/18/2030 - 1/20/2030", "Sat-Sun" or "Fri 18:00 - Mon 06:00"'


def read_time_off(cell: Cell, style: DateStyle, zone: str | None) -> list[dict[str, str]]:
    """Entries of `time_off`, with no location. Semicolons separate several."""
    parts = [part.strip() for part in cell.lower().split(";")] if isinstance(cell, str) else [cell]
    return [{"from": start, "to": end} for part in parts if part for start, end in _spans(part, style, zone)]


def _spans(part: Cell, style: DateStyle, zone: str | None) -> Iterator[tuple[str, str]]:
    text = re.sub(r"^(every|each) ", "", str(part))
    text = "sat-sun" if text in ("weekend", "weekends") else text
    if weekly := _WEEKLY.fullmatch(text):
        first, opens, last, closes = weekly.groups()
        yield f"{first} {_time_of_day(opens, style, '00:00')}", f"{last} {_time_of_day(closes, style, '24:00')}"
    elif _DAYS.fullmatch(text):
        days = set(re.findall(_DAY, text))
        yield from ((f"{day} 00:00", f"{day} 24:00") for day in WEEKDAYS if day in days)
    else:
        try:
            span = read_span(part, style)
        except BadValue as error:
            raise error if error.option else BadValue(_UNREADABLE) from None
        start, end = span.start, span.end or Moment()
        if start.day is None and start.clock is not None and end.clock is not None:
            yield _hhmm(start.clock), _hhmm(end.clock)
        elif start.day is None or (start.clock and span.end is None):
            raise BadValue(_UNREADABLE)
        else:
            began = instant(start.day, start.clock or timedelta(), start.zone, zone)[0]
            yield began.isoformat(), instant(end.day or start.day, end.clock or DAY, end.zone, zone)[0].isoformat()


def _time_of_day(text: str, style: DateStyle, otherwise: str) -> str:
    clock = read_span(text, style).start.clock if text.strip() else None
    return otherwise if clock is None else _hhmm(clock)


def _hhmm(clock: timedelta) -> str:
    return "{:02}:{:02}".format(*divmod(int(clock.total_seconds()) // 60, 60))
