"""Tenders from shippers, and the X12 files that are exchanged with them."""

from typing import Annotated, Literal

from fastapi import APIRouter, Form, Path, Query, UploadFile
from pydantic import BaseModel, ConfigDict, Field
from sqlalchemy import select

from haulplan.intake.report import IntakeError, shown
from haulplan.intake.x12.envelope import MAX_BYTES
from haulplan_app.connections.edi import answering, receiving, waiting
from haulplan_app.connections.edi.schemas import (
    AcceptTender,
    DeclineTender,
    EdiFileOut,
    Received,
    TenderAnswered,
    TenderOut,
    TenderStatus,
)
from haulplan_app.connections.edi.tables import EdiFile, TenderRow
from haulplan_app.dispatching.board import attention
from haulplan_app.plumbing.access.auth import Dispatcher, Reader
from haulplan_app.plumbing.errors import ApiError, invalid_field
from haulplan_app.plumbing.events.writing import write
from haulplan_app.plumbing.schemas import LARGEST, Limit, Page
from haulplan_app.plumbing.storage.database import transaction

router = APIRouter(prefix="/v1", tags=["edi"])
attention.source(waiting.waiting_tenders)

TenderId = Annotated[int, Path(ge=1, le=LARGEST)]
After = Annotated[int | None, Query(ge=0, le=LARGEST, description="The `next` of the page before, or any item's `id`.")]


class EdiUpload(BaseModel):
    model_config = ConfigDict(extra="forbid")

    file: UploadFile = Field(description="X12: load tenders (204), or a shipper's receipts (997).")


@router.post("/edi/files")
def upload_edi_file(
    caller: Dispatcher, upload: Annotated[EdiUpload, Form(media_type="multipart/form-data")]
) -> Received:
    """Hand over a shipper's file, as a gateway would through the folder. The same file again changes nothing."""
    name = shown(upload.file.filename or "the file")
    try:
        interchanges = receiving.read_file(name, upload.file.file.read(MAX_BYTES + 1))
    except IntakeError as error:
        raise invalid_field(str(error), "file") from None
    return receiving.receive(caller, name, interchanges)


@router.get("/edi/files")
def list_edi_files(
    caller: Reader,
    direction: Literal["in", "out"] | None = None,
    order: Literal["oldest", "newest"] = "oldest",
    after: After = None,
    limit: Limit = 100,
) -> Page[EdiFileOut]:
    """Files received and written. A gateway with no folder fetches ours with `direction=out` and the last `id` seen."""
    query = select(EdiFile).filter_by(fleet_id=caller.fleet_id).limit(limit + 1)
    if direction:
        query = query.where(EdiFile.control.is_(None) if direction == "in" else EdiFile.control.is_not(None))
    if after is not None:
        query = query.where(EdiFile.id > after if order == "oldest" else EdiFile.id < after)
    with transaction() as session:
        rows = session.scalars(query.order_by(EdiFile.id if order == "oldest" else EdiFile.id.desc())).all()
    items = [EdiFileOut.model_validate(row) for row in rows[:limit]]
    return Page(items=items, next=str(items[-1].id) if rows[limit:] else None)


@router.get("/tenders")
def list_tenders(
    caller: Reader, status: TenderStatus | None = None, after: After = None, limit: Limit = 100
) -> Page[TenderOut]:
    """Tenders that came by EDI, newest first."""
    query = select(TenderRow).filter_by(fleet_id=caller.fleet_id).where(TenderRow.id < (after or LARGEST))
    query = query.filter_by(status=status) if status else query
    with transaction() as session:
        rows = session.scalars(query.order_by(TenderRow.id.desc()).limit(limit + 1)).all()
    items = [TenderOut.of(row) for row in rows[:limit]]
    return Page(items=items, next=str(items[-1].id) if rows[limit:] else None)


@router.get("/tenders/{id}")
def get_tender(caller: Reader, id: TenderId) -> TenderOut:
    with transaction() as session:
        row = session.scalar(select(TenderRow).filter_by(fleet_id=caller.fleet_id, id=id))
    if row is None:
        raise ApiError(404, f"There is no tender {id}.")
    return TenderOut.of(row)


@router.post("/tenders/{id}/accept")
def accept_tender(caller: Dispatcher, id: TenderId, body: AcceptTender | None = None) -> TenderAnswered:
    """Store its load, or make its change, and write the 990. The same answer again changes nothing."""
    with write(caller) as change:
        row = answering.accept(change, id, body.load if body else None)
    return TenderAnswered(revision=change.revision, tender=TenderOut.of(row))


@router.post("/tenders/{id}/decline")
def decline_tender(caller: Dispatcher, id: TenderId, body: DeclineTender | None = None) -> TenderAnswered:
    """Write the 990 that declines it. A change that is declined leaves the load as it was."""
    with write(caller) as change:
        row = answering.decline(change, id, body.reason if body else None)
    return TenderAnswered(revision=change.revision, tender=TenderOut.of(row))
