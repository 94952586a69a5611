"""What a legal plan has to mention. Towns lie on one road, and a mile takes 1.2 minutes."""

import pytest

from haulplan.check import Checker
from tests.check.test_terms import HOME_ON_TUESDAY, ROUND_TRIP, route
from tests.line import at, driver, load, problem, stop

FREIGHT = [load("L1", "A", "B")]
US = {"rules": "us_70_8"}


def warnings(drivers, loads=FREIGHT, routes=(), places=None, **fields):
    return Checker().warnings(problem(drivers, loads, places, **fields), list(routes))


def shifts(starts, steps, hours=US):
    """The warnings on one shift a day, with routes that start at these hours."""
    daily = driver(hours=hours, available_until=at(24), repeat={"times": len(starts), "every_days": 1})
    routes = [route(steps, start).model_copy(update={"driver": f"D1#{n}"}) for n, start in enumerate(starts, 1)]
    return warnings([daily], routes=routes)


def test_a_sound_plan_has_no_warnings():
    assert warnings([driver(hours=US), driver("idle")], routes=[route(ROUND_TRIP)]) == []


def test_repeated_shifts_that_pass_the_cycle_of_one_person():
    # Twelve hours a day: 60 by the sixth day, whose last drive ends at 72.
    (found,) = shifts(range(0, 7 * 24, 24), ROUND_TRIP * 2)
    assert "shifts of driver D1: D1#6 goes 2 h past the limit on time on duty in the cycle" in found
    assert shifts(range(0, 5 * 24, 24), ROUND_TRIP * 2) == []


def test_old_days_drop_out_of_the_cycle_of_repeated_shifts():
    assert shifts(range(0, 20 * 24, 24), ROUND_TRIP) == []  # 8 x 6 = 48


def test_repeated_shifts_with_too_little_rest_between_them():
    assert "D1#2 goes 30 min past the limit on the shift" in shifts([12.5, 24], ROUND_TRIP)[0]
    assert shifts([8, 24], ROUND_TRIP) == []


def test_a_rule_set_that_takes_the_id_of_a_preset_and_drops_its_limits():
    (found,) = warnings([driver(hours=US)], work_rules=[{"id": "us_70_8", "start_min": 15}])
    assert "drops its break_after_min, max_driving_min, max_shift_min and max_cycle_min" in found
    extending = {"id": "us_70_8", "extends": "us_70_8", "start_min": 15, "break_after_min": None}
    assert warnings([driver(hours=US)], work_rules=[extending]) == []


def test_sizes_that_no_truck_measures_are_counted_in_one_warning():
    heavy = [load(f"L{n}", "A", "B", size={"lbs": 60_000}) for n in range(30)]
    assert warnings([driver(capacity={"weight": 45_000})], heavy) == [
        "The size in lbs of 30 loads (L0, L1, L2 and 27 more) is not checked: capacities are given in weight."
    ]
    assert warnings([driver()], heavy) == []


def test_a_measure_that_only_sets_a_price_is_no_slip():
    freight = [load("L1", "A", "B", size={"pallets": 2, "weight": 9})]
    assert warnings([driver(capacity={"pallets": 26}, costs={"per_weight_distance": 1})], freight) == []
    assert "size in weight" in warnings([driver(capacity={"pallets": 26})], freight)[0]


def test_a_driver_left_away_from_home():
    (found,) = warnings([driver(start="C", home="A"), driver("open", home=None)])
    assert "no route: driver D1. Set min_used to 1" in found


@pytest.mark.parametrize(("start", "trips", "warned"), [(4, 2, True), (5, 2, False), (12, 2, True), (0, 1, False)])
def test_night_work_past_ten_hours(start, trips, warned):
    steps = [*ROUND_TRIP, 0.75] * trips
    found = warnings([driver(hours={"rules": "eu_561"})], routes=[route(steps, start)])
    assert ["up to 12 h of work in 24 hours" in each for each in found] == [True] * warned


@pytest.mark.parametrize(
    ("fields", "terms", "words"),
    [
        ({"reserved": ["L1"]}, {"max_transit_min": 60}, "max_transit_min is passed for load L1"),
        ({"reserved": ["L1"], "time_off": [HOME_ON_TUESDAY | {"location": "E"}], "home": None}, {}, "spent away"),
        ({"costs": {"revenue_share": 0.7}}, {}, "No revenue is given for load L1"),
        ({"avoids": ["US/NY"]}, {}, "No area is given for 2 locations (B and A)"),
        ({}, {"excluded_drivers": ["D9"]}, "driver D9, whom the problem does not have"),
        ({}, {"preferred_drivers": ["D1"]}, "No other_driver_cost is given for load L1"),
    ],
)
def test_terms_that_cannot_take_effect(fields, terms, words):
    (found,) = warnings([driver(**fields)], [load("L1", "A", "B", **terms)], [route(ROUND_TRIP)])
    assert words in found


def test_an_appointment_from_closing_time_stands_whole_and_is_mentioned_even_once_expanded():
    places = {"B": {"timezone": "UTC", "opening_hours": [{"from": "08:00", "to": "17:00"}]}}
    given = problem([driver()], [load("L1", "A", stop("B", 17, 20))], places)
    assert given.expanded().loads[0].delivery.windows == [(at(17), at(20))]
    assert "opening hours was kept, for load L1 at B" in Checker().warnings(given.expanded(), [])[0]
