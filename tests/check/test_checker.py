"""Each test starts from a legal plan, worked out by arithmetic in its comments, and breaks one rule."""

import copy
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest

from haulplan.check import Checker, Kind, check, checker
from haulplan.model import Plan, Problem, Route


def at(minutes):
    return (datetime(2030, 1, 7, tzinfo=UTC) + timedelta(minutes=minutes)).isoformat()


def timetable(*steps, start=0):
    activities = []
    for kind, minutes, *rest in steps:
        names = (
            ("from", "to", "distance") if kind == "drive" else ("timed",) if kind == "break" else ("load", "location")
        )
        activities.append(
            {"type": kind, "start": at(start), "end": at(start + minutes), **dict(zip(names, rest, strict=False))}
        )
        start += minutes
    return activities


STEPS = [
    ("briefing", 10),  # 0
    ("pickup", 10, "P", "A"),  # 1, at 10
    ("pickup", 14, "Q", "A"),  # 2: 10 minutes, and 2 for each of 2 pallets
    ("exit", 6),  # 3: with two loads aboard
    ("drive", 60, "A", "B", 50),  # 4, at 40
    ("entry", 5),  # 5
    ("delivery", 5, "P", "B"),  # 6, at 105
    ("via", 10, "Q", "B"),  # 7
    ("break", 30, True),  # 8, at 120
    ("drive", 60, "B", "C", 50),  # 9
    ("delivery", 10, "Q", "C"),  # 10, at 210
    ("drive", 120, "C", "A", 100),  # 11
    ("briefing", 5),  # 12, until 345
]
ROADS = [("A", "B"), ("B", "A"), ("B", "C"), ("C", "B")]
PROBLEM = {
    "locations": [
        {"id": "A", "exit_min": {"loaded": 3, "double": 6}, "handling_min": {"pallets": 2}},
        {"id": "B", "entry_min": 5, "area": "US/West"},
        {"id": "C", "area": "US/Westfield"},
    ],
    "travel": {"arcs": [{"from": a, "to": b, "distance": 50, "minutes": 60} for a, b in ROADS]},
    "work_rules": [
        {
            "id": "union",
            "start_min": 10,
            "finish_min": 5,
            "timed_breaks": [[{"earliest_min": 120, "latest_min": 180, "minutes": 30}]],
        }
    ],
    "tariffs": [
        {
            "id": "T",
            "fares": [
                {"area": "US", "measure": "weight", "fixed": 10},
                {"area": "US/West", "measure": "weight", "max": 2, "fixed": 900},
                {"area": "US/West", "measure": "weight", "fixed": 20, "per_unit": 5, "free": 1},
                {"area": "US/Westfield", "measure": "stops", "per_unit": 4},
            ],
        }
    ],
    "drivers": [
        {
            "id": "D",
            "start": "A",
            "available_from": at(0),
            "hours": {"rules": "union"},
            "costs": {
                "fixed": 100,
                "per_distance": {"empty": 1, "loaded": 2, "double": 3},  # 100 + 100 + 150 = 350
                "per_weight_distance": 0.1,  # (3 * 50 + 2 * 50) / 10 = 25
                "guaranteed_min": 300,
                "per_hour": {"loaded": 1, "double": 10},  # 5 h = 50
                "overtime_per_hour": 20,  # 345 - 30 unpaid - 300 = 15 min = 5
                "per_load": [7],  # 14
                "tariff": "T",  # B is 20 + 5 * (3 - 1) = 30; C is 10 + 2 * 4 = 18
            },
        },
        {"id": "E", "start": "A", "available_from": at(0)},
    ],
    "loads": [
        {
            "id": "P",
            "shared": True,
            "goods": "food",
            "size": {"weight": 1},
            "revenue": 700,
            "pickup": {"location": ["C", "A"], "service_min": 10, "windows": [[at(10), at(10)]]},
            "delivery": {"location": "B", "service_min": 5},
        },
        {
            "id": "Q",
            "shared": True,
            "goods": "soap",
            "size": {"weight": 2, "pallets": 2},
            "pickup": {"location": "A", "service_min": 10},
            "via": [{"location": "B", "service_min": 10}],
            "delivery": {"location": "C", "service_min": 10},
        },
        {"id": "R", "quantity": 2, "outsource_cost": 13, "pickup": {"location": "A"}, "delivery": {"location": "C"}},
    ],
}
TOTALS = {"drivers_used": 1, "uncovered": 0, "late_min": 0, "loaded_distance": 100, "empty_distance": 100}
PLAN = {
    "summary": {
        "cost": 600,
        "lower_bound": 540,
        "gap": 0.1,
        "load_factor": 0.5,
        "revenue": 700,
        "margin": 100,
        **TOTALS,
    },
    "routes": [{"driver": "D", "cost": 574, "activities": timetable(*STEPS)}],
    "unassigned": [{"load": "R", "quantity": 2, "outcome": "outsourced"}],
}


def kinds(changes):
    """The kinds of violation once these paths, under `problem` or `plan`, are given these values."""
    documents = copy.deepcopy({"problem": PROBLEM, "plan": PLAN})
    for path, value in changes.items():
        *steps, last = (int(step) if step.isdigit() else step for step in path.split("/"))
        parent = documents
        for step in steps:
            parent = parent[step]
        parent[last] = value
    return {violation.kind for violation in check(**documents)}


DRIVER, ACTIVITIES = "problem/drivers/0", "plan/routes/0/activities"
RULES = "problem/work_rules/0"

# A path, the last value at which the plan is legal, the first at which it is not, and the only rule that then breaks.
EDGES = [
    (f"{DRIVER}/available_from", at(0), at(0.1), Kind.AVAILABILITY),
    (f"{DRIVER}/available_until", at(345), at(344.9), Kind.AVAILABILITY),
    (f"{DRIVER}/home", "A", "B", Kind.HOME),
    (f"{DRIVER}/max_distance", 200, 199.9, Kind.ROUTE_LIMIT),
    (f"{DRIVER}/max_duration_min", 345, 344.9, Kind.ROUTE_LIMIT),
    (f"{DRIVER}/max_loads", 2, 1, Kind.ROUTE_LIMIT),
    (f"{DRIVER}/max_trips", 1, 0, Kind.ROUTE_LIMIT),
    (f"{DRIVER}/max_trip_distance", 100, 99.9, Kind.TRIP_LIMIT),
    (f"{DRIVER}/max_trip_min", 210, 209.9, Kind.TRIP_LIMIT),
    (f"{DRIVER}/max_trip_stops", 2, 1, Kind.TRIP_LIMIT),
    (f"{DRIVER}/capacity", {"weight": 3}, {"weight": 2.9}, Kind.CAPACITY),
    (f"{DRIVER}/committed", ["P", "Q"], ["Q", "P"], Kind.COMMITMENT),
    (f"{DRIVER}/count", 1, 0, Kind.DRIVER_COUNT),
    ("problem/drivers/1/min_used", 0, 1, Kind.DRIVER_COUNT),
    (f"{RULES}/max_route_min", 345, 344.9, Kind.ROUTE_LIMIT),
    (f"{RULES}/break_after_min", 240, 239.9, Kind.BREAK),
    (f"{RULES}/max_driving_min", 240, 239.9, Kind.DRIVING),
    (f"{RULES}/max_shift_min", 345, 344.9, Kind.SHIFT),
    (f"{RULES}/max_cycle_min", 315, 314.9, Kind.CYCLE),
    (f"{RULES}/start_min", 10, 10.1, Kind.BRIEFING),
    (f"{RULES}/finish_min", 5, 5.1, Kind.BRIEFING),
    ("problem/locations/0/exit_min", 6, 6.1, Kind.GATE),
    ("problem/locations/1/entry_min", {"double": 5, "loaded": 9}, {"double": 5.1}, Kind.GATE),
    ("problem/locations/0/entry_min", 0, 1, Kind.GATE),
    ("problem/locations/0/handling_min", {"pallets": 2}, {"pallets": 2.1}, Kind.SERVICE_TIME),
    ("problem/locations/1/no_driving", [[at(100), at(150)]], [[at(99), at(150)]], Kind.TRUCK_BAN),
    ("problem/locations/1/no_driving", [[at(210), None]], [[at(100), at(151)]], Kind.TRUCK_BAN),
    ("problem/locations/1/max_visits", 1, 0, Kind.VISITS),
    ("problem/loads/0/delivery/windows", [[None, at(105)]], [[at(0), at(104)], [at(106), None]], Kind.WINDOW),
    ("problem/loads/1/via/0/windows", [[at(110), None]], [[at(110.1), None]], Kind.WINDOW),
    ("problem/loads/0/pickup/location", "A", ["B", "C"], Kind.LOCATION),
    ("problem/loads/0/requires", [], ["reefer"], Kind.CAPABILITY),
    ("problem/loads/0/shared", True, False, Kind.SHARING),
    ("problem/incompatible_goods", [["food", "food"]], [["food", "soap"]], Kind.GOODS),
    ("problem/loads/2/quantity", 2, 3, Kind.COVERAGE),
    ("problem/loads/0/quantity", 1, 2, Kind.COVERAGE),
    ("problem/travel/arcs/0/minutes", 60, 60.1, Kind.LEG),
    (f"{ACTIVITIES}/4/distance", 50.04, 50.1, Kind.LEG),
    (f"{ACTIVITIES}/11/path", ["C", "B", "A"], ["C", "A"], Kind.LEG),
    (f"{ACTIVITIES}/6/location", "B", "C", Kind.LOCATION),
    (f"{ACTIVITIES}/6/late_min", 0, 5, Kind.WINDOW),
    (f"{ACTIVITIES}/4/to", "B", "Z", Kind.UNKNOWN_ID),
    (f"{ACTIVITIES}/6/load", "P", "Z", Kind.UNKNOWN_ID),
    (f"{ACTIVITIES}/4/from", "A", None, Kind.MALFORMED),
    (f"{ACTIVITIES}/6/load", "P", None, Kind.MALFORMED),
    (ACTIVITIES, timetable(*STEPS), [], Kind.MALFORMED),
    ("plan/routes/0/driver", "D", "Z", Kind.UNKNOWN_ID),
    ("plan/routes/0/cost", 574.05, 574.2, Kind.ROUTE_COST),
    ("plan/summary/lower_bound", 540, None, Kind.BOUND),
    *((f"plan/summary/{name}", value, value + 1, Kind.SUMMARY) for name, value in PLAN["summary"].items()),
]


@pytest.mark.parametrize(("path", "legal", "illegal", "kind"), EDGES)
def test_each_rule_breaks_just_past_its_edge(path, legal, illegal, kind):
    assert kinds({path: legal}) == set()
    assert kinds({path: illegal}) == {kind}


MUTATIONS = [
    ({f"{ACTIVITIES}/8/end": at(149)}, Kind.TIMELINE),
    ({f"{ACTIVITIES}/8/end": at(151)}, Kind.TIMELINE),
    ({ACTIVITIES: timetable(*STEPS[:8], ("wait", -5), ("wait", 5), *STEPS[8:])}, Kind.TIMELINE),
    ({f"{ACTIVITIES}/8/timed": False}, Kind.TIMED_BREAK),
    ({f"{RULES}/timed_breaks/0/0/earliest_min": 121}, Kind.TIMED_BREAK),
    ({f"{RULES}/timed_breaks/0/0/minutes": 29}, Kind.TIMED_BREAK),
    ({f"{RULES}/timed_breaks": []}, Kind.TIMED_BREAK),
    ({f"{RULES}/timed_breaks/0/0/paid": True}, Kind.ROUTE_COST),
    ({f"{ACTIVITIES}/7/type": "delivery"}, Kind.STOP_ORDER),
    ({ACTIVITIES: timetable(*STEPS[:6], ("wait", 5), *STEPS[7:])}, Kind.STOP_ORDER),
    ({f"{DRIVER}/start": "C"}, Kind.LEG),
    ({f"{DRIVER}/home": None}, Kind.LEG),
    ({"problem/travel/arcs/1/to": "C"}, Kind.LEG),
    (
        {ACTIVITIES: timetable(*STEPS[:11], ("drive", 60, "C", "B", 50), ("entry", 5), ("drive", 60, "B", "A", 50))},
        Kind.LEG,
    ),
    ({ACTIVITIES: timetable(*STEPS[:2], STEPS[3], STEPS[2], *STEPS[4:])}, Kind.GATE),
    ({"problem/drivers/1/committed": ["P"]}, Kind.COMMITMENT),
    ({"plan/unassigned/0/outcome": "uncovered"}, Kind.OUTCOME),
    ({"plan/unassigned/0/outcome": "declined"}, Kind.OUTCOME),
    ({"plan/unassigned/0/quantity": 0}, Kind.OUTCOME),
    ({"plan/unassigned/0/load": "Z"}, Kind.UNKNOWN_ID),
    ({"plan/summary/lower_bound": 601, "plan/summary/gap": None}, Kind.BOUND),
]


@pytest.mark.parametrize(("changes", "kind"), MUTATIONS)
def test_catches_a_mutation(changes, kind):
    assert kind in kinds(changes)


def test_every_kind_of_violation_is_tested():
    beside = "".join(path.read_text() for path in Path(__file__).parent.glob("test_*.py"))
    assert [kind for kind in Kind if f"Kind.{kind.name}" not in beside and f'{{"{kind}"}}' not in beside] == []


def test_only_a_committed_load_may_be_late_and_it_must_say_so():
    late = {"problem/loads/0/delivery/windows": [[None, at(100)]], "plan/summary/late_min": 5}
    committed, declared = {f"{DRIVER}/committed": ["P"]}, {f"{ACTIVITIES}/6/late_min": 5}
    assert kinds(late | committed | declared) == set()
    assert kinds(late | committed) == kinds(late | declared) == {Kind.WINDOW}


def test_only_a_route_of_nothing_but_commitments_may_overrun():
    limits = {f"{DRIVER}/available_until": at(1), f"{DRIVER}/max_distance": 1}
    assert kinds(limits | {f"{DRIVER}/committed": ["P", "Q"]}) == set()
    assert kinds(limits | {f"{DRIVER}/committed": ["P"]}) == {Kind.AVAILABILITY, Kind.ROUTE_LIMIT}


def test_warns_of_a_delivery_that_no_fare_fits():
    problem = copy.deepcopy(PROBLEM)
    problem["locations"][2]["area"] = "USSR"
    [warning] = Checker().warnings(Problem.parse(problem), Plan.parse(PLAN).routes)
    assert "No fare fits a trip to location C" in warning


def clock_kinds(hours, steps, start=0):
    """Drives add up to one leg; a number alone is a drive, and `work` is time on duty."""
    driving = sum(step for step in steps if isinstance(step, int))
    activities = [("drive", step, "A", "B", 0) if isinstance(step, int) else step for step in steps]
    problem = {
        "locations": [{"id": "A"}, {"id": "B"}],
        "travel": {"distances": [[0, 0], [0, 0]], "minutes": [[0, driving], [driving, 0]]},
        "drivers": [{"id": "D", "start": "A", "home": "B", "available_from": at(0), "hours": hours}],
    }
    route = Route(driver="D", cost=0, activities=timetable(*activities, start=start))
    [verdict] = Checker().verdicts(Problem.parse(problem), [route])
    return {violation.kind for violation in verdict.violations}


US, EU = {"rules": "us_70_8"}, {"rules": "eu_561"}
TIRED = US | {"drive_left_min": 60, "shift_left_min": 120, "cycle_left_min": 300}


@pytest.mark.parametrize(
    ("hours", "legal", "illegal", "kind"),
    [
        (US, [480, ("wait", 10), ("break", 20), 1], [480, ("break", 29), 1], Kind.BREAK),
        (TIRED | {"shift_left_min": 800}, [60, ("rest", 600), 1], [60, ("rest", 599), 1], Kind.DRIVING),
        (US, [60, ("wait", 599), 181], [60, ("wait", 599), 182], Kind.SHIFT),
        (US | {"break_left_min": 0}, [("briefing", 30), 1], [("briefing", 29), 1], Kind.BREAK),
        (EU | {"break_left_min": 0}, [("wait", 45), 1], [("briefing", 45), 1], Kind.BREAK),
        (EU, [1, ("break", 15), 269, ("break", 30), 1], [1, ("break", 30), 269, ("break", 15), 1], Kind.BREAK),
        (EU, [1, ("break", 15), 269, ("break", 30), 1], [("break", 15), 270, ("break", 30), 1], Kind.BREAK),
        (TIRED, [60, ("briefing", 900)], [61], Kind.DRIVING),
        (TIRED, [("wait", 60), 60], [("wait", 61), 60], Kind.SHIFT),
        (TIRED, [("rest", 2040), 301], [("rest", 2039), 301], Kind.CYCLE),
        (TIRED, [("rest", 600), 61], [("rest", 300), ("briefing", 0), ("rest", 300), 1], Kind.SHIFT),
        (EU, [60, ("briefing", 720)], [60, ("briefing", 721)], Kind.SHIFT),
    ],
)
def test_replays_the_clocks(hours, legal, illegal, kind):
    assert clock_kinds(hours, legal) == set()
    assert clock_kinds(hours, illegal) == {kind}


def test_time_before_the_route_starts_is_rest_and_a_full_shift_has_not_begun():
    assert clock_kinds(TIRED, [61], start=600) == set()
    assert clock_kinds(TIRED, [1], start=599) == {Kind.SHIFT}
    assert clock_kinds(US | {"shift_left_min": 840}, [480], start=599) == set()


def replace_first(problem, field, **changes):
    first, *others = getattr(problem, field)
    return problem.model_copy(update={field: [first.model_copy(update=changes), *others]})


def test_an_unchanged_route_is_not_replayed(monkeypatch):
    problem, plan, judge = Problem.parse(PROBLEM), Plan.parse(PLAN), Checker()
    assert judge.check(problem, plan) == []
    monkeypatch.setattr(checker, "replay", None)
    more = problem.model_copy(update={"loads": [*problem.loads, problem.loads[2].model_copy(update={"id": "S"})]})
    assert [violation.load for violation in judge.check(more, plan)] == ["S"]


@pytest.mark.parametrize(
    "change",
    [
        lambda problem: replace_first(problem, "drivers", max_loads=1),
        lambda problem: replace_first(problem, "drivers", home=None),
        lambda problem: replace_first(problem, "loads", shared=False),
        lambda problem: replace_first(problem, "locations", exit_min=7),
        lambda problem: replace_first(problem, "work_rules", start_min=11),
        lambda problem: replace_first(problem, "tariffs", fares=[]),
        lambda problem: problem.model_copy(update={"incompatible_goods": [("food", "soap")]}),
        lambda problem: problem.model_copy(update={"travel": replace_first(problem.travel, "arcs", minutes=70)}),
        lambda problem: problem.model_copy(update={"loads": problem.loads[1:]}),
    ],
)
def test_memory_never_hides_a_change(change):
    problem, plan, judge = Problem.parse(PROBLEM), Plan.parse(PLAN), Checker()
    assert judge.check(problem, plan) == []
    assert judge.check(change(problem), plan) == check(change(problem), plan) != []
    assert judge.check(problem, plan) == []
