"""Undoing a write."""

from fastapi import APIRouter
from pydantic import Field

from haulplan.model.fields import Flag
from haulplan_app.fleet.undo.undoing import Undone, undo
from haulplan_app.plumbing.access.auth import Dispatcher
from haulplan_app.plumbing.events.writing import write
from haulplan_app.plumbing.schemas import Body, Remark, Serial

router = APIRouter(prefix="/v1", tags=["dispatch"])


class Undo(Body):
    revision: Serial = Field(description="What the write answered with, and its events carry.", examples=[42])
    reason: Remark | None = Field(None, description="Kept in the history.")
    own: Flag = Field(
        False, description="Only if this key made it. A write that changes nothing answers with an earlier revision."
    )


@router.post("/undo")
def undo_action(caller: Dispatcher, body: Undo) -> Undone:
    """Take back a write to records, reports or settings of the last 7 days. Undoing the undo redoes it.

    409 names a later action that is in the way. It takes a manager to undo settings, or to take a load from a driver
    other than by undoing the key's own action of the last 15 minutes.
    """
    with write(caller) as change:
        return undo(change, body.revision, body.reason, own=body.own)
