"""The bound of a truckload fleet with some shared loads. Set ORACLE_SEEDS to try more problems than the default."""

import os

import numpy as np
import pytest

from haulplan import InvalidProblem, Problem, solve
from haulplan.master.bounds import Bound
from haulplan.samples import generate
from haulplan.sharing.unshared import unshared
from tests.oracles.compare import findings
from tests.oracles.problems import draw
from tests.scenes import at
from tests.sharing.problems import item, on_the_line, optimum, part_of, random_problem, truck

SEEDS = int(os.environ.get("ORACLE_SEEDS", "0"))


@pytest.mark.parametrize("features", ["mixed", "mixed rates gates", "mixed hourly limits visits", "cargo rates limits"])
def test_the_unshared_optimum_is_no_higher_than_the_real_one(features):
    """On matrices in which a detour is often the shorter way."""
    for seed in range(SEEDS or 8):
        part = part_of(random_problem(seed, features.split(), units=3))
        uncovered, cost = optimum(unshared(part.net, part.scope).part(part))
        assert (uncovered, cost - 1e-6) <= optimum(part), seed


def test_no_bound_is_false_against_the_exhaustive_search(monkeypatch):
    monkeypatch.setattr("haulplan.search.engine.mostly_truckloads", lambda part: True)
    tried, seed = 0, 0
    while tried < (SEEDS or 12):
        seed += 1
        document, _ = draw(seed)
        try:
            shares = part_of(Problem.parse(document)).shares_trucks
        except InvalidProblem:
            continue
        if shares:
            tried += 1
            faults = [each for each in findings(document, (0.2,)) if each.kind in ("false bound", "exception")]
            assert not faults, seed


def test_of_two_loads_that_can_ride_together_the_shorter_is_left_out():
    def hauled_at(hour):
        return {"pickup": {"location": "A", "windows": [[at(hour), at(hour + 1)]]}}

    def due(place, hour):
        return {"delivery": {"location": place, "windows": [[at(hour), at(hour + 8)]]}}

    loads = [item("near", "AB") | hauled_at(0) | due("B", 0), item("far", "AC") | hauled_at(0) | due("C", 0)]
    loads += [item("later", "AB") | hauled_at(24) | due("B", 24), item("too big", "AB", pallets=10)]
    part = part_of(on_the_line([truck()], loads))
    relaxed = unshared(part.net, part.scope)
    assert relaxed.scope.supply.tolist() == [0, 1, 1, 1]
    assert np.array_equal(relaxed.lift(Bound(5.0)).musts["price"], [0])


def test_two_shared_loads_leave_a_fleet_its_bound():
    problem = generate("truckload", loads=30, seed=1)
    loads = [load.model_copy(update={"shared": number < 2}) for number, load in enumerate(problem.loads)]
    # Its phases are shares of the time, which a stalled machine may miss. It then gets longer.
    gaps = (solve(problem.model_copy(update={"loads": loads}), time_limit=each).summary.gap for each in (1, 4, 16))
    assert any(gap is not None and gap < 0.06 for gap in gaps)


def test_shared_loads_that_no_truck_can_take_have_a_bound_too():
    loads = [item(f"L{number}", "AB", shared=number < 2, requires=["crane"], outsource_cost=9) for number in range(14)]
    summary = solve(on_the_line([truck()], loads), time_limit=1).summary
    assert (summary.cost, summary.lower_bound) == (126, 126)
