"""Each hard case again, reached by another field or under other rules. The road is that of `tests/line.py`."""

import pytest

from tests.line import at, driver, load, problem, solved, stop, story, tours
from tests.rules.test_carrier_rules import OFFICE_HOURS, US, earliest_delivery_is, hauled, start_of
from tests.rules.test_hard_cases import edited_roads

EU, CANADA = {"rules": "eu_561"}, {"rules": "ca_70_7"}
SPENT = {"drive_left_min": 0, "shift_left_min": 0}
WEEKDAYS = {
    "timezone": "UTC",
    "opening_hours": [{"from": "08:00", "to": "17:00", "days": ["mon", "tue", "wed", "thu", "fri"]}],
}
INSPECTED = {"work_rules": [{"id": "R", "extends": "us_70_8", "pre_trip_min": 30}]}
FRIDAY = 4 * 24


@pytest.mark.parametrize("held", ["committed", "reserved"])
def test_a_late_pickup_waits_out_the_weekend(held):
    late = driver(available_from=at(FRIDAY + 16), **{held: ["L"]})
    plan = solved(problem([late], [load("L", stop("B", FRIDAY + 9, FRIDAY + 12), "C")], {"B": WEEKDAYS}))
    assert start_of(plan, "pickup") == 7 * 24 + 8


def test_lateness_at_a_price_also_waits_for_the_site_to_open():
    delivery = stop("C", 9, 15) | {"late": {"max_min": 24 * 60, "per_hour": 1}}
    plan = solved(problem([driver(available_from=at(12))], [load("L", "A", delivery)], {"C": OFFICE_HOURS}))
    assert (start_of(plan, "delivery"), plan.summary.cost) == (32, 600 + 17)


def test_an_appointment_up_to_opening_time_is_kept_whole():
    assert hauled({"available_until": at(7)}, load("L", "A", stop("B", 5, 8)), {"B": OFFICE_HOURS})


def test_a_later_opening_is_tried_because_it_moves_the_shift():
    hours = {"timezone": "UTC", "opening_hours": [{"from": "00:00", "to": "00:30"}, {"from": "06:00", "to": "07:00"}]}
    freight = [load("L", stop("A", 0, 7), stop("C", 13), outsource_cost=900)]
    given = problem([driver(home="B", hours=US, available_until=at(19))], freight, {"A": hours})
    summary = solved(given).summary
    assert summary.cost == 500 and summary.lower_bound <= 500


@pytest.mark.parametrize(
    ("costs", "fields"),
    [
        ({"per_hour": 20, "guaranteed_min": 480, "overtime_per_hour": 900}, {"hours": EU}),
        ({"per_hour": 90}, {"time_off": [{"from": at(20), "to": at(90), "location": "A"}]}),
        ({"per_hour": 90}, {"hours": US | {"cycle_left_min": 0}}),
        ({"fixed": 1e7}, {}),
        ({"per_load": [1e6]}, {}),
        ({"per_weight_distance": 50}, {}),
        ({"per_stop": 1e6}, {}),
        ({"revenue_share": 1}, {}),
    ],
)
@pytest.mark.parametrize("shared", [False, True])
def test_coverage_outranks_cost_whatever_the_pay(costs, fields, shared):
    freight = [load("L", stop("A", 0), stop("B", 96, 120), size={"weight": 40_000}, revenue=1e6, shared=shared)]
    assert solved(problem([driver(costs=costs, **fields)], freight)).summary.uncovered == 0


@pytest.mark.parametrize("shared", [False, True])
def test_short_of_trucks_what_counts_is_revenue_less_cost(shared):
    terms = {"shared": shared, "size": {"pallets": 1}, "quantity": 2}
    freight = [load("far", stop("A", 0, minutes=0), "E", revenue=2500, **terms)]
    freight += [load("near", stop("A", 0, minutes=0), "B", revenue=900, **terms)]
    plan = solved(problem([driver(count=3, capacity={"pallets": 1})], freight))
    assert [(each.load, each.quantity) for each in plan.unassigned] == [("far", 1)]


@pytest.mark.parametrize(
    "price", [{"outsource_cost": 1e9}, {"optional": True, "revenue": 999_999_999}, {"revenue": 1e9}]
)
@pytest.mark.parametrize("due", [1, 99])
def test_a_token_price_hides_no_waste_whether_or_not_its_load_is_hauled(price, due):
    drivers = [driver(name, name) for name in "ABCD"]
    freight = [load(name, stop(name, 0, 20), name) for name in "ABCD"]
    freight.append(load("token", "A", stop("B", 0, due), **price))
    assert sum(route.cost for route in solved(problem(drivers, freight)).routes) == 200 * (due > 1)


def test_reloading_is_no_way_round_max_trips():
    freight = [load(f"L{n}", "A", "B", shared=True, size={"pallets": 1}) for n in range(3)]
    assert solved(problem([driver(capacity={"pallets": 2}, max_trips=1)], freight)).summary.uncovered == 1


def test_eu_work_past_nine_hours_has_paused_for_three_quarters():
    freight = load("L", stop("A", 0, minutes=330), stop("B"), via=[stop("A", minutes=150)])
    assert start_of(solved(problem([driver(home=None, hours=EU)], [freight])), "delivery") == 5.5 + 2.5 + 2 + 0.75


@pytest.mark.parametrize(
    ("hours", "more", "left"),
    [
        (US | SPENT | {"cycle_left_min": 0, "off_duty_min": 30 * 60}, {}, 4),
        (EU | SPENT | {"off_duty_min": 9 * 60}, {}, 2),
        (CANADA | SPENT | {"off_duty_min": 7 * 60, "day_drive_left_min": 780, "day_duty_left_min": 840}, {}, 1),
        (US | SPENT | {"off_duty_min": 20 * 60}, {}, 0),
        ({"rules": "R", **SPENT, "off_duty_min": 20 * 60}, INSPECTED, 0.5),
    ],
)
def test_any_time_off_duty_that_is_under_way_goes_on(hours, more, left):
    assert earliest_delivery_is(left + 2, {"hours": hours}, stop("A", 0, 9, minutes=0), "B", **more)


def test_a_rested_driver_who_begins_with_an_inspection_leaves_no_sooner_than_pays():
    rested = driver(home=None, hours={"rules": "R", "off_duty_min": 900}, costs={"per_hour": 10})
    plan = solved(problem([rested], [load("L", stop("B", 30), "C")], **INSPECTED))
    assert plan.summary.cost == 10 * (0.5 + 2 + 1 + 4 + 1)


def test_the_inspection_is_made_while_waiting_for_an_appointment():
    assert earliest_delivery_is(20 + 1 + 2, {"hours": {"rules": "R"}}, stop("A", 20), "B", **INSPECTED)


@pytest.mark.parametrize("hours", [US | SPENT, US | {"cycle_left_min": 0}, CANADA | SPENT])
def test_two_names_for_one_place_need_no_driving_time(hours):
    freight = [load("L", stop("B", 0, 1), stop("A", 0, 2))]
    given = edited_roads(problem([driver(hours=hours)], freight), {(0, 1): 0, (1, 0): 0})
    assert solved(given).summary.uncovered == 0


@pytest.mark.parametrize("costs", [{"fixed": 100}, {"per_load": [80]}, {"per_distance": {"empty": 0, "loaded": 2}}])
def test_where_deadhead_is_free_it_is_still_kept_down(costs):
    drivers = [driver(name, name, home=None, costs=costs) for name in "DCA"]
    freight = [load(origin, stop(origin, 30), destination) for origin, destination in ("AB", "CD", "DE")]
    assert solved(problem(drivers, freight)).summary.empty_distance == 0


@pytest.mark.parametrize(("cell", "words"), [((0, 1), "from A to B"), ((2, 0), "from C to A")])
def test_no_road_to_the_pickup_or_back_home_is_named(cell, words):
    plan = solved(edited_roads(problem([driver()], [load("L", "B", "C")]), {cell: None}))
    assert f"No road leads {words}" in plan.unassigned[0].reason


def test_a_window_that_opens_during_time_off_is_served_after_it():
    off = driver(hours=US, time_off=[{"from": at(40), "to": at(45)}], aboard=["L"], home=None)
    plan = solved(problem([off], [load("L", "A", stop("B", 41, 42))]))
    assert (start_of(plan, "delivery"), plan.summary.late_min) == (45, 180)


@pytest.mark.parametrize(
    ("fields", "places"),
    [({"time_off": [{"from": at(10), "to": at(20)}]}, None), ({}, {"C": {"no_driving": [[at(10), at(20)]]}})],
)
def test_a_perishable_load_is_picked_up_after_what_would_hold_it_up(fields, places):
    freight = [load("first", stop("A", 0), "B"), load("L", "B", stop("C", 21, 40), max_transit_min=360)]
    assert tours(solved(problem([driver(home=None, **fields)], freight, places))) == {"D1": ["first", "L"]}


def test_a_driver_paid_by_tariff_also_takes_a_load_home():
    weekend = driver(time_off=[{"from": at(8), "to": at(40), "location": "A"}], costs={"tariff": "T"})
    tariffs = [{"id": "T", "fares": [{"area": "X", "measure": "stops", "fixed": 70}]}]
    given = problem([weekend], [load("L", stop("B", 2), stop("C", 50))], {"C": {"area": "X"}}, tariffs=tariffs)
    assert solved(given).summary.cost == 70


def test_home_time_keeps_its_bound_where_the_way_by_home_is_a_shortcut():
    weekend = driver(start="B", time_off=[{"from": at(8), "to": at(40), "location": "B"}])
    given = edited_roads(problem([weekend], [load("L", stop("A", 2), stop("C", 50))]), {(0, 2): 900})
    summary = solved(given).summary
    assert summary.cost == 600 and 0 < summary.lower_bound <= 600


def test_a_day_off_in_canadas_second_cycle_is_taken_during_a_long_wait():
    # After 2 more hours on duty 24 off are due. The wait for the pickup is 22.
    hours = {"rules": "ca_120_14", "long_rest_left_min": 180}
    assert hauled({"hours": hours}, load("L", stop("B", 24, 30), stop("C", 0, 31)))


def test_recurring_bans_and_a_load_without_windows():
    nights = {"timezone": "UTC", "recurring_no_driving": [{"from": "02:00", "to": "05:00"}]}
    plan = solved(problem([driver(available_until=at(40))], [load("L", "A", "B")], {"B": nights}))
    assert story(plan.routes[0])[-1][2] == 9


def test_local_times_go_by_the_coordinates_where_no_time_zone_is_stated():
    toronto = {"A": {"lat": 43.65, "lon": -79.38}}  # five hours behind
    nights = {"time_off": [{"from": "18:00", "to": "06:00"}]}
    assert earliest_delivery_is(11 + 2, nights, stop("A", 0, 20, minutes=0), "B", places=toronto)
    # The 13 hours of Monday begin at hour 5, and those of Tuesday at 29.
    assert earliest_delivery_is(29 + 9, {"hours": CANADA}, stop("A", 5), "E", places=toronto)
