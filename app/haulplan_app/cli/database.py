"""`haulplan migrate`, `backup` and `restore`."""

from collections.abc import Iterator
from pathlib import Path

import click
from sqlalchemy.orm import Session

from haulplan_app.cli import service_options as options
from haulplan_app.connections.setup import turns
from haulplan_app.connections.webhooks import outbox
from haulplan_app.plumbing import suspension
from haulplan_app.plumbing.access.admin import prepare_first_fleet
from haulplan_app.plumbing.settings import Settings
from haulplan_app.plumbing.storage import schema
from haulplan_app.plumbing.storage.database import maintenance, transaction
from haulplan_app.runtime import backing_up, restoring
from haulplan_app.runtime.environment import database


@click.command()
@options.data
def migrate(data: Path) -> None:
    """Bring the database's schema up to date, all or nothing. If HAULPLAN_API_KEY is set, make it the first key."""
    with database(data, create=True) as settings:
        schema.migrate(settings.database_url)
        if settings.api_key:
            with transaction() as session:
                if suspension.resume_given_key(session, settings):
                    click.echo(suspension.GIVEN_KEY_RESUMED)
                prepare_first_fleet(session, settings.api_key.get_secret_value())
    click.echo(f"The schema is up to date, at {schema.revisions()[-1]}.")


@click.command()
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
@options.data
@click.option(
    "--session-pooler", is_flag=True, help="The URL leads to a pooler in session mode, which pg_dump may use."
)
def backup(file: Path, data: Path, session_pooler: bool) -> None:
    """Write all fleets to FILE, as of one instant. The service may be running."""
    with database(data) as settings:
        backing_up.back_up(settings.libpq_url, file, session_pooler=session_pooler)
    click.echo(f"Wrote {file}, {file.stat().st_size:,} bytes.")


@click.command()
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@options.data
@click.option(
    "--resume",
    is_flag=True,
    help="Let keys, webhooks and connections work at once: for a move, where the old service has stopped.",
)
def restore(file: Path, data: Path, resume: bool) -> None:
    """Fill an empty database, or a new --data folder, from FILE, all or nothing. An older backup is migrated.

    Keys are suspended, since some may have been revoked after the backup. Webhooks are disabled, and EDI and ELD
    connections are paused.
    """
    notes = []
    with database(data, create=True) as settings, maintenance(settings.database_url) as connection:
        if left_out := restoring.restore(connection, file):
            notes.append(f"These tables are not haulplan's, and were left out: {', '.join(left_out)}.")
        if not resume:
            with Session(connection) as session:
                notes += _hold_back(session, settings)
    click.echo("\n".join([f"Restored {file}.", *notes]))


def _hold_back(session: Session, settings: Settings) -> Iterator[str]:
    """The copy may be a rehearsal beside the live service, so it lets nobody in and calls nobody."""
    suspension.suspend_keys(session)
    but = " but HAULPLAN_API_KEY" if suspension.resume_given_key(session, settings) else ""
    yield f"All keys{but} are suspended. See `haulplan key list`, then `haulplan key resume`."
    if count := outbox.disable_all(session, "The database was restored from a backup."):
        yield f"Webhooks are disabled ({count}). Enable each that this copy should call."
    if count := turns.pause_all(session, "The database was restored from a backup."):
        yield f"EDI and ELD connections are paused ({count}). Resume each that this copy should work."
