"""Giving a load that one truck holds to another: the alternatives first, and then one step."""

from datetime import datetime
from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import Field

from haulplan.model import Location, Route
from haulplan_app.dispatching.dispatch import relays
from haulplan_app.dispatching.dispatch.alternatives import Alternatives, rank
from haulplan_app.dispatching.dispatch.committing import commit
from haulplan_app.dispatching.dispatch.recommendations import Tour
from haulplan_app.dispatching.dispatch.schemas import Committed, Handover, LoadChanged, Meeting, Move
from haulplan_app.fleet.records import holding
from haulplan_app.fleet.records.holding import Occasion
from haulplan_app.fleet.records.ledger import Ledger, LoadEntry
from haulplan_app.fleet.records.state import Unit
from haulplan_app.planning.snapshot import building as snapshot
from haulplan_app.plumbing.access.auth import Manager, Reader
from haulplan_app.plumbing.errors import ApiError, declared
from haulplan_app.plumbing.events.writing import Write, write
from haulplan_app.plumbing.schemas import Body, Name, PathId

router = APIRouter(prefix="/v1", tags=["dispatch"])


class WhoElse(Body):
    load: Name = Field(description="A committed load's id, or one unit of a batch.")
    limit: int = Field(5, ge=1, le=20, description="The most options to return.")


class WhoCouldRescue(WhoElse, Meeting):
    transfer_min: float = Field(30, ge=0, le=1440, description="As for a handover.")


class Rescuers(Alternatives):
    place: Location = Field(description="Where the freight changes trucks.")
    ready_at: datetime


class HandoverMade(LoadChanged):
    load: str = Field(description="The load that now stands for the rest of the way.")
    leg: str = Field(description="The load that stands for the first truck's part.")
    place: Location
    ready_at: datetime
    truck: str | None = Field(description="The second truck, if one was named.")
    route: Route | None = Field(description="The timetable of all that the second truck holds.")
    warnings: list[str]


def _take_back(ledger: Ledger, name: str) -> tuple[LoadEntry, Unit]:
    load, unit = holding.held_unit(ledger, name)
    if unit.status == "picked_up":
        raise ApiError(409, f"Load {name!r} is aboard {unit.truck!r}. Hand it over where it stands, or at a yard.")
    holding.free(ledger, load, unit)
    return load, unit


@router.get("/alternatives", responses=declared(404, 409))
def get_alternatives(caller: Reader, query: Annotated[WhoElse, Query()]) -> Alternatives:
    """The best other trucks for a load that is committed but not yet picked up. Nothing is stored."""

    def free(ledger: Ledger, _: Occasion) -> tuple[LoadEntry, str]:
        load, unit = _take_back(ledger, query.load)
        return load, unit.truck

    return rank(snapshot.current(caller.fleet_id), free, query.limit)


@router.post("/loads/{id:path}/move")
def move_load(caller: Manager, id: PathId, body: Move) -> Committed:
    """Take a committed load from its truck and commit it to another. If that one cannot take it, nothing changes."""

    def choose(ledger: Ledger, _: Occasion) -> Tour:
        load, unit = _take_back(ledger, id)

        def tell(change: Write) -> None:
            about = {"unit": unit.name, "truck": unit.truck, "was": unit.status, "reason": body.reason}
            change.record("load.released", loads=[load.id], drivers=[unit.driver], **about)

        return Tour(body.driver, [load.id], first=body.first, reserve=body.reserve, tell=tell)

    return commit(caller, choose, "moved", override=body.override)


@router.get("/rescuers", responses=declared(404, 409))
def get_rescuers(caller: Reader, query: Annotated[WhoCouldRescue, Query()]) -> Rescuers:
    """The best trucks to take a load over, where its truck stands or at a yard. Nothing is stored."""
    fleet = snapshot.current(caller.fleet_id)
    arranged = relays.arrange(fleet, query.load, query)

    def free(ledger: Ledger, occasion: Occasion) -> tuple[LoadEntry, str]:
        return relays.hand_over(fleet, ledger, query.load, arranged, occasion).load, arranged.truck

    ranked = rank(fleet, free, query.limit)
    ranked.notes += [*arranged.objections, *arranged.notes]
    for option in ranked.options:
        option.warnings += arranged.objections
    return Rescuers(**dict(ranked), place=arranged.place, ready_at=arranged.ready_at)


@router.post("/loads/{id:path}/handover")
def hand_over_load(caller: Manager, id: PathId, body: Handover) -> HandoverMade:
    """Have the freight change trucks, where its truck stands or at a yard. Sending the load again does not undo it."""
    fleet = snapshot.current(caller.fleet_id)
    arranged = relays.arrange(fleet, id, body)
    if arranged.objections and not body.override:
        raise ApiError(409, f"{' '.join(arranged.objections)} Send `override` to hand it over all the same.")
    made: list[relays.HandedOver] = []

    def choose(ledger: Ledger, occasion: Occasion) -> Tour:
        made[:] = [handed := relays.hand_over(fleet, ledger, id, arranged, occasion)]
        return Tour(body.driver or "", [handed.load.id], first=body.first, tell=lambda by: handed.tell(by, body.reason))

    second = commit(caller, choose, "moved", override=body.override) if body.driver else None
    if second is None:
        with write(caller) as change:
            ledger = Ledger(change.session, caller.fleet_id)
            choose(ledger, Occasion(change.next_revision, change.now, "moved"))
            made[0].tell(change, body.reason)
            ledger.save(change.next_revision)
    return HandoverMade(
        revision=second.revision if second else change.revision,
        status=made[0].load.status,
        load=made[0].load.id,
        leg=made[0].leg.id,
        place=arranged.place,
        ready_at=arranged.ready_at,
        truck=second and second.truck,
        route=second and second.route,
        warnings=[*arranged.objections, *arranged.notes, *(second.warnings if second else ())],
    )
