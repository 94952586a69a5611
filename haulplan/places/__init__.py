"""Places and their clocks, found offline. The data sets load on first use, so importing this costs nothing."""

from haulplan.model.local_time import zone_at
from haulplan.places.coordinates import PlaceError, check_coordinates, miles_between
from haulplan.places.gazetteer import find_place
from haulplan.places.names import Place
from haulplan.places.zones import localise, zone_named

__all__ = [
    "Place",
    "PlaceError",
    "check_coordinates",
    "find_place",
    "localise",
    "miles_between",
    "zone_at",
    "zone_named",
]
