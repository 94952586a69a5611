"""The work that a first answer leaves for a quiet moment: chains of drivers, and the bound."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from haulplan.native.budget import Budget
from haulplan.native.jit import Array
from haulplan.replanning.proving import is_priced, priced_again, proven_afresh
from haulplan.replanning.searches import Found, Run, repaired, searched_again
from haulplan.warm.carry_over import Carried
from haulplan.warm.certificate import Certificate

_MOST_EVENTS = 60  # more are followed up by a search of the whole problem


@dataclass
class Unsettled:
    """The drivers and loads, by id, whose events have had only a first answer."""

    drivers: set[str] = field(default_factory=set)
    loads: set[str] = field(default_factory=set)
    everywhere: bool = False

    def __bool__(self) -> bool:
        return bool(self.everywhere or self.drivers or self.loads)

    def add(self, run: Run, carried: Carried) -> None:
        problem = run.compiled.problem
        self.everywhere |= (
            len(self.drivers) + len(self.loads) + len(carried.drivers) + len(carried.loads) > _MOST_EVENTS
        )
        if not self.everywhere:
            self.drivers.update(problem.drivers[index].id for index in carried.drivers.tolist())
            self.loads.update(problem.loads[index].id for index in carried.loads.tolist())


class FollowUp:
    """It shares nothing that changes with the planner that made it, so it may run while that plans on."""

    def __init__(self, run: Run, found: Found, unsettled: Unsettled) -> None:
        self.run, self.found, self.is_settled = run, found, not unsettled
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
        run, budget, (plan, pool, prices, bound, priced) = self.run, Budget(time_limit, stop), self.found
        has_route = np.bincount(plan.drivers, minlength=len(run.scope.count)) > 0
        carried = Carried(plan, pool, prices, np.ones(len(plan), np.bool_), has_route, self._drivers, self._loads)
        if self._everywhere:
            found = searched_again(run, carried, change_cost, budget.at_least(3 * time_limit))
        else:
            stretch = min(2, 1 + (len(self._drivers) + len(self._loads)) / _MOST_EVENTS)
            found = repaired(run, carried, change_cost, budget.at_least(stretch * time_limit), chains=True)
        # A bound that is only a figure speaks of plans that lose no more revenue than the one that it came with.
        before, after = (each.score(run.scope) for each in (plan, found.plan))
        if after.loss - after.cost > before.loss - before.cost + before.rounding:
            bound = priced
        self.found, self.is_settled = found._replace(bound=bound, priced=priced), not (stop and stop())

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
        found = Certificate.behind(self.found.priced, self.run.keys)
        return found.to_bytes() if found else None
