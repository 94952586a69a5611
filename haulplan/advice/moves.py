"""Carries a change through the whole plan, so that its cost is that of a legal plan and not an estimate."""

import math
from itertools import islice
from typing import Any

import numpy as np

from haulplan.advice.answers import Handover
from haulplan.advice.board import Board, Placement, free_loads
from haulplan.lookahead.steering import gains
from haulplan.network.records import PICKUP
from haulplan.routes.commitments import held_stops

_TRIES = 12  # slots for each load that is handed over


def effect(before: Board, after: Board) -> dict[str, Any]:
    """An answer's changes in uncovered loads, in money and in value. A board's own costs have the value taken off."""
    value = sum(sign * float(gains(each.net, each.trucks) @ each.copies) for sign, each in ((1, after), (-1, before)))
    return {
        "uncovered_change": after.score.uncovered - before.score.uncovered,
        "cost_change": after.score.cost - before.score.cost + value,
        "lost_revenue_change": after.score.lost_revenue - before.score.lost_revenue,
        "value_change": value,
    }


def release(board: Board, load: int, keep: int | None = None) -> tuple[Board, list[int]]:
    """Take a unit of a load off the route that saves the most by it, other than truck `keep`.

    Returns the board, and any other loads that the route can no longer haul: a detour may be the only way through.
    """
    net, boards = board.net, []
    for truck in [each for each in board.haulers(load) if each != keep][:_TRIES]:
        stops = board.trucks.stops_of(truck)
        own = np.flatnonzero(net.stops["load"][stops] == load)
        kinds = np.where(net.stops["kind"][stops[own]] == PICKUP, -1, stops[own])
        rest = np.delete(stops, own[np.unique(kinds, return_index=True)[1]])
        cost, stranded = board.cost_of(truck, rest), []
        if cost == math.inf:
            stranded, rest = free_loads(net, rest), held_stops(net, board.driver_of(truck))
            cost = board.cost_of(truck, rest)
        if cost < math.inf:
            boards.append((board.after(truck, rest, cost), stranded))
    return min(boards, key=lambda each: each[0].score, default=(board, []))


def hand_over(board: Board, loads: list[int], spare: int) -> tuple[Board, list[Handover]]:
    """Give each load to the truck that fits it in at least cost, but not to truck `spare`, if that beats leaving it."""
    problem, handovers = board.compiled.problem, []
    must = board.net.loads["must"]
    for load in sorted(loads, key=lambda load: (not must[load], must[load] * board.levels[load], -board.prices[load])):
        others = board.gaps_of(np.arange(len(board.trucks)) != spare)
        found = islice(board.placements(board.slots(np.array([load]), others, make_room=False), _TRIES), 3)
        best, driver = min(found, key=board.added_cost, default=None), None
        if best and (must[load] or board.added_cost(best) < board.net.loads["fallback"][load]):
            driver = problem.drivers[board.driver_of(best.truck)].id
            board = _placed(board, best)
        handovers.append(Handover(load=problem.loads[load].id, driver=driver))
    return board, handovers


def carry_out(board: Board, placement: Placement, stranded: list[int]) -> tuple[Board, list[Handover]]:
    """The board after a placement, with the loads that it displaces and those stranded earlier handed over."""
    changed = _placed(board, placement)
    return hand_over(changed, [*placement.displaced, *stranded], spare=len(changed.trucks) - 1)


def _placed(board: Board, placement: Placement) -> Board:
    """Slots are timed in haste; the timetable that a plan would show may be cheaper."""
    cost = min(placement.cost, board.cost_of(placement.truck, placement.stops))
    return board.after(placement.truck, placement.stops, cost)
