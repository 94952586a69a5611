"""Finding the servers that a command works on."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import psycopg
from sqlalchemy.exc import OperationalError

from haulplan_app.plumbing.cannot_run import CannotRun
from haulplan_app.plumbing.settings import Settings, get_settings, variable
from haulplan_app.runtime.folder import DataFolder, FolderInUse
from haulplan_app.runtime.postgres import Postgres, database_url


def checked_settings(*needed: str) -> Settings:
    """The settings, or an error in the environment's own terms if one is wrong or a `needed` one is unset."""
    settings = get_settings()
    if missing := [variable(name) for name in needed if not getattr(settings, name)]:
        raise CannotRun(f"Set {' and '.join(missing)}, or use `haulplan serve`, which brings its own servers.")
    return settings


def override(**settings: str) -> None:
    """Change settings for this process and the ones that it starts."""
    os.environ.update({variable(name): value for name, value in settings.items()})
    get_settings.cache_clear()


@contextmanager
def database(data: Path, *, create: bool = False) -> Iterator[Settings]:
    """The external database if one is set, or else the one in `data`, which is started for the block if need be."""
    with ExitStack() as started, database_errors_explained():
        if not checked_settings().database_url:
            folder = DataFolder(data)
            if not create and not os.path.exists(folder.path / "postgres"):
                raise CannotRun(
                    f"There is no database in {data} that you can read. Give --data, or set HAULPLAN_DATABASE_URL."
                )
            with suppress(FolderInUse):
                postgres = Postgres(started.enter_context(folder))
                started.callback(postgres.child.stop, 600)
                postgres.start()
            override(database_url=database_url(folder))
        yield get_settings()


@contextmanager
def database_errors_explained() -> Iterator[None]:
    try:
        yield
    except (OperationalError, psycopg.OperationalError) as error:
        cause = str(getattr(error, "orig", error)).splitlines()[0]
        raise CannotRun(f"Cannot use the database: {cause}") from None
