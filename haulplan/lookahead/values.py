"""What a truck is worth in each market at each time, for the loads that are yet to be tendered."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from haulplan.lookahead.demand import HORIZON, Demand
from haulplan.lookahead.fleet import Grouping, can_wait, coming_free, deadlines, kinds_of_load
from haulplan.lookahead.flows import OFFER, Flows, worth_of_trucks
from haulplan.lookahead.markets import Map, Markets
from haulplan.native.jit import Array
from haulplan.network.compile import Compiled
from haulplan.network.records import NONE, Network

# Both were tuned on the week benchmark: temperatures from 0.12 to 0.4, and trusts from 0.7 to 1.
_TEMPERATURE = 0.27  # of the cost of a typical haul
_TRUST = 0.8  # the share of a value that a plan counts on
_MARKET_RADIUS = 0.1  # of a typical haul
_STEPS_AHEAD, _SHORTEST_STEP = 16, 1800
_MOST_OFFERS = 5000  # of known loads, and again of expected ones; more are sampled
_FARTHEST = 12  # typical hauls; it keeps the weights within what a float holds
_FEWEST_EXPECTED = 0.5  # loads


class Pace(NamedTuple):
    """How the fleet's trucks typically go. Rates are by distance."""

    empty_rate: float
    loaded_rate: float
    slowness: float  # seconds a distance, rests included
    handling: float  # seconds at a load's two ends
    haul: float  # distance
    step: int  # seconds: about a third of a typical load's time

    @property
    def temperature(self) -> float:
        return _TEMPERATURE * self.loaded_rate * self.haul

    def done(self, opens: Array, closes: Array, distance: Array, delivery_opens: Array) -> Array:
        """When loads would typically leave their trucks free."""
        start = opens + np.clip(closes - opens, 0, self.step * 4 // 3) / 2
        return np.maximum(start + self.handling + self.slowness * distance, delivery_opens + self.handling / 2)


@dataclass(frozen=True)
class Values:
    """Tables by step, market and group, in money: what a truck there is expected to save over driving straight home."""

    demand: Demand
    pace: Pace
    markets: Markets
    grouping: Grouping
    keys: Array  # of the groups, in order
    worth: Array
    worth_nearby: Array  # counting only loads that it could reach at short notice
    loads_ready: Array  # [step, market] expected

    def step_of(self, times: Array) -> Array:
        return _steps(times, self.demand.now, self.pace, len(self.worth) - 1)

    def groups(self, compiled: Compiled, chart: Map) -> Array | None:
        """By driver. None if some driver is of a group that these values were not worked out for."""
        keys = self.grouping.keys(compiled, _homes(compiled.net, chart, self.markets))
        groups = np.minimum(np.searchsorted(self.keys, keys), len(self.keys) - 1)
        return groups if (self.keys[groups] == keys).all() else None

    def share_at(self, outside: Array) -> Array:
        """How much of a market's worth is left so far outside it."""
        return np.exp(-outside * self.pace.empty_rate / self.pace.temperature)

    def ends_of_loads(self, net: Network, chart: Map) -> tuple[Array, Array, Array]:
        """By load: the step and the market in which it leaves its truck, and how far outside that market."""
        market, outside = self.markets.of(chart, net.stops["place"][net.loads["end_stop"] - 1])
        return self.step_of(_known_times(net, self.demand.now, self.pace)[1]), market, outside


def _steps(times: Array, now: int, pace: Pace, last: int) -> Array:
    return np.clip(np.round((times - now) / pace.step), 0, last).astype(np.int64)


def _homes(net: Network, chart: Map, markets: Markets) -> Array:
    return markets.of(chart, np.where(net.drivers["home"] == NONE, net.drivers["start"], net.drivers["home"]))[0]


def _known_times(net: Network, now: int, pace: Pace) -> tuple[Array, Array]:
    """By load: the time by which a truck should be at its pickup, and when it would be done."""
    pickups, deliveries = net.stops[net.loads["first_stop"]], net.stops[net.loads["end_stop"] - 1]
    opens = np.maximum(pickups["opens"], now)
    done = pace.done(opens, pickups["closes"], pickups["haul_distance"], deliveries["opens"])
    return np.minimum(pickups["closes"], opens + 2 * pace.step), done


def _pace_of(net: Network, haul: float) -> Pace:
    drivers = net.drivers[can_wait(net)]
    empty_rate, loaded_rate = drivers["per_distance"][:, :2].mean(axis=0).tolist()
    slowness = float(drivers["pace"].mean()) * 3600 / net.speed
    handling = 2 * float(np.median(net.stops["service"])) if len(net.stops) else 7200.0
    step = np.clip(round((handling + slowness * haul) / 3), _SHORTEST_STEP, HORIZON // _STEPS_AHEAD)
    return Pace(empty_rate, loaded_rate, slowness, handling, haul, int(step))


def _sampled(offers: Array) -> Array:
    """At most so many, which stand for all: the likelier ones for themselves, the others at even intervals."""
    offers = offers[offers["count"] > 1e-4]
    if len(offers) <= _MOST_OFFERS:
        return offers
    offers = offers[np.lexsort([offers[name] for name in ("pickup", "destination", "origin", "kind")])]
    share = offers["count"].sum() / _MOST_OFFERS
    hits = np.diff(np.floor(np.cumsum(offers["count"]) / share + 0.5), prepend=0)
    offers["count"] = hits * share
    return offers[hits > 0]


def _known_offers(compiled: Compiled, chart: Map, markets: Markets, kinds: list[frozenset[str]], pace: Pace) -> Array:
    """One for each load, but for its times."""
    net, numbers = compiled.net, {kind: at for at, kind in enumerate(kinds)}
    offers, pickups = np.zeros(len(net.loads), OFFER), net.stops[net.loads["first_stop"]]
    offers["origin"] = markets.of(chart, pickups["place"])[0]
    offers["destination"] = markets.of(chart, net.stops["place"][net.loads["end_stop"] - 1])[0]
    offers["kind"] = [numbers.get(frozenset(load.requires), NONE) for load in compiled.problem.loads]
    offers["count"] = net.loads["quantity"] * (net.loads["driver"] == NONE) * (offers["kind"] != NONE)
    distance = np.minimum(pickups["haul_distance"], _FARTHEST * pace.haul)
    saving = np.where(
        net.loads["must"], _usual_saving(pace, distance), net.loads["fallback"] - pace.loaded_rate * distance
    )
    offers["saving"], offers["is_known"] = saving / pace.temperature, True
    return offers


def _usual_saving(pace: Pace, distance: Array) -> Array:
    """With no price to go by, hauling a load saves what a truck would spend to come back empty, and a little."""
    return pace.empty_rate * (distance + pace.haul / 4)


def _expected_offers(net: Network, expected: Array, distance: Array, now: int, pace: Pace) -> Array:
    """One for each, but for its markets and kind. It is priced like the known loads."""
    offers, priced = np.zeros(len(expected), OFFER), ~net.loads["must"]
    saving = _usual_saving(pace, distance)
    if priced.any():
        lengths = np.minimum(net.stops["haul_distance"][net.loads["first_stop"][priced]], _FARTHEST * pace.haul)
        rate = np.median(net.loads["fallback"][priced] / (lengths + pace.haul / 4))
        saving = rate * (distance + pace.haul / 4) - pace.loaded_rate * distance
    opens, closes = expected["ready"], expected["ready"] + pace.step * 4 // 3
    done = pace.done(opens, closes, distance, expected["due"] - 5 * pace.step)  # a delivery is often taken early
    offers["pickup"], offers["delivery"] = (_steps(times, now, pace, 3 * _STEPS_AHEAD) for times in (closes, done))
    fading = np.clip((now + _STEPS_AHEAD * pace.step - opens) / (4 * pace.step), 0, 1)
    offers["count"], offers["saving"] = expected["count"] * fading, saving / pace.temperature
    return offers


def _offers(
    compiled: Compiled, chart: Map, markets: Markets, demand: Demand, pace: Pace, kinds: dict[frozenset[str], int]
) -> Array:
    """The known loads and the expected, which ask for equipment as the known do. In order of pickup."""
    net, now = compiled.net, demand.now
    known = _known_offers(compiled, chart, markets, list(kinds), pace)
    known["pickup"], known["delivery"] = (
        _steps(at, now, pace, 3 * _STEPS_AHEAD) for at in _known_times(net, now, pace)
    )
    market_of = chart.between(demand.places, markets.centres).argmin(axis=1)
    origins, destinations = market_of[demand.loads["origin"]], market_of[demand.loads["destination"]]
    expected = _expected_offers(net, demand.loads, markets.distances[origins, destinations], now, pace)
    expected["origin"], expected["destination"] = origins, destinations
    by_kind = np.repeat(expected, len(kinds))
    by_kind["kind"] = np.tile(np.arange(len(kinds)), len(expected))
    by_kind["count"] *= np.tile(list(kinds.values()), len(expected)) / sum(kinds.values())
    offers = np.concatenate([_sampled(known[known["pickup"] <= 2 * _STEPS_AHEAD]), _sampled(by_kind)]).astype(OFFER)
    offers["delivery"] = np.maximum(offers["delivery"], offers["pickup"] + 1)
    offers["saving"] = np.clip(offers["saving"], -30, 30)
    return offers[np.argsort(offers["pickup"], kind="stable")]


def _on_the_map(demand: Demand, chart: Map) -> Demand:
    """The same, less the places that the map does not know or no load names, and the loads between those."""
    known = chart.knows(demand.places)
    loads = demand.loads[known[demand.loads["origin"]] & known[demand.loads["destination"]]]
    used, ends = np.unique(np.concatenate([loads["origin"], loads["destination"]]), return_inverse=True)
    loads["origin"], loads["destination"] = np.split(ends, 2)
    return Demand(demand.now, [demand.places[at] for at in used.tolist()], loads)


def values_for(compiled: Compiled, chart: Map, given: Demand) -> Values | None:
    """None where there is nothing to look ahead to, or no truck that could wait for it."""
    net, demand = compiled.net, _on_the_map(given, chart)
    counts = demand.loads["count"]
    if counts.sum() < _FEWEST_EXPECTED or not can_wait(net).any() or 2 * net.loads["shared"].sum() > len(net.loads):
        return None
    weights = sum(np.bincount(demand.loads[end], counts, len(demand.places)) for end in ("origin", "destination"))
    lanes = chart.between(demand.places, demand.places)[demand.loads["origin"], demand.loads["destination"]]
    pace = _pace_of(net, float(np.average(lanes, weights=counts)))
    if not pace.temperature > 0 or not pace.empty_rate > 0:
        return None
    markets = Markets.among(chart, demand.places, weights + 1e-9, _MARKET_RADIUS * pace.haul)
    kinds, homes = kinds_of_load(compiled.problem), _homes(net, chart, markets)
    offers = _offers(compiled, chart, markets, demand, pace, kinds)
    steps = int(offers["delivery"].max(initial=0)) + 2
    times = range(demand.now, demand.now + (steps + _STEPS_AHEAD // 2) * pace.step, pace.step)
    grouping = Grouping.fitting(compiled, homes, markets, list(kinds), times)
    keys, leaders, groups = np.unique(grouping.keys(compiled, homes), return_index=True, return_inverse=True)

    distances = np.minimum(markets.distances, _FARTHEST * pace.haul)
    home_runs = distances[:, grouping.homes[homes[leaders]]] * (net.drivers["home"][leaders] != NONE)
    due = np.bincount(groups, np.minimum(deadlines(compiled), times.stop) - demand.now) / np.bincount(groups)
    trucks = np.zeros((steps, len(distances), len(keys)))
    places, free = coming_free(net, chart, markets, pace.slowness)
    np.add.at(
        trucks, (_steps(free, demand.now, pace, steps - 1), markets.of(chart, places)[0], groups), net.drivers["count"]
    )
    short_slowness = (pace.slowness + 3600 / net.speed) / 2  # a deadhead seldom holds a rest
    flows = Flows(
        offers=offers,
        firsts=np.searchsorted(offers["pickup"], np.arange(steps + 1)),
        carries=(keys >> np.arange(len(kinds))[:, None] & 1).astype(np.float64),
        deadheads=np.exp(-pace.empty_rate * distances / pace.temperature),
        lags=np.round(distances * short_slowness / pace.step).astype(np.int64),
        homeward=np.ascontiguousarray(np.exp(-pace.empty_rate * home_runs / pace.temperature)),
        last_call=np.ascontiguousarray((due - pace.slowness * home_runs) / pace.step - 1),
        trucks=trucks,
    )
    worth, nearby = (_TRUST * pace.temperature * table for table in worth_of_trucks(flows))
    ready = np.zeros(worth.shape[:2])
    np.add.at(ready, (offers["pickup"], offers["origin"]), offers["count"] * ~offers["is_known"])
    return Values(given, pace, markets, grouping, keys, worth, nearby, ready)
