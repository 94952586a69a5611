"""Runs each solver on each problem, checks every plan, and prints two tables."""

import os
import platform
import time
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path

import click

from benchmarks.optimizer.report import table
from benchmarks.shared_trucks.instances import capacitated, deliveries, pickups_and_deliveries
from benchmarks.shared_trucks.peers import PEERS, Model
from haulplan import Plan, Problem, check, solve
from haulplan.intake import IntakeError, read_problem
from haulplan.samples import generate
from haulplan.startup.warmup import warm_up


def _cells(problem: Problem, plan: Plan, seconds: float) -> list[str]:
    summary = plan.summary
    cost = f"{summary.cost:,.1f}" + (f" ({summary.uncovered} uncovered)" if summary.uncovered else "")
    gap = "none" if summary.gap is None else f"{summary.gap:.2%}"
    return [f"{seconds:.1f}", "no legal plan" if check(problem, plan) else cost, str(summary.drivers_used), gap]


def _beside_peers(name: str, problem: Problem, seconds: float, seed: int) -> Iterator[list[str]]:
    model, began = Model(problem), time.perf_counter()
    plan = solve(problem, time_limit=seconds, seed=seed)
    yield [name, "haulplan", *_cells(problem, plan, time.perf_counter() - began)]
    for solver, search in PEERS.items():
        began = time.perf_counter()
        tours, took = search(model, seconds, seed), time.perf_counter() - began
        yield [name, solver, *_cells(problem, model.plan(tours), took)]


def _against_going_alone(kind: str, loads: int, seconds: float, seed: int) -> list[str]:
    """Fares, timed breaks and pay by configuration are beyond the peers, so the yardstick is not sharing at all."""
    problem = generate(kind, loads=loads, seed=seed)
    plan = solve(problem, time_limit=seconds, seed=seed)
    if kind == "distribution":
        yardstick, other = "all by courier", sum(load.outsource_cost or 0 for load in problem.loads)
    else:
        alone = [load.model_copy(update={"shared": False}) for load in problem.loads]
        singles = solve(problem.model_copy(update={"loads": alone}), time_limit=seconds, seed=seed)
        yardstick, other = "without doubles", singles.summary.cost
    unhauled, cost = sum(each.quantity for each in plan.unassigned), plan.summary.cost
    figures = [f"{cost:,.0f}", str(plan.summary.drivers_used), str(unhauled), f"{other:,.0f} {yardstick}"]
    return [f"{kind}, {loads:,} loads", f"{seconds:g}", *figures, f"{1 - cost / other:.1%}"]


@click.command()
@click.argument("files", nargs=-1, type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option("--seconds", type=click.FloatRange(min=0.1), default=10, show_default=True, help="For each run.")
@click.option("--seed", type=click.IntRange(min=0), default=1, show_default=True)
@click.option("--smoke", is_flag=True, help="Tiny problems and limits, to see that everything runs.")
def main(files: tuple[Path, ...], seconds: float, seed: int, smoke: bool) -> None:
    """Benchmark shared trucks on Solomon, VRPLIB or Li & Lim FILES. Without any, in 21 runs on made-up problems."""
    if missing := [name for name in ("pyvrp", "vroom") if not find_spec(name)]:
        raise click.ClickException(f"{', '.join(missing)} not found: pip install '.[benchmark]'")
    seconds, sizes, loads = (min(seconds, 0.3), (30,), 40) if smoke else (seconds, (100, 800), 400)
    kinds = {"no windows": capacitated, "deliveries": deliveries, "pickups and deliveries": pickups_and_deliveries}
    made_up = ((f"{kind}, {stops} stops", make(stops, seed)) for kind, make in kinds.items() for stops in sizes)
    warm_up()
    try:
        problems = [(file.stem, read_problem([file]).problem) for file in files] or list(made_up)
        rows = [row for name, problem in problems for row in _beside_peers(name, problem, seconds, seed)]
    except (IntakeError, ValueError) as error:
        raise click.ClickException(str(error)) from None
    click.echo(table(["problem", "solver", "took, s", "cost", "trucks", "proven gap"], rows))
    if not files:
        rows = [_against_going_alone(kind, loads, seconds, seed) for kind in ("distribution", "linehaul")]
        click.echo("\n" + table(["problem", "limit, s", "cost", "trucks", "not hauled", "yardstick", "saved"], rows))
    click.echo(f"\nMeasured on {os.cpu_count()} cores, {platform.system()} {platform.machine()}. PyVRP uses one.")


if __name__ == "__main__":
    main()
