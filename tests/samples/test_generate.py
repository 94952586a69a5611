from datetime import datetime

import pytest

from haulplan.samples import KINDS, generate


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("loads", "drivers"), [(0, 0), (1, 1), (57, 13)])
def test_has_the_size_asked_for_and_starts_no_earlier_than_asked(kind, loads, drivers):
    start = datetime.fromisoformat("2029-11-03T17:42:10.5-05:00")
    problem = generate(kind, loads=loads, drivers=drivers, start=start)
    assert sum(load.quantity for load in problem.loads) == loads
    assert sum(driver.count for driver in problem.drivers) == drivers
    times = [driver.available_from for driver in problem.drivers]
    times += [opens for load in problem.loads for stop in load.stops for opens, _ in stop.windows]
    assert all(time >= start for time in times)


@pytest.mark.parametrize("kind", KINDS)
def test_the_seed_decides_the_problem(kind):
    assert generate(kind, loads=30, seed=1) == generate(kind, loads=30, seed=1) != generate(kind, loads=30, seed=2)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [({"kind": "dreyage"}, "'drayage'"), ({"loads": -1}, "loads must"), ({"start": datetime(2030, 1, 1)}, "offset")],
)
def test_refuses_bad_arguments(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        generate(**arguments)


def test_two_weeks_has_weekends_at_home_a_tenth_in_teams_and_half_with_recaps_and_split_sleeper():
    problem = generate("two-weeks", loads=100, drivers=40)
    hours = [driver.hours for driver in problem.drivers]
    assert (sum(each.team for each in hours), sum(each.split_sleeper and bool(each.recap) for each in hours)) == (4, 20)
    for each in (each for each in hours if each.recap):
        assert sum(day.minutes for day in each.recap) + (each.cycle_left_min or 4200) == 4200
    for driver in problem.expanded().drivers:
        weekends = [each for each in driver.time_off if each.span[0] < driver.available_until]
        assert [each.location for each in weekends] == [driver.home] * 2
