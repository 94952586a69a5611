"""Changing a draft's tours while keeping its score, and accepting or undoing a step."""

from haulplan.master.columns import append
from haulplan.native.copying import copy_record
from haulplan.native.jit import Array, Record, helper
from haulplan.network.records import NONE, Network
from haulplan.sharing.polishing.outline import outline
from haulplan.sharing.polishing.records import BEST, KEPT, NOW, Draft
from haulplan.timing.labels import Desk


@helper
def assign(draft: Draft, index: int, slot: int) -> None:
    """Note that a unit is in this slot's tour, or for NONE that it is spare."""
    unit, state = draft.units[index], draft.state[0]
    change = int(slot == NONE) - int(unit.slot == NONE)
    unit.slot = slot
    if change > 0:
        unit.spare_at, draft.spare[state.spare] = state.spare, index
    elif change < 0:
        last = draft.spare[state.spare - 1]
        draft.units[last].spare_at, draft.spare[unit.spare_at] = unit.spare_at, last
    state.spare += change
    state.uncovered += change * unit.weight
    state.cost += change * (unit.penalty - draft.scope.must_penalty * unit.weight)
    if unit.order != NONE:
        before = draft.unhauled[unit.order]
        draft.unhauled[unit.order] += change
        state.cost += draft.trifle * (min(before + change, 1) - min(before, 1))


@helper
def make_pending(draft: Draft, index: int) -> None:
    """Put a unit among those that this step will try to place. If it is in a tour, `drop_pending` must follow."""
    unit, state = draft.units[index], draft.state[0]
    if not unit.pending:
        unit.pending, unit.was, draft.pending[state.pending] = True, unit.slot, index
        state.pending += 1
    assign(draft, index, NONE)


@helper
def _count_visit(net: Network, draft: Draft, place: int, change: int) -> None:
    row = net.locations[place].visit_row
    if row != NONE:
        draft.state[0].breaches += max(0, change - draft.visits_left[row]) - max(0, -draft.visits_left[row])
        draft.visits_left[row] -= change


@helper
def count_visits(net: Network, draft: Draft, driver: Record, stops: Array, change: int) -> None:
    """Add a route's visits to the places that limit them, or for -1 take them away."""
    if len(net.visit_limits):
        place = driver.start
        for index in stops:
            if net.stops[index].place != place:
                place = net.stops[index].place
                _count_visit(net, draft, place, change)
        if driver.home != NONE and driver.home != place:
            _count_visit(net, draft, driver.home, change)


@helper
def count_tour(net: Network, draft: Draft, slot: int, change: int) -> None:
    """Add a slot's truck, visits and cost to the score, or for -1 take them away."""
    tour, state = draft.tours[NOW, slot], draft.state[0]
    if tour.driver != NONE:
        short = draft.scope.fewest[tour.driver] - draft.used[tour.driver]
        state.breaches += max(0, short - change) - max(0, short)
        draft.used[tour.driver] += change
        state.trucks += change
        state.cost += change * (tour.cost + draft.trifle * tour.pieces)
        count_visits(net, draft, net.drivers[tour.driver], draft.stops[NOW, slot, : tour.length], change)


@helper
def begin_change(net: Network, draft: Draft, slot: int) -> None:
    """Take a tour out of the score, so that its stops and its driver may be changed."""
    state = draft.state[0]
    if not draft.slots[slot].touched:
        draft.slots[slot].touched, draft.touched[state.touched] = True, slot
        state.touched += 1
    count_tour(net, draft, slot, -1)


@helper
def end_change(net: Network, desk: Desk, draft: Draft, slot: int) -> None:
    """Put a changed tour back, at its outline's cost. A truck with nothing to do stays put, if it may."""
    tour, given = draft.tours[NOW, slot], draft.slots[slot]
    if tour.length == 0 and draft.used[tour.driver] >= draft.scope.fewest[tour.driver]:
        tour.driver, tour.units, tour.confirmed = NONE, 0, True
        return
    outline(net, desk, draft, slot)
    tour.confirmed = tour.key == given.given_key
    tour.cost = given.given_cost if tour.confirmed else tour.outlined
    count_tour(net, draft, slot, 1)


@helper
def set_cost(draft: Draft, slot: int, cost: float) -> None:
    """Note what the evaluator has said of a tour."""
    tour = draft.tours[NOW, slot]
    draft.state[0].cost += cost - tour.cost
    tour.cost, tour.excess, tour.confirmed = cost, cost - tour.outlined, True


@helper
def drop_pending(net: Network, desk: Desk, draft: Draft, slot: int) -> None:
    """Take the stops of units that are now spare out of a tour."""
    begin_change(net, draft, slot)
    tour, stops, owners, length = draft.tours[NOW, slot], draft.stops[NOW, slot], draft.owners[NOW, slot], 0
    for position in range(tour.length):
        if owners[position] == NONE or draft.units[owners[position]].slot != NONE:
            stops[length], owners[length] = stops[position], owners[position]
            length += 1
    tour.length = length
    end_change(net, desk, draft, slot)


@helper
def empty_tour(net: Network, desk: Desk, draft: Draft, slot: int) -> None:
    for position in range(draft.tours[NOW, slot].length):
        if draft.owners[NOW, slot, position] != NONE:
            make_pending(draft, draft.owners[NOW, slot, position])
    drop_pending(net, desk, draft, slot)


@helper
def free_slot(draft: Draft, driver: int) -> int:
    """A slot for a new tour, if possible one that held this driver's; NONE if all are taken."""
    found = NONE
    for slot in range(min(draft.state[0].slots + 1, len(draft.slots))):
        if draft.tours[NOW, slot].driver == NONE and (found == NONE or draft.slots[slot].given_driver == driver):
            found = slot
    return found


@helper
def _copy_tour(draft: Draft, slot: int, source: int, target: int) -> None:
    copy_record(draft.tours[target, slot], draft.tours[source, slot])
    for position in range(draft.tours[source, slot].length):
        draft.stops[target, slot, position] = draft.stops[source, slot, position]
        draft.owners[target, slot, position] = draft.owners[source, slot, position]


@helper
def _end_step(draft: Draft) -> None:
    state = draft.state[0]
    for index in draft.pending[: state.pending]:
        draft.units[index].pending = False
    for slot in draft.touched[: state.touched]:
        draft.slots[slot].touched = False
    state.pending = state.touched = 0


@helper
def undo(net: Network, desk: Desk, draft: Draft, cost: float) -> None:
    """Go back to the plan last accepted, whose cost this was."""
    state = draft.state[0]
    for index in draft.pending[: state.pending]:
        assign(draft, index, draft.units[index].was)
    for slot in draft.touched[: state.touched]:
        count_tour(net, draft, slot, -1)
        _copy_tour(draft, slot, KEPT, NOW)
        if draft.tours[NOW, slot].driver != NONE:
            outline(net, desk, draft, slot)
        count_tour(net, draft, slot, 1)
    state.cost = cost
    _end_step(draft)


@helper
def collect(net: Network, draft: Draft, slot: int) -> None:
    """Keep a confirmed tour for the pool, unless the same loads have been hauled as cheaply."""
    tour = draft.tours[NOW, slot]
    entry = (tour.cargo_key >> 8) & (len(draft.found_keys) - 1)
    known = draft.found_keys[entry] == tour.cargo_key and draft.found_costs[entry] <= tour.cost + draft.trifle
    if known or tour.units == 0 or tour.key == draft.slots[slot].given_key:
        return
    if append(net, draft.found, tour.driver, draft.stops[NOW, slot, : tour.length], tour.cost):
        draft.found_keys[entry], draft.found_costs[entry] = tour.cargo_key, tour.cost


@helper
def accept(net: Network, draft: Draft) -> None:
    """Keep a step whose tours are all confirmed, and the plan too if it is the best."""
    state = draft.state[0]
    best = state.best_breaches, state.best_uncovered, state.best_cost
    for slot in draft.touched[: state.touched]:
        _copy_tour(draft, slot, NOW, KEPT)
        if state.cost < state.best_cost + state.harvest and len(draft.found.records):
            collect(net, draft, slot)
        if not draft.slots[slot].stale:
            draft.slots[slot].stale, draft.stale[state.stale] = True, slot
            state.stale += 1
    _end_step(draft)
    if (state.breaches, state.uncovered, state.cost + draft.trifle / 4) < best:
        state.best_breaches, state.best_uncovered, state.best_cost = state.breaches, state.uncovered, state.cost
        for slot in draft.stale[: state.stale]:
            _copy_tour(draft, slot, NOW, BEST)
            draft.slots[slot].stale = False
        state.stale = 0
