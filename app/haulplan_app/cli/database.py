"""`haulplan migrate`, `backup` and `restore`."""

from pathlib import Path

import click

from haulplan_app.cli import service_options as options
from haulplan_app.plumbing.access.admin import prepare_first_fleet
from haulplan_app.plumbing.storage import schema
from haulplan_app.plumbing.storage.database import transaction
from haulplan_app.runtime import archives
from haulplan_app.runtime.environment import database


@click.command()
@options.data
def migrate(data: Path) -> None:
    """Bring the database's schema up to date, all or nothing. If HAULPLAN_API_KEY is set, make it the first key."""
    with database(data, create=True) as settings:
        schema.migrate(settings.database_url)
        if settings.api_key:
            with transaction() as session:
                prepare_first_fleet(session, settings.api_key.get_secret_value())
    click.echo(f"The schema is up to date, at {schema.revisions()[-1]}.")


@click.command()
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
@options.data
def backup(file: Path, data: Path) -> None:
    """Write all fleets to FILE, as of one instant. The service may be running."""
    with database(data) as settings:
        archives.write(settings.libpq_url, file)
    click.echo(f"Wrote {file}, {file.stat().st_size:,} bytes.")


@click.command()
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@options.data
def restore(file: Path, data: Path) -> None:
    """Fill an empty database, or a new --data folder, from FILE, all or nothing. An older backup is migrated."""
    with database(data, create=True) as settings:
        archives.read(settings.libpq_url, file)
        schema.migrate(settings.database_url)
    click.echo(f"Restored {file}.")
