"""Writes that share a transaction behave as if each had its own."""

import asyncio
import json
import random

import pytest
from sqlalchemy import text
from sqlalchemy.exc import DataError, DBAPIError, OperationalError

from haulplan_app.fleet.records import routes
from haulplan_app.fleet.records.batch import upsert
from haulplan_app.fleet.records.grouping import MOST_AT_ONCE, About, write_in_group
from haulplan_app.plumbing.access.auth import Caller
from haulplan_app.plumbing.errors import ApiError
from tests.scenes import Scene, driver, load, ok


def together(fleet, jobs):
    async def run():
        writes = (
            write_in_group(Caller(fleet.id, key_name=name), About("locations", name), job) for name, job in jobs.items()
        )
        return await asyncio.gather(*writes, return_exceptions=True)

    return dict(zip(jobs, asyncio.run(run()), strict=True))


def adding(name, then=None, refuse=None):
    def job(change, ledger):
        if refuse == "at once":
            raise ApiError(409, name)
        upsert(change, {"locations": [{"id": name, "lat": 40, "lon": -90}]}, ledger=ledger)
        if then:
            ledger.session.execute(text(then))
        if refuse == "after saving":
            raise ApiError(409, name)
        return change.revision, change.sizes["locations"], change.session.scalar(text("SELECT txid_current()"))

    return job


def stored(fleet):
    return [each["id"] for each in fleet.api.get("/v1/locations", params={"limit": 1000}).json()["items"]]


@pytest.mark.parametrize("mishap", ["at once", "after saving", "broken"])
def test_each_stands_or_falls_alone(fleet, mishap):
    rng = random.Random(1)
    fates = {f"{n:03}": rng.choice(["stored", "stored", mishap]) for n in range(MOST_AT_ONCE + 10)}
    jobs = {name: adding(name, "SELECT 1 / 0" if fate == "broken" else None, fate) for name, fate in fates.items()}

    answers = together(fleet, jobs)

    kinds = {"stored": tuple, "at once": ApiError, "after saving": ApiError, "broken": DataError}
    assert {name: type(answer) for name, answer in answers.items()} == {name: kinds[fates[name]] for name in fates}
    kept = [name for name, fate in fates.items() if fate == "stored"]
    assert stored(fleet) == kept
    assert [answers[name][:2] for name in kept] == [(n, n) for n in range(1, len(kept) + 1)]
    assert len({answers[name][2] for name in kept}) == (2 if mishap == "at once" else len(kept))
    events = fleet.api.get("/v1/events", params={"limit": 1000}).json()["items"]
    shown = sorted((each["id"], each["revision"], each["key_name"], each["data"]["id"]) for each in events)
    assert shown == [(n, n, name, name) for n, name in enumerate(kept, 1)]
    assert fleet.api.get("/v1/status").json()["revision"] == len(kept)


def test_a_write_sees_those_before_it_and_makes_no_revision_if_it_changes_nothing(fleet):
    answers = together(fleet, {"first": adding("A"), "again": adding("A"), "next": adding("B")})

    assert [answer[0] for answer in answers.values()] == [1, 1, 2]


def test_none_is_acknowledged_if_the_transaction_is_lost(fleet):
    cut = adding("B", "SELECT pg_terminate_backend(pg_backend_pid())")

    answers = together(fleet, {"before": adding("A"), "cut": cut, "after": adding("C")})

    assert [type(answer) for answer in answers.values()] == [OperationalError] * 3
    assert stored(fleet) == []
    assert together(fleet, {"later": adding("D")})["later"][0] == 1


def unstorable(change, _):
    change.record("settings.updated", note="\0")  # Postgres refuses it only when the group's events are written


@pytest.mark.parametrize(
    "spoiler", [unstorable, adding("B", "DO $$ BEGIN RAISE program_limit_exceeded; END $$")], ids=["late", "limit"]
)
def test_a_write_that_the_database_refuses_takes_no_other_with_it(fleet, spoiler):
    answers = together(fleet, {"before": adding("A"), "spoiler": spoiler, "after": adding("C")})

    assert isinstance(answers["spoiler"], DBAPIError)
    assert (answers["before"][0], answers["after"][0], stored(fleet)) == (1, 2, ["A", "C"])


def random_writes(rng):
    """Few ids, so that the writes meet one another: some are refused, and some bring back what was deleted."""
    for _ in range(80):
        kind = rng.choice(["locations", "drivers", "loads"])
        name, lane = rng.choice("ABCD"), rng.sample("ABCD", 2)
        place = {"lat": rng.randint(38, 42), "lon": -90}
        body = {"locations": place, "drivers": driver(name, lane[0]), "loads": load(name, lane)}[kind]
        yield kind, name, rng.choice([body, body, {"name" if kind == "locations" else "notes": lane[0]}, None])


@pytest.mark.parametrize("seed", range(4))
def test_writes_in_a_group_do_what_they_would_one_at_a_time(new_fleet, seed):
    endpoints = {route.name: route.endpoint for route in routes.router.routes}

    async def send(fleet, kind, name, body):
        verb = "delete" if body is None else "patch" if len(body) == 1 else "put"
        try:
            answer = await endpoints[f"{verb}_{kind[:-1]}"](Caller(fleet.id), name, *[body] * (body is not None))
        except ApiError as refusal:
            return refusal.status, refusal.detail
        return answer if body is None else json.loads(answer.body)

    async def in_a_group(fleet):
        return await asyncio.gather(*(send(fleet, *each) for each in random_writes(random.Random(seed))))

    async def one_at_a_time(fleet):
        return [await send(fleet, *each) for each in random_writes(random.Random(seed))]

    def outcome(way):
        Scene(fleet := new_fleet(), travel={})
        answers = asyncio.run(way(fleet))
        events = [each | {"at": None, "key_id": None} for each in ok(fleet.api.get("/v1/events?limit=1000"))["items"]]
        lists = [ok(fleet.api.get(f"/v1/{kind}")) for kind in ("locations", "drivers", "loads")]
        return answers, events, lists, ok(fleet.api.get("/v1/problem"))

    grouped = outcome(in_a_group)
    assert grouped == outcome(one_at_a_time)
    assert 10 < sum(isinstance(answer, tuple) for answer in grouped[0]) < 60
