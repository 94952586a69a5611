"""Keys that a restore has suspended: a backup cannot know which of them were revoked after it was taken."""

from collections.abc import Collection
from datetime import UTC, datetime

from sqlalchemy import ColumnElement, delete, update
from sqlalchemy.orm import Session

from haulplan_app.plumbing.access.admin import is_working
from haulplan_app.plumbing.access.keys import digest
from haulplan_app.plumbing.settings import Settings
from haulplan_app.plumbing.storage.tables import ApiKey, SignIn

# A suspended key's `revoked_at`. Every check of a key therefore refuses it, but unlike a revoked one it can be resumed.
SUSPENDED = datetime(1970, 1, 1, tzinfo=UTC)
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
