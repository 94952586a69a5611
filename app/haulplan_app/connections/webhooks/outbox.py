"""A webhook's place in its fleet's events: claiming a turn to send, and recording how it went."""

import logging
from collections.abc import Collection
from datetime import timedelta
from http import HTTPStatus
from typing import Any
from uuid import UUID

from sqlalchemy import delete, func, select, update
from sqlalchemy.orm import Session

from haulplan_app.connections.webhooks.tables import Delivery, Webhook
from haulplan_app.plumbing.access.auth import Caller
from haulplan_app.plumbing.events.schemas import EventOut
from haulplan_app.plumbing.events.writing import Write, write
from haulplan_app.plumbing.storage.database import transaction
from haulplan_app.plumbing.storage.tables import Event, Fleet

log = logging.getLogger(__name__)

LEASE = timedelta(seconds=30)  # longer than one attempt; each success renews it
EVENTS_A_TURN = 100
# Soon at first, since dispatch goes stale; then hourly, to three days in all.
RETRY_AFTER_S = (1, 5, 15, 60, 300, 900, 1800, *[3600] * 71)
LONGEST_WAIT_S = 24 * 3600  # that a receiver's Retry-After can ask for
DELIVERIES_KEPT = 100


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


def _record(session: Session, webhook: Webhook, wait: timedelta, **values: Any) -> bool:
    """False if the webhook has been edited, deleted or claimed by another since."""
    change = update(Webhook).filter_by(id=webhook.id, fence=webhook.fence)
    return bool(session.scalar(change.values(next_attempt_at=func.now() + wait, **values).returning(Webhook.id)))


def record_success(webhook: Webhook, delivery: Delivery) -> bool:
    webhook.failures, webhook.last_event_id = 0, delivery.event_id
    with transaction() as session:
        if is_ours := _record(session, webhook, LEASE, last_event_id=delivery.event_id, failures=0, last_error=None):
            _keep(session, delivery)
    return is_ours


def record_failure(webhook: Webhook, delivery: Delivery, retry_after_s: float = 0) -> None:
    """The next attempt comes by the schedule, or later if the receiver has asked for that."""
    gives_up = delivery.status == HTTPStatus.GONE or webhook.failures >= len(RETRY_AFTER_S)
    wait_s = 0 if gives_up else max(RETRY_AFTER_S[webhook.failures], min(retry_after_s, LONGEST_WAIT_S))
    failure = {"failures": webhook.failures + 1, "last_error": delivery.error}
    with write(Caller(webhook.fleet_id)) as change:
        if not _record(change.session, webhook, timedelta(seconds=wait_s), **failure):
            return
        _keep(change.session, delivery)
        if gives_up:
            disable(change, webhook.id, str(delivery.error))
    fields = {"fleet_id": webhook.fleet_id, "webhook_id": webhook.id, "cause": delivery.error}
    if gives_up:
        log.error("A webhook is disabled", extra=fields)
    else:
        log.warning("A webhook failed", extra=fields)


def disable(change: Write, webhook_id: UUID, cause: str) -> None:
    """Turn a webhook off in the service's name, which the history, other webhooks and the attention list then show."""
    off = update(Webhook).values(enabled=False, disabled_at=func.now(), last_error=cause)
    change.session.execute(off.filter_by(id=webhook_id))
    change.announce("webhook.disabled", webhook=str(webhook_id), cause=cause)


def disable_all(session: Session, cause: str) -> int:
    """Of every fleet. Returns how many were enabled."""
    enabled = session.execute(select(Webhook.fleet_id, Webhook.id).where(Webhook.enabled)).all()
    for fleet_id, webhook_id in enabled:
        change = Write(session, Caller(fleet_id))
        disable(change, webhook_id, cause)
        change.finish()
    return len(enabled)


def _keep(session: Session, delivery: Delivery) -> None:
    session.add(delivery)
    session.flush()
    its_own = Delivery.webhook_id == delivery.webhook_id
    too_old = select(Delivery.id).where(its_own).order_by(Delivery.id.desc()).offset(DELIVERIES_KEPT).limit(1)
    session.execute(delete(Delivery).where(its_own, Delivery.id <= too_old.scalar_subquery()))


def end_turn(webhook: Webhook, done_to: int) -> None:
    with transaction() as session:
        _record(session, webhook, timedelta(0), last_event_id=done_to)
