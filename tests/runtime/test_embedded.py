import os
import subprocess
import sys

import psutil
import psycopg
import pytest

from haulplan_app.plumbing.cannot_run import CannotRun
from haulplan_app.runtime.folder import DataFolder, FolderInUse
from haulplan_app.runtime.postgres import Postgres


def test_postgres_in_a_long_private_path_keeps_its_rows_through_a_kill(tmp_path):
    path = tmp_path / ("a long name's " * 12) / "données"
    for statement in ("CREATE TABLE kept AS SELECT 7 AS n", "SELECT n FROM kept"):
        with DataFolder(path) as folder:
            postgres = Postgres(folder)
            postgres.start()
            with psycopg.connect(postgres.url, autocommit=True) as connection:
                cursor = connection.execute(statement)
                rows = cursor.fetchall() if cursor.description else None
                postgres.child.kill()
    assert rows == [(7,)]


@pytest.mark.parametrize(("file", "cause"), [("PG_VERSION", "made by Postgres 18"), ("notes", "has no PG_VERSION")])
def test_a_folder_of_another_postgres_is_explained_and_left_alone(tmp_path, file, cause):
    (tmp_path / "postgres").mkdir()
    for name in (file, "postmaster.pid"):
        (tmp_path / "postgres" / name).write_text("18\n")
    with DataFolder(tmp_path) as folder, pytest.raises(CannotRun, match=cause):
        Postgres(folder).start()
    assert (tmp_path / "postgres" / "postmaster.pid").stat().st_uid == os.geteuid()


def test_a_folder_serves_one_at_a_time(tmp_path):
    with DataFolder(tmp_path) as first:
        with pytest.raises(FolderInUse, match="Another haulplan"), DataFolder(tmp_path):
            pass
        assert first.run.is_dir()


def test_the_servers_open_no_port(servers):
    for server in (servers.postgres, servers.redis):
        assert psutil.Process(server.child.process.pid).net_connections("inet") == []


@pytest.mark.skipif(os.geteuid() != 0 or sys.platform != "linux", reason="only root can act as another user")
def test_other_users_cannot_reach_the_sockets_or_the_data(servers):
    def nobody_sees(path):
        return subprocess.run(["test", "-e", path], user="nobody", extra_groups=[], cwd="/").returncode == 0

    run = servers.folder.run
    private = [run / "redis/socket", run / "postgres/.s.PGSQL.5432", servers.folder.path / "postgres/PG_VERSION"]
    assert nobody_sees(run)
    assert [(path.exists(), nobody_sees(path)) for path in private] == [(True, False)] * 3
