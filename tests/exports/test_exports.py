import csv
import io
import json
from datetime import datetime

import openpyxl

from haulplan.exports import export
from haulplan.model import Plan, Problem

FORMULA, MARKUP = "=SUM(1,1)", "<script>alert(1)</script>"
PROBLEM = Problem.parse(
    {
        "locations": [
            {"id": "reno", "name": "Reno, NV", "lat": 39.5, "lon": -119.8},
            {"id": "boise", "name": MARKUP, "lat": 43.6, "lon": -116.2},
        ],
        "drivers": [{"id": "D1", "name": "Truck 1", "start": "reno", "available_from": "2030-01-14T00:00Z"}],
        "loads": [
            {
                "id": id,
                "pickup": {"location": "reno", "windows": [["2030-01-14T16:00Z", "2030-01-14T20:00Z"]]},
                "delivery": {"location": "boise"},
                "revenue": 1234.5,
            }
            for id in (FORMULA, "@L2")
        ],
    }
)


def activity(type, start, end, **fields):
    return {"type": type, "start": f"2030-01-{start}:00Z", "end": f"2030-01-{end}:00Z", **fields}


OUT, BACK = {"from": "reno", "to": "boise"}, {"from": "boise", "to": "reno"}
ACTIVITIES = [
    activity("pickup", "14T16", "14T17", load=FORMULA, location="reno"),
    activity("drive", "14T17", "14T21", distance=200, **OUT),
    activity("break", "14T21", "14T22"),
    activity("drive", "14T22", "15T02", distance=210, **OUT),
    activity("delivery", "15T02", "15T03", load=FORMULA, location="boise"),
    activity("drive", "15T03", "15T11", distance=410, **BACK),
]
TOTALS = {"drivers_used": 1, "uncovered": 1, "late_min": 0, "loaded_distance": 410, "empty_distance": 410}
PLAN = Plan.parse(
    {
        "summary": {"cost": 1476, "load_factor": 0.5, **TOTALS},
        "routes": [{"driver": "D1", "cost": 1476, "activities": ACTIVITIES}],
        "unassigned": [{"load": "@L2", "outcome": "uncovered", "reason": "No truck is free."}],
        "warnings": ["Some distances are estimates."],
    }
)


def records(sheet):
    header, *rows = sheet.values
    return [dict(zip(header, row, strict=True)) for row in rows]


def test_the_workbook_shows_each_stop_in_its_own_time():
    book = openpyxl.load_workbook(io.BytesIO(export(".xlsx", PROBLEM, PLAN)))

    assert book.sheetnames == ["Routes", "Stops", "Unassigned", "Summary", "Activities"]
    assert [(stop["Start"], stop["Zone"], stop["Driven mi"]) for stop in records(book["Stops"])] == [
        (datetime(2030, 1, 14, 8), "PST", 0),
        (datetime(2030, 1, 14, 19), "MST", 410),
    ]
    [route], [left] = records(book["Routes"]), records(book["Unassigned"])
    assert (route["Loaded mi"], route["Empty mi"], route["Revenue"], route["To"]) == (410, 410, 1234.5, "Reno, NV")
    assert (left["Reason"], left["Pickup closes"]) == ("No truck is free.", datetime(2030, 1, 14, 12))
    assert {("Empty share %", 50), ("Warning", "Some distances are estimates.")} <= set(book["Summary"].values)


def test_the_workbook_shows_inspections_time_off_teams_and_slack():
    activities = [
        ACTIVITIES[0] | {"slack_min": 45},
        activity("rest", "14T17", "15T03", time_off=True, location="reno"),
        activity("inspection", "15T03", "15T04"),
        activity("drive", "15T04", "15T12", distance=410, crew=2, **OUT),
    ]
    plan = Plan.parse(PLAN.document() | {"routes": [{"driver": "D1", "cost": 0, "activities": activities}]})

    book = openpyxl.load_workbook(io.BytesIO(export(".xlsx", PROBLEM, plan)))

    assert records(book["Stops"])[0]["Slack min"] == 45
    assert [(row["Activity"], row["Minutes"], row["Team member"]) for row in records(book["Activities"])] == [
        ("pickup", 60, 1),
        ("time off", 600, None),
        ("inspection", 60, 1),
        ("drive", 480, 2),
    ]


def test_text_that_starts_like_a_formula_stays_text():
    book = openpyxl.load_workbook(io.BytesIO(export(".xlsx", PROBLEM, PLAN)))
    first, _ = csv.DictReader(io.StringIO(export(".csv", PROBLEM, PLAN).decode("utf-8-sig")))

    assert (book["Stops"]["E2"].value, book["Stops"]["E2"].data_type) == (FORMULA, "s")
    assert (first["Load"], first["Lon"], first["Start"]) == ("'" + FORMULA, "-119.8", "2030-01-14 08:00")


def test_geojson_joins_a_broken_leg_and_tells_loaded_from_empty():
    out, back, pickup, _, left = json.loads(export(".geojson", PROBLEM, PLAN))["features"]

    assert out["geometry"] == {"type": "LineString", "coordinates": [[-119.8, 39.5], [-116.2, 43.6]]}
    assert [(leg["properties"]["distance"], leg["properties"]["loaded"]) for leg in (out, back)] == [
        (410, True),
        (410, False),
    ]
    assert (pickup["properties"]["start"], left["properties"]["kind"]) == ("2030-01-14T08:00:00-08:00", "unassigned")


def test_a_trip_sheet_has_local_times_and_neither_money_nor_markup():
    page = export(".html", PROBLEM, PLAN).decode()

    assert "Mon Jan 14, 19:00 MST" in page and "on the road" in page and "Closes Mon Jan 14, 12:00 PST" in page
    assert MARKUP not in page and "&lt;script&gt;" in page
    assert "1234" not in page and "1476" not in page


def test_a_plan_whose_records_are_gone_still_exports():
    rows = export(".csv", Problem(), PLAN).decode().splitlines()

    assert "reno,2030-01-14 16:00,2030-01-14 17:00,UTC" in rows[1]
    assert json.loads(export(".geojson", Problem(), PLAN))["features"][0]["geometry"] is None
    assert "Trip sheet: D1" in export(".html", Problem(), PLAN).decode()
