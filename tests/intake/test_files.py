import csv
import io
import json
import zipfile
from datetime import date, datetime, timedelta

import openpyxl
import pytest

from haulplan.intake import limits
from haulplan.intake.options import ImportOptions
from haulplan.intake.upload import read_upload
from tests.intake.helpers import HEADER, SHEETS, attempt, mistakes, old_workbook, read, window, workbook

ROWS = [
    ["Load #", "Origin", "Destination", "Pickup Appt", "Delivery Appt", "Rate", "Notes"],
    ["1", "Reno, NV", "07032", "1/14/2030 8:00", "1/19/2030 0:00", "1250.5", "Cañada"],
    ["2", "Boise, ID", "89501", "1/15/2030 9:30", "1/16/2030 7:00", "980", "dock 4"],
]


def as_csv(rows=ROWS, **dialect):
    csv.writer(text := io.StringIO(), **dialect).writerows(rows)
    return text.getvalue()


def changed(**columns):
    return [ROWS[0]] + [
        [columns.get(f"c{n}", [cell] * 2)[r] for n, cell in enumerate(row)] for r, row in enumerate(ROWS[1:])
    ]


SAVED_AS = {
    "bom": as_csv().encode("utf-8-sig"),
    "utf-16 with tabs": as_csv(delimiter="\t").encode("utf-16"),
    "utf-16 with no mark": as_csv().encode("utf-16-be"),
    "windows-1252": as_csv().encode("cp1252"),
    "old mac": as_csv(lineterminator="\r"),
    "german": "sep=;\n"
    + as_csv(
        changed(
            c5=["1.250,50", "980,00"],
            c3=["14.01.2030 08:00", "15.01.2030 09:30"],
            c4=["19.01.2030 00:00", "16.01.2030 07:00"],
        ),
        delimiter=";",
    ),
    "unquoted semicolons": "\n".join(map(";".join, changed(c5=["1250,5", "980"]))),
    "case and spaces": as_csv([[f" {cell.upper()}\u00a0" for cell in row[:-1]] + row[-1:] for row in ROWS]),
    "title, gaps and total": as_csv(
        [
            ["Loads, week 3"],
            [],
            ROWS[0],
            ROWS[1],
            [""] * 7,
            ROWS[0],
            ROWS[2],
            ["Total", "", "", "", "", "2230.5"],
            ["Page 1 of 1"],
        ]
    ),
    "units under the header": as_csv([ROWS[0], ["", "", "", "", "", "(USD)"], *ROWS[1:]]),
    "repeated column": as_csv([[*row, row[5]] for row in ROWS]),
    "total in mid-row": as_csv([*ROWS, ["", "", "", "", "Total:", "2230.5"]]),
    "bare total": as_csv([*ROWS, ["", "", "", "", "", "2230.5"]]),
    "full-width digits": as_csv(changed(c5=["1250.5", "\uff19\uff18\uff10"])),
    "repeated row": as_csv([*ROWS, ROWS[1]]),
    "money, lost zeros": as_csv(changed(c5=["$1,250.50", "$ 980.00"], c2=["7032", '="89501"'])),
    "serial dates": as_csv(changed(c3=["47497.33333", "47498.39583"])),
    "excel": workbook(
        Sheet1=changed(
            c0=[1, 2],
            c2=[7032, 89501],
            c3=[datetime(2030, 1, 14, 8), datetime(2030, 1, 15, 9, 30)],
            c4=[datetime(2030, 1, 19), datetime(2030, 1, 16, 7)],
            c5=[1250.5, 980],
        )
    ),
    "excel 97": old_workbook(changed(c0=[1, 2], c3=[datetime(2030, 1, 14, 8), datetime(2030, 1, 15, 9, 30)])),
    "html": "<html><table>" + "".join("<tr>" + "".join(f"<td>{c}</td>" for c in row) for row in ROWS) + "</table>",
    "json records": json.dumps([dict(zip(ROWS[0], row, strict=True)) for row in ROWS[1:]]),
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_a_file_as_people_save_it_reads_as_the_clean_one(form):
    clean = read(as_csv())

    assert read(SAVED_AS[form]) == clean
    assert [(load.revenue, load.delivery.location) for load in clean.loads] == [
        (1250.5, "Kearny, NJ 07032"),
        (980, "Reno, NV 89501"),
    ]


def test_a_code_page_is_never_assumed_silently():
    russian = as_csv(changed(c6=["Молоко", ""])).encode("cp1251")

    assert 'Windows-1252. If "Cañada" looks wrong' in attempt(SAVED_AS["windows-1252"])[0].notes.listed()[0]
    assert [each.option for each in mistakes(russian)] == ["encoding"]
    assert read(russian, encoding="cp1251").loads[0].notes == "Молоко"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (old_workbook(ROWS)[:1500], "damaged"),
        (b"%PDF-1.7", "is a PDF"),
        (b"PK\x03\x04 cut short", "damaged"),
        (HEADER.encode() + b"1,\x00,,,,\n2", "NUL character on line 2"),
        ("é,é,é\n".encode() + b"\xff", "line 2 has a byte"),
        (HEADER + '1,"Reno, NV,83702,1/14/2030,1/15/2030,5\n2,89501,83702,1/14/2030,1/15/2030,5\n', "never closed"),
        (HEADER + "1,89501,83702,1/14/2030,1/15/2030,1,250.00\n", "more cells than the header"),
        ("," * limits.MAX_COLUMNS + "x", "500 columns"),
        ("a,b\n" + "\n" * limits.MAX_ROWS + "a,b", "250,000 rows"),
        ("Colour,Taste\nred,sweet\n", 'Not recognised: "Colour", "Taste"'),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "file",
)
def test_names_why_a_file_cannot_be_read(content, cause):
    assert cause in str(mistakes(content)[0])


def test_reads_every_sheet_of_a_workbook_by_what_it_holds():
    drivers = [["Driver", "Home", "Cycle Left"], ["D1", "Reno, NV", timedelta(hours=62, minutes=15)]]

    draft, problem = attempt(workbook(Cover=[["Weekly export"]], A=ROWS[:2], B=ROWS[::2], C=drivers, Empty=[]))

    assert [load.id for load in problem.loads] == ["1", "2"]
    assert problem.drivers[0].hours.cycle_left_min == 3735
    assert "f1 [Cover] was not read" in draft.notes.listed()[0]


def test_excels_bare_dates_are_whole_days():
    problem = read(workbook(S=changed(c3=[date(2030, 1, 14), date(2030, 1, 15)])))

    assert window(problem.loads[0].pickup) == ["2030-01-14T00:00-08:00", "2030-01-14T23:59-08:00"]


def test_says_when_a_formula_has_failed():
    draft, _ = attempt(workbook(S=changed(c5=["#REF!", 5])))

    assert "cell F2 has a formula's error" in draft.notes.listed()[0]


def test_refuses_a_tiny_workbook_with_a_cell_far_out():
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = "Load #", "x"
    book.save(file := io.BytesIO())

    assert "limit of 250,000 rows" in str(mistakes(file.getvalue())[0])


def test_refuses_a_workbook_that_unpacks_past_the_limit():
    file = io.BytesIO(workbook(S=ROWS))
    with zipfile.ZipFile(file, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/media/blank", b" " * 2**20)

    draft = read_upload([("big.xlsx", file.getvalue())], ImportOptions(), most_unpacked=2**20)

    assert "unpacks to more than the limit" in str(draft.mistakes[0])


@pytest.mark.parametrize("name", ["loads.csv", "tms_export.csv", "row_per_stop.csv"])
def test_the_examples_are_read_with_no_mapping(name):
    problem = read((SHEETS / name).read_bytes(), (SHEETS / "drivers.csv").read_bytes())

    assert len(problem.drivers) == 3
    assert all(load.revenue and load.requires and load.delivery.windows for load in problem.loads) and problem.loads


SOLOMON = """TINY

VEHICLE
NUMBER     CAPACITY
  2         50

CUSTOMER
CUST NO.  XCOORD.   YCOORD.    DEMAND   READY TIME  DUE DATE   SERVICE   TIME
    0      0         0          0          0       500          0
    1      1         4         10         60        90         15
"""
LI_LIM = "3\t50\t1\n0\t0\t0\t0\t0\t500\t0\t0\t0\n1\t1\t4\t-10\t60\t90\t15\t2\t0\n2\t3\t4\t10\t6\t30\t9\t0\t1\n"
VRPLIB = """NAME : tiny
TYPE : CVRP
DIMENSION : 3
EDGE_WEIGHT_TYPE : EUC_2D
CAPACITY : 50
NODE_COORD_SECTION
1 0 0
2 2 3
3 3 4
DEMAND_SECTION
1 0
2 10
3 20
DEPOT_SECTION
1
-1
EOF
"""


def test_reads_a_solomon_file():
    problem = read(SOLOMON)

    [truck], [load] = problem.drivers, problem.loads
    assert problem.travel.distances[0][1] == problem.travel.minutes[0][1] == 4.1  # the root of 17, cut
    assert (truck.count, truck.capacity, truck.max_trips, load.size) == (2, {"weight": 50}, 1, {"weight": 10})
    assert [time - truck.available_from for time in load.delivery.windows[0]] == [
        timedelta(minutes=m) for m in (60, 90)
    ]


def test_reads_a_li_and_lim_file():
    problem = read(LI_LIM)

    [truck], [load] = problem.drivers, problem.loads
    assert (load.pickup.location, load.delivery.location, load.pickup.service_min) == ("2", "1", 90)
    assert (problem.travel.distances[0][1], problem.travel.minutes[0][2], truck.costs.fixed) == (17**0.5, 50, 10_000)


def test_reads_a_vrplib_file_with_or_without_windows():
    windows = "TIME_WINDOW_SECTION\n1 0 100\n2 5 10\n3 0 50\nDEPOT_SECTION"
    plain, timed = read(VRPLIB), read(VRPLIB.replace("DEPOT_SECTION", windows))

    assert (plain.travel.distances[0][1], timed.travel.distances[0][1]) == (4, 3.6)  # the root of 13
    assert [load.size["weight"] for load in plain.loads] == [10, 20]
    assert timed.drivers[0].available_until - timed.drivers[0].available_from == timedelta(minutes=100)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (SOLOMON + "2 5 5 10\n", "row 11"),
        (VRPLIB.replace("DEPOT_SECTION", "BACKHAUL_SECTION\n1 0\n2 5\n3 5\nDEPOT_SECTION"), "BACKHAUL"),
        (VRPLIB.replace("CVRP", "PDPTW"), "TYPE PDPTW"),
        (VRPLIB.replace("CAPACITY : 50\n", ""), "no 'CAPACITY'"),
    ],
    ids=["short line", "unread section", "unread type", "no capacity"],
)
def test_refuses_a_benchmark_file_that_it_would_misread(text, cause):
    assert cause in str(mistakes(text)[0])
