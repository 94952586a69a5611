"""The state of one driver's labelling: partial routes, the candidates to extend them, and the best routes found."""

import math
from dataclasses import dataclass

import numpy as np

from haulplan.master.scope import Scope
from haulplan.native.bundle import Bundle
from haulplan.native.copying import copy_record
from haulplan.native.jit import Array, Record, helper
from haulplan.network.records import NEVER, NONE, Network, record
from haulplan.timing.front import covers
from haulplan.timing.labels import LABEL, LONGEST_ROUTE, Desk

# A partial route, with its front of labels.
NODE = record(
    cost=float,  # reduced, without pay for time
    extra=float,  # the part of `cost` that has come from its timing
    distance=float,
    promise=float,  # the estimated reduced cost of the best route that starts so
    premium=float,  # what its next load is paid above the least of the pay scale, which the estimates assume
    time=int,  # of its earliest label
    ready=int,  # the time at which to look up its estimates: later if its clocks are run down, earlier if fresh
    paid=int,  # the fewest paid seconds among its labels
    slack=int,  # the most that any of its labels could begin later
    mix=int,  # a hash of its loads, in any order
    latest=int,  # start of its last load, at any place of pickup
    reserved=int,  # a bit for each of the driver's reserved loads that it has
    span=int,  # the next time off at a given place, which is the same for all of its labels
    parent=np.int32,
    pickup=np.int32,  # of its last load; NONE at the root
    load=np.int32,
    place=np.int32,
    hauled=np.int32,
    first_label=np.int32,
    end_label=np.int32,
    next_here=np.int32,  # another node that ends at the same place
    alive=bool,
)

# An entry of a heap: a node and the haul to extend it by, or a finished route and its pay for time.
ENTRY = record(value=float, pay=float, node=np.int32, haul=np.int32)

# What is asked of a labelling, and how it stands.
SEARCH = record(
    width=int,  # nodes kept at each depth
    columns=int,  # routes to return for a driver
    margin=float,  # routes this much worse than the best are still wanted
    slack=float,  # how far an estimate may be too high
    crowding=float,  # how far a load's price drops, for the drivers still to come, when a driver's routes all want it
    hope=float,  # a partial route is followed if its estimate misses the cutoff by no more than this
    effort=int,
    counted=int,  # the largest quantity of a load that is enforced within a route
    by_place=bool,  # any node may dominate another at the same place; otherwise only a close relative may
    strict=bool,  # dominance must lose no route
    lane=int,
    # Where a node's successors are reached from: its own place, or that of some time off that it goes to first.
    origin=int,
    origin_time=int,  # when the time off ends; 0 for none
    origin_cost=float,
    origin_paid=int,
    origin_span=int,
    more_spans=bool,  # the last node grown has left labels with further time off behind them
    to_beat=float,  # the reduced cost that the search began with
    best=float,  # the least reduced cost known
    dropped=float,  # the least promise of anything left unexplored
    nodes=int,
    labels=int,
    candidates=int,
    finished=int,
)


@dataclass(frozen=True, eq=False)
class Beam(Bundle):
    """One thread's scratch space for labelling."""

    search: Array  # one record
    nodes: Array
    labels: Array
    candidates: Array  # a heap of ENTRY, the worst on top
    finished: Array  # likewise
    at_place: Array  # by location: a node that ends there
    stops: Array

    @classmethod
    def sized(cls, net: Network, width: int, columns: int) -> "Beam":
        nodes = min(width * 64, max(4096, width * 12))
        return cls(
            search=np.zeros(1, SEARCH),
            nodes=np.empty(nodes, NODE),
            labels=np.empty(3 * nodes + 1024, LABEL),
            candidates=np.empty(3 * width, ENTRY),
            finished=np.empty(columns, ENTRY),
            at_place=np.full(len(net.locations), NONE, np.int32),
            stops=np.empty(LONGEST_ROUTE, np.int32),
        )


@helper
def _sink(heap: Array, size: int, value: float) -> int:
    """Move entries up until there is a slot for this value, starting from the top."""
    slot = 0
    while 2 * slot + 1 < size:
        child = 2 * slot + 1
        child += child + 1 < size and heap[child + 1].value > heap[child].value
        if heap[child].value <= value:
            break
        copy_record(heap[slot], heap[child])
        slot = child
    return slot


@helper
def push(heap: Array, size: int, room: int, value: float, node: int, haul: int, pay: float) -> int:
    """Add an entry; when the heap is full it replaces the worst, which it must beat. Returns the new size."""
    if size < room:
        slot, size = size, size + 1
        while slot > 0 and heap[(slot - 1) // 2].value < value:
            copy_record(heap[slot], heap[(slot - 1) // 2])
            slot = (slot - 1) // 2
    else:
        slot = _sink(heap, size, value)
    entry = heap[slot]
    entry.value, entry.node, entry.haul, entry.pay = value, node, haul, pay
    return size


@helper
def sort_heap(heap: Array, size: int) -> None:
    """Put a heap in order, the best first."""
    for end in range(size - 1, 0, -1):
        last = heap[end]
        value, node, haul, pay = last.value, last.node, last.haul, last.pay
        copy_record(heap[end], heap[0])
        push(heap, end, end, value, node, haul, pay)


@helper
def cutoff(beam: Beam) -> float:
    """The reduced cost below which a route is wanted."""
    search = beam.search[0]
    worst_kept = beam.finished[0].value if search.finished == search.columns else math.inf
    if search.strict:  # past what has been dropped, nothing can raise the floor
        return float(min(search.to_beat + search.margin, search.dropped, worst_kept))
    return float(min(search.best + search.margin, worst_kept))


@helper
def times_hauled(beam: Beam, node: int, load: int) -> int:
    times = 0
    while node > 0:
        times += beam.nodes[node].load == load
        node = beam.nodes[node].parent
    return times


@helper
def _keeps_options(scope: Scope, beam: Beam, one: int, other: int) -> bool:
    """Whether `one` has used up no load that `other` could still take."""
    node, counted = one, beam.search[0].counted
    while node > 0:
        step = beam.nodes[node]
        matters = scope.supply[step.load] <= counted and step.latest >= beam.nodes[other].time
        if matters and times_hauled(beam, one, step.load) > times_hauled(beam, other, step.load):
            return False
        node = step.parent
    return True


@helper
def node_dominates(desk: Desk, scope: Scope, beam: Beam, driver: Record, better: int, worse: int) -> bool:
    """Whether a node that ends at the same place as another makes it needless."""
    search, one, other = beam.search[0], beam.nodes[better], beam.nodes[worse]
    if one.cost > other.cost + 1e-9 or one.time > other.time:
        return False
    if one.load != other.load and (scope.forbidden.size or not (search.by_place or one.mix == other.mix)):
        return False
    if one.distance > other.distance + 1e-9 and driver.max_distance < math.inf:
        return False
    if one.hauled > other.hauled and min(driver.max_loads, driver.max_trips) < NEVER:
        return False
    if one.hauled != other.hauled and min(one.hauled, other.hauled) < driver.end_pay - driver.first_pay - 1:
        return False
    if one.reserved != other.reserved:
        return False
    fronts = beam.labels[one.first_label : one.end_label], beam.labels[other.first_label : other.end_label]
    if not covers(desk, driver, fronts[0], fronts[1]):
        return False
    return not search.strict or _keeps_options(scope, beam, better, worse)


@helper
def forbids(scope: Scope, net: Network, driver: Record, load: int, following: int) -> bool:
    """Whether branching has cut this link. NONE is the driver's start for `load`, and the end for `following`."""
    if scope.forbidden.size == 0:
        return False
    tail = scope.node[len(net.loads) + driver.index if load == NONE else load]
    return bool(scope.forbidden[tail, scope.forbidden.shape[1] - 1 if following == NONE else scope.node[following]])
