"""Each rule of a carrier's week, through `solve`. Towns lie on one road: A 0, B 100, C 300, D 600 and E 1,100 miles.

A mile takes 1.2 minutes and costs 1, a stop takes an hour, and hour 0 is a Monday's midnight.
"""

import pytest

from tests.line import at, driver, load, problem, solved, stop, story, tours

US = {"rules": "us_70_8"}
OFFICE_HOURS = {"timezone": "UTC", "opening_hours": [{"from": "08:00", "to": "17:00"}]}


def start_of(plan, kind):
    return next(start for route in plan.routes for name, start, _ in story(route) if name == kind)


def hauled(fields, freight, places=None, **more):
    """Whether one driver on an open route hauls the load."""
    return not solved(problem([driver(home=None, **fields)], [freight], places, **more)).unassigned


def earliest_delivery_is(hour, fields, pickup, place, **more):
    meets, misses = (hauled(fields, load("L", pickup, stop(place, 0, due)), **more) for due in (hour, hour - 0.05))
    return meets and not misses


def test_a_day_off_at_home_is_kept_and_counts_as_rest():
    tired = {"hours": US | {"cycle_left_min": 120}, "time_off": [{"from": at(24), "to": at(48), "location": "A"}]}
    freight = [load("tue", stop("A", 30), "B", outsource_cost=900), load("wed", stop("A", 48), stop("C", 0, 55))]
    plan = solved(problem([driver(**tired)], freight))
    assert (tours(plan), plan.summary.cost) == ({"D1": ["wed"]}, 900 + 600)


def test_the_weekend_is_spent_at_home_with_the_load_aboard():
    weekends = [{"from": "fri 18:00", "to": "mon 06:00", "location": "A", "timezone": "UTC"}]
    freight = [load("L", stop("B", 4 * 24 + 14), stop("C", 7 * 24, 8 * 24))]
    plan = solved(problem([driver(hours=US, time_off=weekends)], freight))
    # Out to B, home, on to C from Monday 06:00, and home.
    assert (plan.summary.cost, start_of(plan, "delivery")) == (100 + 100 + 300 + 300, 7 * 24 + 12)
    assert [each.location for each in plan.routes[0].activities if each.time_off] == ["A"]


def test_one_persons_daily_shifts_share_a_cycle():
    # Each day's round trip to B is 6 hours on duty, and 14 are left.
    nights = [{"from": "18:00", "to": "06:00", "location": "A", "timezone": "UTC"}]
    daily = driver(hours=US | {"cycle_left_min": 14 * 60}, time_off=nights, available_until=at(66))
    freight = [load(f"L{day}", stop("A", 24 * day + 6), stop("B", 0, 24 * day + 9)) for day in range(3)]
    assert solved(problem([daily], freight)).summary.uncovered == 1


def test_a_recap_saves_the_restart():
    # Loading uses the last hour. At hour 5 comes back enough for the 6 to C; a restart would end at 35.
    clocks = US | {"cycle_left_min": 60}
    assert earliest_delivery_is(11, {"hours": clocks | {"recap": [{"at": at(5), "minutes": 400}]}}, stop("A", 0), "C")
    assert earliest_delivery_is(41, {"hours": clocks}, stop("A", 0), "C")


def test_split_sleeper_turns_a_wait_at_the_dock_into_part_of_a_rest():
    # 2 to B, 3 off, load at 5. Of the 10 to D, 9 fit with a break; then 7 in the berth, or 10 off, and the last 1.
    fields = {"hours": US | {"shift_left_min": 839}, "available_from": at(0)}
    freight = load("L", stop("B", 5), stop("D", 0, 6 + 9 + 0.5 + 7 + 1))
    assert hauled(fields | {"hours": fields["hours"] | {"split_sleeper": True}}, freight)
    assert not hauled(fields, freight)


def test_a_team_drives_without_stopping_to_rest():
    plan = solved(problem([driver(home=None, hours=US | {"team": True})], [load("L", stop("A", 0), stop("E", 0, 24))]))
    turns = {1: 0, 2: 0}
    for each in plan.routes[0].activities:
        turns[each.crew or 1] += (each.end - each.start).total_seconds() / 3600 * (each.type == "drive")
    assert turns == {1: 11, 2: 11}


def test_the_truck_is_inspected_each_morning():
    # Load 1, inspect, drive 8, rest 10, inspect, drive 4.
    rules = [{"id": "R", "extends": "us_70_8", "pre_trip_min": 15}]
    assert earliest_delivery_is(23.5, {"hours": {"rules": "R"}}, stop("A", 0), "D", work_rules=rules)


def test_canada_allows_twelve_hours_at_the_wheel_but_thirteen_a_day():
    canadian = {"hours": {"rules": "ca_70_7"}}
    assert earliest_delivery_is(13, canadian, stop("A", 0), "D")
    # Of the 22 to E, 13 on Monday. A rest of 8 ends at 22:00, but the other 9 wait for Tuesday.
    assert earliest_delivery_is(24 + 9, canadian, stop("A", 0), "E")


def test_a_reserved_load_leaves_the_truck_free_until_then():
    freight = [load("mon", stop("A", 8), "B"), load("fri", stop("A", 104), "B")]
    cheap = driver("D2", available_from=at(100), costs={"per_distance": 0.1})
    plan = solved(problem([driver(reserved=["fri"]), cheap], freight))
    assert (tours(plan), plan.summary.cost) == ({"D1": ["mon", "fri"]}, 400)


@pytest.mark.parametrize(
    ("near", "terms", "cost"),
    [
        ({}, {}, 400),
        ({}, {"excluded_drivers": ["near"]}, 600),
        ({"avoids": ["US/NY"]}, {}, 600),
        ({}, {"preferred_drivers": ["far"], "other_driver_cost": 150}, 550),
        ({}, {"preferred_drivers": ["far"], "other_driver_cost": 250}, 600),
    ],
)
def test_who_hauls_what(near, terms, cost):
    drivers = [driver("near", "B", **near), driver("far", "A")]
    assert solved(problem(drivers, [load("L", "B", "C", **terms)], {"C": {"area": "US/NY"}})).summary.cost == cost


def test_a_load_past_the_longest_deadhead_is_reached_by_way_of_another():
    far, link = load("far", "C", "D", outsource_cost=5000), load("link", "B", "C", outsource_cost=1)
    assert solved(problem([driver(home=None, max_deadhead=100)], [far])).summary.cost == 5000
    assert solved(problem([driver(home=None, max_deadhead=100)], [far, link])).summary.cost == 600


def test_one_load_of_a_higher_priority_outranks_two_that_pay_more():
    freight = [load("key", stop("A", 0), "D", priority=1, revenue=1)]
    freight += [load("out", stop("A", 0), "B", revenue=9000), load("back", stop("B", 4), "A", revenue=9000)]
    plan = solved(problem([driver()], freight))
    assert (tours(plan), plan.summary.lost_revenue) == ({"D1": ["key"]}, 18_000)


@pytest.mark.parametrize(("per_hour", "cost"), [(40, 200 + 50 + 20), (400, 300)])
def test_lateness_is_bought_where_it_is_cheaper_than_outsourcing(per_hour, cost):
    delivery = stop("B", 0, 2.5) | {"late": {"max_min": 60, "fixed": 50, "per_hour": per_hour}}
    summary = solved(problem([driver()], [load("L", "A", delivery, outsource_cost=300)])).summary
    assert (summary.cost, summary.late_min) == (cost, 0)


def test_work_that_would_run_past_closing_waits_for_the_morning():
    places = {"B": OFFICE_HOURS | {"finish_by_closing": True}}
    assert start_of(solved(problem([driver()], [load("L", stop("A", 13.5), "B")], places)), "delivery") == 32


def test_a_perishable_load_is_picked_up_late_enough():
    freight = [load("L", stop("A", 0, 20), stop("B", 16), max_transit_min=240)]
    assert 12 <= start_of(solved(problem([driver()], freight)), "pickup") <= 13


def test_pay_by_the_stop_and_by_share_of_revenue():
    drivers = [driver("owner", costs={"revenue_share": 0.5}), driver("company", costs={"per_stop": 200})]
    freight = [load("rich", stop("A", 0), "B", revenue=1000), load("drops", stop("A", 0), "C", revenue=700)]
    freight[1]["via"] = [stop("B")]
    # 200 for one stop and half of 700, against half of 1,000 and 400 for two stops.
    assert solved(problem(drivers, freight)).summary.cost == 550


def test_an_unpaid_rest_is_taken_in_place_of_a_paid_break():
    hourly = driver(hours=US, costs={"per_hour": 30, "rests_paid": False})
    assert solved(problem([hourly], [load("L", "A", "D")])).summary.cost == 30 * (24 + 2)
