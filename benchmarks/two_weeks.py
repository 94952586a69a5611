"""What recaps and split sleeper each save: `python -m benchmarks.two_weeks [--seconds 30]`.

It plans the `two-weeks` sample as drawn, then with each of the two taken from the drivers who have it. Each plan is
checked. It exits 1 if the sample's proven gap is past the target.
"""

import sys
import time

import click

from haulplan import check, solve
from haulplan.model import Problem
from haulplan.samples import generate
from haulplan.startup.warmup import warm_up

TARGET_GAP = 0.08
_NO_RECAPS: dict[str, object] = {"recap": []}
_NO_SPLITS: dict[str, object] = {"split_sleeper": False}
VARIANTS = {
    "neither": _NO_RECAPS | _NO_SPLITS,
    "recaps": _NO_SPLITS,
    "split sleeper": _NO_RECAPS,
    "both": {},
}


def with_hours(problem: Problem, changes: dict[str, object]) -> Problem:
    drivers = [
        driver.model_copy(update={"hours": driver.hours and driver.hours.model_copy(update=changes)})
        for driver in problem.drivers
    ]
    return problem.model_copy(update={"drivers": drivers})


@click.command()
@click.option("--loads", default=1000, show_default=True)
@click.option("--drivers", default=300, show_default=True)
@click.option("--seconds", default=30.0, show_default=True)
@click.option("--seed", default=1, show_default=True)
def main(loads: int, drivers: int, seconds: float, seed: int) -> None:
    sample, costs, gap = generate("two-weeks", loads=loads, drivers=drivers, seed=seed), [], None
    warm_up()
    click.echo("| half the drivers have | took, s | cost | saved | proven gap | trucks | outsourced |")
    click.echo("| --- |" + " ---: |" * 6)
    for name, changes in VARIANTS.items():
        problem, began = with_hours(sample, changes), time.perf_counter()
        plan = solve(problem, time_limit=seconds, seed=seed)
        took, summary, gap = time.perf_counter() - began, plan.summary, plan.summary.gap
        if violations := check(problem, plan):
            raise click.ClickException(f"{name}: {violations[0]}")
        costs.append(summary.cost)
        figures = [f"{took:.1f}", f"{summary.cost:,.0f}", f"{1 - summary.cost / costs[0]:.2%}"]
        figures += ["none" if gap is None else f"{gap:.2%}", str(summary.drivers_used), str(len(plan.unassigned))]
        click.echo(f"| {name} | {' | '.join(figures)} |")
    sys.exit(gap is None or gap > TARGET_GAP)


if __name__ == "__main__":
    main()
