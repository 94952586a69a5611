"""If a truck did what the plan said, the rest of that plan is still legal in the next snapshot, at the same cost."""

import os
import random
from collections import defaultdict
from datetime import timedelta

import pytest

import haulplan
from haulplan.check.atlas import Atlas
from haulplan.check.replay import replay
from haulplan.check.violations import Kind
from haulplan.model import PRESETS, Activity, Route
from haulplan_app.demo.driving import drive, tell
from haulplan_app.dispatching.reports.schemas import StopReport
from haulplan_app.planning.snapshot import building as snapshot
from haulplan_app.plumbing.access.auth import Caller
from tests.scenes import MONDAY, Scene, at, ok

OWN_RULES = [
    {"id": "inspected", "extends": "us_70_8", "pre_trip_min": 15},
    {"id": "union", "start_min": 20, "timed_breaks": [[{"earliest_min": 200, "latest_min": 330, "minutes": 45}]]},
]
RECAP = {"cycle_left_min": 700, "recap": [{"at": at(5 + 24 * day), "minutes": 480} for day in range(7)]}
DAY_OFF = {"from": "wed 18:00", "to": "thu 20:00", "timezone": "UTC"}
DRIVERS = [
    {},
    *({"hours": {"rules": name}} for name in (*PRESETS, "inspected", "union") if name != "us_short_haul"),
    {"hours": {"rules": "us_70_8", "drive_left_min": 100, "shift_left_min": 300, "cycle_left_min": 900}},
    {"hours": {"rules": "us_70_8"}, "max_trip_distance": 900, "max_trip_min": 3000, "max_loads": 3},
    {"hours": {"rules": "us_70_8", **RECAP}},
    {"hours": {"rules": "us_70_8", "split_sleeper": True}},
    {"hours": {"rules": "us_70_8", "team": True}},
    {"hours": {"rules": "eu_561", "team": True}},
    {"hours": {"rules": "ca_70_7", "team": True}},
    {"hours": {"rules": "us_70_8"}, "time_off": [DAY_OFF]},
    {"hours": {"rules": "us_70_8"}, "time_off": [DAY_OFF | {"location": "home"}]},
    {"hours": {"rules": "us_60_7"}, "time_off": [{"from": "21:00", "to": "07:00", "timezone": "UTC"}]},
    {"hours": {"rules": "inspected", "split_sleeper": True, **RECAP}, "time_off": [DAY_OFF], "max_deadhead": 500},
]
SEEDS = range(int(os.environ.get("HAULPLAN_TEST_SEEDS", 2)))  # raise it for a longer hunt
RULES_OF_TIME = {Kind.BREAK, Kind.WORK_BREAK, Kind.DRIVING, Kind.SHIFT, Kind.CYCLE, Kind.DAY, Kind.INSPECTION}
RULES_OF_TIME |= {Kind.WINDOW, Kind.TRANSIT, Kind.TRIP_LIMIT, Kind.ROUTE_LIMIT, Kind.AVAILABILITY}


def week(draw):
    """Each driver has equipment of its own, and three loads for it."""
    places = [{"id": f"P{n}", "lat": draw.uniform(36, 42), "lon": draw.uniform(-92, -82)} for n in range(12)]
    drivers, loads = [], []
    for number, fields in enumerate(DRIVERS):
        home, *way = (each["id"] for each in draw.sample(places, 6))
        costs = {"per_distance": {"empty": 1.2, "loaded": 1.7}}
        base = {"id": f"D{number}", "start": home, "available_from": at(0), "available_until": at(200), "costs": costs}
        time_off = [each | {"location": home} if "location" in each else each for each in fields.get("time_off", [])]
        drivers.append(base | {"capabilities": [f"kind{number}"]} | fields | {"time_off": time_off})
        for n, lane in enumerate([way[:2], way[1:3], way[3:]]):
            opens = 30 * n + draw.randint(2, 20)
            spans = (opens, opens + draw.choice([3, 12, 30])), (opens + draw.randint(0, 24), opens + 50)
            pickup, delivery = (
                {"location": place, "service_min": draw.choice([0, 20, 45, 130]), "windows": [[at(a), at(b)]]}
                for place, (a, b) in zip(lane, spans, strict=True)
            )
            via = [{"location": draw.choice(places)["id"], "service_min": 15}]
            more = draw.choice([{}, {}, {}, {"via": via}, {"max_transit_min": 1500}])
            load = {"id": f"L{number}-{n}", "pickup": pickup, "delivery": delivery, "requires": [f"kind{number}"]}
            loads.append(load | more)
    return places, drivers, loads


def rest_of(route, moment, driver):
    """The route from this moment on, as seen from where the truck now is; and the share of each activity left."""
    left, first_leg = [], None
    for each in route.activities:
        if each.end > moment or each.start >= moment:
            start = max(each.start, moment)
            changes = {"start": start}
            if each.type == "drive":
                share = (each.end - start) / (each.end - each.start) if each.end > each.start else 1
                first_leg = first_leg or (each.from_, each.to)
                changes["distance"] = share * each.distance
                if (each.from_, each.to) == first_leg and not any(done.load for done in left):
                    changes |= {"from_": driver.start} if each.to != driver.start else {"type": "wait"}
            left.append(each.model_copy(update=changes))
    return Route(driver=route.driver, cost=0, activities=left) if left else None


def distance_cost(route, aboard):
    total = 0
    for each in route.activities:
        aboard += {"pickup": 1, "delivery": -1}.get(each.type, 0)
        total += (each.distance or 0) * (1.7 if aboard else 1.2)
    return total


def planned_week(fleet, draw, without=()):
    places, drivers, loads = week(draw)
    drivers = [each for each in drivers if each.get("hours", {}).keys().isdisjoint(without)]
    scene = Scene(fleet, drivers, loads, travel={}, locations=places, work_rules=OWN_RULES)
    return scene, haulplan.solve(snapshot.current(fleet.id).problem, time_limit=0).routes


def set_clock(scene, moment):
    ok(scene.api.patch("/v1/settings", json={"clock": {"at": moment.isoformat()}}))
    return moment


def punctual_routes(fleet):
    """For the loads that are held, and no others."""
    problem, held = fleet.problem, {name for each in fleet.problem.drivers for name in each.held}
    accepted = problem.model_copy(update={"loads": [each for each in problem.loads if each.id in held]})
    routes = haulplan.solve(accepted, time_limit=0).routes
    late = [route for route in routes if any(each.late_min for each in route.activities)]
    assert not late, str([(fleet.standings[each.driver].driver.document(), each.document()) for each in late])
    return routes


def assert_the_rest_is_legal(fleet, routes, now):
    """Returns how many routes had anything left."""
    atlas, cuts = Atlas(snapshot.current(fleet.id).problem), 0
    for route in routes:
        if rest := rest_of(route, now, driver := atlas.drivers[route.driver]):
            rest = rest.model_copy(update={"cost": distance_cost(rest, len(driver.aboard))})
            assert replay(atlas, rest).violations == [], str((now, driver.document(), route.document()))
            cuts += 1
    return cuts


def log_until(log, route, moment, in_berth):
    """Add what a route has before this moment to a truck's log, after the wait for it to begin."""
    if log and log[-1].end < (sets_out := min(route.activities[0].start, moment)):
        log.append(Activity(type="wait", start=log[-1].end, end=sets_out, berth=in_berth or None))
    for each in route.activities:
        if each.start < moment:
            changes = {"end": min(each.end, moment)}
            if each.type == "drive":
                last = next((done for done in reversed(log) if done.to), None)
                changes["distance"] = each.distance * (changes["end"] - each.start) / (each.end - each.start)
                changes["from_"] = last.from_ if last and last.to == each.to else each.from_
            elif each.load and log and (log[-1].type, log[-1].load) == (each.type, each.load):
                changes["start"] = log.pop().start
            log.append(each.model_copy(update=changes))


@pytest.mark.parametrize("seed", SEEDS)
def test_the_rest_of_a_plan_that_was_followed_is_legal_at_the_same_cost_and_so_is_all_that_was_driven(fleet, seed):
    draw, now, cuts, logs = random.Random(seed), MONDAY, 0, defaultdict(list)
    scene, routes = planned_week(fleet, draw)
    for route in routes:
        first = draw.choice([0, 1, 3, 3])
        held = {"committed": route.load_ids[:first], "reserved": route.load_ids[first:]}
        ok(scene.api.patch(f"/v1/drivers/{route.driver}", json=held))
    outset = Atlas(snapshot.current(fleet.id).problem)
    while (before := snapshot.current(fleet.id)) and any(each.held for each in before.problem.drivers):
        routes = punctual_routes(before)
        now = set_clock(scene, now + timedelta(seconds=draw.randint(1, draw.choice([3, 12]) * 3600)))
        drive(Caller(fleet.id), before, routes, now)
        cuts += assert_the_rest_is_legal(fleet, routes, now)
        for route in routes:
            hours = before.standings[route.driver].driver.hours
            log_until(logs[route.driver], route, now, hours and hours.in_berth)
    assert cuts > 8 * len(DRIVERS)
    for name, log in logs.items():
        verdict = replay(outset, Route(driver=name, cost=0, activities=log))
        assert verdict.complete
        broken = [each for each in verdict.violations if each.kind in RULES_OF_TIME]
        assert broken == [], str((name, [a.document() for a in log]))


def committed_week(fleet, draw, without=()):
    scene, routes = planned_week(fleet, draw, without)
    for route in routes:
        ok(scene.api.patch(f"/v1/drivers/{route.driver}", json={"committed": route.load_ids}))
    return scene, punctual_routes(snapshot.current(fleet.id))


@pytest.mark.parametrize("seed", SEEDS)
def test_the_rest_of_a_silent_truck_s_timetable_is_legal_at_the_same_cost(fleet, seed):
    draw, cuts = random.Random(seed), 0
    scene, routes = committed_week(fleet, draw)
    for second in sorted(draw.sample(range(100 * 3600), 15)):
        now = set_clock(scene, MONDAY + timedelta(seconds=second))
        at_work = [route for route in routes if any(each.load and each.end > now for each in route.activities)]
        cuts += assert_the_rest_is_legal(fleet, at_work, now)
    assert cuts > 4 * len(DRIVERS)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_truck_that_reports_only_its_stops_is_never_shown_late_for_keeping_to_its_plan(fleet, seed):
    draw = random.Random(seed)
    scene, routes = committed_week(fleet, draw, without=("team", "split_sleeper"))  # stops show neither of these
    calls = [
        (each.load, StopReport(at=moment, stop=each.type, event=event))
        for each in (each for route in routes for each in route.activities if each.load)
        for moment, event in ((each.start, "arrived"), (each.end, "departed"))
    ]
    assert len(calls) > 6 * len(DRIVERS)
    for second in sorted(draw.sample(range(100 * 3600), 10)):
        now = set_clock(scene, MONDAY + timedelta(seconds=second))
        tell(Caller(fleet.id), [each for each in calls if each[1].at <= now])
        calls = [each for each in calls if each[1].at > now]
        punctual_routes(snapshot.current(fleet.id))
