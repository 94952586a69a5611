"""Where the planner takes a truck to stand: its clocks, the stop that it is at, and its tour."""

import pytest

from tests.scenes import LOCATIONS, Scene, at, driver, load, ok, refusal

US = {"rules": "us_70_8"}
SPENT = {"drive_left_min": 0, "shift_left_min": 60, "break_left_min": 300, "cycle_left_min": 3000}
FRESH = {"drive_left_min": 660, "shift_left_min": 840, "break_left_min": 480, "cycle_left_min": 4200}


def say(scene, hour, **facts):
    scene.set_clock(hour)
    return ok(scene.post("drivers/D1/reports", at=at(hour), **facts))


def hours(scene):
    return scene.planned("drivers")["D1"]["hours"]


def standing(scene):
    (item,) = scene.get("drivers/D1/standing")["items"]
    return item


def flags(scene, kind):
    return scene.get("attention", kind=kind)["items"]


def first(plan, kind):
    return next(each for each in plan["routes"][0]["activities"] if each["type"] == kind)


@pytest.mark.parametrize("told", ["each time", "by duty_since"])
def test_a_rest_goes_on_through_every_reading(fleet, told):
    scene = Scene(fleet, [driver(hours=US, aboard=["L1"])], [load()])
    if told == "each time":
        say(scene, 13, location="A", duty="off_duty", clocks=SPENT)
    since = {"duty_since": at(13)} if told == "by duty_since" else {}
    say(
        scene,
        22.45,
        location="A",
        duty="off_duty",
        clocks=SPENT | {"shift_left_min": 0, "break_left_min": 480},
        **since,
    )
    assert hours(scene)["off_duty_min"] == 567
    assert first(scene.plan(), "drive")["start"] == at(23)


def test_a_reading_that_shows_unreported_work_begins_the_rest_anew(fleet):
    scene = Scene(fleet, [driver(hours=US)])
    say(scene, 1, duty="off_duty", clocks=FRESH)
    say(scene, 20, duty="off_duty", clocks=SPENT)
    assert hours(scene) == US | SPENT


@pytest.mark.parametrize(("read_at", "left"), [(None, 30), (49, 30), (38, 660)])
def test_clocks_are_as_of_when_they_were_sent_unless_the_sender_says(fleet, read_at, left):
    scene = Scene(fleet)
    scene.set_clock(50)
    sent = US | {"drive_left_min": 30, "shift_left_min": 200} | ({"read_at": at(read_at)} if read_at else {})
    scene.send(drivers=[driver(hours=sent)])
    assert hours(scene)["drive_left_min"] == left
    assert (standing(scene)["hours_source"], standing(scene)["hours_at"]) == ("sent", at(read_at or 50))


def test_turning_an_option_on_does_not_bring_old_clocks_back(fleet):
    scene = Scene(fleet, [driver(hours=US)])
    say(scene, 5, duty="on_duty", clocks=SPENT)
    scene.send(drivers=[driver(hours=US | {"split_sleeper": True})])
    assert hours(scene) == US | SPENT | {"split_sleeper": True}


def test_clocks_that_no_rule_allows_are_mended_and_never_cost_the_position(fleet):
    scene = Scene(fleet, [driver(hours=US), driver("D2")])
    odd = {"drive_left_min": -12, "shift_left_min": 100, "cycle_left_min": 4800}
    answer = say(scene, 9, location="B", duty="sleeper", clocks=odd)
    assert [each.split()[0] for each in answer["warnings"]] == ["drive_left_min", "cycle_left_min", "The"]
    assert hours(scene) == US | {
        "drive_left_min": 0,
        "shift_left_min": 100,
        "break_left_min": 380,
        "cycle_left_min": 4200,
    }
    answer = ok(scene.post("drivers/D2/reports", at=at(9), location="C", clocks=odd))
    assert "passed over" in answer["warnings"][0]
    assert [each["start"] for each in scene.planned("drivers").values()] == ["B", "C"]


@pytest.mark.parametrize(("duty", "cycle"), [("yard_move", 4140), ("personal_conveyance", 4200)])
def test_a_move_under_these_statuses_is_no_driving(fleet, duty, cycle):
    scene = Scene(fleet, [driver(hours=US)], travel={})
    say(scene, 1, location="A", duty=duty)
    say(scene, 2, lat=40.1, lon=-90.0)
    assert (hours(scene)["drive_left_min"], hours(scene)["cycle_left_min"]) == (660, cycle)


def test_recaps_and_a_co_driver_are_kept_up_from_reports(fleet):
    scene = Scene(fleet, [driver(hours=US | {"team": True})])
    recap = [{"at": at(24), "minutes": 500}]
    say(scene, 1, duty="on_duty", crew=2, clocks=FRESH | {"cycle_left_min": 100}, recap=recap, co_driver_clocks=FRESH)
    say(scene, 3, duty="off_duty")
    scene.set_clock(25)
    assert (hours(scene)["cycle_left_min"], hours(scene)["co_driver"]["cycle_left_min"]) == (600, 4080)


def test_a_stop_does_not_wake_the_one_of_a_team_who_is_resting(fleet):
    scene = Scene(fleet, [driver(aboard=["L1"], hours=US | SPENT | {"team": True})], [load()])
    say(scene, 0, location="A", duty="driving", crew=2)
    scene.set_clock(2)
    ok(scene.report("L1", "delivery", "arrived", 1.75))
    assert hours(scene)["off_duty_min"] == 120


@pytest.mark.parametrize(("shift_left", "closes", "minutes"), [(105, 8, [5]), (105, 20, []), (200, 8, [])])
def test_a_stop_is_at_risk_if_the_hours_may_run_out_and_a_rest_would_make_it_late(fleet, shift_left, closes, minutes):
    clocks = US | {"drive_left_min": 300, "shift_left_min": shift_left}
    scene = Scene(fleet, [driver(aboard=["L1"], hours=clocks)], [load(delivery=(0, closes))])
    scene.plan()
    assert [each["minutes"] for each in flags(scene, "at_risk")] == minutes


def test_a_check_call_may_name_a_town(fleet):
    scene = Scene(fleet, [driver()], travel={})
    assert say(scene, 1, place="peoria il")["truck"]["position"]["place"] == "Peoria, IL"
    assert (standing(scene)["lat"], standing(scene)["lon"]) == pytest.approx((40.7, -89.6), abs=0.15)


def test_a_jump_that_no_truck_could_make_is_flagged_or_asked_about(fleet):
    scene = Scene(fleet, [driver(aboard=["L1"])], [load()])
    say(scene, 1, location="A")
    scene.set_clock(1.5)
    assert "30" in refusal(scene.post("drivers/D1/reports", at=at(1.5), location="D", ask_first=True), 409)
    assert standing(scene)["heard_at"] == at(1)
    (warning,) = say(scene, 1.5, location="D")["warnings"]
    assert warning in flags(scene, "implausible")[0]["message"]
    say(scene, 4, location="C")
    assert flags(scene, "implausible") == []


def test_two_clicks_do_not_deliver_a_load_without_asking(fleet):
    scene = Scene(fleet, [driver(committed=["L1"])], [load()])
    assert "picked up" in refusal(scene.report("L1", "delivery", "departed", 0, ask_first=True), 409)
    ok(scene.report("L1", "pickup", "arrived", 0, ask_first=True))
    assert "Work of 30 min" in refusal(scene.report("L1", "pickup", "departed", 0, ask_first=True), 409)
    assert len(ok(scene.report("L1", "pickup", "departed", 0))["warnings"]) == 1


def at_the_shipper(fleet, arrival, now, windows=((2, 3), (26, 27)), **place):
    stops = load()
    stops["pickup"] |= {"service_min": 120, "windows": [[at(a), at(b)] for a, b in windows]}
    scene = Scene(
        fleet, [driver(committed=["L1"], hours=US)], [stops], locations=[LOCATIONS[0] | place, *LOCATIONS[1:]]
    )
    scene.set_clock(now)
    ok(scene.report("L1", "pickup", "arrived", arrival))
    return scene


@pytest.mark.parametrize(("arrival", "ends"), [(0, 4), (2.5, 4.5)])
def test_work_at_a_stop_is_under_way_from_when_it_could_begin(fleet, arrival, ends):
    pickup = first(at_the_shipper(fleet, arrival, now=3.5).plan(), "pickup")
    assert (pickup["start"], pickup["end"], pickup.get("late_min")) == (at(3.5), at(ends), None)


def test_work_that_has_begun_outlasts_the_opening_hours(fleet):
    gate = {"timezone": "UTC", "opening_hours": [{"from": "02:00", "to": "03:00"}]}
    scene = at_the_shipper(fleet, 1, now=3.5, windows=[(0, 40)], **gate)
    assert first(scene.plan(), "pickup")["end"] == at(4)


def test_work_is_not_under_way_while_the_driver_is_off_duty(fleet):
    scene = at_the_shipper(fleet, 2.5, now=2.5, windows=[(2, 3)])
    say(scene, 2.5, duty="off_duty")
    scene.set_clock(4)
    pickup = first(scene.plan(), "pickup")
    assert (pickup["end"], pickup.get("late_min")) == (at(6), None)


def test_an_arrival_does_not_break_a_rest_that_the_clocks_show_to_go_on(fleet):
    scene = Scene(fleet, [driver(committed=["L1"], hours=US)], [load()])
    say(scene, 0, location="A", duty="off_duty", clocks=SPENT)
    scene.set_clock(6)
    ok(scene.report("L1", "pickup", "arrived", 4))
    say(scene, 6, location="A", duty="off_duty", clocks=SPENT | {"shift_left_min": 0})
    assert hours(scene)["off_duty_min"] == 360


def test_a_stop_that_was_reached_late_is_no_later_for_the_hours_spent_there_but_is_detention(fleet):
    scene = at_the_shipper(fleet, 3.5, now=4, windows=[(2, 3)])
    assert (scene.plan()["summary"]["late_min"], flags(scene, "detention")) == (30, [])
    scene.set_clock(8)
    assert scene.plan()["summary"]["late_min"] == 30
    assert [(each["load"], each["at"], each["minutes"]) for each in flags(scene, "detention")] == [("L1", at(5.5), 150)]


def test_a_truck_that_is_seen_far_from_the_stop_it_reached_has_made_it(fleet):
    scene = at_the_shipper(fleet, 2, now=2)
    say(scene, 6, location="B")
    assert scene.planned("drivers")["D1"]["aboard"] == ["L1"]
    assert "the pickup of L1" in flags(scene, "silent")[0]["message"]


def silent(fleet, travel=None):
    """Loads at A for half an hour, and is due at D, five hours on, by hour 6."""
    scene = Scene(
        fleet, [driver(hours=US)], [load(lane="AD", delivery=(0, 6))], **({"travel": travel} if travel else {})
    )
    ok(scene.post("loads/L1/assign", driver="D1"))
    return scene


ARCS = {
    "arcs": [{"from": a, "to": b, "distance": 100, "minutes": 100} for a, b in ("AB", "BC", "CD", "DC", "CB", "BA")]
}


@pytest.mark.parametrize("travel", [None, ARCS], ids=["matrices", "arcs"])
def test_a_truck_with_no_feed_follows_its_timetable_and_a_check_call_is_asked_for(fleet, travel):
    scene = silent(fleet, travel)
    scene.set_clock(3)
    assert first(scene.plan(), "delivery")["start"] == at(5.5)
    found = standing(scene)
    assert (found["estimated"], found["hours"]["drive_left_min"], round(found["lon"], 1)) == (True, 510, -87.2)
    assert "an estimate" in flags(scene, "silent")[0]["message"]

    ok(scene.report("L1", "pickup", "departed", 0.5))
    say(scene, 3, location="B")
    assert (standing(scene)["estimated"], flags(scene, "silent")) == (False, [])
    assert first(scene.plan(), "delivery")["late_min"] == 20


def test_a_delay_holds_a_silent_truck_where_it_had_got_to_until_it_is_ended(fleet):
    scene = silent(fleet)
    scene.set_clock(2)
    ok(scene.post("drivers/D1/delay", minutes=120))
    assert first(scene.plan(), "delivery")["start"] == at(7.5)
    assert [each["load"] for each in flags(scene, "late")] == ["L1"]
    scene.set_clock(2.25)
    assert ok(scene.post("drivers/D1/end-delay"))["applied"]
    scene.set_clock(4)
    assert first(scene.plan(), "delivery")["start"] == at(5.75)
    assert flags(scene, "late") == []

    ok(scene.post("drivers/D1/delay", minutes=5))
    scene.plan()
    assert [(each["load"], each["minutes"]) for each in flags(scene, "at_risk")] == [("L1", 10)]


def test_a_second_load_is_followed_only_from_when_it_was_accepted(fleet):
    scene = silent(fleet)
    scene.set_clock(20)
    scene.send(loads=[load("L2", "CA", (0, 40))])
    ok(scene.post("loads/L2/assign", driver="D1"))
    scene.set_clock(21)
    assert first(scene.plan(), "pickup")["start"] == at(20 + 100 / 60)
    assert [each["stop"] for each in standing(scene)["assumed_stops"]] == ["pickup", "delivery"]


def test_a_truck_that_reports_only_its_stops_is_taken_to_have_rested_between_them(fleet):
    minutes = [[400 * abs(a - b) for b in range(4)] for a in range(4)]
    travel = {"distances": minutes, "minutes": minutes}
    scene = Scene(fleet, [driver(committed=["L1"], hours=US)], [load(lane="AC")], travel=travel)
    scene.set_clock(26)
    ok(scene.report("L1", "pickup", "departed", 0.5))
    ok(scene.report("L1", "delivery", "arrived", 26))
    assert hours(scene)["drive_left_min"] == 660 - (800 - 660)


@pytest.mark.parametrize(("lane", "hour", "left"), [("AD", 20, 660), ("AD", 23, 360), ("AA", 20, 660)])
def test_a_truck_that_turns_up_on_time_rested_where_its_timetable_said(fleet, lane, hour, left):
    """That has it drive at once, and rest at the delivery until it opens."""
    scene = Scene(fleet, [driver(committed=["L1"], hours=US)], [load(lane=lane, delivery=(20, 20))])
    scene.set_clock(hour)
    ok(scene.report("L1", "pickup", "departed", 0.5))
    ok(scene.report("L1", "delivery", "arrived", hour))
    assert hours(scene)["drive_left_min"] == left


def test_a_truck_out_of_service_leaves_the_plan_and_comes_back_where_it_stood(fleet):
    scene = silent(fleet)
    scene.set_clock(2)
    ok(scene.post("drivers/D1/out-of-service", reason="Turbo"))
    scene.send(loads=[load("L2", pickup=None)])
    assert scene.plan()["routes"] == []
    assert [each["load"] for each in flags(scene, "stranded")] == ["L1"]
    assert "Turbo" in flags(scene, "out_of_service")[0]["message"]
    assert "out of service" in refusal(scene.post("loads/L2/assign", driver="D1"), 409)
    scene.set_clock(5)
    ok(scene.post("drivers/D1/back-in-service"))
    assert first(scene.plan(), "delivery")["start"] == at(8.5)


def delivered_far_from_home(fleet, **fields):
    holder = driver(committed=["L1"], home="A", available_until=at(8), **fields)
    scene = Scene(fleet, [holder], [load(lane="AD"), load("L2", "DA", None)])
    scene.set_clock(10)
    ok(scene.report("L1", "pickup", "departed", 0.5))
    ok(scene.report("L1", "delivery", "departed", 6))
    return scene


def test_a_driver_whose_time_is_up_is_sent_home_and_flagged(fleet):
    scene = delivered_far_from_home(fleet)
    assert [(each["type"], each["to"]) for each in scene.plan()["routes"][0]["activities"]] == [("drive", "A")]
    assert [each["minutes"] for each in flags(scene, "late_home")] == [7 * 60]


def test_a_new_week_starts_where_the_record_says(fleet):
    scene = delivered_far_from_home(fleet, max_loads=1)
    scene.send(drivers=[driver(home="A", available_from=at(168), available_until=at(200), max_loads=1)])
    assert scene.planned("drivers")["D1"].items() >= {"start": "A", "max_loads": 1}.items()


def test_a_weekend_at_home_begins_the_limits_anew(fleet):
    weekend = [{"from": "fri 18:00", "to": "mon 00:00", "location": "A", "timezone": "UTC"}]
    scene = Scene(fleet, [driver(committed=["L1"], home="A", max_loads=2, time_off=weekend)], [load(lane="BA")])
    scene.set_clock(5)
    ok(scene.report("L1", "delivery", "departed", 5))
    assert scene.planned("drivers")["D1"]["max_loads"] == 1
    scene.set_clock(170)
    assert scene.planned("drivers")["D1"]["max_loads"] == 2
    assert standing(scene)["time_off"][0] == {"from": at(282), "to": at(336), "location": "A"}


def test_a_trip_s_limits_and_a_load_s_transit_count_from_the_pickup(fleet):
    scene = Scene(fleet, [driver(committed=["L1"], max_trip_min=600)], [load(lane="AD", max_transit_min=400)])
    scene.set_clock(3)
    ok(scene.report("L1", "pickup", "departed", 1))
    say(scene, 3, location="B")
    assert scene.planned("drivers")["D1"]["trip_so_far"] == {"distance": 100, "minutes": 150, "stops": 0}
    assert scene.planned("loads")["L1"]["delivery"]["windows"] == [[None, at(0.5 + 400 / 60)]]


def test_a_load_s_excluded_drivers_follow_their_shifts_and_trucks(fleet):
    drivers = [driver("day", available_until=at(12), repeat={"times": 2, "every_days": 1}), driver("pool", count=2)]
    scene = Scene(fleet, drivers, [load(excluded_drivers=["day", "pool", "gone"]), load("L2")])
    ok(scene.post("loads/L2/assign", driver="pool"))
    assert set(scene.planned("loads")["L1"]["excluded_drivers"]) == {"day#1", "day#2", "pool", "pool~1"}


def test_a_driver_who_is_late_for_the_weekend_goes_home_and_takes_no_more_loads(fleet):
    weekend = [{"from": at(9), "to": at(60), "location": "A"}]
    scene = delivered_far_from_home(fleet, time_off=weekend)
    say(scene, 10, location="D")
    ok(scene.api.patch("/v1/drivers/D1", json={"available_until": None}))
    assert [(each["to"], each["end"]) for each in scene.plan()["routes"][0]["activities"]] == [("A", at(15))]
    assert [each["minutes"] for each in flags(scene, "late_home")] == [6 * 60]


def test_a_load_that_keeps_a_driver_from_time_off_is_still_planned_and_flagged(fleet):
    weekend = [{"from": at(3), "to": at(60), "location": "A"}]
    scene = Scene(fleet, [driver(start="D", home="A", aboard=["L1"], time_off=weekend)], [load(lane="AD")])
    assert scene.plan()["routes"][0]["activities"][-1]["to"] == "A"
    assert [each["driver"] for each in flags(scene, "late_home")] == ["D1"]


@pytest.mark.parametrize(("start", "aboard"), [("A", ["L1"]), ("D", None)])
def test_a_check_call_from_beyond_the_pickup_does_not_send_the_truck_back(fleet, start, aboard):
    """From D, the truck is at C on its way to the pickup."""
    scene = Scene(fleet, [driver(start=start, committed=["L1"])], [load(lane="AD")])
    say(scene, 4, location="C")
    assert scene.planned("drivers")["D1"].get("aboard") == aboard


def test_positions_alone_show_a_load_hauled_until_a_report_says_otherwise(fleet):
    scene = Scene(fleet, [driver(start="B", committed=["L1"])], [load(lane="AC")])
    for hour, place in ((2, "A"), (5, "B"), (7, "C"), (10, "D")):
        say(scene, hour, location=place)
    assert (scene.planned("loads"), scene.get("loads/L1")["status"]) == ({}, "committed")
    scene.set_clock(12)
    ok(scene.report("L1", "delivery", "arrived", 12))
    assert scene.planned("drivers")["D1"]["aboard"] == ["L1"]


def test_a_truck_at_its_next_pickup_has_delivered_the_load_before(fleet):
    scene = Scene(fleet, [driver(aboard=["L1"], committed=["L2"])], [load(), load("L2", "CD")])
    scene.set_clock(5)
    ok(scene.report("L2", "pickup", "arrived", 5))
    assert (list(scene.planned("loads")), scene.plan()["summary"]["late_min"]) == (["L2"], 0)
