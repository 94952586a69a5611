"""The fields that a column can hold, by kind of sheet."""

from haulplan.intake.options import Kind
from haulplan.intake.sheets.driver_fields import DRIVER_FIELDS
from haulplan.intake.sheets.load_fields import LOAD_FIELDS
from haulplan.intake.sheets.shared_fields import PLACE, STOP, TOWN, Field

# A role, its parts, and the words that put a column in it. Those of loads may carry a number: "Drop 2 City".
ROLES: dict[Kind, dict[str, tuple[dict[str, Field], str]]] = {
    "loads": {
        "pickup": (
            STOP,
            "origin, pickup, ship|pickup from, from, shipper, ship, loading|load, collection|source|o, "
            "first pickup|stop, picks, trip start, depot|warehouse|plant|sender|departure, start",
        ),
        "delivery": (
            STOP,
            "destination, delivery, ship|delivery to, to, drop, consignee|receiver|receiving|receive, unload, final|d, "
            "last|final drop|delivery|stop|destination, drops, trip end, recipient, end",
        ),
        "stop": (STOP, "stop, via"),
    },
    "drivers": {
        "start": (TOWN, "start, current, position, last known, last, empty|available|pta|truck|driver, origin, from"),
        "home": (TOWN, "home, domicile, home base, base|depot|terminal|yard, return|end|destination"),
    },
    "locations": {},
    "arcs": {"from": (PLACE, "from, origin, start|source"), "to": (PLACE, "to, destination, end|target")},
}

FIELDS: dict[Kind, dict[str, Field]] = {
    "loads": LOAD_FIELDS,
    "drivers": DRIVER_FIELDS,
    "locations": {
        "id": Field("text", "its id", "location|site|facility|terminal|customer id, id, location|site|terminal"),
        **PLACE,
        "place": Field("text", "a town, ZIP code or address", "place, city state ?|zip, ?|full address, location"),
        "opens": Field("when", "daily opening time, or hours", "opens|open|opening ?|time, ?|opening|receiving hours"),
        "closes": Field("when", "daily closing time", "closes|close|closing ?|time"),
        "entry": Field("duration", "minutes at the gate on the way in", "entry ?|time, gate in"),
        "exit": Field("duration", "minutes at the gate on the way out", "exit ?|time, gate out"),
        "max_visits": Field("number", "the most visits", "max visits"),
        "area": Field("text", "area, for fares and `avoids`", "area"),
        "finish_by_closing": Field("flag", "work must end by closing time", "finish by closing|close"),
    },
    "arcs": {
        "distance": Field("number", "length", "?|travel distance, mile|km|length|mileage"),
        "minutes": Field("duration", "driving time", "minutes|min|hours|duration, ?|drive|travel|transit time|hours"),
        "both_ways": Field("flag", "also runs the other way", "both|two ways|way|directions, bidirectional"),
    },
}  # fmt: skip


def field_named(kind: Kind, name: str) -> Field | None:
    """The field for "revenue", "pickup.city" or "stop2.date"."""
    role, dot, part = name.partition(".")
    if not dot:
        return FIELDS[kind].get(name)
    plain = role.rstrip("0123456789") if kind == "loads" and len(role) < 12 else role
    return ROLES[kind][plain][0].get(part) if plain in ROLES[kind] else None


def field_list(kind: Kind) -> dict[str, str]:
    """Every field's name, with what it holds."""
    parts = {
        f"{role}.{part}": f"{role}: {field.about}"
        for role, (fields, _) in ROLES[kind].items()
        for part, field in fields.items()
    }
    return {name: field.about for name, field in FIELDS[kind].items()} | parts
