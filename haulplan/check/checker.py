"""Judges a whole plan: each route by replay, then what holds between routes, then the summary."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any, NamedTuple

from haulplan.check.atlas import Atlas
from haulplan.check.repeats import Repeats
from haulplan.check.replay import Verdict, replay
from haulplan.check.violations import Kind, Violation, agrees
from haulplan.check.warnings import plan_warnings, problem_warnings
from haulplan.identity import not_among
from haulplan.model import Driver, Load, Plan, Problem, Route, Summary, Unassigned


def check(problem: Problem | Mapping[str, Any], plan: Plan | Mapping[str, Any]) -> list[Violation]:
    """Every rule that the plan breaks, and every figure that it misstates. Empty when the plan is legal."""
    return Checker().check(Problem.parse(problem), Plan.parse(plan))


class _Figures(NamedTuple):
    """What one route adds to a summary; or all of them together."""

    cost: float = 0.0
    revenue: float = 0.0
    loaded_distance: float = 0.0
    empty_distance: float = 0.0
    return_distance: float = 0.0
    late_min: float = 0.0
    hauled: float = 0
    shared: float = 0


class _Judged(NamedTuple):
    route: Route
    driver: Driver | None
    verdict: Verdict
    figures: _Figures


def _judge(atlas: Atlas, route: Route) -> _Judged:
    verdict = replay(atlas, route)
    hauled = [atlas.loads[name] for name in verdict.hauled]
    revenue, shared = sum(load.revenue or 0.0 for load in hauled), sum(load.shared for load in hauled)
    distances = verdict.loaded_distance, verdict.empty_distance, verdict.return_distance
    figures = _Figures(verdict.cost, revenue, *distances, verdict.late_min, len(hauled), shared)
    return _Judged(route, atlas.drivers.get(route.driver), verdict, figures)


class Checker:
    """Checks one plan after another, replaying only the routes whose records have changed. Not thread-safe."""

    def __init__(self) -> None:
        self._given: Problem | None = None
        self._atlas: Atlas | None = None
        # By id(route). Holding the route keeps that id from passing to another object.
        self._memory: dict[int, _Judged] = {}
        self._repeats = Repeats()

    def check(self, problem: Problem, plan: Plan) -> list[Violation]:
        """As `check`."""
        atlas, judged = self._open(problem), self._judged(problem, plan.routes)
        verdicts = [each.verdict for each in judged]
        found = [replace(each, route=index) for index, verdict in enumerate(verdicts) for each in verdict.violations]
        found += _outcome_violations(atlas, plan.unassigned)
        found += _fleet_violations(atlas, plan.routes, verdicts)
        # Totals mean nothing while a route could not be followed.
        if all(verdict.complete for verdict in verdicts):
            found += _coverage_violations(atlas, verdicts, plan.unassigned)
            true = _summary(atlas, judged, plan.unassigned, plan.summary.lower_bound)
            found += _summary_violations(plan.summary, true)
        return found

    def verdicts(self, problem: Problem, routes: Sequence[Route]) -> list[Verdict]:
        """Each route judged on its own. Routes that are not among these are forgotten."""
        return [each.verdict for each in self._judged(problem, routes)]

    def _judged(self, problem: Problem, routes: Sequence[Route]) -> list[_Judged]:
        atlas, known = self._open(problem), self._memory
        distinct = dict(zip(map(id, routes), routes, strict=True))
        self._memory = {key: known.get(key) or _judge(atlas, route) for key, route in distinct.items()}
        return list(map(self._memory.__getitem__, map(id, routes)))

    def summarize(
        self,
        problem: Problem,
        routes: Sequence[Route],
        unassigned: Sequence[Unassigned],
        lower_bound: float | None = None,
    ) -> Summary:
        """The summary of a plan made of these parts, from replayed figures."""
        return _summary(self._open(problem), self._judged(problem, routes), unassigned, lower_bound)

    def warnings(self, problem: Problem, routes: Sequence[Route], expanded: Problem | None = None) -> list[str]:
        """What is legal, yet may be a slip in the data. A caller that has `problem.expanded()` saves making it anew."""
        verdicts, atlas = self.verdicts(expanded or problem, routes), self._open(expanded or problem)
        found = [*problem_warnings(atlas.problem), *self._repeats.warnings(atlas, routes)]
        return [*found, *plan_warnings(atlas, routes, verdicts)]

    def _open(self, problem: Problem) -> Atlas:
        """Index a problem, and forget the verdicts that it puts in doubt."""
        if self._atlas is None or problem is not self._given:
            earlier, atlas = self._atlas, Atlas(problem.expanded(), self._atlas)
            self._atlas, self._given = atlas, problem
            if earlier is None or not atlas.same_as_earlier:
                self._memory = {}
            else:
                for key in _in_doubt(earlier.problem, atlas.problem, self._memory):
                    if not _still_holds(atlas, self._memory[key]):
                        del self._memory[key]
        return self._atlas


def _in_doubt(before: Problem, now: Problem, memory: Mapping[int, _Judged]) -> list[int]:
    """The routes that rest on a record which is no longer the very same object."""
    if before.work_rules != now.work_rules:
        return list(memory)
    drivers, loads, places = (
        {each.id for each in not_among(getattr(before, kind), getattr(now, kind))}
        for kind in ("drivers", "loads", "locations")
    )
    return [
        key
        for key, (route, _, verdict, _) in memory.items()
        if route.driver in drivers
        or not verdict.complete
        or (loads and not loads.isdisjoint(verdict.loads))
        or (places and not places.isdisjoint(verdict.locations))
    ]


def _still_holds(atlas: Atlas, judged: _Judged) -> bool:
    route, driver, verdict, _ = judged
    # Lists compare their items by identity first, and by value only when that fails.
    then = [driver, verdict.rules, *verdict.loads.values(), *verdict.locations.values()]
    current = atlas.drivers.get(route.driver)
    now = [current, current and atlas.problem.rules_of(current), *map(atlas.loads.get, verdict.loads)]
    return verdict.complete and then == [*now, *map(atlas.locations.get, verdict.locations)]


def _price(load: Load, outcome: str) -> float | None:
    """What an outcome costs for one unit of a load; None if the load cannot have it."""
    if outcome == "outsourced":
        return load.outsource_cost
    if outcome == "declined":
        return (load.revenue or 0.0) if load.optional else None
    return None if load.optional or load.outsource_cost is not None else 0.0


def _outcome_violations(atlas: Atlas, unassigned: Sequence[Unassigned]) -> Iterator[Violation]:
    for entry in unassigned:
        if (load := atlas.loads.get(entry.load)) is None:
            yield Violation(Kind.UNKNOWN_ID, f"the problem has no load {entry.load!r}", load=entry.load)
        elif entry.quantity < 1 or _price(load, entry.outcome) is None:
            yield Violation(Kind.OUTCOME, f"{entry.quantity} of {load.id!r} cannot be {entry.outcome}", load=load.id)


def _coverage_violations(
    atlas: Atlas, verdicts: Sequence[Verdict], unassigned: Sequence[Unassigned]
) -> Iterator[Violation]:
    accounted = Counter(chain.from_iterable(verdict.hauled for verdict in verdicts))
    for entry in unassigned:
        accounted[entry.load] += entry.quantity
    for name, load in atlas.loads.items():
        if accounted[name] != load.quantity:
            message = f"{name!r} has quantity {load.quantity}, and the plan accounts for {accounted[name]}"
            yield Violation(Kind.COVERAGE, message, load=name)


def _fleet_violations(atlas: Atlas, routes: Sequence[Route], verdicts: Sequence[Verdict]) -> Iterator[Violation]:
    used = Counter(route.driver for route in routes)
    for name, driver in atlas.drivers.items():
        if used[name] > driver.count:
            yield Violation(Kind.DRIVER_COUNT, f"has {used[name]} routes and a count of {driver.count}", name)
        elif used[name] < driver.min_used:
            yield Violation(Kind.DRIVER_COUNT, f"has {used[name]} routes and a min_used of {driver.min_used}", name)
        elif not used[name] and driver.held:
            yield Violation(Kind.COMMITMENT, "has loads aboard, committed or reserved, and no route", name)
    limits = {name: place.max_visits for name, place in atlas.locations.items() if place.max_visits is not None}
    arrivals = Counter(chain.from_iterable(verdict.arrivals for verdict in verdicts if limits))
    for name, most in limits.items():
        if (visits := arrivals[name]) > most:
            yield Violation(Kind.VISITS, f"{visits} legs end at {name!r}, over its max_visits of {most}")


def _summary(
    atlas: Atlas, judged: Sequence[_Judged], unassigned: Sequence[Unassigned], lower_bound: float | None
) -> Summary:
    total = _Figures(*map(sum, zip(*(each.figures for each in judged), strict=True)))
    spent, revenue, loaded, empty = total.cost, total.revenue, total.loaded_distance, total.empty_distance
    forgone, lost, uncovered = 0.0, 0.0, 0
    for entry in unassigned:
        if (load := atlas.loads.get(entry.load)) is None:
            continue
        price = entry.quantity * (_price(load, entry.outcome) or 0.0)
        if entry.outcome == "outsourced":
            spent += price
            revenue += entry.quantity * (load.revenue or 0.0)
        elif entry.outcome == "declined":
            forgone += price
        else:
            uncovered += entry.quantity
            lost += entry.quantity * (load.revenue or 0.0)
    cost = spent + forgone
    priced = any(load.revenue is not None for load in atlas.problem.loads)
    return Summary(
        cost=cost,
        lower_bound=lower_bound,
        gap=None if lower_bound is None else max(0.0, (cost - lower_bound) / cost) if cost else 0.0,
        drivers_used=len(judged),
        uncovered=uncovered,
        late_min=total.late_min,
        loaded_distance=loaded,
        empty_distance=empty,
        load_factor=loaded / (loaded + empty) if loaded else 0.0,
        revenue=revenue if priced else None,
        margin=revenue - spent if priced else None,
        out_and_back_empty_distance=total.return_distance if total.hauled and not total.shared else None,
        lost_revenue=lost or None,
    )


def _summary_violations(stated: Summary, true: Summary) -> Iterator[Violation]:
    for name in Summary.model_fields:
        said, found = getattr(stated, name), getattr(true, name)
        if name == "lost_revenue":
            found = found or 0.0
        if said is None or found is None:
            continue
        scale = 100 if name in ("gap", "load_factor") else 1  # shares are compared as percentages
        if not (said == found if isinstance(found, int) else agrees(scale * said, scale * found)):
            yield Violation(Kind.SUMMARY, f"{name} is {round(found, 4):,}, not {said:,}")
    bound = stated.lower_bound
    if bound is None and stated.gap is not None:
        yield Violation(Kind.BOUND, "a gap is stated without a lower_bound")
    elif bound is not None and bound > true.cost and not agrees(bound, true.cost):
        yield Violation(Kind.BOUND, f"lower_bound {bound:,.2f} is above the plan's own cost of {true.cost:,.2f}")
