"""Walks every route in the OpenAPI schema: no key, a weaker key and another fleet's key get nothing.

A new route is walked by itself. If it needs a body, or a role other than the usual one, cases.py says how to add that.
"""

import io
import re
import zipfile

import httpx
import pytest

from haulplan_app.web.main import create_app
from tests.contract.cases import OPEN, is_among, least_role, options_for
from tests.contract.compatibility import operations
from tests.contract.owned import MARK, NOW, fill
from tests.runtime.rows import all_rows
from tests.stack import ROLES
from tests.webhooks.receiver import receiving

SCHEMA = operations(create_app().openapi())
GUARDED = [name for name in SCHEMA if name not in OPEN]


@pytest.fixture(scope="module")
def receiver():
    with receiving() as server:
        yield server


@pytest.fixture(scope="module")
def owned(stack, receiver):
    return fill(stack.new_fleet(), receiver.url)


@pytest.fixture(scope="module")
def send(receiver):
    def send(client, name, owned):
        method, path = name.split()
        options = options_for(name)
        if name == "POST /v1/webhooks":
            options = {"json": {"url": receiver.url, "event_types": ["plan.failed"]}}
        return client.request(method, re.sub(r"\{\w+\}", lambda _: str(owned.id_for(path)), path), **options)

    return send


@pytest.fixture
def unchanged(stack, owned):
    """Whatever the test does, the fleet's rows stay as they are, but for a worker's own notes."""

    def rows():
        tables = all_rows(stack.database_url, owned.fleet.id)
        for webhook in tables["webhooks"]:  # its place in the events, which moves in the background
            del webhook["last_event_id"], webhook["next_attempt_at"], webhook["fence"]
        return {name: rows for name, rows in tables.items() if name not in ("planning", "warm_states")}

    before = rows()
    yield
    assert rows() == before


def text_of(answer):
    if not zipfile.is_zipfile(io.BytesIO(answer.content)):
        return answer.text
    with zipfile.ZipFile(io.BytesIO(answer.content)) as workbook:
        return "".join(workbook.read(part).decode(errors="replace") for part in workbook.namelist())


def test_the_schema_marks_just_the_open_routes_as_open():
    assert {name for name, operation in SCHEMA.items() if not operation.get("security")} == OPEN


@pytest.mark.parametrize("credential", [None, "Bearer hp_made_up", "Bearer", "Basic {key}", "{key}"])
def test_no_key_gets_nothing(stack, owned, send, unchanged, credential):
    headers = {"Authorization": credential.format(key=owned.fleet.keys["manage"])} if credential else {}
    with httpx.Client(base_url=stack.url, headers=headers, trust_env=False) as client:
        assert [name for name in GUARDED if send(client, name, owned).status_code != 401] == []


def test_a_weaker_key_gets_nothing(owned, send, unchanged):
    """A driver's link is weaker than any key, and no key stands in for one."""

    def weaker(role):
        return ROLES if role == "driver" else ("driver", *ROLES[: ROLES.index(role)])

    tries = [(name, role) for name in GUARDED for role in weaker(least_role(name))]
    assert [
        (name, role) for name, role in tries if send(owned.fleet.client(role), name, owned).status_code != 403
    ] == []


def test_another_fleets_key_gets_nothing(stack, owned, send, unchanged):
    """The other fleet has a plan and a history too, so that its requests get as far as they can."""
    other = stack.new_fleet()
    other.api.put("/v1/locations/theirs", json={"lat": 40, "lon": -90})
    other.api.put("/v1/drivers/theirs", json={"start": "theirs", "available_from": NOW}).raise_for_status()
    other.keys["driver"] = other.api.post("/v1/driver-links", json={"driver": "theirs"}).json()["token"]
    other.planned()
    for name in sorted(GUARDED, key=lambda name: name.startswith("PUT")):  # a PUT makes it a record of its own
        answer = send(other.client("driver" if least_role(name) == "driver" else "manage"), name, owned)
        if answer.is_success and not name.startswith("PUT"):
            assert MARK not in text_of(answer), name
            assert "{id}" not in name or name == "GET /v1/plans/{id}", name  # each fleet has a plan 1
        assert answer.status_code < 500, name


def test_the_walk_is_a_real_one_since_the_least_role_gets_through(stack, receiver, send):
    mine = fill(stack.new_fleet(), receiver.url)
    shown = set()
    for name in sorted(GUARDED, key=lambda name: (not is_among("ONLY_ASKS", name), name.startswith("DELETE"))):
        answer = send(mine.fleet.client(least_role(name)), name, mine)
        is_refused = answer.status_code == 409 or "not among your loads" in answer.text
        assert answer.is_success or is_refused, (name, answer.text)
        if MARK in text_of(answer):
            shown.add(name)
    assert shown >= {"GET /v1/events/stream", "GET /v1/exports/plan.xlsx", "GET /v1/plans/{id}", "GET /v1/webhooks"}
