"""Steady single writes to a large fleet while it re-plans: `python -m benchmarks.write_load [--seconds 300]`.

It starts its own servers, API and worker on loopback. Writes are sent on a fixed schedule, and each one's latency
counts from when it was due, so a stall cannot hide by slowing the client. It exits 1 where a target is missed.
"""

import gc
import http.client
import json
import random
import sys
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import cycle
from pathlib import Path
from typing import Any

import click
import numpy as np
import psutil

from haulplan.samples import generate
from haulplan_app.plumbing.settings import MIB, Settings
from tests.stack import Stack, running_servers

Request = tuple[str, str, dict[str, Any] | None]
CONNECTIONS = 32
MOST_P99_S, MOST_LAG_S = 0.25, 10
MOST_GROWTH = 1.1  # of peak memory, from the run's second third to its last


@dataclass(frozen=True)
class Outcome:
    due: float
    done: float
    status: int
    revision: int


@dataclass(frozen=True)
class Sample:
    at: float
    planned_revision: int
    memory: dict[str, int]


def requests(problem: dict[str, Any], seed: int) -> Iterator[Request]:
    """A tender, a cancellation, a new rate and a check call, in turn, which keeps the fleet the same size."""
    rng = random.Random(seed)
    loads = problem["loads"]
    steady, passing = loads[: len(loads) // 2], loads[len(loads) // 2 :]
    for number in range(sys.maxsize):
        place = number % len(passing)
        leaving, passing[place] = passing[place], {**passing[place], "id": f"tender-{number}"}
        yield "PUT", f"/v1/loads/{passing[place]['id']}", passing[place]
        yield "DELETE", f"/v1/loads/{leaving['id']}", None
        yield "PATCH", f"/v1/loads/{rng.choice(steady)['id']}", {"revenue": round(rng.uniform(500, 4000), 2)}
        driver = rng.choice(problem["drivers"])
        later = np.datetime64(driver["available_from"][:19]) + np.timedelta64(rng.randrange(1, 3600), "s")
        yield "PATCH", f"/v1/drivers/{driver['id']}", {"available_from": f"{later}{driver['available_from'][19:]}"}


class Client(threading.local):
    """One kept-alive connection a thread. http.client takes less of the shared processor than httpx."""

    def __init__(self, urls: Iterator[str], key: str) -> None:
        self._connection = http.client.HTTPConnection(next(urls).removeprefix("http://"), timeout=30)
        self._headers = {"Authorization": f"Bearer {key}", "Content-Type": "application/json"}

    def send(self, request: Request, due: float) -> Outcome:
        method, path, body = request
        try:
            self._connection.request(method, path, json.dumps(body).encode() if body else None, self._headers)
            answer = self._connection.getresponse()
            status, revision = answer.status, json.load(answer).get("revision", 0)
        except (OSError, http.client.HTTPException):
            self._connection.close()
            status = revision = 0
        return Outcome(due, time.monotonic(), status, revision)


def write_steadily(client: Client, source: Iterator[Request], rate: int, seconds: int) -> list[Outcome]:
    began, sent = time.monotonic(), []
    with ThreadPoolExecutor(CONNECTIONS) as pool:
        for number in range(rate * seconds):
            due = began + number / rate
            time.sleep(max(0, due - time.monotonic()))
            sent.append(pool.submit(client.send, next(source), due))
    return [future.result() for future in sent]


def longest_lag(outcomes: list[Outcome], samples: list[Sample]) -> float:
    """The longest that an acknowledged write waited to be seen in a plan."""
    planned = [sample.planned_revision for sample in samples]
    waits = [
        samples[min(int(np.searchsorted(planned, outcome.revision)), len(samples) - 1)].at - outcome.done
        for outcome in outcomes[:: max(1, len(outcomes) // 10_000)]
    ]
    return max(waits)


def report(outcomes: list[Outcome], samples: list[Sample], rate: int) -> bool:
    p50, p99, worst = np.quantile([outcome.done - outcome.due for outcome in outcomes], [0.5, 0.99, 1])
    errors = Counter(outcome.status for outcome in outcomes if not 200 <= outcome.status < 300)
    ended = max(outcome.done for outcome in outcomes)
    achieved, lag = len(outcomes) / (ended - outcomes[0].due), longest_lag(outcomes, samples)
    plans = len({sample.planned_revision for sample in samples}) - 1
    verdicts = {
        f"{len(outcomes):,} writes at {achieved:.1f} a second": achieved >= 0.99 * rate,
        f"latency: median {1000 * p50:.0f} ms, p99 {1000 * p99:.0f} ms, most {1000 * worst:.0f} ms": p99 < MOST_P99_S,
        f"errors: {dict(errors) or 'none'}": not errors,
        f"{plans} plans seen, at most {lag:.1f} s behind": lag <= MOST_LAG_S,
    }
    for name in samples[0].memory:
        used = [sample.memory[name] / MIB for sample in samples if sample.at <= ended]
        first, second, last = (third.max() for third in np.array_split(used, 3))
        verdicts[f"{name} memory, by thirds: {first:.0f}, {second:.0f}, {last:.0f} MiB"] = last <= MOST_GROWTH * second
    for line, is_met in verdicts.items():
        click.echo(f"{'ok  ' if is_met else 'MISS'} {line}")
    return all(verdicts.values())


@click.command()
@click.option("--seconds", default=300, show_default=True)
@click.option("--rate", default=200, show_default=True, help="Writes a second.")
@click.option("--loads", default=15_000, show_default=True)
@click.option("--apis", default=1, show_default=True, help="API processes, which share the connections.")
@click.option("--seed", default=1, show_default=True)
def main(seconds: int, rate: int, loads: int, seed: int, apis: int) -> None:
    problem = generate(loads=loads, drivers=loads // 3, seed=seed).document()
    with (
        tempfile.TemporaryDirectory() as folder,
        running_servers(Path(folder)) as servers,
        Stack(servers, apis, worker_niceness=Settings.model_construct().worker_niceness) as stack,
    ):
        fleet = stack.new_fleet()
        fleet.api.post("/v1/batch", json=problem).raise_for_status()
        fleet.planned()
        children = {child.name: child for child in (*stack.apis, *stack.workers)}
        processes = {name: psutil.Process(child.process.pid) for name, child in children.items()}
        client, samples = Client(cycle(stack.urls), fleet.keys["dispatch"]), []
        gc.disable()  # a pause of this client's would count as the service's latency
        with ThreadPoolExecutor(1) as background:
            writing = background.submit(write_steadily, client, requests(problem, seed), rate, seconds)
            give_up = time.monotonic() + 3 * seconds + 120
            while time.monotonic() < give_up:
                has_ended, status = writing.done(), fleet.api.get("/v1/status").json()
                memory = {name: process.memory_info().rss for name, process in processes.items()}
                samples.append(Sample(time.monotonic(), status["planned_revision"], memory))
                if has_ended and status["planned_revision"] >= status["revision"]:
                    break
                time.sleep(0.25)
    sys.exit(not report(writing.result(), samples, rate))


if __name__ == "__main__":
    main()
