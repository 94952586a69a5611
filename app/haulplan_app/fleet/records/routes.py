"""PUT, GET, PATCH and DELETE for locations, drivers and loads; their lists; and the batch."""

from typing import Annotated, Any

from fastapi import APIRouter, Body, Header, Query, Response

from haulplan_app.fleet.records import deleting, listing
from haulplan_app.fleet.records.batch import upsert
from haulplan_app.fleet.records.grouping import About, write_in_group
from haulplan_app.fleet.records.ledger import Entry, Ledger
from haulplan_app.fleet.records.rows import Kind
from haulplan_app.fleet.records.schemas import (
    Batch,
    BatchResult,
    DriverIn,
    DriverOut,
    LoadIn,
    LoadOut,
    LocationIn,
    LocationOut,
)
from haulplan_app.plumbing.access.auth import Caller, Dispatcher, Reader
from haulplan_app.plumbing.errors import ApiError, declared, invalid_field
from haulplan_app.plumbing.events.writing import Write, write
from haulplan_app.plumbing.responses import json_response
from haulplan_app.plumbing.schemas import AS_SENT, Page, PathId, Written, as_object
from haulplan_app.plumbing.storage.database import transaction
from haulplan_app.plumbing.storage.tables import Json

router = APIRouter(prefix="/v1")

IfMatch = Annotated[
    str | None, Header(description="Write only if the record still has this ETag; `*`, only if it exists.")
]
IfNoneMatch = Annotated[str | None, Header(description="`*`: write only if there is no such record yet.")]
Patch = Annotated[
    dict[str, Any],
    Body(
        description="A JSON merge patch (RFC 7396): null removes a field. A driver's `home: null` is an open route.",
        examples=[{"notes": "Call ahead"}],
    ),
]
_DELIVERED = (
    "What was delivered of load {!r} stays as it was hauled. Send a new load under an id of its own, or DELETE this "
    "one first: it stays in the results. PATCH corrects its revenue, customer, references and notes."
)


def _etag(entry: Entry) -> str:
    return f'"{entry.revision}"'


def _answer(entry: Entry, status: int = 200, **instead: object) -> Response:
    return json_response(entry.shown() | instead, status, {"ETag": _etag(entry)})


def _check_preconditions(entry: Entry | None, if_match: str | None, if_none_match: str | None = None) -> None:
    def matches(header: str) -> bool:
        return entry is not None and not {"*", _etag(entry)}.isdisjoint(tag.strip() for tag in header.split(","))

    if if_match is not None and not matches(if_match):
        raise ApiError(412, f"The record's ETag is now {_etag(entry)}." if entry else "There is no such record.")
    if if_none_match is not None and matches(if_none_match):
        raise ApiError(412, "The record already exists.")


async def _store(
    caller: Caller, kind: Kind, id: str, body: Json, *, patch: bool, conditions: tuple[str | None, str | None]
) -> Response:
    if body.get("id") not in (None, id):
        raise invalid_field(f"must match the path, which says {id!r}", "id")

    def store(change: Write, ledger: Ledger) -> Response:
        shelf = ledger.shelf(kind)
        before = shelf[id] if patch else shelf.get(id)
        _check_preconditions(before, *conditions)
        result = upsert(change, {kind: [body | {"id": id}]}, within=f"/{kind}/0", ledger=ledger, merge=patch)
        if result.not_stored:
            raise ApiError(409, _DELIVERED.format(id))
        warnings = {"warnings": result.notes} if result.finished else {}
        return _answer(shelf[id], 200 if before else 201, revision=change.revision, **warnings)

    return await write_in_group(caller, About(kind, id, body), store)


def _add_routes(kind: Kind, noun: str, sent: Any, shown: Any) -> None:
    path, tags = f"/{kind}/{{id:path}}", [kind]
    conflicts = declared(409, 412)
    created = {201: {"model": shown, "description": "Created."}}

    @router.put(path, name=f"put_{noun}", tags=[*tags], response_model=shown, responses=conflicts | created)
    async def put(
        caller: Dispatcher,
        id: PathId,
        body: Annotated[sent, AS_SENT, Body()],
        if_match: IfMatch = None,
        if_none_match: IfNoneMatch = None,
    ) -> Response:
        """Create or replace it. Commitments and reports are kept. The answer's `revision` is the fleet's."""
        return await _store(caller, kind, id, as_object(body), patch=False, conditions=(if_match, if_none_match))

    @router.get(path, name=f"get_{noun}", tags=[*tags], response_model=shown)
    def get(caller: Reader, id: PathId) -> Response:
        """The record as it was sent, with what has happened to it since."""
        with transaction() as session:
            return _answer(Ledger(session, caller.fleet_id).shelf(kind)[id])

    @router.patch(path, name=f"patch_{noun}", tags=[*tags], response_model=shown, responses=conflicts)
    async def patch(caller: Dispatcher, id: PathId, body: Patch, if_match: IfMatch = None) -> Response:
        """Change some of its fields. The answer's `revision` is the fleet's."""
        return await _store(caller, kind, id, body, patch=True, conditions=(if_match, None))

    @router.delete(path, name=f"delete_{noun}", tags=[*tags], responses=conflicts)
    async def delete(caller: Dispatcher, id: PathId, if_match: IfMatch = None) -> Written:
        """Remove it; its history stays. 409 while something depends on it."""

        def remove(change: Write, ledger: Ledger) -> Written:
            _check_preconditions(ledger.shelf(kind)[id], if_match)
            deleting.delete(change, ledger, kind, id)
            return Written(revision=change.revision)

        return await write_in_group(caller, About(kind, id), remove)


@router.get("/locations", tags=["locations"], response_model=Page[LocationOut])
def list_locations(caller: Reader, query: Annotated[listing.Listing, Query()]) -> Response:
    """Locations in order of id."""
    return json_response(listing.page(caller.fleet_id, "locations", query))


@router.get("/drivers", tags=["drivers"], response_model=Page[DriverOut])
def list_drivers(caller: Reader, query: Annotated[listing.DriverListing, Query()]) -> Response:
    """Drivers in order of id."""
    return json_response(listing.page(caller.fleet_id, "drivers", query))


@router.get("/loads", tags=["loads"], response_model=Page[LoadOut])
def list_loads(caller: Reader, query: Annotated[listing.LoadListing, Query()]) -> Response:
    """Loads in order of id."""
    return json_response(listing.page(caller.fleet_id, "loads", query))


@router.post("/batch", tags=["batch"])
def post_batch(
    caller: Dispatcher,
    body: Annotated[Batch, AS_SENT, Body()],
    merge: Annotated[bool, Query(description="Each record is a merge patch to the stored one of its id.")] = False,
    skip_stale: Annotated[
        bool, Query(description="Pass over, with a note, a driver's lists that contradict what has happened.")
    ] = False,
) -> BatchResult:
    """Upsert any part of a problem document, all or nothing. Sending the same again changes nothing."""
    with write(caller) as change:
        return upsert(change, as_object(body), merge=merge, skip_stale=skip_stale)


_add_routes("locations", "location", LocationIn, LocationOut)
_add_routes("drivers", "driver", DriverIn, DriverOut)
_add_routes("loads", "load", LoadIn, LoadOut)
