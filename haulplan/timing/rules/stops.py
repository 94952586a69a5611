"""Making a stop: its windows, lateness and its price, and the time that a load may be under way."""

from haulplan.native.jit import Record, helper
from haulplan.network.records import NEVER, PICKUP, Network
from haulplan.network.travel import next_ban
from haulplan.timing.labels import FULL, INSPECTION, Desk
from haulplan.timing.rules.choices import choose
from haulplan.timing.rules.clocks import be_on_duty, idle, limit_slack
from haulplan.timing.rules.pauses import clear_for_work, wait_until, work
from haulplan.timing.rules.time_off import is_anywhere


@helper
def _later_window_may_pay(move: Record, driver: Record, label: Record, stop: Record, closes: int, opens: int) -> bool:
    """Whether to try the window that `opens` next, when the stop could be made in one that `closes` before.

    That lets the route begin later, which counts where its duration does, and it lets the shift begin later.
    """
    if opens > stop.due:
        is_free = (stop.priced and not driver.pays_lateness) or not driver.obeys_bound_windows
        if not (is_free or (stop.priced and move.effort == FULL and driver.duration_matters)):
            return False
    if opens > driver.until and not move.excused:
        return False
    spare = closes - label.time
    if move.minds_duration and label.begin_slack > spare:
        return True
    movable = NEVER if label.own.shift_ends >= NEVER else max(label.begin_slack, label.stretch)
    return bool(driver.max_shift < NEVER and movable > spare and opens - closes < driver.rest)


@helper
def _not_before(net: Network, move: Record, driver: Record, label: Record, stop: Record) -> int:
    """A load that may be under way only so long is picked up for one of its delivery's windows.

    It may also be picked up after a ban or some time off that it would otherwise have to sit through.
    """
    earliest = max(move.not_before, stop.hold if driver.obeys_holds else 0)
    if _minds_transit(net, driver, stop) and stop.kind == PICKUP:
        load = net.loads[stop.load]
        delivery = net.stops[load.end_stop - 1]
        for index in range(delivery.first_window + 1, delivery.end_window):
            start = net.windows[index].opens - load.max_transit
            if max(earliest, label.time) < start <= stop.closes:
                missed = net.windows[index - 1].closes < max(earliest, label.time) + stop.service + delivery.leg_seconds
                if not missed and choose(label, 2) == 0:
                    break
                earliest = start
        now = max(earliest, label.time, stop.opens)
        opens, closes = next_ban(net, stop.place, net.stops[load.first_drop].place, now + stop.service)
        closes -= stop.service
        for index in range(label.span, driver.end_off):
            span = net.time_off[index]
            if span.opens >= opens or not is_anywhere(net, driver, index):
                break
            if span.closes > now:
                opens, closes = span.opens, span.closes
        if opens < now + load.max_transit and now < closes <= min(stop.closes, NEVER // 2) and choose(label, 2):
            earliest = closes
    return int(earliest)


@helper
def _minds_transit(net: Network, driver: Record, stop: Record) -> bool:
    return bool(driver.intricate and driver.obeys_holds and net.loads[stop.load].max_transit < NEVER)


@helper
def _transit_slack(net: Network, desk: Desk, label: Record, stop: Record, start: int) -> int:
    """How much longer a load that is delivered now could have been under way."""
    loaded = desk.labels[label.parent]
    for _ in range(desk.move[0].since_pickup - 1):
        loaded = desk.labels[loaded.parent]
    moved = label.begin - loaded.begin + (label.stretched - loaded.stretched if label.rests == loaded.rests else 0)
    slack = net.loads[stop.load].max_transit - (start - loaded.loaded_at - moved)
    if label.rests != loaded.rests:  # stretching the rest on its way would keep it longer
        label.stretch = min(label.stretch, max(0, slack))
    if label.logged > 0:
        desk.log[label.logged - 1].slack = min(desk.log[label.logged - 1].slack, slack)
    return int(slack)


@helper
def _wait_for_window(net: Network, desk: Desk, driver: Record, label: Record, opens: int, service: int) -> bool:
    """An inspection that will be owed after the stop may be made at the end of the wait, where it delays nothing."""
    own, early = label.own, 0
    if 0 < driver.pre_trip <= opens - label.time:
        owed = driver.pre_trip if opens - driver.pre_trip - label.time + own.off >= driver.rest else own.inspection_left
        early = owed if owed > 0 and choose(label, 2) else 0
    if not wait_until(net, desk, driver, label, opens - early, service):
        return False
    return early == 0 or (
        work(net, desk, driver, label, INSPECTION, own.inspection_left) and idle(net, desk, driver, label, opens)
    )


@helper
def _reach_window(net: Network, desk: Desk, driver: Record, label: Record, stop: Record) -> int:
    """Wait until the work may start. Returns when its window closes; -1 if none can be made."""
    move, held = desk.move[0], stop.bound or stop.reserved
    earliest = _not_before(net, move, driver, label, stop)
    # Resting before such a pickup may spare a rest with the load aboard.
    may_rest = stop.kind == PICKUP and (_minds_transit(net, driver, stop) or driver.max_trip_seconds < NEVER)
    for index in range(stop.first_window, stop.end_window):
        window, last = net.windows[index], index == stop.end_window - 1
        opens, closes = max(window.opens, earliest), NEVER if last and held else window.closes
        if closes < max(label.time, opens):
            continue
        if not last and _later_window_may_pay(move, driver, label, stop, closes, net.windows[index + 1].opens):  # noqa: SIM102
            if choose(label, 2):
                continue
        if (label.time < opens or may_rest) and not _wait_for_window(net, desk, driver, label, opens, stop.service):
            break
        if not clear_for_work(net, desk, driver, label, stop.service):
            break
        if label.time <= closes:
            return int(closes)
        may_rest = False
    return -1


@helper
def serve(net: Network, desk: Desk, driver: Record, label: Record) -> bool:
    """Do the work at the move's stop. Only a load that is held may be later than the stop tolerates."""
    move = desk.move[0]
    stop = net.stops[move.stop]
    closes = _reach_window(net, desk, driver, label, stop)
    start = label.time
    if closes < 0 or start > move.start_by:
        return False
    late = 0
    if driver.obeys_bound_windows or not (stop.bound or stop.reserved):
        late, closes = max(0, start - stop.tolerated), min(closes, stop.tolerated)
    label.late += late
    if late and label.late > driver.late_allowed:
        return False
    if stop.priced and driver.pays_lateness:
        seconds = min(start, stop.tolerated) - stop.due
        if seconds > 0:
            label.cost += stop.late_fixed + stop.late_rate * seconds
        if start <= stop.due or stop.late_rate > 0:
            closes = min(closes, stop.due)
    be_on_duty(net, desk, driver, label, stop.kind, stop.service)
    limit_slack(desk, label, max(0, closes - start))
    label.begin_slack = min(label.begin_slack, move.start_by - start)
    label.stretch = min(label.stretch, move.start_by - start)
    if label.logged > 0:
        desk.log[label.logged - 1].late = late
    if move.opens_trip and driver.max_trip_seconds < NEVER:
        label.trip_start, label.rested_in_trip = start, False
    if _minds_transit(net, driver, stop):
        if stop.kind == PICKUP:
            label.loaded_at = start
        elif move.since_pickup and _transit_slack(net, desk, label, stop, start) < 0:
            return False
    if driver.intricate and move.closes_trip:
        label.loaded_at = 0
    return True
