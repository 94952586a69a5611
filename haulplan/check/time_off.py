"""A driver's time off: that nothing is done in it, where the truck stands, and what of it goes unpaid."""

import math
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from haulplan.check.atlas import seconds
from haulplan.check.logbook import NOISE, Breach, Timeline
from haulplan.check.violations import Kind
from haulplan.model import Driver, WorkRules
from haulplan.model.plan import OFF_DUTY_TYPES
from haulplan.model.standing import crew_rules


class Stay(NamedTuple):
    """The truck stands at a location, from the end of one leg to the start of the next."""

    place: str
    since: float
    until: float


class Calendar:
    """The time off of a driver in an expanded problem."""

    def __init__(self, driver: Driver) -> None:
        self.driver, ready = driver, driver.available_from.timestamp()
        self.spans = [(each.span[0].timestamp(), each.span[1].timestamp(), each.location) for each in driver.time_off]
        # Time off that is under way when planning begins is spent wherever the truck is.
        self.visits = [Stay(place, start, end) for start, end, place in self.spans if place and start > ready]

    def spent_in(self, stay: Stay) -> bool:
        """Whether time off at this very location begins during the stay."""
        return any(visit.place == stay.place and stay.since <= visit.since <= stay.until for visit in self.visits)

    def next_place(self, moment: float) -> str | None:
        """Where the truck is next due after this moment, within the driver's availability."""
        until = self.driver.available_until.timestamp() if self.driver.available_until else math.inf
        return next((visit.place for visit in self.visits if moment <= visit.since < until), None)

    def interruptions(self, timeline: Timeline) -> Iterator[Breach]:
        """The first activity on duty in each span."""
        for opens, closes, _ in self.spans:
            for position, (start, end) in enumerate(zip(timeline.starts, timeline.ends, strict=True)):
                if start < closes and end > opens and timeline.activities[position].type not in OFF_DUTY_TYPES:
                    yield Kind.TIME_OFF, "is on duty during time off", position
                    break

    def missed(self, stays: Sequence[Stay], route_end: float) -> Iterator[Stay]:
        """The time off that is spent away from its location. An open route has to end where the next is spent."""
        for visit in self.visits:
            if visit.since >= route_end:
                if self.driver.end is None and self.next_place(route_end) not in (None, stays[-1].place):
                    yield visit
                return
            if not any(each.place == visit.place and each.since <= visit.since <= each.until for each in stays):
                yield visit

    def unpaid_rests(self, rules: WorkRules | None, timeline: Timeline) -> float:
        """The seconds of rests, restarts and time off. Timed breaks are paid or not as their pattern says."""
        driver, activities, unpaid = self.driver, timeline.activities, 0.0
        rules = crew_rules(driver, rules) if rules else WorkRules(id="none")
        rest = min(seconds(rules.rest_min), seconds(rules.restart_min)) - NOISE
        splits = driver.hours is not None and driver.hours.split_sleeper
        for off_duty, group in groupby(range(len(activities)), lambda n: activities[n].type in OFF_DUTY_TYPES):
            if not off_duty:
                continue
            period = list(group)
            since = timeline.starts[period[0]]
            if period[0] == 0:
                since = driver.available_from.timestamp() - seconds(driver.hours.off_duty_min if driver.hours else 0)
            berth = sum(timeline.ends[n] - timeline.starts[n] for n in period if splits and activities[n].berth)
            is_rest = timeline.ends[period[-1]] - since >= rest or berth + NOISE >= seconds(rules.split_berth_min)
            for start, end in ((timeline.starts[n], timeline.ends[n]) for n in period if not activities[n].timed):
                overlaps = (max(0.0, min(end, closes) - max(start, opens)) for opens, closes, _ in self.spans)
                unpaid += end - start if is_rest else sum(overlaps)
        return unpaid
