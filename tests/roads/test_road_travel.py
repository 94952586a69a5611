import importlib.util
import json
import threading
from contextlib import closing, contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace

import numpy as np
import pytest
from click.testing import CliRunner
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from haulplan.model import Problem
from haulplan.places import miles_between
from haulplan_app.cli import main
from haulplan_app.planning.roads import fleet as fleet_roads
from haulplan_app.planning.roads.engines import ENGINES, Osrm, Valhalla
from haulplan_app.planning.roads.matrix import RoadMatrix, _tiles
from tests.roads.engines import ISLAND, NORTH, NOWHERE, SOUTH, osrm_on, valhalla_on
from tests.scenes import Scene, driver, load
from tests.stack import free_port

BLOCK = miles_between(*SOUTH[0], *SOUTH[1])
RUNG = miles_between(*SOUTH[0], *NORTH[0])


def problem_at(*points, **fields):
    return Problem.parse(
        {"locations": [{"id": f"P{n}", "lat": a, "lon": b} for n, (a, b) in enumerate(points)]} | fields
    )


@pytest.fixture(scope="module")
def valhalla_url(tmp_path_factory):
    # Limits far below the defaults, which the client must find out for itself.
    limits = {"max_matrix_location_pairs": 20, "max_matrix_distance": 200_000}
    with valhalla_on(tmp_path_factory.mktemp("valhalla"), **limits) as url:
        yield url


@pytest.fixture(scope="module")
def osrm_url(tmp_path_factory):
    if importlib.util.find_spec("osrm") is None:
        pytest.skip("osrm-bindings has wheels only for Python 3.12 and later")
    with osrm_on(tmp_path_factory.mktemp("osrm"), most_points=4) as url:
        yield url


@pytest.fixture(params=["valhalla", "osrm"])
def engine(request):
    with closing(ENGINES[request.param](request.getfixturevalue(f"{request.param}_url"))) as opened:
        yield opened


@pytest.fixture
def asked(monkeypatch):
    """The pairs that either engine has answered."""
    pairs = []
    for kind in ENGINES.values():

        def counting(self, sources, targets, real=kind.table):
            table = real(self, sources, targets)
            pairs.extend((source, target) for source in sources for target in targets if source != target)
            return table

        monkeypatch.setattr(kind, "table", counting)
    return pairs


@contextmanager
def answering(*answers):
    """A server that gives these statuses and bodies in turn, for the failures that a sound engine never shows."""
    paths, queue = [], list(answers)

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            paths.append(self.path)
            status, body = queue.pop(0) if len(queue) > 1 else queue[0]
            self.send_response(status)
            self.end_headers()
            self.wfile.write(json.dumps(body).encode())

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}", paths
        finally:
            server.shutdown()


def test_tiles_a_table_to_the_servers_limit(engine, asked):
    problem, warnings = RoadMatrix(engine).apply(problem_at(*SOUTH, *NORTH[1:]))

    assert warnings == []
    assert len(asked) == len(set(asked)) == 11 * 10
    for a in range(6):
        assert problem.travel.distances[a][:6] == pytest.approx([abs(a - b) * BLOCK for b in range(6)], rel=0.01)
    # Five blocks at up to 80 km/h.
    assert 5 * BLOCK / 50 * 60 <= problem.travel.minutes[0][5] <= 5 * BLOCK / 25 * 60
    assert Problem.parse(problem.document()).travel == problem.travel


def test_a_truck_goes_round_the_low_bridge(valhalla_url):
    problem, _ = RoadMatrix(Valhalla(valhalla_url)).apply(problem_at(SOUTH[1], NORTH[1], distance_unit="km"))

    assert problem.travel.distances[0][1] == pytest.approx((8 * BLOCK + RUNG) * 1.609344, rel=0.01)


def test_asks_only_about_a_new_location(engine, asked):
    matrix = RoadMatrix(engine)
    first, _ = matrix.apply(problem_at(*SOUTH[:4]))
    assert matrix.apply(problem_at(*SOUTH[:4]))[0].travel is first.travel
    asked.clear()

    problem, _ = matrix.apply(problem_at(SOUTH[5], *SOUTH[:4]))

    assert len(asked) == 8
    assert problem.travel.distances[0][1] == pytest.approx(5 * BLOCK, rel=0.01)


def test_a_point_near_no_road_is_estimated_and_named(engine):
    problem, [warning] = RoadMatrix(engine).apply(problem_at(SOUTH[0], SOUTH[3], NOWHERE))

    assert problem.travel.distances[0][1] == pytest.approx(3 * BLOCK, rel=0.01)
    assert problem.travel.distances[0][2] == pytest.approx(1.2 * miles_between(*SOUTH[0], *NOWHERE), abs=0.001)
    assert problem.travel.minutes[0][2] == pytest.approx(problem.travel.distances[0][2] / 50 * 60, abs=0.01)
    assert "4 of 6 pairs" in warning and "found no road" in warning and warning.endswith("P2.")


def test_an_island_is_estimated_from_the_mainland_only(engine):
    problem, [warning] = RoadMatrix(engine).apply(problem_at(SOUTH[0], SOUTH[3], *ISLAND))

    assert "8 of 12 pairs" in warning
    assert problem.travel.distances[2][3] == pytest.approx(miles_between(*ISLAND[0], *ISLAND[1]), rel=0.01)


def test_pairs_past_valhallas_distance_limit_do_not_fail_the_rest(valhalla_url):
    problem, [warning] = RoadMatrix(Valhalla(valhalla_url)).apply(problem_at(SOUTH[0], SOUTH[3], (43.0, -100.0)))

    assert problem.travel.distances[0][1] == pytest.approx(3 * BLOCK, rel=0.01)
    assert "max_matrix_distance of 200 km" in warning


def test_an_engine_that_is_down_gives_the_estimate_and_says_so():
    url = f"http://user:secret@127.0.0.1:{free_port()}"

    problem, [warning] = RoadMatrix(Osrm(url, pause_s=0)).apply(problem_at(SOUTH[0], SOUTH[1]))

    assert problem.travel.distances[0][1] == pytest.approx(1.2 * BLOCK, abs=0.001)
    assert "OSRM is down (it could not be reached)" in warning and "secret" not in warning


TABLE = {"code": "Ok", "distances": [[0, 1609.344], [None, 0]], "durations": [[0, 90], [None, 0]]}


def test_retries_a_busy_server():
    with answering((503, {}), (429, {}), (200, TABLE)) as (url, paths):
        problem, [warning] = RoadMatrix(Osrm(url, pause_s=0)).apply(problem_at(SOUTH[0], SOUTH[1]))

    assert len(paths) == 3
    assert paths[0].startswith("/table/v1/driving/-100.00000,40.00000;-99.98000,40.00000;")
    assert (problem.travel.distances[0][1], problem.travel.minutes[0][1]) == (1, 1.5)
    assert "1 of 2 pairs" in warning


def test_leaves_a_failing_server_alone_for_a_while_then_recovers(monkeypatch):
    with answering((200, {"hello": "world"}), (200, TABLE)) as (url, paths):
        matrix, problem = RoadMatrix(Osrm(url, pause_s=0)), problem_at(SOUTH[0], SOUTH[1])
        assert "its answer is not that of OSRM" in matrix.apply(problem)[1][0]
        matrix.apply(problem)
        assert len(paths) == 1

        monkeypatch.setattr("haulplan_app.planning.roads.matrix.time", SimpleNamespace(monotonic=lambda: 1e12))
        assert matrix.apply(problem)[0].travel.distances[0][1] == 1


def test_a_fleets_legs_outlive_the_process(fleet, use_settings, valhalla_url, asked):
    use_settings(roads_engine="valhalla", roads_url=valhalla_url)
    first = fleet_roads.with_road_travel(problem_at(*SOUTH[:3], NOWHERE), fleet.id)
    fleet_roads._matrix.cache_clear()
    asked.clear()

    assert fleet_roads.with_road_travel(problem_at(*SOUTH[:3], NOWHERE), fleet.id) == first
    assert asked == []


def test_the_workers_plan_is_on_road_miles_and_says_where_it_is_not(fleet, use_settings, valhalla_url):
    use_settings(roads_engine="valhalla", roads_url=valhalla_url)
    scene = Scene(fleet, travel={})
    points = {"A": SOUTH[1], "B": NORTH[1], "C": NOWHERE, "D": SOUTH[0]}
    locations = [{"id": id, "lat": lat, "lon": lon} for id, (lat, lon) in points.items()]
    scene.send(locations=locations, drivers=[driver()], loads=[load()])

    plan = scene.plan()

    assert plan["summary"]["loaded_distance"] == pytest.approx(8 * BLOCK + RUNG, rel=0.01)
    assert any("Valhalla found no road" in warning for warning in plan["warnings"])


def test_the_command_line_uses_the_engine(tmp_path, valhalla_url):
    (tmp_path / "p.json").write_text(json.dumps(problem_at(SOUTH[0], SOUTH[2], NOWHERE).document()))

    result = CliRunner().invoke(
        main, ["preview", str(tmp_path / "p.json"), "--roads", f"valhalla={valhalla_url}", "-o", "-"]
    )

    assert json.loads(result.stdout)["travel"]["distances"][0][1] == pytest.approx(2 * BLOCK, rel=0.01)
    assert "Valhalla found no road" in result.stderr


@given(arrays(bool, (7, 7)), st.integers(1, 60))
def test_tiles_cover_each_wanted_pair_once_within_the_limit(wanted, most_pairs):
    np.fill_diagonal(wanted, False)
    covered = np.zeros((7, 7), dtype=int)
    for rows, columns in _tiles(wanted, most_pairs):
        assert len(rows) * len(columns) <= most_pairs
        covered[np.ix_(rows, columns)] += 1
    np.fill_diagonal(covered, 0)

    assert (covered == wanted).all()
