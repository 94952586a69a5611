"""The advisor against the exhaustive search and the checker. Set ORACLE_SEEDS to try more problems."""

import os

import pytest

from haulplan import InvalidProblem, Problem, solve
from haulplan.advice import Advisor
from haulplan.check.atlas import Atlas
from haulplan.check.replay import replay
from tests.oracles.exhaustive import Exhaustive
from tests.oracles.problems import draw

SEEDS = range(int(os.environ.get("ORACLE_SEEDS", "60")))


def advised(seeds):
    for seed in seeds:
        given = Problem.parse(draw(seed)[0])
        try:
            plan = solve(given, time_limit=0)
        except InvalidProblem:
            continue
        yield seed, given, plan, Advisor(given, plan)


def test_every_pairing_is_a_legal_route_or_has_an_obstacle():
    for seed, given, _, advisor in advised(SEEDS):
        problem = given.expanded()
        atlas = Atlas(problem)
        for driver in problem.drivers:
            offered = {option.load for option in advisor.best_loads(driver.id)}
            for load in problem.loads:
                tried, answer = advisor.what_if(driver.id, [load.id]), advisor.why_not(driver.id, load.id)
                assert tried.legal != bool(tried.obstacles) and answer.possible != bool(answer.obstacles), seed
                assert answer.possible or not (tried.legal or load.id in offered), seed
                assert answer.possible == (driver.id in {each.driver for each in advisor.best_drivers(load.id)}), seed
                if tried.legal:
                    assert load.id in tried.route.load_ids and replay(atlas, tried.route).violations == [], seed


@pytest.mark.parametrize(
    "features",
    ["windows,limits,via,revenue", "batches,hourly,revenue_share", "reserved,preferred,avoids", "us_70_8,commitments"],
)
def test_says_impossible_only_when_it_is_and_never_promises_better_than_the_optimum(features):
    for seed in SEEDS[: len(SEEDS) // 8]:
        problem = Problem.parse(draw(seed, [*features.split(","), "metric"])[0])
        oracle, plan = Exhaustive(problem), solve(problem, time_limit=0)
        advisor, summary, best = Advisor(problem, plan), plan.summary, oracle.best()[0]
        for option in (option for load in problem.loads for option in advisor.best_drivers(load.id)):
            total = summary.cost + (summary.lost_revenue or 0) + option.cost_change + option.lost_revenue_change
            assert (summary.uncovered + option.uncovered_change, total + 0.01) >= (*best.uncovered, best.total), seed
        for routes in (routes for routes in oracle.routes if not routes.driver.held):
            for load in problem.loads:
                legal = ((load.id,), ()) in routes.orders and routes.best(((load.id,), ()))
                assert advisor.what_if(routes.driver.id, [load.id]).legal == bool(legal), seed
