"""Events on tiny problems with every feature, against an exhaustive search. Set ORACLE_SEEDS to try more."""

import os
import random
from collections import Counter
from copy import deepcopy
from datetime import datetime, timedelta

import numpy as np
import pytest

from haulplan import InvalidProblem, Problem, check
from haulplan.master.bounds import lagrangian
from haulplan.master.scope import whole_scope
from haulplan.network.compile import Compiler
from haulplan.replanning import planner as planning
from haulplan.replanning import proving
from haulplan.routes.commitments import settle
from haulplan.warm.certificate import Certificate, Keys
from haulplan.warm.digests import Digester
from haulplan.warm.floors import crude_floors
from tests.oracles.exhaustive import Exhaustive, rank_of
from tests.oracles.problems import draw

SEEDS = int(os.environ.get("ORACLE_SEEDS", "0"))
HOLDING = ("aboard", "committed", "reserved")


def without_a_load(rng, document):
    name = document["loads"].pop(rng.randrange(len(document["loads"])))["id"]
    for driver in document["drivers"]:
        for field in HOLDING:
            if driver.get(field) == [name]:
                del driver[field]
                driver.pop("trip_so_far", None)


def later(rng, document):
    driver = rng.choice(document["drivers"])
    driver["available_from"] = (datetime.fromisoformat(driver["available_from"]) + timedelta(hours=2)).isoformat()


def released(_, document):
    for driver in document["drivers"]:
        for field in ("committed", "reserved", "max_deadhead", "avoids", "time_off"):
            driver.pop(field, None)


def revalued(rng, document):
    rng.choice(document["loads"]).update(priority=rng.randint(0, 3), revenue=10 * rng.randint(1, 300))


def relocated(rng, document):
    location = rng.choice(document["locations"])
    location |= {"lat": rng.choice(document["locations"])["lat"]} if "lat" in location else {"area": "X/south"}


EVENTS = (without_a_load, without_a_load, without_a_load, later, later, released, revalued, relocated)


def before_and_after(seed):
    """Two problems that are one event apart, in either direction. Most are by great circle, where most is carried."""
    rng = random.Random(seed)
    document, features = draw(seed)
    if seed % 4:
        document, _ = draw(seed, only={*features, "great_circle"} - {"matrix", "metric", "arcs"})
    changed = deepcopy(document)
    rng.choice(EVENTS)(rng, changed)
    return rng.sample([Problem.parse(document), Problem.parse(changed)], 2)


def keys_of(oracle):
    compiled = Compiler().compile(oracle.problem)
    settle(compiled)
    return Keys.of(compiled.net, whole_scope(compiled.net), Digester().digest(compiled))


def true_floors(oracle, keys, prices):
    """By driver: the least reduced cost of all its routes, or of none where it may stay idle."""
    rows = [load.id for load in oracle.problem.loads]
    rows += [(place.id,) for place in oracle.problem.locations if place.max_visits is not None]
    floors, prices = np.where(keys.scope.fewest > 0, 1e7, 0.0), prices * (keys.scope.supply > 0)
    for index, routes in enumerate(oracle.routes):
        for key, orders in routes.orders.items():
            used = Counter([*key[0], *zip(key[1])])
            paid = prices @ [used[row] for row in rows]
            if min(order[1] for order in orders) - paid < floors[index] and (route := routes.best(key)):
                is_punctual = 60 * route[0] <= keys.net.drivers["late_allowed"][index]
                floors[index] = min(floors[index], route[1] - paid if is_punctual else np.inf)
    return floors


def test_the_tightest_floors_still_hold_wherever_an_event_leaves_them():
    kept = 0
    for seed in range(SEEDS or 60):
        try:
            old, new = map(Exhaustive, before_and_after(seed))
            old_keys, new_keys = keys_of(old), keys_of(new)
        except InvalidProblem:
            continue
        prices = np.random.default_rng(seed).uniform(0, (200, 600, 2000)[seed % 3], len(old_keys.rows))
        prices[len(old.problem.loads) :] *= -0.1
        prices = np.minimum(prices, old_keys.scope.penalty)
        bound = lagrangian(old_keys.scope, prices, true_floors(old, old_keys, prices))
        if certificate := Certificate.behind(bound, old_keys):
            prices, floors = Certificate.from_bytes(certificate.to_bytes()).carried(new_keys)
            claimed = np.fmax(floors, crude_floors(new_keys.net, new_keys.scope, prices))
            assert (claimed <= true_floors(new, new_keys, prices) + 0.01).all(), f"seed {seed}"
            kept += np.isfinite(floors).any()
    assert kept > (SEEDS or 60) / 3


@pytest.mark.parametrize("as_a_large_fleet", [True, False])
def test_every_plan_after_an_event_is_legal_and_no_plan_undercuts_its_bound(as_a_large_fleet, monkeypatch):
    if as_a_large_fleet:
        monkeypatch.setattr(planning, "_TINY", 0)
        monkeypatch.setattr(proving, "SMALL", 0)
        monkeypatch.setattr(proving, "_FEW_SHARED", 1)
    bounds = 0
    for seed in range(1000, 1000 + (SEEDS or 20)):
        try:
            (old, new), planner = before_and_after(seed), planning.Planner()
            planner.optimize(old, time_limit=0.03)
            plans = [planner.replan(new, time_limit=0.1, change_cost=0)]
        except InvalidProblem:
            continue
        if job := planner.follow_up():
            job.search(time_limit=0.05, change_cost=0)
            job.prove(time_limit=1)
            plans += filter(None, [planner.adopt(job)])
        oracle = Exhaustive(new)
        for plan in plans:
            assert check(new, plan) == [], f"seed {seed}"
            left, bound = {each.load: each.quantity for each in plan.unassigned}, plan.summary.lower_bound
            rank = rank_of(oracle.problem, plan.summary.late_min, sum(route.cost for route in plan.routes), left)
            assert bound is None or not oracle.undercutting(rank, bound), f"seed {seed}"
            bounds += bound is not None
    assert bounds > (SEEDS or 20) / 3
