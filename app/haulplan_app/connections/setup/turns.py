"""A connection's turns on a worker: claiming one, recording how it went, and saying when its data is stale."""

import logging
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from typing import Any

from sqlalchemy import func, select, update
from sqlalchemy.orm import Session

from haulplan.wording import duration
from haulplan_app.connections.setup.schemas import CALLED, Findings
from haulplan_app.connections.setup.tables import Connection
from haulplan_app.dispatching.board import attention
from haulplan_app.dispatching.board.attention import Flag
from haulplan_app.plumbing.access.auth import Caller
from haulplan_app.plumbing.events.writing import write
from haulplan_app.plumbing.storage.database import transaction
from haulplan_app.plumbing.storage.tables import Json

log = logging.getLogger(__name__)

LEASE = timedelta(minutes=2)  # longer than a turn. Two at once would only do the same work twice
RETRY_AFTER_S = (5, 15, 60, 120, 300)  # the last repeats
FAILURES_TO_TELL = 3  # fewer may be a hiccup
QUIET = timedelta(minutes=5)  # past its time for this long, a connection has no worker


class TurnFailed(Exception):
    """Its message is shown to managers, so it never quotes a token, an address or a vendor's answer."""

    def __init__(self, message: str, *, retry_after_s: float = 0, needs_a_person: bool = False) -> None:
        super().__init__(message)
        self.retry_after_s, self.needs_a_person = retry_after_s, needs_a_person


@dataclass
class Outcome:
    memory: Json
    next_in_s: float
    findings: Findings = field(default_factory=Findings)


def claim_due(room: Mapping[str, int]) -> list[Connection]:
    """Lease the connections that have waited longest for their turn: of each kind, as many as there is room for."""
    is_due = Connection.enabled, Connection.next_turn_at <= func.now()
    with transaction() as session:
        claimed: list[Connection] = []
        for kind in session.scalars(select(Connection.kind).where(*is_due).distinct()).all():
            due = select(Connection).filter_by(kind=kind).where(*is_due).order_by(Connection.next_turn_at)
            claimed += session.scalars(due.limit(room.get(kind, 0)).with_for_update(skip_locked=True))
        for connection in claimed:
            connection.next_turn_at, connection.fence = datetime.now(UTC) + LEASE, connection.fence + 1
    return claimed


def _record(session: Session, connection: Connection, wait_s: float, **values: Any) -> bool:
    """False if the connection has been edited, deleted or claimed by another since."""
    mine = update(Connection).filter_by(fleet_id=connection.fleet_id, kind=connection.kind, fence=connection.fence)
    changed = mine.values(next_turn_at=func.now() + timedelta(seconds=wait_s), **values)
    return session.scalar(changed.returning(Connection.kind)) is not None


def record_success(connection: Connection, outcome: Outcome) -> None:
    values: Json = {"memory": outcome.memory, "findings": outcome.findings.model_dump(mode="json")}
    values |= {"last_worked_at": func.now(), "last_error": None, "failures": 0}
    if connection.failures < FAILURES_TO_TELL:
        with transaction() as session:
            _record(session, connection, outcome.next_in_s, **values)
        return
    with write(Caller(connection.fleet_id)) as change:
        if _record(change.session, connection, outcome.next_in_s, **values):
            change.announce("connection.recovered", kind=connection.kind)


def record_failure(connection: Connection, failure: TurnFailed) -> None:
    failures = max(connection.failures + 1, FAILURES_TO_TELL * failure.needs_a_person)
    wait_s = max(failure.retry_after_s, RETRY_AFTER_S[min(failures, len(RETRY_AFTER_S)) - 1])
    with write(Caller(connection.fleet_id)) as change:
        is_mine = _record(change.session, connection, wait_s, failures=failures, last_error=str(failure))
        if is_mine and connection.failures < FAILURES_TO_TELL <= failures:
            change.announce("connection.failed", kind=connection.kind, cause=str(failure))
    log.warning("A connection failed", extra={"cause": failure})


def pause_all(session: Session, cause: str) -> int:
    """Every fleet's. Returns how many."""
    paused = update(Connection).where(Connection.enabled).values(enabled=False, last_error=cause)
    return len(session.scalars(paused.returning(Connection.kind)).all())


def is_stale(connection: Connection) -> bool:
    is_untended = datetime.now(UTC) - connection.next_turn_at > QUIET
    return connection.enabled and (connection.failures >= FAILURES_TO_TELL or is_untended)


@attention.source
def stale_connections(fleet_id: int, now: datetime) -> Iterator[Flag]:
    with transaction() as session:
        connections = session.scalars(select(Connection).filter_by(fleet_id=fleet_id)).all()
    for each in connections:
        if not each.enabled and each.last_error:  # a manager's own pause has no cause
            message = f"{CALLED[each.kind]} is paused until a manager resumes it. {each.last_error}"
            yield Flag(kind="connection", message=message)
    for each in filter(is_stale, connections):
        age = each.last_worked_at and duration((datetime.now(UTC) - each.last_worked_at).total_seconds())
        since = f"last worked {age} ago" if age else "has not worked yet"
        effect = "tenders and replies may be held up" if each.kind == "x12" else "positions and clocks are stale"
        cause = each.last_error or "No worker is running."
        yield Flag(kind="connection", message=f"{CALLED[each.kind]} {since}, so {effect}. {cause}")
