"""Road distances for a fleet's snapshots, from the engine that the operator has set."""

import hashlib
from collections.abc import Sequence
from contextlib import suppress
from functools import cache, partial

from sqlalchemy import func, update

from haulplan.model import Location, Problem
from haulplan_app.planning.roads.drivable import drivable
from haulplan_app.planning.roads.engines import ENGINES, Engine
from haulplan_app.planning.roads.matrix import RoadMatrix
from haulplan_app.planning.roads.store import PostgresLegs
from haulplan_app.planning.roads.truck import Truck, truck_for
from haulplan_app.plumbing.caching import PerFleet
from haulplan_app.plumbing.queue import wake
from haulplan_app.plumbing.settings import get_settings
from haulplan_app.plumbing.storage.database import AWAY, transaction
from haulplan_app.plumbing.storage.tables import Planning

# How long a plan, and a request, wait for new legs. What is left is estimated, and fetched for those that follow.
PLAN_WAIT_S, WRITE_WAIT_S = 10, 2

_matrices = PerFleet[dict[tuple[Engine, bool], RoadMatrix]](lambda _: {})


@cache
def _engine(name: str, url: str, truck: Truck) -> Engine:
    return ENGINES[name](url, truck)


def _plan_again(fleet_id: int) -> None:
    with suppress(*AWAY), transaction() as session:  # the next step of the clock would do as well
        session.execute(update(Planning).filter_by(fleet_id=fleet_id).values(stale_at=func.now()))
    wake(fleet_id)


def with_road_travel(
    problem: Problem, fleet_id: int, *, wait_s: float = PLAN_WAIT_S, also: Sequence[Location] = ()
) -> tuple[Problem, list[str]]:
    """The problem on road distances, and the warnings that its plan must carry. Call it outside any transaction.

    Only the locations that a load or a driver names stay in it, and `also`. The records stay the same objects, and so
    does `travel` for as long as no leg changes. A problem with its own matrix or arcs keeps them.
    """
    settings = get_settings()
    if not (settings.roads_engine and settings.roads_url and problem.travel.by_great_circle):
        return problem, []
    wants = drivable(problem, also)
    truck = truck_for(wants.locations)
    engine = _engine(settings.roads_engine, settings.roads_url, truck)
    # One truck's own problem has a matrix apart, so that it neither waits for the whole fleet's nor displaces it.
    matrices, kind = _matrices[fleet_id], (engine, len(problem.drivers) == 1)
    if kind not in matrices:
        # Another truck takes other roads. The URL may hold a key, so only a digest is stored.
        digest = hashlib.sha256(f"{settings.roads_url} {truck}".encode()).hexdigest()[:8]
        store = PostgresLegs(fleet_id, f"{settings.roads_engine}:{digest}")
        matrices.setdefault(kind, RoadMatrix(engine, store, partial(_plan_again, fleet_id)))
    return matrices[kind].apply(problem, wants, wait_s)
