import pytest

from haulplan import solve
from haulplan.model import Problem
from haulplan.replanning.planner import Planner
from tests.advice.fleet import at, driver, load, problem

AT_A = [driver("D1", "A")]


def reason(given):
    [entry] = solve(given, time_limit=1).unassigned
    return entry.reason


@pytest.mark.parametrize(
    ("drivers", "loads", "words"),
    [
        ([], [load("L", "AB")], "The fleet has no trucks"),
        (AT_A, [load("L", "AB", requires=["reefer"])], "No truck has reefer"),
        (
            [driver("D1", "A", capabilities=["x"]), driver("D2", "A", capabilities=["y"])],
            [load("L", "AB", requires=["x", "y"])],
            "No one truck has x and y",
        ),
        (
            [driver("D1", "A", capacity={"tons": 20})],
            [load("L", "AB", size={"tons": 24})],
            "tons 24, and the largest suitable truck holds 20",
        ),
        # D2 is the nearer: 200 miles take 4 hours, and the window closes after 50 minutes.
        (
            [driver("D1", "D"), driver("D2", "A")],
            [load("L", "CB", pickup=(0, 5 / 6))],
            "D2 reaches the pickup of L 3 h 10 min late; the window would have to stay open until Mon 07 Jan 04:00 UTC",
        ),
        # 10 hours of driving and a 30-minute break.
        (
            [driver("D1", "A", hours={"rules": "us_70_8"})],
            [load("L", "AD", delivery=(0, 10))],
            "delivery of L 30 min late",
        ),
        ([driver("D1", "A", available_until=at(7))], [load("L", "AC")], "D1 gets home 1 h after"),
        (
            [driver("D1", "A", max_distance=350)],
            [load("L", "AC")],
            "max_distance of D1 would have to rise from 350 to 400",
        ),
        ([driver("D1", "A", max_trip_min=200)], [load("L", "AC")], "from 200 to 240"),
        (
            [driver("D1", "A", hours={"rules": "eu_561", "cycle_left_min": 60})],
            [load("L", "AB")],
            "under the work rules eu_561",
        ),
        # Out and back is 400.
        (
            AT_A,
            [load("L", "AC", outsource_cost=188)],
            "Outsourcing is 212 cheaper than the best way found to haul it, by D1",
        ),
        (AT_A, [load("L", "AC", optional=True, revenue=300)], "Declining it is 100 cheaper"),
        # Hauling L for 400 and outsourcing M for 900, against hauling M for 200 and outsourcing L for 600.
        (
            AT_A,
            [load("L", "AC", pickup=(0, 0), outsource_cost=600), load("M", "AB", pickup=(0, 0), outsource_cost=900)],
            "Outsourcing is 500 cheaper than the best way found to haul it, by D1 in place of M",
        ),
        (
            AT_A,
            [load("L", "AC", pickup=(0, 0)), load("M", "AB", pickup=(0, 0))],
            "D1 could haul it only by giving up M",
        ),
        (AT_A, [load("L", "AB", pickup=(0, 0), quantity=2)], "are full"),
    ],
)
def test_gives_the_cause_and_its_figure(drivers, loads, words):
    assert words in reason(problem(drivers, loads))


def test_counts_a_truck_ban_and_shows_local_time():
    site = {"no_driving": [[at(1), at(4)]], "timezone": "America/Chicago"}
    text = reason(problem(AT_A, [load("L", "AB", delivery=(0, 3))], B=site))
    assert "2 h late" in text and "Sun 06 Jan 23:00 CST" in text


def test_names_a_site_that_allows_no_more_visits():
    assert "B allows no more visits" in reason(problem(AT_A, [load("L", "AB")], B={"max_visits": 0}))


def test_names_a_missing_road():
    one_way = {"arcs": [{"from": "A", "to": "B", "distance": 1, "minutes": 1}]}
    given = Problem.parse(problem(AT_A, [load("L", "AB")]).document() | {"travel": one_way})
    assert "No road leads from B to A" in reason(given)


def test_a_remembered_reason_follows_its_load_and_its_route():
    planner, rival = Planner(), load("M", "AB", pickup=(0, 0), outsource_cost=900)

    def replanned(price, rival):
        given = problem(AT_A, [load("L", "AC", pickup=(0, 0), outsource_cost=price), rival])
        return planner.replan(given, time_limit=30, change_cost=0).unassigned[0].reason

    assert "is 500 cheaper" in replanned(600, rival)
    assert "is 500 cheaper" in replanned(600, rival)
    assert "is 450 cheaper" in replanned(650, rival)
    assert "is 550 cheaper" in replanned(650, rival | {"outsource_cost": 1000})


def test_a_shared_load_is_tried_beside_one_that_is_aboard():
    # Dropping it at B on the way to D costs only the pay for a load.
    loads = [load("old", "AD", shared=True), load("new", "AB", pickup=(0, 0), shared=True, outsource_cost=1)]
    carrier = driver("D1", "A", aboard=["old"], costs={"per_distance": 1, "per_load": [10]})
    assert reason(problem([carrier], loads)) == "Outsourcing is 9 cheaper than the best way found to haul it, by D1."


US = {"rules": "us_70_8"}
OFFICE_HOURS = {"timezone": "UTC", "opening_hours": [{"from": "08:00", "to": "17:00"}]}


@pytest.mark.parametrize(
    ("clocks", "cause"),
    [
        ({"drive_left_min": 0, "shift_left_min": 0}, "9 h late, after a rest that the hours of service require"),
        ({"cycle_left_min": 0}, "33 h late, after a restart"),
    ],
)
def test_names_the_rest_that_makes_a_driver_late(clocks, cause):
    assert cause in reason(problem([driver("D1", "A", hours=US | clocks)], [load("L", "BC", pickup=(0, 3))]))


def test_a_wait_for_the_pickup_is_not_blamed_on_the_hours():
    # The 20 hours before the pickup would do for a rest. What makes the delivery late is the break in 10 of driving.
    text = reason(problem([driver("D1", "A", hours=US)], [load("L", "AD", pickup=(20, 20), delivery=(0, 30))]))
    assert "30 min late, after a break" in text


def test_names_the_truck_ban():
    assert "ban at B" in reason(problem(AT_A, [load("L", "AB", delivery=(0, 3))], B={"no_driving": [[at(1), at(4)]]}))


def test_names_the_opening_hours_and_asks_for_no_window_at_a_closed_site():
    text = reason(
        problem([driver("D1", "A", available_from=at(19))], [load("L", "AB", delivery=(8, 23))], B=OFFICE_HOURS)
    )
    assert "on Mon 07 Jan 21:00 UTC, outside the opening hours of B (08:00-17:00)" in text
    assert "stay open" not in text


@pytest.mark.parametrize(
    ("freight", "words"),
    [
        (
            load("L", "AB", (32, 34), (14, 16)),
            "the pickup opens on Tue 08 Jan 08:00 UTC, and the delivery closes on Mon",
        ),
        (load("L", "AB", (8, 9), (8, 9.5)), "30 min too soon for the work and the drive"),
        (load("L", "AB", (0, 1), (9, 12), max_transit_min=420), "max_transit_min is 1 h too short"),
        (load("L", "AC", (15, 16), (0, 23)), "2 h too soon for the work and the drive, given the opening hours of C"),
    ],
)
def test_blames_no_driver_for_a_load_that_is_impossible_by_itself(freight, words):
    given = problem([driver("D1", "A", available_from=at(2))], [freight], C=OFFICE_HOURS)
    assert words in reason(given)
    assert "D1" not in reason(given)


def test_says_that_no_truck_can_only_where_no_other_load_could_open_a_way():
    given = problem([driver("D1", "D")], [load("L", "AB", pickup=(0, 9))]).document()
    assert reason(given).startswith("No truck can haul it.")
    given["travel"]["minutes"][3][2] = 60  # by way of C, D is 5 hours from A
    assert reason(given).startswith("No truck was found for it.")
