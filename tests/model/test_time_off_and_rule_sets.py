import pytest

from haulplan.model import PRESETS, Driver, Load, Problem, WorkRules
from tests.line import at, driver, load, problem
from tests.model.test_validation import NOON, edited, faults

BERLIN = {"A": {"timezone": "Europe/Berlin"}}  # an hour ahead of UTC in January; hour 0 is a Monday
WEEKEND = {"from": "fri 18:00", "to": "mon 06:00", "location": "A"}


def spans(*time_off, until=24 * 14):
    expanded = problem([driver(time_off=list(time_off), available_until=at(until))], [], BERLIN).expanded()
    assert Problem.parse(expanded.document()).expanded() == expanded
    hours = [[(moment - at(0)).total_seconds() / 3600 for moment in each.span] for each in expanded.drivers[0].time_off]
    places = [each.location for each in expanded.drivers[0].time_off]
    return [(start, end, place) for (start, end), place in zip(hours, places, strict=True) if start < until]


def test_a_weekend_comes_back_every_week_and_one_under_way_is_kept():
    assert spans(WEEKEND) == [(-55, 5, "A"), (113, 173, "A"), (281, 341, "A")]
    assert spans({"from": "18:00", "to": "mon 06:00", "days": ["fri"], "location": "A"}) == spans(WEEKEND)


def test_nights_and_weekends_join_up():
    nights = {"from": "17:00", "to": "07:00"}
    assert spans(nights, WEEKEND, until=190)[-3:] == [(88, 102, None), (112, 174, "A"), (184, 198, None)]


def test_a_holiday_elsewhere_overrules_the_weekend_at_home():
    assert spans(WEEKEND, {"from": at(96), "to": at(150), "location": "B"})[1] == (96, 173, "B")


def test_time_off_follows_the_wall_clock_into_summer_time():
    start, end, _ = spans(WEEKEND, until=24 * 85)[-1]  # the clocks go forward on 31 March
    assert end - start == 59


def test_a_route_cannot_outlast_the_time_off_that_is_written_out():
    (written,) = problem([driver(time_off=[WEEKEND])], [], BERLIN).expanded().drivers
    assert at(21 * 24) < written.available_until < written.time_off[-1].span[0] + (at(7 * 24) - at(0))


def test_a_load_that_excludes_a_repeated_driver_excludes_each_shift():
    daily = driver(available_until=at(9), repeat={"times": 2, "every_days": 1})
    given = problem([daily], [load("L1", "A", "B", excluded_drivers=["D1"])])
    assert given.expanded().loads[0].excluded_drivers == ["D1#1", "D1#2"]


def test_a_rule_set_takes_what_it_does_not_say_along_a_chain():
    chain = [
        {"id": "mine", "extends": "us_70_8", "break_after_min": None, "work_past_limits": False},
        {"id": "us_70_8", "extends": "us_70_8", "pre_trip_min": 15},
    ]
    given = problem([driver(hours={"rules": "mine"})], [], work_rules=chain)
    wanted = dict(PRESETS["us_70_8"]) | chain[0] | {"pre_trip_min": 15, "extends": None}
    for same in (given, given.expanded(), Problem.parse(given.document()), Problem.parse(given.model_dump())):
        assert dict(same.rules_of(same.drivers[0])) == wanted
    assert WorkRules(id="R", extends="eu_561") != WorkRules(id="R", extends="eu_561", max_route_min=None)


def test_records_without_the_newer_fields_are_written_as_release_one_wrote_them():
    stop = '{"location":"A","windows":[],"service_min":0.0}'
    assert Load(id="L", pickup={"location": "A"}, delivery={"location": "A"}).model_dump_json() == (
        f'{{"id":"L","pickup":{stop},"delivery":{stop},"via":[],"quantity":1,"requires":[],"shared":false,"size":{{}},'
        '"goods":null,"order":null,"revenue":null,"outsource_cost":null,"optional":false,"notes":null}'
    )
    written = Driver.model_validate(driver(hours={"rules": "us_70_8"})).model_dump()
    assert (len(written), len(written["costs"])) == (22, 8)
    assert list(written["hours"]) == ["rules", "drive_left_min", "shift_left_min", "break_left_min", "cycle_left_min"]


OFF, HOURS = "/drivers/0/time_off", "/drivers/0/hours"
LATER = "2030-01-08T12:00:00Z"
TWO_PLACES = [{"from": NOON, "to": LATER, "location": name} for name in ("chicago", "dallas")]


@pytest.mark.parametrize(
    ("changes", "pointer", "words"),
    [
        ({OFF: [{"from": LATER, "to": NOON}]}, f"{OFF}/0/to", "is not after from"),
        ({OFF: [{"from": "friday", "to": "06:00"}]}, f"{OFF}/0/from", "as in '18:00' or 'fri 18:00'"),
        ({OFF: [{"from": NOON, "to": "06:00"}]}, f"{OFF}/0/to", "must have the form of from"),
        (
            {
                OFF: [{"from": "18:00", "to": "06:00"}],
                "/locations": [{"id": "chicago"}, {"id": "dallas"}],
                "/travel": {"distances": [[0, 1], [1, 0]], "minutes": [[0, 1], [1, 0]]},
            },
            f"{OFF}/0/timezone",
            "is required",
        ),
        ({OFF: [{"from": NOON, "to": LATER, "location": "dalas"}]}, f"{OFF}/0/location", "did you mean 'dallas'"),
        ({OFF: TWO_PLACES}, f"{OFF}/1/location", "differs from entry 0"),
        ({OFF: TWO_PLACES[:1], "/locations/0/max_visits": 9}, f"{OFF}/0/location", "has max_visits"),
        ({"/drivers/0/reserved": ["L2"]}, "/drivers/1/committed/0", "already with driver 'D1'"),
        ({"/loads/1/excluded_drivers": ["D2"]}, "/drivers/1/committed/0", "excluded_drivers"),
        ({"/loads/0/other_driver_cost": 5}, "/loads/0/preferred_drivers", "is required"),
        ({"/drivers/0/costs/revenue_share": 70}, "/drivers/0/costs/revenue_share", "at most 1"),
        ({f"{HOURS}/co_driver": {}}, f"{HOURS}/co_driver", "needs team"),
        (
            {f"{HOURS}/team": True, f"{HOURS}/co_driver": {"cycle_left_min": 5000}},
            f"{HOURS}/co_driver/cycle_left_min",
            "more than the 4200",
        ),
        ({HOURS: {"rules": "eu_561", "split_sleeper": True}}, f"{HOURS}/split_sleeper", "has no split rests"),
        ({HOURS: {"rules": "eu_561", "recap": [{"at": NOON, "minutes": 1}]}}, f"{HOURS}/recap", "no cycle_days"),
        ({"/work_rules": [{"id": "R", "extends": "us_70"}]}, "/work_rules/0/extends", "did you mean 'us_70_8'"),
        ({"/work_rules": [{"id": "R", "extends": "R"}]}, "/work_rules/0/extends", "leads back to 'R'"),
        (
            {"/work_rules": [{"id": "R", "extends": "us_70_8", "break_min": 20}]},
            "/work_rules/0/break_part_min",
            "at least as long",
        ),
        (
            {"/travel": {"distances": [[0, None], [1, 0]], "minutes": [[0, 1], [1, 0]]}},
            "/travel/distances/0/1",
            "minutes has a figure there",
        ),
    ],
)
def test_a_refusal_names_the_field_and_the_cause(changes, pointer, words):
    assert words in faults(edited(changes))[pointer]
