from datetime import timedelta

import numpy as np
import pytest

from haulplan import check
from haulplan.advice.advisor import Advisor
from haulplan.lookahead.demand import EXPECTED, Demand
from haulplan.model import Load
from haulplan.replanning.planner import Planner
from haulplan.samples import generate
from tests.line import MILES, at, driver, load, problem, stop, tours

US = {"hours": {"rules": "us_70_8"}, "available_until": at(7 * 24)}


def expecting(given, *lanes, hours=(30, 40, 50)):
    """One load on each lane at each of these hours."""
    order = list(MILES)
    rows = [
        (order.index(lane[0]), order.index(lane[1]), at(hour).timestamp(), at(hour + 30).timestamp(), 1)
        for lane in lanes
        for hour in hours
    ]
    return Demand(int(at(0).timestamp()), given.locations, np.array(rows, EXPECTED))


def planned(given, demand):
    planner = Planner()
    plan = planner.optimize(given, time_limit=0.2, demand=demand)
    assert check(given, plan) == []
    return plan, planner.holds


def outbound(name="out", to="D", price=1100):
    return load(name, stop("A", 0, 4), to, outsource_cost=price)


def test_a_long_load_is_hauled_for_the_backhaul_that_history_suggests():
    # There and back is 1,200, so on the known loads alone it is outsourced for 1,100.
    given = problem([driver(**US)], [outbound()])
    assert planned(given, None)[0].summary.cost == 1100

    plan, (hold,) = planned(given, expecting(given, "DA"))

    assert (tours(plan), plan.summary.cost) == ({"D1": ["out"]}, 1200)
    assert plan.summary.lower_bound <= 1100  # true of the known loads
    homeward = [each for each in plan.routes[0].activities if each.to == "A"]
    assert (hold.location, hold.market, hold.until) == ("D", "D", homeward[0].start)
    assert hold.until >= at(50)
    assert hold.value > 100
    assert "Wait near D" in hold.message


def test_loads_that_lead_away_from_home_are_no_reason_to_go():
    given = problem([driver(**US | {"available_until": at(90)})], [outbound()])
    plan, holds = planned(given, expecting(given, "DE"))
    assert (plan.routes, holds) == ([], [])


def test_a_held_truck_leaves_in_time_for_home():
    away = driver(start="D", home="A", min_used=1, **US | {"available_until": at(66)})
    given = problem([away], [])
    plan, (hold,) = planned(given, expecting(given, "DA", hours=(20, 30, 60, 70)))
    (route,) = plan.routes
    assert at(20) < hold.until == route.activities[0].start
    assert route.activities[-1].end + timedelta(hours=3) <= at(66)
    assert route.cost == 600


def test_a_truck_far_from_any_load_is_sent_to_a_market_on_its_way_home():
    given = problem([driver(start="E", home="A", min_used=1, **US)], [])
    plan, (hold,) = planned(given, expecting(given, "DA", "AD"))
    assert (hold.location, hold.market, hold.distance) == ("E", "D", pytest.approx(500, abs=0.1))
    assert plan.summary.cost == pytest.approx(1100)
    driven = [each.distance for each in plan.routes[0].activities if each.distance and each.end <= hold.from_]
    assert sum(driven) == pytest.approx(500, abs=0.1)


def test_a_driver_who_is_paid_to_wait_is_not_held():
    given = problem([driver(start="D", home="A", min_used=1, costs={"per_distance": 1, "per_hour": 20}, **US)], [])
    assert planned(given, expecting(given, "DA"))[1] == []


def test_a_load_that_is_left_for_the_sake_of_later_ones_says_so():
    # Hauling it saves 10, and takes the only truck far from loads that pay as well for a whole round trip.
    fleet = [driver(home=None, **US)]
    given = problem(fleet, [outbound(to="E", price=1110), load("dear", stop("E", 0, 1), "D", outsource_cost=9000)])
    plan, _ = planned(given, expecting(given, "AC", "CA", hours=(8, 16, 24, 32)))
    assert "yet to be tendered" in {each.load: each.reason for each in plan.unassigned}["out"]


def test_rankings_and_quotes_weigh_the_value_and_keep_it_out_of_the_cost():
    loads = [outbound("near", "C", price=500), outbound("far", "D", price=1000)]
    given = problem([driver(**US)], loads)
    demand, (plan, _) = expecting(given, "DA"), planned(given, None)

    plain, ahead = (Advisor(given, plan, demand=each).best_loads("D1") for each in (None, demand))

    assert [(each.load, each.cost_change, each.value_change) for each in plain] == [("near", 100, 0), ("far", 200, 0)]
    assert [(each.load, round(each.cost_change)) for each in ahead] == [("far", 200), ("near", 100)]
    quote = Advisor(given, plan, demand=demand).quote(Load.model_validate(outbound("tender")))
    assert (round(quote.cost), quote.value_change > 100, "better" in quote.message) == (1200, True, True)


@pytest.mark.parametrize("rules", ["us_70_8", "eu_561", "ca_70_7", "inspected"])
def test_holds_are_legal_and_cost_nothing_under_any_rules(rules):
    sample = generate("truckload", loads=200, drivers=12, seed=2)
    drivers = [each.document() | {"hours": {"rules": rules}} for each in sample.drivers]
    inspected = {"id": "inspected", "extends": "us_70_8", "pre_trip_min": 15}
    now, places = min(each.available_from for each in sample.drivers), [each.id for each in sample.locations]
    soon = sorted(sample.loads, key=lambda each: each.pickup.windows[0][0])
    given = sample.parse(
        sample.document()
        | {"drivers": drivers, "loads": [each.document() for each in soon[:25]], "work_rules": [inspected]}
    )
    rows = [
        (places.index(each.pickup.location), places.index(each.delivery.location), ready, ready + 36 * 3600, 0.3)
        for each in soon[25:]
        for ready in [each.pickup.windows[0][0].timestamp()]
    ]
    plan, holds = planned(given, Demand(int(now.timestamp()), given.locations, np.array(rows, EXPECTED)))
    assert len(holds) >= len(plan.routes) / 3
    same_routes = Planner().optimize(given, time_limit=0, start=plan)
    assert same_routes.summary.cost <= plan.summary.cost + 0.01
