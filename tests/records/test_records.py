from concurrent.futures import ThreadPoolExecutor

import pytest

from haulplan_app.fleet.records.ledger import LoadEntry
from tests.scenes import LOCATIONS, MILES, Scene, at, driver, load, ok, refusal


@pytest.fixture
def scene(fleet):
    return Scene(fleet, [driver()], [load()])


def test_a_record_is_created_read_patched_and_deleted(scene):
    api, before = scene.api, scene.get("status")["revision"]
    created = api.put("/v1/loads/PO 7/2", json=load("PO 7/2", revenue=500))
    assert (created.status_code, created.json()["revision"]) == (201, before + 1)
    assert load("PO 7/2", revenue=500).items() <= scene.get("loads/PO 7/2").items()

    patched = ok(api.patch("/v1/loads/PO 7/2", json={"revenue": None, "pickup": {"service_min": 5}}))
    assert "revenue" not in patched
    assert patched["pickup"] == load()["pickup"] | {"service_min": 5}

    assert ok(api.delete("/v1/loads/PO 7/2")) == {"revision": before + 3}
    refusal(api.get("/v1/loads/PO 7/2"), 404)
    assert [each["type"] for each in scene.history(load="PO 7/2")] == ["load.created", "load.updated", "load.deleted"]


def test_sending_the_same_again_makes_no_revision(scene):
    before = scene.get("status")["revision"]
    again = scene.send(locations=LOCATIONS, drivers=[driver()], loads=[load()])
    assert (again["revision"], again["loads"]) == (before, {"created": 0, "updated": 0, "unchanged": 1})
    for path in ("loads/L1", "drivers/D1", "locations/A"):
        assert ok(scene.api.put(f"/v1/{path}", json=scene.get(path)))["revision"] == before


def test_a_missing_home_and_a_null_home_stay_different(scene):
    assert scene.planned("drivers")["D1"]["home"] is None
    ok(scene.api.patch("/v1/drivers/D1", json={"home": "B"}))
    assert ok(scene.api.patch("/v1/drivers/D1", json={"home": None}))["home"] is None
    ok(scene.api.put("/v1/drivers/D1", json={"start": "A", "available_from": at(0)}))
    assert "home" not in scene.planned("drivers")["D1"]


def test_if_match_lets_only_one_of_two_editors_through(scene):
    etag = scene.api.get("/v1/loads/L1").headers["etag"]
    ok(scene.api.patch("/v1/loads/L1", json={"revenue": 1}, headers={"If-Match": etag}))
    refusal(scene.api.patch("/v1/loads/L1", json={"revenue": 2}, headers={"If-Match": etag}), 412)
    refusal(scene.api.delete("/v1/loads/L1", headers={"If-Match": etag}), 412)
    refusal(scene.api.put("/v1/loads/L1", json=load(), headers={"If-None-Match": "*"}), 412)
    assert scene.get("loads/L1")["revenue"] == 1


@pytest.mark.parametrize(
    ("path", "body", "pointer", "words"),
    [
        ("loads/L1", {"revenu": 5}, "#/revenu", "did you mean 'revenue'"),
        ("loads/L1", {"revenu": None}, "#/revenu", "did you mean 'revenue'"),
        ("loads/L1", {"pickup": {"location": "Z"}}, "#/pickup/location", "no location 'Z'"),
        ("loads/L1", {"id": "L2"}, "#/id", "must match the path"),
        ("loads/L1", {"status": "delivered"}, "#/status", "cannot be set"),
        ("loads/L1", {"forecast": {"probability": 0}}, "#/forecast/probability", "more than 0"),
        ("drivers/D1", {"hours": {"rules": "nope"}}, "#/hours/rules", "no rule set"),
        ("drivers/D1", {"committed": ["L9"]}, "#/committed/0", "no load 'L9'"),
        ("drivers/D1", {"committed": ["L1", "L1"]}, "#/committed/0", "listed twice"),
        ("drivers/D1", {"available_from": "9999-01-01T00:00:00Z"}, "#/available_from", "years"),
        ("settings", {"timezone": "Mars/Base"}, "#/timezone", "time zone"),
        ("settings", {"travel": {"distances": [[0]], "minutes": [[0]]}}, "#/travel/distances", "4 rows"),
    ],
)
def test_a_wrong_field_is_named_and_nothing_changes(scene, path, body, pointer, words):
    before = scene.get("status")["revision"]
    response = scene.api.patch(f"/v1/{path}", json=body)
    assert words in refusal(response, 422)
    assert response.json()["errors"][0]["pointer"] == pointer
    assert scene.get("status")["revision"] == before


def test_a_batch_is_all_or_nothing_and_names_every_fault(scene):
    response = scene.post("batch", loads=[load("L2"), load("L3", "AZ")], drivers=[driver("D2", "Y")])
    refusal(response, 422)
    assert {each["pointer"] for each in response.json()["errors"]} == {
        "#/loads/1/delivery/location",
        "#/drivers/0/start",
    }
    assert list(scene.planned("loads")) == ["L1"]


def test_a_long_batch_is_stored_whole_and_its_faults_keep_their_places(scene):
    loads = [load(f"N{n}") for n in range(1100)]
    response = scene.post("batch", loads=[*loads, load("last", revenue="high")])
    assert refusal(response, 422).startswith("loads/1100/revenue: must be a number")
    assert len(scene.post("batch", loads=[{}] * 5000).json()["errors"]) == 100
    assert scene.send(loads=loads)["loads"]["created"] == 1100


def test_a_fleet_cannot_grow_past_its_limit(scene, monkeypatch):
    monkeypatch.setattr(LoadEntry, "most", 2)
    scene.send(loads=[load("L2")])
    assert "at most 2 loads" in refusal(scene.post("batch", loads=[load("L3")]), 422)
    ok(scene.api.delete("/v1/loads/L1"))
    refusal(scene.post("batch", loads=[load("L2", quantity=3)]), 422)
    scene.send(loads=[load("L2", quantity=2)])
    assert "min_used" in refusal(scene.post("batch", drivers=[driver(count=10**6, min_used=10**6)]), 422)


def test_what_others_depend_on_cannot_be_removed(scene):
    assert "driver 'D1'" in refusal(scene.api.delete("/v1/locations/A"), 409)
    assert "load 'L1'" in refusal(scene.api.delete("/v1/locations/B"), 409)
    scene.send(work_rules=[{"id": "union", "max_driving_min": 300}], drivers=[driver(hours={"rules": "union"})])
    assert "driver 'D1'" in refusal(scene.api.patch("/v1/settings", json={"work_rules": []}), 409)


def test_matrices_follow_the_locations(scene):
    assert "matrices" in refusal(scene.api.put("/v1/locations/E", json={"name": "E"}), 422)
    ok(scene.api.delete("/v1/locations/C"))
    assert scene.get("problem")["travel"]["distances"] == [[0, 100, 300], [100, 0, 200], [300, 200, 0]]

    one_way = [row.copy() for row in MILES]
    one_way[0][3] = 7  # from the batch's first location, D, to its last, A
    scene.send(locations=LOCATIONS[::-1], travel={"distances": one_way, "minutes": one_way})
    problem = scene.get("problem")
    row = {each["id"]: n for n, each in enumerate(problem["locations"])}
    assert problem["travel"]["distances"][row["D"]][row["A"]] == 7


def test_inline_places_and_local_times_are_resolved(fleet):
    stop = {"location": "Reno, NV", "windows": [["2030-01-07T08:00", "2030-01-07T10:00"]]}
    stored = ok(fleet.api.put("/v1/loads/L1", json={"pickup": stop, "delivery": {"location": "Boise, ID"}}))
    assert stored["pickup"]["windows"][0][0] == "2030-01-07T08:00:00-08:00"
    assert ok(fleet.api.get("/v1/locations/Boise, ID"))["local_timezone"] == "America/Boise"
    assert [each["type"] for each in ok(fleet.api.get("/v1/events"))["items"]] == ["load.created"]


def test_lists_are_paged_and_filtered(scene):
    scene.send(loads=[load("L2", "BC", (20, 24), requires=["reefer"]), load("L3", "BD", None, forecast={})])
    scene.send(drivers=[driver("D2", name="Ana Ruiz", capabilities=["reefer"], home="B", committed=["L2"])])

    def ids(kind, **params):
        return [each["id"] for each in scene.get(kind, **params)["items"]]

    first = scene.get("loads", limit=2)
    assert ([each["id"] for each in first["items"]], first["next"]) == (["L1", "L2"], "L2")
    assert (ids("loads", after="L2"), scene.get("loads", after="L2")["next"]) == (["L3"], None)
    assert ids("loads", status=["forecast", "committed"]) == ids("loads", pickup="B") == ["L2", "L3"]
    assert ids("loads", requires="reefer") == ids("loads", driver="D2") == ids("loads", delivery="C") == ["L2"]
    assert (ids("loads", pickup_from=at(13)), ids("loads", pickup_until=at(13))) == (["L2", "L3"], ["L1", "L3"])
    assert ids("drivers", search="RUIZ") == ids("drivers", busy=True) == ids("drivers", home="B") == ["D2"]
    assert (ids("drivers", capability="reefer"), ids("drivers", search="%")) == (["D2"], [])
    assert "did you mean 'status'" in refusal(scene.api.get("/v1/loads?statu=available"), 422)


def test_concurrent_writers_get_gapless_revisions_in_the_order_of_their_events(scene):
    before = scene.get("status")

    def put(n):
        return ok(scene.api.put(f"/v1/loads/N{n}", json=load(f"N{n}")))["revision"]

    with ThreadPoolExecutor(8) as pool:
        revisions = sorted(pool.map(put, range(24)))
    assert revisions == list(range(before["revision"] + 1, before["revision"] + 25))
    assert [each["revision"] for each in scene.history(after=before["last_event_id"])] == revisions


def test_listed_commitments_outlast_a_put_that_leaves_them_out(scene):
    scene.send(drivers=[driver(committed=["L1"]), driver("D2")])
    scene.send(drivers=[driver(max_loads=5)])
    assert scene.planned("drivers")["D1"]["committed"] == ["L1"]
    assert "release" in refusal(scene.post("batch", drivers=[driver(committed=[])]), 409)
    assert "already committed" in refusal(scene.post("batch", drivers=[driver("D2", committed=["L1"])]), 409)

    scene.send(drivers=[driver(aboard=["L1"])])
    assert scene.get("loads/L1")["status"] == "picked_up"
    assert "is aboard" in refusal(scene.post("batch", drivers=[driver(aboard=[], committed=[])]), 409)


@pytest.mark.parametrize(
    ("path", "patch"),
    [
        ("loads/L1", {"requires": ["reefer"]}),
        ("loads/L1", {"forecast": {"probability": 0.5}}),
        ("loads/L1", {"quantity": 2}),
        ("drivers/D1", {"count": 0}),
        ("drivers/D1", {"count": 2}),
    ],
)
def test_an_edit_cannot_break_a_commitment(scene, path, patch):
    scene.send(drivers=[driver(committed=["L1"])])
    refusal(scene.api.patch(f"/v1/{path}", json=patch), 409)
    refusal(scene.api.delete("/v1/drivers/D1"), 409)


def test_an_id_cannot_take_the_name_of_a_shift(scene):
    day = driver("day", available_until=at(12), repeat={"times": 2, "every_days": 1})
    scene.send(drivers=[day])
    assert "shift or truck" in refusal(scene.post("batch", drivers=[driver("day#2")]), 422)
