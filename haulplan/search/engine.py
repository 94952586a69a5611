"""One run of the optimizer over a whole problem: its parts, their shares of the time, and what they come to."""

import math
from collections.abc import Callable

import numpy as np

from haulplan.generation.parts import Part, Search, split
from haulplan.master.bounds import Bound
from haulplan.master.columns import Columns
from haulplan.master.scope import whole_scope
from haulplan.native.budget import Budget
from haulplan.native.jit import Array
from haulplan.network.records import Network
from haulplan.progress import Progress
from haulplan.search.deadhead import share_for_deadhead, shorten_deadhead
from haulplan.search.mixed import MixedSearch
from haulplan.search.truckloads import TruckloadSearch
from haulplan.sharing.neighbourhood import mostly_truckloads
from haulplan.sharing.orders import gather_orders, splits_truckload_orders
from haulplan.sharing.search import SharedSearch

_QUIET_SECONDS = 0.25  # between reports of progress
_KEPT, _MOST_KEPT_SECONDS = 0.12, 1.5


def _search_for(part: Part, rng: np.random.Generator, prove: bool) -> Search:
    if not part.shares_trucks:
        return TruckloadSearch(part, rng, prove=prove)
    return (MixedSearch if mostly_truckloads(part) else SharedSearch)(part, rng, prove=prove)


class Engine:
    def __init__(
        self,
        net: Network,
        seed: int,
        budget: Budget,
        progress: Callable[[Progress], None] | None,
        *,
        prove: bool = True,
    ) -> None:
        self.scope, self._budget, self._progress = whole_scope(net), budget, progress
        self._parts = split(net, self.scope)
        streams = np.random.default_rng(seed).spawn(len(self._parts))
        self._searches = [_search_for(part, rng, prove) for part, rng in zip(self._parts, streams, strict=True)]
        self._reported = -_QUIET_SECONDS

    def start_from(self, plan: Columns, pool: Columns | None = None, prices: Array | None = None) -> None:
        for part in self._parts:
            part.offer(plan.within(part.scope), "start")
            if pool is not None and prices is not None:
                part.pool, part.prices = pool.within(part.scope), prices

    def begin(self, budget: Budget) -> None:
        """Give every part a first plan."""
        for search in self._searches:
            search.begin(budget)
        for part in self._parts:
            part.changed = self._report
        self._report("first plan")

    def run(self, budget: Budget) -> None:
        """Search the parts in turn, each for a share of the time by its size. What one leaves goes to the others."""
        share = 1 - max((share_for_deadhead(part) for part in self._parts), default=0)
        self._search(budget.portion(min(share, 0.95) if any(map(splits_truckload_orders, self._parts)) else share))
        for turn, part in enumerate(self._parts):
            shorten_deadhead(part, _search_for, budget.portion(1 / (len(self._parts) - turn)))
        splitting = [part for part in self._parts if splits_truckload_orders(part)]
        for turn, part in enumerate(splitting):
            if not budget.over():
                gather_orders(part, np.random.default_rng(0), budget.portion(1 / (len(splitting) - turn)))

    def _search(self, budget: Budget) -> None:
        """A part's first share may be too short for any proof, so some time is kept for where the gap is left."""
        first = True
        while not budget.over() and (waiting := [at for at, part in enumerate(self._parts) if not part.proven]):
            parts, this_pass = [self._parts[at] for at in waiting], budget
            weights = [part.size**1.2 + 1 for part in parts]
            gaps = [max(0.0, part.score.cost - part.bound.given(part.score)) for part in parts if part.bound]
            if len(gaps) == len(parts) > 1 and first:
                this_pass = budget.portion(max(1 - _KEPT, 1 - _MOST_KEPT_SECONDS / (budget.left() + 1e-9)))
            elif len(gaps) == len(parts) and 0 < sum(gaps) < math.inf:
                weights = [gap + 0.05 * sum(gaps) for gap in gaps]
            for turn, at in enumerate(waiting):
                if not this_pass.over():
                    self._searches[at].run(this_pass.portion(weights[turn] / sum(weights[turn:])))
            first = False

    @property
    def plan(self) -> Columns:
        return Columns.joined([part.plan for part in self._parts])

    @property
    def pool(self) -> Columns:
        return Columns.joined([part.pool for part in self._parts])

    @property
    def prices(self) -> Array:
        """By row; not a number where a part's search found none."""
        prices = np.full(len(self.scope.supply), np.nan)
        for part in self._parts:
            if part.prices is not None:
                prices[part.scope.rows] = part.prices[part.scope.rows]
        return prices

    @property
    def bound(self) -> Bound | None:
        bounds = [part.bound for part in self._parts if part.bound is not None]
        return Bound.total(bounds) if len(bounds) == len(self._parts) else None

    @property
    def priced_bound(self) -> Bound | None:
        """A bound that may be lower, but remembers the prices and floors that it rests on."""
        bounds = [part.priced_bound for part in self._parts if part.priced_bound is not None]
        return Bound.total(bounds) if len(bounds) == len(self._parts) else None

    def _report(self, phase: str) -> None:
        seconds = self._budget.elapsed()
        if self._progress and seconds - self._reported >= _QUIET_SECONDS:
            self._reported, bound = seconds, self.bound
            score = self.plan.score(self.scope)
            least = None if bound is None else min(score.cost, max(0.0, bound.given(score)))
            self._progress(Progress(seconds, phase, score.cost, least))
