import json

import jsonschema_rs
import pytest

from tests.intake.helpers import HEADER, SHEETS, upload
from tests.scenes import ok, refusal

LOADS, DRIVERS = ((SHEETS / name).read_bytes() for name in ("loads.csv", "drivers.csv"))
GOOD = "1,89501,83702,1/14/2030 8:00,1/15/2030 8:00,900\n"
BAD = (
    HEADER
    + GOOD
    + '2,"Rino, NV",83702,1/14/2030 8:00,1/15/2030 8:00,900\n3,89501,59601,1/14/2030 8:00,1/15/2030 8:00,-5\n'
)


def revision(fleet):
    return ok(fleet.api.get("/v1/status"))["revision"]


def test_a_preview_tells_what_would_happen_and_stores_nothing(fleet):
    report = ok(upload(fleet.api, LOADS, DRIVERS, to="/preview"))

    assert (report["ok"], report["stored"], report["past"]) == (True, False, None)
    assert (report["loads"]["created"], report["drivers"]["created"]) == (9, 3)
    assert [sheet["unused_columns"] for sheet in report["sheets"]] == [[], []]
    assert report["sheets"][0]["sample"][0]["pickup"]["windows"][0][0] == "2030-01-14T07:00:00-08:00"
    assert any("(service_min)" in note for note in report["notes"])
    assert (revision(fleet), ok(fleet.api.get("/v1/locations"))["items"]) == (0, [])


@pytest.mark.parametrize(
    "files",
    [
        (LOADS, DRIVERS),
        ("Driver,Home\nD1,89501\n",),
        ("From,From Lat,From Lon,To\nReno NV,,,83702\nReno NV,39.5,-119.8,83702\n", "Driver,Home\nD1,Reno NV\n"),
    ],
    ids=["examples", "no starting time", "no ids"],
)
def test_importing_twice_changes_nothing(fleet, files):
    first = ok(upload(fleet.api, *files))
    ok(fleet.api.patch("/v1/settings", json={"clock": {"at": "2029-01-01T00:00:00Z"}}))

    second = ok(upload(fleet.api, *files))

    assert (first["revision"], second["revision"], revision(fleet)) == (1, 2, 2)
    assert second["drivers"] == {"created": 0, "updated": 0, "unchanged": first["drivers"]["created"]}


def test_a_rows_status_cancels_the_stored_load_and_removes_the_stored_driver(fleet):
    def files(load_status, driver_status):
        loads = "".join(f"{id},89501,83702,{load_status}\n" for id in ("free", "held", "aboard"))
        drivers = f"idle,89501,{driver_status}\nbusy,89501,{driver_status}\n"
        return "Load,From,To,Status\n" + loads, "Driver,Home,Status\n" + drivers

    def statuses():
        return {load["id"]: load["status"] for load in ok(fleet.api.get("/v1/loads"))["items"]}

    ok(upload(fleet.api, *files("Open", "Active")))
    ok(fleet.api.patch("/v1/drivers/busy", json={"aboard": ["aboard"], "committed": ["held"]}))
    preview = ok(upload(fleet.api, *files("CXL", "Vacation"), to="/preview"))
    assert (preview["cancelled_loads"], preview["removed_drivers"]) == (["free", "held"], ["idle"])
    assert statuses() == {"free": "available", "held": "committed", "aboard": "picked_up"}

    report = ok(upload(fleet.api, *files("CXL", "Vacation")))

    assert statuses() == {"free": "cancelled", "held": "cancelled", "aboard": "picked_up"}
    [busy] = ok(fleet.api.get("/v1/drivers"))["items"]
    assert [job["load"] for job in busy["trucks"][0]["work"]] == ["aboard"]
    assert "not cancelled" in report["notes"][0] and "stays in the fleet" in report["notes"][1]
    assert ok(upload(fleet.api, *files("CXL", "Vacation")))["revision"] == report["revision"] == preview["revision"] + 1
    assert "until reinstated" in ok(upload(fleet.api, *files("Open", "Active")))["notes"][0]


def test_a_load_that_is_cancelled_and_booked_again_stays(fleet):
    rows = "Load,From,To,Status\n1,89501,83702,Open\n"
    ok(upload(fleet.api, rows))

    assert ok(upload(fleet.api, rows + "1,89501,83702,Cancelled\n"))["cancelled_loads"] == []


def test_an_import_is_all_or_nothing_and_lists_every_mistake(fleet):
    response = upload(fleet.api, BAD)

    assert "skip_bad_rows" in refusal(response, 422)
    first, second = (error["detail"] for error in response.json()["errors"])
    assert first.startswith('f1.csv, row 3, column "Origin": "Rino, NV" is not a known place')
    assert second == 'f1.csv, row 4, column "Rate": "-5" must be at least 0'
    assert revision(fleet) == 0


def test_skips_bad_rows_on_request(fleet):
    report = ok(upload(fleet.api, BAD, "Driver,Home,Committed\nD1,89501,\nD2,89501,3\n", skip_bad_rows="true"))

    assert [(each["row"], each["column"]) for each in report["skipped"]] == [
        (3, "Origin"),
        (4, "Rate"),
        (3, "Committed"),
    ]
    assert [report[kind]["created"] for kind in ("loads", "drivers", "locations")] == [1, 1, 2]


def test_a_preview_names_the_option_that_settles_an_ambiguity(fleet):
    vague = HEADER + "1,89501,83702,03/04/2030,13 Apr 2030,9\n"

    [error] = ok(upload(fleet.api, vague, to="/preview"))["errors"]

    assert error["option"] == "date_order" and "--" not in error["detail"]
    assert ok(upload(fleet.api, vague, options='{"date_order": "dmy"}'))["stored"]
    assert "options/date_order" in refusal(upload(fleet.api, vague, options='{"date_order": "us"}'), 422)


def test_offers_to_set_the_clock_for_loads_in_the_past(fleet):
    old = HEADER + GOOD.replace("2030", "2024")

    past = ok(upload(fleet.api, old, to="/preview"))["past"]
    assert (past["loads"], past["suggested_clock"]) == (1, "2024-01-13T15:00:00Z")
    assert "manage" in refusal(upload(fleet.client("dispatch"), old, set_clock="true"), 403)

    report = ok(upload(fleet.api, old, set_clock="true"))
    assert report["clock_set_to"] == ok(fleet.api.get("/v1/status"))["now"] == past["suggested_clock"]
    assert ok(upload(fleet.api, old, set_clock="true"))["revision"] == report["revision"]


def test_a_saved_mapping_belongs_to_its_fleet(fleet, new_fleet):
    mapping, sheet = json.loads((SHEETS / "mapping.json").read_text()), (SHEETS / "own_columns.csv").read_bytes()
    assert "Billed" in ok(upload(fleet.api, sheet, to="/preview"))["sheets"][0]["unused_columns"]

    ok(fleet.api.put("/v1/imports/mappings/tms", json=mapping))
    ok(upload(fleet.api, sheet, mapping="tms", options='{"late_min": 5}'))

    load = ok(fleet.api.get("/v1/loads/X1"))
    assert (load["revenue"], load["requires"], load["pickup"]["service_min"]) == (1250, ["van"], 45)
    assert ok(fleet.api.get("/v1/imports/mappings"))["items"] == [{"name": "tms", "options": mapping}]
    assert "no saved mapping" in refusal(upload(new_fleet().api, sheet, mapping="tms"), 422)
    assert [fleet.api.delete("/v1/imports/mappings/tms").status_code for _ in range(2)] == [204, 404]
    assert "not a field" in refusal(
        fleet.api.put("/v1/imports/mappings/x", json={"columns": {"loads": {"a": "b"}}}), 422
    )


@pytest.mark.parametrize("names", [["fleet.xlsx"], ["loads.csv", "drivers.csv"], ["locations.xlsx", "arcs.csv"]])
def test_templates_import_as_they_stand(fleet, names):
    report = ok(upload(fleet.api, *(fleet.api.get(f"/v1/imports/templates/{name}").content for name in names)))

    read = [sheet for sheet in report["sheets"] if not sheet["ignored"]]
    assert [sheet["unused_columns"] for sheet in read] == [[], []]
    assert report["past"] is None and report["locations"]["created"] >= 2


def test_every_listed_field_can_be_mapped(fleet):
    fields = ok(fleet.api.get("/v1/imports/fields"))

    columns = {kind: {field["name"]: field["name"] for field in listed} for kind, listed in fields.items()}
    assert ok(fleet.api.put("/v1/imports/mappings/all", json={"columns": columns}))["options"]["columns"] == columns


def test_bodies_take_inline_places_and_local_times_as_the_schema_says(fleet, anonymous):
    pickup = {"location": {"zip": "89501"}, "windows": [["2030-01-14T08:00", "2030-01-14"]]}
    body = {"pickup": pickup, "delivery": {"location": "Boise, ID"}}
    schema = ok(anonymous.get("/openapi.json"))

    def admits(part, value):
        root = part["content"]["application/json"]["schema"] | {"components": schema["components"]}
        return jsonschema_rs.is_valid(root, value, validate_formats=True)

    ok(fleet.api.put("/v1/loads/L1", json=body))

    stored, route = ok(fleet.api.get("/v1/loads/L1")), schema["paths"]["/v1/loads/{id}"]
    assert stored["pickup"]["windows"] == [["2030-01-14T08:00:00-08:00", "2030-01-14T23:59:59-08:00"]]
    assert admits(route["put"]["requestBody"], body)
    assert admits(schema["paths"]["/v1/batch"]["post"]["requestBody"], {"loads": [body | {"id": "L1"}]})
    assert admits(route["get"]["responses"]["200"], stored)
    assert not admits(route["get"]["responses"]["200"], stored | body)
