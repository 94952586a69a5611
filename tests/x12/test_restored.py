"""A restored copy may be a rehearsal beside the live service, whose folder and ELD account it must leave alone."""

import os
from pathlib import Path

from click.testing import CliRunner

from haulplan_app.cli import main
from haulplan_app.connections import tending
from haulplan_app.connections.setup import turns
from tests.eld.vendors import TOKEN, serving
from tests.x12.shipper import set_up, tender_file, upload


def haulplan(*arguments):
    result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.output


def test_a_restored_backup_polls_and_writes_nothing_until_each_connection_is_resumed(
    fleet, servers, use_settings, tmp_path
):
    def work():
        for connection in turns.claim_due(dict.fromkeys(tending.TURNS, 10_000)):
            if connection.fleet_id == fleet.id:
                tending.take_turn(connection)
        return len(os.listdir(inbox)), len(os.listdir(outbox)), bool(vendors.requests)

    def flagged():
        return [each["message"] for each in fleet.api.get("/v1/attention?kind=connection").json()["items"]]

    with serving() as vendors:
        use_settings(edi_root=tmp_path, samsara_url=vendors.url, motive_url=vendors.url)
        inbox, outbox = map(Path, set_up(fleet, folder=True)["edi_folders"].values())
        fleet.api.put("/v1/connections/eld/samsara", json={"token": TOKEN}).raise_for_status()
        upload(fleet, tender_file("OLD"))  # its receipt is still to be sent
        inbox.mkdir(parents=True), outbox.mkdir()
        (inbox / "new.edi").write_text(tender_file("NEW", control=2))
        os.utime(inbox / "new.edi", (0, 0))
        haulplan("backup", tmp_path / "fleet.dump")

        use_settings(database_url=servers.new_urls()["database_url"])
        assert "EDI and ELD connections are paused" in haulplan("restore", tmp_path / "fleet.dump")
        haulplan("key", "resume", "--all")
        assert work() == (1, 0, False)
        assert ["restored from a backup" in each for each in flagged()] == [True, True]

        fleet.api.put("/v1/connections/x12", json={"scac": "HAUL", "folder": True}).raise_for_status()
        assert work() == (0, 2, False)
        fleet.api.put("/v1/connections/eld/samsara", json={"enabled": False}).raise_for_status()
        assert (work(), flagged()) == ((0, 2, False), [])  # it is now paused on purpose
        fleet.api.put("/v1/connections/eld/samsara", json={}).raise_for_status()
        assert work() == (0, 2, True)
