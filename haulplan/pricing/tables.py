"""The grid of zones and times that pricing works on, and the tables of estimates over it."""

from dataclasses import dataclass

import numpy as np

from haulplan.native.bundle import Bundle
from haulplan.native.jit import Array, Record, helper
from haulplan.native.lanes import LANES
from haulplan.network.records import NEVER
from haulplan.network.zones import Zones
from haulplan.timing.hauls import HAUL

FAR = 1e30  # no way home; finite, so that sums and products stay numbers

# Rows of `Estimates.rates`. The last five are about the time off ahead: when it opens and closes, the estimate from its
# place and end on, FAR in the bucket in which it ends, and scratch.
PER_DISTANCE, PER_SECOND, SPAN_OPENS, SPAN_CLOSES, REJOIN, BARRIER, ACROSS = range(7)


@dataclass(frozen=True, eq=False)
class Grid(Bundle):
    """The loads of a scope by zone, and the buckets of time."""

    zones: Zones
    pickups: Array  # stops, by zone, and within one the last to close first
    zone_starts: Array  # where each zone's pickups begin
    origin: int  # the time of the first bucket
    step: int
    per_step: float
    buckets: int  # no load starts after the last; 0 where no estimate can be proven
    last: int  # the bucket for any later time: one past the end, or the last where a guess lumps late loads into it
    levels: int  # of the driving since the last rest, that the estimates tell apart
    passes: int  # the most loads that can start within one bucket
    neighbours: int  # how many regions a truck is expected to look through for its next load
    optimistic: bool


@dataclass(frozen=True, eq=False)
class Lane(Bundle):
    """One lane of the tables below, copied out so that it stays in the processor's cache while it is searched.

    A proof's tables by zone are too large for that to pay, and their copies are empty.
    """

    number: Array  # one
    loading: Array
    regional: Array
    empty: Array
    gain: Array
    worth: Array


@dataclass(frozen=True, eq=False)
class Estimates(Bundle):
    """One block's tables, a lane for each group. A row of the first two is `layer * zones + zone`."""

    loading: Array  # for a truck that takes its next load in this zone, from this time on
    empty: Array  # for a truck that is empty here
    unhurried: Array  # the least `empty` from this time on, where waits are paid
    regional: Array  # the least `loading` in each region; a row is `layer * regions + region`
    gain: Array  # by haul: its cost less its price
    worth: Array  # by haul: its gain plus the best that can follow it, whenever it starts
    ending: Array  # by haul: what ending the route with it takes off
    lane: Lane
    home: Array  # by zone: the cost of driving home
    leave_by: Array  # by zone: the last time to leave for home, from the grid's origin
    home_spare: Array  # by zone: how much may have been driven before leaving, without a further rest on the way
    hurry_by: Array  # `leave_by` at the quickest legal pace
    to_span: Array  # by zone: the cost of driving to the place of the time off ahead
    span_by: Array  # by zone: the last time to leave for it
    ahead: Array  # by lane: that span
    rates: Array  # the rows named above
    hauls: Array  # HAUL, in the order of the grid's pickups
    active: Array  # the hauls that can start in the current bucket
    waiting: Array  # by haul, the next that becomes active in the same bucket; then by bucket, the first


@helper
def bucket_of(grid: Grid, time: int) -> int:
    return min(int((max(0, time - grid.origin) + 0.5) * grid.per_step + (0.0 if grid.optimistic else 0.5)), grid.last)


@helper
def layer_of(grid: Grid, driver: Record, bucket: int, driven: int) -> int:
    """A bucket's layer for a truck that has driven so much since its last rest, rounded down."""
    return bucket * grid.levels + min(int(driven * (grid.levels * (1 - 1e-9) / driver.stint)), grid.levels - 1)


@helper
def by_the_clock(grid: Grid, driver: Record) -> bool:
    """Whether a proof's estimates charge for every second from the start of their bucket, waits too."""
    return bool(grid.optimistic and driver.unpaid_from >= NEVER)


@helper
def focus(tables: Estimates, lane: int) -> None:
    """Copy a lane out to be searched."""
    tables.lane.number[0] = lane
    for row in range(len(tables.lane.loading)):
        tables.lane.loading[row], tables.lane.empty[row] = tables.loading[row, lane], tables.empty[row, lane]
    for row in range(len(tables.regional)):
        tables.lane.regional[row] = tables.regional[row, lane]
    for row in range(len(tables.gain)):
        tables.lane.gain[row], tables.lane.worth[row] = tables.gain[row, lane], tables.worth[row, lane]


@helper
def look_up(tables: Estimates, table: Array, copy: Array, row: int) -> float:
    """A row of the lane in focus, from its copy if it has one."""
    return float(copy[row] if len(copy) else table[row, tables.lane.number[0]])


def _aligned(rows: int) -> Array:
    """An unfilled table whose rows start on cache lines."""
    raw = np.empty(rows * LANES + 16, np.float32)
    skip = -raw.ctypes.data % 64 // 4
    return raw[skip : skip + rows * LANES].reshape(rows, LANES)


def blank_estimates(grid: Grid) -> Estimates:
    zones, hauls = len(grid.zones.centres), len(grid.pickups)
    cells, regions = (grid.buckets * grid.levels * count for count in grid.zones.near.shape)
    copied = 0 if grid.optimistic else cells
    return Estimates(
        loading=_aligned(cells),
        empty=_aligned(cells),
        unhurried=_aligned(cells - copied),
        regional=_aligned(regions),
        gain=_aligned(hauls),
        worth=_aligned(hauls),
        ending=_aligned(hauls),
        lane=Lane(
            np.zeros(1, int), *(np.empty(count, np.float32) for count in (copied, regions, copied, hauls, hauls))
        ),
        home=_aligned(zones),
        leave_by=_aligned(zones),
        home_spare=_aligned(zones),
        hurry_by=_aligned(zones),
        to_span=_aligned(zones),
        span_by=_aligned(zones),
        ahead=np.empty(LANES, np.int64),
        rates=_aligned(ACROSS + 1),
        hauls=np.empty(hauls, HAUL),
        active=np.empty(hauls, np.int32),
        waiting=np.empty(hauls + grid.buckets, np.int32),
    )
