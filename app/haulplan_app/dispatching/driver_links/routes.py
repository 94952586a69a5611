"""A dispatcher makes, lists and revokes drivers' links."""

from datetime import datetime, timedelta
from typing import Annotated

from fastapi import APIRouter, Query, Response
from pydantic import Field
from sqlalchemy import ColumnElement, func, select

from haulplan_app.fleet.records import holding
from haulplan_app.fleet.records.ledger import Ledger
from haulplan_app.plumbing.access import keys
from haulplan_app.plumbing.access.auth import Dispatcher
from haulplan_app.plumbing.access.key_routes import KeyId, revoke, unended
from haulplan_app.plumbing.errors import ApiError, declared
from haulplan_app.plumbing.events.writing import write
from haulplan_app.plumbing.schemas import Answer, Body, Limit, Name, Page, Serial
from haulplan_app.plumbing.storage.database import transaction
from haulplan_app.plumbing.storage.tables import ApiKey

router = APIRouter(prefix="/v1/driver-links", tags=["drivers' links"])

MOST_FOR_ONE = 20


class NewLink(Body):
    driver: Name = Field(description="A driver's id; for one with a `count`, a truck's name.", examples=["D1"])
    hours: float = Field(168, gt=0, le=24 * 90, description="How long it works, by the wall clock.")


class LinkOut(Answer):
    id: int
    driver: str
    created_at: datetime
    expires_at: datetime


class LinkWithToken(LinkOut):
    token: str = Field(description="Shown only now. `/v1/driver/…` takes it in place of a key.")
    path: str = Field(description="The link, after the service's address. A browser never sends what follows `#`.")


def _links(fleet_id: int, driver: str | None = None) -> ColumnElement[bool]:
    return unended(fleet_id) & (ApiKey.driver.is_not(None) if driver is None else ApiKey.driver == driver)


@router.post("", status_code=201, responses=declared(404))
def create_driver_link(caller: Dispatcher, body: NewLink, response: Response) -> LinkWithToken:
    """A link for a driver's phone. Whoever has it sees that driver's accepted stops, and can report them."""
    response.headers["Cache-Control"] = "no-store"
    with write(caller) as change:
        driver = holding.find_driver(Ledger(change.session, caller.fleet_id), body.driver)
        if driver.record.count > 1 and not driver.truck(body.driver):
            detail = (
                f"{body.driver!r} is {driver.record.count} trucks. Name one that has work, as in '{body.driver}~1'."
            )
            raise ApiError(409, detail)
        if (
            change.session.scalars(select(func.count()).where(_links(caller.fleet_id, body.driver))).one()
            >= MOST_FOR_ONE
        ):
            raise ApiError(409, f"{body.driver!r} has {MOST_FOR_ONE} links that work. Revoke one first.")
        link, token = keys.create_link(change.session, caller.fleet_id, body.driver, timedelta(hours=body.hours))
        change.announce("key.created", drivers=[driver.id], id=link.id, name=link.name, role=link.role)
        return LinkWithToken(**dict(LinkOut.model_validate(link)), token=token, path=f"/driver#{token}")


@router.get("")
def list_driver_links(
    caller: Dispatcher,
    driver: Annotated[Name | None, Query(description="Only this driver's, or this truck's.")] = None,
    limit: Limit = 100,
    after: Annotated[Serial, Query(description="The `next` of the page before.")] = 0,
) -> Page[LinkOut]:
    """Those that have neither expired nor been revoked, oldest first."""
    query = select(ApiKey).where(_links(caller.fleet_id, driver), ApiKey.id > after).order_by(ApiKey.id)
    with transaction() as session:
        found = [LinkOut.model_validate(link) for link in session.scalars(query.limit(limit + 1))]
    return Page(items=found[:limit], next=str(found[-2].id) if len(found) > limit else None)


@router.delete("/{id}", status_code=204)
def revoke_driver_link(caller: Dispatcher, id: KeyId) -> None:
    """It stops working at once."""
    revoke(caller, id, _links(caller.fleet_id), "link")
