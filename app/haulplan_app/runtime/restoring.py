"""Fills an empty database from a backup.

The migrations build the tables, and only the rows come from the file. So it does not matter which version of Postgres
wrote it, or in which schema: a newer server's definitions would not pass an older one.
"""

import re
import shutil
import subprocess
import tempfile
from collections.abc import Generator, Iterator
from contextlib import closing, contextmanager
from itertools import takewhile
from pathlib import Path

import psycopg
from psycopg import sql
from sqlalchemy import Connection, inspect, text
from sqlalchemy.exc import DataError, IntegrityError

from haulplan_app.plumbing.cannot_run import CannotRun
from haulplan_app.plumbing.storage.schema import revisions, upgrade
from haulplan_app.runtime.postgres import NEWEST_VERSION, binaries

# The lines of pg_restore's script that matter here. Names of ours need no quotes, but a schema's or a column's may.
_FLEETS = re.compile(r"^\d+; \d+ \d+ TABLE DATA (.+) fleets ", re.MULTILINE)
_ENCODING = re.compile(r"SET client_encoding = '(\w+)';")
_COPY = re.compile(r"COPY .+?\.([^.]+) (?:\((.*)\))? FROM stdin;")
_SEQUENCE = re.compile(r"SELECT pg_catalog\.setval\('.+\.(\w+)', (\d+), (true|false)\);")
_END_OF_ROWS = b"\\.\n"
_FOREIGN_KEYS = text("""
    SELECT CAST(CAST(conrelid AS regclass) AS text), quote_ident(conname), pg_get_constraintdef(c.oid)
    FROM pg_constraint c JOIN pg_namespace n ON n.oid = connamespace WHERE contype = 'f' AND nspname = current_schema()
""")


def restore(connection: Connection, file: Path) -> list[str]:
    """Up to this release's schema. Returns the backup's tables that are not haulplan's, which are left out."""
    if inspect(connection).get_table_names():
        raise CannotRun(
            "The database is not empty, and is left as it is. Restore into a new database or --data folder."
        )
    schema, revision = _describe(file)
    upgrade(connection, revision)
    try:
        with _foreign_keys_checked_afterwards(connection):
            left_out = _copy_rows(connection, file, schema)
    except (psycopg.DataError, psycopg.IntegrityError, psycopg.ProgrammingError, DataError, IntegrityError) as error:
        cause = str(getattr(error, "orig", error)).splitlines()[0]
        raise CannotRun(f"Nothing was changed. The rows of {file} do not fit schema {revision}: {cause}") from None
    upgrade(connection)
    return left_out


def _describe(file: Path) -> tuple[str, str]:
    """The schema that holds haulplan's tables, and their revision."""
    schemas = _FLEETS.findall(b"".join(_read(file, "--list")).decode(errors="replace"))
    if len(schemas) != 1:
        found = f"several installations, in the schemas {', '.join(schemas)}" if schemas else "no fleets"
        raise CannotRun(f"Nothing was changed. {file} is not a backup of one haulplan: it holds {found}.")
    lines = list(_read(file, "--data-only", f"--schema={schemas[0]}", "--table=alembic_version"))
    revision = lines[lines.index(_END_OF_ROWS) - 1].decode(errors="replace").strip() if _END_OF_ROWS in lines else "?"
    if revision not in revisions():
        raise CannotRun(f"Nothing was changed. {file} is of a later haulplan (schema {revision}). Upgrade haulplan.")
    return schemas[0], revision


def _copy_rows(connection: Connection, file: Path, schema: str) -> list[str]:
    tables, left_out, encoding = inspect(connection).get_table_names(), list[str](), "UTF8"
    cursor = connection.connection.cursor()
    assert isinstance(cursor, psycopg.Cursor)
    with closing(_read(file, "--data-only", f"--schema={schema}")) as lines:
        for line in lines:
            statement = line.decode(errors="replace")
            if found := _ENCODING.match(statement):
                encoding = found[1]
            elif found := _SEQUENCE.match(statement):
                cursor.execute("SELECT setval(to_regclass(%s), %s, %s)", [found[1], int(found[2]), found[3] == "true"])
            elif found := _COPY.match(statement):
                table, rows = found[1].strip('"'), takewhile(lambda row: row != _END_OF_ROWS, lines)
                if table in tables and table != "alembic_version":
                    columns = sql.SQL(", ").join(sql.Identifier(name.strip('"')) for name in found[2].split(", "))
                    copying = sql.SQL("COPY {} ({}) FROM STDIN (ENCODING {})")
                    with cursor.copy(copying.format(sql.Identifier(table), columns, encoding)) as copy:
                        for row in rows:
                            copy.write(row)
                elif sum(1 for _ in rows) and table not in tables:
                    left_out.append(table)
    return left_out


@contextmanager
def _foreign_keys_checked_afterwards(connection: Connection) -> Iterator[None]:
    """A backup's tables come in the order of their names."""
    keys = connection.execute(_FOREIGN_KEYS).all()
    for table, name, _ in keys:
        connection.exec_driver_sql(f"ALTER TABLE {table} DROP CONSTRAINT {name}")
    yield
    for table, name, definition in keys:
        connection.exec_driver_sql(f"ALTER TABLE {table} ADD CONSTRAINT {name} {definition}")


def _read(file: Path, *options: str) -> Generator[bytes, None, None]:
    """The lines that pg_restore makes of the file. It connects to nothing."""
    command = [_pg_restore(file), "--file=-", *options, "--", str(file)]
    with tempfile.TemporaryFile() as errors, subprocess.Popen(command, stdout=subprocess.PIPE, stderr=errors) as reader:
        yield from reader.stdout or ()
        if reader.wait():
            errors.seek(0)
            raise CannotRun(f"Nothing was changed. {errors.read().decode(errors='replace').strip()}")


def _pg_restore(file: Path) -> str:
    """The packaged program, unless it cannot read the file (a later Postgres's, say) and the system has its own."""
    packaged = str(binaries(NEWEST_VERSION) / "pg_restore")
    is_read = subprocess.run([packaged, "--list", "--", file], capture_output=True).returncode == 0
    return packaged if is_read else shutil.which("pg_restore") or packaged
