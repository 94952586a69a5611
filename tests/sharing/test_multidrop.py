import math
import random
from dataclasses import replace

import numpy as np
import pytest

from haulplan import solve
from haulplan.model import Problem
from haulplan.native.budget import Budget
from haulplan.native.threads import one_thread
from haulplan.sharing.cooling import Cooler, Scale
from haulplan.sharing.multidrop.cooling import MultidropCooler
from haulplan.sharing.multidrop.drafting import layout_of_plan, regions
from haulplan.sharing.multidrop.rehearsal import may_be_multidrop
from haulplan.sharing.multidrop.territory import territory_of
from haulplan.sharing.proof import legal_routes
from haulplan.sharing.search import SharedSearch
from tests.scenes import at
from tests.sharing.problems import item, part_of, truck

# What tours know of by themselves, and what they learn from the evaluator.
KNOWN = ["", "avoids fleet", "windows", "depots windows", "collections windows", "trips releases windows", "fleet"]
KNOWN += ["hourly windows", "prizes", "batches", "terms", "short", "collections trips releases", "handling windows"]
KNOWN += ["open limits"]
LEARNED = ["goods", "breaks windows", "lunch", "late windows", "transit", "time_off windows", "deadhead trips"]


def day(features, seed=0, drops=30):
    """Drops around a depot, with legs that differ by direction."""
    rng, has = random.Random(seed), set(features.split()).__contains__
    points = [(rng.uniform(0, 60), rng.uniform(0, 60)) for _ in range(drops + 2)]
    miles = [[round(math.dist(a, b) + max(0, a[0] - b[0]) / 10) for b in points] for a in points]
    depots, loads = ["0", "1"] if has("depots") else ["0"], []
    for number in range(2, drops + 2):
        opens = rng.randint(3, 8)
        depot, site = {"location": depots if depots[1:] else "0"}, {"location": str(number), "service_min": 10}
        site |= {"windows": [[at(opens), at(opens + 2)]]} if has("windows") else {}
        site |= {"windows": [[at(0), at(1.5)], [at(15), at(16)]]} if has("lunch") else {}
        site |= {"late": {"max_min": 120, "per_hour": 10}} if has("late") else {}
        if has("releases"):
            depot["windows"] = [[at(0), at(opens + 4)]] if has("collections") else [[at(opens - 3), None]]
        pickup, delivery = (site, depot) if has("collections") else (depot, site)
        load = item(f"L{number}", "AB", rng.randint(1, 4), pickup=pickup, delivery=delivery)
        load |= {"outsource_cost": rng.randint(5, 40)} if has("prizes") else {}
        load |= {"quantity": rng.randint(1, 2)} if has("batches") else {}
        load |= {"goods": rng.choice(["food", "soap", *["dry"] * 5])} if has("goods") else {}
        load |= {"priority": number % 2} if has("short") else {}
        load |= {"max_transit_min": 80} if has("transit") else {}
        if has("terms"):
            load |= [{"excluded_drivers": ["T0"]}, {"preferred_drivers": ["T0"], "other_driver_cost": 9}][number % 2]
        loads.append(load)
    fleet = {"count": 2 if has("short") or has("trips") else drops // 3, "available_until": at(14)}
    fleet |= {} if has("trips") else {"max_trips": 1}
    fleet |= {"home": None} if has("open") else {}
    fleet |= {"max_loads": 5, "max_distance": 110, "max_duration_min": 150} if has("limits") else {}
    fleet |= {"hours": {"rules": "meal"}, "max_duration_min": 200} if has("breaks") else {}
    fleet |= {"costs": {"per_distance": {"empty": 0.5, "loaded": 1}, "per_hour": 20}} if has("hourly") else {}
    fleet |= {"time_off": [{"from": at(6), "to": at(7)}]} if has("time_off") else {}
    fleet |= {"max_deadhead": 20} if has("deadhead") else {}
    drivers = [truck(f"T{depot}", 15, start=depot, **fleet) for depot in depots]
    if has("fleet") or has("terms"):
        drivers.append(drivers[0] | {"id": "large", "capacity": {"pallets": 30}, "count": drops // 5})
        drivers[-1]["costs"] = {"fixed": 40, "per_distance": 1.2, "per_stop": 2}
    drivers[0] |= {"avoids": ["US/NY"]} if has("avoids") else {}
    locations = [{"id": str(number), "area": "US/NY" if number % 3 == 2 else "US/NJ"} for number in range(drops + 2)]
    locations[0] |= {"handling_min": {"pallets": 2}} if has("handling") else {}
    meal = {"id": "meal", "timed_breaks": [[{"earliest_min": 60, "latest_min": 120, "minutes": 45}]]}
    document = {"locations": locations, "travel": {"distances": miles, "minutes": miles}, "work_rules": [meal]}
    return Problem.parse(document | {"drivers": drivers, "loads": loads, "incompatible_goods": [["food", "soap"]]})


def begun(problem):
    part = part_of(problem)
    SharedSearch(part, np.random.default_rng(0)).begin(Budget(3600))
    return part


def cooled(problem, steps=20_000):
    """The part and the cooler, after a glance and a cooling."""
    part = begun(problem)
    cooler = MultidropCooler(part, territory_of(part.net, part.scope), np.random.default_rng(0), harvest=True)
    scale = Scale.of(part.net, part.scope, part.plan)
    with one_thread():
        cooler.run(replace(scale, tempered=0.3), Budget(3600), steps // 10)
        cooler.run(scale, Budget(3600), steps)
    return part, cooler


@pytest.mark.parametrize("features", KNOWN + LEARNED)
def test_its_routes_are_legal_and_about_as_good_as_the_general_search_finds(features):
    (part, cooler), other = cooled(day(features)), begun(day(features))
    assert may_be_multidrop(day(features))
    assert cooler.is_checked == (features in LEARNED)
    assert legal_routes(part.net, part.plan).costs == pytest.approx(part.plan.costs)
    assert (np.bincount(part.plan.rows, minlength=len(part.scope.supply)) <= part.scope.supply).all()
    assert (part.plan.leave(part.scope).count >= 0).all()
    with one_thread():
        Cooler(other, np.random.default_rng(0)).run(Scale.of(other.net, other.scope, other.plan), Budget(3600), 1500)
    if cooler.suits:
        assert (part.score.missed, part.score.cost) <= (other.score.missed, 1.03 * other.score.cost)


def test_the_first_plan_is_the_same_every_time_and_whole():
    one, other = (begun(day("trips windows depots", drops=40)) for _ in range(2))
    assert (one.plan.keys.tolist(), one.score.uncovered) == (other.plan.keys.tolist(), 0)


def test_a_window_on_the_pickups_that_does_not_bind_changes_nothing():
    plain = day("", drops=60)
    document = plain.model_dump(mode="json", by_alias=True, exclude_unset=True)
    for load in document["loads"]:
        load["pickup"]["windows"] = [[at(0), at(0)]]
    assert cooled(Problem.parse(document))[0].score.cost == pytest.approx(cooled(plain)[0].score.cost, rel=0.01)


@pytest.mark.parametrize(
    ("kind", "change"),
    [("loads", {"shared": False}), ("loads", {"via": [{"location": "5"}]}), ("drivers", {"min_used": 1})],
)
def test_what_a_tour_cannot_hold_is_left_to_the_general_search(kind, change):
    document = day("").model_dump(mode="json", by_alias=True, exclude_unset=True)
    document[kind][0] |= change
    part = part_of(Problem.parse(document))
    assert territory_of(part.net, part.scope) is None


def test_regions_hold_each_drop_and_each_truck_once():
    part = begun(day("prizes fleet"))
    land = territory_of(part.net, part.scope)
    parts = regions(land, layout_of_plan(part.net, land, part.plan, part.scope.count), 3, np.random.default_rng(0))
    nodes = np.concatenate([each for part in parts for each in (part.spare, *(nodes for _, nodes in part.tours))])
    assert sorted(nodes[nodes < 30]) == list(range(30))
    assert sum(len(each.tours) + each.idle.sum() for each in parts) == part.scope.count.sum()


@pytest.mark.parametrize("features", ["depots trips windows", "collections breaks"])
def test_a_plan_cooled_by_regions_passes_the_checker(features, monkeypatch):
    monkeypatch.setenv("HAULPLAN_THREADS", "2")
    monkeypatch.setattr("haulplan.sharing.multidrop.cooling._DROPS_IN_A_REGION", 10)
    monkeypatch.setattr("haulplan.sharing.multidrop.cooling._TOURS_IN_A_REGION", 1)
    problem = day(features, drops=40)
    first, plan = (solve(problem, time_limit=seconds).summary for seconds in (0, 1))
    assert (plan.uncovered, plan.cost) <= (first.uncovered, first.cost)
