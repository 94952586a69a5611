"""Who is calling. A route asks for a `Reader`, a `Dispatcher` or a `Manager`, and filters by its `fleet_id`."""

import time
from dataclasses import dataclass
from typing import Annotated, Literal

from fastapi import Depends, Request
from fastapi.concurrency import run_in_threadpool
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer
from sqlalchemy import text

from haulplan_app.plumbing.access.keys import REMEMBERED_S, ROLES, Role, digest
from haulplan_app.plumbing.errors import ApiError
from haulplan_app.plumbing.storage.database import engine

BEARER = HTTPBearer(auto_error=False, scheme_name="key", description="An API key. It picks the fleet and the role.")
_WORKING_KEY = text("""
    SELECT own.fleet_id, own.id, own.name, own.role, own.driver
    FROM api_keys own LEFT JOIN api_keys parent ON parent.id = own.parent_id
    WHERE own.digest = :digest AND own.revoked_at IS NULL AND parent.revoked_at IS NULL
      AND coalesce(least(own.expires_at, parent.expires_at) > now(), true)
""")


@dataclass(frozen=True)
class Caller:
    """A key, or with the defaults the service itself."""

    fleet_id: int
    key_id: int | None = None
    key_name: str | None = None
    role: Role | Literal["driver"] = "manage"
    driver: str | None = None  # whose link it is

    def require(self, role: Role, what: str = "This") -> None:
        if self.role == "driver":
            raise ApiError(403, f"{what} needs a dispatcher. A driver's link opens only that driver's work.")
        if ROLES.index(self.role) < ROLES.index(role):
            raise ApiError(403, f"{what} needs a key with the role '{role}'; this key's role is '{self.role}'.")


def identify(secret: str) -> Caller | None:
    with engine().connect() as connection:
        connection.execution_options(isolation_level="AUTOCOMMIT")
        found = connection.execute(_WORKING_KEY, {"digest": digest(secret)}).first()
    return Caller(*found) if found else None


class RecentKeys:
    """Keys that the database vouched for a moment ago, which spares a busy client a query for each request."""

    def __init__(self) -> None:
        self._callers: dict[bytes, Caller] = {}
        self._until = 0.0

    async def identify(self, secret: str) -> Caller | None:
        if (now := time.monotonic()) >= self._until:
            self._callers, self._until = {}, now + REMEMBERED_S
        callers, name = self._callers, digest(secret)  # a slow answer must not land in a later moment's table
        if name not in callers and (caller := await run_in_threadpool(identify, secret)):
            callers[name] = caller
        return callers.get(name)


def unauthorized(*, sent: bool) -> ApiError:
    detail = "The key is unknown, expired or revoked." if sent else "Send `Authorization: Bearer KEY`."
    return ApiError(401, detail, headers={"WWW-Authenticate": "Bearer"})


class HasRole:
    def __init__(self, role: Role | Literal["driver"]) -> None:
        self.role = role

    async def __call__(
        self, request: Request, credentials: Annotated[HTTPAuthorizationCredentials | None, Depends(BEARER)]
    ) -> Caller:
        # Middleware that has had to identify the caller leaves it here.
        caller: Caller | None = getattr(request.state, "caller", None)
        if caller is None and credentials is not None:
            caller = await run_in_threadpool(identify, credentials.credentials)
        if caller is None:
            raise unauthorized(sent=credentials is not None)
        request.state.caller = caller
        if self.role != "driver":
            caller.require(self.role)
        elif caller.role != "driver":
            raise ApiError(403, "This takes the token of a driver's link, not a key.")
        return caller


Reader = Annotated[Caller, Depends(HasRole("read"))]
Dispatcher = Annotated[Caller, Depends(HasRole("dispatch"))]
Manager = Annotated[Caller, Depends(HasRole("manage"))]
LinkHolder = Annotated[Caller, Depends(HasRole("driver"))]
