from datetime import UTC, datetime

import pytest

from haulplan_app.demo import fill
from haulplan_app.demo.events import Day
from haulplan_app.demo.fleet import LOADS
from haulplan_app.planning.plans import store
from haulplan_app.planning.snapshot import building as snapshot
from tests.scenes import Scene, at, driver, load, ok


def test_the_demo_replaces_the_fleet_with_a_current_one_in_which_things_happen(fleet):
    scene = Scene(fleet, [driver()], [load("old")])
    scene.plan()
    fill(fleet.id)
    loads = scene.planned("loads")
    assert (len(loads), "old" in loads) == (LOADS + 2, False)
    assert all(datetime.fromisoformat(each["pickup"]["windows"][0][1]) > datetime.now(UTC) for each in loads.values())
    assert scene.get("outlook/backtest")["weeks_tested"] == 4

    ok(scene.api.patch("/v1/settings", json={"clock": {"at": scene.get("status")["now"]}}))
    scene.plan()
    day, seen = Day(fleet.id), scene.get("status")["last_event_id"]
    for _ in range(5):
        day.next_event()
    happened = {each["type"] for each in scene.history(after=seen)}
    assert happened >= {"optimization.queued", "load.created", "load.committed", "load.cancelled", "driver.delayed"}
    uncovered = {each["load"] for each in scene.plan()["unassigned"] if each["outcome"] == "uncovered"}
    assert uncovered == {"TANKER", "RUSH"}


def test_the_demo_s_trucks_drive_their_plans_and_report(fleet):
    scene = Scene(fleet, [driver(committed=["L1"], hours={"rules": "us_70_8"})], [load(lane="AD", pickup=(0, 0))])
    day = Day(fleet.id)
    for hour in range(4):
        scene.set_clock(hour)
        scene.plan()
        day.drive(snapshot.current(fleet.id), store.latest(fleet.id).plan)
    # Half an hour's loading and 90 minutes on the road, as of the step before the last.
    (truck,) = scene.get("drivers/D1")["trucks"]
    assert (scene.get("loads/L1")["status"], truck["position"]["at"]) == ("picked_up", at(2))
    assert truck["position"]["lon"] == pytest.approx(-90 + 0.9 * 1.9, abs=0.01)
