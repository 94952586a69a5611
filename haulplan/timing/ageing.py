"""Ages a driver's clocks through a log of duties: `Hours` as they were go in, and `Hours` as they are come out.

This is plain Python for the time before a plan begins, and no kernel imports it. Times and lengths are seconds.
"""

import math
from collections import defaultdict
from datetime import UTC, datetime
from typing import Any, Literal, NamedTuple

from haulplan.model import Clocks, Driver, Hours, Location, Recap, SplitRest, WorkRules
from haulplan.model.standing import DAY_SECONDS, crew_rules, standing

Duty = Literal["driving", "on_duty", "inspection", "off_duty", "sleeper"]
# Under a rule set with a weekly rest in place of a restart, this much time off begins a new week, which may hold
# what the last one left of the fortnight's limit.
_WEEKLY_REST, _FORTNIGHT_OVER_WEEK = 45 * 3600, 90 / 56
_BEFORE_THE_BERTH = 3600  # so little time off before the berth is given up, to keep the berth's claim to a split rest


def _seconds(minutes: float | None) -> float:
    return math.inf if minutes is None else round(60 * minutes)


class _Half(NamedTuple):
    """A period off duty that a later one may pair with."""

    length: float
    berth: bool
    ended: float
    driven_since: float
    paired: bool


class _Shift(NamedTuple):
    """The two daily clocks, under one way to pair the split rests so far."""

    drive_left: float
    ends: float | None = None  # None until it begins
    half: _Half | None = None


class _Person:
    def __init__(self, driver: Driver, clocks: Clocks, rules: WorkRules, home: Location) -> None:
        assert driver.hours is not None
        known = standing(driver, clocks, rules, home)
        self.rules = rules = crew_rules(driver, rules)
        self.splits, self.recaps = driver.hours.split_sleeper, bool(clocks.recap and rules.cycle_days)
        self.now, self.day_start = driver.available_from.timestamp(), known.day_start
        self.rest, self.longest_shift = _seconds(rules.rest_min), _seconds(rules.max_shift_min)

        def left(clock: float | None, limit: float | None) -> float:
            return min(_seconds(clock), _seconds(limit))

        half = None
        if first := clocks.split_rest:
            berth = first.berth and _seconds(first.minutes) >= _seconds(rules.split_berth_min)
            since = first.ended.timestamp(), _seconds(first.driven_since_min)
            half = _Half(_seconds(first.minutes), berth, *since, first.paired)
        ends = None if known.shift_left is None else self.now + known.shift_left
        self.shifts = [_Shift(left(clocks.drive_left_min, rules.max_driving_min), ends, half)]
        if half and not half.paired and ends is not None:  # the driver need not lean on it
            self.shifts.append(self.shifts[0]._replace(ends=ends - half.length, half=None))
        self.break_left = left(clocks.break_left_min, rules.break_after_min)
        self.cycle_left = left(clocks.cycle_left_min, rules.max_cycle_min)
        self.returns: dict[float, float] = defaultdict(float)
        for at, length in known.recap:
            self.returns[at] += length
        # `pause` is time not on duty. `off` is less for one of a team who may rest only while the truck stands.
        self.pause = self.off = _seconds(clocks.off_duty_min)
        self.berth = self.longest_berth = self.off * clocks.in_berth
        self.not_driving, self.break_taken = known.not_driving, _seconds(clocks.break_taken_min)
        self.inspection_left, self.duty_left = known.pre_trip_left, known.duty_left
        self.work_left, self.worked, self.paused = known.work_left, known.worked, known.paused
        self.day_drive_left, self.day_duty_left = known.day_drive_left, known.day_duty_left
        self.long_rest_left = known.long_rest_left
        self._recover()

    def be_off(self, length: float, *, berth: bool = False, riding: bool = False) -> None:
        if riding:
            self._begin_shift()
        elif self.off < _WEEKLY_REST <= self.off + length and self._has_weeks:
            week = _seconds(self.rules.max_cycle_min)
            self.cycle_left = min(week, _FORTNIGHT_OVER_WEEK * week - (week - self.cycle_left))
        self.pause, self.not_driving = self.pause + length, self.not_driving + length
        self.off = 0 if riding else self.off + length
        self.berth = self.berth + length if berth else 0
        self.longest_berth = max(self.longest_berth, self.berth)
        self._pass(length, on_duty=False, driving=False)
        self._recover()

    def work(self, duty: Duty, length: float) -> None:
        rules, driving = self.rules, duty == "driving"
        self._end_pause()
        self._begin_shift()
        self._pass(length, on_duty=True, driving=driving)
        self.duty_left, self.long_rest_left = self.duty_left - length, self.long_rest_left - length
        self.work_left, self.worked = self.work_left - length, self.worked + length
        if duty != "on_duty":
            self.inspection_left = 0 if driving else max(0, self.inspection_left - length)
        if rules.service_is_break and not driving:
            self.not_driving += length
            self._recover()
        else:
            piece = _seconds(rules.break_min if rules.break_part_min is None else rules.break_part_min)
            if self.not_driving >= piece and self.break_left < _seconds(rules.break_after_min):
                self.break_taken += self.not_driving
            self.not_driving = 0
        if driving:
            self.break_left -= length
            shifts = [
                _Shift(left - length, ends, half and half._replace(driven_since=half.driven_since + length))
                for left, ends, half in self.shifts
            ]
            # Driving shows which pairs the driver leans on.
            self.shifts = [each for each in shifts if self._room_in(each) >= -1] or shifts

    @property
    def _has_weeks(self) -> bool:
        return bool(self.rules.max_cycle_min and self.rules.max_route_min and not self.rules.restart_min)

    def _room_in(self, shift: _Shift) -> float:
        return min(shift.drive_left, self.longest_shift if shift.ends is None else shift.ends - self.now)

    def _begin_shift(self) -> None:
        if self.shifts[0].ends is None and self.longest_shift < math.inf:
            self.shifts = [each._replace(ends=self.now + self.longest_shift) for each in self.shifts]

    def _pass(self, length: float, *, on_duty: bool, driving: bool) -> None:
        """Move the time on, through the turns of the log's day and whatever comes back to the cycle."""
        rules, until = self.rules, self.now + length
        while self.now < until:
            turns = self.day_start + DAY_SECONDS
            step = (min(until, turns) if on_duty else until) - self.now
            if on_duty:
                self.cycle_left, self.day_duty_left = self.cycle_left - step, self.day_duty_left - step
                self.day_drive_left -= step * driving
                if self.recaps:
                    self.returns[self.day_start + (rules.cycle_days or 0) * DAY_SECONDS] += step
            self.now += step
            if self.now >= turns:
                self.day_start += (self.now - self.day_start) // DAY_SECONDS * DAY_SECONDS
                self.day_drive_left = _seconds(rules.max_day_driving_min)
                self.day_duty_left = _seconds(rules.max_day_duty_min)
            for at in [at for at in self.returns if at <= self.now]:
                self.cycle_left = min(self.cycle_left + self.returns.pop(at), _seconds(rules.max_cycle_min))

    def _recover(self) -> None:
        """Refill each clock that the pause so far is long enough for."""
        rules = self.rules
        if self.not_driving >= self._break_length:
            self.break_left, self.break_taken = _seconds(rules.break_after_min), 0
        if self.pause >= _seconds(rules.work_pause_min):
            self.work_left = _seconds(rules.max_work_min)
        if self.off >= self.rest:
            self.shifts = [_Shift(_seconds(rules.max_driving_min))]
            self.duty_left, self.inspection_left = _seconds(rules.max_duty_min), _seconds(rules.pre_trip_min)
            self.worked = self.paused = 0
        if self.off >= _seconds(rules.long_rest_min):
            self.long_rest_left = _seconds(rules.long_rest_after_min)
        if self.off >= _seconds(rules.restart_min):
            self.cycle_left = _seconds(rules.max_cycle_min)
            self.returns.clear()

    @property
    def _break_length(self) -> float:
        """Of the pause that completes a break."""
        whole, last = _seconds(self.rules.break_min), self.rules.break_last_part_min
        return whole if last is None else min(whole, max(_seconds(last), whole - self.break_taken))

    def _end_pause(self) -> None:
        rules = self.rules
        if self.worked and self.pause >= _seconds(rules.work_pause_min):
            self.paused += self.pause
        if self.pause < _seconds(rules.day_pause_min):
            self.day_duty_left -= min(self.pause, self.now - self.day_start)
        if self.splits and _seconds(rules.split_part_min) <= self.off < self.rest:
            self.shifts = list(dict.fromkeys(way for shift in self.shifts for way in self._ways_to_pair(shift)))
        self.pause = self.off = self.berth = self.longest_berth = 0

    def _ways_to_pair(self, shift: _Shift) -> list[_Shift]:
        """What the period off duty that ends now can be: no part of a pair, the first of one, or the second."""
        if shift.ends is None:
            return [shift]
        ways, first = [shift], shift.half
        this = _Half(self.off, self.longest_berth >= _seconds(self.rules.split_berth_min), self.now, 0, paired=False)
        if first is None or first.paired:
            ways.append(_Shift(shift.drive_left, shift.ends + this.length, this))
        if first and (first.berth or this.berth) and first.length + this.length >= self.rest:
            drive_left = _seconds(self.rules.max_driving_min) - first.driven_since
            ways.append(_Shift(drive_left, first.ended + self.longest_shift + this.length, this._replace(paired=True)))
        return ways

    def room(self) -> float:
        """How long this person may drive now, leaning on no split rest that is still to be completed."""
        settled = [each for each in self.shifts if not each.half or each.half.paired] or self.shifts
        clocks = self.break_left, self.cycle_left, self.work_left, self.duty_left, self.long_rest_left
        return min(max(map(self._room_in, settled)), self.day_drive_left, self.day_duty_left, *clocks)

    def pause_needed(self) -> float:
        """The further time off after which a person with no room may have some."""
        rules = self.rules
        if self.cycle_left <= 0:
            return _seconds(rules.restart_min) - self.off
        if self.long_rest_left <= 0:
            return _seconds(rules.long_rest_min) - self.off
        if min(self.day_drive_left, self.day_duty_left) <= 0:
            return self.day_start + DAY_SECONDS - self.now
        if self.break_left <= 0 < min(self.duty_left, *map(self._room_in, self.shifts)):
            return self._break_length - self.not_driving
        if self.work_left <= 0 < min(self.duty_left, *map(self._room_in, self.shifts)):
            return _seconds(rules.work_pause_min) - self.pause
        return self.rest - self.off

    def fields(self) -> dict[str, Any]:
        """Those of `Clocks` that say anything."""
        rules = self.rules
        shift = max(self.shifts, key=lambda each: (each.drive_left, each.ends or 0, each.half or ()))
        shift_left = self.longest_shift if shift.ends is None else shift.ends - self.now
        if shift.ends is not None and not shift.half:  # a full clock would say that the shift has not begun
            shift_left = min(shift_left, self.longest_shift - 1)
        clocks = {
            "drive_left_min": (shift.drive_left, rules.max_driving_min),
            "shift_left_min": (min(shift_left, self.longest_shift), rules.max_shift_min),
            "break_left_min": (self.break_left, rules.break_after_min),
            "cycle_left_min": (self.cycle_left, rules.max_cycle_min),
            "work_left_min": (self.work_left, rules.max_work_min),
            "duty_left_min": (self.duty_left, rules.max_duty_min),
            "day_drive_left_min": (self.day_drive_left, rules.max_day_driving_min),
            "day_duty_left_min": (self.day_duty_left, rules.max_day_duty_min),
            "long_rest_left_min": (self.long_rest_left, rules.long_rest_after_min),
        }
        lengths = {name: max(0, left) for name, (left, _) in clocks.items() if left < math.inf}
        is_tired = any(left < _seconds(limit) for left, limit in clocks.values())
        off, in_berth = self._time_off() if is_tired else (0, False)
        is_pausing = self.break_left < _seconds(rules.break_after_min) and self.not_driving > off
        counted = self.pause - self.off if self.worked and self.pause >= _seconds(rules.work_pause_min) else 0
        optional = {
            "off_duty_min": off,
            "not_driving_min": self.not_driving * is_pausing,
            "break_taken_min": self.break_taken,
            "worked_min": self.worked * bool(rules.work_breaks),
            "paused_min": (self.paused + counted) * bool(rules.work_breaks),
        }
        lengths |= {name: length for name, length in optional.items() if length}
        if shift_left <= 0 and self.splits:
            lengths["shift_over_min"] = -shift_left
        if self.inspection_left < _seconds(rules.pre_trip_min):
            lengths["pre_trip_left_min"] = self.inspection_left
        fields: dict[str, Any] = {name: round(length) / 60 for name, length in lengths.items()}
        if in_berth:
            fields["in_berth"] = True
        if self.recaps:
            fields["recap"] = self._recap()
        if half := shift.half:
            minutes = {"minutes": round(half.length) / 60, "driven_since_min": round(half.driven_since) / 60}
            fields["split_rest"] = SplitRest(ended=_moment(half.ended), berth=half.berth, paired=half.paired, **minutes)
        return fields

    def _time_off(self) -> tuple[float, bool]:
        """The period under way, cut to the longest that any rule asks for, and whether it counts as in the berth."""
        rules = self.rules
        if self.splits and self.off < self.rest:
            if self.longest_berth >= _seconds(rules.split_berth_min):
                return self.off, True
            if self.berth and self.off - self.berth <= _BEFORE_THE_BERTH:
                return self.berth, True
        asked = rules.break_min, rules.rest_min, rules.restart_min, rules.long_rest_min, rules.work_pause_min
        return min(self.off, max(_WEEKLY_REST * self._has_weeks, *(60 * (each or 0) for each in asked))), False

    def _recap(self) -> list[Recap]:
        """A cycle that is overdrawn shows as zero, so the first days to come back pay that off."""
        debt, found = max(0, -self.cycle_left), []
        for at, length in sorted(self.returns.items()):
            if length > debt:
                found.append(Recap(at=_moment(at), minutes=round(length - debt) / 60))
            debt = max(0, debt - length)
        # An empty list would say that this driver runs on no recaps.
        return found[:31] or [Recap(at=_moment(self.day_start + DAY_SECONDS), minutes=0)]


def _moment(timestamp: float) -> datetime:
    return datetime.fromtimestamp(timestamp, UTC)


class Ageing:
    """The clocks of all who are in a truck, from the driver's `hours` at `available_from` on.

    `home` is where the driver's route ends, or else where it starts.
    """

    def __init__(self, driver: Driver, rules: WorkRules, home: Location) -> None:
        assert driver.hours is not None
        self._hours, self._rules = driver.hours, rules
        self._crew = [_Person(driver, clocks, rules, home) for clocks in driver.hours.crew]

    def spend(self, duty: Duty, seconds: float, crew: int = 1) -> None:
        """`crew` says who of a team drives or works. The other is in the berth, or rides where that is no rest."""
        for number, person in enumerate(self._crew, 1):
            if duty in ("off_duty", "sleeper"):
                if seconds:
                    person.be_off(seconds, berth=duty == "sleeper")
            elif number == min(crew, len(self._crew)):
                person.work(duty, seconds)
            else:
                rides = bool(self._rules.team_rest_min)
                person.be_off(seconds, berth=not rides, riding=rides)

    def room(self, crew: int = 1) -> float:
        """How long this person may drive from now, without a pause."""
        return max(0, self._crew[min(crew, len(self._crew)) - 1].room())

    def drive_on(self, seconds: float) -> list[tuple[Duty, float, int]] | None:
        """Drive for this long, pausing only where the rules ask. Returns what was spent; None if they allow no end."""
        spent: list[tuple[Duty, float, int]] = []
        crew = 1
        while seconds > 0:
            if not self.room(crew):
                crew = max(range(1, len(self._crew) + 1), key=self.room)
            if length := min(seconds, self.room(crew)):
                spent.append(("driving", length, crew))
                seconds -= length
            else:
                spent.append(("off_duty", min(person.pause_needed() for person in self._crew), 1))
            if not 0 < spent[-1][1] < math.inf or len(spent) > 200:
                return None
            self.spend(*spent[-1])
        return spent

    def hours(self) -> Hours:
        first, *others = self._crew
        fields = first.fields() | {name: True for name in ("split_sleeper", "team") if getattr(self._hours, name)}
        if others:
            fields["co_driver"] = Clocks(**others[0].fields())
        if any(person.recaps for person in self._crew) or self._hours.day_starts_at:
            fields["day_starts_at"] = _moment(first.day_start)
        return Hours(rules=self._hours.rules, **fields)
