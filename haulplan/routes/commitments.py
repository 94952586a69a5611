"""What drivers are bound to before any search: the stops of the loads that they hold, and how late those run."""

import math
from itertools import islice, permutations, product

import numpy as np

from haulplan.model import Fault, InvalidProblem
from haulplan.native.jit import Array
from haulplan.network.compile import Compiled
from haulplan.network.records import DELIVERY, NEVER, NONE, PICKUP, Network
from haulplan.routes.evaluate import evaluate
from haulplan.routes.log import write_log
from haulplan.routes.ordering import EVERY_ORDER, Rank, in_batches, reorder
from haulplan.timing.labels import FULL, desk_for

_MOST_PICKUP_CHOICES = 256
_MOST_LAYOUTS, _MOST_CONFIRMED = 60, 4
MOST_RESERVED_ORDERED = 5  # loads, up to which every order is tried
_HOLD_STEP, _MOST_HOLDS, _MOST_HELD_STOPS = 900, 48, 12  # seconds; tries at one stop; stops


def bound_stops(net: Network, driver: int) -> Array:
    """The stops that every route of this driver starts with, as a view."""
    record = net.drivers[driver]
    return net.bound_stops[record["first_bound"] : record["end_bound"]]


def held_stops(net: Network, driver: int) -> Array:
    """Those, and then the stops of its reserved loads: its route if it takes nothing more. A view."""
    record = net.drivers[driver]
    return net.bound_stops[record["first_bound"] : record["end_held"]]


def _rank(net: Network, driver: int, stops: Array) -> tuple[int, float]:
    desk = desk_for(net)
    cost = evaluate(net, desk, driver, stops, FULL)
    return (int(desk.totals[0]["late"]) if cost < math.inf else NEVER), cost


def _overvisits(net: Network, driver: int, stops: Array) -> bool:
    """Whether these stops alone pass some location's limit on visits."""
    places = np.append(net.drivers["start"][driver], net.stops["place"][stops])
    rows = net.locations["visit_row"][places[1:][np.diff(places) != 0]]
    visits = np.bincount(rows[rows != NONE] - len(net.loads), minlength=len(net.visit_limits))
    return bool((visits > net.visit_limits).any())


def _choose_pickups(net: Network, driver: int, stops: Array) -> tuple[int, float]:
    """Where a committed load may be picked up at several places, take the best. Returns its lateness and cost."""
    choices = [
        range(load["first_stop"], load["first_drop"]) if kind == PICKUP else [index]
        for index, kind, load in zip(stops, net.stops["kind"][stops], net.loads[net.stops["load"][stops]], strict=True)
    ]
    tried = [np.array(each, np.int32) for each in islice(product(*choices), _MOST_PICKUP_CHOICES)]
    _, rank, best = min(
        (len(tried) > 1 and _overvisits(net, driver, each), _rank(net, driver, each), position)
        for position, each in enumerate(tried)
    )
    stops[:] = tried[best]
    return rank


def _choose_order(net: Network, driver: int, stops: Array) -> tuple[int, float]:
    """Shared loads need not go one after another. Takes the best order found, and returns its lateness and cost."""
    desk, rng, few = desk_for(net), np.random.default_rng(0), len(stops) <= EVERY_ORDER
    places = np.unique(net.stops["place"][stops])
    ideal = 0, int((net.locations["visit_row"][places] != NONE).sum())
    found: dict[bytes, tuple[Rank, Array]] = {}
    for attempt in range(_MOST_LAYOUTS if (net.stops["kind"][stops] == PICKUP).any() and not few else 3):
        chances = rng.random(len(stops)) if attempt > 2 else np.full(len(stops), 0.5)
        layout = stops.copy() if attempt == 2 else in_batches(net, desk, driver, stops, attempt % 2 == 1, chances)
        if (key := layout.tobytes()) not in found:
            found[key] = reorder(net, desk, driver, layout, few), layout
        if found[key][0][:2] <= ideal and attempt > 0 and not few:
            break
    # Work rules may make the best of them later than it looks, and then the next few are worth a look too.
    best = NEVER, math.inf
    for hoped, layout in sorted(found.values(), key=lambda each: each[0])[:_MOST_CONFIRMED]:
        if hoped[0] < best[0]:
            late, cost = _rank(net, driver, layout)
            if late > hoped[0]:
                late, _, cost = reorder(net, desk, driver, layout, True)
            if (late, cost) < best:
                best, stops[:] = (late, cost), layout
    return best


def order_reserved(net: Network, driver: int, *, by_cost: bool = False) -> tuple[int, float]:
    """Put the reserved loads in their best order: the least late, or the cheapest. Returns its lateness and cost."""
    stops, first = held_stops(net, driver), len(bound_stops(net, driver))
    hauls = np.split(stops[first:].copy(), np.flatnonzero(net.stops["kind"][stops[first:]] == PICKUP)[1:])
    orders = permutations(hauls) if len(hauls) <= MOST_RESERVED_ORDERED else [tuple(hauls)]
    tried = [np.concatenate([stops[:first], *order]) for order in orders]
    ranks = [_rank(net, driver, each) for each in tried]
    best = min(range(len(tried)), key=lambda position: ranks[position][by_cost:])
    stops[:] = tried[best]
    return ranks[best]


def _hold_back(net: Network, driver: int, late: int, cost: float) -> tuple[int, float]:
    """Starting a stop later also ends its shift later, which can spare a rest and so more lateness further on."""
    stops, best, holds = held_stops(net, driver), (late, cost), net.stops["hold"]
    desk = desk_for(net)
    made = desk.log[: write_log(net, desk, driver, stops, np.empty(len(stops) + 2, np.int64))]
    if not (made["start"][1:] - made["end"][:-1] >= net.drivers["rest"][driver]).any():
        return best
    made = made[made["kind"] <= DELIVERY]
    for position, stop in enumerate(stops[: min(len(stops) - 1, _MOST_HELD_STOPS)].tolist()):
        start, chosen = int(made["start"][position]), int(holds[stop])
        for step in range(1, min(_MOST_HOLDS, best[0] // _HOLD_STEP + 1) + 1):
            holds[stop] = start + step * _HOLD_STEP
            if (rank := _rank(net, driver, stops))[0] < best[0]:
                best, chosen = rank, int(holds[stop])
        cut = _HOLD_STEP
        while chosen > start and cut > 1:  # the least hold that does it is the least late
            cut = -(-cut // 2)
            holds[stop] = chosen - cut
            if (rank := _rank(net, driver, stops))[0] <= best[0]:
                best, chosen = rank, chosen - cut
        holds[stop] = chosen
    return best


def _settle_driver(net: Network, driver: int, shared: int) -> tuple[int, float]:
    """`shared` is how many of its bound loads may ride together."""
    record, stops = net.drivers[driver], bound_stops(net, driver)
    reserved, record["reserved"] = int(record["reserved"]), 0
    late, cost = 0, 0.0
    if len(stops) and (shared < 2 or len(stops) <= EVERY_ORDER):
        late, cost = _choose_pickups(net, driver, stops)
    if shared > 1:
        late, cost = _choose_order(net, driver, stops)
    record["reserved"] = reserved
    if reserved:
        order_reserved(net, driver)
        late, cost = _choose_pickups(net, driver, held_stops(net, driver))
    if 0 < late < NEVER and record["max_shift"] < NEVER:
        late, cost = _hold_back(net, driver, late, cost)
    return late, cost


def settle(compiled: Compiled, only: Array | None = None) -> None:
    """Fix the held stops and the least lateness of each driver who holds loads, or `only` of these.

    Raises `InvalidProblem` if the stops cannot be made legally.
    """
    net, faults = compiled.net, []
    shared = np.bincount(net.loads["driver"][net.loads["shared"]] + 1, minlength=len(net.drivers) + 1)[1:]
    holders = np.flatnonzero(net.drivers["end_held"] > net.drivers["first_bound"]) if only is None else only
    for driver in holders.tolist():
        record = net.drivers[driver]
        late, cost = _settle_driver(net, driver, shared[driver])
        if cost == math.inf and record["max_route"] < NEVER and not record["duration_matters"]:
            record["duration_matters"] = True  # held loads may overrun `until`, which hid the limit on a route
            late, cost = _settle_driver(net, driver, shared[driver])
        while cost == math.inf and record["first_kept"] < record["end_off"]:  # it cannot get to its time off
            record["first_kept"] = min(net.time_off["next_placed"][record["first_kept"]] + 1, record["end_off"])
            late, cost = _settle_driver(net, driver, shared[driver])
        record["late_allowed"] = late
        if late and record["reserved"]:
            theirs = net.loads["keeper"][net.stops["load"]] == driver
            net.stops["closes"][theirs] = np.minimum(net.stops["closes"][theirs] + late, NEVER)
        if cost == math.inf:
            source = compiled.problem.drivers[driver]
            cause = (
                f"driver {source.id!r} cannot finish these loads and the route legally, however late: "
                "the hours run out with no restart allowed, the route outlasts max_route_min, or no road leads there"
            )
            field = "aboard" if source.aboard else "committed" if source.committed else "reserved"
            faults.append(Fault.at(("drivers", driver, field), cause))
    if faults:
        raise InvalidProblem(faults)
