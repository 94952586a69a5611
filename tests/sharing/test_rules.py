"""A carrier's rules hold for loads that ride together. A --100-- B --100-- C --100-- D, at a dollar a mile."""

import pytest

from haulplan import solve
from haulplan.samples import generate
from tests.scenes import at
from tests.sharing.problems import item, on_the_line, truck

NEAR, FAR = truck("near"), truck("far", start="B")  # both loads cost 400 on either, and then these are added
FAR["costs"] = {"per_distance": 1, "fixed": 30}


def hauls(drivers, one, two=None, **fields):
    plan = solve(
        on_the_line(drivers, [item("one", "AB") | one, item("two", "AC") | (two or {})], **fields), time_limit=2
    )
    return {route.driver: sorted(route.load_ids) for route in plan.routes if route.load_ids}, plan.summary.cost


@pytest.mark.parametrize(
    ("near", "terms", "driver", "cost"),
    [
        ({}, {}, "near", 400),
        ({}, {"excluded_drivers": ["near"]}, "far", 430),
        ({}, {"preferred_drivers": ["far"], "other_driver_cost": 20}, "near", 420),
        ({}, {"preferred_drivers": ["far"], "other_driver_cost": 40}, "far", 430),
        ({"costs": {"per_distance": 1, "per_stop": 10}}, {}, "near", 420),
        ({"costs": {"per_distance": 1, "revenue_share": 0.5}}, {"revenue": 100}, "far", 430),
        ({"time_off": [{"from": at(1), "to": at(50)}], "available_until": at(52)}, {}, "far", 430),
    ],
)
def test_who_hauls_both(near, terms, driver, cost):
    assert hauls([NEAR | near, FAR], terms) == ({driver: ["one", "two"]}, cost)


def test_a_load_joins_one_that_is_reserved():
    assert hauls([NEAR, FAR | {"reserved": ["one"]}], {}) == ({"far": ["one", "two"]}, 430)


def test_the_way_to_the_depot_is_deadhead():
    dear = NEAR | {"costs": {"per_distance": 2}}
    assert hauls([dear, FAR | {"max_deadhead": 50}], {}) == ({"near": ["one", "two"]}, 800)


def test_a_perishable_load_does_not_sit_through_another_delivery():
    slow = {"delivery": {"location": "B", "service_min": 60}}
    open_route = NEAR | {"home": None}
    assert hauls([open_route], slow)[1] == 200
    assert hauls([open_route], slow, {"max_transit_min": 210})[1] == 300  # out to C first, and back to B


def test_the_higher_priority_gets_the_only_room():
    full = {"size": {"pallets": 10}}
    assert hauls([NEAR | {"max_trips": 1}], full, full | {"priority": 1})[0] == {"near": ["two"]}


def test_lateness_is_bought_where_that_keeps_loads_together():
    # Together, C is reached after 260 minutes: an hour late, for 50. A second truck would cost 200 more.
    slow = {"delivery": {"location": "B", "service_min": 60, "windows": [[at(0), at(2)]]}}
    due = {"location": "C", "windows": [[at(0), at(200 / 60)]], "late": {"max_min": 90, "per_hour": 50}}
    assert hauls([NEAR | {"count": 2}], slow, {"delivery": due}) == ({"near": ["one", "two"]}, 450)


def test_no_truck_of_the_distribution_sample_reloads_with_an_item_aboard():
    plan, reloads = solve(generate("distribution", loads=80, seed=1), time_limit=0.5), []
    for route in plan.routes:
        aboard, has_delivered = 0, False
        for activity in route.activities:
            reloads += [aboard] if activity.type == "pickup" and has_delivered else []
            aboard += (activity.type == "pickup") - (activity.type == "delivery")
            has_delivered = activity.type == "delivery" or (has_delivered and activity.type != "pickup")
    assert reloads and not any(reloads)
