"""What recaps and split sleeper each save: `python -m benchmarks.two_weeks [--seconds 30]`.

It plans the `two-weeks` sample as drawn, and exits 1 if the proven gap is past the target. Then it takes recaps and
split sleeper from the drivers who have them, and plans that. From this one plan it searches on with neither, each and
both. A second search with neither shows how large a saving luck alone can give. Each plan is checked.
"""

import sys
import time

import click

from haulplan import check, solve
from haulplan.model import Plan, Problem
from haulplan.samples import generate
from haulplan.startup.warmup import warm_up

TARGET_GAP = 0.08
_NO_RECAPS: dict[str, object] = {"recap": []}
_NO_SPLITS: dict[str, object] = {"split_sleeper": False}
VARIANTS = {
    "neither": _NO_RECAPS | _NO_SPLITS,
    "neither, by another seed": _NO_RECAPS | _NO_SPLITS,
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


def planned(problem: Problem, seconds: float, seed: int, start: Plan | None = None) -> Plan:
    plan = solve(problem, time_limit=seconds, seed=seed, start=start)
    if violations := check(problem, plan):
        raise click.ClickException(str(violations[0]))
    return plan


def _percent(share: float | None) -> str:
    return "none" if share is None else f"{share:.2%}"


@click.command()
@click.option("--loads", default=1000, show_default=True)
@click.option("--drivers", default=300, show_default=True)
@click.option("--seconds", default=30.0, show_default=True)
@click.option("--seed", default=1, show_default=True)
def main(loads: int, drivers: int, seconds: float, seed: int) -> None:
    sample, costs = generate("two-weeks", loads=loads, drivers=drivers, seed=seed), []
    warm_up()
    began, summary = time.perf_counter(), planned(sample, seconds, seed).summary
    took, gap = time.perf_counter() - began, summary.gap
    click.echo(f"As drawn: cost {summary.cost:,.0f}, proven gap {_percent(gap)}, in {took:.1f} s with the check\n")
    start = planned(with_hours(sample, VARIANTS["neither"]), seconds, seed)
    click.echo("| half the drivers have | cost | saved | proven gap | trucks | outsourced |")
    click.echo("| --- |" + " ---: |" * 5)
    for turn, (name, changes) in enumerate(VARIANTS.items()):
        plan = planned(with_hours(sample, changes), seconds, seed + turn, start)
        costs.append(plan.summary.cost)
        figures = [f"{costs[-1]:,.0f}", _percent(1 - costs[-1] / costs[0]), _percent(plan.summary.gap)]
        figures += [str(plan.summary.drivers_used), str(len(plan.unassigned))]
        click.echo(f"| {name} | {' | '.join(figures)} |")
    sys.exit(gap is None or gap > TARGET_GAP)


if __name__ == "__main__":
    main()
