"""From columns to a plan: timetables, what became of the other loads, and the check that every plan must pass."""

from collections.abc import Callable

import numpy as np

from haulplan.advice.reasons import NOT_MADE, ReasonMemory
from haulplan.check import Checker
from haulplan.master.bounds import Bound
from haulplan.master.columns import Columns
from haulplan.master.scope import Scope
from haulplan.master.score import Score
from haulplan.model import Fault, InvalidProblem, Plan, Problem, Route, Unassigned
from haulplan.native.jit import Array
from haulplan.network.compile import Compiled
from haulplan.network.freight import fallback
from haulplan.routes.timetable import timetable

# Puts holds into routes, given a way to tell which of them are legal.
Holding = Callable[[list[Route], Callable[[list[Route]], list[bool]]], list[Route]]

_KEPT_FOR_LATER = ", but that truck is expected to save more on loads that are yet to be tendered."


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


def _proven(bound: Bound | None, cost: float, score: Score) -> float | None:
    if bound is None:
        return None
    least = max(0.0, bound.given(score))
    if least > cost + score.rounding + 1e-3:
        raise IllegalPlan(f"the lower bound {least} is above the plan's cost {cost}")
    if least == 0 < cost:
        return None
    return cost if least >= cost - score.rounding - 1e-4 * (cost > 100) else least


def _looking_ahead(entry: Unassigned) -> Unassigned:
    """Money alone would have this load hauled, so say what else was weighed."""
    if entry.outcome == "uncovered" or not entry.reason.endswith(NOT_MADE):
        return entry
    return entry.model_copy(update={"reason": entry.reason.removesuffix(NOT_MADE) + _KEPT_FOR_LATER})


class Publisher:
    """Makes one plan after another, keeping the timetables and the verdicts of routes that have not changed."""

    def __init__(self) -> None:
        self._checker, self._reasons = Checker(), ReasonMemory()
        self._routes: dict[int, Route] = {}

    def publish(
        self,
        given: Problem,
        compiled: Compiled,
        scope: Scope,
        plan: Columns,
        marks: Array,
        bound: Bound | None,
        holding: Holding | None = None,
    ) -> Plan:
        """`given` is the problem before it was expanded. `marks` differ, by column, wherever a timetable could.

        A plan that looks ahead comes with `holding`.
        """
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
        if holding:
            routes = holding(routes, lambda tried: [not each.violations for each in checker.verdicts(problem, tried)])
            unassigned = [_looking_ahead(each) for each in unassigned]
        summary = checker.summarize(problem, routes, unassigned)
        if (least := _proven(bound, summary.cost, plan.score(scope))) is not None:
            gap = (summary.cost - least) / summary.cost if summary.cost else 0.0
            summary = summary.model_copy(update={"lower_bound": least, "gap": gap})
        result = Plan(summary=summary, routes=routes, unassigned=unassigned)
        if violations := checker.check(problem, result):
            raise IllegalPlan("; ".join(map(str, violations[:5])))
        return result.model_copy(update={"warnings": checker.warnings(given, routes, problem)})
