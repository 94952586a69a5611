"""Tables as CSV and Excel. In both, text that starts like a formula stays text."""

import csv
import io
from collections.abc import Mapping
from datetime import datetime

from haulplan.exports.tables import Table, Value

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")
_LONGEST_CELL, _WIDEST_COLUMN = 32_767, 60


def as_csv(table: Table) -> bytes:
    """UTF-8 with a byte-order mark, without which Excel reads it in the local code page."""
    text = io.StringIO()
    csv.writer(text).writerows([_csv_cell(value) for value in row] for row in table)
    return text.getvalue().encode("utf-8-sig")


def _csv_cell(value: Value) -> Value:
    if isinstance(value, datetime):
        return f"{value:%Y-%m-%d %H:%M}"
    if isinstance(value, str) and (value.startswith(_FORMULA_STARTS) or value.lstrip().startswith(_FORMULA_STARTS)):
        # CSV has no types. A leading apostrophe is how a spreadsheet is told that a cell is text.
        return "'" + value
    return value


def as_workbook(tables: Mapping[str, Table]) -> bytes:
    import xlsxwriter

    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True, "remove_timezone": True}) as book:
        heading = book.add_format({"bold": True, "bg_color": "#E8ECF1", "bottom": 1})
        moment = book.add_format({"num_format": "yyyy-mm-dd hh:mm", "align": "left"})
        for name, table in tables.items():
            sheet = book.add_worksheet(name)
            for row, values in enumerate(table):
                for column, value in enumerate(values):
                    if isinstance(value, str):
                        sheet.write_string(row, column, value[:_LONGEST_CELL], None if row else heading)
                    elif isinstance(value, datetime):
                        sheet.write_datetime(row, column, value, moment)
                    elif value is not None:
                        sheet.write_number(row, column, value)
            for column, cells in enumerate(zip(*table[:200], strict=True)):
                width = max(len(str(_csv_cell(value) or "")) for value in cells)
                sheet.set_column(column, column, min(_WIDEST_COLUMN, width + 4))
            sheet.freeze_panes(1, 0)
            sheet.autofilter(0, 0, len(table) - 1, len(table[0]) - 1)
    return file.getvalue()
