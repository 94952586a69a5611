"""Backups, in pg_dump's own format."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import psycopg
from psycopg.conninfo import conninfo_to_dict, make_conninfo
from sqlalchemy import inspect

from haulplan_app.plumbing.cannot_run import CannotRun
from haulplan_app.plumbing.storage.database import engine
from haulplan_app.runtime.postgres import binaries

_PORTABLE = ("--no-owner", "--no-privileges")


def write(url: str, file: Path) -> None:
    """Only its owner may read the file, and it replaces an older one only once it is whole and on disk."""
    try:
        with tempfile.TemporaryDirectory(dir=file.parent, prefix=".backup-") as aside:
            draft = Path(aside) / "draft"
            draft.touch(0o600)
            _run("pg_dump", url, "--format=custom", f"--file={draft}", *_PORTABLE)
            draft.replace(file)
    except OSError as error:
        raise CannotRun(f"Cannot write {file}: {error.strerror}.") from None


def read(url: str, file: Path) -> None:
    if inspect(engine()).get_table_names():
        raise CannotRun(
            "The database is not empty, and is left as it is. Restore into a new database or --data folder."
        )
    _run("pg_restore", url, "--single-transaction", "--exit-on-error", *_PORTABLE, "--", str(file))


def _find(program: str, url: str) -> str:
    """The packaged program, unless the connection is encrypted: they are built without TLS."""
    with psycopg.connect(url) as connection:
        major_version, is_encrypted = connection.info.server_version // 10_000, connection.pgconn.ssl_in_use
    if not is_encrypted:
        return str(binaries(major_version) / program)
    if installed := shutil.which(program):
        return installed
    raise CannotRun(f"Over TLS, this needs PostgreSQL's own {program}, version {major_version}, on the PATH.")


def _run(program: str, url: str, *arguments: str) -> None:
    # Any user can read a command line, so the password goes in the environment.
    parts = {name: str(value) for name, value in conninfo_to_dict(url).items()}
    password = {"PGPASSWORD": parts.pop("password")} if "password" in parts else {}
    command = [_find(program, url), "--no-password", "--dbname", make_conninfo(**parts), *arguments]
    done = subprocess.run(command, env={**os.environ, **password}, capture_output=True, text=True)
    if done.returncode:
        raise CannotRun(f"Nothing was changed. {done.stderr.strip()}")
