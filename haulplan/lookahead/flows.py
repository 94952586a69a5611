"""The coming days as a flow of trucks through markets and time, and the duals of that flow.

Each truck spreads itself over all the tours that would take it home in time, by a softmax of their reduced costs. A
load's price moves until the trucks that take it are as many as are expected of it. The softmax stands for chance: a
thin lane may have no load on the day, so a market is worth more the more ways out of it there are. Weights are kept as
exponentials, in which a sum over all tours is one pass backward in time, and the flows are one pass forward.
"""

from dataclasses import dataclass

import numpy as np

from haulplan.native.bundle import Bundle
from haulplan.native.jit import Array, kernel

OFFER = np.dtype(
    [
        ("origin", np.int64),  # markets
        ("destination", np.int64),
        ("pickup", np.int64),  # steps; the delivery is after the pickup
        ("delivery", np.int64),
        ("kind", np.int64),  # of equipment
        ("count", np.float64),
        ("saving", np.float64),  # of hauling it over not hauling it, in temperatures
        ("is_known", np.bool_),
    ],
    align=True,
)
LONGEST_DEADHEAD = 4  # steps
_ROUNDS = 30
_DAMPING = 0.45  # a tour has two or three loads, and all their prices move at once


@dataclass(frozen=True, eq=False)
class Flows(Bundle):
    """Trucks are in groups, which are the last axis of every table."""

    offers: Array  # OFFER, in order of pickup
    firsts: Array  # by step, and one more: its first offer
    carries: Array  # [kind, group] 1 or 0
    deadheads: Array  # [market, market] the weight of driving it empty
    lags: Array  # [market, market] steps
    homeward: Array  # [market, group] the weight of driving home
    last_call: Array  # [market, group] the last step at which to leave for home
    trucks: Array  # [step, market, group] that come free


@kernel
def _backward(flows: Flows, weights: Array, tours: Array, reach: int, onward: Array) -> None:
    """Fill `onward` with the weight of all the tours from each step and market that begin with a load.

    `tours` weighs what may follow that load. It may be `onward` itself, since a delivery comes after its pickup.
    """
    steps, markets, groups = onward.shape
    loading = np.zeros((steps + reach, markets, groups))
    for step in range(steps - 2, -1, -1):
        for index in range(flows.firsts[step], flows.firsts[step + 1]):
            offer = flows.offers[index]
            into, carries = loading[step, offer.origin], flows.carries[offer.kind]
            after, home = tours[offer.delivery, offer.destination], flows.homeward[offer.destination]
            for group in range(groups):
                in_time = offer.delivery <= flows.last_call[offer.destination, group]
                into[group] += weights[index] * carries[group] * (after[group] + home[group] * in_time)
        for market in range(markets):
            total, later = onward[step, market], onward[step + 1, market]
            for group in range(groups):
                total[group] = later[group]
            for origin in range(markets):
                if flows.lags[market, origin] <= reach:
                    weight, loads = flows.deadheads[market, origin], loading[step + flows.lags[market, origin], origin]
                    for group in range(groups):
                        total[group] += weight * loads[group]


@kernel
def _forward(flows: Flows, weights: Array, tours: Array, taken: Array) -> None:
    """Fill `taken` with the trucks that haul each offer."""
    steps, markets, groups = tours.shape
    freed, free = np.zeros((steps, markets, groups)), np.zeros((markets, groups))
    arriving = np.zeros((steps + LONGEST_DEADHEAD, markets, groups))
    for step in range(steps - 1):
        for market in range(markets):
            waiting = free[market]
            for group in range(groups):
                every_tour = tours[step, market, group] + flows.homeward[market, group]
                waiting[group] += freed[step, market, group] + flows.trucks[step, market, group] / every_tour
            for origin in range(markets):
                if flows.lags[market, origin] <= LONGEST_DEADHEAD:
                    weight, into = flows.deadheads[market, origin], arriving[step + flows.lags[market, origin], origin]
                    for group in range(groups):
                        into[group] += weight * waiting[group]
        for index in range(flows.firsts[step], flows.firsts[step + 1]):
            offer, trucks = flows.offers[index], 0.0
            at_hand, carries = arriving[step, offer.origin], flows.carries[offer.kind]
            after, home = tours[offer.delivery, offer.destination], flows.homeward[offer.destination]
            for group in range(groups):
                loaded = weights[index] * carries[group] * at_hand[group]
                freed[offer.delivery, offer.destination, group] += loaded
                in_time = offer.delivery <= flows.last_call[offer.destination, group]
                trucks += loaded * (after[group] + home[group] * in_time)
            taken[index] = trucks


def worth_of_trucks(flows: Flows) -> tuple[Array, Array]:
    """By step, market and group, in temperatures: what one more truck saves over driving straight home.

    Its next load is one that is not known yet, since a plan weighs the known ones itself. In the second table that
    load is within a step's drive.
    """
    counts, tours, taken = flows.offers["count"], np.zeros(flows.trucks.shape), np.zeros(len(flows.offers))
    prices = np.zeros(len(counts))  # above the load's own haul
    for _ in range(_ROUNDS):
        prices = np.minimum(prices, flows.offers["saving"])
        weights = counts * np.exp(prices)
        _backward(flows, weights, tours, LONGEST_DEADHEAD, tours)
        _forward(flows, weights, tours, taken)
        prices += np.clip(_DAMPING * np.log(counts / (taken + 1e-300)), -2, 2)

    def first_among_the_unknown(reach: int) -> Array:
        onward = np.zeros(tours.shape)
        _backward(flows, weights * ~flows.offers["is_known"], tours, reach, onward)
        return np.log1p(onward / flows.homeward)

    return first_among_the_unknown(LONGEST_DEADHEAD), first_among_the_unknown(1)
