import pytest

from tests.scenes import Scene, at, driver, load, ok, pickups, refusal

ORDER = load("L1", "AD", (0, 2), (0, 12), revenue=900, optional=True)


@pytest.fixture
def scene(fleet):
    made = Scene(fleet, [driver(), driver("near", "C"), driver("far", "D")], [ORDER])
    ok(made.post("loads/L1/assign", driver="D1"))
    return made


@pytest.fixture
def stranded(scene):
    """D1 has broken down at B, a third of the way."""
    scene.set_clock(3)
    ok(scene.report("L1", "pickup", "departed", 0.5))
    ok(scene.post("drivers/D1/reports", at=at(3), location="B"))
    return scene


def summed_up(answer):
    return [(each["driver"], each["deadhead"], each["late_min"], each["added_cost"]) for each in answer["options"]]


def test_alternatives_rank_late_trucks_too_and_a_move_is_one_step(scene):
    scene.send(drivers=[driver("dear", costs={"per_distance": 3})])
    revision = scene.get("status")["revision"]
    # The pickup closes after 120 minutes.
    expected = [("dear", 0, 0, 900), ("near", 200, 80, 500), ("far", 300, 180, 600)]
    assert summed_up(scene.get("alternatives", load="L1")) == expected
    assert "1 h 20 min late" in refusal(scene.post("loads/L1/move", driver="near", reason="x"), 409)
    assert scene.get("status")["revision"] == revision
    assert ok(scene.post("loads/L1/move", driver="dear", reason="Sick"))["revision"] == revision + 1
    assert [(event["type"], event["drivers"]) for event in scene.history(load="L1")[-2:]] == [
        ("load.released", ["D1"]),
        ("load.committed", ["dear"]),
    ]
    assert pickups(scene.plan()) == {"dear": ["L1"]}


def test_a_load_may_go_first_but_not_at_the_silent_expense_of_another(scene):
    scene.send(drivers=[driver("busy")], loads=[load("later", "DC", (20, 30)), load("tight", "BC", (2, 3))])
    ok(scene.post("loads/later/assign", driver="busy"))
    best = scene.get("alternatives", load="L1")["options"][0]
    assert (best["driver"], best["first"], best["added_cost"], best["warnings"]) == ("busy", True, 0, [])
    ok(scene.post("loads/tight/assign", driver="near"))
    assert "pickup of tight would be" in refusal(
        scene.post("loads/L1/move", driver="near", first=True, reason="x"), 409
    )


def test_a_load_is_handed_over_where_it_stands_and_sending_it_again_does_not_undo_that(stranded):
    assert "Hand it over" in refusal(stranded.post("loads/L1/move", driver="near", reason="x"), 409)
    rescuers = stranded.get("rescuers", load="L1")
    assert (rescuers["place"]["id"], summed_up(rescuers)) == ("B", [("near", 100, 0, 300), ("far", 200, 0, 400)])
    made = ok(stranded.post("loads/L1/handover", driver="near", reason="Gearbox"))
    assert (made["status"], made["leg"], made["truck"]) == ("committed", "L1~leg1", "near")

    again = stranded.send(loads=[ORDER], drivers=[driver(aboard=["L1"])])
    assert (again["revision"], "handed over" in again["notes"][0]) == (made["revision"], True)
    stranded.send(loads=[ORDER | {"delivery": {"location": "C"}}])
    rest = stranded.planned("loads")["L1"]
    assert (rest["pickup"]["location"], rest["delivery"]["location"], rest["revenue"]) == ("B", "C", 600)
    assert pickups(stranded.plan()) == {"near": ["L1"]}
    assert (stranded.get("loads/L1~leg1")["status"], stranded.get("loads/L1~leg1")["revenue"]) == ("delivered", 300)


def test_freight_on_the_road_is_hauled_even_at_a_loss(stranded):
    stranded.send(loads=[ORDER | {"revenue": 1}])
    ok(stranded.post("drivers/D1/out-of-service"))
    assert ok(stranded.post("loads/L1/handover", reason="x"))["status"] == "available"
    assert pickups(stranded.plan()) == {"near": ["L1"]}


def test_a_truck_that_stands_between_places_gives_the_fleet_a_new_one(fleet):
    scene = Scene(fleet, [driver(), driver("D2", "C")], [ORDER], travel={"speed": 60})
    ok(scene.post("loads/L1/assign", driver="D1"))
    scene.set_clock(2)
    ok(scene.report("L1", "pickup", "departed", 0.5))
    ok(scene.post("drivers/D1/reports", at=at(2), lat=40, lon=-89))
    made = ok(scene.post("loads/L1/handover", driver="D2", reason="x"))
    assert scene.get(f"locations/{made['place']['id']}")["lon"] == -89
    assert pickups(scene.plan())["D2"] == ["L1"]
    assert "is used by" in refusal(scene.api.delete(f"/v1/locations/{made['place']['id']}"), 409)


def test_a_yard_may_be_a_town(fleet):
    scene = Scene(fleet, [driver(), driver("D2", "C")], [load("L1", "AD")], travel={"speed": 60})
    ok(scene.post("loads/L1/assign", driver="D1"))
    assert "is no location's id" in refusal(scene.post("loads/L1/handover", yard="Nowhere at all", reason="x"), 422)
    made = ok(scene.post("loads/L1/handover", yard="Champaign, IL", driver="D2", reason="x"))
    assert made["place"]["name"] == "Champaign, IL"
    assert pickups(scene.plan()) == {"D1": ["L1~leg1"], "D2": ["L1"]}


def test_a_relay_at_a_yard_plans_both_trucks(stranded):
    # From B at 3:00 it takes 100 minutes to C, and 30 to drop.
    assert "before Mon 7 Jan 00:10 EST" in refusal(
        stranded.post("loads/L1/handover", yard="C", at=at(4), reason="x"), 409
    )
    assert stranded.get("rescuers", load="L1", yard="C")["ready_at"] == at(5.5)
    ok(stranded.post("loads/L1/handover", yard="C", at=at(6), driver="near", reason="Home time"))
    stops = {
        (route["driver"], each["type"], each["load"], each["location"]): each["start"]
        for route in stranded.plan()["routes"]
        for each in route["activities"]
        if each.get("load")
    }
    assert stops["D1", "delivery", "L1~leg1", "C"] <= at(5.5) and stops["near", "pickup", "L1", "C"] >= at(6)
    assert "aboard 'D1'" in refusal(stranded.post("loads/L1/cancel"), 409)
    stranded.set_clock(7)
    ok(stranded.report("L1", "pickup", "departed", 6.5))
    assert "aboard" not in stranded.get("drivers/D1")


def test_a_truck_that_breaks_down_on_its_way_to_a_relay_moves_the_relay(stranded):
    ok(stranded.post("loads/L1/handover", yard="C", reason="x"))
    ok(stranded.post("loads/L1~leg1/handover", reason="Tyre", driver="near"))
    assert [(relay["location"], relay["leg"]) for relay in stranded.get("loads/L1")["relays"]] == [("B", "L1~leg1")]
    assert pickups(stranded.plan()) == {"near": ["L1"]}


def test_stops_that_are_still_owed_go_with_the_freight(fleet):
    order = load("M", "AD", via=[{"location": "B"}, {"location": "C"}], max_transit_min=600)
    scene = Scene(fleet, [driver(), driver("D2", "B")], [order])
    scene.send(drivers=[driver(committed=["M"])])
    scene.set_clock(3)
    ok(scene.report("M", "pickup", "arrived", 0))
    ok(scene.report("M", "via", "departed", 3))
    ok(scene.post("loads/M/handover", reason="x"))
    rest = scene.planned("loads")["M"]
    assert ([stop["location"] for stop in rest["via"]], rest["delivery"]["windows"]) == (["C"], [[None, at(10)]])
    assert "`via` must list them" in refusal(scene.api.put("/v1/loads/M", json=load("M", "AD")), 409)


def test_one_unit_of_a_batch_is_handed_over_as_a_load_of_its_own(scene):
    scene.send(loads=[batch := load("B", "CA", quantity=2)])
    ok(scene.post("loads/B/assign", driver="near"))
    ok(scene.report("B~1", "pickup", "departed", 0))
    assert ok(scene.post("loads/B~1/handover", driver="far", reason="x"))["load"] == "B~1"
    scene.send(loads=[batch])
    assert {name: each.get("quantity", 1) for name, each in scene.planned("loads").items()} == {
        "L1": 1,
        "B": 1,
        "B~1": 1,
    }
