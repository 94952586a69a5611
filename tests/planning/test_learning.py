import random
from datetime import timedelta

from haulplan_app.planning.snapshot.learning import Drive, Learned, Visit, learn
from tests.scenes import MONDAY, Scene, at, driver, load, ok


def test_reports_that_show_no_delays_change_nothing():
    seen = [*(Visit(MONDAY, f"S{n % 7}", 0.2) for n in range(99)), *(Drive(MONDAY, 1) for _ in range(50))]
    assert learn([*seen, Drive(MONDAY, 1.4)], 0.98) == Learned()


def test_a_site_is_pulled_towards_the_fleet_where_its_visits_are_few():
    usual = [Visit(MONDAY, f"S{n % 40}", 0) for n in range(400)]
    learned = learn([*usual, Visit(MONDAY, "new", 90), *[Visit(MONDAY, "slow", 90)] * 40], 0.98)
    assert (learned.dock_min, learned.sites["new"], learned.sites["slow"]) == (0, 10, 75)


def test_the_buffer_grows_with_the_target():
    draw = random.Random(1)
    seen = [Visit(MONDAY, f"S{n % 40}", draw.gauss(0, 36)) for n in range(800)]
    buffers = [learn(seen, target).buffer(0, is_loaded=True) / timedelta(minutes=1) for target in (0.5, 0.84, 0.98)]
    assert buffers == [0, 15, 30]  # 36 times 0.5 of 0, 1 and 2.05, in steps of 15


def test_legs_are_planned_slower_where_the_pace_varies():
    learned = learn([Drive(MONDAY, 1 + n / 1000) for n in range(-100, 101)], 0.98)
    # The deviation is 0.1 / 1.35; a day's buffer is 0.5 * 2.05 of those, and 0.3 of that is planned.
    assert (learned.pace, learned.pace_buffer, learned.buffered_pace) == (1, 0.07, 1.021)


def test_plans_use_what_the_fleet_has_reported_until_the_setting_is_null(fleet):
    names = [f"L{n}" for n in range(10)]
    loads = [load(name, "AB" if n % 2 == 0 else "BA", None) for n, name in enumerate(names)]
    scene = Scene(fleet, [driver(committed=names)], [*loads, load("next", "AB", (90, 99))])
    scene.set_clock(80)
    for n, name in enumerate(names):  # A takes 30 or 150 minutes in place of 30, and each leg 120 in place of 100
        for stop, hour in (("pickup", 8 * n), ("delivery", 8 * n + 5)):
            slow = (stop == "pickup") == (n % 2 == 0) and n % 4 < 3
            ok(scene.report(name, stop, "arrived", hour))
            ok(scene.report(name, stop, "departed", hour + (2.5 if slow else 0.5)))
            duty, since = ("driving", 3) if stop == "pickup" else ("off_duty", 2.5)
            ok(scene.post("drivers/D1/reports", at=at(hour + (2.5 if slow else 0.5)), duty="off_duty"))
            ok(scene.post("drivers/D1/reports", at=at(hour + since), duty=duty))
    learned = scene.get("learned")
    # The fleet's 37 is (8 * 96 + 8 * 0) / 21; A has (10 * 96 + 8 * 37) / 18; the pace is 1 + 0.2 * 10 / 15.
    assert [(each["location"], each["extra_min"]) for each in learned["sites"]] == [("A", 70), ("B", 15)]
    assert (learned["visits"], learned["extra_min"], learned["legs"], learned["pace"]) == (20, 35, 10, 1.13)
    problem = scene.get("problem")
    pickup = problem["loads"][0]["pickup"]
    assert (pickup["service_min"], round(problem["travel"]["minutes"][0][1])) == (100, 113)
    assert learned["pickup_buffer_min"] > 0
    assert pickup["windows"] == [[at(90), at(99 - learned["pickup_buffer_min"] / 60)]]

    ok(scene.api.patch("/v1/settings", json={"on_time_target": None}))
    assert scene.planned("loads")["next"] == load("next", "AB", (90, 99))
