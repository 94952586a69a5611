"""What one fleet costs to host: `python -m benchmarks.fleet_costs [--loads 300] [--cold]`.

It counts processor time, memory and bytes on disk, not waiting time, on its own servers, API and worker.
Searches use one thread, as they should where many fleets share a worker.
"""

import tempfile
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path
from typing import Any

import click
import psutil
import psycopg

from benchmarks.write_load import requests
from haulplan.samples import generate
from haulplan_app.plumbing.settings import MIB
from tests.stack import Stack, eventually, running_servers

IDLE_S = 10
TABLES = {"records": ("locations", "drivers", "loads"), "events": ("events",), "plans": ("plans", "routes")}


class Meter:
    """Running totals: processor seconds by process, the worker's memory, and bytes of live rows by kind."""

    def __init__(self, servers: Any, stack: Any) -> None:
        children = {"API": stack.apis[0], "worker": stack.workers[0], "Postgres": servers.postgres.child}
        self._processes = {name: psutil.Process(child.process.pid) for name, child in children.items()}
        self._url = stack.settings["database_url"]

    def processor(self) -> dict[str, float]:
        seconds = dict.fromkeys(self._processes, 0.0)
        for name, process in self._processes.items():
            for each in (*process.children(), process):
                with suppress(psutil.NoSuchProcess):  # a backend that has just ended counts in its parent
                    seconds[name] += sum(each.cpu_times()[:4])
        return seconds

    def memory(self) -> int:
        return self._processes["worker"].memory_info().rss

    def disk(self) -> Counter[str]:
        """Tables with their indexes, packed first so that rows awaiting a vacuum do not count."""
        with psycopg.connect(self._url, autocommit=True) as connection:
            connection.execute("VACUUM FULL")
            query = "SELECT relname, pg_total_relation_size(relid) FROM pg_stat_user_tables"
            sizes: dict[str, int] = dict(connection.execute(query).fetchall())
        grouped = {kind: sum(sizes.pop(table) for table in tables) for kind, tables in TABLES.items()}
        return Counter(grouped | {"warm state and the rest": sum(sizes.values())})


def show_processor(what: str, before: dict[str, float], after: dict[str, float], count: float) -> None:
    shares = (f"{name} {1000 * (after[name] - before[name]) / count:.1f} ms" for name in before)
    click.echo(f"processor, {what}: {', '.join(shares)}")


def show_disk(what: str, grown: Counter[str], count: int) -> None:
    click.echo(f"disk, {what}: {', '.join(f'{kind} {size / count / 1000:.1f} kB' for kind, size in grown.items())}")


@click.command()
@click.option("--loads", default=300, show_default=True, help="In each fleet, with a third as many drivers.")
@click.option("--fleets", default=5, show_default=True)
@click.option("--events", default=40, show_default=True, help="For each fleet, each planned before the next.")
@click.option("--cold", is_flag=True, help="Read the fleet afresh for each plan, as when many workers share it.")
def main(loads: int, fleets: int, events: int, cold: bool) -> None:
    with (
        tempfile.TemporaryDirectory() as folder,
        running_servers(Path(folder)) as servers,
        Stack(servers, fleets_in_memory=1 if cold else fleets + 1, threads=1) as stack,
    ):

        def catch_up(fleet: Any, answer: Any) -> None:
            revision = answer.raise_for_status().json()["revision"]
            query = "SELECT planned_revision >= %s FROM planning WHERE fleet_id = %s"
            eventually(lambda: database.execute(query, [revision, fleet.id]).fetchone() == (True,), 600, 0.1)

        def add_fleet(seed: int) -> tuple[Any, Any]:
            fleet, problem = stack.new_fleet(), generate(loads=loads, drivers=loads // 3, seed=seed).document()
            catch_up(fleet, fleet.api.post("/v1/batch", json=problem))
            return fleet, requests(problem, seed)

        database = psycopg.connect(stack.settings["database_url"], autocommit=True)
        meter = Meter(servers, stack)
        add_fleet(0)  # takes the costs that come only once
        empty_memory, empty_disk = meter.memory(), meter.disk()
        hosted = [add_fleet(seed) for seed in range(1, fleets + 1)]
        filled_disk = meter.disk()
        show_disk("a new fleet", filled_disk - empty_disk, fleets)

        start = meter.processor()
        time.sleep(IDLE_S)
        idle = meter.processor()
        show_processor("an idle second", start, idle, IDLE_S)
        for fleet, source in hosted * events:
            method, path, body = next(source)
            catch_up(fleet, fleet.api.request(method, path, json=body))
        show_processor("an event with its own plan", idle, meter.processor(), fleets * events)
        show_disk("an event with its own plan", meter.disk() - filled_disk, fleets * events)
        click.echo(f"worker memory: {empty_memory / MIB:.0f} MiB with one fleet", nl=False)
        click.echo(f", and {(meter.memory() - empty_memory) / fleets / MIB:.1f} MiB for each further one")
        database.close()


if __name__ == "__main__":
    main()
