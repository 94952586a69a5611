"""Excel 97-2003 workbooks.

They are read with xlrd, in Python, because a damaged one can make the native reader of .xlsx abort the process.
"""

import io
from datetime import timedelta
from typing import Any

import xlrd

from haulplan.intake import limits
from haulplan.intake.files.grid import Cell, Grid, numbered
from haulplan.intake.report import IntakeError, Notes, refuse, shown


def read_old_workbook(data: bytes, source: str, notes: Notes) -> list[Grid]:
    # An .xlsx file with a password is wrapped in the same container as an .xls file.
    if "EncryptedPackage".encode("utf-16-le") in data:
        raise refuse(source, "is protected by a password. Save a copy without one")
    try:
        book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), on_demand=True, ragged_rows=True)
        if book.nsheets > limits.MAX_SHEETS:
            raise refuse(source, f"has more than the limit of {limits.MAX_SHEETS} sheets")
        grids = []
        for index in range(book.nsheets):
            sheet = book.sheet_by_index(index)
            name = f"{source} [{shown(sheet.name)}]"
            if sheet.visibility:
                notes.add(f"{name} is hidden and was not read")
            else:
                rows = ([_value(cell, book.datemode) for cell in row] for row in sheet.get_rows())
                grids.append(Grid(name, numbered(name, rows), sheet.name))
            book.unload_sheet(index)
        return grids
    except IntakeError:
        raise
    except Exception as error:  # xlrd meets damage with whatever error comes first
        raise refuse(source, f"is not a workbook that can be read, or is damaged ({shown(error)})") from None


def _value(cell: Any, date_mode: int) -> Cell:
    value: Cell = cell.value
    if cell.ctype == xlrd.XL_CELL_DATE and 0 <= cell.value < 200_000:
        # The first days of Excel's calendar are how it keeps times of day and durations.
        value = (
            timedelta(seconds=round(cell.value * 86_400))
            if cell.value < 60
            else xlrd.xldate_as_datetime(cell.value, date_mode)
        )
    elif cell.ctype == xlrd.XL_CELL_ERROR:
        value = xlrd.error_text_from_code[cell.value]
    return value
