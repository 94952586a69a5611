"""Parts of a problem that no driver connects, and what is known of each."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from haulplan.master.bounds import Bound
from haulplan.master.columns import Columns
from haulplan.master.scope import Scope
from haulplan.master.score import Score
from haulplan.native.budget import Budget
from haulplan.native.jit import Array
from haulplan.network.records import Network
from haulplan.pricing.groups import classes
from haulplan.pricing.home_runs import home_runs

_MOST_PARTS = 16  # the smallest are put together, since each part has its overheads
_MOST_PAIRS = 4_000_000  # of a kind of driver and a kind of load


@dataclass
class Part:
    """A scope with the best plan and bound so far, and the prices and columns that a later search can start from."""

    net: Network
    scope: Scope
    plan: Columns
    score: Score
    pool: Columns
    prices: Array | None = None  # by row; not a number where none is known
    bound: Bound | None = None
    priced_bound: Bound | None = None  # the highest that remembers its prices and floors
    changed: Callable[[str], None] = field(default=lambda phase: None)  # told how the search goes, with its phase

    @classmethod
    def of(cls, net: Network, scope: Scope) -> "Part":
        """A part that starts with the plan in which only those go who must, and take nothing more."""
        homeward = home_runs(net, scope)[0]
        plan = homeward.take(np.repeat(np.arange(len(homeward)), scope.fewest[homeward.drivers]))
        part = cls(net, scope, plan, plan.score(scope), Columns.blank())
        if not len(scope.drivers):
            part.bound = Bound.with_penalties(float(scope.penalty @ scope.supply), scope)
        return part

    @property
    def size(self) -> int:
        return len(self.scope.rows) + len(self.scope.drivers)

    @property
    def shares_trucks(self) -> bool:
        """Whether loads may ride together here."""
        loads = self.net.loads
        bound_here = np.isin(loads["driver"], self.scope.drivers)
        return int((np.maximum(self.scope.supply[: len(loads)], bound_here) * loads["shared"]).sum()) > 1

    @property
    def proven(self) -> bool:
        """Whether the bound shows that no plan is cheaper, and that none is worth having for covering more."""
        if self.bound is None or self.score.breaches:
            return False
        score = self.score
        covers_all_it_can = self.bound.if_covering_more(score) >= score.loss + self.scope.must_penalty / 2
        return covers_all_it_can and self.bound.least_loss(score) >= score.loss - score.rounding

    def offer(self, plan: Columns, phase: str) -> bool:
        """Keep a plan for the whole scope if it is the best so far."""
        score = plan.score(self.scope)
        if not score.beats(self.score):
            return False
        self.plan, self.score = plan, score
        self.changed(phase)
        return True

    def prove(self, bound: Bound, phase: str) -> None:
        """Keep a bound if it is the highest so far. Of two that meet the cost, the one that says more on coverage."""
        score = self.score

        def strength(each: Bound) -> tuple[float, float, float]:
            least = min(each.given(score), score.cost - score.rounding)
            return least, min(each.least_loss(score), score.loss - score.rounding), each.if_covering_more(score)

        if bound.prices is not None and (self.priced_bound is None or strength(bound) > strength(self.priced_bound)):
            self.priced_bound = bound
        if self.bound is None or strength(bound) > strength(self.bound):
            self.bound = bound
            self.changed(phase)


class Search(Protocol):
    def begin(self, budget: Budget) -> None:
        """Give the part a first plan, quickly."""

    def run(self, budget: Budget) -> None:
        """Search until the plan is proven the best or time is up. May be called again."""


def _linked(can_haul: Array) -> tuple[Array, Array]:
    """Number the connected sets of a table of which kind of driver can haul which kind of load."""
    of_drivers, none = np.arange(len(can_haul)), len(can_haul)
    while True:
        of_loads = np.where(can_haul, of_drivers[:, None], none).min(axis=0)
        merged = np.minimum(of_drivers, np.where(can_haul, of_loads, none).min(axis=1))
        if np.array_equal(merged, of_drivers):
            return of_drivers, of_loads
        of_drivers = merged[merged]


def split(net: Network, scope: Scope) -> list[Part]:
    """The scope's independent parts, the smallest first. Limits on visits tie everything together."""
    if len(net.visit_limits) or not len(net.loads) or not len(net.drivers):
        return [Part.of(net, scope)]
    kit_of, need_of = classes(net.kit), classes(net.needs)
    kits, needs = net.kit[np.unique(kit_of, return_index=True)[1]], net.needs[np.unique(need_of, return_index=True)[1]]
    if len(kits) * needs.size > _MOST_PAIRS:
        return [Part.of(net, scope)]
    of_kits, of_needs = _linked(~(needs[None] & ~kits[:, None]).any(axis=2))
    of_drivers, of_loads = of_kits[kit_of], of_needs[need_of]
    sizes = np.bincount(np.concatenate([of_drivers, of_loads]))
    ranked = np.flatnonzero(sizes)[np.argsort(-sizes[sizes > 0], kind="stable")]
    number = np.zeros(len(sizes), np.int64)
    ranks = np.arange(len(ranked))
    number[ranked] = np.where(ranks < _MOST_PARTS // 2, ranks, _MOST_PARTS // 2 + ranks % (_MOST_PARTS // 2))
    scopes = (scope.only(number[of_drivers] == each, number[of_loads] == each) for each in np.unique(number[ranked]))
    return sorted((Part.of(net, each) for each in scopes), key=lambda part: part.size)
