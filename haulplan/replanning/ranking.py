"""Which of two finished plans for one problem is the better. This module loads no kernel."""

from collections import Counter

from haulplan.model import Plan, Problem

_CENT = 0.01


def is_better(one: Plan, other: Plan, problem: Problem) -> bool:
    """By lateness, then uncovered loads from the highest priority down, then cost and lost revenue."""
    priorities = {load.id: load.priority for load in problem.loads}
    levels = sorted(set(priorities.values()), reverse=True)

    def rank(plan: Plan, handicap: float) -> tuple[float, ...]:
        uncovered, summary = Counter[int](), plan.summary
        for each in plan.unassigned:
            uncovered[priorities.get(each.load, 0)] += each.quantity * (each.outcome == "uncovered")
        loss = summary.cost + (summary.lost_revenue or 0.0) + handicap
        return round(summary.late_min, 2), *(uncovered[level] for level in levels), loss

    return rank(one, _CENT) < rank(other, 0.0)
