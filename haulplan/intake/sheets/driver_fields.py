"""The fields of a driver that belong to neither the start nor the home."""

from haulplan.intake.sheets.shared_fields import EQUIPMENT, NOTES, PER, UNIT_COLUMNS, Field

_COUNTED = {"drive": "driving", "shift": "the shift", "break": "driving before a break", "cycle": "the cycle"}
# `clock_columns` knows these by the parts of their headings.
_CLOCKS = {
    f"{who}{clock}_{sense}": Field("duration", f"{whose}: time {sense} of {counted}", "")
    for who, whose in (("", "ELD"), ("co_", "the co-driver's ELD"))
    for sense in ("left", "used")
    for clock, counted in _COUNTED.items()
}

DRIVER_FIELDS = {
    "id": Field(
        "text", "the driver's id", "driver id, id, truck|tractor|unit|vehicle|van|lorry id|?, driver, employee id"
    ),
    "name": Field("text", "name", "?|driver|full name, driver"),
    "first_name": Field("text", "with `last_name`, in place of `name`", "?|driver first name"),
    "last_name": Field("text", "family name", "?|driver last name, surname"),
    "available_from": Field(
        "when",
        "when the driver is free",
        "available from ?|date, available|ready|start|pta|empty|from ?|date, available|ready|start|pta date time, "
        "next|earliest available, shift|work start ?|time, shift|working ?|hours, date",
    ),
    "available_from_time": Field(
        "when", "its time of day", "available|ready|start|pta|empty time, available from time, time"
    ),
    "available_until": Field(
        "when",
        "when the driver must be home",
        "available until|to ?|date, home|return|back by|date, due home|back, until|end|return|to ?|date, "
        "home time ?|date, hometime, shift|work end ?|time",
    ),
    "available_until_time": Field("when", "its time of day", "end|return|until time, available until|to time"),
    "equipment": Field("text", "equipment codes", f"{EQUIPMENT}, capabilities, type"),
    "endorsements": Field("text", "other capabilities", "endorsements|endorsement|capabilities|skills"),
    "hazmat": Field("flag", "has a hazmat endorsement", "hazmat|haz ?|endorsement|certified"),
    "team": Field("flag", "two drivers take turns", "?|is team ?|driver|drivers, solo team"),
    "co_driver": Field("text", "a second driver, who makes a team", "co|second|partner driver ?|name|id, codriver"),
    "rules": Field(
        "rules", "70/8, 60/7, Canada 1 or 2, EU, none or an id", "?|hos|hours|cycle rules|ruleset|rule, cycle"
    ),
    **_CLOCKS,
    "per_distance": Field(
        "number",
        "cost of a mile or kilometre",
        f"?|loaded ?|cost|rate|pay per {PER}, ?|loaded cost|rate|pay {PER}, ?|loaded cpm|rate, mileage|pay rate, "
        "mileage pay",
    ),
    "per_distance_empty": Field(
        "number",
        "the same when empty",
        f"empty|deadhead ?|cost|rate|pay per {PER}, empty|deadhead cost|rate|pay {PER}, empty|deadhead cpm|rate",
    ),
    "per_hour": Field("number", "cost of an hour", "?|cost|rate|pay per hours, hourly ?|rate|pay|cost, rate hours"),
    "per_load": Field("number", "pay for each load", "?|cost|rate|pay per load"),
    "fixed": Field("number", "cost of using the driver at all", "fixed ?|cost, dispatch cost"),
    "weight": Field(
        "number", "the most weight aboard", "max|capacity weight, ?|max|load|vehicle|truck capacity, ?|max payload"
    ),
    "pallets": Field("number", "the most pallets aboard", "max|capacity pallets|pallet, pallets"),
    "volume": Field("number", "the most volume aboard", "max|capacity volume|cube"),
    "max_distance": Field("number", "the longest route", f"max {PER}"),
    "max_duration": Field(
        "duration", "the longest time out", "max ?|tour duration|hours|days ?|out, ?|max working hours"
    ),
    "max_loads": Field("number", "the most loads", "max loads"),
    "count": Field("number", "that many identical drivers", "count|trucks|drivers|quantity"),
    "min_used": Field("number", "at least this many get a route", "min used"),
    "aboard": Field("text", "ids of loads aboard", "?|load|loads aboard|onboard"),
    "committed": Field("text", "ids of loads picked up next", "committed ?|load|loads"),
    "status": Field(
        "text", "an inactive driver is not planned", "?|driver|employment|truck|vehicle status, available, duty status"
    ),
    "notes": NOTES,
    **UNIT_COLUMNS,
    "truck": Field("text", "the truck, by which loads may name the driver", "truck|tractor|unit|vehicle ?|id"),
    "active": Field("flag", "not planned if no", "?|is active|available|enabled|working, in service"),
    "inactive": Field(
        "flag",
        "not planned if yes",
        "?|is inactive|deactivated|unavailable|disabled|terminated|suspended|sick, "
        "out of service, on leave|vacation, in shop",
    ),
    "on_duty": Field("duration", "a log's time on duty, apart from driving", ""),
    "hours_left": Field("duration", "time left today, for both driving and the shift", ""),
    "clocks_at": Field(
        "when",
        "when the clocks were read",
        "?|clocks|hos|hours as of, ?|last|clocks|hos updated|update|read ?|date|time, calculated on, "
        "?|last eld|hos sync",
    ),
    "off_duty": Field("duration", "how long off duty already", "off duty for|min|duration, rest so far, rested"),
    "recap": Field("text", "hours that come back at each of the next midnights: 8:30; 10; 0", "recap|recaps ?|hours"),
    "split_sleeper": Field("flag", "may split rests", "split sleeper ?|berth"),
    "split_rest": Field("duration", "the first period of a split rest, already taken", "split rest ?|taken"),
    "split_rest_ended": Field("when", "when it ended", "split rest end|ended"),
    "split_rest_berth": Field("flag", "whether it was in the berth", "split rest ?|in berth"),
    "split_rest_driven": Field("duration", "driving since it ended", "driven since split ?|rest"),
    "pre_trip": Field("duration", "the daily inspection", "pre trip ?|inspection|time, pretrip|inspection ?|time"),
    "time_off": Field(
        "text",
        'dates, "Sat-Sun" or "Fri 18:00 - Mon 06:00"',
        "time|days|day off, home time|days, hometime, vacation|pto",
    ),
    "time_off_from": Field("text", "the start of time off", "time off from|start, off from, vacation|pto from|start"),
    "time_off_until": Field("text", "its end", "time off to|until|end, off to|until, vacation|pto to|until|end"),
    "time_off_at": Field("text", "where: a place, home or anywhere", "time off at|location|place, off location"),
    "reserved": Field("text", "ids of loads that stay with the driver", "reserved ?|load|loads"),
    "max_deadhead": Field("number", "the longest empty leg to a pickup", "max deadhead|empty"),
    "avoids": Field("text", "states or countries with no stop", "avoids|avoid ?|state|states|areas, excluded states"),
    "per_stop": Field("number", "pay for each stop after the pickup", "?|cost|rate|pay per stop, stop pay"),
    "revenue_share": Field(
        "number", "the driver's share of revenue", "revenue share ?|percent, ?|pay|rate|revenue|load|gross percent"
    ),
    "rests_paid": Field("flag", "whether hourly pay runs through rests", "rests|rest paid"),
}
