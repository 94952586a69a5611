"""SOR/2005-313, south of 60 degrees north, by worked examples. Figures are hours, and a day turns at midnight."""

from tests.check.logs import at, breaches, driving_left

FULL_DAY = "work 1, drive 6, off 2, drive 7, off 8"


def days(count, day=FULL_DAY):
    return ", ".join([day] * count)


def test_five_full_days_fill_cycle_one_and_thirty_six_hours_off_reset_it():
    assert driving_left(days(5), rules="ca_70_7", start=6) == 0
    assert driving_left(f"{days(5)}, off 27.75", rules="ca_70_7", start=6) == 0
    assert driving_left(f"{days(5)}, off 28", rules="ca_70_7", start=6) == 13


def test_waiting_uses_up_the_sixteen_hours():
    assert driving_left("drive 1, off 5", rules="ca_70_7", start=6) == 10
    assert breaches("work 1, off 5, drive 10", "ca_70_7", start=6) == set()
    assert breaches("work 1, off 5, drive 10.25", "ca_70_7", start=6) == {"shift"}


def test_nobody_drives_after_fourteen_on_duty():
    # Begun at 18:00, the shift lies in two days, so that neither day's limit is near.
    assert driving_left("work 3, drive 1", rules="ca_70_7", start=18) == 10
    assert driving_left("drive 1", rules="ca_70_7", start=18, shift_left_min=600) == 7


def test_cycle_two_takes_a_day_off_before_passing_seventy():
    assert breaches(f"{days(5)}, drive 1", "ca_120_14", start=6) == {"cycle"}
    both = f"{days(5)}, off 16, {days(5, 'drive 10, off 14')}"
    assert driving_left(both, rules="ca_120_14", start=6) == 0
    assert driving_left(f"{both}, off 58", rules="ca_120_14", start=6) == 13


def test_a_rest_of_eight_does_not_begin_a_new_day():
    assert breaches("drive 13, off 8, drive 1", "ca_70_7") == {"day"}
    assert breaches("drive 13, off 11, drive 13", "ca_70_7") == set()
    # If the day turns at 06:00 the first shift has only 7 in it.
    assert driving_left("drive 13, off 8", rules="ca_70_7", day_starts_at=at(6)) == 6


def test_a_day_holds_ten_off_in_blocks_of_half_an_hour():
    assert breaches("drive 7, off 0.5, drive 6, work 1", "ca_70_7") == set()
    assert breaches("drive 7, off 0.25, drive 6, work 1", "ca_70_7") == {"day"}


def test_the_shift_so_far_counts_in_the_day():
    tired = {"rules": "ca_70_7", "start": 10, "drive_left_min": 180, "shift_left_min": 360}
    assert breaches("off 8, drive 3", **tired) == set()
    assert breaches("off 8, drive 3.25", **tired) == {"day"}


def test_every_fourteen_days_hold_a_day_off():
    light = "drive 2, off 22"
    assert breaches(days(14, light), "ca_70_7") == set()
    assert breaches(days(15, light), "ca_70_7") == {"cycle"}
    assert breaches(f"{days(7, light)}, off 2, {days(8, light)}", "ca_70_7") == set()
