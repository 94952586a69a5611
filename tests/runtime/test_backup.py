import stat
import subprocess

import psycopg
import pytest
from click.testing import CliRunner

from haulplan.samples import generate
from haulplan_app.cli import main
from haulplan_app.connections.webhooks import outbox
from haulplan_app.runtime.folder import DataFolder
from haulplan_app.runtime.postgres import Postgres
from haulplan_app.runtime.processes import haulplan_command
from tests.runtime.rows import all_rows
from tests.stack import Stack, clean_environment
from tests.system_servers import running_system_servers


def haulplan(*arguments, status=0, **settings):
    done = subprocess.run(
        haulplan_command(*arguments), env=clean_environment(**settings), capture_output=True, text=True
    )
    assert done.returncode == status, done.stderr
    return done.stdout + done.stderr


@pytest.fixture(scope="module")
def backup(servers, tmp_path_factory):
    """A backup taken under a running API, with the rows and the fleet that it must hold."""
    file = tmp_path_factory.mktemp("backup") / "fleet.dump"
    with Stack(servers, webhook_allow_private=True) as stack:
        fleet = stack.new_fleet()
        fleet.api.post("/v1/batch", json=generate(loads=20).document()).raise_for_status()
        plan = fleet.planned()
        stack.workers[0].stop()
        fleet.api.post("/v1/webhooks", json={"url": "http://127.0.0.1:1/"}).raise_for_status()  # no worker calls it
        haulplan("backup", file, **stack.settings)
        return file, all_rows(stack.database_url), fleet.keys, plan


def test_only_its_owner_can_read_a_backup(backup):
    assert stat.S_IMODE(backup[0].stat().st_mode) == 0o600


def test_a_backup_goes_through_a_new_data_folder_to_an_external_server(
    backup, system_servers, tmp_path, use_settings, anonymous
):
    file, rows, keys, plan = backup
    haulplan("restore", file, "--data", tmp_path / "data", "--resume")
    with DataFolder(tmp_path / "data") as folder:
        postgres = Postgres(folder)
        postgres.start()
        try:
            assert all_rows(postgres.url) == rows
            haulplan("backup", tmp_path / "again.dump", "--data", folder.path)  # while the folder is in use
        finally:
            postgres.child.stop()
    external = system_servers.new_urls()
    haulplan("restore", tmp_path / "again.dump", "--resume", **external)
    assert all_rows(external["database_url"]) == rows
    use_settings(**external)
    assert anonymous.get("/v1/plans/latest", headers={"Authorization": f"Bearer {keys['read']}"}).json() == plan


def test_a_cut_off_backup_restores_nothing_and_a_filled_database_is_left_alone(backup, servers, tmp_path):
    file, rows, *_ = backup
    (tmp_path / "cut.dump").write_bytes(file.read_bytes()[:-3000])
    target = servers.new_urls()
    assert "Nothing was changed" in haulplan("restore", tmp_path / "cut.dump", status=1, **target)
    assert all_rows(target["database_url"]) == {}
    haulplan("restore", file, "--resume", **target)
    assert "not empty" in haulplan("restore", file, status=1, **target)
    assert all_rows(target["database_url"]) == rows


@pytest.fixture
def on(use_settings):
    """Runs a command in this process, on the database at a URL, and returns what it says."""

    def run(url, *arguments, status=0):
        use_settings(database_url=url)
        result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result.output

    return run


def test_a_backup_of_postgres_18_restores_into_the_embedded_16(backup, servers, on, tmp_path):
    file, rows, *_ = backup
    with running_system_servers(packaged_version=18) as newer:
        url = newer.new_urls()["database_url"]
        on(url, "restore", file, "--resume")
        with psycopg.connect(url) as connection:
            assert connection.info.server_version // 10_000 == 18
            connection.execute("CREATE TABLE notes AS SELECT 'COPY public.fleets (id) FROM stdin;' AS note")
        on(url, "backup", tmp_path / "18.dump")
    older = servers.new_urls()["database_url"]
    assert "were left out: notes." in on(older, "restore", tmp_path / "18.dump", "--resume")
    assert all_rows(older) == rows
    on(older, "fleet", "create", "next")  # so the sequences have come along


def test_an_installation_in_a_schema_of_its_own_stays_there_and_can_move_out(backup, servers, on, tmp_path):
    file, rows, *_ = backup
    shared, alone = (servers.new_urls()["database_url"] for _ in range(2))
    ours = f"{shared}&options=-csearch_path%3Ddispatch"
    assert "names no schema" in on(ours, "migrate", status=1)
    with psycopg.connect(shared) as connection:
        connection.execute("CREATE SCHEMA dispatch; CREATE TABLE fleets AS SELECT 'theirs' AS id")
    on(ours, "restore", file, "--resume")
    assert next(iter(rows["fleets"]))["name"] in on(ours, "fleet", "list")
    assert all_rows(shared) == {"fleets": [{"id": "theirs"}]}
    on(ours, "backup", tmp_path / "ours.dump")
    on(alone, "restore", tmp_path / "ours.dump", "--resume")
    assert all_rows(alone) == rows


def test_a_restored_copy_lets_nobody_in_and_calls_nobody_until_told(backup, servers, on, use_settings, anonymous):
    file, rows, keys, _ = backup
    url, ids = servers.new_urls()["database_url"], {key["role"]: key["id"] for key in rows["api_keys"]}

    def get(role, path="/v1/status"):
        return anonymous.get(path, headers={"Authorization": f"Bearer {keys[role]}"})

    def admitted():
        return [role for role in keys if get(role).status_code == 200]

    use_settings(api_key=keys["manage"])
    assert "All keys but HAULPLAN_API_KEY are suspended" in on(url, "restore", file)
    assert (admitted(), on(url, "key", "list").count("suspended")) == (["manage"], 2)
    assert outbox.claim_due(10) == []
    assert "restored from a backup" in get("manage", "/v1/attention").text

    on(url, "key", "revoke", ids["dispatch"])
    assert "is not suspended" in on(url, "key", "resume", ids["read"], ids["dispatch"], status=1)
    assert admitted() == ["manage"]
    on(url, "key", "resume", "--all")
    assert admitted() == ["read", "manage"]


def test_a_file_that_is_no_backup_of_ours_is_refused(servers, on, tmp_path):
    url = servers.new_urls()["database_url"]
    on(url, "backup", tmp_path / "empty.dump")
    (tmp_path / "text.dump").write_text("id,lat,lon")
    assert "it holds no fleets" in on(url, "restore", tmp_path / "empty.dump", status=1)
    assert "Nothing was changed" in on(url, "restore", tmp_path / "text.dump", status=1)
