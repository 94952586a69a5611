"""Rankings, quotes and trials under the rules on who hauls what, when, and for what pay."""

import pytest

from haulplan.model import Load
from tests.advice.fleet import at, driver, load, problem
from tests.advice.test_advisor import advise

US = {"rules": "us_70_8"}


def ranking(advisor, name):
    return [(option.driver, option.cost_change) for option in advisor.best_drivers(name)]


def quoted(fields, tender, **sites):
    """What the tender adds for one idle driver at A; None if it cannot be hauled."""
    return advise(problem([driver("D1", "A", **fields)], [], **sites)).quote(Load(**tender)).cost


@pytest.mark.parametrize(
    ("far", "terms", "ranked"),
    [
        ({}, {}, [("near", 0), ("far", 200)]),
        ({}, {"excluded_drivers": ["far"]}, [("near", 0)]),
        ({"avoids": ["US/NY"]}, {}, [("near", 0)]),
        ({"max_deadhead": 199}, {}, [("near", 0)]),
        ({"time_off": [{"from": at(1), "to": at(50)}]}, {}, [("near", 0)]),
        ({}, {"preferred_drivers": ["far"], "other_driver_cost": 250}, [("far", 0), ("near", 50)]),
        ({"costs": {"per_stop": 30, "revenue_share": 0.5}}, {"revenue": 500}, [("near", 0), ("far", 80)]),
    ],
)
def test_drivers_rank_by_the_terms_of_both(far, terms, ranked):
    drivers = [driver("near", "A"), driver("far", "C", **far)]
    assert ranking(advise(problem(drivers, [load("L", "AB", **terms)], B={"area": "US/NY"})), "L") == ranked


def test_a_preferred_driver_is_found_among_many_who_are_nearer():
    drivers = [*(driver(f"D{n}", "A") for n in range(300)), driver("regular", "C")]
    tender = Load(**load("T", "AB", preferred_drivers=["regular"], other_driver_cost=500))
    quote = advise(problem(drivers, [])).quote(tender)
    assert (quote.options[0].driver, quote.cost) == ("regular", 400)


@pytest.mark.parametrize(("terms", "lost"), [({"priority": 1}, -100), ({"revenue": 2000}, 1900)])
def test_the_driver_who_would_give_up_the_lesser_load_ranks_first(terms, lost):
    # Either driver can haul L only by dropping their own load. Dropping KEY would save more miles.
    drivers = [driver("one", "A", capabilities=["x"]), driver("two", "A", capabilities=["y"])]
    loads = [load("KEY", "AD", pickup=(0, 0), requires=["x"], **terms)]
    loads += [load("M", "AB", pickup=(0, 0), requires=["y"], revenue=200), load("L", "AB", pickup=(0, 0), revenue=100)]
    options = advise(problem(drivers, loads)).best_drivers("L")
    assert [(each.driver, each.cost_change, each.lost_revenue_change) for each in options] == [
        ("two", 0, 100),
        ("one", -800, lost),
    ]


def test_a_tender_of_higher_priority_is_told_what_it_would_displace():
    advisor = advise(problem([driver("D1", "A")], [load("L", "AB", pickup=(0, 0))]))
    quote = advisor.quote(Load(**load("T", "AC", pickup=(0, 0), priority=1)))
    assert not quote.possible and "leave L uncovered, as a plan would" in quote.message


@pytest.fixture(scope="module")
def advisor():
    drivers = [driver("D1", "A", reserved=["R"]), driver("D2", "B", costs={"per_distance": 0.1})]
    return advise(problem(drivers, [load("R", "BC"), load("L", "AB", outsource_cost=900)]))


def test_a_reserved_load_is_offered_to_nobody_else(advisor):
    assert ranking(advisor, "R") == [("D1", 0)]
    assert [option.load for option in advisor.best_loads("D2")] == ["L"]
    for answer in (advisor.why_not("D2", "R"), advisor.what_if("D2", ["R"])):
        assert answer.message == "R is reserved for D1, and must be released first."


def test_a_reserved_load_is_tried_where_it_is_listed_or_else_where_it_fits(advisor):
    # In the order R, L the truck drives A-B-C-A-B-A: 200 more.
    tried = [advisor.what_if("D1", loads) for loads in (["L"], ["R", "L"], [])]
    assert [(each.loads, each.cost_change) for each in tried] == [(["L", "R"], 0), (["R", "L"], 200), (["R"], 20)]


LATE = {"late": {"max_min": 90, "fixed": 50, "per_hour": 10}}
SPENT = US | {"cycle_left_min": 0}


@pytest.mark.parametrize(
    ("fields", "tender", "cost"),
    [
        # D lies 10 hours off, and so do the way back and its rest.
        ({"hours": US, "available_until": at(21)}, load("T", "AD"), None),
        ({"hours": US | {"team": True}, "available_until": at(21)}, load("T", "AD"), 1000),
        ({"hours": SPENT}, load("T", "AB", delivery=(0, 9)), None),
        ({"hours": SPENT | {"recap": [{"at": at(5), "minutes": 300}]}}, load("T", "AB", delivery=(0, 9)), 200),
        ({"hours": SPENT | {"off_duty_min": 30 * 60}}, load("T", "AB", delivery=(0, 9)), 200),
        ({"hours": {"rules": "ca_70_7"}, "home": "C", "available_until": at(26.9)}, load("T", "AD"), None),
        ({"hours": {"rules": "ca_70_7"}, "home": "C", "available_until": at(27)}, load("T", "AD"), 800),
        ({"hours": US, "costs": {"per_hour": 10, "rests_paid": False}}, load("T", "AD"), 200),
        # Out to B, home for the time off with the load aboard, on to C, and home.
        ({"time_off": [{"from": at(5), "to": at(30), "location": "A"}]}, load("T", "BC", (2, 2), (30, 40)), 600),
        ({}, load("T", "AB", (0, 0), (9, 9), max_transit_min=300), None),
        ({}, load("T", "AB") | {"delivery": load("T", "AB", delivery=(0, 1))["delivery"] | LATE}, 260),
    ],
)
def test_a_quote_goes_by_the_rules_of_time(fields, tender, cost):
    assert quoted(fields, tender) == cost


def test_deadhead_counts_the_way_by_home():
    given = problem([driver("D1", "B", time_off=[{"from": at(5), "to": at(30), "location": "A"}])], [])
    assert advise(given).quote(Load(**load("T", "CB", pickup=(35, 40)))).options[0].deadhead == 100 + 200
