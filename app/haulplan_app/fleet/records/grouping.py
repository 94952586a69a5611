"""Small writes that are waiting for the same fleet share one transaction: one lock, a few statements, one commit.

So a write costs less the more of them there are, and a backlog drains. Each has its own revision and events, stands
or falls alone, and is answered only after the commit. While they wait, they hold no thread and no connection.
"""

import asyncio
from collections.abc import Callable, Iterator, Sequence
from contextvars import Context
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar, get_args

from fastapi.concurrency import run_in_threadpool

from haulplan_app.fleet.records.ledger import Ledger
from haulplan_app.fleet.records.rows import BufferedRows, Kind
from haulplan_app.plumbing.access.auth import Caller
from haulplan_app.plumbing.errors import ApiError
from haulplan_app.plumbing.events.writing import Write, write
from haulplan_app.plumbing.guards.idempotency import is_claimed
from haulplan_app.plumbing.queue import wake
from haulplan_app.plumbing.storage.database import is_outage, transaction
from haulplan_app.plumbing.storage.tables import Json

Answer = TypeVar("Answer")
MOST_AT_ONCE = 100
_NAMING_A_PLACE = ("location", "start", "home")
_HOLDING_STOPS = ("pickup", "delivery")


class About(NamedTuple):
    """The record that a write is likely to read, and what was sent for it. It only saves queries."""

    kind: Kind
    id: str
    sent: Json | None = None


@dataclass
class _Job:
    caller: Caller
    about: About
    run: Callable[[Write, Ledger], Any]
    settled: asyncio.Event = field(default_factory=asyncio.Event)
    answer: Any = None
    error: Exception | None = None


_waiting: dict[int, list[_Job]] = {}
_draining: set[asyncio.Task[None]] = set()  # the event loop holds its tasks only weakly


async def write_in_group(caller: Caller, about: About, run: Callable[[Write, Ledger], Answer]) -> Answer:
    """What `run` returns, once all that it saved is stored. If it raises, none of it is.

    `run` may be called more than once, and must write only through its ledger and its events.
    """
    job = _Job(caller, about, run)
    if is_claimed():  # its own commit must mark its Idempotency-Key as applied
        await run_in_threadpool(_settle, [job])
    else:
        if caller.fleet_id not in _waiting:
            _waiting[caller.fleet_id] = []
            task = asyncio.create_task(_drain(caller.fleet_id), context=Context())
            _draining.add(task)
            task.add_done_callback(_draining.discard)
        _waiting[caller.fleet_id].append(job)
        await job.settled.wait()
    if job.error:
        raise job.error
    answer: Answer = job.answer
    return answer


async def edit(caller: Caller, about: About, run: Callable[[Write, Ledger], Answer]) -> Answer:
    """The same, with the ledger saved at the end if a change was recorded."""
    return await write_in_group(caller, about, _saving(run))


def edit_each(
    caller: Caller, edits: Sequence[tuple[About, Callable[[Write, Ledger], object]]]
) -> list[Exception | None]:
    """`edit` for many at once, from a thread with no event loop. Returns what each one raised."""
    jobs = [_Job(caller, about, _saving(run)) for about, run in edits]
    for first in range(0, len(jobs), MOST_AT_ONCE):
        _settle(jobs[first : first + MOST_AT_ONCE])
    return [job.error for job in jobs]


def _saving(run: Callable[[Write, Ledger], Answer]) -> Callable[[Write, Ledger], Answer]:
    def run_and_save(change: Write, ledger: Ledger) -> Answer:
        answer = run(change, ledger)
        if change.changed:
            ledger.save(change.next_revision)
        return answer

    return run_and_save


async def _drain(fleet_id: int) -> None:
    waiting = _waiting[fleet_id]
    try:
        while jobs := waiting[:MOST_AT_ONCE]:
            del waiting[: len(jobs)]
            await run_in_threadpool(_settle, jobs)
            for job in jobs:
                job.settled.set()
    finally:
        del _waiting[fleet_id]


def _settle(jobs: list[_Job]) -> None:
    """Give each its answer or its error."""
    try:
        _commit(jobs)
    except Exception as error:
        # With the connection lost, the commit may or may not have happened. Otherwise it has not, and one is to blame.
        can_retry = len(jobs) > 1 and not is_outage(error)
        for job in jobs:  # a refusal too may rest on a write that is now undone
            job.error = None if can_retry else error
            if can_retry:
                _settle([job])


def _commit(jobs: list[_Job]) -> None:
    caller = jobs[0].caller
    if len(jobs) == 1:
        with write(caller) as change:
            jobs[0].answer = jobs[0].run(change, Ledger(change.session, caller.fleet_id))
        return
    with transaction() as session:
        stored = first = Write(session, caller)
        rows = BufferedRows(session, caller.fleet_id)
        _read_ahead(rows, [job.about for job in jobs])
        for job in jobs:
            change, changes = stored.followed_by(job.caller), rows.changes
            try:
                job.answer = job.run(change, Ledger(session, caller.fleet_id, rows))
                stored = change
            except ApiError as refusal:
                if rows.changes != changes:  # only a rollback can undo it
                    raise
                job.error = refusal
        rows.flush()
        stored.finish()
    if stored.revision != first.revision:
        wake(caller.fleet_id)


def _read_ahead(rows: BufferedRows, subjects: list[About]) -> None:
    bodies = [each.sent for each in subjects if each.sent]
    ids = {kind: {each.id for each in subjects if each.kind == kind} for kind in get_args(Kind)}
    drivers = rows.among("drivers", ids.pop("drivers"))
    trucks = [truck for row in drivers for truck in row["state"].get("trucks", ())]
    ids["loads"] |= {job["load"] for truck in trucks for job in truck.get("work", ())}
    ids["locations"] |= {name for truck in trucks for name in _places_named(truck.get("position") or {})}
    bodies += [row["body"] for row in (*drivers, *rows.among("loads", ids["loads"]))]
    rows.among("locations", ids["locations"].union(*map(_places_named, bodies)))


def _places_named(body: Json) -> Iterator[str]:
    """Most of them. The body may not have been checked yet."""
    for part in (body, *(body.get(name) for name in _HOLDING_STOPS)):
        if isinstance(part, dict):
            yield from (name for key in _NAMING_A_PLACE if isinstance(name := part.get(key), str))
