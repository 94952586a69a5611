"""Fleets, their keys, and one-time sign-in tokens. Only digests are stored."""

import hashlib
import secrets
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta
from typing import Literal, get_args

from sqlalchemy import delete, func, update
from sqlalchemy.orm import Session

from haulplan_app.plumbing.storage.tables import ApiKey, Fleet, Planning, SignIn, Terms

Role = Literal["read", "dispatch", "manage"]
ROLES: tuple[Role, ...] = get_args(Role)  # weakest first: each may do all that the ones before it may
REMEMBERED_S = 0.2  # by an API process, that a key works. Whatever ends a key waits this long before it says so
LINK_LIFE = timedelta(hours=24)
SESSION_LIFE = timedelta(days=30)
# The `revoked_at` of a key that a restore has suspended. Unlike a revoked key, the operator can resume it.
SUSPENDED = datetime(1970, 1, 1, tzinfo=UTC)
NOT_REVOKED = ApiKey.revoked_at.is_(None) | (ApiKey.revoked_at == SUSPENDED)


def digest(secret: str) -> bytes:
    """Keys are long and random, so a fast hash is safe, and it lets a key be found by an index."""
    return hashlib.sha256(secret.encode(errors="replace")).digest()


def create_fleet(session: Session, name: str) -> Fleet:
    fleet = Fleet(name=name)
    session.add(fleet)
    session.flush()
    session.add_all([Planning(fleet_id=fleet.id), Terms(fleet_id=fleet.id)])
    session.flush()
    return fleet


def create_key(session: Session, fleet_id: int, name: str, role: str, secret: str | None = None) -> tuple[ApiKey, str]:
    """A new key and its secret, which cannot be had again."""
    if role not in ROLES:
        raise ValueError(f"a role is one of {', '.join(ROLES)}, not {role!r}")
    secret = secret or f"hp_{secrets.token_urlsafe(32)}"
    key = ApiKey(fleet_id=fleet_id, name=name, role=role, digest=digest(secret))
    session.add(key)
    session.flush()
    return key, secret


def create_link(session: Session, fleet_id: int, driver: str, life: timedelta) -> tuple[ApiKey, str]:
    """A key that opens one driver's work and nothing else, and its secret."""
    secret, expires_at = f"hpd_{secrets.token_urlsafe(24)}", datetime.now(UTC) + life
    link = ApiKey(fleet_id=fleet_id, name=f"{driver} (driver's link)", role="driver", digest=digest(secret))
    link.driver, link.expires_at = driver, expires_at
    session.add(link)
    session.flush()
    return link, secret


def revoke_links(session: Session, fleet_id: int, drivers: Iterable[str]) -> None:
    """End the links of drivers who are being removed, so that nobody who is given the id later is seen through one."""
    ids = list(drivers)
    # A link for a shift or a truck names it as plans do: `day#2~1`.
    theirs = ApiKey.driver.in_(ids) | func.regexp_replace(ApiKey.driver, "(#[0-9]+)?(~[0-9]+)?$", "").in_(ids)
    working = update(ApiKey).where(ApiKey.fleet_id == fleet_id, NOT_REVOKED, theirs)
    session.execute(working.values(revoked_at=func.now()), execution_options={"synchronize_session": False})


def create_sign_in(session: Session, key_id: int) -> str:
    """A token that `redeem` exchanges, once, for a key with the same rights as this one."""
    token, key = secrets.token_urlsafe(32), session.get_one(ApiKey, key_id)
    expires_at = datetime.now(UTC) + LINK_LIFE
    session.add(SignIn(digest=digest(token), fleet_id=key.fleet_id, key_id=key.id, expires_at=expires_at))
    return token


def redeem(session: Session, token: str) -> tuple[ApiKey, str] | None:
    """Use up a sign-in token. None if it is unknown, used or expired, or if its key no longer works."""
    now = datetime.now(UTC)
    used = delete(SignIn).where(SignIn.digest == digest(token), SignIn.expires_at > now).returning(SignIn.key_id)
    if (key_id := session.scalar(used)) is None:
        return None
    parent = session.get_one(ApiKey, key_id)
    if parent.revoked_at or (parent.expires_at and parent.expires_at <= now):
        return None
    key, secret = create_key(session, parent.fleet_id, f"{parent.name} (signed in)", parent.role)
    key.parent_id, key.expires_at = parent.parent_id or parent.id, now + SESSION_LIFE
    return key, secret
