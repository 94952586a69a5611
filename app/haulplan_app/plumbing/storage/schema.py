"""The database's schema: bringing it up to date, and telling whether it is."""

from functools import cache
from importlib.util import find_spec

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import Connection, text

from haulplan_app.plumbing.cannot_run import CannotRun
from haulplan_app.plumbing.storage.database import engine, maintenance

_MIGRATION_LOCK = 0x6861756C  # any number that nothing else locks


def alembic_config() -> Config:
    spec = find_spec("haulplan_migrations")
    assert spec is not None and spec.submodule_search_locations, "the migrations ship with the package"
    config = Config()
    config.set_main_option("script_location", next(iter(spec.submodule_search_locations)).replace("%", "%%"))
    return config


@cache
def revisions() -> tuple[str, ...]:
    """Every revision that this release knows, oldest first."""
    newest_first = ScriptDirectory.from_config(alembic_config()).walk_revisions()
    return tuple(reversed([script.revision for script in newest_first]))


def stored_revision(connection: Connection) -> str | None:
    return MigrationContext.configure(connection).get_current_revision()


def migrate(database_url: str, target: str = "head") -> None:
    """Upgrade in one transaction. Processes that start together take turns."""
    with maintenance(database_url) as connection:
        upgrade(connection, target)


def upgrade(connection: Connection, target: str = "head") -> None:
    connection.execute(text("SELECT pg_advisory_xact_lock(:lock)"), {"lock": _MIGRATION_LOCK})
    if connection.scalar(text("SELECT current_schema()")) is None:
        raise CannotRun("The database's search_path names no schema that exists and that this user may use.")
    if (stored := stored_revision(connection)) and stored not in revisions():
        raise CannotRun(
            f"The database was written by a later haulplan (schema {stored}), or by another application. "
            "Upgrade haulplan, or give it a database or a search_path of its own."
        )
    config = alembic_config()
    config.attributes["connection"] = connection
    command.upgrade(config, target)


def is_behind() -> bool:
    """A schema that is ahead is not: during an upgrade, the old processes serve on until they are replaced."""
    with engine().connect() as connection:
        return stored_revision(connection) in (None, *revisions()[:-1])
