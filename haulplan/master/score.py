"""How good a plan is. Lateness is settled before the search, so plans rank by coverage and then by money."""

from typing import NamedTuple

import numpy as np

from haulplan.master.scope import Scope
from haulplan.native.jit import Array

PROVEN = 1e-6  # a gap that is rounding


class Score(NamedTuple):
    """Plans of one scope compare as these tuples do."""

    breaches: int  # trucks short of their fewest, and visits over their limits: a plan with any is illegal
    missed: tuple[int, ...]  # uncovered loads by priority, the highest first
    loss: float  # the cost, and the revenue of the uncovered loads
    cost: float
    penalized: float  # the routes' cost and every penalty: what the LP sees
    scale: float  # the cost without token prices, which rounding is measured against

    @property
    def uncovered(self) -> int:
        return sum(self.missed)

    @property
    def rounding(self) -> float:
        """A gap of so much money is none."""
        return PROVEN * abs(self.scale) + 1e-9 + 1e-14 * abs(self.loss)

    def beats(self, other: "Score") -> bool:
        return (self.breaches, self.missed, self.loss + 1e-9 * abs(self.scale) + 1e-9 + 1e-15 * self.loss) < other[:3]


def score_of(scope: Scope, breaches: int, routes_cost: float, left: Array) -> Score:
    """`left` is the units of each row that no route uses."""
    rows = np.flatnonzero(left)
    left, must, excess = left[rows], scope.must[rows], scope.excess[rows]
    penalties = left * scope.penalty[rows]
    missed = np.bincount(scope.level[rows][must], left[must], scope.levels)
    cost = routes_cost + float(penalties[~must].sum() + left[~must] @ excess[~must])
    loss = cost + float(left[must] @ scope.revenue[rows][must])
    penalized = routes_cost + float(penalties.sum()) + scope.must_penalty * breaches
    scale = routes_cost + float(penalties[~must & (excess == 0)].sum())
    return Score(breaches, tuple(int(each) for each in missed), loss, cost, penalized, scale)
