"""Headings that mean one thing in one system and another in the next, and unused columns that may matter."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from haulplan.intake.cells.numbers import KILOGRAMS
from haulplan.intake.cells.shapes import is_duration
from haulplan.intake.options import Kind
from haulplan.intake.sheets.columns import Column, by_field
from haulplan.intake.sheets.fitting import basis_of, distance_unit_of, holds_times, weight_unit_of
from haulplan.intake.sheets.rounds import read_as_a_round
from haulplan.intake.sheets.shared_fields import TIMES

MOST_PER_MILE = 15
_EXPENSES = ("toll", "tolls", "profit", "margin", "expense", "expenses", "net", "gallons", "mpg", "cost", "costs")
_MONEY: tuple[str, ...] = (
    "rate",
    "pay",
    "price",
    "charge",
    "revenue",
    "amount",
    "fee",
    "fsc",
    "surcharge",
    "cost",
    "usd",
    "eur",
    "cpm",
)
_MONEY += ("linehaul", "cents", "gross", "lumper", "detention", "layover", "accessorials", "payout", "net")
_LISTED = 6
_DAY_MIN = 1440


def reconsider(columns: Sequence[Column], *, is_stop_list: bool) -> None:
    """Change or explain the fields of loads that a heading alone leaves in doubt. A mapped column is left as it is."""
    _unit_of_the_rate(columns)
    _times_as_counts(columns)
    if is_stop_list:
        read_as_a_round(columns)
    held = by_field(columns)
    for field, column in held.items():
        if column.is_mapped:
            continue
        if field == "quantity" and (column.has("quantity") or is_stop_list):
            _pieces_or_loads(column, held, is_stop_list)
        elif field == "fuel_surcharge" and not column.has("surcharge", "fsc", "percent"):
            _surcharge_or_expense(column, columns, held)
        elif field == "rate" and column.words == ("rate",) and held.keys().isdisjoint(_RATE_BASES):
            if "distance" in held and 0 < max(column.figures, default=0) < MOST_PER_MILE:
                column.field = "rate_per_distance"
                column.remark = "is too small for a load's pay, and is read as a rate by distance"
        elif "late_" in field and held.keys().isdisjoint(("late_max", "pickup.late_max", "delivery.late_max")):
            column.remark = 'lets a stop be late at that price. A column "Max Late" would limit by how much'
        elif field == "priority" and column.figures:
            column.remark = "is read with higher numbers first. If 1 is the most urgent, write high, normal and low"
        elif field == "priority":
            column.remark = "decides which loads are covered first when trucks are short"
    held = by_field(columns)
    total, surcharge = held.get("revenue"), held.get("fuel_surcharge")
    if surcharge and held.keys().isdisjoint(("revenue", "rate", "rate_per_distance")):
        surcharge.remark = "has no rate beside it to be added to, and is not used"
    if total and surcharge and "rate" not in held and not (total.is_mapped or total.has("total")):
        total.remark = f'is taken to include "{surcharge.heading}". To add that, map it to rate'


_RATE_BASES = ("rate_per_distance", "rate_type")


def _unit_of_the_rate(columns: Sequence[Column]) -> None:
    """A bare "UOM" just after a rate says what the rate is for, unless the rates are too large to be by weight."""
    for rate, unit in pairwise(columns):
        is_bare = unit.words in (("uom",), ("unit",), ("basis",), ("type",)) and not unit.is_mapped
        if rate.field in ("rate", "revenue") and is_bare and unit.most(basis_of):
            is_by_weight = min(rate.figures, default=0) < 10 * MOST_PER_MILE
            if "rate_type" not in by_field(columns) and (is_by_weight or not unit.most(weight_unit_of)):
                unit.field, unit.remark = "rate_type", f'is read as what "{rate.heading}" is for'


def _times_as_counts(columns: Sequence[Column]) -> None:
    """Routing data often counts from midnight. 480 is no time of day, and 28800 and 32400 are no days of Excel's."""
    parts = [(each, (each.field or "").rpartition(".")[2]) for each in columns if each.mostly("whole")]
    counts = [column for column, part in parts if part in TIMES]
    figures = [figure for column in counts for figure in column.figures]
    largest, has_zeros = (
        max(figures, default=0),
        any(str(c)[0] == "0" != str(c) for each in counts for c in each.samples),
    )
    unit = None
    if largest <= _DAY_MIN and not has_zeros and any(figure > 99 and figure % 100 > 59 for figure in figures):
        unit = "min"
    elif _DAY_MIN * 2 < largest <= _DAY_MIN * 60 and len(set(figures)) > 1 and not any(each % 60 for each in figures):
        unit = "s"
    for column in counts:
        column.unit = column.unit if column.unit in ("min", "s") else unit
        if column.unit:
            column.remark = f"is read as {'minutes' if column.unit == 'min' else 'seconds'} since midnight"
    for column in (each for each, part in parts if part == "service" and not each.unit and unit == "s"):
        column.unit, column.remark = "s", "is read as seconds, as the times beside it are"


def _pieces_or_loads(column: Column, held: dict[str, Column], is_stop_list: bool) -> None:
    if held.keys() & {"weight", "pallets", "volume"}:
        column.set_aside('beside a size it counts pieces. If it counts whole loads, head it "Load Count"')
    elif is_stop_list:
        column.field, column.remark = "weight", "is read as each stop's size, in the measure of the trucks' capacity"
    else:
        column.remark = "is read as a number of whole loads, not of pieces"


def _surcharge_or_expense(column: Column, columns: Sequence[Column], held: dict[str, Column]) -> None:
    """ "Fuel" is what the customer adds for it on an invoice, and what the truck burns in a dispatcher's accounts."""
    is_invoice = "rate" in held and (held["rate"].has("linehaul") or column.has("charge"))
    if not is_invoice or column.has("est", "estimated") or any(c.has(*_EXPENSES) and not c.field for c in columns):
        column.set_aside("it may be an expense")
        column.remark = "is read as an expense, and not added to pay. If it is a surcharge, map it to fuel_surcharge"


def _resemblance(kind: Kind, column: Column) -> str | None:
    is_figure = column.mostly("whole", "number")
    clock_words = ("hours", "hos", "eld", "clock", "clocks", "drive", "duty", "cycle", "shift", "break", "recap")
    if kind == "drivers" and column.has(*clock_words) and (column.most(is_duration) or column.has("recap")):
        return "a clock"
    is_timed = column.has("time", "date", "window", "appt", "duration", "hours", "min", "minutes")
    if holds_times(column) or (is_figure and is_timed and not column.has("per")):
        return "a time"
    if is_figure and (column.has("weight", "payload", "capacity", "mass", "gvw", "gvwr", "tare") or _weighs(column)):
        return "a weight"
    if column.has("uom") or column.most(lambda cell: weight_unit_of(cell) or distance_unit_of(cell)):
        return "a unit"
    has_signs = column.most(lambda cell: any(sign in str(cell) for sign in "$€£"))
    if (is_figure and (has_signs or column.has(*_MONEY))) or (column.has(*_MONEY) and column.most(basis_of)):
        return "pay"
    return None


def _weighs(column: Column) -> bool:
    return column.unit in KILOGRAMS or column.most(lambda cell: weight_unit_of(str(cell).lstrip("0123456789., ")))


def unused_lookalikes(kind: Kind, columns: Sequence[Column]) -> Iterator[str]:
    """A warning for each sort of unused column that could change the plan."""
    alike: dict[str, list[Column]] = {}
    for column in columns:
        if not column.field and not column.is_understood and (what := _resemblance(kind, column)):
            alike.setdefault(what, []).append(column)
    done = (each for each in columns if each.has("actual", "delivered") and each.has("delivery", "delivered"))
    if kind == "loads" and by_field(columns).keys().isdisjoint(("status", "delivered")):
        for column in [each for each in done if holds_times(each)][:1]:
            yield f"{column.example} suggests loads that are done. They are planned unless it is mapped to delivered"
    for what, found in alike.items():
        listed = ", ".join(column.example for column in found[:_LISTED])
        more = f" and {len(found) - _LISTED} more" if len(found) > _LISTED else ""
        look, be = ("look", "are") if found[1:] else ("looks", "is")
        yield f"{listed}{more} {look} like {what}, and {be} not used"
