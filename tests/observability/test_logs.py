import json
import logging
import sys

import pytest

from haulplan_app.plumbing.observability import logs
from haulplan_app.plumbing.settings import Settings
from tests.stack import eventually

CHOSEN_KEY = "a key of the operator's own"


def line(message, log_format="json", exc_info=None, **extra):
    record = logging.makeLogRecord({"msg": message, "levelname": "INFO", "name": "test", "exc_info": exc_info, **extra})
    return logs.Formatter(Settings(api_key=CHOSEN_KEY, log_format=log_format)).format(record)


def test_a_record_is_one_line_of_json_with_its_context():
    with logs.context(job_id="j1"), logs.context(fleet_id=7):
        inside = line("two\nlines", seconds=1.5)
    assert "\n" not in inside
    assert (
        json.loads(inside).items() >= {"message": "two\nlines", "job_id": "j1", "fleet_id": 7, "seconds": 1.5}.items()
    )
    assert "job_id" not in line("outside")


@pytest.mark.parametrize("log_format", ["json", "text"])
@pytest.mark.parametrize(
    ("text", "secret"),
    [
        ("Authorization: Bearer {}", "anything"),
        ("key={}", "hp_" + "aB3-_" * 8),
        ("{}", "whsec_" + "aB3+/" * 8 + "="),
        ("postgresql://haulplan:{}@db/haulplan", "hunter2"),
        ("redis://:{}@cache", "hunter2"),
        ("got {}", CHOSEN_KEY),
    ],
)
def test_secrets_are_masked_in_messages_fields_and_exceptions(log_format, text, secret):
    said = text.format(secret)
    try:
        raise ValueError(said)
    except ValueError:
        written = line(said, log_format, sys.exc_info(), cause=said)
    assert secret not in written
    assert written.count("***") == 3


def test_a_request_is_logged_under_the_id_that_it_is_answered_with(stack, live_fleet):
    made = live_fleet.api.get("/v1/me?token=in-the-query").headers["x-request-id"]
    assert live_fleet.api.get("/v1/me", headers={"X-Request-ID": "tms-42"}).headers["x-request-id"] == "tms-42"
    assert live_fleet.api.get("/v1/me", headers={"X-Request-ID": '"x" y'}).headers["x-request-id"] != '"x" y'
    records = {record.get("request_id"): record for record in map(json.loads, stack.logs().splitlines())}
    for request_id in (made, "tms-42"):
        assert records[request_id].items() >= {"path": "/v1/me", "status": 200, "fleet_id": live_fleet.id}.items()
    assert "in-the-query" not in stack.logs()


def test_a_job_is_logged_under_its_id(stack, live_fleet):
    live_fleet.api.put("/v1/locations/A", json={"lat": 40, "lon": -90})
    job = live_fleet.api.post("/v1/optimizations", json={"time_limit_s": 1}).json()["id"]
    stack.wait_for_workers()
    eventually(lambda: f'"job_id": "{job}"' in stack.logs())


@pytest.mark.parametrize(
    ("module", "shown"),
    [
        ("haulplan_app.plumbing.queue", "app.queue"),
        ("haulplan_app.connections.webhooks.outbox", "app.webhooks.outbox"),
        ("haulplan_app.runtime.worker", "app.runtime.worker"),
        ("haulplan_worker.quick", "worker.quick"),
        ("uvicorn.error", "uvicorn.error"),
    ],
)
def test_loggers_keep_the_names_that_operators_filter_by(module, shown):
    assert json.loads(line("hello", name=module))["logger"] == shown
