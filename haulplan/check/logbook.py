"""A route as one person's log: each stint on duty, with the time off that came before it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

from haulplan.check.atlas import seconds
from haulplan.check.violations import Kind
from haulplan.model import Activity, Clocks, Driver, Location, WorkRules
from haulplan.model.plan import OFF_DUTY_TYPES
from haulplan.model.standing import crew_rules, standing

NOISE = 1e-4  # seconds; timestamps are floats

Breach = tuple[Kind, str, int | None]  # and the activity at fault


@dataclass(frozen=True, slots=True)
class Timeline:
    """A route's activities, with their times as timestamps."""

    activities: Sequence[Activity]
    starts: Sequence[float]
    ends: Sequence[float]

    @classmethod
    def of(cls, activities: Sequence[Activity]) -> "Timeline":
        starts, ends = [each.start.timestamp() for each in activities], [each.end.timestamp() for each in activities]
        return cls(activities, starts, ends)

    @property
    def length(self) -> float:
        return self.ends[-1] - self.starts[0]


class Stint(NamedTuple):
    """One activity on duty."""

    position: int
    type: str
    start: float
    end: float
    pause: float  # this person's time off just before it
    off: float  # the longest part of that pause that counts towards a rest: all of it, unless a team rests standing
    berth: float  # the longest unbroken part of that pause in the sleeper berth
    shift_start: float  # when the shift begins, if this stint is its first

    @property
    def drives(self) -> bool:
        """A leg of no length, between two names for one place, is no driving."""
        return self.type == "drive" and self.end > self.start


class _Period(NamedTuple):
    status: str  # an activity's type when on duty; else off, berth, seat, or riding where that is no rest
    start: float
    end: float
    position: int


class Logbook:
    """The stints of a solo driver, or of one of a team. `after` is the time off that ends the route."""

    def __init__(self, driver: Driver, member: int, rules: WorkRules, home: Location, timeline: Timeline) -> None:
        assert driver.hours is not None
        self.hours = driver.hours
        self.clocks: Clocks = driver.hours.crew[member - 1]
        self.rules, self.standing = crew_rules(driver, rules), standing(driver, self.clocks, rules, home)
        self.ready = driver.available_from.timestamp()
        self.rest = seconds(self.rules.rest_min) - NOISE
        since = self.ready - seconds(self.clocks.off_duty_min)
        periods = [_Period("berth" if self.clocks.in_berth else "off", since, timeline.starts[0], 0)]
        periods += self._periods(member, timeline)
        if driver.hours.team and any(each.status == "seat" for each in periods):
            periods = _with_seat_time_off(periods, self.rules)
        periods.append(_Period("end", timeline.ends[-1], timeline.ends[-1], len(timeline.ends) - 1))
        *self.stints, self.after = self._stints(periods)

    def _periods(self, member: int, timeline: Timeline) -> Iterator[_Period]:
        team = self.hours.team
        for position, activity in enumerate(timeline.activities):
            status: str = activity.type
            if status in OFF_DUTY_TYPES:
                status = "berth" if activity.berth else "off"
            elif team and (activity.crew or 1) != member:
                status = "riding" if self.rules.team_rest_min else "seat" if activity.seated else "berth"
            yield _Period(status, timeline.starts[position], timeline.ends[position], position)

    def _stints(self, periods: Sequence[_Period]) -> Iterator[Stint]:
        pause = off = longest_off = berth = longest_berth = 0.0
        rolling_since = None
        for status, start, end, position in periods:
            if status in ("off", "berth"):
                pause, off = pause + end - start, off + end - start
                berth = berth + end - start if status == "berth" else berth * (end == start)
                longest_off, longest_berth = max(longest_off, off), max(longest_berth, berth)
                rolling_since = None if off >= self.rest else rolling_since
            elif status == "riding":
                pause, off, berth = pause + end - start, 0.0, 0.0
                rolling_since = start if rolling_since is None else rolling_since
            else:
                shift_start = start if rolling_since is None else rolling_since
                yield Stint(position, status, start, end, pause, longest_off, longest_berth, shift_start)
                pause = off = longest_off = berth = longest_berth = 0.0
                rolling_since = None


def _with_seat_time_off(periods: Sequence[_Period], rules: WorkRules) -> list[_Period]:
    """The passenger seat is on duty, except for up to `seat_min` right before or after a long time in the berth."""
    runs: list[_Period] = []
    for status, group in groupby(periods, key=lambda each: each.status):
        alike = list(group)
        runs += [alike[0]._replace(end=alike[-1].end)] if status in ("seat", "berth") else alike
    for index, run in enumerate(runs):
        if run.status != "berth" or run.end - run.start + NOISE < seconds(rules.split_berth_min):
            continue
        allowed = seconds(rules.seat_min)
        if index and (before := runs[index - 1]).status == "seat":
            taken = min(allowed, before.end - before.start)
            runs[index - 1], run = before._replace(end=before.end - taken), run._replace(start=run.start - taken)
            allowed -= taken
        if index + 1 < len(runs) and (after := runs[index + 1]).status == "seat":
            taken = min(allowed, after.end - after.start)
            runs[index + 1], run = after._replace(start=after.start + taken), run._replace(end=run.end + taken)
        runs[index] = run
    return [run for run in runs if run.status != "seat" or run.end > run.start]
