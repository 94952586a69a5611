"""Dock times by site, pace on the road, and a buffer to match, learned from the stops that the fleet has reported."""

import math
import statistics
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import NamedTuple

from haulplan.model import Stop
from haulplan_app.fleet.records.ledger import LoadEntry
from haulplan_app.planning.snapshot.places import Places
from haulplan_app.planning.tracking.logbook import MINUTE
from haulplan_app.planning.tracking.stops import handling_min

MOST_LOADS = 2000  # the delivered loads that are learned from: the latest
FEWEST = 3  # visits or legs, before anything is learned from them
# What the stated figure counts for against the fleet's reports, and the fleet's against one site's, in visits or legs.
STATED_WEIGHT, FLEET_WEIGHT = 5, 8
LONGEST_OVERRUN_MIN = 480  # a longer one most likely held a rest, or a departure was reported late
SHORTEST_LEG_S = 1800  # on a shorter one, the way through town outweighs the pace
# Figures move in steps, so that plans hold still between them.
STEP_MIN, PACE_STEP = 5, 0.01
DAY_OF_DRIVING_S = 10 * 3600
_NORMAL = statistics.NormalDist()


class Visit(NamedTuple):
    at: datetime
    site: str
    overrun_min: float  # beyond the time stated for it


class Drive(NamedTuple):
    at: datetime
    pace: float  # the time driven over the time estimated


def observed(entry: LoadEntry, places: Places) -> Iterator[Visit | Drive]:
    for call in (call for unit in entry.state.units for call in unit.calls if call.location in places.known):
        site, stops = places.known[call.location], entry.record.stops
        if call.began_at and call.departed_at and call.stop < len(stops):
            stated = stops[call.stop].service_min + handling_min(entry.record, site)
            if (took := (call.departed_at - call.began_at) / MINUTE) >= min(stated, 2):  # or both were keyed at once
                yield Visit(call.departed_at, site.id, min(took - stated, LONGEST_OVERRUN_MIN))
        origin, at = places.known.get(call.came_from or ""), call.arrived_at or call.departed_at
        leg = places.leg(origin, site) if origin and call.driven_min else None
        # Further from the estimate than this, the truck went another way.
        if at and leg and leg[0] >= SHORTEST_LEG_S and 2 / 3 <= (pace := 60 * (call.driven_min or 0) / leg[0]) <= 1.5:
            yield Drive(at, pace)


@dataclass(frozen=True)
class Learned:
    """The default is a fleet whose reports show no delays."""

    dock_min: float = 0  # more than stated, at a site with no visits of its own
    sites: Mapping[str, float] = field(default_factory=dict)  # the same, where it differs
    pace: float = 1  # driving time over the estimate
    dock_buffer_min: float = 0  # how much longer than planned a dock takes, at the on-time target
    pace_buffer: float = 0  # the same for a day's driving, as a share of it
    overruns: Sequence[float] = field(default=(), compare=False)  # beyond the learned times, in order
    visits: Mapping[str, int] = field(default_factory=dict, compare=False)
    drives: int = field(default=0, compare=False)

    @property
    def knows_docks(self) -> bool:
        return bool(self.dock_min or self.sites)

    @property
    def keeps_a_buffer(self) -> bool:
        return bool(self.dock_buffer_min or self.pace_buffer)

    @property
    def buffered_pace(self) -> float:
        """A few minutes lost before a clock runs out cost a whole rest, which no buffer on a window makes up for."""
        return round(self.pace + PACE_SHARE * self.pace_buffer, 4)

    def timed(self, stop: Stop) -> Stop:
        more = self.sites.get(stop.location, self.dock_min) if isinstance(stop.location, str) else self.dock_min
        return stop.model_copy(update={"service_min": max(0, stop.service_min + more)}) if more else stop

    def work_left_min(self, planned: float, done: float) -> float:
        """At a dock. The longer it has taken so far, the more it is like the slow ones."""
        slower = self.overruns[bisect_right(self.overruns, done - planned) :]
        if not self.dock_buffer_min or not done or len(slower) < FEWEST:
            return max(0, planned - done)
        return max(0, _stepped(planned + statistics.median(slower) - done))

    def buffer(self, driving_s: float, *, is_loaded: bool) -> timedelta:
        """Before a stop that lies this much driving after its load's pickup."""
        road = self.pace_buffer * math.sqrt(driving_s * DAY_OF_DRIVING_S) / 60
        docks = self.dock_buffer_min * (DOCKS_TO_DELIVERY if is_loaded else DOCKS_TO_PICKUP)
        return _stepped(math.hypot(road, docks)) * MINUTE

    @property
    def home_buffer(self) -> timedelta:
        return HOME * self.buffer(DAY_OF_DRIVING_S, is_loaded=True)


# A pickup is accepted shortly before it is due, with only part of the last dock's delay still unknown. A delivery has
# the whole of its pickup's ahead of it, and the way home both of a load's docks.
DOCKS_TO_PICKUP, DOCKS_TO_DELIVERY, HOME = 0.75, 1, 2.5
PACE_SHARE = 0.3  # of the buffer for a day's driving, that is also planned as slower driving
# Most stops have hours to spare anyway, so the tight ones need not each meet the fleet's target: they are covered to
# this share of its standard score, which is 85% of delays for a target of 98%.
TIGHT_STOPS = 0.5


def _stepped(minutes: float) -> float:
    return STEP_MIN * round(minutes / STEP_MIN)


def _quantile(ordered: Sequence[float], share: float) -> float:
    return ordered[min(len(ordered) - 1, int(share * len(ordered)))]


def _trust(count: int) -> float:
    return count / (count + STATED_WEIGHT) if count >= FEWEST else 0


def learn(seen: Iterable[Visit | Drive], target: float) -> Learned:
    """`target` is the share of stops that should be on time."""
    by_site, paces = defaultdict[str, list[float]](list), list[float]()
    for each in seen:
        if isinstance(each, Visit):
            by_site[each.site].append(each.overrun_min)
        else:
            paces.append(each.pace)
    count = sum(map(len, by_site.values()))
    # Each site counts as at most so many visits, or one busy and slow site would slow all the others.
    weights = {site: min(len(each), FLEET_WEIGHT) for site, each in by_site.items()}
    total = sum(weight * statistics.fmean(by_site[site]) for site, weight in weights.items())
    fleet = total / (sum(weights.values()) + STATED_WEIGHT) if _trust(count) else 0
    sites = {
        site: _stepped((sum(each) + FLEET_WEIGHT * fleet) / (len(each) + FLEET_WEIGHT)) * bool(_trust(count))
        for site, each in by_site.items()
    }
    overruns = sorted(overrun - sites[site] for site, each in by_site.items() for overrun in each)
    paces.sort()
    pace = 1 + _trust(len(paces)) * (_quantile(paces, 0.5) - 1) if paces else 1
    # A truck that was turned round on its way makes a leg look slow, so the spread is that of the middle half.
    deviation = (_quantile(paces, 0.75) - _quantile(paces, 0.25)) / 1.35 if paces else 0
    score = TIGHT_STOPS * _NORMAL.inv_cdf(target)
    spread = _trust(len(paces)) * deviation * score
    dock_spread = _quantile(overruns, _NORMAL.cdf(score)) - max(0, _quantile(overruns, 0.5)) if overruns else 0
    return Learned(
        dock_min=_stepped(fleet),
        sites={site: more for site, more in sites.items() if more != _stepped(fleet)},
        pace=round(PACE_STEP * round(pace / PACE_STEP), 4),
        dock_buffer_min=3 * _stepped(max(0, _trust(count) * dock_spread) / 3),
        pace_buffer=round(PACE_STEP * round(spread / PACE_STEP), 4),
        overruns=overruns,
        visits={site: len(each) for site, each in by_site.items()},
        drives=len(paces),
    )


class Experience:
    """What a fleet's loads show, kept up as they change."""

    def __init__(self) -> None:
        self._seen: dict[str, list[Visit | Drive]] = {}
        self._delivered: dict[str, None] = {}  # the oldest first
        self._used: tuple[list[Visit | Drive], float] | None = None
        self._asked: tuple[datetime, float] | None = None  # with nothing seen or forgotten since
        self._learned = Learned()

    def take(self, entries: Iterable[LoadEntry], places: Places) -> None:
        for entry in sorted(entries, key=lambda entry: entry.revision):
            self.forget(entry.id)
            if entry.stored_state.get("units") and (seen := list(observed(entry, places))):
                self._seen[entry.id], self._asked = seen, None
                if entry.stored_state["status"] == "delivered":
                    self._delivered[entry.id] = None
        while len(self._delivered) > MOST_LOADS:
            self.forget(next(iter(self._delivered)))

    def forget(self, load: str) -> None:
        if self._seen.pop(load, None):
            self._asked = None
        self._delivered.pop(load, None)

    def learned(self, start: datetime, target: float | None) -> Learned:
        """From what happened before this hour began, so that it changes at most once an hour."""
        if target is None:
            return Learned()
        hour = start.replace(minute=0, second=0, microsecond=0)
        if self._asked != (hour, target):
            used = [each for seen in self._seen.values() for each in seen if each.at <= hour], target
            if used != self._used:
                self._used, self._learned = used, learn(*used)
            self._asked = hour, target
        return self._learned
