"""Drivers' sheets: who is planned, and clocks that never show more time than the sheet proves."""

import json

import pytest

from tests.intake.helpers import answered, mistakes, read, told


def sheet(headings, *rows):
    return "\n".join([f"Driver,Location,{headings}", *(f'D{n},"Reno, NV",{row}' for n, row in enumerate(rows, 1))])


def clocks(problem):
    hours = problem.drivers[0].hours
    return hours.drive_left_min, hours.shift_left_min, hours.cycle_left_min


@pytest.mark.parametrize(
    ("heading", "out", "planned"),
    [
        ("Available", "N", "Y"),
        ("Available", "0", "1"),
        ("Available", "No", "1/21/2030 08:00"),
        ("Ready", "FALSE", "TRUE"),
        ("On Leave", "yes", "no"),
        ("Status", "In the shop", "Off Duty"),
    ],
)
def test_drivers_who_are_out_are_left_out_and_named(heading, out, planned):
    problem, notes = told(sheet(heading, out, planned))
    assert [(driver.id, driver.start) for driver in problem.drivers] == [("D2", "Reno, NV")]
    assert "(1: D1)" in notes


@pytest.mark.parametrize(
    ("headings", "cells", "left"),
    [
        ("Off Duty,Drive Time,On Duty", "9:00,9:30,2:00", (90, 150, None)),
        ("OFF,SB,D,ON", "9:00,0:00,9:30,2:00", (90, 150, None)),
        ("Hrs Driven Today,Hrs On Duty Today,Hrs Last 8 Days", "9.5,12,61", (90, 120, 540)),
    ],
)
def test_hours_used(headings, cells, left):
    problem, notes = told(sheet(headings, cells))
    assert clocks(problem) == left
    assert "read as hours used" in notes and "leaves 1:30" in notes


@pytest.mark.parametrize("headings", ["Drive Hours,On Duty Hours", "11 Hr,14 Hr"])
def test_clocks_that_could_count_either_way_are_asked(headings):
    file = sheet(headings, "11:00,14:00", "2:00,3:00")
    assert clocks(answered("hours used", file)) == (0, 0, None)
    assert clocks(answered("hours left", file)) == (660, 840, None)


@pytest.mark.parametrize(("heading", "cell"), [("HOS", "1.5"), ("DT Rem", "1.5"), ("Czas jazdy", "1:30")])
def test_a_clock_that_is_not_understood_is_asked(heading, cell):
    assert clocks(answered("driving left", sheet(heading, cell)))[0] == 90
    assert clocks(answered("no clock", sheet(heading, cell))) == (None, None, None)


def test_a_likely_cycle_is_asked_beside_clocks_that_are_understood():
    assert clocks(answered("cycle used", sheet("Drive Left,Shift Left,Zyklus", "5,6,68:00"))) == (300, 360, 120)


def test_of_clocks_that_disagree_the_lowest_counts():
    problem, notes = told(sheet("Drive Remaining,Drive Used,Shift Remaining", "10:00,9:00,12:00"))
    assert clocks(problem)[0] == 120 and "The lower is used" in notes
    problem, notes = told(sheet("Remaining Driving,Effective Drive Left,Remaining Total On Duty", "5:00,2:00,2:00"))
    assert clocks(problem) == (120, 120, 120) and "the least is used" in notes


def test_hours_left_beside_every_clock_are_no_second_cycle():
    headings = "drive_remaining_min,shift_remaining_min,cycle_remaining_min,hos_remaining_min"
    assert clocks(read(sheet(headings, "300,400,2000,300"))) == (300, 400, 2000)


@pytest.mark.parametrize(
    "answer",
    [
        {"users": [{"user": {"id": 5, "available_time": {"drive": 5400, "shift": 9000, "cycle": 36000}}}]},
        {
            "data": [
                {
                    "driver": {"id": "5"},
                    "clocks": {
                        "drive": {"driveRemainingDurationMs": 5_400_000},
                        "shift": {"shiftRemainingDurationMs": 9_000_000},
                        "cycle": {"cycleRemainingDurationMs": 36_000_000},
                    },
                }
            ]
        },
    ],
)
def test_an_elds_nested_clocks_update_the_roster(answer):
    problem = read(json.dumps(answer), 'Driver,Location,Trailer\n5,"Reno, NV",Flatbed')
    assert clocks(problem) == (90, 150, 600)
    assert (problem.drivers[0].start, problem.drivers[0].capabilities) == ("Reno, NV", ["flatbed"])


def test_clocks_from_a_second_sheet_count_from_when_they_were_read():
    load = 'Load,From,To,Pickup\nA,"Reno, NV","Boise, ID",1/21/2030 10:00'
    report = "Driver,Calculated On,Drive Left\nD1,1/21/2030 08:00,1:00"
    [driver] = read(load, sheet("Trailer", "Van"), report).drivers
    assert driver.available_from.isoformat() == "2030-01-21T08:00:00-08:00"


@pytest.mark.parametrize(
    ("place", "rules"),
    [
        ('"Guelph, ON"', "ca_70_7"),
        ('"Limassol, Cyprus"', "eu_561"),
        ('"28.12, -15.43"', "eu_561"),
        ('"Reno, NV"', "us_70_8"),
    ],
)
def test_rules_follow_the_country(place, rules):
    assert read(f"Driver,Location\nD1,{place}").drivers[0].hours.rules == rules


@pytest.mark.parametrize(
    ("heading", "team", "solo"), [("Team", "Y", "N"), ("Team", "Team", "Solo"), ("Co-Driver", "Bo", "")]
)
def test_a_team_gets_team_hours(heading, team, solo):
    drivers = read(sheet(heading, team, solo)).drivers
    assert [(each.hours.team, "team" in each.capabilities) for each in drivers] == [(True, True), (False, False)]


def test_pay_is_read_by_each_rows_type():
    drivers = read(sheet("Pay Type,Pay Rate", "Percentage,27", "Per Mile,0.62", "Hourly,28", "CPM,62")).drivers
    costs = [driver.costs for driver in drivers]
    assert (costs[0].revenue_share, costs[1].per_distance, costs[2].per_hour) == (0.27, 0.62, 28)
    assert costs[3].per_distance == 0.62


def test_home_time_limits_and_pay_come_from_columns():
    problem = read(
        'Load,From,To\nA,"Reno, NV","Boise, ID"',
        sheet(
            "Time Off,Reserved,Max Deadhead,Avoids,Per Stop,Revenue Share,Rests Paid,Pre-trip",
            "Fri 18:00 - Mon 06:00,A,150,NY; Canada,25,25%,no,15",
        ),
    )
    [driver], [rules] = problem.document()["drivers"], problem.work_rules
    assert driver["time_off"] == [{"from": "fri 18:00", "to": "mon 06:00", "location": "Reno, NV"}]
    assert (driver["reserved"], driver["max_deadhead"], driver["avoids"]) == (["A"], 150, ["US/NY", "CA"])
    assert driver["costs"].items() >= {"per_stop": 25, "revenue_share": 0.25, "rests_paid": False}.items()
    assert (driver["hours"]["rules"], rules.extends, rules.pre_trip_min) == (rules.id, "us_70_8", 15)


def test_recaps_and_a_split_rest_come_from_columns():
    headings = "Available,Drive Left,Shift Left,Cycle Left,Off Duty For,Recap,Split Sleeper,Split Rest"
    cells = "1/21/2030 10:00,5,7,30,0:30,8; 9:30,yes,3:00"
    assert "Split Rest Ended" in mistakes(sheet(headings, cells))[0].message
    [driver] = read(sheet(f"{headings},Split Rest Ended,Driven Since Split", f"{cells},1/21/2030 07:00,2")).drivers
    hours = driver.hours
    assert [(each.at.day, each.minutes) for each in hours.recap] == [(22, 480), (23, 570)]
    assert (hours.off_duty_min, hours.split_rest.minutes, hours.split_rest.driven_since_min) == (30, 180, 120)
