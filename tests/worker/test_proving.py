import re

import pytest

from haulplan import check
from haulplan.replanning.follow_up import FollowUp
from haulplan.samples import generate
from haulplan_worker import following, proving, quick
from haulplan_worker.desk import Desk, desks
from tests.scenes import ok
from tests.stack import Stack, eventually

PROBLEM = generate("truckload", loads=240, seed=1).document()


def open_fleet(fleet):
    clock = {"at": min(driver["available_from"] for driver in PROBLEM["drivers"])}
    ok(fleet.api.patch("/v1/settings", json={"clock": clock, "debounce_s": 0, "replan_limit_s": 0.2}))
    ok(fleet.api.post("/v1/batch", json=PROBLEM))


def cancel(fleet, index):
    return ok(fleet.api.delete(f"/v1/loads/{PROBLEM['loads'][index]['id']}"))["revision"]


def latest(fleet):
    return ok(fleet.api.get("/v1/plans/latest"))


@pytest.fixture
def unproven(fleet, monkeypatch):
    """A fleet with a first plan, whose search had no time."""
    open_fleet(fleet)
    with monkeypatch.context() as patch:
        patch.setattr(quick, "_time_limit", lambda *_: 0)
        quick.answer(fleet.id)
    assert not latest(fleet)["proven"]
    return fleet


def test_a_follow_up_gives_way_to_the_next_write_unless_it_has_waited_too_long(unproven, monkeypatch):
    cancel(unproven, 0)
    quick.answer(unproven.id)
    search, writes, answered = FollowUp.search, iter((1, 2)), []

    def interrupted(job, **limits):
        cancel(unproven, next(writes))
        quick.answer(unproven.id)
        answered.append(latest(unproven))
        search(job, **limits | {"time_limit": 60})  # it ends by itself

    monkeypatch.setattr(FollowUp, "search", interrupted)
    following.follow_up(desks[unproven.id])
    assert latest(unproven) == answered[0]

    monkeypatch.setattr(following, "PATIENCE_S", 0)
    following.follow_up(desks[unproven.id])
    plan = latest(unproven)
    assert (plan["revision"], plan["changes"]["cause_count"]) == (answered[1]["revision"], 0)
    assert plan["summary"]["cost"] < answered[1]["summary"]["cost"]
    assert check(ok(unproven.api.get("/v1/problem")), plan) == []


def test_another_workers_proof_that_ends_amid_an_answer_gets_a_plan_of_its_own(unproven, monkeypatch):
    weak, replanned = latest(unproven)["summary"]["lower_bound"], quick.replanned
    proving.ask_if_loose(desks[unproven.id])
    monkeypatch.setattr(proving, "desks", {unproven.id: Desk(unproven.id)})  # a worker with nothing in memory
    monkeypatch.setattr(proving, "time_limit", lambda _: 20)
    monkeypatch.setattr(proving.answers, "wait_out", lambda: None)

    def overtaken(*arguments, **options):
        monkeypatch.setattr(quick, "replanned", replanned)
        proving.prove(unproven.id)
        return replanned(*arguments, **options)

    monkeypatch.setattr(quick, "replanned", overtaken)
    cancel(unproven, 0)
    quick.answer(unproven.id)

    plan = latest(unproven)
    assert plan["summary"]["lower_bound"] > 1.1 * weak
    assert check(ok(unproven.api.get("/v1/problem")), plan) == []


def test_a_worker_that_takes_a_fleet_back_times_only_the_routes_that_have_changed(unproven, monkeypatch):
    with monkeypatch.context() as elsewhere:
        elsewhere.setattr(quick, "desks", {unproven.id: Desk(unproven.id)})
        cancel(unproven, 0)
        quick.answer(unproven.id)
    before = desks[unproven.id].solved.plan.routes
    cancel(unproven, 1)
    quick.answer(unproven.id)

    kept = {*map(id, before)} & {*map(id, desks[unproven.id].solved.plan.routes)}
    assert len(kept) > len(before) / 2
    assert check(ok(unproven.api.get("/v1/problem")), latest(unproven)) == []


def test_two_workers_make_one_proof_between_them_and_answer_writes_meanwhile(servers):
    with Stack(servers, workers=2) as stack:
        stack.wait_for_workers()
        fleet = stack.new_fleet()
        open_fleet(fleet)
        fleet.planned()
        late = {"available_from": max(driver["available_from"] for driver in PROBLEM["drivers"])}
        changed = [driver | late for driver in PROBLEM["drivers"]]
        ok(fleet.api.post("/v1/batch", json={"drivers": changed}))
        fleet.planned(cancel(fleet, 0))

        eventually(lambda: "A proof has ended" in stack.logs(), 120)
        eventually(lambda: latest(fleet)["summary"]["lower_bound"], 60)
        plan = fleet.planned(cancel(fleet, 1))

        assert plan["summary"]["lower_bound"] is not None  # in the first answer itself
        assert check(ok(fleet.api.get("/v1/problem")), plan) == []
        assert not re.search("Traceback|follow-up failed", stack.logs())
