"""Tenders through the API: uploads, answers, changes, and the 214s that follow."""

import pytest

from tests.x12.shipper import (
    DRIVER,
    ELKO,
    SPARKS,
    envelope,
    load_tender,
    replies,
    set_up,
    statuses,
    take_turn,
    tender_file,
    upload,
)


@pytest.fixture
def fleet(fleet):
    set_up(fleet)
    return fleet


def answer(fleet, tender, how="accept", status=200, **body):
    response = fleet.client("dispatch").post(f"/v1/tenders/{tender['id']}/{how}", json=body)
    assert response.status_code == status, response.text
    return response.json()


def tendered(fleet, *arguments, **options):
    [tender] = upload(fleet, tender_file(*arguments, **options))["tenders"]
    return tender


def flags(fleet):
    return fleet.api.get("/v1/attention", params={"kind": "tender"}).json()["items"]


def load(fleet, id="S1"):
    return fleet.api.get(f"/v1/loads/{id}").json()


def committed(fleet, **options):
    answer(fleet, tendered(fleet, **options))
    fleet.api.put("/v1/drivers/D1", json=DRIVER | {"committed": ["S1"]}).raise_for_status()


def report(fleet, stop, event, at, load="S1"):
    fleet.api.patch("/v1/settings", json={"clock": {"at": (at := f"2030-01-{at}:00Z")}})
    fleet.api.post(f"/v1/loads/{load}/reports", json={"stop": stop, "event": event, "at": at}).raise_for_status()


def test_a_tender_waits_with_its_deadline_and_is_a_load_once_accepted(fleet):
    tender = tendered(fleet, header=["G62*64*20300114*1*0530*PT", "N1*BT*Acme Foods"])
    [flag] = flags(fleet)
    assert (flag["tender"], flag["at"]) == (tender["id"], "2030-01-14T05:30:00-08:00")
    assert flag["message"].startswith("Acme Foods tenders S1, Sparks, NV to Elko, NV, for 1,500")
    assert load(fleet)["status"] == 404 and replies(fleet) == [["AK1*SM*1", "AK2*204*0001", "AK5*A", "AK9*A*1*1*1"]]

    assert answer(fleet, tender) == answer(fleet, tender)
    assert (load(fleet)["status"], load(fleet)["revenue"], flags(fleet)) == ("available", 1500, [])
    assert replies(fleet, "990") == [["B1*HAUL*S1*20300114*A", "N9*CN*S1"]]
    assert "cannot be taken back" in answer(fleet, tender, "decline", 409)["detail"]


def test_declining_tells_the_reason_and_the_shipper_may_tender_again(fleet):
    answer(fleet, tendered(fleet), "decline", reason="No truck~SE*1*1")
    assert replies(fleet, "990") == [["B1*HAUL*S1*20300114*D", "K1*No truck SE 1 1"]]
    assert tendered(fleet, control=2)["status"] == "waiting"


def test_the_same_file_again_changes_nothing_even_after_a_cancellation(fleet):
    answer(fleet, tendered(fleet))
    assert upload(fleet, tender_file(control=2))["tenders"] == []  # sent again in a new envelope: only a receipt
    assert tendered(fleet, purpose="01")["status"] == "accepted" and load(fleet)["status"] == "cancelled"
    before = replies(fleet), fleet.api.get("/v1/status").json()["last_event_id"]
    assert upload(fleet, tender_file().replace("~\n", "~"))["repeated"] == 1
    take_turn(fleet)
    assert (replies(fleet), fleet.api.get("/v1/status").json()["last_event_id"]) == before

    answer(fleet, tendered(fleet, control=3))
    assert load(fleet)["status"] == "available"


def test_a_change_needs_its_own_answer_and_keeps_the_dispatchers_fields(fleet):
    first, second = tendered(fleet), tendered(fleet, purpose="04", total="L3*30000*G***160000")
    assert "since replaced" in answer(fleet, first, status=409)["detail"]
    answer(fleet, second)
    fleet.api.put("/v1/loads/S1", json=load(fleet) | {"outsource_cost": 1400}).raise_for_status()

    answer(fleet, tendered(fleet, purpose="05", total="L3*30000*G***1000"), "decline")
    change = tendered(fleet, purpose="04", total="L3*30000*G***170000")
    assert flags(fleet)[0]["message"] == "ACME changes S1: revenue." and load(fleet)["revenue"] == 1600
    answer(fleet, change)
    assert (load(fleet)["revenue"], load(fleet)["outsource_cost"]) == (1700, 1400)


def test_a_tender_that_arrives_after_its_own_cancellation_stays_out(fleet):
    tendered(fleet, purpose="01", sent="20300114*0310")
    assert tendered(fleet, sent="20300114*0300")["status"] == "replaced" and flags(fleet) == []


def test_a_cancellation_of_freight_aboard_waits_for_a_person(fleet):
    committed(fleet)
    report(fleet, "pickup", "departed", "14T17:00")
    cancellation = tendered(fleet, purpose="01")
    assert "ACME cancels S1. Load 'S1' is aboard 'D1'" in flags(fleet)[0]["message"]
    answer(fleet, cancellation, "decline", reason="Already loaded")
    assert load(fleet)["status"] == "picked_up"


def test_two_shippers_may_use_one_shipment_id(fleet):
    answer(fleet, tendered(fleet))
    assert answer(fleet, tendered(fleet, sender="BOLT"))["tender"]["load_id"] == "BOLT-S1"


def test_a_tender_that_lacks_facts_is_accepted_as_a_load_entered_by_hand(fleet):
    tender = tendered(fleet, stops=[SPARKS, ELKO[:-1]])
    assert "Stop 2 has no town" in flags(fleet)[0]["message"] + answer(fleet, tender, status=409)["detail"]
    own = {"pickup": {"location": "Sparks, NV"}, "delivery": {"location": "Ely, NV"}}
    fleet.api.put("/v1/loads/mine", json=own).raise_for_status()
    answer(fleet, tender, load="mine")
    assert replies(fleet, "990") == [["B1*HAUL*S1*20300114*A", "N9*CN*mine"]]


def test_a_tender_with_no_answer_due_becomes_a_load_unless_it_is_test_data_or_another_carriers(fleet):
    tendered(fleet, "REAL", "49"), tendered(fleet, "TEST", "49", usage="T"), tendered(fleet, "NEXT", "49")
    upload(fleet, tender_file("THEIRS", "49").replace("B2**HAUL", "B2**ELSE"))
    take_turn(fleet)
    found = [load(fleet, name)["status"] for name in ("REAL", "NEXT", "TEST", "THEIRS")]
    assert found == ["available", "available", 404, 404]
    assert replies(fleet, "990") == []


def test_a_tender_that_the_fleet_cannot_store_leaves_nothing_half_done(fleet):
    fleet.api.patch("/v1/settings", json={"travel": {"distances": [[0]], "minutes": [[0]]}}).raise_for_status()
    tender = tendered(fleet)
    assert "not in the fleet's travel matrices" in answer(fleet, tender, status=409)["detail"]
    assert len(flags(fleet)) == 1 and replies(fleet, "990") == []


def test_what_is_no_tender_is_rejected_and_listed(fleet):
    received = upload(fleet, envelope(["210", "B3**1"], load_tender()))
    assert received["problems"] == ["in.edi: its 210 numbered 0001 is of a kind that is not read"]
    assert replies(fleet)[0][2::3] == ["AK5*R*1", "AK9*P*2*2*1"]
    refusal = fleet.api.post("/v1/edi/files", files={"file": ("a.csv", b"id,lat\n")})
    assert refusal.status_code == 422 and "is not X12" in refusal.json()["detail"]


def test_a_shippers_receipt_is_noted_and_gets_no_receipt(fleet):
    answer(fleet, tendered(fleet))
    name = fleet.api.get("/v1/edi/files", params={"order": "newest"}).json()["items"][0]["name"]
    upload(fleet, envelope(["997", f"AK1*GF*{name.split('_')[1]}", "AK5*R*5", "AK9*R*1*1*0"], group="FA"))
    assert take_turn(fleet)["problems"] == [f"ACME rejected {name}: AK5*R*5"] and len(replies(fleet)) == 2


def test_each_arrival_and_departure_is_told_once_in_local_time_and_again_if_corrected(fleet):
    committed(fleet, header=["L11*4471*PO"])
    report(fleet, "pickup", "arrived", "14T16:30")
    take_turn(fleet)
    assert replies(fleet, "214") == [
        [
            "B10*S1*S1*HAUL",
            "L11*4471*PO",
            "LX*1",
            "AT7*X3*NS***20300114*0830*LT",
            "MS1*Sparks*NV",
            "MS2*HAUL*D1",
            "L11*1*QN",
        ]
    ]
    report(fleet, "pickup", "departed", "14T17:30")
    fleet.api.post("/v1/drivers/D1/delay", json={"minutes": 300, "reason": "Snow on the pass"}).raise_for_status()
    take_turn(fleet)
    report(fleet, "delivery", "arrived", "15T05:00")
    report(fleet, "delivery", "departed", "15T06:00")
    take_turn(fleet), take_turn(fleet)
    fleet.api.post(
        "/v1/loads/S1/correct", json={"stop": "delivery", "arrived_at": "2030-01-15T03:45:00Z"}
    ).raise_for_status()
    take_turn(fleet)
    assert statuses(fleet)[1:] == [
        ["CP*NS***20300114*0930*LT", "AF*NS***20300114*0930*LT"],
        ["SD*AO***20300114*1730*UT"],
        ["X1*AO***20300114*2100*LT"],  # an hour after the window closed, for the weather
        ["D1*NS***20300114*2200*LT", "CD*NS***20300114*2200*LT"],
        ["X1*NS***20300114*1945*LT"],
    ]


def test_a_relay_is_no_stop_of_the_shippers(fleet):
    committed(fleet)
    report(fleet, "pickup", "departed", "14T17:00")
    fleet.api.put("/v1/drivers/D2", json=DRIVER | {"id": "D2", "start": "Lovelock, NV"}).raise_for_status()
    handover = {"yard": "Lovelock, NV", "driver": "D2", "reason": "Home time"}
    fleet.api.post("/v1/loads/S1/handover", json=handover).raise_for_status()
    report(fleet, "delivery", "departed", "14T19:30", load(fleet)["relays"][0]["leg"])
    report(fleet, "pickup", "departed", "14T20:30")
    report(fleet, "delivery", "arrived", "15T01:00")
    take_turn(fleet)
    told = [[s for s in message if s[:3] in ("AT7", "MS2")][:2] for message in replies(fleet, "214")]
    assert told == [["AT7*CP*NS***20300114*0900*LT", "MS2*HAUL*D1"], ["AT7*X1*NS***20300114*1700*LT", "MS2*HAUL*D2"]]


def test_a_loaded_trucks_position_is_sent_as_often_as_asked(fleet):
    fleet.api.put("/v1/connections/x12", json={"scac": "HAUL", "position_every_min": 60}).raise_for_status()
    committed(fleet)
    report(fleet, "pickup", "departed", "14T17:00")
    for at, lon in (("17:10", -119.6), ("17:50", -119.1), ("18:20", -118.7)):
        fleet.api.patch("/v1/settings", json={"clock": {"at": (at := f"2030-01-14T{at}:00Z")}})
        fleet.api.post("/v1/drivers/D1/reports", json={"at": at, "lat": 39.7, "lon": lon}).raise_for_status()
        take_turn(fleet)
    assert statuses(fleet)[1:] == [["X6*NS***20300114*1820*UT"]]


@pytest.mark.parametrize(
    "give_up", [lambda api: api.post("/v1/loads/S1/cancel"), lambda api: api.delete("/v1/loads/S1")]
)
def test_the_shipper_is_told_once_of_a_load_that_the_carrier_gives_up(fleet, give_up):
    answer(fleet, tendered(fleet))
    give_up(fleet.api).raise_for_status()
    take_turn(fleet), take_turn(fleet)
    assert statuses(fleet) == [["CA*BG***20300114*1200*UT"]]
