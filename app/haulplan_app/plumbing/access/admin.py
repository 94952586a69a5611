"""What the operator does to fleets and keys, from the command line."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from sqlalchemy import ColumnElement, and_, delete, func, or_, select
from sqlalchemy.orm import Session

from haulplan_app.plumbing.access.keys import create_fleet, create_key, digest
from haulplan_app.plumbing.cannot_run import CannotRun
from haulplan_app.plumbing.storage.tables import ApiKey, Fleet

FIRST_FLEET, DEMO_FLEET = "default", "demo"


def is_working() -> ColumnElement[bool]:
    return and_(ApiKey.revoked_at.is_(None), or_(ApiKey.expires_at.is_(None), ApiKey.expires_at > func.now()))


def find_fleet(session: Session, name: str | None) -> Fleet:
    """The fleet of that name; with no name, the only one."""
    fleets = {fleet.name: fleet for fleet in session.scalars(select(Fleet).order_by(Fleet.id))}
    if name is None and len(fleets) == 1:
        (name,) = fleets
    if name is not None and name in fleets:
        return fleets[name]
    if not fleets:
        raise CannotRun("There is no fleet yet. Make one with `haulplan fleet create NAME`.")
    problem = "Say which fleet with --fleet" if name is None else f"There is no fleet {name!r}"
    raise CannotRun(f"{problem}. The fleets: {', '.join(list(fleets)[:20])}{', …' * (len(fleets) > 20)}")


def find_key(session: Session, key_id: int) -> ApiKey:
    if (key := session.get(ApiKey, key_id)) is None:
        raise CannotRun(f"There is no key {key_id}. `haulplan key list` shows their ids.")
    return key


def rotate(session: Session, old: ApiKey, overlap: timedelta) -> tuple[ApiKey, str]:
    """A key like `old`, which itself works for no more than `overlap` from now."""
    if old.parent_id or old.driver or not session.scalar(select(is_working()).where(ApiKey.id == old.id)):
        raise CannotRun(f"Key {old.id} no longer works, or came from a link. Use `haulplan key create`.")
    end = datetime.now(UTC) + overlap
    old.expires_at = min(old.expires_at or end, end)
    return create_key(session, old.fleet_id, old.name, old.role)


@dataclass
class Entrance:
    """The fleet that `haulplan serve` shows."""

    fleet: Fleet
    key: ApiKey | None  # a working manage key, unless the operator has ended them all
    new_secret: str | None  # only where one was made up just now


def prepare_first_fleet(session: Session, given_secret: str | None, *, demo: bool = False) -> Entrance:
    """See to it that there is a fleet with a key. The demo has a fleet of its own, and never touches real data.

    A given secret becomes a key only if it has never been one, so a revoked key stays revoked.
    """
    session.execute(select(func.pg_advisory_xact_lock(func.hashtext("first fleet"))))
    is_meant = Fleet.name == DEMO_FLEET if demo else Fleet.name != DEMO_FLEET
    fleet = session.scalar(select(Fleet).where(is_meant).order_by(Fleet.id).limit(1))
    fleet = fleet or create_fleet(session, DEMO_FLEET if demo else FIRST_FLEET)
    if given_secret:
        is_given = ApiKey.digest == digest(given_secret)
        if not demo:  # real data must not go to a fleet that the next demo wipes
            demo_fleet = select(Fleet.id).filter_by(name=DEMO_FLEET).scalar_subquery()
            session.execute(delete(ApiKey).where(is_given, is_working(), ApiKey.fleet_id == demo_fleet))
        if not session.scalar(select(ApiKey.id).where(is_given)):
            return Entrance(fleet, create_key(session, fleet.id, "HAULPLAN_API_KEY", "manage", given_secret)[0], None)
    if not session.scalar(select(ApiKey.id).filter_by(fleet_id=fleet.id).limit(1)):
        return Entrance(fleet, *create_key(session, fleet.id, "first key", "manage"))
    managers = select(ApiKey).filter_by(fleet_id=fleet.id, role="manage", parent_id=None).where(is_working())
    return Entrance(fleet, session.scalar(managers.order_by(ApiKey.id).limit(1)), None)
