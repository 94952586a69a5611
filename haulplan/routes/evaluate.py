"""The route evaluator: whether a driver can make a sequence of stops, and at what cost."""

import math

from haulplan.native.jit import Array, Record, helper, kernel, subroutine
from haulplan.network.records import DELIVERY, NEVER, NONE, PICKUP, Network
from haulplan.routes.cargo import ROUNDING, tally, time_pay
from haulplan.timing.front import aim, aim_home, begin_route, departures, extend
from haulplan.timing.labels import FULL, LONGEST_ROUTE, QUICK, TIDY, Desk, paid_seconds

_MINUTE, _FIRST_STEP, _LONGEST_HOLD = 60, 900, 1 << 22  # seconds by which a departure is put off
_ENDS_TRIED, _FEW_LOADS = 24, 64  # with more loads than this, only two ends are tried for a route that is legal already


@helper
def _since_pickup(net: Network, stops: Array, position: int) -> int:
    """How many stops before a delivery its pickup is. Of a batch, the unit that came aboard first leaves first."""
    load, earlier = net.stops[stops[position]].load, 0
    for index in stops[:position]:
        earlier += index == stops[position]
    for before in range(position):
        stop = net.stops[stops[before]]
        earlier -= stop.load == load and stop.kind == PICKUP
        if earlier < 0:
            return position - before
    return 0


@helper
def _weight_aboard(net: Network, driver: Record, stops: Array) -> float:
    weight = 0.0
    for load in net.aboard[driver.first_aboard : driver.end_aboard]:
        weight += net.loads[load].weight
    for index in stops:
        stop = net.stops[index]
        weight += net.loads[stop.load].weight * (int(stop.kind == PICKUP) - int(stop.kind == DELIVERY))
    return weight


@helper
def aim_along(net: Network, desk: Desk, driver: Record, stops: Array, position: int, aboard: int) -> int:
    """Set the desk's move to a route's stop, or past the last to its end. Returns the loads aboard afterwards."""
    origin, move = net.stops[stops[position - 1]].place if position else driver.start, desk.move[0]
    if position == len(stops):
        aim_home(net, desk, driver, origin)
    else:
        aim(net, desk, origin, stops[position], aboard)
    if move.targeted:
        move.arrive_by, move.start_by = desk.targets[position].arrive_by, desk.targets[position].start_by
    if position == len(stops):
        return 0
    kind = net.stops[move.stop].kind
    move.opens_trip, move.closes_trip = kind == PICKUP and aboard == 0, kind == DELIVERY and aboard == 1
    if driver.intricate and kind == DELIVERY and net.loads[net.stops[move.stop].load].max_transit < NEVER:
        move.since_pickup = _since_pickup(net, stops, position)
    if driver.end_off > driver.first_off and driver.per_weight_distance > 0:
        move.weight = _weight_aboard(net, driver, stops[:position])
    if move.opens_trip and driver.max_trip_seconds < NEVER and not move.excused:
        carried = 0
        for ahead in range(position, len(stops)):
            stop = net.stops[stops[ahead]]
            move.not_before = max(move.not_before, stop.opens + stop.service - driver.max_trip_seconds)
            carried += (stop.kind == PICKUP) - (stop.kind == DELIVERY)
            if carried == 0:
                break
    return int(aboard + (kind == PICKUP) - (kind == DELIVERY))


@subroutine
def time_stops(net: Network, desk: Desk, driver: Record, stops: Array, moves: int) -> tuple[int, int]:
    """The front after a route's first moves; one move more than it has stops takes it home. Empty if it fails."""
    first, end, aboard = 0, departures(net, desk, driver), driver.end_aboard - driver.first_aboard
    for position in range(moves):
        aboard = aim_along(net, desk, driver, stops, position, aboard)
        first, end = end, extend(net, desk, driver, first, end, moves - position)
        if first == end:
            break
    return first, end


@helper
def prepare(net: Network, desk: Desk, driver: Record, stops: Array, effort: int) -> float:
    """Get ready to time a route. Returns its cost but for its timing: infinite if it breaks a rule of cargo."""
    held = reserved = 0
    for index in stops:
        stop = net.stops[index]
        held, reserved = held + (stop.bound or stop.reserved), reserved + (stop.reserved and stop.kind == PICKUP)
    excused = held == len(stops) > 0
    begin_route(desk, driver, effort, excused)
    if (
        len(stops) >= LONGEST_ROUTE
        or reserved != driver.reserved
        or (driver.first_kept > driver.first_off and not excused)
    ):
        return math.inf
    return tally(net, desk, driver, stops, excused)


@helper
def time_route(net: Network, desk: Desk, driver: Record, stops: Array, cargo: float) -> float:
    """Time a prepared route as the desk's move says, and choose among its timings. Returns its cost."""
    totals = desk.totals[0]
    first, end = time_stops(net, desk, driver, stops, len(stops) + 1)
    best, soonest = (NEVER, math.inf, NEVER, NEVER), (NEVER, NEVER)
    spare = math.inf if desk.move[0].excused else driver.max_distance + ROUNDING - totals.loaded - totals.empty
    totals.label = NONE
    for position in range(first, end):
        label = desk.labels[position]
        if label.detour > max(spare, 0.0):
            continue
        cost = label.cost + time_pay(driver, totals.most_aboard, paid_seconds(label))
        rank = (label.late, cost, label.time, -label.begin)
        if (label.late, label.time) < soonest:
            soonest = label.late, label.time
        if rank < best:
            best, totals.label = rank, position
            totals.late, totals.begin, totals.end = label.late, label.begin, label.time
    totals.cost, totals.soonest_end = cargo + best[1], soonest[1]
    return float(totals.cost)


@kernel
def evaluate(net: Network, desk: Desk, index: int, stops: Array, effort: int) -> float:
    """The cost of a driver's route, or infinity if no legal timing was found. Fills in the desk's totals.

    `stops` are int32 positions in `net.stops`. Of the timings found, the least late wins, then the cheapest, then the
    one that ends first, then the shortest.
    """
    driver = net.drivers[index]
    cargo = prepare(net, desk, driver, stops, effort)
    return math.inf if cargo == math.inf else time_route(net, desk, driver, stops, cargo)


@subroutine
def _time_held(net: Network, desk: Desk, driver: Record, stops: Array, cargo: float, effort: int, hold: int) -> float:
    """Time a prepared route with its departure put off. A negative effort waives the limits on its duration."""
    move = desk.move[0]
    begin_route(desk, driver, abs(effort), move.excused)
    move.hold, move.any_duration = hold, effort < 0
    return time_route(net, desk, driver, stops, cargo)


@helper
def _longest_hold(net: Network, desk: Desk, driver: Record, stops: Array, hold: int, late: int, end: int) -> int:
    """The longest hold from this one on, to the minute, that leaves the route no later and over by `end`."""
    totals, low, high = desk.totals[0], 0, (min(end, driver.ready + _LONGEST_HOLD) - driver.ready - hold) // _MINUTE + 1
    while high - low > 1:
        middle = 1 if low == 0 else (low + high) // 2  # most often there is nothing to gain, which one try shows
        cost = _time_held(net, desk, driver, stops, 0.0, -TIDY, hold + middle * _MINUTE)
        if cost < math.inf and totals.late <= late and totals.soonest_end <= end:
            low = middle
        else:
            high = middle
    return hold + low * _MINUTE


@kernel
def best_effort(net: Network, desk: Desk, index: int, stops: Array) -> tuple[float, int, int]:
    """The least cost that can be found, with the effort and the hold that give it.

    A label begins later only by moving all that it has done. Under a ban, time off or a shift that has begun, a later
    departure may instead move where the driver stands still. So where the duration counts, later departures are tried
    too: for each of several ends, the latest that still reaches it.
    """
    driver, totals = net.drivers[index], desk.totals[0]
    cargo = prepare(net, desk, driver, stops, TIDY)
    paid_by_time = max(driver.overtime[0], driver.overtime[1], driver.overtime[2]) > 0
    best, chosen, held, late, end = math.inf, TIDY, 0, driver.late_allowed, 0
    if cargo == math.inf:
        return best, chosen, held
    for effort in (TIDY, FULL, QUICK):
        cost = _time_held(net, desk, driver, stops, cargo, effort, 0)
        if cost < math.inf and (totals.late, cost + 1e-9) < (late, best):
            best, chosen, late, end = cost, effort, totals.late, totals.end
        if best <= cargo or (best < math.inf and effort == FULL and not paid_by_time):
            return best, chosen, held
    pinned = driver.shift_left < driver.max_shift or driver.end_off > driver.first_off or driver.team or driver.splits
    pinned |= (driver.obeys_bans and len(net.bans) > 0) or driver.day_pause > 0
    limited = min(driver.max_duration, driver.max_route) < NEVER
    if not pinned or not (paid_by_time if best < math.inf else limited):
        return best, chosen, held
    hold, step = 0, _FIRST_STEP
    for turn in range(_ENDS_TRIED if best == math.inf or len(net.loads) <= _FEW_LOADS else 2):
        if _time_held(net, desk, driver, stops, cargo, -TIDY, hold) == math.inf or totals.late > late:
            break
        latest = _longest_hold(net, desk, driver, stops, hold, late, max(totals.soonest_end, end * (turn == 1)))
        cost = _time_held(net, desk, driver, stops, cargo, FULL, latest) if latest else math.inf
        if cost < best - 1e-9 and totals.late <= late:
            best, chosen, held = cost, FULL, latest
        hold, step = latest + (step if latest == hold else _MINUTE), 2 * step if latest == hold else _FIRST_STEP
    if best == math.inf or len(net.loads) <= _FEW_LOADS:
        latest = _longest_hold(net, desk, driver, stops, 0, late, NEVER)
        cost = _time_held(net, desk, driver, stops, cargo, FULL, latest) if latest else math.inf
        if cost < best - 1e-9 and totals.late <= late:
            best, chosen, held = cost, FULL, latest
    return best, chosen, held
