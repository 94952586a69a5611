"""The fleet's file of interchanges: adding a reply to it, and what is wrong in it."""

import re
from datetime import UTC, datetime, timedelta

from sqlalchemy import delete, func, select
from sqlalchemy.orm import Session

from haulplan.intake.x12 import replies
from haulplan.intake.x12.replies import Message, ReturnAddress
from haulplan_app.connections.edi.tables import EdiFile, TenderRow
from haulplan_app.connections.setup.schemas import EdiSettings
from haulplan_app.connections.setup.tables import Connection
from haulplan_app.plumbing.errors import ApiError
from haulplan_app.plumbing.events.writing import Write
from haulplan_app.plumbing.storage.tables import Json

KEPT_FOR = timedelta(days=400)
PROBLEMS_SHOWN_FOR = timedelta(days=7)
MOST_PROBLEMS = 50
# Control numbers keep up with a clock of this tick, so that a restored backup does not use any again. Nine digits
# last until 2089.
_FIRST_TICK, _TICK = datetime(2026, 1, 1, tzinfo=UTC), timedelta(seconds=2)


def edi_settings(session: Session, fleet_id: int) -> EdiSettings:
    stored = session.scalar(select(Connection.settings).filter_by(fleet_id=fleet_id, kind="x12"))
    if stored is None:
        raise ApiError(409, "The fleet has no EDI connection. A manager sets one up, with your SCAC.")
    return EdiSettings.model_validate(stored)


def send(change: Write, settings: EdiSettings, reply_to: Json | None, message: Message) -> None:
    """The fleet's lock keeps two replies from taking one number. With nobody to reply to, nothing is written."""
    if reply_to is None:
        return
    to, wall = ReturnAddress(**reply_to), datetime.now(UTC)
    last = change.session.scalar(select(func.max(EdiFile.control)).filter_by(fleet_id=change.fleet_id)) or 0
    control = max(last + 1, (wall - _FIRST_TICK) // _TICK)
    name = f"{re.sub(r'[^A-Za-z0-9]', '', to.their_id)[:15]}_{control:09}_{message.kind}.edi"
    file = EdiFile(fleet_id=change.fleet_id, name=name, kind=message.kind, partner=to.their_id, control=control)
    file.content, file.status = replies.write(message, to, control, wall), "queued" if settings.folder else "kept"
    change.session.add(file)


def recent_problems(session: Session, fleet_id: int) -> list[str]:
    recent = EdiFile.fleet_id == fleet_id, EdiFile.at > func.now() - PROBLEMS_SHOWN_FOR, EdiFile.problem.is_not(None)
    found = select(EdiFile.problem).where(*recent).order_by(EdiFile.id.desc()).limit(MOST_PROBLEMS)
    return [problem for problem in session.scalars(found) if problem]


def forget_the_old(session: Session, fleet_id: int) -> None:
    before = func.now() - KEPT_FOR
    session.execute(delete(EdiFile).filter_by(fleet_id=fleet_id).where(EdiFile.at < before))
    session.execute(delete(TenderRow).filter_by(fleet_id=fleet_id).where(TenderRow.received_at < before))
