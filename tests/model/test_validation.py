import copy
import json
import pickle
import re
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from haulplan import model
from haulplan.check import Kind
from haulplan.model import PRESETS, Driver, InvalidPlan, InvalidProblem, Plan, Problem, RateByLoad, Summary, by_load
from haulplan.model.fields import MAX_LOADS

NOON = "2030-01-07T12:00:00Z"
VALID = {
    "locations": [{"id": "chicago", "lat": 41.9, "lon": -87.6}, {"id": "dallas", "lat": 32.8, "lon": -96.8}],
    "drivers": [
        {"id": "D1", "start": "chicago", "available_from": NOON, "hours": {"rules": "us_70_8"}, "costs": {}},
        {"id": "D2", "start": "dallas", "available_from": NOON, "committed": ["L2"], "capacity": {"pallets": 10}},
    ],
    "loads": [
        {"id": "L1", "pickup": {"location": "chicago", "windows": [[NOON, None]]}, "delivery": {"location": "dallas"}},
        {"id": "L2", "pickup": {"location": "dallas"}, "delivery": {"location": "chicago"}},
    ],
}


def edited(changes):
    document = copy.deepcopy(VALID)
    for pointer, value in changes.items():
        *steps, last = (int(step) if step.isdigit() else step for step in pointer.split("/")[1:])
        parent = document
        for step in steps:
            parent = parent[step]
        parent[last] = value
    return document


def faults(document):
    with pytest.raises(InvalidProblem) as refusal:
        Problem.parse(document)
    return {fault.pointer: fault.detail for fault in refusal.value.errors}


@pytest.mark.parametrize(
    ("pointer", "value", "cause"),
    [
        ("/lods", [], "did you mean 'loads'?"),
        ("/loads/0/pickup/service", 5, "did you mean 'service_min'?"),
        ("/loads/0/Revenue", 5, "did you mean 'revenue'?"),
        ("/loads/0/zzz", 5, "the fields are id, pickup"),
        ("/loads/0/revenue", float("nan"), "finite"),
        ("/loads/0/revenue", 1e300, "at most 1,000,000,000,000"),
        ("/loads/0/revenue", 10**400, "must be"),
        ("/loads/0/revenue", "12", "must be a number"),
        ("/loads/0/outsource_cost", -1, "at least 0"),
        ("/loads/0/quantity", 0, "at least 1"),
        ("/loads/0/quantity", 1.5, "whole number"),
        ("/loads/0/quantity", True, "whole number"),
        ("/loads/0/shared", "yes", "true or false"),
        ("/loads/0/id", "a\0b", "NUL"),
        ("/loads/0/id", "", "empty"),
        ("/loads/0/id", "\ud800", "Unicode"),
        ("/loads/0/notes", "a\0b", "NUL"),
        ("/loads/0/pickup/windows/0", [NOON, "2030-01-07T11:00:00Z"], "before it opens"),
        ("/loads/0/pickup/windows/0/0", "9999-01-01T00:00:00Z", "years 1980 to 2199"),
        ("/loads/0/pickup/windows/0/0", "0001-01-01T00:00:00+14:00", "years 1980 to 2199"),
        ("/loads/0/pickup/windows/0/0", "2030-01-07T12:00:00", "offset"),
        ("/loads/0/pickup/windows/0/0", 1894017600, "ISO 8601"),
        ("/loads/0/pickup/windows/0/0", "1894017600", "ISO 8601"),
        ("/loads/0/pickup/location", "chicgo", "no location 'chicgo'; did you mean 'chicago'?"),
        ("/loads/0/delivery/location", ["dallas"], "only a pickup"),
        ("/loads/1/id", "L1", "already the id of /loads/0"),
        ("/locations/0/lat", -87.6, "no road"),
        ("/locations/0/lon", None, "both lat and lon"),
        ("/locations/0/timezone", "../etc/passwd", "IANA"),
        ("/locations/0/timezone", "America", "IANA"),
        ("/locations/0/entry_min", 1e9, "at most"),
        ("/drivers/0/home", "nowhere", "no location"),
        ("/drivers/0/min_used", 2, "more than count"),
        ("/drivers/0/available_until", "2030-01-07T11:00:00Z", "before available_from"),
        ("/drivers/0/hours/rules", "us_70", "did you mean 'us_70_8'?"),
        ("/drivers/0/hours/cycle_left_min", 4201, "more than the 4200"),
        ("/drivers/0/costs/tariff", "spot", "no tariff"),
        ("/drivers/1/count", 2, "must be 1"),
        ("/drivers/1/committed/0", "L9", "no load"),
    ],
)
def test_names_the_field_and_the_cause(pointer, value, cause):
    assert cause in faults(edited({pointer: value}))[pointer]


@pytest.mark.parametrize(
    ("changes", "pointer", "cause"),
    [
        ({"/locations/0": {"id": "chicago", "lat": -96.8, "lon": 32.8}}, "/locations/0/lat", "swapped"),
        ({"/locations/0": {"id": "chicago", "lat": 0, "lon": 0}}, "/locations/0/lat", "0, 0"),
        ({"/locations/0": {"id": "chicago"}}, "/locations/0/lat", "required unless"),
        ({"/drivers/0/costs/per_hour": {"emtpy": 1}}, "/drivers/0/costs/per_hour/emtpy", "did you mean 'empty'?"),
        ({"/drivers/0/hours/drive_left_min": 60}, "/drivers/0/hours/shift_left_min", "required once"),
        ({"/drivers/0/aboard": ["L2"]}, "/drivers/1/committed/0", "already with driver 'D1'"),
        ({"/drivers/1/aboard": ["L2"]}, "/drivers/1/committed/0", "listed twice"),
        ({"/loads/1/quantity": 2}, "/drivers/1/committed/0", "quantity 2"),
        ({"/loads/1/requires": ["reefer"]}, "/drivers/1/committed/0", "requires reefer"),
        ({"/loads/1/size": {"pallets": 11}}, "/drivers/1/committed/0", "over the capacity"),
        ({"/drivers/1/committed": [], "/drivers/1/aboard": ["L1", "L2"]}, "/drivers/1/aboard/1", "both are shared"),
        ({"/loads/0/size": {"a/b~": -1}}, "/loads/0/size/a~1b~0", "at least 0"),
        ({"/travel": {"distances": [[0, 1], [1, 0]]}}, "/travel/minutes", "both"),
        ({"/travel": {"distances": [[0, 1], [1]], "minutes": [[0, 1], [1, 0]]}}, "/travel/distances/1", "1 entries"),
        ({"/travel": {"distances": [[0, 1], [1, 0]], "minutes": [[0]]}}, "/travel/minutes", "1 rows"),
        (
            {"/travel": {"arcs": [{"from": "x", "to": "dallas", "distance": 1, "minutes": 1}]}},
            "/travel/arcs/0/from",
            "'x'",
        ),
        (
            {"/locations/0/opening_hours": [{"from": "8:00", "to": "12:00"}]},
            "/locations/0/opening_hours/0/from",
            "HH:MM",
        ),
        ({"/locations/0/opening_hours": [{"from": "08:00", "to": "12:00"}]}, "/locations/0/timezone", "required"),
        ({"/drivers/0/repeat": {"times": 2, "every_days": 1}}, "/drivers/0/available_until", "required"),
        (
            {"/work_rules": [{"id": "x", "break_after_min": 60, "break_part_min": 5}]},
            "/work_rules/0/break_part_min",
            "needs",
        ),
        ({"/loads": [{}] * (MAX_LOADS + 1)}, "/loads", "the limit is 250,000"),
    ],
)
def test_refuses_records_that_do_not_fit_together(changes, pointer, cause):
    assert cause in faults(edited(changes))[pointer]


def test_lists_faults_in_fields_and_between_records_at_once():
    found = faults(edited({"/loads/0/revenue": -1, "/drivers/0/start": "x", "/drivers/1/id": "D1"}))
    assert set(found) == {"/loads/0/revenue", "/drivers/0/start", "/drivers/1/id"}


def test_a_matrix_that_is_wrong_throughout_is_one_fault():
    found = faults(edited({"/travel": {"distances": [["x"] * 2] * 2, "minutes": [[0] * 2] * 2}}))
    assert list(found) == ["/travel/distances/0/0"]


def test_a_refusal_survives_a_trip_between_processes():
    with pytest.raises(InvalidProblem) as refusal:
        Problem.parse([])
    assert str(pickle.loads(pickle.dumps(refusal.value))) == "the document: must be an object"


def test_a_load_that_cannot_be_hauled_in_time_is_still_valid():
    problem = Problem.parse(edited({"/loads/0/delivery/windows": [[None, "2029-01-01T00:00:00Z"]]}))
    assert problem.loads[0].delivery.windows[0][0] is None


JUNK = st.recursive(
    st.none() | st.booleans() | st.floats() | st.integers() | st.text(max_size=5) | st.sampled_from([NOON, "L1"]),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from(["id", "location", "x"]), inner),
    max_leaves=4,
)
POINTERS = ["/loads", "/loads/0", "/loads/0/pickup", "/loads/0/pickup/windows/0", "/loads/0/pickup/location"]
POINTERS += ["/travel", "/work_rules", "/drivers/0/costs/per_hour", "/drivers/1/aboard", "/locations/0/timezone"]


@settings(max_examples=300, deadline=None)
@given(st.sampled_from(POINTERS), JUNK)
def test_any_value_is_either_refused_clearly_or_survives_a_round_trip(pointer, value):
    try:
        problem = Problem.parse(edited({pointer: value}))
    except InvalidProblem as refusal:
        assert refusal.errors and "\x01" not in "".join(fault.pointer for fault in refusal.errors)
    else:
        assert Problem.parse(json.loads(json.dumps(problem.document()))) == problem


@pytest.mark.parametrize("options", [{}, {"exclude_none": True}, {"exclude_unset": True}, {"exclude_defaults": True}])
@pytest.mark.parametrize(("home", "end"), [({}, "a"), ({"home": None}, None), ({"home": "b"}, "b")])
def test_every_dump_keeps_where_the_route_ends(home, end, options):
    driver = Driver.model_validate({"id": "D", "start": "a", "available_from": NOON, **home})
    assert driver.end == Driver.model_validate_json(driver.model_dump_json(**options)).end == end


def test_an_open_route_differs_from_a_round_trip():
    fields = {"id": "D", "start": "a", "available_from": NOON}
    assert Driver(**fields) != Driver(**fields, home=None)


def test_double_defaults_to_loaded():
    assert [by_load(rate) for rate in (2, RateByLoad(empty=1, loaded=3), None)] == [(2, 2, 2), (1, 3, 3), (0, 0, 0)]


def test_a_custom_rule_set_replaces_a_preset():
    plain, custom = Problem.parse(VALID), Problem.parse(edited({"/work_rules": [{"id": "us_70_8", "rest_min": 1}]}))
    assert plain.rules_of(plain.drivers[0]) is PRESETS["us_70_8"]
    assert custom.rules_of(custom.drivers[0]).rest_min == 1
    assert plain.rules_of(plain.drivers[1]) is None


def test_a_written_plan_says_null_only_for_the_bound_and_the_gap():
    totals = dict.fromkeys(["cost", "drivers_used", "uncovered", "late_min", "loaded_distance", "empty_distance"], 0)
    written = json.loads(Plan(summary=Summary(**totals, load_factor=0)).to_json())
    assert [name for name, value in written["summary"].items() if value is None] == ["lower_bound", "gap"]
    assert Plan.parse(written | {"revision": 7}).routes == []
    with pytest.raises(InvalidPlan, match="/routes/0/activities: is required"):
        Plan.parse(written | {"routes": [{"driver": "D", "cost": 0}]})


def test_the_format_pages_name_every_field_and_every_kind_of_violation():
    page = "".join((Path(__file__).parents[2] / "docs" / name).read_text() for name in ("format.md", "hours.md"))
    records = [each for each in vars(model).values() if hasattr(each, "model_fields")]
    names = {name.rstrip("_") for record in records for name in record.model_fields} | set(Kind)
    assert [name for name in names if not re.search(rf'[`"][^`"\n]*\b{name}\b', page)] == []
