"""Holding an empty truck where loads are expected, or at a better market on its way home, until it must leave.

A hold only puts off the drive home, so it changes no distance and no cost.
"""

from collections.abc import Callable, Sequence
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

import numpy as np

from haulplan.lookahead.fleet import deadlines
from haulplan.lookahead.hold import Hold
from haulplan.lookahead.steering import Steering
from haulplan.lookahead.values import Values
from haulplan.model import Activity, Route
from haulplan.model.plan import OFF_DUTY_TYPES, STOP_TYPES
from haulplan.native.jit import Array
from haulplan.wording import amount, counted, duration

_HOUR = 3600
_WORTH_WAITING = 0.15  # temperatures
_SPARE_SHARE, _SPARE_SECONDS = 0.5, 3 * _HOUR  # kept in hand for a slow way home: a share of its time, and a least
_DETOUR = 0.04  # of the way home, by which a market may lie off it
_WORTH_MOVING, _KEPT_BY_MOVING = 1.5, 0.8  # the least ratios of the worth there to the worth here: nearby, and in all


class _Held(NamedTuple):
    given: Route  # kept, so that its id passes to no other object
    route: Route
    hold: Hold | None


def _moment(seconds: float) -> datetime:
    return datetime.fromtimestamp(seconds, UTC)


def _cut(way: Sequence[Activity], distance: float) -> tuple[list[Activity], list[Activity]]:
    """The activities up to this distance along a leg, and those from the first work after it."""
    before, after = [], list(way)
    while distance > 0 and after:
        before.append(activity := after.pop(0))
        if (length := activity.distance or 0) > distance:
            whole = (activity.end - activity.start).total_seconds()
            seconds = min(max(1, round(whole * distance / length)), whole - 1)
            part, cut_at = round(length * seconds / whole, 3), activity.start + timedelta(seconds=seconds)
            before[-1] = activity.model_copy(update={"end": cut_at, "distance": part})
            after.insert(0, activity.model_copy(update={"start": cut_at, "distance": round(length - part, 3)}))
        distance -= length
    while after and after[0].type in (*OFF_DUTY_TYPES, "inspection"):
        after.pop(0)
    return before, after


class Holder:
    """Holds the trucks of one plan after another, and remembers the routes that have not changed."""

    def __init__(self) -> None:
        self._values: Values | None = None
        self._known: dict[int, _Held] = {}
        self.holds: list[Hold] = []

    def held(
        self, steering: Steering, routes: list[Route], are_legal: Callable[[list[Route]], list[bool]]
    ) -> list[Route]:
        """The routes, with a hold in each for which one pays and is legal. `holds` then describes them."""
        known = self._known if steering.values is self._values else {}
        self._values, self._known = steering.values, {}
        fresh = [route for route in routes if id(route) not in known]
        known = known | {id(each.given): each for each in _Chooser(steering).choose(fresh)}
        tried = [known[id(route)] for route in routes]
        for each, is_legal in zip(tried, are_legal([each.route for each in tried]), strict=True):
            self._known[id(each.given)] = each if is_legal else _Held(each.given, each.given, None)
        chosen = [self._known[id(route)] for route in routes]
        self.holds = [each.hold for each in chosen if each.hold]
        return [each.route for each in chosen]


class _Chooser:
    def __init__(self, steering: Steering) -> None:
        self.steering, self.values, self.compiled = steering, steering.values, steering.compiled
        self.deadlines = deadlines(self.compiled)

    def choose(self, routes: list[Route]) -> list[_Held]:
        index, places = self.compiled.driver_index, self.compiled.places.index
        found, away = [], []
        for route in routes:
            last = max((at for at, each in enumerate(route.activities) if each.type in STOP_TYPES), default=-1)
            way = route.activities[last + 1 :]
            drive = next((each for each in way if each.type == "drive"), None)
            is_fixed = any(each.timed or each.time_off for each in way)
            if drive and drive.from_ and drive.to and self.steering.valued[index[route.driver]] and not is_fixed:
                away.append((route, last + 1, places[drive.from_], places[drive.to]))
            else:
                found.append(_Held(route, route, None))
        ends = np.array([each[2:] for each in away], np.int64).reshape(-1, 2)
        outward, onward = (self.steering.chart.from_own(each, self.values.markets.centres) for each in ends.T)
        return found + [self._held(*each[:3], outward[at], onward[at]) for at, each in enumerate(away)]

    def _market(self, group: int, free: float, way: float, outward: Array, onward: Array) -> tuple[int, float, float]:
        """Where to wait: the market, the share of its worth to be had, and the distance to drive first."""
        values, here, markets = self.values, int(outward.argmin()), np.arange(len(outward))
        share = float(values.share_at(np.maximum(0, outward[here] - values.markets.radius)))
        steps, step = values.step_of(free + values.pace.slowness * outward), values.step_of(np.array(free))
        on_the_way = outward + onward <= (1 + _DETOUR) * way
        on_the_way &= (outward > values.markets.radius) & (outward < way)
        on_the_way &= values.worth[steps, markets, group] >= _KEPT_BY_MOVING * share * values.worth[step, here, group]
        nearby = values.worth_nearby[steps, markets, group] * on_the_way
        least = (
            _WORTH_MOVING * share * values.worth_nearby[step, here, group] + _WORTH_WAITING * values.pace.temperature
        )
        best = int(nearby.argmax())
        return (best, 1.0, float(outward[best])) if nearby[best] > least else (here, share, 0.0)

    def _held(self, route: Route, first: int, place: int, outward: Array, onward: Array) -> _Held:
        """`first` is the first activity of the way home. The distances to markets are from its two ends."""
        values, index, unheld = self.values, self.compiled.driver_index[route.driver], _Held(route, route, None)
        driver, group = self.compiled.net.drivers[index], self.steering.groups[index]
        work, way = route.activities[:first], route.activities[first:]
        free = way[0].start.timestamp() if work else int(driver["ready"])
        market, share, distance = self._market(group, free, sum(each.distance or 0 for each in way), outward, onward)
        before, after = _cut(way, distance)
        if onward[market] <= values.markets.radius or not any(each.type == "drive" for each in after):
            return unheld  # as well wait at home
        begins = before[-1].end.timestamp() if before else free
        step, worth = int(values.step_of(np.array(begins))), share * values.worth[:, market, group]
        last_step = int((worth > _WORTH_WAITING * values.pace.temperature).sum())
        needed = (after[-1].end - after[0].start).total_seconds()
        latest = self.deadlines[index] - needed - max(_SPARE_SECONDS, _SPARE_SHARE * needed)
        ends = min(values.demand.now + last_step * values.pace.step, latest) // _HOUR * _HOUR
        if last_step <= step or ends < after[0].start.timestamp() + _HOUR:
            return unheld

        centre, unit = values.markets.centres[market], self.compiled.problem.distance_unit
        near = values.markets.distances[market] <= 2 * values.markets.radius
        loads = float(values.loads_ready[step : last_step + 1, near].sum())
        expected = f"about {counted(round(loads), 'more load')} there" if loads >= 0.5 else "more loads within reach"
        moving = f"Drive {amount(distance)} {unit} towards home, and wait" if before else "Wait"
        hold = {
            "driver": route.driver,
            "location": self.compiled.problem.locations[place].id,
            "distance": round(sum(each.distance or 0 for each in before), 1),
            "market": centre.id,
            "from": _moment(begins),
            "until": _moment(ends),
            "value": round(float(worth[step]), 2),
            "message": f"{moving} near {centre.name or centre.id} for up to {duration(ends - begins)}, rather than "
            f"drive {amount(sum(each.distance or 0 for each in after))} {unit} home empty. History suggests "
            f"{expected}, and waiting should save about {amount(worth[step])}. Home time is kept.",
        }
        activities = [*work, *before, *self._waiting(index, begins, ends, after, has_begun=bool(work or before))]
        return _Held(route, route.model_copy(update={"activities": activities}), Hold.model_validate(hold))

    def _waiting(
        self, index: int, begins: float, ends: float, after: list[Activity], *, has_begun: bool
    ) -> list[Activity]:
        """The hold, and the rest of the way home after it. A route that has not begun just begins later."""
        driver, problem = self.compiled.net.drivers[index], self.compiled.problem
        is_rest, is_restart = ends - begins >= driver["rest"], ends - begins >= driver["restart"]
        pause = Activity(
            type="rest" if is_rest or is_restart else "wait",
            start=_moment(begins),
            end=_moment(ends),
            restart=bool(is_restart) or None,
        )
        activities, leaves, rules = [pause] * has_begun, pause.end, problem.rules_of(problem.drivers[index])
        if rules and rules.pre_trip_min and (is_rest or not has_begun) and after[0].type == "drive":
            leaves += timedelta(seconds=round(60 * rules.pre_trip_min))
            activities.append(Activity(type="inspection", start=pause.end, end=leaves))
        delay = leaves - after[0].start
        return activities + [
            each.model_copy(update={"start": each.start + delay, "end": each.end + delay}) for each in after
        ]
