import pytest

from haulplan_app.planning.snapshot.concessions import explain
from tests.scenes import LOCATIONS, Scene, at, driver, load, pickups

EU = {"rules": "eu_561"}  # it plans no restart, so the cycle is all that there is


def test_a_driver_who_can_no_longer_be_home_in_time_is_sent_home_late(fleet):
    scene = Scene(fleet, [driver(home="D", min_used=1, available_until=at(10))])  # 5 hours from home
    scene.set_clock(5)
    assert scene.plan()["concessions"] == {}
    scene.set_clock(6)
    assert scene.plan()["concessions"] == {"D1": "home_late"}
    assert [(each["kind"], each["minutes"]) for each in scene.get("attention")["items"]] == [("late_home", 60)]


@pytest.mark.parametrize(
    ("stuck", "concession"),
    [
        (driver(home="D", min_used=1, hours=EU | {"cycle_left_min": 60}), "idle"),
        (driver(home="D", aboard=["L1"], hours=EU | {"cycle_left_min": 200}), "open_route"),
        (driver(home="D", aboard=["L1"], hours=EU | {"cycle_left_min": 60}), "left_out"),
    ],
)
def test_a_driver_with_no_legal_route_holds_up_nobody_else_and_recovers_with_new_hours(fleet, stuck, concession):
    scene = Scene(fleet, [stuck, driver("D2", "C")], [load(pickup=(0, 1), outsource_cost=1), load("L2", "CD")])
    plan = scene.plan()
    assert (plan["concessions"], pickups(plan)["D2"]) == ({"D1": concession}, ["L2"])
    assert plan["warnings"].count(explain("D1", concession)) == 1
    assert scene.get("attention")["items"][0].items() >= {"kind": "unplannable", "driver": "D1"}.items()

    scene.send(drivers=[stuck | {"hours": EU}])
    assert scene.plan()["concessions"] == {}


def test_commitments_past_a_location_s_limit_on_visits_leave_one_driver_out(fleet):
    scene = Scene(fleet, [driver(committed=["L1"]), driver("D2", committed=["L2"])], [load(), load("L2")])
    scene.send(locations=[LOCATIONS[1] | {"max_visits": 1}])
    assert scene.plan()["concessions"] == {"D2": "left_out"}
