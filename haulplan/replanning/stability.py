"""The price of changing a recommendation."""

from dataclasses import replace

import numpy as np

from haulplan.master.columns import Columns
from haulplan.network.records import Network
from haulplan.warm.carry_over import Carried


class Stability:
    """Costs with the price of change folded in: a route that stays is that much cheaper, and a new one dearer."""

    def __init__(self, net: Network, carried: Carried, change_cost: float) -> None:
        self._kept, self._price = carried.plan.take(carried.unchanged), change_cost
        self._surcharge = change_cost * ~carried.had_route
        drivers = net.drivers.copy()
        drivers["fixed"] += self._surcharge
        self.net = replace(net, drivers=drivers)

    def biased(self, columns: Columns) -> Columns:
        columns = columns.take(np.arange(len(columns)))
        columns.costs[:] += self._surcharge[columns.drivers] - self._price * np.isin(columns.keys, self._kept.keys)
        return columns

    def true(self, columns: Columns) -> Columns:
        """Columns found under the biased costs, at their real ones. Pricing may have found a kept route anew."""
        columns, kept = columns.take(np.arange(len(columns))), self._kept
        columns.costs[:] -= self._surcharge[columns.drivers]
        stays = np.isin(columns.keys, kept.keys)
        order = np.argsort(kept.keys)
        columns.costs[stays] = kept.costs[order[np.searchsorted(kept.keys, columns.keys[stays], sorter=order)]]
        return columns
