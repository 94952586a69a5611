from datetime import UTC, datetime, timedelta

import pytest
from sqlalchemy import delete, update

from haulplan import check
from haulplan.replanning.planner import Planner
from haulplan.samples import generate
from haulplan_app.plumbing.storage.database import transaction
from haulplan_app.plumbing.storage.tables import Optimization
from haulplan_worker import full, housekeeping
from tests.scenes import Scene, driver, load, ok, pickups
from tests.stack import eventually


@pytest.fixture
def scene(fleet):
    with transaction() as session:
        session.execute(delete(Optimization))  # a worker takes any fleet's job, and other tests leave some waiting
    return Scene(fleet, [driver()], [load()])


def run(scene, **request):
    job = ok(scene.post("optimizations", **{"time_limit_s": 30} | request))  # it ends once the plan is proven
    assert job["status"] == "queued"
    full.run_next(scene.fleet.id)
    return scene.get(f"optimizations/{job['id']}")


def test_a_job_publishes_its_plan_as_it_succeeds(scene):
    job, plan = run(scene), scene.get("plans/latest")
    assert (job["status"], job["plan_id"], plan["kind"]) == ("succeeded", plan["id"], "full")
    assert job["progress"][-1]["cost"] == plan["summary"]["cost"] == 100


def test_events_are_planned_during_a_job_and_its_plan_takes_them_in(scene, monkeypatch):
    scene.plan()
    optimize = Planner.optimize

    def interrupted(*arguments, **options):
        scene.send(loads=[load("L2", "BC", (3, 12))])
        assert pickups(scene.plan()) == {"D1": ["L1", "L2"]}
        scene.send(loads=[load("L3", "CD", (6, 12))])
        return optimize(*arguments, **options)

    monkeypatch.setattr(Planner, "optimize", interrupted)
    job, plan = run(scene), scene.get("plans/latest")
    assert (job["status"], plan["kind"], plan["revision"]) == ("succeeded", "full", scene.get("status")["revision"])
    assert pickups(plan) == {"D1": ["L1", "L2", "L3"]}


@pytest.mark.parametrize(("priority", "kind"), [(1, "quick"), (0, "full")])
def test_a_cheaper_plan_that_covers_a_lower_priority_does_not_replace_the_published_one(
    scene, monkeypatch, priority, kind
):
    rivals = [load("L1", "AB", (0, 0)), load("L2", "AC", (0, 0), priority=priority)]
    scene.send(loads=rivals)
    scene.plan()
    optimize = Planner.optimize

    def blind_to_priority(planner, problem, **options):
        alike = [each.model_copy(update={"priority": 0}) for each in problem.loads]
        return optimize(planner, problem.model_copy(update={"loads": alike}), **options)

    monkeypatch.setattr(Planner, "optimize", blind_to_priority)
    job, plan = run(scene), scene.get("plans/latest")
    assert (job["status"], job["plan_id"], plan["kind"]) == ("succeeded", plan["id"], kind)
    assert pickups(plan) == {"D1": ["L2" if priority else "L1"]}


def test_a_crash_fails_the_job_and_keeps_the_plan(scene, monkeypatch):
    plan = scene.plan()
    monkeypatch.setattr(Planner, "optimize", lambda *_, **__: 1 / 0)
    job = run(scene)
    assert (job["status"], "ZeroDivisionError" in job["error"]) == ("failed", True)
    assert scene.get("plans/latest") == plan


@pytest.mark.parametrize(("attempts", "status"), [(1, "succeeded"), (full.MOST_ATTEMPTS, "failed")])
def test_a_dead_worker_s_job_is_taken_over_but_not_for_ever(scene, attempts, status):
    job = ok(scene.post("optimizations", time_limit_s=0.1))
    with transaction() as session:
        lapsed = {"status": "running", "attempts": attempts, "leased_until": datetime.now(UTC) - timedelta(seconds=1)}
        session.execute(update(Optimization).filter_by(fleet_id=scene.fleet.id).values(**lapsed))
    full.run_next(scene.fleet.id)
    assert scene.get(f"optimizations/{job['id']}")["status"] == status


def test_a_waiting_job_is_cancelled_at_once(scene):
    job = ok(scene.post("optimizations"))
    assert ok(scene.post(f"optimizations/{job['id']}/stop")).items() >= {"status": "cancelled", "plan_id": None}.items()


def test_the_nightly_job_is_queued_once_however_many_beats_there_are(scene):
    due = datetime.now(UTC) + timedelta(hours=2)
    ok(scene.api.patch("/v1/settings", json={"schedule": {"at": f"{due:%H:%M}", "time_limit_s": 7}}))
    housekeeping.queue_nightly()
    assert scene.get("optimizations")["items"] == []
    for _ in range(2):
        housekeeping.queue_nightly(due + timedelta(minutes=1))
        (job,) = scene.get("optimizations")["items"]
        assert (job["trigger"], job["time_limit_s"]) == ("schedule", 7)
        ok(scene.post(f"optimizations/{job['id']}/stop"))


def test_on_real_processes_a_long_job_shows_progress_lets_events_by_and_stops_with_a_plan(live_fleet):
    api, problem = live_fleet.api, generate("truckload", loads=400, seed=2).document()
    ok(api.patch("/v1/settings", json={"clock": {"at": min(each["available_from"] for each in problem["drivers"])}}))
    live_fleet.planned(ok(api.post("/v1/batch", json=problem))["revision"])
    path = api.post("/v1/optimizations", json={"time_limit_s": 3000}).headers["location"]
    eventually(lambda: ok(api.get(path))["progress"])

    gone = problem["loads"].pop()["id"]
    assert check(problem, live_fleet.planned(ok(api.delete(f"/v1/loads/{gone}"))["revision"])) == []
    assert ok(api.post(f"{path}/stop"))["status"] == "running"

    job = eventually(lambda: (found := ok(api.get(path)))["finished_at"] and found)
    assert job["status"] == "cancelled"
    assert check(problem, ok(api.get(f"/v1/plans/{job['plan_id']}"))) == []
