"""Directive 2002/15 on working time, and two drivers under Regulation 561/2006. Figures are hours."""

from tests.check.logs import breaches, driving_left

EU = {"rules": "eu_561"}


def test_six_hours_of_work_need_a_break_though_the_driving_does_not():
    assert driving_left("work 3, drive 3", **EU) == 0
    assert driving_left("work 3, drive 3, off 0.5", **EU) == 1.5
    assert breaches("work 3, drive 3, off 0.2, drive 1, off 0.5, work 1", **EU) == {"work_break"}


def test_breaks_add_up_to_thirty_minutes_and_past_nine_hours_to_forty_five():
    assert breaches("work 4, drive 2, off 0.25, drive 2", **EU) == {"work_break"}
    assert breaches("work 4, drive 2, off 0.25, drive 2, off 0.25, work 1", **EU) == set()
    assert breaches("work 4, drive 2, off 0.5, drive 2, work 1.25", **EU) == {"work_break"}
    assert breaches("work 4, drive 2, off 0.5, drive 2, off 0.25, work 1.25", **EU) == set()


def test_a_break_interrupts_the_work_and_does_not_follow_it():
    assert breaches("work 4, drive 2, off 0.25, drive 1, off 11, drive 1", **EU) == {"work_break"}
    assert breaches("work 4, drive 2, off 11, work 4, drive 2", **EU) == set()


def test_work_before_the_route_counts():
    assert breaches("drive 1, work 1.25", break_left_min=30 + 60, work_left_min=120, **EU) == {"work_break"}
    assert breaches("drive 1, work 2", break_left_min=90, **EU) == set()  # 3 driven since the last break
    assert breaches("drive 1, work 2.25", break_left_min=90, **EU) == {"work_break"}
    assert breaches("drive 1", worked_min=500, paused_min=30, **EU) == {"work_break"}
    assert breaches("drive 1", worked_min=500, paused_min=45, **EU) == set()


def test_the_first_piece_of_a_split_break_may_lie_before_the_route():
    assert breaches("off 0.5, drive 1", break_left_min=0, break_taken_min=15, **EU) == set()
    assert breaches("off 0.5, drive 1", break_left_min=0, **EU) == {"break"}


def test_a_stop_of_over_six_hours_holds_its_own_break():
    assert breaches("drive 1, work 7, drive 1", **EU) == set()


def test_two_drivers_have_eighteen_within_twenty_one_and_rest_standing():
    day = "drive 4.5, drive 4.5 by2, drive 4.5, drive 4.5 by2"
    assert breaches(f"{day}, off 9, {day}", team=True, **EU) == set()
    assert breaches(f"{day}, off 8.75, drive 1", team=True, **EU) == {"driving", "shift"}
    assert breaches(f"drive 4.5, off 3.25, {day.partition(', ')[2]}", team=True, **EU) == {"shift"}
