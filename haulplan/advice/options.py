"""The ways to pair a driver with a load: estimated for all, then carried through the plan for the most promising."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from haulplan.advice.answers import Handover, Option
from haulplan.advice.board import Board, Placement
from haulplan.advice.moves import carry_out, effect, release
from haulplan.advice.reasons import Reasons
from haulplan.advice.slots import find_detours
from haulplan.model import Route
from haulplan.native.jit import Array
from haulplan.network.records import NONE
from haulplan.routes.timetable import timetable

_TRIES_PER_OPTION = 25  # slots timed
_WAYS_PER_PAIR = 2  # carried through
_WAYS_PER_UNIT = 3  # of a batch, carried through
_LOOKED_AT_CLOSELY = 5  # drivers
_SLOTS_PER_PAIR = 5  # of a truck and a shared load, at least


class Change(NamedTuple):
    option: Option
    board: Board  # after it


def _rank(change: Change) -> tuple[tuple[int, ...], float, bool]:
    return change.board.score.missed, round(change.board.score.loss, 2), not change.option.current


class Choices:
    """Options against one board."""

    def __init__(self, board: Board) -> None:
        self.board, self.net, self.problem = board, board.net, board.compiled.problem

    def for_load(self, load: int, limit: int) -> list[Option]:
        current = {self.board.driver_of(truck): truck for truck in self.board.haulers(load)}
        changes = [self._current(truck, load) for truck in list(current.values())[:limit]]
        if not self.board.is_held(load):
            changes += self.changes_for_load(load, limit)
        return _best(changes, limit)

    def changes_for_load(self, load: int, limit: int) -> list[Change]:
        """The best change found for each of so many drivers. A load's only driver is not offered it again."""
        board, stranded, keeps = self._freed(load)
        slots = board.slots(np.array([load]), board.gaps_of(board.trucks.drivers != keeps), make_room=True)
        ways = self._shortlist(board, board.placements(slots, _TRIES_PER_OPTION * max(limit, 8)), limit)
        if not ways and isinstance(only := Reasons(board).last_resort(load), Placement):
            ways = [only] * (board.driver_of(only.truck) != keeps)
        changes = sorted((self._change(board, way, load, stranded) for way in ways), key=_rank)
        by_driver: dict[str, Change] = {}
        for change in changes:
            by_driver.setdefault(change.option.driver, change)
        # The first few get the closer look that a question about one driver would, so that the two answers agree.
        for name, change in list(by_driver.items())[: min(limit, _LOOKED_AT_CLOSELY)]:
            closer = self._changes_for_pair(board, stranded, board.compiled.driver_index[name], load)
            by_driver[name] = min([change, *closer], key=_rank)
        return sorted(by_driver.values(), key=_rank)[:limit]

    def with_one_more(self, load: int) -> Board | None:
        """The board with one more unit of a batch hauled, and no load uncovered for it, if a quick look finds one."""
        board = self.board
        slots = board.slots(np.array([load]), board.gaps_of(np.ones(len(board.trucks), np.bool_)), make_room=True)
        ways = sorted(board.placements(slots, _TRIES_PER_OPTION), key=board.added_cost)[:_WAYS_PER_UNIT]
        boards = (carry_out(board, way, [])[0] for way in ways)
        fuller = (each for each in boards if each.score.uncovered < board.score.uncovered)
        return min(fuller, key=lambda each: each.score, default=None)

    def for_driver(self, driver: int, limit: int) -> list[Option]:
        board, net = self.board, self.net
        held = {
            load: truck
            for truck in board.trucks_of(driver)
            for load in net.stops["load"][board.trucks.stops_of(truck)].tolist()
        }
        changes = [self._current(truck, load) for load, truck in list(held.items())[:limit]]
        others = np.flatnonzero(~board.is_held(np.arange(len(net.loads))))
        others = others[~np.isin(others, list(held)) | (board.left[others] > 0)]
        shared, tries = net.loads["shared"][others], _TRIES_PER_OPTION * max(limit, 8)
        whole = board.slots(others[~shared], board.gaps_of(board.trucks.drivers == driver), make_room=True)
        slots = np.concatenate([whole, *self._shared_slots(driver, others[shared], tries)])
        slots["estimate"] -= board.savings[net.stops["load"][slots["pickup"]]]
        found: dict[int, Placement] = {}
        for slot in slots[np.argsort(slots["estimate"], kind="stable")[:tries]].tolist():
            load = int(net.stops["load"][slot[0]])
            if len(found) < limit + 5 and load not in found and (placement := board.fill(*slot[:4])):
                found[load] = placement
        for load, placement in found.items():
            freed, stranded, _ = self._freed(load)
            if freed.overvisited(placement.truck, placement.stops) is None and freed.left[load] > 0:
                changes.append(self._change(freed, placement, load, stranded))
        return _best(changes, limit)

    def _shared_slots(self, driver: int, loads: Array, tries: int) -> Iterator[Array]:
        """The best slots of the likeliest loads. A shared load has one for each pair of gaps: too many to list all."""
        board, trucks = self.board, np.arange(len(self.board.trucks))
        gaps = [board.gaps_of(trucks == truck) for truck in board.trucks_of(driver)]
        detours = np.empty((len(gaps), len(loads)))
        for among, row in zip(gaps, detours, strict=True):
            find_detours(self.net, board.gaps, among, loads, row)
        ranked = np.argsort(detours - board.savings[loads], axis=None, kind="stable")[: tries // _SLOTS_PER_PAIR]
        for truck, load in (divmod(pair, len(loads)) for pair in ranked.tolist()):
            slots = board.slots(loads[[load]], gaps[truck], make_room=True)
            # Of those that cost alike, the shortest ride is the likeliest to find room.
            order = np.lexsort((slots["last"] - slots["first"], slots["estimate"].round(2)))
            yield slots[order[: max(_SLOTS_PER_PAIR, tries // len(ranked))]]

    def for_pair(self, driver: int, load: int) -> Option | None:
        for truck in self.board.haulers(load):
            if self.board.driver_of(truck) == driver:
                return self._current(truck, load).option
        if self.board.is_held(load):
            return None
        board, stranded, _ = self._freed(load)
        changes = self._changes_for_pair(board, stranded, driver, load)
        return min(changes, key=_rank).option if changes else None

    def _changes_for_pair(self, board: Board, stranded: list[int], driver: int, load: int) -> list[Change]:
        slots = board.slots(np.array([load]), board.gaps_of(board.trucks.drivers == driver), make_room=True)
        ways = sorted(board.placements(slots, 4 * _TRIES_PER_OPTION), key=board.added_cost)[: 3 * _WAYS_PER_PAIR]
        if alone := board.alone(min(board.trucks_of(driver), key=board.trucks.costs.__getitem__), load):
            ways.append(alone)
        return [self._change(board, way, load, stranded) for way in ways]

    def _freed(self, load: int) -> tuple[Board, list[int], int]:
        """A board with a unit of the load unassigned; the loads stranded by that; and the driver that it came from."""
        if self.board.left[load] > 0:
            return self.board, [], NONE
        board, stranded = release(self.board, load)
        return board, stranded, board.driver_of(len(board.trucks) - 1)

    @staticmethod
    def _shortlist(board: Board, placements: Iterable[Placement], limit: int) -> list[Placement]:
        by_driver: dict[int, list[Placement]] = {}
        for placement in sorted(placements, key=board.added_cost):
            by_driver.setdefault(board.driver_of(placement.truck), []).append(placement)
        return [way for ways in list(by_driver.values())[: limit + 5] for way in ways[:_WAYS_PER_PAIR]]

    def _change(self, board: Board, placement: Placement, load: int, stranded: list[int]) -> Change:
        after, handovers = carry_out(board, placement, stranded)
        option = self._option(board.driver_of(placement.truck), placement.stops, load, handovers, after)
        return Change(option, after)

    def _current(self, truck: int, load: int) -> Change:
        board = self.board
        return Change(self._option(board.driver_of(truck), board.trucks.stops_of(truck), load, [], board), board)

    def _option(self, driver: int, stops: Array, load: int, displaced: list[Handover], after: Board) -> Option:
        timed, name = timetable(self.board.compiled, driver, stops), self.problem.loads[load].id
        assert timed is not None, "the evaluator has passed these stops"
        activities = timed.activities
        starts = {each.type: each.start for each in reversed(activities) if each.load == name}
        return Option(
            driver=timed.driver,
            load=name,
            current=after is self.board,
            **effect(self.board, after),
            deadhead=_deadhead(timed, name, len(self.problem.drivers[driver].aboard)),
            pickup_at=starts.get("pickup", activities[0].start),
            delivery_at=starts["delivery"],
            home_at=activities[-1].end,
            loads=timed.load_ids,
            displaced=displaced,
        )


def _deadhead(route: Route, load: str, aboard: int) -> float:
    """The empty distance that leads up to a load's pickup, by way of any time off."""
    empty = 0.0
    for activity in route.activities:
        if activity.type == "pickup" and activity.load == load:
            return round(empty, 3)
        aboard += (activity.type == "pickup") - (activity.type == "delivery")
        empty = 0.0 if aboard else empty + (activity.distance or 0)
    return 0.0


def _best(changes: list[Change], limit: int) -> list[Option]:
    best: dict[tuple[str, str], Option] = {}
    for option, _ in sorted(changes, key=_rank):
        best.setdefault((option.driver, option.load), option)
    return list(best.values())[:limit]
