"""Whether a column's cells bear out a field that its heading suggests, and what they suggest by themselves."""

import re

from haulplan.intake.cells.equipment import KNOWN, read_equipment
from haulplan.intake.cells.numbers import KILOGRAMS, KILOMETRES, UNITS, read_flag
from haulplan.intake.cells.shapes import Shape
from haulplan.intake.files.grid import Cell
from haulplan.intake.options import Kind
from haulplan.intake.report import BadValue
from haulplan.intake.sheets.columns import Column
from haulplan.intake.sheets.fields import field_named
from haulplan.intake.sheets.statuses import meaning_of
from haulplan.places import zone_named
from haulplan.places.abroad import cities_named
from haulplan.places.countries import country_code

_WEIGHT_LETTERS = {"l": "lb", "k": "kg"}  # as EDI has them
_BASES = {
    "flat": r"flat|fix|lump|all ?in|total|(per )?(load|trip)$|^fr?$",
    "percent": r"percent|%|share",
    "pallet": r"pallet|skid|plt",
    "mi": r"mile|\b(r?pm|cpm|mi|m)$",
    "km": r"km|kilomet",
    "h": r"hour|\bhr",
}


def weight_unit_of(cell: Cell) -> str | None:
    word = str(cell).lower().strip(" .")
    unit = "t" if word.startswith("metric") else _WEIGHT_LETTERS.get(word) or UNITS.get(word)
    return unit if unit in KILOGRAMS else None


def distance_unit_of(cell: Cell) -> str | None:
    return unit if (unit := UNITS.get(str(cell).lower().strip(" ."))) in KILOMETRES else None


def basis_of(cell: Cell) -> str | None:
    """What a rate is for: "flat", "percent", "pallet", or a unit of distance, weight or time."""
    text = " ".join(re.findall(r"[a-z%]+", str(cell).lower()))
    basis = next((basis for basis, pattern in _BASES.items() if re.search(pattern, text)), None)
    return basis or weight_unit_of(text.removeprefix("per").strip())


def _is_flag(cell: Cell) -> bool:
    try:
        read_flag(cell)
    except BadValue:
        return False
    return True


def is_equipment(cell: Cell) -> bool:
    return bool(KNOWN.intersection(read_equipment(cell, {})))


def holds_places(column: Column) -> bool:
    if column.mostly("place", "point"):
        return True
    return column.mostly("words", "state") and column.most(lambda cell: cities_named(str(cell)[:100]))


def holds_times(column: Column) -> bool:
    """A bare whole number is a ZIP code or an id, unless it is Unix time."""
    is_unix = column.most(lambda cell: re.fullmatch(r"1[5-9]\d{8}(\d{3})?|[4-6]\d{4}[.,]\d+", str(cell)))
    return is_unix or column.mostly("date", "time")


def may_hold(kind: Kind, name: str, column: Column, rivals: set[str]) -> bool:
    """For a heading that names the field. A few bad cells must not hide a column, so only plain contradiction counts.

    `rivals` are the kinds of value of all the heading's fields: "Pickup" may be a place or a date.
    """
    about, part = field_named(kind, name), name.rpartition(".")[2]
    if about is None or not column.samples:
        return about is not None
    if {"flag", "when"} <= rivals and column.shapes["date"] + column.shapes["time"]:
        return about.holds == "when"  # "Available" with a date for some drivers, and Yes or No for others
    if about.holds == "flag":
        return any(map(_is_flag, column.samples)) or (part == "team" and column.most(is_solo_or_team))
    if (
        name.endswith((".name", ".reference"))
        and len(column.words) == 1
        and not column.has("name", "reference", "po", "id")
    ):
        # A second "Pickup" beside "Origin" is a firm or a number.
        return column.mostly("whole") == (part == "reference") and not column.mostly("date", "time", "flag")
    if part == "state" and not column.mostly("state") and bears_out(kind, "status", column):
        return False
    if column.mostly("flag") and part not in ("notes", "status", "country", "state", "hazmat"):
        return False
    if about.holds == "rules":
        return not column.mostly("whole", "number", "time") or column.has("rules", "ruleset", "rule")
    if part in ("weight_unit", "distance_unit", "rate_type") and len(column.words) == 1:
        return bears_out(kind, name, column)
    if name in ("equipment", "stop_type", "status"):
        return _may_hold_codes(kind, name, column)
    if name == "time_off" and column.has("home", "hometime"):
        return not column.most(lambda cell: re.search(r"\d[-/.]\d", str(cell)))  # a date is when to be home
    if column.has("picks", "drops"):
        return not column.mostly("whole")  # they may be counts
    if part == "place" and "id" in column.words and not re.search(r"(?i)id\b|code", column.heading):
        return False  # "PU #" is the shipper's number for the pickup
    if name == "available_until" and column.has("home", "hometime"):
        return column.most(lambda cell: re.search(r"\d[-/.]\d|\d{4}", str(cell)))
    if "when" in rivals and "text" in rivals:
        return holds_times(column) == (about.holds == "when") and (part != "place" or not column.mostly("number"))
    if column.words in (("shift",), ("working",), ("hours", "shift"), ("hours", "working")) and about.holds == "when":
        return column.mostly("time", "date")
    if about.holds == "text":
        return part not in ("place", "city", "lane", "zip") or not column.mostly("date", "time", "phone")
    return not column.mostly("place", "state")


def is_solo_or_team(cell: Cell) -> bool:
    return str(cell).lower() in ("solo", "single", "team")


def _may_hold_codes(kind: Kind, name: str, column: Column) -> bool:
    """ "Trailer" and "Truck" may as well be unit numbers, and "Type" anything."""
    if name == "status":
        return column.has("status") or bears_out(kind, name, column)
    if name == "stop_type":
        return column.has("stop") or any(re.match(r"pick|pu$|p$|depot", str(c).lower()) for c in column.samples)
    words = tuple(word for word in column.words if word not in ("order", "load", "shipment", "trip"))
    is_vague = words in (("trailer",), ("truck",), ("mode",), ("type",), ("equipment", "id"))
    return not is_vague or 2 * sum(map(is_equipment, column.samples)) >= len(column.samples)


def bears_out(kind: Kind, name: str, column: Column) -> bool:
    """For a heading that only hints at the field: the cells must look like it."""
    about, part = field_named(kind, name), name.rpartition(".")[2]
    if about is None:
        return False
    if about.holds == "when":
        return holds_times(column)
    if about.holds == "degrees":
        return column.mostly("number")
    if about.holds == "number":
        return part in _FIGURES and column.mostly("whole", "number")
    if about.holds == "duration":
        return part in ("service", "minutes") and column.mostly("whole", "number", "time")
    if name == "id":
        return len(set(column.samples)) == len(column.samples) and column.mostly("code", "whole") and column.has("id")
    if name == "status":
        return column.most(lambda cell: len(str(cell)) > 3 and meaning_of(kind, str(cell)))
    if part in ("name", "customer"):
        return name != "name" and column.has("name") and column.mostly("words")
    if part in _CELL_TESTS:
        return column.most(_CELL_TESTS[part])
    if part == "place":
        return holds_places(column)
    return part in _SHAPES and column.mostly(*_SHAPES[part])


_FIGURES = frozenset(("rate", "revenue", "weight", "pallets", "volume", "distance", "per_distance"))
_SHAPES: dict[str, tuple[Shape, ...]] = {
    "city": ("words", "place", "state"),
    "state": ("state",),
    "zip": ("whole", "code"),
    "point": ("point",),
    "phone": ("phone",),
    "address": ("words",),
}
_CELL_TESTS = {
    "equipment": is_equipment,
    "weight_unit": weight_unit_of,
    "distance_unit": distance_unit_of,
    "rate_type": basis_of,
    "timezone": lambda cell: zone_named(str(cell)),
    "country": lambda cell: country_code(str(cell)),
}


def told_by_cells(kind: Kind, column: Column) -> list[str]:
    """The fields whose values are so much their own that a column needs no heading to hold them."""
    if kind not in ("loads", "drivers") or not column.most(lambda cell: isinstance(cell, str) and len(cell) > 1):
        return []
    names = [name for name in ("weight_unit", "status") if bears_out(kind, name, column)]
    if column.most(lambda cell: re.match(r"(?i)flat( rate)?$|per[ _-]?(mile|km|ton|cwt|load|hour)", str(cell))):
        names.append("rate_type")
    elif column.most(lambda cell: len(str(cell)) > 2 and is_equipment(cell)) and not column.has("commodity", "goods"):
        names.append("equipment")
    return names
