"""Turns the times on a wall clock into instants, across changes to and from summer time."""

from datetime import UTC, date, datetime, time, timedelta
from functools import lru_cache
from typing import get_args
from zoneinfo import ZoneInfo

from haulplan.model.location import Location, Weekday

Span = tuple[datetime, datetime]

DAY = timedelta(days=1)
WEEKDAYS: tuple[str, ...] = get_args(Weekday)


@lru_cache(maxsize=100_000)
def zone_at(lat: float, lon: float) -> str:
    """The IANA name of the time zone at a point."""
    import tzfpy

    return str(tzfpy.get_tz(lon, lat)) or "UTC"


def zone_of(place: Location) -> str | None:
    """A location's `timezone`, or else the one that its coordinates lie in."""
    if place.timezone or place.lat is None or place.lon is None:
        return place.timezone
    return zone_at(place.lat, place.lon)


def local(day: date, clock: str, zone: str, *, fold: int) -> datetime:
    """The instant of a time such as `06:00` on a day."""
    wall = datetime.combine(day, time()) + timedelta(hours=int(clock[:2]), minutes=int(clock[3:]))
    return instant(wall, ZoneInfo(zone), fold)


def instant(wall: datetime, zone: ZoneInfo, fold: int) -> datetime:
    """When a wall clock shows this time: `fold` picks a repeated one, and a skipped one is the moment of the jump."""
    while True:
        moment = wall.replace(tzinfo=zone, fold=fold).astimezone(UTC)
        if moment.astimezone(zone).replace(tzinfo=None) == wall:
            return moment
        wall = wall.replace(second=0, microsecond=0) + timedelta(minutes=1)


def days_around(horizon: Span) -> list[date]:
    """Every day from a week before the horizon to a week after it."""
    first, last = horizon[0].date() - 7 * DAY, horizon[1].date() + 7 * DAY
    return [first + n * DAY for n in range((last - first).days + 1)]
