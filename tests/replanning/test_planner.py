import random
from datetime import timedelta

import pytest

from haulplan import check
from haulplan.model import Load
from haulplan.replanning.planner import Planner
from haulplan.samples import generate
from tests.line import at, driver, load, problem, stop, tours

PATIENT = 30  # these problems end long before it


def replanned(planner, given, change_cost=0, time_limit=PATIENT):
    plan = planner.replan(given, time_limit=time_limit, change_cost=change_cost)
    assert check(given, plan) == []
    return plan


@pytest.mark.parametrize(("change_cost", "hauler"), [(20, "cheap"), (40, "D1")])
def test_a_recommendation_changes_only_if_that_saves_its_price(change_cost, hauler):
    # The new driver saves 60, and taking it changes two routes.
    planner, loads = Planner(), [load("L", "A", "C")]
    replanned(planner, problem([driver()], loads))
    plan = replanned(planner, problem([driver(), driver("cheap", costs={"per_distance": 0.9})], loads), change_cost)
    assert tours(plan) == {hauler: ["L"]}
    assert plan.summary.cost == pytest.approx(540 if hauler == "cheap" else 600)


def test_a_delay_passes_loads_along_a_chain_of_drivers():
    # Each driver can reach only the load at its own town and the one before it.
    loads = [load(name, stop(name, 6), stop("E"), outsource_cost=9000) for name in "ABC"]
    fleet = [driver(name, name, home=None) for name in "ABC"] + [driver("D", "D", home=None)]
    fleet[1:3] = [driver("B", "B", home=None, available_from=at(4)), driver("C", "C", home=None, available_from=at(2))]
    planner = Planner()
    assert tours(replanned(planner, problem(fleet, loads))) == {"A": ["A"], "B": ["B"], "C": ["C"]}
    fleet[0]["available_from"] = at(7)
    assert tours(replanned(planner, problem(fleet, loads), 10)) == {"B": ["A"], "C": ["B"], "D": ["C"]}


def test_a_state_moves_to_another_planner_with_its_plan_and_its_bound():
    given, first = generate("truckload", loads=60, seed=1), Planner()
    plan = first.optimize(given, time_limit=0.5)
    shuffled = given.model_copy(update={"loads": given.loads[::-1], "drivers": given.drivers[::-1]})
    moved = replanned(Planner(first.state()), shuffled)
    assert tours(moved) == tours(plan)
    assert moved.summary.lower_bound == pytest.approx(plan.summary.lower_bound)


@pytest.mark.parametrize("damage", [lambda state: state[:200], lambda state: b"no archive"])
def test_a_damaged_state_means_a_cold_start(damage):
    given, first = problem([driver()], [load("L", "A", "B")]), Planner()
    replanned(first, given)
    assert tours(replanned(Planner(damage(first.state())), given)) == {"D1": ["L"]}


def test_routes_that_an_event_does_not_touch_come_back_as_the_same_objects():
    given, planner = generate("truckload", loads=60, seed=1), Planner()
    before = planner.optimize(given, time_limit=0.3)
    cancelled = before.routes[0].load_ids[0]
    after = replanned(
        planner, given.model_copy(update={"loads": [each for each in given.loads if each.id != cancelled]}), 1e6
    )
    assert {id(route) for route in before.routes[1:]} <= {id(route) for route in after.routes}


def test_a_changed_rule_set_retimes_its_own_drivers_and_no_others():
    def with_briefing(minutes):
        fleet = [driver("own", hours={"rules": "own"}), driver("other", "C", hours={"rules": "us_70_8"})]
        loads = [load("L1", stop("A", 1), "B"), load("L2", stop("C", 1), "D")]
        return problem(fleet, loads, work_rules=[{"id": "own", "start_min": minutes}])

    planner = Planner()
    before, after = (
        {route.driver: route for route in replanned(planner, with_briefing(minutes)).routes} for minutes in (10, 20)
    )
    briefing = after["own"].activities[0]
    assert (briefing.type, briefing.end - briefing.start) == ("briefing", timedelta(minutes=20))
    assert after["other"] is before["other"]


def _event(rng, given, plan, step):
    loads, drivers, locations = list(given.loads), list(given.drivers), list(given.locations)
    free = [at for at, each in enumerate(loads) if not any(each.id in one.bound for one in drivers)]
    which, who, kind = rng.choice(free), rng.randrange(len(drivers)), step % 7
    if kind == 0:
        del loads[which]
    elif kind == 1:
        loads.insert(0, loads[which].model_copy(update={"id": f"new{step}"}))
    elif kind == 2:
        later = drivers[who].available_from + timedelta(hours=2)
        drivers[who] = drivers[who].model_copy(update={"available_from": later})
    elif kind == 3:
        loads[which] = Load.model_validate(loads[which].document() | {"via": [{"location": locations[0].id}]})
    elif kind == 4 and not drivers[who].bound and len(drivers) > 2:
        del drivers[who]
    elif kind == 5:
        place = rng.randrange(len(locations))
        locations[place] = locations[place].model_copy(update={"entry_min": 25.0})
    elif kind == 6:
        route = rng.choice(plan.routes)
        who = next(at for at, each in enumerate(drivers) if each.id == route.driver)
        single = {each.id for each in loads if each.quantity == 1}
        if drivers[who].count == 1 and not drivers[who].bound and route.load_ids[:1] and route.load_ids[0] in single:
            drivers[who] = drivers[who].model_copy(update={rng.choice(["aboard", "committed"]): route.load_ids[:1]})
    return given.model_copy(update={"loads": loads, "drivers": drivers, "locations": locations})


@pytest.mark.parametrize("kind", ["truckload", "hourly", "drayage", "continuous-moves", "linehaul"])
def test_the_plan_stays_legal_through_events_of_every_kind(kind):
    rng, given, planner = random.Random(kind), generate(kind, loads=60, seed=5).expanded(), Planner()
    plan = planner.optimize(given, time_limit=0.2)
    for step in range(21):
        given = _event(rng, given, plan, step)
        planner = Planner(planner.state()) if step % 5 == 0 else planner
        plan = replanned(planner, given, 5, time_limit=0.08)
        assert plan.routes


@pytest.mark.parametrize("kind", ["continuous-moves", "drayage"])
@pytest.mark.parametrize("seed", range(3))
def test_committing_one_truck_of_many_to_units_of_batches_changes_no_route(kind, seed):
    rng, given = random.Random(seed), generate(kind, loads=60, seed=seed).expanded()
    planner = Planner(split_from=lambda name: name.partition("~")[0])
    plan = planner.optimize(given, time_limit=0.2)

    def shape(plan):
        return sorted([name.partition("~")[0] for name in (each.driver, *each.load_ids)] for each in plan.routes)

    before = shape(plan)
    for turn in range(4):
        route = rng.choice([route for route in plan.routes if "~" not in route.driver])
        drivers, loads = ({each.id: each for each in records} for records in (given.drivers, given.loads))
        units = {f"{name}~{turn}{n}": name for n, name in enumerate(route.load_ids[: rng.randint(1, 3)])}
        for unit, name in units.items():
            loads[unit] = loads[name].model_copy(update={"id": unit, "quantity": 1})
            loads[name] = loads[name].model_copy(update={"quantity": loads[name].quantity - 1})
        group, truck = drivers[route.driver], f"{route.driver}~{turn}"
        drivers[truck] = group.model_copy(update={"id": truck, "count": 1, "committed": list(units)})
        drivers[group.id] = group.model_copy(update={"count": group.count - 1})
        left = {
            "drivers": [each for each in drivers.values() if each.count],
            "loads": [each for each in loads.values() if each.quantity],
        }
        given = given.model_copy(update=left)

        plan = replanned(planner, given, time_limit=0)

        assert shape(plan) == before
        assert tours(plan)[truck][: len(units)] == list(units)
