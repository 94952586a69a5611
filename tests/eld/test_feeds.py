import logging
from datetime import UTC, datetime, timedelta

import httpx
import pytest
from pydantic import BaseModel

from haulplan.model import Driver
from haulplan_app.connections.eld.matching import match
from haulplan_app.connections.eld.readings import Reading
from haulplan_app.connections.setup.tables import Connection
from haulplan_app.plumbing.storage.database import transaction
from tests.eld.vendors import TOKEN, Cab
from tests.x12.shipper import DRIVER, NOW, take_turn

each_vendor = pytest.mark.parametrize("vendor", ["samsara", "motive"])


def connect(fleet, vendor, **settings):
    return fleet.api.put(f"/v1/connections/eld/{vendor}", json={"token": TOKEN} | settings).raise_for_status()


@pytest.fixture
def fleet(fleet):
    fleet.api.patch("/v1/settings", json={"clock": {"at": NOW}, "schedule": None}).raise_for_status()
    drivers = [DRIVER | {"id": id, "name": name} for id, name in (("D1", "Driver One"), ("7", None), ("D3", "Idle"))]
    fleet.api.post("/v1/batch", json={"drivers": drivers}).raise_for_status()
    return fleet


def truck(fleet, id="D1"):
    return next(iter(fleet.api.get(f"/v1/drivers/{id}").json()["trucks"]), None)


def wait_s(fleet, vendor):
    with transaction() as session:
        return (session.get_one(Connection, (fleet.id, vendor)).next_turn_at - datetime.now(UTC)).total_seconds()


def test_our_samsara_is_what_its_own_sdk_expects(vendors):
    from samsara import Samsara

    def extras(part):
        """The models take a misspelt field for an extra one."""
        if isinstance(part, BaseModel):
            return [*(part.model_extra or ()), *extras([getattr(part, name) for name in type(part).model_fields])]
        return [name for each in part for name in extras(each)] if isinstance(part, list) else []

    vendors.cabs = [Cab(1, "Driver One", "sleeper")]
    vendors.drive(vendors.cabs[0], NOW, 39.6, -119.2)
    with httpx.Client(trust_env=False) as http:
        sdk = Samsara(token=TOKEN, base_url=vendors.url, httpx_client=http)
        clocks, feed = sdk.hours_of_service.get_hos_clocks(), sdk.vehicle_stats.get_vehicle_stats_feed(types="gps")
        assignments = sdk.driver_vehicle_assignments.get_driver_vehicle_assignments(filter_by="drivers")
    assert extras([clocks, feed, assignments]) == []
    assert clocks.data[0].clocks.drive.drive_remaining_duration_ms == 39_600_000
    assert (feed.data[0].gps[0].latitude, assignments.data[0].vehicle.id) == (39.6, "1001")


@each_vendor
def test_a_poll_reports_positions_and_clocks_from_every_page(fleet, vendors, vendor):
    one = Cab(1, "ONE, driver", "driving", (7_259, 14_400, -60, 100_000))
    seven = Cab(7, "Somebody Else", "sleeper", has_chosen_a_vehicle=False)
    vendors.cabs = [Cab(5, "New Hire"), Cab(6, "Left Us"), one, seven, Cab(8, "Idle", duty=None)]
    vendors.drive(one, "2030-01-14T11:59:00Z", 39.6, -119.2)
    vendors.drive(seven, "2030-01-14T11:00:00Z", 39.7, -119.3, 0)
    connect(fleet, vendor, matches={"6": None})
    health = take_turn(fleet, vendor)

    assert (truck(fleet)["position"]["lat"], truck(fleet, "7")["position"]["lat"], truck(fleet, "D3")) == (
        39.6,
        39.7,
        None,
    )
    left = [truck(fleet)["clocks"][f"{name}_left_min"] for name in ("drive", "shift", "break", "cycle")]
    assert left == [120, 240, 0, 1666] and truck(fleet, "7")["duties"][-1]["duty"] == "off_duty"
    assert health["unmatched"] == [{"id": "5", "name": "New Hire", "why": "No driver has this id or name."}]
    assert health["problems"] == ["D3: the vendor has no duty status, so its clocks are not used"]
    assert health["matched"] == 3 and health["last_worked_at"] and not health["stale"]

    revision = fleet.api.get("/v1/status").json()["revision"]
    take_turn(fleet, vendor)
    assert fleet.api.get("/v1/status").json()["revision"] == revision


def test_samsaras_feed_goes_on_from_its_cursor_and_remembers_a_parked_truck(fleet, vendors):
    vendors.cabs = [cab := Cab(2, "Not Yet Matched")]
    vendors.drive(cab, "2030-01-14T11:00:00Z", 39.6, -119.2, 0)
    connect(fleet, "samsara")
    assert take_turn(fleet, "samsara")["without_feed"] == ["7", "D1", "D3"]
    fleet.api.put("/v1/connections/eld/samsara", json={"matches": {"2": "D1"}}).raise_for_status()
    take_turn(fleet, "samsara")
    assert vendors.requests[-1][1].endswith("types=gps&after=1") and truck(fleet)["position"]["lat"] == 39.6


def test_motives_days_on_duty_come_back_at_the_home_terminals_midnight(fleet, vendors):
    days = [{"date": f"2030-01-{day:02}", "duration": 36_000} for day in (7, 8, 9, 13)]
    more = {"recap": {"on_duty_duration": days}, "last_cycle_reset": {"start_time": "2030-01-07T20:00:00Z"}}
    more["last_hos_status"] = {"status": "off_duty", "time": "2030-01-14T04:00:00Z"}
    vendors.cabs = [Cab(1, "Driver One", seconds_left=(0, 0, 28_800, 252_000 - 108_000), more=more)]
    connect(fleet, "motive")
    take_turn(fleet, "motive")
    [report] = fleet.api.get("/v1/events", params={"type": "driver.reported"}).json()["items"]
    assert report["data"]["recap"] == [{"at": f"2030-01-{day}T00:00:00-08:00", "minutes": 600} for day in (21, 17, 16)]
    assert report["data"]["duty_since"] == "2030-01-14T04:00:00Z" and report["key_name"] == "motive"


@each_vendor
def test_a_short_retry_after_is_waited_out_and_a_long_one_ends_the_poll(fleet, vendors, vendor):
    vendors.cabs, vendors.mishaps = [Cab(1, "Driver One")], [(429, {"Retry-After": "0.3"}, "{}")]
    connect(fleet, vendor)
    assert take_turn(fleet, vendor)["last_error"] is None
    assert vendors.requests[1][0] - vendors.requests[0][0] >= 0.3
    vendors.requests, vendors.mishaps = [], [(429, {"Retry-After": "900.5"}, "{}")]
    assert "fewer requests" in take_turn(fleet, vendor)["last_error"]
    assert len(vendors.requests) == 1 and wait_s(fleet, vendor) > 800


@each_vendor
def test_a_bad_token_is_stale_data_at_once_and_is_never_shown(fleet, vendors, vendor, caplog):
    caplog.set_level(logging.DEBUG)
    answer = connect(fleet, vendor, token="wrong-token-0815")
    health = take_turn(fleet, vendor)
    assert health["stale"] and "refuses the token" in health["last_error"]
    shown = [fleet.api.get(path).text for path in ("/v1/connections", "/v1/events", "/v1/attention")]
    assert "positions and clocks are stale" in shown[2] and "connection.failed" in shown[1]
    refusal = fleet.api.put(f"/v1/connections/eld/{vendor}", json={"token": "wrong-token-0815\nX: 1"})
    logged = "".join(str(vars(record)) for record in caplog.records)
    assert refusal.status_code == 422 and "wrong-token" not in "".join([answer.text, refusal.text, logged, *shown])

    connect(fleet, vendor)
    assert not take_turn(fleet, vendor)["stale"] and "connection.recovered" in fleet.api.get("/v1/events").text


def test_an_outage_backs_off_and_a_redirect_is_not_followed(fleet, vendors):
    connect(fleet, "samsara")
    vendors.mishaps = [(502, {}, "Bad gateway"), (200, {}, "<html>"), (302, {"Location": f"{vendors.url}/moved"}, "")]
    seen = [(take_turn(fleet, "samsara")["stale"], round(wait_s(fleet, "samsara") / 5)) for _ in range(3)]
    assert [stale for stale, _ in seen] == [False, False, True] and seen[0][1] < seen[1][1] < seen[2][1]
    assert len(vendors.requests) == 3
    assert fleet.api.put("/v1/connections/eld/samsara", json={"url": vendors.url}).status_code == 422


def test_what_cannot_be_read_costs_only_itself(fleet, vendors):
    vendors.cabs = [one := Cab(1, "Driver One"), seven := Cab(7, "Seven"), idle := Cab(8, "Idle")]
    vendors.drive(one, "2030-01-14T11:59:00Z", 0, 0)
    vendors.drive(idle, "yesterday", 39.6, -119.2)
    vendors.drive(seven, (datetime.fromisoformat(NOW) + timedelta(days=1)).isoformat(), 39.6, -119.2)
    connect(fleet, "samsara")
    problems = " ".join(take_turn(fleet, "samsara")["problems"])
    assert all(
        words in problems for words in ("0, 0 was passed over", "time could not be read", "ahead of the fleet's")
    )
    assert all(truck(fleet, id)["clocks"] and not truck(fleet, id)["position"] for id in ("D1", "7", "D3"))


def test_a_match_that_is_in_doubt_is_not_made():
    def driver(id, name=None, **more):
        return Driver.model_validate(DRIVER | {"id": id, "name": name} | more)

    team = driver("T", "Team Lead", hours={"rules": "us_70_8", "team": True})
    drivers = [
        driver("A", "José Núñez"),
        driver("B", "Twin"),
        driver("C", "Twin"),
        driver("D", "Echo"),
        driver("E"),
        team,
    ]
    names = ["NUNEZ, JOSE", "Twin", "Echo", "Echo", "Anyone", "Chosen"]
    readings = [Reading(str(number), name) for number, name in enumerate(names)]
    readings[4].other_ids = ["E"]
    readings += [Reading("6", "Team Lead", vehicle="9"), Reading("7", "Team Mate", vehicle="9")]
    found = match(readings, {each.id: each for each in drivers}, {"5": "gone"})
    assert {name: each.id for name, each in found.readings.items()} == {"A": "0", "E": "4", "T": "6"}
    assert [each.id for each in found.unmatched] == ["1", "2", "3", "5"] and found.co_drivers["T"].id == "7"
