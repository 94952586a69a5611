"""Loads that we do not haul, finished ids that are sent again, and lists that are behind the times."""

import pytest

from haulplan_app.fleet.records import closing
from haulplan_app.fleet.records.ledger import Ledger
from haulplan_app.plumbing.access.auth import Caller
from haulplan_app.plumbing.events.writing import write
from tests.scenes import Scene, at, driver, load, ok, refusal


@pytest.fixture
def scene(fleet):
    return Scene(fleet, [driver(), driver("D2")], [load(revenue=500), load("L2", "BC")])


def deliver(scene, name="L1"):
    scene.send(drivers=[driver(committed=[name])])
    scene.set_clock(5)
    ok(scene.report(name, "pickup", "departed", 1))
    ok(scene.report(name, "delivery", "departed", 4))


@pytest.mark.parametrize(
    ("action", "status"), [("broker", "brokered"), ("decline", "declined"), ("cancel", "cancelled")]
)
def test_a_load_that_we_do_not_haul_leaves_the_plan_and_is_never_missed(scene, action, status):
    scene.send(drivers=[driver(committed=["L1"])])
    assert ok(scene.post(f"loads/L1/{action}"))["status"] == status
    assert "committed" not in scene.get("drivers/D1")
    scene.set_clock(20)
    assert "L1" not in scene.planned("loads")
    assert "L1" not in {flag["load"] for flag in scene.get("attention")["items"]}
    again = ok(scene.api.put("/v1/loads/L1", json=load(pickup=(20, 30))))
    assert (again["status"], "not planned until reinstated" in again["warnings"][0]) == (status, True)
    assert scene.send(loads=[again])["finished"] == {"L1": status}
    assert ok(scene.post("loads/L1/reinstate", reason="Back on"))["status"] == "available"


def test_a_brokered_load_keeps_its_carrier_and_price_which_can_be_corrected(scene):
    ok(scene.post("loads/L1/broker", carrier="Acme", price=400))
    revision = ok(scene.post("loads/L1/broker", price=450))["revision"]
    assert ok(scene.post("loads/L1/broker", carrier="Acme"))["revision"] == revision
    assert scene.get("loads/L1")["closing"] == {"at": at(0), "carrier": "Acme", "price": 450, "reason": None}


def test_part_of_a_batch_is_brokered(scene):
    scene.send(loads=[batch := load("B", quantity=5)])
    assert ok(scene.post("loads/B/broker", quantity=2))["load"] == "B~1"
    scene.send(loads=[batch])
    assert scene.planned("loads")["B"]["quantity"] == 3
    assert "3 uncommitted, not 4" in refusal(scene.post("loads/B/decline", quantity=4), 409)


def test_a_delivered_id_that_is_sent_again_never_overwrites_what_was_hauled(scene):
    deliver(scene)
    hauled, next_week = scene.get("loads/L1"), load("L1", "CD", (168, 170))
    assert "under an id of its own" in refusal(scene.api.put("/v1/loads/L1", json=next_week), 409)
    result = scene.send(loads=[next_week, load("L3")])
    assert (result["not_stored"], result["loads"]["created"]) == (["L1"], 1)
    assert "Already delivered" in result["notes"][0]
    assert scene.get("loads/L1") == hauled
    assert ok(scene.api.patch("/v1/loads/L1", json={"revenue": 560}))["revenue"] == 560
    refusal(scene.api.patch("/v1/loads/L1", json={"delivery": {"location": "C"}}), 409)


def test_the_delivered_part_of_a_cancelled_batch_is_never_overwritten(scene):
    scene.send(loads=[load("B", quantity=3)])
    ok(scene.post("loads/B/assign", driver="D1"))
    scene.set_clock(5)
    ok(scene.report("B~1", "pickup", "departed", 1))
    ok(scene.report("B~1", "delivery", "departed", 4))
    ok(scene.post("loads/B/cancel"))
    hauled = scene.get("results/loads", status="delivered")
    result = scene.send(loads=[load("B", "CD", (168, 170), quantity=3)])
    assert (result["finished"], result["not_stored"]) == ({"B": "cancelled"}, ["B"])
    assert "under an id of its own" in result["notes"][0]
    assert scene.get("results/loads", status="delivered") == hauled


def test_a_list_that_only_lags_is_taken_for_what_it_means(scene):
    deliver(scene)
    assert "'L1'" in scene.send(drivers=[driver(committed=["L1", "L2"])])["notes"][0]
    ok(scene.report("L2", "pickup", "departed", 5))
    scene.send(drivers=[driver(committed=["L1", "L2"])])
    assert (scene.get("drivers/D1")["aboard"], scene.get("drivers/D1")["committed"]) == (["L2"], [])


def test_a_list_that_contradicts_the_fleet_says_how_to_go_on(scene):
    scene.send(drivers=[driver(committed=["L1"])])
    batch = {"drivers": [driver(committed=[]), driver("D2", committed=["L1"])], "loads": [load("L3")]}
    answer = scene.api.post("/v1/batch", json=batch)
    assert "?skip_stale=true" in refusal(answer, 409)
    assert [error["pointer"] for error in answer.json()["errors"]] == ["#/drivers/0/committed", "#/drivers/1/committed"]
    result = ok(scene.api.post("/v1/batch?skip_stale=true", json=batch))
    assert (result["loads"]["created"], len(result["notes"])) == (1, 2)
    assert scene.get("drivers/D1")["committed"] == ["L1"]


def test_a_batch_can_be_patches(scene):
    ok(scene.api.post("/v1/batch?merge=true", json={"loads": [{"id": "L1", "revenue": None, "customer": "Acme"}]}))
    shown = scene.get("loads/L1")
    assert ("revenue" in shown, shown["customer"], shown["pickup"]["location"]) == (False, "Acme", "A")


@pytest.mark.parametrize(("held", "by", "units"), [(False, None, []), (False, "D2", ["D2"]), (True, None, ["D1"])])
def test_a_load_that_was_delivered_unreported_becomes_history(scene, held, by, units):
    scene.send(drivers=[driver(committed=["L1"] * held)])
    for _ in range(2):
        with write(Caller(scene.fleet.id)) as change:
            ledger = Ledger(change.session, change.fleet_id)
            closing.deliver(change, ledger, ledger.loads["L1"], by)
            ledger.save(change.next_revision)
    shown = scene.get("loads/L1")
    assert (shown["status"], [unit["driver"] for unit in shown["units"]]) == ("delivered", units)
    assert (len(scene.history(type="load.delivered")), scene.get("drivers/D1").get("committed")) == (1, None)


@pytest.mark.parametrize("words", ["acme", "po 4471", "canal st", "555-01", "maria"])
def test_a_load_is_found_by_its_customer_references_places_and_driver(scene, words):
    ok(scene.api.patch("/v1/locations/A", json={"address": "1400 S Canal St", "phone": "312-555-0100"}))
    scene.send(
        loads=[load(customer="ACME Foods", references={"PO": "4471"})], drivers=[driver(name="Maria", committed=["L1"])]
    )
    assert [each["id"] for each in scene.get("loads", search=words)["items"]] == ["L1"]
