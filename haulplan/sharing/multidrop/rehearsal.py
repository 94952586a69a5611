"""Readying the multi-drop kernels before any clock starts."""

from collections import Counter

import numpy as np

from haulplan.generation.parts import Part
from haulplan.master.scope import whole_scope
from haulplan.model import Problem
from haulplan.native.budget import Budget
from haulplan.network.compile import Compiler
from haulplan.sharing.cooling import Scale
from haulplan.sharing.multidrop.cooling import MultidropCooler
from haulplan.sharing.multidrop.territory import FEWEST_DROPS, territory_of


def may_be_multidrop(problem: Problem) -> bool:
    """Whether some part of the problem could have a territory. It errs towards yes."""
    loads, ends = [load for load in problem.loads if load.shared and not load.via], Counter[tuple[bool, str]]()
    for load in loads:
        for end in (*((True, name) for name in load.pickup.locations), (False, load.delivery.locations[0])):
            ends[end] += load.quantity
    is_large = sum(load.quantity for load in loads) >= FEWEST_DROPS
    return is_large and max(ends.values()) > 1 and any(driver.costs.tariff is None for driver in problem.drivers)


def rehearse_multidrop() -> None:
    places = [{"id": name, "lat": 40.0, "lon": lon} for name, lon in (("A", -90.0), ("B", -89.0))]
    driver = {"id": "D", "start": "A", "available_from": "2030-01-07T00:00:00Z", "costs": {"per_distance": 1}}
    stops = {"pickup": {"location": "A"}, "delivery": {"location": "B"}}
    load = {"id": "L", "shared": True, "quantity": FEWEST_DROPS} | stops
    net = Compiler().compile(Problem.parse({"locations": places, "drivers": [driver], "loads": [load]})).net
    part = Part.of(net, whole_scope(net))
    land = territory_of(net, part.scope)
    assert land is not None
    cooler = MultidropCooler(part, land, np.random.default_rng(0), harvest=False)
    cooler.run(Scale.of(net, part.scope, part.plan), Budget(3600), 10)
