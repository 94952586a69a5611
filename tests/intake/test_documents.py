import copy
import json
import subprocess
import sys
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from haulplan.intake import IntakeError
from haulplan.intake.documents import normalise
from haulplan.model import InvalidProblem, Problem
from tests.intake.helpers import attempt, mistakes, read, window

CLEAN = {
    "locations": [{"id": "yard", "name": "Cañada", "lat": 39.53, "lon": -119.81}],
    "drivers": [{"id": "7", "start": "yard", "available_from": "2030-01-14T06:00:00-08:00"}],
    "loads": [{"id": "L1", "pickup": {"location": "yard"}, "delivery": {"location": "yard"}, "revenue": 1250}],
}


def load_from(place, *window):
    pickup = {"location": place, "windows": [list(window)] if window else []}
    return {"loads": [{"id": "L1", "pickup": pickup, "delivery": {"location": "83702"}}]}


def test_a_clean_document_is_left_alone_and_nothing_is_looked_up():
    assert normalise({"loads": CLEAN["loads"]}, known=pytest.fail).document["loads"] is CLEAN["loads"]


@pytest.mark.parametrize(
    "place", ["Reno, NV", "89501", {"zip": 89501}, {"city": "Reno", "state": "NV"}, {"lat": 39.53, "lon": -119.81}]
)
def test_an_inline_place_becomes_a_location_with_its_zone(place):
    given = load_from(place, "2030-07-01T08:00", "2030-07-01")
    before = copy.deepcopy(given)

    problem = Problem.parse(normalise(given).document)

    assert window(problem.loads[0].pickup) == ["2030-07-01T08:00-07:00", "2030-07-01T23:59-07:00"]
    assert problem.locations[0].lat == pytest.approx(39.53, abs=0.1)
    assert given == before


def test_a_stored_location_wins_over_a_place_of_that_name():
    stored = {"89501": {"id": "89501", "timezone": "Europe/Rome"}}

    document = normalise(load_from("89501", "2030-07-01T08:00", None), lambda ids: stored).document

    assert [location["id"] for location in document["locations"]] == ["83702"]
    assert document["loads"][0]["pickup"]["windows"] == [["2030-07-01T08:00:00+02:00", None]]


def test_a_driver_starts_by_one_clock_and_is_due_home_by_another():
    times = {"available_from": "2030-01-14 06:00", "available_until": "2030-01-18 18:00"}

    [driver] = normalise({"drivers": [{"id": "D", "start": "Reno, NV", "home": "Newark, NJ"} | times]}).document[
        "drivers"
    ]

    assert (driver["available_from"][-6:], driver["available_until"][-6:]) == ("-08:00", "-05:00")


def test_a_location_may_give_an_address_and_local_bans():
    location = {"id": "dc", "place": "Boise, ID", "no_driving": [["2030-03-10T02:30", "2030-03-10T09:00"]]}

    result = normalise({"locations": [location]})

    assert Problem.parse(result.document).locations[0].no_driving[0][0].isoformat() == "2030-03-10T03:30:00-06:00"
    assert "skipped in America/Boise" in result.notes[0]


@pytest.mark.parametrize(
    ("place", "at", "cause"),
    [
        ("Rino, NV", "location", 'Did you mean "Reno, NV"'),
        ({"lat": -119.8, "lon": 39.5}, "location", "swapped"),
        ({"lat": 0, "lon": 0}, "location", "0,0"),
        ({"zipcode": "89501"}, "location", "not a field of a place"),
        (["Reno, NV", "Newark, NJ"], "windows/0/0", "different time zones"),
    ],
)
def test_points_to_what_cannot_be_resolved(place, at, cause):
    with pytest.raises(IntakeError) as error:
        normalise(load_from(place, "2030-07-01T08:00", None))

    [mistake] = error.value.errors
    assert mistake.pointer == f"/loads/0/pickup/{at}" and cause in mistake.message


LOOSE = {
    "Locations": [{"ID": "yard ", "Name": "Cañada", "lat": "39,53", "lon": "-119.81"}],
    "drivers": [{"id": 7, "start": "yard", "availableFrom": "1/14/2030 6:00 AM"}],
    "loads": [CLEAN["loads"][0] | {"revenue": "$1,250.00"}],
}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_json_file_gets_the_same_care_as_a_sheet(encoding):
    assert read(json.dumps(LOOSE, ensure_ascii=False).encode(encoding)) == Problem.parse(CLEAN)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"loads": [],\n}', "line 2, column 1: remove the comma"),
        ('{"loads": [{"id": "L1", "revenue": 1, "revenue": 2}]}', '"revenue" twice in the object with id "L1"'),
        ('{"loads": [{"revenue": NaN}]}', "NaN"),
        ('{"loads": [1, ]}', "line 1, column 15: remove the comma"),
        ('{"a":' * 33 + "1" + "}" * 33, "nested too deeply: the limit is 32 levels"),
        ('{"a":' * 5_000 + "1" + "}" * 5_000, "nested too deeply"),
        ('{"a":' * 200_000, "nested too deeply"),
        ('{"lodes": []}', "did you mean 'loads'"),
    ],
    ids=["comma", "twice", "nan", "comma in a list", "deep", "deeper", "past the parser", "misspelt"],
)
def test_names_what_is_wrong_with_json(text, cause):
    assert cause in str(mistakes(text)[0])


def test_tells_each_mistake_of_a_document_once_and_all_together():
    document = load_from("Rino, NV", "2030-07-01T08:00", None)
    document["loads"][0] |= {"revenue": "lots", "quantity": 0}

    assert sorted(each.pointer for each in mistakes(json.dumps(document))) == [
        "/loads/0/pickup/location",
        "/loads/0/quantity",
        "/loads/0/revenue",
    ]


def test_sheets_and_documents_mix():
    problem = read(json.dumps(CLEAN), "Load,Origin,Destination\n2,YARD,83702\n")

    assert [load.pickup.location for load in problem.loads] == ["yard", "yard"]


KEYS = "loads drivers locations id pickup via location windows start home available_from lat lon zip no_driving travel"
ANY_JSON = st.recursive(
    st.sampled_from([None, True, 0, 1e308, 10**400, "", "89501", "Reno, NV", "2030-01-01", "0001-01-01T00:00"]),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from(KEYS.split()), inner, max_size=4),
)


@given(st.sampled_from(["locations", "drivers", "loads"]), st.dictionaries(st.sampled_from(KEYS.split()), ANY_JSON))
def test_no_shape_of_document_crashes_reading(kind, changes):
    document = CLEAN | {kind: [CLEAN[kind][0] | changes]}

    with suppress(IntakeError, InvalidProblem):
        Problem.parse(normalise(document).document)
    draft, problem = attempt(json.dumps(document))

    assert (problem is None) == bool(draft.mistakes)


def test_a_clean_file_imports_nothing_that_only_sheets_need(tmp_path):
    (tmp_path / "p.json").write_text(json.dumps(CLEAN))
    script = "import sys, haulplan.exports, haulplan.intake as intake; intake.read_problem([sys.argv[1]])"
    script += "; print(*sys.modules)"

    run = subprocess.run(
        [sys.executable, "-c", script, tmp_path / "p.json"], capture_output=True, text=True, check=True
    )

    heavy = {
        "zipcodes",
        "tzfpy",
        "python_calamine",
        "xlsxwriter",
        "jinja2",
        "httpx",
        "sqlalchemy",
        "haulplan.intake.sheets",
    }
    assert heavy.isdisjoint(run.stdout.split()) and "haulplan.intake" in run.stdout.split()


def test_a_stop_with_local_times_and_no_location_is_refused_by_its_field():
    document = copy.deepcopy(CLEAN)
    document["loads"][0]["via"] = [{"windows": [["2030-01-14T08:00", "2030-01-14T12:00"]]}]
    with pytest.raises(InvalidProblem) as refusal:
        Problem.parse(normalise(document).document)
    assert [fault.pointer for fault in refusal.value.errors] == ["/loads/0/via/0/location"]
