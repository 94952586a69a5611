"""The clocks that come out of a log, by worked figures and against the checker."""

import random
from datetime import timedelta

import pytest

from haulplan.check.hours import clock_breaches
from haulplan.check.logbook import Timeline
from haulplan.model import PRESETS, Activity, Driver, Location
from haulplan.timing.ageing import Ageing
from tests.line import MONDAY, at

HOME = Location(id="A")
RULES = {**PRESETS, "inspected": PRESETS["us_70_8"].model_copy(update={"pre_trip_min": 15})}
MID_SHIFT = {"drive_left_min": 400, "shift_left_min": 500, "break_left_min": 220, "cycle_left_min": 2000}


def person(rules="us_70_8", **hours):
    return Driver(id="D1", start="A", available_from=MONDAY, hours={"rules": rules, **hours})


def aged(driver, *log):
    """Each entry of the log is a duty and its hours."""
    clocks = Ageing(driver, RULES[driver.hours.rules], HOME)
    for duty, hours, *crew in log:
        clocks.spend(duty, 3600 * hours, *crew)
    return clocks.hours()


def shown(hours):
    return [getattr(hours, clock) for clock in MID_SHIFT]  # drive, shift, break, cycle


def test_driving_runs_every_clock_and_other_work_only_the_shift_and_the_cycle():
    assert shown(aged(person(**MID_SHIFT), ("driving", 1), ("on_duty", 0.25))) == [340, 425, 160, 1925]


@pytest.mark.parametrize(
    ("hours", "left"), [(1, [400, 440, 480, 2000]), (10, [660, 840, 480, 2000]), (34, [660, 840, 480, 4200])]
)
def test_time_off_runs_the_shift_until_it_is_a_whole_rest(hours, left):
    assert shown(aged(person(**MID_SHIFT), ("off_duty", hours))) == left


def test_a_rest_under_way_goes_on_but_two_halves_are_no_rest():
    assert aged(person(**MID_SHIFT), ("off_duty", 7.5)).off_duty_min == 450
    assert aged(person(**MID_SHIFT, off_duty_min=450), ("off_duty", 2.5)).drive_left_min == 660
    assert aged(person(**MID_SHIFT), ("off_duty", 5), ("on_duty", 0), ("off_duty", 5)).drive_left_min == 400


def test_a_split_rest_recounts_both_clocks_from_the_end_of_its_first_period():
    log = ("on_duty", 1), ("driving", 5), ("off_duty", 3), ("driving", 6), ("sleeper", 7), ("on_duty", 0)
    assert shown(aged(person(split_sleeper=True), *log))[:2] == [5 * 60, 8 * 60]


def test_old_days_come_back_to_the_cycle_and_new_work_joins_the_recap():
    driver = person(cycle_left_min=420, recap=[{"at": at(24), "minutes": 720}, {"at": at(48), "minutes": 600}])
    hours = aged(driver, ("on_duty", 7), ("off_duty", 18))
    assert hours.cycle_left_min == 720
    assert [(each.at, each.minutes) for each in hours.recap] == [(at(48), 600), (at(8 * 24), 420)]


def test_one_of_a_team_rests_while_the_other_drives():
    hours = aged(person(team=True), ("driving", 7, 1), ("driving", 5, 2), ("off_duty", 0.5), ("driving", 5, 2))
    assert (hours.drive_left_min, hours.co_driver.drive_left_min) == (660, 60)


def test_a_european_weekly_rest_gives_what_is_left_of_the_fortnight():
    tired = person("eu_561", cycle_left_min=0)
    assert [aged(tired, ("off_duty", hours)).cycle_left_min for hours in (44, 45)] == [0, 34 * 60]


RECAP = {"cycle_left_min": 900, "recap": [{"at": at(5 + 24 * day), "minutes": 450} for day in range(7)]}
CREWS = [
    *((name, {}) for name in RULES),
    ("us_70_8", RECAP),
    ("ca_70_7", RECAP | {"recap": RECAP["recap"][:6]}),
    ("us_70_8", {"team": True}),
    ("eu_561", {"team": True}),
    ("ca_70_7", {"team": True}),
    ("us_70_8", {"split_sleeper": True}),
]
DUTIES = {"drive": "driving", "pickup": "on_duty", "inspection": "inspection", "wait": "off_duty"}


def breaches(driver, activities):
    return clock_breaches(RULES[driver.hours.rules], driver, HOME, Timeline.of(activities))


def random_log(draw, driver):
    """A legal log that keeps running into the limits, and each further activity that would have made it illegal."""
    log, refused = [], []
    for _ in range(70):
        kind = draw.choice(["drive"] * 5 + ["wait"] * 3 + ["pickup", "inspection"])
        minutes = {
            "drive": [7, 30, 95, 180, 270],
            "wait": [10, 15, 20, 30, 45, 130, 180, 430, 480, 600, 660, 1500, 2200],
        }.get(kind, [0, 10, 15, 25, 120])
        start = log[-1].end if log else MONDAY
        extra = {"berth": draw.random() < 0.7} if kind == "wait" else {"crew": draw.randint(1, 1 + driver.hours.team)}
        if kind == "wait" and log and log[-1].type == "wait":
            continue
        activity = Activity(type=kind, start=start, end=start + timedelta(minutes=draw.choice(minutes)), **extra)
        if not breaches(driver, [*log, activity]):
            log.append(activity)
        elif kind == "drive":
            refused.append([*log, activity])
    return log, refused


def cut(driver, log, moment):
    """The driver as of this moment, and the rest of the log."""
    clocks, rest = Ageing(driver, RULES[driver.hours.rules], HOME), []
    for each in log:
        if each.start < moment:
            duty = "sleeper" if each.berth else DUTIES[each.type]
            clocks.spend(duty, (min(each.end, moment) - each.start).total_seconds(), each.crew or 1)
        if each.end > moment or each.start >= moment:
            rest.append(each.model_copy(update={"start": max(each.start, moment)}))
    return driver.model_copy(update={"hours": clocks.hours(), "available_from": moment}), rest


@pytest.mark.parametrize(
    ("rules", "options"), CREWS, ids=lambda each: each if isinstance(each, str) else "+".join(each)
)
def test_a_log_cut_at_any_second_is_legal_from_there_if_and_only_if_it_was(rules, options):
    driver, illegal = person(rules, **options), 0
    for seed in range(5):
        draw = random.Random(seed)
        log, refused = random_log(draw, driver)
        for whole in [log] * 10 + refused:
            moment = MONDAY + timedelta(seconds=draw.randint(0, int((whole[-1].start - MONDAY).total_seconds())))
            assert bool(breaches(*cut(driver, whole, moment))) == (whole is not log), (seed, moment)
        illegal += len(refused)
    assert illegal > 5
