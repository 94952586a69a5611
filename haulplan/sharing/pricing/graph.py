"""The pricing network of shared trucks. Every legal route is a path in it, and costs no less than the path.

It comes in two forms. In the *paired* one each pickup and each delivery is a node, and a path knows what is aboard. In
the *stocked* one, for many loads from a few depots, a node at each depot stands for all pickups there, and a path only
knows that what it delivers between two of them must fit on the truck.
"""

from dataclasses import dataclass

import numpy as np

from haulplan.master.scope import Scope
from haulplan.native.bundle import Bundle
from haulplan.native.jit import Array, kernel
from haulplan.network.records import DELIVERY, NEVER, NONE, PICKUP, UNREACHABLE, VIA, Network, record
from haulplan.network.travel import leg
from haulplan.pricing.groups import classes
from haulplan.routes.relaxed import can_prove

WORDS = 2  # of a set of bits
MEASURES = 4  # of capacity; any others are relaxed
START, HOME = 0, 1  # nodes
RELOAD, END = 3, 4  # kinds of node, after those of stops

_MOST_NODES = 400
_MOST_DRIVERS = 60
_MOST_DEPOTS = 6
_ALWAYS_PAIRED = 12  # units
_REMEMBERED = 8  # units near a node: its ng-set

NODE = record(
    kind=int,
    stop=int,
    load=int,
    place=int,
    row=int,  # of the place, in the graph's matrices
    timing=(int, 3),
    weight=float,
    size=(float, MEASURES),
    pays=bool,  # the load's price is earned here
    unit=(np.int64, WORDS),  # one bit
    near=(np.int64, WORDS),  # the units that a path still remembers having hauled, after this node
    # A path knows its cargo as a bit for each stop that is due next.
    needs=(np.int64, WORDS),
    gives=(np.int64, WORDS),
    clashes=(np.int64, WORDS),  # the due stops of loads that may not ride with this one
)


@dataclass(frozen=True, eq=False)
class Graph(Bundle):
    nodes: Array
    links: Array  # [node, node]: whether one may follow the other
    places: Array  # by row, in order
    distances: Array  # [row, row]
    seconds: Array
    quickest: Array  # by way of any places, which may beat the direct leg
    leave_by: Array  # [row, due stop]: after this the stop cannot be made
    reach_from: Array  # the same: before this no truck can be here with that stop due
    measures: Array
    paired: bool
    units: int


def _packed(bits: Array) -> Array:
    """Rows of truth values as rows of words."""
    padded = np.zeros((len(bits), 64 * WORDS), np.bool_)
    padded[:, : bits.shape[1]] = bits
    return np.packbits(padded, axis=1, bitorder="little").view("<i8")


@kernel
def _measure_legs(net: Network, places: Array, distances: Array, seconds: Array) -> None:
    for row, origin in enumerate(places):
        for column, place in enumerate(places):
            distances[row, column], seconds[row, column] = leg(net, origin, place)


def _links(nodes: Array, quickest: Array, paired: bool) -> Array:
    kind, (service, opens, closes) = nodes["kind"], nodes["timing"].T
    links = (opens + service)[:, None] + quickest[np.ix_(nodes["row"], nodes["row"])] <= closes
    # Stops of one kind, place and window may as well be made in one order: the longest last.
    alike, rank = classes(kind, nodes["place"], opens, closes), np.argsort(np.argsort(service, kind="stable"))
    links &= ~((alike[:, None] == alike) & (rank[:, None] >= rank) & (kind != VIA))
    links[START], links[:, HOME] = kind == (PICKUP if paired else RELOAD), kind == DELIVERY
    links[:, START] = links[HOME] = False
    return links


def _due_stops(net: Network, nodes: Array, unit_of: Array, quickest: Array) -> tuple[Array, Array]:
    """Fill in what each node of a paired graph does to the cargo. Returns `leave_by` and `reach_from`."""
    due = np.flatnonzero((nodes["kind"] == VIA) | (nodes["kind"] == DELIVERY))
    loads = net.loads[nodes["load"]]
    following = np.maximum(nodes["stop"] + 1, loads["first_drop"])
    gives = (unit_of[:, None] == unit_of[due]) & (following[:, None] == nodes["stop"][due])
    clashes = ~(loads["shared"][:, None] & loads["shared"][due])
    conflicts = np.pad(net.conflicts, (0, 1))  # so that NONE finds no conflict
    nodes["needs"], nodes["gives"] = _packed(np.arange(len(nodes))[:, None] == due), _packed(gives)
    nodes["clashes"] = _packed(clashes | conflicts[np.ix_(loads["goods"], loads["goods"][due])])
    service, opens, closes = nodes["timing"].T
    arrivals = (opens + service)[:, None] + quickest[nodes["row"]]
    reach_from = np.array([arrivals[givers].min(axis=0) for givers in gives.T]).reshape(len(due), len(quickest)).T
    return np.ascontiguousarray(closes[due] - quickest[:, nodes["row"][due]]), np.ascontiguousarray(reach_from)


def _remember(nodes: Array, unit_of: Array, distances: Array, units: int) -> None:
    """A node's ng-set is the units that a path could most easily haul both before and after it."""
    _, opens, closes = nodes["timing"].T
    apart = distances[np.ix_(nodes["row"], nodes["row"])]
    apart = apart + apart.T + 2 * apart.max() * ((closes < opens[:, None]) | (opens > closes[:, None]))
    own = unit_of[:, None] == np.arange(units)
    remoteness = np.array([apart[:, members].min(axis=1) for members in own.T]).reshape(units, len(nodes)).T
    ranks = np.argsort(np.argsort(np.where(own, -1, remoteness), axis=1, kind="stable"), axis=1)
    near = (ranks < _REMEMBERED) | (units <= _ALWAYS_PAIRED) | (nodes["kind"] == RELOAD)[:, None]
    nodes["unit"], nodes["near"] = _packed(own), _packed(near)


def _is_stocked(net: Network, scope: Scope, depots: Array) -> bool:
    loads = net.loads[scope.loads(net)]
    plain = (loads["end_stop"] - loads["first_drop"] == 1).all() and (
        net.drivers["tariff"][scope.drivers] == NONE
    ).all()
    few = len(depots) <= _MOST_DEPOTS and (net.locations["visit_row"][depots] == NONE).all()
    return bool(plain and few and loads["shared"].all())


def graph_of(net: Network, scope: Scope, *, paired: bool | None = None) -> Graph | None:
    """The scope's network. None if it is too large for labelling, or some driver is bound to loads."""
    loads, drivers = scope.loads(net), net.drivers[scope.drivers]
    units = int(scope.supply[loads].sum())
    if (
        not 0 < units <= 64 * WORDS
        or len(drivers) > _MOST_DRIVERS
        or (drivers["end_held"] > drivers["first_bound"]).any()
        or not can_prove(net, scope.drivers)
    ):
        return None
    pickups = net.stops[scope.pickups(net)]
    depots = np.unique(pickups["place"])
    if paired is None:
        paired = units <= _ALWAYS_PAIRED or not _is_stocked(net, scope, depots)
    spans = net.loads[["first_stop" if paired else "first_drop", "end_stop"]][np.repeat(loads, scope.supply[loads])]
    listed = [(unit, stop) for unit, (first, end) in enumerate(spans.tolist()) for stop in range(first, end)]
    others = 2 + (0 if paired else len(depots))
    unit_of, indices = np.array([(NONE, listed[0][1])] * others + listed).T
    nodes, stops = np.zeros(len(indices), NODE), net.stops[indices]
    if len(nodes) > _MOST_NODES or (stops["kind"][others:] != PICKUP).sum() > 64 * WORDS:
        return None
    nodes["stop"], nodes["load"], nodes["kind"], nodes["place"] = indices, stops["load"], stops["kind"], stops["place"]
    nodes["timing"] = np.stack([stops["service"], stops["opens"], stops["closes"]], axis=1)
    nodes["kind"][:2], nodes["kind"][2:others] = END, RELOAD
    for node, depot in zip(nodes[2:others], depots.tolist(), strict=False):
        here = pickups[pickups["place"] == depot]
        node["place"], node["timing"] = depot, (0, here["opens"].min(), here["closes"].max())
    measures = np.flatnonzero(np.isfinite(net.capacity[scope.drivers]).any(axis=0))[:MEASURES]
    nodes["size"][:, : len(measures)] = net.sizes[nodes["load"]][:, measures]
    nodes["weight"] = net.loads["weight"][nodes["load"]]
    nodes["pays"] = nodes["kind"] == (PICKUP if paired else DELIVERY)

    places = np.unique(np.concatenate([nodes["place"], drivers["start"], drivers["home"][drivers["home"] != NONE]]))
    nodes["row"] = np.searchsorted(places, nodes["place"])
    distances, seconds = np.empty((len(places), len(places))), np.empty((len(places), len(places)), np.int64)
    _measure_legs(net, places, distances, seconds)
    seconds[seconds >= UNREACHABLE] = 2 * NEVER
    quickest = seconds.copy()
    for through in range(len(places)):
        np.minimum(quickest, quickest[:, through, None] + quickest[through], out=quickest)
    none = np.zeros((len(places), 0), np.int64)
    leave_by, reach_from = _due_stops(net, nodes, unit_of, quickest) if paired else (none, none)
    _remember(nodes, unit_of, distances, units)
    links = _links(nodes, quickest, paired)
    return Graph(nodes, links, places, distances, seconds, quickest, leave_by, reach_from, measures, paired, units)
