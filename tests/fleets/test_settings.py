from datetime import UTC, datetime, timedelta

import pytest

from haulplan_app.plumbing.fleet_settings import Operation
from tests.scenes import at, ok


def utc(text):
    return datetime.fromisoformat(text).replace(tzinfo=UTC)


@pytest.mark.parametrize(
    ("local", "wall", "due"),
    [
        ("02:00", "2030-01-07T07:59", "2030-01-06T08:00"),
        ("02:00", "2030-07-07T07:00", "2030-07-07T07:00"),
        ("02:30", "2030-03-10T12:00", "2030-03-10T08:30"),  # skipped: it comes at 03:30
        ("01:30", "2030-11-03T12:00", "2030-11-03T06:30"),  # repeated: only the first counts
    ],
)
def test_the_nightly_time_is_local(local, wall, due):
    settings = Operation(timezone="America/Chicago", schedule={"at": local})
    assert settings.last_scheduled(utc(wall)) == utc(due)


def test_a_clock_set_by_hand_stands_or_runs(fleet):
    ok(fleet.api.patch("/v1/settings", json={"clock": {"at": at(0)}}))
    assert ok(fleet.api.get("/v1/status"))["now"] == at(0)
    clock = ok(fleet.api.patch("/v1/settings", json={"clock": {"at": at(0), "running": True}}))["clock"]
    an_hour_on = datetime.fromisoformat(clock["set_at"]) + timedelta(hours=1)
    assert Operation(clock=clock).now(an_hour_on) == datetime.fromisoformat(at(1))


def test_settings_that_were_read_can_be_sent_back(fleet):
    changed = ok(fleet.api.patch("/v1/settings", json={"schedule": None, "travel": {"speed": 60}, "currency": "EUR"}))
    assert (changed["schedule"], changed["travel"]["speed"], changed["revision"]) == (None, 60, 1)
    settings = ok(fleet.api.get("/v1/settings"))
    ok(fleet.api.patch("/v1/settings", json=settings))
    assert ok(fleet.api.get("/v1/settings")) == settings
