"""From columns to a plan: timetables, what became of the other loads, and the check that every plan must pass."""

import numpy as np

from haulplan.advice.reasons import ReasonMemory
from haulplan.check import Checker
from haulplan.generation.parts import PROVEN
from haulplan.master.bounds import Bound
from haulplan.master.columns import Columns
from haulplan.master.scope import Scope
from haulplan.model import Fault, InvalidProblem, Plan, Problem, Route, Unassigned
from haulplan.native.jit import Array
from haulplan.network.compile import Compiled
from haulplan.network.freight import fallback
from haulplan.routes.timetable import timetable


class IllegalPlan(RuntimeError):
    """The optimizer made a plan that the checker refuses. That is a bug, and the plan is not published."""


def _refuse_breaches(compiled: Compiled, scope: Scope, plan: Columns) -> None:
    problem, faults = compiled.problem, []
    for index in np.flatnonzero(plan.leave(scope).fewest).tolist():
        cause = (
            f"driver {problem.drivers[index].id!r} must be used, but no legal route was found: "
            "it cannot get home within its hours, its limits and available_until"
        )
        faults.append(Fault.at(("drivers", index, "min_used"), cause))
    visits = np.bincount(plan.rows, minlength=len(scope.supply))[len(problem.loads) :]
    for place, made, most in zip(compiled.places.limited, visits, compiled.net.visit_limits, strict=True):
        if made > most:
            cause = f"the drivers who must be used need {made} visits to {problem.locations[place].id!r}"
            faults.append(Fault.at(("locations", place, "max_visits"), cause))
    if faults:
        raise InvalidProblem(faults)


def _proven(bound: Bound | None, cost: float, uncovered: int) -> float | None:
    if bound is None:
        return None
    least = max(0.0, bound.given(uncovered))
    if least > cost + PROVEN * cost + 1e-3:
        raise IllegalPlan(f"the lower bound {least} is above the plan's cost {cost}")
    if least == 0 < cost:
        return None
    return cost if least >= cost * (1 - PROVEN) else least


class Publisher:
    """Makes one plan after another, keeping the timetables and the verdicts of routes that have not changed."""

    def __init__(self) -> None:
        self._checker, self._reasons = Checker(), ReasonMemory()
        self._routes: dict[int, Route] = {}

    def publish(
        self, given: Problem, compiled: Compiled, scope: Scope, plan: Columns, marks: Array, bound: Bound | None
    ) -> Plan:
        """`given` is the problem before it was expanded. `marks` differ, by column, wherever a timetable could."""
        _refuse_breaches(compiled, scope, plan)
        known, self._routes, routes = self._routes, {}, []
        for position in np.argsort(plan.drivers, kind="stable").tolist():
            mark, driver = int(marks[position]), int(plan.drivers[position])
            route = self._routes.get(mark) or known.get(mark) or timetable(compiled, driver, plan.stops_of(position))
            if route is None:
                raise IllegalPlan(f"a route of driver {compiled.problem.drivers[driver].id!r} has no timetable")
            self._routes[mark] = route
            routes.append(route)

        left = plan.leave(scope).supply[: len(compiled.problem.loads)]
        unhauled = np.flatnonzero(left).tolist()
        unassigned = [
            Unassigned(load=load.id, quantity=int(left[index]), outcome=fallback(load)[0], reason=reason)
            for index, reason in zip(unhauled, self._reasons.reasons(compiled, plan, unhauled, marks), strict=True)
            for load in [compiled.problem.loads[index]]
        ]
        problem, checker = compiled.problem, self._checker
        summary = checker.summarize(problem, routes, unassigned)
        if (least := _proven(bound, summary.cost, summary.uncovered)) is not None:
            gap = (summary.cost - least) / summary.cost if summary.cost else 0.0
            summary = summary.model_copy(update={"lower_bound": least, "gap": gap})
        result = Plan(summary=summary, routes=routes, unassigned=unassigned)
        if violations := checker.check(problem, result):
            raise IllegalPlan("; ".join(map(str, violations[:5])))
        return result.model_copy(update={"warnings": checker.warnings(given, routes, problem)})
