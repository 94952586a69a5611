"""Projections for the coming weeks."""

from typing import Annotated

from fastapi import APIRouter, Query

from haulplan.model import Plan
from haulplan_app.fleet import history
from haulplan_app.fleet.records.ledger import Ledger
from haulplan_app.planning.outlook import markets, model
from haulplan_app.planning.outlook.schemas import Backtest, FreeTrucks, HistoryStored, Lanes, Markets, PastLoads
from haulplan_app.planning.plans import store
from haulplan_app.planning.snapshot import building as snapshot
from haulplan_app.plumbing.access.auth import Dispatcher, Reader
from haulplan_app.plumbing.errors import ApiError, declared, invalid_field
from haulplan_app.plumbing.events.writing import write
from haulplan_app.plumbing.schemas import Limit, Moment, Name

router = APIRouter(prefix="/v1/outlook", tags=["outlook"])

Weeks = Annotated[int, Query(ge=1, le=8, description="How far to look.")]


def _plan(fleet_id: int) -> Plan | None:
    published = store.latest(fleet_id)
    return published.plan if published else None


@router.get("/trucks")
def project_trucks(
    caller: Reader,
    market: Annotated[Name | None, Query(description="Only those that come free in this market.")] = None,
    until: Annotated[Moment | None, Query(description="Only those that come free by then.")] = None,
) -> FreeTrucks:
    """When and where each truck comes free."""
    trucks = markets.free_trucks(snapshot.current(caller.fleet_id), _plan(caller.fleet_id))
    wanted = (each for each in trucks if market in (None, each.free.market) and (not until or each.free.at <= until))
    return FreeTrucks(items=sorted(wanted, key=lambda truck: truck.free.at))


@router.get("/markets")
def project_markets(caller: Reader, weeks: Weeks = 2, limit: Limit = 100) -> Markets:
    """The loads, and the balance of trucks, in each market on each coming day."""
    fleet = snapshot.current(caller.fleet_id)
    past = markets.past_of(fleet)
    found = markets.market_outlooks(fleet, _plan(caller.fleet_id), past, 7 * weeks)
    return Markets(weeks_of_history=past.weeks, items=found[:limit])


@router.get("/lanes")
def project_lanes(caller: Reader, weeks: Weeks = 2, limit: Limit = 100) -> Lanes:
    """The loads to expect between each two markets, from the fleet's own history by lane and weekday."""
    past = markets.past_of(snapshot.current(caller.fleet_id))
    return Lanes(weeks_of_history=past.weeks, today=past.today, items=markets.lane_outlooks(past, 7 * weeks)[:limit])


@router.get("/backtest", responses=declared(409))
def backtest_projection(caller: Reader, weeks: Weeks = 4) -> Backtest:
    """How far the projection missed in the last weeks of this fleet, beside "same as last week"."""
    past = markets.past_of(snapshot.current(caller.fleet_id))
    if past.weeks < 2:
        raise ApiError(409, f"A backtest needs two whole weeks of history; the fleet has {past.weeks}.")
    tested = min(weeks, past.weeks - 1)
    ours, naive = model.backtest(past.counts, tested)
    return Backtest(weeks_tested=tested, lanes=len(past.lanes), projection=ours, same_as_last_week=naive)


@router.post("/history")
def add_history(caller: Dispatcher, body: PastLoads) -> HistoryStored:
    """Give the projections loads from before the fleet was here. Plans look ahead by them, and never haul them."""
    with write(caller) as change:
        ledger = Ledger(change.session, caller.fleet_id)
        places = ledger.locations.among(name for load in body.loads for name in (load.pickup, load.delivery))
        market = {name: history.market_of(entry.record) for name, entry in places.items()}
        movements = []
        for index, load in enumerate(body.loads):
            for field, name in (("pickup", load.pickup), ("delivery", load.delivery)):
                if name not in market:
                    raise invalid_field(f"there is no location {name!r}", "loads", index, field)
            if (due_at := load.due_at or load.ready_at) < load.ready_at:
                raise invalid_field("is before ready_at", "loads", index, "due_at")
            lane = market[load.pickup], market[load.delivery]
            movements.append(history.Movement(load.id, load.ready_at, due_at, *lane, load.quantity))
        history.store(change.session, caller.fleet_id, movements)
        change.record("history.added", count=len(movements))
    return HistoryStored(revision=change.revision, stored=len(movements))
