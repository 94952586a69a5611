"""A write is one transaction: the change, its events and the fleet's next revision. Then a worker is woken."""

import copy
import threading
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from functools import cached_property
from typing import Any

import orjson
from sqlalchemy import text
from sqlalchemy.orm import Session

from haulplan_app.plumbing.access.auth import Caller
from haulplan_app.plumbing.events.schemas import EventType
from haulplan_app.plumbing.fleet_settings import Operation
from haulplan_app.plumbing.queue import wake
from haulplan_app.plumbing.storage.database import transaction
from haulplan_app.plumbing.storage.tables import Json

_QUEUES: dict[int, threading.RLock] = {}
_LONGEST_TURN_S = 2
_LOCK = text("""
    SELECT revision, last_event, settings, sizes, terms_revision FROM fleets WHERE id = :fleet FOR NO KEY UPDATE
""")
_APPEND = text("""
    WITH counted AS (
        UPDATE fleets SET revision = :revision, last_event = :last_event, sizes = CAST(:sizes AS jsonb),
            written_at = CASE WHEN revision = :revision THEN written_at ELSE clock_timestamp() END
        WHERE id = :fleet)
    INSERT INTO events (fleet_id, id, revision, at, type, key_id, key_name, loads, drivers, data)
    SELECT :fleet, id, revision, clock_timestamp(), type, key_id, key_name, loads, drivers, data
    FROM jsonb_populate_recordset(CAST(NULL AS events), CAST(:events AS jsonb))
""")


class Write:
    """Holds the fleet's lock: nothing else changes the fleet until it ends."""

    def __init__(self, session: Session, caller: Caller) -> None:
        self.session, self.caller, self.fleet_id = session, caller, caller.fleet_id
        fleet = session.connection().execute(_LOCK, {"fleet": caller.fleet_id}).one()
        self.next_revision: int = fleet.revision + 1
        self.terms_revision: int = fleet.terms_revision
        self.sizes = Counter[str](fleet.sizes)
        self._sizes_before = self.sizes.copy()
        self.changed = False
        self._settings: Json = fleet.settings
        self._last_event: int = fleet.last_event
        self._began = datetime.now(UTC)
        self._events: list[Json] = []
        self._earlier_events: list[Json] = []

    def followed_by(self, caller: Caller) -> "Write":
        """The next write in this transaction. Finish either that or this: its `finish` covers both."""
        following = copy.copy(self)
        following.caller, following.next_revision, following.changed = caller, self.revision + 1, False
        following.sizes, following._events, following._earlier_events = self.sizes.copy(), [], self._event_rows()
        return following

    @property
    def revision(self) -> int:
        """The revision to answer with: a write that changes nothing makes none."""
        return self.next_revision - (not self.changed)

    @cached_property
    def settings(self) -> Operation:
        return Operation.model_validate(self._settings)

    @property
    def now(self) -> datetime:
        """By the fleet's clock."""
        return self.settings.now(self._began)

    def record(self, type: EventType, *, loads: Iterable[str] = (), drivers: Iterable[str] = (), **data: Any) -> None:
        """Note a change that the plan must come to reflect."""
        self.changed = True
        self.announce(type, loads=loads, drivers=drivers, **data)

    def announce(self, type: EventType, *, loads: Iterable[str] = (), drivers: Iterable[str] = (), **data: Any) -> None:
        """Note something that calls for no new plan."""
        self._last_event += 1
        self._events.append(
            {"id": self._last_event, "type": type, "loads": list(loads), "drivers": list(drivers), "data": data}
        )

    def _event_rows(self) -> list[Json]:
        by = {"revision": self.revision, "key_id": self.caller.key_id, "key_name": self.caller.key_name}
        return [*self._earlier_events, *(event | by for event in self._events)]

    def finish(self) -> None:
        if (events := self._event_rows()) or self.sizes != self._sizes_before:
            values = {
                "fleet": self.fleet_id,
                "revision": self.revision,
                "last_event": self._last_event,
                "sizes": orjson.dumps(dict(self.sizes)).decode(),
                "events": orjson.dumps(events, option=orjson.OPT_UTC_Z).decode(),
            }
            self.session.connection().execute(_APPEND, values)


@contextmanager
def _turn(fleet_id: int) -> Iterator[None]:
    """Queue a fleet's writers here, where they hold no connection and do not contend with the one at work.

    The row lock is what keeps them apart. So a writer that has waited long goes on, and meets the database's timeouts.
    """
    queue = _QUEUES.setdefault(fleet_id, threading.RLock())
    is_held = queue.acquire(timeout=_LONGEST_TURN_S)
    try:
        yield
    finally:
        if is_held:
            queue.release()


@contextmanager
def write(caller: Caller) -> Iterator[Write]:
    """All of the block is stored, or if it raises none of it."""
    with _turn(caller.fleet_id), transaction() as session:
        change = Write(session, caller)
        yield change
        change.finish()
    if change.changed:
        wake(caller.fleet_id)
