"""Time off, who hauls what, lateness and pay. Towns lie on one road, and a mile takes 1.2 minutes."""

import pytest

from haulplan.check import Checker, Kind
from haulplan.model import Problem, Route, Unassigned
from tests.line import MILES, at, driver, load, problem, stop

HOME_ON_TUESDAY = {"from": at(24), "to": at(48), "location": "A"}
SHUT_AT_FIVE = {"timezone": "UTC", "opening_hours": [{"from": "08:00", "to": "17:00"}]}


def route(steps, start=0, place="A"):
    """Steps are `B` for a leg, `+L1`, `=L1` and `-L1` for a pickup, via and delivery of an hour, or hours off."""
    activities = []
    for step, *more in (each if isinstance(each, tuple) else (each,) for each in steps):
        if step in MILES:
            miles = abs(MILES[step] - MILES[place])
            fields, hours, place = {"type": "drive", "from": place, "to": step, "distance": miles}, miles / 50, step
        elif isinstance(step, str):
            kind = {"+": "pickup", "=": "via", "-": "delivery"}[step[0]]
            fields, hours = {"type": kind, "load": step[1:], "location": place}, 1
        else:
            fields, hours = {"type": "wait"}, step
        activities.append(fields | {"start": at(start), "end": at(start := start + hours)} | dict(*more))
    return Route.model_validate({"driver": "D1", "cost": 0, "activities": activities})


def verdict(steps, loads=None, places=None, begin=0, **fields):
    given = problem([driver(**fields)], loads or [load("L1", "A", "B")], places)
    return Checker().verdicts(given, [route(steps, begin, fields.get("start", "A"))])[0]


def kinds(*given, **fields):
    return {each.kind for each in verdict(*given, **fields).violations} - {Kind.ROUTE_COST}


ROUND_TRIP = ["+L1", "B", "-L1", "A"]  # 6 hours


def test_nothing_is_done_during_time_off():
    assert kinds(ROUND_TRIP, time_off=[{"from": at(6), "to": at(9)}]) == set()
    assert kinds(ROUND_TRIP, time_off=[{"from": at(5.9), "to": at(9)}]) == {Kind.TIME_OFF}
    assert kinds(["+L1", "B", 3, "-L1", "A"], time_off=[{"from": at(3), "to": at(6)}]) == set()


def test_time_off_with_a_location_is_spent_there_even_under_a_load():
    freight = [load("L1", "B", "C")]
    assert kinds(["B", "+L1", "A", 43, "C", "-L1", "A"], freight, time_off=[HOME_ON_TUESDAY]) == set()
    assert kinds(["B", "+L1", 45, "C", "-L1", "A"], freight, time_off=[HOME_ON_TUESDAY]) == {Kind.TIME_OFF}
    assert kinds(["B", "+L1", "A", "C", "-L1", "A"], freight, time_off=[HOME_ON_TUESDAY]) == {Kind.LEG}


def test_a_route_cannot_begin_after_time_off_that_was_due_elsewhere():
    away = {"start": "B", "home": "A", "begin": 48}
    assert kinds(["A", *ROUND_TRIP], time_off=[HOME_ON_TUESDAY], **away) == {Kind.TIME_OFF}
    assert kinds(["A", *ROUND_TRIP], time_off=[HOME_ON_TUESDAY], available_from=at(30), **away) == set()


def test_an_open_route_ends_where_the_next_time_off_is_spent():
    open_route = {"home": None, "time_off": [HOME_ON_TUESDAY]}
    assert (kinds(ROUND_TRIP, **open_route), kinds(ROUND_TRIP[:3], **open_route)) == (set(), {Kind.TIME_OFF})
    assert kinds(ROUND_TRIP[:3], begin=48, **open_route) == set()
    assert kinds(ROUND_TRIP[:3], available_until=at(24), **open_route) == set()


def test_a_route_of_held_loads_may_miss_the_place_but_not_the_time():
    held = {"reserved": ["L1"], "time_off": [HOME_ON_TUESDAY]}
    found = verdict(["+L1", "B", 45, "-L1", "A"], **held)
    assert [visit.place for visit in found.missed_time_off] == ["A"]
    assert kinds(["+L1", "B", 45, "-L1", "A"], **held) == set()
    assert kinds(["+L1", "B", 44, "-L1", "A"], **held) == {Kind.TIME_OFF}


def test_a_reserved_load_is_hauled_at_any_place_in_the_route_and_may_be_late():
    freight = [load("L1", "A", "B"), load("L2", "B", stop("A", 0, 5))]
    assert kinds(["+L1", "B", "-L1", "+L2", "A", ("-L2", {"late_min": 120})], freight, reserved=["L2"]) == set()
    assert kinds(ROUND_TRIP, freight, reserved=["L2"]) == {Kind.COMMITMENT}


def test_deadhead_is_limited_towards_a_pickup_but_not_on_the_way_home():
    steps, freight = ["B", "+L1", "C", "-L1", "A"], [load("L1", "B", "C")]
    assert (kinds(steps, freight, max_deadhead=100), kinds(steps, freight, max_deadhead=99)) == (set(), {Kind.DEADHEAD})
    assert kinds(steps, freight, max_deadhead=99, committed=["L1"]) == set()


def test_an_area_is_avoided_by_whole_steps_of_its_path():
    places = {"B": {"area": "US/NY/Kings"}}
    assert kinds(ROUND_TRIP, None, places, avoids=["US/NY"]) == {Kind.ELIGIBILITY}
    assert kinds(ROUND_TRIP, None, places, avoids=["US/N", "NY"]) == set()


def test_an_excluded_driver_may_not_haul_and_a_stranger_costs_more():
    assert kinds(ROUND_TRIP, [load("L1", "A", "B", excluded_drivers=["D1"])]) == {Kind.ELIGIBILITY}
    for preferred, cost in (("D1", 200), ("D2", 275)):
        freight = [load("L1", "A", "B", preferred_drivers=[preferred], other_driver_cost=75)]
        assert verdict(ROUND_TRIP, freight).cost == cost


def test_time_in_transit_runs_from_start_to_start():
    assert kinds(ROUND_TRIP, [load("L1", "A", "B", max_transit_min=180)]) == set()
    assert kinds(ROUND_TRIP, [load("L1", "A", "B", max_transit_min=179)]) == {Kind.TRANSIT}
    assert verdict(ROUND_TRIP, [load("L1", "A", "B", max_transit_min=179)], committed=["L1"]).overlong == ["L1"]


def late_load(closes, **terms):
    return [load("L1", "A", stop("B", 0, closes) | {"late": {"max_min": 60, "fixed": 50, "per_hour": 30} | terms})]


def test_lateness_has_its_price_up_to_its_limit():
    # The delivery starts at hour 3, on a route of 200 miles.
    assert [verdict(ROUND_TRIP, late_load(closes)).cost for closes in (3, 2.5, 2)] == [200, 265, 280]
    assert (kinds(ROUND_TRIP, late_load(2)), kinds(ROUND_TRIP, late_load(1.9))) == (set(), {Kind.WINDOW})
    assert kinds(["+L1", "B", ("-L1", {"late_cost": 50}), "A"], late_load(2)) == {Kind.WINDOW}


def test_a_held_load_pays_for_the_lateness_allowed_and_is_late_by_the_rest():
    steps = ["+L1", "B", ("-L1", {"late_min": 30, "priced_late_min": 60, "late_cost": 80}), "A"]
    found = verdict(steps, late_load(1.5), committed=["L1"])
    assert (found.cost, found.late_min, kinds(steps, late_load(1.5), committed=["L1"])) == (280, 30, set())


def test_a_late_stop_waits_for_opening_hours_and_is_late_from_its_own_window():
    freight, places = late_load(31.5), {"B": SHUT_AT_FIVE}  # due on Tuesday at 07:30
    assert kinds(ROUND_TRIP, freight, places, begin=28.75) == {Kind.WINDOW}
    assert (kinds(ROUND_TRIP, freight, places, begin=29), verdict(ROUND_TRIP, freight, places, 29).cost) == (set(), 265)


def test_work_ends_by_closing_time_where_the_location_asks():
    places = {"B": SHUT_AT_FIVE | {"finish_by_closing": True}}
    assert (kinds(ROUND_TRIP, None, places, 13), kinds(ROUND_TRIP, None, places, 13.1)) == (set(), {Kind.WINDOW})
    too_near_closing = [load("L1", "A", stop("B", 16.5, 16.75))]
    assert kinds(ROUND_TRIP, too_near_closing, places, 13.5) == {Kind.WINDOW}


def test_stops_are_paid_by_the_visit_and_loads_by_a_share():
    freight = [load(name, "A", "C", shared=True, revenue=1000) for name in ("L1", "L2")]
    freight[0]["via"] = [stop("B")]
    steps = ["+L1", "+L2", "B", "=L1", "C", "-L1", "-L2", "A"]
    assert verdict(steps, freight, costs={"per_stop": 40, "revenue_share": 0.25}).cost == 2 * 40 + 2 * 250


@pytest.mark.parametrize(("off", "time_off", "paid"), [(9, [], 15), (12, [], 6), (9, [(4, 8)], 11), (12, [(4, 8)], 6)])
def test_unpaid_rests_leave_out_whole_rests_and_time_off_but_not_waits(off, time_off, paid):
    fields = {"hours": {"rules": "us_70_8"}, "time_off": [{"from": at(a), "to": at(b)} for a, b in time_off]}
    steps = ["+L1", "B", off, "-L1", "A"]
    assert verdict(steps, costs={"per_hour": 1, "rests_paid": False}, **fields).cost == paid
    assert verdict(steps, costs={"per_hour": 1}, **fields).cost == 6 + off


def test_the_trip_so_far_counts_against_the_limits_on_a_trip():
    freight = [load("L1", "A", "B"), load("L2", "B", "A")]
    steps, aboard = ["B", "-L1", "+L2", "A", "-L2"], {"aboard": ["L1"], "trip_so_far": {"distance": 50}}
    assert kinds(steps, freight, max_trip_distance=150, **aboard) == set()
    assert kinds(steps, freight, max_trip_distance=149, **aboard) == {Kind.TRIP_LIMIT}


def test_a_truck_whose_trips_are_counted_does_not_reload_before_it_is_empty():
    freight = [load(name, "A", "B", shared=True) for name in ("L1", "L2", "L3")]
    steps = ["+L1", "+L2", "B", "-L1", "A", "+L3", "B", "-L2", "-L3", "A"]
    assert (kinds(steps, freight), kinds(steps, freight, max_trips=9)) == (set(), {Kind.TRIP_LIMIT})
    assert kinds(steps, freight, max_trips=9, reserved=["L3"]) == set()
    delivered_before = {"aboard": ["L1"], "trip_so_far": {"stops": 1}, "max_trips": 9}
    assert kinds(["+L2", "B", "-L1", "-L2", "A"], freight, **delivered_before) == {Kind.TRIP_LIMIT}


def test_a_late_held_load_waits_for_opening_hours():
    freight, held = [load("L1", "A", stop("B", 8, 16))], {"places": {"B": SHUT_AT_FIVE}, "aboard": ["L1"]}
    assert kinds(["B", ("-L1", {"late_min": 360}), "A"], freight, begin=20, **held) == {Kind.WINDOW}
    assert kinds(["B", ("-L1", {"late_min": 960}), "A"], freight, begin=30, **held) == set()


def test_null_in_the_matrices_is_no_road():
    given = problem([driver()], [load("L1", "A", "B")]).document()
    given["travel"]["distances"][1][0] = given["travel"]["minutes"][1][0] = None
    (found,) = Checker().verdicts(Problem.parse(given), [route(ROUND_TRIP)])
    assert "'B' to 'A' has no road" in found.violations[0].message


def test_the_revenue_of_uncovered_loads_is_lost_and_is_no_cost():
    given = problem([], [load("L1", "A", "B", revenue=250, quantity=2)])
    summary = Checker().summarize(given, [], [Unassigned(load="L1", quantity=2, outcome="uncovered")])
    assert (summary.cost, summary.lost_revenue) == (0, 500)
