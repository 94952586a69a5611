"""The truck that a road engine is asked about: its size decides which roads it may use."""

import statistics
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

from haulplan.model import Location
from haulplan_app.plumbing.settings import get_settings


@dataclass(frozen=True)
class Truck:
    weight_t: float
    axle_load_t: float
    axles: int
    height_m: float
    width_m: float
    length_m: float
    top_speed_kmh: float


TRUCKS = {
    # A tractor and a 53-foot trailer: 80,000 lb, 20,000 lb an axle, 13 ft 6 in by 102 in, governed at 65 mph.
    "us": Truck(36.29, 9.07, 5, 4.11, 2.6, 22.0, 105),
    # The largest articulated lorry that may cross borders, at the setting of its speed limiter.
    "eu": Truck(40.0, 11.5, 5, 4.0, 2.55, 16.5, 90),
}
_MID_ATLANTIC = -30  # degrees east


def truck_for(locations: Sequence[Location]) -> Truck:
    """The operator's truck. What is not set is that of the US for places in the Americas, and of Europe elsewhere."""
    settings = get_settings()
    is_american = statistics.median([place.lon or 0 for place in locations] or [0]) < _MID_ATLANTIC
    given = {field.name: getattr(settings, f"roads_{field.name}") for field in fields(Truck)}
    usual = TRUCKS[settings.roads_truck or ("us" if is_american else "eu")]
    return replace(usual, **{name: value for name, value in given.items() if value is not None})
