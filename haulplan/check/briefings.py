"""What a rule set asks of a route as a whole: its length, its briefings and its timed breaks."""

from collections.abc import Iterator, Sequence

from haulplan.check.atlas import seconds
from haulplan.check.logbook import NOISE, Breach, Timeline
from haulplan.check.violations import Kind
from haulplan.model import TimedBreak, WorkRules
from haulplan.wording import duration


def framing_breaches(rules: WorkRules, timeline: Timeline) -> Iterator[Breach]:
    """The longest route, and the briefings at its two ends."""
    if (over := timeline.length - seconds(rules.max_route_min)) > NOISE:
        yield Kind.ROUTE_LIMIT, f"lasts {duration(over)} longer than max_route_min", None
    for minutes, index, word in ((rules.start_min, 0, "start"), (rules.finish_min, len(timeline.starts) - 1, "end")):
        short = timeline.ends[index] - timeline.starts[index] + NOISE < seconds(minutes)
        if minutes and (short or timeline.activities[index].type != "briefing"):
            yield Kind.BRIEFING, f"must {word} with a briefing of {minutes:g} min", index


def unpaid_seconds(rules: WorkRules | None, timeline: Timeline) -> float | None:
    """The unpaid time of the cheapest pattern of timed breaks that the route follows; None if it follows none."""
    taken = [
        (timeline.starts[index] - timeline.starts[0], timeline.ends[index] - timeline.starts[index])
        for index, activity in enumerate(timeline.activities)
        if activity.timed and activity.type == "break"
    ]
    patterns = rules.timed_breaks if rules and rules.timed_breaks else [[]]
    followed = (_unpaid_under(pattern, taken, timeline.length) for pattern in patterns)
    return max((unpaid for unpaid in followed if unpaid is not None), default=None)


def _unpaid_under(pattern: Sequence[TimedBreak], taken: Sequence[tuple[float, float]], length: float) -> float | None:
    matched, unpaid = 0, 0.0
    for due in pattern:
        offset, lasted = taken[matched] if matched < len(taken) else (-1.0, -1.0)
        in_window = seconds(due.earliest_min) - NOISE <= offset <= seconds(due.latest_min) + NOISE
        if in_window and abs(lasted - seconds(due.minutes)) <= NOISE:
            matched += 1
            unpaid += 0 if due.paid else lasted
        elif length > seconds(due.latest_min) + NOISE:
            return None
    return unpaid if matched == len(taken) else None
