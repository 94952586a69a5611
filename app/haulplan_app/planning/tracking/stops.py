"""When the work at a stop that a truck has reached can begin, and how long it takes."""

from datetime import datetime, timedelta
from typing import NamedTuple

from haulplan.model import Driver, Load, Location, Stop, by_load
from haulplan.model.recurrence import expand
from haulplan_app.planning.tracking.logbook import MINUTE


class Reached(NamedTuple):
    stop: Stop  # at its one location, with the opening hours cut into its windows
    gate: timedelta  # the time to enter
    opens_at: datetime  # when the work can begin
    late: timedelta
    handling_min: float  # which the location adds to `service_min`


def reached(load: Load, index: int, location: Location, at: datetime, *, by_road: bool, aboard: int) -> Reached:
    """A stop that the truck came to at this time: `by_road`, or from another stop at the same location."""
    stop = load.stops[index].model_copy(update={"location": location.id})
    if location.opening_hours:
        visit = load.model_copy(update={"pickup": stop, "via": [], "delivery": stop})
        driver = Driver(id="driver", start=location.id, available_from=at, committed=[load.id])
        stop = expand([location], [driver], [visit]).get("loads", [visit])[0].pickup
    gate = by_load(location.entry_min)[min(aboard, 2)] * MINUTE * by_road
    inside = at + gate
    handling = handling_min(load, location)
    if met := [max(opens or inside, inside) for opens, closes in stop.windows if not closes or inside <= closes]:
        return Reached(stop, gate, min(met), timedelta(), handling)
    later = (max(opens or inside, inside) for opens, closes in stop.late_windows if not closes or inside <= closes)
    opens_at = min(later, default=inside)
    return Reached(stop, gate, opens_at, max(timedelta(), opens_at - (stop.late_from or opens_at)), handling)


def handling_min(load: Load, location: Location) -> float:
    return sum(minutes * load.size.get(measure, 0) for measure, minutes in location.handling_min.items())
