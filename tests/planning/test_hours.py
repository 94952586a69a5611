from hypothesis import given
from hypothesis import strategies as st

from haulplan.model import PRESETS, Hours
from haulplan_app.planning.snapshot.hours import LIMITS, aged

US = PRESETS["us_70_8"]
MID_SHIFT = Hours(rules="us_70_8", drive_left_min=400, shift_left_min=500, break_left_min=220, cycle_left_min=2000)


def clocks(hours):
    return [getattr(hours, clock) for clock in LIMITS]  # drive, shift, break, cycle


def test_driving_runs_every_clock_and_other_work_only_the_shift_and_the_cycle():
    hours, resting = aged(MID_SHIFT, US, [("driving", 60), ("on_duty", 20)])
    assert (clocks(hours), resting) == ([340, 420, 160, 1920], 0)


def test_time_off_runs_the_shift_until_it_is_a_whole_rest():
    assert clocks(aged(MID_SHIFT, US, [("off_duty", 40)])[0]) == [400, 460, 480, 2000]
    assert clocks(aged(MID_SHIFT, US, [("off_duty", 600)])[0]) == [660, 840, 480, 2000]
    assert clocks(aged(MID_SHIFT, US, [("off_duty", 2040)])[0]) == [660, 840, 480, 4200]


def test_a_shift_that_has_not_begun_does_not_run():
    assert clocks(aged(Hours(rules="us_70_8"), US, [("off_duty", 300)])[0]) == [660, 840, 480, 4200]


def test_a_rest_under_way_is_finished_rather_than_begun_again():
    hours, resting = aged(MID_SHIFT, US, [("off_duty", 450)])  # 50 minutes of the shift are left
    assert (clocks(hours), resting) == ([660, 840, 480, 2000], 150)


def test_a_rest_still_counts_once_the_driver_has_gone_on_but_two_halves_are_no_rest():
    assert clocks(aged(MID_SHIFT, US, [("off_duty", 600), ("driving", 60)])[0]) == [600, 780, 420, 1940]
    halves = [("off_duty", 300), ("on_duty", 1), ("off_duty", 300), ("on_duty", 1)]
    assert clocks(aged(MID_SHIFT, US, halves)[0]) == [400, 0, 480, 1998]


minutes = st.integers(0, 3000)


@given(st.sampled_from(sorted(PRESETS)), minutes, minutes, minutes)
def test_no_clock_gains_without_the_time_off_that_the_rules_ask_for(preset, driving, on_duty, off_duty):
    rules, before = PRESETS[preset], MID_SHIFT.model_copy(update={"rules": preset})
    hours, resting = aged(before, rules, [("driving", driving), ("on_duty", on_duty), ("off_duty", off_duty)])
    needed = [rules.rest_min, rules.rest_min, rules.break_min, rules.restart_min or float("inf")]
    for clock, old, new, off in zip(LIMITS, clocks(before), clocks(hours), needed, strict=True):
        assert 0 <= new <= getattr(rules, LIMITS[clock])
        if off_duty + resting < off:
            assert new <= max(0, old - (min(driving, 600) if clock == "cycle_left_min" else driving))
