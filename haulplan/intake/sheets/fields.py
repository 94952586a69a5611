"""The fields that a column can hold, and the headings that usually mean each.

Headings are listed best first. "a|b c" stands for "a c" and "b c", and "?" for no word. Word order, case and
punctuation do not count, and `words.words_of` folds spellings such as "#", "No." and "Number" into one.
"""

from typing import Literal, NamedTuple

from haulplan.intake.options import Kind

Holds = Literal["text", "number", "degrees", "when", "duration", "flag", "rules"]


class Field(NamedTuple):
    holds: Holds
    about: str
    headings: str


PLACE = {
    "place": Field(
        "text",
        'a location\'s id, "City, ST", a ZIP code or an address',
        "location id, city state ?|zip, ?, location|place|point|site|terminal, csz, ?|full address, id, market|area",
    ),
    "city": Field("text", "city", "city|town ?|name"),
    "state": Field("text", "state", "state|province ?|id, state province"),
    "zip": Field("text", "ZIP code", "zip|postal|postcode|zipcode|zip5|zip3 ?|id, post id"),
    "country": Field("text", "country; outside the US a place needs coordinates", "country ?|id"),
    "lat": Field("degrees", "latitude", "lat"),
    "lon": Field("degrees", "longitude", "lon"),
    "point": Field("text", "latitude and longitude in one cell", "lat lon, coordinates|coords|gps|latlon|latlng"),
    "name": Field("text", "the facility's name", "name, facility|company|location|site name, facility|company, ?"),
    "timezone": Field("text", "time zone", "timezone|tz, time zone"),
}

_TOWN = {part: about for part, about in PLACE.items() if part != "name"}

_OPENS = "opens|open|start|begin|earliest|early|from|ready|after|available"
_CLOSES = "closes|close|end|latest|late|to|until|by|due|deadline|before|cutoff"
_OF = "?|window|appt|arrival"
TIMES = {
    "date": Field("when", "date, appointment or window", f"{_OF} ?|date|day, {_OF} date time, appt window"),
    "time": Field("when", "time of day or hours, beside a date", f"{_OF} time, time window, hours"),
    "opens": Field("when", "the window's start", f"{_OF} {_OPENS} ?|date, {_OF} {_OPENS} date time, not before"),
    "opens_time": Field("when", "the time of day of the window's start", f"{_OF} {_OPENS} time"),
    "closes": Field("when", "the window's end", f"{_OF} {_CLOSES} ?|date, {_OF} {_CLOSES} date time, not after"),
    "closes_time": Field("when", "the time of day of the window's end", f"{_OF} {_CLOSES} time"),
}
STOP = PLACE | TIMES
STOP |= {"service": Field("duration", "minutes at the stop", "service|dwell|handling ?|time|duration, duration")}

# A role, its parts, and the words that put a column in it. Those of loads may carry a number: "Drop 2 City".
ROLES: dict[Kind, dict[str, tuple[dict[str, Field], str]]] = {
    "loads": {
        "pickup": (
            STOP,
            "origin, pickup, ship|pickup from, from, shipper, ship, loading|load, collection|source|o, "
            "first pickup|stop, picks, trip start",
        ),
        "delivery": (
            STOP,
            "destination, delivery, ship|delivery to, to, drop, consignee|receiver|receiving|receive, unload, final|d, "
            "last|final drop|delivery|stop|destination, drops, trip end",
        ),
        "stop": (STOP, "stop, via"),
    },
    "drivers": {
        "start": (_TOWN, "start, current, last known, last, empty|available|pta|truck|driver, origin, from"),
        "home": (_TOWN, "home, domicile, home base, base|depot|terminal|yard, return|end|destination"),
    },
    "locations": {},
    "arcs": {"from": (PLACE, "from, origin, start|source"), "to": (PLACE, "to, destination, end|target")},
}

_NOTES = Field("text", "free text", "notes|note|comments|comment|remarks|memo, ?|special instructions")
_EQUIPMENT = "equipment|trailer ?|type|required, equipment id, equipment|trailer type id|1, truck|vehicle type"
_LEFT = "left|remaining|available|remain"
_PER = "mile|km|distance"

FIELDS: dict[Kind, dict[str, Field]] = {
    "loads": {
        "id": Field(
            "text",
            "the load's id",
            "load id, id, load, shipment|order|pro|tender|job|booking|move|reference|bol ?|id, "
            "trip id, load reference",
        ),
        "lane": Field("text", 'both ends in one cell: "Reno,NV -> Boise,ID"', "lane|route ?|name, origin destination"),
        "equipment": Field("text", "equipment code", f"{_EQUIPMENT}, equipment type required, truck|mode|type"),
        "requires": Field("text", "other capabilities needed", "requires|requirements|endorsements"),
        "hazmat": Field("flag", "needs a hazmat endorsement", "?|is hazmat|haz|hazardous"),
        "team": Field("flag", "needs the capability `team`", "team ?|required"),
        "rate": Field(
            "number", "pay, before fuel and extras", "linehaul ?|rate|revenue|charge|amount, ?|flat|load rate"
        ),
        "revenue": Field(
            "number",
            "all that the load pays",
            "?|total|gross revenue|income, total rate|charge|pay|amount|price, all in ?|rate, "
            "customer|sell|bill|billed|book|invoice|gross rate|price|charge|total|amount|pay, rate, "
            "?|freight charge|amount, agreed|offered|posted|loadboard|pay rate, dat loadboard rate, "
            "private network rate, price|gross|total|pay|offer|payout|payment ?|amount",
        ),
        "fuel_surcharge": Field("number", "added to `rate`", "fuel surcharge|charge, fsc, fuel"),
        "accessorials": Field("number", "added to `rate`", "accessorials|accessorial ?|charge, other charge ?|total"),
        "rate_per_distance": Field("number", "times `distance`, in place of `rate`", f"rate ?|per {_PER}, rpm"),
        "distance": Field(
            "number", "used only with `rate_per_distance`", "?|loaded|trip|bill|billed|total mile|km|distance|mileage"
        ),
        "outsource_cost": Field(
            "number",
            "the price of another carrier",
            "outsource ?|cost|price|rate, ?|total carrier pay|cost|rate|charge|total, "
            "buy|source|broker|spot rate|price|cost",
        ),
        "optional": Field("flag", "may be declined", "optional, may|can decline"),
        "quantity": Field("number", "that many identical loads", "quantity, load count, loads|truckloads|containers"),
        "weight": Field("number", "weight", "?|total|gross|load weight, lbs|kg|pounds"),
        "pallets": Field("number", "pallets", "pallets|pallet|skids|plts ?|count"),
        "volume": Field("number", "volume", "volume|cube"),
        "shared": Field("flag", "may ride with other shared loads", "shared|ltl|partial"),
        "goods": Field("text", "goods class", "goods ?|class, commodity ?|type"),
        "service": Field("duration", "minutes at each stop", "service|dwell ?|time"),
        "status": Field("text", "a cancelled or void load is not hauled", "?|load|order|shipment ?|execution status"),
        "cancelled": Field("flag", "not hauled if yes", "?|load ?|is|was cancelled|canceled|void"),
        "sequence": Field(
            "number", "with a row for each stop, its order", "?|stop|movement|order sequence|seq, stop ?|id|order"
        ),
        "stop_type": Field("text", "with a row for each stop, pickup or delivery", "stop type, activity|action|type"),
        "notes": _NOTES,
    },
    "drivers": {
        "id": Field(
            "text", "the driver's id", "driver id, id, truck|tractor|unit|vehicle id|?, driver"
        ),
        "name": Field("text", "name", "?|driver|full name, driver"),
        "first_name": Field("text", "with `last_name`, in place of `name`", "?|driver first name"),
        "last_name": Field("text", "family name", "?|driver last name, surname"),
        "available_from": Field(
            "when",
            "when the driver is free",
            "available from ?|date, available|ready|start|pta|empty|from ?|date, available|ready|start|pta date time, "
            "next|earliest available, shift start, date",
        ),
        "available_from_time": Field(
            "when", "its time of day", "available|ready|start|pta|empty time, available from time, time"
        ),
        "available_until": Field(
            "when",
            "when the driver must be home",
            "available until|to ?|date, home|return|back by|date, due home|back, until|end|return|to ?|date, "
            "home time ?|date, hometime, shift end",
        ),
        "available_until_time": Field("when", "its time of day", "end|return|until time, available until|to time"),
        "equipment": Field("text", "equipment codes", f"{_EQUIPMENT}, capabilities, type"),
        "endorsements": Field("text", "other capabilities", "endorsements|endorsement|capabilities|skills"),
        "hazmat": Field("flag", "has a hazmat endorsement", "hazmat|haz ?|endorsement|certified"),
        "team": Field("flag", "has the capability `team`", "team"),
        "rules": Field("rules", "70/8, 60/7, EU, none or an id", "?|hos|hours|cycle rules|ruleset|rule, cycle"),
        "drive_left": Field("duration", "ELD: driving left", f"drive ?|time {_LEFT}, drive ?|clock|time, 11 ?|clock"),
        "shift_left": Field(
            "duration", "ELD: shift left", f"shift|duty ?|time {_LEFT}, on duty ?|{_LEFT}, shift|duty|14 ?|clock"
        ),
        "break_left": Field(
            "duration", "ELD: driving until a break", f"break ?|time {_LEFT}, ?|time until|to break, break|8 ?|clock|in"
        ),
        "cycle_left": Field(
            "duration", "ELD: cycle left", f"cycle|70 ?|time {_LEFT}, cycle|70 ?|clock, hours|hos {_LEFT}"
        ),
        "per_distance": Field(
            "number",
            "cost of a mile or kilometre",
            f"?|loaded ?|cost|rate|pay per {_PER}, ?|loaded cost|rate|pay {_PER}, ?|loaded cpm|rate, mileage rate|pay",
        ),
        "per_distance_empty": Field(
            "number",
            "the same when empty",
            f"empty|deadhead ?|cost|rate|pay per {_PER}, empty|deadhead cost|rate|pay {_PER}, empty|deadhead cpm|rate",
        ),
        "per_hour": Field("number", "cost of an hour", "?|cost|rate|pay per hours, hourly ?|rate|pay|cost, rate hours"),
        "per_load": Field("number", "pay for each load", "?|cost|rate|pay per load"),
        "fixed": Field("number", "cost of using the driver at all", "fixed ?|cost, dispatch cost"),
        "weight": Field("number", "the most weight aboard", "max|capacity weight, capacity, ?|max payload"),
        "pallets": Field("number", "the most pallets aboard", "max|capacity pallets|pallet, pallets"),
        "volume": Field("number", "the most volume aboard", "max|capacity volume|cube"),
        "max_distance": Field("number", "the longest route", f"max {_PER}"),
        "max_duration": Field("duration", "the longest time out", "max duration|hours|days ?|out"),
        "max_loads": Field("number", "the most loads", "max loads"),
        "count": Field("number", "that many identical drivers", "count|trucks|drivers|quantity"),
        "min_used": Field("number", "at least this many get a route", "min used"),
        "aboard": Field("text", "ids of loads aboard", "?|load|loads aboard|onboard"),
        "committed": Field("text", "ids of loads picked up next", "committed ?|load|loads"),
        "status": Field("text", "an inactive driver is not planned", "?|driver status"),
        "notes": _NOTES,
    },
    "locations": {
        "id": Field("text", "its id", "location|site|facility|terminal|customer id, id, location|site|terminal"),
        **PLACE,
        "place": Field("text", "a town, ZIP code or address", "place, city state ?|zip, ?|full address, location"),
        "opens": Field("when", "daily opening time, or hours", "opens|open|opening ?|time, ?|opening|receiving hours"),
        "closes": Field("when", "daily closing time", "closes|close|closing ?|time"),
        "entry": Field("duration", "minutes at the gate on the way in", "entry ?|time, gate in"),
        "exit": Field("duration", "minutes at the gate on the way out", "exit ?|time, gate out"),
        "max_visits": Field("number", "the most visits", "max visits"),
        "area": Field("text", "area, for fares", "area"),
    },
    "arcs": {
        "distance": Field("number", "length", "distance|mile|km|length|mileage"),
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
