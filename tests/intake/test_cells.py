from contextlib import suppress
from datetime import date, datetime, time, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from haulplan.intake.cells.equipment import read_equipment
from haulplan.intake.cells.numbers import read_degrees, read_minutes, read_number
from haulplan.intake.cells.times import DateStyle, instant, read_span
from haulplan.intake.report import BadValue

US = DateStyle("mdy", 2030)


@pytest.mark.parametrize(
    ("cell", "decimal", "value"),
    [
        ("$1,250.00", None, 1250),
        ("1.250,50 €", None, 1250.5),
        ("1 250,5", None, 1250.5),
        ("USD 1,250", "point", 1250),
        ("1,250", "comma", 1.25),
        ("0.125", None, 0.125),
        ("($75.00)", None, -75),
        ("1.25E+03", None, 1250),
    ],
)
def test_reads_numbers(cell, decimal, value):
    assert read_number(cell, decimal) == value


@pytest.mark.parametrize("cell", ["1,250", "1.250", "12,34,5", "inf", "1e999", "12 apples", True, date(2030, 1, 2)])
def test_refuses_what_is_not_plainly_one_number(cell):
    with pytest.raises(BadValue):
        read_number(cell, None)


@pytest.mark.parametrize(
    "cell", ["7:30", "07:30:00", 7.5, "7,5", "7h 30m", "450 min", time(7, 30), timedelta(hours=7.5)]
)
def test_reads_an_eld_clock(cell):
    assert read_minutes(cell, None, "h") == 450


@pytest.mark.parametrize("cell", ["-119.81", "-119,81", "119.81 W", "119°48'36\"W"])
def test_reads_degrees(cell):
    assert read_degrees(cell) == pytest.approx(-119.81)


@pytest.mark.parametrize(
    "cell",
    [
        *("2030-03-14 14:30", "2030-03-14T14:30:00", "3/14/2030 2:30 PM", "03/14/30 1430", "3/14 2:30pm"),
        *("Thu, March 14th, 2030 at 2:30 p.m.", "14-Mar-30 14:30", "14 Mar 14:30", "20300314 1430", "203003141430"),
        *("14:30 3/14/2030", "3/14/2030 - 14:30", "2030-03-14T21:30:00Z", "2030-03-14T16:30:00.000-05:00"),
        *("3/14/2030 17:30 EDT", "3/14/2030 14:30 MST", "47556.604167", 1899754200, datetime(2030, 3, 14, 14, 30)),
    ],
)
def test_reads_a_time_at_a_stop_in_phoenix(cell):
    span = read_span(cell, US)

    moment, _ = instant(span.start.day, span.start.clock, span.start.zone, "America/Phoenix")
    assert (moment, span.end) == (datetime.fromisoformat("2030-03-14T14:30-07:00"), None)


@pytest.mark.parametrize("cell", ["3/14/2030 08:00-12:00", "3/14/2030 0800 - 1200 FCFS", "Mar 14, 2030 8am to noon"])
def test_reads_a_window_in_one_cell(cell):
    span = read_span(cell, US)

    assert (span.start.day, span.start.clock, span.end.clock) == (
        date(2030, 3, 14),
        *(timedelta(hours=h) for h in (8, 12)),
    )


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ("03/04/2030", "Mar 4 or Apr 3"),
        ("3/14", "no year"),
        ("2030-02-30", "calendar"),
        ("2930-03-14", "years"),
        ("2030-03-14 25:00", "does not exist"),
        ("8:00-5:00", "after noon"),
        ("1-3pm", "after noon"),
        ("next week", "not a date"),
    ],
)
def test_names_what_is_wrong_with_a_time(cell, cause):
    with pytest.raises(BadValue, match=cause):
        read_span(cell, DateStyle())


@given(
    st.datetimes(datetime(2001, 1, 1), datetime(2099, 1, 1)),
    st.sampled_from(
        [("%m/%d/%Y %I:%M %p", "mdy"), ("%d.%m.%y %H:%M", "dmy"), ("%y-%m-%d %H%M", "ymd"), ("%b %d %Y %H:%M", None)]
    ),
)
def test_any_written_time_reads_back(moment, form):
    start = read_span(moment.strftime(form[0]), DateStyle(form[1])).start

    assert datetime.combine(start.day, time()) + start.clock == moment.replace(second=0, microsecond=0)


@given(st.text("0123456789/-.,: apmtzeh$()+٣²", max_size=22) | st.floats(allow_nan=False) | st.integers())
def test_no_cell_crashes_a_reader(cell):
    readers = (lambda: read_span(cell, US), lambda: read_minutes(cell, "point", "h"), lambda: read_degrees(cell))
    for reader in readers:
        with suppress(BadValue):
            assert reader() is not None


@pytest.mark.parametrize(
    ("cell", "names"),
    [
        *(("V", ["van"]), ("DRV", ["van"]), ("rfr.", ["reefer"]), ("FBE", ["flatbed"]), ("53' Dry Van", ["van"])),
        *(("VZ", ["van", "hazmat"]), ("Reefer / Van", ["reefer", "van"]), ("T53", ["mine"]), ("Moffett", ["moffett"])),
    ],
)
def test_reads_equipment_codes(cell, names):
    assert read_equipment(cell, {"T53": "mine"}) == names
