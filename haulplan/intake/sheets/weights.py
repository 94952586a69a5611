"""Weights: the unit of those that name none, and a load's size from those of its stops."""

import re
from collections.abc import Iterator, Sequence

from haulplan.intake.cells import numbers
from haulplan.intake.report import Choice
from haulplan.intake.sheets.columns import Column
from haulplan.intake.sheets.fitting import weight_unit_of
from haulplan.intake.sheets.revision import Revision
from haulplan.intake.sheets.row import Row, Sheet
from haulplan.places.countries import COUNTRIES

_NAMES = {"lb": "pounds", "kg": "kilograms", "ton": "short tons", "t": "tonnes"}
# No truckload weighs so few pounds or kilograms, and no truck holds so many tons.
_MOST_TONS, _LEAST_POUNDS = 60, 1_000


def _columns(sheet: Sheet) -> Iterator[Column]:
    return (column for column in sheet.table.columns if (column.field or "").rpartition(".")[2] == "weight")


def _stated(sheet: Sheet, column: Column) -> set[str]:
    if column.unit in numbers.KILOGRAMS:
        return {str(column.unit)}
    beside = sheet.column("weight_unit")
    words = beside.samples if beside else [re.sub(r"[\d.,' ]", "", str(cell)) for cell in column.samples]
    return set(filter(None, map(weight_unit_of, words)))


def settle_weights(sheets: Sequence[Sheet], stored_capacity: float) -> None:
    """Give each sheet the unit of its bare weights, and ask where a wrong one could overload a truck."""
    columns = [(sheet, column, _stated(sheet, column)) for sheet in sheets for column in _columns(sheet)]
    for sheet in sheets:
        is_abroad = sheet.country not in (None, "US", "CA")
        is_at_home = sheet.country in ("US", "CA") and not sheet.options.distance_unit
        is_metric = is_abroad or (sheet.distance_unit == "km" and not is_at_home)
        sheet.weight_unit = sheet.options.weight_unit or ("kg" if is_metric else "lb")
    for sheet, column, stated in columns:
        if column.unit not in numbers.KILOGRAMS and not sheet.options.weight_unit:
            sheet.other_weight_units |= stated - {sheet.weight_unit}
        if sheet.table.is_unreadable or stated or not column.figures or sheet.options.weight_unit:
            continue
        is_load = sheet.table.kind == "loads"
        across = [each for each in columns if each[0].table.kind != sheet.table.kind]
        units = {unit for _, _, named in across for unit in named}
        largest = max((figure for _, other, _ in across for figure in other.figures), default=0)
        is_large = largest >= _LEAST_POUNDS or bool(units & {"t", "ton"}) or (is_load and stored_capacity > 0)
        unsafe = {"kg", "t"} if is_load and sheet.weight_unit == "lb" else set()
        unsafe = {"lb", "ton"} if not is_load and sheet.weight_unit == "kg" else unsafe
        if max(column.figures) <= _MOST_TONS and is_large and not (is_load and _holds_parts(sheet)):
            _ask(sheet, column, "names no unit, and looks like tons beside the other weights")
        elif units & unsafe:
            _ask(
                sheet, column, f"names no unit, and the {'trucks' if is_load else 'loads'} are in {min(units & unsafe)}"
            )
        else:
            where = (
                f", as in {COUNTRIES[sheet.country]}" if sheet.country in COUNTRIES and sheet.country != "US" else ""
            )
            unit = _NAMES[sheet.weight_unit]
            sheet.guess(f"{column.example} names no unit, and is read as {unit}{where} (--weight-unit)")


def _holds_parts(sheet: Sheet) -> bool:
    return sheet.table.is_stop_list or sheet.has("shared")


def _ask(sheet: Sheet, column: Column, doubt: str) -> None:
    choices = (
        Choice(name, {"columns": {sheet.table.kind: {column.heading: f"{column.field}:{unit}"}}})
        for unit, name in _NAMES.items()
    )
    sheet.table.ask(column, f"{doubt}. A wrong guess could overload a truck. Which is it?", tuple(choices))


def read_weight(row: Row, field: str) -> float | None:
    """In pounds for a fleet that counts miles, and else in kilograms."""
    sheet = row.sheet
    if field not in sheet.positions or row.cell(field) is None:
        return None
    wanted, named = "lb" if sheet.distance_unit == "mi" else "kg", sheet.unit(field) or ""
    own = row.coded("weight_unit", weight_unit_of, "a unit of weight such as lb, kg or t")
    unit = own or (named if named in numbers.KILOGRAMS else sheet.weight_unit)
    is_bare = row.cell("weight_unit") is None and named not in numbers.KILOGRAMS and str(row.cell(field))[-1:].isdigit()
    if is_bare and sheet.other_weight_units and str(row.cell(field)).strip("0.,"):
        doubt = f"names no unit, and other rows are in {min(sheet.other_weight_units)}"
        row.blame(field, f"{doubt}. Add its unit, or give that of such rows with --weight-unit", "weight_unit")
    # Outside the US and Canada a ton is a tonne.
    scale = numbers.KILOGRAMS | {"ton": 1000.0} if sheet.country not in (None, "US", "CA") else numbers.KILOGRAMS
    weight = row.read(field, numbers.read_measure, sheet.style.decimal, scale, unit, wanted)
    if weight and unit != wanted and sheet.is_first(f"{field} in {unit}"):
        sheet.guess(f'"{sheet.heading(field)}" is in {unit}, so {row.cell(field)} is {weight:,.0f} {wanted}')
    return weight


def revise_size(revision: Revision, key: str) -> None:
    """A load's `size` or a driver's `capacity`, from the columns that belong to no stop."""
    row, size = revision.row, revision.part(key)
    size.take("weight", lambda field: read_weight(row, field))
    size.take("pallets", row.number_in)
    size.take("volume", row.number_in)
    revision.set(key, size.record)


def most_aboard(row: Row, measure: str, amounts: Sequence[tuple[float | None, bool]]) -> float | None:
    """A load's size from what each stop gives, with whether it is a drop. Where they disagree, the larger."""
    given = [(amount, is_drop) for amount, is_drop in amounts if amount]
    if len(given) < 2:
        return given[0][0] if given else None
    on, off = (sum(amount for amount, is_drop in given if is_drop == side) for side in (False, True))
    listed = ", ".join(f"{'-' if is_drop else '+'}{amount:,g}" for amount, is_drop in given)
    if len({amount for amount, _ in given}) == 1 and on and off and on != off:
        text = f"every stop gives {given[0][0]:,g} for the {measure} ({listed}), which is read as the whole load's"
        row.note(text, "sizes that are repeated", "guess")
        return given[0][0]
    aboard = peak = 0.0
    for amount, is_drop in given:
        aboard += -amount if is_drop else amount
        peak = max(peak, aboard)
    if on and off and abs(on - off) > 0.01 * on:
        text = f"the stops disagree on the {measure} ({listed}), and the larger sum, {max(on, off):,g}, is used"
        row.note(text, "loads whose stops disagree", "warning")
        return max(on, off)
    most = peak if on and off else max(on, off)
    if len(given) > 2 or not (on and off):
        row.note(f"the most aboard counts as its {measure}: {listed} make {most:,g}", "sizes added up", "guess")
    return most
