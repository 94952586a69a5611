"""Two weeks of truckload under the rules that carriers run by: weekends at home, teams, recaps and split sleeper."""

from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

from haulplan.samples.sketch import Document, Sketch
from haulplan.samples.truckload import TENDER_HOURS, truckload

WEEKEND = {"from": "fri 22:00", "to": "sun 22:00"}
_ZONE = "America/Chicago"
_FRIDAY = 4
_DAYS_OF_TENDERS = 11
_LONGEST_DAY_MIN = 780


def two_weeks(sketch: Sketch) -> Document:
    """Every driver is home at the weekend. One in ten is a team, and every other one has recaps and splits rests."""
    problem = truckload(sketch)
    for load in problem["loads"]:
        _spread(sketch, load)
    for number, driver in enumerate(problem["drivers"]):
        driver |= {"available_until": sketch.at(14 * 24), "time_off": [WEEKEND | {"location": driver["home"]}]}
        hours = driver["hours"]
        if number % 2:
            hours |= {"split_sleeper": True, "recap": _recap(sketch, driver)}
        if number % 20 in (4, 15):
            hours["team"] = True
            driver["costs"]["per_distance"] = {
                key: rate + 0.15 for key, rate in driver["costs"]["per_distance"].items()
            }
    return problem


def _spread(sketch: Sketch, load: Document) -> None:
    """Move a load to some weekday of the two weeks. A delivery that would fall on the weekend waits for Monday."""
    (ready, _), (_, due) = load["pickup"]["windows"][0], load["delivery"]["windows"][0]
    first_day = min(TENDER_HOURS // 24 - 1, (ready - sketch.start).days)
    shifts = [timedelta(days=day - first_day) for day in range(_DAYS_OF_TENDERS)]
    shift = sketch.rng.choice([shift for shift in shifts if _weekday(ready + shift) <= _FRIDAY])
    spans_the_weekend = _weekday(ready + shift) + (due - ready) / timedelta(days=1) > _FRIDAY + 0.5
    for stop, later in ((load["pickup"], shift), (load["delivery"], shift + timedelta(days=2 * spans_the_weekend))):
        stop["windows"] = [(opens + later, closes + later) for opens, closes in stop["windows"]]


def _weekday(moment: datetime) -> int:
    return moment.astimezone(ZoneInfo(_ZONE)).weekday()


def _recap(sketch: Sketch, driver: Document) -> list[Document]:
    """The cycle that is used, as the work of the last seven days."""
    days = [0] * 7
    for _ in range((4200 - driver["hours"].get("cycle_left_min", 4200)) // 30):
        days[sketch.rng.choice([day for day, minutes in enumerate(days) if minutes < _LONGEST_DAY_MIN])] += 30
    midnights = (sketch.local(_ZONE, 0, day) for day in range(9))
    coming = [midnight for midnight in midnights if midnight > driver["available_from"]]
    return [{"at": midnight, "minutes": minutes} for midnight, minutes in zip(coming, days, strict=False)]
