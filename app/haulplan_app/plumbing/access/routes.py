"""Who am I, and signing in by a one-time link."""

from datetime import datetime

from fastapi import APIRouter, Response
from pydantic import Field

from haulplan_app.plumbing.access.auth import Reader
from haulplan_app.plumbing.access.keys import Role, redeem
from haulplan_app.plumbing.errors import ApiError
from haulplan_app.plumbing.schemas import Answer, Body
from haulplan_app.plumbing.storage.database import transaction
from haulplan_app.plumbing.storage.tables import Fleet

router = APIRouter(prefix="/v1", tags=["access"])


class Me(Answer):
    fleet: str
    key: str = Field(description="The key's name, as the history shows it.")
    role: Role


class SignInRequest(Body):
    token: str = Field(max_length=200, description="What follows `#signin=` in the link that `haulplan serve` prints.")


class SignedIn(Answer):
    key: str
    expires_at: datetime | None


@router.get("/me")
def get_me(caller: Reader) -> Me:
    """The fleet and the role that this key stands for."""
    with transaction() as session:
        return Me(fleet=session.get_one(Fleet, caller.fleet_id).name, key=caller.key_name or "", role=caller.role)


@router.post("/sessions", status_code=201)
def sign_in(body: SignInRequest, response: Response) -> SignedIn:
    """Exchange a one-time token for a key that lasts 30 days. The token is this route's credential."""
    with transaction() as session:
        made = redeem(session, body.token)
    if made is None:
        raise ApiError(401, "This sign-in link has been used or has expired.", headers={"WWW-Authenticate": "Bearer"})
    response.headers["Cache-Control"] = "no-store"
    return SignedIn(key=made[1], expires_at=made[0].expires_at)
