"""Running ruin and recreate against the clock."""

import time

import numpy as np

from haulplan.master.columns import Columns
from haulplan.master.scope import Scope
from haulplan.native.budget import Budget
from haulplan.native.jit import Array
from haulplan.network.records import NEVER, NONE, Network
from haulplan.sharing.polishing.drafting import draft_of, plan_of
from haulplan.sharing.polishing.records import BEST, KEPT
from haulplan.sharing.polishing.steps import ANNEAL, FILL, SQUEEZE, take_steps
from haulplan.timing.labels import desk_for

_SLICE_SECONDS = 0.004  # between two looks at the clock
_COOLING = 30  # a polish ends this many times colder than it begins
_STEPS_PER_UNIT = 3000  # after which a polish has nothing more to find
_QUIET = np.zeros(1, np.bool_)


class Annealer:
    """One line of search over a scope, from a plan that fits it. For one thread at a time."""

    def __init__(self, net: Network, scope: Scope, plan: Columns, rng: np.random.Generator, collect: int = 0) -> None:
        self._net, self._given = net, plan
        self.draft = draft_of(net, scope, plan, rng, collect)
        self.state = self.draft.state[0]
        self._pace = 2  # steps in a slice

    @property
    def best(self) -> Columns:
        return plan_of(self._net, self.draft, BEST, self._given)

    @property
    def current(self) -> Columns:
        return plan_of(self._net, self.draft, KEPT, self._given)

    def focus(self, units: Array) -> None:
        """Begin each ruin at one of the units under this mask, if there are any, or at a spare one."""
        if len(seeds := np.flatnonzero(units)):
            self.draft.seeds[: len(seeds)], self.state["seeds"] = seeds, len(seeds)

    def collected(self) -> Columns:
        """The routes of good plans that were met since the last call."""
        found = self.draft.found.written()
        self.draft.found.filled[:] = 0
        return found

    def fill(self, budget: Budget, markup: float = 1.0, order: Array | None = None) -> None:
        """Place the spare units, each parcel for at most `markup` times its penalty; by default the longest first."""
        draft, units = self.draft, self.draft.units
        if order is None:
            order = np.lexsort((units["order"], units["lane"], units["keys"][:, 1], -units["weight"]))
        order = order[units["slot"][order] == NONE]
        if len(order) and len(draft.scope.drivers) and not budget.over():
            units["pending"][order], units["was"][order] = True, NONE
            draft.pending[: len(order)], self.state["pending"] = order, len(order)
            with budget.alarm() as alarm:
                take_steps(self._net, desk_for(self._net), draft, FILL, 1, 0.0, markup, alarm)

    def anneal(self, budget: Budget, hot: float, cold: float, steps: int = NEVER) -> None:
        """Cool from one heat to another, both in money, over the budget or over so many steps if they come first."""
        self._run(ANNEAL, budget, hot, cold, steps)

    def squeeze(self, budget: Budget, heat: float, steps: int = NEVER) -> None:
        """Try to haul the same loads with ever fewer trucks. Only `best` is a plan to go on from afterwards."""
        units = self.draft.units
        if self.state["most_trucks"] == NEVER:
            units["absences"] = units["slot"] != NONE
        self._run(SQUEEZE, budget, heat, heat, steps)

    def _run(self, purpose: int, budget: Budget, hot: float, cold: float, steps: int) -> None:
        net, desk, done = self._net, desk_for(self._net), 0
        going = bool(len(self.draft.units) and len(self.draft.scope.drivers))
        while going and (share := max(budget.used(), done / steps)) < 1:
            began, count = time.monotonic(), min(self._pace, 1 + steps // 16, steps - done)
            heat = hot * (cold / hot) ** share if hot > 0 else 0.0
            going = take_steps(net, desk, self.draft, purpose, count, float(heat), 1.0, _QUIET)
            seconds, done = time.monotonic() - began, done + count
            self._pace = max(1, min(4 * count, int(count * _SLICE_SECONDS / (seconds + 1e-9))))


def polish(
    net: Network,
    scope: Scope,
    plan: Columns,
    budget: Budget,
    rng: np.random.Generator,
    *,
    heat: float,
    steps: int | None = None,
) -> Columns:
    """A plan for the scope that is no worse than this one. Routes that stay keep the costs that they came with.

    `heat` is what a step may typically add to the cost at first, in money. The search cools over the whole budget, or
    over `steps` if they end sooner; a small scope needs few.
    """
    annealer = Annealer(net, scope, plan, rng)
    units = len(annealer.draft.units)
    annealer.anneal(budget, heat, heat / _COOLING, steps or min(_STEPS_PER_UNIT, 1 + 20 * units) * max(units, 1))
    return annealer.best
