"""Why a route is not legal, and by how much. It is timed again with its windows and limits lifted, and measured."""

import math
from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta
from functools import cached_property
from itertools import pairwise

from haulplan.advice.answers import Obstacle
from haulplan.advice.board import free_loads
from haulplan.advice.causes import (
    STOP_NAMES,
    delay,
    fitness_obstacles,
    hours_of,
    last_start,
    local_time,
    name_of,
    own_obstacle,
)
from haulplan.check import Kind
from haulplan.check.atlas import Atlas
from haulplan.check.replay import replay
from haulplan.model import Activity, Driver, Load, Location, Route, TripSoFar
from haulplan.model.plan import STOP_TYPES
from haulplan.model.recurrence import is_shut
from haulplan.native.jit import Array
from haulplan.network.compile import Compiled
from haulplan.network.records import DELIVERY, NEVER, NONE, PICKUP, UNREACHABLE
from haulplan.network.travel import leg
from haulplan.routes.timetable import timetable
from haulplan.wording import amount, duration


class Examiner:
    """Examines the routes of one compiled problem."""

    def __init__(self, compiled: Compiled) -> None:
        self.compiled, self.problem, self.net = compiled, compiled.problem, compiled.net
        # The evaluator lets a route of bound loads run late and overrun its limits, so here every load is bound.
        stops, drivers = self.net.stops.copy(), self.net.drivers.copy()
        stops["bound"], drivers["late_allowed"], drivers["obeys_holds"] = True, NEVER, False
        drivers["per_second"] = drivers["overtime"] = 0  # so that the best timing is the one that ends first
        self.lenient = replace(compiled, net=replace(self.net, stops=stops, drivers=drivers))

    def obstacles(self, index: int, stops: Array) -> list[Obstacle]:
        """What is wrong with a route that the evaluator refused. Never empty."""
        driver = self.problem.drivers[index]
        loads = [self.problem.loads[load] for load in dict.fromkeys(free_loads(self.net, stops))]
        found = [each for load in loads for each in self.unfit(driver, load)]
        found = found or [each for load in loads if (each := self.own_obstacle(load))]
        found = found or list(self._leg_obstacles(index, stops)) or list(self._overruns(index, stops))
        message = f"No timetable was found for {driver.id} that keeps every window and limit at once."
        return found or [Obstacle(kind="schedule", message=message)]

    def unfit(self, driver: Driver, load: Load) -> list[Obstacle]:
        return list(fitness_obstacles(driver, load, self.problem.rules_of(driver), self.place))

    def own_obstacle(self, load: Load) -> Obstacle | None:
        def seconds(origin: str, destination: str) -> int | None:
            time = int(leg(self.net, *(self.compiled.places.index[name] for name in (origin, destination)))[1])
            return time if time < UNREACHABLE else None

        return own_obstacle(load, self.place, seconds)

    def visit_obstacle(self, place: int) -> Obstacle:
        location = self.problem.locations[place]
        message = f"{name_of(location)} allows no more visits (max_visits is {location.max_visits})."
        return Obstacle(kind="route_limit", message=message)

    def place(self, name: str) -> Location:
        return self.problem.locations[self.compiled.places.index[name]]

    @cached_property
    def _atlas(self) -> Atlas:
        return Atlas(self.problem)

    def _leg_obstacles(self, index: int, stops: Array) -> Iterator[Obstacle]:
        driver, places = self.problem.drivers[index], self.problem.locations
        start, home = self.net.drivers[["start", "home"]][index].item()
        calls, aboard = self.net.stops[["place", "kind", "load"]][stops].tolist(), len(driver.aboard)
        farthest = math.inf if driver.max_deadhead is None else driver.max_deadhead
        for (origin, _, _), (place, kind, load) in pairwise([(start, NONE, NONE), *calls, (home, NONE, NONE)]):
            distance, seconds = leg(self.net, origin, place) if place != NONE else (0, 0)
            name = self.problem.loads[load].id if load != NONE else ""
            if seconds >= UNREACHABLE:
                message = f"No road leads from {name_of(places[origin])} to {name_of(places[place])}."
                yield Obstacle(kind="no_road", message=message)
            elif kind == PICKUP and not aboard and name not in driver.held and distance > farthest + 0.01:
                message = f"{driver.id} would run {amount(distance)} {self.problem.distance_unit} empty to {name}"
                message += f", and has a max_deadhead of {amount(farthest)}."
                yield Obstacle(kind="route_limit", message=message, load=name)
            aboard += (kind == PICKUP) - (kind == DELIVERY)

    def _overruns(self, index: int, stops: Array) -> Iterator[Obstacle]:
        driver, route = self.problem.drivers[index], timetable(self.lenient, index, stops)
        if route is None:
            yield self._never_done(driver)
            return
        rules, held, late_on_held = self.problem.rules_of(driver), set(driver.held), 0.0
        calls = (pair for pair in enumerate(route.activities) if pair[1].type in STOP_TYPES)
        for (position, call), stop in zip(calls, stops.tolist(), strict=True):
            if call.load in held:
                late_on_held += 60 * (call.late_min or 0)
            elif call.late_min:
                yield self._too_late(driver, call, stop, delay(driver, rules, route, position, self.place))
        if held and (later := late_on_held - int(self.net.drivers["late_allowed"][index])) > 0.5:
            kind = "committed and reserved" if driver.reserved else "committed"
            message = f"It would make the {kind} loads of {driver.id} {duration(later)} later."
            yield Obstacle(kind="commitment", message=message, minutes=later / 60)
        yield from self._time_off(driver, route)
        if driver.available_until and (over := (route.activities[-1].end - driver.available_until).total_seconds()) > 0:
            ending = "finishes" if driver.end is None else "gets home"
            cause = delay(driver, rules, route, len(route.activities) - 1, self.place)
            message = f"{driver.id} {ending} {duration(over)} after the end of their available time{cause}."
            yield Obstacle(kind="home_time", message=message, minutes=over / 60)
        yield from self._transit(driver, route)
        yield from _limits(driver, route)

    def _never_done(self, driver: Driver) -> Obstacle:
        if place := next((each.location for each in driver.time_off if each.location), None):
            message = f"{driver.id} could not be at {name_of(self.place(place))} for their time off."
            return Obstacle(kind="time_off", message=message)
        rules = f"the work rules {driver.hours.rules}" if driver.hours else "the truck bans"
        return Obstacle(kind="hours", message=f"{driver.id} cannot finish the route under {rules}, however late.")

    def _too_late(self, driver: Driver, call: Activity, index: int, cause: str) -> Obstacle:
        number = int(self.net.stops["load"][index])
        load, place = self.problem.loads[number], self.place(call.location or "")
        stop = load.stops[max(0, 1 + index - int(self.net.loads["first_drop"][number]))]
        late, when = 60 * (call.late_min or 0), local_time(call.start, place)
        work = (call.end - call.start) * place.finish_by_closing
        message = f"{driver.id} reaches {STOP_NAMES[call.type]} of {load.id} "
        if is_shut(place, call.start, work):
            relation = "outside" if is_shut(place, call.start) else "too late to finish within"
            message += f"on {when}, {relation} {hours_of(place)}{cause}."
        elif stop.late:
            message += f"{duration(late)} later than even its priced lateness allows{cause}."
        else:
            message += f"{duration(late)} late{cause}; the window would have to stay open until {when}"
            cut_short = (closes := last_start(stop)) and is_shut(place, closes + timedelta(minutes=1), work)
            message += f", and {hours_of(place)} end it sooner." if cut_short else "."
        return Obstacle(kind="window", message=message, load=load.id, minutes=late / 60)

    def _time_off(self, driver: Driver, route: Route) -> Iterator[Obstacle]:
        """The lenient timing may miss the place of time off, as a route of held loads may."""
        violations = replay(self._atlas, route).violations if any(each.location for each in driver.time_off) else []
        if any(violation.kind == Kind.TIME_OFF for violation in violations):
            yield self._never_done(driver)

    def _transit(self, driver: Driver, route: Route) -> Iterator[Obstacle]:
        picked = {each.load: each.start for each in route.activities if each.type == "pickup" and each.load}
        for call in route.activities:
            if call.type == "delivery" and call.load in picked and call.load not in driver.held:
                limit = self.problem.loads[self.compiled.load_index[call.load]].max_transit_min
                if limit is not None and (over := (call.start - picked[call.load]).total_seconds() - 60 * limit) > 0:
                    message = f"With {driver.id}, {call.load} rides {duration(over)} longer than its max_transit_min."
                    yield Obstacle(kind="route_limit", message=message, load=call.load, minutes=over / 60)


def _limits(driver: Driver, route: Route) -> Iterator[Obstacle]:
    activities, before, aboard = route.activities, driver.trip_so_far or TripSoFar(), len(driver.aboard)
    trips = [[before.distance, before.minutes, before.stops]] * bool(aboard)
    has_delivered_here = False
    for activity in activities:
        if activity.type == "pickup" and not aboard:
            trips.append([0.0, 0.0, 0])
        aboard += activity.type == "pickup"
        if aboard:
            trips[-1][0] += activity.distance or 0
            trips[-1][1] += (activity.end - activity.start).total_seconds() / 60
            trips[-1][2] += activity.type == "delivery" and not has_delivered_here
        aboard -= activity.type == "delivery"
        has_delivered_here = activity.type == "delivery" or (has_delivered_here and activity.type != "drive")
    used = {
        "max_distance": sum(each.distance or 0 for each in activities),
        "max_duration_min": (activities[-1].end - activities[0].start).total_seconds() / 60,
        "max_loads": len(route.load_ids),
        "max_trips": len(trips),
    }
    for column, field in enumerate(("max_trip_distance", "max_trip_min", "max_trip_stops")):
        used[field] = max((trip[column] for trip in trips), default=0)
    for field, needed in used.items():
        if (limit := getattr(driver, field)) is not None and needed > limit + 0.01:
            message = f"The {field} of {driver.id} would have to rise from {amount(limit)} to {amount(needed)}."
            minutes = needed - limit if field.endswith("_min") else None
            yield Obstacle(kind="route_limit", message=message, minutes=minutes)
