"""Choosing the zones, the buckets of time and the groups that pricing works with, for one scope."""

import math
from dataclasses import dataclass

import numpy as np

from haulplan.master.scope import Scope
from haulplan.native.jit import Array
from haulplan.native.lanes import LANES
from haulplan.native.threads import thread_count
from haulplan.network.records import NEVER, NONE, UNREACHABLE, Network
from haulplan.network.zones import Zones, make_zones
from haulplan.pricing.groups import Groups, group_drivers
from haulplan.pricing.tables import Grid
from haulplan.timing.hauls import HAUL, time_hauls

_ZONES_PER_ROOT_LOAD = 5  # the zones, and the groups below, grow with the square root of the problem
_GROUPS_PER_ROOT_DRIVER = 6
_MOST_ZONES = 1200
_NEIGHBOURS = 12  # regions
_MOST_CELLS = 150_000  # buckets times zones; a cell takes 256 bytes on each thread
_MOST_PROOF_ZONES, _SECONDS_PER_CELL = 3500, 1.5e-6
_PROOF_CELLS = 2_400_000  # over all threads
_CELLS_WITH_LEVELS, _SECONDS_PER_LEVEL = 480, 2.5e-8  # the fewest for a zone; and each one's time, by the root of zones
_MOST_BUCKETS = 600
_MOST_PASSES = 6
_MOST_LEVELS, _MOST_PAID_LEVELS = 6, 16  # a rest that is missed costs more where it is paid
_LOADS_AHEAD = 60  # the horizon, where nothing else limits a route


@dataclass(frozen=True)
class Layout:
    grid: Grid
    groups: Groups
    few_terminals: bool
    slack: Array  # by member of the groups: what its estimates may be off by, for sharing a home and for zones' width


def _likely_deadlines(drivers: Array, hauls: Array, units: int, speed: float) -> Array:
    """When each driver's route is over. Time is the estimates' only resource, so other limits are turned into it."""
    span = float(hauls["span"].mean()) + 1
    longest = np.minimum(drivers["max_duration"], drivers["max_route"]).astype(np.float64)
    longest = np.minimum(longest, drivers["max_distance"] / speed)
    longest = np.minimum(longest, np.minimum(drivers["max_loads"], drivers["max_trips"]) * 2 * span)
    longest = np.minimum(longest, (min(units, _LOADS_AHEAD) + 2) * 4 * span)
    last_start = np.maximum(drivers["ready"], int(hauls["earliest_done"].max() - span))
    return np.minimum(drivers["until"], last_start + longest.astype(np.int64))


def _free_places(net: Network, drivers: Array) -> Array:
    """Where each driver is once its bound stops are made."""
    bound = drivers["end_bound"] > drivers["first_bound"]
    places = drivers["start"].copy()
    places[bound] = net.stops["place"][net.bound_stops[drivers["end_bound"][bound] - 1]]
    return places


def _resolution(places: int, blocks: int, proof_seconds: float, most_levels: int) -> tuple[int, int, int]:
    """A proof's zones, levels of driving, and most buckets.

    It loses a zone's width on every leg, a bucket on every load, and a level's share of a rest. Zones matter most.
    """
    seconds, places = proof_seconds / blocks, min(places, _MOST_PROOF_ZONES)
    room = max(_PROOF_CELLS // thread_count(), _PROOF_CELLS // 5)
    # A cell takes time by the regions that it looks through, which go with the root of the zones.
    zones = min(places, room // _CELLS_WITH_LEVELS, int((seconds / _SECONDS_PER_LEVEL / _CELLS_WITH_LEVELS) ** (2 / 3)))
    if most_levels == 1 or zones < 0.7 * places:
        cells = int(min(max(seconds / _SECONDS_PER_CELL, 20_000), _PROOF_CELLS // 5))
        return min(places, cells // 40), 1, cells // min(places, cells // 40)
    per_zone = int(min(seconds / _SECONDS_PER_LEVEL / math.sqrt(zones), room)) // zones
    levels = min(most_levels, max(3, round(math.sqrt(per_zone / 30))))
    return zones, levels, per_zone // levels


def _horizon(
    net: Network, hauls: Array, drivers: Array, deadline: int, zones: Zones, optimistic: bool
) -> tuple[int, int, bool]:
    """When the grid begins, how long it lasts, and whether loads can start after it.

    A few loads with no closing time, or with a mistyped year, must not make the buckets long for all the others.
    """
    closes, seconds = net.stops["closes"][hauls["pickup"]], zones.legs["seconds"]
    longest_leg = 2 * int(seconds[seconds < UNREACHABLE].max(initial=0))
    if optimistic and len(resting := drivers[drivers["stint"] < NEVER]):
        longest_leg += int(((longest_leg // resting["stint"] + 2) * resting["rest"]).max())
    first_opens = hauls["opens"].min() if optimistic else np.quantile(hauls["opens"], 0.02, method="lower")
    origin = max(int(drivers["ready"].min()), int(first_opens) - longest_leg)
    end = usual_end = min(int(closes.max()), deadline)
    if not optimistic and (closing := closes[closes < NEVER]).size > 0.7 * len(closes):
        most = int(np.quantile(closing, 0.95, method="lower"))
        usual_end = min(end, most + max(0, most - origin) // 2 + int(np.median(hauls["span"])))
    return origin, max(0, usual_end - origin), usual_end < end


def lay_out(net: Network, scope: Scope, proof_seconds: float | None = None) -> Layout | None:
    """None where the scope has no truck or no load.

    With `proof_seconds` the estimates are optimistic, and as fine as about that much work on them allows.
    """
    pickups, drivers, optimistic = scope.pickups(net), net.drivers[scope.drivers], proof_seconds is not None
    if not len(pickups) or not len(drivers):
        return None
    hauls = np.empty(len(pickups), HAUL)
    quickest = drivers[:1].copy()
    if optimistic:  # with no rests, to find the least that any load takes any driver
        quickest["stint"], quickest["obeys_gates"] = NEVER, drivers["obeys_gates"].all()
    time_hauls(net, quickest[0], pickups, hauls, optimistic)
    hauls["span"] = np.minimum(hauls["span"], 1 << 24)
    distance = float(np.minimum(net.stops["haul_distance"][pickups], 1e7).mean()) + 1e-9
    speed = distance / (float(hauls["span"].mean()) + 1)

    units = int(scope.supply[scope.loads(net)].sum())
    deadlines = drivers["until"] if optimistic else _likely_deadlines(drivers, hauls, units, speed)
    most = None if optimistic else LANES * max(2, math.ceil(_GROUPS_PER_ROOT_DRIVER * math.sqrt(len(drivers)) / LANES))
    groups = group_drivers(net, scope.drivers, deadlines, most, distance, speed)

    used = np.concatenate([hauls["origin"], hauls["destination"], _free_places(net, drivers), net.time_off["place"]])
    used = used[used != NONE]
    rests = drivers["rest"][(drivers["stint"] < NEVER) & ~drivers["fresh_at_stops"] & ~drivers["rests_in_pieces"]]
    if proof_seconds is None:
        count = min(_MOST_ZONES, len(np.unique(used)), max(40, round(_ZONES_PER_ROOT_LOAD * math.sqrt(len(pickups)))))
        levels, most_buckets, buckets_per_load = 1, _MOST_CELLS // count, 8
    else:
        paid = (drivers["overtime"].any(axis=1) & (drivers["unpaid_from"] >= NEVER)).any()
        levels = 1 if not len(rests) else _MOST_PAID_LEVELS if paid else _MOST_LEVELS
        count, levels, most_buckets = _resolution(len(np.unique(used)), len(groups.blocks), proof_seconds, levels)
        buckets_per_load = 24 if levels == 1 or paid else 16
    zones = make_zones(net, used, count, optimistic=optimistic)
    regions = zones.near.shape[1]
    zone_of = zones.of_place[hauls["origin"]]
    order = np.argsort(zone_of, kind="stable")

    origin, horizon, open_ended = _horizon(net, hauls, drivers, int(deadlines.max()), zones, optimistic)
    shortest = int(hauls["span"].min())
    step = min(round(float(np.median(hauls["span"])) / buckets_per_load), shortest if optimistic else NEVER)
    step = max(1, step, -(-horizon // min(_MOST_BUCKETS, most_buckets)))
    passes = -(-step // max(shortest, 1)) if optimistic else 1
    provable = shortest > 0 and passes <= _MOST_PASSES
    buckets = horizon // step + 2 if provable or not optimistic else 0
    grid = Grid(
        zones=zones,
        pickups=pickups[order],
        zone_starts=np.searchsorted(zone_of[order], np.arange(count + 1)),
        origin=origin,
        step=step,
        per_step=1 / step,
        buckets=buckets,
        last=buckets - open_ended,
        levels=levels if rests.min(initial=NEVER) >= step else 1,
        passes=passes,
        neighbours=regions if optimistic else min(regions, _NEIGHBOURS),
        optimistic=optimistic,
    )
    slack = (_homes_apart(net, groups) + zones.spread) * net.drivers["per_distance"][groups.members, 0]
    return Layout(grid, groups, few_terminals=4 * count <= len(pickups) and count < 40, slack=slack)


def _homes_apart(net: Network, groups: Groups) -> Array:
    """For each member, how far its home is from its group's."""
    own, shared = net.drivers["home"][groups.members], groups.net.drivers["home"][groups.group_of]
    here, there = net.locations[own], net.locations[shared]
    if net.distances.size:
        apart = np.minimum(net.distances[here["matrix_row"], there["matrix_row"]], 1e7)
    else:
        apart = net.diameter / 2 * np.sqrt(sum((here[axis] - there[axis]) ** 2 for axis in "xyz"))
    return np.where((own == NONE) | (own == shared), 0.0, apart)
