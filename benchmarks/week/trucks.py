"""Trucks that do what the plan says, and report it. They keep no clocks: the service does that, from their reports."""

import random
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from benchmarks.week.freight import closes, opens
from haulplan.check.atlas import Atlas
from haulplan.model import Activity, Driver, Location, Problem, by_load

Report = tuple[datetime, str, dict[str, Any]]  # its time, the driver or load that it is about, and the rest
_THERE = 0.5  # miles


@dataclass(frozen=True)
class Weather:
    """In a rough week half of all docks are slower than planned, and roads are 15% slower to 5% quicker."""

    seed: int
    is_rough: bool

    def dock(self, load: str, stop: str) -> float:
        return random.Random(f"{self.seed} {load} {stop}").lognormvariate(0, 0.72) if self.is_rough else 1

    def pace(self, truck: str, at: datetime) -> float:
        spell = int(at.timestamp()) // (6 * 3600)
        return random.Random(f"{self.seed} {truck} {spell}").uniform(0.85, 1.05) if self.is_rough else 1


def _towards(origin: Location, goal: Location, share: float) -> Location:
    """A point on the straight line through the earth, brought up to the surface: close to so far along the road."""
    lat, lon = np.radians(np.array([(each.lat, each.lon) for each in (origin, goal)], float)).T
    ends = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    angle = np.arccos(min(1.0, ends[0] @ ends[1]))
    x, y, z = np.sin(np.array([1 - share, share]) * angle) @ ends
    north, east = np.degrees([np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)]).round(5).tolist()
    return Location(id="road", lat=north, lon=east)


class World:
    """What all trucks share."""

    def __init__(self, problem: Problem, weather: Weather) -> None:
        self.weather, self.speed = weather, problem.travel.speed
        self.places = {each.id: each for each in problem.locations}
        self.loads = {each.id: each for each in problem.loads}
        self._roads = problem.model_copy(update={"drivers": [], "loads": []})

    def miles(self, origin: Location, place: Location) -> float:
        pair = Atlas(self._roads.model_copy(update={"locations": [origin, place]}))
        return (pair.leg(origin.id, place.id) or (0, 0.0))[1]


class Truck:
    def __init__(self, driver: Driver, world: World) -> None:
        self.driver, self.world, self.now = driver, world, driver.available_from
        self.place, self.duty, self.stopped_at = world.places[driver.start], "off_duty", self.now
        self.reports: list[Report] = []
        self.held: set[str] = set()
        self.reached: set[tuple[str, str]] = set()
        self.lateness: dict[tuple[str, str], timedelta] = {}  # of each stop made
        self.miles = [0.0, 0.0]  # empty and loaded

    @property
    def is_loaded(self) -> bool:
        return len(self.lateness) % 2 == 1

    @property
    def miles_from_home(self) -> float:
        return self.world.miles(self.place, self.world.places[self.driver.end or self.driver.start])

    @property
    def cost(self) -> float:
        """With the way home, should it have been left out."""
        empty, loaded, _ = by_load(self.driver.costs.per_distance)
        return empty * (self.miles[0] + self.miles_from_home) + loaded * self.miles[1]

    def follow(self, activities: list[Activity], until: datetime, accept: Callable[[str], bool]) -> None:
        """Do what the plan has before `until`, never sooner than it says. A load is accepted on setting off for it."""
        activities = [each for each in activities if (each.load, each.type) not in self.lateness]
        for index, activity in enumerate(activities):
            coming = next((each for each in activities[index:] if each.load), None)
            if coming and coming.load in self.held and self.place.id == coming.location:
                self._arrive(coming)
            if max(self.now, activity.start) >= until:
                break
            if activity.type != "drive" and not activity.load:  # a truck that is behind still takes its whole rest
                self._spend(
                    "off_duty", min(until, self.now + (activity.end - activity.start) * (activity.type != "wait"))
                )
                continue
            if coming and coming.load and coming.load not in self.held:
                if not accept(coming.load):
                    break
                self.held.add(coming.load)
            self._spend("off_duty", activity.start)
            if not (self._drive(activity, until) if activity.type == "drive" else self._work(activity)):
                break
        self._spend("off_duty", until)
        if self.now == until and activities and self.held:  # a poll; the duty may change in this same second
            self._report()

    def _report(self, **facts: str) -> None:
        self.reports.append((self.now, self.driver.id, {"lat": self.place.lat, "lon": self.place.lon, **facts}))

    def _spend(self, duty: str, until: datetime) -> None:
        if until > self.now:
            if duty != self.duty:
                self.duty = duty
                self._report(duty=duty)
            self.now = until

    def _drive(self, activity: Activity, until: datetime) -> bool:
        """For as long as the plan has it drive, which the hours allow. True if that took it as far as planned."""
        goal, speed = (
            self.world.places[activity.to or ""],
            self.world.speed * self.world.weather.pace(self.driver.id, self.now),
        )
        whole = self.world.miles(self.place, goal)
        wanted = min(whole, activity.distance or 0)
        time = min(timedelta(seconds=round(3600 * wanted / speed)), activity.end - activity.start, until - self.now)
        miles = min(whole, speed * time / timedelta(hours=1))
        self._spend("driving", self.now + time)
        self.miles[self.is_loaded] += miles
        self.place, self.stopped_at = (
            goal if whole - miles < _THERE else _towards(self.place, goal, miles / whole),
            self.now,
        )
        return wanted - miles < _THERE

    def _arrive(self, stop: Activity) -> None:
        if (key := (stop.load or "", stop.type)) not in self.reached:
            self.reached.add(key)
            self.reports.append((self.now, key[0], {"stop": stop.type, "event": "arrived"}))

    def _work(self, activity: Activity) -> bool:
        if self.place.id != activity.location:
            return False
        name = activity.load or ""
        stop = getattr(self.world.loads[name], activity.type)
        self._arrive(activity)
        self._spend("off_duty", opens(stop))
        self.lateness[name, activity.type] = self.now - closes(stop)
        seconds = round(60 * stop.service_min * self.world.weather.dock(name, activity.type))
        self._spend("on_duty", self.now + timedelta(seconds=seconds))
        self.reports.append((self.now, name, {"stop": activity.type, "event": "departed"}))
        return True
