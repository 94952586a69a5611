"""Tiny problems that call every kernel once."""

from collections.abc import Callable
from datetime import datetime
from typing import Any

import numpy as np

from haulplan.advice.advisor import Advisor
from haulplan.generation.parts import Part
from haulplan.lookahead.demand import EXPECTED, Demand
from haulplan.master.scope import whole_scope
from haulplan.model import Problem
from haulplan.native.budget import Budget
from haulplan.network.compile import Compiler
from haulplan.replanning.planner import Planner
from haulplan.routes.commitments import settle
from haulplan.search.improving import Improver
from haulplan.search.proof import tighten
from haulplan.search.truckloads import TruckloadSearch
from haulplan.sharing.multidrop.rehearsal import may_be_multidrop, rehearse_multidrop
from haulplan.sharing.regions import regions
from haulplan.sharing.search import SharedSearch

_PLACES = [{"id": name, "lat": 40.0, "lon": lon} for name, lon in (("A", -90.0), ("B", -89.0), ("C", -88.0))]
_START = "2030-01-07T00:00:00Z"
_DRIVER = {"id": "D", "count": 4, "start": "A", "available_from": _START, "costs": {"per_distance": 1}}


def _problem(lanes: list[str], **fields: Any) -> Problem:
    loads = [{"id": lane, "pickup": {"location": lane[0]}, "delivery": {"location": lane[1]}} for lane in lanes]
    return Problem.parse({"locations": _PLACES, "drivers": [_DRIVER], "loads": loads, **fields})


def _with_a_load_left_out() -> Problem:
    problem = _problem(["AB", "BC"])
    flatbed = problem.loads[1].model_copy(update={"requires": ["flatbed"]})
    return problem.model_copy(update={"loads": [problem.loads[0], flatbed]})


def _first_plans() -> None:
    Planner().optimize(_with_a_load_left_out(), time_limit=0)


def _truckloads() -> None:
    net = Compiler().compile(_problem(["AB", "BC"])).net
    part, rng = Part.of(net, whole_scope(net)), np.random.default_rng(0)
    search = TruckloadSearch(part, rng)
    search.begin(Budget(3600))
    root = search.relax(Budget(3600))
    Improver(part, root, rng).try_every_method(Budget(3600))
    tighten(part, root, Budget(3600))
    plan = Planner().optimize(_problem(["AB", "BC"]), time_limit=3600)
    Planner().optimize(_problem(["AB", "CA"]), time_limit=3600, start=plan)


def _replanning() -> None:
    planner, problem = Planner(), _problem(["AB", "CA"])
    planner.optimize(_problem(["AB", "BC"]), time_limit=3600)
    planner.replan(problem, time_limit=3600, change_cost=0)
    now = int(datetime.fromisoformat(_START).timestamp())
    expected = np.array([(1, 2, now + 24 * 3600, now + 48 * 3600, 1)], EXPECTED)
    Planner().optimize(problem, time_limit=0, demand=Demand(now, problem.locations, expected))


def _roads() -> None:
    arcs = [{"from": ends[0], "to": ends[1], "distance": 1, "minutes": 1} for ends in ("AB", "BA")]
    Planner().optimize(_problem(["AB"], travel={"arcs": arcs}), time_limit=3600)


def _advice() -> None:
    problem = _with_a_load_left_out()
    advisor = Advisor(problem, Planner().optimize(problem, time_limit=0))
    advisor.best_drivers("AB")
    advisor.best_loads("D")


def _shared_trucks() -> None:
    loads = _problem(["AB", "AC"]).loads
    problem = _problem([]).model_copy(update={"loads": [load.model_copy(update={"shared": True}) for load in loads]})
    net = Compiler().compile(problem).net
    part, rng = Part.of(net, whole_scope(net)), np.random.default_rng(0)
    search = SharedSearch(part, rng)
    search.begin(Budget(3600))
    search.run(Budget(3600))
    regions(net, part.scope, part.plan, 1, rng)
    loaded = problem.drivers[0].model_copy(update={"count": 1, "aboard": ["AB", "AC"]})
    settle(Compiler().compile(problem.model_copy(update={"drivers": [loaded]})))


# For each: whether solving a problem needs it, and the rehearsal itself. Each may lean on those before it.
REHEARSALS: dict[str, tuple[Callable[[Problem], bool], Callable[[], None]]] = {
    "first-plans": (lambda problem: True, _first_plans),
    "truckloads": (lambda problem: True, _truckloads),
    "replanning": (lambda problem: False, _replanning),
    "advice": (lambda problem: False, _advice),
    "roads": (lambda problem: not problem.travel.by_great_circle, _roads),
    "shared-trucks": (lambda problem: any(load.shared for load in problem.loads), _shared_trucks),
    "multi-drop": (may_be_multidrop, rehearse_multidrop),
}
