"""`haulplan serve` as a person runs it: started, killed, started again, stopped."""

import os
import re
import signal
import socket
import subprocess
from datetime import UTC, datetime, timedelta

import httpx
import psutil

from haulplan import solve
from haulplan.native.locks import locked
from haulplan.samples import generate
from haulplan.startup.catalogue import read_catalogue
from haulplan.startup.warmup import STAGES
from haulplan_app.runtime.processes import haulplan_command
from tests.faults.writers import Writers
from tests.native.caches import cache_without
from tests.stack import clean_environment, eventually, is_ready


def are_gone(processes):
    def is_alive(process):
        try:
            return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    return not any(map(is_alive, processes))


def test_it_restarts_its_children_survives_a_kill_and_stops_all_that_it_started(serve):
    fleet = serve.fleet(serve.start())
    fleet.api.post("/v1/batch", json=generate(loads=20).document()).raise_for_status()
    with Writers(fleet, [serve.url]) as writers:
        writers.make_progress()
        children = psutil.Process(serve.child.process.pid).children()
        assert len(children) == 4
        for child in children:
            child.kill()
        eventually(lambda: serve.child.log.read_text().count("is starting again") == 4)
        writers.make_progress()

        first_run = serve.descendants()
        os.killpg(serve.child.process.pid, signal.SIGKILL)
        serve.child.wait(10)
        assert "hp_" not in serve.start()  # the key is shown only once
        assert are_gone(first_run)
        writers.make_progress()
    writers.check_nothing_is_lost()

    second_run, sockets = serve.descendants(), (serve.data / "run").readlink()
    with fleet.api.stream("GET", "/v1/events/stream") as stream:
        serve.child.send(signal.SIGTERM)
        stream.read()  # it is ended, not broken off
    assert serve.child.wait(60) == 0
    assert are_gone(second_run) and not sockets.exists() and not is_ready(serve.url)
    assert not [log for log in (serve.data / "logs").iterdir() if fleet.keys["manage"] in log.read_text()]


def test_the_demo_has_a_plan_that_moves_and_a_link_that_signs_in_once(serve):
    said = serve.start("--demo")
    fleet, token = serve.fleet(said), re.search(r"#signin=(\S+)", said)[1]
    signing_in = [httpx.post(f"{serve.url}/v1/sessions", json={"token": token}, trust_env=False) for _ in range(2)]
    assert [answer.status_code for answer in signing_in] == [201, 401]
    revision = fleet.api.get("/v1/status").json()["revision"]
    assert fleet.planned(revision + 1)["routes"]
    serve.child.send(signal.SIGINT)
    assert serve.child.wait(60) == 0
    assert "Traceback" not in serve.child.log.read_text()


def test_a_port_in_use_is_explained(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        command = haulplan_command("serve", "--port", taken.getsockname()[1], "--data", tmp_path)
        done = subprocess.run(command, env=clean_environment(), capture_output=True, text=True, timeout=60)
    assert done.returncode == 1
    assert re.fullmatch(r"Error: Cannot listen on .* Choose another --port or --host.\n", done.stderr)


def test_it_takes_writes_and_shows_the_dashboard_while_the_kernels_compile(serve, tmp_path):
    folder = cache_without(tmp_path / "cache", "master.bounds")
    serve.child.env["HAULPLAN_CACHE_DIR"] = str(tmp_path / "cache")
    [entry] = [each for each in read_catalogue(STAGES) if each.name == "master.bounds.shave"]
    kernel = entry.store.files(entry.signature)[0]
    with locked(folder / kernel.parent.name / f"{kernel.name}.lock"):  # as if it were slow to compile
        said = serve.start()
        fleet = serve.fleet(said)
        assert "Compiling" in said and "#signin=" in said
        problem = generate(loads=5, start=datetime.now(UTC) + timedelta(days=1))
        fleet.api.post("/v1/batch", json=problem.document()).raise_for_status()
        route = solve(problem, time_limit=0).routes[0]
        load = next(each.load for each in route.activities if each.load)
        assigned = fleet.api.post(f"/v1/loads/{load}/assign", json={"driver": route.driver, "override": True})
        assert assigned.status_code == 200, assigned.text
        paths = "/", "/v1/board", "/v1/attention", "/readyz"
        assert [fleet.api.get(path).status_code for path in paths] == [200] * 3 + [503]
    assert fleet.planned(assigned.json()["revision"])["routes"]
    serve.child.send(signal.SIGTERM)
    assert serve.child.wait(60) == 0
