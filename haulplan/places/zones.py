"""Time zones by their names, and what a wall-clock time means in one."""

import re
from datetime import UTC, datetime, timezone
from functools import cache, lru_cache
from importlib.resources import files
from zoneinfo import ZoneInfo

_REGIONS = {
    "America/New_York": "et est edt eastern",
    "America/Chicago": "ct cst cdt central",
    "America/Denver": "mt mst mdt mountain",
    "America/Los_Angeles": "pt pst pdt pacific",
    "America/Anchorage": "akt akst akdt alaska",
    "America/Halifax": "ast adt atlantic",
    "Pacific/Honolulu": "hst hawaii",
    "America/St_Johns": "nst ndt",
    "Europe/London": "bst",
    "Europe/Berlin": "cet cest",
    "Europe/Athens": "eet eest",
    "UTC": "z utc gmt",
}
SHORT_ZONE_NAMES = {short: name for name, shorts in _REGIONS.items() for short in shorts.split()}


@cache
def _zone_names() -> dict[str, str]:
    return {name.lower(): name for name in files("tzdata").joinpath("zones").read_text(encoding="ascii").split()}


@lru_cache(maxsize=1_000)
def zone_named(text: str) -> str | None:
    """The IANA name for "america/chicago", "CST", "UTC-6" or "Central Time"."""
    name = text.strip().lower().removesuffix(" time").removesuffix(" standard").removesuffix(" daylight")
    if offset := re.fullmatch(r"(?:utc|gmt)? ?([-+])0?(\d\d?)(?::?00)?", name):
        name = f"etc/gmt{'-' if offset[1] == '+' else '+'}{offset[2]}"  # these zones count westward
    return SHORT_ZONE_NAMES.get(name) or _zone_names().get(name.replace(" ", "_"))


@cache
def _rules_of(zone: str) -> ZoneInfo:
    """ZoneInfo keeps only its last eight zones, and reads any other from disk again."""
    return ZoneInfo(zone)


def localise(wall: datetime, zone: str) -> tuple[datetime, str | None]:
    """The instant at which clocks in the zone show `wall`, with a remark if summer time skips or repeats it.

    A skipped time moves on by the gap (02:30 becomes 03:30). A repeated time is its first occurrence.
    The result has a fixed offset, because Python adds and compares times that share a ZoneInfo by the wall clock.
    """
    rules = _rules_of(zone)
    first, second = rules.utcoffset(wall), rules.utcoffset(wall.replace(fold=1))
    assert first is not None and second is not None
    instant = wall.replace(tzinfo=timezone(first))
    if first == second:
        return instant, None
    if first > second:
        return instant, f"{wall:%Y-%m-%d %H:%M} happens twice in {zone} as summer time ends; the first is meant"
    instant = instant.astimezone(UTC).astimezone(timezone(second))
    return instant, f"{wall:%Y-%m-%d %H:%M} is skipped in {zone} as summer time starts; it is read as {instant:%H:%M}"
