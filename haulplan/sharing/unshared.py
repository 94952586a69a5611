"""A problem of full truckloads alone that costs no more than one with some shared loads, so that its bound holds.

Shared loads of which no two could ever be aboard together are *kept*, as full truckloads. The others are left out, for
nothing, and so is all that a driver holds if any of it is shared. Take any legal route, and strike out the stops of
what is left out. The truck can still be at each remaining stop at the same time, idle where it used to work, provided
that going straight is no slower, longer or dearer than the way it went, and breaks no rule that the detour kept. The
network is loosened until that is so.
"""

from dataclasses import dataclass, replace

import numpy as np

from haulplan.generation.parts import Part
from haulplan.master.bounds import Bound
from haulplan.master.columns import Columns
from haulplan.master.scope import Scope
from haulplan.native.jit import Array
from haulplan.network.records import NEVER, NONE, UNREACHABLE, Network
from haulplan.network.travel import measure_loads
from haulplan.routes.cargo import ROUNDING
from haulplan.sharing.proof import legal_routes

_MOST_DETOURS = 1e9  # legs by way of a place, that are tried to shorten a matrix


def _exact_seconds(net: Network, origins: Array, places: Array) -> Array:
    """Of each leg, before rounding. Either end may be one place for all."""
    here, there = net.locations[origins], net.locations[places]
    if net.distances.size:
        return net.seconds[here["matrix_row"], there["matrix_row"]] * (origins != places).astype(float)
    chord = np.sqrt(sum((here[axis] - there[axis]) ** 2 for axis in "xyz"))
    return net.diameter * np.arcsin(np.minimum(1, chord / 2)) / net.speed * 3600


def _without_shortcuts(net: Network, waypoints: Array) -> Network | None:
    """The network with no leg longer or slower than a way through these places. None if that cannot be had."""
    if not net.distances.size:
        # Only the rounding of legs to whole seconds can make a detour the quicker. The truck speeds up to match it.
        exact = (_exact_seconds(net, place, np.arange(len(net.locations))) for place in waypoints)
        gains = ((np.floor(legs[legs > 0] + 0.499) / legs[legs > 0]).min(initial=1) for legs in exact)
        gain = min(gains, default=1.0)
        return replace(net, speed=net.speed / float(gain) * (1 + 1e-9)) if gain > 0.5 else None
    if len(waypoints) * net.distances.size > _MOST_DETOURS:
        return None
    distances, seconds = net.distances.copy(), net.seconds.astype(np.uint32)
    for row in net.locations["matrix_row"][waypoints].tolist():
        for table in (distances, seconds):
            np.minimum(table, table[:, row, None] + table[row], out=table)
    return replace(net, distances=distances, seconds=np.minimum(seconds, UNREACHABLE).astype(net.seconds.dtype))


def _may_meet(net: Network, scope: Scope, load: int, others: Array) -> Array:
    """For each of the others, whether it might be aboard with this load. No leg of `net` has a shortcut."""
    sizes = net.sizes[load] + net.sizes[others]
    fit = (sizes <= net.capacity[scope.drivers].max(axis=0, initial=0) + ROUNDING).all(axis=1)

    def may_follow(first: Array, second: Array) -> Array:
        """Whether the second can be picked up after the first, in time to deliver each."""
        ours, theirs = (net.stops[net.loads["first_stop"][each]] for each in (first, second))
        start = np.maximum(ours["opens"] + ours["service"] + driving(ours, theirs), theirs["opens"])
        possible = start <= theirs["closes"]
        for drop in (net.stops[net.loads["end_stop"][each] - 1] for each in (first, second)):
            possible = possible & (start + theirs["service"] + driving(theirs, drop) <= drop["closes"])
        return possible

    def driving(origins: Array, stops: Array) -> Array:
        return np.maximum(_exact_seconds(net, origins["place"], stops["place"]) - 1, 0)

    one, has_choice = np.array([load]), net.loads["first_drop"] - net.loads["first_stop"] > 1
    return fit & (may_follow(one, others) | may_follow(others, one) | has_choice[others] | has_choice[load])


def _kept(net: Network, scope: Scope, shared: Array) -> Array:
    """Shared loads that can never ride together, the longest hauls first."""
    kept = np.zeros(0, np.int64)
    for load in shared[np.argsort(-net.stops["haul_distance"][net.loads["first_stop"][shared]])].tolist():
        rivals = np.append(kept, load) if scope.supply[load] > 1 else kept
        if not len(rivals) or not _may_meet(net, scope, load, rivals).any():
            kept = np.append(kept, load)
    return kept


def _least_from_here_on(by_load: Array) -> Array:
    """Each rate or time by load, lowered to that of any fuller truck."""
    return np.minimum.accumulate(by_load[:, ::-1], axis=1)[:, ::-1]


def _loosened(net: Network, emptied: Array) -> Network:
    """With no rule that a leg could dodge by a detour, or by a load aboard. The `emptied` drivers hold nothing."""
    drivers, locations, loads = net.drivers.copy(), net.locations.copy(), net.loads.copy()
    for field in ("per_distance", "per_second", "overtime"):
        drivers[field] = _least_from_here_on(drivers[field])
    for field in ("entry", "exit"):
        locations[field] = _least_from_here_on(locations[field])
    locations["first_ban"] = locations["end_ban"] = 0
    drivers["max_deadhead"], drivers["max_trips"], loads["shared"] = np.inf, NEVER, False
    for field in ("first_bound", "end_bound", "end_held", "first_aboard", "end_aboard", "reserved"):
        drivers[field][emptied] = 0
    for field in ("trip_distance", "trip_seconds", "trip_stops"):
        drivers[field][emptied] = 0
    loose = replace(net, drivers=drivers, locations=locations, loads=loads, stops=net.stops.copy(), bans=net.bans[:0])
    measure_loads(loose)
    return loose


@dataclass(frozen=True)
class Unshared:
    net: Network
    scope: Scope
    left_out: Scope  # the other rows
    _gone: Array  # by load: left out, or held by a driver who is now empty

    def part(self, whole: Part) -> Part:
        """A part to prove a bound on, from the plan, pool and prices of the real one."""
        net, part, routes = self.net, Part.of(self.net, self.scope), []
        for position, driver in enumerate(whole.plan.drivers.tolist()):
            stops = whole.plan.stops_of(position)
            stops = stops[~self._gone[net.stops["load"][stops]]]
            routes += [(driver, stops, 0.0)] if len(stops) or self.scope.fewest[driver] else []
        part.offer(legal_routes(net, Columns.of(net, routes)), "start")
        if whole.prices is not None:
            pool, lengths = whole.pool, whole.pool.records["end_stop"] - whole.pool.records["first_stop"]
            owners = np.repeat(np.arange(len(pool)), lengths)[self._gone[net.stops["load"][pool.stops]]]
            part.pool = pool.take(np.bincount(owners, minlength=len(pool)) == 0).within(self.scope)
            part.prices = whole.prices * (self.scope.supply > 0)
        return part

    def lift(self, bound: Bound) -> Bound:
        """The real problem's bound, from one on this. What is left out has a price of nothing."""
        whole = Bound.total([bound, Bound.at_prices(0.0, self.left_out, np.zeros(len(self.scope.supply)))])
        if bound.prices is None or bound.floors is None:
            return whole
        return replace(whole, prices=self.real_prices(bound.prices), floors=self.real_floors(bound.floors))

    def real_prices(self, prices: Array) -> Array:
        return np.where(self.left_out.supply > 0, 0.0, prices)

    def real_floors(self, floors: Array) -> Array:
        """A real route of nothing but what is left out is no route here."""
        return np.where(self.scope.fewest > 0, floors, np.minimum(floors, 0))


def unshared(net: Network, scope: Scope) -> Unshared | None:
    """None where striking out a stop might not help: under a tariff, or for a driver whose shared loads are late."""
    loads, drivers = net.loads, net.drivers
    holders = np.maximum(loads["driver"], loads["keeper"])
    emptied = np.intersect1d(holders[loads["shared"]], scope.drivers)
    if (drivers["tariff"][scope.drivers] != NONE).any() or drivers["late_allowed"][emptied].any():
        return None
    gone = np.isin(holders, emptied)
    shared = np.flatnonzero(loads["shared"] & (scope.supply[: len(loads)] > 0) & ~gone)
    gone[shared] = True
    waypoints = np.concatenate([net.stops["place"][gone[net.stops["load"]]], net.time_off["place"]])
    if (direct := _without_shortcuts(net, np.unique(waypoints[waypoints != NONE]))) is None:
        return None
    gone[_kept(direct, scope, shared)] = False
    rows = np.concatenate([gone, np.zeros(len(net.visit_limits), np.bool_)])
    # A truck that must be used and has nothing left to do stays put, unless it has to get home.
    holds = (drivers["end_held"] > drivers["first_bound"]) & ~np.isin(drivers["index"], emptied)
    goes_home = (drivers["home"] != NONE) & (drivers["home"] != drivers["start"])
    fewest = scope.fewest * (holds | (goes_home & ~np.isin(drivers["index"], emptied)))
    within = replace(scope, supply=scope.supply * ~rows, fewest=fewest)
    return Unshared(_loosened(direct, emptied), within, replace(scope, supply=scope.supply * rows), gone)
