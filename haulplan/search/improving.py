"""Improving a plan a neighbourhood at a time, by whichever method has lately gained most for its time."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from haulplan.generation.diving import dive, dive_exactly
from haulplan.generation.parts import Part
from haulplan.generation.rounds import COLD, WARM, Relaxation
from haulplan.master.columns import Columns
from haulplan.master.pool import pooled
from haulplan.master.scope import Scope
from haulplan.master.smoothing import Duals
from haulplan.native.budget import Budget
from haulplan.native.threads import in_parallel, thread_count
from haulplan.pricing.home_runs import home_runs
from haulplan.pricing.truckloads import Pricer
from haulplan.search.neighbourhoods import Neighbourhood, Neighbourhoods, Wishes
from haulplan.sharing.neighbourhood import by_sharing, mostly_truckloads
from haulplan.sharing.polishing.annealing import polish

Replanner = Callable[[Relaxation, Columns, Budget, np.random.Generator], Columns | None]

_MEMORY = 0.9  # of a method's record, from one turn to the next


def narrow(root: Relaxation, scope: Scope, routes: Columns) -> Relaxation:
    """A relaxation of a scope within the root's, starting from its prices, its pool and these routes."""
    net, prices = root.pricer.net, root.duals.prices
    pool = pooled([root.pool.within(scope), routes, home_runs(net, scope)[0]], scope, prices)
    return Relaxation(
        scope, Pricer(net, scope), pool, Duals.at(prices), root.unit, root.width, cheap_rest=root.cheap_rest
    )


def by_diving(local: Relaxation, _routes: Columns, budget: Budget, rng: np.random.Generator) -> Columns:
    local.cool(WARM, COLD, 6, budget.portion(0.4))
    return dive(local, 0.08, budget, rng)


def by_glop(local: Relaxation, routes: Columns, budget: Budget, rng: np.random.Generator) -> Columns | None:
    local.cool(WARM, COLD, 3, budget.portion(0.3))
    local.pool = Columns.joined([routes, pooled([local.pool], local.scope, local.duals.prices, per_truck=12)])
    return dive_exactly(local, routes.score(local.scope).penalized, budget, rng)


def by_polishing(local: Relaxation, routes: Columns, budget: Budget, rng: np.random.Generator) -> Columns:
    """Ruin and recreate, which suits long routes, where labelling sees little of what is possible."""
    steps = min(40 * int(local.scope.supply.sum()), 8000) + 50
    return polish(
        local.pricer.net, local.scope, routes, budget, rng, heat=rng.uniform(0.01, 0.08) * local.unit, steps=steps
    )


def by_annealing(local: Relaxation, routes: Columns, budget: Budget, rng: np.random.Generator) -> Columns:
    """The same from a heat that melts the routes, for work on which prices guide badly."""
    steps = 150 * int(local.scope.supply.sum()) + 50
    return polish(local.pricer.net, local.scope, routes, budget, rng, heat=0.25 * local.unit, steps=steps)


@dataclass
class Method:
    replan: Replanner
    size: int  # routes in a neighbourhood
    gained: float = 0.0
    seconds: float = 0.0
    total_seconds: float = 0.0
    total_gain: float = 0.0


def methods_for(part: Part, *, quick: bool = False) -> list[Method]:
    """The ways to re-plan a neighbourhood of this part; if `quick`, only those that take a tenth of a second or so."""
    if quick and part.shares_trucks:
        others = [Method(by_glop, 24), Method(by_diving, 48)] if mostly_truckloads(part) else [Method(by_sharing, 16)]
        return [Method(by_sharing, min(len(part.plan) + 8, 200)), *others]
    # Sizes are for routes of three loads or so. The work goes with the loads, so longer routes come fewer at a time.
    scale = min(1.0, 3.5 * len(part.plan) / max(1, len(part.plan.rows)))
    sized: list[tuple[Replanner, int]]
    if quick:
        sized = [(by_glop, 10), (by_glop, 16)] if scale > 0.5 else [(by_polishing, 48), (by_glop, 14)]
    else:
        dives = [size for size in (60, 200, 600, 1800) if size * scale < 1.5 * len(part.plan)] or [60]
        sized = [(by_polishing, 60), *((by_diving, size) for size in dives), (by_glop, 14), (by_glop, 36)]
        sized.append((by_annealing, 150))
    return [Method(replan, max(3, round(size * scale))) for replan, size in sized]


def _next_method(methods: list[Method]) -> Method:
    """Time goes to methods in proportion to what they gain in it; none is ever shut out."""
    rates = np.array([each.gained / (each.seconds + 1e-9) for each in methods])
    shares = (rates / (rates.max() + 1e-12)) ** 2 + 0.08
    return methods[int(np.argmin([each.total_seconds for each in methods] / shares))]


def replan_neighbourhood(
    root: Relaxation,
    plan: Columns,
    budget: Budget,
    task: tuple[Method, Neighbourhood, np.random.Generator],
    _thread: int,
) -> Columns | None:
    """New routes for a neighbourhood, which may or may not be better than its old ones."""
    method, neighbourhood, rng = task
    if budget.over() or not len(neighbourhood.scope.drivers):
        return None
    routes = plan.take(neighbourhood.routes)
    return method.replan(narrow(root, neighbourhood.scope, routes), routes, budget.portion(1), rng)


def merge(part: Part, plan: Columns, results: list[tuple[Neighbourhood, Columns | None]], phase: str) -> None:
    """Put new routes in place of old ones in `plan`, the greatest gain first. Of two that overlap, one is used."""

    def gain(neighbourhood: Neighbourhood, routes: Columns) -> tuple[float, ...]:
        old, new = plan.take(neighbourhood.routes).score(neighbourhood.scope), routes.score(neighbourhood.scope)
        return (
            (old.breaches - new.breaches, *np.subtract(old.missed, new.missed), old.loss - new.loss)
            if new.beats(old)
            else ()
        )

    gains = [(gain(where, routes), where, routes) for where, routes in results if routes is not None]
    kept, added = np.ones(len(plan), np.bool_), [Columns.blank()]
    for gained, neighbourhood, routes in sorted(gains, key=lambda each: each[0], reverse=True):
        if gained and kept[neighbourhood.routes].all():
            without = kept.copy()
            without[neighbourhood.routes] = False
            if part.offer(Columns.joined([plan.take(without), *added, routes]), phase):
                kept, added = without, [*added, routes]


class Improver:
    """Improves one part's plan, and remembers between calls which methods have paid."""

    def __init__(self, part: Part, root: Relaxation, rng: np.random.Generator) -> None:
        self._part, self._root, self._rng = part, root, rng
        self._wishes = Wishes.at(root.pool, part.scope, root.duals.prices)
        self.methods = methods_for(part)

    def run(self, budget: Budget) -> None:
        longest = max(0.2, budget.left() / 4)  # for one turn, so that no slow method takes all of the time
        while not budget.over() and not self._part.proven:
            self._turn(_next_method(self.methods), budget.portion(1, most=longest))

    def try_every_method(self, budget: Budget) -> None:
        for method in self.methods:
            self._turn(method, budget)

    def _turn(self, method: Method, budget: Budget) -> None:
        part, plan, before, began = self._part, self._part.plan, self._part.score, time.monotonic()
        # Several tasks a thread even out their lengths. If they cannot all be apart, they compete.
        count = thread_count() * int(np.clip(len(plan) // (4 * thread_count() * method.size), 1, 4))
        draw = partial(Neighbourhoods, part.scope, plan, self._wishes, self._rng)
        sources = [draw()] * count if count * method.size <= len(plan) else [draw() for _ in range(count)]
        tasks = [(method, source.where_it_hurts(method.size), self._rng.spawn(1)[0]) for source in sources]
        results = in_parallel(partial(replan_neighbourhood, self._root, plan, budget), tasks)
        merge(part, plan, [(task[1], routes) for task, routes in zip(tasks, results, strict=True)], "improving")
        part.changed("improving")
        gain = before.penalized - part.score.penalized
        seconds = time.monotonic() - began
        method.gained = _MEMORY * method.gained + max(gain, 0.0)
        method.seconds = _MEMORY * method.seconds + seconds
        method.total_seconds += seconds
        method.total_gain += gain
