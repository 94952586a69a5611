"""Keys that a restore has suspended: a backup cannot know which of them were revoked after it was taken."""

from collections.abc import Collection

from sqlalchemy import ColumnElement, delete, update
from sqlalchemy.orm import Session

from haulplan_app.plumbing.access.admin import is_working
from haulplan_app.plumbing.access.keys import SUSPENDED, digest
from haulplan_app.plumbing.settings import Settings
from haulplan_app.plumbing.storage.tables import ApiKey, SignIn

GIVEN_KEY_RESUMED = "HAULPLAN_API_KEY had been suspended by a restore, and works again."


def suspend_keys(session: Session) -> None:
    session.execute(delete(SignIn))
    session.execute(update(ApiKey).where(is_working()).values(revoked_at=SUSPENDED))


def resume_keys(session: Session, *which: ColumnElement[bool]) -> Collection[int]:
    suspended = update(ApiKey).where(ApiKey.revoked_at == SUSPENDED, *which)
    return session.scalars(suspended.values(revoked_at=None).returning(ApiKey.id)).all()


def resume_given_key(session: Session, settings: Settings) -> bool:
    """By setting HAULPLAN_API_KEY, the operator vouches for that key. Returns whether it was suspended."""
    given = settings.api_key
    return bool(given and resume_keys(session, ApiKey.digest == digest(given.get_secret_value())))
