"""Arrivals and departures from positions.

A wrong departure puts freight aboard or calls it delivered, so where there is doubt the stop waits.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import lru_cache
from typing import Literal

from haulplan.model import Location, Stop
from haulplan.places import PlaceError, find_place, miles_between
from haulplan_app.connections.eld.stands import Stand
from haulplan_app.dispatching.reports import reporting
from haulplan_app.dispatching.reports.schemas import StopReport
from haulplan_app.fleet.records import holding
from haulplan_app.fleet.records.ledger import Ledger, LoadEntry
from haulplan_app.fleet.records.state import Unit
from haulplan_app.fleet.records.trucks import Truck
from haulplan_app.plumbing.events.writing import Write

METRES_A_MILE = 1609.344
DWELL = timedelta(minutes=5)  # longer than a red light
# A place that was found by its town or postcode lies somewhere near that centre, and a truck stops there for other
# things too.
TOWN_MILES, TOWN_DWELL = 6, timedelta(minutes=15)
EARLIEST = timedelta(hours=2)  # before a window opens. Earlier than this, the truck is only parked nearby
BEYOND = 1.5  # times the radius: leaving takes more than arriving, so that a wandering fix does neither
FOR_GOOD_MILES = 25  # a truck that left before the window opened may be back, until it is this far away
AWAY_MPH = 40  # as the crow flies, to tell when a truck left from where it was next seen


@lru_cache(maxsize=20_000)
def _is_a_centre(lat: float, lon: float, *labels: str | None) -> bool:
    for label in filter(None, labels):
        for text in (label, *re.findall(r"\(([^()]+)\)$", label)):
            with suppress(PlaceError):
                place = find_place(text)
                if miles_between(lat, lon, place.lat, place.lon) < 0.02:
                    return True
    return False


@dataclass(frozen=True)
class _Fence:
    location: str
    lat: float
    lon: float
    radius: float
    """In miles."""
    dwell: timedelta

    def miles_to(self, stand: Stand) -> float:
        return stand.miles_to(self.lat, self.lon)


@dataclass(frozen=True)
class _Due:
    """A stop that a truck has yet to leave."""

    load: LoadEntry
    unit: Unit
    index: int

    @property
    def stop(self) -> Stop:
        return self.load.record.stops[self.index]

    @property
    def arrival(self) -> tuple[str, datetime] | None:
        calls = (call for call in self.unit.calls if call.stop == self.index)
        return next(((call.location, call.arrived_at) for call in calls if call.arrived_at), None)

    def not_before(self, moment: datetime, lead: timedelta = timedelta()) -> datetime:
        """`moment`, or if that is too early for the first window that has not closed, `lead` before it opens."""
        ahead = [opens or moment for opens, closes in self.stop.windows if closes is None or closes >= moment]
        return max(moment, min(ahead, default=moment) - lead)


@dataclass
class Geofence:
    change: Write
    ledger: Ledger
    truck: Truck
    radius_m: int

    def moving(self, before: Stand | None, after: Stand) -> None:
        """Report the stops that the truck has left by this move."""
        for due in list(self._due()):
            if (arrival := due.arrival) and after.until > arrival[1] and (fence := self._fence(arrival[0])):
                miles = fence.miles_to(after)
                seen_there = [before.until] if before and fence.miles_to(before) <= BEYOND * fence.radius else []
                left_at = max(arrival[1], after.since - timedelta(hours=miles / AWAY_MPH), *seen_there)
                has_been_served = seen_there and left_at >= due.not_before(arrival[1])
                if miles > BEYOND * fence.radius and (has_been_served or miles > FOR_GOOD_MILES):
                    self._report(due, "departed", fence, left_at.replace(microsecond=0))

    def standing(self, stand: Stand) -> None:
        """Report what follows from this stand. One report may lead to the next, which is then no earlier."""
        reported: datetime | None = stand.since
        while reported:
            reported = self._next_report(stand, reported)

    def _next_report(self, stand: Stand, earliest: datetime) -> datetime | None:
        for due in self._due():
            if arrival := due.arrival:
                if (fence := self._fence(arrival[0])) and (left_at := self._moved_on(due, fence, arrival[1], stand)):
                    return self._report(due, "departed", fence, left_at)
            elif (fence := self._fence_around(due, stand)) and stand.until - stand.since >= fence.dwell:
                left = (call.departed_at for call in due.unit.calls if call.departed_at)
                if (at := due.not_before(max([earliest, *left]), EARLIEST)) <= stand.until:
                    return self._report(due, "arrived", fence, at)
        return None

    def _moved_on(self, due: _Due, fence: _Fence, arrived_at: datetime, stand: Stand) -> datetime | None:
        """When it left a stop that is so near the following one that it never crossed the fence."""
        following, began = self._following(due), due.not_before(arrived_at)
        if following is None or (ahead := self._fence_around(following, stand)) is None:
            return None
        if ahead.location == fence.location:
            done = began + timedelta(minutes=due.stop.service_min)
            return done if done <= stand.until else None
        is_a_new_stand = stand.since > began and stand.until - stand.since >= ahead.dwell
        return stand.since if is_a_new_stand and ahead.miles_to(stand) <= fence.miles_to(stand) else None

    def _due(self) -> Iterator[_Due]:
        """The next stop of each load aboard, and the next pickup if there may be room for it."""
        aboard = [self._next_stop(name) for name in self.truck.aboard]
        yield from aboard
        for due in map(self._next_stop, self.truck.committed[:1] or self.truck.reserved):
            if all(each.load.record.shared and due.load.record.shared for each in aboard):
                yield due

    def _next_stop(self, name: str) -> _Due:
        load, unit = holding.committed_unit(self.ledger, name)
        return _Due(load, unit, unit.stops_done)

    def _following(self, due: _Due) -> _Due | None:
        if due.index + 1 < len(due.load.record.stops):
            return _Due(due.load, due.unit, due.index + 1)
        return next(map(self._next_stop, self.truck.committed), None)

    def _fence(self, name: str) -> _Fence | None:
        entry = self.ledger.locations.get(name)
        place: Location | None = entry.record if entry else None
        if place is None or place.lat is None or place.lon is None:
            return None
        if _is_a_centre(place.lat, place.lon, place.id, place.name, place.address):
            return _Fence(name, place.lat, place.lon, TOWN_MILES, TOWN_DWELL)
        return _Fence(name, place.lat, place.lon, self.radius_m / METRES_A_MILE, DWELL)

    def _fence_around(self, due: _Due, stand: Stand) -> _Fence | None:
        fences = filter(None, map(self._fence, due.stop.locations))
        return next((fence for fence in fences if fence.miles_to(stand) <= fence.radius), None)

    def _report(self, due: _Due, event: Literal["arrived", "departed"], fence: _Fence, at: datetime) -> datetime | None:
        """`at`, unless the report changed nothing."""
        last = len(due.load.record.stops) - 1
        stop: Literal["pickup", "via", "delivery"] = (
            "delivery" if due.index == last else "via" if due.index else "pickup"
        )
        report = StopReport(
            at=at, stop=stop, via=(due.index - 1) * (stop == "via"), event=event, location=fence.location
        )
        _, applied = reporting.report_stop(self.change, self.ledger, due.unit.name, report)
        return at if applied else None
