import asyncio
import json
import socket
import ssl
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime

import pytest
import trustme
from sqlalchemy import delete, func, update
from standardwebhooks import Webhook as Verifier

from haulplan_app.connections.webhooks import outbox, sender
from haulplan_app.connections.webhooks.tables import Delivery, Webhook
from haulplan_app.plumbing.storage.database import transaction
from tests.stack import eventually
from tests.webhooks.receiver import receiving


@pytest.fixture
def receiver():
    with receiving() as server:
        yield server


@pytest.fixture
def hook(fleet, receiver, use_settings):
    """The only webhook in the database, for new locations."""
    use_settings(webhook_allow_private=True)
    with transaction() as session:
        session.execute(delete(Webhook))
    made = fleet.api.post("/v1/webhooks", json={"url": receiver.url, "event_types": ["location.created"]}).json()
    return made | {"path": f"/v1/webhooks/{made['id']}"}


@pytest.fixture
def named(monkeypatch, receiver):
    """Makes the name tms.test lead to loopback, without asking DNS."""
    look_up = socket.getaddrinfo

    def answer(host, port, family=0, type=0, proto=0, flags=0):
        is_ours = host == "tms.test" and not flags & socket.AI_NUMERICHOST
        return look_up("127.0.0.1" if is_ours else host, port, family, type, proto, flags | socket.AI_NUMERICHOST)

    monkeypatch.setattr(socket, "getaddrinfo", answer)
    return lambda server: server.url.replace("127.0.0.1", "tms.test")


def add_places(fleet, *names):
    for name in names:
        fleet.api.put(f"/v1/locations/{name}", json={"lat": 40, "lon": -90}).raise_for_status()


def deliver(*, skip_the_wait=False):
    if skip_the_wait:
        with transaction() as session:
            session.execute(update(Webhook).values(next_attempt_at=func.now()))
    for webhook in outbox.claim_due(10):
        asyncio.run(sender.take_turn(webhook))


def revisions(receiver):
    return [json.loads(body)["data"]["revision"] for body, _ in receiver.received]


def test_wanted_events_arrive_once_in_order_and_verify(fleet, receiver, hook, new_fleet, monkeypatch):
    monkeypatch.setattr(outbox, "EVENTS_A_TURN", 2)
    add_places(fleet, "A", "B")
    fleet.api.delete("/v1/locations/A")
    add_places(new_fleet(), "theirs")
    add_places(fleet, "C")
    for _ in range(3):
        deliver()
    assert revisions(receiver) == [1, 2, 4]
    assert {Verifier(hook["secret"]).verify(*message)["type"] for message in receiver.received} == {"location.created"}
    assert outbox.claim_due(10) == []


@pytest.mark.parametrize("status", [500, 404, 302])
def test_a_failed_event_is_retried_under_its_id_before_later_ones(fleet, receiver, hook, status):
    receiver.answers = [status]
    add_places(fleet, "A", "B")
    deliver()
    assert fleet.api.get(hook["path"]).json()["last_error"] == f"The answer was {status}."
    assert revisions(receiver) == [1]  # and so no redirect was followed
    deliver(skip_the_wait=True)
    assert revisions(receiver) == [1, 1, 2]
    first, retry, later = (headers["webhook-id"] for _, headers in receiver.received)
    assert first == retry != later
    assert fleet.api.get(hook["path"]).json()["last_error"] is None


def test_retries_back_off_for_three_days_and_then_the_webhook_is_disabled(fleet, receiver, hook):
    receiver.answers = [503] * 100
    add_places(fleet, "A")
    waited = timedelta()
    while (state := fleet.api.get(hook["path"]).json())["enabled"]:
        waited += max(timedelta(), datetime.fromisoformat(state["next_attempt_at"]) - datetime.now(UTC))
        deliver(skip_the_wait=True)
    assert timedelta(hours=71) < waited < timedelta(hours=73)


def test_410_disables_it_and_enabling_resumes_where_it_stopped(fleet, receiver, hook):
    receiver.answers = [410]
    add_places(fleet, "A")
    deliver()
    add_places(fleet, "B")
    deliver(skip_the_wait=True)
    assert revisions(receiver) == [1]
    fleet.api.patch(hook["path"], json={"enabled": True})
    deliver()
    assert revisions(receiver) == [1, 1, 2]


@pytest.mark.parametrize(
    ("retry_after", "wait_s"),
    [("7200", 7200), (timedelta(minutes=10), 600), ("9" * 400, 86_400), ("0", 1), ("soon", 1), (timedelta(-1), 1)],
    ids=["seconds", "date", "too long", "sooner than the schedule", "unreadable", "past"],
)
def test_a_retry_waits_as_long_as_the_receiver_asks(fleet, receiver, hook, retry_after, wait_s):
    add_places(fleet, "A")
    began = datetime.now(UTC)
    asked = retry_after if isinstance(retry_after, str) else format_datetime(began + retry_after, usegmt=True)
    receiver.answers = [(429, asked)]
    deliver()
    waits_from = datetime.fromisoformat(fleet.api.get(hook["path"]).json()["next_attempt_at"]) - timedelta(0, wait_s)
    assert began - timedelta(seconds=2) < waits_from < datetime.now(UTC)


def test_a_disabled_webhook_is_told_of_until_somebody_sees_to_it(fleet, receiver, hook, caplog):
    def alerts():
        flags = fleet.client("read").get("/v1/attention").json()["items"]
        return [flag["message"] for flag in flags if flag["kind"] == "webhook"]

    receiver.answers = [410]
    add_places(fleet, "A")
    deliver()
    (event,) = fleet.api.get("/v1/events", params={"type": "webhook.disabled"}).json()["items"]
    assert event["data"] == {"webhook": hook["id"], "cause": "The answer was 410."}
    assert ("ERROR", "A webhook is disabled") in [(record.levelname, record.message) for record in caplog.records]
    assert "haulplan_webhooks_disabled 1" in fleet.api.get("/metrics").text
    (alert,) = alerts()
    assert alert.startswith("The webhook to 127.0.0.1 is disabled. The answer was 410.")
    assert fleet.api.patch(hook["path"], json={"url": receiver.url}).json()["disabled_at"]
    assert fleet.api.patch(hook["path"], json={"enabled": True}).json()["disabled_at"] is None
    assert alerts() == []


def test_the_last_attempts_are_listed_newest_first(fleet, receiver, hook, monkeypatch, new_fleet):
    monkeypatch.setattr(outbox, "DELIVERIES_KEPT", 3)
    receiver.answers = [200, 200, 500]
    add_places(fleet, "A", "B", "C")
    deliver()
    deliver(skip_the_wait=True)
    listed = fleet.api.get(f"{hook['path']}/deliveries").json()["items"]
    # Event 1 is the webhook's own creation.
    assert [(each["event_id"], each["status"], each["error"]) for each in listed] == [
        (4, 200, None),
        (4, 500, "The answer was 500."),
        (3, 200, None),
    ]
    assert new_fleet().api.get(f"{hook['path']}/deliveries").status_code == 404


def test_a_receiver_that_never_answers_times_out(fleet, receiver, hook, monkeypatch):
    monkeypatch.setattr(sender, "ATTEMPT_S", 0.2)
    receiver.answers = ["hang"]
    add_places(fleet, "A")
    deliver()
    assert fleet.api.get(hook["path"]).json()["last_error"] == "No answer in 0.2 seconds."


def test_one_sender_holds_a_webhook_and_one_that_lost_it_records_nothing(fleet, receiver, hook):
    add_places(fleet, "A")
    (stalled,) = outbox.claim_due(10)
    assert outbox.claim_due(10) == []
    deliver(skip_the_wait=True)
    outbox.record_failure(stalled, Delivery(status=410, error="late news"))
    assert (revisions(receiver), fleet.api.get(hook["path"]).json()["enabled"]) == ([1], True)


def test_after_a_rotation_both_secrets_verify_and_neither_is_shown_again(fleet, receiver, hook):
    new_secret = fleet.api.post(f"{hook['path']}/secret").json()["secret"]
    add_places(fleet, "A")
    deliver()
    assert new_secret != hook["secret"]
    assert all(Verifier(secret).verify(*receiver.received[0]) for secret in (new_secret, hook["secret"]))
    assert "whsec_" not in "".join(fleet.api.get(path).text for path in (hook["path"], "/v1/webhooks", "/v1/events"))


def test_a_private_target_is_refused_by_default(fleet, receiver):
    answer = fleet.api.post("/v1/webhooks", json={"url": receiver.url})
    assert (answer.status_code, answer.json()["errors"][0]["pointer"]) == (422, "#/url")


def test_a_name_that_leads_to_a_private_address_gets_nothing(fleet, receiver, hook, named, use_settings):
    use_settings(webhook_allow_private=False)
    fleet.api.patch(hook["path"], json={"url": named(receiver)}).raise_for_status()
    add_places(fleet, "A")
    deliver()
    assert receiver.received == []
    assert "private address" in fleet.api.get(hook["path"]).json()["last_error"]


@pytest.mark.parametrize(
    ("certified", "error"), [("tms.test", None), ("other.test", "The certificate is not trusted.")]
)
def test_https_checks_the_certificate_against_the_name(fleet, hook, named, monkeypatch, certified, error):
    authority, ours = trustme.CA(), ssl.create_default_context()
    theirs = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    authority.configure_trust(ours)
    authority.issue_cert(certified).configure_cert(theirs)
    monkeypatch.setattr(sender, "_trusted_roots", lambda: ours)
    with receiving(theirs) as secure:
        fleet.api.patch(hook["path"], json={"url": named(secure)})
        add_places(fleet, "A")
        deliver()
    assert fleet.api.get(hook["path"]).json()["last_error"] == error
    assert [headers["Host"] for _, headers in secure.received] == ([] if error else [f"tms.test:{secure.server_port}"])


def test_a_real_worker_retries_by_itself_and_logs_no_secret(stack, live_fleet, receiver):
    receiver.answers = [500]
    secret = live_fleet.api.post("/v1/webhooks", json={"url": receiver.url}).json()["secret"]
    stack.wait_for_workers()
    eventually(lambda: len(receiver.received) == 2)
    live_fleet.api.delete(f"/v1/webhooks/{json.loads(receiver.received[0][0])['data']['data']['webhook']}")
    assert Verifier(secret).verify(*receiver.received[1])["type"] == "webhook.created"
    assert "A webhook failed" in stack.logs()
    assert not [text for text in (secret, "in-the-url", *live_fleet.keys.values()) if text in stack.logs()]
