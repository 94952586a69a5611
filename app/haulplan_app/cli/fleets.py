"""`haulplan fleet` and `haulplan key`. A new secret goes alone to stdout, so that a script can take it."""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from pathlib import Path

import click
from sqlalchemy import func, select
from sqlalchemy.orm import Session

from haulplan_app.cli import service_options as options
from haulplan_app.plumbing import suspension
from haulplan_app.plumbing.access import admin, keys
from haulplan_app.plumbing.cannot_run import CannotRun
from haulplan_app.plumbing.storage.database import transaction
from haulplan_app.plumbing.storage.schema import is_behind
from haulplan_app.plumbing.storage.tables import ApiKey, DriverRow, Fleet, LoadRow
from haulplan_app.runtime.environment import database

fleet_option = click.option("--fleet", "fleet_name", metavar="NAME", help="Needed where there is more than one.")
key_argument = click.argument("key_id", metavar="ID", type=click.IntRange(1, 2**53))


def _plain_name(_: click.Context, __: click.Parameter, name: str) -> str:
    if not name.strip() or len(name) > 100 or not name.isprintable():
        raise click.BadParameter("must be 1 to 100 printable characters")
    return name


@contextmanager
def _session(data: Path) -> Iterator[Session]:
    with database(data):
        if is_behind():
            raise CannotRun("The database's schema is behind. Run `haulplan migrate`.")
        with transaction() as session:
            yield session


@contextmanager
def _ending_keys(data: Path) -> Iterator[Session]:
    """A session that is over only when no API process would still admit a key that it ended."""
    with _session(data) as session:
        yield session
    time.sleep(keys.REMEMBERED_S)


def _show_table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    cells = [[str(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        click.echo("  ".join(map(str.ljust, row, widths)).rstrip())


def _show_secret(made: ApiKey, secret: str) -> None:
    click.echo(f"Key {made.id}, {made.name!r}, with the role {made.role}. It is shown only this once:", err=True)
    click.echo(secret)


@click.group()
def fleet() -> None:
    """Create, list and delete fleets. Each has its own records, plans and keys."""


@fleet.command("create")
@click.argument("name", callback=_plain_name)
@options.data
def create_fleet(name: str, data: Path) -> None:
    """Create a fleet, and print its first manage key."""
    with _session(data) as session:
        if name == admin.DEMO_FLEET:
            raise CannotRun(f"The name {name!r} is kept for `haulplan serve --demo`.")
        if session.scalar(select(Fleet.id).filter_by(name=name)):
            raise CannotRun(f"There is a fleet {name!r} already.")
        made = keys.create_key(session, keys.create_fleet(session, name).id, "first key", "manage")
    _show_secret(*made)


@fleet.command("list")
@options.data
def list_fleets(data: Path) -> None:
    """List the fleets."""
    counts = [
        select(func.count()).where(table.fleet_id == Fleet.id).scalar_subquery() for table in (DriverRow, LoadRow)
    ]
    with _session(data) as session:
        rows = session.execute(select(Fleet.id, Fleet.name, *counts, Fleet.revision).order_by(Fleet.id)).all()
    _show_table(["ID", "NAME", "DRIVERS", "LOADS", "REVISION"], rows)


@fleet.command("delete")
@click.argument("name")
@options.data
@click.confirmation_option(prompt="Delete the fleet with all its records, history and keys?")
def delete_fleet(name: str, data: Path) -> None:
    """Delete a fleet and all that it owns, for good."""
    with _ending_keys(data) as session:
        session.delete(admin.find_fleet(session, name))
    click.echo(f"Deleted {name!r}.")


@click.group()
def key() -> None:
    """Create, list, rotate and revoke API keys. Changes hold at once, on every API process."""


@key.command("create")
@click.argument("name", callback=_plain_name)
@click.option("--role", type=click.Choice(keys.ROLES), required=True, help="Each includes those before it.")
@click.option("--days", type=click.IntRange(1, 36_500), help="Let it expire after this many days.")
@fleet_option
@options.data
def create_key(name: str, role: str, days: int | None, fleet_name: str | None, data: Path) -> None:
    """Print a new key. The history shows NAME beside all that it does."""
    with _session(data) as session:
        made, secret = keys.create_key(session, admin.find_fleet(session, fleet_name).id, name, role)
        made.expires_at = datetime.now(UTC) + timedelta(days=days) if days else None
    _show_secret(made, secret)


@key.command("list")
@click.option("--fleet", "fleet_name", metavar="NAME", help="Only this fleet's.")
@options.data
def list_keys(fleet_name: str | None, data: Path) -> None:
    """List the keys, without their secrets."""
    with _session(data) as session:
        query = select(ApiKey, Fleet.name).join(Fleet).order_by(ApiKey.id)
        if fleet_name is not None:
            query = query.where(Fleet.id == admin.find_fleet(session, fleet_name).id)
        found = session.execute(query).all()
        rows = [(each.id, owner, each.name, each.role, _state(session, each)) for each, owner in found]
    _show_table(["ID", "FLEET", "NAME", "ROLE", "STATE"], rows)


def _state(session: Session, shown: ApiKey) -> str:
    chain = [shown, session.get_one(ApiKey, shown.parent_id)] if shown.parent_id else [shown]
    if ended := {each.revoked_at for each in chain if each.revoked_at}:
        return "suspended" if ended == {keys.SUSPENDED} else "revoked"
    end = min((each.expires_at for each in chain if each.expires_at), default=None)
    if end is None:
        return "active"
    return f"expires {end:%Y-%m-%d %H:%M} UTC" if end > datetime.now(UTC) else "expired"


@key.command("rotate")
@key_argument
@click.option(
    "--overlap-hours",
    type=click.IntRange(0, 8760),
    default=24,
    show_default=True,
    help="How long the old key goes on working.",
)
@options.data
def rotate_key(key_id: int, overlap_hours: int, data: Path) -> None:
    """Print a new key with the same fleet, name and role, and let the old one expire."""
    with _ending_keys(data) as session:
        made = admin.rotate(session, admin.find_key(session, key_id), timedelta(hours=overlap_hours))
    _show_secret(*made)


@key.command("revoke")
@key_argument
@options.data
def revoke_key(key_id: int, data: Path) -> None:
    """End a key now, with the sign-ins that came from it."""
    with _ending_keys(data) as session:
        revoked = admin.find_key(session, key_id)
        if revoked.revoked_at in (None, keys.SUSPENDED):
            revoked.revoked_at = datetime.now(UTC)
    click.echo(f"Revoked key {key_id}, {revoked.name!r}.")


@key.command("resume")
@click.argument("key_ids", metavar="[ID]...", nargs=-1, type=click.IntRange(1, 2**53))
@click.option("--all", "everything", is_flag=True, help="Every suspended key. First revoke those that must not work.")
@options.data
def resume_keys(key_ids: tuple[int, ...], everything: bool, data: Path) -> None:
    """Let keys that a restore has suspended work again. A revoked key stays revoked."""
    if everything == bool(key_ids):
        raise click.UsageError("Give the keys' ids, or --all.")
    with _session(data) as session:
        resumed = suspension.resume_keys(session, *([ApiKey.id.in_(key_ids)] if key_ids else []))
        if others := sorted(set(key_ids) - set(resumed)):
            raise CannotRun(f"Key {others[0]} is not suspended, so none was resumed. See `haulplan key list`.")
    click.echo(f"Keys resumed: {len(resumed)}.")
