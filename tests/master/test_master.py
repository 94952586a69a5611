import numpy as np
import pytest

from haulplan.master.bounds import MUST, Bound, lagrangian, shave
from haulplan.master.columns import Columns, pack
from haulplan.master.glop import Master
from haulplan.master.pool import best_by_driver, pooled
from haulplan.master.scope import whole_scope
from haulplan.master.score import Score
from haulplan.master.smoothing import Duals, smooth
from haulplan.native.budget import Budget
from tests.line import compiled, driver, load, problem


@pytest.fixture(scope="module")
def pairs():
    """Three loads at 90 each to outsource, and a column of 100 for each pair: the LP runs each column half a time."""
    net = compiled(problem([driver(count=5)], [load(name, "A", "B", outsource_cost=90) for name in "XYZ"])).net
    routes = [(0, np.array([2 * a, 2 * a + 1, 2 * b, 2 * b + 1], np.int32), 100) for a, b in ((0, 1), (1, 2), (0, 2))]
    return whole_scope(net), Columns.of(net, routes)


def test_glop_prices_each_load_at_half_a_truck(pairs):
    scope, columns = pairs
    master = Master(scope, 50)
    assert (master.add(columns), master.add(columns)) == (3, 0)
    solution = master.solve(Budget(60))
    assert solution.value == pytest.approx(150)
    assert solution.prices == pytest.approx([50, 50, 50])
    master.restrict(scope, fleet=(0, 1))
    assert master.solve(Budget(60)).value == pytest.approx(100 + 90)


def test_smoothed_duals_approach_the_lp(pairs):
    scope, columns = pairs
    duals = Duals.at(np.array([10.0, 80.0, 30.0]))
    for temperature in np.geomspace(20, 0.1, 40):
        weights = smooth(columns, scope, duals, temperature)
    assert duals.prices == pytest.approx([50, 50, 50], abs=0.2)
    assert weights == pytest.approx([0.5, 0.5, 0.5], abs=0.01)


def test_no_prices_give_a_bound_above_the_lp(pairs):
    scope, columns = pairs
    trials = np.random.default_rng(0).uniform(-20, 90, (200, 3))
    values = [lagrangian(scope, prices, best_by_driver(columns, scope, prices)).value for prices in trials]
    assert 130 < max(values) <= 150


def test_shaving_raises_a_bound_that_many_trucks_drag_down(pairs):
    scope, columns = pairs
    prices = np.array([60.0, 60.0, 30.0])
    assert lagrangian(scope, prices, best_by_driver(columns, scope, prices)).value == 150 - 5 * 20
    shave(columns, scope, np.arange(3), np.zeros(1), prices)
    assert lagrangian(scope, prices, best_by_driver(columns, scope, prices)).value == 130


def bound_of(value, *musts):
    return Bound(value, np.array(list(musts), MUST))


def leaving(*missed, lost=0.0):
    return Score(0, missed, lost, 0.0, 0.0, 0.0)


def test_a_bound_gives_back_the_dearest_prices_of_uncovered_loads():
    bound = Bound.total([bound_of(100, (30, 0, 2, 0)), bound_of(50, (40, 0, 1, 0), (-5, 0, 1, 0))])
    assert [bound.given(leaving(uncovered)) for uncovered in range(5)] == [150, 110, 80, 50, 50]


def test_a_plan_that_loses_little_revenue_is_not_compared_with_one_that_drops_the_dear_load():
    # Dropping the load priced 3,400 would lose its revenue of 3,000, where this plan loses only 250.
    bound = bound_of(5000, (3400, 3000, 1, 0), (650, 250, 1, 0))
    assert bound.given(leaving(1, lost=250)) == 5000 - 650
    assert bound.given(leaving(1, lost=3000)) == 5000 - 3400


def test_a_plan_that_covers_one_more_urgent_load_may_leave_out_all_the_others():
    bound = bound_of(1000, (100, 0, 1, 0), (70, 0, 3, 1))
    assert bound.given(leaving(0, 1)) == 1000 - 70
    assert bound.given(leaving(1, 0)) == 1000 - 3 * 70


def test_a_pool_holds_each_column_once_the_cheapest_first(pairs):
    scope, columns = pairs
    pool = pooled([columns, columns], scope, np.array([0.0, 10.0, 20.0]))
    assert [pool.rows_of(position).tolist() for position in range(len(pool))] == [[1, 2], [0, 2], [0, 1]]


def test_packing_skips_columns_that_overlap(pairs):
    scope, columns = pairs
    assert pack(columns, scope, np.arange(3), np.ones(3)).score(scope)[:3] == (0, (0,), 100 + 90)
    assert columns.score(scope).breaches == 3
