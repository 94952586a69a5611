"""Pricing over full truckloads: completion estimates for a block of groups, then labelling for each of its drivers."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from haulplan.master.columns import Columns
from haulplan.master.scope import Scope
from haulplan.native.budget import Budget
from haulplan.native.jit import Array
from haulplan.native.threads import in_parallel, thread_count
from haulplan.network.records import NEVER, NONE, Network, record
from haulplan.pricing.beam import Beam
from haulplan.pricing.completion import estimate
from haulplan.pricing.grid import Layout, lay_out
from haulplan.pricing.labelling import label_routes
from haulplan.pricing.tables import FAR, Estimates, blank_estimates
from haulplan.timing.hauls import time_hauls
from haulplan.timing.labels import FULL, QUICK, desk_for

TASK = record(
    driver=int, lane=int, width=int, columns=int, trucks=float, slack=float, best=float, floor=float, nodes=int
)

_NO_HALT = np.zeros(1, np.bool_)
_ROWS_PER_TURN, _MOST_TURNS = 6, 256
_STOPS_PER_COLUMN = 48  # room, on average
_DRIVERS_AT_A_TIME = 256


@dataclass(frozen=True)
class Ask:
    """What a round of pricing is to do."""

    width: int
    columns: int = 6  # for each driver
    margin: float = 0.0  # columns this much worse than a driver's best are still wanted
    hope: float = 0.0  # a partial route is followed if its estimate misses by no more than this, or the margin
    crowding: float = 0.0  # makes drivers shun the loads that others have just chosen, so the columns cover more
    counted: int = NEVER  # loads of a larger quantity may be hauled any number of times in a route
    thorough: bool = False  # try every choice of rests


@dataclass(frozen=True)
class Priced:
    columns: Columns
    best: Array  # by driver: the least reduced cost found, or the one given to beat
    floor: Array  # by driver, from an optimistic pricer: no route with a further load has a lower reduced cost
    nodes: int = 0


class Pricer:
    """Prices a scope, or any scope within it."""

    def __init__(self, net: Network, scope: Scope, proof_seconds: float | None = None) -> None:
        """With `proof_seconds`, the work to spend on a round's estimates, it proves its floors for this network."""
        self.net, self.loads, self._optimistic = net, len(scope.rows), proof_seconds is not None
        self._scope, self._proof_seconds = scope, proof_seconds
        self._tables: dict[int, Estimates] = {}
        self._beams: dict[int, Beam] = {}

    @cached_property
    def _layout(self) -> Layout | None:
        """Made on first use: a pricer that only lends its network to neighbourhoods needs none."""
        return lay_out(self.net, self._scope, self._proof_seconds)

    @property
    def counts_driving(self) -> bool:
        """Whether its estimates carry the driving since the last rest from load to load."""
        return self._layout is not None and self._layout.grid.levels > 1

    def narrowed(self, scope: Scope) -> "Pricer":
        """A pricer for a scope within this one's: a new one once that has shrunk enough to repay laying it out."""
        return Pricer(self.net, scope) if len(scope.rows) < 0.6 * self.loads and self.loads > 150 else self

    def price(
        self, scope: Scope, prices: Array, to_beat: Array, ask: Ask, budget: Budget, only: Array | None = None
    ) -> Priced:
        """The best routes at these prices, for every driver of the scope or `only` those under a mask."""
        best, floor, layout = to_beat.copy(), to_beat.copy(), self._layout
        if layout is None:
            return Priced(Columns.blank(), best, floor)
        prices = prices.copy()  # crowding lowers them
        visits = slice(len(self.net.loads), None)
        prices[visits][scope.supply[visits] == 0] = -100 * scope.must_penalty
        bonus = self._favour_reserved(scope, prices)
        tasks, jobs = self._jobs(layout, scope, prices, to_beat - bonus, ask, only)

        def run(halt: Array) -> list[Columns]:
            def work(job: tuple[tuple[int, int], Array], thread: int) -> Columns:
                return self._price_block(layout, scope, prices, ask, budget, halt, thread, *job)

            return in_parallel(work, jobs)

        if self._optimistic or ask.width > 200:
            with budget.alarm() as halt:
                found = run(halt)
        else:
            found = run(_NO_HALT)
        np.minimum.at(best, tasks["driver"], tasks["best"] + bonus[tasks["driver"]])
        np.minimum.at(floor, tasks["driver"], tasks["floor"] + bonus[tasks["driver"]])
        return Priced(Columns.joined(found), best, floor, int(tasks["nodes"].sum()))

    def _favour_reserved(self, scope: Scope, prices: Array) -> Array:
        """Raise the prices of reserved loads, so that the estimates lead to them. Returns by how much, by driver.

        Every route of their driver holds them, so this changes no route's rank.
        """
        reserved = np.flatnonzero(self.net.loads["keeper"] != NONE)
        prices[reserved] += scope.dear_route
        return scope.dear_route * self.net.drivers["reserved"]

    def _jobs(
        self, layout: Layout, scope: Scope, prices: Array, to_beat: Array, ask: Ask, only: Array | None
    ) -> tuple[Array, list[tuple[tuple[int, int], Array]]]:
        """A task for each driver, and the tasks as views by block."""
        groups = layout.groups
        chosen = scope.count[groups.members] > 0
        if only is not None:
            chosen &= only[groups.members]
        # A driver with many trucks takes several turns, and crowding sends each of them to other loads.
        count = scope.count[groups.members]
        trucks = np.clip(count * (scope.supply[scope.rows].sum() / 2 / max(1, count.sum())), 1, np.maximum(count, 1))
        turns = np.clip(count * (len(scope.rows) / _ROWS_PER_TURN / max(1, count.sum())), np.sqrt(trucks), trucks)
        turns = np.minimum(turns.round(), _MOST_TURNS).astype(np.int64) if ask.crowding else np.ones_like(count)
        chosen = np.repeat(np.arange(len(chosen)), chosen * turns)
        drivers, group_of = groups.members[chosen], groups.group_of[chosen]
        tasks = np.zeros(len(drivers), TASK)
        tasks["driver"], tasks["best"], tasks["floor"] = drivers, to_beat[drivers], -FAR
        tasks["trucks"], tasks["width"] = (trucks / turns)[chosen], ask.width
        tasks["columns"] = ask.columns * (1 if ask.crowding else np.minimum(np.sqrt(trucks[chosen]), 16))
        # An optimistic estimate is too high only by float32's rounding.
        rounding = 1e-5 * float(np.abs(prices[scope.rows]).max(initial=0)) + 1e-9
        tasks["slack"] = rounding if self._optimistic else layout.slack[chosen]
        jobs = []
        for first, end in groups.blocks:
            low, high = np.searchsorted(group_of, [first, end])
            tasks["lane"][low:high] = group_of[low:high] - first
            shares = min(high - low, -(-thread_count() // len(groups.blocks)))
            jobs += [((first, end), share) for share in (np.array_split(tasks[low:high], shares) if shares else ())]
        return tasks, sorted(jobs, key=lambda job: -len(job[1]))

    def _price_block(
        self,
        layout: Layout,
        scope: Scope,
        prices: Array,
        ask: Ask,
        budget: Budget,
        halt: Array,
        thread: int,
        span: tuple[int, int],
        tasks: Array,
    ) -> Columns:
        if budget.over():
            return Columns.blank()
        grid, groups, desk = layout.grid, layout.groups, desk_for(self.net)
        tables, beam = self._scratch(layout, thread, int(tasks["width"].max()), int(tasks["columns"].max()))
        time_hauls(self.net, groups.net.drivers[span[0]], grid.pickups, tables.hauls, self._optimistic)
        estimate(groups.net, desk, scope, grid, tables, groups.style, span, prices)
        search = beam.search[0]
        search["margin"], search["counted"], search["strict"] = ask.margin, ask.counted, self._optimistic
        search["hope"] = tasks["slack"].max() if self._optimistic else max(ask.margin, ask.hope)
        search["crowding"] = ask.crowding
        search["effort"] = FULL if self._optimistic or ask.thorough else QUICK
        search["by_place"] = self._optimistic or layout.few_terminals or not ask.counted
        columns = int(tasks["columns"].sum())
        found = Columns.blank(columns, _STOPS_PER_COLUMN * columns + 8192)
        at_a_time = max(1, min(_DRIVERS_AT_A_TIME, 8192 // ask.width))
        for first in range(0, len(tasks), at_a_time):
            if not budget.over():
                label_routes(
                    self.net, desk, scope, grid, tables, beam, tasks[first : first + at_a_time], prices, found, halt
                )
        return found.written()

    def _scratch(self, layout: Layout, thread: int, width: int, columns: int) -> tuple[Estimates, Beam]:
        if thread not in self._tables:
            self._tables[thread] = blank_estimates(layout.grid)
        beam = self._beams.get(thread)
        if beam is None or len(beam.candidates) < 3 * width or len(beam.finished) < columns:
            beam = self._beams[thread] = Beam.sized(self.net, width, columns)
        return self._tables[thread], beam
