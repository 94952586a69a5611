import numpy as np
import pytest

from haulplan.lookahead.demand import EXPECTED
from haulplan_app.planning.outlook.expected import HOUR, still_to_come
from tests.scenes import Scene, at, driver, load, ok, pickups

USUAL = np.array([(0, 1, hour * HOUR, (hour + 9) * HOUR, 2) for hour in range(-47, 120)], EXPECTED)


def expected_by_day(known_until, lately=96):
    known = np.array([(hour * HOUR, 2) for hour in range(1, known_until)], float).reshape(-1, 2)
    loads = still_to_come(USUAL, known, 0, lately)
    return np.bincount(loads["ready"] // (24 * HOUR), loads["count"], 4)


def test_loads_that_are_known_are_not_expected_again():
    assert expected_by_day(known_until=120).sum() == 0
    today, *_, fourth = expected_by_day(known_until=36)
    assert (today, fourth) == (pytest.approx(0, abs=1), pytest.approx(48, abs=1))


def test_little_is_expected_once_tenders_have_dried_up():
    assert expected_by_day(known_until=0, lately=0).sum() < 0.05 * expected_by_day(known_until=0).sum()


def test_history_makes_the_plan_look_ahead_until_that_is_turned_off(fleet):
    # There and back is 600, so the load is outsourced for 550 unless a backhaul is to be expected.
    truck = driver(home="A", available_until=at(120))
    scene = Scene(fleet, [truck], [load(lane="AD", pickup=(0, 4), outsource_cost=550)])
    plan = scene.plan()
    assert (plan["routes"], plan["looks_ahead"], plan["holds"]) == ([], False, [])

    times = [hour - 168 * week for week in (1, 2) for hour in range(0, 168, 3)]
    past = [{"id": f"H{hour}", "pickup": "D", "delivery": "A", "ready_at": at(hour)} for hour in times]
    ok(scene.post("outlook/history", loads=past))
    plan = scene.plan()
    assert (pickups(plan), plan["summary"]["cost"], plan["looks_ahead"]) == ({"D1": ["L1"]}, 600, True)
    assert [(hold["driver"], hold["market"]) for hold in plan["holds"]] == [("D1", "D")]
    assert scene.get("advice/best-drivers", load="L1")["options"][0]["current"]

    ok(scene.api.patch("/v1/settings", json={"look_ahead": False}))
    plan = scene.plan()
    assert (plan["routes"], plan["looks_ahead"], plan["holds"]) == ([], False, [])
