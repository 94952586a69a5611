"""VROOM's clients against real processes."""

import importlib.metadata  # noqa: F401  (openrouteservice uses it without importing it)

import httpx
import openrouteservice
import pytest
from openrouteservice import optimization

from tests.runtime.rows import all_rows
from tests.vroom.test_requests import job, on_the_line, order

QUICK = on_the_line([job(1), job(2)], options={"l": 0.1})


@pytest.fixture(scope="module")
def fleet(stack):
    stack.wait_for_workers()
    return stack.new_fleet()


@pytest.fixture
def post(fleet):
    with httpx.Client(base_url=fleet.url, trust_env=False, timeout=60) as client:
        yield client.post


def test_the_openrouteservice_client_gets_a_plan_unchanged(fleet, monkeypatch):
    monkeypatch.setenv("no_proxy", "*")
    depot, stops = [8.68, 49.41], [[8.70, 49.42], [8.75, 49.45], [8.60, 49.38]]
    steps = [optimization.ShipmentStep(id=1, location=place) for place in stops[1:]]
    found = openrouteservice.Client(key=fleet.keys["dispatch"], base_url=fleet.url).optimization(
        jobs=[optimization.Job(id=1, location=stops[0], amount=[2], service=300)],
        shipments=[optimization.Shipment(*steps, amount=[3], skills=[], priority=0)],
        vehicles=[optimization.Vehicle(id=0, start=depot, end=depot, capacity=[3])],
        geometry=True,
    )
    [route] = found["routes"]
    assert [step["type"] for step in route["steps"]] == ["start", "job", "pickup", "delivery", "end"]
    line = openrouteservice.convert.decode_polyline(route["geometry"])["coordinates"]
    assert line == [depot, *stops, depot]


def test_a_key_is_taken_as_each_client_sends_it_and_nothing_is_stored_or_logged(stack, fleet, post):
    key, before = fleet.keys["dispatch"], all_rows(stack.database_url, fleet.id)
    ways = {
        "/vroom": {"headers": {"Authorization": f"Bearer {key}"}},
        "/vroom/solve": {"params": {"api_key": key}},
        "/vroom/optimization": {"headers": {"Authorization": key}},
        "/vroom/v0": {"headers": {"X-Api-Key": key}},
    }
    for path, way in ways.items():
        found = post(path, json=QUICK, **way).json()
        assert (found["code"], sorted(order(found)[0]), found["summary"]["cost"]) == (0, [1, 2], 400)
    post("/vroom/solve", json=QUICK, params={"api_key": "made-up-0815"})
    assert "/vroom/solve" in stack.logs() and key not in stack.logs() and "made-up-0815" not in stack.logs()
    after = all_rows(stack.database_url, fleet.id)
    assert [name for name in after if after[name] != before[name] and name != "api_keys"] == []


def test_errors_are_in_vrooms_form(fleet, post):
    def outcome(role="dispatch", **body):
        answer = post("/vroom", params={"api_key": fleet.keys.get(role, "")}, **body)
        assert answer.json().keys() == {"code", "error"}
        return answer.status_code, answer.json()["code"]

    assert (outcome(None, json=QUICK), outcome("read", json=QUICK)) == ((401, 2), (403, 2))
    assert outcome(content="{") == outcome(content=b"\xff") == outcome(json=[]) == (400, 2)
    assert outcome(json=QUICK | {"options": {"c": True}}) == outcome(json={"jobs": [{"id": "\0"}]}) == (400, 2)
    assert outcome(json=QUICK | {"jobs": [{}] * 1001}) == (413, 4)
    assert httpx.get(f"{fleet.url}/vroom/health", trust_env=False).status_code == 200


def test_with_no_worker_the_client_is_told_at_once(new_fleet):
    answer = new_fleet().api.post("/vroom", json=QUICK)
    assert (answer.status_code, answer.json()["code"], answer.headers["Retry-After"]) == (503, 1, "5")
