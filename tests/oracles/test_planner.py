"""A slice of the long run against the exhaustive search. `python -m tests.oracles` runs any range of seeds."""

import pytest

from haulplan import Problem, solve
from tests.oracles.compare import FAULTS, findings
from tests.oracles.exhaustive import Exhaustive
from tests.oracles.problems import FEATURES, RULES, TRAVEL, draw

SEEDS = range(150)
ONCE_WRONG = [155, 192, 226, 227, 378, 454, 903, 966, 1288, 1297, 1309, 4055, 12107, 17519, 20499]
PATIENCE = (0.05, 20)  # seconds; only a search that is failing, or a very busy machine, comes near the second
# For these the planner finds the very best plan.
EXACT = [
    "limits,revenue,priority",
    "windows,via,choices,gates",
    "batches,min_used,visits",
    "hourly,scale,tariff",
    "bans,opening_hours,finish_by_closing",
    "commitments,reserved",
    "excluded,preferred,avoids,max_deadhead,per_stop,revenue_share",
    "hourly,bans",
    "us_70_8,hourly,clocks",
    "us_70_8,clocks,windows",
    "short_us,off_duty,opening_hours",
]


def faults(seed):
    found = findings(draw(seed)[0], (0.05,), seed)
    return [f"seed {seed}: {each.kind}: {each.detail}" for each in found if each.kind in (*FAULTS, "refused")]


def test_the_slice_draws_every_feature():
    drawn = {feature for seed in (*SEEDS, *ONCE_WRONG) for feature in draw(seed)[1]}
    assert drawn >= {*FEATURES, *TRAVEL, *(name for name, weight in RULES.items() if weight >= 1)}


@pytest.mark.parametrize(
    "seeds", [SEEDS[0::3], SEEDS[1::3], SEEDS[2::3], ONCE_WRONG], ids=["a", "b", "c", "once wrong"]
)
def test_no_bound_floor_or_reason_is_false_and_no_plan_illegal(seeds):
    assert [fault for seed in seeds for fault in faults(seed)] == []


@pytest.mark.parametrize("features", EXACT)
def test_finds_the_optimum(features):
    for seed in range(8):
        found = findings(draw(seed, features.split(","))[0], PATIENCE, seed)
        assert [each[:2] for each in found if each.kind != "proven"] == [], f"seed {seed}"


def test_a_false_bound_is_caught(monkeypatch):
    problem = draw(0, ["metric"])[0]
    best = Exhaustive(Problem.parse(problem)).best()[0]
    plan = solve(problem, time_limit=0)
    claimed = plan.model_copy(update={"summary": plan.summary.model_copy(update={"lower_bound": best.cost + 1})})
    monkeypatch.setattr("tests.oracles.compare.solve", lambda *_, **__: claimed)
    assert "false bound" in {each.kind for each in findings(problem, (0,))}
