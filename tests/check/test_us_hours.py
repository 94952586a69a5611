"""49 CFR 395, by worked examples. Figures are hours."""

import pytest

from tests.check.logs import at, breaches, driving_left

SPLIT = {"split_sleeper": True}
FIRST_PAIR = "work 1, drive 5, off 3, drive 6, berth 7"


def window_left(log, then="", **options):
    """The hours of work after the log, in quarters, at whose end driving has to stop."""
    quarters = 0
    while not breaches(f"{log}, work {quarters / 4}, drive 0.25{then}", **options):
        quarters += 1
    return quarters / 4


def test_a_pair_is_counted_from_the_end_of_its_first_period():
    # Driving ends at 15:00, with the window at 12. From 09:00 there were 6 of driving: 11 - 6, and 14 - 6.
    assert breaches(FIRST_PAIR) == {"shift"}
    assert (driving_left(FIRST_PAIR, **SPLIT), window_left(FIRST_PAIR, **SPLIT)) == (5, 8)


def test_the_second_period_opens_the_next_pair_but_seven_and_two_are_none():
    assert driving_left(f"{FIRST_PAIR}, drive 5, off 2", **SPLIT) == 0
    again = f"{FIRST_PAIR}, drive 5, off 3"
    assert (driving_left(again, **SPLIT), window_left(again, **SPLIT)) == (6, 9)


def test_the_long_period_may_come_first_on_condition_that_the_short_one_follows():
    first = "drive 6, work 2, berth 8"
    assert (driving_left(first, ", off 2", **SPLIT), window_left(first, ", off 2", **SPLIT)) == (5, 6)
    assert breaches(f"{first}, drive 5", **SPLIT) == breaches(f"{first}, drive 5, off 1.75", **SPLIT) == {"shift"}
    paired = f"{first}, drive 5, off 2"
    assert (driving_left(paired, **SPLIT), window_left(paired, **SPLIT)) == (6, 9)


@pytest.mark.parametrize(
    ("first", "second", "legal"),
    [
        ("berth 7.5", "off 2.5", True),
        ("off 2", "berth 8", True),
        ("berth 7", "off 2.75", False),
        ("berth 6", "berth 4", False),
        ("berth 8.5", "off 1.5", False),
        ("off 8", "off 2", False),
        ("berth 4, off 0.25, berth 4", "off 3", False),
        ("berth 7", "off 10", True),
        ("off 3", "berth 10", True),
        ("off 3", "off 10", False),
    ],
)
def test_which_periods_pair(first, second, legal):
    # 13 on duty around the first period pass the window unless that period is left out of it.
    assert (breaches(f"drive 5, work 3, {first}, drive 5, {second}, work 1", **SPLIT) == set()) == legal


def test_a_split_rest_gives_nothing_back_to_the_cycle():
    assert driving_left(FIRST_PAIR, cycle_left_min=14 * 60, **SPLIT) == 2


def test_a_pair_that_is_half_done_goes_on_as_if_it_were_in_the_route():
    # The first example as of 11:00: 7 driven, 2 of them since the 3 off, and 8 of the window used without those 3.
    half = {"minutes": 180, "ended": at(9), "driven_since_min": 120}
    clocks = {"start": 11, "drive_left_min": 240, "shift_left_min": 360, "split_rest": half, **SPLIT}
    assert (driving_left("drive 4, berth 7", **clocks), window_left("drive 4, berth 7", **clocks)) == (5, 8)
    assert (breaches("drive 3", **clocks), breaches("drive 4", **clocks)) == (set(), {"shift"})
    assert breaches("drive 4", **clocks | {"split_rest": half | {"paired": True}}) == set()


def test_time_in_the_berth_that_is_under_way_opens_a_pair():
    # With 2 left in the window the driver went to the berth, 5 ago. After 2 more those 2 are left again.
    clocks = {"drive_left_min": 300, "shift_left_min": 0, "off_duty_min": 300, "in_berth": True, **SPLIT}
    assert driving_left("berth 2, drive 1", ", off 3", shift_over_min=180, **clocks) == 1
    assert breaches("berth 2, drive 1, off 3", **clocks) == {"shift"}


def test_a_rest_that_is_under_way_goes_on():
    spent = {"drive_left_min": 0, "shift_left_min": 0, "off_duty_min": 480, "ready": 0}
    assert breaches("drive 8", start=2, **spent) == set()
    assert breaches("drive 8", start=1.75, **spent) == {"driving", "shift"}
    assert breaches("off 26, drive 8", cycle_left_min=0, **spent) == set()
    assert breaches("off 25.75, drive 8", cycle_left_min=0, **spent) == {"cycle"}


def test_a_pause_from_driving_that_is_under_way_goes_on():
    assert breaches("off 0.25, drive 1", break_left_min=0, not_driving_min=15) == set()
    assert breaches("off 0.25, drive 1", break_left_min=0, not_driving_min=14) == {"break"}


def recap(*days):
    return [{"at": at(24 * number), "minutes": 60 * hours} for number, hours in enumerate(days, 1)]


def test_each_midnight_the_oldest_day_comes_back():
    # 63 in the last 7 days leave 7 today. Then 12, 10 and 0 come back.
    clocks = {"cycle_left_min": 7 * 60, "recap": recap(12, 10, 0, 11, 13, 9, 8)}
    assert driving_left("drive 1", **clocks) == 6
    assert driving_left("drive 7, off 17, work 4, drive 1", **clocks) == 7
    two_days = "drive 7, off 17, work 4, drive 8, off 12"
    assert driving_left(f"{two_days}, work 4", **clocks) == 6
    assert driving_left(f"{two_days}, work 4, drive 6, off 14", **clocks) == 0
    assert breaches(f"{two_days}, work 4, drive 6, off 14, work 3", **clocks) == set()


def test_eight_and_three_quarters_a_day_never_need_a_restart():
    clocks = {"cycle_left_min": 525, "recap": recap(*[8.75] * 7)}
    days = ["work 1, drive 7.75, off 15.25"] * 20
    assert breaches(", ".join(days), **clocks) == set()
    assert breaches(", ".join([*days, "work 1, drive 8"]), **clocks) == {"cycle"}
    assert breaches(", ".join(days), cycle_left_min=525) == {"cycle"}


def test_sixty_in_seven_looks_back_a_day_less():
    days = ", ".join(["work 0.5, drive 8, off 15.5"] * 9)  # 7 x 8.5 = 59.5, and 8 x 8.5 = 68
    assert breaches(days, "us_60_7", recap=recap(0)) == set()
    assert breaches(days, "us_60_7", recap=recap(0), custom={"cycle_days": 8}) == {"cycle"}


def test_a_drive_may_run_through_midnight_but_not_dry_before_it():
    assert breaches("drive 8", start=23, cycle_left_min=60, recap=recap(8.75)) == set()
    assert breaches("drive 8", start=22.75, cycle_left_min=60, recap=recap(8.75)) == {"cycle"}


def test_a_restart_voids_what_was_to_come_back():
    week = ", ".join(["work 6, drive 8, off 10"] * 5)
    assert driving_left(f"off 34, {week}", cycle_left_min=0, recap=recap(*[10] * 7)) == 0


def test_work_past_seventy_is_paid_back_first():
    # The clock shows 0, but the days add up to 72.
    assert driving_left("off 1, drive 1", start=23, cycle_left_min=0, recap=recap(9, 13, 10, 10, 10, 10, 10)) == 6


def test_seven_in_the_berth_and_three_in_the_seat_are_a_rest():
    tired = {"team": True, "drive_left_min": 0, "shift_left_min": 60}
    assert breaches("drive 7 by2, work 0.5 by2 seat, drive 2.5 by2 seat, drive 8", **tired) == set()
    assert breaches("drive 2 by2 seat, work 7 by2, drive 1 by2 seat, drive 8", **tired) == set()
    assert breaches("drive 6 by2, work 1 by2 seat, drive 3 by2 seat, drive 8", **tired) == {"driving", "shift"}


def test_four_in_the_seat_after_six_in_the_berth_count_in_the_cycle():
    turn = "drive 6 by2, work 1 by2 seat, drive 3 by2 seat"
    assert driving_left(turn, team=True, cycle_left_min=6 * 60) == 2


def test_a_team_drives_twenty_in_twenty_one_until_both_cycles_end():
    rounds = ", ".join(["drive 8, off 0.5, drive 2, drive 8 by2, off 0.5, drive 2 by2"] * 7)
    assert breaches(rounds, team=True) == set()
    assert breaches(f"{rounds}, drive 0.25", team=True) == {"cycle"}
    assert breaches(f"{rounds}, off 10, drive 0.25 by2", team=True) == {"cycle"}
    assert "malformed" in breaches(rounds)


def test_the_co_driver_has_clocks_of_their_own():
    team = {"team": True, "co_driver": {"drive_left_min": 120, "shift_left_min": 600}}
    assert breaches("drive 4, drive 2 by2, drive 7", **team) == set()
    assert breaches("drive 4, drive 2.25 by2", **team) == {"driving"}


def test_a_short_haul_needs_no_break():
    # A degree of latitude is 60 air miles.
    day, late = "drive 5.25, drive 5.25, work 3", f"drive 5.25, drive 5.25, work {3 + 2 / 3}"
    assert breaches(day, "us_short_haul", start=6, far=140 / 60) == set()
    assert breaches(late, "us_short_haul", start=6, far=140 / 60) == {"route_limit"}
    assert breaches(day, "us_short_haul", start=6, far=155 / 60) == {"eligibility"}
    assert breaches(day) == breaches(late) == {"break"}
    assert breaches("drive 5.5, drive 5.75", "us_short_haul") == {"driving"}


def test_an_inspection_comes_before_the_first_driving_and_after_each_rest():
    rules = {"custom": {"pre_trip_min": 15}}
    assert breaches("inspect 0.25, work 1, drive 5, off 9, work 1, off 10, inspect 0.25, drive 5", **rules) == set()
    for log in ("work 1, drive 5", "inspect 0.2, drive 5", "inspect 0.25, drive 5, inspect 0.25, off 10, drive 5"):
        assert breaches(log, **rules) == {"inspection"}
    assert breaches("drive 5", pre_trip_left_min=0, **rules) == set()


def test_a_leg_of_no_length_is_no_driving():
    spent = {"drive_left_min": 0, "shift_left_min": 0, "cycle_left_min": 0, "custom": {"pre_trip_min": 15}}
    assert breaches("work 1, drive 0, work 1", **spent) == set()
