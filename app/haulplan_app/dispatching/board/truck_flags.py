"""What needs attention about trucks and the loads that they hold."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from typing import Any

from haulplan.model import Activity, Driver, Load, Plan, Route, TimeOff
from haulplan.wording import duration
from haulplan_app.dispatching.board.flags import Flag, FlagKind
from haulplan_app.fleet.records.trucks import OutOfService
from haulplan_app.planning.snapshot.building import Snapshot
from haulplan_app.planning.snapshot.standing import AtDock, Standing
from haulplan_app.planning.tracking.logbook import MINUTE

SILENCE = timedelta(hours=2)
LEAST_TO_SPARE = timedelta(minutes=15)  # a stop is at risk with less than this, or than half of its buffer


def detention_from(dock: AtDock, snapshot: Snapshot) -> datetime:
    return dock.opens_at + snapshot.settings.free_dock_min * MINUTE


def truck_flags(snapshot: Snapshot, plan: Plan | None, now: datetime) -> Iterator[Flag]:
    routes = {route.driver: route for route in plan.routes} if plan else {}
    held = {name for each in snapshot.standings.values() for name in each.driver.held}
    loads = {load.id: load for load in snapshot.problem.loads if load.id in held} if routes and held else {}
    time_off = {each.id: each.time_off for each in snapshot.problem.drivers if each.time_off}
    for name, standing in snapshot.standings.items():
        truck, route = _Truck(snapshot, standing, now), routes.get(name) if standing.is_planned else None
        if standing.truck.out_of_service:
            yield from truck.outage(standing.truck.out_of_service)
            continue
        yield from truck.word()
        if route:
            yield from truck.stops(route, loads)
        if plan:
            yield from truck.home_time(route, time_off.get(name, ()))


def _lasting(span: timedelta) -> str:
    return duration(span.total_seconds())


class _Truck:
    def __init__(self, snapshot: Snapshot, standing: Standing, now: datetime) -> None:
        self.snapshot, self.standing, self.now = snapshot, standing, now
        self.driver, self.stored = standing.driver, standing.book.truck

    @property
    def called(self) -> str:
        return f"{self.driver.name} ({self.driver.id})" if self.driver.name else self.driver.id

    def flag(self, kind: FlagKind, message: str, at: datetime | None, unit: str | None = None, **more: Any) -> Flag:
        load = next((job.load for job in self.stored.work if job.unit == unit), None)
        owner = self.standing.book.owner
        return Flag(kind=kind, message=message, driver=owner, truck=self.driver.id, load=load, at=at, **more)

    def place(self, id: str | None) -> str:
        known = self.snapshot.places.known.get(id or "")
        return (known.name or known.id) if known else "its last reported position"

    def outage(self, outage: OutOfService) -> Iterator[Flag]:
        why = f": {outage.reason.rstrip('.')}" if outage.reason else ""
        yield self.flag("out_of_service", f"{self.called} is out of service{why}.", outage.since)
        for job in self.standing.truck.work:
            how, way_out = ("aboard", "Hand it over") if job.aboard else ("committed to", "Move it")
            message = f"{job.unit} is {how} {self.called}, which is out of service. {way_out} to another truck."
            yield self.flag("stranded", message, outage.since, job.unit)

    def word(self) -> Iterator[Flag]:
        """Reports that are doubtful, missing or overdue."""
        standing, stored, now = self.standing, self.stored, self.now
        if stored.doubt and now - stored.doubt.at < 12 * SILENCE:
            yield self.flag("implausible", f"{stored.doubt.message} Check its position.", stored.doubt.at)
        stop = stored.stop_reached
        for dock in standing.docks:
            is_reported = not standing.estimated or (stop is not None and stop.unit == dock.unit)
            if is_reported and (since := detention_from(dock, self.snapshot)) <= now:
                message = (
                    f"{self.called} has been at the {dock.kind} of {dock.unit} for {_lasting(now - dock.opens_at)}."
                )
                yield self.flag("detention", message, since, dock.unit, minutes=(now - since) / MINUTE)

        placed_at = stored.position.at if stored.position else standing.book.placed_at()
        is_quiet = placed_at is not None and now - placed_at > SILENCE
        unreported = [each for each in standing.assumed if each.at + SILENCE / 4 <= now]
        if placed_at and (unreported or (is_quiet and (standing.estimated or stored.aboard))):
            last = f"was last placed {_lasting(now - placed_at)} ago" if stored.position else "has reported no position"
            message = f"{self.called} {last}."
            if standing.estimated:
                message += " Its position and hours are an estimate, from its timetable."
            if unreported:
                made = ", ".join(f"the {each.stop} of {each.unit}" for each in unreported[:4])
                message += f" It is taken to have made {made}{', and more' * (len(unreported) > 4)}."
            yield self.flag(
                "silent", f"{message} Make a check call.", placed_at, unreported[0].unit if unreported else None
            )

    def stops(self, route: Route, loads: dict[str, Load]) -> Iterator[Flag]:
        held, reached = set(self.driver.held), {(dock.unit, dock.kind) for dock in self.standing.docks}
        driving, docks = 0.0, 0
        for stop in route.activities if held else ():
            if stop.type == "drive":
                driving += (stop.end - stop.start).total_seconds()
            if stop.load in held and stop.load in loads:
                what, is_there = f"The {stop.type} of {stop.load} by {self.called}", (stop.load, stop.type) in reached
                buffer = self.snapshot.learned.buffer(driving, is_loaded=docks > 0)
                if stop.late_min:
                    message = f"{what} {'was' if is_there else 'will be'} {duration(60 * stop.late_min)} late."
                    yield self.flag("late", message, stop.start, stop.load, minutes=stop.late_min)
                elif driving and (spare := _to_spare(stop, loads[stop.load])) < max(LEAST_TO_SPARE, buffer / 2):
                    message = f"{what} has {_lasting(spare) if spare >= MINUTE else 'no time'} to spare."
                    yield self.flag("at_risk", message, stop.start, stop.load, minutes=spare / MINUTE)
            docks += stop.load is not None

    def home_time(self, route: Route | None, time_off: Sequence[TimeOff]) -> Iterator[Flag]:
        driver, due = self.driver, self.standing.due_home
        if route:
            if due and (end := route.activities[-1].end) > due:
                message = f"{self.called} will finish {_lasting(end - due)} after the time to be home."
                yield self.flag("late_home", message, end, minutes=(end - due) / MINUTE)
            elif missed := next((each for each in time_off if _misses(route, driver, each)), None):
                message = f"{self.called} will not be at {self.place(missed.location)} when its time off begins."
                yield self.flag("late_home", message, missed.span[0])
        elif driver.end not in (None, driver.start) and not driver.held and self._is_worth_telling:
            message = (
                f"{self.called} has no tour and is at {self.place(driver.start)}; home is {self.place(driver.end)}."
            )
            yield self.flag("away_from_home", message, due)

    @property
    def _is_worth_telling(self) -> bool:
        """A repeated shift that is over, and was never worked, left nobody anywhere."""
        return self.standing.is_planned or self.stored.shift == self.standing.book.owner


def _misses(route: Route, driver: Driver, time_off: TimeOff) -> bool:
    """Whether the route is under way, and somewhere else, as time off that has a location begins."""
    begins = time_off.span[0]
    if time_off.location is None or not driver.available_from < begins < route.activities[-1].end:
        return False
    drives = [each for each in route.activities if each.type == "drive"]
    last = next((each for each in reversed(drives) if each.start < begins), None)
    if last is None:
        return driver.start != time_off.location
    following = next((each for each in drives if each.start >= begins), None)
    is_mid_leg = last.end > begins or (
        following is not None and (following.from_, following.to) == (last.from_, last.to)
    )
    return is_mid_leg or last.to != time_off.location


def _to_spare(activity: Activity, load: Load) -> timedelta:
    """Until the stop's last window closes. A truck that has to wait for it to open is early."""
    for stop in {"pickup": [load.pickup], "delivery": [load.delivery]}.get(activity.type, load.via):
        is_early = any(opens == activity.start for opens, _ in stop.windows)
        if activity.location in stop.locations and not is_early and (due := stop.late_from) and due >= activity.start:
            return due - activity.start
    return timedelta.max
