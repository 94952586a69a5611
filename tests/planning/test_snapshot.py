import random
from datetime import UTC, datetime, timedelta

from haulplan.model import Problem
from haulplan_app.planning.snapshot import building as snapshot
from haulplan_app.planning.snapshot import turns
from haulplan_app.planning.snapshot.building import Mirror
from tests.scenes import LOCATIONS, MONDAY, Scene, at, driver, load, ok, refusal

US = {"rules": "us_70_8"}


def test_what_has_not_changed_stays_the_same_object(fleet):
    scene = Scene(fleet, [driver(), driver("D2", available_from=at(9))], [load(), load("L2")])
    before = snapshot.current(fleet.id).problem
    scene.send(loads=[load("L2", revenue=1)], locations=[LOCATIONS[3] | {"name": "Dayton"}])
    scene.set_clock(1)
    after = snapshot.current(fleet.id).problem
    assert [a is b for a, b in zip(before.loads, after.loads, strict=True)] == [True, False]
    assert [a is b for a, b in zip(before.drivers, after.drivers, strict=True)] == [False, True]
    assert before.travel is after.travel


def test_after_any_run_of_writes_the_kept_copy_is_valid_and_equals_one_read_afresh(fleet):
    scene, draw, hour, applied = Scene(fleet, travel={}), random.Random(3), 0, 0
    for _ in range(150):
        name, truck = f"L{draw.randrange(4)}", f"D{draw.randrange(2)}"
        held = [*scene.api.get(f"/v1/drivers/{truck}").json().get("committed", []), name]
        stop = {"stop": draw.choice(["pickup", "delivery"]), "event": draw.choice(["arrived", "departed"])}
        hour += draw.random() / 4
        method, path, body = draw.choice(
            [
                ("PUT", f"loads/{name}", load(name, "".join(draw.sample("ABCD", 2)), quantity=draw.choice([1, 1, 2]))),
                ("PUT", f"loads/{name}", load(name, forecast={"probability": 0.5})),
                ("PUT", f"drivers/{truck}", driver(truck, draw.choice("AB"), hours=US, available_until=at(30))),
                ("PATCH", f"drivers/{truck}", {"committed": held}),
                ("PATCH", f"locations/{draw.choice('AB')}", {"lat": 40 + draw.random()}),
                ("PATCH", "settings", {"clock": {"at": at(hour)}}),
                ("DELETE", draw.choice([f"loads/{name}", f"drivers/{truck}"]), None),
                ("POST", f"loads/{name}/{draw.choice(['cancel', 'release', 'reinstate'])}", {"reason": "test"}),
                ("POST", f"loads/{name}/reports", stop | {"at": at(hour - 2)}),
                ("POST", f"drivers/{truck}/reports", {"at": at(hour - 2), "lat": 40.5, "lon": -90 + draw.random()}),
            ]
        )
        response = scene.api.request(method, f"/v1/{path}", json=body)
        assert response.status_code < 500
        applied += response.is_success
        kept, fresh = (each.problem.document() for each in (snapshot.current(fleet.id), Mirror(fleet.id).current()))
        for problem in (kept, fresh):
            problem["loads"].sort(key=lambda each: each["id"])  # a reinstated load rejoins the kept copy at its end
        assert kept == fresh
        Problem.parse(kept)
    assert applied > 60


def test_nothing_is_planned_in_the_past(fleet):
    hours = US | {"drive_left_min": 400, "shift_left_min": 500}
    scene = Scene(
        fleet, [driver(hours=hours), driver("gone", available_until=at(1)), driver("D3", available_from=at(5))]
    )
    scene.set_clock(2)
    drivers = scene.planned("drivers")
    assert {name: each["available_from"] for name, each in drivers.items()} == {"D1": at(2), "D3": at(5)}
    assert drivers["D1"]["hours"]["shift_left_min"] == 380


def test_by_the_wall_clock_work_starts_at_the_next_step(fleet):
    scene = Scene(fleet, [driver(available_from="2020-01-01T00:00:00Z")])
    ok(scene.api.patch("/v1/settings", json={"clock": None}))
    asked = datetime.now(UTC)
    start = datetime.fromisoformat(scene.planned("drivers")["D1"]["available_from"])
    assert asked < start <= datetime.now(UTC) + timedelta(minutes=5)
    assert start.timestamp() % 300 == 0


def test_a_large_fleet_takes_the_step_in_turns(fleet, monkeypatch):
    monkeypatch.setattr(turns, "DRIVERS_A_TURN", 10)
    scene = Scene(fleet, [driver(f"D{n}") for n in range(40)])

    def minutes_at(minute):
        settings = {"clock": {"at": at(minute / 60), "running": True}, "clock_step_min": 60}
        ok(scene.api.patch("/v1/settings", json=settings))
        drivers = snapshot.current(fleet.id).problem.drivers
        assert drivers == Mirror(fleet.id).current().problem.drivers
        return [(each.available_from - MONDAY) / timedelta(minutes=1) for each in drivers]

    before = minutes_at(61)
    assert set(before) == {75, 90, 105, 120}
    assert minutes_at(76) == [135 if each == 75 else each for each in before]


def test_a_forecast_is_optional_at_its_expected_value_and_waits_for_its_ready_time(fleet):
    forecast = {"probability": 0.25, "ready_at": at(4)}
    scene = Scene(fleet, [driver()], [load(outsource_cost=500, forecast=forecast)])
    planned = scene.planned("loads")["L1"]
    # The haul costs 100, so hauling saves 400, a quarter of the time.
    assert (planned["optional"], planned["revenue"], planned.get("outsource_cost")) == (True, 200, None)
    assert planned["pickup"]["windows"] == [[at(4), at(12)]]

    ok(scene.api.patch("/v1/loads/L1", json={"forecast": {"ready_at": at(13)}}))
    assert scene.planned("loads") == {}
    assert [each["kind"] for each in scene.get("attention")["items"]] == ["forecast_too_late"]

    assert ok(scene.api.patch("/v1/loads/L1", json={"forecast": None}))["status"] == "available"
    assert scene.planned("loads")["L1"] == load(outsource_cost=500)


def test_recurring_times_and_shifts_are_written_out(fleet):
    scene = Scene(fleet, [driver("day", available_until=at(12), repeat={"times": 3, "every_days": 1})])
    gate = {"timezone": "UTC", "opening_hours": [{"from": "06:00", "to": "08:00"}]}
    scene.send(locations=[LOCATIONS[0] | gate], loads=[load(pickup=(0, 40))])
    scene.set_clock(13)
    assert list(scene.planned("drivers")) == ["day#2", "day#3"]
    assert scene.planned("loads")["L1"]["pickup"]["windows"] == [[at(6), at(8)], [at(30), at(32)]]
    assert "opening_hours" not in scene.planned("locations")["A"]


def test_a_stop_with_opening_hours_opens_within_a_year_of_the_plan_s_start(fleet):
    gate = LOCATIONS[0] | {"timezone": "UTC", "opening_hours": [{"from": "06:00", "to": "08:00"}]}
    scene, year = Scene(fleet, [driver(available_from=at(-9000))], locations=[gate, *LOCATIONS[1:]]), 366 * 24
    far = load(pickup=(year + 1, year + 12))
    assert refusal(scene.api.put("/v1/loads/L1", json=far), 422).startswith("pickup/windows: 2031-01-08 is over 366")

    scene.send(loads=[load("near", pickup=(year, year + 12)), load("plain", "BC", (90 * year, 91 * year))])
    assert scene.planned("loads")["near"]["pickup"]["windows"] == [[at(year + 6), at(year + 8)]]
    scene.send(drivers=[driver(available_from=at(1))], loads=[far])


def test_a_report_that_confirms_the_plan_leaves_the_problem_the_same_object(fleet):
    scene = Scene(fleet, [driver(aboard=["L1"], hours=US)], [load(lane="AD")], travel={})
    ok(scene.api.patch("/v1/settings", json={"clock": {"at": at(1.52), "running": True}, "clock_step_min": 15}))

    def problem_after(minute, miles):
        ok(scene.post("drivers/D1/reports", at=at(minute / 60), lat=40.0, lon=-89.5 + miles / 53, duty="driving"))
        return snapshot.current(fleet.id).problem

    before = problem_after(88, 0)
    assert problem_after(89, 0.8) is before
    assert problem_after(91, 0.8).drivers[0].start != before.drivers[0].start
