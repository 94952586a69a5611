"""docs/events.md lists every type of event, with the fields that the service really sends."""

import json
import re
from typing import get_args

from haulplan_app.plumbing.events.schemas import EventType
from tests.scenes import Scene, at, driver, load, ok
from tests.stack import ROOT

ROWS = re.findall(r"^\| `(\w+\.\w+)` \|.*\| `(\{.*\})` \|$", (ROOT / "docs" / "events.md").read_text(), re.MULTILINE)
PAYLOADS = {type: json.loads(payload) for type, payload in ROWS}


def test_every_type_of_event_is_listed_once_with_a_payload():
    assert sorted(type for type, _ in ROWS) == sorted(get_args(EventType))


def test_the_payloads_have_the_fields_of_a_real_day(fleet):
    scene = Scene(fleet, [driver(), driver("D2")], [load(), load("B", quantity=3)])
    scene.plan()
    scene.set_clock(1)
    for path, body in [
        ("loads/B/broker", {"quantity": 1}),
        ("loads/B/decline", {}),
        ("loads/B/reinstate", {"reason": "Back on"}),
        ("loads/B/cancel", {}),
        ("loads/L1/assign", {"driver": "D2", "override": True}),
        ("loads/L1/move", {"driver": "D1", "reason": "Nearer", "override": True}),
        ("loads/L1/reports", {"stop": "pickup", "event": "arrived", "at": at(0)}),
        ("loads/L1/reports", {"stop": "pickup", "event": "departed", "at": at(1)}),
        ("loads/L1/correct", {"stop": "pickup", "departed_at": at(0.9)}),
        ("drivers/D1/delay", {"minutes": 30}),
        ("drivers/D1/end-delay", {}),
        ("drivers/D1/out-of-service", {}),
        ("loads/L1/handover", {"reason": "Breakdown"}),
        ("drivers/D1/back-in-service", {}),
        ("driver-links", {"driver": "D1"}),
    ]:
        ok(scene.post(path, **body))
    ok(scene.post("undo", revision=ok(scene.api.patch("/v1/drivers/D2", json={"name": "Maria"}))["revision"]))
    sent = {event["type"]: set(event["data"]) - {"warnings"} for event in scene.history()}
    assert len(sent) >= 20
    assert sent == {type: set(PAYLOADS[type]) - {"warnings"} for type in sent}
