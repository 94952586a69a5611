"""The best plan of a tiny problem, from every order of stops for every driver and every way to mix them.

Orders are listed with a cost that cannot be too high, and timed only when they might matter. Every timetable is
priced and passed by the checker, so a slip here can hide a fault of the planner's, but cannot invent one.
"""

import heapq
import math
from collections import Counter, defaultdict
from itertools import combinations_with_replacement, product
from typing import NamedTuple

from haulplan.check import Checker, Kind
from haulplan.check.atlas import Atlas
from haulplan.check.replay import replay
from haulplan.check.windows import lateness
from haulplan.model import Plan, Route, Unassigned, by_load
from tests.oracles.schedule import Call, Scheduler, hour_of
from tests.oracles.timing import FREE, HOURS

# Rules that the listing leaves to the checker. A refusal of any other kind is a slip in the grid.
_LEFT_TO_THE_CHECKER = {Kind.ROUTE_LIMIT, Kind.TRIP_LIMIT, Kind.DEADHEAD, Kind.ELIGIBILITY, Kind.GOODS, Kind.CAPACITY}


class Rank(NamedTuple):
    """Of a plan. `uncovered` counts loads by priority, highest first."""

    late_min: float
    uncovered: tuple[int, ...]
    total: float  # cost and lost revenue
    lost_revenue: float

    @property
    def cost(self):
        return self.total - self.lost_revenue

    def beats(self, other):
        return (*self[:2], self.total + 0.01 + 1e-12 * self.total) < other[:3]


def rank_of(problem, late_min, route_cost, left):
    """`left` counts the loads that no route hauls, by id."""
    uncovered, lost, total = dict.fromkeys(sorted({load.priority for load in problem.loads})[::-1], 0), 0, route_cost
    for load in problem.loads:
        if count := left.get(load.id):
            outcome, price = _fallback(load)
            total += count * price
            if outcome == "uncovered":
                uncovered[load.priority] += count
                lost += count * price
    return Rank(round(late_min, 2), tuple(uncovered.values()), total, lost)


def _fallback(load):
    ways = [("outsourced", load.outsource_cost), ("declined", (load.revenue or 0) if load.optional else None)]
    priced = [way for way in ways if way[1] is not None]
    return min(priced, key=lambda way: way[1], default=("uncovered", load.revenue or 0))


class _Partial(NamedTuple):
    place: str
    hour: int  # the earliest at which it can be this far
    late_min: int
    cost: float
    calls: tuple = ()
    aboard: tuple = ()  # each a load, and how many of its stops are done
    hauled: tuple = ()
    visits: tuple = ()  # to locations that count them
    stays: int = 0


class Routes:
    """One driver's routes. `orders` lists them, cheapest first, by the loads hauled and the visits counted."""

    def __init__(self, atlas, driver):
        self.atlas, self.driver, self.scheduler = atlas, driver, Scheduler(atlas, driver)
        taken = {name for other in atlas.problem.drivers if other is not driver for name in other.held}
        self.free = [
            load
            for load in atlas.problem.loads
            if load.id not in taken and set(load.requires) <= set(driver.capabilities)
        ]
        spans = ((hour_of(each.span[0]), each.location) for each in driver.time_off if each.location)
        self.stays = [Call(place, stay=math.floor(hour)) for hour, place in spans if hour > self.scheduler.ready]
        self.until, costs = hour_of(driver.available_until), driver.costs
        self.rates = by_load(costs.per_distance)
        self.wage = min(*by_load(costs.per_hour), *by_load(costs.overtime_per_hour or costs.per_hour))
        self.orders, self._best, self.slips = defaultdict(list), {}, []
        aboard = tuple((atlas.loads[name], 1) for name in driver.aboard)
        self._extend(_Partial(driver.start, self.scheduler.ready, 0, costs.fixed, (), aboard, tuple(driver.aboard)))
        for orders in self.orders.values():
            orders.sort(key=lambda order: order[:2])

    def best(self, key):
        """The least (late_min, cost) of these orders, and its route; None if none is legal."""
        if key not in self._best:
            self._best[key] = self._timed(key, strictly=True)
            if self._best[key] is None and set(key[0]) & self.scheduler.held:
                self._best[key] = self._timed(key, strictly=False)
        return self._best[key]

    def _timed(self, key, strictly):
        """Held loads may pass their time in transit, but the planner lets them only where it must."""
        best, limited = None, not (key[0] and self.scheduler.held.issuperset(key[0]))
        for late_min, cost, calls, end, deadline in self.orders[key]:
            if best and (late_min, cost) >= best[:2]:
                break
            for activities in self.scheduler.timetables(calls, end, deadline, limited=limited, in_transit=strictly):
                if (found := self._judged(calls, activities, strictly)) and (best is None or found[:2] < best[:2]):
                    best = found
        return best

    def _judged(self, calls, activities, strictly):
        stops = (call.stop for call in calls if call.load)
        for activity in activities:
            if "load" in activity:
                activity["late_min"] = lateness(next(stops), activity["start"].timestamp()).beyond / 60 or None
        route = Route.model_validate({"driver": self.driver.id, "cost": 0, "activities": activities})
        verdict = replay(self.atlas, route)
        faults = [each for each in verdict.violations if each.kind != Kind.ROUTE_COST]
        self.slips += [str(each) for each in faults if strictly and each.kind not in _LEFT_TO_THE_CHECKER]
        return None if faults else (verdict.late_min, verdict.cost, route.model_copy(update={"cost": verdict.cost}))

    def _extend(self, route):
        driver, hauled = self.driver, route.hauled
        if not route.aboard and self.scheduler.held.issubset(hauled):
            self._finish(route)
        for call in self.stays[route.stays : route.stays + 1]:
            there = self._moved(route, call.place)
            if there and there.hour <= call.stay < (HOURS if driver.held else min(HOURS, self.until)):
                self._extend(there._replace(hour=call.stay, calls=(*route.calls, call), stays=route.stays + 1))
        for position, (load, done) in enumerate(route.aboard):
            if (load, done) not in route.aboard[:position]:
                stop, delivers = load.stops[done], done > len(load.via)
                aboard = (*route.aboard[:position], *[(load, done + 1)] * (not delivers), *route.aboard[position + 1 :])
                self._call(route, Call(stop.location, "delivery" if delivers else "via", load, stop), aboard, hauled)
        due = driver.bound[len(hauled) : len(hauled) + 1]
        for load in [self.atlas.loads[due[0]]] if due else self.free:
            fits = not route.aboard or (load.shared and route.aboard[0][0].shared)
            if fits and hauled.count(load.id) < load.quantity:
                for place in load.pickup.locations:
                    call = Call(place, "pickup", load, load.pickup)
                    self._call(route, call, (*route.aboard, (load, 1)), (*hauled, load.id))

    def _moved(self, route, place):
        if place == route.place:
            return route
        if (leg := self.atlas.leg(route.place, place)) is None:
            return None
        hours, counted = round(leg[0] / 3600), self.atlas.locations[place].max_visits is not None
        cost = route.cost + leg[1] * self.rates[min(2, len(route.aboard))] + hours * self.wage
        return route._replace(place=place, hour=route.hour + hours, cost=cost, visits=route.visits + (place,) * counted)

    def _call(self, route, call, aboard, hauled):
        if (there := self._moved(route, call.place)) is None:
            return
        late, hour = self.scheduler.starts(call.load, call.stop)[0], there.hour
        last = min(HOURS, FREE if self.scheduler.held.issuperset(hauled) else self.until)
        while hour <= last and late[hour] < 0:
            hour += 1
        if hour <= last:
            work, late_min = self.scheduler.service(call), route.late_min + 60 * int(late[hour])
            cost, calls = there.cost + work * self.wage, (*route.calls, call)
            self._extend(_Partial(call.place, hour + work, late_min, cost, calls, aboard, hauled, *there[-2:]))

    def _finish(self, route):
        end, upcoming = self.driver.end, self.stays[route.stays : route.stays + 1]
        ends_on_a_stay = bool(route.calls) and route.calls[-1].type == "stay"
        due_elsewhere = upcoming and upcoming[0].stay < self.until and upcoming[0].place != route.place
        if end is None and not ends_on_a_stay and due_elsewhere:
            return
        if home := self._moved(route, end or route.place):
            order = home.late_min, home.cost, home.calls, home.place, upcoming[0].stay if upcoming else FREE
            self.orders[tuple(sorted(home.hauled)), tuple(sorted(home.visits))].append(order)


class Exhaustive:
    """Every plan of a problem, each driver's routes being the best for their loads."""

    def __init__(self, given):
        self.given, self.problem = given, given.expanded()
        atlas = Atlas(self.problem)
        self.routes = [Routes(atlas, driver) for driver in self.problem.drivers]
        supply = {load.id: load.quantity for load in self.problem.loads}
        supply |= {(place.id,): place.max_visits for place in self.problem.locations if place.max_visits is not None}
        self.mixes = [((), supply)]  # the routes, as a driver's and a key; and what is left of loads and visits
        for routes in self.routes:
            driver = routes.driver
            counts = range(max(driver.min_used, bool(driver.held)), driver.count + 1)
            choices = [keys for count in counts for keys in combinations_with_replacement(routes.orders, count)]
            uses = [Counter(each for loads, visits in keys for each in (*loads, *zip(visits))) for keys in choices]
            self.mixes = [
                ((*picks, *((routes, key) for key in keys)), left | {name: left[name] - n for name, n in used.items()})
                for (picks, left), (keys, used) in product(self.mixes, zip(choices, uses, strict=True))
                if all(left[name] >= n for name, n in used.items())
            ]
        self.hopes = [self._rank([each.orders[key][0] for each, key in picks], left) for picks, left in self.mixes]

    def best(self):
        """The best rank and its plan; None if no plan is legal."""
        return self._first(lambda rank: rank, lambda rank: True)

    def undercutting(self, found, bound):
        """A plan that costs less than `bound`, and is as good as `found` on lateness, coverage and lost revenue."""

        def refutes(rank):
            as_good = rank.late_min <= found.late_min and rank.uncovered <= found.uncovered
            return as_good and rank.lost_revenue <= found.lost_revenue and rank.cost < bound - 0.01 - 1e-12 * bound

        return self._first(lambda rank: rank.cost, refutes)

    def hauling(self, load):
        """Some route that hauls this load, and makes no held load late."""
        found = (routes.best(key) for routes in self.routes for key in routes.orders if load in key[0] and not key[1])
        return next((route[2] for route in found if route and not route[0]), None)

    @property
    def slips(self):
        return [slip for routes in self.routes for slip in routes.slips]

    def _rank(self, routes, left):
        return rank_of(self.problem, sum(each[0] for each in routes), sum(each[1] for each in routes), left)

    def _first(self, order, wanted):
        queue = [(order(rank), True, index, rank) for index, rank in enumerate(self.hopes) if wanted(rank)]
        heapq.heapify(queue)
        while queue:
            _, hoped_for, index, rank = heapq.heappop(queue)
            picks, left = self.mixes[index]
            if not hoped_for:
                return rank, self._plan([routes.best(key)[2] for routes, key in picks], left)
            legal = all(routes.best(key) for routes, key in picks)
            if legal and wanted(rank := self._rank([routes.best(key) for routes, key in picks], left)):
                heapq.heappush(queue, (order(rank), False, index, rank))
        return None

    def _plan(self, routes, left):
        unassigned = [
            Unassigned(load=load.id, quantity=left[load.id], outcome=_fallback(load)[0])
            for load in self.problem.loads
            if left[load.id]
        ]
        summary = Checker().summarize(self.problem, routes, unassigned)
        return Plan(summary=summary, routes=routes, unassigned=unassigned)
