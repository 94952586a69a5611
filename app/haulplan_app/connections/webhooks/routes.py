"""Managing a fleet's webhook endpoints."""

import base64
import secrets
from datetime import UTC, datetime, timedelta
from typing import Annotated
from uuid import UUID

from fastapi import APIRouter, Query, Response
from pydantic import Field
from sqlalchemy import func, select
from sqlalchemy.orm import Session

from haulplan_app.connections.webhooks.alerts import disabled_webhooks
from haulplan_app.connections.webhooks.outbox import DELIVERIES_KEPT
from haulplan_app.connections.webhooks.tables import Delivery, Webhook
from haulplan_app.connections.webhooks.targets import Refused, check_url
from haulplan_app.dispatching.board import attention
from haulplan_app.plumbing.access.auth import Manager
from haulplan_app.plumbing.errors import ApiError, invalid_field
from haulplan_app.plumbing.events.schemas import EventType
from haulplan_app.plumbing.events.writing import write
from haulplan_app.plumbing.schemas import NO_CONTROLS, Answer, Body, Page, Serial
from haulplan_app.plumbing.settings import get_settings
from haulplan_app.plumbing.storage.database import transaction
from haulplan_app.plumbing.storage.tables import Fleet

router = APIRouter(prefix="/v1/webhooks", tags=["webhooks"])
attention.source(disabled_webhooks)

MOST_WEBHOOKS = 10
OLD_SECRET_LIFE = timedelta(hours=24)
Url = Annotated[str, Field(max_length=2000, pattern=NO_CONTROLS, examples=["https://tms.example.com/haulplan"])]
EventTypes = Annotated[list[EventType], Field(max_length=100, description="Empty means every type.")]


class NewWebhook(Body):
    url: Url
    event_types: EventTypes = Field([], examples=[["plan.published"]])


class WebhookChange(Body):
    """Any change also ends the wait for a retry."""

    url: Url | None = None
    event_types: EventTypes | None = None
    enabled: bool | None = None
    last_event_id: Serial | None = Field(None, description="Lower it to have events sent again; raise it to skip some.")


class WebhookOut(Answer):
    id: UUID
    url: str
    event_types: list[str]
    enabled: bool
    disabled_at: datetime | None = Field(
        description="When the service turned it off, for the cause in `last_error`; null if it is on, or a person did."
    )
    created_at: datetime
    last_event_id: int = Field(description="Events up to this one have been delivered or passed over.")
    failures: int = Field(description="Failed attempts in a row.")
    last_error: str | None = Field(description="Why the last attempt failed; null once one succeeds.")
    next_attempt_at: datetime = Field(description="Nothing more is tried before this.")


class WebhookWithSecret(WebhookOut):
    secret: str = Field(description="Verifies `webhook-signature`. It is shown only here.")


class DeliveryOut(Answer):
    at: datetime
    event_id: int
    event_type: str
    status: int | None = Field(description="The receiver's HTTP status; null if it gave none.")
    error: str | None = Field(description="What went wrong; null if the event was delivered.")
    seconds: float


def _new_secret() -> str:
    return "whsec_" + base64.b64encode(secrets.token_bytes(32)).decode()


def _check(url: str) -> None:
    try:
        check_url(url, allow_private=get_settings().webhook_allow_private)
    except Refused as refusal:
        raise invalid_field(str(refusal), "url") from None


def _find(session: Session, fleet_id: int, webhook_id: UUID) -> Webhook:
    webhook = session.scalar(select(Webhook).filter_by(fleet_id=fleet_id, id=webhook_id).with_for_update())
    if webhook is None:
        raise ApiError(404, f"There is no webhook {webhook_id}.")
    return webhook


@router.post("", status_code=201)
def create_webhook(body: NewWebhook, caller: Manager, response: Response) -> WebhookWithSecret:
    """Have the fleet's events sent to a URL from now on: in order, at least once, signed as Standard Webhooks."""
    _check(body.url)
    with write(caller) as change:
        count = select(func.count()).select_from(Webhook).filter_by(fleet_id=caller.fleet_id)
        if change.session.execute(count).scalar_one() >= MOST_WEBHOOKS:
            raise ApiError(409, f"A fleet may have {MOST_WEBHOOKS} webhooks. Delete one first.")
        latest = change.session.get_one(Fleet, caller.fleet_id).last_event
        webhook = Webhook(fleet_id=caller.fleet_id, secret=_new_secret(), last_event_id=latest, **body.model_dump())
        change.session.add(webhook)
        change.session.flush()
        change.announce("webhook.created", webhook=str(webhook.id))
    response.headers["Cache-Control"] = "no-store"
    return WebhookWithSecret.model_validate(webhook)


@router.get("")
def list_webhooks(caller: Manager) -> Page[WebhookOut]:
    """All of the fleet's webhooks, with how far each has got."""
    with transaction() as session:
        webhooks = session.scalars(select(Webhook).filter_by(fleet_id=caller.fleet_id).order_by(Webhook.created_at))
        return Page(items=[WebhookOut.model_validate(webhook) for webhook in webhooks], next=None)


@router.get("/{id}")
def get_webhook(id: UUID, caller: Manager) -> WebhookOut:
    with transaction() as session:
        return WebhookOut.model_validate(_find(session, caller.fleet_id, id))


@router.get("/{id}/deliveries")
def list_webhook_deliveries(
    id: UUID,
    caller: Manager,
    limit: Annotated[int, Query(ge=1, le=1000, description="The most items to return.")] = DELIVERIES_KEPT,
) -> Page[DeliveryOut]:
    """The webhook's last 100 attempts, newest first."""
    with transaction() as session:
        attempts = select(Delivery).filter_by(webhook_id=_find(session, caller.fleet_id, id).id)
        found = session.scalars(attempts.order_by(Delivery.id.desc()).limit(limit))
        return Page(items=[DeliveryOut.model_validate(each) for each in found], next=None)


@router.patch("/{id}")
def change_webhook(id: UUID, body: WebhookChange, caller: Manager) -> WebhookOut:
    """Move, filter, pause or resume a webhook. One that is enabled again goes on from where it stopped."""
    if body.url is not None:
        _check(body.url)
    with write(caller) as change:
        webhook = _find(change.session, caller.fleet_id, id)
        latest = change.session.get_one(Fleet, caller.fleet_id).last_event
        if (body.last_event_id or 0) > latest:
            raise invalid_field(f"the fleet's latest event is {latest}", "last_event_id")
        changes = body.model_dump(exclude_none=True)
        for name, value in changes.items():
            setattr(webhook, name, value)
        if body.enabled is not None:  # turning it off by hand acknowledges that it is off
            webhook.disabled_at = None
        webhook.failures, webhook.next_attempt_at, webhook.fence = 0, datetime.now(UTC), webhook.fence + 1
        change.announce("webhook.updated", webhook=str(id), fields=list(changes))
    return WebhookOut.model_validate(webhook)


@router.post("/{id}/secret")
def rotate_webhook_secret(id: UUID, caller: Manager, response: Response) -> WebhookWithSecret:
    """Make a new secret. For 24 hours, deliveries are signed with the old one as well."""
    with write(caller) as change:
        webhook = _find(change.session, caller.fleet_id, id)
        webhook.old_secret, webhook.old_secret_until = webhook.secret, datetime.now(UTC) + OLD_SECRET_LIFE
        webhook.secret = _new_secret()
        change.announce("webhook.updated", webhook=str(id), fields=["secret"])
    response.headers["Cache-Control"] = "no-store"
    return WebhookWithSecret.model_validate(webhook)


@router.delete("/{id}", status_code=204)
def delete_webhook(id: UUID, caller: Manager) -> None:
    with write(caller) as change:
        change.session.delete(_find(change.session, caller.fleet_id, id))
        change.announce("webhook.deleted", webhook=str(id))
