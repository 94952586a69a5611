import json
import threading
from contextlib import contextmanager
from dataclasses import replace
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
from haulplan_app.planning.roads.drivable import every_leg
from haulplan_app.planning.roads.engines import Osrm, Valhalla
from haulplan_app.planning.roads.fetching import tiles
from haulplan_app.planning.roads.matrix import RoadMatrix
from haulplan_app.planning.roads.truck import TRUCKS, truck_for
from haulplan_app.plumbing.cannot_run import CannotRun
from haulplan_app.plumbing.settings import get_settings
from tests.roads.engines import ISLAND, MOTORWAY, NORTH, NOWHERE, SOUTH
from tests.stack import free_port

BLOCK = miles_between(*SOUTH[0], *SOUTH[1])
RUNG = miles_between(*SOUTH[0], *NORTH[0])
US = TRUCKS["us"]


def on_roads(matrix, problem):
    return matrix.apply(problem, every_leg(problem))


def problem_at(*points, **fields):
    return Problem.parse(
        {"locations": [{"id": f"P{n}", "lat": a, "lon": b} for n, (a, b) in enumerate(points)]} | fields
    )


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
    problem, warnings = on_roads(RoadMatrix(engine), problem_at(*SOUTH, *NORTH[1:]))

    assert warnings == []
    assert len(asked) == len(set(asked)) == 11 * 10
    for a in range(6):
        assert problem.travel.distances[a][:6] == pytest.approx([abs(a - b) * BLOCK for b in range(6)], rel=0.01)
    # Five blocks at up to 80 km/h.
    assert 5 * BLOCK / 50 * 60 <= problem.travel.minutes[0][5] <= 5 * BLOCK / 25 * 60
    assert Problem.parse(problem.document()).travel == problem.travel


def test_a_truck_goes_round_the_low_bridge(valhalla_url):
    problem, _ = on_roads(RoadMatrix(Valhalla(valhalla_url, US)), problem_at(SOUTH[1], NORTH[1], distance_unit="km"))

    assert problem.travel.distances[0][1] == pytest.approx((8 * BLOCK + RUNG) * 1.609344, rel=0.01)


@pytest.mark.parametrize(("size", "blocks"), [({"weight_t": 22}, 4), ({"height_m": 2.8}, 2)], ids=["light", "low"])
def test_a_smaller_truck_takes_the_bridge_that_it_fits(valhalla_url, size, blocks):
    matrix = RoadMatrix(Valhalla(valhalla_url, replace(US, **size)))

    problem, _ = on_roads(matrix, problem_at(SOUTH[1], NORTH[1]))

    assert problem.travel.distances[0][1] == pytest.approx(blocks * BLOCK + RUNG, rel=0.01)


def test_valhalla_is_told_the_top_speed(valhalla_url):
    ((metres, seconds),) = Valhalla(valhalla_url, TRUCKS["eu"]).table(MOTORWAY[:1], MOTORWAY[1:])[0]

    assert 3.6 * metres / seconds == pytest.approx(90, rel=0.02)


def test_the_truck_is_that_of_the_continent_unless_the_operator_says_otherwise(use_settings):
    ohio, hesse = problem_at((40, -83)).locations, problem_at((50, 9)).locations
    assert (truck_for(ohio), truck_for(hesse)) == (US, TRUCKS["eu"])
    use_settings(roads_truck="eu", roads_weight_t=44)
    assert truck_for(ohio) == replace(TRUCKS["eu"], weight_t=44)


@pytest.mark.parametrize("half", [{"roads_url": "http://127.0.0.1:1"}, {"roads_engine": "osrm"}])
def test_half_a_road_setting_is_refused(use_settings, half):
    use_settings(**half)
    with pytest.raises(CannotRun, match="HAULPLAN_ROADS_URL: goes with HAULPLAN_ROADS_ENGINE"):
        get_settings()


def test_asks_only_about_a_new_location(engine, asked):
    matrix = RoadMatrix(engine)
    first, _ = on_roads(matrix, problem_at(*SOUTH[:4]))
    assert on_roads(matrix, problem_at(*SOUTH[:4]))[0].travel is first.travel
    asked.clear()

    problem, _ = on_roads(matrix, problem_at(SOUTH[5], *SOUTH[:4]))

    assert len(asked) == 8
    assert problem.travel.distances[0][1] == pytest.approx(5 * BLOCK, rel=0.01)


def test_a_point_near_no_road_is_estimated_and_named(engine):
    problem, [warning] = on_roads(RoadMatrix(engine), problem_at(SOUTH[0], SOUTH[3], NOWHERE))

    assert problem.travel.distances[0][1] == pytest.approx(3 * BLOCK, rel=0.01)
    assert problem.travel.distances[0][2] == pytest.approx(1.2 * miles_between(*SOUTH[0], *NOWHERE), abs=0.001)
    assert problem.travel.minutes[0][2] == pytest.approx(problem.travel.distances[0][2] / 50 * 60, abs=0.01)
    assert "4 of 6 pairs" in warning and "found no road" in warning and warning.endswith("P2.")


def test_an_island_is_estimated_from_the_mainland_only(engine):
    problem, [warning] = on_roads(RoadMatrix(engine), problem_at(SOUTH[0], SOUTH[3], *ISLAND))

    assert "8 of 12 pairs" in warning
    assert problem.travel.distances[2][3] == pytest.approx(miles_between(*ISLAND[0], *ISLAND[1]), rel=0.01)


def test_pairs_past_valhallas_distance_limit_do_not_fail_the_rest(valhalla_url):
    problem, [warning] = on_roads(
        RoadMatrix(Valhalla(valhalla_url, US)), problem_at(SOUTH[0], SOUTH[3], (43.0, -100.0))
    )

    assert problem.travel.distances[0][1] == pytest.approx(3 * BLOCK, rel=0.01)
    assert "max_matrix_distance of 200 km" in warning


def test_an_engine_that_is_down_gives_the_estimate_and_says_so():
    url = f"http://user:secret@127.0.0.1:{free_port()}"

    problem, [warning] = on_roads(RoadMatrix(Osrm(url, US, pause_s=0)), problem_at(SOUTH[0], SOUTH[1]))

    assert problem.travel.distances[0][1] == pytest.approx(1.2 * BLOCK, abs=0.001)
    assert "OSRM is down (it could not be reached)" in warning and "secret" not in warning


TABLE = {"code": "Ok", "distances": [[0, 1609.344], [None, 0]], "durations": [[0, 90], [None, 0]]}


def test_no_leg_is_quicker_than_the_trucks_top_speed():
    with answering((200, TABLE)) as (url, _):
        problem, _ = on_roads(RoadMatrix(Osrm(url, replace(US, top_speed_kmh=16.09344))), problem_at(*SOUTH[:2]))

    assert problem.travel.minutes[0][1] == 6  # a mile at 10 mph, where OSRM says a minute and a half


def test_retries_a_busy_server():
    with answering((503, {}), (429, {}), (200, TABLE)) as (url, paths):
        problem, [warning] = on_roads(RoadMatrix(Osrm(url, US, pause_s=0)), problem_at(SOUTH[0], SOUTH[1]))

    assert len(paths) == 3
    assert paths[0].startswith("/table/v1/driving/-100.00000,40.00000;-99.98000,40.00000;")
    assert (problem.travel.distances[0][1], problem.travel.minutes[0][1]) == (1, 1.5)
    assert "1 of 2 pairs" in warning


def test_leaves_a_failing_server_alone_for_a_while_then_recovers(monkeypatch):
    with answering((200, {"hello": "world"}), (200, TABLE)) as (url, paths):
        matrix, problem = RoadMatrix(Osrm(url, US, pause_s=0)), problem_at(SOUTH[0], SOUTH[1])
        assert "its answer is not that of OSRM" in on_roads(matrix, problem)[1][0]
        on_roads(matrix, problem)
        assert len(paths) == 1

        monkeypatch.setattr("haulplan_app.planning.roads.matrix.time", SimpleNamespace(monotonic=lambda: 1e12))
        assert on_roads(matrix, problem)[0].travel.distances[0][1] == 1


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
    for rows, columns in tiles(wanted, most_pairs):
        assert len(rows) * len(columns) <= most_pairs
        covered[np.ix_(rows, columns)] += 1
    np.fill_diagonal(covered, 0)

    assert (covered == wanted).all()
