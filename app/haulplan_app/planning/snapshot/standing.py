"""Where a truck stands at one moment, as the optimizer's driver and the loads that it holds."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from haulplan.model import Driver, Hours, Load, Location, Stop, TimeOff, WorkRules
from haulplan.model.recurrence import time_off_between
from haulplan_app.fleet.records.trucks import Duty, Truck
from haulplan_app.planning.snapshot import loads as planned_loads
from haulplan_app.planning.snapshot import tours
from haulplan_app.planning.snapshot.course import Assumed, Course
from haulplan_app.planning.snapshot.learning import Learned
from haulplan_app.planning.snapshot.places import Places, Spot
from haulplan_app.planning.tracking import positions, stops
from haulplan_app.planning.tracking.logbook import MINUTE, Logbook

TIME_OFF_REACH = timedelta(days=90)
MOST_HOME_BUFFER = 0.1  # of the time from `available_from` to `available_until`


class AtDock(NamedTuple):
    """A stop that the truck has reached."""

    load: str
    unit: str
    kind: str  # pickup, via or delivery
    stop: Stop  # what is left of it, to stand in the expanded problem
    opens_at: datetime  # since when the work could be done


@dataclass(frozen=True)
class Standing:
    """One truck, or all those of a driver or shift that nothing sets apart."""

    book: Logbook  # as stored
    truck: Truck  # as it is taken to be
    spot: Spot
    driver: Driver
    duty: Duty
    is_planned: bool = True  # False if its time is up, or it is out of service
    rules: WorkRules | None = None  # where the driver names a rule set that the fleet's terms do not have
    due_home: datetime | None = None  # without the buffer
    loads: list[Load] = field(default_factory=list)
    docks: list[AtDock] = field(default_factory=list)
    assumed: list[Assumed] = field(default_factory=list)
    estimated: bool = False

    @property
    def origin(self) -> Location:
        return self.spot.location


def standing_of(
    stored: Logbook, course: Course, places: Places, learned: Learned, at: datetime, *, buffered: bool
) -> Standing:
    """The course is used up. The driver is never available before `at`."""
    book, truck, shift = course.book, course.book.truck, course.book.shift
    positions.end_tour_at_home(book, places.locate, at)
    heard = max(at, truck.heard_at or at)
    ready = max(shift.available_from, heard, truck.delayed_until or at)
    book.catch_up(heard)
    docks, ready = _docks(course, learned, heard, ready)
    duty = truck.duty if truck.duties else "off_duty"
    if ready > heard and duty != "off_duty":  # a delay at work is on duty, but a wait for `available_from` is not
        book.note("on_duty", heard, implied=True)
        if ready == shift.available_from:
            book.note("off_duty", max(heard, truck.delayed_until or heard), implied=True)

    changes: dict[str, Any] = {"available_from": ready} if ready > shift.available_from else {}
    changes |= {name: units for name in ("aboard", "committed", "reserved") if (units := getattr(truck, name))}
    if (origin := course.spot.location.id) != shift.start or truck.position:
        changes |= {"start": origin, "home": shift.end}
    if (hours := _hours(book, ready)) is not shift.hours:
        changes["hours"] = hours
    if truck.began_at:
        changes |= tours.limits_and_costs_left(shift, truck, truck.began_at, ready)
        changes["min_used"] = int(shift.end not in (None, origin))  # a truck that a tour took away is brought back
    rules = rest_due = None
    if book.rules and hours:
        rest_due = tours.weekly_rest_due(book.rules, truck, ready)
        if rules := tours.rules_left(book.rules, truck, ready, rest_due):
            changes["hours"] = hours.model_copy(update={"rules": rules.id})

    until = due_home = tours.deadline(shift, truck, ready, rest_due)
    is_over = until is not None and until < ready and not truck.work
    if is_over and shift.end not in (None, origin) and (truck.began_at or truck.position or shift.min_used):
        until, is_over = None, False
        changes |= {"min_used": shift.count, "max_loads": 0}
    elif until and buffered and learned.keeps_a_buffer and shift.end is not None and until > ready:
        buffer = min(learned.home_buffer, MOST_HOME_BUFFER * (until - shift.available_from) // MINUTE * MINUTE)
        until = max(ready, until - buffer)
    if truck.began_at and (overdue := _overdue_time_off(shift, course.spot.location, places, ready)):
        due_home, later = overdue
        changes |= {"time_off": later, "min_used": int(shift.end is not None), "max_loads": len(truck.work)}
    if until != shift.available_until:
        changes["available_until"] = until
    held = [planned_loads.unit_as_planned(*each) for each in course.held.values()]
    return Standing(
        book=stored,
        truck=truck,
        spot=course.spot,
        driver=shift.model_copy(update=changes) if changes else shift,
        duty=duty,
        is_planned=not is_over and not truck.out_of_service,
        rules=rules,
        due_home=due_home,
        loads=[planned_loads.with_learned_times(each, learned) for each in held],
        docks=docks,
        assumed=course.assumed,
        estimated=course.has_moved,
    )


def _overdue_time_off(
    shift: Driver, here: Location, places: Places, ready: datetime
) -> tuple[datetime, list[TimeOff]] | None:
    """If time off has begun with the truck far from its place: when that was, and all the time off that follows.

    The driver then finishes what it holds and goes home, rather than spending it at the roadside.
    """
    if not any(each.location for each in shift.time_off):
        return None
    today = ready.replace(hour=0, minute=0, second=0, microsecond=0)
    spans = [
        each for each in time_off_between(shift, places.known, today, today + TIME_OFF_REACH) if each.span[1] > ready
    ]
    if not spans or spans[0].span[0] > ready or (place := spans[0].location) is None:
        return None
    return (
        None
        if positions.is_within(positions.NEARBY_MILES, here, places.locate(place))
        else (spans[0].span[0], spans[1:])
    )


def _hours(book: Logbook, ready: datetime) -> Hours | None:
    sent, truck = book.shift.hours, book.truck
    if sent is None or (balance := book.balance(ready)) is None:
        return None
    is_fresh = sent.model_fields_set <= {"rules", "team", "split_sleeper"} and not truck.duties
    if balance.hours is sent and (is_fresh or balance.at >= ready):
        return sent
    return book.hours_at(ready)


def _docks(course: Course, learned: Learned, now: datetime, ready: datetime) -> tuple[list[AtDock], datetime]:
    """The stops reached, and when the truck is ready. Work that is under way goes on, and is no later than it was."""
    book, found, begins = course.book, list[AtDock](), ready
    used = timedelta()  # of the time on duty, by the stops before this one
    for (load, unit), call in course.stops_reached():
        assert call.arrived_at is not None
        by_road, aboard = call.came_from is not None, len(book.truck.aboard)
        here = stops.reached(load, call.stop, course.spot.location, call.arrived_at, by_road=by_road, aboard=aboard)
        stop, kind = learned.timed(here.stop), "via" if 0 < call.stop <= len(load.via) else "delivery"
        work = stop.service_min + here.handling_min
        spent = max(timedelta(), book.time_on("on_duty", here.opens_at, now) - used)
        done, used = spent / MINUTE, used + min(spent, work * MINUTE)
        left = round(60 * learned.work_left_min(work, done)) / 60
        is_at_work = book.truck.duty != "off_duty" and here.opens_at <= now
        if is_at_work and left < here.handling_min and not found:
            # The location would add its handling time anew, so the truck is planned from the end of this stop.
            begins = ready = max(ready, now + left * MINUTE)
            course.make_stop(unit.name, call.location, here.opens_at, ready)
            continue
        changes: dict[str, Any] = {"service_min": max(0, left - here.handling_min)}
        unpriced: dict[str, Any] = {"late": None, "late_windows": [], "due": None}
        if is_at_work or (here.late and here.opens_at <= now):
            late = timedelta() if stop.late else here.late  # lateness that has a price has been paid for
            changes |= unpriced | {"windows": [(begins - late, begins - late)]}
            begins += max(left, here.handling_min) * MINUTE
        elif not here.late and stop.late_from and stop.late_from < ready:
            changes |= unpriced | {"windows": [(here.opens_at, None)]}
        elif here.opens_at > now and not here.late:
            windows = stop.windows or [(None, None)]
            opens = here.opens_at
            changes["windows"] = [
                (max(since or opens, opens), end) for since, end in windows if not end or end >= opens
            ]
        kind = kind if call.stop else "pickup"
        found.append(AtDock(load.id, unit.name, kind, stop.model_copy(update=changes), here.opens_at))
    return found, ready
