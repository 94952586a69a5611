"""Carrying routes over to a problem that has changed: re-timing those that a change touches, repairing what broke."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import repeat

import numpy as np

from haulplan.master.columns import Columns, append, pack
from haulplan.master.scope import Scope
from haulplan.model import Plan
from haulplan.native.jit import Array, Record, helper, kernel
from haulplan.network.compile import Compiled
from haulplan.network.records import NONE, PICKUP, Network
from haulplan.pricing.home_runs import home_runs
from haulplan.routes.evaluate import best_effort, evaluate
from haulplan.timing.labels import LONGEST_ROUTE, QUICK, Desk, desk_for
from haulplan.warm.digests import Digests
from haulplan.warm.splitting import SplitFrom, follow_splits
from haulplan.warm.state import Routes, Warm

_KINDS = {"pickup": 0, "via": 1, "delivery": 2}
_MOST_STANDING = 60  # changed drivers whose routes stand


@dataclass(frozen=True)
class Carried:
    plan: Columns  # legal for the new problem
    pool: Columns
    prices: Array  # by row; not a number where none is known
    unchanged: Array  # by route of the plan: whether it has the loads that it had
    had_route: Array  # by driver
    drivers: Array  # new or changed, or whose route lost a load
    loads: Array  # new or changed, or that lost their route

    @property
    def upset_drivers(self) -> Array:
        """The changed drivers to search around, those whose routes changed first.

        A step of the clock changes many drivers a little. Then only those whose routes it broke count.
        """
        stand = np.isin(self.drivers, self.plan.drivers[self.unchanged]) | ~self.had_route[self.drivers]
        return self.drivers[~stand if stand.sum() > _MOST_STANDING else np.argsort(stand, kind="stable")]


@helper
def _keeps_commitments(net: Network, driver: Record, stops: Array) -> bool:
    """Whether a route has all of its driver's bound stops, and the committed pickups first and in order."""
    due, bound = driver.first_bound, 0
    for index in stops:
        stop = net.stops[index]
        bound += stop.bound
        if stop.kind == PICKUP:
            while due < driver.end_bound and net.stops[net.bound_stops[due]].kind != PICKUP:
                due += 1
            if due < driver.end_bound and net.stops[net.bound_stops[due]].load != stop.load:
                return False
            due += 1
    return bool(bound == driver.end_bound - driver.first_bound)


@helper
def _translate(net: Network, driver: Record, old: Array, stop_map: Array, stops: Array) -> int:
    """Write a route's stops as they now are, less those that are gone or another's. Returns how many."""
    for rebuild in (False, True):
        length = 0
        for index in range(driver.first_bound, driver.end_bound if rebuild else 0):
            stops[length] = net.bound_stops[index]
            length += 1
        for was in old:
            index = stop_map[was]
            if index == NONE or length == len(stops):
                continue
            stop = net.stops[index]
            keep = not stop.bound or (not rebuild and net.loads[stop.load].driver == driver.index)
            keep &= net.loads[stop.load].keeper in (NONE, driver.index)
            for slot in range(driver.first_aboard, driver.end_aboard if stop.kind == PICKUP else 0):
                keep &= net.aboard[slot] != stop.load
            stops[length] = index
            length += keep
        if _keeps_commitments(net, driver, stops[:length]):
            break
    return length


@kernel
def _carry(
    net: Network, desk: Desk, routes: tuple[Array, ...], stop_map: Array, touched: Array, thorough: bool, found: Columns
) -> None:
    """Append each route, at an infinite cost if it is no longer legal. Only those `touched` are timed again."""
    drivers, costs, ends, old_stops = routes
    stops = np.empty(LONGEST_ROUTE, np.int32)
    for position, index in enumerate(drivers):
        if index != NONE:
            old = old_stops[ends[position - 1] if position else 0 : ends[position]]
            route, cost = stops[: _translate(net, net.drivers[index], old, stop_map, stops)], costs[position]
            if len(route) == 0 and net.drivers[index].min_used == 0:
                cost = math.inf
            elif touched[position] or len(route) != len(old):
                cost = best_effort(net, desk, index, route)[0] if thorough else evaluate(net, desk, index, route, QUICK)
            append(net, found, index, route, cost)


def _carried(
    net: Network, routes: Routes, driver_map: Array, stop_map: Array, touched: Array, thorough: bool
) -> Columns:
    drivers = driver_map[routes.drivers]
    bound = (net.drivers["end_bound"] - net.drivers["first_bound"])[drivers[drivers != NONE]]
    found = Columns.blank(len(drivers), len(routes.stops) + int(bound.sum()))
    _carry(net, desk_for(net), (drivers, routes.costs, routes.ends, routes.stops), stop_map, touched, thorough, found)
    return found.written()


def _repaired(net: Network, driver: int, stops: Array) -> tuple[int, Array, float]:
    """The route less the one load whose loss makes it legal most cheaply; failing that, less its first, and so on."""
    desk = desk_for(net)
    while len(
        free := list(
            dict.fromkeys(net.stops["load"][stops[~(net.stops["bound"] | net.stops["reserved"])[stops]]].tolist())
        )
    ):
        shorter = [stops[net.stops["load"][stops] != load] for load in free]
        usable = [each for each in shorter if len(each)]
        costs = [best_effort(net, desk, driver, each)[0] for each in usable]
        if min(costs, default=math.inf) < math.inf:
            return driver, usable[int(np.argmin(costs))], min(costs)
        stops = shorter[0]
    return driver, stops, math.inf


def _legal_plan(net: Network, scope: Scope, routes: Columns) -> Columns:
    """Repair the routes that broke, drop those that no longer fit, and send home whoever must go and has no route."""
    broken = np.flatnonzero(routes.costs == math.inf).tolist()
    mended = Columns.of(net, (_repaired(net, int(routes.drivers[at]), routes.stops_of(at)) for at in broken))
    routes = Columns.joined([routes, mended])
    order = np.flatnonzero(routes.costs < math.inf)
    order = order[np.argsort(scope.fewest[routes.drivers[order]] == 0, kind="stable")]
    plan = pack(routes, scope, order, np.ones(len(order)))
    left = plan.leave(scope)
    homeward = home_runs(net, left.only(left.fewest > 0, left.supply > 0))[0]
    return Columns.joined([plan, homeward.take(np.repeat(np.arange(len(homeward)), left.fewest[homeward.drivers]))])


def _positions(names: list[str], index: Mapping[str, int]) -> Array:
    return np.fromiter(map(index.get, names, repeat(NONE)), np.int64, len(names))


def carry_over(warm: Warm, compiled: Compiled, digests: Digests, scope: Scope, split_from: SplitFrom) -> Carried:
    net, load_map = compiled.net, _positions(warm.load_ids, compiled.load_index)
    old_drivers = _positions(warm.driver_ids, compiled.driver_index)
    driver_map = np.append(old_drivers, np.arange(len(net.drivers)))
    # Only a new driver, or one who is bound to a new load, can have been split from another.
    newcomers = np.setdiff1d(np.flatnonzero(net.drivers["end_bound"] > net.drivers["first_bound"]), old_drivers)
    newcomers = np.union1d(newcomers, np.delete(net.loads["driver"], load_map[load_map != NONE]))
    old_plan = follow_splits(warm, compiled, split_from, newcomers[newcomers != NONE].tolist())
    new_loads, new_drivers = (
        ~np.isin(digests.loads, warm.digests.loads),
        ~np.isin(digests.drivers, warm.digests.drivers),
    )
    retimed = new_drivers | (digests.world != warm.digests.world)

    # A load with other stops than before is dropped from its routes, and then placed as a new one.
    lengths = np.diff(warm.first_stops)
    firsts, ends = (np.append(net.loads[name], 0)[load_map] for name in ("first_stop", "end_stop"))
    pickups = np.append(net.loads["first_drop"] - net.loads["first_stop"], 0)[load_map]
    alike = np.repeat((ends - firsts == lengths) & (pickups == warm.pickups), lengths)
    stop_map = np.where(alike, np.repeat(firsts - warm.first_stops[:-1], lengths) + np.arange(lengths.sum()), NONE)
    stop_map = np.append(stop_map, np.arange(len(net.stops)))
    stop_changed = np.append(np.repeat(np.append(new_loads, True)[load_map], lengths), np.ones(len(net.stops), bool))

    def touched(routes: Routes) -> Array:
        sums = np.concatenate([[0], np.cumsum(stop_changed[routes.stops])])[np.append(0, routes.ends)]
        return (np.diff(sums) > 0) | np.append(retimed, True)[driver_map[routes.drivers]]

    before = _carried(net, old_plan, driver_map, stop_map, touched(old_plan), True)
    plan = _legal_plan(net, scope, before)
    pool = _carried(net, warm.pool, driver_map, stop_map, touched(warm.pool), False)
    pool = pool.take((pool.costs < math.inf) & pool.fit(scope))

    prices = np.full(len(scope.supply), np.nan)
    prices[len(net.loads) :] = 0.0
    prices[load_map[load_map != NONE]] = warm.prices[load_map != NONE]
    had_route = np.zeros(len(net.drivers), np.bool_)
    had_route[before.drivers] = True
    stayed = driver_map[old_plan.drivers] != NONE
    gone = np.concatenate([[0], np.cumsum(stop_map[old_plan.stops] == NONE)])[np.append(0, old_plan.ends)]
    intact = before.keys[(np.diff(gone)[stayed] == 0) & (before.costs < math.inf)]
    unchanged = np.isin(plan.keys, intact)
    new_drivers[before.drivers[~np.isin(before.keys, plan.keys[unchanged])]] = True
    was_hauled = np.zeros(len(scope.supply), np.int64)
    old_stops = stop_map[old_plan.stops]
    made = net.stops[old_stops[old_stops != NONE]]
    np.add.at(was_hauled, made["load"][made["kind"] == PICKUP], 1)
    freed = (np.bincount(plan.rows, minlength=len(was_hauled)) < was_hauled)[: len(net.loads)]
    loads = np.flatnonzero((new_loads | freed) & (scope.supply[: len(net.loads)] > 0))
    return Carried(plan, pool, prices, unchanged, had_route, np.flatnonzero(new_drivers & (scope.count > 0)), loads)


def columns_of(plan: Plan, compiled: Compiled, scope: Scope) -> Columns:
    """A plan's routes as columns, less whatever the problem does not have or allow."""
    net, drivers, ends, stops = compiled.net, [], [], []
    for route in plan.routes:
        options: dict[int, list[tuple[int, int | None]]] = {}
        for activity in route.activities:
            load = compiled.load_index.get(activity.load or "")
            if load is not None and activity.type in _KINDS:
                options.setdefault(load, []).append(
                    (_KINDS[activity.type], compiled.places.index.get(activity.location or ""))
                )
        matched = {load: _match(net, load, visits) for load, visits in options.items()}
        for activity in route.activities:
            if activity.type in _KINDS and (queue := matched.get(compiled.load_index.get(activity.load or "", NONE))):
                stops.append(queue.pop(0))
        drivers.append(compiled.driver_index.get(route.driver, NONE))
        ends.append(len(stops))
    routes = Routes(
        np.arange(len(drivers)), np.zeros(len(drivers)), np.array(ends, np.int32), np.array(stops, np.int32)
    )
    everything = np.arange(len(net.stops)), np.ones(len(drivers), np.bool_)
    return _legal_plan(net, scope, _carried(net, routes, np.array(drivers, np.int64), *everything, True))


def _match(net: Network, index: int, visits: list[tuple[int, int | None]]) -> list[int]:
    """A load's stops for a route's visits to it; none unless each unit makes all of its stops, in order."""
    first, drop, end = (int(net.loads[name][index]) for name in ("first_stop", "first_drop", "end_stop"))
    aboard = index in net.aboard
    due, matched = [drop] * aboard, []  # the next stop of each unit on the truck
    for kind, place in visits:
        options = range(first, drop) if kind == PICKUP else due
        stop = next((each for each in options if net.stops[["kind", "place"]][each].item() == (kind, place)), None)
        if stop is None:
            return []
        matched.append(stop)
        if kind != PICKUP:
            due.remove(stop)
        due += [max(stop + 1, drop)] * (stop + 1 < end)
    return [] if due else matched
