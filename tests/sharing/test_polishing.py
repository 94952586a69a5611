"""Ruin and recreate keeps its books, and keeps only legal routes."""

import numpy as np
import pytest

from haulplan.master.columns import Columns
from haulplan.native.budget import Budget
from haulplan.routes.evaluate import best_effort
from haulplan.samples import generate
from haulplan.sharing.cooling import Scale
from haulplan.sharing.first_plan import first_plan
from haulplan.sharing.polishing.annealing import Annealer, polish
from haulplan.sharing.polishing.clusters import pair_up
from haulplan.sharing.regions import regions
from haulplan.timing.labels import desk_for
from tests.scenes import at
from tests.sharing.problems import item, on_the_line, part_of, random_problem, truck

PLENTY = 600  # seconds; every search here ends by its count of steps


def started(problem):
    part = part_of(problem)
    return part, first_plan(part.net, part.scope, part.plan, Budget(PLENTY), np.random.default_rng(0))


def assert_legal(net, routes):
    for position, (driver, cost) in enumerate(zip(routes.drivers.tolist(), routes.costs.tolist(), strict=True)):
        assert best_effort(net, desk_for(net), driver, routes.stops_of(position))[0] <= cost + 1e-6


@pytest.mark.parametrize("seed", range(12))
def test_its_score_is_that_of_its_legal_routes(seed):
    features = ["mixed", "cargo", "rates", "gates", "visits", "limits", "fares", "hourly", "hours"]
    part, plan = started(random_problem(seed, features[seed % 3 :: 1 + seed % 2], units=14))
    annealer = Annealer(part.net, part.scope, plan, np.random.default_rng(seed), collect=500)
    annealer.state["harvest"] = np.inf
    annealer.anneal(Budget(PLENTY), 300, 100, steps=1500)
    state, score = annealer.state, annealer.current.score(part.scope)
    assert (score.breaches, score.uncovered) == (state["breaches"], state["uncovered"])
    assert score.loss == pytest.approx(state["cost"], abs=0.05)
    assert annealer.best.score(part.scope)[:3] <= (*score[:2], score.loss + 0.05)
    assert (np.bincount(annealer.best.drivers, minlength=len(part.scope.count)) <= part.scope.count).all()
    assert_legal(part.net, Columns.joined([annealer.current, annealer.best, annealer.collected()]))


@pytest.mark.parametrize("kind", ["truckload", "drayage", "continuous-moves", "distribution", "linehaul"])
def test_it_improves_a_first_plan_of_any_kind(kind):
    part, plan = started(generate(kind, loads=80, seed=2))
    heat = Scale.of(part.net, part.scope, plan).heat(0.4)
    polished = polish(part.net, part.scope, plan, Budget(PLENTY), np.random.default_rng(0), heat=heat, steps=1500)
    assert polished.score(part.scope).beats(plan.score(part.scope))
    assert_legal(part.net, polished)


@pytest.mark.parametrize(("discount", "costs"), [(150, [50, 50]), (50, [200])])
def test_a_discounted_route_stays_unless_changing_it_saves_more(discount, costs):
    part = part_of(on_the_line([truck(count=2)], [item("one", "AB"), item("two", "AB")]))
    apart = Columns.of(part.net, [(0, np.array(stops, np.int32), 200 - discount) for stops in ([0, 1], [2, 3])])
    polished = polish(part.net, part.scope, apart, Budget(PLENTY), np.random.default_rng(0), heat=20)
    assert polished.costs.tolist() == costs


def test_a_squeeze_does_without_a_truck_at_any_cost_in_miles():
    # Each truck's own load costs it 200 miles. One truck for both drives 600, and saves a fixed cost of 5,000.
    costs = {"fixed": 5000, "per_distance": 1}
    drivers = [truck("west", costs=costs), truck("east", start="D", costs=costs)]
    part = part_of(on_the_line(drivers, [item("one", "AB"), item("two", "DC")]))
    apart = Columns.of(part.net, [(n, np.array([2 * n, 2 * n + 1], np.int32), 5200) for n in (0, 1)])
    annealer = Annealer(part.net, part.scope, apart, np.random.default_rng(0))
    annealer.squeeze(Budget(PLENTY), 10, steps=200)
    assert annealer.best.costs.tolist() == [5600]


def test_trailers_are_paired_by_the_distance_that_they_save_and_by_their_windows():
    late = {"location": "A", "windows": [[at(20), at(21)]]}
    early = {"location": "D", "windows": [[at(0), at(8)]]}
    loads = [item("far", "AD", delivery=early), item("late", "AD", pickup=late), item("part", "BD"), item("back", "DA")]
    part = part_of(on_the_line([truck(pallets=2, count=4)], loads))
    annealer = Annealer(part.net, part.scope, part.plan, np.random.default_rng(0))
    pair_up(part.net, annealer.draft, np.random.default_rng(0))
    assert annealer.draft.units["mate"].tolist() == [2, -1, 0, -1]


@pytest.mark.parametrize("kind", ["distribution", "linehaul"])
def test_regions_add_up_to_the_whole(kind):
    part, plan = started(generate(kind, loads=200, seed=3))
    plan = plan.take(np.arange(1, len(plan)))
    for seed in range(5):
        cut = regions(part.net, part.scope, plan, 3, np.random.default_rng(seed))
        for field in ("count", "fewest", "supply"):
            assert (sum(getattr(scope, field) for scope, _ in cut) == getattr(part.scope, field)).all()
        assert sum(routes.score(scope).cost for scope, routes in cut) == pytest.approx(plan.score(part.scope).cost)
        assert all(routes.score(scope).breaches == 0 for scope, routes in cut)
