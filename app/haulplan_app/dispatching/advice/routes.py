"""Questions about the latest plan. None of them stores anything, so a read key may ask them all."""

from typing import Annotated

from fastapi import APIRouter, Query
from fastapi import Body as InBody
from fastapi.concurrency import run_in_threadpool
from pydantic import Field

from haulplan.advice.answers import Explanation, Option, Quote, WhatIf
from haulplan.model import InvalidProblem, Load, Location
from haulplan_app.dispatching.advice.desk import ask
from haulplan_app.fleet.records.batch import parse
from haulplan_app.fleet.records.ledger import Ledger
from haulplan_app.fleet.records.schemas import LoadIn
from haulplan_app.plumbing.access.auth import Reader
from haulplan_app.plumbing.errors import declared, refused
from haulplan_app.plumbing.schemas import AS_SENT, Answer, Body, Name, as_object
from haulplan_app.plumbing.storage.database import transaction
from haulplan_app.plumbing.storage.tables import Json

router = APIRouter(prefix="/v1/advice", tags=["advice"], responses=declared(404, 409))

LoadName = Annotated[Name, Query(description="A load's id.")]
DriverName = Annotated[Name, Query(description="A driver's id in plans.")]
Few = Annotated[int, Query(ge=1, le=50, description="The most options to return.")]


class Options(Answer):
    plan_id: int
    options: list[Option] = Field(description="Best first, by the effect on the whole fleet's cost.")


class Trial(Body):
    driver: Name = Field(examples=["D1"])
    loads: list[Name] = Field(max_length=200, description="The driver's whole route, in order.", examples=[["L1"]])


@router.get("/best-drivers")
async def best_drivers(caller: Reader, load: LoadName, limit: Few = 5) -> Options:
    """The best drivers for a load, with deadhead, arrival and home time."""
    options, plan_id = await ask(caller.fleet_id, lambda advisor: advisor.best_drivers(load, limit))
    return Options(plan_id=plan_id, options=options)


@router.get("/best-loads")
async def best_loads(caller: Reader, driver: DriverName, limit: Few = 5) -> Options:
    """The best loads for a driver."""
    options, plan_id = await ask(caller.fleet_id, lambda advisor: advisor.best_loads(driver, limit))
    return Options(plan_id=plan_id, options=options)


@router.get("/why-not")
async def why_not(caller: Reader, driver: DriverName, load: LoadName) -> Explanation:
    """Why this driver cannot take this load, or why the plan does not say so."""
    explanation, _ = await ask(caller.fleet_id, lambda advisor: advisor.why_not(driver, load))
    return explanation


@router.post("/what-if")
async def what_if(caller: Reader, body: Trial) -> WhatIf:
    """Check and price a route of your own against the plan."""
    outcome, _ = await ask(caller.fleet_id, lambda advisor: advisor.what_if(body.driver, body.loads))
    return outcome


@router.post("/quote")
async def quote(caller: Reader, body: Annotated[LoadIn, AS_SENT, InBody()]) -> Quote:
    """What hauling this tender would add to the fleet's cost. It is not stored."""
    try:
        tender, locations = await run_in_threadpool(_tender, caller.fleet_id, as_object(body))
        priced, _ = await ask(caller.fleet_id, lambda advisor: advisor.quote(tender, locations), locations)
    except InvalidProblem as invalid:
        raise refused(invalid.errors, within="/loads/0") from None
    return priced


def _tender(fleet_id: int, given: Json) -> tuple[Load, list[Location]]:
    """The load, and its places: the fleet's own, and any that it brings along."""
    with transaction() as session:
        ledger = Ledger(session, fleet_id)
        batch, _ = parse(ledger, {"loads": [given | {"id": given.get("id") or "(tender)"}]})
        load = Load.model_validate(batch.loads[0].model_dump(exclude={"forecast"}, exclude_unset=True))
        own = ledger.locations.among(name for stop in load.stops for name in stop.locations)
    return load, [*(entry.record for entry in own.values()), *(each for each in batch.locations if each.id not in own)]
