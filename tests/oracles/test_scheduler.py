"""The route evaluator against an exhaustive search over rests, on every order of a tiny problem's loads."""

import math
import os
from itertools import permutations

import pytest

from haulplan.advice.board import in_turn
from haulplan.network.compile import Compiler
from haulplan.routes.evaluate import evaluate
from haulplan.routes.timetable import timetable
from haulplan.timing.labels import FULL, desk_for
from tests.oracles.brute_force import Routes
from tests.oracles.grid import EPOCH
from tests.oracles.tiny import tiny_problem

SEEDS = int(os.environ.get("ORACLE_SEEDS", "20"))
EXACT = ["hours", "hours stops", "hours bans", "hours limits", "hourly stops", "bans limits"]


def timings(seed, features):
    """For each order of loads, the (cost, hour of its end) that is found, and the best there is."""
    problem = tiny_problem(seed, features.split(), loads=3, drivers=1)
    compiled = Compiler().compile(problem)
    net = compiled.net
    desk, exhaustive = desk_for(net), Routes(problem, problem.drivers[0]).timed
    for order in (each for length in (1, 2, 3) for each in permutations(range(len(problem.loads)), length)):
        found = (math.inf, math.inf)
        for stops in in_turn(net, 0, list(order)):
            if (cost := evaluate(net, desk, 0, stops, FULL)) < math.inf:
                found = min(found, (round(cost, 6), (int(desk.totals[0]["end"]) - EPOCH.timestamp()) / 3600))
                route = timetable(compiled, 0, stops)
                found = min(found, (round(route.cost, 6), (route.activities[-1].end - EPOCH).total_seconds() / 3600))
        yield found, exhaustive.get(tuple(problem.loads[index].id for index in order), (0, math.inf, math.inf))[1:]


@pytest.mark.parametrize("features", EXACT)
def test_times_a_route_as_cheaply_and_as_early_as_can_be(features):
    for seed in range(SEEDS):
        for found, best in timings(seed, features):
            assert found == pytest.approx(best), f"seed {seed}"


@pytest.mark.parametrize("features", ["hours hourly", "hourly bans"])
def test_leaves_as_late_as_pays_under_a_begun_shift_or_a_ban(features):
    for seed in range(SEEDS):
        for found, best in timings(seed, features):
            assert found[0] == pytest.approx(best[0]), f"seed {seed}"


def test_with_rests_bans_and_hourly_pay_together_it_misses_no_route():
    """Here the timing may cost a little more than the best."""
    for seed in range(SEEDS):
        for found, best in timings(seed, "hours hourly bans"):
            assert math.isfinite(found[0]) == math.isfinite(best[0]), f"seed {seed}"
            assert found[0] >= best[0] - 1e-6, f"seed {seed}"
