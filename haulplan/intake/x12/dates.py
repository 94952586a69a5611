"""G62 segments to times, and a stop's times to its window."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta, timezone
from typing import Literal
from zoneinfo import ZoneInfo

from haulplan.intake.report import BadValue, shown
from haulplan.intake.x12.envelope import Segment
from haulplan.places import localise

Role = Literal["earliest", "latest", "appointment", "requested"]
Window = tuple[datetime | None, datetime | None]

# Each role's qualifiers of a date (G62-01) and of a time (G62-03). Senders mismatch the two, so the first role that
# either names is taken.
_ROLES: dict[Role, tuple[tuple[str, ...], tuple[str, ...]]] = {
    "earliest": (("37", "53"), ("I", "G")),
    "latest": (("38", "54"), ("K", "L")),
    "appointment": (("69", "70", "77", "78"), ("U", "X", "2", "3")),
    "requested": (("10", "68", "02"), ("Y", "Z")),
}
PICKUP_DATES, DELIVERY_DATES = ("37", "38", "69", "77", "10"), ("53", "54", "70", "78", "68", "02")

# A zone's code is its letter, then T for the time on its clocks, S for standard or D for daylight time.
_REGIONS = {
    "N": ("America/St_Johns", -3.5),
    "T": ("America/Halifax", -4),
    "E": ("America/New_York", -5),
    "C": ("America/Chicago", -6),
    "M": ("America/Denver", -7),
    "P": ("America/Los_Angeles", -8),
    "A": ("America/Anchorage", -9),
    "H": ("Pacific/Honolulu", -10),
}
_HOURS_FROM_UTC = (
    {"UT": 0.0, "GM": 0.0}
    | {f"{code:02}": float(code if code <= 12 else code - 25) for code in range(1, 25)}
    | {letter + kind: hours + (kind == "D") for letter, (_, hours) in _REGIONS.items() for kind in "SD"}
)
_CLOCK = re.compile(r"([01][0-9]|2[0-3]|24(?=0+$))([0-5][0-9])(?:([0-5][0-9])[0-9]{0,2})?")


@dataclass(frozen=True)
class Stated:
    """One G62. A date with no time is that whole day."""

    role: Role
    start: datetime
    end: datetime


def read_stated(g62: Segment, zone: str, notes: list[str], other_date: str = "") -> Stated:
    """`zone` is that of a time with no code, and `other_date` the day of one with no date. Raises BadValue."""
    roles = (role for role, (dates, times) in _ROLES.items() if g62[1] in dates or g62[3] in times)
    role: Role = next(roles, "requested")
    date = g62[2] or other_date
    try:
        day = datetime.strptime(date, "%Y%m%d")
    except ValueError:
        day = datetime.min
    if len(date) != 8 or not 1980 < day.year < 2199:
        raise BadValue(f'"{shown(g62)}" has no date such as 20300107')
    if not g62[4]:
        ends = (_instant(day + timedelta(seconds=seconds), g62[5], zone, notes) for seconds in (0, 86_399))
        return Stated(role, *ends)
    if not (clock := _CLOCK.fullmatch(g62[4])):
        raise BadValue(f'"{shown(g62)}" has no time such as 0830')
    wall = day + timedelta(hours=int(clock[1]), minutes=int(clock[2]), seconds=int(clock[3] or 0))
    instant = _instant(wall, g62[5], zone, notes)
    return Stated(role, instant, instant)


def _instant(wall: datetime, code: str, zone: str, notes: list[str]) -> datetime:
    region = _REGIONS[code[0]][0] if code[:1] in _REGIONS else None
    if code in _HOURS_FROM_UTC:
        instant = wall.replace(tzinfo=timezone(timedelta(hours=_HOURS_FROM_UTC[code])))
        if region and all(ZoneInfo(name).utcoffset(wall) != instant.utcoffset() for name in (region, zone)):
            there = instant.astimezone(ZoneInfo(zone))
            notes.append(f"{wall:%Y-%m-%d %H:%M} {code} is out of season. As written, it is {there:%H:%M} at the stop")
        return instant
    if code not in ("", "LT") and not (region and code[1:] == "T"):
        raise BadValue(f'"{shown(code)}" is not a time zone\'s code, such as LT, CT or UT')
    instant, remark = localise(wall, region or zone)
    notes += [remark] if remark else []
    return instant


def window_of(times: Sequence[Stated]) -> Window | None:
    """When work may start. One whose ends are equal is an appointment. Raises BadValue."""
    times = [each for each in times if each.role == "appointment"] or times
    earliest, latest = ([each for each in times if each.role == role] for role in ("earliest", "latest"))
    if earliest and latest:
        opens, closes = min(each.start for each in earliest), max(each.end for each in latest)
        if closes < opens:
            raise BadValue(f"its latest time, {closes:%Y-%m-%d %H:%M}, is before its earliest")
        return opens, closes
    if len(times) == 1 and (earliest or latest):
        return (times[0].start, None) if earliest else (None, times[0].end)
    return (min(each.start for each in times), max(each.end for each in times)) if times else None
