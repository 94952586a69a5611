"""A plan that can be tried with changes: every route, and one idle truck for each driver that has some to spare."""

import math
from collections.abc import Iterator
from functools import cached_property
from itertools import islice, product
from typing import NamedTuple

import numpy as np

from haulplan.advice.slots import GAP, SLOT, find_slots, lay_gaps
from haulplan.master.columns import Columns
from haulplan.native.jit import Array
from haulplan.network.compile import Compiled
from haulplan.network.records import NONE, PICKUP, Network
from haulplan.routes.commitments import bound_stops, held_stops
from haulplan.routes.evaluate import best_effort, evaluate
from haulplan.timing.labels import TIDY, desk_for

_MOST_PICKUP_CHOICES = 32


class Placement(NamedTuple):
    """A legal new route for one truck."""

    truck: int
    stops: Array
    cost: float
    displaced: list[int]  # loads that the truck gives up


class Standing(NamedTuple):
    """Boards of one problem compare as these tuples do, and as plans do."""

    missed: tuple[int, ...]  # uncovered loads by priority, the highest first
    loss: float  # the cost, and the revenue of the uncovered loads
    lost_revenue: float

    @property
    def uncovered(self) -> int:
        return sum(self.missed)

    @property
    def cost(self) -> float:
        return self.loss - self.lost_revenue


def free_loads(net: Network, stops: Array) -> list[int]:
    """The loads that these stops pick up, but for those that the driver holds."""
    return [
        load
        for load, kind, bound, reserved in net.stops[["load", "kind", "bound", "reserved"]][stops].tolist()
        if kind == PICKUP and not (bound or reserved)
    ]


def priority_levels(net: Network) -> Array:
    priorities = -net.loads["priority"]
    return np.searchsorted(np.unique(priorities), priorities)


def in_turn(net: Network, driver: int, loads: list[int]) -> Iterator[Array]:
    """A driver's bound stops, then these loads one after another: once for each choice of pickup locations.

    Any of the driver's reserved loads that are not listed come after them, or before, or some of each.
    """
    bound, held = bound_stops(net, driver), held_stops(net, driver)
    held = held[~np.isin(net.stops["load"][held], loads)] if len(held) > len(bound) else held
    cuts = [at for at in range(len(bound), len(held)) if net.stops["kind"][held[at]] == PICKUP]
    spans = net.loads[["first_stop", "first_drop", "end_stop"]][loads].tolist()
    ways = [[[pickup, *range(drop, end)] for pickup in range(first, drop)] for first, drop, end in spans]
    for hauls in islice(product(*ways), _MOST_PICKUP_CHOICES):
        for cut in (*cuts, len(held)):
            yield np.array([*held[:cut], *(stop for haul in hauls for stop in haul), *held[cut:]], np.int32)


class Board:
    """Immutable. A truck keeps its position on the boards made from this one, with no copies once it has changed."""

    def __init__(self, compiled: Compiled, trucks: Columns, copies: Array, working: Array, prices: Array) -> None:
        self.compiled, self.net, self.trucks, self.prices = compiled, compiled.net, trucks, prices
        self.copies, self.working = copies, working

    @cached_property
    def levels(self) -> Array:
        """By load, the rank of its priority, from 0 for the highest."""
        return priority_levels(self.net)

    @classmethod
    def of(cls, compiled: Compiled, routes: Columns, prices: Array) -> "Board":
        """`prices` are what it roughly costs, by load, to take one off its route."""
        net = compiled.net
        spare = net.drivers["count"] - np.bincount(routes.drivers, minlength=len(net.drivers))
        idle = np.flatnonzero(spare > 0)
        trucks = Columns.joined([routes, Columns.idle(idle)])
        copies = np.concatenate([np.ones(len(routes), np.int64), spare[idle]])
        return cls(compiled, trucks, copies, np.arange(len(trucks)) < len(routes), prices)

    def after(self, truck: int, stops: Array, cost: float) -> "Board":
        """The board once a truck runs these stops. The changed truck is its last."""
        driver = self.driver_of(truck)
        copies = np.append(self.copies, 1)
        copies[truck] -= 1
        working = np.append(self.working, len(stops) > 0 or self._must_work(truck))
        trucks = Columns.joined([self.trucks, Columns.of(self.net, [(driver, stops, cost)])])
        board = Board(self.compiled, trucks, copies, working, self.prices)
        board.levels = self.levels
        return board

    def driver_of(self, truck: int) -> int:
        return int(self.trucks.drivers[truck])

    def trucks_of(self, driver: int) -> list[int]:
        return list(np.flatnonzero((self.trucks.drivers == driver) & (self.copies > 0)).tolist())

    def is_held(self, loads: Array | int) -> Array:
        """Whether loads are aboard, committed or reserved, and so cannot change hands."""
        return np.asarray((self.net.loads["driver"][loads] != NONE) | (self.net.loads["keeper"][loads] != NONE))

    def haulers(self, load: int) -> list[int]:
        """The trucks that haul some of a load."""
        if (driver := int(self.net.loads["driver"][load])) != NONE:
            return self.trucks_of(driver)
        owners = np.unique(self.trucks.owners()[self.trucks.rows == load])
        return list(owners[self.copies[owners] > 0].tolist())

    @cached_property
    def left(self) -> Array:
        """By the master's rows: the units of each load that no route hauls, then the visits to spare."""
        net = self.net
        supply = np.concatenate([np.where(net.loads["driver"] == NONE, net.loads["quantity"], 0), net.visit_limits])
        runs = (self.copies * self.working)[self.trucks.owners()]
        return supply - np.bincount(self.trucks.rows, runs, len(supply)).astype(np.int64)

    @cached_property
    def score(self) -> Standing:
        left, loads = self.left[: len(self.net.loads)], self.net.loads
        uncovered = left * loads["must"]
        missed = np.bincount(self.levels, uncovered).astype(np.int64)
        cost, lost = self.trucks.costs @ self.copies + left @ loads["fallback"], uncovered @ loads["revenue"]
        return Standing(tuple(missed.tolist()), float(cost + lost), float(lost))

    @cached_property
    def _survey(self) -> tuple[Array, Array]:
        gaps, savings = np.empty(len(self.trucks.stops) + len(self.trucks), GAP), np.zeros(len(self.net.loads))
        lay_gaps(self.net, self.trucks, self.working, self.prices, gaps, savings)
        return gaps, savings

    @property
    def gaps(self) -> Array:
        return self._survey[0]

    @property
    def savings(self) -> Array:
        """By load, roughly what the fleet saves when a unit is no longer outsourced, or hauled where it is now."""
        unassigned = self.left[: len(self.net.loads)] > 0
        return np.where(unassigned, np.maximum(self.prices, self.net.loads["fallback"]), self._survey[1])

    def gaps_of(self, trucks: Array) -> Array:
        """The open gaps of the trucks under a mask."""
        return np.flatnonzero((trucks & (self.copies > 0))[self.gaps["truck"]] & self.gaps["open"])

    def slots(self, loads: Array, among: Array, *, make_room: bool) -> Array:
        slots = np.empty(len(among) + len(loads), SLOT)
        while (found := find_slots(self.net, self.gaps, among, loads, make_room, slots)) > len(slots):
            slots = np.empty(found, SLOT)
        return slots[:found]

    def placements(self, slots: Array, tries: int) -> Iterator[Placement]:
        """The legal routes among so many of the most promising slots."""
        estimates = slots["estimate"]
        best = np.argpartition(estimates, tries)[:tries] if tries < len(slots) else np.arange(len(slots))
        for slot in slots[best[np.argsort(estimates[best], kind="stable")]].tolist():
            if placement := self.fill(*slot[:4]):
                yield placement

    def fill(self, pickup: int, first: int, last: int, rides_along: bool) -> Placement | None:
        net, gaps = self.net, self.gaps
        truck, begin, end = int(gaps["truck"][first]), gaps["position"][first], gaps["position"][last]
        old, load = self.trucks.stops_of(truck).tolist(), net.loads[net.stops["load"][pickup]]
        between = old[begin:end]
        drops = range(load["first_drop"], load["end_stop"])
        stops = np.array([*old[:begin], pickup, *between * rides_along, *drops, *old[end:]], np.int32)
        cost = evaluate(net, desk_for(net), self.driver_of(truck), stops, TIDY)
        if cost == math.inf or self.overvisited(truck, stops) is not None:
            return None
        return Placement(truck, stops, cost, free_loads(net, between) if between and not rides_along else [])

    def cost_of(self, truck: int, stops: Array) -> float:
        """What these stops would cost on this truck, at the evaluator's best; infinite if they are not legal."""
        if not len(stops) and not self._must_work(truck):
            return 0.0
        cost = best_effort(self.net, desk_for(self.net), self.driver_of(truck), stops)[0]
        return cost if self.overvisited(truck, stops) is None else math.inf

    def overvisited(self, truck: int, stops: Array) -> int | None:
        """A location whose limit on visits these stops would pass."""
        if not len(self.net.visit_limits):
            return None
        left = self.left.copy()
        np.add.at(left, self.trucks.rows_of(truck), self.working[truck])
        np.subtract.at(left, Columns.of(self.net, [(self.driver_of(truck), stops, 0.0)]).rows, 1)
        over = np.flatnonzero((left < np.minimum(self.left, 0))[len(self.net.loads) :])
        return int(self.compiled.places.limited[over[0]]) if len(over) else None

    def added_cost(self, placement: Placement) -> float:
        """To the truck's own cost, plus the prices of the loads that it gives up."""
        return float(placement.cost - self.trucks.costs[placement.truck] + self.prices[placement.displaced].sum())

    def alone(self, truck: int, load: int) -> Placement | None:
        """The truck with this load and its commitments only."""
        ways = ((self.cost_of(truck, stops), stops) for stops in in_turn(self.net, self.driver_of(truck), [load]))
        cost, stops = min(ways, key=lambda way: way[0])
        return (
            Placement(truck, stops, cost, free_loads(self.net, self.trucks.stops_of(truck)))
            if cost < math.inf
            else None
        )

    def together(self, truck: int, loads: list[int]) -> Placement | None:
        """The truck with these loads alone, picked up in this order and sharing it wherever that is cheapest."""
        board, placement = self.after(truck, held_stops(self.net, self.driver_of(truck)), 0.0), None
        for load in (load for load in loads if not self.is_held(load)):
            last = len(board.trucks) - 1
            stops = self.net.stops[board.trucks.stops_of(last)]
            pickups = np.flatnonzero((stops["kind"] == PICKUP) & ~stops["reserved"])
            gaps = board.gaps_of(np.arange(last + 1) == last)
            gaps = gaps[board.gaps["position"][gaps] > pickups.max(initial=-1)]
            ways = board.placements(board.slots(np.array([load]), gaps, make_room=False), 100)
            if (placement := min(ways, key=board.added_cost, default=None)) is None:
                return None
            board = board.after(last, placement.stops, placement.cost)
        return placement and placement._replace(truck=truck)

    def _must_work(self, truck: int) -> bool:
        driver = self.driver_of(truck)
        others = (self.copies * self.working)[self.trucks.drivers == driver].sum() - self.working[truck]
        return bool(others < self.net.drivers["min_used"][driver])
