"""The routes that take no further load: the stops of the loads that a driver holds, if any, and the way home."""

import math

import numpy as np

from haulplan.master.columns import Columns, append
from haulplan.master.scope import Scope
from haulplan.native.jit import Array, kernel
from haulplan.network.records import Network
from haulplan.routes.evaluate import evaluate
from haulplan.timing.labels import FULL, Desk, desk_for


@kernel
def _evaluate_all(net: Network, desk: Desk, drivers: Array, found: Columns, unsure: Array) -> None:
    for index in drivers:
        driver = net.drivers[index]
        stops = net.bound_stops[driver.first_bound : driver.end_held]
        desk.move[0].incomplete = False
        cost = evaluate(net, desk, index, stops, FULL)
        unsure[index] = desk.move[0].incomplete
        if cost < math.inf:
            append(net, found, index, stops, cost)


def home_runs(net: Network, scope: Scope) -> tuple[Columns, Array]:
    """One for each driver who must be used and can make it; and by driver, whether some timing went untried."""
    drivers = scope.drivers[net.drivers["min_used"][scope.drivers] > 0]
    found, unsure = Columns.blank(len(drivers), len(net.bound_stops)), np.zeros(len(net.drivers), np.bool_)
    _evaluate_all(net, desk_for(net), drivers, found, unsure)
    return found.written(), unsure
