from concurrent.futures import ThreadPoolExecutor
from urllib.parse import quote

import pytest

from haulplan.samples import generate
from haulplan_app.dispatching.dispatch import committing
from haulplan_app.plumbing.guards.idempotency import outside_claim
from tests.scenes import MONDAY, Scene, at, driver, load, ok, pickups, refusal


@pytest.fixture
def scene(fleet):
    """D1 is at the first pickup and D2 far off, so D1 is to haul L1, then L2."""
    made = Scene(fleet, [driver(), driver("D2", "D")], [load(pickup=(0, 6)), load("L2", "BC", (3, 12))])
    assert pickups(made.plan()) == {"D1": ["L1", "L2"]}
    return made


def test_an_accepted_load_stays_with_its_driver_when_a_cheaper_one_appears(scene):
    accepted = ok(scene.post("loads/L1/accept", driver="D1"))
    assert (accepted["truck"], accepted["committed"]) == ("D1", [{"load": "L1", "unit": "L1"}])
    scene.send(drivers=[driver("free", costs={})])
    assert pickups(scene.plan())["D1"][0] == "L1"
    (event,) = scene.history(type="load.committed")
    assert (event["key_name"], event["data"]["how"]) == (scene.get("me")["key"], "accepted")


def test_a_tour_is_accepted_whole_or_a_load_at_a_time_in_order(scene):
    assert "hauls 'L1' before 'L2'" in refusal(scene.post("loads/L2/accept"), 409)
    ok(scene.post("loads/L1/accept"))
    assert [each["load"] for each in ok(scene.post("drivers/D1/accept"))["committed"]] == ["L2"]
    assert scene.get("drivers/D1")["committed"] == ["L1", "L2"]
    assert "recommends nothing" in refusal(scene.post("drivers/D1/accept"), 409)


def test_two_dispatchers_cannot_commit_one_load_twice(scene):
    requests = [("loads/L1/accept", {}), ("loads/L1/assign", {"driver": "D2"})] * 3
    with ThreadPoolExecutor(6) as pool:
        answers = list(pool.map(lambda request: scene.post(request[0], **request[1]), requests))
    assert sorted(answer.status_code for answer in answers) == [200] + [409] * 5
    assert len(scene.get("loads/L1")["units"]) == 1


@pytest.mark.parametrize(
    ("method", "path", "body", "reason"),
    [
        ("PATCH", "loads/L1", {"revenue": 9}, "load 'L1' has changed"),
        ("PATCH", "drivers/D1", {"start": "B"}, "driver 'D1' has changed"),
        ("POST", "drivers/D1/delay", {"minutes": 400}, "pickup of L1 would be 40 min late"),
        ("PATCH", "settings", {"clock": {"at": at(7)}}, "pickup of L1 would be 1 h late"),
        ("POST", "loads/L1/cancel", {}, "is cancelled"),
    ],
)
def test_a_stale_recommendation_is_refused_with_the_reason(scene, method, path, body, reason):
    ok(scene.api.request(method, f"/v1/{path}", json=body))
    assert reason in refusal(scene.post("loads/L1/accept"), 409)
    assert scene.get("loads/L1")["units"] == []


def test_a_recommendation_that_a_later_plan_dropped_is_refused(scene):
    seen = scene.get("plans/latest")["id"]
    scene.send(drivers=[driver("free", costs={})])
    assert pickups(scene.plan()) == {"free": ["L1", "L2"]}
    assert "recommends nothing more for 'D1'" in refusal(scene.post("drivers/D1/accept", plan_id=seen), 409)
    assert "it recommends 'free'" in refusal(scene.post("loads/L1/accept", driver="D1"), 409)


def test_an_unrelated_write_does_not_make_a_recommendation_stale(scene):
    scene.send(loads=[load("L3", "CD")])
    assert len(ok(scene.post("loads/L2/accept", with_earlier=True))["committed"]) == 2


def test_a_forecast_shapes_the_plan_but_cannot_be_committed(scene):
    scene.send(loads=[load("F", "CD", (6, 20), outsource_cost=900, forecast={"probability": 0.8})])
    assert pickups(scene.plan()) == {"D1": ["L1", "L2", "F"]}
    assert "only a forecast" in refusal(scene.post("loads/F/assign", driver="D1"), 409)
    assert [each["load"] for each in ok(scene.post("drivers/D1/accept"))["committed"]] == ["L1", "L2"]


def test_an_assignment_may_override_lateness_but_never_equipment(scene):
    scene.send(loads=[load("soon", pickup=(0, 1)), load("cold", requires=["reefer"])])
    assert "would be 4 h late" in refusal(scene.post("loads/soon/assign", driver="D2"), 409)
    assert "requires reefer" in refusal(scene.post("loads/cold/assign", driver="D2", override=True), 409)
    assert len(ok(scene.post("loads/soon/assign", driver="D2", override=True))["warnings"]) == 1
    assert scene.plan()["summary"]["late_min"] == 240


def test_no_override_gets_past_the_hours_of_service(scene):
    scene.send(drivers=[driver("tired", hours={"rules": "eu_561", "cycle_left_min": 60})])  # no restart is planned
    assert "cannot take it" in refusal(scene.post("loads/L1/assign", driver="tired", override=True), 409)


def test_only_a_manager_with_a_reason_diverts_a_committed_load(scene):
    ok(scene.post("loads/L1/accept"))
    dispatcher = scene.fleet.client("dispatch")
    refusal(dispatcher.post("/v1/loads/L1/release", json={"reason": "Mine"}), 403)
    refusal(dispatcher.delete("/v1/loads/L1"), 409)
    refusal(scene.post("loads/L1/release", reason=" "), 422)

    assert ok(scene.post("loads/L1/release", reason="Truck broke down"))["status"] == "available"
    assert scene.history(type="load.released")[0]["data"]["reason"] == "Truck broke down"
    assert "committed" not in scene.planned("drivers")["D1"]


def test_a_cancelled_load_frees_its_driver_and_stays_cancelled_when_sent_again(scene):
    ok(scene.post("drivers/D1/accept"))
    assert ok(scene.post("loads/L1/cancel"))["status"] == "cancelled"
    scene.send(loads=[load(revenue=5)])
    assert pickups(scene.plan()) == {"D1": ["L2"]}
    assert ok(scene.post("loads/L1/reinstate", reason="Back on"))["status"] == "available"


def test_a_batch_is_committed_and_delivered_a_unit_at_a_time_by_one_truck_of_a_count(fleet):
    scene = Scene(fleet, [driver("G", count=3, max_loads=1)], [load("B", quantity=2)])
    assert [route["driver"] for route in scene.plan()["routes"]] == ["G", "G"]

    first = ok(scene.post("loads/B/accept"))
    assert (first["truck"], first["committed"]) == ("G~1", [{"load": "B", "unit": "B~1"}])
    assert {name: each["quantity"] for name, each in scene.planned("loads").items()} == {"B": 1, "B~1": 1}
    assert {name: each["count"] for name, each in scene.planned("drivers").items()} == {"G~1": 1, "G": 2}
    assert pickups(scene.plan()) == {"G~1": ["B~1"], "G": ["B"]}

    assert ok(scene.post("drivers/G/accept"))["truck"] == "G~2"
    refusal(scene.post("drivers/G/accept"), 409)
    assert "such as 'B~1'" in refusal(scene.report("B", "delivery", "departed", 0), 409)
    assert ok(scene.report("B~1", "delivery", "departed", 0))["status"] == "committed"
    assert ok(scene.report("B~2", "delivery", "departed", 0))["status"] == "delivered"
    assert scene.plan()["routes"] == []


def test_one_route_of_a_count_cannot_be_accepted_twice_before_the_plan_catches_up(fleet):
    short = {"max_loads": 1, "count": 2}
    scene = Scene(fleet, [driver("G", **short), driver("H", max_loads=1, costs={})], [load("B", quantity=2)])
    assert sorted(pickups(scene.plan())) == ["G", "H"]
    ok(scene.post("drivers/G/accept"))
    refusal(scene.post("drivers/G/accept"), 409)


def test_a_repeated_shift_takes_commitments_one_day_at_a_time(fleet):
    day = driver("day", available_until=at(12), repeat={"times": 3, "every_days": 1})
    scene = Scene(fleet, [day], [load(pickup=(26, 30))])
    assert pickups(scene.plan()) == {"day#2": ["L1"]}
    assert ok(scene.post("loads/L1/accept", driver="day"))["truck"] == "day#2"
    assert [name for name, each in scene.planned("drivers").items() if "committed" in each] == ["day#2"]
    assert pickups(scene.plan()) == {"day#2": ["L1"]}


def test_shared_loads_ride_together_once_accepted(fleet):
    pallets = {"shared": True, "size": {"pallets": 10}}
    scene = Scene(fleet, [driver(capacity={"pallets": 26})], [load(**pallets), load("L2", "AC", **pallets)])
    assert scene.plan()["summary"]["cost"] == 200
    ok(scene.post("drivers/D1/accept"))
    for name in ("L1", "L2"):
        ok(scene.report(name, "pickup", "departed", 0))
    assert sorted(scene.planned("drivers")["D1"]["aboard"]) == ["L1", "L2"]
    assert scene.plan()["summary"]["cost"] == 200


@pytest.mark.parametrize("kind", ["truckload", "continuous-moves", "drayage", "distribution", "linehaul"])
def test_every_tour_of_a_fresh_plan_can_be_accepted_as_it_is(fleet, kind):
    scene = Scene(fleet, **generate(kind, loads=12, seed=4, start=MONDAY).document())
    before = scene.plan()
    assert before["routes"]
    for route in before["routes"]:
        if loads := [each["load"] for each in route["activities"] if each["type"] == "pickup"]:
            ok(scene.post(f"drivers/{quote(route['driver'])}/accept", loads=loads))
    after = scene.plan()
    assert (after["summary"]["late_min"], after["concessions"]) == (0, {})
    if kind not in ("distribution", "linehaul"):  # the order of shared loads' deliveries is not committed
        assert after["summary"]["cost"] <= before["summary"]["cost"] + 0.05


def test_far_off_dates_are_planned_like_any_others(fleet):
    century = 24 * 365 * 100
    scene = Scene(fleet, [driver()], [load(), load("L2", "BC", (century, century + 1), outsource_cost=1)])
    assert pickups(scene.plan()) == {"D1": ["L1"]}


def test_a_try_that_was_overtaken_does_not_count_as_its_idempotency_key_taking_effect(scene, monkeypatch):
    def overtaken_then_broken(*arguments):
        monkeypatch.setattr(committing, "timetable", None)
        with outside_claim():
            ok(scene.post("drivers/D1/delay", minutes=1))
        return timetable(*arguments)

    def accept():
        return scene.api.post("/v1/loads/L1/accept", headers={"Idempotency-Key": "once"})

    timetable = committing.timetable
    monkeypatch.setattr(committing, "timetable", overtaken_then_broken)
    assert accept().status_code == 500
    monkeypatch.undo()
    assert ok(accept())["truck"] == "D1"
