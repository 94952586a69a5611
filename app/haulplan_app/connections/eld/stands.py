"""Where a truck stands by its own device, and since when. The fleet's record of it may rest on a stop's location."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from pydantic import TypeAdapter

from haulplan.places import miles_between
from haulplan_app.connections.eld.readings import Fix

DRIFT_MILES = 0.2  # a parked truck's fixes wander by less than this
FASTEST_MPH = 100  # a fix that would take more is a fault of the device's
FIX_EVERY = timedelta(minutes=2)  # a feed has one every few seconds, and each report is an event in the history


class Stand(NamedTuple):
    """A truck that is moving has a new one with each fix."""

    lat: float
    lon: float
    since: datetime
    until: datetime

    def miles_to(self, lat: float, lon: float) -> float:
        return miles_between(self.lat, self.lon, lat, lon)


class Move(NamedTuple):
    fix: Fix
    before: Stand | None
    after: Stand
    """The same as `before` for a fix that no truck could have reached."""


STORED_STANDS = TypeAdapter(dict[str, Stand])


def moves(stand: Stand | None, fixes: Sequence[Fix]) -> Iterator[Move]:
    """Of the fixes that are news, in order: one every short while, the last before a silence, and the newest."""
    fixes = sorted({fix.at: fix for fix in fixes if stand is None or fix.at > stand.until}.values())
    kept_at = None
    for fix, following in zip(fixes, [*fixes[1:], None], strict=False):
        if kept_at is None or following is None or max(fix.at - kept_at, following.at - fix.at) >= FIX_EVERY:
            before, stand, kept_at = stand, _after(stand, fix), fix.at
            yield Move(fix, before, stand)


def _after(stand: Stand | None, fix: Fix) -> Stand:
    if stand and (miles := stand.miles_to(fix.lat, fix.lon)) <= DRIFT_MILES:
        return stand._replace(until=fix.at)
    if stand and miles > 1 + FASTEST_MPH * (fix.at - stand.until) / timedelta(hours=1):
        return stand
    return Stand(fix.lat, fix.lon, fix.at, fix.at)
