"""Parcels: units that are placed as one. An order, a block of its items, or trailers that pair well."""

from haulplan.native.jit import Record, helper
from haulplan.network.records import DELIVERY, NEVER, NONE, Network
from haulplan.routes.cargo import ROUNDING
from haulplan.sharing.chance import chance, pick
from haulplan.sharing.polishing.outline import travel
from haulplan.sharing.polishing.records import ITEMS, SORT_KEYS, WHOLE, Draft
from haulplan.timing.stretches import is_possible, read, then, write

PICKUPS, DROPS = 0, 1
MOST_UNITS = 256  # in a parcel, and how far ahead its units are looked for


@helper
def sort_pending(draft: Draft) -> None:
    """Put the pending units in a random order, or in that of one of their keys."""
    pending, count = draft.pending, draft.state[0].pending
    for position in range(count - 1, 0, -1):
        other = pick(draft, position + 1)
        pending[position], pending[other] = pending[other], pending[position]
    if chance(draft) < 0.35:
        return
    key = pick(draft, SORT_KEYS)
    for position in range(1, count):
        moving, at = pending[position], position
        while at > 0 and draft.units[pending[at - 1]].keys[key] > draft.units[moving].keys[key]:
            pending[at] = pending[at - 1]
            at -= 1
        pending[at] = moving


@helper
def _overlap(net: Network, one: Record, other: Record) -> bool:
    """Whether two loads on one lane can be picked up at one time, and delivered at one time."""
    for here, there in ((one.first_stop, other.first_stop), (one.first_drop, other.first_drop)):
        if net.stops[here].opens > net.stops[there].closes or net.stops[there].opens > net.stops[here].closes:
            return False
    return True


@helper
def gather(net: Network, draft: Draft, first: int, grain: int, pairing: bool) -> int:
    """Move the pending units that belong with the one at `first` up behind it. Returns the end of their parcel."""
    pending, end = draft.pending, first + 1
    leader = draft.units[pending[first]]
    if leader.lane == NONE or (grain == ITEMS and not pairing) or (leader.order == NONE and not pairing):
        return end
    share = 1.0 if grain == WHOLE or leader.order == NONE else 0.05 + 0.3 * chance(draft)  # of the roomiest truck
    for measure in range(len(draft.size)):
        draft.size[measure] = net.sizes[leader.load, measure]
    for position in range(end, min(draft.state[0].pending, first + MOST_UNITS)):
        index = pending[position]
        unit = draft.units[index]
        mates = pairing and index == leader.mate and end == first + 1
        if not mates and not (unit.lane == leader.lane and (pairing or unit.order == leader.order)):
            continue
        fits = mates or _overlap(net, net.loads[leader.load], net.loads[unit.load])
        for measure in range(len(draft.size)):
            fits &= draft.size[measure] + net.sizes[unit.load, measure] <= share * draft.roomiest[measure] + ROUNDING
        if fits:
            for measure in range(len(draft.size)):
                draft.size[measure] += net.sizes[unit.load, measure]
            pending[position], pending[end] = pending[end], index
            end += 1
            if unit.lane != leader.lane:
                break
    return end


@helper
def pack(net: Network, draft: Draft, first: int, end: int) -> int:
    """Make these pending units the parcel. Returns at how many places it can be picked up."""
    parcel, options = draft.parcel[0], NEVER
    parcel.first, parcel.end, parcel.weight, parcel.penalty, parcel.avoids, parcel.must = first, end, 0.0, 0.0, 0, False
    for measure in range(len(draft.size)):
        draft.size[measure] = 0.0
    for index in draft.pending[first:end]:
        unit = draft.units[index]
        load = net.loads[unit.load]
        parcel.weight, parcel.penalty = parcel.weight + load.weight, parcel.penalty + unit.penalty
        parcel.shared, parcel.must = load.shared, parcel.must or unit.must
        parcel.avoids |= 0 if load.goods == NONE else draft.clashes[load.goods]
        options = min(options, load.first_drop - load.first_stop)
        for measure in range(len(draft.size)):
            draft.size[measure] += net.sizes[unit.load, measure]
    return options


@helper
def _add_stop(net: Network, draft: Draft, side: int, index: int, owner: int) -> bool:
    block, stop = draft.blocks[side], net.stops[index]
    timing = stop.service, stop.opens, stop.closes
    if block.length == 0:
        block.enters, block.leaves, block.distance, block.driving, block.busy = stop.place, NONE, 0.0, 0, 0
        block.drops = 0
    else:
        distance, driving, gates = travel(net, draft, block.leaves, stop.place, 1)
        block.distance, block.driving = block.distance + distance, block.driving + driving
        block.busy += driving + gates
        timing = then(read(block.timing), driving + gates, timing)
    write(block.timing, timing)
    block.drops += stop.kind == DELIVERY and (block.drops == 0 or stop.place != block.leaves)
    draft.block_stops[side, block.length], draft.block_owners[side, block.length] = index, owner
    block.leaves, block.busy, block.length = stop.place, block.busy + stop.service, block.length + 1
    return is_possible(timing)


@helper
def _lay_out(net: Network, draft: Draft, option: int, turned: int) -> float:
    """Fill the blocks, each in the units' order or, if its bit is `turned`, the reverse. Returns their distance."""
    parcel, possible = draft.parcel[0], True
    for side in (PICKUPS, DROPS):
        draft.blocks[side].length = 0
        for rank in range(parcel.end - parcel.first):
            owner = draft.pending[parcel.end - 1 - rank if turned >> side & 1 else parcel.first + rank]
            load = net.loads[draft.units[owner].load]
            first = load.first_stop + option if side == PICKUPS else load.first_drop
            for index in range(first, first + 1 if side == PICKUPS else load.end_stop):
                possible &= _add_stop(net, draft, side, index, owner)
    pickups, drops = draft.blocks[PICKUPS], draft.blocks[DROPS]
    distance, driving, gates = travel(net, draft, pickups.leaves, drops.enters, 1)
    if parcel.end - parcel.first > 1:
        possible &= is_possible(then(read(pickups.timing), driving + gates, read(drops.timing)))
    return float(pickups.distance + distance + drops.distance) if possible else -1.0


@helper
def lay_out(net: Network, draft: Draft, option: int) -> float:
    """Fill the parcel's blocks for one of its places of pickup. Returns its distance; negative if it has no timing."""
    parcel, best, shortest = draft.parcel[0], 0, -1.0
    parcel.option = option
    if draft.units[draft.pending[parcel.first]].lane != draft.units[draft.pending[parcel.end - 1]].lane:
        for turned in range(4):
            distance = _lay_out(net, draft, option, turned)
            if distance >= 0 and (shortest < 0 or distance < shortest):
                best, shortest = turned, distance
    return _lay_out(net, draft, option, best)
