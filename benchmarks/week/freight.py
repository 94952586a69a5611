"""The loads and trucks of a simulated week, and the weeks before it: drawn at random, or from a file of real loads."""

import random
from collections import Counter
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

from haulplan import Problem
from haulplan.intake import IntakeError
from haulplan.intake.options import ImportOptions
from haulplan.intake.reading import draft_problem, read_files
from haulplan.model import Driver, Hours, Load, Stop
from haulplan.samples import generate

HOUR, DAY, WEEK = timedelta(hours=1), timedelta(days=1), timedelta(weeks=1)
WEEKS_OF_HISTORY = 4
RESTED = Hours(rules="us_70_8")


@dataclass(frozen=True)
class Freight:
    problem: Problem  # with every load of the week, as hindsight has it
    history: list[Load]

    @property
    def start(self) -> datetime:
        return min(driver.available_from for driver in self.problem.drivers)


def opens(stop: Stop) -> datetime:
    return min(edge for edge in stop.windows[0] if edge)


def closes(stop: Stop) -> datetime:
    return max(edge for edge in stop.windows[-1] if edge)


def _moved(load: Load, by: timedelta) -> Load:
    stops = {
        name: stop.model_copy(update={"windows": [(opens(stop) + by, closes(stop) + by)]})
        for name, stop in (("pickup", load.pickup), ("delivery", load.delivery))
    }
    return load.model_copy(update=stops)


def drawn(loads: int, trucks: int, seed: int) -> Freight:
    """The truckload sample, a day later and with every truck rested at home; and as many loads in each week before."""
    sample = generate("truckload", loads=(WEEKS_OF_HISTORY + 1) * loads, drivers=trucks, seed=seed)
    weeks = [_moved(load, DAY - index // loads * WEEK) for index, load in enumerate(sample.loads)]
    drivers = [
        each.model_copy(
            update={"start": each.end, "hours": RESTED, "costs": each.costs.model_copy(update={"fixed": 0})}
        )
        for each in sample.drivers
    ]
    return Freight(sample.model_copy(update={"loads": weeks[:loads], "drivers": drivers}), weeks[loads:])


def replayed(file: Path, begins: datetime, days: int, trucks: int, seed: int) -> Freight:
    """A sheet's loads by their own dates, with all before as history. Trucks live where earlier loads began.

    Appointments get three hours either way, and a load with no price for outsourcing is outsourced at its revenue.
    """
    draft, given = draft_problem(read_files([file]), ImportOptions(skip_bad_rows=True, early_min=180, late_min=180))
    if given is None:
        raise IntakeError(draft.mistakes, draft.advice())
    loads = [
        load.model_copy(update={"outsource_cost": price, "requires": []})
        for load in given.loads
        if load.pickup.windows and load.delivery.windows and (price := load.outsource_cost or load.revenue)
    ]
    history = [load for load in loads if opens(load.pickup) < begins + DAY]
    if not history:
        raise ValueError(f"{file.name} has no load before {begins:%Y-%m-%d}, so no history")
    origins = Counter(load.pickup.locations[0] for load in history)
    homes = random.Random(seed).choices(list(origins), list(origins.values()), k=trucks)
    terms = {"available_from": begins, "available_until": begins + (days + 6) * DAY, "hours": RESTED}
    costs = {"per_distance": {"empty": 1.45, "loaded": 1.65}}
    drivers = [Driver(id=f"D{n}", start=home, home=home, costs=costs, **terms) for n, home in enumerate(homes)]
    coming = [load for load in loads if begins + DAY <= opens(load.pickup) < begins + (days + 1) * DAY]
    return Freight(given.model_copy(update={"loads": coming, "drivers": drivers}), history)
