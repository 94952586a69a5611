"""What can be said of drivers' floors with no search. A floor is a figure below which no route's reduced cost lies."""

import numpy as np

from haulplan.master.scope import Scope
from haulplan.native.jit import Array
from haulplan.network.records import NEVER, NONE, PICKUP, Network

_ROUNDING_S = 100  # by which a haul's legs, each in whole seconds, could be quicker than its distance says


def haul_distances(net: Network) -> Array:
    """By load: the least that a truck drives with it alone aboard."""
    if net.distances.size and (net.time_off["place"] != NONE).any():  # the way by home may be a shortcut
        return np.zeros(len(net.loads))
    distances = np.where(net.stops["kind"] == PICKUP, net.stops["haul_distance"], np.inf)
    return np.minimum.reduceat(distances, net.loads["first_stop"]) * ~net.loads["shared"]


def crude_floors(net: Network, scope: Scope, prices: Array) -> Array:
    """By driver: as if all its time went on the loads that pay best, with no deadhead."""
    loads, drivers = scope.loads(net), net.drivers
    distance = haul_distances(net)[loads]
    gains = (prices[loads] - drivers["per_distance"][:, 1].min() * distance) * scope.supply[loads]
    driving = 0.0 if net.distances.size else np.maximum(0, distance / net.speed * 3600 - _ROUNDING_S)
    seconds = (driving + net.stops["service"][net.loads["end_stop"][loads] - 1] + 1e-6) * scope.supply[loads]
    order = np.argsort(-gains / seconds)[: int((gains > 0).sum())]
    spent, gained = (np.append(0, np.cumsum(each[order])) for each in (seconds, gains))
    # A driver may overrun its time for loads that are reserved for it.
    is_unlimited = (drivers["until"] >= NEVER) | (drivers["reserved"] > 0)
    return -np.interp(np.where(is_unlimited, np.inf, drivers["until"] - drivers["ready"] + 1), spent, gained)


def can_skip(net: Network, loads: Array) -> Array:
    """By driver: whether each of its routes stays legal without these loads, and saves their `skipping_prices`.

    The truck keeps the same timetable, takes the direct way, and waits for the time that is left over. So the direct
    way must be no longer, fall under no other ban, and lose no more time at gates; and a wait must call for no work.
    """
    drivers, stops = net.drivers, net.stops[np.isin(net.stops["load"], loads)]
    gates = net.locations[stops["place"]]
    is_slower_empty = any((gates[name][:, 0] > gates[name][:, 1]).any() for name in ("entry", "exit"))
    if net.distances.size or len(net.bans) or is_slower_empty or net.loads["shared"][loads].any():
        return np.zeros(len(drivers), np.bool_)
    cheaper_empty = [drivers[rate][:, 0] <= drivers[rate][:, 1] for rate in ("per_distance", "per_second", "overtime")]
    return np.all(cheaper_empty, axis=0) & np.isinf(drivers["max_deadhead"]) & (drivers["pre_trip"] == 0)


def skipping_prices(net: Network) -> Array:
    """By load: what its own miles cost more loaded than empty."""
    rates = net.drivers["per_distance"]
    return max(0.0, (rates[:, 1] - rates[:, 0]).min()) * haul_distances(net)


def only_loses_by_waiting(net: Network) -> Array:
    """By driver: whether a route that it can drive from a later `available_from` could be driven from this one."""
    drivers = net.drivers
    is_free = (drivers["end_held"] == drivers["first_bound"]) & (drivers["end_off"] == drivers["first_off"])
    return is_free & ~drivers["intricate"] & (drivers["shift_left"] >= drivers["max_shift"])
