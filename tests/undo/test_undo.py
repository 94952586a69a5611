import random
from datetime import UTC, datetime, timedelta

import pytest
from sqlalchemy import update

from haulplan_app.plumbing.storage.database import transaction
from haulplan_app.plumbing.storage.tables import Event
from tests.scenes import LOCATIONS, Scene, at, driver, load, ok, pickups, refusal

HOURS = {"rules": "us_70_8"}


@pytest.fixture
def scene(fleet):
    made = Scene(fleet, [driver(hours=HOURS), driver("D2", "D")], [load(), load("L2", "BC", (0, 30))])
    made.set_clock(8)
    return made


def undo(scene, done, role="manage", **more):
    revision = done if isinstance(done, int) else ok(done)["revision"]
    return scene.fleet.client(role).post("/v1/undo", json={"revision": revision, **more})


def everything(scene):
    """The fleet as the API shows it, less the revisions that each write moves on."""
    records = {kind: scene.get(kind)["items"] for kind in ("locations", "drivers", "loads")}
    shown = {(kind, each["id"]): each | {"revision": 0} for kind, items in records.items() for each in items}
    return shown | {"settings": scene.get("settings"), "past": scene.get("results/loads")["items"]}


def test_a_delivery_clicked_by_mistake_is_undone_and_the_history_shows_both(scene):
    ok(scene.post("loads/L1/assign", driver="D1"))
    ok(scene.report("L1", "pickup", "departed", 2))
    before = everything(scene)
    delivered = ok(scene.report("L1", "delivery", "departed", 5))["revision"]
    undone = ok(undo(scene, delivered, "dispatch", reason="Wrong button"))
    assert (undone["undone"], undone["loads"]) == (["load.departed", "load.delivered"], ["L1"])
    assert everything(scene) == before
    *_, mistake, amends = scene.history(load="L1")
    assert (mistake["type"], mistake["undone_by"], mistake["undoable"]) == ("load.delivered", undone["revision"], False)
    assert (amends["type"], amends["data"]["reason"], amends["undoable"]) == ("action.undone", "Wrong button", True)
    assert scene.planned("drivers")["D1"]["aboard"] == ["L1"]
    assert "undone already" in refusal(undo(scene, delivered), 409)


def test_undoing_the_undo_redoes_it(scene):
    cancelled = ok(scene.post("loads/L1/cancel"))["revision"]
    ok(undo(scene, undo(scene, cancelled)))
    assert scene.get("loads/L1")["status"] == "cancelled"
    assert [event["undone_by"] for event in scene.history(load="L1")[1:]] == [None, cancelled + 2, None]
    ok(undo(scene, cancelled))
    assert scene.get("loads/L1")["status"] == "available"


def test_later_reports_from_the_eld_do_not_stand_in_the_way_and_are_kept(scene):
    ok(scene.post("loads/L1/assign", driver="D1"))
    ok(scene.report("L1", "pickup", "departed", 2))
    delivered = scene.report("L1", "delivery", "departed", 5)
    clocks = {"drive_left_min": 300, "shift_left_min": 400, "break_left_min": 200, "cycle_left_min": 3000}
    ok(scene.post("drivers/D1/reports", at=at(7), location="C", clocks=clocks))
    assert ok(undo(scene, delivered))["notes"] == ["Later reports of 'D1' stand."]
    (truck,) = scene.get("drivers/D1")["trucks"]
    assert (truck["position"]["location"], truck["clocks"]["drive_left_min"]) == ("C", 300)
    assert (truck["delivered"], [job["aboard"] for job in truck["work"]]) == (0, [True])


def test_a_later_action_that_is_in_the_way_is_named(scene):
    assigned = scene.post("loads/L1/assign", driver="D1")
    arrived = ok(scene.report("L1", "pickup", "arrived", 1))["revision"]
    assert f"load.arrived by manage, in revision {arrived}" in refusal(undo(scene, assigned), 409)
    ok(undo(scene, arrived))
    ok(undo(scene, assigned))
    assert scene.get("drivers/D1")["trucks"] == []


def test_only_the_fields_that_an_edit_changed_go_back(scene):
    priced = scene.api.patch("/v1/loads/L1", json={"revenue": 5})
    ok(scene.api.patch("/v1/loads/L1", json={"notes": "Gate 4"}))
    ok(undo(scene, priced))
    shown = scene.get("loads/L1")
    assert ("revenue" in shown, shown["notes"]) == (False, "Gate 4")


def test_an_undo_never_puts_two_full_loads_on_one_truck(scene):
    ok(scene.post("loads/L2/assign", driver="D1", after=["L1"]))
    ok(scene.report("L1", "pickup", "departed", 1))
    delivered = scene.report("L1", "delivery", "departed", 4)
    ok(scene.report("L2", "pickup", "departed", 5))
    assert "cannot be aboard with" in refusal(undo(scene, delivered), 409)


def test_a_dispatcher_may_take_back_only_a_fresh_commitment_of_their_own(scene):
    def assign():
        return scene.fleet.client("dispatch").post("/v1/loads/L1/assign", json={"driver": "D1"})

    ok(undo(scene, assign(), "dispatch"))
    theirs = scene.post("loads/L2/assign", driver="D2")
    assert "from its driver" in refusal(undo(scene, theirs, "dispatch"), 403)
    assert "not an action of this key's" in refusal(undo(scene, theirs, "dispatch", own=True), 409)
    old = assign()
    with transaction() as session:
        session.execute(
            update(Event).filter_by(fleet_id=scene.fleet.id).values(at=datetime.now(UTC) - timedelta(hours=1))
        )
    refusal(undo(scene, old, "dispatch"), 403)
    refusal(undo(scene, scene.api.patch("/v1/settings", json={"change_cost": 1}), "dispatch"), 403)
    refusal(undo(scene, scene.api.patch("/v1/settings", json={"default_costs": {"fixed": 1}}), "dispatch"), 403)


def test_a_whole_batch_is_undone_and_leaves_the_plan(fleet):
    scene = Scene(fleet, [driver()], [load()], travel={"speed": 60})
    places = [{"id": name, "lat": 41, "lon": -89} for name in ("used", "unused")]
    sent = scene.send(locations=places, drivers=[driver("D2", "B", committed=["L2"])], loads=[load("L2", "BC")])
    assert pickups(scene.plan())["D2"] == ["L2"]
    scene.send(drivers=[driver("D3", "used", available_from=at(99))])
    assert "still in use stay: 'used'" in ok(undo(scene, sent["revision"]))["notes"][0]
    assert pickups(scene.plan()) == {"D1": ["L1"]}
    assert len(scene.get("locations")["items"]) == len(LOCATIONS) + 1


ACTIONS = [
    lambda s, name, who: s.post(f"loads/{name}/assign", driver=who, override=True),
    lambda s, name, who: s.post(f"loads/{name}/assign", driver=who, override=True),
    lambda s, name, who: s.post(f"loads/{name}/move", driver=who, override=True, reason="x"),
    lambda s, name, who: s.report(name, "pickup", "departed", 3),
    lambda s, name, who: s.report(name, "pickup", "departed", 3),
    lambda s, name, who: s.report(name, "delivery", "departed", 7),
    lambda s, name, who: s.post(f"loads/{name}/handover", reason="x"),
    lambda s, name, who: s.post(f"loads/{name}/handover", reason="x", yard="C", driver=who, override=True),
    lambda s, name, who: s.post(f"loads/{name}/correct", stop="pickup", departed_at=at(2)),
    lambda s, name, who: s.post(f"loads/{name}/release", reason="x"),
    lambda s, name, who: s.post(f"loads/{name}/cancel"),
    lambda s, name, who: s.post(f"loads/{name}/broker", price=9, quantity=1),
    lambda s, name, who: s.post(f"loads/{name}/reinstate", reason="x"),
    lambda s, name, who: s.post(f"drivers/{who}/delay", minutes=20),
    lambda s, name, who: s.api.patch(f"/v1/drivers/{who}", json={"start": "B"}),
    lambda s, name, who: s.api.delete(f"/v1/loads/{name}"),
    lambda s, name, who: s.api.patch("/v1/settings", json={"default_costs": {"fixed": len(name)}, "change_cost": 3}),
]


@pytest.mark.parametrize("seed", range(3))
def test_any_run_of_actions_is_undone_step_by_step(scene, seed):
    rng = random.Random(seed)
    scene.send(loads=[load("B", "AD", quantity=3)])
    steps = [(scene.get("status")["revision"], everything(scene))]
    while len(steps) < 12:
        answer = rng.choice(ACTIONS)(scene, rng.choice(["L1", "L2", "B", "B~1", "L1~leg1"]), rng.choice(["D1", "D2"]))
        assert answer.status_code in (200, 404, 409), answer.text
        if answer.is_success and answer.json()["revision"] > steps[-1][0]:
            steps.append((answer.json()["revision"], everything(scene)))
    scene.plan()
    for (revision, _), (_, before) in zip(steps[:0:-1], steps[-2::-1], strict=True):
        ok(undo(scene, revision))
        assert everything(scene) == before
    scene.plan()


def test_a_stops_times_can_be_corrected_either_way_even_after_the_delivery(scene):
    ok(scene.post("loads/L1/assign", driver="D1"))
    assert "has not reached" in refusal(scene.post("loads/L1/correct", stop="pickup", arrived_at=at(1)), 409)
    ok(scene.report("L1", "pickup", "departed", 3))
    ok(scene.report("L1", "delivery", "departed", 7))
    assert "before it left A on Sun 6 Jan 21:00 CST" in refusal(
        scene.post("loads/L1/correct", stop="delivery", arrived_at=at(2)), 409
    )
    refusal(scene.post("loads/L1/correct", stop="delivery", departed_at=at(9)), 422)
    ok(scene.post("loads/L1/correct", stop="delivery", arrived_at=at(5), departed_at=at(6)))
    call = scene.get("loads/L1")["units"][0]["calls"][1]
    assert (call["arrived_at"], call["departed_at"]) == (at(5), at(6))
    assert scene.history(type="load.corrected")[0]["data"]["changes"]["departed_at"] == [at(7), at(6)]
