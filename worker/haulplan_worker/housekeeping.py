"""What beat runs. Any number of workers may run any of it at once."""

import threading
from datetime import UTC, datetime, timedelta

from sqlalchemy import delete, func, select, text, update
from sqlalchemy.orm import Session

from haulplan_app.dispatching.dispatch import automatic
from haulplan_app.fleet.history import remember
from haulplan_app.fleet.records import past, undo_log
from haulplan_app.fleet.records.ledger import UNFINISHED, Ledger
from haulplan_app.planning.optimizations import jobs
from haulplan_app.plumbing.access.auth import Caller
from haulplan_app.plumbing.events.writing import write
from haulplan_app.plumbing.fleet_settings import Operation
from haulplan_app.plumbing.queue import OPTIMIZE, PROVE, wake
from haulplan_app.plumbing.storage.database import transaction
from haulplan_app.plumbing.storage.tables import (
    ApiKey,
    Event,
    Fleet,
    Optimization,
    Planning,
    PlanRow,
    RouteRow,
    SignIn,
    Tender,
)
from haulplan_worker.full import WAITING
from haulplan_worker.leases import DUE, FREE, tolerating
from haulplan_worker.proving import WANTED

NIGHT = timedelta(hours=4)  # after an outage, a nightly job that is later than this would upset the day's plan
HISTORY = timedelta(days=400)
AT_ONCE = 5000

_BEHIND = text(f"SELECT f.id FROM fleets f JOIN planning p ON p.fleet_id = f.id WHERE {FREE} AND {DUE}")
_WAITING = text(f"SELECT fleet_id FROM optimizations o WHERE {WAITING} LIMIT 4")
_dispatching = threading.Lock()
_UNPROVEN = text(f"SELECT fleet_id FROM proofs WHERE {WANTED} ORDER BY not_before LIMIT 4")


def sweep() -> None:
    """Wake a worker for each plan that is behind and each job that nobody is at, so a lost message loses nothing."""
    with tolerating(), transaction() as session:
        for fleet_id in session.scalars(_BEHIND, {"wall": datetime.now(UTC)}):
            wake(fleet_id)
        for fleet_id in session.scalars(_WAITING):
            wake(fleet_id, OPTIMIZE)
        for fleet_id in session.scalars(_UNPROVEN):
            wake(fleet_id, PROVE)


def queue_nightly(wall: datetime | None = None) -> None:
    wall = wall or datetime.now(UTC)
    with transaction() as session:
        fleets = session.execute(
            select(Fleet.id, Fleet.settings, Fleet.scheduled_until).where(Fleet.revision > 0)
        ).all()
    for fleet_id, stored, until in fleets:
        settings = Operation.model_validate(stored)
        if settings.schedule and (due := settings.last_scheduled(wall)) and due > until:
            with write(Caller(fleet_id)) as change:
                mine = update(Fleet).where(Fleet.id == fleet_id, Fleet.scheduled_until < due)
                is_first = change.session.scalar(mine.values(scheduled_until=due).returning(Fleet.id))
                if is_first and wall - due < NIGHT and change.sizes["loads"] and not jobs.unfinished(change):
                    jobs.queue(change, "schedule", settings.schedule.time_limit_s)


def dispatch_automatically() -> None:
    """A round may outlast the beat. Further rounds would then take the threads that plan, so they are skipped."""
    if not _dispatching.acquire(blocking=False):
        return
    try:
        fleets: list[int] = []
        with tolerating(), transaction() as session:
            fleets += session.scalars(select(Fleet.id).where(Fleet.settings.has_key("auto_dispatch")))
        for fleet_id in fleets:
            with tolerating():
                automatic.dispatch(fleet_id)
    finally:
        _dispatching.release()


def forget_the_old(wall: datetime | None = None) -> None:
    """Retention, by each fleet's settings."""
    wall = wall or datetime.now(UTC)
    with transaction() as session:
        session.execute(delete(SignIn).where(SignIn.expires_at < wall))
        from_a_link = ApiKey.parent_id.is_not(None) | ApiKey.driver.is_not(None)
        session.execute(delete(ApiKey).where(from_a_link, ApiKey.expires_at < wall))
        undo_log.forget(session, wall)
        fleets = session.execute(select(Fleet.id, Fleet.settings)).all()
    for fleet_id, stored in fleets:
        settings = Operation.model_validate(stored)
        with transaction() as session:
            _forget_plans(session, fleet_id, wall - timedelta(days=settings.keep_plans_days))
            past.forget(session, fleet_id, settings.now(wall) - timedelta(days=settings.keep_results_days))
            session.execute(
                delete(Tender).filter_by(fleet_id=fleet_id).where(Tender.ready_at < settings.now(wall) - HISTORY)
            )
        while _forget_events(fleet_id, wall - timedelta(days=settings.keep_events_days)):
            pass
        while _forget_loads(fleet_id, wall - timedelta(days=settings.keep_finished_days)):
            pass


def _forget_plans(session: Session, fleet_id: int, before: datetime) -> None:
    latest = session.scalar(select(Planning.plan_id).filter_by(fleet_id=fleet_id)) or 0
    recent = select(func.min(PlanRow.id)).where(PlanRow.fleet_id == fleet_id, PlanRow.created_at >= before)
    oldest_kept = min(latest, session.scalar(recent) or latest)
    session.execute(delete(PlanRow).where(PlanRow.fleet_id == fleet_id, PlanRow.id < oldest_kept))
    session.execute(delete(RouteRow).where(RouteRow.fleet_id == fleet_id, RouteRow.until <= oldest_kept))
    done = Optimization.finished_at < before - timedelta(days=1)  # a client may still be asking how it ended
    session.execute(delete(Optimization).where(Optimization.fleet_id == fleet_id, done))


def _forgotten_up_to(session: Session, fleet_id: int, revision: int) -> None:
    furthest = func.greatest(Fleet.forgotten_revision, revision)
    session.execute(update(Fleet).where(Fleet.id == fleet_id).values(forgotten_revision=furthest))


def _forget_events(fleet_id: int, before: datetime) -> bool:
    """Some of the oldest. Returns whether there may be more."""
    with transaction() as session:
        first = select(Event.id, Event.at).filter_by(fleet_id=fleet_id).order_by(Event.id).limit(AT_ONCE).subquery()
        if (last := session.scalar(select(func.max(first.c.id)).where(first.c.at < before))) is None:
            return False
        old = delete(Event).where(Event.fleet_id == fleet_id, Event.id <= last).returning(Event.revision)
        _forgotten_up_to(session, fleet_id, max(session.scalars(old), default=0))
    return True


def _forget_loads(fleet_id: int, before: datetime) -> bool:
    """Some delivered and cancelled loads. Returns whether there may be more."""
    condition = f"NOT ({UNFINISHED}) AND changed_at < :before"
    with transaction() as session:
        found = [load.id for load in Ledger(session, fleet_id).loads.where(f"{condition} LIMIT 500", before=before)]
    if not found:
        return False
    with write(Caller(fleet_id)) as change:
        ledger = Ledger(change.session, fleet_id)
        loads = list(ledger.loads.where(f"id = ANY(:ids) AND {condition}", ids=found, before=before))
        remember(ledger, loads, change.now)
        ledger.loads.delete([load.id for load in loads])
        change.sizes["loads"] -= sum(load.weight for load in loads)
        _forgotten_up_to(change.session, fleet_id, max((load.revision for load in loads), default=0))
    return True
