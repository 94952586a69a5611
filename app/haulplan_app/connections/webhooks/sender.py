"""Sends webhooks. It runs in every worker, beside Celery and not in it: a slow receiver holds up no plan."""

import asyncio
import logging
import threading
import time
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from functools import cache
from ssl import SSLContext
from uuid import UUID

import httpx
import orjson
from sqlalchemy.exc import SQLAlchemyError
from standardwebhooks import Webhook as Signer

from haulplan_app.connections.webhooks import outbox
from haulplan_app.connections.webhooks.tables import Delivery, Webhook
from haulplan_app.connections.webhooks.targets import Refused, check_url, resolve
from haulplan_app.plumbing.events.schemas import EventOut
from haulplan_app.plumbing.settings import get_settings

log = logging.getLogger(__name__)

ATTEMPT_S = 15  # for the whole of one attempt, however slowly the receiver answers
CONNECT_S = 5
TURN_S = 10
AT_ONCE = 50
POLL_S = 0.25
_LONGEST_ANSWER = 64 * 1024


def run(stop: threading.Event) -> None:
    """Deliver until `stop` is set. An attempt that is cut short is made again, under the same `webhook-id`."""
    asyncio.run(_deliver(stop))


async def _deliver(stop: threading.Event) -> None:
    turns: dict[UUID, asyncio.Task[None]] = {}
    while not stop.is_set():
        turns = {webhook_id: turn for webhook_id, turn in turns.items() if not turn.done()}
        try:
            for webhook in await asyncio.to_thread(outbox.claim_due, AT_ONCE - len(turns), list(turns)):
                turns[webhook.id] = asyncio.create_task(take_turn(webhook))
        except SQLAlchemyError:
            log.warning("Webhooks wait for the database")
            await asyncio.sleep(2)
        await asyncio.sleep(POLL_S)


async def take_turn(webhook: Webhook) -> None:
    """Send the webhook's next events, in order, until one fails or the turn is up."""
    deadline = time.monotonic() + TURN_S
    try:
        events, done_to = await asyncio.to_thread(outbox.next_events, webhook)
        timeout = httpx.Timeout(None, connect=CONNECT_S)
        async with httpx.AsyncClient(verify=_trusted_roots(), timeout=timeout, trust_env=False) as client:
            for event in events:
                began = datetime.now(UTC)
                answer, error = await _attempt(client, webhook, event)
                delivery = Delivery(
                    fleet_id=webhook.fleet_id,
                    webhook_id=webhook.id,
                    at=began,
                    event_id=event.id,
                    event_type=event.type,
                    status=answer.status_code if answer else None,
                    error=error,
                    seconds=round((datetime.now(UTC) - began).total_seconds(), 3),
                )
                if error:
                    return await asyncio.to_thread(outbox.record_failure, webhook, delivery, _retry_after_s(answer))
                if not await asyncio.to_thread(outbox.record_success, webhook, delivery):
                    return
                if time.monotonic() > deadline:
                    done_to = event.id
                    break
        await asyncio.to_thread(outbox.end_turn, webhook, done_to)
    except Exception:  # the lease runs out, and the turn is taken again
        log.exception("A webhook's turn was cut short", extra={"webhook_id": webhook.id})


@cache
def _trusted_roots() -> SSLContext:
    return httpx.create_ssl_context()


def _retry_after_s(answer: httpx.Response | None) -> float:
    """Retry-After is a number of seconds or a date. One that cannot be read asks for nothing."""
    asked = answer.headers.get("retry-after", "") if answer else ""
    if asked.isascii() and asked.isdigit():
        return float(asked)
    try:
        moment = parsedate_to_datetime(asked)
        return (moment.replace(tzinfo=moment.tzinfo or UTC) - datetime.now(UTC)).total_seconds()
    except (ValueError, OverflowError):
        return 0


async def _attempt(
    client: httpx.AsyncClient, webhook: Webhook, event: EventOut
) -> tuple[httpx.Response | None, str | None]:
    """The answer and, unless it is 2xx, what went wrong. The words never quote the URL or the answer."""
    try:
        async with asyncio.timeout(ATTEMPT_S):
            answer = await _post(client, webhook, event)
    except Refused as refusal:
        return None, f"The URL {refusal}."
    except TimeoutError:
        return None, f"No answer in {ATTEMPT_S} seconds."
    except OSError:
        return None, "The host's name could not be resolved."
    except httpx.HTTPError as error:
        is_untrusted = "CERTIFICATE_VERIFY_FAILED" in str(error)
        return None, "The certificate is not trusted." if is_untrusted else f"No answer ({type(error).__name__})."
    return answer, None if answer.is_success else f"The answer was {answer.status_code}."


async def _post(client: httpx.AsyncClient, webhook: Webhook, event: EventOut) -> httpx.Response:
    allow_private = get_settings().webhook_allow_private
    url = check_url(webhook.url, allow_private=allow_private)
    addresses = await resolve(url, allow_private=allow_private)
    body, headers = signed_message(webhook, event)
    headers["Host"] = url.netloc.decode()
    tls_name = {"sni_hostname": url.raw_host.decode()}
    while True:
        target = url.copy_with(host=addresses.pop(0))
        try:
            async with client.stream("POST", target, content=body, headers=headers, extensions=tls_name) as answer:
                async for _ in answer.aiter_raw():  # read to its end, so that the connection can be used again
                    if answer.num_bytes_downloaded > _LONGEST_ANSWER:
                        break
                return answer
        except (httpx.ConnectError, httpx.ConnectTimeout):
            if not addresses:
                raise


def signed_message(webhook: Webhook, event: EventOut) -> tuple[bytes, dict[str, str]]:
    data = event.model_dump(mode="json")
    body = orjson.dumps({"type": event.type, "timestamp": data["at"], "data": data})
    # The event's time is part of the id, since a restored backup gives later event numbers out again.
    message_id, now = f"msg_{webhook.id.hex}_{event.id}_{int(event.at.timestamp())}", datetime.now(UTC)
    secrets = [webhook.secret]
    if webhook.old_secret and webhook.old_secret_until and webhook.old_secret_until > now:
        secrets.append(webhook.old_secret)
    return body, {
        "Content-Type": "application/json",
        "User-Agent": "haulplan",
        "webhook-id": message_id,
        "webhook-timestamp": str(int(now.timestamp())),
        "webhook-signature": " ".join(Signer(secret).sign(message_id, now, body.decode()) for secret in secrets),
    }
