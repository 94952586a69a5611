"""The vocabulary of what can be wrong with a plan."""

from dataclasses import dataclass
from enum import StrEnum


class Kind(StrEnum):
    """The rule that a violation breaks."""

    UNKNOWN_ID = "unknown_id"  # a driver, load or location that the problem does not have
    MALFORMED = "malformed"  # a route with no activities, or an activity without the fields of its type
    TIMELINE = "timeline"  # a hole, an overlap, or an activity that ends before it starts
    LEG = "leg"  # from the wrong place, or of the wrong length
    TRUCK_BAN = "truck_ban"
    GATE = "gate"  # entry or exit time skipped
    LOCATION = "location"  # a stop made at the wrong place
    STOP_ORDER = "stop_order"
    SERVICE_TIME = "service_time"
    WINDOW = "window"
    CAPABILITY = "capability"
    ELIGIBILITY = "eligibility"  # an excluded driver, or a stop where the driver makes none
    TRANSIT = "transit"
    CAPACITY = "capacity"
    SHARING = "sharing"  # a full truckload rides with another load
    GOODS = "goods"
    COMMITMENT = "commitment"
    AVAILABILITY = "availability"
    HOME = "home"
    TIME_OFF = "time_off"
    DEADHEAD = "deadhead"
    ROUTE_LIMIT = "route_limit"
    TRIP_LIMIT = "trip_limit"
    BREAK = "break"
    WORK_BREAK = "work_break"
    DRIVING = "driving"
    SHIFT = "shift"
    CYCLE = "cycle"
    DAY = "day"
    INSPECTION = "inspection"
    BRIEFING = "briefing"
    TIMED_BREAK = "timed_break"
    ROUTE_COST = "route_cost"
    COVERAGE = "coverage"  # a load that is lost, or accounted for twice
    OUTCOME = "outcome"
    DRIVER_COUNT = "driver_count"
    VISITS = "visits"
    SUMMARY = "summary"
    BOUND = "bound"


@dataclass(frozen=True, slots=True)
class Violation:
    """One broken rule. `route` and `activity` are positions in the plan, counted from 0."""

    kind: Kind
    message: str
    driver: str | None = None
    load: str | None = None
    route: int | None = None
    activity: int | None = None

    def __str__(self) -> str:
        where = "" if self.driver is None else f"driver {self.driver!r}"
        where += "" if self.activity is None else f", activity {self.activity}"
        return f"{self.kind}: {where}{': ' if where else ''}{self.message}"


def agrees(stated: float, true: float) -> bool:
    """Whether a stated figure is the true one, allowing for rounding to cents."""
    return abs(stated - true) <= 0.05 + 1e-4 * abs(true)
