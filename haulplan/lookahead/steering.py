"""Values as a search takes them: off the cost of a route, by the load that it ends with."""

from dataclasses import replace

import numpy as np

from haulplan.lookahead.demand import Demand
from haulplan.lookahead.fleet import can_wait, coming_free
from haulplan.lookahead.markets import Map
from haulplan.lookahead.values import Values, values_for
from haulplan.master.columns import Columns
from haulplan.native.jit import Array
from haulplan.network.compile import Compiled
from haulplan.network.records import Network

_SHARES = 8  # of a market's worth that are told apart, for deliveries outside it


class Steering:
    """`net` is the problem's network with values folded into its costs. It is for searching, never for publishing.

    A route that takes a further load gives up its truck's worth where it would have come free, and gains its worth
    after the last delivery.
    """

    def __init__(self, compiled: Compiled, chart: Map, values: Values, groups: Array) -> None:
        net = compiled.net
        self.compiled, self.chart, self.values, self.groups = compiled, chart, values, groups
        self.valued = can_wait(net)
        drivers, loads = net.drivers.copy(), net.loads.copy()
        places, times = coming_free(net, chart, values.markets, values.pace.slowness)
        market, outside = values.markets.of(chart, places)
        worth = values.worth[values.step_of(times), market, groups] * values.share_at(outside)
        # A truck that is not out yet has its fixed cost to pay for a later load too.
        drivers["start_value"] = self.valued * np.maximum(0, worth - drivers["fixed"] * (drivers["min_used"] == 0))
        drivers["end_row"] = np.where(self.valued, groups, len(values.keys))

        step, market, outside = values.ends_of_loads(net, chart)
        shares = np.round(values.share_at(outside) * _SHARES).astype(np.int64)
        cells = (step * len(values.markets.centres) + market) * (_SHARES + 1) + shares
        _, first, loads["end_column"] = np.unique(cells, return_index=True, return_inverse=True)
        table = np.zeros((len(values.keys) + 1, max(1, len(first))))
        table[:-1, : len(first)] = values.worth[step[first], market[first]].T * shares[first] / _SHARES
        self.net = replace(net, drivers=drivers, loads=loads, end_values=table)

    def steered(self, columns: Columns) -> Columns:
        return self._shifted(columns, -1)

    def true(self, columns: Columns) -> Columns:
        return self._shifted(columns, 1)

    def _shifted(self, columns: Columns, sign: int) -> Columns:
        columns = columns.take(np.arange(len(columns)))
        columns.costs[:] += sign * gains(self.net, columns)
        return columns


def gains(net: Network, columns: Columns) -> Array:
    """By column: the value that a steered network has taken off its cost."""
    first, end, drivers = columns.records["first_stop"], columns.records["end_stop"], columns.drivers
    further = np.flatnonzero(end - first > (net.drivers["end_bound"] - net.drivers["first_bound"])[drivers])
    last, drivers = net.stops["load"][columns.stops[end[further] - 1]], drivers[further]
    found = np.zeros(len(columns))
    found[further] = net.end_values[net.drivers["end_row"][drivers], net.loads["end_column"][last]]
    found[further] -= net.drivers["start_value"][drivers]
    return found


class Lookout:
    """Steers one problem after another, and works values out again only for a new demand or a new kind of driver."""

    def __init__(self) -> None:
        self._values: Values | None = None

    def steering(self, compiled: Compiled, demand: Demand | None) -> Steering | None:
        if demand is None or not len(compiled.net.drivers):
            return None
        chart, values = Map(compiled), self._values
        is_current = values is not None and values.demand is demand and chart.knows(values.markets.centres).all()
        groups = values.groups(compiled, chart) if values and is_current else None
        if groups is None:
            values = self._values = values_for(compiled, chart, demand)
            groups = values.groups(compiled, chart) if values else None
        return None if values is None or groups is None else Steering(compiled, chart, values, groups)
