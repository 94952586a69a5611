import numpy as np
import pytest

from haulplan import InvalidProblem, Plan, solve
from haulplan.advice import Advisor, UnknownId
from haulplan.advice.options import Choices
from haulplan.check import Checker
from haulplan.model import Load, Location, Unassigned
from haulplan.network.freight import fallback
from haulplan.replanning.planner import Planner
from haulplan.routes.timetable import timetable
from haulplan.samples import generate
from tests.advice.fleet import driver, load, problem

# The best plan: near hauls L and M for 200, and flat hauls F for 200. N is outsourced.
DRIVERS = [driver("near", "A"), driver("far", "C"), driver("flat", "B", capabilities=["flatbed"], max_loads=1)]
LOADS = [
    load("L", "AB", pickup=(4, 4), outsource_cost=900),
    load("M", "BA", pickup=(6, 6), outsource_cost=900),
    load("F", "BC", pickup=(0, 0), requires=["flatbed"]),
    load("N", "CD", pickup=(0, 1), outsource_cost=450),
]


def advise(given):
    return Advisor(given, solve(given, time_limit=1))


@pytest.fixture(scope="module")
def advisor():
    return advise(problem(DRIVERS, LOADS))


def test_ranks_drivers_by_the_effect_on_the_fleet(advisor):
    now, other, last = advisor.best_drivers("L")
    assert (now.driver, now.current, now.cost_change, now.loads) == ("near", True, 0, ["L", "M"])
    # far drives C-A-B-C for 400, and near still drives 200 for M.
    assert (other.driver, other.cost_change, other.deadhead) == ("far", 400, 200)
    assert (other.pickup_at.hour, other.delivery_at.hour, other.home_at.hour) == (4, 6, 8)
    assert (last.driver, last.uncovered_change, last.displaced[0].load) == ("flat", 1, "F")


def test_ranks_loads_for_a_driver(advisor):
    # N: 600 for the round trip, less 450 for outsourcing.
    ranked = [(option.load, option.cost_change) for option in advisor.best_loads("far")]
    assert ranked[0] == ("N", 150) and dict(ranked) == {"N": 150, "L": 400, "M": 400}
    assert len(advisor.best_loads("far", 1)) == 1


@pytest.mark.parametrize(
    ("pair", "possible", "words"),
    [
        (("near", "L"), True, "The plan gives L to near"),
        (("far", "N"), True, "rises by 150"),
        (("near", "F"), False, "near lacks flatbed"),
        (("near", "N"), False, "3 h late"),
    ],
)
def test_says_why_not(advisor, pair, possible, words):
    answer = advisor.why_not(*pair)
    assert (answer.possible, bool(answer.obstacles)) == (possible, not possible) and words in answer.message


def test_quotes_a_backhaul_at_nothing_and_stores_nothing(advisor):
    for _ in range(2):
        quote = advisor.quote(Load(**load("T", "CB", pickup=(0, 0), revenue=500, outsource_cost=1)))
        assert (quote.cost, quote.margin, quote.options[0].driver, quote.options[0].uncovered_change) == (
            200,
            300,
            "far",
            0,
        )
    one_way = advise(problem([driver("D", "A")], [load("L", "AB")]))
    assert one_way.quote(Load(**load("T", "BA"))).cost == 0
    assert one_way.quote(Load(**load("T", "BA", quantity=3))).cost == 400
    assert one_way.quote(Load(**load("T", "BA", quantity=6))).cost == 1000


def test_a_quote_that_cannot_be_hauled_says_why(advisor):
    assert "6 h late" in advisor.quote(Load(**load("T", "DA", pickup=(0, 0)))).message
    crowded = advisor.quote(Load(**load("T", "BA", pickup=(0, 0), requires=["flatbed"])))
    assert not crowded.possible and "leave F uncovered" in crowded.message


def test_quotes_a_tender_to_a_new_place():
    given = generate(loads=20)
    tender = Load(id="T", pickup={"location": given.locations[0].id}, delivery={"location": "new"})
    advisor = Advisor(given, solve(given, time_limit=0))
    assert advisor.quote(tender, [Location(id="new", lat=39, lon=-86)]).possible
    with pytest.raises(InvalidProblem, match="/delivery/location: there is no location 'new'"):
        advisor.quote(tender)


def test_prices_a_dispatchers_own_route(advisor):
    taken = advisor.what_if("far", ["L", "M"])  # C-A-B-A-C is 600, and near stays home
    assert (taken.legal, taken.cost_change, taken.route.load_ids) == (True, 400, ["L", "M"])
    emptied = advisor.what_if("near", [])
    assert (emptied.cost_change, emptied.route, {each.driver for each in emptied.displaced}) == (400, None, {"far"})
    assert advisor.what_if("near", ["L", "M"]).cost_change == 0


def test_names_the_rule_that_a_dispatchers_route_breaks(advisor):
    [late] = advisor.what_if("near", ["M", "L"]).obstacles
    assert (late.kind, late.load, late.minutes) == ("window", "L", 240)
    assert "max_loads" in advisor.what_if("flat", ["F", "M"]).message
    assert "listed 2 times" in advisor.what_if("near", ["L", "L"]).message


def test_shared_loads_ride_together_in_a_what_if():
    loads = [load(name, "AB", pickup=(0, 0), shared=True, outsource_cost=50) for name in "LM"]
    assert advise(problem([driver("D", "A")], loads)).what_if("D", ["L", "M"]).cost_change == 100


def test_never_offers_to_divert_a_committed_load():
    advisor = advise(problem([driver("near", "A"), driver("far", "C", committed=["L"])], LOADS[:2]))
    assert [option.driver for option in advisor.best_drivers("L")] == ["far"]
    assert "L" not in [option.load for option in advisor.best_loads("near")]
    assert (
        advisor.why_not("near", "L").obstacles[0].kind
        == advisor.what_if("near", ["L"]).obstacles[0].kind
        == "commitment"
    )
    assert advisor.what_if("far", ["M"]).loads == ["L", "M"]


def test_tolerates_a_plan_that_is_out_of_date():
    plan = solve(problem(DRIVERS, LOADS), time_limit=1)
    advisor = Advisor(
        problem([driver("far", "C", committed=["M"]), DRIVERS[2]], [*LOADS[1:3], load("T", "AC")]), plan, b"junk"
    )
    best = advisor.best_drivers("T")[0]
    assert (best.loads, best.cost_change, best.uncovered_change) == (["M", "T"], 0, -1)
    with pytest.raises(UnknownId, match="driver 'near'"):
        advisor.best_loads("near")


@pytest.mark.parametrize("kind", ["truckload", "hourly", "continuous-moves", "drayage", "distribution", "linehaul"])
def test_every_option_is_a_legal_plan_at_the_stated_cost(kind):
    given, planner, checker = generate(kind, loads=40, seed=2), Planner(), Checker()
    plan = planner.optimize(given, time_limit=0.2)
    board = Advisor(given, plan, planner.state())._board
    changes = [change for index in range(5) for change in Choices(board).changes_for_load(index, 3)]
    assert changes
    for option, after in changes:
        trucks = np.repeat(np.arange(len(after.trucks)), after.copies * after.working).tolist()
        routes = [timetable(after.compiled, after.driver_of(truck), after.trucks.stops_of(truck)) for truck in trucks]
        left = zip(given.loads, after.left.tolist(), strict=False)
        unassigned = [
            Unassigned(load=each.id, quantity=units, outcome=fallback(each)[0]) for each, units in left if units
        ]
        changed = Plan(summary=checker.summarize(given, routes, unassigned), routes=routes, unassigned=unassigned)
        assert checker.check(given, changed) == []
        assert changed.summary.cost - plan.summary.cost == pytest.approx(option.cost_change, abs=0.05)
        assert changed.summary.uncovered - plan.summary.uncovered == option.uncovered_change


@pytest.mark.parametrize("kind", ["truckload", "linehaul"])
def test_the_best_drivers_cost_no_more_than_when_asked_about_singly(kind):
    given = generate(kind, loads=24, seed=5)
    advisor = Advisor(given, solve(given, time_limit=0))
    options = [option for each in given.loads for option in advisor.best_drivers(each.id, 3) if not option.current]
    assert options
    for option in options:
        single = advisor.why_not(option.driver, option.load).option
        assert (option.uncovered_change, option.cost_change - 0.02) <= (single.uncovered_change, single.cost_change)


def test_finds_the_shared_load_that_lies_on_a_drivers_way():
    detours = [load(f"far{n}", "CD", shared=True, outsource_cost=50) for n in range(60)]
    loads = [load("L", "AC", shared=True), *detours, load("along", "AB", shared=True, outsource_cost=50)]
    plan = solve(problem([driver("near", "A")], loads[:1]), time_limit=0)
    best = Advisor(problem([driver("near", "A")], loads), plan).best_loads("near")[0]
    assert (best.load, best.cost_change) == ("along", -50)
