"""The life of a load.

`{id}` is a record's id, or the name in plans of one unit of a batch (`B~2`), one shift (`day#3`) or one truck (`G~1`).
"""

from fastapi import APIRouter

from haulplan_app.dispatching.dispatch import recommendations
from haulplan_app.dispatching.dispatch.committing import commit
from haulplan_app.dispatching.dispatch.recommendations import Tour
from haulplan_app.dispatching.dispatch.schemas import (
    AcceptLoad,
    AcceptTour,
    Assign,
    Cancel,
    Committed,
    LoadChanged,
    Release,
)
from haulplan_app.dispatching.reports.routes import router as reports
from haulplan_app.fleet.records import deleting, holding
from haulplan_app.fleet.records.grouping import About, edit
from haulplan_app.fleet.records.ledger import Ledger
from haulplan_app.plumbing.access.auth import Dispatcher, Manager
from haulplan_app.plumbing.errors import ApiError
from haulplan_app.plumbing.events.writing import Write
from haulplan_app.plumbing.schemas import PathId

router = APIRouter(prefix="/v1", tags=["dispatch"])


@router.post("/loads/{id:path}/accept")
def accept_load(caller: Dispatcher, id: PathId, body: AcceptLoad | None = None) -> Committed:
    """Commit the load, or one unit of a batch, to its recommended driver. 409 with the reason if that is stale."""
    return commit(caller, lambda ledger: recommendations.for_load(ledger, id, body or AcceptLoad()), "accepted")


@router.post("/drivers/{id:path}/accept")
def accept_tour(caller: Dispatcher, id: PathId, body: AcceptTour | None = None) -> Committed:
    """Commit a recommended tour, up to its first forecast. For a driver with a `count`, one truck's tour."""
    return commit(caller, lambda ledger: recommendations.for_driver(ledger, id, body or AcceptTour()), "accepted")


@router.post("/loads/{id:path}/assign")
def assign_load(caller: Dispatcher, id: PathId, body: Assign) -> Committed:
    """Commit the load to a driver of your choice, after that driver's committed work. 409 names the broken rule."""
    return commit(caller, lambda _: Tour(body.driver, [*body.after, id]), "assigned", override=body.override)


@router.post("/loads/{id:path}/release")
async def release_load(caller: Manager, id: PathId, body: Release) -> LoadChanged:
    """Take a committed or picked-up load from its driver: the only way to divert one. Given a batch, all its units."""

    def release(change: Write, ledger: Ledger) -> LoadChanged:
        load, named = holding.find_load(ledger, id)
        units = [unit for unit in load.state.open_units if named in (None, unit)]
        if not units:
            raise ApiError(409, f"Load {id!r} is {named.status if named else load.status}; no driver holds it.")
        for unit in units:
            holding.free(ledger, load, unit)
            about = {"unit": unit.name, "truck": unit.truck, "was": unit.status, "reason": body.reason}
            change.record("load.released", loads=[load.id], drivers=[unit.driver], **about)
        return LoadChanged(revision=change.revision, status=load.status)

    return await edit(caller, About("loads", id), release)


@router.post("/loads/{id:path}/cancel")
async def cancel_load(caller: Dispatcher, id: PathId, body: Cancel | None = None) -> LoadChanged:
    """The load will not be hauled. It leaves the plan and frees its driver, but stays on record."""

    def cancel(change: Write, ledger: Ledger) -> LoadChanged:
        load, _ = holding.find_load(ledger, id)
        if load.id != id:
            raise ApiError(409, f"{id!r} is one unit of the batch {load.id!r}. Release it, then lower the quantity.")
        if load.status == "delivered":
            raise ApiError(409, f"Load {id!r} has been delivered.")
        if load.status != "cancelled":
            deleting.cancel(change, ledger, load, body.reason if body else None)
        return LoadChanged(revision=change.revision, status=load.status)

    return await edit(caller, About("loads", id), cancel)


@router.post("/loads/{id:path}/reinstate")
async def reinstate_load(caller: Manager, id: PathId, body: Release) -> LoadChanged:
    """Undo a cancellation. It takes a manager, because with a cancellation it could divert a committed load."""

    def reinstate(change: Write, ledger: Ledger) -> LoadChanged:
        load = ledger.loads[id]
        if load.status != "cancelled":
            raise ApiError(409, f"Load {id!r} is {load.status}, not cancelled.")
        load.state.status = "available"
        ledger.loads.put(load)
        change.record("load.reinstated", loads=[id], reason=body.reason)
        return LoadChanged(revision=change.revision, status=load.status)

    return await edit(caller, About("loads", id), reinstate)


router.include_router(reports)
