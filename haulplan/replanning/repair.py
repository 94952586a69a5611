"""Re-planning after a few events: only the neighbourhoods that prices point to, with a price on each change."""

from dataclasses import replace
from functools import partial

import numpy as np

from haulplan.generation.parts import Part
from haulplan.generation.prices import starting_point, typical_price
from haulplan.generation.rounds import COLD, Relaxation
from haulplan.master.columns import Columns
from haulplan.master.pool import best_by_driver
from haulplan.master.scope import Scope
from haulplan.master.smoothing import Duals
from haulplan.native.budget import Budget
from haulplan.native.jit import Array
from haulplan.native.threads import in_parallel, thread_count
from haulplan.network.records import Network
from haulplan.pricing.insertion import Insertions, Slots
from haulplan.pricing.truckloads import Pricer
from haulplan.replanning.chains import find_chains
from haulplan.replanning.stability import Stability
from haulplan.search.improving import Method, by_diving, merge, methods_for, replan_neighbourhood
from haulplan.search.neighbourhoods import Neighbourhoods, Wishes
from haulplan.sharing.first_plan import place_shared
from haulplan.sharing.neighbourhood import mostly_truckloads
from haulplan.warm.carry_over import Carried

_SEEDS_AT_A_TIME = 6  # changed drivers and loads in one neighbourhood
_LOADS_AT_A_TIME = 64
_MOST_REPRICED = 300  # drivers
_TRIES = 3  # neighbourhoods around one event, for as long as they gain
_SECONDS_AT_FIRST, _SECONDS_PER_EVENT = 0.04, 0.005  # for the neighbourhoods of a first answer


def _price_new_loads(scope: Scope, pool: Columns, found: Columns, loads: Array, prices: Array) -> None:
    """A new load is worth what its best column loses, against the best that the driver has without it."""
    prices[loads] = 0.0
    regret = found.reduced_costs(prices) - best_by_driver(pool, scope, prices)[found.drivers]
    worth = scope.penalty.copy()
    np.minimum.at(worth, found.rows, regret[found.owners()])
    prices[loads] = worth[loads]


def _take_insertions(part: Part, slots: Slots, found: Insertions) -> None:
    """Make each insertion that pays, the best first, one to a route."""
    scope, routes = part.scope, slots.routes
    gains = routes.reduced_costs(scope.penalty)[found.routes] - found.columns.reduced_costs(scope.penalty)
    left, replaced, taken = part.plan.leave(scope).supply, set(), []
    for position in np.argsort(-gains)[: int((gains > 0).sum())].tolist():
        route, rows = int(found.routes[position]), found.columns.rows_of(position)
        freed = routes.rows_of(route)
        np.add.at(left, freed, 1)
        np.subtract.at(left, rows, 1)
        if route in replaced or (left[rows] < 0).any():
            np.add.at(left, rows, 1)
            np.subtract.at(left, freed, 1)
        else:
            replaced.add(route)
            taken.append(position)
    kept = part.plan.take(~np.isin(np.arange(len(part.plan)), list(replaced)))
    part.offer(Columns.joined([kept, found.columns.take(np.array(taken, np.int64))]), "re-planning")


class Replanning:
    """One quick job. `plan`, `pool` and `prices` hold its result, at true costs."""

    def __init__(self, net: Network, scope: Scope, carried: Carried, change_cost: float) -> None:
        self._net, self._scope, self._carried = net, scope, carried
        self._stability = Stability(net, carried, change_cost)
        self._rng = np.random.default_rng(len(carried.plan))
        self._loads = carried.loads  # changed, or put off their trucks by one that did
        self.plan, self.pool, self.prices = carried.plan, carried.pool, carried.prices

    def run(self, budget: Budget, *, chains: bool) -> None:
        """Without `chains`, prices stay as they were, and the time taken follows the number of events."""
        scope, carried, stability = self._scope, self._carried, self._stability
        root = self._update_prices(budget.portion(0.4), settle=chains)
        plan = stability.biased(carried.plan)
        part = Part(stability.net, scope, plan, plan.score(scope), Columns.blank())
        place_shared(part, carried.loads, budget.portion(0.4))
        self._insert(part, budget.portion(0.4).at_least(_SECONDS_AT_FIRST))  # however late, a new load gets its try
        biased = replace(root, pricer=Pricer(stability.net, scope), pool=stability.biased(root.pool))
        if not chains:
            events = len(carried.upset_drivers) + len(self._loads)
            budget = budget.portion(1, most=_SECONDS_AT_FIRST + _SECONDS_PER_EVENT * events)
        elif not part.shares_trucks or mostly_truckloads(part):
            self._follow_chains(part, root, biased, budget)
        self._work_around_events(part, biased, budget)
        self.plan = stability.true(part.plan)
        self.pool, self.prices = Columns.joined([root.pool, self.plan]), root.duals.prices

    def _update_prices(self, budget: Budget, *, settle: bool) -> Relaxation:
        """Find columns for the changed loads; to `settle`, also for the changed drivers, and move all prices."""
        net, scope, carried = self._net, self._scope, self._carried
        part = Part(net, scope, carried.plan, carried.plan.score(scope), carried.pool, carried.prices)
        unknown, (prices, pool) = np.isnan(carried.prices), starting_point(part)
        slots, found = Slots(net, scope, carried.plan, prices), [Columns.blank()]
        for loads in np.array_split(carried.loads, len(carried.loads) // _LOADS_AT_A_TIME + 1):
            if len(loads) and budget.used() < 0.5:
                found.append(slots.insertions(loads, 6).columns)
                _price_new_loads(scope, pool, found[-1], loads[unknown[loads]], prices)
        root = Relaxation(scope, Pricer(net, scope), pool, Duals.at(prices), typical_price(part, prices), width=24)
        root.add(*(each.within(scope) for each in found))
        if settle:
            changed = np.zeros(len(scope.count), np.bool_)
            changed[carried.upset_drivers[:_MOST_REPRICED]] = True
            changed[Columns.joined(found).drivers[:_MOST_REPRICED]] = True
            root.round(2 * COLD, budget, changed)
        return root

    def _insert(self, part: Part, budget: Budget) -> None:
        """Place the loads that have no route where they cost least. That is all that a burst of them has time for."""
        waiting, left = self._loads, part.plan.leave(part.scope).supply[: len(self._net.loads)]
        while len(waiting := waiting[left[waiting] > 0]) and not budget.over():
            slots, before = Slots(part.net, part.scope, part.plan, part.scope.penalty), part.score
            _take_insertions(part, slots, slots.insertions(waiting[: 4 * _LOADS_AT_A_TIME], 2))
            if part.score == before:
                waiting = waiting[4 * _LOADS_AT_A_TIME :]
            left, left_before = part.plan.leave(part.scope).supply[: len(left)], left
            displaced = np.setdiff1d(np.flatnonzero(left > left_before), self._loads)
            waiting, self._loads = np.append(waiting, displaced), np.append(self._loads, displaced)

    def _follow_chains(self, part: Part, root: Relaxation, biased: Relaxation, budget: Budget) -> None:
        """Re-plan the routes that the LP gives up even at a steep price for change, wherever in the fleet they are."""
        plan = part.plan
        chains = find_chains(root, self._stability.true(plan), budget.portion(0.45))
        root.add(chains.columns)
        if not len(chains.drivers):
            return
        local = replace(biased, duals=chains.duals, pool=self._stability.biased(root.pool))
        wishes, tasks = Wishes.at(chains.columns, part.scope, chains.duals.prices), []
        # A bigger upset needs a bigger neighbourhood, which then takes bigger steps to keep to the time.
        for size, rng in zip((40, max(80, min(len(chains.drivers) // 2, 400))), self._rng.spawn(2), strict=True):
            drivers = chains.drivers[:size].copy()
            drawn = Neighbourhoods(part.scope, plan, wishes, rng).around(drivers, chains.rows, len(drivers) + 8)
            tasks.append((Method(by_diving, size), drawn, rng))
        results = in_parallel(partial(replan_neighbourhood, local, plan, budget), tasks)
        merge(part, plan, [(task[1], routes) for task, routes in zip(tasks, results, strict=True)], "re-planning")

    def _work_around_events(self, part: Part, root: Relaxation, budget: Budget) -> None:
        drivers, loads = self._carried.upset_drivers, self._loads
        groups = -(-(len(drivers) + len(loads)) // _SEEDS_AT_A_TIME)
        waiting = [(drivers[at::groups].copy(), loads[at::groups].copy(), 0) for at in range(groups)]
        wishes, methods = Wishes.at(root.pool, part.scope, root.duals.prices), methods_for(part, quick=True)
        while waiting and not budget.over():
            # One event gets a neighbourhood on every thread, and the best wins. Several get one each.
            turn, waiting, plan, before = waiting[: thread_count()], waiting[thread_count() :], part.plan, part.score
            seeds = turn * thread_count() if len(turn) == 1 else turn
            tasks = [
                (method, Neighbourhoods(part.scope, plan, wishes, rng).around(*seed[:2], method.size), rng)
                for at, (seed, rng) in enumerate(zip(seeds, self._rng.spawn(len(seeds)), strict=True))
                for method in [methods[(at + seed[2]) % len(methods)]]
            ]
            results = in_parallel(partial(replan_neighbourhood, root, plan, budget), tasks)
            merge(part, plan, [(task[1], routes) for task, routes in zip(tasks, results, strict=True)], "re-planning")
            waiting += [(*seed[:2], seed[2] + 1) for seed in turn if seed[2] + 1 < _TRIES and part.score.beats(before)]
