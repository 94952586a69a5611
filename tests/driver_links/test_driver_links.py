import json
import logging
import time

import pytest

from tests.scenes import Scene, at, driver, load, ok, pickups, refusal

PAPERS = {"customer": "Acme", "references": {"PO": "4471"}, "revenue": 98765, "outsource_cost": 87654}


@pytest.fixture
def scene(fleet):
    loads = [load(pickup=(0, 6), **PAPERS), load("maybe", "BC", (3, 12)), load("theirs", "DC")]
    made = Scene(fleet, [driver(name="Maria"), driver("other", "D")], loads)
    ok(made.api.patch("/v1/locations/A", json={"address": "1400 S Canal St", "phone": "312-555-0100"}))
    ok(made.post("loads/L1/assign", driver="D1"))
    ok(made.post("loads/theirs/assign", driver="other"))
    return made


def phone_of(scene, name="D1", **more):
    link = ok(scene.post("driver-links", driver=name, **more))
    assert link["path"] == f"/driver#{link['token']}"
    return scene.fleet.connect({"Authorization": f"Bearer {link['token']}"}), link


def tap(phone, stop, event, name="L1", **more):
    return phone.post("/v1/driver/reports", json={"load": name, "stop": stop, "event": event, **more})


def test_a_link_shows_accepted_work_with_no_money_and_no_other_driver(scene):
    assert pickups(scene.plan())["D1"] == ["L1", "maybe"]
    work = ok(phone_of(scene)[0].get("/v1/driver/work"))
    pickup, delivery = work["stops"]
    assert (pickup["place"]["address"], pickup["references"]) == ("1400 S Canal St", {"PO": "4471"})
    assert (delivery["load"], delivery["planned_at"] > pickup["planned_at"]) == ("L1", True)
    assert [word for word in ("98765", "87654", "other", "theirs", "maybe") if word in json.dumps(work)] == []


@pytest.mark.parametrize(
    ("where", "name"), [({"lat": 40, "lon": -89}, "40.000, -89.000"), ({"place": "Decatur, IL"}, "Decatur, IL")]
)
def test_a_rescuers_link_does_not_name_the_driver_who_broke_down(fleet, where, name):
    scene = Scene(fleet, [driver("Tomas"), driver("D1", "C")], [load()], travel={"speed": 60})
    ok(scene.post("loads/L1/assign", driver="Tomas"))
    scene.set_clock(2)
    ok(scene.report("L1", "pickup", "departed", 0.5))
    ok(scene.post("drivers/Tomas/reports", at=at(2), **where))
    ok(scene.post("loads/L1/handover", driver="D1", reason="Tomas broke down"))
    work = ok(phone_of(scene)[0].get("/v1/driver/work"))
    assert work["stops"][0]["place"]["name"] == f"Relay at {name}"
    assert "Tomas" not in json.dumps(work)


def test_a_driver_reports_and_takes_back_only_their_own_stops(scene):
    phone, _ = phone_of(scene)
    refusal(tap(phone, "pickup", "arrived", "theirs"), 404)
    arrived = ok(tap(phone, "pickup", "arrived"))["revision"]
    assert "would have been done in" in refusal(tap(phone, "pickup", "departed"), 409)
    scene.set_clock(1)
    ok(tap(phone, "pickup", "arrived"))  # a second tap
    assert scene.get("loads/L1")["units"][0]["calls"][0]["arrived_at"] == at(0)
    departed = ok(tap(phone, "pickup", "departed"))["revision"]
    assert scene.history(type="load.picked_up")[0]["key_name"] == "D1 (driver's link)"
    work = ok(phone.get("/v1/driver/work"))
    assert (work["undo"], work["done"]["event"]) == (departed, "departed")
    for revision in (arrived, arrived - 1):
        refusal(phone.post("/v1/driver/undo", json={"revision": revision}), 409)
    ok(phone.post("/v1/driver/undo", json={"revision": departed}))
    assert scene.get("loads/L1")["status"] == "committed"


def test_a_link_ends_when_it_expires_is_revoked_or_loses_its_driver(scene, caplog):
    caplog.set_level(logging.DEBUG)
    scene.send(drivers=[driver("gone")])
    (brief, _), (revoked, link), (orphan, _) = phone_of(scene, hours=1e-5), phone_of(scene), phone_of(scene, "gone")
    ok(revoked.get("/v1/driver/work"))
    ok(scene.api.delete("/v1/drivers/gone"))
    scene.send(drivers=[driver("gone")])
    time.sleep(0.05)
    assert [each["id"] for each in scene.get("driver-links")["items"]] == [link["id"]]
    assert scene.api.delete(f"/v1/driver-links/{link['id']}").status_code == 204
    assert [phone.get("/v1/driver/work").status_code for phone in (brief, revoked, orphan)] == [401] * 3
    assert caplog.records and link["token"] not in f"{[vars(each) for each in caplog.records]}{scene.history()}"


def test_the_trucks_of_a_count_are_different_people(scene):
    scene.send(drivers=[driver("G", count=2)], loads=[load("B", quantity=2)])
    for _ in range(2):
        ok(scene.post("loads/B/assign", driver="G"))
    refusal(scene.post("driver-links", driver="G"), 409)
    phone, _ = phone_of(scene, "G~2")
    assert {stop["load"] for stop in ok(phone.get("/v1/driver/work"))["stops"]} == {"B~2"}
    refusal(tap(phone, "pickup", "arrived", "B~1"), 404)


def test_a_trip_sheet_tells_accepted_work_from_recommended(scene):
    scene.plan()
    page = scene.api.get("/v1/exports/trip-sheets.html?driver=D1").text
    assert (page.count(">Accepted<"), page.count(">Recommended<")) == (2, 2)
    assert all(words in page for words in ("Not yet dispatched: maybe.", "PO 4471", "312-555-0100"))
