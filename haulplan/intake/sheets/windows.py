"""A stop's window, from whichever of its date, time, start and end columns a row fills."""

from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo

from haulplan.intake.cells.times import DAY, Moment, Span, instant, read_span
from haulplan.intake.report import BadValue, shown
from haulplan.intake.sheets.row import Row
from haulplan.intake.sheets.shared_fields import TIMES
from haulplan.places.zones import SHORT_ZONE_NAMES

_TIME_PARTS = tuple(TIMES)
_END_OF_DAY = DAY - timedelta(seconds=1)


@dataclass(frozen=True)
class Window:
    opens: datetime | None
    closes: datetime | None
    field: str
    """The field to blame for it."""
    is_appointment: bool = False
    """One time rather than a span, so that the tolerance applies."""


@dataclass(frozen=True)
class _Said:
    """A span, and the field that it was read from."""

    span: Span
    field: str


def _said(row: Row, date_field: str, time_field: str) -> _Said | None:
    """A date column and its time column together. Either may hold all of it."""
    dated, timed = row.span(date_field), row.span(time_field)
    field = date_field if dated else time_field
    if dated and (timed or row.sheet.dates_only(date_field) or time_field in row.sheet.positions):
        dated = dated if dated.start.clock else replace(dated, start=replace(dated.start, clock=None))
    if dated and timed:
        start = _over(timed.start, dated.start)
        last_day = dated.end.day if dated.end else None
        end = _over(timed.end, Moment(last_day)) if timed.end else dated.end
        span: Span | None = Span(start, end, timed.is_open_ended)
    else:
        span = dated or timed
    if span is None or span == Span():
        return None
    columns = filter(None, map(row.sheet.column, (time_field, date_field)))
    if zone := next(filter(None, (column.zone for column in columns)), None):
        zoned = Moment(zone=zone)
        span = replace(span, start=_over(span.start, zoned), end=span.end and _over(span.end, zoned))
    return _Said(span, field)


def _over(moment: Moment, under: Moment) -> Moment:
    clock = under.clock if moment.clock is None else moment.clock
    return Moment(moment.day or under.day, clock, moment.zone or under.zone)


def _instant(row: Row, field: str, moment: Moment, zone: str | None, *, closing: bool) -> datetime | None:
    try:
        if moment.day is None:
            raise BadValue("is a time with no date in its row")
        clock = moment.clock if moment.clock is not None else _END_OF_DAY if closing else timedelta()
        time, remark = instant(moment.day, clock, moment.zone, zone)
    except BadValue as error:
        row.blame(field, str(error), error.option)
        return None
    if remark:
        row.sheet.notes.add(remark, "times at a change of the clocks")
    column = row.sheet.column(field if moment.zone is None else _zoned(row, field))
    if zone and column and column.zone and row.sheet.is_first(f"zone of {field}"):
        named = SHORT_ZONE_NAMES.get(column.zone, column.zone)
        row.sheet.guess(
            f'"{shown(column.heading)}" is read as time in {named}, so {time:%Y-%m-%d %H:%M} is '
            f"{time.astimezone(ZoneInfo(zone)):%H:%M} in {zone}"
        )
    return time


def _zoned(row: Row, field: str) -> str:
    """The column of times beside a column of dates, if it is that whose heading names the zone."""
    beside = field.removesuffix("date") + "time" if field.endswith("date") else f"{field}_time"
    return beside if (column := row.sheet.column(beside)) and column.zone else field


def read_time(
    row: Row, field: str, zone: str | None, *, closing: bool = False, day: date | None = None
) -> datetime | None:
    """One time, from a field and the `_time` field beside it. A bare date is its start, or its end if `closing`.

    `day` is that of a time with no date.
    """
    said = _said(row, field, f"{field}_time")
    if said is None:
        return None
    moment = _over(said.span.end, Moment(said.span.start.day)) if closing and said.span.end else said.span.start
    return _instant(row, said.field, _over(moment, Moment(day)), zone, closing=closing)


@lru_cache(maxsize=1_000)
def time_fields(prefix: str) -> tuple[str, ...]:
    return tuple(prefix + part for part in TIMES)


def has_dates(row: Row, *fields: str) -> bool:
    """Whether the columns of these fields hold any date, and not only times of day."""
    sheet, key = row.sheet, ("has dates", *fields)
    if key not in sheet.results:
        columns = filter(None, map(sheet.column, fields))
        # A whole number may be Excel's count of days, and a column with no cells is no column of times.
        sheet.results[key] = any(
            column.shapes["date"]
            or column.shapes["words"]
            or (column.unit not in ("min", "s") and any(figure > 2400 for figure in column.figures))
            for column in columns
        )
    return bool(sheet.results[key])


def _stands_for_both(row: Row, prefix: str) -> bool:
    """Systems with an "earliest" and a "latest" column leave the second empty for an appointment or a single day."""
    sheet = row.sheet
    if {"late", "latest"}.isdisjoint(sheet.words(prefix + "closes")):
        return False
    sheet.notes.add(f"{sheet.table.source}: an earliest time with no latest is an appointment, and a date that one day")
    return True


def read_window(row: Row, prefix: str, zone: str | None, previous: Window | None) -> Window | None:
    """A stop whose columns have no dates is on the day of the stop before it, of its title, or of its sheet."""
    earliest = (previous.opens or previous.closes) if previous else None
    day = None if has_dates(row, *time_fields(prefix)) else _day_of(row, earliest)
    window = row.remembered(prefix, _TIME_PARTS, f"{zone} {day}", lambda: _window(row, prefix, zone, day))
    if day and window and earliest and window.closes and window.closes < earliest:
        day += DAY
        window = _window(row, prefix, zone, day)
    if day and window and row.sheet.is_first(f"day of {prefix}"):
        whose = "the stop before it" if earliest else "its title" if row.number in row.sheet.table.days else None
        row.sheet.guess(
            f'"{row.sheet.heading(window.field)}" has no dates, so {shown(row.cell(window.field))} is put on {day}'
            + (f", going by {whose}" if whose else " (--day)")
        )
    return window


def _day_of(row: Row, earliest: datetime | None) -> date | None:
    if earliest:
        return earliest.date()
    if (title := row.sheet.table.days.get(row.number)) is None:
        return row.sheet.day
    try:
        return read_span(title, row.sheet.style.dates).start.day
    except BadValue as error:
        row.blame(None, f'has the title "{shown(title)}", which {error}', error.option)
        return None


def _window(row: Row, prefix: str, zone: str | None, given_day: date | None) -> Window | None:
    before = len(row.mistakes)
    when = _said(row, prefix + "date", prefix + "time")
    early, late = (_said(row, prefix + end, f"{prefix}{end}_time") for end in ("opens", "closes"))
    first = early or when or late
    if first is None or len(row.mistakes) > before:
        return None
    day = next(filter(None, (said.span.start.day for said in (early, when, late) if said)), given_day)
    if first.span.is_open_ended and not late:
        time = _instant(row, first.field, _over(first.span.start, Moment(day)), zone, closing=False)
        return Window(time, None, first.field) if time else None
    if when and when.span.start.clock is not None and when.span.end is None and not late:
        # An appointment that is set outranks the time from which the freight is ready.
        time = _instant(row, when.field, _over(when.span.start, Moment(day)), zone, closing=False)
        return Window(time, time, when.field, is_appointment=True) if time else None

    if early and not (late or when or early.span.end) and _stands_for_both(row, prefix):
        if early.span.start.clock is not None:
            time = _instant(row, early.field, early.span.start, zone, closing=False)
            return Window(time, time, early.field, is_appointment=True) if time else None
        late = _Said(early.span, early.field)

    start = first.span.start if first is not late else None
    if late:
        end: Moment | None = late.span.end or late.span.start
    else:
        end = first.span.end or (when and (when.span.end or Moment(when.span.start.day))) or None
    opens = _instant(row, first.field, _over(start, Moment(day)), zone, closing=False) if start else None
    last_field = (late or first).field
    closes = _instant(row, last_field, _over(end, Moment(day)), zone, closing=True) if end else None
    if opens and closes and end and closes < opens:
        if end.day is None and day:  # 22:00-06:00
            closes = _instant(row, last_field, replace(end, day=day + DAY), zone, closing=True)
        else:
            row.blame(last_field, f"ends a window that starts later, at {opens:%Y-%m-%d %H:%M}")
    if len(row.mistakes) > before:
        return None
    if opens and not closes and row.sheet.is_first(f"open end of {prefix}"):
        heading, cell = row.sheet.heading(first.field), shown(row.cell(first.field))
        row.sheet.guess(f'"{heading}" ({cell}) has no end beside it, so the stop may be made at any later time')
    return Window(opens, closes, last_field, is_appointment=opens == closes)
