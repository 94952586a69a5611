"""Whether a scope is multi-drop work, and if so its territory."""

import numpy as np

from haulplan.master.scope import Scope
from haulplan.native.jit import Array, kernel
from haulplan.network.records import NEVER, NONE, UNREACHABLE, Network
from haulplan.network.travel import leg
from haulplan.routes.cargo import can_carry, is_shunned, least_load_pay, load_terms
from haulplan.sharing.multidrop.records import DROP, TRUCK, Territory
from haulplan.timing.stretches import gate_seconds
from haulplan.timing.warping import backwards, least_wait, least_warp, read

FEWEST_DROPS, _MOST_DROPS = 13, 3000  # fewer are searched in full; the matrices of more would take over 200 MB
_MOST_TOLLS = 2_000_000
_ITEMS_IN_AN_ORDER = 1.5  # on average; larger orders are better moved as blocks
_NEIGHBOURS = 96
_WAITING, _WARPING = 0.2, 1.0  # how much a second of each sets two drops apart, against a second of driving


@kernel
def _measure_legs(net: Network, places: Array, distances: Array, seconds: Array) -> None:
    for row, origin in enumerate(places):
        for column, place in enumerate(places):
            if origin != place and origin != NONE and place != NONE:
                distance, driving = leg(net, origin, place)
                distances[row, column] = distance
                seconds[row, column] = min(driving + gate_seconds(net, origin, place, 1), UNREACHABLE)


@kernel
def _fill_tolls(net: Network, drivers: Array, stops: Array, tolls: Array) -> None:
    for drop, index in enumerate(stops):
        stop = net.stops[index]
        for truck, number in enumerate(drivers):
            driver = net.drivers[number]
            if can_carry(net, number, stop.load) and not is_shunned(net, driver, stop):
                terms = load_terms(net, driver, net.loads[stop.load])
                tolls[drop, truck] = terms + least_load_pay(net, driver) + driver.per_stop


@kernel
def _fill_remoteness(drops: Array, seconds: Array, distances: Array, pace: float, remoteness: Array) -> None:
    """How far a drop is from following another: by distance, and by windows that do not suit. `pace` is a second's."""
    for one in range(len(drops)):
        first = read(drops[one].stretch)
        for other in range(len(drops)):
            second, driving = read(drops[other].stretch), seconds[one, other]
            driven = first[0] + driving, first[1], first[2], 0
            unsuited = _WAITING * least_wait(driven, second) + _WARPING * least_warp(driven, second)
            remoteness[one, other] = distances[one, other] + pace * unsuited
        remoteness[one, one] = -1


def _stretches(service: Array, opens: Array, closes: Array, turned: bool) -> Array:
    stretches = np.stack(np.broadcast_arrays(service, opens, closes, 0), axis=-1).astype(np.int64)
    return backwards(stretches) if turned else stretches


def _suits(net: Network, scope: Scope) -> bool:
    """Whether the loads are plain shared ones, for trucks that hold none yet and are paid by distance and time."""
    drivers, rows = net.drivers[scope.drivers], scope.loads(net)
    loads, units = net.loads[rows], int(scope.supply[rows].sum())
    if not (FEWEST_DROPS <= units <= _MOST_DROPS and 0 < len(drivers) * units <= _MOST_TOLLS) or len(net.visit_limits):
        return False
    ordered = loads["order"] != NONE
    jobs = len(np.unique(loads["order"][ordered])) + int(scope.supply[rows][~ordered].sum())
    plain = loads["shared"].all() and (loads["end_stop"] - loads["first_drop"] == 1).all()
    holding = (drivers["end_held"] > drivers["first_bound"]).any() or scope.fewest.any()
    by_cargo = (drivers["tariff"] != NONE).any() or drivers["per_weight_distance"].any()
    return bool(plain and units <= _ITEMS_IN_AN_ORDER * jobs and not (holding or by_cargo))


def _depots(net: Network, bases: Array, places: Array) -> Array:
    """For each truck's base, the nearest of these places."""
    known, each = np.unique(bases, return_inverse=True)
    nearest = [
        base if base in places else min(places.tolist(), key=lambda place: leg(net, base, place)[0])
        for base in known.tolist()
    ]
    return np.array(nearest)[each]


def _stops_at(net: Network, stops: Array, depots: Array) -> Array:
    """[depot, load]: which of these stops is that load's at that depot, or NONE."""
    table, stops = (
        np.full((len(depots), len(net.loads)), NONE, np.int32),
        stops[np.isin(net.stops["place"][stops], depots)],
    )
    table[np.searchsorted(depots, net.stops["place"][stops]), net.stops["load"][stops]] = stops
    return table


def _trucks(net: Network, drivers: Array, turned: bool) -> Array:
    given, trucks = net.drivers[drivers], np.zeros(len(drivers), TRUCK)
    for field in ("fixed", "per_second", "overtime", "guaranteed", "max_distance", "max_loads", "max_trips"):
        trucks[field] = given[field]
    trucks["driver"], trucks["max_duration"] = drivers, np.minimum(given["max_duration"], given["max_route"])
    trucks["empty_rate"], trucks["loaded_rate"] = given["per_distance"][:, 0], given["per_distance"][:, 2]
    first = _stretches(given["briefing"], given["ready"], NEVER, turned)
    last = _stretches(given["debriefing"], 0, given["until"] - given["debriefing"], turned)
    trucks["leaving"], trucks["returning"] = (last, first) if turned else (first, last)
    return trucks


def _drops(net: Network, scope: Scope, stops: Array, bulk: Array, turned: bool) -> Array:
    given, drops = net.stops[stops], np.zeros(len(stops), DROP)
    loads = drops["load"] = given["load"]
    drops["stop"], drops["penalty"], drops["weight"] = (
        stops,
        scope.penalty[loads],
        scope.weight[loads] * scope.must[loads],
    )
    drops["stretch"] = _stretches(given["service"], given["opens"], given["closes"], turned)
    haul, opens, closes = net.stops["haul_distance"][net.loads["first_stop"][loads]], given["opens"], given["closes"]
    keys = np.stack([-bulk, -haul, haul, closes - opens, opens, -closes], axis=1)
    for column, key in enumerate(keys.T):
        drops["keys"][:, column] = np.unique(key, return_inverse=True)[1] / len(stops)
    return drops


def _room(net: Network, drivers: Array, loads: Array) -> tuple[Array, Array]:
    """Sizes and capacities in the measures that can bind, as shares of the roomiest truck. Stops count as one."""
    sizes = np.column_stack([net.sizes[loads], np.ones(len(loads))])
    capacity = np.column_stack([net.capacity[drivers], net.drivers["max_trip_stops"][drivers]])
    binding = sizes.sum(axis=0) > capacity.min(axis=0)
    sizes, capacity = sizes[:, binding], np.minimum(capacity, sizes.sum(axis=0))[:, binding]
    roomiest = np.maximum(capacity.max(axis=0), 1e-9)
    return np.ascontiguousarray(sizes / roomiest), np.ascontiguousarray(capacity / roomiest)


def _chained(net: Network, places: Array) -> Array:
    """An order in which each is the nearest left to the one before, so that neighbours lie together in memory."""
    distances = _legs(net, places, False)[0]
    order, taken = [0], np.zeros(len(places))
    for _ in places[1:]:
        taken[order[-1]] = np.inf
        order.append(int((distances[order[-1]] + taken).argmin()))
    return np.array(order)


def _legs(net: Network, places: Array, turned: bool) -> tuple[Array, Array, Array, Array]:
    """The territory's four matrices."""
    tables = np.zeros((len(places), len(places))), np.zeros((len(places), len(places)), np.int32)
    _measure_legs(net, places.astype(np.int64), *tables)
    others = tuple(table if np.array_equal(table, table.T) else table.T.copy() for table in tables)
    return (*others, *tables) if turned else (*tables, *others)  # type: ignore[return-value]


def _neighbours(drops: Array, distances: Array, seconds: Array) -> Array:
    """For each drop, itself and then those that it could best follow or precede."""
    count, roads = len(drops), seconds[0] < UNREACHABLE
    remoteness, pace = np.empty((count, count), np.float32), distances[0, roads].sum() / max(seconds[0, roads].sum(), 1)
    _fill_remoteness(drops, seconds, distances, float(pace), remoteness)
    remoteness = np.minimum(remoteness, remoteness.T)
    near = np.argpartition(remoteness, min(count, _NEIGHBOURS) - 1, axis=1)[:, :_NEIGHBOURS]
    return np.take_along_axis(near, np.take_along_axis(remoteness, near, 1).argsort(axis=1), 1).astype(np.int32)


def _territory(net: Network, scope: Scope, turned: bool) -> Territory | None:
    drivers, rows = scope.drivers, scope.loads(net)
    origins, ends = scope.pickups(net), net.loads["end_stop"][rows] - 1
    at_depots, stops = (ends, origins) if turned else (origins, ends)
    depot_places = np.unique(net.stops["place"][at_depots])
    # Where loads also go to depots, as between hubs, a truck should not come back empty.
    if len(stops) > len(rows) or len(depot_places) > min(len(drivers) + 8, scope.supply[rows].sum() - 1):
        return None
    if len(depot_places) > 1 and np.isin(net.stops["place"][stops], depot_places).mean() > 0.2:
        return None
    starts, homes = net.drivers["start"][drivers], net.drivers["home"][drivers]
    bases = np.where(homes == NONE, starts, homes) if turned else starts
    depots, stock = np.unique(_depots(net, bases, depot_places), return_inverse=True)
    stops = np.repeat(stops, scope.supply[rows])
    tolls, pickups = np.full((len(stops), len(drivers)), np.inf), _stops_at(net, at_depots, depots)
    _fill_tolls(net, drivers, stops.astype(np.int64), tolls)
    able = tolls < np.inf
    tolls[pickups[:, net.stops["load"][stops]][stock].T == NONE] = np.inf
    if not np.array_equal((tolls < np.inf).any(axis=1), able.any(axis=1)):
        return None

    order = _chained(net, net.stops["place"][stops])
    stops, loads, trucks = stops[order], net.stops["load"][stops[order]], _trucks(net, drivers, turned)
    terminals = np.stack([homes, depots[stock], starts] if turned else [starts, depots[stock], homes])
    places, nodes = np.unique(terminals, return_inverse=True)
    trucks["start"], trucks["depot"], trucks["home"] = len(stops) + nodes.reshape(3, -1)
    pickups = np.ascontiguousarray(pickups[:, loads])
    stocked = np.where(pickups == NONE, pickups.max(axis=1, keepdims=True), pickups)
    service, opens, closes = (net.stops[field][stocked] for field in ("service", "opens", "closes"))
    loading = _stretches(service, opens, closes, turned)
    differs = bool(loading[..., 0].any() or (loading != loading[:, :1]).any())
    trucks["stock"], trucks["loading"] = stock, (0, -2 * NEVER, 2 * NEVER, 0) if differs else loading[stock, 0]
    sizes, capacity = _room(net, drivers, loads)
    drops = _drops(net, scope, stops, sizes.sum(axis=1), turned)
    legs = _legs(net, np.concatenate([net.stops["place"][stops], places]), turned)
    given = net.drivers[drivers]
    closing = min(net.stops["closes"][stops].min(), net.stops["closes"][at_depots].min(), given["until"].min())
    timed = bool(closing < NEVER or given["duration_matters"].any())
    near = _neighbours(drops, *legs[:2])
    roams = (given["max_trips"] > 1).any() or (depots[stock] != bases).any() or (able != (tolls < np.inf)).any()
    flags = timed, differs, turned, bool(len(depot_places) > 1 and roams)
    return Territory(drops, trucks, *legs, near, sizes, capacity, tolls[order], pickups, loading, *flags)


def territory_of(net: Network, scope: Scope) -> Territory | None:
    """None unless each load can be loaded, or else each unloaded, at the depot nearest to a truck that can carry it."""
    return (_territory(net, scope, False) or _territory(net, scope, True)) if _suits(net, scope) else None
