"""Requests through the library. pyvroom, in its plan mode, judges every answer."""

import pytest

from benchmarks.vroom import peer
from benchmarks.vroom.requests import KINDS, request
from haulplan import solve
from haulplan.intake.vroom.answer import answer
from haulplan.intake.vroom.request import VroomError, parse
from haulplan.intake.vroom.translation import translate

# Five places in a row, 100 seconds and a kilometre apart.
LINE = {
    key: [[step * abs(a - b) for b in range(5)] for a in range(5)]
    for key, step in (("durations", 100), ("distances", 1000))
}


def job(id, **more):
    return {"id": id, "location_index": id} | more


def on_the_line(jobs=(), *vehicles, **more):
    fleet = [{"id": n, "start_index": 0, "end_index": 0} | each for n, each in enumerate(vehicles or [{}])]
    fleet = [{key: value for key, value in each.items() if value is not None} for each in fleet]
    return {"vehicles": fleet, "jobs": list(jobs), "matrices": {"car": LINE}} | more


def solved(given, seconds=0.15):
    translation = translate(parse(given))
    return answer(translation, translation.planned(solve, seconds))


def judged(given):
    """Our answer, once VROOM has found no violation in it and agrees with its figures."""
    ours = solved(given)
    theirs = peer.judge(given, ours)
    assert theirs["summary"]["violations"] == []
    for key in ("cost", "routes", "unassigned", "duration", "service", "setup", "priority", "delivery", "pickup"):
        assert ours["summary"].get(key) == pytest.approx(
            theirs["summary"].get(key), abs=len(ours["routes"]) * (key == "cost")
        )
    for route, same in zip(ours["routes"], theirs["routes"], strict=True):
        assert [(s["type"], s.get("load")) for s in route["steps"]] == [
            (s["type"], s.get("load")) for s in same["steps"]
        ]
        keeps_time(next(each for each in given["vehicles"] if each["id"] == route["vehicle"]), route["steps"])
    return ours


def keeps_time(vehicle, steps):
    """What plan mode chooses for itself: the times of the start, the breaks and the end."""
    for before, step in zip(steps, steps[1:], strict=False):  # noqa: RUF007
        done = sum(before[key] for key in ("arrival", "waiting_time", "setup", "service"))
        assert step["arrival"] == done + step["duration"] - before["duration"] and step["waiting_time"] >= 0
    begins = {step["id"]: step["arrival"] + step["waiting_time"] for step in steps if step["type"] == "break"}
    for pause in vehicle.get("breaks", []):
        assert any(opens <= begins[pause["id"]] <= closes for opens, closes in pause["time_windows"])
    opens, closes = vehicle.get("time_window", (0, 2**32))
    assert opens <= steps[0]["arrival"] <= steps[-1]["arrival"] <= closes


def order(found):
    return [[step["id"] for step in route["steps"] if "job" in step] for route in found["routes"]]


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_request_gets_valid_routes(kind):
    found = judged(request(KINDS[kind].split(), 24, seed=1))
    assert "warnings" not in found and (kind == "too_much") == bool(found["unassigned"])


def test_a_small_request_costs_no_more_than_vrooms_own_answer():
    given = request(["windows", "mixed"], 12, seed=2)
    assert solved(given, 1)["summary"]["cost"] <= peer.solve(given)["summary"]["cost"]


def test_a_vehicle_never_goes_back_to_load_again():
    found = judged(on_the_line([job(1, delivery=[2]), job(2, amount=[2], description="far")], {"capacity": [3]}))
    assert order(found) == [[1]]
    assert found["unassigned"] == [{"type": "job", "id": 2, "description": "far", "location_index": 2}]


def test_a_pickup_takes_the_room_that_a_delivery_has_left():
    assert order(judged(on_the_line([job(1, pickup=[3]), job(2, delivery=[3])], {"capacity": [3]}))) == [[2, 1]]


def test_a_job_that_both_delivers_and_picks_up_is_planned_with_room_kept_and_says_so():
    found = judged(on_the_line([job(1, delivery=[2], pickup=[1]), job(2, delivery=[1], pickup=[2])], {"capacity": [4]}))
    assert not found["unassigned"] and "Room for a job's pickup" in found["warnings"][0]


def test_priority_decides_what_stays_unassigned():
    jobs = [job(1, delivery=[1]), job(2, delivery=[1]), job(4, delivery=[2], priority=9)]
    assert order(judged(on_the_line(jobs, {"capacity": [2]}))) == [[4]]


@pytest.mark.parametrize(("highest", "served"), [(50, [3, 4]), (85, [1])])
def test_the_sum_of_priorities_decides_and_not_the_highest(highest, served):
    jobs = [job(1, delivery=[2], priority=highest), *(job(id, delivery=[1], priority=40) for id in (3, 4))]
    assert sorted(*order(judged(on_the_line([*jobs, job(2, delivery=[1])], {"capacity": [2]})))) == served


@pytest.mark.parametrize(
    ("end", "cost"), [({"start_index": None}, 300), ({"end_index": None}, 300), ({"end_index": 4}, 400)]
)
def test_a_vehicle_may_lack_a_start_or_an_end(end, cost):
    assert judged(on_the_line([job(2), job(3)], end))["summary"]["cost"] == cost


def test_a_setup_is_not_repeated_at_one_place_and_a_vehicle_leaves_as_late_as_it_can():
    jobs = [
        job(1, setup=50, time_windows=[[1_900_000_000, 1_900_000_100]]),
        job(2, location_index=1, setup=50, time_windows=[[1_900_000_050, 2**32 - 1]]),
    ]
    summary = (found := judged(on_the_line(jobs)))["summary"]
    assert (summary["setup"], summary["waiting_time"], summary["unassigned"]) == (50, 0, 0)
    assert "kept for each task's setup" in found["warnings"][0]


def test_a_break_counts_from_the_clock_however_late_the_first_task_is():
    """Leaving at 900 would suit the shipment, and leave no time for the break."""
    pause = {"id": 7, "service": 300, "time_windows": [[950, 1000]]}
    steps = {"pickup": job(1, time_windows=[[1000, 1000]], service=10), "delivery": job(2)}
    found = judged(
        on_the_line([], {"breaks": [pause], "costs": {"fixed": 1}}, {"costs": {"fixed": 500}}, shipments=[steps])
    )
    assert [route["vehicle"] for route in found["routes"]] == [1]


def test_a_break_after_the_last_task_is_still_taken():
    pauses = [
        {"id": 1, "service": 60, "time_windows": [[10, 20], [5000, 6000]]},
        {"id": 2, "time_windows": [[7000, 7000]]},
    ]
    [route] = judged(on_the_line([job(1, time_windows=[[100, 100]])], {"breaks": pauses, "time_window": [0, 9000]}))[
        "routes"
    ]
    assert [step["type"] for step in route["steps"]] == ["start", "job", "break", "break", "end"]


@pytest.mark.parametrize(
    "limit",
    [
        {"max_tasks": 2},
        {"max_travel_time": 599},
        {"max_distance": 5999},
        {"max_distance": 9000, "max_travel_time": 400},
        {"speed_factor": 0.5, "time_window": [0, 800]},
    ],
    ids=str,
)
def test_a_vehicles_limits_hold(limit):
    assert sorted(order(judged(on_the_line([job(1), job(2), job(3)], limit)))[0]) == [1, 2]


def test_costs_by_distance_by_task_and_by_matrix():
    rates = {"fixed": 7, "per_hour": 36, "per_km": 10, "per_task_hour": 360}
    assert judged(on_the_line([job(2, service=50)], {"costs": rates}))["summary"]["cost"] == 7 + 4 + 40 + 5
    one_way = [[1 if b == (a - 1) % 5 else 50 * (a != b) for b in range(5)] for a in range(5)]
    given = on_the_line(map(job, (1, 2, 3, 4)), matrices={"car": LINE | {"costs": one_way}})
    assert order(judged(given)) == [[4, 3, 2, 1]]


def test_a_matrix_of_ones_with_no_coordinates_packs_the_fewest_vehicles():
    vehicles = [
        {"profile": "ones", "capacity": [10, 0], "costs": {"fixed": 100}, "description": f"van {n}"} for n in range(4)
    ]
    jobs = [{"id": 2**32 - n, "location_index": 0, "delivery": [size, 0]} for n, size in enumerate((6, 5, 4, 5), 1)]
    found = judged(on_the_line(jobs, *vehicles, matrices={"ones": {"durations": [[1]]}}))
    assert [route["description"] for route in found["routes"]] == ["van 0", "van 1"]


def test_coordinates_alone_get_estimates_that_say_so_and_a_line_on_the_map():
    vehicle = {"id": 1, "profile": "driving-hgv", "start": [-120.2, 38.5]}
    jobs = [{"id": 1, "location": [-120.95, 40.7], "time_window": [0, 9]}, {"id": 2, "location": [-126.453, 43.252]}]
    found = solved({"vehicles": [vehicle], "jobs": jobs, "options": {"g": True}})
    [route] = found["routes"]
    assert route["geometry"] == "_p~iF~ps|U_ulLnnqC_mqNvxq`@"  # the example in the encoding's own description
    assert route["distance"] == route["steps"][-1]["distance"] == pytest.approx(1.2 * 789_000, rel=0.01)
    assert [each.split()[0] for each in found["warnings"]] == ['"time_window"', "There", "geometry"]


def test_hours_of_service_add_rests_to_a_long_route():
    hour, given = 3600, {"jobs": [job(1)], "matrix": [[0, 15 * 3600], [15 * 3600, 0]]}
    vehicle = {"id": 1, "start_index": 0, "time_window": [1_900_000_000, 1_900_200_000]}
    [plain], [legal] = (solved(given | {"vehicles": [vehicle | more]})["routes"] for more in ({}, {"hours": "us_70_8"}))
    keeps_time(vehicle, legal["steps"])
    rests = [step for step in legal["steps"] if step.get("description") == "rest"]
    assert len(plain["steps"]) == 3 and [rest["service"] >= 10 * hour for rest in rests] == [True]
    assert 4 * hour <= rests[0]["duration"] <= 11 * hour and legal["cost"] == plain["cost"]
    tired = {"rules": "us_70_8", "drive_left_min": 0, "shift_left_min": 0}
    late = given | {"vehicles": [vehicle | {"hours": tired}], "jobs": [job(1, time_windows=[[0, 1_900_100_000]])]}
    assert len(solved(late)["unassigned"]) == 1


@pytest.mark.parametrize(
    ("given", "words"),
    [
        (on_the_line([job(1)], options={"c": True}), "options.c"),
        (on_the_line([job(1)], {}, {"speed_factor": 2}), "speed_factor"),
        (on_the_line([job(1, service_per_type={"a": 5})], {"type": "a"}, {}), "service_per_type, on job 1"),
        (on_the_line([job(1)], {"capacity": [5], "breaks": [{"id": 1, "max_load": [2]}]}), "max_load"),
        (
            on_the_line([job(1)], {}, {"profile": "bike"}, matrices={"car": LINE, "bike": {"durations": [[0]]}}),
            '"bike"',
        ),
        (on_the_line([job(1)], {"time_window": [0, 9], "breaks": [{"id": 1, "service": 10}]}), "do not fit"),
        (on_the_line([job(1)], {"hours": "mars"}), "Invalid hours of vehicle 0"),
        (on_the_line([job(1)], {"hours": {"rules": "us_70_8", "drive_left_min": 9}}), "shift_left_min of vehicle 0"),
        (on_the_line([job(1), job(1)]), "Duplicate job id: 1"),
        (on_the_line([job(5)]), "location_index of job 5"),
        (on_the_line([job(1, delivery=[1])]), "delivery of job 1 has 1 entries"),
        (on_the_line([job(1, service="60")]), r"Invalid jobs\[0\].service"),
        (on_the_line([job(1, time_windows=[[9, 1]])]), "ends at 1, before it starts at 9"),
        (on_the_line([job(1, time_windows=[[1, 9]]), job(2, time_windows=[[2 * 10**9] * 2])]), "days apart"),
        (on_the_line([job(1)], matrices={"car": {"durations": [[0, 1], [1]]}}), "must be square"),
        (on_the_line([job(1)], {"start_index": None, "end_index": None}), "No start or end"),
        (on_the_line([]), "there are none"),
        (
            {
                "vehicles": [{"id": 1, "profile": "foot-walking", "end": [8, 49]}],
                "jobs": [{"id": 1, "location": [8, 50]}],
            },
            "foot",
        ),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_what_cannot_be_honoured_is_refused_by_name(given, words):
    with pytest.raises(VroomError, match=words):
        translate(parse(given))
