"""Places given as JSON objects: {"lat", "lon"}, {"zip"}, {"city", "state"} or {"place"}, with any "country"."""

from collections.abc import Mapping
from typing import Any

from haulplan.intake.report import BadValue, shown
from haulplan.model.errors import did_you_mean
from haulplan.places import Place, PlaceError, check_coordinates, find_place, zone_at, zone_named
from haulplan.places.countries import country_code
from haulplan.places.gazetteer import find_in_country

ADDRESS_FIELDS = ("place", "city", "state", "zip", "country")
_INLINE_FIELDS = ("lat", "lon", *ADDRESS_FIELDS, "name", "timezone")


def location_at(
    id: str, lat: float, lon: float, name: str | None = None, zone: str | None = None, area: str | None = None
) -> dict[str, Any]:
    location = {"id": id, "name": name or id, "lat": lat, "lon": lon, "timezone": zone or zone_at(lat, lon)}
    return location | {"area": area} if area else location


def point_name(lat: float, lon: float) -> str:
    """A point to the metre or so."""
    return f"{lat:.5f},{lon:.5f}"


def zone_of(location: Mapping[str, Any]) -> str | None:
    """A location's own time zone, or else the one at its coordinates."""
    if isinstance(location.get("timezone"), str) and (zone := zone_named(location["timezone"])):
        return zone
    point = _point(location)
    return zone_at(*point) if point else None


def placed(location: dict[str, Any]) -> dict[str, Any]:
    """A location with its address turned into coordinates, and with a zone if its recurring times need one."""
    if not location.keys().isdisjoint(ADDRESS_FIELDS):
        rest = {key: value for key, value in location.items() if key not in ADDRESS_FIELDS}
        if location.get("lat") is not None or location.get("lon") is not None:
            return placed(rest)
        place = _find(location)
        found = {"name": place.name, "timezone": zone_at(place.lat, place.lon), "area": place.area}
        return found | rest | {"lat": place.lat, "lon": place.lon}
    recurs = "opening_hours" in location or "recurring_no_driving" in location
    if recurs and location.get("timezone") is None and (zone := zone_of(location)):
        return location | {"timezone": zone}
    return location


def inline_location(given: Mapping[str, Any]) -> dict[str, Any]:
    """The location for a place given inline. Its id follows from what is given, so sending it again adds nothing."""
    for key in given.keys() - set(_INLINE_FIELDS):
        hint = did_you_mean(key, _INLINE_FIELDS) or f"; the fields are {', '.join(_INLINE_FIELDS)}"
        raise BadValue(f'has "{shown(key)}", which is not a field of a place{hint}')
    name, zone = given.get("name"), given.get("timezone")
    if name is not None and not (isinstance(name, str) and len(name) <= 120 and name.isprintable()):
        raise BadValue("has a name that is not one line of at most 120 characters")
    if zone is not None and not (zone := isinstance(zone, str) and zone_named(zone)):
        raise BadValue("has a timezone that is not one such as America/Chicago")
    if given.get("lat") is None and given.get("lon") is None:
        place = _find(given)
        label, lat, lon, area = place.name, place.lat, place.lon, place.area
    elif point := _point(given):
        label, (lat, lon), area = point_name(*point), point, None
        try:
            check_coordinates(lat, lon)
        except PlaceError as error:
            raise BadValue(str(error)) from None
    else:
        raise BadValue("needs both lat and lon, as numbers of degrees")
    id = f"{name} ({label})" if name else label
    id = f"{id} {zone}" if zone and zone != zone_at(lat, lon) else id
    return location_at(id, lat, lon, name or label, zone, area)


def _point(location: Mapping[str, Any]) -> tuple[float, float] | None:
    lat, lon = location.get("lat"), location.get("lon")
    if all(type(degrees) in (int, float) and abs(degrees) <= 180 for degrees in (lat, lon)):  # type: ignore[arg-type]
        return lat, lon  # type: ignore[return-value]
    return None


def _find(given: Mapping[str, Any]) -> Place:
    parts = [given[key] for key in ADDRESS_FIELDS if key != "country" and given.get(key) is not None]
    if not parts or not all(type(part) in (str, int) for part in parts):
        raise BadValue('needs lat and lon, or a zip, a city and state, or a place such as "Reno, NV", as text')
    text = ", ".join(map(str, parts))
    country = given.get("country") and country_code(str(given["country"]))
    if given.get("country") and not country:
        raise BadValue(f'has the country "{shown(given["country"])}", where a place needs lat and lon')
    try:
        return find_in_country(text, country) if country else find_place(text)
    except PlaceError as error:
        raise BadValue(f'"{shown(text)}" {error}') from None
