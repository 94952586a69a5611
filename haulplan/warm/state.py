"""The warm state: what one run leaves for the next, as plain data that outlives the problem's positions."""

import io
import json
import zipfile
from dataclasses import dataclass, fields

import numpy as np

from haulplan.master.columns import Columns
from haulplan.master.pool import COLUMNS_PER_TRUCK, pooled
from haulplan.master.scope import Scope
from haulplan.native.jit import Array
from haulplan.network.compile import Compiled
from haulplan.warm.certificate import Certificate
from haulplan.warm.digests import Digests

VERSION = 1
_STORED_COLUMNS = 60_000  # about; the state is written with every plan


@dataclass(frozen=True)
class Routes:
    """Routes by their driver's position in `driver_ids`, and their stops' positions in a network of `load_ids`."""

    drivers: Array
    costs: Array
    ends: Array  # of each one's stops
    stops: Array

    @classmethod
    def of(cls, columns: Columns) -> "Routes":
        return cls(columns.drivers.copy(), columns.costs.copy(), columns.records["end_stop"].copy(), columns.stops)


@dataclass(frozen=True)
class Warm:
    load_ids: list[str]
    driver_ids: list[str]
    digests: Digests
    first_stops: Array  # by load, and then the number of stops
    pickups: Array  # by load: how many of its stops are places to pick it up
    plan: Routes
    pool: Routes
    prices: Array  # by load; not a number where none is known
    lower_bound: float | None
    certificate: Certificate | None  # of this problem's bound, or of an earlier one's

    @classmethod
    def of(
        cls,
        compiled: Compiled,
        digests: Digests,
        scope: Scope,
        plan: Columns,
        pool: Columns,
        prices: Array,
        lower_bound: float | None,
        certificate: Certificate | None,
    ) -> "Warm":
        net = compiled.net
        best = pooled(
            [pool],
            scope,
            np.nan_to_num(prices),
            int(np.clip(_STORED_COLUMNS // max(1, len(net.drivers)), 8, COLUMNS_PER_TRUCK)),
        )
        return cls(
            load_ids=list(compiled.load_index),
            driver_ids=list(compiled.driver_index),
            digests=digests,
            first_stops=np.append(net.loads["first_stop"], len(net.stops)).astype(np.int64),
            pickups=net.loads["first_drop"] - net.loads["first_stop"],
            plan=Routes.of(plan),
            pool=Routes.of(best),
            prices=prices[: len(net.loads)].copy(),
            lower_bound=lower_bound,
            certificate=certificate,
        )

    def to_bytes(self) -> bytes:
        """A numpy archive of plain arrays, one of which is a JSON header."""
        header = {
            "version": VERSION,
            "loads": self.load_ids,
            "drivers": self.driver_ids,
            "world": self.digests.world,
            "lower_bound": self.lower_bound,
        }
        arrays = {
            "header": np.frombuffer(json.dumps(header).encode(), np.uint8),
            "load_digests": self.digests.loads,
            "driver_digests": self.digests.drivers,
            "first_stops": self.first_stops,
            "pickups": self.pickups,
            "prices": self.prices,
        }
        for name, routes in (("plan", self.plan), ("pool", self.pool)):
            arrays |= {f"{name}_{field.name}": getattr(routes, field.name) for field in fields(Routes)}
        arrays |= self.certificate.arrays() if self.certificate else {}
        buffer = io.BytesIO()
        np.savez(buffer, allow_pickle=False, **arrays)
        return buffer.getvalue()

    @classmethod
    def from_bytes(cls, data: bytes) -> "Warm | None":
        """None for a state that is damaged or from a later release. It only saves time, so a run can do without."""
        try:
            with np.load(io.BytesIO(data), allow_pickle=False) as archive:
                header = json.loads(archive["header"].tobytes())
                if header["version"] != VERSION:
                    return None
                plan, pool = (
                    Routes(*(archive[f"{name}_{field.name}"] for field in fields(Routes))) for name in ("plan", "pool")
                )
                digests = Digests(archive["load_digests"], archive["driver_digests"], header["world"])
                names = header["loads"], header["drivers"]
                return cls(
                    *names,
                    digests,
                    archive["first_stops"],
                    archive["pickups"],
                    plan,
                    pool,
                    archive["prices"],
                    header["lower_bound"],
                    Certificate.among(archive),
                )
        except (ValueError, KeyError, OSError, EOFError, zipfile.BadZipFile):
            return None
