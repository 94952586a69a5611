"""What is legal, yet may be a slip in the data or a surprise in the plan. One warning for each kind, with a count."""

from collections.abc import Iterable, Iterator, Sequence

from haulplan.check.atlas import Atlas
from haulplan.check.replay import Verdict
from haulplan.model import PRESETS, Problem, Route
from haulplan.model.recurrence import stops_outside_opening_hours
from haulplan.wording import counted, duration, listed

_LIMITS = (
    "break_after_min",
    "max_driving_min",
    "max_shift_min",
    "max_cycle_min",
    "max_route_min",
    "max_work_min",
    "max_duty_min",
    "max_day_driving_min",
    "max_air_miles",
)


def some(noun: str, names: Iterable[str]) -> str:
    """`load L1`, or `7 loads (L1, L2, L3 and 4 more)`; nothing if there are none."""
    distinct = list(dict.fromkeys(names))
    if len(distinct) > 1:
        return f"{counted(len(distinct), noun)} ({listed(distinct)})"
    return f"{noun} {distinct[0]}" if distinct else ""


def problem_warnings(problem: Problem) -> Iterator[str]:
    """About an expanded problem, whatever its plan."""
    for rule in (_dropped_limits, _unknown_measures, _opening_hours, _preferences):
        yield from rule(problem)


def plan_warnings(atlas: Atlas, routes: Sequence[Route], verdicts: Sequence[Verdict]) -> Iterator[str]:
    """About these routes, and the drivers who have none."""
    judged = list(zip(routes, verdicts, strict=True))
    if who := some("driver", _left_away(atlas, {route.driver for route in routes})):
        yield f"Left away from home with no route: {who}. Set min_used to 1 to bring a driver home even without a load."
    if who := some("driver", (route.driver for route, verdict in judged if verdict.missed_time_off)):
        yield f"Time off is spent away from its location by {who}, whose own loads leave no way to get there."
    if what := some("load", (name for verdict in verdicts for name in verdict.overlong)):
        yield f"The max_transit_min is passed for {what}, which cannot leave the driver."
    if who := some("driver", (route.driver for route, verdict in judged if verdict.night_work)):
        most = duration(max(verdict.night_work for verdict in verdicts))
        yield f"The limit on a day with night work is passed by {who}, with up to {most} of work in 24 hours."
    if where := some("location", (name for verdict in verdicts for name in verdict.unpriced)):
        yield f"No fare fits a trip to {where}, so nothing is added to the trip's price there."
    sharing = [verdict for route, verdict in judged if atlas.drivers[route.driver].costs.revenue_share]
    if what := some("load", (name for each in sharing for name in each.hauled if each.loads[name].revenue is None)):
        yield f"No revenue is given for {what}, so the driver's revenue_share of it counts as 0."
    wary = [verdict for route, verdict in judged if atlas.drivers[route.driver].avoids]
    if where := some("location", (name for each in wary for name in each.arrivals if not each.locations[name].area)):
        yield f"No area is given for {where}, so drivers who avoid some areas are sent there."


def _left_away(atlas: Atlas, used: set[str]) -> Iterator[str]:
    for name, driver in atlas.drivers.items():
        if driver.count and name not in used and driver.end and driver.end != driver.start:
            way_home = atlas.leg(driver.start, driver.end)
            if way_home is None or way_home[0] > 0:
                yield name


def _dropped_limits(problem: Problem) -> Iterator[str]:
    for rules in problem.work_rules:
        preset = PRESETS.get(rules.id)
        dropped = [name for name in _LIMITS if getattr(preset, name, None) and name not in rules.model_fields_set]
        if dropped and any(driver.hours and driver.hours.rules == rules.id for driver in problem.drivers):
            yield (
                f"The rule set {rules.id} replaces the preset of that name, and drops its {listed(dropped)}. "
                f'Add "extends": "{rules.id}" to keep them.'
            )


def _unknown_measures(problem: Problem) -> Iterator[str]:
    limited = {measure for driver in problem.drivers for measure in driver.capacity}
    if not limited:
        return
    read = limited | {fare.measure for tariff in problem.tariffs for fare in tariff.fares}
    read |= {measure for location in problem.locations for measure in location.handling_min}
    read |= {"weight" for driver in problem.drivers if driver.costs.per_weight_distance}
    # A measure that only sets a price is no slip, so long as another of the load's is limited.
    unread = {
        load.id: load.size.keys() - (limited if limited.isdisjoint(load.size) else read)
        for load in problem.loads
        if not limited.issuperset(load.size)
    }
    if what := some("load", (name for name, measures in unread.items() if measures)):
        measures = listed(sorted(set().union(*unread.values())))
        yield f"The size in {measures} of {what} is not checked: capacities are given in {listed(sorted(limited))}."


def _opening_hours(problem: Problem) -> Iterator[str]:
    kept = stops_outside_opening_hours(problem.locations, problem.drivers, problem.loads)
    if what := some("load", (f"{load} at {place}" for load, place in kept)):
        yield f"An appointment at a location outside its opening hours was kept, for {what}."
    always_open = (each.id for each in problem.locations if each.finish_by_closing and not each.applied_hours)
    if where := some("location", always_open):
        yield f"There are no opening_hours at {where}, so finish_by_closing does nothing."


def _preferences(problem: Problem) -> Iterator[str]:
    choosy = [load for load in problem.loads if load.excluded_drivers or load.preferred_drivers]
    known = {driver.id for driver in problem.drivers} if choosy else set()
    named = (name for load in choosy for name in load.excluded_drivers + load.preferred_drivers)
    if who := some("driver", (name for name in named if name not in known)):
        yield f"Loads exclude or prefer {who}, whom the problem does not have."
    if what := some("load", (load.id for load in choosy if load.preferred_drivers and not load.other_driver_cost)):
        yield f"No other_driver_cost is given for {what}, so preferred_drivers makes no difference."
