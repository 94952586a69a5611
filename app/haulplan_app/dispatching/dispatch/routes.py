"""The life of a load.

`{id}` is a record's id, or the name in plans of one unit of a batch (`B~2`), one shift (`day#3`) or one truck (`G~1`).
"""

from fastapi import APIRouter

from haulplan_app.dispatching.dispatch import corrections, recommendations
from haulplan_app.dispatching.dispatch.committing import commit
from haulplan_app.dispatching.dispatch.recommendations import Tour
from haulplan_app.dispatching.dispatch.schemas import (
    AcceptLoad,
    AcceptTour,
    Assign,
    Broker,
    Cancel,
    Committed,
    Correction,
    Decline,
    LoadChanged,
    LoadClosed,
    Release,
)
from haulplan_app.fleet.records import closing, holding
from haulplan_app.fleet.records.grouping import About, edit
from haulplan_app.fleet.records.ledger import Ledger, LoadEntry
from haulplan_app.plumbing.access.auth import Dispatcher, Manager
from haulplan_app.plumbing.errors import ApiError
from haulplan_app.plumbing.events.writing import Write
from haulplan_app.plumbing.schemas import PathId

router = APIRouter(prefix="/v1", tags=["dispatch"])


@router.post("/loads/{id:path}/accept")
def accept_load(caller: Dispatcher, id: PathId, body: AcceptLoad | None = None) -> Committed:
    """Commit the load, or one unit of a batch, to its recommended driver. 409 with the reason if that is stale."""
    return commit(caller, lambda ledger, _: recommendations.for_load(ledger, id, body or AcceptLoad()), "accepted")


@router.post("/drivers/{id:path}/accept")
def accept_tour(caller: Dispatcher, id: PathId, body: AcceptTour | None = None) -> Committed:
    """Commit a recommended tour, up to its first forecast. For a driver with a `count`, one truck's tour."""
    return commit(caller, lambda ledger, _: recommendations.for_driver(ledger, id, body or AcceptTour()), "accepted")


@router.post("/loads/{id:path}/assign")
def assign_load(caller: Dispatcher, id: PathId, body: Assign) -> Committed:
    """Commit the load to a driver of your choice, after that driver's committed work. 409 names the broken rule."""
    tour = Tour(body.driver, [*body.after, id], reserve=body.reserve)
    return commit(caller, lambda *_: tour, "assigned", override=body.override)


@router.post("/loads/{id:path}/release")
async def release_load(caller: Manager, id: PathId, body: Release) -> LoadChanged:
    """Take a committed or picked-up load from its driver, and plan it afresh. Given a batch, all its units."""

    def release(change: Write, ledger: Ledger) -> LoadChanged:
        load, named = holding.find_load(ledger, id)
        units = [unit for unit in load.state.open_units if named in (None, unit)]
        if not units:
            raise ApiError(409, f"Load {id!r} is {named.status if named else load.status}; no driver holds it.")
        if whole := load.state.leg_of:
            raise ApiError(409, f"{id!r} is the way of load {whole!r} to a relay. Move it, or hand it over.")
        for unit in units:
            holding.free(ledger, load, unit)
            about = {"unit": unit.name, "truck": unit.truck, "was": unit.status, "reason": body.reason}
            change.record("load.released", loads=[load.id], drivers=[unit.driver], **about)
        return LoadChanged(revision=change.revision, status=load.status)

    return await edit(caller, About("loads", id), release)


def _whole(ledger: Ledger, id: str) -> LoadEntry:
    load, _ = holding.find_load(ledger, id)
    if load.id != id:
        raise ApiError(409, f"{id!r} is one unit of the batch {load.id!r}. Release it, then name the batch.")
    return load


def _part(change: Write, ledger: Ledger, id: str, quantity: int | None) -> LoadEntry:
    """The load; or, of a batch that the fleet goes on with, these uncommitted units as a load of their own."""
    load = _whole(ledger, id)
    is_open_batch = load.sent.quantity > 1 and load.status == "available"
    most = load.uncommitted if is_open_batch else load.sent.quantity
    if (quantity := quantity or most) > most or (quantity < most and not is_open_batch):
        raise ApiError(409, f"Load {id!r} is {load.status}, with {load.uncommitted} uncommitted, not {quantity}.")
    if not is_open_batch or (quantity == most and not load.state.open_units):
        return load
    part = holding.split_off(ledger, load, holding.next_unit_name(ledger, load), quantity, change.next_revision)
    change.sizes["loads"] += part.weight
    change.record("load.split", loads=[id, part.id], id=part.id, quantity=quantity)
    return part


@router.post("/loads/{id:path}/cancel")
async def cancel_load(caller: Dispatcher, id: PathId, body: Cancel | None = None) -> LoadChanged:
    """The customer has withdrawn the load. It leaves the plan and frees its driver, but stays on record."""

    def cancel(change: Write, ledger: Ledger) -> LoadChanged:
        closing.cancel(change, ledger, load := _whole(ledger, id), body.reason if body else None)
        return LoadChanged(revision=change.revision, status=load.status)

    return await edit(caller, About("loads", id), cancel)


@router.post("/loads/{id:path}/broker")
async def broker_load(caller: Dispatcher, id: PathId, body: Broker | None = None) -> LoadClosed:
    """Another carrier hauls the load. It leaves the plan and its cost. Send it again to correct carrier or price."""
    deal = body or Broker()

    def broker(change: Write, ledger: Ledger) -> LoadClosed:
        load = _part(change, ledger, id, deal.quantity)
        closing.broker(change, ledger, load, deal.carrier, deal.price, deal.reason)
        return LoadClosed(revision=change.revision, status=load.status, load=load.id)

    return await edit(caller, About("loads", id), broker)


@router.post("/loads/{id:path}/decline")
async def decline_load(caller: Dispatcher, id: PathId, body: Decline | None = None) -> LoadClosed:
    """The fleet turns the load down. It leaves the plan and its cost."""
    refusal = body or Decline()

    def decline(change: Write, ledger: Ledger) -> LoadClosed:
        closing.decline(change, ledger, load := _part(change, ledger, id, refusal.quantity), refusal.reason)
        return LoadClosed(revision=change.revision, status=load.status, load=load.id)

    return await edit(caller, About("loads", id), decline)


@router.post("/loads/{id:path}/reinstate")
async def reinstate_load(caller: Manager, id: PathId, body: Release) -> LoadChanged:
    """Plan a cancelled, brokered or declined load again. It takes a manager: the two together could divert a load."""

    def reinstate(change: Write, ledger: Ledger) -> LoadChanged:
        closing.reinstate(change, ledger, load := ledger.loads[id], body.reason)
        return LoadChanged(revision=change.revision, status=load.status)

    return await edit(caller, About("loads", id), reinstate)


@router.post("/loads/{id:path}/correct")
async def correct_stop(caller: Dispatcher, id: PathId, body: Correction) -> LoadChanged:
    """Set when the truck really reached or left a stop that it has made, even after the delivery."""

    def correct(change: Write, ledger: Ledger) -> LoadChanged:
        load = corrections.correct(change, ledger, id, body)
        return LoadChanged(revision=change.revision, status=load.status)

    return await edit(caller, About("loads", id), correct)
