import stat
import subprocess

import pytest

from haulplan.samples import generate
from haulplan_app.runtime.folder import DataFolder
from haulplan_app.runtime.postgres import Postgres
from haulplan_app.runtime.processes import haulplan_command
from tests.runtime.rows import all_rows
from tests.stack import Stack, clean_environment


def haulplan(*arguments, status=0, **settings):
    done = subprocess.run(
        haulplan_command(*arguments), env=clean_environment(**settings), capture_output=True, text=True
    )
    assert done.returncode == status, done.stderr
    return done.stderr


@pytest.fixture(scope="module")
def backup(servers, tmp_path_factory):
    """A backup taken under a running API, with the rows and the fleet that it must hold."""
    file = tmp_path_factory.mktemp("backup") / "fleet.dump"
    with Stack(servers) as stack:
        fleet = stack.new_fleet()
        fleet.api.post("/v1/batch", json=generate(loads=20).document()).raise_for_status()
        plan = fleet.planned()
        stack.workers[0].stop()
        haulplan("backup", file, **stack.settings)
        return file, all_rows(stack.database_url), fleet.keys["read"], plan


def test_only_its_owner_can_read_a_backup(backup):
    assert stat.S_IMODE(backup[0].stat().st_mode) == 0o600


def test_a_backup_goes_through_a_new_data_folder_to_an_external_server(
    backup, system_servers, tmp_path, use_settings, anonymous
):
    file, rows, key, plan = backup
    haulplan("restore", file, "--data", tmp_path / "data")
    with DataFolder(tmp_path / "data") as folder:
        postgres = Postgres(folder)
        postgres.start()
        try:
            assert all_rows(postgres.url) == rows
            haulplan("backup", tmp_path / "again.dump", "--data", folder.path)  # while the folder is in use
        finally:
            postgres.child.stop()
    external = system_servers.new_urls()
    haulplan("restore", tmp_path / "again.dump", **external)
    assert all_rows(external["database_url"]) == rows
    use_settings(**external)
    assert anonymous.get("/v1/plans/latest", headers={"Authorization": f"Bearer {key}"}).json() == plan


def test_a_cut_off_backup_restores_nothing_and_a_filled_database_is_left_alone(backup, servers, tmp_path):
    file, rows, *_ = backup
    (tmp_path / "cut.dump").write_bytes(file.read_bytes()[:-3000])
    target = servers.new_urls()
    assert "Nothing was changed" in haulplan("restore", tmp_path / "cut.dump", status=1, **target)
    assert all_rows(target["database_url"]) == {}
    haulplan("restore", file, **target)
    assert "not empty" in haulplan("restore", file, status=1, **target)
    assert all_rows(target["database_url"]) == rows
