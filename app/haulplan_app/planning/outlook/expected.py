"""The loads that history leads a fleet to expect, less those that it already knows of."""

import threading
from datetime import datetime, time, timedelta

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import text

from haulplan.lookahead.demand import EXPECTED, HORIZON, Demand
from haulplan_app.fleet import history
from haulplan_app.planning.outlook import model
from haulplan_app.planning.outlook.markets import DAY, Past, best_known_places, past_of
from haulplan_app.planning.snapshot.building import Snapshot
from haulplan_app.plumbing.caching import PerFleet
from haulplan_app.plumbing.storage.database import transaction

Figures = NDArray[np.float64]

HOUR = 3600
_LATELY = timedelta(hours=48)
_BLUR = 9 * HOUR  # over which known and projected loads are set against each other
_SHORTEST_NOTICE = 16 * HOUR  # nearer than this, ever fewer of the missing loads are still expected
_DRIED_UP = 0.6  # of the usual volume; below it, the expectation falls with the volume
_TIMES_A_DAY = 4  # among which a busy lane's loads are shared
_DRIFT = 0.1  # of the loads on record: so many more or fewer, and the expectation is worked out again

_HISTORY_ADDED = text("""
    SELECT EXISTS (SELECT FROM events WHERE fleet_id = :fleet AND revision > :since AND type = 'history.added')
""")


def projected(past: Past, markets: dict[str, int]) -> NDArray[np.void]:
    """Each lane's loads from two days ago to past the horizon, at the times of day at which the fleet's are ready."""
    rows = np.array([row for row, lane in enumerate(past.lanes) if markets.keys() >= set(lane)], np.int64)
    days = np.arange(-_LATELY.days, HORIZON // (24 * HOUR) + 1)
    counts = model.project(past.counts)[rows][:, days % 7].ravel()
    pieces = np.where(counts > 1, _TIMES_A_DAY, counts > 0)
    row, day = np.divmod(np.repeat(np.arange(len(counts)), pieces), len(days))
    midnights = [datetime.combine(past.today + each * DAY, time(), past.zone).timestamp() for each in days.tolist()]
    turns = (np.arange(len(row)) * 0.618034 % 1 * len(past.ready_times)).astype(np.int64)  # an even spread
    ends = np.array([[markets[end] for end in past.lanes[each]] for each in rows.tolist()], np.int64).reshape(-1, 2)
    loads = np.zeros(len(row), EXPECTED)
    loads["origin"], loads["destination"] = ends[row].T
    loads["ready"] = np.array(midnights)[day] + np.array(past.ready_times)[turns]
    loads["due"] = loads["ready"] + np.array(past.transit_seconds)[rows[row]]
    loads["count"] = np.repeat(counts / np.maximum(pieces, 1), pieces)
    return loads


def still_to_come(loads: NDArray[np.void], known: Figures, now: int, lately: float) -> NDArray[np.void]:
    """The projected loads, each times the chance that it is not tendered yet and will be.

    `known` has a row for each load on record: when it is ready, and how many. `lately` came ready in the last two days.
    The two are compared for the whole fleet, since most lanes have too few loads to tell.
    """
    ahead = loads[(loads["ready"] > now) & (loads["ready"] < now + HORIZON)]
    known, times = known[known[:, 0] > now], np.arange(now, now + HORIZON + 1, 6 * HOUR)

    def around(ready: Figures, counts: Figures) -> Figures:
        sums: Figures = (np.exp(-0.5 * ((times[:, None] - ready) / _BLUR) ** 2) * counts).sum(axis=1)
        return sums

    # A shortfall that chance would explain is none, and where later loads are all known, so are the earlier.
    usual = around(loads["ready"], loads["count"] * (loads["ready"] > now))
    surely = np.maximum(usual - np.sqrt(usual), usual / 2) + 1e-9
    missing = np.where(usual < 0.1 * usual.max(), 1, np.clip(1 - around(*known.T) / surely, 0, 1))
    missing = np.minimum.accumulate(missing[::-1])[::-1]

    # On a holiday, or once a contract has ended, trucks must not wait for the usual loads.
    usual_lately = loads["count"][(loads["ready"] <= now) & (loads["ready"] > now - _LATELY.total_seconds())].sum()
    usual_today = ahead["count"][ahead["ready"] < now + 24 * HOUR].sum()
    volume = max((lately + 1) / (usual_lately + 1), known[known[:, 0] < now + 24 * HOUR, 1].sum() / (usual_today + 1))
    ahead["count"] *= np.interp(ahead["ready"], times, missing) * min(1, volume / _DRIED_UP)
    ahead["count"] *= np.minimum(1, (ahead["ready"] - now) / _SHORTEST_NOTICE)
    return ahead[ahead["count"] > 0]


def _known(fleet: Snapshot) -> Figures:
    rows = [
        (opens.timestamp(), load.quantity * (entry.forecast.probability if entry.forecast else 1))
        for entry in fleet.loads.values()
        if (opens := history.first_moment((load := entry.sent).pickup))
    ]
    return np.array(rows, np.float64).reshape(-1, 2)


class _Expectation:
    """Reads the history once a day, and sets it against the known loads once an hour."""

    def __init__(self, fleet_id: int) -> None:
        self._fleet_id, self._lock = fleet_id, threading.Lock()
        self._past: Past | None = None
        self._demand: Demand | None = None
        self._revision = self._hour = self._loads = -1

    def of(self, fleet: Snapshot) -> Demand | None:
        with self._lock:
            hour, past = int(fleet.start.timestamp()) // HOUR, self._past
            if fleet.revision != self._revision:
                with transaction() as session:
                    is_added = session.scalar(_HISTORY_ADDED, {"fleet": self._fleet_id, "since": self._revision})
                past, self._revision = None if is_added else past, fleet.revision
            if past is None or past.zone.key != fleet.settings.timezone or past.day_of(fleet.settings.now()):
                past, self._hour = past_of(fleet), -1
            if hour != self._hour or abs(len(fleet.loads) - self._loads) > 3 + _DRIFT * self._loads:
                self._demand, self._hour, self._loads = self._worked_out(fleet, past), hour, len(fleet.loads)
            self._past = past
            return self._demand

    def _worked_out(self, fleet: Snapshot, past: Past) -> Demand | None:
        if not past.counts.any():
            return None
        places, now = best_known_places(fleet), fleet.start
        with transaction() as session:
            lately = history.count_ready(session, self._fleet_id, now - _LATELY, now)
        usual = projected(past, {market: at for at, market in enumerate(places)})
        loads = still_to_come(usual, _known(fleet), int(now.timestamp()), lately)
        return Demand(int(now.timestamp()), list(places.values()), loads) if len(loads) else None


_expectations = PerFleet(_Expectation)


def demand_of(fleet: Snapshot) -> Demand | None:
    """None with no history, or with `look_ahead` off. Call it outside any transaction: it opens its own."""
    return _expectations[fleet.fleet_id].of(fleet) if fleet.settings.look_ahead else None
