"""Why each unassigned load is left out. Every figure is that of a route which the evaluator has timed and priced."""

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import islice

import numpy as np

from haulplan.advice.answers import Obstacle
from haulplan.advice.board import Board, Placement, in_turn, priority_levels
from haulplan.advice.obstacles import Examiner
from haulplan.advice.slots import find_shortfalls
from haulplan.master.columns import Columns
from haulplan.model import Driver, Load, Problem
from haulplan.native.jit import Array
from haulplan.network.compile import Compiled
from haulplan.network.freight import fallback
from haulplan.network.records import NEVER, NONE, Network
from haulplan.wording import amount, listed

NOT_MADE = "; the search did not make that change."

# Work shared out over all the loads of one call, so that a plan with very many unassigned is not held up.
_GAPS_SCANNED = 1_000_000
_ROUTES_TRIED = 6_000
_PLACES_COMPARED = 100  # the largest matrix that is searched for shortcuts, in about 5 ms
_PRIORITY_STEP, _PRIORITIES_WEIGHED = 8.0, 5  # a load outweighs so many of the next priority, for so many priorities
_COST_OF_SHARING = 8  # a shared load has a slot from each gap to every later one


def fallback_prices(net: Network) -> Array:
    """By load, what it costs to leave one out; more than any route for one that must be hauled."""
    dear = 1_000 * (1 + net.loads["fallback"].max(initial=0) + net.drivers["fixed"].max(initial=0))
    dear *= 1 + net.drivers["per_distance"].max(initial=0)
    levels = priority_levels(net)
    weights = _PRIORITY_STEP ** np.minimum(levels.max(initial=0) - levels, _PRIORITIES_WEIGHED)
    return np.where(net.loads["must"], dear * weights + net.loads["revenue"], net.loads["fallback"])


class ReasonMemory:
    """Explains one plan after another. A reason stays true, and is kept, while its load and its route do."""

    def __init__(self) -> None:
        self._known: dict[str, tuple[list[object], int, str]] = {}  # the load and its places, the route's mark

    def reasons(self, compiled: Compiled, routes: Columns, loads: Sequence[int], marks: Array) -> list[str]:
        """A reason for each of these unassigned loads. `marks` differ, by route, wherever a timetable could."""
        problem, places = compiled.problem, compiled.places.index
        running = set() if len(compiled.net.visit_limits) else set(marks.tolist())
        known, self._known, texts = self._known, {}, {}
        unexplained = {}
        for index in loads:
            load = problem.loads[index]
            records: list[object] = [
                load,
                *(problem.locations[places[name]] for stop in load.stops for name in stop.locations),
            ]
            if (entry := known.get(load.id)) and entry[1] in running and entry[0] == records:
                self._known[load.id], texts[index] = entry, entry[2]
            else:
                unexplained[index] = records
        if unexplained:
            explainer = Reasons(Board.of(compiled, routes, fallback_prices(compiled.net)), len(loads))
            for index, records in unexplained.items():
                texts[index], truck = explainer.reason(index)
                if truck is not None and truck < len(routes):
                    self._known[problem.loads[index].id] = records, int(marks[truck]), texts[index]
        return [texts[index] for index in loads]


def _z_order(problem: Problem) -> Array:
    """A number for each location, close for most that are near; the order of listing without coordinates."""
    points = np.array([(each.lat or 0.0, each.lon or 0.0) for each in problem.locations]).reshape(-1, 2)
    if not points.any():
        return np.arange(len(points))
    cells = ((points - points.min(axis=0)) * (1023 / max(1e-9, np.ptp(points, axis=0).max()))).astype(np.int64)
    return sum(((cells[:, axis] >> bit) & 1) << (2 * bit + axis) for bit in range(10) for axis in (0, 1))


class Reasons:
    """Explains so many loads against one board."""

    def __init__(self, board: Board, loads: int = 1) -> None:
        self.board, self.net, self.problem = board, board.net, board.compiled.problem
        self.tries = min(200, max(16, _ROUTES_TRIED // loads))
        self.reach = max(150, _GAPS_SCANNED // loads)
        self.axis = _z_order(self.problem)  # along it, a slice of the gaps is a cheap neighbourhood
        gaps = board.gaps_of(board.copies > 0)
        self.gaps = gaps[np.argsort(self.axis[board.gaps["place"][gaps]], kind="stable")]
        self.gap_axis = self.axis[board.gaps["place"][self.gaps]]

    @cached_property
    def examiner(self) -> Examiner:
        return Examiner(self.board.compiled)

    @cached_property
    def first_gaps(self) -> Array:
        """For each driver, the first open gap of its cheapest truck, which is an idle one where there is any."""
        gaps = self.board.gaps
        empty = self.gaps[gaps["aboard"][self.gaps] == 0]
        ranked = empty[np.lexsort((empty, self.board.trucks.costs[gaps["truck"][empty]]))]
        return ranked[np.unique(gaps["driver"][ranked], return_index=True)[1]]

    def reason(self, index: int) -> tuple[str, int | None]:
        """The reason, and the truck whose route it rests on; None if it is about the whole fleet."""
        way = self._best_placement(index) or self.last_resort(index)
        if isinstance(way, Placement):
            return self._not_worth_it(index, way), way.truck
        return " ".join(obstacle.message for obstacle in way), None

    def _best_placement(self, index: int) -> Placement | None:
        origin = self.net.stops["place"][self.net.loads["first_stop"][index]]
        middle = int(np.searchsorted(self.gap_axis, self.axis[origin]))
        reach = self.reach // _COST_OF_SHARING if self.net.loads["shared"][index] else self.reach
        first = max(0, min(middle - reach // 2, len(self.gaps) - reach))
        slots = self.board.slots(np.array([index]), self.gaps[first : first + reach], make_room=True)
        found = islice(self.board.placements(slots, self.tries), 1 + self.tries // 20)
        return min(found, key=self.board.added_cost, default=None)

    def last_resort(self, index: int) -> Placement | list[Obstacle]:
        """A truck that could haul the load if it dropped all else; or what stops the one that comes closest."""
        board, starts = self.board, self.first_gaps
        if len(starts) and (obstacle := self.examiner.own_obstacle(self.problem.loads[index])):
            return [obstacle]
        short, slack = np.empty(len(starts), np.int64), np.empty(len(starts), np.int64)
        find_shortfalls(self.net, board.gaps, starts, index, short, slack)
        if not (short < NEVER).any():
            return self._no_such_truck(index)
        merit, wanted = np.where(short > 0, short, -slack), min(self.tries, int((short < NEVER).sum()))
        ranked = np.argpartition(merit, wanted - 1)[:wanted]
        ranked = ranked[np.lexsort((ranked, merit[ranked]))]
        trucks, hopeful = board.gaps["truck"][starts[ranked]].tolist(), int((short == 0).sum())
        for truck in trucks[:hopeful]:
            if placement := board.alone(truck, index):
                return placement
        closest = min((self.obstacles(truck, index) for truck in trucks[: 1 + self.tries // 25]), key=_how_far_off)
        # Trucks were tried with the load after their commitments, but a shared one might ride beside them.
        might_ride = self.net.loads["shared"][index] and self._holds_shared_loads
        timed = [self.problem.drivers[board.driver_of(truck)] for truck in trucks[:hopeful]]
        is_sure = (
            hopeful <= self.tries and not might_ride and self._straight_is_best and all(map(self._is_plain, timed))
        )
        opening = "No truck can haul it." if is_sure else "No truck was found for it."
        return [closest[0].model_copy(update={"message": f"{opening} {closest[0].message}"}), *closest[1:]]

    def obstacles(self, truck: int, index: int) -> list[Obstacle]:
        """What keeps a truck from hauling a load even with nothing else to do but its commitments."""
        driver = self.board.driver_of(truck)
        ways = list(islice(in_turn(self.net, driver, [index]), 4))
        places = [self.board.overvisited(truck, stops) for stops in ways]
        return min(
            (
                self.examiner.obstacles(driver, stops) if place is None else [self.examiner.visit_obstacle(place)]
                for stops, place in zip(ways, places, strict=True)
            ),
            key=_how_far_off,
        )

    @cached_property
    def _straight_is_best(self) -> bool:
        """Whether a truck that cannot haul a load on its own cannot haul it beside others either."""
        problem, net = self.problem, self.net
        if any(each.no_driving or each.entry_min or each.exit_min for each in problem.locations):
            return False
        if any(each.max_deadhead is not None or each.reserved for each in problem.drivers):
            return False
        limited = any(each.max_distance or each.max_trip_distance for each in problem.drivers)
        matrices = [net.seconds, net.distances][: 1 + limited] if net.distances.size else []
        return all(len(matrix) <= _PLACES_COMPARED and _has_no_shortcut(matrix) for matrix in matrices)

    def _is_plain(self, driver: Driver) -> bool:
        """Whether the evaluator finds a timetable for this driver wherever there is one."""
        rules, hours = self.problem.rules_of(driver), driver.hours
        if driver.time_off or driver.max_duration_min or driver.max_trip_min:
            return False
        if rules is None or hours is None:
            return True
        options = hours.team or hours.split_sleeper or hours.recap or rules.pre_trip_min or rules.timed_breaks
        return not (options or rules.max_work_min or rules.max_duty_min or rules.max_route_min)

    @cached_property
    def _holds_shared_loads(self) -> bool:
        return bool((self.net.loads["driver"][self.net.loads["shared"]] != NONE).any())

    @cached_property
    def _kinds_of_truck(self) -> set[tuple[frozenset[str], tuple[tuple[str, float], ...]]]:
        return {
            (frozenset(each.capabilities), tuple(each.capacity.items())) for each in self.problem.drivers if each.count
        }

    def _no_such_truck(self, index: int) -> list[Obstacle]:
        load = self.problem.loads[index]
        if obstacle := self._no_such_equipment(load):
            return [obstacle]
        trucks = self.board.gaps["truck"][self.first_gaps].tolist()
        for truck in trucks:
            unfit = self.examiner.unfit(self.problem.drivers[self.board.driver_of(truck)], load)
            if all(each.kind == "eligibility" for each in unfit):
                first, *others = unfit or self.obstacles(truck, index)
                opening = "No suitable truck may take it." if unfit else "No truck was found for it."
                return [first.model_copy(update={"message": f"{opening} {first.message}"}), *others]
        return [Obstacle(kind="no_driver", message="No suitable truck is free for it.", load=load.id)]

    def _no_such_equipment(self, load: Load) -> Obstacle | None:
        kinds = self._kinds_of_truck
        if not kinds:
            return Obstacle(kind="no_driver", message="The fleet has no trucks available.", load=load.id)
        equipped = [dict(capacity) for kit, capacity in kinds if kit.issuperset(load.requires)]
        if not equipped:
            absent = [need for need in load.requires if not any(need in kit for kit, _ in kinds)]
            message = f"No truck has {listed(absent)}" if absent else f"No one truck has {listed(load.requires)}"
            return Obstacle(kind="capability", message=f"{message}, which it requires.", load=load.id)
        if any(all(size <= room.get(measure, size) for measure, size in load.size.items()) for room in equipped):
            return None
        message = "No suitable truck has room for it in every measure at once."
        for measure, size in load.size.items():
            if size > (most := max(capacity.get(measure, math.inf) for capacity in equipped)):
                message = f"It has {measure} {size:,g}, and the largest suitable truck holds {most:,g}."
        return Obstacle(kind="capacity", message=message, load=load.id)

    def _not_worth_it(self, index: int, placement: Placement) -> str:
        loads, board = self.net.loads, self.board
        driver = self.problem.drivers[board.driver_of(placement.truck)].id
        given_up = listed([self.problem.loads[load].id for load in dict.fromkeys(placement.displaced)])
        if index in placement.displaced and len(placement.displaced) == 1:
            return f"The trucks that could haul it are full: {driver} hauls as many as it has time for."
        if loads["must"][placement.displaced].any():
            cause = self._outranked(index, placement.displaced)
            return f"No truck was found with time for it: {driver} could haul it only by giving up {given_up}{cause}."
        how = f"{driver} in place of {given_up}" if given_up else driver
        outcome, price = fallback(self.problem.loads[index])
        dearer = board.added_cost(placement) - price
        if outcome == "uncovered":
            return f"It could be hauled by {how}{NOT_MADE}"
        alternative = "Outsourcing" if outcome == "outsourced" else "Declining it"
        if dearer < -0.005:
            return f"It could be hauled by {how} for {amount(-dearer)} less{NOT_MADE}"
        comparison = f"is {amount(dearer)} cheaper than" if dearer >= 0.005 else "costs the same as"
        return f"{alternative} {comparison} the best way found to haul it, by {how}."

    def _outranked(self, index: int, rivals: list[int]) -> str:
        """Why the loads that keep their place come first, where the load's own terms say."""
        load = self.problem.loads[index]
        kept = [self.problem.loads[rival] for rival in rivals if self.net.loads["must"][rival]]
        if max(each.priority for each in kept) > load.priority and self.net.loads["must"][index]:
            return ", of a higher priority"
        more = sum(each.revenue or 0 for each in kept) - (load.revenue or 0)
        return f", and so {amount(more)} of revenue" if more > 0 and self.net.loads["must"][index] else ""


def _has_no_shortcut(matrix: Array) -> bool:
    lengths = matrix.astype(np.float64)
    return all((lengths <= lengths[:, [via]] + lengths[via] + 1e-6).all() for via in range(len(lengths)))


def _how_far_off(obstacles: list[Obstacle]) -> tuple[int, float]:
    vague = sum(obstacle.minutes is None and obstacle.kind != "route_limit" for obstacle in obstacles)
    return vague, sum(obstacle.minutes or 0 for obstacle in obstacles)
