"""What a later sheet does to a fleet's records."""

import json

from tests.intake.helpers import upload
from tests.scenes import ok

LOADS = (
    "Load,From,To,Pickup,Delivery,Equipment,Weight,Rate,Customer,PO #\n"
    "A,89501,83702,1/14/2030 8:00,1/15/2030 8:00,R,40000,900,Acme,4471\n"
    "B,83702,89501,1/16/2030 8:00,1/17/2030 8:00,V,30000,800,Acme,4472\n"
)
DRIVERS = "Driver ID,Name,Location,Trailer,Cost per Mile,Available\nD1,Al Ely,89501,R,1.5,1/14/2030 6:00\n"


def changes(before, after):
    return {key for key in before | after if before.get(key) != after.get(key)} - {"revision", "updated_at"}


def test_a_sheet_with_fewer_columns_leaves_the_rest_alone(fleet):
    ok(upload(fleet.api, LOADS, DRIVERS))
    load, driver = ok(fleet.api.get("/v1/loads/A")), ok(fleet.api.get("/v1/drivers/D1"))

    report = ok(upload(fleet.api, "Load,Rate\nA,950\n", 'Driver Name,Drive Left,Shift Left\n"Ely, Al",2:00,3:00\n'))

    assert (report["loads"]["updated"], report["drivers"]["updated"]) == (1, 1)
    assert ok(fleet.api.get("/v1/loads/A"))["revenue"] == 950
    assert changes(load, ok(fleet.api.get("/v1/loads/A"))) == {"revenue"}
    after = ok(fleet.api.get("/v1/drivers/D1"))
    assert after["hours"]["drive_left_min"] == 120
    assert changes(driver, after) <= {"hours", "hours_sent_at", "trucks"}


def test_a_sheet_with_both_ends_but_no_times_keeps_the_windows(fleet):
    ok(upload(fleet.api, LOADS))
    load = ok(fleet.api.get("/v1/loads/A"))

    ok(upload(fleet.api, "Load,From,To,Weight\nA,89501,83702,41000\n"))

    assert changes(load, ok(fleet.api.get("/v1/loads/A"))) == {"size"}


def test_an_update_of_an_unknown_load_is_refused(fleet):
    ok(upload(fleet.api, LOADS))

    [error] = ok(upload(fleet.api, "Load,Rate\nA,950\nZ,1\n", to="/preview"))["errors"]

    assert (error["row"], "no known load" in error["detail"]) == (3, True)


def test_statuses_make_history_and_give_loads_to_their_drivers(fleet):
    rows = [
        "done,89501,83702,1/14/2020,Delivered,Al Ely,",
        "sold,89501,83702,1/14/2030,Brokered,,Other Co",
        "moving,89501,83702,1/14/2020,In Transit,Al Ely,",
        "next,83702,89501,1/16/2030,Dispatched,D1,",
    ]
    files = "\n".join(["Load,From,To,Pickup,Status,Driver,Carrier", *rows]), DRIVERS

    report = ok(upload(fleet.api, *files))

    assert (report["past"], report["closed_loads"]) == (None, {"delivered": ["done"], "brokered": ["sold"]})
    statuses = {load["id"]: load["status"] for load in ok(fleet.api.get("/v1/loads"))["items"]}
    assert statuses == {"done": "delivered", "sold": "brokered", "moving": "picked_up", "next": "committed"}
    assert ok(upload(fleet.api, *files))["revision"] == report["revision"]

    ok(upload(fleet.api, "Load,Status\nmoving,Delivered\nnext,Picked Up\n"))

    statuses = {load["id"]: load["status"] for load in ok(fleet.api.get("/v1/loads"))["items"]}
    assert (statuses["moving"], statuses["next"]) == ("delivered", "picked_up")


def test_a_questions_choice_is_the_options_that_answer_it(fleet):
    file = "Driver,Location,Driving\nD1,89501,10:30\n"
    [question] = ok(upload(fleet.api, file, to="/preview"))["errors"]
    [options] = [each["options"] for each in question["choices"] if each["label"] == "hours used"]

    report = ok(upload(fleet.api, file, options=json.dumps(options)))

    assert any("10:30 leaves 0:30" in guess for guess in report["guesses"])
    assert ok(fleet.api.get("/v1/drivers/D1"))["hours"]["drive_left_min"] == 30


def test_the_next_days_export_moves_a_driver_on(fleet):
    def export(*statuses):
        rows = (f"L{n},89501,83702,1/{14 + 2 * n}/2030,{status},Al Ely" for n, status in enumerate(statuses))
        return "\n".join(["Load,From,To,Pickup,Status,Driver", *rows]), DRIVERS

    ok(upload(fleet.api, *export("In Transit", "Dispatched", "Open", "Open")))

    report = ok(upload(fleet.api, *export("Delivered", "Cancelled", "In Transit", "Dispatched")))

    statuses = [load["status"] for load in ok(fleet.api.get("/v1/loads"))["items"]]
    assert (statuses, report["warnings"]) == (["delivered", "cancelled", "picked_up", "committed"], [])
