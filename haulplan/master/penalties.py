"""What leaving a load unhauled costs in the master.

Plans are compared by their scores. Penalties only have to steer the prices the same way, so they are kept within a
range in which the search can still tell one route's cost from another's.
"""

from typing import NamedTuple

import numpy as np

from haulplan.native.jit import Array
from haulplan.network.records import NEVER, NONE, PICKUP, UNREACHABLE, Network

_TINY = 24  # loads
_TOKEN = 300  # dear routes. A higher price, such as 999,999,999, only means "if there is no other way"
_HEAVIEST, _STEEPEST = 1e6, 128  # the weight of the highest priority; and of one priority over the next, at the most


class Penalties(NamedTuple):
    """Arrays are by row."""

    penalty: Array  # for an uncovered load, `must_penalty` times its weight, and its revenue
    must: Array  # a unit left over is uncovered
    weight: Array  # by which a load of higher priority outweighs lower ones
    level: Array  # its priority's rank, from 0 for the highest
    revenue: Array  # that is lost if it is uncovered
    excess: Array  # of a token price over its penalty
    hopeless: Array  # it has a token price, and surely no truck can haul it
    levels: int
    must_penalty: float  # also the cost of each truck short of its fewest
    dear_route: float


def _longest_wait(net: Network) -> Array:
    """By driver: the most paid time that one more load could add by waiting for windows, bans and time off."""
    drivers, closes = net.drivers, np.concatenate([net.bans["closes"], net.time_off["closes"]])
    last = max(int(net.windows["opens"].max()), int(closes[closes < NEVER].max(initial=0)))
    limit = np.minimum(drivers["max_duration"], drivers["max_route"])
    return np.minimum(np.maximum(0, np.minimum(last, drivers["until"]) - drivers["ready"]), limit)


def _dear_route(net: Network) -> float:
    """Roughly the most that hauling one more load could cost."""
    drivers, loads, stops = net.drivers, net.loads, net.stops
    if not len(drivers) or not len(loads):
        return 1.0
    hauls = stops["haul_distance"][stops["kind"] == PICKUP]
    if net.distances.size:
        reach = float(net.distances[net.distances < 1e9].max())
        driving = float(net.seconds[net.seconds < UNREACHABLE].max()) * (
            2 + int((loads["end_stop"] - loads["first_drop"]).max())
        )
    else:
        corners = [np.ptp(net.locations[axis]) for axis in "xyz"]
        reach, driving = net.diameter / 2 * float(np.linalg.norm(corners)), 0.0
    distance = 2 * reach + float(hauls[hauls < 1e9].max(initial=0))
    calls = int((loads["end_stop"] - loads["first_drop"]).max()) + 1
    gates = int(net.locations["entry"].max()) + int(net.locations["exit"].max())
    work = (driving or 3600 * distance / net.speed) + calls * int(stops["service"].max()) + (calls + 1) * gates
    pauses = sum(np.where(drivers[name] < NEVER, drivers[name], 0) for name in ("rest", "restart"))
    seconds = (
        2 * work + pauses + drivers["guaranteed"] + drivers["briefing"] + drivers["debriefing"] + _longest_wait(net)
    )
    rate = drivers["per_distance"].max(axis=1) + drivers["per_weight_distance"] * loads["weight"].max()
    hourly = np.maximum(drivers["per_second"], drivers["overtime"]).max(axis=1)
    totals = np.append(net.sizes.max(axis=0), 0.0)
    totals[[net.distance_measure, net.stops_measure]] = distance, 1
    fares = net.fares["fixed"] + net.fares["per_unit"] * totals[net.fares["measure"]]
    extras = net.pay.max(initial=0) + fares.max(initial=0) * len(np.unique(net.fares["measure"]))
    lateness = stops["late_fixed"] + stops["late_rate"] * np.minimum(stops["tolerated"] - stops["due"], 14 * 86_400)
    extras += loads["other_driver_cost"].max() + calls * lateness.max()
    terms = drivers["per_stop"] * calls + drivers["revenue_share"] * loads["revenue"].max()
    return max(1.0, float((drivers["fixed"] + rate * distance + hourly * seconds + terms).max() + extras))


def _is_hopeless(net: Network, index: int) -> bool:
    """Whether no truck can take a load at all, or its own windows and roads rule it out."""
    load, drivers = net.loads[index], net.drivers
    pickups, drops = (
        net.stops[load["first_stop"] : load["first_drop"]],
        net.stops[load["first_drop"] : load["end_stop"]],
    )
    able = ~(net.needs[index] & ~net.kit).any(axis=1) & (net.sizes[index] <= net.capacity + 1e-6).all(axis=1)
    able &= (
        (drivers["count"] > 0) & (drivers["ready"] <= pickups["closes"][0]) & (drivers["until"] >= drops["opens"].max())
    )
    direct = len(pickups) == 1 and not len(net.time_off) and not load["shared"]  # or it could ride by other places
    driving = np.cumsum(drops["leg_seconds"]) * direct
    done = max(int(pickups["opens"][0]), int(drivers["ready"][able].min(initial=NEVER))) + int(pickups["service"].min())
    return bool(not able.any() or (done + driving > drops["closes"]).any() or driving[-1] >= UNREACHABLE)


def _weights(units: Array) -> Array:
    """By level. Where there is room, one load outweighs all those of lower priority together."""
    weights, below = np.ones(len(units), np.int64), 0
    steepest = min(_STEEPEST, _HEAVIEST ** (1 / max(1, len(units) - 1)))
    for level in range(len(units) - 2, -1, -1):
        below += int(weights[level + 1] * units[level + 1])
        weights[level] = max(weights[level + 1] + 1, min(below + 1, int(steepest * weights[level + 1])))
    return weights


def penalties_of(net: Network, quantity: Array) -> Penalties:
    """`quantity` is each load's units that are not bound to a driver."""
    loads, dear = net.loads, _dear_route(net)
    must = loads["must"] & (quantity > 0)
    price = np.where(loads["must"], loads["revenue"] * (loads["keeper"] == NONE), loads["fallback"]) * (quantity > 0)
    ceiling = _TOKEN * max(dear, min(1e3, float(price[price > 0].min(initial=1e3))))
    steering = np.where(price > ceiling, ceiling * (1 + np.log(np.maximum(price / ceiling, 1)) / 20), price)
    hopeless = np.zeros(len(loads), np.bool_)
    for index in np.flatnonzero((price > ceiling) & ~must).tolist():
        hopeless[index] = _is_hopeless(net, index)
    steering[hopeless] = 0
    must_penalty = 3 * (dear + float(steering.max(initial=0)))
    if quantity.sum() <= _TINY:  # here it is made to outweigh a whole plan, so that branching finds the very best
        must_penalty *= max(1, int(quantity.sum()) / 2)
    priorities = np.unique(-loads["priority"][must & (loads["keeper"] == NONE)])
    level = np.minimum(np.searchsorted(priorities, -loads["priority"]), max(0, len(priorities) - 1)) * must
    levels = max(1, len(priorities))
    weight = _weights(np.bincount(level, quantity * must, levels))[level] * must

    def by_row(values: Array) -> Array:
        return np.concatenate([values, np.zeros(len(net.visit_limits), values.dtype)])

    columns = must_penalty * weight + steering, must, weight, level, price * must, (price - steering) * ~must, hopeless
    return Penalties._make((*map(by_row, columns), levels, must_penalty, dear))
