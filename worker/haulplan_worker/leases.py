"""One worker at a time plans a fleet. Each lease has a higher fence, and only the highest may publish."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta

from sqlalchemy import func, select, text, update
from sqlalchemy.exc import SQLAlchemyError
from sqlalchemy.orm import Session

from haulplan_app.plumbing.access.auth import Caller
from haulplan_app.plumbing.events.writing import Write
from haulplan_app.plumbing.settings import get_settings
from haulplan_app.plumbing.storage.database import AWAY, transaction
from haulplan_app.plumbing.storage.tables import Planning

log = logging.getLogger(__name__)
shutting_down = threading.Event()

# A worker's death may be anybody's fault. This many in a row on one fleet are taken to be the fleet's.
SUSPICIOUS_DEATHS, FATAL_DEATHS = 3, 5
LONGEST_PAUSE_S = 30

# The fleet `f`, with planning `p`, wants a quick job.
DUE = """
    (f.revision > coalesce(p.planned_revision, 0) OR p.stale_at <= :wall)
    AND coalesce(p.retry_at <= now(), true)
    AND NOT coalesce(p.failure @> jsonb_build_object('revision', f.revision, 'final', true), false)
    AND NOT EXISTS (
        SELECT FROM optimizations
        WHERE fleet_id = f.id AND finished_at IS NULL AND publishing AND leased_until > now())"""
FREE = "coalesce(p.leased_until < now(), true)"
_TAKE = text(f"""
    WITH old AS (
        SELECT p.fleet_id, p.leased_until IS NOT NULL AS died, f.revision
        FROM planning p JOIN fleets f ON f.id = p.fleet_id
        WHERE p.fleet_id = :fleet AND {FREE} AND (:anyway OR ({DUE})) FOR UPDATE OF p SKIP LOCKED)
    UPDATE planning SET fence = fence + 1, leased_until = now() + :term, failures = failures + CAST(died AS int)
    FROM old WHERE planning.fleet_id = old.fleet_id
    RETURNING fence, failures, died, revision
""")


class Superseded(Exception):
    """Another worker has taken over, so this one's result must be dropped."""


# No fault of the fleet's: nothing is recorded, and the sweeper tries again.
PASSING = (Superseded, *AWAY)


@contextmanager
def tolerating() -> Iterator[None]:
    try:
        yield
    except PASSING as error:
        log.warning("A job was cut short, and will be taken up again", extra={"cause": type(error).__name__})


def term() -> timedelta:
    return timedelta(seconds=get_settings().lease_s)


@contextmanager
def heartbeat(beat: Callable[[], None], every_s: float) -> Iterator[None]:
    """Call `beat` from another thread until the block ends. A missed beat only brings the lease's end nearer."""
    done = threading.Event()

    def run() -> None:
        while not done.wait(every_s):
            try:
                beat()
            except SQLAlchemyError as error:
                log.debug("A heartbeat failed", extra={"cause": type(error).__name__})

    thread = threading.Thread(target=run, name="lease", daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()


@dataclass(frozen=True)
class Lease:
    fleet_id: int
    fence: int
    lost: threading.Event = field(default_factory=threading.Event)

    def should_stop(self) -> bool:
        return self.lost.is_set() or shutting_down.is_set()

    @contextmanager
    def fenced(self) -> Iterator[tuple[Session, Planning]]:
        """A transaction during which nobody can take the lease. Raises `Superseded` if somebody has."""
        with transaction() as session:
            # Should this process freeze here, Postgres ends the transaction, and the fleet is free again.
            patience = f"{max(10, get_settings().lease_s):.0f}s"
            session.execute(select(func.set_config("idle_in_transaction_session_timeout", patience, True)))
            planning = session.get(Planning, self.fleet_id, with_for_update=True)
            if planning is None or planning.fence != self.fence:
                raise Superseded
            yield session, planning

    def extend(self, *, release: bool = False) -> None:
        mine = update(Planning).where(Planning.fleet_id == self.fleet_id, Planning.fence == self.fence)
        with transaction() as session:
            renewed = mine.values(leased_until=None if release else func.clock_timestamp() + term())
            if session.scalar(renewed.returning(Planning.fence)) is None:
                self.lost.set()

    def fail(self, revision: int, message: str, *, final: bool, counted: bool = False) -> None:
        """Say why there is no new plan. A `final` failure is not tried again until the fleet changes."""
        with self.fenced() as (session, planning):
            now = datetime.now(UTC)
            planning.failures += not counted
            planning.failure = {"at": now.isoformat(), "revision": revision, "message": message, "final": final}
            pause = min(LONGEST_PAUSE_S, 2 ** min(10, planning.failures - 1))
            planning.retry_at = now + timedelta(seconds=pause)
            change = Write(session, Caller(self.fleet_id))
            change.announce("plan.failed", revision=revision, message=message)
            change.finish()


@contextmanager
def leased(fleet_id: int, *, anyway: bool = False) -> Iterator[Lease | None]:
    """The fleet's lease, kept alive for the block; None if it is taken or, unless `anyway`, if nothing is due."""
    with transaction() as session:
        values = {"fleet": fleet_id, "anyway": anyway, "wall": datetime.now(UTC), "term": term()}
        taken = session.execute(_TAKE, values).first()
    if taken is None:
        yield None
        return
    lease = Lease(fleet_id, taken.fence)
    try:
        if taken.died and taken.failures >= SUSPICIOUS_DEATHS and not anyway:
            message = f"{taken.failures} attempts in a row failed, the last with the death of its worker."
            lease.fail(taken.revision, message, final=taken.failures >= FATAL_DEATHS, counted=True)
            yield None
        else:
            with heartbeat(lease.extend, get_settings().lease_s / 4):
                yield lease
    finally:
        lease.extend(release=True)
