"""The instant first plan: trips in order of loaded distance for their cost (Lohatepanont and Adulyasak)."""

import numpy as np

from haulplan.master.columns import Columns, pack
from haulplan.master.scope import Scope
from haulplan.native.budget import Budget
from haulplan.native.jit import Array
from haulplan.native.threads import one_thread
from haulplan.network.records import Network
from haulplan.pricing.home_runs import home_runs
from haulplan.pricing.truckloads import Ask, Pricer

# A load is offered at these multiples of what hauling it costs, so that trips with little deadhead come up first.
_MARKUPS = (1.2, 1.5, 2.2)
_MOST_ROUNDS = 200


def haul_costs(net: Network, scope: Scope) -> Array:
    """By row: roughly what a load's own miles and hours cost the scope's drivers, with a share of a truck."""
    costs, loads, drivers = np.zeros(len(scope.supply)), scope.loads(net), net.drivers[scope.drivers]
    if len(loads) and len(drivers):
        records = net.loads[loads]
        distance = np.minimum(net.stops["haul_distance"][records["first_stop"]], 1e7)
        distance = distance + 0.1 * distance.mean()
        service = net.stops["service"][records["first_stop"]] + net.stops["service"][records["end_stop"] - 1]
        rate = drivers["per_distance"][:, 1].mean() + drivers["per_weight_distance"].mean() * records["weight"]
        costs[loads] = rate * distance + drivers["overtime"][:, 1].mean() * (service + distance / net.speed * 3600)
        costs[loads] += drivers["revenue_share"].mean() * records["revenue"] + drivers["per_stop"].mean()
        costs[loads] += drivers["fixed"].mean() / 4 + (net.pay.mean() if len(net.pay) else 0)
    return costs


def _take_best(net: Network, scope: Scope, columns: Columns) -> Columns:
    """The columns that save something, in order of loaded distance for their cost, while they fit."""
    lengths = np.zeros(len(scope.supply))
    lengths[: len(net.loads)] = net.stops["haul_distance"][net.loads["first_stop"]]
    loaded = np.bincount(columns.owners(), lengths[columns.rows], len(columns))
    order = np.argsort(-(loaded + 1e-9) / (np.maximum(columns.costs, 0) + 1e-9), kind="stable")
    if scope.levels > 1:
        urgency = np.zeros(len(columns))
        np.maximum.at(urgency, columns.owners(), scope.weight[columns.rows])
        order = order[np.argsort(-urgency[order], kind="stable")]
    saving = (columns.reduced_costs(scope.penalty) < 0) | (scope.fewest[columns.drivers] > 0)
    order = order[saving[order]]
    spare = columns.reduced_costs(scope.penalty)[order] < 0
    return pack(columns, scope, order, np.where(spare, scope.count[columns.drivers[order]], 1))


def fill(net: Network, scope: Scope, pricer: Pricer, budget: Budget, offers: tuple[Array, ...] = ()) -> Columns:
    """Take good trips at each of these prices, then at the penalties until none pays; then send home who must go."""
    taken: list[Columns] = []
    homeward = home_runs(net, scope)[0]
    for round_ in range(_MOST_ROUNDS):
        if budget.over() or not len(scope.drivers) or not len(scope.loads(net)):
            break
        last = round_ >= len(offers)
        prices = scope.penalty if last else np.minimum(offers[round_], scope.penalty)
        to_beat = np.where(scope.fewest > 0, scope.must_penalty, 0.0)
        np.minimum.at(
            to_beat, homeward.drivers, np.where(scope.fewest[homeward.drivers] > 0, homeward.reduced_costs(prices), 0)
        )
        pricer = pricer.narrowed(scope)
        crowding = float(prices[scope.loads(net)].mean()) * (1.0 if last else 0.4)
        ask = Ask(width=3 if len(scope.drivers) > 200 else 12, columns=1, crowding=crowding + 1e-9)
        chosen = _take_best(net, scope, pricer.price(scope, prices, to_beat, ask, budget).columns)
        if last and not len(chosen):
            break
        taken.append(chosen)
        scope = chosen.leave(scope)
    return Columns.joined([*taken, homeward.take(np.repeat(np.arange(len(homeward)), scope.fewest[homeward.drivers]))])


def greedy(net: Network, scope: Scope, pricer: Pricer, budget: Budget) -> Columns:
    """A first plan for the scope, the same every time."""
    costs = haul_costs(net, scope)
    with one_thread():
        return fill(net, scope, pricer, budget, tuple(markup * costs for markup in _MARKUPS))
