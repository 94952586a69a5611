import json

import pytest

from haulplan_app.plumbing.access.keys import create_key
from haulplan_app.plumbing.storage.database import transaction
from haulplan_app.runtime import archives
from tests.contract.owned import DOCK, DRIVER, LOAD
from tests.runtime.releases import FOLDER
from tests.stack import Stack


def as_much_as(old, new):
    """`new` less the fields that have been added since."""
    if isinstance(old, dict) and isinstance(new, dict):
        return {name: as_much_as(old[name], value) for name, value in new.items() if name in old}
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        return list(map(as_much_as, old, new))
    return new


@pytest.mark.parametrize("backup", sorted(FOLDER.glob("*.backup")), ids=lambda backup: backup.stem)
def test_a_releases_backup_reads_as_it_did_and_is_planned_further(backup, servers, use_settings):
    kept, stack = json.loads(backup.with_suffix(".json").read_text()), Stack(servers)
    use_settings(**stack.settings)
    archives.read(stack.settings["database_url"], backup)
    with stack:
        fleet = stack.new_fleet()
        with transaction() as session:
            fleet.keys["manage"] = create_key(session, kept["fleet_id"], "later", "manage")[1]
        for path, old in kept["answers"].items():
            assert as_much_as(old, fleet.api.get(path).json()) == old, path
        fleet.api.patch(f"/v1/locations/{DOCK}", json={"lat": 39.8}).raise_for_status()
        (route,) = fleet.planned()["routes"]
    assert (route["driver"], route["activities"][0]["load"]) == (DRIVER, LOAD)
