"""Hours of service: each rule read off each person's log."""

import math
from collections.abc import Iterator
from datetime import datetime, tzinfo
from zoneinfo import ZoneInfo

from haulplan.check.atlas import seconds
from haulplan.check.days import cycle_breaches, day_breaches
from haulplan.check.logbook import NOISE, Breach, Logbook, Timeline
from haulplan.check.shifts import shift_breaches
from haulplan.check.violations import Kind
from haulplan.model import Driver, Location, WorkRules
from haulplan.model.standing import DAY_SECONDS
from haulplan.wording import duration

_NIGHT_ENDS = 5  # o'clock, from midnight. Each EU state sets its own night: four hours or more, between 0 and 7


def clock_breaches(rules: WorkRules, driver: Driver, home: Location, timeline: Timeline) -> list[Breach]:
    """The limits passed at the first activity that passes any."""
    assert driver.hours is not None
    found: list[Breach] = []
    for member in range(1, len(driver.hours.crew) + 1):
        log = Logbook(driver, member, rules, home, timeline)
        who = ("the first driver ", "the co-driver ")[member - 1] if driver.hours.team else ""
        found += [(kind, who + message, position) for rule in _RULES for kind, message, position in rule(log)]
    first = min((position or 0 for _, _, position in found), default=0)
    return [breach for breach in found if breach[2] == first]


def night_work(rules: WorkRules, driver: Driver, home: Location, timeline: Timeline) -> float:
    """The most work in the 24 hours from the start of a shift that holds night work, if that passes the limit."""
    assert driver.hours is not None
    zone, most = ZoneInfo(home.timezone) if home.timezone else driver.available_from.tzinfo, 0.0
    for member in range(1, len(driver.hours.crew) + 1):
        log = Logbook(driver, member, rules, home, timeline)
        for begins in (each.start for number, each in enumerate(log.stints) if not number or each.off >= log.rest):
            spans = ((each.start, min(each.end, begins + DAY_SECONDS)) for each in log.stints if each.start >= begins)
            work = [(start, end) for start, end in spans if start < end]
            if any(_by_night(start, end, zone) for start, end in work):
                most = max(most, sum(end - start for start, end in work))
    return most if most > seconds(rules.max_night_work_min) + NOISE else 0.0


def _by_night(start: float, end: float, zone: tzinfo | None) -> bool:
    first, last = datetime.fromtimestamp(start, zone), datetime.fromtimestamp(end - 1, zone)
    return first.hour < _NIGHT_ENDS or last.date() > first.date()


def _break_breaches(log: Logbook) -> Iterator[Breach]:
    rules = log.rules
    most_unbroken, full_break = seconds(rules.break_after_min), seconds(rules.break_min)
    piece = full_break if rules.break_part_min is None else seconds(rules.break_part_min)
    last_piece = full_break if rules.break_last_part_min is None else seconds(rules.break_last_part_min)
    left, pieces = min(most_unbroken, seconds(log.clocks.break_left_min)), seconds(log.clocks.break_taken_min)
    not_driving = log.standing.not_driving - seconds(log.clocks.off_duty_min)
    for stint in log.stints:
        not_driving += stint.pause
        if stint.type != "drive" and rules.service_is_break:
            not_driving += stint.end - stint.start
            continue
        pause = not_driving + NOISE
        if pause >= full_break or (pause >= last_piece and pause + pieces >= full_break):
            left, pieces = most_unbroken, 0.0
        elif pause >= piece and left < most_unbroken:
            pieces += not_driving
        not_driving = 0.0
        if stint.drives and (left := left - (stint.end - stint.start)) < -NOISE:
            yield Kind.BREAK, f"goes {duration(-left)} past the limit on driving without a break", stint.position
            return


def _unbroken_work_breaches(log: Logbook) -> Iterator[Breach]:
    if log.rules.max_work_min is None:
        return
    most, left = seconds(log.rules.max_work_min), log.standing.work_left
    for stint in log.stints:
        length = stint.end - stint.start
        if stint.pause + NOISE >= seconds(log.rules.work_pause_min):
            left = most
        if length > most and not stint.drives:  # work at a stop is never cut up, so one this long holds its own break
            left = most
        elif (left := left - length) < -NOISE:
            yield Kind.WORK_BREAK, f"goes {duration(-left)} past the limit on work without a break", stint.position
            return


def _total_pause_breaches(log: Logbook) -> Iterator[Breach]:
    """A shift's pauses must interrupt its work, so they are added up as of its last work."""
    rules = log.rules
    if not rules.work_breaks:
        return
    worked, paused = log.standing.worked, log.standing.paused
    last: tuple[int, float] | None = None  # the shift's last work in this route, and the pauses before it
    for stint in (*log.stints, log.after):
        if stint.off >= log.rest or stint is log.after:
            due = [seconds(each.minutes) for each in rules.work_breaks if worked > seconds(each.after_min) + NOISE]
            if last and last[1] + NOISE < (owed := max(due, default=0)):
                message = f"works {duration(worked)} with {duration(last[1])} of breaks, not {duration(owed)}"
                yield Kind.WORK_BREAK, message, last[0]
                return
            worked, paused, last = 0.0, 0.0, None
        elif worked and stint.pause + NOISE >= seconds(rules.work_pause_min):
            paused += stint.pause
        if length := stint.end - stint.start:
            holds_its_breaks = length > seconds(rules.max_work_min) and not stint.drives
            worked, paused = worked + length, math.inf if holds_its_breaks else paused
            last = stint.position, paused


def _duty_breaches(log: Logbook) -> Iterator[Breach]:
    rules = log.rules
    if rules.max_duty_min is None and rules.long_rest_min is None:
        return
    duty_left, long_rest_left = log.standing.duty_left, log.standing.long_rest_left
    between_long_rests = (rules.long_rest_days or math.inf) * DAY_SECONDS
    long_rest_due = log.ready + between_long_rests
    for stint in log.stints:
        if stint.off >= log.rest:
            duty_left = seconds(rules.max_duty_min)
        if stint.off + NOISE >= seconds(rules.long_rest_min):
            long_rest_left, long_rest_due = seconds(rules.long_rest_after_min), stint.start + between_long_rests
        duty_left -= stint.end - stint.start
        long_rest_left -= stint.end - stint.start
        if stint.drives or not rules.work_past_limits:
            for kind, over, limit in (
                (Kind.SHIFT, -duty_left, "time on duty between rests"),
                (Kind.CYCLE, -long_rest_left, "time on duty without a long rest"),
                (Kind.CYCLE, stint.end - long_rest_due, "days without a long rest"),
            ):
                if over > NOISE:
                    yield kind, f"goes {duration(over)} past the limit on {limit}", stint.position
                    return


def _inspection_breaches(log: Logbook) -> Iterator[Breach]:
    if not log.rules.pre_trip_min:
        return
    owed = log.standing.pre_trip_left
    for stint in log.stints:
        if stint.off >= log.rest:
            owed = seconds(log.rules.pre_trip_min)
        if stint.type == "inspection":
            owed -= stint.end - stint.start
        elif stint.drives and owed > NOISE:
            yield Kind.INSPECTION, f"drives with {duration(owed)} of the inspection not done", stint.position
            return


_RULES = (
    _break_breaches,
    shift_breaches,
    cycle_breaches,
    day_breaches,
    _duty_breaches,
    _unbroken_work_breaches,
    _total_pause_breaches,
    _inspection_breaches,
)
