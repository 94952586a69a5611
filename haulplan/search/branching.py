"""Branch and price, for a part that GLOP can re-solve quickly.

It branches on the number of trucks, on the trucks of a driver, and on one load following another: that link is cut on
one side, and on the other the two are joined. A driver's start counts as a load to be followed. The LP is that of the
relaxed drivers, so a node's bound is proven; a whole-numbered solution is a plan once the real drivers can run it.
"""

import heapq
import math
from collections import defaultdict
from dataclasses import dataclass, field, replace
from itertools import count

import numpy as np

from haulplan.generation.parts import Part
from haulplan.generation.rounds import Relaxation
from haulplan.master.bounds import Bound, lagrangian
from haulplan.master.columns import Columns
from haulplan.master.glop import Master, Solution
from haulplan.master.pool import pooled
from haulplan.master.scope import Scope
from haulplan.native.budget import Budget
from haulplan.native.jit import Array
from haulplan.network.records import Network
from haulplan.pricing.truckloads import Ask, Priced, Pricer
from haulplan.routes.evaluate import best_effort
from haulplan.search.proof import ExactPricer
from haulplan.timing.labels import desk_for

_WHOLE = 1e-5
_PLUNGE_SHARE = 2  # nodes spent on looking for plans, for each one spent on the proof
_PLUNGE_ROUNDS = 4
_ESTIMATE_SECONDS = 0.02


@dataclass(order=True)
class Node:
    bound: float
    order: int
    scope: Scope = field(compare=False)
    fleet: tuple[float, float] = field(compare=False, default=(0, math.inf))


def _with_links(net: Network, scope: Scope) -> Scope:
    loads, drivers = scope.loads(net), scope.drivers
    node = np.zeros(len(net.loads) + len(net.drivers), np.int32)
    node[np.concatenate([loads, len(net.loads) + drivers])] = np.arange(len(loads) + len(drivers))
    return replace(scope, node=node)


def _links(net: Network, scope: Scope, columns: Columns) -> tuple[Array, Array, Array]:
    """Each link of each column that has a load: its column, its tail, and its head, which is -1 for the route's end."""
    hauled = columns.rows < len(net.loads)
    owners, nodes = columns.owners()[hauled], scope.node[columns.rows[hauled]]
    first, last = np.diff(owners, prepend=-1) > 0, np.diff(owners, append=len(columns)) > 0
    tails = np.where(first, scope.node[len(net.loads) + columns.drivers[owners]], np.roll(nodes, 1))
    ends = np.full(last.sum(), -1)
    return np.concatenate([owners, owners[last]]), np.concatenate([tails, nodes[last]]), np.concatenate([nodes, ends])


def _fraction(value: float | Array) -> Array:
    return np.abs(value - np.round(value))


class Tree:
    """One part's search tree. `run` may be called again and again, and goes on where it stopped."""

    def __init__(self, part: Part, root: Relaxation, relaxed: Relaxation) -> None:
        """`relaxed` may hold columns that only relaxed drivers can run."""
        self._part, self._unit, self._order = part, root.unit, count()
        self._scope = _with_links(part.net, part.scope)
        self._exact = ExactPricer(part.net, part.scope, root.unit, _ESTIMATE_SECONDS)
        self._quick = Pricer(self._exact.net, part.scope)
        self._master = Master(part.scope, root.unit)
        seeds = pooled([root.pool], part.scope, root.duals.prices, per_truck=4)
        likely = relaxed.pool.take(relaxed.weights > 1e-3) if len(relaxed.weights) == len(relaxed.pool) else seeds
        likely = likely.within(part.scope) if self._exact.counted else likely
        self._master.add(Columns.joined([self._exact.homeward, part.plan, seeds, likely]))
        self._open = [Node(0.0, 0, self._scope)]
        self._closed = math.inf  # the least bound of the nodes that were not branched on
        self._plunges_due = 0.0  # nodes that plunging may still spend
        self.nodes = 0

    @property
    def finished(self) -> bool:
        return not self._open

    def _incumbent(self) -> float:
        return self._part.score.penalized

    def _cutoff(self) -> float:
        return self._incumbent() - self._part.score.rounding / 2

    def run(self, budget: Budget, *, branch: bool = True) -> None:
        while self._open and not budget.over() and not self._part.proven:
            node = self._open[0]
            solution = self._bound(node, budget) if node.bound < self._cutoff() else None
            if budget.over():
                heapq.heapify(self._open)
            else:
                heapq.heappop(self._open)
                self.nodes += 1
                if solution:
                    self._round(solution)
                children = self._children(node, solution) if solution and branch and node.bound < self._cutoff() else []
                self._plunges_due += _PLUNGE_SHARE
                if children and self._plunges_due >= 0:
                    self._plunge(children[-1] if self.nodes % 2 else children[0], budget)
                for child in children:
                    heapq.heappush(self._open, child)
                if not children:
                    self._closed = min(self._closed, node.bound)
            least = min(self._closed, self._open[0].bound if self._open else math.inf, self._incumbent())
            self._part.prove(Bound.with_penalties(least, self._scope), "branching")

    def _plunge(self, node: Node, budget: Budget) -> None:
        """Look for a plan below a node, by quick pricing alone, always taking the likeliest branch."""
        while not budget.over():
            self._plunges_due -= 1
            self._master.restrict(node.scope, node.fleet, self._allowed(node.scope))
            for _ in range(_PLUNGE_ROUNDS):
                solution = self._master.solve(budget)
                if solution is None or not self._master.add(self._price_quickly(node.scope, solution, budget).columns):
                    break
            else:
                solution = self._master.solve(budget)
            if solution is None or solution.value >= self._cutoff() or self._round(solution):
                return
            if not (children := self._children(node, solution, likeliest=True)):
                return
            node = children[-1]

    def _price_quickly(self, scope: Scope, solution: Solution, budget: Budget) -> Priced:
        ask = Ask(
            24,
            columns=4,
            margin=-1e-7 * self._unit,
            counted=self._exact.counted,
            thorough=len(scope.rows) < 20,
            hope=0.2 * self._unit,
        )
        return self._quick.price(scope, solution.prices, solution.driver_prices, ask, budget)

    def _allowed(self, scope: Scope) -> Array:
        pool = self._master.pool
        allowed = np.ones(len(pool), np.bool_)
        if scope.forbidden.size:
            owners, tails, heads = _links(self._part.net, scope, pool)
            allowed[owners[scope.forbidden[tails, heads]]] = False
        return allowed

    def _bound(self, node: Node, budget: Budget) -> Solution | None:
        """Generate columns until the node's LP is solved or the node is cut off, raising its bound on the way."""
        scope, master, tolerance = node.scope, self._master, 1e-7 * self._unit
        master.restrict(scope, node.fleet, self._allowed(scope))
        while solution := master.solve(budget):
            prices, to_beat = solution.prices, solution.driver_prices
            priced = self._price_quickly(scope, solution, budget)
            promised = float((to_beat - priced.best) @ scope.count)
            # While the LP is above the cutoff, a proof may come early. Below it, only the last round's matters much.
            if master.add(priced.columns) and (self.nodes or promised > 0.002 * abs(solution.value)):
                continue
            priced = self._exact.price(scope, prices, np.minimum(to_beat, priced.best), budget)
            floors = np.minimum(priced.floor, scope.must_penalty + solution.fleet_price)
            node.bound = max(node.bound, lagrangian(scope, prices, floors, solution.fleet_price, node.fleet).value)
            if scope is self._scope and node.fleet == (0, math.inf):  # the root's floors hold for every route
                self._part.prove(lagrangian(scope, prices, floors), "branching")
            if node.bound >= self._cutoff():
                return None
            added = master.add(priced.columns)
            if node.bound >= solution.value - 1e-6 * abs(solution.value) - tolerance:
                return solution
            stuck = not added and promised <= 0
            if (stuck or self._exact.loss > 3 * promised + tolerance) and not self._exact.try_harder() and stuck:
                return solution
        return None

    def _round(self, solution: Solution) -> bool:
        """Offer the LP's solution as a plan if it is whole, at what its routes really cost. Returns whether it was."""
        if (_fraction(solution.weights) > _WHOLE).any():
            return False
        net, pool = self._part.net, self._master.pool
        routes = []
        for position in np.flatnonzero(solution.weights > 0.5).tolist():
            driver, stops = int(pool.drivers[position]), pool.stops_of(position)
            cost = best_effort(net, desk_for(net), driver, stops)[0]
            routes += [(driver, stops, cost)] * (round(solution.weights[position]) if cost < math.inf else 0)
        self._part.offer(Columns.of(net, routes), "branching")
        return True

    def _children(self, node: Node, solution: Solution, *, likeliest: bool = False) -> list[Node]:
        """The two sides of a branch, the one that decides more last. None where there is nothing to branch on."""
        scope, used = node.scope, np.flatnonzero(solution.weights > _WHOLE)
        columns, weights = self._master.pool.take(used), solution.weights[used]

        def child(scope: Scope = scope, fleet: tuple[float, float] = node.fleet) -> Node:
            return Node(node.bound, -next(self._order), scope, fleet)

        trucks = float(weights.sum())
        if _fraction(trucks) > _WHOLE and node.fleet[0] < trucks < node.fleet[1]:
            return [child(fleet=(node.fleet[0], math.floor(trucks))), child(fleet=(math.ceil(trucks), node.fleet[1]))]
        by_driver = np.bincount(columns.drivers, weights, len(scope.count))
        driver = int(np.argmax(_fraction(by_driver) * (by_driver > scope.fewest)))
        split = _fraction(by_driver[driver]) * (by_driver[driver] > scope.fewest[driver])
        link, flow = self._link_to_branch_on(scope, columns, weights, likeliest)
        if split > _WHOLE and (link is None or (split > min(0.25, _fraction(flow)) and not likeliest)):
            fewer, more = scope.count.copy(), scope.fewest.copy()
            fewer[driver], more[driver] = math.floor(by_driver[driver]), math.ceil(by_driver[driver])
            return [child(replace(scope, count=fewer)), child(replace(scope, fewest=more))]
        return [] if link is None else [child(each) for each in self._cut_and_joined(scope, *link)]

    def _link_to_branch_on(
        self, scope: Scope, columns: Columns, weights: Array, likeliest: bool
    ) -> tuple[tuple[int, int] | None, float]:
        """The link into a single load whose flow is nearest a half; failing that, one not yet joined.

        A whole solution is still branched on when its routes cost more than the relaxation says, to look past it.
        """
        net = self._part.net
        loads = self._scope.loads(net)
        flows: dict[tuple[int, int], float] = defaultdict(float)
        for owner, tail, head in zip(*(each.tolist() for each in _links(net, scope, columns)), strict=True):
            if head >= 0 and head != tail and scope.supply[loads[head]] == 1:
                flows[tail, head] += weights[owner]
        joined = scope.forbidden.sum(axis=0) == len(scope.forbidden) - 1 if scope.forbidden.size else None
        undecided = [
            link for link in flows if joined is None or not joined[link[1]] or not self._forced(scope, link[1])
        ]
        partial = [link for link in undecided if _fraction(flows[link]) > _WHOLE]
        rank = flows.__getitem__ if likeliest or not partial else lambda link: float(_fraction(flows[link]))
        link = max(partial or undecided, key=rank, default=None)
        return link, flows[link] if link else 0.0

    def _forced(self, scope: Scope, head: int) -> bool:
        row = self._scope.loads(self._part.net)[head]
        return bool(scope.penalty[row] > self._scope.penalty[row])

    def _cut_and_joined(self, scope: Scope, tail: int, head: int) -> tuple[Scope, Scope]:
        loads, drivers = self._scope.loads(self._part.net), self._scope.drivers
        shape = len(loads) + len(drivers), len(loads) + 1
        cut = scope.forbidden.copy() if scope.forbidden.size else np.zeros(shape, np.bool_)
        joined, penalty = cut.copy(), scope.penalty.copy()
        cut[tail, head], joined[:, head] = True, True
        if tail < len(loads) and scope.supply[loads[tail]] == 1:
            joined[tail, :] = True
        joined[tail, head] = False
        # On this side the load is hauled, so its penalty is ours to set.
        penalty[loads[head]] = 4 * max(scope.must_penalty, self._scope.penalty.max())
        return replace(scope, forbidden=cut), replace(scope, forbidden=joined, penalty=penalty)
