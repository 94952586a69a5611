"""Stores a plan: the routes that changed, what changed and why, and its event, in one fenced transaction."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from datetime import UTC, datetime
from operator import is_

from sqlalchemy import func, insert, select, text
from sqlalchemy.orm import Session

from haulplan.model import Route
from haulplan_app.dispatching.board import attention
from haulplan_app.planning.plans.encoding import Sketch, encode, pack
from haulplan_app.planning.plans.schemas import MOST_CAUSES, MOST_CHANGES, Changes, PlanKind, RouteChange
from haulplan_app.planning.snapshot.building import Snapshot
from haulplan_app.plumbing.access.auth import Caller
from haulplan_app.plumbing.events.schemas import EventOut
from haulplan_app.plumbing.events.writing import Write
from haulplan_app.plumbing.responses import dumps
from haulplan_app.plumbing.storage.tables import Event, Json, Planning, PlanRow, RouteRow
from haulplan_worker.desk import Desk
from haulplan_worker.leases import Lease
from haulplan_worker.solving import Solved

ANNOUNCED_FLAGS = ("late", "uncovered", "due_soon", "missed", "at_risk", "detention", "stranded")
IN_TROUBLE = ("late", "at_risk")  # a load that loses both flags while it is still under way has recovered
# Events that share a revision with a change, but are none.
NOT_A_CHANGE = r"^(plan|optimization|webhook)\.|^load\.(flagged|recovered)$"
_RETIRE = text("UPDATE routes SET until = :plan WHERE fleet_id = :fleet AND until IS NULL AND driver = ANY(:drivers)")


def publish(
    lease: Lease,
    desk: Desk,
    result: Solved,
    kind: PlanKind,
    seconds: float,
    also: Callable[[Write, int], None] | None = None,
) -> None:
    """`also` is given the write and the new plan's id, for whatever must become true with it."""
    snapshot, plan = result.snapshot, result.plan
    routes: dict[str, list[Route]] = defaultdict(list)
    for route in plan.routes:
        routes[route.driver].append(route)
    sketches, rows = _encoded(desk, snapshot, routes)
    touched = sorted(rows.keys() | (desk.sketches.keys() - sketches.keys()))
    changes = [found for name in touched if (found := _change(name, desk.sketches.get(name), sketches.get(name)))]
    rest = {
        **plan.model_dump(mode="json", include={"unassigned", "warnings"}, exclude_none=True),
        "concessions": result.concessions,
        "positions": [location.document() for location in snapshot.positions],
        "looks_ahead": result.looks_ahead,
        "holds": [hold.document() for hold in result.holds],
    }
    now = snapshot.settings.now()
    flags = [flag for flag in attention.flags(snapshot, plan, result.concessions, now) if flag.kind in ANNOUNCED_FLAGS]
    stale_at = _stale_at(snapshot, now)

    with lease.fenced() as (session, planning):
        plan_id, before = planning.plan_id + 1, session.get(PlanRow, (lease.fleet_id, planning.plan_id))
        session.execute(_RETIRE, {"fleet": lease.fleet_id, "plan": plan_id, "drivers": touched})
        if rows:
            keys = {"fleet_id": lease.fleet_id, "since": plan_id}
            session.connection().execute(insert(RouteRow), [keys | row for row in rows.values()])
        count, first_at, causes = _causes(session, planning, snapshot.revision)
        created_at, step = datetime.now(UTC), snapshot.turn.tick_s
        has_stepped = before is not None and before.clock.timestamp() // step != now.timestamp() // step
        difference = Changes(
            routes_changed=len(changes),
            routes_retimed=len(touched) - len(changes),
            cost_change=before and round(plan.summary.cost - before.summary["cost"], 2),
            routes=changes[:MOST_CHANGES],
            cause_count=count,
            causes=causes,
            clock_moved=planning.stale_at is not None and planning.stale_at <= created_at and has_stepped,
        )
        row = PlanRow(
            fleet_id=lease.fleet_id,
            id=plan_id,
            revision=snapshot.revision,
            created_at=created_at,
            clock=now,
            kind=kind,
            solve_seconds=round(seconds, 3),
            lag_seconds=first_at and (created_at - first_at).total_seconds(),
            summary=plan.summary.document(),
            changes=difference.model_dump(mode="json"),
            rest=pack(dumps(rest)),
        )
        session.add(row)
        recovered, news = _recovered(planning, flags, snapshot), _newly_flagged(planning, flags)
        if planning.stale_at == desk.stale_at:  # or else a proof, or road legs, have come in since this plan was begun
            planning.stale_at = desk.stale_at = stale_at
        planning.plan_id, planning.planned_revision = plan_id, snapshot.revision
        planning.failures, planning.failure, planning.retry_at = 0, None, None
        session.flush()

        change = Write(session, Caller(lease.fleet_id))  # last, so that writers wait for as little as can be
        about: Json = {"kind": kind, "planned_revision": snapshot.revision, "routes_changed": len(changes)}
        named = [each.driver for each in changes[:MOST_CHANGES]]
        change.announce("plan.published", id=plan_id, summary=row.summary, changed=named, **about)
        for flag, flagged in news.items():
            loads = [each.load for each in flagged if each.load]
            change.announce("load.flagged", loads=loads, flag=flag, count=len(loads), message=flagged[0].message)
        if recovered:
            change.announce("load.recovered", loads=recovered, count=len(recovered))
        if also:
            also(change, plan_id)
        change.finish()
    desk.published(plan_id, result, sketches, routes)


def _encoded(
    desk: Desk, snapshot: Snapshot, routes: dict[str, list[Route]]
) -> tuple[dict[str, Sketch], dict[str, Json]]:
    """Every driver's sketch, and a row for each whose routes are not those already stored."""
    sketches, rows = {}, {}
    for driver, new in routes.items():
        old = desk.routes.get(driver, [])
        if len(old) == len(new) and all(map(is_, old, new)):
            sketches[driver] = desk.sketches[driver]
            continue
        sketches[driver], columns = encode(new, snapshot.owners[driver], desk.sketches.get(driver))
        if columns:
            rows[driver] = columns | {"driver": driver}
    return sketches, rows


def _change(driver: str, before: Sketch | None, after: Sketch | None) -> RouteChange | None:
    old, new = before or Sketch(b"", []), after or Sketch(b"", [])
    if sorted(route["loads"] for route in old.outline) == sorted(route["loads"] for route in new.outline):
        return None
    return RouteChange(
        driver=driver,
        before=old.loads,
        after=new.loads,
        added=list((Counter(new.loads) - Counter(old.loads)).elements()),
        removed=list((Counter(old.loads) - Counter(new.loads)).elements()),
        cost_change=round(sum(each["cost"] for each in new.outline) - sum(each["cost"] for each in old.outline), 2),
    )


def _causes(session: Session, planning: Planning, revision: int) -> tuple[int, datetime | None, list[EventOut]]:
    """The changes that a plan of this revision is the first to reflect: how many, since when, and the latest."""
    new = (
        Event.fleet_id == planning.fleet_id,
        Event.revision.between((planning.planned_revision or 0) + 1, revision),
        ~Event.type.regexp_match(NOT_A_CHANGE),
    )
    count, first_at = session.execute(select(func.count(), func.min(Event.at)).where(*new)).one()
    latest = select(Event).where(*new).order_by(Event.revision.desc(), Event.id.desc()).limit(MOST_CAUSES)
    return count, first_at, [EventOut.model_validate(event) for event in reversed(session.scalars(latest).all())]


def _recovered(planning: Planning, flags: Sequence[attention.Flag], snapshot: Snapshot) -> list[str]:
    before = {load for kind in IN_TROUBLE for load in planning.flags.get(kind, ())}
    well = before - {flag.load for flag in flags if flag.kind in IN_TROUBLE}
    return sorted(name for name in well if name in snapshot.loads and snapshot.loads[name].state.open_units)


def _newly_flagged(planning: Planning, flags: Sequence[attention.Flag]) -> dict[str, list[attention.Flag]]:
    known = {kind: set(loads) for kind, loads in planning.flags.items()}
    news: dict[str, list[attention.Flag]] = defaultdict(list)
    now: Json = defaultdict(list)
    for flag in {(flag.kind, flag.load): flag for flag in reversed(flags)}.values():
        now[flag.kind].append(flag.load)
        if flag.load not in known.get(flag.kind, ()):
            news[flag.kind].insert(0, flag)
    planning.flags = dict(now)
    return news


def _stale_at(snapshot: Snapshot, now: datetime) -> datetime | None:
    """When, with no event, the clock's next step would move a driver's start or flag a load."""
    step = snapshot.turn.tick_s
    steps = [driver.available_from.timestamp() // step for driver in snapshot.problem.drivers]
    if flag_at := attention.next_flag_at(snapshot, now):
        steps.append(flag_at.timestamp() // step + 1)
    return snapshot.settings.on_the_wall(datetime.fromtimestamp(step * min(steps), UTC)) if steps else None
