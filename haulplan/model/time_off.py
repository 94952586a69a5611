"""Days off and home time, on dates or recurring, and how they are written out as plain spans."""

import re
from collections.abc import Iterator, Sequence
from datetime import datetime
from functools import lru_cache
from typing import Annotated, Self

from pydantic import AfterValidator, Discriminator, Field, Tag, model_validator

from haulplan.model.fields import MANY, ONE, Id, Record, Time, refuse, sparse
from haulplan.model.local_time import DAY, WEEKDAYS, Span, days_around, local
from haulplan.model.location import Weekday, Zone

_LOCAL_TIME = re.compile(rf"(({'|'.join(WEEKDAYS)}) )?(([01][0-9]|2[0-3]):[0-5][0-9]|24:00)")


def _local_time(text: str) -> str:
    if not _LOCAL_TIME.fullmatch(text := text.lower()):
        raise ValueError("must be an ISO 8601 time, or a local time that recurs, as in '18:00' or 'fri 18:00'")
    return text


def _dated_or_recurring(value: object) -> str:
    return MANY if isinstance(value, str) and value[4:5] != "-" else ONE


Moment = Annotated[
    Annotated[Time, Tag(ONE)] | Annotated[str, AfterValidator(_local_time), Tag(MANY)],
    Discriminator(_dated_or_recurring),
]


class TimeOff(Record):
    """A span off duty: once, every day (`18:00` to `06:00`), or every week (`fri 18:00` to `mon 06:00`)."""

    from_: Moment = Field(
        validation_alias="from",
        serialization_alias="from",
        description="An ISO 8601 time, or a local time that recurs.",
        examples=["fri 18:00"],
    )
    to: Moment = Field(description="Its end, in the same form.", examples=["mon 06:00"])
    location: Id | None = sparse(None, "Where the truck is throughout, loaded or not. Missing: anywhere.")
    days: Annotated[list[Weekday], Field(min_length=1, max_length=7)] | None = sparse(
        None, "With a `from` such as `18:00`: the days on which it starts. Default: every day."
    )
    timezone: Zone | None = sparse(None, "Of local times. Default: that of `location`, or else of the driver's home.")

    @property
    def recurs(self) -> bool:
        return isinstance(self.from_, str)

    @property
    def span(self) -> Span:
        """The start and end of time off that does not recur, as all of it is in an expanded problem."""
        assert isinstance(self.from_, datetime)
        assert isinstance(self.to, datetime)
        return self.from_, self.to

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        start, end = self.from_, self.to
        if isinstance(start, str) and isinstance(end, str):
            if " " in start and self.days:
                refuse((("days",), "cannot be given when from names a day"))
            if " " in end and " " not in start and not self.days:
                refuse((("from",), "must name a day, as to does"))
        elif isinstance(start, str) or isinstance(end, str):
            refuse((("to",), "must have the form of from: both ISO 8601 times, or both local times that recur"))
        elif end.timestamp() <= start.timestamp():
            refuse((("to",), f"is not after from ({start.isoformat()})"))
        elif self.days or self.timezone:
            refuse((("days" if self.days else "timezone",), "is only for local times that recur"))
        return self


def plain_spans(entries: Sequence[TimeOff], zones: Sequence[str | None], horizon: Span) -> list[TimeOff]:
    """Dated spans that end after the horizon starts, in order and apart. `zones` has each entry's time zone.

    Spans that meet become one, since the truck cannot move between them. It is where a dated entry says, if any does.
    """
    found: list[tuple[datetime, datetime, str | None, bool]] = []
    for entry, zone in zip(entries, zones, strict=True):
        if isinstance(entry.from_, str) and isinstance(entry.to, str):
            spans = _occurrences(entry.from_, entry.to, tuple(entry.days or WEEKDAYS), zone or "UTC", horizon)
        else:
            spans = (entry.span,)
        found += [(start, end, entry.location, entry.recurs) for start, end in spans if end > horizon[0]]
    return list(_merged(sorted(found, key=lambda each: each[0])))


def _merged(spans: Sequence[tuple[datetime, datetime, str | None, bool]]) -> Iterator[TimeOff]:
    index = 0
    while index < len(spans):
        start, end, place, recurs = spans[index]
        while (index := index + 1) < len(spans) and spans[index][0] <= end:
            _, until, other, other_recurs = spans[index]
            end = max(end, until)
            if other is not None and (place is None or (recurs and not other_recurs)):
                place, recurs = other, other_recurs
        yield _dated(start, end, place)


@lru_cache(maxsize=16_384)
def _dated(start: datetime, end: datetime, place: str | None) -> TimeOff:
    return TimeOff.model_construct(from_=start, to=end, location=place)


@lru_cache(maxsize=1_024)
def _occurrences(start: str, end: str, days: tuple[str, ...], zone: str, horizon: Span) -> tuple[Span, ...]:
    (first_day, _, opens), (last_day, _, closes) = start.rpartition(" "), end.rpartition(" ")
    spans = []
    for day in days_around(horizon):
        if WEEKDAYS[day.weekday()] in ((first_day,) if first_day else days):
            later = (WEEKDAYS.index(last_day) - day.weekday()) % 7 if last_day else 0
            if later == 0 and closes <= opens:
                later = 7 if last_day else 1
            spans.append((local(day, opens, zone, fold=0), local(day + later * DAY, closes, zone, fold=1)))
    return tuple(span for span in spans if span[0] < span[1])
