"""A webhook's place in its fleet's events: claiming a turn to send, and recording how it went."""

import logging
from collections.abc import Collection
from datetime import timedelta
from typing import Any
from uuid import UUID

from sqlalchemy import func, select, update

from haulplan_app.connections.webhooks.tables import Webhook
from haulplan_app.plumbing.events.schemas import EventOut
from haulplan_app.plumbing.storage.database import transaction
from haulplan_app.plumbing.storage.tables import Event, Fleet

log = logging.getLogger(__name__)

LEASE = timedelta(seconds=30)  # longer than one attempt; each success renews it
EVENTS_A_TURN = 100
# Soon at first, since dispatch goes stale; then hourly, to three days in all.
RETRY_AFTER_S = (1, 5, 15, 60, 300, 900, 1800, *[3600] * 71)


def claim_due(most: int, except_for: Collection[UUID] = ()) -> list[Webhook]:
    """Lease the webhooks that have waited longest with something to send."""
    due = (
        select(Webhook.id)
        .join(Fleet)
        .where(Webhook.enabled, Webhook.next_attempt_at <= func.now(), Webhook.last_event_id < Fleet.last_event)
        .where(Webhook.id.not_in(except_for))
        .order_by(Webhook.next_attempt_at)
        .limit(most)
        .with_for_update(of=Webhook, skip_locked=True)
    )
    with transaction() as session:
        if not (ids := session.scalars(due).all()):
            return []
        lease = update(Webhook).values(next_attempt_at=func.now() + LEASE, fence=Webhook.fence + 1)
        return list(session.scalars(lease.where(Webhook.id.in_(ids)).returning(Webhook)))


def next_events(webhook: Webhook) -> tuple[list[EventOut], int]:
    """The events to send this turn, and the id up to which the webhook is done once they are."""
    with transaction() as session:
        latest = session.scalar(select(Fleet.last_event).filter_by(id=webhook.fleet_id)) or 0
        wanted = select(Event).filter_by(fleet_id=webhook.fleet_id)
        wanted = wanted.where(Event.id > webhook.last_event_id, Event.id <= latest)
        if webhook.event_types:
            wanted = wanted.where(Event.type.in_(webhook.event_types))
        events = [
            EventOut.model_validate(row) for row in session.scalars(wanted.order_by(Event.id).limit(EVENTS_A_TURN))
        ]
    return events, events[-1].id if len(events) == EVENTS_A_TURN else latest


def _record(webhook: Webhook, wait: timedelta, **values: Any) -> bool:
    """False if the webhook has been edited, deleted or claimed by another since."""
    change = update(Webhook).filter_by(id=webhook.id, fence=webhook.fence)
    with transaction() as session:
        return bool(session.scalar(change.values(next_attempt_at=func.now() + wait, **values).returning(Webhook.id)))


def record_success(webhook: Webhook, event_id: int) -> bool:
    webhook.failures, webhook.last_event_id = 0, event_id
    return _record(webhook, LEASE, last_event_id=event_id, failures=0, last_error=None)


def record_failure(webhook: Webhook, error: str, *, gone: bool = False) -> None:
    give_up = gone or webhook.failures >= len(RETRY_AFTER_S)
    wait = timedelta(seconds=0 if give_up else RETRY_AFTER_S[webhook.failures])
    _record(webhook, wait, failures=webhook.failures + 1, last_error=error, enabled=not give_up)
    fields = {"fleet_id": webhook.fleet_id, "webhook_id": webhook.id, "cause": error}
    log.warning("A webhook is disabled" if give_up else "A webhook failed", extra=fields)


def end_turn(webhook: Webhook, done_to: int) -> None:
    _record(webhook, timedelta(0), last_event_id=done_to)
