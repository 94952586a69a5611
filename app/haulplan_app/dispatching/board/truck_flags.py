"""What needs attention about trucks and the loads that they hold."""

from collections.abc import Callable, Iterator, Sequence
from datetime import datetime, timedelta
from functools import cache, partial
from typing import Any, NamedTuple

from haulplan.model import Activity, Driver, Load, Plan, Problem, Route, TimeOff
from haulplan.model.fields import EARLIEST, LATEST
from haulplan.model.plan import OFF_DUTY_TYPES
from haulplan.wording import duration
from haulplan_app.dispatching.board.flags import Flag, FlagKind
from haulplan_app.fleet.records.trucks import OutOfService
from haulplan_app.planning.snapshot.building import Snapshot
from haulplan_app.planning.snapshot.standing import AtDock, Standing
from haulplan_app.planning.tracking.logbook import MINUTE
from haulplan_app.planning.tracking.positions import SILENCE
from haulplan_app.plumbing.caching import PerFleet

Records = tuple[dict[str, Driver], dict[str, Load]]  # of the problem, by id

LEAST_TO_SPARE = timedelta(minutes=15)  # a stop is at risk with less than this, or than half of its buffer


def detention_from(dock: AtDock, snapshot: Snapshot) -> datetime:
    return dock.opens_at + snapshot.settings.free_dock_min * MINUTE


class _Judged(NamedTuple):
    """What a truck's flags were worked out from, and as much of them as does not depend on the time."""

    standing: Standing
    route: Route | None
    flags: list[Flag]
    watched_from: datetime  # before this, none of its reports can be doubtful or overdue


# By fleet: the last flags of each truck, under what they all depended on. Threads replace the entry whole.
_remembered = PerFleet(lambda _: dict[str, tuple[object, dict[str, _Judged]]]())


def truck_flags(snapshot: Snapshot, plan: Plan | None, now: datetime) -> list[Flag]:
    routes = {route.driver: route for route in plan.routes} if plan else {}
    memory, terms = _remembered[snapshot.fleet_id], (plan is None, snapshot.settings.free_dock_min, snapshot.learned)
    last_terms, last = memory.get("trucks", (None, {}))
    last, judged, found = last if last_terms == terms else {}, {}, list[Flag]()
    records = cache(partial(_by_id, snapshot.problem))
    for name, standing in snapshot.standings.items():
        route, known = routes.get(name) if standing.is_planned else None, last.get(name)
        if known is None or known.standing is not standing or known.route is not route:
            truck = _Truck(snapshot, standing)
            known = _Judged(standing, route, list(truck.fixed_flags(route, plan, records)), truck.watched_from())
        judged[name] = known
        if known.watched_from <= now:
            found += _Truck(snapshot, standing).word(now)
        found += known.flags
    memory["trucks"] = terms, judged
    return found


def _by_id(problem: Problem) -> Records:
    return {each.id: each for each in problem.drivers}, {each.id: each for each in problem.loads}


def _lasting(span: timedelta) -> str:
    return duration(span.total_seconds())


class _Truck:
    def __init__(self, snapshot: Snapshot, standing: Standing) -> None:
        self.snapshot, self.standing = snapshot, standing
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

    def fixed_flags(self, route: Route | None, plan: Plan | None, records: Callable[[], Records]) -> Iterator[Flag]:
        """Those that hold whatever the time."""
        if outage := self.standing.truck.out_of_service:
            yield from self.outage(outage)
        elif route:
            drivers, loads = records()
            yield from self.stops(route, loads)
            yield from self.home_time(route, drivers[self.driver.id].time_off)
        elif plan:
            yield from self.home_time(None, ())

    def watched_from(self) -> datetime:
        standing, stored = self.standing, self.stored
        if stored.out_of_service or stored.doubt or standing.assumed:
            return LATEST if stored.out_of_service else EARLIEST
        times = [detention_from(dock, self.snapshot) for dock in standing.docks]
        if (standing.estimated or stored.aboard) and (placed_at := self._placed_at):
            times.append(placed_at + SILENCE)
        return min(times, default=LATEST)

    @property
    def _placed_at(self) -> datetime | None:
        return self.stored.position.at if self.stored.position else self.standing.book.placed_at()

    def outage(self, outage: OutOfService) -> Iterator[Flag]:
        why = f": {outage.reason.rstrip('.')}" if outage.reason else ""
        yield self.flag("out_of_service", f"{self.called} is out of service{why}.", outage.since)
        for job in self.standing.truck.work:
            how, way_out = ("aboard", "Hand it over") if job.aboard else ("committed to", "Move it")
            message = f"{job.unit} is {how} {self.called}, which is out of service. {way_out} to another truck."
            yield self.flag("stranded", message, outage.since, job.unit)

    def word(self, now: datetime) -> Iterator[Flag]:
        """Reports that are doubtful, missing or overdue."""
        standing, stored = self.standing, self.stored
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

        placed_at = self._placed_at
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
        driving, docks, hours_left = 0.0, 0, self._hours_left(route)
        rest = (rules.rest_min or 0) * MINUTE if (rules := self.standing.book.rules) else timedelta()
        for stop in route.activities if held else ():
            if stop.type == "drive":
                driving += (stop.end - stop.start).total_seconds()
            if stop.load in held and stop.load in loads:
                what, is_there = f"The {stop.type} of {stop.load} by {self.called}", (stop.load, stop.type) in reached
                buffer = self.snapshot.learned.buffer(driving, is_loaded=docks > 0)
                spare, least = _to_spare(stop, loads[stop.load]), max(LEAST_TO_SPARE, buffer / 2)
                if stop.late_min:
                    message = f"{what} {'was' if is_there else 'will be'} {duration(60 * stop.late_min)} late."
                    yield self.flag("late", message, stop.start, stop.load, minutes=stop.late_min)
                elif driving and (spare < least or (spare < rest and hours_left.get(id(stop), least) < least)):
                    limit = "" if spare < least else " before the driver must rest"
                    spare = spare if spare < least else hours_left[id(stop)]
                    message = f"{what} has {_lasting(spare) if spare >= MINUTE else 'no time'} to spare{limit}."
                    yield self.flag("at_risk", message, stop.start, stop.load, minutes=spare / MINUTE)
            docks += stop.load is not None

    def _hours_left(self, route: Route) -> dict[int, timedelta]:
        """How much longer the driver could drive, on reaching each stop of the shift under way. By the stop's `id`."""
        hours, rules, ready = self.driver.hours, self.standing.book.rules, self.driver.available_from
        if not (hours and rules and rules.rest_min) or hours.team or hours.split_sleeper:
            return {}
        if hours.drive_left_min is None or hours.shift_left_min in (None, rules.max_shift_min):
            return {}
        driving, shift_ends = hours.drive_left_min * MINUTE, ready + (hours.shift_left_min or 0) * MINUTE
        worked_at, left, found = ready - hours.off_duty_min * MINUTE, None, {}
        for each in (each for each in route.activities if each.type not in OFF_DUTY_TYPES):
            if each.start - worked_at >= rules.rest_min * MINUTE:
                break
            if each.type == "drive":
                driving -= each.end - each.start
                left = max(timedelta(), min(driving, shift_ends - each.end))
            elif left is not None:
                found[id(each)] = left
            worked_at = each.end
        return found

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
