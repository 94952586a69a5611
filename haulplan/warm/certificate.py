"""What a bound rests on, kept so that the bound outlives an event: a price for each row, and a floor for each driver.

No route of a driver has a reduced cost below its floor. That stays true when a load goes, when a price falls, and when
a rested driver is only free later. A new load is given a price so low that no route gains by it. A driver who has
changed in any other way has no floor.
"""

import io
from collections.abc import Mapping
from dataclasses import dataclass, fields

import numpy as np

from haulplan.master.bounds import Bound
from haulplan.master.scope import Scope
from haulplan.native.jit import Array
from haulplan.network.records import NONE, Network
from haulplan.routes.relaxed import relax
from haulplan.warm.digests import Digests, looked_up, mixed
from haulplan.warm.floors import can_skip, only_loses_by_waiting, skipping_prices


@dataclass(frozen=True)
class Keys:
    """A problem's rows and drivers, as numbers that change with all that a price or a floor depends on."""

    net: Network
    scope: Scope
    world: int
    rows: Array
    drivers: Array

    @classmethod
    def of(cls, net: Network, scope: Scope, digests: Digests) -> "Keys":
        loads = digests.loads.copy()
        drivers = np.where(only_loses_by_waiting(net), digests.undated_drivers(net), digests.drivers)
        holders = np.maximum(net.loads["driver"], net.loads["keeper"])
        held = np.flatnonzero(holders != NONE)
        drivers = digests.with_held_loads(net, drivers)
        if (net.drivers["late_allowed"] > 0).any():
            # Where one driver might be less late than it is, a plan that is as good may have another later.
            drivers += ~relax(net).drivers["obeys_bound_windows"] & (
                net.drivers["end_held"] > net.drivers["first_bound"]
            )
        loads[held] = mixed(loads[held] + drivers[holders[held]])
        visits = mixed(np.arange(len(net.visit_limits)) + digests.world)
        return cls(net, scope, digests.world, np.concatenate([loads, visits]), drivers)


@dataclass(frozen=True)
class Certificate:
    """Its keys are in order."""

    world: int
    row_keys: Array
    prices: Array
    driver_keys: Array
    floors: Array
    ready: Array  # by driver: the floor holds for routes from then on

    @classmethod
    def behind(cls, bound: Bound | None, keys: Keys) -> "Certificate | None":
        """None for a bound that rests on more than prices, such as one from branching."""
        if bound is None or bound.prices is None or bound.floors is None:
            return None
        rows, drivers = keys.scope.rows, keys.scope.drivers[np.isfinite(bound.floors[keys.scope.drivers])]
        if not len(rows) or np.isnan(bound.prices[rows]).any():
            return None
        rows, drivers = rows[np.argsort(keys.rows[rows])], drivers[np.argsort(keys.drivers[drivers])]
        by_driver = keys.drivers[drivers], bound.floors[drivers], keys.net.drivers["ready"][drivers]
        return cls(keys.world, keys.rows[rows], bound.prices[rows], *by_driver)

    def carried(self, keys: Keys) -> tuple[Array, Array] | None:
        """Prices by row and floors by driver for another problem; a floor that no longer holds is no number."""
        net, scope = keys.net, keys.scope
        if not len(net.loads) or not len(net.drivers):
            return None
        prices = looked_up(self.row_keys, self.prices, keys.rows)
        floors = looked_up(self.driver_keys, self.floors, keys.drivers)
        holds = (looked_up(self.driver_keys, self.ready, keys.drivers) <= net.drivers["ready"]) & (
            keys.world == self.world
        )
        new = np.flatnonzero((np.isnan(prices) & (scope.supply > 0))[: len(net.loads)])
        prices[new] = skipping_prices(net)[new]
        if len(open_to_all := new[net.loads["keeper"][new] == NONE]):
            holds &= can_skip(net, open_to_all)
        return np.minimum(np.nan_to_num(prices), scope.penalty), np.where(holds, floors, np.nan)

    def arrays(self) -> dict[str, Array]:
        return {f"certificate_{field.name}": np.asarray(getattr(self, field.name)) for field in fields(self)}

    @classmethod
    def among(cls, archive: Mapping[str, Array]) -> "Certificate | None":
        """From an open numpy archive that may hold its `arrays`."""
        names = [f"certificate_{field.name}" for field in fields(cls)]
        if not all(name in archive for name in names):
            return None
        return cls(int(archive[names[0]]), *(archive[name] for name in names[1:]))

    def to_bytes(self) -> bytes:
        buffer = io.BytesIO()
        np.savez(buffer, allow_pickle=False, **self.arrays())
        return buffer.getvalue()

    @classmethod
    def from_bytes(cls, data: bytes) -> "Certificate | None":
        with np.load(io.BytesIO(data), allow_pickle=False) as archive:
            return cls.among(archive)
