"""Turns an order of stops into steps for the grid, and the grid's best moves into activities."""

import math
from datetime import UTC, datetime, timedelta
from functools import cache
from typing import NamedTuple

import numpy as np

from haulplan.model import Clocks, Load, Stop, WorkRules, by_load
from haulplan.model.standing import crew_rules, standing
from tests.oracles import timing
from tests.oracles.timing import DRIVE, FREE, HOURS, NO_DISTANCE, WORK

EPOCH = datetime(2030, 1, 7, tzinfo=UTC)
GRID = np.arange(HOURS + 1)
ANY_TIME = np.zeros(HOURS + 1, np.int64)
_scratch = cache(timing.scratch)


@cache
def at(hour):
    return EPOCH + timedelta(hours=hour)


def hour_of(moment, default=FREE):
    return default if moment is None else (moment - EPOCH) / timedelta(hours=1)


def limit(minutes):
    """A limit in whole hours, rounded down. Lengths are rounded up, so a timetable on the grid is legal."""
    return FREE if minutes is None or minutes == math.inf else math.floor(minutes / 60)


def length(minutes):
    return FREE if minutes is None else math.ceil(minutes / 60)


def inside(windows, *, closed=True):
    """By hour, whether it lies in one of the windows."""
    found = np.zeros(HOURS + 1, bool)
    for opens, closes in windows:
        first, last = math.ceil(hour_of(opens, 0)), math.floor(hour_of(closes))
        found[max(0, first) : max(0, last + closed)] = True
    return found


class Call(NamedTuple):
    """A stop, or else a stay for the time off that begins at hour `stay`."""

    place: str
    type: str = "stay"
    load: Load | None = None
    stop: Stop | None = None
    stay: int = 0


class Scheduler:
    """Times one driver's routes."""

    def __init__(self, atlas, driver):
        self.atlas, self.driver, self.held = atlas, driver, set(driver.held)
        self.rules = crew_rules(driver, atlas.problem.rules_of(driver) or WorkRules(id="none"))
        self.ready = math.ceil(hour_of(driver.available_from))
        self.time_off = inside([each.span for each in driver.time_off], closed=False)
        self.recaps = np.zeros((2, HOURS + 2), np.int64)
        self.record, self.first = self._compiled()
        self._starts, self._bans = {}, {}

    def starts(self, load, stop):
        """By hour of its start, a stop's lateness (negative where it may not start) and the price of that."""
        if id(stop) not in self._starts:
            late = np.maximum(0, GRID - hour_of(stop.late_from))
            priced = np.minimum(late, limit(stop.late.max_min)) if stop.late else 0 * late
            price = (priced > 0) * stop.late.fixed + priced * stop.late.per_hour if stop.late else priced
            allowed = (late > 0) & ((late == priced) | (load.id in self.held))
            allowed &= inside(stop.late_windows or [(None, None)])
            allowed |= inside(stop.windows or [(None, None)])
            self._starts[id(stop)] = np.where(allowed, late - priced, -1).astype(np.int64), price.astype(np.int64)
        return self._starts[id(stop)]

    def service(self, call):
        handling = self.atlas.locations[call.place].handling_min
        return length(call.stop.service_min + sum(handling.get(key, 0) * n for key, n in call.load.size.items()))

    def timetables(self, calls, end, deadline=FREE, *, limited=True, in_transit=True):
        """The least late, then cheapest, activities under each pattern of timed breaks. `limited`: by the driver."""
        driver, rules, record, first = self.driver, self.rules, self.record.copy(), self.first.copy()
        steps, starts, activities, most_aboard = self._steps(calls, end, limited, in_transit)
        until = hour_of(driver.available_until) if limited else FREE
        record["horizon"] = math.floor(min(HOURS - 1, until, deadline))
        record["overtime"] = by_load(driver.costs.overtime_per_hour or driver.costs.per_hour)[min(most_aboard, 2)]
        first[timing.ROUTE] = min(limit(rules.max_route_min), limit(driver.max_duration_min) if limited else FREE)
        if record["horizon"][0] < self.ready:
            return []
        if not steps:
            return [self._written([], [(self.ready, timing.IDLE, 0)], 0)]
        steps, (late, price) = np.array(steps, timing.STEP), np.array(starts).swapaxes(0, 1).copy()
        found = []
        for pattern in rules.timed_breaks or [[]]:
            first[timing.TIMED_DONE], record["timed_until"] = not pattern, FREE
            for due in pattern:  # the problems have one break to a pattern
                record["timed_from"], record["timed_until"] = length(due.earliest_min), limit(due.latest_min)
                record["timed_length"], record["timed_paid"] = length(due.minutes), due.paid
            moves = timing.best_timetable(record, first, steps, late, price, self.time_off, self.recaps, *_scratch())
            found += [self._written(activities, moves, int(record["timed_length"][0]))] if moves else []
        return found

    def _steps(self, calls, end, limited, in_transit):
        driver, places = self.driver, self.atlas.locations
        steps, starts, activities, slots = [], [], [], []
        here, aboard, most_aboard, earliest = driver.start, len(driver.aboard), len(driver.aboard), 0
        trip_limit = limit(driver.max_trip_min) if limited else FREE

        def add(activity, hours, kind=WORK, when=(ANY_TIME, ANY_TIME), timers=(FREE, 0, -1, FREE, -1)):
            steps.append([kind, hours, earliest, FREE, *timers])
            starts.append(when)
            activities.append((activity, hours))

        def gate(name, rate):
            if rate and (minutes := by_load(rate)[min(aboard, 2)]):
                add({"type": name}, length(minutes))

        if self.rules.start_min:
            add({"type": "briefing"}, length(self.rules.start_min))
        for call in [*calls, Call(end, "end")]:
            if moves := call.place != here:
                gate("exit", places[here].exit_min)
                seconds, distance = self.atlas.leg(here, call.place)
                hours = round(seconds / 3600)
                drive = {"type": "drive", "from": here, "to": call.place, "distance": distance / max(1, hours)}
                for _ in range(max(1, hours)):
                    add(drive, min(1, hours), DRIVE if hours else NO_DISTANCE, self._open_road(here, call.place))
            if call.type == "stay" and steps:
                steps[-1][3] = min(steps[-1][3], call.stay)
            if moves:
                gate("entry", places[here := call.place].entry_min)
            if call.type == "stay":
                earliest = call.stay + 1
            elif call.load:
                timers = [trip_limit if not aboard else FREE, call.type == "delivery" and aboard == 1, -1, FREE, -1]
                if call.type == "pickup" and call.load.max_transit_min is not None and in_transit:
                    slots += [None] * (None not in slots)
                    slots[slot := slots.index(None)] = call.load
                    timers[2:4] = slot, limit(call.load.max_transit_min)
                elif call.type == "delivery" and call.load in slots:
                    slots[slot := slots.index(call.load)] = None
                    timers[4] = slot
                activity = {"type": call.type, "load": call.load.id, "location": here}
                add(activity, self.service(call), WORK, self.starts(call.load, call.stop), timers)
                aboard += (call.type == "pickup") - (call.type == "delivery")
                most_aboard = max(most_aboard, aboard)
        if self.rules.finish_min:
            add({"type": "briefing"}, length(self.rules.finish_min))
        if driver.aboard and trip_limit < FREE:
            steps[0][4] = trip_limit - length(driver.trip_so_far.minutes if driver.trip_so_far else 0)
        return [tuple(step) for step in steps], starts, activities, most_aboard

    def _open_road(self, *ends):
        if ends not in self._bans:
            bans = [window for name in ends for window in self.atlas.locations[name].no_driving]
            self._bans[ends] = -inside(bans, closed=False).astype(np.int64), ANY_TIME
        return self._bans[ends]

    def _written(self, steps, moves, timed_length):
        hours, activities, now = self.driver.hours, [], moves[-1][0]
        off_duty = {"type": "wait", "berth": True if hours and hours.split_sleeper else None}
        others = {timing.INSPECT: ({"type": "inspection"}, 1), timing.IDLE: (None, 0)}
        others[timing.TIMED] = off_duty | {"type": "break", "timed": True}, timed_length
        for hour, move, worker in reversed(moves):
            fields, lasts = steps[move] if move >= 0 else others[move]
            if hour > now or not (fields or activities):
                activities.append(off_duty | {"start": at(now), "end": at(hour)})
            if fields:
                activities.append(fields | {"start": at(hour), "end": at(hour + lasts), "crew": 2 if worker else None})
            now = hour + lasts
        return activities

    def _compiled(self):
        driver, rules, hours = self.driver, self.rules, self.driver.hours
        crew, splits = hours.crew if hours else [Clocks()], bool(hours and hours.split_sleeper)
        totals = [(limit(each.after_min), length(each.minutes)) for each in rules.work_breaks] + [(FREE, 0)] * 2
        whole = length(rules.break_min)
        fields = {
            "crew": len(crew),
            "break_after": limit(rules.break_after_min),
            "whole": whole,
            "part": length(rules.break_part_min or rules.break_min),
            "last_part": length(rules.break_last_part_min or rules.break_min),
            "service_is_break": rules.service_is_break,
            "work_past_limits": rules.work_past_limits,
            "briefed": bool(rules.start_min),
            "inspection": length(rules.pre_trip_min),
            "rolls": rules.cycle_days == 2 and bool(crew[0].recap),  # longer cycles outlast the horizon
            "work_pause": length(rules.work_pause_min),
            "split_berth": length(rules.split_berth_min if splits else None),
            "split_part": length(rules.split_part_min if splits else None),
            "stands": len(crew) == 2 and bool(rules.team_rest_min),
            "long_rest_after": limit(rules.long_rest_after_min),
            "rests_paid": driver.costs.rests_paid,
            "paid_by_time": bool(driver.costs.per_hour or driver.costs.overtime_per_hour),
            "guaranteed": limit(driver.costs.guaranteed_min),
            "ready": self.ready,
        }
        for name in ("driving", "shift", "cycle", "work", "duty", "day_driving", "day_duty"):
            fields[name] = limit(getattr(rules, f"max_{name}_min"))
        fields |= {name: length(getattr(rules, f"{name}_min")) for name in ("rest", "restart", "long_rest")}
        fields["most_off"] = max(fields[name] % FREE for name in ("rest", "restart", "long_rest"))
        (fields["first_after"], fields["first_total"]), (fields["second_after"], fields["second_total"]) = totals[:2]
        first = np.zeros(timing.PERSON + 2 * timing.COLUMNS, np.int16)
        first[timing.UNSTARTED], first[timing.ROUTE : timing.PERSON] = 1, FREE
        for member, clocks in enumerate(crew):
            given = standing(driver, clocks, rules, self.atlas.locations[driver.end or driver.start])
            for column, value in self._clocks(clocks, given, fields).items():
                first[timing.PERSON + member * timing.COLUMNS + column] = value
            for moment, seconds in given.recap:
                self.recaps[member, min(HOURS + 1, length((moment - EPOCH.timestamp()) / 60))] += limit(seconds / 60)
            fields.setdefault("day_start", round((given.day_start - EPOCH.timestamp()) / 3600))
        return np.array([tuple(fields.get(name, 0) for name in timing.RULES.names)], timing.RULES), first

    def _clocks(self, clocks, given, fields):
        off, half = limit(clocks.off_duty_min), clocks.split_rest
        return {
            timing.BREAK: min(fields["break_after"], limit(clocks.break_left_min)),
            timing.PIECES: limit(clocks.break_taken_min),
            timing.NOT_DRIVING: limit(given.not_driving / 60),
            timing.DRIVING: min(fields["driving"], limit(clocks.drive_left_min)),
            timing.SHIFT: FREE if given.shift_left is None else limit(given.shift_left / 60),
            timing.CYCLE: min(fields["cycle"], limit(clocks.cycle_left_min)),
            timing.OFF: off,
            timing.PAUSE: off,
            timing.DUTY: limit(given.duty_left / 60),
            timing.WORKING: limit(given.work_left / 60),
            timing.UNWORKED: -length(given.worked / 60),
            timing.PAUSED: limit(given.paused / 60),
            timing.DAY_DRIVING: limit(given.day_drive_left / 60),
            timing.DAY_DUTY: limit(given.day_duty_left / 60),
            timing.LONG_REST: limit(given.long_rest_left / 60),
            timing.INSPECTED: -length(given.pre_trip_left / 60),
            timing.HALF: limit(half.minutes) if half else 0,
            timing.HALF_IN_BERTH: bool(half and half.berth and limit(half.minutes) >= fields["split_berth"]),
            timing.SETTLED: not half or half.paired,
            timing.HALF_SHIFT: fields["shift"] - (self.ready - hour_of(half.ended)) if half else -24,
            timing.HALF_DRIVING: fields["driving"] - length(half.driven_since_min) if half else -24,
            timing.UNRESTARTED: bool(given.recap),
        }
