import pytest

from haulplan.model import Plan, Summary, Unassigned
from haulplan.replanning.ranking import is_better
from tests.line import driver, load, problem

PROBLEM = problem([driver()], [load("urgent", "A", "B", priority=1), load("usual", "A", "B", quantity=3)])


def plan(cost, late_min=0, lost_revenue=None, **uncovered):
    left = [Unassigned(load=name, quantity=count, outcome="uncovered") for name, count in uncovered.items()]
    summary = Summary.model_construct(cost=cost, late_min=late_min, lost_revenue=lost_revenue)
    return Plan.model_construct(summary=summary, unassigned=left)


@pytest.mark.parametrize(
    ("better", "worse"),
    [
        (plan(900, urgent=1), plan(100, late_min=1)),
        (plan(900, usual=3), plan(100, urgent=1)),
        (plan(900, usual=1), plan(100, usual=2)),
        (plan(900, lost_revenue=100, usual=1), plan(100, lost_revenue=1000, usual=1)),
    ],
)
def test_plans_rank_by_lateness_then_priority_then_cost_with_lost_revenue(better, worse):
    assert is_better(better, worse, PROBLEM)
    assert not is_better(worse, better, PROBLEM)
    assert not is_better(better, better, PROBLEM)
