import json
import secrets
import subprocess

import psycopg
import pytest

from haulplan_app.plumbing.access.keys import digest
from haulplan_app.plumbing.settings import Settings
from haulplan_app.plumbing.storage.database import maintenance
from haulplan_app.plumbing.storage.schema import migrate
from haulplan_app.runtime.folder import DataFolder
from haulplan_app.runtime.postgres import Postgres, binaries
from haulplan_app.runtime.restoring import restore
from tests.contract.owned import DOCK, DRIVER, LOAD
from tests.runtime.releases import FOLDER
from tests.runtime.rows import all_rows

pytestmark = pytest.mark.parametrize("backup", sorted(FOLDER.glob("*.backup")), ids=lambda backup: backup.stem)


def as_much_as(old, new):
    """`new` less the fields that have been added since."""
    if isinstance(old, dict) and isinstance(new, dict):
        return {name: as_much_as(old[name], value) for name, value in new.items() if name in old}
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        return list(map(as_much_as, old, new))
    return new


def fill_as_the_release_did(url, backup):
    """With its own definitions of the tables, and through none of today's code."""
    subprocess.run([binaries() / "pg_restore", "--no-owner", "--exit-on-error", "--dbname", url, backup], check=True)


def test_a_releases_data_folder_reads_as_it_did_and_is_planned_further(backup, serve):
    kept, key = json.loads(backup.with_suffix(".json").read_text()), f"hp_{secrets.token_hex(16)}"
    with DataFolder(serve.data) as folder:
        postgres = Postgres(folder)
        postgres.start()
        try:
            fill_as_the_release_did(postgres.url, backup)
            with psycopg.connect(postgres.url) as connection:
                connection.execute("UPDATE api_keys SET digest = %s WHERE role = 'manage'", [digest(key)])
        finally:
            postgres.child.stop()
    # Every release so far has left its cluster here, with this version, superuser and name.
    assert (serve.data / "postgres" / "PG_VERSION").read_text() == "16\n"
    assert postgres.url.startswith("postgresql://postgres@/haulplan?")
    serve.start()
    fleet = serve.fleet(key)
    for path, old in kept["answers"].items():
        assert as_much_as(old, fleet.api.get(path).json()) == old, path
    fleet.api.patch(f"/v1/locations/{DOCK}", json={"lat": 39.8}).raise_for_status()
    (route,) = fleet.planned()["routes"]
    assert (route["driver"], route["activities"][0]["load"]) == (DRIVER, LOAD)


def test_a_releases_backup_restores_to_what_its_database_would_become(backup, servers):
    upgraded, restored = (Settings(**servers.new_urls()) for _ in range(2))
    fill_as_the_release_did(upgraded.libpq_url, backup)
    migrate(upgraded.database_url)
    with maintenance(restored.database_url) as connection:
        assert restore(connection, backup) == []
    assert all_rows(restored.database_url) == all_rows(upgraded.database_url)
