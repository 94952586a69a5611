"""A plan joined to its problem: names, local times and windows for each step of each route."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from zoneinfo import ZoneInfo

from haulplan.model import Activity, Plan, Problem, Route, Stop
from haulplan.model.plan import STOP_TYPES
from haulplan.places import zone_at


@dataclass(frozen=True)
class Step:
    activity: Activity
    location: str | None
    """Where it happens, or for a drive where its leg ends. None for a halt on the road."""
    start: datetime
    end: datetime
    """Local to the place. On the road, clocks stay on the time of the last place until the next is reached."""
    aboard: tuple[str, ...]
    window: tuple[datetime | None, datetime | None] = (None, None)

    @property
    def kind(self) -> str:
        """The activity's type, or the more exact word for time off duty."""
        activity = self.activity
        if activity.time_off:
            return "time off"
        return "restart" if activity.restart else "sleeper berth" if activity.berth else activity.type


@dataclass(frozen=True)
class Leg:
    start: str
    end: str
    path: list[str]
    distance: float
    aboard: tuple[str, ...]


@dataclass(frozen=True)
class Trip:
    """One route, with its number among those of its driver."""

    route: Route
    number: int
    driver_name: str | None
    steps: list[Step]

    @property
    def stops(self) -> list[Step]:
        return [step for step in self.steps if step.activity.type in STOP_TYPES]

    def distance(self, *, loaded: bool) -> float:
        return sum(step.activity.distance or 0 for step in self.steps if bool(step.aboard) == loaded)

    def legs(self) -> list[Leg]:
        """The drives, with those that only a halt separates joined."""
        legs: list[Leg] = []
        for step in self.steps:
            drive = step.activity
            if drive.from_ is not None and drive.to is not None:
                goes_on = bool(legs) and (legs[-1].start, legs[-1].end) == (drive.from_, drive.to)
                distance = (drive.distance or 0) + (legs.pop().distance if goes_on else 0)
                legs.append(Leg(drive.from_, drive.to, drive.path or [drive.from_, drive.to], distance, step.aboard))
        return legs


class Timetable:
    """A stored plan may name records that have gone since, so nothing here needs them to exist."""

    def __init__(self, problem: Problem, plan: Plan) -> None:
        problem = problem.expanded()
        self.plan, self.unit = plan, problem.distance_unit
        self.locations = {location.id: location for location in problem.locations}
        self.loads = {load.id: load for load in problem.loads}
        self.drivers = {driver.id: driver for driver in problem.drivers}
        numbers = Counter[str]()
        self.trips = []
        for route in plan.routes:
            numbers[route.driver] += 1
            driver = self.drivers.get(route.driver)
            self.trips.append(
                Trip(route, numbers[route.driver], driver.name if driver else None, list(self._steps(route)))
            )

    def name(self, location: str | None) -> str | None:
        known = self.locations.get(location or "")
        return (known and known.name) or location

    def point(self, location: str | None) -> tuple[float, float] | None:
        known = self.locations.get(location or "")
        return None if known is None or known.lat is None or known.lon is None else (known.lat, known.lon)

    def local(self, time: datetime, location: str | None) -> datetime:
        """In the location's zone, or in UTC if it has neither zone nor coordinates."""
        known, point = self.locations.get(location or ""), self.point(location)
        return time.astimezone(ZoneInfo((known and known.timezone) or (zone_at(*point) if point else "UTC")))

    def window(
        self, stop: Stop | None, location: str | None, time: datetime | None = None
    ) -> tuple[datetime | None, datetime | None]:
        """The stop's window that holds the time, or else its last; with no time, its first."""
        if stop is None or not stop.windows:
            return None, None
        still_open = (w for w in stop.windows if time is None or w[1] is None or time.timestamp() <= w[1].timestamp())
        opens, closes = min(still_open, key=lambda w: w[0].timestamp() if w[0] else 0, default=stop.windows[-1])
        return opens and self.local(opens, location), closes and self.local(closes, location)

    def _steps(self, route: Route) -> Iterator[Step]:
        activities = route.activities
        driver = self.drivers.get(route.driver)
        here = next(
            filter(None, (each.from_ or each.location for each in activities)), driver.start if driver else None
        )
        loads_at = {
            kind: Counter(a.load or "" for a in activities if a.type == kind) for kind in ("pickup", "delivery")
        }
        aboard = list((loads_at["delivery"] - loads_at["pickup"]).elements())
        arrivals, on_the_road, via_made = _arrivals(activities), False, Counter[str]()
        for index, activity in enumerate(activities):
            start, held = self.local(activity.start, here), tuple(aboard)
            if activity.type == "drive":
                on_the_road = index not in arrivals
                here = here if on_the_road else activity.to
                yield Step(activity, activity.to, start, self.local(activity.end, here), held)
                continue
            name = activity.load or ""
            load, stop = self.loads.get(name), None
            if activity.type == "pickup":
                aboard.append(name)
                stop, via_made[name] = load.pickup if load else None, 0
            elif activity.type == "delivery":
                if name in aboard:
                    aboard.remove(name)
                stop = load.delivery if load else None
            elif activity.type == "via" and load and via_made[name] < len(load.via):
                stop = load.via[via_made[name]]
                via_made[name] += 1
            window = self.window(stop, here, activity.start)
            yield Step(activity, None if on_the_road else here, start, self.local(activity.end, here), held, window)


def _arrivals(activities: list[Activity]) -> set[int]:
    """The drives that finish their leg."""
    drives = [(index, (each.from_, each.to)) for index, each in enumerate(activities) if each.type == "drive"]
    return {index for (index, leg), (_, after) in zip(drives, [*drives[1:], (0, None)], strict=False) if leg != after}
