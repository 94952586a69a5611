import subprocess
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, date, datetime
from uuid import UUID

import pytest
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext
from sqlalchemy import insert, text
from sqlalchemy.dialects.postgresql import JSONB

from haulplan_app.plumbing.cannot_run import CannotRun
from haulplan_app.plumbing.settings import Settings
from haulplan_app.plumbing.storage.schema import migrate, revisions, stored_revision
from haulplan_app.plumbing.storage.tables import Base
from haulplan_app.runtime.processes import haulplan_command
from tests.runtime.rows import all_rows, connect, tables
from tests.stack import clean_environment

# Every id is 1, so each foreign key holds.
VALUES = {int: 1, float: 1.5, bool: True, str: "Zürich's", bytes: b"\0\xff", list: ["a"], UUID: UUID(int=1)}
VALUES |= {datetime: datetime(2031, 3, 17, tzinfo=UTC), date: date(2031, 3, 17)}


@pytest.fixture
def url(servers):
    return Settings(**servers.new_urls()).database_url


def fill_empty_tables(url):
    empty = {name for name, rows in all_rows(url).items() if not rows}
    with connect(url) as connection:
        for table in (table for table in tables(connection) if table.name in empty):
            row = {
                c.name: {"a": [1]} if isinstance(c.type, JSONB) else VALUES[c.type.python_type] for c in table.columns
            }
            connection.execute(insert(table).values(row))


def test_every_row_and_column_survives_every_migration(url):
    """A migration that reshapes data on purpose must say here what becomes of it."""
    before = {}
    for revision in revisions():
        migrate(url, revision)
        after = all_rows(url)
        for table, rows in before.items():
            assert [{name: row[name] for name in rows[0]} for row in after[table]] == rows, (revision, table)
        fill_empty_tables(url)
        before = all_rows(url)
    assert len(revisions()) > 1 and all(before.values())


def test_the_migrations_build_what_the_models_describe(settings, application):
    with connect(settings.database_url) as connection:
        assert compare_metadata(MigrationContext.configure(connection), Base.metadata) == []


def test_processes_that_migrate_together_take_turns(url):
    def run(_):
        return subprocess.run(haulplan_command("migrate"), env=clean_environment(database_url=url)).returncode

    with ThreadPoolExecutor() as pool:
        assert list(pool.map(run, range(2))) == [0, 0]
    with connect(url) as connection:
        assert stored_revision(connection) == revisions()[-1]


def test_a_database_from_a_later_release_is_left_alone(url):
    migrate(url)
    with connect(url) as connection:
        connection.execute(text("UPDATE alembic_version SET version_num = '9999'"))
    with pytest.raises(CannotRun, match="later haulplan"):
        migrate(url)
