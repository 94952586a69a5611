"""A front: the ways of timing a route up to one stop that no other way dominates. A slice of the desk's labels."""

from haulplan.native.jit import Array, Record, helper, subroutine
from haulplan.network.records import NEVER, NONE, Network
from haulplan.network.travel import leg
from haulplan.timing.labels import DEPART, FINISH, FULL, QUICK, TIDY, Desk, copy_label, paid_seconds
from haulplan.timing.rules.choices import MOST_CHOICES, NO_SCRIPT, next_script
from haulplan.timing.rules.dominance import dominates
from haulplan.timing.rules.moves import PAUSES_AT_DEPARTURE, advance, depart

_WIDTHS = (3, 6, 96)  # by effort
_MOST_SCRIPTS = 1024


@helper
def begin_route(desk: Desk, driver: Record, effort: int, excused: bool) -> None:
    """Say how the moves that follow are to be timed."""
    move = desk.move[0]
    move.effort, move.excused, move.hold, move.any_duration, move.targeted = effort, excused, 0, False, False
    move.minds_duration = driver.duration_matters or effort == TIDY


@helper
def _set_move(move: Record, stop: int, origin: int, place: int, aboard: int) -> None:
    move.stop, move.origin, move.place, move.aboard, move.weight = stop, origin, place, aboard, 0.0
    move.opens_trip, move.closes_trip, move.not_before, move.since_pickup = False, False, 0, 0
    move.arrive_by = move.start_by = 2 * NEVER


@helper
def aim(net: Network, desk: Desk, origin: int, index: int, aboard: int) -> None:
    """Set the desk's move to the leg from `origin` to a stop."""
    move, stop = desk.move[0], net.stops[index]
    _set_move(move, index, origin, stop.place, aboard)
    if origin == stop.after:
        move.distance, move.seconds = stop.leg_distance, stop.leg_seconds
    else:
        move.distance, move.seconds = leg(net, origin, stop.place)


@helper
def aim_home(net: Network, desk: Desk, driver: Record, origin: int) -> None:
    """Set the desk's move to the end of the route."""
    move = desk.move[0]
    _set_move(move, FINISH, origin, origin if driver.home == NONE else driver.home, 0)
    move.distance, move.seconds = leg(net, origin, move.place)


@helper
def covers(desk: Desk, driver: Record, front: Array, other: Array) -> bool:
    """Whether each label of another front at the same place is dominated by one of this front's."""
    for label in other:
        covered = False
        for rival in front:
            if dominates(driver, rival, label, desk.move[0].minds_duration):
                covered = True
                break
        if not covered:
            return False
    return True


@helper
def _least_promising(driver: Record, labels: Array, first: int, end: int) -> int:
    """The earliest labels stay. So does the last, which is likely to be the best rested, and the cheapest."""
    last = cheapest = first
    rate = driver.overtime[1] if driver.unpaid_from < NEVER else 0.0
    for index in range(first + 1, end):
        label, best = labels[index], labels[cheapest]
        last = index if label.time >= labels[last].time else last
        cheaper = label.cost + rate * paid_seconds(label), label.time
        cheapest = index if cheaper < (best.cost + rate * paid_seconds(best), best.time) else cheapest
    evicted = NONE
    for index in range(first, end):
        if index != last and index != cheapest and (evicted == NONE or labels[index].time > labels[evicted].time):
            evicted = index
    return last if evicted == NONE else evicted


@helper
def _admit(desk: Desk, driver: Record, first: int, end: int, width: int) -> int:
    """Let the label just past the front join it, unless it is dominated. Returns the front's new end."""
    labels, move = desk.labels, desk.move[0]
    fresh = end
    for index in range(first, end):
        if dominates(driver, labels[index], labels[fresh], move.minds_duration):
            return end
    index = first
    while index < end:
        if dominates(driver, labels[fresh], labels[index], move.minds_duration):
            end -= 1
            copy_label(driver, labels[index], labels[end])
        else:
            index += 1
    if end - first < width:
        if end != fresh:
            copy_label(driver, labels[end], labels[fresh])
        return end + 1
    move.incomplete = True
    copy_label(driver, labels[_least_promising(driver, labels, first, end + 1)], labels[fresh])
    return end


@subroutine
def make_move(net: Network, desk: Desk, driver: Record, label: Record, script: int) -> bool:
    """Make the desk's move from a label, in place, or leave if that is the move. False if this way of timing fails."""
    if desk.move[0].stop == DEPART:
        return depart(net, desk, driver, label, script)
    return advance(net, desk, driver, label, script)


@helper
def aim_departure(desk: Desk, driver: Record) -> None:
    move = desk.move[0]
    _set_move(move, DEPART, driver.start, driver.start, 0)
    move.leg_from, move.leg_to, move.leg_distance, move.leg_seconds = driver.start, driver.start, 0.0, 0


@subroutine
def departures(net: Network, desk: Desk, driver: Record) -> int:
    """Fill the front at the start of the desk with the ways of leaving. Returns its end."""
    aim_departure(desk, driver)
    end = 0
    for way in range(PAUSES_AT_DEPARTURE * max(1, driver.end_pattern - driver.first_pattern)):
        label = desk.labels[end]
        label.parent, label.logged = NONE, NONE
        if make_move(net, desk, driver, label, way):
            end = _admit(desk, driver, 0, end, _WIDTHS[FULL])
    return end


@helper
def effort_for(net: Network, move: Record) -> int:
    """The stops of held loads are always timed in every way, so that every search finds their least lateness."""
    return (
        FULL if move.stop >= 0 and (net.stops[move.stop].bound or net.stops[move.stop].reserved) else int(move.effort)
    )


@subroutine
def extend(net: Network, desk: Desk, driver: Record, first: int, end: int, moves_left: int) -> int:
    """Make the desk's move from each label of a front. The new front follows it at once; returns its end."""
    move, labels = desk.move[0], desk.labels
    asked, move.effort = move.effort, effort_for(net, move)
    width = _WIDTHS[move.effort] * max(1, driver.end_pattern - driver.first_pattern)
    width += 2 * (driver.splits or driver.end_off > driver.first_off or driver.unpaid_from < NEVER)
    width, top = min(width, (len(labels) - end - 2) // (moves_left + 1)), end
    for parent in range(first, end):
        script = tried = 0
        while script != NO_SCRIPT:
            label = labels[top]
            copy_label(driver, label, labels[parent])
            label.parent = parent
            feasible = make_move(net, desk, driver, label, script)
            script = next_script(label, 1 if move.effort == QUICK else 2 if move.effort == TIDY else MOST_CHOICES)
            tried += 1
            if label.choices > MOST_CHOICES or (tried == _MOST_SCRIPTS and script != NO_SCRIPT):
                move.incomplete = True
                script = script if tried < _MOST_SCRIPTS else NO_SCRIPT
            if feasible:
                top = _admit(desk, driver, end, top, width)
    move.effort = asked
    return top
