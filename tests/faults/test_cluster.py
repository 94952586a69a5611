"""Nothing acknowledged is lost, and the plan catches up by itself, whatever is killed."""

import json
import signal
import socket
from concurrent.futures import ThreadPoolExecutor

import httpx
import psutil
import pytest

from haulplan_app.plumbing.queue import OPTIMIZE, PLAN, new_celery
from haulplan_app.plumbing.settings import Settings
from haulplan_worker.leases import FATAL_DEATHS
from tests.faults.writers import Writers, check_caught_up, planned_loads
from tests.stack import eventually, is_ready

PLACE = {"lat": 40, "lon": -90}


def status(fleet):
    return fleet.api.get("/v1/status").json()


def events(fleet, kind):
    return fleet.api.get("/v1/events", params={"type": kind, "limit": 1000}).json()["items"]


def plans(fleet):
    """Oldest first."""
    return sorted(fleet.api.get("/v1/plans", params={"limit": 1000}).json()["items"], key=lambda plan: plan["id"])


def optimize(fleet, seconds):
    job = fleet.api.post("/v1/optimizations", json={"time_limit_s": seconds}).json()["id"]
    return lambda: fleet.api.get(f"/v1/optimizations/{job}").json()


def test_concurrent_writers_never_make_a_plan_miss_a_revision(cluster):
    fleet = cluster.planned_fleet()
    with Writers(fleet, cluster.urls * 3) as writers:
        writers.make_progress(60)
        eventually(lambda: len(plans(fleet)) >= 4)
    writers.check_nothing_is_lost()
    assert set(writers.statuses) == {201}
    for head in plans(fleet):
        written = {load for load, revision in writers.acknowledged.items() if revision <= head["revision"]}
        assert planned_loads(fleet.api.get(f"/v1/plans/{head['id']}").json()) & set(writers.acknowledged) == written


def test_one_of_many_racing_requests_wins_across_both_apis(cluster):
    fleet = cluster.planned_fleet()
    fleet.api.put("/v1/locations/yard", json=PLACE)
    condition = {"If-Match": fleet.api.get("/v1/locations/yard").headers["etag"]}
    once = {"Idempotency-Key": "once"}

    def race(number):
        url = cluster.urls[number % 2]
        edit = fleet.api.patch(f"{url}/v1/locations/yard", json={"name": f"yard {number}"}, headers=condition)
        return edit.status_code, fleet.api.post(f"{url}/v1/optimizations", json={"time_limit_s": 0.1}, headers=once)

    with ThreadPoolExecutor(8) as pool:
        edits, posts = zip(*pool.map(race, range(8)), strict=True)
    assert sorted(edits) == [200] + [412] * 7
    assert {post.status_code for post in posts} <= {202, 409}
    assert len(events(fleet, "optimization.queued")) == 1


def test_small_fleets_are_served_while_another_is_busy_and_optimizing(cluster):
    busy = cluster.planned_fleet(200)
    jobs = [optimize(busy, 600) for _ in range(3)]
    eventually(lambda: jobs[0]()["status"] != "queued")
    with Writers(busy, cluster.urls) as writers:
        with ThreadPoolExecutor(6) as pool:
            small = list(pool.map(cluster.planned_fleet, [8] * 6))
        theirs = optimize(small[0], 0.2)
        eventually(lambda: theirs()["status"] == "succeeded")
        assert jobs[-1]()["status"] == "queued"  # asked for earlier, but its fleet has had its turn
    for job in reversed(jobs):
        busy.api.post(f"/v1/optimizations/{job()['id']}/stop")
    eventually(lambda: jobs[0]()["finished_at"])
    writers.check_nothing_is_lost()
    for fleet in small:
        check_caught_up(fleet)


def test_an_api_is_killed_amid_writes(cluster):
    fleet = cluster.planned_fleet()
    with Writers(fleet, cluster.urls * 2) as writers:
        writers.make_progress()
        cluster.apis[1].kill()
        writers.make_progress()
    assert writers.statuses["no answer"]
    writers.check_nothing_is_lost()


def test_an_api_that_is_stopped_finishes_the_request_under_way(cluster):
    fleet, api, body = cluster.new_fleet(), cluster.apis[1], json.dumps(PLACE)
    head = f"PUT /v1/locations/yard HTTP/1.1\r\nHost: x\r\nAuthorization: Bearer {fleet.keys['manage']}\r\n"
    head += f"Content-Type: application/json\r\nContent-Length: {len(body)}\r\nExpect: 100-continue\r\n\r\n"
    with socket.create_connection(("127.0.0.1", httpx.URL(cluster.urls[1]).port), timeout=60) as connection:
        connection.sendall(head.encode())
        assert b" 100 " in connection.recv(100)
        api.send(signal.SIGTERM)
        eventually(lambda: not is_ready(cluster.urls[1]))
        connection.sendall(body.encode())
        assert b" 201 " in connection.recv(100)
    assert api.wait(60) == 0
    assert fleet.api.get("/v1/locations/yard").is_success


def test_a_worker_is_killed_in_mid_solve(cluster):
    fleet = cluster.planned_fleet()
    with Writers(fleet, cluster.urls) as writers:
        fleet.api.put("/v1/locations/kills once", json=PLACE)
        assert eventually(lambda: cluster.victim_of("kills once")).wait(60) == -signal.SIGKILL
        writers.make_progress()
    writers.check_nothing_is_lost()
    assert status(fleet)["failure"] is None


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGTERM], ids=lambda number: number.name)
def test_a_full_optimization_outlives_its_worker(cluster, number):
    fleet = cluster.planned_fleet(300)
    job = optimize(fleet, 600)
    started = eventually(lambda: job()["started_at"])
    for worker in cluster.workers:
        worker.send(number)
    assert [worker.wait(60) for worker in cluster.workers] == [-number if number == signal.SIGKILL else 0] * 2
    cluster.restart_the_dead()
    eventually(lambda: job()["started_at"] != started)
    fleet.api.post(f"/v1/optimizations/{job()['id']}/stop")
    assert eventually(lambda: job()["finished_at"] and job())["status"] == "cancelled"
    assert len(events(fleet, "optimization.finished")) == 1
    check_caught_up(fleet)


def test_a_stalled_worker_that_wakes_after_losing_its_lease_publishes_nothing(cluster):
    fleet = cluster.planned_fleet()
    fleet.api.put("/v1/locations/stalls once", json=PLACE)
    stalled = eventually(lambda: cluster.victim_of("stalls once"))
    eventually(lambda: psutil.Process(stalled.process.pid).status() == psutil.STATUS_STOPPED)
    with Writers(fleet, cluster.urls) as writers:
        writers.make_progress()
    writers.check_nothing_is_lost()
    before, seen = plans(fleet), len(stalled.log.read_text())
    stalled.send(signal.SIGCONT)
    eventually(lambda: "Superseded" in stalled.log.read_text()[seen:])
    assert plans(fleet) == before


def test_a_task_delivered_many_times_is_done_once(cluster):
    fleet = cluster.planned_fleet()
    job = optimize(fleet, 0.5)
    with new_celery(Settings(**cluster.settings)) as queue:
        for task in (PLAN, OPTIMIZE) * 10:
            queue.send_task(task, args=[fleet.id])
    eventually(lambda: job()["status"] == "succeeded")
    revision = fleet.api.put("/v1/locations/yard", json=PLACE).json()["revision"]
    fleet.planned(revision)
    assert len(events(fleet, "optimization.finished")) == 1
    quick = [plan["revision"] for plan in plans(fleet) if plan["kind"] == "quick"]
    assert len(quick) == len(set(quick))


def test_with_redis_down_writes_succeed_and_once_it_is_back_empty_the_plan_catches_up(cluster):
    fleet = cluster.planned_fleet()
    with Writers(fleet, cluster.urls) as writers:
        writers.make_progress()
        cluster.servers.redis.kill()
        writers.make_progress(10)
        job = optimize(fleet, 0.2)
        assert fleet.api.get("/readyz").json() == {"status": "degraded", "redis": False, "workers": 0}
    assert set(writers.statuses) == {201}
    cluster.servers.start_redis()
    eventually(lambda: job()["status"] == "succeeded")
    writers.check_nothing_is_lost()


def test_with_postgres_down_the_answer_is_503_and_once_it_is_back_nothing_is_missing(cluster):
    fleet = cluster.planned_fleet()
    with Writers(fleet, cluster.urls) as writers:
        writers.make_progress()
        postgres = psutil.Process(cluster.servers.postgres.process.pid)
        postgres.suspend()  # so that it starts no backend, and cleans up after none
        for backend in postgres.children():
            backend.kill()
        cluster.servers.postgres.kill()
        for answer in (
            fleet.api.put("/v1/locations/A", json=PLACE),
            fleet.api.get("/v1/loads"),
            fleet.api.get("/readyz"),
        ):
            assert (answer.status_code, answer.headers["retry-after"]) == (503, "2")
        assert fleet.api.get("/healthz").status_code == 200
        assert 'haulplan_server_up{server="postgres"} 0' in fleet.api.get("/metrics").text
        cluster.servers.start_postgres()
        writers.make_progress()
    assert set(writers.statuses) <= {201, 503}
    writers.check_nothing_is_lost()
    assert all(child.running for child in (*cluster.apis, *cluster.workers))


def test_a_problem_that_breaks_the_solver_fails_visibly_once_and_keeps_the_last_plan(cluster):
    fleet = cluster.planned_fleet()
    last_good = plans(fleet)
    revision = fleet.api.put("/v1/locations/raises", json=PLACE).json()["revision"]
    assert eventually(lambda: status(fleet)["failure"])["revision"] == revision
    job = optimize(fleet, 1)
    assert "RuntimeError" in eventually(lambda: job()["status"] == "failed" and job())["error"]
    cluster.planned_fleet()
    assert (plans(fleet), len(events(fleet, "plan.failed"))) == (last_good, 1)
    assert "haulplan_fleets_failing 1" in fleet.api.get("/metrics").text
    fleet.api.delete("/v1/locations/raises")
    check_caught_up(fleet)
    assert status(fleet)["failure"] is None


def test_a_problem_that_kills_its_worker_is_given_up_on_and_other_fleets_go_on(cluster):
    fleet, other = cluster.planned_fleet(), cluster.planned_fleet()
    last_good = plans(fleet)
    fleet.api.put("/v1/locations/kills", json=PLACE)

    def is_given_up():
        cluster.restart_the_dead()  # as a supervisor would
        return (status(fleet)["failure"] or {}).get("message", "").startswith(f"{FATAL_DEATHS} attempts")

    eventually(is_given_up, 180)
    cluster.restart_the_dead()
    with Writers(other, cluster.urls) as writers:
        writers.make_progress()
    writers.check_nothing_is_lost()
    assert all(worker.running for worker in cluster.workers)
    assert plans(fleet) == last_good
