"""The writes that a fleet's plan does not reflect yet."""

import time
from datetime import UTC, datetime
from typing import NamedTuple

from sqlalchemy import text

from haulplan_app.plumbing.fleet_settings import Operation
from haulplan_app.plumbing.queue import wake
from haulplan_app.plumbing.storage.database import transaction
from haulplan_worker.leases import DUE

LONGEST_SLEEP_S = 1.5  # a longer debounce holds no thread: the sweeper comes back to it

_BACKLOG = text(f"""
    SELECT f.settings, f.revision, extract(epoch FROM clock_timestamp() - f.written_at) AS lull,
        (SELECT extract(epoch FROM clock_timestamp() - at) FROM events
         WHERE fleet_id = f.id AND revision > coalesce(p.planned_revision, 0) ORDER BY revision LIMIT 1) AS waited
    FROM fleets f JOIN planning p ON p.fleet_id = f.id WHERE f.id = :fleet AND {DUE}
""")


class Backlog(NamedTuple):
    to_wait: float  # seconds, for a lull in the writes
    revision: int
    waited: float  # seconds, by the oldest write, beyond the fleet's longest delay


def backlog_of(fleet_id: int) -> Backlog | None:
    """None if no plan is due."""
    with transaction() as session:
        found = session.execute(_BACKLOG, {"fleet": fleet_id, "wall": datetime.now(UTC)}).first()
    if found is None:
        return None
    if found.waited is None:
        return Backlog(0, found.revision, 0)
    settings = Operation.model_validate(found.settings)
    overdue = float(found.waited) - settings.longest_delay_s
    return Backlog(min(settings.debounce_s - float(found.lull), -overdue), found.revision, max(0, overdue))


def wake_if_behind(fleet_id: int) -> None:
    """For whoever has held the lease: a write's own wake-up call may have found it taken."""
    if backlog_of(fleet_id) is not None:
        wake(fleet_id)


def debounce(fleet_id: int) -> bool:
    """Wait until a plan is due and a burst of writes is over, or has gone on long enough. False: not now."""
    deadline = time.monotonic() + LONGEST_SLEEP_S
    while (backlog := backlog_of(fleet_id)) and time.monotonic() + backlog.to_wait <= deadline:
        if backlog.to_wait <= 0:
            return True
        time.sleep(backlog.to_wait)
    return False
