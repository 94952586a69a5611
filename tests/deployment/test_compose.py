"""The commands, settings and health checks of the Docker files, run as plain processes on the system's servers."""

import json
import re
import subprocess
import sys
from contextlib import ExitStack

import httpx
import yaml

from haulplan.samples import generate
from haulplan_app.plumbing.settings import Settings, variable
from haulplan_app.runtime.processes import Child, free_port, haulplan_command
from tests.stack import PATIENCE_S, ROOT, clean_environment, eventually

KEY = "a-key-chosen-for-compose"


def test_the_composed_services_come_up_healthy_plan_and_stop_cleanly(system_servers, tmp_path):
    servers, port = system_servers, free_port()
    servers.create_database("haulplan")
    text = (ROOT / "docker-compose.yml").read_text()
    for theirs, ours in {
        r"\$\{POSTGRES_PASSWORD.*?\}": servers.password,
        r"\$\{HAULPLAN_API_KEY.*?\}": KEY,
        r"@postgres:|0\.0\.0\.0": lambda found: "@127.0.0.1:" if "@" in found[0] else "127.0.0.1",
        r"//redis:": f"//:{servers.password}@127.0.0.1:",
        r"\b(5432|6379|8000)\b": lambda found: str(
            {"5432": servers.postgres_port, "6379": servers.redis_port, "8000": port}[found[0]]
        ),
    }.items():
        text = re.sub(theirs, ours, text)
    services = yaml.safe_load(text)["services"]
    given = {name: value for name, value in services["api"]["environment"].items() if value is not None}
    env = clean_environment() | given | {"REDISCLI_AUTH": servers.password, "no_proxy": "*"}

    def is_healthy(name):
        _, program, *arguments = services[name]["healthcheck"]["test"]
        command = {
            "haulplan": haulplan_command(),
            "python": [sys.executable],
            "pg_isready": [servers.programs / "pg_isready"],
            "redis-cli": [servers.redis_cli],
        }[program]
        return subprocess.run([*command, *arguments], env=env, capture_output=True).returncode == 0

    assert [is_healthy(name) for name in ("postgres", "redis", "api", "worker")] == [True, True, False, False]
    subprocess.run(haulplan_command(*services["migrate"]["command"]), env=env, check=True)
    with ExitStack() as started:
        children = [
            Child(name, haulplan_command(*services[name]["command"]), env=env, log=tmp_path / name)
            for name in ("api", "worker")
        ]
        for child in children:
            started.callback(child.kill)
            child.start()
        for child in children:
            child.wait_until(lambda child=child: is_healthy(child.name), PATIENCE_S)
        headers = {"Authorization": f"Bearer {KEY}"}
        with httpx.Client(base_url=f"http://127.0.0.1:{port}", headers=headers, trust_env=False, timeout=60) as api:
            api.post("/v1/batch", json=generate(loads=10).document()).raise_for_status()
            eventually(lambda: api.get("/v1/status").json()["planned_revision"])
            assert api.get("/v1/plans/latest").json()["routes"]
        for child in children:
            child.stop(60)
        assert [child.process.returncode for child in children] == [0, 0]
    logged = "".join(child.log.read_text() for child in children)
    assert {json.loads(line)["level"] for line in logged.splitlines()} <= {"info", "warning"}
    assert KEY not in logged and servers.password not in logged


def test_the_image_does_not_run_as_root():
    assert re.findall(r"^USER (\S+)", (ROOT / "Dockerfile").read_text(), re.MULTILINE)[-1] not in ("root", "0")


def test_compose_passes_on_every_setting():
    services = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
    for name in ("migrate", "api", "worker"):
        assert set(map(variable, Settings.model_fields)) - set(services[name]["environment"]) == set()


def test_the_images_data_folder_outlives_its_container():
    dockerfile = (ROOT / "Dockerfile").read_text()
    assert (
        re.findall(r"HAULPLAN_DATA=(\S+)", dockerfile) == re.findall(r"^VOLUME (\S+)", dockerfile, re.MULTILINE) != []
    )
