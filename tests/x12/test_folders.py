import os
from concurrent.futures import ThreadPoolExecutor
from itertools import count
from pathlib import Path

import pytest
from sqlalchemy import delete
from sqlalchemy.orm import SessionTransaction

from haulplan_app.connections.edi.tables import EdiFile
from haulplan_app.plumbing.storage.database import transaction
from tests.stack import eventually
from tests.x12.shipper import parsed, set_up, take_turn, tend, tender_file, upload


class Gateway:
    """It drops files in the inbox, and takes ours away."""

    def __init__(self, fleet):
        self.inbox, self.outbox = map(Path, set_up(fleet, folder=True)["edi_folders"].values())
        self.taken = []
        take_turn(fleet)

    def drop(self, name, text, age_s=5):
        (path := self.inbox / name).write_text(text)
        os.utime(path, (path.stat().st_mtime - age_s,) * 2)

    def collect(self):
        for path in sorted(self.outbox.iterdir()):
            self.taken.append(parsed(path.read_text()))
            path.unlink()
        return self.taken


@pytest.fixture
def gateway(fleet, use_settings, tmp_path):
    use_settings(edi_root=tmp_path)
    return Gateway(fleet)


def shipments(fleet):
    return sorted(each["shipment"] for each in fleet.api.get("/v1/tenders").json()["items"])


def test_only_the_operator_says_where_the_folders_are(fleet):
    refusal = fleet.api.put("/v1/connections/x12", json={"scac": "HAUL", "folder": True})
    assert refusal.status_code == 422 and "HAULPLAN_EDI_ROOT" in refusal.json()["detail"]
    assert fleet.api.put("/v1/connections/x12", json={"scac": "HAUL", "folder": "somewhere"}).status_code == 422


def test_a_file_is_left_until_it_is_whole_and_a_link_is_never_followed(fleet, gateway, tmp_path):
    gateway.drop("whole.edi", tender_file("A", sender="../../X"))
    gateway.drop("cut.edi", tender_file("B")[:200])
    gateway.drop("coming.edi.part", tender_file("C"))
    gateway.drop("junk.edi", "Dear carrier", age_s=100)
    (tmp_path / "elsewhere.edi").write_text(tender_file("D"))
    (gateway.inbox / "link.edi").symlink_to(tmp_path / "elsewhere.edi")
    health = take_turn(fleet)
    assert shipments(fleet) == ["A"] and [path.name[:2] for path in gateway.outbox.iterdir()] == ["X_"]
    assert sorted(os.listdir(gateway.inbox)) == ["coming.edi.part", "cut.edi", "link.edi"]
    assert health["problems"] == ["junk.edi: is not X12: it does not start with an ISA, GS or ST segment"]
    assert [path.read_text() for path in (gateway.inbox.parent / "failed").iterdir()] == ["Dear carrier"]


def test_a_folder_that_fails_shows_as_stale_and_its_files_follow_later(fleet, gateway):
    gateway.outbox.rmdir()
    gateway.outbox.write_text("not a folder")
    upload(fleet, tender_file())
    assert [take_turn(fleet)["stale"] for _ in range(3)] == [False, False, True]
    [flag] = fleet.api.get("/v1/attention", params={"kind": "connection"}).json()["items"]
    assert "The folder cannot be used" in flag["message"]
    gateway.outbox.unlink()
    assert not take_turn(fleet)["stale"] and len(gateway.collect()) == 1


class Crash(BaseException):
    pass


def test_a_crash_at_any_step_loses_nothing_and_repeats_nothing(fleet, gateway, monkeypatch):
    """The turn dies before its first step that lasts, then before its second, and so on until it gets through."""
    steps_left = [None]

    def fatal(step):
        def guarded(*arguments, **options):
            if steps_left[0] is not None:
                steps_left[0] -= 1
                if steps_left[0] < 0:
                    steps_left[0] = None
                    raise Crash
            return step(*arguments, **options)

        return guarded

    for owner, name in ((Path, "rename"), (Path, "unlink"), (os, "fsync"), (SessionTransaction, "commit")):
        monkeypatch.setattr(owner, name, fatal(getattr(owner, name)))
    for steps in count():
        gateway.drop("tender.edi", tender_file(f"S{steps:02}", control=steps))
        steps_left[0] = steps
        try:
            tend(fleet)
        except Crash:
            gateway.collect()
            take_turn(fleet)
        else:
            steps_left[0] = None
            break
    receipts = gateway.collect()
    assert steps > 8 and shipments(fleet) == [f"S{number:02}" for number in range(steps + 1)]
    assert [int(segments[0][2]) for *_, segments in receipts] == list(range(steps + 1))
    assert len({control for _, control, _ in receipts}) == len(receipts)


def test_workers_that_take_a_turn_together_answer_each_file_once(fleet, gateway):
    for number in range(8):
        gateway.drop(f"{number}.edi", tender_file(f"S{number}", control=number))
    with ThreadPoolExecutor() as pool:
        list(pool.map(lambda _: take_turn(fleet), range(3)))
    assert take_turn(fleet)["last_error"] is None
    assert len(shipments(fleet)) == len({control for _, control, _ in gateway.collect()}) == len(gateway.taken) == 8


def test_a_control_number_is_not_used_again_after_its_record_is_lost(fleet, gateway):
    def receipt():
        upload(fleet, tender_file())
        take_turn(fleet)
        with transaction() as session:  # as when an older backup is restored
            session.execute(delete(EdiFile).filter_by(fleet_id=fleet.id))
        return gateway.collect()[-1][1]

    first = receipt()
    eventually(lambda: receipt() > first, limit_s=10, every_s=1)
