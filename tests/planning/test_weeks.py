"""A driver who is entered once, with time off at home, is planned week after week."""

from datetime import timedelta

import pytest

import haulplan
from haulplan_app.demo.driving import drive
from haulplan_app.planning.snapshot import building as snapshot
from haulplan_app.plumbing.access.auth import Caller
from tests.scenes import MONDAY, Scene, at, driver, load, ok, pickups

WEEK, FRIDAY_EVENING = 168, 114  # hours
WEEKEND = [{"from": "fri 18:00", "to": "mon 00:00", "location": "A", "timezone": "UTC"}]
ENTERED_ONCE = driver(home="A", hours={"rules": "us_70_8"}, time_off=WEEKEND, max_loads=2, max_distance=700)


def standing(scene):
    return scene.get("drivers/D1/standing")["items"][0]


def tender(scene, week):
    """The week's whole allowance of loads. The last ends 300 miles from home."""
    names, monday = [f"out{week}", f"on{week}"], week * WEEK
    scene.set_clock(monday)
    scene.send(loads=[load(names[0], "AB", (monday + 1, monday + 2)), load(names[1], "BD", (monday + 50, monday + 60))])
    planned = scene.planned("drivers")["D1"]
    assert (planned["start"], planned["max_loads"], planned["max_distance"]) == ("A", 2, 700)
    ok(scene.api.patch("/v1/drivers/D1", json={"committed": names}))
    plan = scene.plan()
    assert (pickups(plan), plan["summary"]["late_min"]) == ({"D1": names}, 0)
    return plan


def test_with_an_eld(fleet):
    scene = Scene(fleet, [ENTERED_ONCE])
    for week in range(3):
        tender(scene, week)
        for hour in (week * WEEK + each for each in (30, 53, FRIDAY_EVENING, WEEK - 1)):
            before = snapshot.current(fleet.id)
            scene.set_clock(hour)
            routes = haulplan.solve(before.problem, time_limit=0).routes
            drive(Caller(fleet.id), before, routes, MONDAY + timedelta(hours=hour))
        assert (standing(scene)["location"], scene.get(f"loads/on{week}")["status"]) == ("A", "delivered")
        assert standing(scene)["hours"]["cycle_left_min"] == 4200


def test_with_word_of_the_stops_alone(fleet):
    scene = Scene(fleet, [ENTERED_ONCE])
    for week in range(3):
        stops = [each for each in tender(scene, week)["routes"][0]["activities"] if "load" in each]
        scene.set_clock(week * WEEK + 100)
        for stop in stops:
            ok(scene.post(f"loads/{stop['load']}/reports", stop=stop["type"], event="departed", at=stop["end"]))
        assert (standing(scene)["location"], standing(scene)["estimated"]) == ("D", False)
        scene.set_clock(week * WEEK + FRIDAY_EVENING - 4)  # the way home takes five hours
        assert (standing(scene)["location"], standing(scene)["estimated"]) == ("A", True)


@pytest.mark.parametrize(("report", "place"), [(None, "A"), ("C", "C")])
def test_a_truck_that_says_nothing_all_week_is_home_on_monday_unless_it_is_seen_elsewhere(fleet, report, place):
    scene = Scene(fleet, [ENTERED_ONCE])
    tender(scene, 0)
    scene.set_clock(WEEK + 1)
    if report:
        ok(scene.post("drivers/D1/reports", at=at(WEEK + 1), location=report))
    assert standing(scene)["location"] == place
