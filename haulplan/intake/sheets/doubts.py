"""Headings of loads that mean one thing in one system and another in the next. The rest of the sheet decides."""

from collections.abc import Sequence

from haulplan.intake.cells.numbers import read_number
from haulplan.intake.report import BadValue
from haulplan.intake.sheets.headings import Column

_MOST_PER_MILE = 15


def reconsider(columns: Sequence[Column]) -> None:
    """Change or explain the fields that a heading alone leaves in doubt. A mapped column is left as it is."""
    held = {column.field: column for column in columns}
    for field, column in held.items():
        if column.is_mapped:
            continue
        if field == "quantity" and "quantity" in column.words:
            if held.keys() & {"weight", "pallets", "volume"}:
                column.field = None
                column.why_unused = 'beside a size it counts pieces. If it counts whole loads, head it "Load Count"'
            else:
                column.remark = "is read as a number of whole loads, not of pieces"
        elif field == "rate" and column.words == ("rate",) and "distance" in held and _is_per_mile(column):
            if "rate_per_distance" not in held:
                column.field = "rate_per_distance"
                column.remark = "is too small for a load's pay, and is read as a rate by distance"
        elif field == "revenue" and "total" not in column.words and "fuel_surcharge" in held and "rate" not in held:
            column.remark = f'is taken to include "{held["fuel_surcharge"].heading}". To add that, map it to rate'


def _is_per_mile(column: Column) -> bool:
    try:
        rates = [read_number(cell, "point") for cell in column.samples]
    except BadValue:
        return False
    return 0 < max(rates, default=0) < _MOST_PER_MILE
