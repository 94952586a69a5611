"""Road distances for a fleet's snapshots, from the engine that the operator has set."""

import hashlib
import threading
from functools import cache, lru_cache

from haulplan.model import Problem
from haulplan_app.planning.roads.engines import ENGINES, Engine
from haulplan_app.planning.roads.matrix import RoadMatrix
from haulplan_app.planning.roads.store import PostgresLegs
from haulplan_app.plumbing.settings import get_settings

# A plan waits this long for new legs. What is left is estimated, and fetched for the plans that follow.
FETCH_FOR_S = 10
# One truck's own problem has a matrix apart, so that it neither waits for the whole fleet's nor displaces it.
_FEW_LOCATIONS = 50


@cache
def _engine(name: str, url: str) -> Engine:
    return ENGINES[name](url)


@lru_cache(maxsize=32)
def _matrix(fleet_id: int, name: str, url: str, is_small: bool) -> tuple[RoadMatrix, threading.Lock]:
    # The URL may hold a key, so only its digest is stored.
    store = PostgresLegs(fleet_id, f"{name}:{hashlib.sha256(url.encode()).hexdigest()[:8]}")
    return RoadMatrix(_engine(name, url), store), threading.Lock()


def with_road_travel(problem: Problem, fleet_id: int) -> tuple[Problem, list[str]]:
    """The problem on road distances, and the warnings that its plan must carry. Call it outside any transaction.

    The records stay the same objects, and so does `travel` for as long as no leg changes.
    """
    settings = get_settings()
    if not (settings.roads_engine and settings.roads_url):
        return problem, []
    matrix, lock = _matrix(
        fleet_id, settings.roads_engine, settings.roads_url, len(problem.locations) <= _FEW_LOCATIONS
    )
    with lock:
        return matrix.apply(problem, FETCH_FOR_S)
