"""Reports from the road. `{id}` is a record's id, or the name in plans of one unit, shift or truck."""

from fastapi import APIRouter

from haulplan_app.dispatching.reports import reporting, stoppages
from haulplan_app.dispatching.reports.schemas import Delay, DriverReport, Outage, StopReport, StopReported, TruckChanged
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
        warnings: list[str] = []
        load, applied = reporting.report_stop(change, ledger, id, body, warnings)
        return StopReported(revision=change.revision, status=load.status, applied=applied, warnings=warnings)

    return await edit(caller, About("loads", id), report)


@router.post("/drivers/{id:path}/reports")
async def report_driver(caller: Dispatcher, id: PathId, body: DriverReport) -> TruckChanged:
    """A truck's position, ELD clocks or duty status. Its trip is re-timed from there."""

    def report(change: Write, ledger: Ledger) -> TruckChanged:
        warnings: list[str] = []
        truck, applied = reporting.report_driver(change, ledger, id, body, warnings)
        return TruckChanged(revision=change.revision, applied=applied, truck=truck, warnings=warnings)

    return await edit(caller, About("drivers", id), report)


@router.post("/drivers/{id:path}/delay")
async def delay_driver(caller: Dispatcher, id: PathId, body: Delay) -> TruckChanged:
    """The truck cannot go on for a while. Its clocks run meanwhile."""

    def delay(change: Write, ledger: Ledger) -> TruckChanged:
        truck = stoppages.delay(change, ledger, id, body)
        return TruckChanged(revision=change.revision, applied=True, truck=truck)

    return await edit(caller, About("drivers", id), delay)


@router.post("/drivers/{id:path}/end-delay")
async def end_delay(caller: Dispatcher, id: PathId) -> TruckChanged:
    """The truck can go on now."""

    def end(change: Write, ledger: Ledger) -> TruckChanged:
        truck = stoppages.end_delay(change, ledger, id)
        return TruckChanged(revision=change.revision, applied=change.changed, truck=truck)

    return await edit(caller, About("drivers", id), end)


@router.post("/drivers/{id:path}/out-of-service")
async def take_out_of_service(caller: Dispatcher, id: PathId, body: Outage | None = None) -> TruckChanged:
    """The truck cannot go on until further notice. It leaves the plan, and its loads are flagged as `stranded`."""

    def take_out(change: Write, ledger: Ledger) -> TruckChanged:
        truck = stoppages.take_out_of_service(change, ledger, id, body.reason if body else None)
        return TruckChanged(revision=change.revision, applied=change.changed, truck=truck)

    return await edit(caller, About("drivers", id), take_out)


@router.post("/drivers/{id:path}/back-in-service")
async def put_back_in_service(caller: Dispatcher, id: PathId) -> TruckChanged:
    """The truck is planned again, from where it stands and with the loads that it still holds."""

    def put_back(change: Write, ledger: Ledger) -> TruckChanged:
        truck = stoppages.put_back_in_service(change, ledger, id)
        return TruckChanged(revision=change.revision, applied=change.changed, truck=truck)

    return await edit(caller, About("drivers", id), put_back)
