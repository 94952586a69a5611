"""Pricing shared trucks by labelling, which proves a floor under each driver's reduced costs."""

import math
from typing import Any

import numpy as np

from haulplan.master.columns import Columns
from haulplan.master.integer import cheapest_of_each
from haulplan.master.scope import Scope
from haulplan.native.budget import Budget
from haulplan.native.jit import Array
from haulplan.network.records import DELIVERY, NEVER, NONE, Network
from haulplan.routes.relaxed import relax
from haulplan.sharing.pricing.graph import HOME, RELOAD, START, Graph
from haulplan.sharing.pricing.labelling import label, write_columns
from haulplan.sharing.pricing.paths import BUCKET, LOAD, PATH, ROUTE, RULES, TIME, UNBOUNDED, Paths
from haulplan.timing.labels import desk_for

_MOST_PATHS = 1 << 18
_MOST_ROUTES = 1 << 16
_LONGEST = 1024  # nodes in a route
_COLUMNS = 120  # in a round, over all drivers


class Labeller:
    """For one thread at a time. Its columns are paths of the graph, and need not be legal routes."""

    def __init__(self, net: Network, scope: Scope, graph: Graph) -> None:
        self._net, self._scope, self._graph = relax(net, keep_exact=False), scope, graph
        paths = min(_MOST_PATHS, 1 << min(40, 8 + 2 * graph.units))
        self._store = Paths(
            rules=np.zeros(1, RULES),
            paths=np.empty(paths, PATH),
            buckets=np.zeros(2 * paths, BUCKET),
            routes=np.empty(min(paths, _MOST_ROUTES), ROUTE),
            usable=np.empty(len(graph.nodes), np.bool_),
            nodes=np.empty(_LONGEST, np.int32),
            stops=np.empty(2 * _LONGEST, np.int32),
        )

    def price(self, index: int, prices: Array, to_beat: float, width: int, budget: Budget) -> tuple[Columns, float]:
        """A driver's best columns under `to_beat`, and their least reduced cost; minus infinity if some went unseen.

        With a `width` the search is a heuristic one, and the figure is no floor.
        """
        rules = self._label(index, prices, to_beat, width, False, budget)
        wanted = max(8, _COLUMNS // len(self._scope.drivers))
        columns = self._columns(index, prices, 4 * wanted)
        columns = columns.take(np.argsort(columns.reduced_costs(prices))[:wanted])
        return columns, -math.inf if rules["overflowed"] else float(rules["best"])

    def every_route(self, index: int, budget: Budget) -> Columns | None:
        """A driver's cheapest path for each set of loads and visits. None if there are too many."""
        prices = np.zeros(len(self._scope.supply))
        overflowed = self._label(index, prices, math.inf, 0, True, budget)["overflowed"]
        return None if overflowed else self._columns(index, prices, _MOST_ROUTES)

    def _label(self, index: int, prices: Array, wanted: float, width: int, exhaustive: bool, budget: Budget) -> Any:
        self._set_ends(index)
        rules = self._set_rules(index)
        rules["width"], rules["exhaustive"], rules["wanted"] = width, exhaustive, wanted
        rules["bounded_by"] = UNBOUNDED if exhaustive else rules["bounded_by"]
        with budget.alarm() as alarm:
            label(self._net, desk_for(self._net), self._graph, self._store, index, prices, alarm)
        return rules

    def _columns(self, index: int, prices: Array, most: int) -> Columns:
        store = self._store
        chosen = np.argsort(store.routes["cost"][: store.rules[0]["routes"]], kind="stable")[:most]
        found = Columns.blank(len(chosen), len(chosen) * min(2 * _LONGEST, 4 * len(self._graph.nodes)))
        write_columns(self._net, self._graph, store, index, chosen, found)
        found = found.written()
        found.costs[:] += np.bincount(found.owners(), prices[found.rows], len(found))
        return cheapest_of_each(found)

    def _set_ends(self, index: int) -> None:
        graph, driver = self._graph, self._net.drivers[index]
        for end, place in ((START, driver["start"]), (HOME, driver["home"])):
            graph.nodes[end]["place"], graph.nodes[end]["row"] = place, np.searchsorted(graph.places, place)
        graph.nodes[START]["timing"] = driver["briefing"], driver["ready"], NEVER
        graph.nodes[HOME]["timing"] = driver["debriefing"], 0, driver["until"] - driver["debriefing"]
        graph.links[START, HOME] = self._scope.fewest[index] > 0

    def _only_load(self, index: int) -> float:
        """The capacity of a truck that cannot reload, and that every delivery takes some of; otherwise infinity."""
        graph = self._graph
        deliveries, reloads = graph.nodes["kind"] == DELIVERY, graph.nodes["kind"] == RELOAD
        if graph.paired or graph.links[deliveries][:, reloads].any() or not graph.nodes["size"][deliveries, 0].all():
            return math.inf
        return float(self._net.capacity[index, graph.measures[0]])

    def _set_rules(self, index: int) -> Any:
        net, graph, rules = self._net, self._graph, self._store.rules[0]
        driver, (service, opens, closes) = net.drivers[index], graph.nodes["timing"][2:].T
        pay = net.pay[driver["first_pay"] : driver["end_pay"]]
        limits_trips = min(driver["max_trips"], driver["max_trip_stops"], driver["max_trip_distance"]) < NEVER
        longest = min(driver["max_duration"], driver["max_route"])
        begins, ends = max(driver["ready"], opens.min()), min(driver["until"], (closes + service).max())
        by_distance = net.fares[net.fares["measure"] == net.distance_measure]

        rules["least_pay"] = pay.min() if len(pay) else 0.0
        rules["minds_trips"] = graph.paired and (limits_trips or driver["tariff"] != NONE)
        rules["minds_duration"] = driver["overtime"].any() or driver["per_second"].any() or longest < NEVER
        rules["minds_distance"] = np.isfinite(driver["max_distance"])
        rules["fares_grow"] = (by_distance["least"] <= 0).all() and np.isinf(by_distance["most"]).all()
        # Where neither time nor capacity ends a path that goes round and round, the number of loads must.
        endless = min(ends - begins, longest) > (np.median(graph.seconds) + service.mean()) * len(graph.nodes)
        # A fare is known only of a whole trip, and an endless day has no middle.
        rules["bounded_by"] = UNBOUNDED if rules["minds_trips"] or ends > NEVER // 2 else TIME
        rules["halfway"] = (begins + ends) // 2
        if endless and np.isfinite(capacity := self._only_load(index)):
            rules["bounded_by"], rules["halfway"], endless = LOAD, capacity / 2, False
        rules["minds_count"] = endless or driver["max_loads"] < graph.units or len(np.unique(pay)) > 1
        rules["most_hauled"] = min(driver["max_loads"], graph.units) if rules["minds_count"] else NEVER
        return rules
