"""The draft: a plan that kernels take apart and put together again, with all that they need to undo a step."""

from dataclasses import dataclass

import numpy as np

from haulplan.master.columns import Columns
from haulplan.master.scope import Scope
from haulplan.native.bundle import Bundle
from haulplan.native.jit import Array
from haulplan.network.records import record

# A draft holds three versions of each tour: as it is being changed, as last accepted, and in the best plan seen.
NOW, KEPT, BEST = 0, 1, 2

# How finely orders are cut: not at all unless they must be, into blocks of items, or into single items.
WHOLE, BLOCKS, ITEMS = 0, 1, 2

SORT_KEYS = 6

# One of a load's `quantity`.
UNIT = record(
    load=np.int32,
    slot=np.int32,  # of its tour, or NONE while it is spare
    was=np.int32,  # the same, before this step
    spare_at=np.int32,
    lane=np.int32,  # equal for shared loads that can be handled as one; NONE for a full truckload
    order=np.int32,  # NONE unless the order has several units
    mate=np.int32,  # a unit that it pairs well with, or NONE
    pickup_spot=np.int32,  # NONE at a depot, which says nothing about where a load belongs
    drop_spot=np.int32,
    due=np.int32,  # its next stop, while a plan is read in
    pending=bool,
    must=bool,
    weight=int,  # what leaving it uncovered counts for; 0 unless it must be hauled
    penalty=float,
    absences=int,  # while the fleet is squeezed: how often it has been left out; 0 if it need not be placed
    keys=(float, SORT_KEYS),
)

# A place and a time at which units are picked up or delivered.
SPOT = record(place=int, opens=int, closes=int, first=int, end=int, neighbours=int)

TOUR = record(
    driver=int,  # NONE in a free slot
    length=int,  # stops
    units=int,
    cost=float,  # the evaluator's if `confirmed`, or else the outline's
    confirmed=bool,
    sound=bool,  # the outline found no fault
    excess=float,  # of the evaluator's cost over the outline's, when last confirmed
    worth=float,  # the penalties of its units
    pieces=int,  # of orders
    key=int,  # a hash of the driver and the calls
    cargo_key=int,  # of the driver and the loads
    # The outline.
    first_gap=int,
    end_gap=int,
    first_free=int,  # the first gap after the committed pickups
    outlined=float,  # its cost
    time_pay=float,
    terms=float,  # what its loads cost for going to this driver, and its stops on the way
    distance=float,
    driving=int,
    busy=int,  # seconds on duty
    hauled=int,
    most_aboard=int,
)

# What is known of a slot, whichever tour it holds.
SLOT = record(
    given_driver=int,  # the route that it held at first, whose cost is taken on trust
    given_key=int,
    given_cost=float,
    discount=float,
    touched=bool,  # in this step
    stale=bool,  # changed since the best plan
    seen=int,
)

# A call is a run of stops of one kind, at one place and in one window. A gap is the leg before a call, or the leg home.
# A timing is (span, earliest, latest): begun by `latest`, its work ends `span` after its beginning or after `earliest`.
GAP = record(
    before=(int, 3),  # the timing of all that comes before the leg
    call=(int, 3),
    after=(int, 3),  # of the call and all that follows
    distance=float,
    driving=int,
    gates=int,
    weight=float,
    goods=int,  # a bit for each class aboard
    position=np.int32,  # of the call's first stop
    kind=np.int32,
    origin=np.int32,
    onward=np.int32,  # NONE at the end of an open route
    aboard=np.int32,
    exclusive=bool,  # a full truckload is aboard
    # The trip that the leg is part of lies between these gaps, in which the truck is empty.
    trip_first=np.int32,
    trip_end=np.int32,
    dearest=np.int32,  # the place that sets the trip's fare
    # Totals before the leg.
    trips=np.int32,
    drops=np.int32,
    loaded=float,
    fares=float,
)

# A parcel's pickups, or its other stops: they go into a tour side by side.
BLOCK = record(timing=(int, 3), enters=int, leaves=int, distance=float, driving=int, busy=int, drops=int, length=int)

# Units that are placed together: `first` to `end` of those pending.
PARCEL = record(first=int, end=int, option=int, weight=float, penalty=float, avoids=int, shared=bool, must=bool)

# A way to place the parcel.
OFFER = record(cost=float, slot=int, option=int, pickup_at=int, drop_at=int)

STATE = record(
    random=np.uint64,
    # The plan's score, with a trifle for each piece of an order.
    breaches=int,
    uncovered=int,  # by weight
    cost=float,  # with the revenue that is lost
    best_breaches=int,
    best_uncovered=int,
    best_cost=float,
    trucks=int,
    most_trucks=int,
    slots=int,  # ever used
    # The lengths of the draft's lists.
    spare=int,
    pending=int,
    touched=int,
    stale=int,
    offers=int,
    seeds=int,
    # How a parcel is placed.
    wanted_offers=int,
    cutoff=float,
    blink=float,  # the chance of overlooking an offer
    wary=bool,  # each insertion is confirmed by the evaluator, and not only the tours that a step ends with
    doubt=float,  # the share of recent steps that were not wary, and had to be taken again
    stamp=int,
    steps=int,
    # Settings.
    ruin=float,  # calls removed in a step, on average
    finest=int,  # grain
    pairing=float,  # the share of steps in which units that pair well are placed together
    harvest=float,  # routes are collected from plans within this much of the best
)


@dataclass(frozen=True, eq=False)
class Draft(Bundle):
    """Slots hold tours. After them comes a probe for each driver: an empty tour that stands for its idle trucks."""

    scope: Scope
    state: Array  # one record
    units: Array
    seeds: Array  # the units around which a ruin may begin; the first `state.seeds` of them
    spots: Array
    at_spots: Array  # units, by spot
    near: Array  # [spot, rank]; filled in when first needed
    remoteness: Array  # scratch, by rank
    slots: Array
    tours: Array  # [version, slot or probe]
    stops: Array  # [version, slot, position]
    owners: Array  # the same: each stop's unit, or NONE for a bound stop
    gaps: Array
    on_truck: Array  # [gap, measure]
    delivered: Array  # the same, before the gap
    used: Array  # trucks, by driver
    visits_left: Array  # by row
    unhauled: Array  # units, by order
    order_seen: Array
    spare: Array
    pending: Array
    touched: Array
    stale: Array
    parcel: Array  # one record
    blocks: Array  # the parcel's pickups, and its other stops
    block_stops: Array  # [block, position]
    block_owners: Array
    size: Array  # the parcel's, by measure
    offers: Array
    trial: Array  # stops
    roomiest: Array  # capacity, by measure
    clashes: Array  # by goods: the bits of those that it may not ride with
    found: Columns  # routes collected for the pool
    found_keys: Array  # a hash table of their cargo
    found_costs: Array
    gated: bool  # whether gates take time anywhere
    thorough: bool  # whether the evaluator is to try its hardest
    trifle: float  # the cost of a piece of an order: enough to break a tie
