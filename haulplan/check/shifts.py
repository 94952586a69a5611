"""The limits between two rests, on driving and on the shift, with every way to pair split-sleeper periods."""

from collections.abc import Iterator
from typing import NamedTuple

from haulplan.check.atlas import seconds
from haulplan.check.logbook import NOISE, Breach, Logbook, Stint
from haulplan.check.violations import Kind
from haulplan.wording import duration

_UNPAIRED = "leans on a split rest whose second period is never taken"


class _Half(NamedTuple):
    """A period that a later one may pair with."""

    length: float
    in_berth: bool  # for long enough to be the pair's long period
    end: float
    driven: float  # the route's driving by then
    owed: bool  # it was left out of the shift, and has completed no pair itself


class _Reading(NamedTuple):
    """The clocks under one choice of pairs. The log does not say which periods pair, so every choice is followed."""

    deadline: float | None  # None until the shift begins
    most_driven: float  # the route's driving at which driving must stop
    half: _Half | None = None

    @property
    def owes(self) -> bool:
        return self.half is not None and self.half.owed


def shift_breaches(log: Logbook) -> Iterator[Breach]:
    """The first stint that no pairing makes legal."""
    rules, driven = log.rules, 0.0
    longest_shift = seconds(rules.max_shift_min)
    readings = _first_readings(log)
    for stint in log.stints:
        if stint.off >= log.rest or log.hours.split_sleeper:
            readings = {after for each in readings for after in _after_time_off(log, each, stint, driven)}
            if not readings:
                yield Kind.SHIFT, _UNPAIRED, stint.position
                return
        if any(each.deadline is None for each in readings):
            readings = {each._replace(deadline=stint.shift_start + longest_shift) for each in readings}
        if stint.drives:
            driven += stint.end - stint.start
        elif rules.work_past_limits:
            continue
        excess = {each: (driven - each.most_driven, stint.end - (each.deadline or 0)) for each in readings}
        readings = {each for each, over in excess.items() if max(over) <= NOISE}
        if not readings:
            limits = (Kind.DRIVING, "driving between rests"), (Kind.SHIFT, "the shift")
            for (kind, limit), over in zip(limits, min(excess.values(), key=max), strict=True):
                if over > NOISE:
                    yield kind, f"goes {duration(over)} past the limit on {limit}", stint.position
            return
    if log.hours.split_sleeper and all(
        after.owes for each in readings for after in _after_time_off(log, each, log.after, driven)
    ):
        yield Kind.SHIFT, _UNPAIRED, log.after.position


def _first_readings(log: Logbook) -> set[_Reading]:
    left, first = log.standing.shift_left, log.clocks.split_rest
    # A clock that the driver reports is the limit until its first reset, even if the rule set has no such limit.
    most_driven = min(seconds(log.rules.max_driving_min), seconds(log.clocks.drive_left_min))
    if left is None or first is None:
        return {_Reading(None if left is None else log.ready + left, most_driven)}
    length = seconds(first.minutes)
    in_berth = first.berth and length >= seconds(log.rules.split_berth_min)
    half = _Half(length, in_berth, first.ended.timestamp(), -seconds(first.driven_since_min), not first.paired)
    return {_Reading(log.ready + left, most_driven, half), _Reading(log.ready + left - length * half.owed, most_driven)}


def _after_time_off(log: Logbook, reading: _Reading, stint: Stint, driven: float) -> Iterator[_Reading]:
    """What the time off before a stint may be taken for."""
    rules, first = log.rules, reading.half
    in_berth = stint.berth + NOISE >= seconds(rules.split_berth_min)
    qualifies = log.hours.split_sleeper and stint.off + NOISE >= seconds(rules.split_part_min)
    pairs = qualifies and first is not None and (in_berth or first.in_berth) and first.length + stint.off >= log.rest
    if stint.off >= log.rest:
        if pairs or not reading.owes:
            yield _Reading(None, driven + seconds(rules.max_driving_min))
        return
    yield reading
    if not qualifies or reading.deadline is None:
        return
    half = _Half(stint.off, in_berth, stint.start, driven, owed=True)
    if not reading.owes:
        yield _Reading(reading.deadline + stint.off, reading.most_driven, half)
    if pairs and first is not None:  # both clocks are counted anew from the end of the first period
        deadline = first.end + seconds(rules.max_shift_min) + stint.off
        yield _Reading(deadline, first.driven + seconds(rules.max_driving_min), half._replace(owed=False))
