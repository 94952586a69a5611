"""One solver on one problem, in a process of its own so that its peak memory is its own."""

import json
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from multiprocessing import get_context
from pathlib import Path

from benchmarks.optimizer.nodes import NodeModel
from benchmarks.optimizer.peers import PEERS, Trace
from haulplan.check import check
from haulplan.model import Plan, Problem, Summary
from haulplan.samples import generate

HAULPLAN = "haulplan"


@dataclass(frozen=True)
class Run:
    solver: str
    kind: str  # a kind of sample, or the path of a problem file
    loads: int | None
    seconds: float
    seed: int = 1

    def problem(self) -> Problem:
        if self.kind.endswith(".json"):
            return Problem.parse(json.loads(Path(self.kind).read_text(encoding="utf-8")))
        return generate(self.kind, loads=self.loads, seed=self.seed)


@dataclass(frozen=True)
class Result:
    run: Run
    summary: Summary
    violations: list[str]
    seconds: float
    gigabytes: float
    trace: Trace  # each improvement, ending with the checked cost

    def seconds_to(self, cost: float) -> float | None:
        """When the search first had a plan this cheap."""
        return next((seconds for seconds, reached in self.trace if reached <= cost), None)


def measure(run: Run) -> Result:
    with ProcessPoolExecutor(1, get_context("spawn")) as child:
        return child.submit(_measure_here, run).result()


def _measure_here(run: Run) -> Result:
    problem = run.problem()
    plan, trace, seconds = _haulplan(problem, run) if run.solver == HAULPLAN else _peer(problem, run)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**30 if sys.platform == "darwin" else 2**20)
    improvements: Trace = []
    for moment, cost in trace:
        if not improvements or cost < improvements[-1][1]:
            improvements.append((moment, cost))
    violations = [str(violation) for violation in check(problem, plan)]
    return Result(run, plan.summary, violations, seconds, peak, [*improvements, (seconds, plan.summary.cost)])


def _haulplan(problem: Problem, run: Run) -> tuple[Plan, Trace, float]:
    from haulplan import Progress, solve
    from haulplan.startup.warmup import warm_up

    warm_up()
    trace: Trace = []
    began = time.perf_counter()

    def note(progress: Progress) -> None:
        if progress.cost is not None:
            trace.append((time.perf_counter() - began, progress.cost))

    plan = solve(problem, time_limit=run.seconds, seed=run.seed, progress=note)
    return plan, trace, time.perf_counter() - began


def _peer(problem: Problem, run: Run) -> tuple[Plan, Trace, float]:
    model = NodeModel(problem)
    began = time.perf_counter()
    tours, trace = PEERS[run.solver](model, run.seconds, run.seed)
    seconds = time.perf_counter() - began
    return model.plan(tours), trace, seconds
