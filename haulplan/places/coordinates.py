"""Catch the usual slips in coordinates."""

import math
from collections.abc import Sequence

_EARTH_MILES = 3958.8
# No road lies south of this. A point in the eastern US lands there when its coordinates are swapped.
_SOUTHERNMOST_ROAD = -60
_STRAY_MILES, _NEAR_MILES = 2_500, 600


class PlaceError(ValueError):
    """The message continues a sentence that starts with the value: '"Rino, NV" is not a known place'."""


def miles_between(lat_a: float, lon_a: float, lat_b: float, lon_b: float) -> float:
    north, east = math.radians(lat_b - lat_a), math.radians(lon_b - lon_a)
    squeeze = math.cos(math.radians(lat_a)) * math.cos(math.radians(lat_b))
    chord = math.sin(north / 2) ** 2 + squeeze * math.sin(east / 2) ** 2
    return 2 * _EARTH_MILES * math.asin(min(1.0, math.sqrt(max(0.0, chord))))


def check_coordinates(lat: float, lon: float) -> None:
    """Raise PlaceError for a point where no truck can be."""
    if lat == 0 and lon == 0:
        raise PlaceError("is 0,0, which is in the Atlantic and usually means that the place was not found")
    if not _SOUTHERNMOST_ROAD <= lat <= 90 and abs(lat) <= 180 and _SOUTHERNMOST_ROAD <= lon <= 90:
        raise PlaceError(f"has latitude and longitude swapped: it should be {lon:g}, {lat:g}")
    if not (abs(lat) <= 90 and abs(lon) <= 180):
        raise PlaceError("is not on the globe: latitude runs from -90 to 90, longitude from -180 to 180")


def slip(lat: float, lon: float, true_lat: float, true_lon: float, within: float) -> str | None:
    """The typing slip, if any, that takes a point within so many miles of the true one to where it is."""
    if miles_between(lon, lat, true_lat, true_lon) < within:
        return f"has latitude and longitude swapped: it should be {lon:g}, {lat:g}"
    if miles_between(lat, -lon, true_lat, true_lon) < within:
        return f"has a longitude with the wrong sign: it should be {lat:g}, {-lon:g}"
    return None


def strays(points: Sequence[tuple[float, float]]) -> dict[int, str]:
    """By index, the points that lie a continent away from the rest, but among them once a slip is undone.

    This finds swaps that give a valid point, as those in Europe do.
    """
    if len(points) < 3:
        return {}
    middle_lat, middle_lon = (sorted(values)[len(points) // 2] for values in zip(*points, strict=True))
    far = [n for n, point in enumerate(points) if miles_between(*point, middle_lat, middle_lon) > _STRAY_MILES]
    if not far or 3 * len(far) > len(points):
        return {}
    excluded = set(far)
    sample = [point for n, point in enumerate(points) if n not in excluded][:: 1 + len(points) // 50]
    found = {n: next(filter(None, (slip(*points[n], *other, _NEAR_MILES) for other in sample)), None) for n in far}
    return {n: cause for n, cause in found.items() if cause}
