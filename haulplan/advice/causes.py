"""What stands in a load's way, read from the problem and from timetables: the cause, where there is a symptom."""

from collections.abc import Callable, Iterator
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from zoneinfo import ZoneInfo

from haulplan.advice.answers import Obstacle
from haulplan.model import Activity, Driver, Load, Location, Route, Stop, WorkRules
from haulplan.model.opening_hours import NO_WINDOW
from haulplan.model.plan import OFF_DUTY_TYPES, STOP_TYPES
from haulplan.model.reach import off_limits
from haulplan.model.recurrence import is_shut
from haulplan.model.standing import crew_rules
from haulplan.wording import duration, listed

STOP_NAMES = {"pickup": "the pickup", "via": "a stop on the way", "delivery": "the delivery"}
_LONG_AGO = datetime(1970, 1, 1, tzinfo=UTC)

Places = Callable[[str], Location]
Seconds = Callable[[str, str], int | None]  # of a leg; None where no road leads


def name_of(place: Location) -> str:
    return place.name or place.id


def local_time(moment: datetime, place: Location) -> str:
    """To the next whole minute."""
    rounded = -(-moment.timestamp() // 60) * 60
    return f"{datetime.fromtimestamp(rounded, ZoneInfo(place.timezone or 'UTC')):%a %d %b %H:%M %Z}"


def hours_of(place: Location) -> str:
    spans = listed(list(dict.fromkeys(f"{each.from_}-{each.to}" for each in place.applied_hours)))
    spans += " on some days" * all(each.days for each in place.applied_hours)
    return f"the opening hours of {name_of(place)} ({spans})"


def last_start(stop: Stop) -> datetime | None:
    """With all the lateness that it allows. None if there is no limit."""
    if stop.late is None:
        return None if stop.late_from is None else max(closes for _, closes in stop.windows if closes)
    if stop.late_from is None or stop.late.max_min is None:
        return None
    return stop.late_from + timedelta(minutes=stop.late.max_min)


def own_obstacle(load: Load, places: Places, seconds: Seconds) -> Obstacle | None:
    """What keeps any truck at all from hauling a load. A shared one may be taken round by other stops."""

    def because(message: str, short: float | None = None) -> Obstacle:
        return Obstacle(kind="load", message=message, load=load.id, minutes=short and short / 60)

    kinds, stops = ["pickup", *["via"] * len(load.via), "delivery"], load.stops
    for kind, stop in zip(kinds, stops, strict=True):
        if stop.windows == [NO_WINDOW] and stop.late is None:
            hours = hours_of(places(stop.locations[0]))
            return because(f"The work at {STOP_NAMES[kind]} cannot start in its window and end within {hours}.")
    origin, riding = places(load.pickup.locations[0]), 0.0
    ready = moment = _first_start(load.pickup)
    for kind, (before, stop) in zip(kinds[1:], pairwise(stops), strict=True):
        there = places(stop.locations[0])
        legs = [time for name in before.locations if (time := seconds(name, there.id)) is not None]
        if not legs and not load.shared:
            message = f"No road leads from {name_of(places(before.locations[0]))} to {name_of(there)}."
            return Obstacle(kind="no_road", message=message, load=load.id)
        step = round(60 * before.service_min) + (0 if load.shared else min(legs))
        riding, moment = riding + step, moment + timedelta(seconds=step)
        if (closes := last_start(stop)) and moment > closes and ready > _LONG_AGO:
            short, times = (moment - closes).total_seconds(), local_time(ready, origin)
            cause = f"the pickup opens on {times}, and {STOP_NAMES[kind]} closes on {local_time(closes, there)}"
            cause += f", {duration(short)} too soon for the work and the drive" * (closes >= ready)
            work = timedelta(minutes=stop.service_min * there.finish_by_closing)
            cause += f", given {hours_of(there)}" * is_shut(there, closes + timedelta(minutes=1), work)
            return because(f"Its own windows cannot be met: {cause}.", short)
        moment = max(moment, _first_start(stop))
    if latest := last_start(load.pickup):
        riding = max(riding, (_first_start(load.delivery) - latest).total_seconds())
    if load.max_transit_min is not None and (over := riding - round(60 * load.max_transit_min)) > 0:
        return because(f"Its own max_transit_min is {duration(over)} too short for its windows and its drive.", over)
    return None


def _first_start(stop: Stop) -> datetime:
    return min((opens or _LONG_AGO for opens, _ in stop.windows), default=_LONG_AGO)


def fitness_obstacles(driver: Driver, load: Load, rules: WorkRules | None, places: Places) -> Iterator[Obstacle]:
    """What keeps this driver from hauling this load, at any time."""
    if lacking := [need for need in load.requires if need not in driver.capabilities]:
        message = f"{driver.id} lacks {' and '.join(lacking)}, which {load.id} requires."
        yield Obstacle(kind="capability", message=message, load=load.id)
    for measure, capacity in driver.capacity.items():
        if (size := load.size.get(measure, 0)) > capacity:
            message = f"{load.id} has {measure} {size:,g}, and {driver.id} holds {capacity:,g}."
            yield Obstacle(kind="capacity", message=message, load=load.id)
    if driver.id in load.excluded_drivers:
        yield Obstacle(kind="eligibility", message=f"{driver.id} is excluded from {load.id}.", load=load.id)
    for stop in load.stops:
        home = places(driver.end or driver.start)
        whys = [off_limits(driver, rules, places(name), home) for name in stop.locations]
        if all(whys):
            message = f"{driver.id} makes no stop at {name_of(places(stop.locations[0]))}: it {whys[0]}."
            yield Obstacle(kind="eligibility", message=message, load=load.id)
            return


def delay(driver: Driver, rules: WorkRules | None, route: Route, position: int, places: Places) -> str:
    """What held the driver up before this activity, as a clause to end a sentence with; or nothing."""
    activities, until = route.activities, route.activities[position].end
    waited_for = (n for n in range(position) if activities[n].type in STOP_TYPES and _follows_a_wait(route, n, driver))
    first = max(waited_for, default=-1) + 1  # what came before a wait for a window made nothing later
    since = activities[first].start if first else driver.available_from
    done = activities[first : position + 1]
    for start, end in (each.span for each in driver.time_off):
        if start < until and end > since:
            return f", after time off until {local_time(end, places(driver.end or driver.start))}"
    pauses = [(activities[0].start - since).total_seconds()] * (not first) + list(_pauses(done))
    if rules is not None:
        if driver.hours and not first and pauses[0]:
            pauses[0] += 60 * driver.hours.off_duty_min
        rules, longest = crew_rules(driver, rules), max(pauses, default=0)
        for length, name in ((rules.restart_min, "restart"), (rules.rest_min, "rest"), (rules.split_berth_min, "rest")):
            if length and longest >= 60 * length:
                return f", after a {name} that the hours of service require"
    ends = {name for each in done if each.type == "drive" for name in (each.from_, each.to) if name}
    for place in map(places, sorted(ends)) if any(pauses) else ():
        if any((opens or since) < until and (closes or until) > since for opens, closes in place.no_driving):
            return f", held up by the truck ban at {name_of(place)}"
    return ", after a break that the hours of service require" if rules and any(pauses) else ""


def _follows_a_wait(route: Route, position: int, driver: Driver) -> bool:
    """Whether the truck stood at this stop for its window, and not for time off."""
    stop = route.activities[position]
    idle = route.activities[position - 1].type in OFF_DUTY_TYPES if position else stop.start > driver.available_from
    return idle and not stop.late_min and all(each.span[1] != stop.start for each in driver.time_off)


def _pauses(activities: list[Activity]) -> Iterator[float]:
    length = 0.0
    for activity in activities:
        if activity.type in OFF_DUTY_TYPES:
            length += (activity.end - activity.start).total_seconds()
        elif length:
            yield length
            length = 0.0
