"""The fleet as the flow of trucks sees it: when and where each driver comes free, and which drivers are alike."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from haulplan.lookahead.markets import Map, Markets
from haulplan.model import Problem
from haulplan.native.jit import Array
from haulplan.network.compile import Compiled
from haulplan.network.records import NONE, Network

_MOST_KINDS = 6  # of equipment that loads ask for
_MOST_GROUPS = 192
_FEW_LOADS = 6  # a route that may haul no more often has no room for another


def can_wait(net: Network) -> Array:
    """By driver: whether it could wait for one more load, at no cost. Only these are given a value."""
    drivers = net.drivers
    paid_by_time = (drivers["per_second"] + drivers["overtime"]).any(axis=1)
    return ~paid_by_time & (np.minimum(drivers["max_loads"], drivers["max_trips"]) > _FEW_LOADS)


def deadlines(compiled: Compiled) -> Array:
    """By driver: when it is due home, or at the place of its time off."""
    drivers = compiled.net.drivers
    due = np.minimum(drivers["until"], drivers["ready"] + np.minimum(drivers["max_duration"], drivers["max_route"]))
    for index, driver in enumerate(compiled.problem.drivers):
        for entry in driver.time_off:
            if entry.location and drivers["ready"][index] < (begins := entry.span[0].timestamp()) < due[index]:
                due[index] = begins
    return due


def coming_free(net: Network, chart: Map, markets: Markets, slowness: float) -> tuple[Array, Array]:
    """By driver: the place and the rough time at which its bound loads are done. `slowness` is seconds a distance."""
    drivers = net.drivers
    tired = (drivers["drive_left"] < drivers["max_driving"] // 2) & (drivers["rest"] < 1 << 20)
    places, times = drivers["start"].copy(), drivers["ready"] + tired * (drivers["rest"] // 2)
    for step in range(int((drivers["end_bound"] - drivers["first_bound"]).max(initial=0))):
        busy = np.flatnonzero(drivers["first_bound"] + step < drivers["end_bound"])
        stops = net.stops[net.bound_stops[drivers["first_bound"][busy] + step]]
        origin, place = np.split(markets.of(chart, np.concatenate([places[busy], stops["place"]]))[0], 2)
        arrival = times[busy] + (slowness * markets.distances[origin, place]).astype(np.int64)
        places[busy], times[busy] = stops["place"], np.maximum(arrival, stops["opens"]) + stops["service"]
    return places, times


def kinds_of_load(problem: Problem) -> Counter[frozenset[str]]:
    """The commonest sets of `requires`, with their loads. With no load at hand, the drivers' equipment stands in."""
    lists = [load.requires for load in problem.loads] or [driver.capabilities for driver in problem.drivers]
    return Counter(dict(Counter(map(frozenset, lists)).most_common(_MOST_KINDS)))


@dataclass(frozen=True)
class Grouping:
    """Drivers are alike if they can haul the same kinds of load, and are due at about one place and time."""

    kinds: list[frozenset[str]]
    homes: Array  # by market: the one that stands for it as a home
    span: int  # seconds of deadline that are not told apart
    since: int
    horizon: int  # deadlines beyond it make no difference

    @classmethod
    def fitting(
        cls, compiled: Compiled, homes: Array, markets: Markets, kinds: list[frozenset[str]], times: range
    ) -> "Grouping":
        """The finest that makes few enough groups. `homes` are the drivers' markets, and `times` the steps."""
        span, kept = times.step, len(markets.centres)
        while True:
            grouping = cls(kinds, markets.distances[:, :kept].argmin(axis=1), span, times.start, times.stop)
            if kept == 1 or len(np.unique(grouping.keys(compiled, homes))) <= _MOST_GROUPS:
                return grouping
            span, kept = (2 * span, kept) if span < 8 * times.step else (span, kept * 2 // 3)

    def keys(self, compiled: Compiled, homes: Array) -> Array:
        """A number for each driver, equal within a group. Its lowest bits are the kinds that it can haul."""
        kits = [tuple(driver.capabilities) for driver in compiled.problem.drivers]
        bits = {kit: sum(1 << at for at, kind in enumerate(self.kinds) if kind.issubset(kit)) for kit in set(kits)}
        home = np.where(compiled.net.drivers["home"] == NONE, len(self.homes), self.homes[homes])
        due = (np.clip(deadlines(compiled), self.since, self.horizon) - self.since) // self.span
        return (due * (len(self.homes) + 1) + home << _MOST_KINDS) + np.array([bits[kit] for kit in kits], np.int64)
