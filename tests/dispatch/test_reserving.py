import pytest

from tests.scenes import Scene, driver, load, ok, pickups, refusal


@pytest.fixture
def scene(fleet):
    made = Scene(fleet, [driver()], [load(pickup=(0, 6)), load("friday", "BC", (96, 100))])
    made.plan()
    return made


def test_a_later_load_is_reserved_and_takes_its_place_when_the_tour_is_accepted(scene):
    assert "`reserve`" in refusal(scene.post("loads/friday/accept"), 409)
    ok(scene.post("loads/friday/accept", reserve=True))
    shown = scene.get("drivers/D1")
    assert (shown["reserved"], shown["committed"], scene.get("loads/friday")["status"]) == (["friday"], [], "committed")
    scene.send(drivers=[shown, driver("near", "B", costs={"per_distance": 0.1})])
    scene.send(loads=[load(pickup=(0, 1))])
    assert pickups(scene.plan()) == {"D1": ["L1", "friday"]}
    ok(scene.post("drivers/D1/accept"))
    shown = scene.get("drivers/D1")
    assert (shown["committed"], shown.get("reserved")) == (["L1", "friday"], None)


def test_work_that_would_make_a_reserved_load_late_is_refused(scene):
    ok(scene.post("loads/friday/assign", driver="D1", reserve=True))
    scene.send(loads=[load("clash", "AD", (98, 99))])
    assert "pickup of friday would be" in refusal(scene.post("loads/clash/assign", driver="D1"), 409)


def test_reaching_a_reserved_load_makes_it_the_next(scene):
    scene.send(drivers=[driver(committed=["L1"], reserved=["friday"])])
    scene.set_clock(3)
    ok(scene.report("friday", "pickup", "arrived", 3))
    assert scene.get("drivers/D1")["committed"] == ["friday", "L1"]
