"""What a field is, and the fields that all kinds of sheet share.

Headings are listed best first. "a|b c" stands for "a c" and "b c", and "?" for no word. Word order, case and
punctuation do not count, and `words.words_of` folds spellings such as "#", "No." and "Number" into one.
"""

from typing import Literal, NamedTuple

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
    "city": Field("text", "city", "city|town ?|name, city town"),
    "state": Field("text", "state", "state|province ?|id, state province"),
    "zip": Field("text", "ZIP code or postcode", "zip|postal|postcode|zipcode|zip5|zip3 ?|id, post id"),
    "country": Field("text", "country", "country ?|id"),
    "lat": Field("degrees", "latitude", "lat"),
    "lon": Field("degrees", "longitude", "lon"),
    "point": Field("text", "latitude and longitude in one cell", "lat lon, coordinates|coords|gps|latlon|latlng"),
    "name": Field(
        "text", "the facility's name", "name, facility|company|location|site|business name, facility|company|alias, ?"
    ),
    "timezone": Field("text", "time zone", "timezone|tz, time zone, utc|gmt|tz offset"),
    "address": Field("text", "street address, beside a town", "?|full address, street ?|address|name"),
    "phone": Field("text", "phone number", "?|contact phone ?|id"),
}

TOWN = {part: about for part, about in PLACE.items() if part not in ("name", "address", "phone")}

_OPENS = "opens|open|start|begin|earliest|early|from|ready|after|available"
_CLOSES = "closes|close|end|latest|late|to|until|by|due|deadline|before|cutoff"
_OF = "?|window|appt|arrival|tw"
TIMES = {
    "date": Field("when", "date, appointment or window", f"{_OF} ?|date|day, {_OF} date time, appt window"),
    "time": Field("when", "time of day or hours, beside a date", f"{_OF} time, time window, hours"),
    "opens": Field(
        "when",
        "the window's start",
        f"{_OF} {_OPENS} ?|date, {_OF} {_OPENS} date time, not before, no earlier than, ready|available first|from",
    ),
    "opens_time": Field("when", "the time of day of the window's start", f"{_OF} {_OPENS} time, time window {_OPENS}"),
    "closes": Field(
        "when",
        "the window's end",
        f"{_OF} {_CLOSES} ?|date, {_OF} {_CLOSES} date time, not after, no later than, nlt, "
        "ready|available last|latest|until|to|end",
    ),
    "closes_time": Field("when", "the time of day of the window's end", f"{_OF} {_CLOSES} time, time window {_CLOSES}"),
}
STOP = PLACE | TIMES
STOP |= {
    "service": Field("duration", "minutes at the stop", "service|dwell|handling ?|time|duration, duration, time at")
}
LATENESS = {
    "late_max": Field("duration", "the most minutes late, at a price", "max late|lateness, late max|limit|allowed"),
    "late_fixed": Field("number", "the price of being late at all", "late fee|fixed|penalty|charge|cost"),
    "late_per_hour": Field("number", "the price of each hour late", "late ?|fee|penalty|charge|cost per hours"),
}
STOP |= LATENESS | {
    "weight": Field("number", "the weight loaded or unloaded there", "weight"),
    "pallets": Field("number", "the pallets loaded or unloaded there", "pallets|pallet"),
    "reference": Field("text", "the stop's own number", "id, reference|po|confirmation|appt id, reference|po, ?"),
}

NOTES = Field("text", "free text", "notes|note|comments|comment|remarks|memo, ?|special instructions")
EQUIPMENT = "equipment|trailer ?|type|required, equipment id, equipment|trailer type id|1, truck|vehicle type"
PER = "mile|km|distance"
UNIT_COLUMNS = {
    "weight_unit": Field("text", "the unit of the row's weight", "weight|capacity|payload unit|uom, unit|uom"),
    "distance_unit": Field("text", "the unit of the row's distance", "distance unit|uom, unit|uom"),
    "rate_type": Field(
        "text", "what the row's rate is for", "rate|pay|price|charge type|basis|unit|uom|method|qualifier|per, per"
    ),
}
