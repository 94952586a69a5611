"""The part of a problem that a search works on."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from haulplan.master.penalties import penalties_of
from haulplan.native.bundle import Bundle
from haulplan.native.jit import Array
from haulplan.network.records import NONE, Network

_NO_LINKS = np.zeros((0, 0), np.bool_)
_NO_NODES = np.zeros(0, np.int32)


@dataclass(frozen=True, eq=False)
class Scope(Bundle):
    """Some trucks and some loads. Arrays have the whole network's positions, with zeros for what lies outside.

    A row is a load, or a limit on visits. Each unit of a row that no route uses costs its penalty.
    """

    count: Array  # trucks, by driver
    fewest: Array  # of them, that must have a route
    supply: Array  # units, by row
    # These steer the search; see `Penalties`.
    penalty: Array
    must: Array
    weight: Array
    level: Array
    revenue: Array
    excess: Array
    hopeless: Array
    levels: int
    must_penalty: float
    dear_route: float
    # Branching only: whether one node may not follow another. A node is a load, a driver's start, or the end (last).
    forbidden: Array
    node: Array  # by load, then by driver

    @cached_property
    def drivers(self) -> Array:
        return np.flatnonzero(self.count)

    @cached_property
    def rows(self) -> Array:
        return np.flatnonzero(self.supply)

    def loads(self, net: Network) -> Array:
        return self.rows[self.rows < len(net.loads)]

    def pickups(self, net: Network) -> Array:
        """The stops at which the scope's loads may be picked up."""
        loads = self.loads(net)
        first, options = net.loads["first_stop"][loads], net.loads["first_drop"][loads] - net.loads["first_stop"][loads]
        return np.repeat(first - np.cumsum(options) + options, options) + np.arange(options.sum())

    def only(self, drivers: Array, rows: Array) -> "Scope":
        """The same scope, cut down to the drivers and rows under these masks."""
        return replace(self, count=self.count * drivers, fewest=self.fewest * drivers, supply=self.supply * rows)


def whole_scope(net: Network) -> Scope:
    """Every truck, and every load that is not bound to one."""
    quantity = np.where(net.loads["driver"] == NONE, net.loads["quantity"], 0)
    return Scope(
        count=net.drivers["count"].astype(np.int32),
        fewest=net.drivers["min_used"].astype(np.int32),
        supply=np.concatenate([quantity, net.visit_limits]).astype(np.int32),
        forbidden=_NO_LINKS,
        node=_NO_NODES,
        **penalties_of(net, quantity)._asdict(),
    )
