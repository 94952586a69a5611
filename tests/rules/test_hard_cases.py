"""Kinds of problem that have broken a proof or a plan. The road and its figures are those of `tests/line.py`."""

import pytest

from haulplan import Problem
from tests.line import at, driver, load, problem, solved, stop, tours
from tests.rules.test_carrier_rules import OFFICE_HOURS, US, earliest_delivery_is, hauled, start_of


def test_a_later_window_is_tried_because_it_moves_the_shift():
    # From a pickup at 0 the 14 hours end before the way home from a delivery at 12. From 6 they do not.
    pickup = stop("A") | {"windows": [[at(0), at(0)], [at(6), at(7)]]}
    freight = [load("L", pickup, stop("B", 11.5), outsource_cost=900)]
    summary = solved(problem([driver(hours=US, available_until=at(16))], freight)).summary
    assert (summary.cost, summary.lower_bound) == (200, 200)


def test_a_token_price_hides_no_waste_on_the_other_routes():
    drivers = [driver(name, name) for name in "ABCD"]
    freight = [load(name, stop(name, 0, 20), name) for name in "ABCD"]
    freight.append(load("token", "A", "B", requires=["wings"], outsource_cost=999_999_999))
    assert sum(route.cost for route in solved(problem(drivers, freight)).routes) == 0


@pytest.mark.parametrize(("wait", "places"), [(60, None), (3, {"B": {"entry_min": 3000}})])
def test_an_hourly_driver_covers_a_load_however_long_it_waits(wait, places):
    freight = [load("L", stop("A", 0), stop("B", wait, 99))]
    assert solved(problem([driver(costs={"per_hour": 500})], freight, places)).summary.uncovered == 0


def test_short_of_trucks_the_load_that_pays_is_hauled():
    freight = [load("rich", stop("A", 0), "C", revenue=3000), load("poor", stop("A", 0), "B", revenue=150)]
    plan = solved(problem([driver()], freight))
    assert (tours(plan), plan.summary.cost, plan.summary.lost_revenue) == ({"D1": ["rich"]}, 600, 150)


def test_a_late_load_waits_for_the_site_to_open():
    given = problem(
        [driver(available_from=at(16), aboard=["L"])], [load("L", "A", stop("C", 9, 15))], {"C": OFFICE_HOURS}
    )
    plan = solved(given)
    assert (start_of(plan, "delivery"), plan.summary.late_min) == (32, 17 * 60)


def test_an_appointment_from_closing_time_is_kept_whole():
    assert hauled({"available_from": at(15)}, load("L", "A", stop("B", 17, 20)), {"B": OFFICE_HOURS})


def test_reloading_is_a_second_trip_with_a_second_fare():
    freight = [load(f"L{n}", "A", "B", shared=True, size={"pallets": 1}) for n in range(3)]
    van = driver(capacity={"pallets": 2}, costs={"per_distance": 1, "tariff": "T"})
    tariffs = [{"id": "T", "fares": [{"area": "X", "measure": "stops", "fixed": 70}]}]
    assert solved(problem([van], freight, {"B": {"area": "X"}}, tariffs=tariffs)).summary.cost == 400 + 2 * 70


def test_eu_work_pauses_by_its_sixth_hour():
    # Five hours of loading and two of driving.
    plan = solved(problem([driver(home=None, hours={"rules": "eu_561"})], [load("L", stop("A", 0, minutes=300), "B")]))
    assert 7.25 <= start_of(plan, "delivery") <= 7.5


def test_a_rest_under_way_goes_on():
    resting = {"hours": US | {"drive_left_min": 0, "shift_left_min": 0, "off_duty_min": 420}}
    assert earliest_delivery_is(3 + 1 + 2, resting, stop("A", 0, 9), "B")


def test_a_rest_is_taken_before_a_stop_that_is_late_anyway_where_that_makes_the_next_less_late():
    # The pickup is late from hour 0. Loading at once makes the delivery 1 + 10 + 2 late; resting first adds 10 more.
    spent = driver(hours=US | {"drive_left_min": 0, "shift_left_min": 0}, committed=["L"], home=None)
    assert solved(problem([spent], [load("L", stop("A", 0), stop("B", 0))])).summary.late_min == 13 * 60


def test_a_route_limit_is_met_by_resting_before_the_route_begins():
    begun = {"hours": US | {"drive_left_min": 60, "shift_left_min": 120}, "max_duration_min": 8 * 60}
    assert hauled(begun, load("L", stop("A", 0, 30), "C"))


def edited_roads(given, cells):
    document = given.document()
    for (row, column), value in cells.items():
        document["travel"]["distances"][row][column] = document["travel"]["minutes"][row][column] = value
    return Problem.parse(document)


def test_a_leg_of_no_length_needs_no_rest():
    spent = driver(hours=US | {"drive_left_min": 0, "shift_left_min": 0}, aboard=["L"], home=None)
    freight = [load("L", "A", stop("B", 0, 1), via=[stop("A")])]
    assert solved(edited_roads(problem([spent], freight), {(0, 1): 0})).summary.late_min == 0


def test_null_in_the_matrices_is_no_road():
    plan = solved(edited_roads(problem([driver()], [load("L", "A", "B"), load("M", "A", "E")]), {(0, 4): None}))
    assert (plan.summary.cost, plan.unassigned[0].reason) == (200, "No road leads from A to E.")


def test_with_no_costs_given_deadhead_is_kept_down():
    drivers = [driver(name, name, home=None, costs={}) for name in "DCA"]
    freight = [load(origin, origin, destination) for origin, destination in ("AB", "CD", "DE")]
    assert solved(problem(drivers, freight)).summary.empty_distance == 0


def test_hourly_pay_is_least_where_a_ban_lies_across_the_way():
    # Leaving at once would mean standing through the ban. From hour 10 it is 1 + 6 + 1 hours.
    hourly = driver(home=None, hours=US, costs={"per_hour": 10})
    places = {"C": {"no_driving": [[at(3), at(11)]]}}
    assert solved(problem([hourly], [load("L", stop("A", 0, 12), "C")], places)).summary.cost == 80


def test_hourly_pay_counts_a_short_wait_as_the_first_piece_of_a_break():
    # Two hours to B, whose second appointment is a quarter of an hour off; four to C, with the other 30 minutes.
    hourly = driver(home=None, hours={"rules": "eu_561"}, costs={"per_hour": 40})
    freight = [load("L", stop("A", 0, minutes=0), stop("C", minutes=0), via=[stop("B", 2.25, minutes=0)])]
    assert solved(problem([hourly], freight)).summary.cost == 40 * (2 + 0.25 + 4 + 0.5)


DAILY = {"hours": US, "available_until": at(24), "repeat": {"times": 7, "every_days": 1}}


@pytest.mark.parametrize(
    ("fields", "loads", "more", "words"),
    [
        (
            DAILY,
            [load(f"L{day}", stop("A", 24 * day, minutes=420), "B") for day in range(7)],
            {},
            "on duty in the cycle",
        ),
        (DAILY, [load("L0", stop("A", 17), "B"), load("L1", stop("A", 28.5), "B")], {}, "limit on the shift"),
        ({"hours": US}, [load("L", "A", "E")], {"work_rules": [{"id": "us_70_8", "start_min": 15}]}, '"extends"'),
        ({"capacity": {"weight": 45_000}}, [load("L", "A", "B", size={"lbs": 60_000})], {}, "size in lbs"),
        ({"home": "D"}, [], {}, "Set min_used to 1"),
        ({"hours": {"rules": "eu_561"}}, [load("L", stop("A", 0, minutes=300), stop("C", 0, 13))], {}, "night work"),
    ],
)
def test_what_is_legal_but_may_be_a_slip_is_warned_of(fields, loads, more, words):
    (warning,) = solved(problem([driver(**fields)], loads, **more)).warnings
    assert words in warning
