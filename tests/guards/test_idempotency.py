import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
from fastapi import FastAPI, UploadFile
from sqlalchemy import func, select, update
from starlette.testclient import TestClient

from haulplan_app.plumbing import errors, guards
from haulplan_app.plumbing.access.auth import Manager
from haulplan_app.plumbing.events.writing import write
from haulplan_app.plumbing.guards import idempotency
from haulplan_app.plumbing.guards.tables import IdempotentRequest
from haulplan_app.plumbing.storage.database import transaction
from haulplan_app.plumbing.storage.tables import Fleet
from tests.stack import eventually

KEY = {"Idempotency-Key": "once"}


def optimize(fleet, seconds=1, headers=KEY):
    return fleet.api.post("/v1/optimizations", json={"time_limit_s": seconds}, headers=headers)


def events(fleet):
    with transaction() as session:
        return session.get_one(Fleet, fleet.id).last_event


def age(fleet, by):
    with transaction() as session:
        session.execute(update(IdempotentRequest).filter_by(fleet_id=fleet.id).values(started_at=func.now() - by))


def test_a_repeat_gets_the_first_answer_and_changes_nothing(fleet):
    first, before = optimize(fleet), events(fleet)
    again = optimize(fleet)
    assert (again.status_code, again.content) == (202, first.content)
    assert again.headers["idempotent-replayed"] == "true"
    assert events(fleet) == before


def test_the_same_key_with_another_body_is_refused(fleet):
    optimize(fleet)
    answer = optimize(fleet, 2)
    assert (answer.status_code, answer.json()["errors"][0]["pointer"]) == (422, "Idempotency-Key")


def test_no_answer_is_replayed_to_another_fleet_or_a_weaker_key(fleet, new_fleet):
    assert optimize(fleet).json()["id"] != optimize(new_fleet()).json()["id"]
    assert fleet.client("read").post("/v1/optimizations", json={"time_limit_s": 1}, headers=KEY).status_code == 403


def test_an_overlong_key_is_refused(fleet):
    assert optimize(fleet, headers={"Idempotency-Key": "k" * 256}).status_code == 422


def test_keys_are_forgotten_after_a_day(fleet, new_fleet):
    fresh = new_fleet()
    optimize(fleet), optimize(fresh)
    age(fleet, timedelta(hours=25))
    idempotency.forget_old_requests()
    with transaction() as session:
        kept = set(session.scalars(select(IdempotentRequest.fleet_id)))
    assert (fleet.id in kept, fresh.id in kept) == (False, True)


@pytest.fixture
def route(fleet):
    """A write behind the real guards, which runs the next of `route.before` and `route.after` around itself."""
    app = FastAPI()

    @app.post("/v1/change")
    def change(caller: Manager, file: UploadFile):
        post.before and post.before.pop()()
        with write(caller) as writing:
            writing.announce("settings.updated")
        post.after and post.after.pop()()

    errors.install(app)
    guards.install(app)
    client = TestClient(app, headers={"Authorization": f"Bearer {fleet.keys['manage']}", **KEY})

    def post():
        return client.post("/v1/change", files={"file": ("a.csv", b"a,b")})

    post.before, post.after = [], []
    return post


def crash():
    raise RuntimeError("broken")


def test_an_upload_repeats_although_its_boundary_differs(fleet, route):
    assert [route().status_code, route().status_code, events(fleet)] == [200, 200, 1]


def test_a_failure_before_the_change_frees_the_key(fleet, route):
    route.before.append(crash)
    assert [route().status_code, route().status_code, events(fleet)] == [500, 200, 1]


def test_a_failure_after_the_change_never_lets_it_run_again(fleet, route):
    route.after.append(crash)
    assert route().status_code == 500
    age(fleet, timedelta(minutes=5))
    answer = route()
    assert (answer.status_code, events(fleet)) == (409, 1)
    assert "took effect" in answer.json()["detail"]


def test_a_request_keeps_its_key_however_long_it_runs(fleet, route, monkeypatch):
    def is_renewed():
        with transaction() as session:
            fresh = IdempotentRequest.started_at > func.now() - timedelta(minutes=1)
            return session.scalar(select(fresh).filter_by(fleet_id=fleet.id))

    def run_for_five_minutes():
        age(fleet, timedelta(minutes=5))
        eventually(is_renewed, 20)
        repeats.append(route())

    def slowly():
        with ThreadPoolExecutor() as pool:  # another thread, as another request would have
            pool.submit(run_for_five_minutes).result()

    monkeypatch.setattr(idempotency, "RENEW_EVERY_S", 0.05)
    repeats = []
    route.before.append(slowly)
    assert (route().status_code, events(fleet)) == (200, 1)
    assert (repeats[0].status_code, repeats[0].headers["retry-after"]) == (409, "1")


def test_the_request_of_a_frozen_process_is_overtaken_and_then_changes_nothing(fleet, route, monkeypatch):
    monkeypatch.setattr(idempotency, "RENEW_EVERY_S", 3600)
    stalled, resume = threading.Event(), threading.Event()
    route.before.append(lambda: (stalled.set(), resume.wait(60)))
    with ThreadPoolExecutor() as pool:
        first = pool.submit(route)
        assert stalled.wait(60)
        meanwhile = route()
        age(fleet, timedelta(minutes=5))
        overtaking = route()
        resume.set()
    assert (meanwhile.status_code, meanwhile.headers["retry-after"]) == (409, "1")
    assert (overtaking.status_code, first.result().status_code, events(fleet)) == (200, 409, 1)
    assert route().status_code == 200
