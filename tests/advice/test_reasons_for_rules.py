"""Each rule on who hauls what, and when, is named where it keeps a load off the trucks."""

import pytest

from haulplan import solve
from haulplan.advice import Advisor
from tests.advice.fleet import at, driver, load, problem
from tests.advice.test_reasons import OFFICE_HOURS, US, reason


def with_stop(freight, end, **fields):
    return freight | {end: freight[end] | fields}


AB, SITES = load("L", "AB"), {"B": {"area": "US/NY/Kings"}, "C": OFFICE_HOURS | {"finish_by_closing": True}}


@pytest.mark.parametrize(
    ("fields", "freight", "words"),
    [
        ({}, AB | {"excluded_drivers": ["D1"]}, "No suitable truck may take it. D1 is excluded from L."),
        ({"avoids": ["US/NY"]}, AB, "D1 makes no stop at B: it lies in US/NY, which the driver avoids."),
        ({"max_deadhead": 50}, load("L", "BA"), "100 mi empty to L, and has a max_deadhead of 50"),
        (
            {"time_off": [{"from": at(1), "to": at(24)}]},
            load("L", "AB", delivery=(0, 20)),
            "5 h late, after time off until Tue 08 Jan 00:00 UTC",
        ),
        (
            {"time_off": [{"from": at(12), "to": at(48), "location": "A"}]},
            load("L", "DB", pickup=(10, 11)),
            "after time off until Wed 09 Jan 00:00 UTC",
        ),
        # 10 hours of driving and a break.
        ({"hours": US}, load("L", "AD", max_transit_min=600), "L rides 30 min longer than its max_transit_min"),
        (
            {"available_from": at(2)},
            with_stop(load("L", "AB", delivery=(0, 2)), "delivery", late={"max_min": 90}),
            "30 min later than even its priced lateness allows",
        ),
        (
            {"available_from": at(12.5)},
            with_stop(load("L", "AC", delivery=(0, 23)), "delivery", service_min=60),
            "too late to finish within the opening hours of C",
        ),
        (
            {},
            with_stop(load("L", "AC", delivery=(16.5, 16.75)), "delivery", service_min=60),
            "cannot start in its window and end within the opening hours of C",
        ),
    ],
)
def test_names_the_rule(fields, freight, words):
    given = problem([driver("D1", "A", **fields)], [freight], **SITES)
    assert words in reason(given)
    assert words.rpartition(". ")[2] in Advisor(given, solve(given, time_limit=0)).why_not("D1", "L").message


@pytest.mark.parametrize(
    ("terms", "words"),
    [({"priority": 1}, "giving up M, of a higher priority"), ({"revenue": 900}, "giving up M, and so 650 of revenue")],
)
def test_says_why_a_rival_load_comes_first(terms, words):
    rivals = [load("L", "AB", pickup=(0, 0), revenue=250), load("M", "AC", pickup=(0, 0), **terms)]
    assert words in reason(problem([driver("D1", "A")], rivals))


def test_names_a_reserved_load_that_would_be_late():
    rivals = [load("L", "AC", pickup=(0, 0)), load("M", "AB", pickup=(0, 0))]
    text = reason(problem([driver("D1", "A", reserved=["M"])], rivals))
    assert "pickup of L 4 h late" in text
