"""The work that a first answer leaves for a quiet moment: chains of drivers, and the bound."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from haulplan.native.budget import Budget
from haulplan.native.jit import Array
from haulplan.replanning.proving import SMALL, carried_bound, is_priced, priced_again, proven_afresh, with_bounds
from haulplan.replanning.searches import Found, Run, repaired, searched_again
from haulplan.warm.carry_over import Carried, carry_over
from haulplan.warm.certificate import Certificate
from haulplan.warm.splitting import SplitFrom
from haulplan.warm.state import Warm

# More events than both of these are followed up by a search of the whole problem.
_MOST_EVENTS, _MOST_OF_THE_ROWS = 60, 0.1
_EVENTS_PER_LIMIT, _MOST_LIMITS = 20, 3  # many events are given several times the time of one


@dataclass
class Unsettled:
    """The drivers and loads, by id, whose events have had only a first answer."""

    drivers: set[str] = field(default_factory=set)
    loads: set[str] = field(default_factory=set)
    everywhere: bool = False

    def __bool__(self) -> bool:
        return bool(self.everywhere or self.drivers or self.loads)

    def add(self, run: Run, carried: Carried) -> None:
        problem, drivers = run.compiled.problem, carried.upset_drivers
        self.everywhere |= len(carried.drivers) > max(_MOST_EVENTS, len(problem.drivers) / 2)
        events = len(self.drivers) + len(self.loads) + len(drivers) + len(carried.loads)
        self.everywhere |= events > max(_MOST_EVENTS, min(_MOST_OF_THE_ROWS * run.size, 5 * _MOST_EVENTS))
        if not self.everywhere:
            self.drivers.update(problem.drivers[index].id for index in drivers.tolist())
            self.loads.update(problem.loads[index].id for index in carried.loads.tolist())


class FollowUp:
    """It shares nothing that changes with the planner that made it, so it may run while that plans on."""

    def __init__(self, run: Run, found: Found, unsettled: Unsettled) -> None:
        self.run, self.found, self.is_settled = run, found, not unsettled
        self._time_limit = self._change_cost = 0.0
        self._everywhere, compiled, scope = unsettled.everywhere, run.compiled, run.scope

        def positions(names: set[str], index: Mapping[str, int], amounts: Array) -> Array:
            listed = np.array(sorted(index[name] for name in names if name in index), np.int64)
            return listed[amounts[listed] > 0]

        self._drivers = positions(unsettled.drivers, compiled.driver_index, scope.count)
        self._loads = positions(unsettled.loads, compiled.load_index, scope.supply)

    def search(self, *, time_limit: float, change_cost: float, stop: Callable[[], bool] | None = None) -> None:
        """Look for a better plan, changing a route only where that saves more than `change_cost`."""
        if self.is_settled:
            return
        self._time_limit, self._change_cost = time_limit, change_cost
        run, budget, (plan, pool, prices, bound, priced) = self.run, Budget(time_limit, stop), self.found
        has_route = np.bincount(plan.drivers, minlength=len(run.scope.count)) > 0
        carried = Carried(plan, pool, prices, np.ones(len(plan), np.bool_), has_route, self._drivers, self._loads)
        if self._everywhere:
            found = searched_again(run, carried, change_cost, budget.at_least(_MOST_LIMITS * time_limit))
        else:
            stretch = min(_MOST_LIMITS, 1 + (len(self._drivers) + len(self._loads)) / _EVENTS_PER_LIMIT)
            found = repaired(run, carried, change_cost, budget.at_least(stretch * time_limit), chains=True)
        # A bound that is only a figure speaks of plans that lose no more revenue than the one that it came with.
        before, after = (each.score(run.scope) for each in (plan, found.plan))
        if after.loss - after.cost > before.loss - before.cost + before.rounding:
            bound = priced
        self.found, self.is_settled = found._replace(bound=bound, priced=priced), not (stop and stop())

    def brought_up_to(self, run: Run, current: Found, split_from: SplitFrom) -> tuple[Found, Unsettled]:
        """Its result for a later problem, where that beats the `current` one; and the events that it did not see."""
        own, later = self.run, Unsettled()
        warm = Warm.of(own.compiled, own.digests, own.scope, *self.found[:3], None, None)
        carried = carry_over(warm, run.compiled, run.digests, run.scope, split_from)
        later.add(run, carried)
        found = repaired(run, carried, self._change_cost, Budget(self._time_limit), chains=False)
        charged = run.steered(found.plan).take(np.arange(len(found.plan)))
        charged.costs[:] += self._change_cost * ~np.isin(charged.keys, current.plan.keys)
        if not charged.score(run.scope).beats(run.steered(current.plan).score(run.scope)):
            found = current
        return with_bounds(run, found, current.priced, carried_bound(run, self._certificate())), later

    @property
    def is_small(self) -> bool:
        """Whether `prove` proves it anew, which is best done for the plan that `search` ends with."""
        return self.run.size <= SMALL

    @property
    def is_priced(self) -> bool:
        """Whether the bound is as good as `prove` would make it."""
        return is_priced(self.run, self.found)

    def prove(self, *, time_limit: float, stop: Callable[[], bool] | None = None) -> None:
        """Make good what the events took from the bound."""
        self.found = priced_again(self.run, self.found, Budget(time_limit, stop))

    def prove_at_length(self, *, time_limit: float, stop: Callable[[], bool] | None = None) -> None:
        """Prove a bound anew."""
        self.found = proven_afresh(self.run, self.found, Budget(time_limit, stop))

    def gap(self) -> float | None:
        score, bound = self.found.plan.score(self.run.scope), self.found.bound
        return None if bound is None or score.cost <= 0 else max(0.0, 1 - bound.given(score) / score.cost)

    def certificate(self) -> bytes | None:
        """What the bound rests on, for a planner's `offer`."""
        return found.to_bytes() if (found := self._certificate()) else None

    def _certificate(self) -> Certificate | None:
        return Certificate.behind(self.found.priced, self.run.keys)
