"""A truck runs east along one parallel. A hundredth of a degree there is 0.53 miles."""

import pytest

from tests.eld.vendors import TOKEN, Cab
from tests.x12.shipper import DRIVER, NOW, take_turn

LAT = 39.6
PLACES = [{"id": id, "lat": LAT, "lon": lon} for id, lon in (("yard", -119.2), ("plant", -119.0), ("shop", -118.0))]


def at(time):
    return f"2030-01-14T{time}:00Z"


def stop(location, opens="13:00"):
    return {"location": location, "windows": [[at(opens), at("23:00")]], "service_min": 30}


@pytest.fixture
def haul(fleet, vendors):
    """Call it with each load's stops. It returns a function that takes fixes, and gives the calls by then."""

    def start(*loads, vendor="samsara"):
        ids = [f"L{number}" for number in range(len(loads))]
        records = [
            {"id": id, "pickup": s[0], "via": s[1:-1], "delivery": s[-1]} for id, s in zip(ids, loads, strict=True)
        ]
        fleet.api.patch("/v1/settings", json={"clock": {"at": NOW}, "schedule": None}).raise_for_status()
        driver = DRIVER | {"start": "yard", "committed": ids}
        fleet.api.post(
            "/v1/batch", json={"locations": PLACES, "loads": records, "drivers": [driver]}
        ).raise_for_status()
        fleet.api.put(f"/v1/connections/eld/{vendor}", json={"token": TOKEN}).raise_for_status()
        vendors.cabs = [cab := Cab(1, "Driver One", "on_duty")]
        take_turn(fleet, vendor)

        def follow(*fixes, now=None):
            for time, lon, speed, *lat in fixes:
                vendors.drive(cab, at(time), *(lat or [LAT]), lon, speed)
            fleet.api.patch("/v1/settings", json={"clock": {"at": at(now or fixes[-1][0])}}).raise_for_status()
            assert take_turn(fleet, vendor)["problems"] == []
            calls = (call for id in ids for call in fleet.api.get(f"/v1/loads/{id}").json()["units"][0]["calls"])
            return [tuple(call[end] and call[end][11:16] for end in ("arrived_at", "departed_at")) for call in calls]

        return follow

    return start


@pytest.mark.parametrize("vendor", ["samsara", "motive"])
def test_standing_at_a_stop_is_an_arrival_and_leaving_it_a_departure(haul, fleet, vendor):
    follow = haul([stop("plant"), stop("shop")], vendor=vendor)
    assert follow(("13:00", -119.003, 5)) == []
    assert follow(("13:06", -119.001, 0)) == [("13:00", None)]
    assert follow(("13:50", -118.994, 10)) == [("13:00", None)]  # across the yard
    assert follow(("13:52", -118.97, 50)) == [("13:00", "13:50")]
    follow(("15:00", -118.0, 0))
    assert follow(now="15:06")[1] == ("15:00", None)  # the engine is off, and the device silent
    assert follow(("16:20", -117.8, 50))[1] == ("15:00", "16:04")  # 10.6 miles away, which takes 16 minutes
    assert fleet.api.get("/v1/loads/L0").json()["status"] == "delivered"


def test_a_backlog_after_an_outage_gives_the_stops_their_own_times(haul):
    follow = haul([stop("plant"), stop("shop")])
    minutes = [(f"13:{minute:02}", -119.0 + 0.01 * max(0, minute - 40), 40 * (minute > 40)) for minute in range(60)]
    assert follow(*minutes, ("15:00", -118.0, 0), ("15:30", -118.0, 0), now="18:00") == [
        ("13:00", "13:40"),
        ("15:00", None),
    ]


def test_driving_past_and_parking_nearby_too_early_are_no_arrival(haul):
    follow = haul([stop("plant", opens="18:00"), stop("shop")])
    assert follow(("12:10", -119.0, 0), ("13:00", -119.0, 0), ("13:05", -119.05, 40)) == []
    assert follow(("17:00", -119.02, 40), ("17:02", -119.0, 40), ("17:04", -118.98, 40), ("17:10", -118.9, 40)) == []


def test_a_truck_that_leaves_before_the_window_opens_is_not_loaded_until_it_is_far_away(haul):
    follow = haul([stop("plant", opens="15:00"), stop("shop")])
    assert follow(("13:30", -119.0, 0), ("13:40", -119.0, 0), ("13:45", -118.95, 40), ("15:10", -118.95, 0)) == [
        ("13:30", None)
    ]
    assert follow(("15:50", -118.5, 50)) == [("13:30", "15:10")]


def test_a_wild_fix_is_no_departure(haul):
    follow = haul([stop("plant"), stop("shop")])
    assert follow(("13:00", -119.0, 0), ("13:10", -119.0, 0), ("13:13", -110.0, 0), ("13:16", -119.0, 0)) == [
        ("13:00", None)
    ]


def test_a_delivery_and_the_next_pickup_at_one_place_follow_each_other(haul):
    follow = haul([stop("yard"), stop("plant")], [stop("plant"), stop("shop")])
    follow(("13:00", -119.2, 0), ("13:30", -119.2, 0), ("13:32", -119.17, 50), ("13:50", -119.0, 0))
    assert follow(("14:40", -119.0, 0), ("14:42", -118.97, 50)) == [
        ("13:00", "13:30"),
        ("13:50", "14:20"),
        ("14:20", "14:40"),
    ]


def test_a_stop_known_only_by_its_town_is_reached_miles_from_the_centre(haul):
    follow = haul([stop("Fallon, NV"), stop("Elko, NV")])
    dock = -118.75, 0, 39.50
    assert follow(("13:00", *dock), ("13:10", dock[0], 5, dock[2])) == []
    assert follow(("13:20", *dock), ("14:00", *dock), ("14:05", -118.70, 40, 39.5)) == [("13:00", None)]
    assert follow(("14:20", -118.5, 50, 39.5))[0][1] == "14:05"
