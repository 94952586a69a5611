"""Fills the demo's fleet."""

import random
from datetime import datetime, timedelta

from sqlalchemy import delete, update

from haulplan.model import Problem
from haulplan.samples import generate
from haulplan_app.fleet import history
from haulplan_app.fleet.records.batch import upsert
from haulplan_app.fleet.store import set_operation
from haulplan_app.fleet.terms import Terms, store_terms
from haulplan_app.plumbing.access.auth import Caller
from haulplan_app.plumbing.events.writing import write
from haulplan_app.plumbing.fleet_settings import Operation
from haulplan_app.plumbing.storage.tables import DriverRow, Fleet, Json, LoadRow, LocationRow, Tender, WarmState

LOADS = 240
SEED = 1
UNDER_WAY = timedelta(hours=8)  # so that the first pickups are near
WEEKS_OF_HISTORY = 6


def caller(fleet_id: int) -> Caller:
    return Caller(fleet_id, key_name="demo")


def fill(fleet_id: int) -> None:
    """Replace all that the fleet holds with a sample whose week has just begun."""
    with write(caller(fleet_id)) as change:
        for table in (LoadRow, DriverRow, LocationRow, Tender, WarmState):
            change.session.execute(delete(table).filter_by(fleet_id=fleet_id))
        # Nothing tells of these deletions, so whoever holds the old fleet must read it afresh.
        change.session.execute(update(Fleet).filter_by(id=fleet_id).values(forgotten_revision=change.next_revision))
        change.sizes.clear()
        store_terms(change, Terms({}, []))
        set_operation(change, Operation(timezone="America/Chicago").model_dump())

        problem = generate("truckload", loads=LOADS, seed=SEED, start=change.now - UNDER_WAY)
        document = problem.document()
        for load in sorted(document["loads"], key=lambda load: load["pickup"]["windows"][0][0])[-LOADS // 30 :]:
            load["forecast"] = {"probability": 0.7}
        document["loads"] += _trouble(document["loads"], change.now)
        upsert(change, document)
        history.store(change.session, fleet_id, _earlier_weeks(problem))


def _trouble(loads: list[Json], now: datetime) -> list[Json]:
    """Two loads that must be hauled and cannot be: one needs a tanker, and one is due too soon."""
    tanker, rush = ({field: load[field] for field in ("pickup", "delivery", "revenue")} for load in loads[:2])
    soon = [[(now + timedelta(minutes=minutes)).isoformat(timespec="minutes") for minutes in (0, 90)]]
    hurried = {end: rush[end] | {"windows": soon} for end in ("pickup", "delivery")}
    return [tanker | {"id": "TANKER", "requires": ["tanker"]}, rush | hurried | {"id": "RUSH"}]


def _earlier_weeks(problem: Problem) -> list[history.Movement]:
    """Most of this week's loads, as they ran in each of the weeks before."""
    draw = random.Random(SEED)
    market = {location.id: history.market_of(location) for location in problem.locations}
    found = []
    for load in problem.loads:
        ready, due = load.pickup.windows[0][0], load.delivery.windows[-1][1]
        lane = market[load.pickup.locations[0]], market[load.delivery.locations[0]]
        for back in (timedelta(weeks=weeks) for weeks in range(1, WEEKS_OF_HISTORY + 1)):
            if ready and due and draw.random() < 0.8:
                found.append(history.Movement(load.id, ready - back, due - back, *lane, 1))
    return found
