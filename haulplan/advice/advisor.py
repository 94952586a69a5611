"""A dispatcher's questions about one plan."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property

from haulplan.advice import UnknownId
from haulplan.advice.answers import Explanation, Obstacle, Option, Quote, WhatIf
from haulplan.advice.board import Board, Placement, free_loads, in_turn
from haulplan.advice.moves import carry_out, effect, release
from haulplan.advice.options import Choices
from haulplan.advice.reasons import Reasons, fallback_prices
from haulplan.lookahead.demand import Demand
from haulplan.lookahead.steering import Lookout
from haulplan.master.columns import Columns
from haulplan.master.scope import whole_scope
from haulplan.model import Fault, InvalidProblem, Load, Location, Plan, Problem
from haulplan.model.references import opening_hours_faults, references
from haulplan.network.compile import Compiled, Compiler
from haulplan.network.records import NONE
from haulplan.routes.commitments import settle
from haulplan.routes.timetable import timetable
from haulplan.warm.carry_over import columns_of
from haulplan.warm.state import Warm
from haulplan.wording import amount, counted

MOST_UNITS_QUOTED = 100
_QUOTE_OPTIONS = 3
_UNITS_LOOKED_AT_CLOSELY = 3  # of a batch; the rest get a quick look, in a quarter of the time


class Advisor:
    """Answers for one problem and its plan, which may be slightly out of date. Not thread-safe.

    Each cost is that of a legal change to the plan, in which displaced loads are fitted into other routes or left
    out. The master's prices, from a planner's `state`, choose which changes are tried. A full re-plan may do better.
    With a `demand`, changes rank by their cost less what they add to the trucks' worth for the loads to come.
    """

    def __init__(
        self,
        problem: Problem,
        plan: Plan,
        state: bytes | None = None,
        compiler: Compiler | None = None,
        demand: Demand | None = None,
        lookout: Lookout | None = None,
    ) -> None:
        """With the `compiler` and the `lookout` of an earlier advisor, only what has changed is worked out again."""
        self._demand, self._lookout = demand, lookout or Lookout()
        self.problem, self._compiler = problem, compiler or Compiler()
        warm = Warm.from_bytes(state) if state else None
        self._duals = dict(zip(warm.load_ids, warm.prices.tolist(), strict=True)) if warm else {}
        self._plain = compiled = self._compile(problem)
        self._routes = columns_of(plan, compiled, whole_scope(compiled.net))
        self._board = self._board_of(compiled, self._routes)
        self._choices = Choices(self._board)

    def best_drivers(self, load_id: str, limit: int = 10) -> list[Option]:
        """The drivers who could haul a load, by the effect on the whole fleet. Its present driver is among them."""
        return self._choices.for_load(self._load(load_id), limit)

    def best_loads(self, driver_id: str, limit: int = 10) -> list[Option]:
        """The loads that a driver could haul, by the effect on the whole fleet. Its present loads are among them."""
        return self._choices.for_driver(self._driver(driver_id), limit)

    def why_not(self, driver_id: str, load_id: str) -> Explanation:
        """What keeps a driver from a load: a rule, or else the cost."""
        driver, load = self._driver(driver_id), self._load(load_id)
        obstacles = self._unavailable(driver, [load])
        option = None if obstacles else self._choices.for_pair(driver, load)
        if option is None:
            idlest = min(self._board.trucks_of(driver), key=self._board.trucks.costs.__getitem__, default=NONE)
            obstacles = obstacles or self._reasons.obstacles(idlest, load)
            message = " ".join(obstacle.message for obstacle in obstacles)
        elif option.current:
            message = f"The plan gives {load_id} to {driver_id}."
        else:
            given_up = ", ".join(handover.load for handover in option.displaced)
            message = f"{driver_id} can haul {load_id}" + (f" by giving up {given_up}" if given_up else "")
            message += f". {_effect(option)}"
        return Explanation(
            driver=driver_id, load=load_id, possible=bool(option), message=message, obstacles=obstacles, option=option
        )

    def quote(self, load: Load, locations: Sequence[Location] = ()) -> Quote:
        """What hauling a tender with the fleet's own trucks would add. `locations` are any new ones that it names."""
        tender = load.model_copy(update={"outsource_cost": None, "optional": False})
        compiled = self._compile(self._with_tender(tender, locations))
        # The tender comes last, so the routes' stops keep their positions; rows for visits move, and are made anew.
        routes = self._routes
        listed = zip(
            routes.drivers.tolist(), map(routes.stops_of, range(len(routes))), routes.costs.tolist(), strict=True
        )
        before = board = self._board_of(compiled, Columns.of(compiled.net, listed))
        index = compiled.load_index[load.id]
        options: list[Option] = []
        for unit in range(load.quantity):
            if unit >= _UNITS_LOOKED_AT_CLOSELY and (fuller := Choices(board).with_one_more(index)):
                board = fuller
                continue
            changes = Choices(board).changes_for_load(index, 1 if unit else _QUOTE_OPTIONS)
            options = options or [change.option for change in changes]
            if not changes or changes[0].option.uncovered_change >= 0:
                return _refusal(board, index, unit, changes[0].option if changes else None)
            board = changes[0].board
        cost, value = (effect(before, board)[name] for name in ("cost_change", "value_change"))
        margin = None if load.revenue is None else load.quantity * load.revenue - cost
        message = f"Hauling it {'adds' if cost >= 0 else 'saves'} {amount(abs(cost))}, with {options[0].driver}"
        message += " first" * (load.quantity > 1) + ("." if margin is None else f"; the margin is {amount(margin)}.")
        return Quote(
            possible=True,
            cost=cost,
            value_change=value,
            margin=margin,
            message=message + _placed(value),
            options=[_but_for(tender, option) for option in options],
        )

    def what_if(self, driver_id: str, load_ids: Sequence[str]) -> WhatIf:
        """Check and price a whole new route for a driver.

        Loads aboard and committed come first, listed or not. A reserved load that is not listed goes where it fits.
        """
        driver, board, net = self._driver(driver_id), self._board, self._board.net
        bound = board.compiled.problem.drivers[driver].bound
        names = [name for name in load_ids if name not in bound]
        loads = [self._load(name) for name in names]

        def illegal(obstacles: list[Obstacle]) -> WhatIf:
            message = " ".join(obstacle.message for obstacle in obstacles)
            return WhatIf(driver=driver_id, loads=bound + names, legal=False, message=message, obstacles=obstacles)

        if obstacles := self._unavailable(driver, loads):
            return illegal(obstacles)
        # Of a driver's several trucks, the change falls on the one whose route is most like the new one.
        held = {truck: Counter(free_loads(net, board.trucks.stops_of(truck))) for truck in board.trucks_of(driver)}
        truck = min(
            held, key=lambda each: (held[each] - Counter(loads)).total() - (held[each] & Counter(loads)).total()
        )
        stranded: list[int] = []
        for load, wanted in (Counter(load for load in loads if not board.is_held(load)) - held[truck]).items():
            for _ in range(wanted - int(board.left[load])):
                board, more = release(board, load, keep=truck)
                stranded += more
        stranded = list((Counter(stranded) - Counter(loads)).elements())

        ways = list(in_turn(net, driver, loads))
        if free_loads(net, board.trucks.stops_of(truck)) == loads:
            ways.append(board.trucks.stops_of(truck))
        cost, stops = min(((board.cost_of(truck, stops), stops) for stops in ways), key=lambda way: way[0])
        if net.loads["shared"][loads].sum() > 1 and (together := board.together(truck, loads)) and together.cost < cost:
            cost, stops = together.cost, together.stops
        if cost == math.inf:
            examiner, place = self._reasons.examiner, board.overvisited(truck, stops)
            return illegal(examiner.obstacles(driver, stops) if place is None else [examiner.visit_obstacle(place)])

        displaced = list((held[truck] - Counter(loads)).elements())
        board, handovers = carry_out(board, Placement(truck, stops, cost, displaced), stranded)
        changes = effect(self._board, board)
        timed = timetable(self._plain, driver, stops) if len(stops) or cost else None
        unlisted = set(self._plain.problem.drivers[driver].reserved) - set(names)
        order = timed.load_ids if timed and unlisted else bound + names
        answer = WhatIf(
            driver=driver_id, loads=order, legal=True, message="", **changes, route=timed, displaced=handovers
        )
        return answer.model_copy(update={"message": f"The route is legal. {_effect(answer)}"})

    @cached_property
    def _reasons(self) -> Reasons:
        return Reasons(self._board)

    def _compile(self, problem: Problem) -> Compiled:
        compiled = self._compiler.compile(problem.expanded())
        settle(compiled)
        return compiled

    def _board_of(self, compiled: Compiled, routes: Columns) -> Board:
        prices = fallback_prices(compiled.net)
        for name, price in self._duals.items():
            if (load := compiled.load_index.get(name)) is not None and 0 < price < prices[load]:
                prices[load] = price
        if steering := self._lookout.steering(compiled, self._demand):
            return Board.of(replace(compiled, net=steering.net), steering.steered(routes), prices)
        return Board.of(compiled, routes, prices)

    def _load(self, name: str) -> int:
        return _position(self._board.compiled.load_index, "load", name)

    def _driver(self, name: str) -> int:
        return _position(self._board.compiled.driver_index, "driver", name)

    def _unavailable(self, driver: int, loads: list[int]) -> list[Obstacle]:
        """What rules a driver or a load out before any timing."""
        problem, found = self._board.compiled.problem, []
        if not self._board.trucks_of(driver):
            found.append(Obstacle(kind="no_driver", message=f"{problem.drivers[driver].id} has no truck available."))
        for index, units in Counter(loads).items():
            load, (bound_to, keeper) = problem.loads[index], self._board.net.loads[["driver", "keeper"]][index].item()
            if (holder := max(bound_to, keeper)) not in (NONE, driver):
                how = "committed to" if keeper == NONE else "reserved for"
                message = f"{load.id} is {how} {problem.drivers[holder].id}, and must be released first."
                found.append(Obstacle(kind="commitment", message=message, load=load.id))
            elif units > load.quantity:
                message = f"{load.id} is listed {units} times, and its quantity is {load.quantity}."
                found.append(Obstacle(kind="schedule", message=message, load=load.id))
        return found

    def _with_tender(self, tender: Load, locations: Sequence[Location]) -> Problem:
        problem = self.problem
        known = {location.id: location for location in problem.locations}
        new = {location.id: location for location in locations if location.id not in known}
        known |= new
        faults = [Fault.at(each.path, each.missing()) for each in references(tender) if each.id not in known]
        faults += [Fault.at(*fault) for fault in opening_hours_faults(tender, known)]
        if tender.id in self._board.compiled.load_index:
            faults.append(Fault("/id", f"the fleet already has a load {tender.id!r}"))
        if tender.quantity > MOST_UNITS_QUOTED:
            faults.append(Fault("/quantity", f"at most {MOST_UNITS_QUOTED} loads are quoted at once"))
        for each in references(tender):
            if each.id in new and not (problem.travel.by_great_circle and new[each.id].lat is not None):
                faults.append(Fault.at(each.path, "a new location needs coordinates, and travel by great circle"))
        if faults:
            raise InvalidProblem(faults)
        used = [new[name] for name in dict.fromkeys(each.id for each in references(tender)) if name in new]
        places = {"locations": [*problem.locations, *used]} if used else {}
        return problem.model_copy(update={"loads": [*problem.loads, tender], **places})


def _position(index: Mapping[str, int], noun: str, name: str) -> int:
    if name not in index:
        raise UnknownId(noun, name)
    return index[name]


def _placed(value: float) -> str:
    better = f"about {amount(abs(value))} {'better' if value > 0 else 'worse'}"
    return f" Trucks would be placed {better} for the loads that history suggests." * (abs(value) >= 1)


def _but_for(tender: Load, option: Option) -> Option:
    """The tender is no part of the plan, so hauling it covers nothing that was uncovered."""
    lost = option.lost_revenue_change + (tender.revenue or 0)
    return option.model_copy(update={"uncovered_change": option.uncovered_change + 1, "lost_revenue_change": lost})


def _effect(change: Option | WhatIf) -> str:
    cost, uncovered, lost = change.cost_change or 0, change.uncovered_change, change.lost_revenue_change
    moves = f"{'rises' if cost > 0 else 'falls'} by {amount(abs(cost))}" if abs(cost) >= 0.005 else "stays the same"
    cover = f", and {counted(abs(uncovered), 'load')} {'more' if uncovered > 0 else 'fewer'} would be uncovered"
    revenue = f" The revenue left uncovered {'rises' if lost > 0 else 'falls'} by {amount(abs(lost))}."
    revenue *= abs(lost) >= 0.005
    return f"The fleet's cost {moves}{cover * bool(uncovered)}.{revenue}{_placed(change.value_change)}"


def _refusal(board: Board, index: int, hauled: int, best: Option | None) -> Quote:
    if best is None and isinstance(found := Reasons(board).last_resort(index), list):
        obstacles = found
    else:
        left = [each.load for each in best.displaced if each.driver is None] if best else []
        example = f": {best.driver} would have to leave {', '.join(left)} uncovered" if best else ""
        loads, named = board.compiled.problem.loads, board.compiled.load_index
        if left and all(loads[named[name]].priority < loads[index].priority for name in left):
            example += ", as a plan would, since the tender has the higher priority"
        obstacles = [Obstacle(kind="no_driver", message=f"No truck was found with time for it{example}.")]
    message = f"The fleet has room for {hauled} of them. " * bool(hauled) + " ".join(each.message for each in obstacles)
    return Quote(possible=False, message=message, obstacles=obstacles)
