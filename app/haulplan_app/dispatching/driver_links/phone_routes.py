"""What a driver's link can do. These routes take its token in place of a key, and it opens no other route."""

from typing import Literal

from fastapi import APIRouter, Response
from pydantic import Field

from haulplan.model.fields import Flag
from haulplan_app.dispatching.driver_links.work import StopKind, Work, last_report, trucks_of, work_of
from haulplan_app.dispatching.reports.schemas import StopReport
from haulplan_app.dispatching.reports.stop_calls import report_stop
from haulplan_app.fleet.records import holding
from haulplan_app.fleet.records.grouping import About, edit
from haulplan_app.fleet.records.ledger import Ledger
from haulplan_app.fleet.undo.undoing import undo
from haulplan_app.plumbing.access.auth import LinkHolder
from haulplan_app.plumbing.errors import ApiError, declared
from haulplan_app.plumbing.events.writing import Write, write
from haulplan_app.plumbing.schemas import Body, Moment, Name, Serial, Written
from haulplan_app.plumbing.storage.database import consistent_read

router = APIRouter(prefix="/v1/driver", tags=["drivers' links"], responses=declared(404))


class OwnReport(Body):
    load: Name
    stop: StopKind
    via: int = Field(0, ge=0, le=100, description="Which of the `via` stops, from 0.")
    event: Literal["arrived", "departed"]
    at: Moment | None = Field(None, description="Default: now, unless this has been reported already.")
    location: Name | None = Field(None, description="Required for a pickup that lists several.")
    confirm: Flag = Field(False, description="Without it, a report that seems impossible gets 409 with the reason.")


class OwnUndo(Body):
    revision: Serial = Field(description="The `undo` of the driver's work.")


@router.get("/work")
def get_own_work(caller: LinkHolder, response: Response) -> Work:
    """The stops of the loads that have been accepted for this driver. Recommendations are not shown."""
    response.headers["Cache-Control"] = "no-store"
    with consistent_read() as session:
        return work_of(Ledger(session, caller.fleet_id), caller)


@router.post("/reports")
async def report_own_stop(caller: LinkHolder, body: OwnReport) -> Written:
    """The driver has arrived at, or departed from, one of those stops. A second tap changes nothing."""

    def report(change: Write, ledger: Ledger) -> Written:
        driver, trucks = trucks_of(ledger, caller.driver or "")
        loads = ledger.loads.among(holding.bases(body.load)).values()
        named = ((load, unit) for load in loads for unit in load.state.units if unit.name == body.load)
        load, unit = next(named, (None, None))
        if not (
            load
            and unit
            and unit.driver == driver.id
            and unit.truck in {caller.driver, *(each.name for each in trucks)}
        ):
            raise ApiError(404, f"Load {body.load!r} is not among your loads.")
        index = {"pickup": 0, "via": 1 + body.via, "delivery": len(load.record.stops) - 1}[body.stop]
        is_known = any(call.stop == index and getattr(call, f"{body.event}_at") for call in unit.calls)
        if unit.status != "delivered" and (body.at or not is_known):
            facts = body.model_dump(include={"stop", "via", "event", "location"})
            at = body.at or change.now.replace(microsecond=0)
            report_stop(change, ledger, body.load, StopReport(**facts, at=at, ask_first=not body.confirm))
        return Written(revision=change.revision)

    return await edit(caller, About("loads", body.load), report)


@router.post("/undo")
def undo_own_report(caller: LinkHolder, body: OwnUndo) -> Written:
    """Take back this link's last report, within an hour of making it."""
    with write(caller) as change:
        ledger = Ledger(change.session, caller.fleet_id)
        last = last_report(ledger, caller, trucks_of(ledger, caller.driver or "")[0].id)
        if last is None or last.revision != body.revision:
            raise ApiError(409, "Only your last report can be taken back, within an hour. Call your dispatcher.")
        try:
            return Written(revision=undo(change, body.revision, own=True).revision)
        except ApiError:  # its words may name other drivers, and the keys of colleagues
            raise ApiError(409, "More has happened to that load since. Call your dispatcher.") from None
