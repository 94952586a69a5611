"""Bounds for a plan that a search without a proof has made: carried over events, made good, or proven anew."""

from dataclasses import replace

import numpy as np

from haulplan.generation.parts import Part, split
from haulplan.generation.prices import typical_price
from haulplan.master.bounds import Bound, lagrangian
from haulplan.master.pool import best_by_driver
from haulplan.master.scope import Scope
from haulplan.master.score import Score
from haulplan.native.budget import Budget
from haulplan.native.jit import Array
from haulplan.network.records import Network
from haulplan.replanning.searches import Found, Run
from haulplan.routes.relaxed import can_prove
from haulplan.search.engine import Engine
from haulplan.search.proof import ExactPricer, quick_bound
from haulplan.search.truckloads import TruckloadSearch
from haulplan.sharing.unshared import unshared
from haulplan.warm.certificate import Certificate
from haulplan.warm.floors import crude_floors

SMALL = 260  # rows, which branching can prove
_NEGLIGIBLE = 0.0005  # of all prices together
_FEW_SHARED = 0.05  # of the loads
_MOST_REPRICED = 600  # drivers; more wait for a proof of the whole


def _best(bounds: list[Bound], score: Score) -> Bound | None:
    """Of equals, the first."""
    return max(bounds, key=lambda bound: bound.given(score) // score.rounding, default=None)


def _bound_at(run: Run, prices: Array, floors: Array) -> Bound:
    """A driver with no floor counts with a crude one, and is remembered as having none."""
    crude = crude_floors(run.compiled.net, run.scope, prices)
    return replace(lagrangian(run.scope, prices, np.fmax(floors, crude)), floors=floors)


def with_bounds(run: Run, found: Found, *bounds: Bound | None) -> Found:
    """With the best of its own bounds and these."""
    score, every = found.plan.score(run.scope), list(filter(None, (*bounds, found.priced, found.bound)))
    priced = _best([each for each in every if each.floors is not None], score)
    return found._replace(bound=_best(every, score), priced=priced)


def carried_bound(run: Run, certificate: Certificate | None) -> Bound | None:
    """What an earlier proof still proves, with no search."""
    found = certificate.carried(run.keys) if certificate else None
    return _bound_at(run, *found) if found else None


def is_of_truckloads(run: Run) -> bool:
    return bool(run.compiled.net.loads["shared"].sum() <= _FEW_SHARED * len(run.compiled.net.loads))


def _unpriced(run: Run, bound: Bound | None) -> Array:
    """By driver: whether it has no floor."""
    return (run.scope.count > 0) & (True if bound is None or bound.floors is None else np.isnan(bound.floors))


def is_priced(run: Run, found: Found) -> bool:
    """Whether `priced_again` has nothing to add."""
    if found.bound is not None and run.size <= SMALL:
        score = found.plan.score(run.scope)
        return found.bound.given(score) >= 0.99 * score.cost
    return found.bound is not None and (found.bound.floors is None or not _unpriced(run, found.bound).any())


def priced_again(run: Run, found: Found, budget: Budget) -> Found:
    """A small problem is proven anew. In a larger one the drivers who have changed are given floors."""
    net, bound, unpriced = run.compiled.net, found.priced, _unpriced(run, found.priced)
    if run.size <= SMALL:
        return proven_afresh(run, found, budget)
    if bound is None or bound.prices is None or bound.floors is None:
        return with_bounds(run, found, quick_bound(net, run.scope, found.plan, found.pool, found.prices, budget))
    if not 0 < unpriced.sum() <= _MOST_REPRICED:
        return found
    scope, prices = run.scope.only(unpriced, run.scope.supply > 0), np.nan_to_num(bound.prices)
    known = best_by_driver(found.pool, scope, prices)
    if not Part.of(net, scope).shares_trucks:
        floors = _floors(net, scope, prices, known, budget)
    elif is_of_truckloads(run) and (relaxed := unshared(net, scope)):
        prices = relaxed.real_prices(prices)
        floors = relaxed.real_floors(_floors(relaxed.net, relaxed.scope, prices, known, budget))
    else:
        return found
    return with_bounds(run, found, _bound_at(run, prices, np.where(unpriced, floors, bound.floors)))


def _floors(net: Network, scope: Scope, prices: Array, to_beat: Array, budget: Budget) -> Array:
    """By driver; no number where pricing cannot give one, or has no time to."""
    floors = np.full(len(to_beat), np.nan)
    if not can_prove(net, scope.drivers):
        return floors
    exact = ExactPricer(net, scope, typical_price(Part.of(net, scope), prices), budget.left() / 8)
    crude, negligible = crude_floors(net, scope, prices), _NEGLIGIBLE * abs(prices @ scope.supply)
    while True:
        began, priced = budget.elapsed(), exact.price(scope, prices, to_beat, budget, columns=1)
        floors = np.where(priced.floor >= crude, np.fmax(floors, priced.floor), floors)
        to_beat, has_time = priced.best, budget.left() > 4 * (budget.elapsed() - began)
        if exact.loss <= negligible or not has_time or not exact.try_harder():
            return floors


def proven_afresh(run: Run, found: Found, budget: Budget) -> Found:
    """In the time given, which a small problem spends on branching, and a large one on its relaxation."""
    net = run.compiled.net
    if run.size <= SMALL or net.loads["shared"].any():
        engine = Engine(net, 0, budget, None)
        engine.start_from(found.plan, found.pool, found.prices)
        engine.begin(budget)
        engine.run(budget)
        return with_bounds(run, found, engine.bound, engine.priced_bound)
    parts = split(net, run.scope)
    for turn, part in enumerate(parts):
        part.offer(found.plan.within(part.scope), "start")
        part.pool, part.prices = found.pool.within(part.scope), found.prices
        search = TruckloadSearch(part, np.random.default_rng(0))
        share = budget.portion(part.size**1.2 / sum(each.size**1.2 for each in parts[turn:]))
        if len(part.scope.drivers) and len(part.scope.rows) and can_prove(net, part.scope.drivers) and not share.over():
            search.prove(search.relax(share.portion(0.2)), share)
    by_part = [part.bound for part in parts], [part.priced_bound for part in parts]
    totals = (Bound.total(known) for each in by_part if len(known := list(filter(None, each))) == len(parts))
    return with_bounds(run, found, *totals)
