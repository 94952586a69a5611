"""A label: one way of having timed a route so far. Also the scratch space in which labels are made."""

import threading
from dataclasses import dataclass

import numpy as np

from haulplan.native.bundle import Bundle
from haulplan.native.copying import copier, copy_record
from haulplan.native.jit import Array, Record, helper
from haulplan.network.records import CLOCKS, Network, record

# What a log entry shows, after the three kinds of stop.
DRIVE, ENTRY, EXIT, BRIEFING, TIMED, INSPECTION = 3, 4, 5, 6, 7, 8

# A move's stop, at the two ends of a route.
DEPART, FINISH = -1, -2

# How hard the evaluator tries. QUICK differs from the likeliest choice once a stop, and keeps a few labels. TIDY does
# likewise, and also prefers a late start. FULL tries every choice of rests.
QUICK, TIDY, FULL = 0, 1, 2

LABEL = record(
    time=int,  # now: the earliest that this way of timing allows
    begin=int,  # of the route
    begin_slack=int,  # how much later everything so far could have been
    stretch=int,  # how much later everything since the last rest could have been
    cost=float,  # that depends on the timing, apart from pay for time: lateness at a price, and going to time off
    detour=float,  # the distance that going to time off has added
    idle=int,  # the route's unbroken time off duty that leads up to now
    idle_paid=int,  # the part of it that is paid, unless it becomes a rest
    arrived=int,  # at the last stop, before any wait was absorbed
    late=int,
    unpaid=int,
    trip_start=int,
    script=int,  # the choices made on the last move, three bits each
    radices=int,  # how many options each of them had, less one
    choices=np.int32,
    parent=np.int32,
    timed=np.int32,  # the timed breaks still to take
    end_timed=np.int32,
    logged=np.int32,  # entries in the log; negative when none is kept
    logged_at_rest=np.int32,
    span=np.int32,  # the next of the driver's time off
    crew=np.int8,  # who of a team is `own`
    started=bool,
    rested_in_trip=bool,
    own=CLOCKS,
    # Only an `intricate` driver has these.
    mate=CLOCKS,
    loaded_at=int,  # the start of the last pickup with a `max_transit`, while the truck is loaded
    rests=int,  # that could be stretched
    stretched=int,  # by how much they have been, in all
)

# A leg and the stop at its end.
MOVE = record(
    stop=int,
    origin=int,
    place=int,
    distance=float,
    seconds=int,
    aboard=int,  # loads, on the leg
    weight=float,
    not_before=int,
    arrive_by=int,  # to leave slack in a timetable
    start_by=int,
    since_pickup=int,  # for a delivery with a `max_transit`, how many moves back its pickup is; or else 0
    # The leg being driven, which is another one where the way leads by the place of some time off.
    leg_from=int,
    leg_to=int,
    leg_distance=float,
    leg_seconds=int,
    effort=int,
    hold=int,  # how long the driver stays off duty before the route, at the least
    opens_trip=bool,
    closes_trip=bool,
    excused=bool,  # the route holds held loads only, so it may overrun its limits
    any_duration=bool,  # `max_duration` is waived, to see where a later departure would lead
    minds_duration=bool,
    targeted=bool,  # the desk's targets are to be met
    incomplete=bool,  # some way of timing was not tried or not kept; stays set until the caller clears it
)

LOG_ENTRY = record(
    kind=int,
    start=int,
    end=int,
    stop=int,
    origin=int,
    place=int,
    distance=float,
    late=int,
    crew=int,
    latest=int,  # start, by the windows, bans and time off
    slack=int,  # how much later it could be within its shift; in a finished log, with all that follows still on time
)

# What a timetable aims for at one stop, or at the route's end.
TARGET = record(arrive_by=int, start_by=int, soonest_arrival=int, soonest_start=int, closes=int, met=int)

# What a route comes to.
TOTALS = record(
    cost=float,
    loaded=float,
    empty=float,
    most_aboard=int,
    late=int,
    begin=int,
    end=int,
    soonest_end=int,  # of any timing as little late, whatever it costs
    label=int,
)

LONGEST_ROUTE = 4096  # stops
_ARENA = 8 * LONGEST_ROUTE
_LOG = 1 << 17


@dataclass(frozen=True, eq=False)
class Desk(Bundle):
    """One thread's scratch space. Pages that are never written cost no memory."""

    labels: Array
    move: Array  # one record
    totals: Array  # one record
    log: Array
    targets: Array  # [position] TARGET
    carried: Array  # the loads aboard
    on_truck: Array  # by measure
    in_trip: Array
    drops: Array  # the places of a trip's deliveries


_desks = threading.local()


def desk_for(net: Network) -> Desk:
    """The calling thread's desk."""
    measures, desk = net.sizes.shape[1], getattr(_desks, "desk", None)
    if not isinstance(desk, Desk) or len(desk.on_truck) != measures:
        desk = _desks.desk = Desk(
            labels=np.empty(_ARENA, LABEL),
            move=np.zeros(1, MOVE),
            totals=np.zeros(1, TOTALS),
            log=np.empty(_LOG, LOG_ENTRY),
            targets=np.empty(LONGEST_ROUTE + 1, TARGET),
            carried=np.empty(2 * LONGEST_ROUTE, np.int32),
            on_truck=np.zeros(measures),
            in_trip=np.zeros(measures),
            drops=np.empty(LONGEST_ROUTE, np.int32),
        )
    return desk


_copy_plain = copier(LABEL.fields["own"][1] + CLOCKS.fields["inspection_left"][1])  # type: ignore[index]


@helper
def copy_label(driver: Record, target: Record, source: Record) -> None:
    """Most drivers use under half of a label, and copy no more."""
    if driver.intricate:
        copy_record(target, source)
    else:
        _copy_plain(target, source)


@helper
def paid_seconds(label: Record) -> int:
    return int(label.time - label.begin - label.unpaid)
