import random
from datetime import timedelta

import pytest

from haulplan import check, solve
from haulplan.replanning import proving
from haulplan.replanning.planner import Planner
from haulplan.samples import generate
from haulplan.startup.warmup import warm_up
from tests.line import driver, load, problem, stop, tours


def after_an_event(rng, given, tenders, step):
    loads, drivers = list(given.loads), list(given.drivers)
    if step % 3 == 0:
        loads.append(tenders.pop())
    elif step % 3 == 1:
        tenders.append(loads.pop(rng.randrange(len(loads))))  # so that it comes back
    else:
        who = rng.randrange(len(drivers))
        freer = {"available_from": drivers[who].available_from - timedelta(hours=20), "start": loads[0].pickup.location}
        drivers[who] = drivers[who].model_copy(update=freer)
    return given.model_copy(update={"loads": loads, "drivers": drivers})


@pytest.mark.parametrize(("seed", "shared"), [(0, 0), (1, 2)])
def test_a_carried_bound_is_never_above_the_best_plan_and_is_made_good(seed, shared, monkeypatch):
    monkeypatch.setattr(proving, "SMALL", 0)  # as in a fleet that is too large to prove anew
    monkeypatch.setattr(proving, "_FEW_SHARED", 0.1)
    rng, whole, planner = random.Random(seed), generate("truckload", loads=44, seed=seed), Planner()
    whole.loads[:shared] = [each.model_copy(update={"shared": True}) for each in whole.loads[:shared]]
    warm_up(whole)
    tenders, given = whole.loads[40:], whole.model_copy(update={"loads": whole.loads[:40]})
    planner.optimize(given, time_limit=0)
    job = planner.follow_up()
    job.prove_at_length(time_limit=5)
    proven = job.found.priced.value
    planner.offer(job.certificate())
    for step in range(6):
        given = after_an_event(rng, given, tenders, step)
        planner = Planner(planner.state()) if step == 3 else planner
        first = planner.replan(given, time_limit=0.1, change_cost=0)
        job = planner.follow_up()
        assert job.is_priced == (step % 3 != 2)
        job.prove(time_limit=5)
        later = planner.adopt(job) or first
        best = solve(given, time_limit=0.3, start=later).summary.cost
        assert first.summary.lower_bound <= later.summary.lower_bound <= best + 0.01
        assert later.summary.lower_bound > 0.7 * proven


def test_five_loads_are_proven_in_their_first_answer():
    given, planner = generate("truckload", loads=5, drivers=3, seed=1), Planner()
    planner.replan(given.model_copy(update={"loads": given.loads[:1]}), time_limit=1, change_cost=0)
    assert planner.replan(given, time_limit=30, change_cost=0).summary.gap == 0  # it ends long before


def test_a_follow_up_that_events_have_overtaken_is_brought_up_to_date():
    given, planner = generate("truckload", loads=60, seed=1), Planner()
    planner.optimize(given, time_limit=0)
    fewer = [given.model_copy(update={"loads": given.loads[:count]}) for count in (59, 58)]
    planner.replan(fewer[0], time_limit=0, change_cost=0)
    job = planner.follow_up()
    job.search(time_limit=60, change_cost=0)  # it ends by itself
    first = planner.replan(fewer[1], time_limit=0, change_cost=0)
    assert not planner.is_still_at(job)
    later = planner.adopt(job)
    assert (later.summary.cost < first.summary.cost, check(fewer[1], later)) == (True, [])


@pytest.mark.parametrize(("change_cost", "gains"), [(0, True), (1e6, False)])
def test_a_follow_up_publishes_only_a_gain_that_is_worth_the_change(change_cost, gains):
    given, planner = generate("truckload", loads=60, seed=1), Planner()
    planner.optimize(given, time_limit=0)
    fewer = given.model_copy(update={"loads": given.loads[1:]})
    first = planner.replan(fewer, time_limit=0, change_cost=change_cost)
    job = planner.follow_up()
    job.search(time_limit=60, change_cost=change_cost)
    later = planner.adopt(job)
    assert (later is not None) == gains
    assert not later or (later.summary.cost < first.summary.cost and check(fewer, later) == [])


def test_a_new_location_in_a_matrix_retimes_only_the_routes_whose_legs_changed():
    fleet = [driver("one", home=None), driver("two", "C", home=None)]
    given, planner = problem(fleet, [load("L1", stop("A", 1), "B"), load("L2", stop("C", 1), "D")]), Planner()
    before = planner.optimize(given, time_limit=1)
    travel = {name: [[*row, 50] for row in rows] + [[50] * 5 + [0]] for name, rows in given.travel.document().items()}
    travel["minutes"][2][3] += 5
    grown = given.parse(
        given.document() | {"travel": travel, "locations": [*given.document()["locations"], {"id": "F"}]}
    )

    after = planner.replan(grown, time_limit=1, change_cost=0)

    assert (tours(after), check(grown, after)) == (tours(before), [])
    assert [old is new for old, new in zip(before.routes, after.routes, strict=True)] == [True, False]
