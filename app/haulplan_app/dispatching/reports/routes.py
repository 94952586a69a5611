"""Reports from the road. `{id}` is a record's id, or the name in plans of one unit, shift or truck."""

from fastapi import APIRouter

from haulplan_app.dispatching.reports import reporting
from haulplan_app.dispatching.reports.schemas import Delay, DriverReport, StopReport, StopReported, TruckChanged
from haulplan_app.fleet.records.grouping import About, edit
from haulplan_app.fleet.records.ledger import Ledger
from haulplan_app.plumbing.access.auth import Dispatcher
from haulplan_app.plumbing.events.writing import Write
from haulplan_app.plumbing.schemas import PathId

router = APIRouter(prefix="/v1", tags=["dispatch"])


@router.post("/loads/{id:path}/reports")
async def report_stop(caller: Dispatcher, id: PathId, body: StopReport) -> StopReported:
    """A truck has arrived at, or departed from, a stop of a committed load. Name one unit of a batch, as `B~2`."""

    def report(change: Write, ledger: Ledger) -> StopReported:
        load, applied = reporting.report_stop(change, ledger, id, body)
        return StopReported(revision=change.revision, status=load.status, applied=applied)

    return await edit(caller, About("loads", id), report)


@router.post("/drivers/{id:path}/reports")
async def report_driver(caller: Dispatcher, id: PathId, body: DriverReport) -> TruckChanged:
    """A truck's position, ELD clocks or duty status. Its trip is re-timed from there."""

    def report(change: Write, ledger: Ledger) -> TruckChanged:
        truck, applied = reporting.report_driver(change, ledger, id, body)
        return TruckChanged(revision=change.revision, applied=applied, truck=truck)

    return await edit(caller, About("drivers", id), report)


@router.post("/drivers/{id:path}/delay")
async def delay_driver(caller: Dispatcher, id: PathId, body: Delay) -> TruckChanged:
    """The truck cannot go on for a while. Its clocks run meanwhile."""

    def delay(change: Write, ledger: Ledger) -> TruckChanged:
        truck = reporting.delay(change, ledger, id, body)
        return TruckChanged(revision=change.revision, applied=True, truck=truck)

    return await edit(caller, About("drivers", id), delay)
