"""Following a route whose truck or loads have been given names of their own.

When one truck of a driver with a `count` commits to units of a batch, the truck and the units become records by
themselves. Its old route must go with it, or the plan would lose another route and be shuffled for no reason.
"""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from haulplan.native.jit import Array
from haulplan.network.compile import Compiled
from haulplan.network.records import Network
from haulplan.warm.state import Routes, Warm

# From the id of a new driver or load to the id of the one that it was split from; to no old id if it was not.
SplitFrom = Callable[[str], str]


def follow_splits(warm: Warm, compiled: Compiled, split_from: SplitFrom, drivers: list[int]) -> Routes:
    """The warm plan with routes handed on to these drivers, where they or their bound loads were split from others.

    New drivers and stops are numbered as they now are, after all the old.
    """
    if not drivers:
        return warm.plan
    old_drivers, old_loads = ({name: at for at, name in enumerate(ids)} for ids in (warm.driver_ids, warm.load_ids))
    plan = replace(warm.plan, drivers=warm.plan.drivers.copy(), stops=warm.plan.stops.copy())
    starts = np.append(0, plan.ends)

    def source(name: str, old: Mapping[str, int]) -> int:
        return old[name] if name in old else old.get(split_from(name), -1)

    for index in drivers:
        driver = compiled.problem.drivers[index]
        units = [name for name in driver.bound if name not in old_loads and source(name, old_loads) >= 0]
        if not units and driver.id in old_drivers:
            continue
        held = [source(name, old_loads) for name in driver.bound]
        own = np.flatnonzero(plan.drivers == source(driver.id, old_drivers)).tolist()
        likeness = {route: _likeness(warm, plan.stops[starts[route] : starts[route + 1]], held) for route in own}
        if likeness and likeness[route := max(likeness, key=likeness.__getitem__)][0]:
            plan.drivers[route], stops = len(old_drivers) + index, plan.stops[starts[route] : starts[route + 1]]
            for name in units:
                _hand_to_unit(warm, compiled.net, stops, source(name, old_loads), compiled.load_index[name])
    return plan


def _likeness(warm: Warm, stops: Array, held: list[int]) -> tuple[int, int]:
    """How many of these loads a route hauls, and how many of them in their place."""
    loads: Array = np.searchsorted(warm.first_stops, stops, "right") - 1
    picked_up = loads[stops - warm.first_stops[loads] < warm.pickups[loads]].tolist()
    in_place = sum(one == other for one, other in zip(picked_up, held, strict=False))
    return (Counter(picked_up) & Counter(held)).total(), in_place


def _hand_to_unit(warm: Warm, net: Network, stops: Array, batch: int, unit: int) -> None:
    """Give the first of a route's visits to each stop of an old batch to a new unit."""
    first, end = warm.first_stops[batch : batch + 2].tolist()
    drop = first + int(warm.pickups[batch])
    new_first, new_drop, new_end = (int(net.loads[name][unit]) for name in ("first_stop", "first_drop", "end_stop"))
    if end - drop != new_end - new_drop:
        return
    numbered_from = int(warm.first_stops[-1])
    for at in np.flatnonzero((first <= stops) & (stops < drop))[:1]:
        stops[at] = numbered_from + min(new_first + stops[at] - first, new_drop - 1)
    for step in range(end - drop):
        stops[np.flatnonzero(stops == drop + step)[:1]] = numbered_from + new_drop + step
