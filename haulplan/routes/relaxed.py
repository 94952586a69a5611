"""Drivers whose routes the evaluator times *exactly*, and who can do all that the real ones can, for no more.

A bound is proven only if pricing misses no route. So a relaxed driver starts with no rule at all, and takes from the
real one only the fields listed here, for which the oracle has shown that trying every choice misses nothing. A field
that is added to DRIVER is relaxed until it joins a list. There are two kinds:

- A daily limit on driving and a cycle. Any rest can be put off until a limit forces it or the truck has to wait, and
  the clocks after it are then no worse. The evaluator tries each kind of rest at those very points.
- Those, with a shift window and an unsplit break that a stop provides, as in the US. The same argument holds, given
  that a rest is stretched as far as a later wait allows.

Dropping a limit never makes a legal route illegal or dearer. What *allows* more, such as a team, a recap or a split
rest, is matched by loosening the limits that it bears on.
"""

from dataclasses import replace

import numpy as np

from haulplan.native.jit import Array
from haulplan.network.hours import UNRULED
from haulplan.network.records import NEVER, NONE, Network
from haulplan.routes.commitments import MOST_RESERVED_ORDERED, held_stops, order_reserved
from haulplan.routes.evaluate import evaluate
from haulplan.routes.shortcuts import can_take_shortcuts, with_shortcuts
from haulplan.timing.labels import FULL, desk_for

_WHO = "index identity count min_used start home ready until first_bound end_bound end_held first_aboard end_aboard"
_CARGO = "max_distance max_loads max_trips max_trip_distance max_trip_stops max_deadhead shuns empties_first reserved"
_COSTS = "fixed per_distance per_second overtime guaranteed per_weight_distance first_pay end_pay tariff per_stop"
_MORE = "revenue_share end_row start_value trip_distance trip_stops late_allowed first_off end_off first_kept pace"
_DAILY = "max_driving stint rest max_cycle restart drive_left cycle_left off briefing debriefing"
_DURATION = "duration_matters max_duration max_route"
_EVERY_KIND = f"{_WHO} {_CARGO} {_COSTS} {_MORE} {_DAILY} {_DURATION}".split()
_SECOND_KIND = ["max_shift", "shift_left", "break_after", "break_left", "break_length", "break_part", "break_last_part"]
_SECOND_KIND += ["pause", "service_is_break"]
_RARE = 0.15  # of the stops. A few gates or prices for lateness are dropped rather than the shift window


def _may_keep_the_shift(net: Network) -> Array:
    drivers, gates = net.drivers, (net.locations["entry"] + net.locations["exit"]).any(axis=1)
    common = gates[net.stops["place"]].sum() > _RARE * len(net.stops)
    common |= net.stops["priced"].sum() > _RARE * len(net.stops)
    return (
        (not common)
        & drivers["service_is_break"]
        & drivers["work_past_limits"]
        & (drivers["break_length"] <= np.minimum(drivers["break_part"], drivers["break_last_part"]))
        & (drivers["break_length"] <= drivers["rest"])
        & (drivers["briefing"] + drivers["debriefing"] == 0)
        & (drivers["end_pattern"] == drivers["first_pattern"])
        & (drivers["end_off"] == drivers["first_off"])
        & (drivers["unpaid_from"] >= NEVER)
        & ~drivers["team"]
        & ~drivers["splits"]
    )


def _most_unpaid(net: Network) -> Array:
    unpaid = np.concatenate([[0], np.cumsum(net.timed_breaks["length"] * ~net.timed_breaks["paid"])])
    by_pattern = unpaid[net.patterns["end"]] - unpaid[net.patterns["first"]]
    spans = net.drivers[["first_pattern", "end_pattern"]].tolist()
    return np.array([by_pattern[first:end].max() if end > first else 0 for first, end in spans], np.int64)


def _drop(drivers: Array, chosen: Array, *names: str) -> None:
    for name in names:
        drivers[name][chosen] = UNRULED[name]


def _keep_the_shift(net: Network, drivers: Array, chosen: Array) -> None:
    real = net.drivers
    for name in _SECOND_KIND:
        drivers[name][chosen] = real[name][chosen]
    drivers["stop_is_break"], drivers["obeys_gates"] = chosen, ~chosen
    drivers["pays_lateness"][chosen] = False
    # Work before the first drive, which is dropped, could have been a break.
    early_work = (real["pre_trip"] > 0) | net.locations["exit"][real["start"]].any(axis=1)
    drivers["break_left"][chosen & early_work] = real["break_after"][chosen & early_work]
    _drop(drivers, (real["pre_trip"] > 0) | (real["credit"] > 0), "break_after", "break_left")
    # Under a shift that has begun, a later start moves where rests fall, which a label cannot show.
    moves = chosen & real["duration_matters"]
    drivers["shift_left"][moves] = real["max_shift"][moves]


def _allow_as_much(real: Array, drivers: Array) -> None:
    """Loosen the limits that teams, recaps and split rests bear on."""
    recaps = (real["own"]["end_recap"] > real["own"]["recap"]) | (real["cycle_days"] > 0)
    # Where a restart is no longer than a rest, resting is not the least that the cycle can need.
    short_restart = (real["restart"] <= real["rest"]) & (real["rest"] < NEVER)
    _drop(drivers, real["team"] | real["splits"] | recaps | short_restart, "max_cycle", "cycle_left")
    _drop(drivers, real["team"], "max_driving", "stint", "drive_left", "pace")
    # However rests are split, more than a day's driving holds a rest's worth of time off.
    drivers["rests_in_pieces"] = real["splits"]
    drivers["drive_left"][real["splits"]] = real["max_driving"][real["splits"]]


def _bound_the_pay(net: Network, drivers: Array) -> None:
    """Where a label cannot show the least duration, only time on duty is paid, and no duration is limited."""
    real = net.drivers
    unsure = (real["unpaid_from"] < NEVER) | real["splits"] | (real["end_off"] > real["first_off"])
    drivers["unpaid_from"][unsure & (real["overtime"].any(axis=1))] = 0
    drivers["unpaid_allowance"] = _most_unpaid(net) * ~unsure if len(net.patterns) else 0
    _drop(drivers, unsure, *_DURATION.split())
    drivers["pays_lateness"] &= ~drivers["duration_matters"]
    has_rules = np.minimum(drivers["drive_left"], drivers["cycle_left"]) < NEVER
    has_rules |= np.minimum(drivers["max_shift"], drivers["break_after"]) < NEVER
    drivers["obeys_bans"] = ~has_rules & ~drivers["duration_matters"]


def _lateness_is_least(net: Network, relaxed: Network) -> bool:
    """Whether no driver's held loads could be less late. If some could, another's might be later in as good a plan."""
    desk = desk_for(net)
    for driver in np.flatnonzero(net.drivers["late_allowed"] > 0).tolist():
        desk.move[0]["incomplete"] = False
        evaluate(relaxed, desk, driver, held_stops(net, driver), FULL)
        if desk.move[0]["incomplete"] or desk.totals[0]["late"] < net.drivers["late_allowed"][driver]:
            return False
    return not (net.drivers["reserved"][net.drivers["late_allowed"] > 0] > 0).any()


def relax(net: Network, *, keep_exact: bool = True, roughly: bool = False) -> Network:
    """The same network with relaxed drivers. Without `keep_exact`, all are relaxed to the first kind.

    `roughly` relaxes them as far as the completion estimates do: no cycle, no limit on distance, and a full day's
    driving after every stop. The bound is lower, but labelling then has little to search, whatever the fleet's size.
    """
    real, drivers = net.drivers, np.full(len(net.drivers), UNRULED)
    for name in _EVERY_KIND:
        drivers[name] = real[name]
    drivers["work_past_limits"], drivers["obeys_holds"] = True, False
    _keep_the_shift(net, drivers, _may_keep_the_shift(net) & (keep_exact and not roughly))
    _allow_as_much(real, drivers)
    # An open route is ended before its next time off, though the last briefing could also follow that.
    drivers["debriefing"][(real["home"] == NONE) & (real["end_off"] > real["first_off"])] = 0
    # Likewise, the gate at the place of some time off is always timed as on the way, never after or before the stay.
    drivers["obeys_gates"] &= real["end_off"] == real["first_off"]
    if roughly:
        _drop(drivers, drivers["index"] >= 0, "max_cycle", "cycle_left", "pace")
        _drop(drivers, drivers["until"] < NEVER, "max_distance")
        drivers["fresh_at_stops"] = drivers["max_driving"] < NEVER
    _bound_the_pay(net, drivers)
    relaxed = replace(with_shortcuts(net), drivers=drivers, bound_stops=net.bound_stops.copy())
    late = real["late_allowed"] > 0
    drivers["obeys_bound_windows"] = ~(late & drivers["duration_matters"]) & _lateness_is_least(net, relaxed)
    keepers = net.loads["keeper"][net.stops["load"]]
    relaxed.stops["closes"][(keepers != NONE) & ~drivers["obeys_bound_windows"][keepers] if len(real) else []] = NEVER
    for driver in np.flatnonzero(real["reserved"] > 1).tolist():
        order_reserved(relaxed, driver, by_cost=True)
    return relaxed


def can_prove(net: Network, drivers: Array) -> bool:
    """Whether pricing sees every route of these drivers.

    It starts from one order of the bound stops, and takes no way by some time off to be a shortcut.
    """
    records, choices = net.drivers[drivers], net.loads["first_drop"] - net.loads["first_stop"] > 1
    if np.isin(np.maximum(net.loads["driver"], net.loads["keeper"])[choices], drivers).any():
        return False
    if ((records["tariff"] != NONE) & (records["end_off"] > records["first_off"])).any():
        return False  # the oracle has found routes that pricing misses, under a tariff with time off
    if records["reserved"].max(initial=0) > (1 if len(net.visit_limits) else MOST_RESERVED_ORDERED):
        return False
    return can_take_shortcuts(net)
