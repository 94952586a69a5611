"""Keeps a release's own backup, for every later release to open: `python -m tests.runtime.releases VERSION`."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

from haulplan_app.runtime.processes import haulplan_command
from tests.contract.owned import DRIVER, LOAD, NOW, YARD, fill
from tests.stack import Stack, running_servers
from tests.webhooks.receiver import receiving

FOLDER = Path(__file__).with_name("released")
PATHS = ["/v1/settings", "/v1/locations", "/v1/drivers", "/v1/loads", "/v1/problem", "/v1/plans/latest", "/v1/plans/1"]
PATHS += ["/v1/events", "/v1/optimizations", "/v1/imports/mappings"]


def keep(version):
    with tempfile.TemporaryDirectory() as data, running_servers(Path(data)) as servers, receiving() as receiver:
        with Stack(servers, webhook_allow_private=True) as stack:
            owned = fill(stack.new_fleet(), receiver.url)
            api = owned.fleet.api
            api.patch(f"/v1/webhooks/{owned.id_for('/v1/webhooks')}", json={"enabled": False}).raise_for_status()
            api.post(f"/v1/loads/{LOAD}/accept", headers={"Idempotency-Key": "kept"}).raise_for_status()
            api.post(f"/v1/drivers/{DRIVER}/reports", json={"at": NOW, "location": YARD}).raise_for_status()
            owned.fleet.planned()
            stack.workers[0].stop()
            answers = {path: api.get(path).raise_for_status().json() for path in PATHS}
        FOLDER.mkdir(exist_ok=True)
        subprocess.run(haulplan_command("backup", FOLDER / f"{version}.backup"), env=stack.env, check=True)
    (FOLDER / f"{version}.json").write_text(json.dumps({"fleet_id": owned.fleet.id, "answers": answers}) + "\n")


if __name__ == "__main__":
    keep(sys.argv[1])
