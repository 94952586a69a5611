"""Groups of drivers that share a completion estimate, and blocks of groups that share a pass over the network."""

import heapq
from dataclasses import dataclass, replace

import numpy as np

from haulplan.native.jit import Array
from haulplan.native.lanes import LANES
from haulplan.network.records import NONE, Network

_PACE = ("pace", "stint", "rest", "obeys_bans", "obeys_gates", "unpaid_from", "rests_in_pieces", "fresh_at_stops")
_STYLE = ("tariff", "max_trip_distance", "max_trip_stops", "per_weight_distance", "per_stop", "revenue_share", "shuns")


@dataclass(frozen=True)
class Groups:
    net: Network  # whose drivers are the groups: each has the best of its members' terms
    style: Array  # by group: equal where a load costs two groups the same
    blocks: list[tuple[int, int]]  # spans of groups, each with one pace
    members: Array  # drivers, by group
    group_of: Array  # for each of `members`


def classes(*features: Array) -> Array:
    """Number the distinct rows of these columns, in their sorted order."""
    columns = [column for each in features for column in (each.T if each.ndim == 2 else [each])]
    order = np.lexsort(columns[::-1])
    differs = np.zeros(len(order), np.bool_)
    for column in columns:
        differs[1:] |= column[order[1:]] != column[order[:-1]]
    numbers = np.empty(len(order), np.int64)
    numbers[order] = np.cumsum(differs)
    return numbers


def _keepers(records: Array) -> Array:
    """A driver with reserved loads is like no other."""
    return np.where(records["reserved"] > 0, records["identity"], NONE)


def _calendars(net: Network, records: Array) -> Array:
    """Equal for drivers whose time off at a given place falls at the same times."""
    numbers: dict[bytes, int] = {}
    known: dict[tuple[int, int], int] = {}
    for first, end in set(records[["first_kept", "end_off"]].tolist()):
        spans = net.time_off[first:end]
        spans = spans[spans["place"] != NONE]
        known[first, end] = numbers.setdefault(spans["opens"].tobytes() + spans["closes"].tobytes(), len(numbers))
    return np.array([known[each] for each in records[["first_kept", "end_off"]].tolist()], np.int64)


def _styles(net: Network, drivers: Array) -> Array:
    records = net.drivers[drivers]
    rates = records["per_distance"], records["per_second"], records["overtime"]
    pay = np.append(net.pay, 0.0)
    scale = (
        [pay[first:end].min(initial=np.inf) for first, end in records[["first_pay", "end_pay"]].tolist()]
        if len(net.pay)
        else 0
    )
    fields = (records[name] for name in _STYLE)
    return classes(
        net.kit[drivers],
        _keepers(records),
        *rates,
        *fields,
        net.capacity[drivers],
        np.broadcast_to(scale, len(drivers)),
    )


def _split(start: Array, features: Array, most: int) -> Array:
    """Halve the class that is most spread out, again and again, until there are this many or all are alike."""
    numbers = start.copy()

    def entry(number: int, members: Array) -> tuple[float, int, int, Array]:
        spread = features[members].var(axis=0) * len(members) if len(members) > 1 else np.zeros(1)
        return -float(spread.max()), number, int(spread.argmax()), members

    order = np.argsort(numbers, kind="stable")
    heap = [entry(*each) for each in enumerate(np.split(order, np.flatnonzero(np.diff(numbers[order])) + 1))]
    heapq.heapify(heap)
    while len(heap) < most and heap[0][0] < -1e-9:
        _, number, axis, members = heapq.heappop(heap)
        values = features[members, axis]
        upper, fresh = values > (values.min() + values.max() + 2 * values.mean()) / 4, len(heap) + 1
        if upper.all() or not upper.any():
            upper = np.arange(len(members)) % 2 == 0
        numbers[members[upper]] = fresh
        heapq.heappush(heap, entry(number, members[~upper]))
        heapq.heappush(heap, entry(fresh, members[upper]))
    return numbers


def _likeness(net: Network, records: Array, deadlines: Array, haul: float, speed: float) -> Array:
    """Features of drivers in which a unit of difference misleads an estimate by about a unit of distance."""
    homes = net.locations[records["home"]]
    if net.distances.size:  # place each home by its distances from a few others
        marks = homes["matrix_row"][:: max(1, len(homes) // 4)][:4]
        position = np.minimum(net.distances[np.ix_(homes["matrix_row"], marks)], 1e7) / 2
    else:
        position = np.column_stack([homes[axis] for axis in "xyz"]) * net.diameter / 2
    position[records["home"] == NONE] = 0
    rates = records["per_distance"][:, :2] + records["per_second"][:, :2] / speed
    relative = rates / max(rates.mean(), 1e-12) * [0.5 * haul, 2 * haul]
    return np.column_stack([position, relative, (deadlines - deadlines.min()) * speed * 0.1])


def group_drivers(
    net: Network, drivers: Array, deadlines: Array, most: int | None, haul: float, speed: float
) -> Groups:
    """Group these drivers: into about `most` groups of like ones, or for None so that no estimate is too high.

    `haul` is a typical load's distance, and `speed` the distance that a truck covers in a second, stops included.
    """
    records = net.drivers[drivers]
    paces, styles = classes(*(records[name] for name in _PACE)), _styles(net, drivers)
    spans = records["first_kept"], records["end_off"]
    if most is None:
        # A group is given its latest deadline. That costs little once nearly all loads are done, and much before.
        last_done = int(np.quantile(net.stops["closes"], 0.95, method="higher"))
        quarter = max(1, int(np.median(deadlines - records["ready"])) // 4)
        turn = (np.minimum(deadlines, last_done) - deadlines.min()) // quarter
        numbers = classes(paces, styles, records["home"], turn, *spans)
    else:
        numbers = classes(paces, styles, records["home"], deadlines, *spans)
        if numbers.max() >= most:
            apart = _keepers(records), records["shuns"], _calendars(net, records) if len(net.time_off) else paces
            fixed = classes(paces, net.kit[drivers], records["tariff"], records["home"] == NONE, *apart)
            numbers = _split(fixed, _likeness(net, records, deadlines, haul, speed), most)
    # A group's first member stands for it. Groups are put in order of pace and style, which saves work in a block.
    leaders = np.unique(numbers, return_index=True)[1]
    rank = np.argsort(np.lexsort((styles[leaders], paces[leaders])))
    members = np.argsort(rank[numbers], kind="stable")
    group_of = rank[numbers][members]
    firsts = np.flatnonzero(np.diff(group_of, prepend=-1))
    ordered, leaders = records[members], members[firsts]
    groups = records[leaders]
    groups["index"] = np.arange(len(groups))
    groups["identity"][np.diff(firsts, append=len(members)) > 1] = NONE
    groups["until"] = np.maximum.reduceat(deadlines[members], firsts)
    for name in ("max_trip_distance", "max_trip_stops"):
        groups[name] = np.maximum.reduceat(ordered[name], firsts)
    for name in ("per_distance", "per_second", "overtime", "per_weight_distance", "per_stop", "revenue_share"):
        groups[name] = np.minimum.reduceat(ordered[name], firsts)
    capacity = np.ascontiguousarray(np.maximum.reduceat(net.capacity[drivers[members]], firsts))
    grouped = replace(net, drivers=groups, kit=net.kit[drivers[leaders]], capacity=capacity)

    blocks: list[tuple[int, int]] = []
    for span in np.split(np.arange(len(groups)), np.flatnonzero(np.diff(paces[leaders])) + 1):
        blocks += [(int(part[0]), int(part[-1]) + 1) for part in np.array_split(span, -(-len(span) // LANES))]
    style = _styles(grouped, np.arange(len(groups)))
    style = classes(style, groups["identity"]) if len(net.named) else style
    return Groups(grouped, style, blocks, drivers[members], group_of)
