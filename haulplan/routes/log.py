"""A route's log: its activities, timed as well as can be, with whatever slack costs nothing.

Left alone, the evaluator does everything as late as it can, since that keeps the most of a shift. So each stop is given
targets for its arrival and its start, and they are tightened for as long as the route stays as cheap and as punctual.
"""

import math

from haulplan.native.jit import Array, Record, helper, kernel
from haulplan.network.records import DELIVERY, NEVER, NONE, Network
from haulplan.routes.evaluate import aim_along, best_effort, prepare, time_route
from haulplan.timing.front import aim_departure, departures, effort_for, extend, make_move
from haulplan.timing.labels import Desk, copy_label
from haulplan.timing.optimistic import needed_pause

_MARGINS = (600, 1800, 3600, 7200, NEVER)  # before a window closes, in seconds; the last is "as early as can be"
_CUSHION = 7200  # a truck is not sent to arrive longer than this before a window closes, only to wait for it to open
_HOME_MARGIN = 3 * 3600  # before `until`. Up to there, the end may be put off for the first hour of a stop's slack
_ONE_BY_ONE = 24  # stops; a longer route gets one margin for them all


@helper
def _survey(net: Network, desk: Desk, driver: Record, stops: Array) -> None:
    """Note for each stop the window that the chosen timing uses, and the soonest that any timing gets there."""
    position = desk.labels[desk.totals[0].label].parent
    for step in range(len(stops) - 1, -1, -1):
        label, stop, target = desk.labels[position], net.stops[stops[step]], desk.targets[step]
        window = stop.first_window
        while window + 1 < stop.end_window and net.windows[window].closes < label.time - stop.service:
            window += 1
        target.closes, target.soonest_start = min(net.windows[window].closes, stop.due), net.windows[window].opens
        target.met, position = 0, label.parent
    first, end, aboard = 0, departures(net, desk, driver), driver.end_aboard - driver.first_aboard
    for step in range(len(stops)):
        aboard, target = aim_along(net, desk, driver, stops, step, aboard), desk.targets[step]
        first, end = end, extend(net, desk, driver, first, end, len(stops) + 1 - step)
        arrival = start = NEVER
        for label in desk.labels[first:end]:
            arrival, start = min(arrival, label.arrived), min(start, label.time - net.stops[stops[step]].service)
        target.soonest_arrival, target.soonest_start = arrival, max(start, target.soonest_start)


@helper
def _aim_for(target: Record, margin: int) -> None:
    if margin == 0 or (target.closes >= NEVER and margin < NEVER):
        target.arrive_by = target.start_by = 2 * NEVER
    else:
        target.start_by = max(target.soonest_start, target.closes - margin)
        target.arrive_by = max(target.soonest_arrival, min(target.start_by, target.closes - min(margin, _CUSHION)))


@helper
def _tighten(
    net: Network,
    desk: Desk,
    driver: Record,
    stops: Array,
    steps: tuple[int, int],
    margin: int,
    costs: tuple[float, float],
) -> bool:
    """Give some stops a margin, if that costs nothing. `costs` are the route's without and with its timing."""
    changes = False
    for target in desk.targets[steps[0] : steps[1]]:
        before = target.arrive_by, target.start_by
        _aim_for(target, margin)
        changes |= before != (target.arrive_by, target.start_by)
    late = desk.targets[len(stops)].met
    free = not changes or (
        time_route(net, desk, driver, stops, costs[0]) <= costs[1] + 1e-9 and desk.totals[0].late <= late
    )
    for target in desk.targets[steps[0] : steps[1]]:
        target.met = margin if free else target.met
        _aim_for(target, target.met)
    return free


@helper
def _leave_slack(net: Network, desk: Desk, driver: Record, stops: Array, cargo: float) -> None:
    """From a route that has just been timed, time it again under the tightest targets that it can meet for nothing."""
    totals, ending, every = desk.totals[0], desk.targets[len(stops)], (0, len(stops))
    costs, end = (cargo, totals.cost), totals.end
    ending.arrive_by, ending.start_by, ending.met = 2 * NEVER, end, totals.late
    _survey(net, desk, driver, stops)
    for target in desk.targets[: len(stops)]:
        _aim_for(target, 0)
    desk.move[0].targeted = True
    if len(stops) and _tighten(net, desk, driver, stops, every, NEVER, costs):
        return
    for margin in _MARGINS:
        if margin <= 3600 and driver.until < NEVER:
            ending.start_by = max(end, driver.until - _HOME_MARGIN)
        elif margin == _CUSHION:
            time_route(net, desk, driver, stops, cargo)
            ending.start_by = totals.end
        if margin == NEVER or not _tighten(net, desk, driver, stops, every, margin, costs):
            for step in range(len(stops) if len(stops) <= _ONE_BY_ONE else 0):
                _tighten(net, desk, driver, stops, (step, step + 1), margin, costs)
    if time_route(net, desk, driver, stops, cargo) > costs[1] + 1e-9:
        desk.move[0].targeted = False
        time_route(net, desk, driver, stops, cargo)


@helper
def _replay(net: Network, desk: Desk, driver: Record, stops: Array, scripts: Array) -> int:
    """Make the chosen timing's moves again, with the log on. Returns how many entries it has."""
    position, move = desk.totals[0].label, desk.move[0]
    for step in range(len(stops) + 1, -1, -1):
        scripts[step] = desk.labels[position].script
        position = desk.labels[position].parent
    desk.labels[0].logged, aboard, effort = 0, driver.end_aboard - driver.first_aboard, move.effort
    aim_departure(desk, driver)
    make_move(net, desk, driver, desk.labels[0], scripts[0])
    for step in range(len(stops) + 1):
        label, move.effort = desk.labels[step + 1], effort
        copy_label(driver, label, desk.labels[step])
        aboard, label.parent = aim_along(net, desk, driver, stops, step, aboard), step
        move.effort = effort_for(net, move)
        make_move(net, desk, driver, label, scripts[step + 1])
    desk.totals[0].label = len(stops) + 1
    return int(desk.labels[len(stops) + 1].logged)


@helper
def _pass_slack_back(desk: Desk, driver: Record, entries: int) -> None:
    """An activity may be as much later as those after it may, plus the time off between them that no clock needs."""
    totals = desk.totals[0]
    onward = max(0, min(driver.until, totals.begin + min(driver.max_duration, driver.max_route)) - totals.end)
    for index in range(entries - 1, -1, -1):
        entry = desk.log[index]
        if index + 1 < entries:
            following = desk.log[index + 1]
            work = following.end - following.start if following.kind <= DELIVERY else 0
            onward += following.start - entry.end - needed_pause(driver, following.start - entry.end, work)
        onward = entry.slack = max(0, min(onward, entry.slack, entry.latest - entry.start))


@kernel
def write_log(net: Network, desk: Desk, index: int, stops: Array, scripts: Array) -> int:
    """Time a route as well as can be, and leave its activities in the desk's log. Returns how many, or NONE."""
    driver = net.drivers[index]
    cost, effort, hold = best_effort(net, desk, index, stops)
    if cost == math.inf:
        return NONE
    cargo = prepare(net, desk, driver, stops, effort)
    desk.move[0].hold = hold
    time_route(net, desk, driver, stops, cargo)
    _leave_slack(net, desk, driver, stops, cargo)
    entries = _replay(net, desk, driver, stops, scripts)
    if entries >= len(desk.log):
        return NONE
    _pass_slack_back(desk, driver, entries)
    return entries
