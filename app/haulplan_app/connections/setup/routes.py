"""Setting up a fleet's connections. None of these routes calls a vendor: a worker does, within moments."""

from datetime import UTC, datetime

from fastapi import APIRouter
from sqlalchemy import select

from haulplan_app.connections.edi import files
from haulplan_app.connections.edi.folders import Folders
from haulplan_app.connections.setup.schemas import (
    ConnectionKind,
    Connections,
    EdiFolders,
    EdiSetup,
    EldSetup,
    Vendor,
)
from haulplan_app.connections.setup.tables import Connection
from haulplan_app.connections.setup.turns import is_stale
from haulplan_app.plumbing.access.auth import Caller, Manager
from haulplan_app.plumbing.errors import ApiError, invalid_field
from haulplan_app.plumbing.events.writing import write
from haulplan_app.plumbing.storage.database import transaction
from haulplan_app.plumbing.storage.tables import Json

router = APIRouter(prefix="/v1/connections", tags=["connections"])


@router.get("")
def list_connections(caller: Manager) -> Connections:
    """The fleet's connections: when each last worked, and what it could not read."""
    shown: Json = {}
    with transaction() as session:
        for each in session.scalars(select(Connection).filter_by(fleet_id=caller.fleet_id)):
            own = {name: getattr(each, name) for name in ("enabled", "settings", "last_worked_at", "last_error")}
            shown[each.kind] = each.findings | own | {"failures": each.failures, "stale": is_stale(each)}
        if "x12" in shown:
            shown["x12"]["problems"] = files.recent_problems(session, caller.fleet_id)
    if folders := Folders.of(caller.fleet_id):
        shown["edi_folders"] = EdiFolders(inbox=str(folders.inbox), outbox=str(folders.outbox))
    return Connections.model_validate(shown)


@router.put("/x12")
def set_up_edi(caller: Manager, body: EdiSetup) -> Connections:
    """Take X12 tenders from shippers, and answer them. It replaces the settings."""
    if body.folder and Folders.of(caller.fleet_id) is None:
        raise invalid_field("the operator has set no HAULPLAN_EDI_ROOT, so files can only be uploaded", "folder")
    return _store(caller, "x12", body)


@router.put("/eld/{vendor}")
def set_up_eld(caller: Manager, vendor: Vendor, body: EldSetup) -> Connections:
    """Poll an ELD vendor for positions and clocks. It replaces the settings, and ends any wait for a retry."""
    if vendor == "motive" and body.region != "us":
        raise invalid_field("only Samsara has regions", "region")
    return _store(caller, vendor, body)


def _store(caller: Caller, kind: ConnectionKind, body: EdiSetup | EldSetup) -> Connections:
    settings = body.model_dump(mode="json", exclude={"enabled", "token"})
    with write(caller) as change:
        stored = change.session.get(Connection, (caller.fleet_id, kind), with_for_update=True)
        connection = stored or Connection(fleet_id=caller.fleet_id, kind=kind, settings=settings, fence=0)
        if isinstance(body, EldSetup):
            if not (body.token or connection.token):
                raise invalid_field("is required", "token")
            if body.token or body.region != connection.settings["region"]:  # it may be another account's feed
                connection.token, connection.memory = body.token or connection.token, {}
        if not (body.enabled and connection.enabled):  # why it was paused, or failed before that, is past
            connection.last_error, connection.failures = None, 0
        connection.enabled, connection.settings = body.enabled, settings
        connection.next_turn_at, connection.fence = datetime.now(UTC), connection.fence + 1
        change.session.add(connection)
        change.announce("connection.updated", kind=kind)
    return list_connections(caller)


@router.delete("/x12", status_code=204)
def delete_edi(caller: Manager) -> None:
    """Stop exchanging X12. Tenders, files and loads stay on record."""
    _delete(caller, "x12")


@router.delete("/eld/{vendor}", status_code=204)
def delete_eld(caller: Manager, vendor: Vendor) -> None:
    """Stop polling, and forget the token."""
    _delete(caller, vendor)


def _delete(caller: Caller, kind: ConnectionKind) -> None:
    with write(caller) as change:
        if (connection := change.session.get(Connection, (caller.fleet_id, kind))) is None:
            raise ApiError(404, f"The fleet has no {kind} connection.")
        change.session.delete(connection)
        change.announce("connection.deleted", kind=kind)
