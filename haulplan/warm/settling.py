"""Settling the drivers who hold loads, but only those who have changed: in a fleet on the road that is few of many."""

import numpy as np

from haulplan.native.jit import Array
from haulplan.network.compile import Compiled
from haulplan.network.records import NONE
from haulplan.routes.commitments import settle
from haulplan.warm.digests import Digests, looked_up


class Settler:
    """Remembers the least lateness of each driver whose settling changed nothing else, as that of most does not."""

    def __init__(self) -> None:
        self._keys: Array = np.zeros(0, np.int64)
        self._lateness: Array = np.zeros(0)

    def settle(self, compiled: Compiled, digests: Digests) -> None:
        net, drivers = compiled.net, compiled.net.drivers
        holders = np.flatnonzero(drivers["end_held"] > drivers["first_bound"])
        keys = digests.with_held_loads(net, digests.drivers)[holders] + digests.world
        known = looked_up(self._keys, self._lateness, keys)
        is_known = ~np.isnan(known)
        drivers["late_allowed"][holders[is_known]] = known[is_known]

        order, holds, closes = net.bound_stops.copy(), net.stops["hold"].copy(), net.stops["closes"].copy()
        settle(compiled, holders[~is_known])

        altered = np.append(net.bound_stops[order != net.bound_stops], np.flatnonzero(holds != net.stops["hold"]))
        loads = net.loads[net.stops["load"][np.append(altered, np.flatnonzero(closes != net.stops["closes"]))]]
        is_plain = (drivers["first_kept"] == drivers["first_off"])[holders]
        is_plain &= ~np.isin(holders, np.where(loads["driver"] != NONE, loads["driver"], loads["keeper"]))
        by_key = np.argsort(keys[is_plain])
        self._keys = keys[is_plain][by_key]
        self._lateness = drivers["late_allowed"][holders[is_plain]][by_key].astype(np.float64)
