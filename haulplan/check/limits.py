"""A driver's own limits on a route and on its trips."""

from collections.abc import Iterator, Sequence

from haulplan.check.atlas import seconds
from haulplan.check.costs import Trip
from haulplan.check.logbook import NOISE, Breach, Timeline
from haulplan.check.violations import Kind
from haulplan.model import Driver, TripSoFar
from haulplan.wording import duration

_NOTHING_YET = TripSoFar()


def limit_breaches(
    driver: Driver, timeline: Timeline, distance: float, loads: int, trips: Sequence[Trip]
) -> Iterator[Breach]:
    if driver.available_until and (over := timeline.ends[-1] - driver.available_until.timestamp()) > 0:
        yield Kind.AVAILABILITY, f"the route ends {duration(over)} after available_until", None
    route = {"max_distance": distance, "max_duration_min": timeline.length, "max_loads": loads, "max_trips": len(trips)}
    yield from _excesses(driver, Kind.ROUTE_LIMIT, route)
    for number, trip in enumerate(trips):
        before = (driver.trip_so_far if number == 0 and driver.aboard else None) or _NOTHING_YET
        used = {
            "max_trip_distance": before.distance + trip.distance,
            "max_trip_min": seconds(before.minutes) + trip.end - trip.start,
            "max_trip_stops": before.stops + len(trip.calls),
        }
        yield from _excesses(driver, Kind.TRIP_LIMIT, used)


def reloads(driver: Driver, trips: Sequence[Trip]) -> bool:
    """Whether a pickup within the last trip would dodge a second fare, or the limit on trips."""
    before = (driver.trip_so_far if len(trips) == 1 and driver.aboard else None) or _NOTHING_YET
    return (driver.max_trips is not None or driver.costs.tariff is not None) and bool(trips[-1].calls or before.stops)


def _excesses(driver: Driver, kind: Kind, used: dict[str, float]) -> Iterator[Breach]:
    """`used` is by the name of the limit, with time in seconds."""
    for name, amount in used.items():
        if (limit := getattr(driver, name)) is None:
            continue
        if name.endswith("_min"):
            if amount > seconds(limit) + NOISE:
                yield kind, f"lasts {duration(amount - seconds(limit))} longer than {name}", None
        elif amount > limit + 0.01:
            yield kind, f"reaches {round(amount, 2):g}, over the {name} of {limit:g}", None
