"""What needs a dispatcher's attention, from a snapshot, the latest plan and the time."""

from collections.abc import Callable, Iterable, Iterator
from datetime import UTC, datetime, timedelta
from typing import Literal, get_args

from pydantic import Field

from haulplan.model import Driver, Plan
from haulplan.wording import duration
from haulplan_app.fleet.records.holding import bases
from haulplan_app.planning.snapshot.building import Snapshot
from haulplan_app.planning.snapshot.concessions import Concessions, explain
from haulplan_app.planning.snapshot.loads import comes_too_late
from haulplan_app.plumbing.schemas import Answer

FlagKind = Literal[
    "unplannable",
    "stranded",
    "late",
    "uncovered",
    "tender",
    "at_risk",
    "detention",
    "due_soon",
    "missed",
    "forecast_too_late",
    "late_home",
    "implausible",
    "connection",
    "silent",
    "out_of_service",
    "away_from_home",
    "webhook",
]
BY_URGENCY: tuple[FlagKind, ...] = get_args(FlagKind)
SILENCE = timedelta(hours=2)


class Flag(Answer):
    kind: FlagKind = Field(
        description="`unplannable`: no legal route does all that is asked of a driver. "
        "`late`: a committed stop will miss its window. `uncovered`: nobody can take the load. "
        "`due_soon`, `missed`: an uncommitted pickup is about to close, or has. `forecast_too_late`: it is expected "
        "after its pickup closes. `late_home`: the route runs past `available_until`. `silent`: no word from a "
        "loaded truck for two hours. `away_from_home`: a driver has no route, and is not at home."
    )
    message: str = Field(examples=["The delivery of L7 will be 40 min late."])
    load: str | None = Field(None, description="The load's id.")
    driver: str | None = Field(None, description="The driver's id: who holds the load, or is recommended for it.")
    at: datetime | None = Field(None, description="When it happens, or when the pickup closes.")
    minutes: float | None = Field(None, description="How late.")
    truck: str | None = Field(None, description="The truck's name in plans and reports.")
    tender: int | None = Field(None, description="The number of the tender.")


Source = Callable[[int, datetime], Iterable[Flag]]  # given a fleet's id and its time
SOURCES: list[Source] = []


def source(find: Source) -> Source:
    """A decorator by which a feature adds flags of its own to `GET /v1/attention`."""
    SOURCES.append(find)
    return find


def by_urgency(found: Iterable[Flag], now: datetime) -> list[Flag]:
    """The most urgent kind first, and within a kind the soonest."""
    return sorted(found, key=lambda flag: (BY_URGENCY.index(flag.kind), flag.at or now))


def flags(snapshot: Snapshot, plan: Plan | None, concessions: Concessions, now: datetime) -> list[Flag]:
    found = [*_load_flags(snapshot, plan, now), *(_driver_flags(snapshot, plan, now) if plan else ())]
    for name, concession in concessions.items():
        if concession != "home_late" and name in snapshot.owners:
            found.append(Flag(kind="unplannable", driver=snapshot.owners[name], message=explain(name, concession)))
    return by_urgency(found, now)


def next_flag_at(snapshot: Snapshot, now: datetime) -> datetime | None:
    """When the passing of time alone next flags a load."""
    lead, moment = 60 * snapshot.settings.due_soon_min, now.timestamp()
    closings = (entry.closes for entry in snapshot.loads.values() if entry.stored_state["status"] == "available")
    soonest = min((end - lead * (end - lead > moment) for end in closings if end >= moment), default=float("inf"))
    return datetime.fromtimestamp(soonest, UTC) if soonest < float("inf") else None


def _load_flags(snapshot: Snapshot, plan: Plan | None, now: datetime) -> Iterator[Flag]:
    moment, lead = now.timestamp(), 60 * snapshot.settings.due_soon_min
    left = {each.load: each for each in plan.unassigned} if plan else {}
    due = []
    for name, entry in snapshot.loads.items():
        uncovered = name in left and left[name].outcome == "uncovered"
        if not (uncovered or entry.forecast or entry.closes <= moment + lead) or not entry.uncommitted:
            continue
        closes = datetime.fromtimestamp(entry.closes, UTC) if entry.closes < float("inf") else None
        if comes_too_late(entry):
            message = f"{name} is expected after its pickup closes, so it is left out of the plan."
            yield Flag(kind="forecast_too_late", load=name, at=closes, message=message)
        elif entry.closes < moment:
            message = f"The pickup of {name} closed {duration(moment - entry.closes)} ago with no driver committed."
            yield Flag(kind="missed", load=name, at=closes, message=message)
        elif uncovered:
            yield Flag(kind="uncovered", load=name, at=closes, message=f"Nobody takes {name}. {left[name].reason}")
        elif entry.closes <= moment + lead:
            due.append((name, entry.closes - moment, closes))

    recommended = {name: route.driver for route in plan.routes for name in route.load_ids} if plan and due else {}
    for name, seconds, closes in due:
        driver = recommended.get(name)
        advice = f"{driver} is recommended" if driver else f"it is {left[name].outcome}" if name in left else ""
        message = f"The pickup of {name} closes in {duration(seconds)} and it is not committed"
        message += f"; in the plan {advice}." if advice else "."
        yield Flag(kind="due_soon", load=name, driver=snapshot.owners.get(driver or ""), at=closes, message=message)


def _called(driver: Driver) -> str:
    return f"{driver.name} ({driver.id})" if driver.name else driver.id


def _place(snapshot: Snapshot, id: str | None) -> str:
    known = snapshot.places.known.get(id or "")
    return (known.name or known.id) if known else "its last reported position"


def _driver_flags(snapshot: Snapshot, plan: Plan, now: datetime) -> Iterator[Flag]:
    routes = {route.driver: route for route in plan.routes}
    for driver in snapshot.problem.drivers:
        name, owner, route = _called(driver), snapshot.owners[driver.id], routes.get(driver.id)
        if route is None:
            if driver.end not in (None, driver.start) and not driver.bound:
                here, home = (_place(snapshot, place) for place in (driver.start, driver.end))
                message = f"{name} has no tour and is at {here}; home is {home}."
                yield Flag(kind="away_from_home", driver=owner, at=driver.available_until, message=message)
            continue
        for stop in route.activities if driver.bound else ():
            if stop.late_min and stop.load in driver.bound:
                load = next(base for base in bases(stop.load) if base in snapshot.loads)
                message = f"The {stop.type} of {stop.load} by {name} will be {duration(60 * stop.late_min)} late."
                yield Flag(kind="late", load=load, driver=owner, at=stop.start, minutes=stop.late_min, message=message)
        end = route.activities[-1].end
        if driver.available_until and (over := (end - driver.available_until).total_seconds()) > 0:
            message = f"{name} will finish {duration(over)} after the time to be home."
            yield Flag(kind="late_home", driver=owner, at=end, minutes=over / 60, message=message)
        truck = snapshot.drivers[owner].truck(driver.id) if driver.aboard else None
        if truck and truck.position and now - truck.position.at > SILENCE:
            message = f"{name} was last placed {duration((now - truck.position.at).total_seconds())} ago."
            yield Flag(kind="silent", driver=owner, at=truck.position.at, message=message)
