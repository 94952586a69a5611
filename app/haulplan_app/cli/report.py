"""What `haulplan solve` prints: progress while it runs, and the plan in a few lines."""

import math
import textwrap
from collections import Counter
from typing import TYPE_CHECKING

import click

from haulplan.model import Plan, Problem
from haulplan.replanning.gaps import is_proven
from haulplan.wording import amount, counted, duration

if TYPE_CHECKING:
    from haulplan import Progress

UNASSIGNED_SHOWN = 8
WARNINGS_SHOWN = 6
WARNING_CHARACTERS = 240


class ProgressLines:
    """Prints a line now and then: ever less often, so that a long search does not fill the screen."""

    def __init__(self) -> None:
        self._shown_at = -math.inf
        self._shown: tuple[object, ...] = ()

    def __call__(self, progress: "Progress") -> None:
        cost, bound = progress.cost, progress.lower_bound
        state = progress.phase, cost, bound
        first_plan = cost is not None and (not self._shown or self._shown[1] is None)
        due = progress.seconds - self._shown_at >= max(0.5, progress.seconds / 10)
        if state == self._shown or not (due or first_plan):
            return
        self._shown_at, self._shown = progress.seconds, state
        line = f"{progress.seconds:7.1f} s  {progress.phase:<12}"
        line += "" if cost is None else f"  cost {amount(cost):>13}"
        line += "" if bound is None else f"  bound {amount(bound):>13}"
        if cost and bound is not None:
            gap = max(0, 1 - bound / cost)
            line += f"  gap {gap:6.2%}" if is_proven(gap) else "  not yet proven"
        click.echo(line.rstrip(), err=True)


def describe(problem: Problem, plan: Plan) -> str:
    """The totals, then the unassigned loads that most need attention, then the warnings."""
    if not problem.loads and not plan.routes:
        return "\nNothing to plan: there are no open loads."
    lines = ["", *(f"{label:<10}{text}" for label, text in _totals(problem, plan))]
    unassigned = sorted(plan.unassigned, key=lambda entry: entry.outcome != "uncovered")
    if unassigned:
        lines += ["", "Unassigned"]
        for entry in unassigned[:UNASSIGNED_SHOWN]:
            units = f" ({entry.quantity} loads)" if entry.quantity > 1 else ""
            lines.append(f"  {entry.load}{units}, {entry.outcome}: {entry.reason}")
        if len(unassigned) > UNASSIGNED_SHOWN:
            lines.append(f"  and {len(unassigned) - UNASSIGNED_SHOWN:,} more in the plan")
    if plan.warnings:
        lines += ["", *_warnings(plan.warnings)]
    return "\n".join(lines)


def _warnings(warnings: list[str]) -> list[str]:
    """The first few, each once and cut short. The plan has them in full."""
    distinct = list(dict.fromkeys(warnings))
    lines = [f"Warning: {textwrap.shorten(each, WARNING_CHARACTERS)}" for each in distinct[:WARNINGS_SHOWN]]
    if len(distinct) > WARNINGS_SHOWN:
        lines.append(f"and {counted(len(distinct) - WARNINGS_SHOWN, 'more warning')} in the plan")
    return lines


def _totals(problem: Problem, plan: Plan) -> list[tuple[str, str]]:
    summary, unit = plan.summary, problem.distance_unit
    if summary.lower_bound is None or summary.gap is None:
        proof = "no lower bound was proven"
    elif not is_proven(summary.gap):
        proof = "not yet proven: more time may tighten the bound"
    elif summary.gap < 5e-7:
        proof = "proven optimal"
    else:
        proof = f"proven within {math.ceil(1e4 * summary.gap) / 1e4:.2%} of the optimum"
    if summary.uncovered and is_proven(summary.gap):
        proof += ", among plans that cover as many loads"
    rows = [("Cost", f"{summary.cost:,.2f} ({proof})")]
    if summary.revenue is not None and summary.margin is not None:
        rows.append(("Margin", f"{summary.margin:,.2f} on revenue of {summary.revenue:,.2f}"))

    trucks = sum(driver.count * (driver.repeat.times if driver.repeat else 1) for driver in problem.drivers)
    rows.append(("Trucks", f"{summary.drivers_used:,} of {trucks:,} used"))
    left: Counter[str] = Counter()
    for entry in plan.unassigned:
        left[entry.outcome] += entry.quantity
    loads = sum(load.quantity for load in problem.loads)
    others = "".join(f", {count:,} {outcome}" for outcome, count in sorted(left.items()))
    rows.append(("Loads", f"{loads - left.total():,} of {loads:,} hauled{others}"))

    if distance := summary.loaded_distance + summary.empty_distance:
        empty = (
            f"{amount(summary.empty_distance)} {unit} of {amount(distance)} ({summary.empty_distance / distance:.1%})"
        )
        if summary.out_and_back_empty_distance:
            empty += f"; each load out and back would take {amount(summary.out_and_back_empty_distance)} {unit}"
        rows.append(("Empty", empty))
    if summary.late_min:
        late = {each.load for route in plan.routes for each in route.activities if each.late_min}
        rows.append(("Late", f"{duration(60 * summary.late_min)} on {counted(len(late), 'committed load')}"))
    return rows
