"""The steps of the search, and the way from its tours to routes that the evaluator has passed."""

import math

from haulplan.master.columns import Columns, append
from haulplan.native.jit import helper, kernel
from haulplan.network.records import Network
from haulplan.routes.evaluate import evaluate
from haulplan.sharing.chance import chance
from haulplan.sharing.multidrop.records import NOW, OVERLOAD, OVERRUN, SPARE, Draft, Territory
from haulplan.sharing.multidrop.recreate import recreate
from haulplan.sharing.multidrop.ruin import ruin
from haulplan.sharing.multidrop.tours import accept, changed, is_as_kept, is_legal, make_pending, undo
from haulplan.timing.labels import QUICK, Desk


@helper
def _write_stops(land: Territory, draft: Draft, version: int, slot: int) -> int:
    """Put a tour's stops in `draft.stops`: each trip's loading, and then its drops. Returns how many there are."""
    tour, nodes, stops = draft.tours[version, slot], draft.nodes[version, slot], draft.stops
    stock, count, first = land.trucks[tour.truck].stock, 0, 2
    for end in range(2, tour.length):
        if nodes[end] >= len(land.drops):
            for at in range(first, end):
                stops[count + at - first] = land.pickups[stock, nodes[at]]
                stops[count + at + end - 2 * first] = land.drops[nodes[at]].stop
            count, first = count + 2 * (end - first), end + 1
    for at in range(count // 2 if land.backwards else 0):
        stops[at], stops[count - 1 - at] = stops[count - 1 - at], stops[at]
    return count


@helper
def _true_cost(net: Network, desk: Desk, land: Territory, draft: Draft, version: int, slot: int) -> float:
    driver = land.trucks[draft.tours[version, slot].truck].driver
    return evaluate(net, desk, driver, draft.stops[: _write_stops(land, draft, version, slot)], QUICK)


@helper
def _confirm(net: Network, desk: Desk, land: Territory, draft: Draft, allowed: float) -> bool:
    """Have the evaluator cost the changed tours. Whether they are legal, and still add no more than is allowed."""
    state, asked = draft.state[0], False
    for slot in draft.touched[: state.touched]:
        tour = draft.tours[NOW, slot]
        if tour.drops and not is_as_kept(draft, slot):
            excess, asked = _true_cost(net, desk, land, draft, NOW, slot) - tour.cost, True
            if excess == math.inf:
                state.refused += 1
                return False
            state.added, tour.excess = state.added + excess - tour.excess, excess
    state.confirmed += asked
    return bool(state.added <= allowed)


@helper
def _steer_prices(draft: Draft) -> None:
    """A fault grows dearer while the plan has it, and cheaper while it does not."""
    state = draft.state[0]
    for fault in (OVERLOAD, OVERRUN):
        change = state.price_step * (state.legal_share - (state.faulty[fault] == 0))
        price = max(state.prices[fault] * (1 + change), state.lowest_prices[fault])
        state.prices[fault] = min(price, state.highest_prices[fault])


@kernel
def take_steps(net: Network, desk: Desk, land: Territory, draft: Draft, steps: int, heat: float) -> None:
    """Ruin and recreate so many times. A step that adds to the cost is accepted with a chance of exp(-added / heat).

    With no steps, it reads in the tours whose nodes have been filled in. Those that the evaluator refuses are emptied.
    """
    state = draft.state[0]
    if steps == 0:
        _read_tours(net, desk, land, draft)
    for _ in range(steps):
        allowed = -heat * math.log(1 - chance(draft))
        ruin(land, draft)
        if recreate(land, draft, allowed) and (not state.checked or _confirm(net, desk, land, draft, allowed)):
            accept(land, draft)
        else:
            undo(land, draft)
        _steer_prices(draft)


@helper
def _read_tours(net: Network, desk: Desk, land: Territory, draft: Draft) -> None:
    for drop in draft.members:
        make_pending(land, draft, drop)
    for slot in range(draft.tours.shape[1]):
        tour = draft.tours[NOW, slot]
        changed(land, draft, slot)
        if draft.state[0].checked and tour.drops:
            tour.excess = _true_cost(net, desk, land, draft, NOW, slot) - tour.cost
        if not math.isfinite(tour.cost + tour.excess):
            for node in draft.nodes[NOW, slot, : tour.length]:
                if node < len(land.drops):
                    draft.slot_of[node] = SPARE
            tour.length = 2
            changed(land, draft, slot)
    accept(land, draft)


@kernel
def write_routes(net: Network, desk: Desk, land: Territory, draft: Draft, version: int, found: Columns) -> int:
    """Append the tours that the evaluator passes, at its cost. Returns of how many it thinks otherwise."""
    disputed = 0
    for slot in range(draft.tours.shape[1]):
        tour = draft.tours[version, slot]
        if tour.drops and is_legal(tour):
            cost = _true_cost(net, desk, land, draft, version, slot)
            disputed += abs(cost - tour.cost - tour.excess) > 1e-3 * tour.cost
            if cost < math.inf:
                append(net, found, land.trucks[tour.truck].driver, draft.stops[: 2 * tour.drops], cost)
    return disputed
