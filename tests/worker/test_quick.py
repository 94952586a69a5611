from datetime import UTC, datetime, timedelta

import pytest
from sqlalchemy import update

from haulplan.replanning.planner import Planner
from haulplan_app.planning.snapshot import building as snapshot
from haulplan_app.plumbing.storage.database import transaction
from haulplan_app.plumbing.storage.tables import Fleet, Planning, WarmState
from haulplan_worker import housekeeping, quick
from haulplan_worker.desk import Desk, desks
from haulplan_worker.leases import FATAL_DEATHS, Superseded, leased
from haulplan_worker.publishing import publish
from haulplan_worker.solving import Solved
from tests.scenes import Scene, at, driver, load, ok, pickups, refusal


@pytest.fixture
def scene(fleet):
    return Scene(fleet, [driver(), driver("D2", "D")], [load(), load("L2", "DC")])


def set_planning(fleet, **values):
    with transaction() as session:
        session.execute(update(Planning).filter_by(fleet_id=fleet.id).values(**values))


def a_moment_ago():
    return datetime.now(UTC) - timedelta(seconds=1)


def test_a_plan_says_what_changed_and_which_events_caused_it(scene):
    first = scene.plan()
    scene.send(loads=[load("L3", "BA", (3, 12))])
    ok(scene.api.patch("/v1/loads/L3", json={"revenue": 300}))
    second = scene.plan()

    changes = second["changes"]
    assert (second["id"], changes["routes_changed"], changes["cost_change"]) == (first["id"] + 1, 1, 100)
    assert changes["routes"][0].items() >= {"driver": "D1", "added": ["L3"], "removed": []}.items()
    assert [each["type"] for each in changes["causes"]] == ["load.created", "load.updated"]
    assert scene.get(f"plans/{first['id']}") == first
    assert [each["id"] for each in scene.get("plans")["items"]] == [second["id"], first["id"]]
    assert pickups(scene.get("plans/latest/routes", load="L3")) == {"D1": ["L1", "L3"]}
    assert pickups(scene.get("plans/latest/routes", driver="D2")) == {"D2": ["L2"]}


def test_a_message_that_comes_twice_makes_one_plan(scene):
    assert scene.plan()["id"] == scene.plan()["id"]


def test_a_fleet_that_is_emptied_has_an_empty_plan(scene):
    scene.plan()
    for path in ("loads/L1", "loads/L2", "drivers/D1", "drivers/D2"):
        ok(scene.api.delete(f"/v1/{path}"))
    assert scene.plan()["routes"] == []


def test_a_small_saving_is_not_worth_a_change_even_to_another_worker(scene, monkeypatch):
    ok(scene.api.patch("/v1/settings", json={"change_cost": 30}))
    before = pickups(scene.plan())
    monkeypatch.setattr(quick, "desks", {scene.fleet.id: Desk(scene.fleet.id)})  # a worker with nothing in memory
    scene.send(drivers=[driver("thrifty", costs={"per_distance": 0.9})])  # would save 10
    assert pickups(scene.plan()) == before

    ok(scene.api.patch("/v1/settings", json={"change_cost": 0}))
    scene.send(drivers=[driver("thrifty", costs={"per_distance": 0.91})])
    assert pickups(scene.plan())["thrifty"] == ["L1"]


def test_an_unreadable_warm_state_costs_only_time(scene):
    before = pickups(scene.plan())
    with transaction() as session:
        session.execute(update(WarmState).filter_by(fleet_id=scene.fleet.id).values(state=b"rubbish"))
    desks[scene.fleet.id].plan_id = None
    scene.send(loads=[load(revenue=1)])
    assert pickups(scene.plan()) == before


def test_a_worker_that_lost_its_lease_cannot_publish(scene):
    with leased(scene.fleet.id) as stalled:
        old = snapshot.current(scene.fleet.id)
        plan = Planner().replan(old.problem, time_limit=0, change_cost=0)
        with leased(scene.fleet.id) as rival:
            assert rival is None
        set_planning(scene.fleet, leased_until=a_moment_ago(), fence=Planning.fence + 1)
        ok(scene.api.delete("/v1/loads/L2"))
        newer = scene.plan()
        with pytest.raises(Superseded):
            publish(stalled, Desk(scene.fleet.id), Solved(old, plan, {}), "quick", 0)
    assert scene.get("plans/latest") == newer


def test_a_crash_is_shown_keeps_the_last_plan_and_is_not_tried_again_until_a_write(scene, monkeypatch):
    good, tries = scene.plan(), []
    with monkeypatch.context() as patch:
        patch.setattr(Planner, "replan", lambda *_, **__: tries.append(1) or 1 / 0)
        failed_at = scene.send(loads=[load("L3")])["revision"]
        quick.plan_fleet(scene.fleet.id)
        set_planning(scene.fleet, retry_at=a_moment_ago())
        quick.plan_fleet(scene.fleet.id)
    assert len(tries) == 2  # once warm, once cold
    failure = scene.get("status")["failure"]
    assert (failure["revision"], "ZeroDivisionError" in failure["message"]) == (failed_at, True)
    assert (scene.get("plans/latest"), len(scene.history(type="plan.failed"))) == (good, 1)

    ok(scene.api.delete("/v1/loads/L3"))
    assert scene.plan()["id"] == good["id"] + 1


def test_a_fleet_that_keeps_killing_its_worker_is_given_up(scene):
    set_planning(scene.fleet, leased_until=a_moment_ago(), failures=FATAL_DEATHS - 1)
    quick.plan_fleet(scene.fleet.id)
    set_planning(scene.fleet, retry_at=a_moment_ago())
    quick.plan_fleet(scene.fleet.id)
    assert "death of its worker" in scene.get("status")["failure"]["message"]
    refusal(scene.api.get("/v1/plans/latest"), 404)


def test_a_burst_is_waited_out_but_only_up_to_the_longest_delay(scene):
    ok(scene.api.patch("/v1/settings", json={"debounce_s": 60, "longest_delay_s": 300}))
    quick.plan_fleet(scene.fleet.id)
    assert scene.get("status")["planned_revision"] is None
    ok(scene.api.patch("/v1/settings", json={"longest_delay_s": 0.2}))
    assert scene.plan()["changes"]["cause_count"] == 5


def test_the_clock_alone_renews_the_plan_and_flags_a_pickup(fleet):
    scene = Scene(fleet, [driver()], [load(pickup=(0, 3))])

    def run_clock_from(hours):
        """As if time had passed: no write is made."""
        clock = {"at": at(hours), "running": True, "set_at": datetime.now(UTC).isoformat()}
        with transaction() as session:
            session.execute(
                update(Fleet).filter_by(id=fleet.id).values(settings={"clock": clock, "clock_step_min": 60})
            )

    run_clock_from(0)
    first = scene.plan()
    with transaction() as session:
        stale_in = session.get_one(Planning, fleet.id).stale_at - datetime.now(UTC)
    assert timedelta(minutes=50) < stale_in <= timedelta(hours=1)

    run_clock_from(1.1)
    set_planning(fleet, stale_at=a_moment_ago())
    second = scene.plan()
    assert (second["revision"], second["changes"]["clock_moved"]) == (first["revision"], True)
    assert [plan["routes"][0]["activities"][0]["start"] for plan in (first, second)] == [at(1), at(2)]
    assert [each["data"]["flag"] for each in scene.history(type="load.flagged", load="L1")] == ["due_soon"]


def test_retention_keeps_the_latest_plan_whole_and_the_lanes_of_finished_loads(scene):
    scene.send(drivers=[driver(aboard=["L1"])])
    first = scene.plan()
    ok(scene.report("L1", "delivery", "departed", 0))
    latest = scene.plan()
    housekeeping.forget_the_old()
    assert scene.get(f"plans/{first['id']}") == first

    housekeeping.forget_the_old(datetime.now(UTC) + timedelta(days=100))
    refusal(scene.api.get(f"/v1/plans/{first['id']}"), 404)
    refusal(scene.api.get("/v1/loads/L1"), 404)
    assert (scene.get("plans/latest"), scene.history()) == (latest, [])
    scene.set_clock(7 * 24)
    assert "40N90W" in [lane["origin"] for lane in scene.get("outlook/lanes")["items"]]
