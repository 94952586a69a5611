"""Excel's .xlsx workbooks, measured before they are opened."""

import io
import re
import zipfile
from functools import lru_cache
from typing import IO

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from haulplan.intake import limits
from haulplan.intake.files.grid import Grid, check_extent, numbered
from haulplan.intake.report import IntakeError, Notes, refuse, shown

_ROW_OR_CELL = re.compile(rb"<(?:\w+:)?(row|c)(?=[\s/>])([^<>]*)>")
_ADDRESS = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]*)(\d*)""")


def read_workbook(data: bytes, source: str, notes: Notes, most_unpacked: int) -> list[Grid]:
    try:
        _measure(data, source, notes, most_unpacked)
        return _grids(CalamineWorkbook.from_filelike(io.BytesIO(data)), source, notes)
    except (IntakeError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # the native reader meets some damage with a panic, which is no Exception
        raise refuse(source, f"is not a workbook that can be read, or is damaged ({shown(error)})") from None


def _measure(data: bytes, source: str, notes: Notes, most_unpacked: int) -> None:
    """Refuse a small file that would be huge in memory: the reader lays a sheet out as one full rectangle."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts, names = archive.infolist(), set(archive.namelist())
        if sum(part.file_size for part in parts) > most_unpacked:
            raise refuse(source, f"unpacks to more than the limit of {most_unpacked:,} bytes")
        # The size of an .ods or .xlsb sheet cannot be told this way.
        if "xl/workbook.xml" not in names or names & {"content.xml", "xl/workbook.bin"}:
            raise refuse(source, "is a ZIP archive but not an .xlsx workbook. Save the data as .xlsx or CSV")
        for part in parts:
            # zipfile stops at the declared size and checks the sum, so a part that understates its size fails here.
            with archive.open(part) as stream:
                _measure_part(stream, source, notes)


def _measure_part(stream: IO[bytes], source: str, notes: Notes) -> None:
    row = column = rows = columns = 0
    unread = b""
    while chunk := stream.read(2**20):
        whole, _, rest = (unread + chunk).rpartition(b">")
        unread = rest[-(2**20) :]
        for tag, attributes in _ROW_OR_CELL.findall(whole + b">"):
            letters, digits = found.groups() if (found := _ADDRESS.search(attributes)) else (b"", b"")
            row = int(digits[:12]) if digits else row + (tag == b"row")
            column = 0 if tag == b"row" else _column_number(letters[:8]) if letters else column + 1
            if b't="e"' in attributes:
                where = shown((letters + digits).decode())
                notes.add(f"{source}: cell {where} has a formula's error, and is read as empty", "cells with errors")
            # A cell that is only formatted closes itself, and takes no room.
            if tag == b"c" and not attributes.endswith(b"/") and (row > rows or column > columns):
                rows, columns = max(rows, row), max(columns, column)
                check_extent(source, rows, columns)


@lru_cache(maxsize=1_000)
def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters.upper())))


def _grids(book: CalamineWorkbook, source: str, notes: Notes) -> list[Grid]:
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    if len(sheets) > limits.MAX_SHEETS:
        raise refuse(source, f"has more than the limit of {limits.MAX_SHEETS} sheets")
    grids = []
    for about in sheets:
        name = f"{source} [{about.name}]"
        if about.visible != SheetVisibleEnum.Visible:
            notes.add(f"{name} is hidden and was not read")
            continue
        sheet = book.get_sheet_by_name(about.name)
        if sheet.start is None:
            continue
        check_extent(name, sheet.height, sheet.width)
        top, left = sheet.start
        cells = sheet.to_python()
        # A cell merged down a column, such as a load's number beside its stops, belongs to each of its rows.
        for (first, column), (last, last_column) in sheet.merged_cell_ranges or []:
            if column == last_column and first >= top and 0 <= column - left < sheet.width:
                for row in cells[first - top + 1 : last - top + 1]:
                    row[column - left] = cells[first - top][column - left]
        grids.append(Grid(name, numbered(name, cells, top + 1), about.name))
    return grids
