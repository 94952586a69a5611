"""Pricing against every route there is, on problems whose zones, buckets and groups all lump things together."""

import math

import numpy as np
import pytest

from haulplan.generation.greedy import haul_costs
from haulplan.master.columns import Columns
from haulplan.master.scope import whole_scope
from haulplan.native.budget import Budget
from haulplan.pricing import grid
from haulplan.pricing.insertion import Slots
from haulplan.pricing.recombining import recombine
from haulplan.pricing.truckloads import Ask, Pricer
from haulplan.routes.evaluate import evaluate
from haulplan.routes.relaxed import relax
from haulplan.samples import generate
from haulplan.timing.labels import FULL, desk_for
from tests.line import compiled, driver, load, problem, stop


def stops_of(loads):
    return np.array([2 * each + end for each in loads for end in (0, 1)], np.int32)


def least_reduced_cost(net, index, prices):
    """By depth-first search. On great circles, no load can make an illegal route legal."""

    def best_from(loads):
        cost = evaluate(net, desk_for(net), index, stops_of(loads), FULL) - prices[loads].sum() if loads else 0.0
        more = [best_from([*loads, each]) for each in range(len(net.loads)) if each not in loads and cost < math.inf]
        return min([cost, *more])

    return best_from([])


@pytest.mark.parametrize("kind", ["truckload", "truckload-plain", "hourly", "own-homes"])
@pytest.mark.parametrize("roughly", [False, True])
def test_no_route_is_below_its_drivers_floor_however_narrow_the_beam(kind, roughly, monkeypatch):
    monkeypatch.setattr(grid, "_MOST_PROOF_ZONES", 7)
    net = compiled(generate(kind, loads=19, drivers=8, seed=2)).net
    scope = whole_scope(net)
    prices = haul_costs(net, scope) * np.random.default_rng(0).uniform(1, 2.5, len(net.loads))
    least = np.array([least_reduced_cost(net, index, prices) for index in range(len(net.drivers))])
    assert least.min() < 0
    pricer = Pricer(relax(net, roughly=roughly), scope, proof_seconds=0.01)
    for width in (1, 4, 4096):
        floors = pricer.price(scope, prices, np.zeros(len(least)), Ask(width, columns=1), Budget(60)).floor
        assert (floors <= least + 1e-6).all()
    if not roughly and kind != "hourly":
        assert floors == pytest.approx(least)


@pytest.mark.parametrize("kind", ["truckload", "hourly"])
@pytest.mark.parametrize("seed", range(4))
def test_counting_the_driving_raises_floors_but_never_above_a_route(kind, seed, monkeypatch):
    net = compiled(generate(kind, loads=22, drivers=6, seed=seed)).net
    scope, relaxed = whole_scope(net), relax(net)
    prices = haul_costs(net, scope) * np.random.default_rng(seed).uniform(1, 3, len(net.loads))
    least = np.array([least_reduced_cost(relaxed, index, prices) for index in range(len(net.drivers))])

    def floors(width):
        pricer, ask = Pricer(relaxed, scope, proof_seconds=1), Ask(width, columns=1)
        return pricer.price(scope, prices, np.zeros(len(least)), ask, Budget(60)).floor

    assert floors(4096) == pytest.approx(least)
    narrow = floors(1)
    assert (narrow <= least + 1e-6).all()
    monkeypatch.setattr(grid, "_MOST_LEVELS", 1)
    monkeypatch.setattr(grid, "_MOST_PAID_LEVELS", 1)
    assert floors(1).sum() <= narrow.sum() + 1e-6


def test_quick_pricing_returns_legal_columns_at_their_true_costs():
    net = compiled(generate("truckload", loads=150, seed=1)).net
    scope = whole_scope(net)
    found = Pricer(net, scope).price(scope, scope.penalty, np.zeros(len(net.drivers)), Ask(8), Budget(60)).columns
    assert len(found) > 20
    assert (found.reduced_costs(scope.penalty) < 0).all()
    for position, index in enumerate(found.drivers.tolist()):
        assert evaluate(net, desk_for(net), index, found.stops_of(position), FULL) == pytest.approx(
            found.costs[position]
        )


@pytest.fixture(scope="module")
def there_and_back():
    """Two trucks each haul one way and drive the other way empty, for 600 each."""
    loads = [load("out", stop("A", 0, 2), "C"), load("back", stop("C", 8, 12), "A")]
    net = compiled(problem([driver(count=2)], loads)).net
    return net, Columns.of(net, [(0, stops_of([0]), 600), (0, stops_of([1]), 600)])


def test_recombining_joins_two_one_way_routes(there_and_back):
    net, routes = there_and_back
    children = recombine(net, routes, np.array([600.0, 600.0]), np.zeros(1))
    assert {(tuple(children.rows_of(at)), children.costs[at]) for at in range(len(children))} == {((0, 1), 600)}


def test_insertions_add_a_load_or_displace_one(there_and_back):
    net, routes = there_and_back
    found = Slots(net, whole_scope(net), routes.take(np.array([0])), np.zeros(2)).insertions(np.array([1]), 4)
    made = {(int(source), tuple(found.columns.rows_of(at))) for at, source in enumerate(found.routes)}
    assert made == {(0, (0, 1)), (0, (1,)), (1, (1,))}
