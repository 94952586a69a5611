"""How long the first plan takes on a new machine: `python -m benchmarks.first_start [--shipped] [--serve]`.

It runs a copy of the library with an empty kernel cache, and times whole commands: `haulplan solve` with a limit of one
second, or `haulplan serve` until a fleet that is sent at once has its plan.
"""

import compileall
import os
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from pathlib import Path

import click
import httpx
import orjson

import haulplan
from haulplan.samples import KINDS, generate
from haulplan_app.runtime.processes import free_port, haulplan_command

_KEY = "a-key-for-this-benchmark-only"
_PATIENCE_S = 900


def _processor_s() -> float:
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    return used.ru_utime + used.ru_stime


def _timed(title: str, command: list[str], env: dict[str, str], folder: Path) -> None:
    began, used = time.monotonic(), _processor_s()
    subprocess.run(command, env=env, cwd=folder, check=True, stdout=subprocess.DEVNULL)
    click.echo(f"{title:<34}{time.monotonic() - began:6.1f} s {_processor_s() - used:6.1f} s of processor")


def _serve(title: str, problem: Path, env: dict[str, str], folder: Path) -> None:
    port, began = free_port(), time.monotonic()
    command = haulplan_command("serve", "--port", port, "--data", tempfile.mkdtemp(dir=folder), "--no-open")
    headers = {"Authorization": f"Bearer {_KEY}", "Content-Type": "application/json"}

    def until(what: str, request: Callable[[], bool]) -> None:
        while server.poll() is None and time.monotonic() - began < _PATIENCE_S:
            try:
                if request():
                    return click.echo(f"{f'{title}, {what}':<34}{time.monotonic() - began:6.1f} s")
            except httpx.TransportError:
                pass
            time.sleep(0.1)
        raise click.ClickException(f"serve never got as far as its {what}")

    def is_planned() -> bool:
        answer = api.get("/v1/plans/latest")
        return answer.is_success and bool(answer.json()["routes"])

    with (
        httpx.Client(base_url=f"http://127.0.0.1:{port}", headers=headers, trust_env=False, timeout=60) as api,
        subprocess.Popen(
            command, env=env | {"HAULPLAN_API_KEY": _KEY}, cwd=folder, stdout=subprocess.DEVNULL
        ) as server,
    ):
        try:
            until("first write", lambda: bool(api.post("/v1/batch", content=problem.read_bytes()).raise_for_status()))
            until("first plan", is_planned)
        finally:
            server.terminate()


@click.command()
@click.option("--kind", default="truckload", show_default=True, type=click.Choice(list(KINDS)))
@click.option("--loads", default=100, show_default=True)
@click.option("--shipped", is_flag=True, help="First compile the kernels into the package, as an image does.")
@click.option("--serve", is_flag=True, help="Time the service too, with an empty cache of its own.")
def main(kind: str, loads: int, shipped: bool, serve: bool) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        folder.chmod(0o755)  # under root, Postgres runs as another user
        library = folder / "library" / "haulplan"
        shutil.copytree(Path(haulplan.__file__).parent, library, ignore=shutil.ignore_patterns("compiled"))
        compileall.compile_dir(library, quiet=1)  # as pip does
        env = {key: value for key, value in os.environ.items() if not key.startswith("HAULPLAN_")}
        env["PYTHONPATH"] = os.pathsep.join([str(library.parent), *map(os.path.abspath, sys.path)])
        problem = folder / "problem.json"
        sample = generate(kind, loads=loads, start=datetime.now(UTC) + timedelta(days=1))
        problem.write_bytes(orjson.dumps(sample.document()))

        if shipped:
            _timed("compiling into the package", [sys.executable, "-m", "haulplan.startup.shipping"], env, folder)
        solve = haulplan_command("solve", problem, "--time-limit", 1, "--quiet", "-o", "plan.json")
        for title in ("solve, empty cache", "solve, again"):
            _timed(title, solve, env | {"HAULPLAN_CACHE_DIR": str(folder / "solving")}, folder)
        if serve:
            _serve("serve, empty cache", problem, env | {"HAULPLAN_CACHE_DIR": str(folder / "serving")}, folder)


if __name__ == "__main__":
    main()
