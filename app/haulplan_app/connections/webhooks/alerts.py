"""Webhooks that the service has turned off, for the attention list."""

from datetime import datetime

import httpx
from sqlalchemy import select

from haulplan_app.connections.webhooks.tables import Webhook
from haulplan_app.dispatching.board.attention import Flag
from haulplan_app.plumbing.storage.database import transaction

_ADVICE = "It gets no events until a manager enables it again."


def disabled_webhooks(fleet_id: int, now: datetime) -> list[Flag]:
    """Any key may read these, and a URL may hold a token, so only its host is shown."""
    disabled = select(Webhook.url, Webhook.last_error).filter_by(fleet_id=fleet_id)
    with transaction() as session:
        found = session.execute(disabled.where(Webhook.disabled_at.is_not(None)).order_by(Webhook.disabled_at)).all()
    return [
        Flag(kind="webhook", message=f"The webhook to {httpx.URL(url).host} is disabled. {cause} {_ADVICE}")
        for url, cause in found
    ]
