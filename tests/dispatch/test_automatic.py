import pytest

from haulplan_app.dispatching.dispatch.automatic import dispatch
from tests.scenes import Scene, at, driver, load, ok, pickups, refusal
from tests.stack import eventually


def scene_with(fleet, **limits):
    """D1 must leave A at 8:20 to load at B at 10:00. That is 100 miles empty, and 100 loaded for 500."""
    loads = [load("L1", "BC", (10, 10), revenue=500, customer="Acme"), load("L2", "CD", (30, 30))]
    scene = Scene(fleet, [driver(costs={"per_distance": 1, "per_hour": 10})], loads)
    ok(scene.api.patch("/v1/settings", json={"auto_dispatch": limits}))
    return scene


def held_after_a_round(scene, hours):
    scene.set_clock(hours)
    scene.plan()
    dispatch(scene.fleet.id)
    return scene.get("drivers/D1").get("committed", [])


def test_the_next_load_is_accepted_when_it_is_due_and_not_again_once_taken_back(fleet):
    scene = scene_with(fleet, lead_min=60)
    assert held_after_a_round(scene, 7) == []
    (due,) = scene.get("auto-dispatch")["items"]
    assert (due["load"], due["accepts_at"], due["held"]) == ("L1", at(7 + 1 / 3), None)
    assert held_after_a_round(scene, 7.5) == held_after_a_round(scene, 7.6) == ["L1"]
    (event,) = scene.history(type="load.committed")
    assert (event["key_name"], event["data"]["how"]) == ("automatic dispatch", "automatic")
    ok(scene.post("undo", revision=event["revision"]))
    assert held_after_a_round(scene, 7.7) == []
    assert "taken it back" in scene.get("auto-dispatch")["items"][0]["held"]


@pytest.mark.parametrize(
    ("limits", "why"),
    [
        ({"max_deadhead": 99}, "deadhead is 100 mi"),
        ({"min_revenue_per_distance": 2.6}, "pays 2.5 a mi"),
        ({"min_slack_min": 5}, "0 s to spare"),
        ({"drivers": ["D2"]}, "not among those"),
        ({"excluded_customers": ["ACME"]}, "Loads of Acme"),
    ],
)
def test_what_is_outside_a_limit_waits_for_a_dispatcher(fleet, limits, why):
    scene = scene_with(fleet, **limits)
    assert held_after_a_round(scene, 8) == []
    assert why in scene.get("auto-dispatch")["items"][0]["held"]


def test_the_worker_dispatches_by_itself(live_fleet):
    scene = scene_with(live_fleet, lead_min=600)
    eventually(lambda: scene.get("loads/L1")["status"] == "committed")


def test_drivers_with_no_costs_of_their_own_take_the_default(fleet):
    plain = {field: value for field, value in driver().items() if field != "costs"}
    scene = Scene(fleet, [plain, driver("own", "D")], [load()])
    ok(scene.api.patch("/v1/settings", json={"default_costs": {"per_distance": 3}}))
    assert scene.plan()["summary"]["cost"] == 300
    ok(scene.api.patch("/v1/settings", json={"default_costs": {"per_distance": 5}}))
    assert pickups(scene.plan()) == {"own": ["L1"]}
    refusal(scene.api.patch("/v1/settings", json={"default_costs": {"tariff": "none"}}), 422)
    refusal(fleet.client("dispatch").post("/v1/batch", json={"default_costs": None}), 403)
    assert ok(scene.api.patch("/v1/settings", json={"default_costs": None}))["default_costs"] is None
