"""From a plan to a draft and back. The work is in proportion to the scope, however large the network."""

import math

import numpy as np

from haulplan.master.columns import Columns, append
from haulplan.master.scope import Scope
from haulplan.native.jit import Array, kernel
from haulplan.network.records import NEVER, NONE, PICKUP, Network
from haulplan.pricing.groups import classes
from haulplan.routes.evaluate import evaluate
from haulplan.sharing.polishing.changes import accept, assign, begin_change, count_tour
from haulplan.sharing.polishing.outline import outline
from haulplan.sharing.polishing.parcels import MOST_UNITS
from haulplan.sharing.polishing.records import (
    BLOCK,
    GAP,
    ITEMS,
    NOW,
    OFFER,
    PARCEL,
    SLOT,
    SPOT,
    STATE,
    TOUR,
    UNIT,
    WHOLE,
    Draft,
)
from haulplan.timing.labels import LONGEST_ROUTE, QUICK, Desk, desk_for

_MOST_SPARE_UNITS = 20_000  # beyond one of each load
_NEIGHBOURS = 64
_DEPOT = 4  # loads picked up in one place and one window, for different places
_MOST_OFFERS = 32
CALLS_RUINED = 10
_TINY = 10  # units


def _spread(counts: Array) -> Array:
    """0 up to each count, end to end."""
    return np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)


def _lanes(net: Network, loads: Array) -> Array:
    """Number the shared loads so that those of one number have the same places, needs and goods."""
    records = net.loads[loads]
    options = records["first_drop"] - records["first_stop"]
    ranks = _spread(options)
    places = net.stops["place"][np.repeat(records["first_stop"], options) + ranks].astype(np.uint64)
    mixed = (places + np.uint64(1)) * (np.uint64(0x9E3779B97F4A7C15) ** (ranks + 1).astype(np.uint64))
    origins = np.add.reduceat(mixed, np.cumsum(options) - options)
    own = np.where(records["end_stop"] - records["first_drop"] > 1, loads, NONE)  # a load with stops on the way
    lanes = classes(origins, net.stops["place"][records["end_stop"] - 1], own, records["goods"], net.needs[loads])
    return np.where(records["shared"], lanes, NONE)


def _units(net: Network, scope: Scope, plan: Columns) -> Array:
    loads = scope.loads(net)
    hauled = np.bincount(plan.rows, minlength=len(scope.supply))[loads]
    spare = scope.supply[loads] - hauled
    if spare.sum() > _MOST_SPARE_UNITS + len(loads):
        spare = np.ceil(spare * (_MOST_SPARE_UNITS / spare.sum())).astype(np.int64)
    counts = hauled + np.maximum(spare, 0)
    units = np.zeros(counts.sum(), UNIT)
    if not len(units):
        return units
    of_unit = units["load"] = np.repeat(loads, counts)
    records = net.loads[of_unit]
    units["lane"] = np.repeat(_lanes(net, loads), counts) if records["shared"].any() else NONE
    _, orders, sizes = np.unique(records["order"], return_inverse=True, return_counts=True)
    units["order"] = np.where((records["order"] != NONE) & (sizes[orders] > 1), orders, NONE)
    units["must"], units["penalty"], units["mate"] = scope.must[of_unit], scope.penalty[of_unit], NONE
    units["weight"] = scope.weight[of_unit] * scope.must[of_unit]
    pickups, drops = net.stops[records["first_stop"]], net.stops[records["end_stop"] - 1]
    bulk = (net.sizes[of_unit] / (net.sizes[of_unit].max(axis=0, initial=0) + 1e-9)).sum(axis=1)
    length, closes = pickups["haul_distance"], np.minimum(drops["closes"], NEVER)
    room = closes - np.maximum(pickups["opens"], drops["opens"])
    keys = -bulk - 1e-9 * length, -length, length, room, np.maximum(pickups["opens"], drops["opens"]), -closes
    units["keys"] = np.stack(keys, axis=1)
    return units


def _spots(net: Network, units: Array) -> tuple[Array, Array]:
    """The spots, and the units at each. Tells the units which are theirs."""
    records, count = net.loads[units["load"]], len(units)
    ends = net.stops[np.concatenate([records["first_stop"], records["end_stop"] - 1])]
    spot_of = classes(ends["kind"], ends["place"], ends["opens"], ends["closes"])
    lanes = np.unique(spot_of[:count] * len(net.locations) + ends["place"][count:])
    fans = np.bincount(lanes // len(net.locations), minlength=2 * count)
    listed = np.flatnonzero(~((fans[spot_of] >= _DEPOT) & np.tile(records["shared"], 2)))
    _, firsts, numbers, sizes = np.unique(spot_of[listed], return_index=True, return_inverse=True, return_counts=True)
    spots, spot_of = np.zeros(len(firsts), SPOT), np.full(2 * count, NONE)
    for field in ("place", "opens", "closes"):
        spots[field] = ends[field][listed[firsts]]
    spots["end"], spots["first"], spot_of[listed] = np.cumsum(sizes), np.cumsum(sizes) - sizes, numbers
    units["pickup_spot"], units["drop_spot"] = spot_of[:count], spot_of[count:]
    return spots, listed[np.argsort(numbers, kind="stable")] % max(count, 1)


def _room(net: Network, scope: Scope, plan: Columns, units: Array) -> tuple[int, int]:
    """How many tours a draft may come to have, and how many stops each."""
    records = net.loads[units["load"]]
    lengths = records["end_stop"] - records["first_drop"] + 1
    longest, trucks = (
        int((plan.records["end_stop"] - plan.records["first_stop"]).max(initial=0)),
        int(scope.count.sum()),
    )
    spare = max(0, len(units) - int((plan.rows < len(net.loads)).sum()))
    slots = max(1, len(plan), min(trucks, 2 * len(plan) + spare + 16))
    roomy = 2 * longest + (256 if records["shared"].any() else 24) + int(lengths.max(initial=0))
    width = max(roomy, 3 * int(lengths.sum()) // max(trucks, 1), (1 << 14) // slots)
    return slots, max(1, min(width, longest + int(lengths.sum()), LONGEST_ROUTE - 1))


@kernel
def _read_plan(net: Network, desk: Desk, draft: Draft, plan: Columns, next_unit: Array) -> None:
    """Fill an empty draft with a plan's routes, giving each stop a unit."""
    for index in range(len(draft.units)):
        assign(draft, index, NONE)
    for slot, column in enumerate(plan.records):
        begin_change(net, draft, slot)
        tour, given, owners = draft.tours[NOW, slot], draft.slots[slot], draft.owners[NOW, slot]
        tour.driver, tour.length = column.driver, column.end_stop - column.first_stop
        for position in range(tour.length):
            index = plan.stops[column.first_stop + position]
            stop, owner = net.stops[index], NONE
            if stop.kind == PICKUP and not stop.bound:
                owner = next_unit[stop.load]
                next_unit[stop.load] += 1
                assign(draft, owner, slot)
            elif not stop.bound:
                for owner in owners[:position]:
                    if owner != NONE and draft.units[owner].due == index and draft.units[owner].load == stop.load:
                        break
            if owner != NONE:
                draft.units[owner].due = max(index + 1, net.loads[stop.load].first_drop)
            draft.stops[NOW, slot, position], owners[position] = index, owner
        outline(net, desk, draft, slot)
        cost = evaluate(net, desk, tour.driver, draft.stops[NOW, slot, : tour.length], QUICK)
        cost = column.cost if cost == math.inf else cost
        tour.cost, tour.excess, tour.confirmed = column.cost, cost - tour.outlined, True
        given.given_driver, given.given_key = tour.driver, tour.key
        given.given_cost, given.discount = column.cost, max(0.0, cost - column.cost)
        count_tour(net, draft, slot, 1)
    for probe in range(len(draft.slots), draft.tours.shape[1]):
        driver = net.drivers[draft.tours[NOW, probe].driver]
        if driver.end_bound == driver.first_bound:
            outline(net, desk, draft, probe)
    accept(net, draft)


def draft_of(net: Network, scope: Scope, plan: Columns, rng: np.random.Generator, collect: int = 0) -> Draft:
    """A draft of a plan that fits the scope, with room to `collect` so many routes for the pool."""
    units, drivers, measures = _units(net, scope, plan), scope.drivers, net.sizes.shape[1]
    spots, at_spots = _spots(net, units)
    count, width = _room(net, scope, plan, units)
    slots, tours = np.zeros(count, SLOT), np.zeros((3, count + len(drivers)), TOUR)
    slots["given_driver"], tours["driver"] = NONE, np.concatenate([np.full(count, NONE), drivers])
    tours["first_gap"] = np.concatenate([np.arange(count) * (width + 1), count * (width + 1) + np.arange(len(drivers))])
    gaps, state = count * (width + 1) + len(drivers), np.zeros(1, STATE)
    state["random"], state["breaches"] = rng.integers(1 << 63), scope.fewest.sum()
    state["best_breaches"] = state["most_trucks"] = NEVER
    state["slots"], state["seeds"], state["ruin"] = len(plan), len(units), CALLS_RUINED
    state["finest"] = ITEMS if (units["order"] != NONE).any() else WHOLE
    state["pairing"] = 0.3 * (units["lane"] != NONE).any()
    records, known = net.loads[units["load"]], min(63, len(net.conflicts))
    block = MOST_UNITS * int((records["end_stop"] - records["first_drop"]).max(initial=1))
    table = 1 << (8 * collect).bit_length()
    draft = Draft(
        scope=scope,
        state=state,
        units=units,
        seeds=np.arange(len(units)),
        spots=spots,
        at_spots=at_spots,
        near=np.empty((len(spots), _NEIGHBOURS), np.int32),
        remoteness=np.empty(_NEIGHBOURS),
        slots=slots,
        tours=tours,
        stops=np.empty((3, count, width), np.int32),
        owners=np.empty((3, count, width), np.int32),
        gaps=np.empty(gaps, GAP),
        on_truck=np.empty((gaps, measures)),
        delivered=np.empty((gaps, measures)),
        used=np.zeros(len(scope.count), np.int32),
        visits_left=scope.supply.copy(),
        unhauled=np.zeros(len(units), np.int64),
        order_seen=np.zeros(len(units), np.int64),
        spare=np.empty(len(units), np.int64),
        pending=np.empty(len(units), np.int64),
        touched=np.empty(count, np.int64),
        stale=np.empty(count, np.int64),
        parcel=np.zeros(1, PARCEL),
        blocks=np.zeros(2, BLOCK),
        block_stops=np.empty((2, block), np.int32),
        block_owners=np.empty((2, block), np.int32),
        size=np.zeros(measures),
        offers=np.zeros(_MOST_OFFERS, OFFER),
        trial=np.empty(width, np.int32),
        roomiest=net.capacity[drivers].max(axis=0, initial=0),
        clashes=net.conflicts[:, :known] @ (1 << np.arange(known)),
        found=Columns.blank(collect, collect * min(width, 32)),
        found_keys=np.zeros(table, np.int64),
        found_costs=np.zeros(table),
        gated=bool(net.locations["entry"].any() or net.locations["exit"].any()),
        thorough=len(units) <= _TINY,
        trifle=3e-9 * scope.dear_route * (1 + 30 * bool(state["finest"][0])),
    )
    next_unit = np.empty(len(net.loads), np.int64)
    next_unit[units["load"]] = np.searchsorted(units["load"], units["load"])
    _read_plan(net, desk_for(net), draft, plan, next_unit)
    return draft


@kernel
def _write_changed(net: Network, draft: Draft, version: int, found: Columns, unchanged: Array) -> None:
    for slot in range(draft.state[0].slots):
        tour = draft.tours[version, slot]
        if tour.driver == NONE:
            continue
        if tour.key == draft.slots[slot].given_key:
            unchanged[slot] = True
        else:
            append(net, found, tour.driver, draft.stops[version, slot, : tour.length], tour.cost)


def plan_of(net: Network, draft: Draft, version: int, given: Columns) -> Columns:
    """The KEPT or the BEST plan of a draft of `given`. Routes that it shares with that are as they were given."""
    lengths = draft.tours["length"][version]
    found, unchanged = Columns.blank(len(draft.slots), int(lengths.sum())), np.zeros(len(given), np.bool_)
    _write_changed(net, draft, version, found, unchanged)
    return Columns.joined([given.take(unchanged), found.written()])
