"""The steps of the search: ruin, recreate, and accept or undo. Only tours that the evaluator passes are accepted."""

import math

from haulplan.native.jit import Array, helper, kernel
from haulplan.network.records import NONE, Network
from haulplan.routes.evaluate import evaluate
from haulplan.sharing.chance import chance, pick
from haulplan.sharing.polishing.changes import accept, empty_tour, make_pending, set_cost, undo
from haulplan.sharing.polishing.parcels import gather, sort_pending
from haulplan.sharing.polishing.records import NOW, WHOLE, Draft
from haulplan.sharing.polishing.recreate import EVERYWHERE, IDLE, NEARBY, place
from haulplan.sharing.polishing.ruin import ruin
from haulplan.timing.labels import FULL, QUICK, Desk

# What steps are for: annealing; doing without a truck; placing the pending units in their order, with no ruin.
ANNEAL, SQUEEZE, FILL = 0, 1, 2

_BLINK = 0.015
_MOST_DOUBT, _TRUST_EVERY = 0.45, 16
_ANY_PRICE = 1e6  # times a penalty


@helper
def _value(draft: Draft) -> float:
    state = draft.state[0]
    return float(state.cost + draft.scope.must_penalty * (state.uncovered + 2 * state.breaches))


@helper
def _missed(draft: Draft) -> tuple[int, int]:
    """How many units that a squeezed fleet has to place are left out, and how often they have been."""
    count = absences = 0
    for index in draft.spare[: draft.state[0].spare]:
        count, absences = count + (draft.units[index].absences > 0), absences + draft.units[index].absences
    return count, absences


@helper
def _give_up_a_truck(net: Network, desk: Desk, draft: Draft) -> bool:
    """Empty a short tour, and allow no truck in its place. False if every truck must be used."""
    state, chosen, fewest = draft.state[0], NONE, math.inf
    for slot in range(state.slots):
        tour = draft.tours[NOW, slot]
        if tour.driver != NONE and draft.used[tour.driver] > draft.scope.fewest[tour.driver]:
            units = tour.units * (1 + chance(draft))
            if units < fewest:
                chosen, fewest = slot, units
    if chosen != NONE:
        empty_tour(net, desk, draft, chosen)
        state.most_trucks = state.trucks
        accept(net, draft)
    return chosen != NONE


@helper
def _take_apart(net: Network, desk: Desk, draft: Draft, purpose: int, grain: int) -> bool:
    """Ruin, and put what is pending in order. False if the step is hopeless."""
    state = draft.state[0]
    hopeful = ruin(net, desk, draft, grain)
    for at in range(state.spare if purpose == SQUEEZE else 0):
        unit = draft.units[draft.spare[at]]
        if unit.absences and not unit.pending:
            make_pending(draft, draft.spare[at])
    sort_pending(draft)
    return hopeful


@helper
def _drop_losing_tours(net: Network, desk: Desk, draft: Draft) -> None:
    """Leave the units of a changed tour unhauled, where that is cheaper than running it."""
    for slot in draft.touched[: draft.state[0].touched]:
        tour = draft.tours[NOW, slot]
        if tour.units and tour.cost > tour.worth and draft.used[tour.driver] > draft.scope.fewest[tour.driver]:
            empty_tour(net, desk, draft, slot)


@helper
def _recreate(net: Network, desk: Desk, draft: Draft, grain: int, markup: float, reach: int, alarm: Array) -> None:
    """Place the pending units in their order. What does not fit whole is cut in two, and so on."""
    state = draft.state[0]
    first = end = parcel_end = 0
    pairing = chance(draft) < state.pairing
    while first < state.pending and not alarm[0]:
        if first == parcel_end:
            end = parcel_end = gather(net, draft, first, grain, pairing)
        placed = place(net, desk, draft, first, end, markup, reach)
        if placed or (end - first == 1 and reach != IDLE):
            first, end = end, parcel_end
        elif reach != IDLE:
            end = (first + end) // 2
        reach = NEARBY if reach == IDLE else reach


@helper
def _confirm(net: Network, desk: Desk, draft: Draft, worst: float) -> bool:
    """Have the evaluator cost the changed tours, for as long as the step may be accepted. False if one is illegal."""
    for slot in draft.touched[: draft.state[0].touched]:
        tour = draft.tours[NOW, slot]
        if not tour.confirmed and _value(draft) <= worst:
            effort = FULL if draft.thorough or tour.units == 0 else QUICK
            cost = evaluate(net, desk, tour.driver, draft.stops[NOW, slot, : tour.length], effort)
            if cost == math.inf:
                return False
            set_cost(draft, slot, cost)
    return True


@kernel
def take_steps(
    net: Network, desk: Desk, draft: Draft, purpose: int, steps: int, heat: float, markup: float, alarm: Array
) -> bool:
    """Take so many steps. False if there is nothing to be done.

    A step that adds to the cost is accepted with a chance of exp(-added / heat). A squeeze accepts whatever leaves out
    fewer units, or units that have less often been left out. `markup` and `alarm` are for a fill: see `place`.

    Most steps are refused on their outlines alone, so a step is first taken without the evaluator. If it then turns out
    illegal it is taken again warily, and where that is the rule, steps are wary from the start.
    """
    state, again, last_step = draft.state[0], False, draft.state[0].steps + steps
    while state.steps < last_step:
        if purpose == SQUEEZE and _missed(draft)[0] == 0 and not _give_up_a_truck(net, desk, draft):
            return False
        cost, breaches, missed = state.cost, state.breaches, _missed(draft) if purpose == SQUEEZE else (0, 0)
        random, worst = state.random, _value(draft) - heat * math.log(1 - chance(draft))
        grain, reach, hopeful = WHOLE, EVERYWHERE, True
        state.wary = again or purpose == FILL or (state.doubt > _MOST_DOUBT and state.steps % _TRUST_EVERY != 0)
        if purpose == FILL:
            state.blink, worst = 0.0, math.inf if state.uncovered else worst
        else:
            grain, state.blink = pick(draft, state.finest + 1), _BLINK
            # A load that does not pay by itself may pay with the next, so at times it gets more than its penalty.
            markup = _ANY_PRICE if purpose == SQUEEZE else max(1.0, 0.6 / (chance(draft) + 1 / _ANY_PRICE))
            reach = IDLE if chance(draft) < 0.05 else NEARBY
            hopeful = _take_apart(net, desk, draft, purpose, grain)
        if hopeful:
            _recreate(net, desk, draft, grain, markup, reach, alarm)
        if purpose != SQUEEZE:
            _drop_losing_tours(net, desk, draft)
        elif _missed(draft) != missed:
            count, absences = _missed(draft)
            hopeful, worst = hopeful and (count < missed[0] or absences < missed[1]), math.inf
        legal = not hopeful or (state.breaches <= breaches and _confirm(net, desk, draft, worst))
        if hopeful and legal and _value(draft) <= worst:
            accept(net, draft)
        else:
            undo(net, desk, draft, cost)

        again = not legal and not state.wary
        state.doubt += 0.0 if state.wary else 0.03 * (again - state.doubt)
        if again:
            state.random = random
            continue
        state.steps += 1
        for index in draft.spare[: state.spare if purpose == SQUEEZE else 0]:
            draft.units[index].absences += draft.units[index].absences > 0
    return True
