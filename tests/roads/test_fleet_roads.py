"""What the service asks a road engine, what it keeps, and how long it waits."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from sqlalchemy import func, select, update

from haulplan.model import Location, Problem
from haulplan.places import miles_between
from haulplan_app.planning.roads import fleet as fleet_roads
from haulplan_app.planning.roads import matrix
from haulplan_app.planning.roads.engines import Valhalla
from haulplan_app.planning.roads.fleet import with_road_travel
from haulplan_app.planning.roads.store import RoadLeg, forget_old_legs
from haulplan_app.planning.snapshot import building as snapshots
from haulplan_app.plumbing.storage.database import transaction
from haulplan_app.plumbing.storage.tables import Planning
from tests.roads.engines import NORTH, NOWHERE, SOUTH
from tests.scenes import Scene, at, driver, load
from tests.stack import eventually

BLOCK = miles_between(*SOUTH[0], *SOUTH[1])
RUNG = miles_between(*SOUTH[0], *NORTH[0])
POINTS = {"A": SOUTH[1], "B": NORTH[1], "C": NOWHERE, "D": SOUTH[0], "E": SOUTH[4]}
LOCATIONS = [{"id": id, "lat": lat, "lon": lon} for id, (lat, lon) in POINTS.items()]


@pytest.fixture(autouse=True)
def on_valhalla(use_settings, valhalla_url):
    use_settings(roads_engine="valhalla", roads_url=valhalla_url)


@pytest.fixture
def gate(monkeypatch):
    """The engine answers nothing until this is set."""
    gate, answer = threading.Event(), Valhalla.table
    monkeypatch.setattr(Valhalla, "table", lambda *arguments: gate.wait(100) and answer(*arguments))
    yield gate
    gate.set()


def hauling(pickup, delivery, **truck):
    loads = [{"id": "L", "pickup": {"location": pickup}, "delivery": {"location": delivery}}]
    drivers = [{"id": "T", "start": pickup, "available_from": "2031-03-17T08:00Z", **truck}]
    return Problem.parse({"locations": LOCATIONS, "loads": loads, "drivers": drivers})


def stored(fleet):
    with transaction() as session:
        return session.scalar(select(func.count()).select_from(RoadLeg).filter_by(fleet_id=fleet.id))


def test_a_fleets_legs_outlive_the_process_but_not_its_truck_or_three_months(fleet, asked, use_settings):
    first = with_road_travel(hauling("A", "B"), fleet.id)
    fleet_roads._matrices[fleet.id].clear()
    asked.clear()
    assert (with_road_travel(hauling("A", "B"), fleet.id), asked) == (first, [])

    use_settings(roads_weight_t=22)
    lighter, _ = with_road_travel(hauling("A", "B"), fleet.id)
    assert lighter.travel.distances[0][1] == pytest.approx(4 * BLOCK + RUNG, rel=0.01)

    forget_old_legs()
    assert stored(fleet) == 4
    with transaction() as session:
        session.execute(update(RoadLeg).values(fetched_on=func.current_date() - 91))
    forget_old_legs()
    assert stored(fleet) == 0


def test_only_legs_that_can_be_driven_are_asked_for_or_count_towards_the_limit(fleet, asked, monkeypatch):
    monkeypatch.setattr(matrix, "MOST_LOCATIONS", 3)

    problem, warnings = with_road_travel(hauling("A", "B", start="D", home=None), fleet.id)

    assert sorted(asked) == sorted((POINTS[a], POINTS[b]) for a, b in ("DA", "AB", "BA"))
    assert ([place.id for place in problem.locations], warnings) == (["A", "B", "D"], [])
    assert Problem.parse(problem.document()).travel == problem.travel


def test_a_loaded_truck_is_on_roads_to_its_delivery_and_a_tenders_places_can_be_added(fleet):
    tender = Location(id="new", lat=SOUTH[2][0], lon=SOUTH[2][1])

    problem, _ = with_road_travel(hauling("A", "E", start="D", home=None, aboard=["L"]), fleet.id, also=[tender])

    place = {each.id: number for number, each in enumerate(problem.locations)}
    miles = [problem.travel.distances[place[a]][place[b]] for a, b in (("D", "E"), ("E", "new"))]
    assert miles == pytest.approx([4 * BLOCK, 2 * BLOCK], rel=0.01)


def test_reports_are_on_roads_and_store_nothing(fleet):
    scene = Scene(fleet, travel={})
    scene.send(locations=LOCATIONS, drivers=[driver()], loads=[load()])
    (name,) = snapshots.current(fleet.id).drivers
    for blocks in (2, 3, 4):
        report = {"at": at(blocks / 100), "lat": SOUTH[1 + blocks][0], "lon": SOUTH[1 + blocks][1]}
        scene.api.post(f"/v1/drivers/{name}/reports", json=report).raise_for_status()
        problem, _ = with_road_travel(snapshots.current(fleet.id).problem, fleet.id)
        place = {each.id: number for number, each in enumerate(problem.locations)}
        to_the_pickup = problem.travel.distances[place[problem.drivers[0].start]][place["A"]]
        assert (to_the_pickup, stored(fleet)) == (pytest.approx(blocks * BLOCK, rel=0.01), 2)


def test_a_slow_engine_is_waited_for_once_and_its_late_legs_bring_a_new_plan(fleet, gate):
    def is_due():
        with transaction() as session:
            return session.get_one(Planning, fleet.id).stale_at

    with ThreadPoolExecutor() as pool:
        # The second would outlast the test's patience, were it to wait at all.
        for wait_s, delivery in ((0.05, "E"), (90, "B")):
            problem, [warning] = pool.submit(with_road_travel, hauling("A", delivery), fleet.id, wait_s=wait_s).result(
                30
            )
            assert "2 of 2 pairs" in warning and "still being fetched" in warning
    assert problem.travel.distances[0][1] == pytest.approx(1.2 * RUNG, abs=0.001)
    assert not is_due()

    gate.set()
    eventually(is_due)
    problem, warnings = with_road_travel(hauling("A", "B"), fleet.id, wait_s=0)
    assert (problem.travel.distances[0][1], warnings) == (pytest.approx(8 * BLOCK + RUNG, rel=0.01), [])


def test_an_assignment_is_answered_while_the_engine_is_not(fleet, gate):
    scene = Scene(fleet, travel={})
    scene.send(locations=LOCATIONS, drivers=[driver()], loads=[load()])

    answer = scene.api.post("/v1/loads/L1/assign", json={"driver": driver()["id"]})

    assert (answer.status_code, stored(fleet)) == (200, 0)


def test_two_requests_at_once_each_get_their_own_legs(fleet, gate):
    with ThreadPoolExecutor() as pool:
        both = [pool.submit(with_road_travel, hauling(*ends), fleet.id, wait_s=90) for ends in ("AB", "DE")]
        eventually(lambda: sum(len(each._awaited) for each in fleet_roads._matrices[fleet.id].values()) == 2)
        gate.set()
    miles = [each.result()[0].travel.distances[0][1] for each in both]
    assert miles == pytest.approx([8 * BLOCK + RUNG, 4 * BLOCK], rel=0.01)


def test_the_workers_plan_is_on_road_miles_and_says_where_it_is_not(fleet):
    scene = Scene(fleet, travel={})
    scene.send(locations=LOCATIONS, drivers=[driver(), driver("far") | {"start": "C"}], loads=[load()])

    plan = scene.plan()

    assert plan["summary"]["loaded_distance"] == pytest.approx(8 * BLOCK + RUNG, rel=0.01)
    assert any("Valhalla found no road" in warning for warning in plan["warnings"])
