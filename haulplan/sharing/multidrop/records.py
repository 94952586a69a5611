"""A multi-drop problem as its kernels see it, and a plan for it that they take apart and put together again.

A *drop* is one unit of a load, at the end that is not the depot. Nodes are the drops, and then the *terminals*: starts,
depots and homes. A tour is its truck's start, any number of trips, and its home; a trip is the depot and some drops.
"""

from dataclasses import dataclass

import numpy as np

from haulplan.native.bundle import Bundle
from haulplan.native.jit import Array
from haulplan.network.records import record

# A draft holds three versions of each tour: as it is being changed, as last accepted, and in the best legal plan seen.
NOW, KEPT, BEST = 0, 1, 2
SPARE, ELSEWHERE = -1, -2  # in place of a drop's slot: on no truck, or in another draft
OVERLOAD, OVERRUN = 0, 1  # the faults that a tour may have for a while, at a price
SORT_KEYS = 6

_STRETCH = (int, 4)  # see `timing.warping`

DROP = record(stretch=_STRETCH, penalty=float, weight=int, load=np.int32, stop=np.int32, keys=(float, SORT_KEYS))

# A driver, with its count.
TRUCK = record(
    driver=int,
    start=int,  # nodes
    depot=int,
    home=int,
    stock=int,  # its depot's row of `pickups` and `loading`
    leaving=_STRETCH,
    loading=_STRETCH,  # unless that differs by drop
    returning=_STRETCH,
    fixed=float,
    loaded_rate=float,
    empty_rate=float,
    per_second=(float, 3),
    overtime=(float, 3),
    guaranteed=int,
    max_distance=float,
    max_duration=int,
    max_loads=int,
    max_trips=int,
)


@dataclass(frozen=True, eq=False)
class Territory(Bundle):
    """Everything about a problem that does not change during a search. Collections are deliveries run `backwards`."""

    drops: Array  # DROP
    trucks: Array  # TRUCK
    distances: Array  # [from node, to node]
    seconds: Array
    distances_to: Array  # the same by [to node, from node], so that the legs into a drop lie together too
    seconds_to: Array
    near: Array  # [drop, rank]
    sizes: Array  # [drop, measure], as shares of the roomiest truck
    capacity: Array  # [truck, measure]
    tolls: Array  # [drop, truck]: what it costs for going to that driver; infinite if it may not
    pickups: Array  # [stock, drop]: the stop at the depot
    loading: Array  # [stock, drop, stretch]
    timed: bool  # whether time can matter at all
    loading_differs: bool
    backwards: bool
    restricts: bool  # a truck is kept to one depot, although it could use another


TOUR = record(
    truck=int,
    length=int,  # nodes
    drops=int,
    trips=int,
    distance=float,
    time_pay=float,
    cost=float,
    faults=(float, 2),
    excess=float,  # of the evaluator's cost over `cost`, when last asked
    touched=bool,  # in this step
    stale=bool,  # changed since the best plan
    seen=int,
)

# A tour's visit to a node, and the leg that leaves it.
CALL = record(
    before=_STRETCH,  # of the tour up to this call, and with it
    after=_STRETCH,  # of this call and all that follows
    own=_STRETCH,
    seconds=int,
    trip_end=int,  # at a depot: the position of the next terminal
)

STATE = record(
    random=np.uint64,
    cost=float,  # of the kept plan, with the penalties of spare drops
    best_cost=float,
    faulty=(int, 2),  # kept tours
    prices=(float, 2),  # of the faults
    added=float,  # by this step so far, faults included
    # The lengths of the draft's lists.
    spare=int,
    pending=int,
    touched=int,
    stale=int,
    # The best offer for the drop in hand.
    offer_cost=float,
    offer_slot=int,
    offer_after=int,
    offer_opens_trip=bool,
    stamp=int,
    confirmed=int,  # steps that the evaluator passed, and refused
    refused=int,
    # Settings.
    checked=bool,  # the evaluator is asked before a step is accepted
    price_step=float,
    lowest_prices=(float, 2),
    highest_prices=(float, 2),
    # See `Tuning`.
    legal_share=float,
    ruin=float,
    longest_string=float,
    keeping=float,
    crossing=float,
    trading=float,
    opening=float,
    reach=int,
    roaming=float,
)


@dataclass(frozen=True, eq=False)
class Draft(Bundle):
    """A slot is one truck, used or idle. The slots of a driver lie together."""

    state: Array  # one record
    tours: Array  # [version, slot]
    nodes: Array  # [version, slot, position]
    calls: Array  # [slot, position]
    legs: Array  # the same: the distance to the next node
    aboard: Array  # [slot, position of a depot, measure]
    first_slot: Array  # by truck, and one more
    idle: Array  # by truck: none of its slots before this one is empty
    slot_of: Array  # by drop
    members: Array  # the drops that are not ELSEWHERE
    spare: Array  # as of the kept plan
    spare_at: Array  # by drop: its position there, or NONE
    pending: Array
    is_pending: Array
    ranks: Array  # scratch, to sort the pending drops by
    asked: Array  # scratch: slots
    touched: Array
    stale: Array
    stops: Array  # scratch: one route, as the evaluator reads it
