"""The limits that go by the days of the log: the cycle with its recaps, and Canada's day."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator

from haulplan.check.atlas import seconds
from haulplan.check.logbook import NOISE, Breach, Logbook
from haulplan.check.violations import Kind
from haulplan.model.standing import DAY_SECONDS
from haulplan.wording import duration


def cycle_breaches(log: Logbook) -> Iterator[Breach]:
    """The first stint past the cycle. Time comes back only for a driver who gives a `recap`."""
    rules, returns = log.rules, log.standing.recap
    longest, restart = seconds(rules.max_cycle_min), seconds(rules.restart_min) - NOISE
    allowed, days_back = min(longest, seconds(log.clocks.cycle_left_min)), rules.cycle_days or math.inf
    if allowed == math.inf:
        return
    by_day: dict[int, float] = defaultdict(float)
    for stint in log.stints:
        if stint.off >= restart:
            allowed, returns = longest, []
            by_day.clear()
        whole = [(0, stint.start, stint.end)]
        for day, start, end in _by_day(log, stint.start, stint.end, dict(returns)) if log.clocks.recap else whole:
            by_day[day] += end - start
            if stint.drives or not rules.work_past_limits:
                used = sum(length for then, length in by_day.items() if day - then < days_back)
                if (over := used - allowed - sum(length for at, length in returns if at <= start)) > NOISE:
                    yield (
                        Kind.CYCLE,
                        f"goes {duration(over)} past the limit on time on duty in the cycle",
                        stint.position,
                    )
                    return


def day_breaches(log: Logbook) -> Iterator[Breach]:
    """The first stint past a day's driving, or into the time off that a day must hold."""
    rules, standing = log.rules, log.standing
    if rules.max_day_driving_min is None and rules.max_day_duty_min is None:
        return
    drive_left = defaultdict(lambda: seconds(rules.max_day_driving_min), {0: standing.day_drive_left})
    duty_left = defaultdict(lambda: seconds(rules.max_day_duty_min), {0: standing.day_duty_left})
    for number, stint in enumerate(log.stints):
        scrap = stint.pause if number and stint.pause + NOISE < seconds(rules.day_pause_min) else 0
        for day, start, end in _by_day(log, stint.start - scrap, stint.end):
            duty_left[day] -= end - start
            drive_left[day] -= max(0.0, end - max(start, stint.start)) * stint.drives
            for left, limit in ((drive_left[day], "driving in a day"), (duty_left[day], "time on duty in a day")):
                if left < -NOISE:
                    yield Kind.DAY, f"goes {duration(-left)} past the limit on {limit}", stint.position
                    return


def _by_day(log: Logbook, start: float, end: float, cuts: Iterable[float] = ()) -> Iterator[tuple[int, float, float]]:
    """A span in pieces that each lie in one day, counted from that of `available_from`, and hold none of the cuts."""
    inside = [cut for cut in cuts if start < cut < end]
    while True:
        day = int((start - log.standing.day_start) // DAY_SECONDS)
        until = min(end, log.standing.day_start + (day + 1) * DAY_SECONDS, *(cut for cut in inside if cut > start))
        yield day, start, until
        if (start := until) >= end:
            return
