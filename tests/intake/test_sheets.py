import csv
import io

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.intake.helpers import HEADER, SHEETS, attempt, mistakes, read, window

GOOD = "1,89501,83702,1/14/2030 8:00,1/15/2030 8:00,900\n"


def pickup_window(headings, cells, **options):
    return window(read(f"Load,Origin,Destination,{headings}\n1,89501,83702,{cells}\n", **options).loads[0].pickup)


@pytest.mark.parametrize(
    ("headings", "cells", "opens", "closes"),
    [
        ("Pickup Appt", "1/14/2030 8:00", "14T07:00", "14T09:00"),
        ("PU Date,PU Time", "1/14/2030 0:00,800", "14T07:00", "14T09:00"),
        ("PU Date,PU Time", "1/14/2030,", "14T00:00", "14T23:59"),
        ("Ship Date", "1/14/2030", "14T00:00", "14T23:59"),
        ("Pickup Date,Pickup Hours", "1/14/2030,07:00-15:00", "14T07:00", "14T15:00"),
        ("Pickup Date,Pickup Start Time,Pickup End Time", "1/14/2030,22:00,4:00", "14T22:00", "15T04:00"),
        ("pickupWindowStart,pickupWindowEnd", "2030-01-14T08:00,2030-01-14T12:00", "14T08:00", "14T12:00"),
        ("Earliest Pickup,Latest Pickup", "1/14/2030,1/15/2030", "14T00:00", "15T23:59"),
        ("Pickup Earliest,Pickup Latest", "1/14/2030 8:00,1/14/2030 8:00", "14T07:00", "14T09:00"),
        ("Ready", "1/14/2030 8:00", "14T08:00", None),
        ("Pickup By", "1/14/2030 8:00", None, "14T08:00"),
        ("Pickup", "1/14/2030 - 1/15/2030", "14T00:00", "15T23:59"),
    ],
)
def test_builds_a_window_from_whichever_columns_there_are(headings, cells, opens, closes):
    assert pickup_window(headings, cells) == [time and f"2030-01-{time}-08:00" for time in (opens, closes)]


def test_the_tolerance_and_the_zone_can_be_set():
    options = {"early_min": 0, "late_min": 120, "timezone": "Central"}

    assert pickup_window("Pickup", "1/14/2030 8:00", **options) == ["2030-01-14T08:00-06:00", "2030-01-14T10:00-06:00"]
    assert pickup_window("Pickup (UTC)", "1/14/2030 8:00")[0] == "2030-01-14T07:00+00:00"


@pytest.mark.parametrize(
    "text",
    [
        'Load,Lane\n1,"Reno,NV -> Boise,ID"',
        "Load,Lane\n1,Reno NV to Boise ID",
        "Load,Origin,ST,Destination,ST\n1,Reno,NV,Boise,ID",
        "Load,City,State,City,State\n1,Reno,NV,Boise,ID",
        "Load,Shipper City,Shipper State,Consignee City,Consignee State\n1,Reno,NV,Boise,ID",
        ",Origin,,Destination,\nLoad,City,State,City,State\n1,Reno,NV,Boise,ID",
        'Load,Stop 1,Stop 2,Stop 3\n1,"Reno, NV","Boise, ID",',
        'Load,Seq,Location\n1,2,"Boise, ID"\n,1,"Reno, NV"',
    ],
)
def test_finds_the_ends_in_any_usual_layout(text):
    [load] = read(text).loads

    assert (load.id, load.pickup.location, load.via, load.delivery.location) == ("1", "Reno, NV", [], "Boise, ID")


def test_reads_a_tms_report():
    draft, problem = attempt((SHEETS / "tms_export.csv").read_bytes())

    assert [(load.id, load.revenue) for load in problem.loads] == [
        ("A-7001", 876.4),
        ("A-7002", 1398.25),
        ("A-7004", 794.1),
    ]
    assert problem.loads[0].pickup.location == "Harbor Foods, Kearny, NJ 07032"
    assert any('as cancelled: "Cancelled" (1: A-7003)' in note for note in draft.notes.listed())


def test_reads_a_row_for_each_stop():
    load = read((SHEETS / "row_per_stop.csv").read_bytes()).loads[0]

    assert [stop.location for stop in load.stops] == ["Reno, NV", "Elko, NV", "Twin Falls, ID"]
    assert window(load.delivery) == ["2030-01-15T07:00-07:00", "2030-01-15T15:00-07:00"]


def test_loads_without_ids_get_the_same_ones_in_any_order():
    rows = ["89501,83702,1/14/2030\n", "83702,89501,1/15/2030\n", "83702,89501,1/15/2030\n"]

    first, second = ({load.id for load in read("From,To,Date\n" + "".join(each)).loads} for each in (rows, rows[::-1]))

    assert first == second and len(first) == 3


def test_lists_the_columns_that_it_does_not_use_and_takes_a_mapping():
    text = "Order,Load #,Whence,Dest,Colour,Rate\nA,1,89501,83702,red,5\n"

    draft, problem = attempt(text, columns={"loads": {"whence": "pickup.zip", "Rate": None}})

    assert (problem.loads[0].id, problem.loads[0].revenue) == ("1", None)
    assert {column.heading: column.why_unused for column in draft.sheets[0].unused()} == {
        "Colour": "not a known heading",
        "Rate": "left out by the mapping",
    }
    assert "did you mean 'pickup.zip'" in str(mistakes(text, columns={"loads": {"Whence": "pickup.zipp"}})[0])


BAD = (
    HEADER + GOOD + '2,"Rino, NV",83702,1/14/2030 8:00,1/32/2030 8:00,lots\n'
    "3,89501,83702,1/14/2030 8:00,1/13/2030 8:00,900\n"
    "4,89501,83702,1/14/2030 8:00,1/15/2030 8:00,-5\n"
    "1,89501,59601,1/14/2030 8:00,1/15/2030 8:00,900\n"
    "2.06E+08,89501,83702,1/14/2030 8:00,1/15/2030 8:00,900\n"
)
BLAMED = [
    (3, "Origin", "Rino, NV"),
    (3, "Delivery Appt", "1/32/2030 8:00"),
    (3, "Rate", "lots"),
    (4, "Delivery Appt", "1/13/2030 8:00"),
    (5, "Rate", "-5"),
    (6, "Load #", "1"),
    (7, "Load #", "2.06E+08"),
]


def test_names_the_row_column_and_value_of_every_mistake_at_once():
    assert [(each.row, each.column, each.value) for each in mistakes(BAD)] == BLAMED


def test_skips_bad_rows_on_request_and_keeps_nothing_of_them():
    draft, problem = attempt(BAD, skip_bad_rows=True)

    assert [(each.row, each.column, each.value) for each in draft.skipped] == BLAMED
    assert (len(problem.loads), len(problem.locations)) == (1, 2)


def test_a_sheet_with_no_good_row_is_refused_even_when_skipping():
    assert mistakes(HEADER + "1,Nowhere,83702,1/14/2030,1/15/2030,5\n", skip_bad_rows=True)[0].value == "Nowhere"


def test_an_ambiguous_date_needs_an_option_or_other_dates_to_settle_it():
    vague = HEADER + "7,89501,83702,03/04/2030 8:00,04/04/2030 8:00,900\n"

    [mistake] = mistakes(vague, skip_bad_rows=True)
    assert (mistake.option, mistake.value) == ("date_order", "03/04/2030 8:00") and "--date-order" in mistake.message
    assert read(vague, date_order="dmy").loads[0].pickup.windows[0][0].month == 4
    assert read(vague + GOOD).loads[0].pickup.windows[0][0].month == 3
    draft, _ = attempt(vague, HEADER + GOOD)
    assert "f1: dates are read with the month first, as those of f2 are" in draft.notes.listed()[0]
    assert mistakes(HEADER + GOOD + "7,89501,83702,14/1/2030,15/1/2030,9\n")[0].option == "date_order"


def test_an_ambiguous_number_needs_an_option_or_other_numbers_to_settle_it():
    vague = "Load;Origin;Destination;Rate\n1;89501;83702;1.250\n"

    assert mistakes(vague)[0].option == "decimal"
    assert read(vague, decimal="point").loads[0].revenue == 1.25
    assert read(vague + "2;89501;83702;980,50\n", country="US").loads[0].revenue == 1250


def test_a_repeated_column_must_agree_with_itself():
    [mistake] = mistakes("Load,Origin,Destination,Rate,Rate\n1,89501,83702,5,6\n")

    assert 'differs from "6" in the repeated column "Rate (2)"' in str(mistake)


WITH_POINTS = "Load,Origin,Origin Lat,Origin Lon,Destination\n"


@pytest.mark.parametrize(
    ("point", "cause"),
    [("-119.8,39.5", "swapped"), ("0,0", "0,0"), ("39.5,119.8", "wrong sign"), ("39.5,", "no longitude")],
)
def test_catches_slips_in_coordinates(point, cause):
    [mistake] = mistakes(f"{WITH_POINTS}1,Reno NV,{point},83702\n")

    assert mistake.column == "Origin Lat" and cause in mistake.message


def test_two_docks_in_one_town_stay_apart():
    problem = read(f"{WITH_POINTS}1,Reno NV,39.5,-119.8,83702\n2,Reno NV,39.6,-119.9,83702\n")

    lats = {location.id: location.lat for location in problem.locations}
    assert [lats[load.pickup.location] for load in problem.loads] == [39.5, 39.6]


def test_a_bare_drivers_sheet_gets_stated_defaults():
    draft, problem = attempt(HEADER + GOOD, "Driver,Home\nD1,89501\n")

    [driver] = problem.drivers
    assert driver.available_from.isoformat() == "2030-01-13T15:00:00+00:00"
    assert (driver.start, driver.hours.rules, driver.costs.per_distance) == ("Reno, NV 89501", "us_70_8", 1.8)
    assert {"van", "reefer", "flatbed"} <= set(driver.capabilities)
    for option in ("--service-min", "--late-min", "--available-from", "--hours-rules", "--cost-per-distance"):
        assert option in " ".join(draft.notes.listed())


def test_a_drivers_other_ids_and_names_are_not_taken_for_places():
    [driver] = read("Driver ID,Driver,Last Name,Truck,Home\nD1,Al,Ely,89701,89501\n").drivers

    assert (driver.id, driver.name, driver.start) == ("D1", "Al", "Reno, NV 89501")


def test_the_defaults_can_be_set():
    options = {"available_from": "2030-01-13 06:00", "hours_rules": "none", "cost_per_distance": 2, "fixed_cost": 50}

    problem = read(HEADER + GOOD, "Driver,Home,Trailer\nD1,89501,R\n", service_min=5, reefer_hauls_van=False, **options)

    [driver] = problem.drivers
    assert driver.available_from.isoformat() == "2030-01-13T06:00:00-08:00"
    assert (driver.hours, driver.costs.per_distance, driver.costs.fixed, driver.capabilities) == (
        None,
        2,
        50,
        ["reefer"],
    )
    assert problem.loads[0].pickup.service_min == 5


def test_missing_clocks_of_a_driver_who_has_driven_err_on_the_safe_side():
    hours = read("Driver,Home,Drive Left\nD1,89501,7:30\n").drivers[0].hours

    # 3.5 of 11 hours are driven, so at worst 4.5 of 8 remain before a break.
    assert (hours.drive_left_min, hours.shift_left_min, hours.break_left_min) == (450, 450, 270)


def test_a_heading_may_name_its_unit():
    text = "driver_id,latitude,longitude,cycleRemainingDurationMs,Rate per km,Max Weight (kg),Home\n"
    text += "D,39.5,-119.8,3600000,1,1000,open\n"

    [driver] = read(text).drivers

    assert (driver.hours.cycle_left_min, driver.costs.per_distance, driver.end) == (60, 1.609344, None)
    assert driver.capacity["weight"] == pytest.approx(2204.6, abs=0.1)
    assert mistakes("Driver,Home,Drive Left\nD1,89501,450\n")[0].choices[0].label == "minutes"


def test_skipping_a_load_also_skips_the_driver_who_is_committed_to_it():
    drivers = "Driver,Home,Committed\nD1,89501,4\nD2,89501,1\n"

    draft, problem = attempt(BAD, drivers, skip_bad_rows=True)

    assert [driver.committed for driver in problem.drivers] == [["1"]]
    assert (draft.skipped[-1].source, draft.skipped[-1].row, draft.skipped[-1].column) == ("f2", 2, "Committed")


def test_reads_locations_and_arcs_that_loads_name():
    locations = "Location ID,Name,ZIP,Hours\nYARD,The yard,89501,6am-6pm\n"
    arcs = "From,To,Miles,Hours,Both Ways\nyard,Junction,100,2:00,y\nJunction,Mill,50,1.25,n\n"

    problem = read(locations, arcs, "Load,Origin,Destination\n1,Yard,MILL\n")

    assert [(arc.from_, arc.to, arc.minutes) for arc in problem.travel.arcs] == [
        ("YARD", "Junction", 120),
        ("Junction", "YARD", 120),
        ("Junction", "Mill", 75),
    ]
    assert (problem.loads[0].pickup.location, problem.loads[0].delivery.location) == ("YARD", "Mill")
    assert (problem.locations[0].timezone, problem.locations[0].opening_hours[0].to) == ("America/Los_Angeles", "18:00")


ODD_CELLS = [
    "",
    "0",
    "-1",
    "1e400",
    "9" * 400,
    "1.250",
    "N/A",
    "x" * 300,
    "a\x01b",
    "24:00",
    "0,0",
    "12/31/2199 23:30",
    "²",
    "open",
]


@settings(max_examples=150)
@given(
    st.sampled_from(["loads.csv", "drivers.csv", "tms_export.csv", "row_per_stop.csv"]),
    st.lists(st.tuples(st.integers(0, 99), st.integers(0, 99), st.sampled_from(ODD_CELLS)), min_size=1, max_size=4),
    st.booleans(),
)
def test_no_cell_crashes_an_import_or_fails_it_without_a_reason(name, changes, skip):
    rows = [row for row in csv.reader((SHEETS / name).read_text(encoding="utf-8").splitlines()) if row]
    for row, column, cell in changes:
        cells = rows[row % len(rows)]
        cells[column % len(cells)] = cell
    csv.writer(text := io.StringIO()).writerows(rows)

    draft, problem = attempt(text.getvalue(), skip_bad_rows=skip)

    assert (problem is None) == bool(draft.mistakes)
    assert all(mistake.source == "f1" for mistake in draft.mistakes + draft.skipped)
