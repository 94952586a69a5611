import io
from datetime import UTC, datetime, timedelta

import openpyxl
import pytest

from haulplan_worker.housekeeping import forget_the_old
from tests.scenes import Scene, driver, load, ok, pickups, refusal


def haul(scene, name, *hours):
    moments = iter(hours)
    for stop in ("pickup", "delivery"):
        for event in ("arrived", "departed"):
            ok(scene.report(name, stop, event, next(moments)))


@pytest.fixture
def week(fleet):
    """D1 hauls L1 as recommended, and L2 a day later, an hour late. D2 is given L3 against the plan."""
    loads = [
        load("L1", "AB", (1, 2), (0, 9), revenue=400, customer="Acme", references={"PO": "4471"}),
        load("L2", "CD", (24, 25), (0, 29), revenue=600, customer="Acme"),
        load("L3", "BC", (9, 12), revenue=300, customer="=Bolt"),
        load("sold", "DA", (0, 0), revenue=900, customer="=Bolt"),
        load("no", "DA", (0, 0)),
    ]
    scene = Scene(fleet, [driver(name="Maria"), driver("D2", costs={"per_distance": 9})], loads)
    ok(scene.api.patch("/v1/locations/B", json={"name": "Bloomington"}))
    assert pickups(scene.plan()) == {"D1": ["L1", "L3", "L2"]}
    ok(scene.post("loads/L1/accept"))
    ok(scene.post("loads/L3/assign", driver="D2"))
    ok(scene.post("loads/L2/assign", driver="D1"))
    ok(scene.post("loads/sold/broker", carrier="Zed Lines", price=700))
    ok(scene.post("loads/no/decline"))
    scene.set_clock(40)
    haul(scene, "L1", 0, 4, 6, 7)  # three hours at the dock from its opening: one of detention
    haul(scene, "L3", 9, 10, 12, 13)
    haul(scene, "L2", 26, 27, 29, 30)
    return scene


def some(figures, *fields):
    return [tuple(each[field] for field in ("key", *fields)) for each in figures]


def test_results_add_up_by_day_driver_and_customer(week):
    results = week.get("results", **{"from": "2030-01-07"})
    expected = {"delivered": 3, "brokered": 1, "declined": 1, "stops": 5, "on_time_share": 0.8, "revenue": 1300}
    expected |= {"empty_distance": 200, "empty_share": 0.4, "revenue_per_truck": 650, "detention_min": 60}
    expected |= {"brokered_revenue": 900, "brokered_cost": 700, "followed_share": 0.6667}
    expected |= {"planned_dock_min": 30, "actual_dock_min": 80}
    assert {field: results["total"][field] for field in expected} == expected
    assert some(results["days"], "delivered") == [("2030-01-07", 2), ("2030-01-08", 1)]
    assert some(results["drivers"], "name", "revenue") == [("D1", "Maria", 1000), ("D2", None, 300)]
    assert some(results["customers"], "on_time_share") == [("Acme", 0.75), ("=Bolt", 1), ("", None)]
    late = week.get("results/loads", load="L2")["items"][0]["stops"][0]
    assert (late["late_min"], 60 <= late["behind_plan_min"] <= 120) == (60, True)
    assert "\r\n'=Bolt,1,1," in week.api.get("/v1/exports/results.csv?table=customers").text
    workbook = openpyxl.load_workbook(io.BytesIO(week.api.get("/v1/exports/results.xlsx").content))
    cells = [(sheet.title, cell) for sheet in workbook for row in sheet for cell in row if cell.value == "=Bolt"]
    assert {(title, cell.data_type) for title, cell in cells} == {
        (each, "s") for each in ("Customers", "Loads", "Stops")
    }
    refusal(week.api.get("/v1/results?from=2030-02-01&to=2030-01-01"), 422)


def test_past_loads_are_found_and_counted_alike_once_they_have_left_the_records(week):
    def found(**query):
        return [each["load"] for each in week.get("results/loads", **query)["items"]]

    before = week.get("results")
    for is_removed in (False, True):
        if is_removed:
            forget_the_old(datetime.now(UTC) + timedelta(days=31))
            assert week.get("loads")["items"] == []
        assert week.get("results") == before
        first = week.get("results/loads", limit=4)
        assert [each["load"] for each in first["items"]] + found(after=first["next"]) == [
            "L2",
            "L3",
            "L1",
            "sold",
            "no",
        ]
        assert [found(search=words) for words in ("4471", "zed", "maria")] == [["L1"], ["sold"], ["L2", "L1"]]
        assert found(search="blooming") == ["L3", "L1"]
        assert (found(status="declined"), found(driver="D2"), found(to="2030-01-07", customer="Acme")) == (
            ["no"],
            ["L3"],
            ["L1"],
        )


def test_a_relayed_load_counts_once_and_its_revenue_is_shared(fleet):
    scene = Scene(fleet, [driver(), driver("D2", "B")], [load("L1", "AD", revenue=900)])
    ok(scene.post("loads/L1/assign", driver="D1"))
    scene.set_clock(3)
    ok(scene.report("L1", "pickup", "departed", 1))
    ok(scene.post("drivers/D1/reports", at=scene.get("status")["now"], location="B"))
    ok(scene.post("loads/L1/handover", driver="D2", reason="Gearbox"))
    scene.set_clock(9)
    haul(scene, "L1", 3, 4, 8, 9)
    results = scene.get("results")
    assert some([results["total"]], "delivered", "revenue", "loaded_distance") == [("", 1, 900, 300)]
    assert some(results["drivers"], "revenue") == [("D2", 600), ("D1", 300)]
