"""Writes a backup, in pg_dump's own format."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import psycopg
from psycopg.conninfo import conninfo_to_dict, make_conninfo

from haulplan_app.plumbing.cannot_run import CannotRun
from haulplan_app.plumbing.storage.database import is_pooled
from haulplan_app.runtime.postgres import NEWEST_VERSION, binaries


def back_up(url: str, file: Path, *, session_pooler: bool = False) -> None:
    """Only its owner may read the file, and it replaces an older one only once it is whole and on disk."""
    with psycopg.connect(url) as connection:
        if is_pooled(connection) and not session_pooler:
            raise CannotRun(
                "HAULPLAN_DATABASE_URL leads to a connection pooler. pg_dump would leave its settings in a session "
                "that the service then uses. Give this command the server's own address, or if the pooler is in "
                "session mode, --session-pooler."
            )
        program = _pg_dump(connection.info.server_version // 10_000, connection.pgconn.ssl_in_use)
        schema = connection.execute("SELECT quote_ident(current_schema())").fetchall()[0][0]
    # Any user can read a command line, so the password goes in the environment.
    parts = {name: str(value) for name, value in conninfo_to_dict(url).items()}
    password = {"PGPASSWORD": parts.pop("password")} if "password" in parts else {}
    command = [program, "--no-password", "--dbname", make_conninfo(**parts), "--format=custom"]
    command += ["--no-owner", "--no-privileges"]
    if schema not in (None, "public"):  # a schema of its own says that the rest of the database is another's
        command.append(f"--schema={schema}")
    try:
        with tempfile.TemporaryDirectory(dir=file.parent, prefix=".backup-") as aside:
            draft = Path(aside) / "draft"
            draft.touch(0o600)
            done = subprocess.run([*command, f"--file={draft}"], env=os.environ | password, capture_output=True)
            if done.returncode:
                raise CannotRun(f"Nothing was changed. {done.stderr.decode(errors='replace').strip()}")
            draft.replace(file)
    except OSError as error:
        raise CannotRun(f"Cannot write {file}: {error.strerror}.") from None


def _pg_dump(major_version: int, is_encrypted: bool) -> str:
    """The packaged program where it will do: it is built without TLS, and refuses a server newer than itself."""
    if not is_encrypted and major_version <= NEWEST_VERSION:
        return str(binaries(major_version) / "pg_dump")
    if installed := shutil.which("pg_dump"):
        return installed
    cause = "Over TLS" if is_encrypted else f"For Postgres {major_version}"
    raise CannotRun(f"{cause}, this needs PostgreSQL's own pg_dump, version {major_version}, on the PATH.")
