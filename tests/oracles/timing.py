"""The best timetable of a fixed list of steps, by trying everything on a grid of whole hours.

In each hour a driver takes the next step, inspects the truck, starts a timed break, or does nothing. It knows nothing
of when a rest is wise, and shares no code with the planner. A state is a row in which more is better in every column,
and is dropped when another is as good in all of them.
"""

import numpy as np
from numba import njit

FREE = 9_999  # no limit, or a clock that is not running
HOURS = 100  # the longest horizon
WIDTH = 48  # states kept for one step at one hour
WORK, DRIVE, NO_DISTANCE = 0, 1, 2  # kinds of step
IDLE, INSPECT, TIMED = -1, -2, -3  # moves other than a step

# The route's columns. The timers hold the hours left to the route, the trip, and each of three loads in transit.
PUNCTUAL, THRIFT, UNPAID, REFUND, UNSTARTED, TIMED_DONE, ELAPSED, YOUTH, ROUTE, TRIP, TRANSIT = range(11)
PERSON = TRANSIT + 3
# Each person's columns. HALF is the length of a split rest's first period, and the two clocks count from its end.
BREAK, PIECES, NOT_DRIVING, DRIVING, SHIFT, CYCLE, OFF, BERTH, PAUSE, DUTY, WORKING, UNWORKED, PAUSED = range(13)
DAY_DRIVING, DAY_DUTY, LONG_REST, INSPECTED, HALF, HALF_IN_BERTH, SETTLED, HALF_SHIFT, HALF_DRIVING = range(13, 22)
TODAY, YESTERDAY, UNRESTARTED, COLUMNS = range(22, 26)

_RULES = """crew break_after whole part last_part service_is_break driving shift rest cycle restart work_past_limits
    briefed inspection rolls work work_pause first_after first_total second_after second_total split_berth split_part
    stands duty day_driving day_duty long_rest long_rest_after most_off rests_paid paid_by_time timed_from
    timed_until timed_length timed_paid guaranteed ready horizon day_start"""
RULES = np.dtype([*((name, np.int64) for name in _RULES.split()), ("overtime", np.float64)], align=True)
_STEP = "kind length earliest latest_end trip_limit ends_trip transit_slot transit_limit ends_transit"
STEP = np.dtype([(name, np.int64) for name in _STEP.split()])

inner = njit(_nrt=False)


@inner
def spend(state, column):
    if state[column] < FREE:
        state[column] = max(state[column] - 1, -24)


@inner
def pairs(rules, own):
    in_berth = own[BERTH] >= rules.split_berth or own[HALF_IN_BERTH]
    return own[HALF] > 0 and own[OFF] >= rules.split_part and in_berth and own[HALF] + own[OFF] >= rules.rest


@inner
def owes_breaks(rules, own):
    first = -own[UNWORKED] > rules.first_after and own[PAUSED] < rules.first_total
    return first or (-own[UNWORKED] > rules.second_after and own[PAUSED] < rules.second_total)


@inner
def refill(rules, own):
    """What the time off so far has earned. False if the shift ends without the breaks that it owes."""
    if own[NOT_DRIVING] >= rules.whole:
        own[BREAK], own[PIECES] = rules.break_after, 0
    if own[PAUSE] >= rules.work_pause:
        own[WORKING] = rules.work
    if own[OFF] >= rules.rest and (own[SETTLED] or pairs(rules, own)):
        if owes_breaks(rules, own):
            return False
        own[DRIVING], own[SHIFT], own[DUTY], own[INSPECTED] = rules.driving, FREE, rules.duty, -rules.inspection
        own[UNWORKED] = own[PAUSED] = own[HALF] = own[HALF_IN_BERTH] = 0
        own[SETTLED], own[HALF_SHIFT], own[HALF_DRIVING] = 1, -24, -24
    if own[OFF] >= rules.restart:
        own[CYCLE], own[TODAY], own[YESTERDAY], own[UNRESTARTED] = rules.cycle, 0, 0, 0
    if own[OFF] >= rules.long_rest:
        own[LONG_REST] = rules.long_rest_after
    return True


@inner
def be_off(rules, own, riding, in_berth):
    own[NOT_DRIVING] = min(own[NOT_DRIVING] + 1, rules.whole % FREE)
    own[PAUSE] = min(own[PAUSE] + 1, max(rules.work_pause % FREE, rules.second_total))
    own[OFF] = 0 if riding else min(own[OFF] + 1, rules.most_off)
    own[BERTH] = min(own[BERTH] + 1, rules.split_berth % FREE) if in_berth else 0
    return refill(rules, own)


@inner
def be_on(rules, own, driving):
    for column in (CYCLE, DUTY, WORKING, DAY_DUTY, LONG_REST):
        spend(own, column)
    own[TODAY] += rules.rolls
    own[UNWORKED] -= rules.first_after < FREE
    if driving:
        for column in (BREAK, DRIVING, DAY_DRIVING, HALF_DRIVING):
            spend(own, column)
    elif rules.service_is_break:
        own[NOT_DRIVING] = min(own[NOT_DRIVING] + 1, rules.whole % FREE)
        refill(rules, own)
    return within_limits(rules, own, driving)


@inner
def within_limits(rules, own, driving):
    stopped = min(own[SHIFT], own[CYCLE], own[DUTY], own[LONG_REST]) < 0 and (driving or not rules.work_past_limits)
    return not stopped and min(own[BREAK], own[DRIVING], own[DAY_DRIVING], own[DAY_DUTY], own[WORKING]) >= 0


@inner
def pass_an_hour(rules, state, hour, worker, driving, time_off, recaps):
    """`worker` is -1 when the truck stands idle. False if a limit is passed."""
    for member in range(rules.crew):
        own = state[PERSON + member * COLUMNS :]
        spend(own, SHIFT)
        spend(own, HALF_SHIFT)
        if member == worker:
            if not be_on(rules, own, driving):
                return False
        elif not be_off(rules, own, worker >= 0 and rules.stands, not state[UNSTARTED]):
            return False
        own[CYCLE] += recaps[member, hour + 1] * own[UNRESTARTED]
        if (hour + 1 - rules.day_start) % 24 == 0:
            own[CYCLE] += own[YESTERDAY]
            own[TODAY], own[YESTERDAY] = 0, own[TODAY]
            own[DAY_DRIVING], own[DAY_DUTY] = rules.day_driving, rules.day_duty
    if state[UNSTARTED]:
        return True
    for timer in range(ROUTE, PERSON):
        spend(state, timer)
        if state[timer] < 0:
            return False
    if not state[TIMED_DONE]:
        state[ELAPSED], state[YOUTH] = state[ELAPSED] + 1, state[YOUTH] - 1
    is_free = worker < 0 and not rules.rests_paid and time_off[hour]
    state[UNPAID] -= rules.paid_by_time and not is_free
    if worker < 0 and not rules.rests_paid:
        state[REFUND] += rules.paid_by_time and not is_free
        standing = min(state[PERSON + OFF], state[PERSON + (rules.crew - 1) * COLUMNS + OFF])
        berth = min(state[PERSON + BERTH], state[PERSON + (rules.crew - 1) * COLUMNS + BERTH])
        if standing >= min(rules.rest, rules.restart) or berth >= rules.split_berth:
            state[UNPAID], state[REFUND] = state[UNPAID] + state[REFUND], 0
    return state[ELAPSED] <= rules.timed_until


@inner
def report_for_duty(rules, state, worker, kind, length, pairing):
    """End the worker's time off. `pairing` is 1 where it opens a split rest, and 2 where it completes one."""
    own = state[PERSON + worker * COLUMNS :]
    if own[OFF] >= rules.rest and not own[SETTLED]:
        return False
    if pairing:
        if (
            own[OFF] < rules.split_part
            or own[SHIFT] == FREE
            or not (pairs(rules, own) if pairing == 2 else own[SETTLED])
        ):
            return False
        if pairing == 2:
            own[SHIFT], own[DRIVING] = own[HALF_SHIFT], own[HALF_DRIVING]
        own[SHIFT] += own[OFF]
        own[HALF], own[HALF_IN_BERTH], own[SETTLED] = own[OFF], own[BERTH] >= rules.split_berth, pairing == 2
        own[HALF_SHIFT], own[HALF_DRIVING] = rules.shift, rules.driving
    for member in range(rules.crew):
        other = state[PERSON + member * COLUMNS :]
        if member == worker or rules.stands:
            other[SHIFT], other[OFF] = min(other[SHIFT], rules.shift), 0
    if kind != WORK or not rules.service_is_break:
        if own[NOT_DRIVING] >= rules.last_part and own[NOT_DRIVING] + own[PIECES] >= rules.whole:
            own[BREAK], own[PIECES] = rules.break_after, 0
        elif own[NOT_DRIVING] >= rules.part and own[BREAK] < rules.break_after:
            own[PIECES] += own[NOT_DRIVING]
        own[NOT_DRIVING] = 0
    if own[UNWORKED] and own[PAUSE] >= rules.work_pause and length:
        own[PAUSED] = min(own[PAUSED] + own[PAUSE], max(rules.first_total, rules.second_total))
    own[BERTH] = own[PAUSE] = state[REFUND] = state[UNSTARTED] = 0
    return (kind != DRIVE or own[INSPECTED] >= 0) and (length > 0 or within_limits(rules, own, False))


@inner
def may_end(rules, state):
    for member in range(rules.crew):
        own = state[PERSON + member * COLUMNS :]
        if owes_breaks(rules, own) or not (own[SETTLED] or pairs(rules, own)):
            return False
    return True


@inner
def as_good(one, other, size):
    for column in range(size):  # noqa: SIM110 (numba compiles no generators)
        if one[column] < other[column]:
            return False
    return True


@inner
def keep(states, new, size, front):
    """Add a state to a front, whose first entry is its length. False if it is not worth keeping."""
    for position in range(1, front[0] + 1):
        if as_good(states[front[position]], states[new], size):
            return False
    kept = 0
    for position in range(1, front[0] + 1):
        if not as_good(states[new], states[front[position]], size):
            kept += 1
            front[kept] = front[position]
    front[0] = min(kept + 1, WIDTH)
    front[front[0]] = new
    return True


@inner
def make_move(rules, state, hour, move, worker, pairing, step, time_off, recaps):
    """The hours that it takes, or -1 if it is not legal."""
    length, kind = 1, WORK
    if move == TIMED:
        if state[TIMED_DONE] or state[UNSTARTED] or state[ELAPSED] < rules.timed_from:
            return -1
        length, state[TIMED_DONE], state[ELAPSED], state[YOUTH] = rules.timed_length, 1, 0, 0
        state[UNPAID] += length * rules.paid_by_time * (rules.rests_paid and not rules.timed_paid)
    elif move == INSPECT:
        if state[PERSON + worker * COLUMNS + INSPECTED] >= 0 or time_off[hour] or (state[UNSTARTED] and rules.briefed):
            return -1
        state[PERSON + worker * COLUMNS + INSPECTED] += 1
    elif move != IDLE:
        length, kind = step.length, step.kind
        if step.ends_transit >= 0:
            state[TRANSIT + step.ends_transit] = FREE
        if step.transit_slot >= 0:
            state[TRANSIT + step.transit_slot] = step.transit_limit
        state[TRIP] = min(state[TRIP], step.trip_limit)
    on_duty = move >= 0 or move == INSPECT
    if hour + length > rules.horizon or (on_duty and not report_for_duty(rules, state, worker, kind, length, pairing)):
        return -1
    for now in range(hour, hour + length):
        if not pass_an_hour(rules, state, now, worker if on_duty else -1, kind == DRIVE, time_off, recaps):
            return -1
    if move >= 0 and step.ends_trip:
        state[TRIP] = FREE
    return length


@inner
def latest_starts(rules, steps, late, time_off, latest):
    """Strike out the starts that overlap time off, or leave no time for the later steps."""
    latest[len(steps)] = rules.horizon
    for index in range(len(steps) - 1, -1, -1):
        step, latest[index] = steps[index], -1
        for hour in range(rules.horizon + 1):
            fits = step.earliest <= hour and hour + step.length <= min(latest[index + 1], step.latest_end)
            for now in range(hour, min(hour + step.length, rules.horizon)):
                fits = fits and not time_off[now]
            if not fits or (step.length == 0 and hour > 0 and time_off[hour] and time_off[hour - 1]):
                late[index, hour] = -1
            if late[index, hour] >= 0:
                latest[index] = hour


@njit(cache=True)
def best_timetable(all_rules, first, steps, late, price, time_off, recaps, states, trail, fronts):
    """The moves as rows of (hour, move, worker), last first, after a row with the hour at which the route ends.

    `late` and `price` are by step and hour of its start; a negative lateness forbids that start. Empty if illegal.
    """
    rules, last = all_rules[0], len(steps)
    size, latest = PERSON + rules.crew * COLUMNS, np.empty(last + 1, np.int64)
    latest_starts(rules, steps, late, time_off, latest)
    fronts[: rules.horizon + 1, : last + 1, 0] = 0
    states[0], used, best, least, end = first, 1, -1, np.inf, 0
    for member in range(rules.crew):
        refill(rules, states[0, PERSON + member * COLUMNS :])
    keep(states, 0, size, fronts[rules.ready, 0])
    for hour in range(rules.ready, rules.horizon + 1):
        for index in range(last + 1):
            front = fronts[hour, index]
            for parent in front[1 : front[0] + 1] if hour <= latest[index] else front[:0]:
                old = states[parent]
                if index == last and may_end(rules, old):
                    cost = rules.overtime * max(0, -old[UNPAID] - rules.guaranteed) - old[THRIFT]
                    if cost - 1e9 * old[PUNCTUAL] < least:
                        best, least, end = parent, cost - 1e9 * old[PUNCTUAL], hour
                    continue
                for move in (IDLE, INSPECT, TIMED, index):
                    if move == index and (index == last or late[index, hour] < 0):
                        continue
                    if (move == INSPECT and not rules.inspection) or (move == TIMED and old[TIMED_DONE]):
                        continue
                    on_duty = move >= 0 or move == INSPECT
                    for choice in range(rules.crew * (3 if rules.split_part < FREE else 1) if on_duty else 1):
                        new, worker = states[used], choice % rules.crew
                        for column in range(size):
                            new[column] = old[column]
                        step = steps[min(index, last - 1)]
                        took = make_move(rules, new, hour, move, worker, choice // rules.crew, step, time_off, recaps)
                        if move == index:
                            new[PUNCTUAL] -= late[index, hour]
                            new[THRIFT] -= price[index, hour]
                        onward = index + (move == index)
                        fits = took >= 0 and hour + took <= latest[onward] and used + 1 < len(states)
                        if fits and keep(states, used, size, fronts[hour + took, onward]):
                            trail[used, 0], trail[used, 1], trail[used, 2], trail[used, 3] = hour, move, worker, parent
                            used += 1
    moves = [(np.int64(end), np.int64(IDLE), np.int64(0))]
    if best < 0:
        return moves[:0]
    while best > 0:
        if trail[best, 1] != IDLE:
            moves.append((trail[best, 0], trail[best, 1], trail[best, 2]))
        best = trail[best, 3]
    return moves


def scratch(most_steps=80, most_states=300_000):
    """The last three arguments of `best_timetable`."""
    states = np.empty((most_states, PERSON + 2 * COLUMNS), np.int16)
    return states, np.empty((most_states, 4), np.int64), np.empty((HOURS + 1, most_steps, WIDTH + 1), np.int32)
