"""Stops that a truck has evidently left behind, though nobody has reported them."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from haulplan.model import Load, Location
from haulplan_app.fleet.records.trucks import Approach, Job, Passed
from haulplan_app.fleet.terms import Terms
from haulplan_app.planning.tracking import stops
from haulplan_app.planning.tracking.logbook import MINUTE, Locate
from haulplan_app.planning.tracking.positions import NEARBY_MILES, estimate, is_on_the_way, miles_apart


class Carried(NamedTuple):
    job: Job
    load: Load
    stops_done: int  # as reported


class Sighting(NamedTuple):
    place: Location
    at: datetime


def _owed(work: Sequence[Carried]) -> Iterator[tuple[Job, Load, int]]:
    """The stops still to be made, for as long as their order is certain."""
    for job, load, stops_done in work:
        if load.shared and len(work) > 1:
            return
        for index in range(max(stops_done, job.passed.stops if job.passed else 0), len(load.stops)):
            yield job, load, index


def note_passing(work: Sequence[Carried], terms: Terms, locate: Locate, before: Sighting, now: Sighting) -> None:
    """A stop is behind a truck that had the time to make it, and has gone on from it towards the next.

    `work` is in the order of hauling.
    """
    for job, load, index in _owed(work):
        sites = [locate(name) for name in load.stops[index].locations]
        site = min(sites, key=lambda each: miles_apart(before.place, each) or 0)
        was, is_now = (miles_apart(each.place, site) for each in (before, now))
        if was is None or is_now is None:
            return
        nearest = job.approach if job.approach and job.approach.stop == index else None
        if nearest is None or was < nearest.miles:
            way = _half_the_drive(terms, before.place, site)
            nearest = Approach(stop=index, miles=was, earliest=max(before.at, job.accepted_at or before.at) + way)
        job.approach = nearest
        onward = locate(load.stops[index + 1].locations[0]) if index + 1 < len(load.stops) else None
        has_gone_on = is_on_the_way(site, now.place, onward) if onward else False
        if is_now <= nearest.miles + NEARBY_MILES or not (has_gone_on or nearest.miles <= NEARBY_MILES):
            return
        opens_at = stops.reached(load, index, site, nearest.earliest, by_road=False, aboard=0).opens_at
        work_time, latest = load.stops[index].service_min * MINUTE, now.at - _half_the_drive(terms, site, now.place)
        if opens_at + work_time / 2 > latest:
            return
        job.passed, job.approach = Passed(stops=index + 1, at=min(opens_at + work_time, latest)), None
        before = Sighting(site, job.passed.at)


def _half_the_drive(terms: Terms, origin: Location, destination: Location) -> timedelta:
    """Less than any truck takes."""
    return timedelta(seconds=leg[0] // 2 if (leg := estimate(terms, origin, destination)) else 0)


def note_arrival(work: Sequence[Carried], unit: str, at: datetime) -> None:
    """A truck at a stop of one full load has hauled those before it, and has not left this stop."""
    for position, (job, load, _) in enumerate(work):
        if job.unit == unit:
            job.passed = job.approach = None
            for earlier in work[:position] if not load.shared else ():
                if not earlier.job.passed or earlier.job.passed.stops < len(earlier.load.stops):
                    earlier.job.passed = Passed(stops=len(earlier.load.stops), at=at)
