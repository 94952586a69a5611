"""Holds the planner against the exhaustive search, on one problem."""

import random
import time
from collections import Counter
from typing import NamedTuple

import numpy as np

from haulplan import InvalidProblem, Problem, check, solve
from haulplan.master.scope import whole_scope
from haulplan.native.budget import Budget
from haulplan.network.compile import Compiler
from haulplan.routes.commitments import settle
from haulplan.routes.relaxed import can_prove
from haulplan.search.proof import ExactPricer
from tests.oracles.exhaustive import Exhaustive, rank_of

FAULTS = ("false bound", "false floor", "false reason", "illegal plan", "exception")
_LINGER = 0.01  # seconds left to the bound once the optimum is found


class Finding(NamedTuple):
    """One of `FAULTS`; or not optimal, refused, proven, oracle beaten, or oracle slip."""

    kind: str
    detail: str = ""
    witness: object = None  # a legal plan or route that shows it


def findings(document, time_limits=(0.05, 0.5), seed=0):
    """A later time limit is tried only while the optimum has not been found."""
    problem = Problem.parse(document)
    oracle = Exhaustive(problem)
    best, found = oracle.best(), []
    try:
        for time_limit in time_limits:
            found = [each for each in found if each.kind in FAULTS] + list(_solving(oracle, best, time_limit))
            if all(each.kind != "not optimal" for each in found):
                break
        found += _pricing(oracle, random.Random(seed))
    except InvalidProblem as refusal:
        found += [Finding("refused", f"{best[0]} is legal: {refusal}", best[1])] if best else []
    except Exception as error:
        kind = "false bound" if "lower bound" in str(error) else "exception"
        found.append(Finding("illegal plan" if "driver '" in str(error) else kind, f"{error!r:.400}", best and best[1]))
    return found + [Finding("oracle slip", slip) for slip in oracle.slips[:1]]


def _solving(oracle, best, time_limit):
    deadline = [np.inf]

    def progress(report):
        if best and report.cost is not None and abs(report.cost - best[0].cost) <= 0.01:
            deadline[0] = min(deadline[0], time.monotonic() + _LINGER * time_limit / 0.05)

    plan = solve(oracle.given, time_limit=time_limit, progress=progress, stop=lambda: time.monotonic() > deadline[0])
    if violations := check(oracle.given, plan):
        yield Finding("illegal plan", str(violations[0]))
    left, bound = {each.load: each.quantity for each in plan.unassigned}, plan.summary.lower_bound
    rank = rank_of(oracle.problem, plan.summary.late_min, sum(route.cost for route in plan.routes), left)
    if bound is not None and (cheaper := oracle.undercutting(rank, bound)):
        yield Finding("false bound", f"{bound:.2f} is proven for {rank}, but {cheaper[0]} is legal", cheaper[1])
    if best is None or rank.beats(best[0]):
        yield Finding("oracle beaten", f"{rank} against {best and best[0]}", plan)
    elif best[0].beats(rank):
        yield Finding("not optimal", f"{rank}, with a gap of {plan.summary.gap}; {best[0]} is legal", best[1])
    for entry in plan.unassigned:
        if entry.reason.startswith(("No truck can", "Its own")) and (route := oracle.hauling(entry.load)):
            yield Finding("false reason", f"{entry.load}: {entry.reason}", route)
    if plan.summary.gap == 0:
        yield Finding("proven")


def _pricing(oracle, rng):
    """At random prices, no route may have a reduced cost below the floor that truckload pricing proves for it."""
    compiled = Compiler().compile(oracle.problem)
    settle(compiled)
    net, scope = compiled.net, whole_scope(compiled.net)
    if any(load.shared for load in oracle.problem.loads) or not can_prove(net, scope.drivers):
        return
    rows = [load.id for load in oracle.problem.loads]
    rows += [(oracle.problem.locations[place].id,) for place in compiled.places.limited]
    level = rng.choice([200, 600, 2000])
    prices = [rng.uniform(0, level) if isinstance(row, str) else -rng.uniform(0, 100) for row in rows]
    prices = np.array(prices) * (scope.supply > 0)
    pricer = ExactPricer(net, scope, 200.0, 0.02, roughly=rng.random() < 0.3)
    floors = pricer.price(scope, prices, np.where(scope.fewest > 0, 1e7, 0.0), Budget(0.05)).floor
    for routes, floor, late_allowed in zip(oracle.routes, floors, net.drivers["late_allowed"], strict=True):
        for key, orders in routes.orders.items():
            used = Counter([*(name for name in key[0] if name not in routes.driver.bound), *zip(key[1])])
            units = np.array([used[row] for row in rows])
            too_cheap = floor + prices @ units - 0.01
            if any(units > scope.supply) or min(order[1] for order in orders) >= too_cheap:
                continue
            if (route := routes.best(key)) and route[1] < too_cheap and 60 * route[0] <= late_allowed:
                detail = f"{routes.driver.id} has the floor {floor:.2f} at the prices {prices.round(2).tolist()}"
                yield Finding("false floor", f"{detail}, and {key[0]} costs {route[1] - prices @ units:.2f}", route[2])
                return
