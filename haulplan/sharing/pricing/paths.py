"""Labels: paths from a driver's start, or back from its home, and which of them make others needless."""

from dataclasses import dataclass

import numpy as np

from haulplan.native.bundle import Bundle
from haulplan.native.jit import Array, Record, helper
from haulplan.network.records import NONE, record
from haulplan.sharing.pricing.graph import MEASURES, WORDS

PATH = record(
    cost=float,  # reduced, without what is only known of a whole route
    timing=(int, 3),
    memory=(np.int64, WORDS),  # units that it may not haul again
    next=np.int32,  # in its bucket
    node=np.int32,
    parent=np.int32,
    hauled=np.int32,
    aboard=np.int32,  # at its open end; in a stocked graph 1 once anything has been
    most_aboard=np.int32,
    trips=np.int32,
    drops=np.int32,  # of the trip
    dropped_here=bool,
    alive=bool,
    busy=int,
    distance=float,
    trip_distance=float,
    trip_cargo=int,  # a hash of the loads delivered on the trip
    visits=int,  # a hash of the limited places visited
    weight=float,
    carried=(float, MEASURES),
    due=(np.int64, WORDS),
)

# Paths are only compared within a bucket: those at one node with the same cargo.
BUCKET = record(key=int, round=np.int32, first=np.int32)

ROUTE = record(cost=float, forward=np.int32, backward=np.int32)

# What says that a path has gone halfway: nothing, so that all grow forward; its time; its first measure of load.
UNBOUNDED, TIME, LOAD = 0, 1, 2

# What one labelling must mind. A resource that limits or costs anything is compared in dominance; the others are not.
RULES = record(
    bounded_by=int,
    halfway=float,  # a time or an amount: forward paths stop there, and backward ones go no further back
    most_hauled=int,
    least_pay=float,  # for a load
    minds_count=bool,
    minds_duration=bool,
    minds_distance=bool,
    minds_trips=bool,
    fares_grow=bool,  # no fare falls as a trip gets longer
    width=int,  # paths in a bucket, compared by cost and time alone; 0 to lose nothing
    exhaustive=bool,  # keep the best route for every set of loads, not only the best of all
    wanted=float,  # routes with a lower reduced cost
    # How it stands.
    round=int,
    paths=int,
    routes=int,
    best=float,
    overflowed=bool,
)


@dataclass(frozen=True, eq=False)
class Paths(Bundle):
    rules: Array  # one record
    paths: Array
    buckets: Array  # a hash table; an entry of an earlier round is free
    routes: Array
    usable: Array  # by node, for this driver
    nodes: Array  # scratch for one route
    stops: Array


@helper
def finish(path: Record) -> int:
    return int(path.timing[1] + path.timing[0])


@helper
def meets(one: Array, other: Array) -> bool:
    """Whether two sets of bits have any in common."""
    common = 0
    for word in range(WORDS):
        common |= one[word] & other[word]
    return common != 0


@helper
def find_bucket(store: Paths, key: int) -> Record:
    """The bucket with this key, or the free entry where it belongs."""
    mask = len(store.buckets) - 1
    entry = (key >> 16) & mask
    while store.buckets[entry].round == store.rules[0].round and store.buckets[entry].key != key:
        entry = (entry + 1) & mask
    return store.buckets[entry]


@helper
def _dominates(rules: Record, one: Record, other: Record, forward: bool, paired: bool) -> bool:
    """Whether, in one bucket, whatever completes `other` also completes `one`, for no more."""
    if one.cost > other.cost:
        return False
    if (forward or rules.minds_duration) and finish(one) > finish(other):
        return False
    if (not forward or rules.minds_duration) and one.timing[2] < other.timing[2]:
        return False
    if rules.width:
        return True
    for word in range(WORDS):
        if one.memory[word] & ~other.memory[word]:
            return False
    for measure in range(0 if paired else MEASURES):
        if one.carried[measure] > other.carried[measure]:
            return False
    if rules.minds_duration and (one.timing[0] > other.timing[0] or one.busy > other.busy):
        return False
    if rules.minds_duration and one.most_aboard != other.most_aboard:
        return False
    if (rules.minds_count and one.hauled > other.hauled) or (rules.minds_distance and one.distance > other.distance):
        return False
    if not rules.minds_trips:
        return True
    if one.trips > other.trips or one.drops > other.drops or one.dropped_here != other.dropped_here:
        return False
    return bool(
        one.trip_distance <= other.trip_distance if rules.fares_grow else one.trip_distance == other.trip_distance
    )


@helper
def admit(store: Paths, key: int, forward: bool, paired: bool) -> None:
    """Keep the path just past the last, unless it is dominated. Those that it dominates die."""
    rules, paths, bucket = store.rules[0], store.paths, find_bucket(store, key)
    fresh = paths[rules.paths]
    if bucket.round != rules.round:
        bucket.key, bucket.round, bucket.first = key, rules.round, NONE
    # A bucket is in order of cost, so only the paths before the new one can dominate it, and only it the rest.
    before, index, rank = NONE, bucket.first, 0
    while index != NONE and paths[index].cost <= fresh.cost:
        rank += 1
        if rank == rules.width or _dominates(rules, paths[index], fresh, forward, paired):
            return
        before, index = index, paths[index].next
    if before == NONE:
        bucket.first = rules.paths
    else:
        paths[before].next = rules.paths
    fresh.next, fresh.alive, before, rank = index, True, rules.paths, rank + 1
    while index != NONE:
        if rank == rules.width or _dominates(rules, fresh, paths[index], forward, paired):
            paths[index].alive, paths[before].next = False, paths[index].next
        else:
            before, rank = index, rank + 1
        index = paths[index].next
    rules.paths += 1
    rules.overflowed |= rules.paths == len(paths) - 1
