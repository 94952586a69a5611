"""What is remembered from one problem to the next must never differ from what would be worked out afresh."""

import random
from dataclasses import fields

import numpy as np

from haulplan import InvalidProblem, Problem
from haulplan.network.compile import Compiler
from haulplan.routes.commitments import settle
from haulplan.warm.digests import Digester
from haulplan.warm.settling import Settler
from tests.replanning.test_against_the_oracle import before_and_after

KINDS = ("locations", "drivers", "loads", "work_rules")


def sharing_records(new: Problem, old: Problem) -> Problem:
    """As the service hands it over: what has not changed is the very same object."""
    lists = {
        kind: [next((one for one in getattr(old, kind) if one == each), each) for each in getattr(new, kind)]
        for kind in KINDS
    }
    return new.model_copy(update=lists)


def test_a_network_compiled_after_another_is_the_one_compiled_afresh():
    compared = 0
    for seed in range(150):
        try:
            old, new = (each.expanded() for each in before_and_after(seed))
            if new.travel.by_great_circle and seed % 2:
                new = new.model_copy(update={"locations": random.Random(seed).sample(new.locations, 5)})
            if new.work_rules and seed % 3 == 0:
                new = new.model_copy(update={"work_rules": [new.work_rules[0].model_copy(update={"start_min": 30})]})
            compiler, digester, settler = Compiler(), Digester(), Settler()
            for problem in (old, sharing_records(new, old)):
                remembered = compiler.compile(problem)
                settler.settle(remembered, digester.digest(remembered))
            settle(fresh := Compiler().compile(new))
        except InvalidProblem:
            continue
        by_position = ("distances", "seconds", "locations") if new.travel.arcs else ()
        for name in (field.name for field in fields(fresh.net) if field.init and field.name not in by_position):
            assert np.array_equal(getattr(remembered.net, name), getattr(fresh.net, name)), f"seed {seed}: {name}"
        compared += 1
    assert compared > 100
