"""The parts of a route's cost that do not accrue leg by leg."""

from collections import defaultdict
from dataclasses import dataclass, field

from haulplan.check.atlas import seconds
from haulplan.model import Costs, Driver, Fare, Load, Tariff, by_load


@dataclass(slots=True)
class Trip:
    """From a pickup onto an empty truck until it is empty again."""

    start: float
    end: float
    distance: float = 0.0
    size: dict[str, float] = field(default_factory=lambda: defaultdict(float))
    calls: dict[int, str] = field(default_factory=dict)  # where it delivers, by the number of legs driven before

    def total(self, measure: str) -> float:
        own = {"distance": self.distance, "stops": len(self.calls)}
        return own.get(measure, 0) + self.size.get(measure, 0)


def wages(costs: Costs, paid_seconds: float, most_aboard: int) -> float:
    """Pay by the hour: the guarantee, and whatever runs past it."""
    column = min(most_aboard, 2)
    regular = by_load(costs.per_hour)[column]
    overtime = by_load(costs.overtime_per_hour)[column] if costs.overtime_per_hour else regular
    guaranteed = seconds(costs.guaranteed_min)
    return (regular * guaranteed + overtime * max(0.0, paid_seconds - guaranteed)) / 3600


def load_pay(costs: Costs, hauled: int) -> float:
    """Pay by the load, on a scale whose last step repeats."""
    scale = costs.per_load
    return sum(scale[:hauled]) + scale[-1] * max(0, hauled - len(scale)) if scale else 0.0


def load_terms(driver: Driver, load: Load) -> float:
    """The driver's share of a load's revenue, and the price of not being one whom it prefers."""
    stranger = load.other_driver_cost if load.other_driver_cost and driver.id not in load.preferred_drivers else 0.0
    return driver.costs.revenue_share * (load.revenue or 0.0) + stranger


def fare_price(tariff: Tariff, trip: Trip, area: str | None) -> float | None:
    """What a trip costs by the fares of one of its locations; None if no fare fits."""
    fitting: dict[str, Fare] = {}
    for fare in tariff.fares:
        if area is None or not (area == fare.area or area.startswith(f"{fare.area}/")):
            continue
        total, rival = trip.total(fare.measure), fitting.get(fare.measure)
        in_range = fare.min <= total and (fare.max is None or total <= fare.max)
        if in_range and (rival is None or len(fare.area) > len(rival.area)):
            fitting[fare.measure] = fare
    prices = [fare.fixed + fare.per_unit * max(0, trip.total(fare.measure) - fare.free) for fare in fitting.values()]
    return sum(prices) if prices else None
