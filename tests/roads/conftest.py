import importlib.util
from contextlib import closing

import pytest

from haulplan_app.planning.roads.engines import ENGINES
from haulplan_app.planning.roads.truck import TRUCKS
from tests.roads.engines import osrm_on, valhalla_on


@pytest.fixture(scope="session")
def valhalla_url(tmp_path_factory):
    # Limits far below the defaults, which the client must find out for itself.
    limits = {"max_matrix_location_pairs": 20, "max_matrix_distance": 200_000}
    with valhalla_on(tmp_path_factory.mktemp("valhalla"), **limits) as url:
        yield url


@pytest.fixture(scope="session")
def osrm_url(tmp_path_factory):
    if importlib.util.find_spec("osrm") is None:
        pytest.skip("osrm-bindings has wheels only for Python 3.12 and later")
    with osrm_on(tmp_path_factory.mktemp("osrm"), most_points=4) as url:
        yield url


@pytest.fixture(params=["valhalla", "osrm"])
def engine(request):
    with closing(ENGINES[request.param](request.getfixturevalue(f"{request.param}_url"), TRUCKS["us"])) as opened:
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
