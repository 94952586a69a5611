"""Routes written as a driver's log, such as `work 1, drive 5, off 3`, with the problem that each one solves."""

from datetime import UTC, datetime, timedelta

from haulplan.check import Checker
from haulplan.model import Problem, Route

MONDAY = datetime(2030, 1, 7, tzinfo=UTC)
ACTIVITIES = {
    "off": {"type": "wait"},
    "berth": {"type": "rest", "berth": True},
    "work": {"type": "briefing"},
    "inspect": {"type": "inspection"},
}


def at(hours):
    return MONDAY + timedelta(seconds=round(3600 * hours))


def breaches(log, rules="us_70_8", *, start=0, ready=None, custom=None, far=None, **hours):
    """The kinds of violation in a log of hours. After a step, `by2` gives it to the co-driver; `seat` seats the other.

    Each drive is a leg of its own that ends at a stop, which takes no time. The last stop is at home, and the one
    before it `far` degrees north of there.
    """
    steps = [step.split() for step in log.split(",")]
    lengths = [60 * float(length) for word, length, *_ in steps if word == "drive"]
    places = [f"P{n}" for n in range(len(lengths) + 1)]
    activities, now, here = [], start, 0

    def add(fields, length):
        nonlocal now
        activities.append({**fields, "start": at(now), "end": at(now := now + length)})

    add({"type": "wait"}, 0)
    for word, length, *marks in steps:
        who = {"crew": 2} if "by2" in marks else {}
        who |= {"seated": True} if "seat" in marks else {}
        if word == "drive":
            add({"type": "drive", "from": places[here], "to": places[here + 1], "distance": 1} | who, float(length))
            here += 1
            for kind in ("pickup", "delivery"):
                add({"type": kind, "load": places[here], "location": places[here]} | who, 0)
        else:
            add(ACTIVITIES[word] | who, float(length))
    arcs = [{"from": a, "to": b, "distance": 1, "minutes": n} for a, b, n in zip(places, places[1:], lengths)]  # noqa: B905
    driver = {"id": "D", "start": "P0", "home": places[-1], "available_from": at(start if ready is None else ready)}
    problem = {
        "locations": [
            {"id": name, "lat": 40 + (far or 0) * (name == places[-2]), "lon": -90, "timezone": "UTC"}
            for name in places
        ],
        "travel": {"arcs": arcs},
        "drivers": [driver | {"hours": {"rules": "custom" if custom else rules, **hours}}],
        "loads": [{"id": name, "pickup": {"location": name}, "delivery": {"location": name}} for name in places[1:]],
        "work_rules": [{"id": "custom", "extends": rules, **(custom or {})}],
    }
    route = Route.model_validate({"driver": "D", "cost": 0, "activities": activities})
    (verdict,) = Checker().verdicts(Problem.parse(problem), [route])
    return {violation.kind.value for violation in verdict.violations}


def driving_left(log, then="", **options):
    """The most hours, in quarters, that may be driven in one go after the log. `then` follows that drive."""
    assert breaches(log + then, **options) == set()
    quarters = 0
    while not breaches(f"{log}, drive {(quarters + 1) / 4}{then}", **options):
        quarters += 1
    return quarters / 4
