"""A manager's keys, and sign-in links for colleagues."""

import time
from datetime import UTC, datetime, timedelta
from typing import Annotated

from fastapi import APIRouter, Path, Response
from pydantic import Field
from sqlalchemy import ColumnElement, func, or_, select

from haulplan_app.plumbing.access import keys
from haulplan_app.plumbing.access.admin import is_working
from haulplan_app.plumbing.access.auth import Caller, Manager
from haulplan_app.plumbing.access.keys import NOT_REVOKED, Role
from haulplan_app.plumbing.errors import ApiError, declared
from haulplan_app.plumbing.events.writing import Write, write
from haulplan_app.plumbing.schemas import LARGEST, Answer, Body, Name, Page
from haulplan_app.plumbing.storage.database import transaction
from haulplan_app.plumbing.storage.tables import ApiKey

router = APIRouter(prefix="/v1", tags=["access"])

MOST_KEYS = 1000
KeyId = Annotated[int, Path(ge=1, le=LARGEST)]


class NewKey(Body):
    name: Name = Field(description="Whose it is, as the history will show it.", examples=["Night desk"])
    role: Role
    days: float | None = Field(None, gt=0, le=3650, description="How long it works. Default: until it is revoked.")


class KeyOut(Answer):
    id: int
    name: str
    role: Role
    created_at: datetime
    expires_at: datetime | None
    suspended: bool = Field(description="By a restore from a backup. The operator can resume it.")


class KeyWithSecret(KeyOut):
    key: str = Field(description="Shown only now.")


class SignInLink(Answer):
    key_id: int = Field(description="Revoking this key signs the colleague out.")
    token: str
    path: str = Field(description="The link, after the service's address. It works once.")
    expires_at: datetime = Field(description="Of the link. Whoever opens it stays signed in for 30 days.")


def unended(fleet_id: int) -> ColumnElement[bool]:
    """The fleet's keys and links that work, or would once resumed."""
    return (
        (ApiKey.fleet_id == fleet_id) & NOT_REVOKED & or_(ApiKey.expires_at.is_(None), ApiKey.expires_at > func.now())
    )


def _own_keys(fleet_id: int) -> ColumnElement[bool]:
    return unended(fleet_id) & ApiKey.parent_id.is_(None) & ApiKey.driver.is_(None)


def _shown(key: ApiKey) -> dict[str, object]:
    stored = {field: getattr(key, field) for field in KeyOut.model_fields if field != "suspended"}
    return stored | {"suspended": key.revoked_at == keys.SUSPENDED}


def _create(change: Write, request: NewKey) -> tuple[ApiKey, str]:
    if change.session.scalars(select(func.count()).where(_own_keys(change.fleet_id))).one() >= MOST_KEYS:
        raise ApiError(409, f"A fleet has at most {MOST_KEYS:,} keys. Revoke some first.")
    key, secret = keys.create_key(change.session, change.fleet_id, request.name, request.role)
    key.expires_at = datetime.now(UTC) + timedelta(days=request.days) if request.days else None
    change.announce("key.created", id=key.id, name=key.name, role=key.role)
    return key, secret


def revoke(caller: Caller, id: int, among: ColumnElement[bool], noun: str) -> None:
    """It has stopped working in every process by the time this returns."""
    with write(caller) as change:
        if (key := change.session.scalar(select(ApiKey).where(among, ApiKey.id == id))) is None:
            raise ApiError(404, f"There is no {noun} {id} that works.")
        if key.role == "manage":
            own = change.session.get_one(ApiKey, caller.key_id)
            if id in (own.id, own.parent_id):
                raise ApiError(409, "That is the key in use here. Revoke it with another manager's key.")
            if not change.session.scalar(select(is_working()).where(ApiKey.id == (own.parent_id or own.id))):
                raise ApiError(409, "The key in use here has just been revoked.")  # or two could lock each other out
        key.revoked_at = datetime.now(UTC)
        change.announce("key.revoked", drivers=filter(None, [key.driver]), id=id, name=key.name, role=key.role)
    time.sleep(keys.REMEMBERED_S)


@router.get("/keys")
def list_keys(caller: Manager) -> Page[KeyOut]:
    """The fleet's keys that have neither expired nor been revoked. Their secrets are not kept."""
    with transaction() as session:
        found = session.scalars(select(ApiKey).where(_own_keys(caller.fleet_id)).order_by(ApiKey.id))
        return Page(items=[KeyOut(**_shown(key)) for key in found], next=None)


@router.post("/keys", status_code=201)
def create_key(caller: Manager, body: NewKey, response: Response) -> KeyWithSecret:
    """A key for a program. For a person, make a sign-in link."""
    response.headers["Cache-Control"] = "no-store"
    with write(caller) as change:
        key, secret = _create(change, body)
        return KeyWithSecret(**_shown(key), key=secret)


@router.delete("/keys/{id}", status_code=204, responses=declared(409))
def revoke_key(caller: Manager, id: KeyId) -> None:
    """It stops working, and so does every sign-in made from it. This cannot be undone: make another."""
    revoke(caller, id, _own_keys(caller.fleet_id), "key")


@router.post("/sign-in-links", status_code=201)
def create_sign_in_link(caller: Manager, body: NewKey, response: Response) -> SignInLink:
    """A link that signs a colleague in, under a key of that name and role. A key of both is used again."""
    response.headers["Cache-Control"] = "no-store"
    with write(caller) as change:
        alike = select(ApiKey).where(_own_keys(caller.fleet_id), is_working()).filter_by(name=body.name, role=body.role)
        key = (body.days is None and change.session.scalar(alike.limit(1))) or _create(change, body)[0]
        token = keys.create_sign_in(change.session, key.id)
    expires_at = min(filter(None, [datetime.now(UTC) + keys.LINK_LIFE, key.expires_at]))
    return SignInLink(key_id=key.id, token=token, path=f"/#signin={token}", expires_at=expires_at)
