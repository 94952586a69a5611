"""What needs a dispatcher's attention, from a snapshot, the latest plan and the time."""

from collections.abc import Callable, Iterable, Iterator
from datetime import UTC, datetime

from haulplan.model import Plan
from haulplan.wording import duration
from haulplan_app.dispatching.board.flags import BY_URGENCY
from haulplan_app.dispatching.board.flags import Flag as Flag
from haulplan_app.dispatching.board.truck_flags import detention_from, truck_flags
from haulplan_app.planning.snapshot.building import Snapshot
from haulplan_app.planning.snapshot.concessions import Concessions, explain
from haulplan_app.planning.snapshot.loads import comes_too_late

_BUFFERED = " Its windows are planned with a buffer for delays; assigning it by hand asks for none."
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
    found = [*_load_flags(snapshot, plan, now), *truck_flags(snapshot, plan, now)]
    for name, concession in concessions.items():
        if concession != "home_late" and name in snapshot.owners:
            found.append(Flag(kind="unplannable", driver=snapshot.owners[name], message=explain(name, concession)))
    return by_urgency(found, now)


def next_flag_at(snapshot: Snapshot, now: datetime) -> datetime | None:
    """When the passing of time alone next flags a load."""
    lead, moment = 60 * snapshot.settings.due_soon_min, now.timestamp()
    closings = (entry.closes for entry in snapshot.loads.values() if entry.stored_state["status"] == "available")
    soonest = min((end - lead * (end - lead > moment) for end in closings if end >= moment), default=float("inf"))
    docks = (dock for each in snapshot.standings.values() for dock in each.docks)
    soonest = min([soonest, *(at.timestamp() for dock in docks if (at := detention_from(dock, snapshot)) > now)])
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
            message = f"Nobody takes {name}. {left[name].reason}{_BUFFERED * snapshot.learned.keeps_a_buffer}"
            yield Flag(kind="uncovered", load=name, at=closes, message=message)
        elif entry.closes <= moment + lead:
            due.append((name, entry.closes - moment, closes))

    recommended = {name: route.driver for route in plan.routes for name in route.load_ids} if plan and due else {}
    for name, seconds, closes in due:
        driver = recommended.get(name)
        advice = f"{driver} is recommended" if driver else f"it is {left[name].outcome}" if name in left else ""
        message = f"The pickup of {name} closes in {duration(seconds)} and it is not committed"
        message += f"; in the plan {advice}." if advice else "."
        yield Flag(kind="due_soon", load=name, driver=snapshot.owners.get(driver or ""), at=closes, message=message)
