import numpy as np
import pytest

from haulplan import InvalidProblem
from haulplan.routes.timetable import timetable
from tests.line import at, compiled, driver, load, problem, solved, stop, story

US, HOURLY = {"rules": "us_70_8"}, {"per_hour": 10}


def timed(one_driver, *loads, **fields):
    """The route that hauls these loads in this order, or None."""
    world = compiled(problem([one_driver], list(loads), **fields))
    return timetable(world, 0, np.arange(len(world.net.stops), dtype=np.int32))


def test_breaks_after_eight_hours_and_rests_after_eleven():
    route = timed(driver(home=None, hours=US), load("L", stop("A", 0), "D"))
    assert story(route) == [
        ("pickup", 0, 1),
        ("drive", 1, 9),
        ("break", 9, 9.5),
        ("drive", 9.5, 12.5),
        ("rest", 12.5, 22.5),
        ("drive", 22.5, 23.5),
        ("delivery", 23.5, 24.5),
    ]


def test_rests_in_place_of_a_break_when_that_saves_the_break():
    # 16 hours from C to E: 8, a rest and 8 need no break at all.
    route = timed(driver(start="C", home=None, hours=US, costs=HOURLY), load("L", stop("C", 0), "E"))
    assert story(route)[1:4] == [("drive", 1, 9), ("rest", 9, 19), ("drive", 19, 27)]
    assert route.cost == 280


def test_rests_early_to_make_the_delivery():
    # Loading at 9 would leave no shift for the 4 hours to C. Resting first loads at 12 and arrives at 17.
    tired = driver(home=None, hours=US | {"shift_left_min": 240})
    route = timed(tired, load("L", stop("B", 9, 12), stop("C", 0, 17)))
    assert story(route)[-3:] == [("pickup", 12, 13), ("drive", 13, 17), ("delivery", 17, 18)]


def test_stretches_a_rest_to_absorb_a_wait():
    # The delivery opens 5 hours after the truck could be there, so the rest before it lasts 15.
    route = timed(driver(home=None, hours=US), load("L", stop("A", 0), stop("D", 28.5, 40)))
    assert story(route)[-3:] == [("rest", 12.5, 27.5), ("drive", 27.5, 28.5), ("delivery", 28.5, 29.5)]


def test_a_stretched_rest_never_lengthens_a_finished_trip_past_its_limit():
    # The first trip takes 24.5 hours of the 26 allowed, so its rest can absorb only 1.5 of the later wait.
    limited = driver(home=None, hours=US, max_trip_min=26 * 60)
    route = timed(limited, load("L", stop("A", 0), "D"), load("M", stop("D", 29), stop("D")))
    assert story(route)[-4:-2] == [("delivery", 23.5, 24.5), ("wait", 24.5, 29)]


def test_leaves_later_to_cut_paid_waiting():
    route = timed(driver(costs=HOURLY), load("L", stop("B", 0, 20), stop("C", 20, 30)))
    assert story(route)[0] == ("drive", 13, 15)
    assert route.cost == 10 * (2 + 1 + 4 + 1 + 6)


def test_leaves_after_a_ban_that_would_pin_an_early_start():
    route = timed(
        driver(home=None, costs=HOURLY), load("L", stop("B", 12), "C"), places={"A": {"no_driving": [[at(4), at(5)]]}}
    )
    assert story(route)[0] == ("drive", 10, 12)


def test_a_restart_is_marked():
    route = timed(driver(home=None, hours=US | {"cycle_left_min": 120}), load("L", stop("A", 0), "B"))
    assert story(route)[2] == ("rest", 2, 36)
    assert [each.restart for each in route.activities] == [None, None, True, None, None]


def test_eu_rules_forbid_unloading_past_the_shift():
    worker = driver(home=None, hours={"rules": "eu_561", "shift_left_min": 200})
    route = timed(worker, load("L", stop("A", 0), "B"))
    assert story(route)[-2:] == [("rest", 3, 14), ("delivery", 14, 15)]


def test_a_missed_window_has_no_timetable():
    assert timed(driver(), load("L", stop("C", 0, 5), "D")) is None


def test_fractions_of_a_second_never_break_a_window():
    haul = load("L", {"location": "A", "windows": [[at(0.0001), at(1.0001)]]}, "B")
    plan = solved(problem([driver(available_from=at(0.00005))], [haul]))
    assert plan.routes[0].activities[0].start == at(1 / 3600)


def test_a_committed_load_takes_its_nearest_pickup_and_its_least_lateness():
    haul = load("L", {"location": ["D", "B"], "windows": [[at(0), at(1)]]}, "C")
    plan = solved(problem([driver(committed=["L"])], [haul]))
    assert (plan.summary.late_min, plan.summary.cost) == (60, 600)


def test_a_commitment_that_no_legal_route_meets_is_refused_by_name():
    spent = driver(aboard=["L"], hours={"rules": "eu_561", "cycle_left_min": 60})
    with pytest.raises(InvalidProblem, match="/drivers/0/aboard: driver 'D1' cannot finish"):
        solved(problem([spent], [load("L", "A", "D")]))
