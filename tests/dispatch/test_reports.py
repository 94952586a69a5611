from datetime import datetime, timedelta

import pytest

from tests.scenes import Scene, at, driver, load, ok, refusal

CLOCKS = {"drive_left_min": 300, "shift_left_min": 400, "break_left_min": 200, "cycle_left_min": 3000}


@pytest.fixture
def scene(fleet):
    holder = driver(committed=["L1"], hours={"rules": "us_70_8"}, home="A", max_loads=3)
    return Scene(fleet, [holder], [load(lane="AD", pickup=(0, 1), delivery=(0, 8)), load("L2", "DA", None)])


def test_a_load_is_picked_up_delivered_and_leaves_the_problem(scene):
    scene.set_clock(1)
    assert ok(scene.report("L1", "pickup", "arrived", 0))["status"] == "committed"
    assert ok(scene.report("L1", "pickup", "departed", 0.5))["status"] == "picked_up"
    assert scene.planned("drivers")["D1"]["aboard"] == ["L1"]
    scene.set_clock(7)
    assert ok(scene.report("L1", "delivery", "departed", 6))["status"] == "delivered"

    truck = scene.planned("drivers")["D1"]
    assert (truck["start"], truck["home"], truck["max_loads"], truck["min_used"]) == ("D", "A", 2, 1)
    assert list(scene.planned("loads")) == ["L2"]
    types = [each["type"].removeprefix("load.") for each in scene.history(load="L1")][2:]
    assert types == ["arrived", "departed", "picked_up", "departed", "delivered"]


def test_a_late_or_repeated_report_never_overwrites_a_newer_one(scene):
    scene.set_clock(7)
    newest = ok(scene.post("drivers/D1/reports", at=at(3), location="C", clocks=CLOCKS))
    for hours in (3, 2):
        stale = ok(scene.post("drivers/D1/reports", at=at(hours), location="B", clocks=CLOCKS | {"cycle_left_min": 1}))
        assert (stale["applied"], stale["revision"]) == (False, newest["revision"])

    ok(scene.report("L1", "delivery", "departed", 6))
    assert ok(scene.report("L1", "pickup", "departed", 0.5))["status"] == "delivered"
    assert not ok(scene.report("L1", "delivery", "departed", 5))["applied"]
    (truck,) = scene.get("drivers/D1")["trucks"]
    assert (truck["position"]["location"], truck["clocks"]) == ("D", CLOCKS)


def test_a_trip_is_retimed_from_where_the_truck_is_and_lateness_is_flagged(scene):
    scene.set_clock(0.5)
    ok(scene.report("L1", "pickup", "departed", 0.5))
    assert scene.plan()["summary"]["late_min"] == 0

    scene.set_clock(6)
    ok(scene.post("drivers/D1/reports", at=at(6), lat=40.001, lon=-88.1, clocks=CLOCKS))  # by B, 200 minutes out
    plan = scene.plan()
    assert plan["summary"]["late_min"] == 80
    assert plan["routes"][0]["activities"][0].items() >= {"from": "B", "to": "D", "start": at(6)}.items()
    (flag,) = scene.get("attention", kind="late")["items"]
    assert (flag["load"], flag["driver"], flag["minutes"]) == ("L1", "D1", 80)
    assert [each["data"]["flag"] for each in scene.history(type="load.flagged", load="L1")] == ["late"]


def test_by_great_circle_a_truck_starts_from_its_very_coordinates(fleet):
    scene = Scene(fleet, [{"id": "D1", "start": "A", "available_from": at(0)}], [load()], travel={})
    ok(scene.post("drivers/D1/reports", at=at(0), lat=40.5, lon=-89.25))
    assert scene.planned("drivers")["D1"].items() >= {"start": "@40.5,-89.25", "home": "A"}.items()
    assert scene.plan()["positions"] == [{"id": "@40.5,-89.25", "lat": 40.5, "lon": -89.25}]


def test_a_silent_loaded_truck_is_taken_to_have_been_driving(scene):
    scene.set_clock(1)
    ok(scene.report("L1", "pickup", "departed", 0.5))
    clocks = CLOCKS | {"break_left_min": 300}
    ok(scene.post("drivers/D1/reports", at=at(1), clocks=clocks))
    scene.set_clock(2)
    assert scene.planned("drivers")["D1"]["hours"] == {"rules": "us_70_8"} | {k: v - 60 for k, v in clocks.items()}

    ok(scene.post("drivers/D1/reports", at=at(2), duty="off_duty"))
    scene.set_clock(12)
    assert scene.planned("drivers")["D1"]["hours"].items() >= {"drive_left_min": 660, "cycle_left_min": 2940}.items()


def test_positions_alone_show_a_night_s_rest_and_the_driving_after_it(scene):
    scene.set_clock(14)
    ok(scene.report("L1", "pickup", "departed", 0.5))
    for hours, place in ((2.5, "B"), (3, "B"), (13, "B"), (14, "C")):
        ok(scene.post("drivers/D1/reports", at=at(hours), location=place))
    hours = scene.planned("drivers")["D1"]["hours"]
    # Loading, then driving until it was seen parked at 3, then the last hour: 4 hours on duty.
    assert (hours["drive_left_min"], hours["shift_left_min"], hours["cycle_left_min"]) == (600, 780, 3960)


def test_a_truck_that_arrived_in_time_stays_in_time_while_it_loads(scene):
    scene.set_clock(1.25)
    ok(scene.report("L1", "pickup", "arrived", 1))
    assert scene.planned("loads")["L1"]["pickup"]["service_min"] == 15
    assert scene.plan()["summary"]["late_min"] == 0


def test_a_load_aboard_owes_only_the_stops_that_it_has_not_made(fleet):
    scene = Scene(fleet, [driver(aboard=["L1"])], [load(lane="AD", via=[{"location": "B"}, {"location": "C"}])])
    ok(scene.report("L1", "via", "departed", 0, via=0))
    assert scene.planned("loads")["L1"]["via"] == [{"location": "C"}]


def test_a_delay_moves_the_start_and_runs_the_clocks(scene):
    ok(scene.post("drivers/D1/reports", at=at(0), clocks=CLOCKS, duty="on_duty"))
    for _ in range(2):
        ok(scene.post("drivers/D1/delay", minutes=45))
    truck = scene.planned("drivers")["D1"]
    assert (truck["available_from"], truck["hours"]["shift_left_min"]) == (at(1.5), 310)
    assert truck["hours"]["drive_left_min"] == 300


def test_reports_that_cannot_be_true_are_refused(scene):
    assert "ahead of the fleet's clock" in refusal(scene.report("L1", "pickup", "arrived", 1), 422)
    assert "no driver holds it" in refusal(scene.report("L2", "pickup", "arrived", 0), 409)
    assert "0 via stops" in refusal(scene.report("L1", "via", "arrived", 0), 422)
    assert "swapped" in refusal(scene.post("drivers/D1/reports", at=at(0), lat=-88.0, lon=40.0), 422)
    assert "needs duty" in refusal(scene.post("drivers/D1/reports", at=at(0), location="A", duty_since=at(0)), 422)
    assert "Nowhere" in refusal(scene.post("drivers/D1/reports", at=at(0), place="Nowhere at all, NV"), 422)

    ok(scene.api.patch("/v1/drivers/D1", json={"aboard": ["L1"], "committed": ["L2"]}))
    assert "earlier delivery" in refusal(scene.report("L2", "pickup", "departed", 0), 409)


def test_a_driver_who_keeps_to_the_plan_keeps_its_arrival_time_through_breaks_and_rests(fleet):
    """About 25 hours of driving, re-planned every few hours from positions and duty changes alone."""
    holder = driver(aboard=["L1"], hours={"rules": "us_70_8"}, costs={"per_distance": 1, "per_hour": 1})
    scene = Scene(fleet, [holder], [load(lane="AD", delivery=(0, 47))], travel={"speed": 12, "circuity": 1})
    *journey, delivery = scene.plan()["routes"][0]["activities"]
    west, east, whole = -90, -84.3, sum(each.get("distance", 0) for each in journey)
    driven = 0
    for activity in journey:
        begins, ends = (datetime.fromisoformat(activity[edge]) for edge in ("start", "end"))
        duty = "driving" if activity["type"] == "drive" else "off_duty"
        for share in (0, 0.9):
            now = (begins + share * (ends - begins)).isoformat()
            lon = west + (east - west) * (driven + share * activity.get("distance", 0)) / whole
            ok(scene.api.patch("/v1/settings", json={"clock": {"at": now}}))
            ok(scene.post("drivers/D1/reports", at=now, lat=40.0, lon=lon, duty=duty))
        driven += activity.get("distance", 0)
        arrival = scene.plan()["routes"][0]["activities"][-1]["start"]
        slip = datetime.fromisoformat(arrival) - datetime.fromisoformat(delivery["start"])
        assert abs(slip) < timedelta(minutes=1), activity


@pytest.mark.parametrize("arrival", [1, 1.01], ids=["in the same instant", "by a clock that is ahead"])
def test_a_departure_outranks_the_arrival_at_the_same_stop(scene, arrival):
    scene.set_clock(2)
    ok(scene.report("L1", "pickup", "arrived", arrival))
    ok(scene.report("L1", "pickup", "departed", 1))
    assert scene.get("drivers/D1")["trucks"][0]["duties"][-1]["duty"] == "driving"
    assert scene.planned("drivers")["D1"]["hours"]["drive_left_min"] == pytest.approx(600, abs=1)
