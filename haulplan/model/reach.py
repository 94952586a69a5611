"""Where a driver may make a stop."""

import math

from haulplan.model.driver import Driver
from haulplan.model.location import Location
from haulplan.model.work_rules import WorkRules

EARTH_RADIUS = {"mi": 3958.8, "km": 6371.0}
_MILES_PER_AIR_MILE = 1.150779


def great_circle(a: Location, b: Location, unit: str) -> float:
    """The distance as the crow flies, between locations that have coordinates."""
    north_a, north_b = math.radians(a.lat or 0), math.radians(b.lat or 0)
    east = math.radians(b.lon or 0) - math.radians(a.lon or 0)
    haversine = math.sin((north_b - north_a) / 2) ** 2
    haversine += math.cos(north_a) * math.cos(north_b) * math.sin(east / 2) ** 2
    return 2 * EARTH_RADIUS[unit] * math.asin(math.sqrt(min(1.0, haversine)))


def off_limits(driver: Driver, rules: WorkRules | None, place: Location, home: Location) -> str | None:
    """Why the driver makes no stop at this place, in words that follow its name; None if a stop is allowed."""
    if area := next((area for area in driver.avoids if place.lies_in(area)), None):
        return f"lies in {area}, which the driver avoids"
    if rules is None or rules.max_air_miles is None or place.id == home.id:
        return None
    if place.lat is None or home.lat is None:
        return f"is not known to lie within the {rules.max_air_miles:g} air miles of {rules.id}: give lat and lon"
    if (miles := great_circle(home, place, "mi") / _MILES_PER_AIR_MILE) > rules.max_air_miles:
        return f"lies {miles:.0f} air miles from home, past the {rules.max_air_miles:g} of {rules.id}"
    return None
