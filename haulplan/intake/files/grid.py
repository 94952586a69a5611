"""A rectangle of cells, whatever file it came from."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta

from haulplan.intake import limits
from haulplan.intake.report import refuse

Cell = str | int | float | bool | date | datetime | time | timedelta
"""An empty cell is ""."""

_INVISIBLE = re.compile("[\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff]")


@dataclass
class Grid:
    source: str
    """The file's name and, in a workbook, the sheet's."""
    rows: list[tuple[int, list[Cell]]]
    """The rows that hold anything, each with the number that a spreadsheet shows beside it."""
    sheet: str | None = None
    delimiter: str | None = None


def tidy(cell: Cell) -> Cell:
    """A cell without stray spaces, invisible marks, or the wrapping that keeps Excel from eating zeros."""
    if not isinstance(cell, str):
        return int(cell) if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e15 else cell
    if not cell.isascii():
        cell = _INVISIBLE.sub("", unicodedata.normalize("NFC", cell))
    cell = " ".join(cell.split())
    if cell.startswith('="') and cell.endswith('"'):
        return cell[2:-1].strip()
    return cell[1:] if cell[:1] == "'" and cell[1:2] and cell[1] in "0123456789=+-@" else cell


def check_extent(source: str, rows: int, columns: int) -> None:
    for count, most, what in (
        (rows, limits.MAX_ROWS, "rows"),
        (columns, limits.MAX_COLUMNS, "columns"),
        (rows * columns, limits.MAX_CELLS, "cells"),
    ):
        if count > most:
            raise refuse(source, f"has more than the limit of {most:,} {what}. Delete what is not needed, or split it")


def numbered(source: str, rows: Iterable[Sequence[Cell]], first: int = 1) -> list[tuple[int, list[Cell]]]:
    """Tidy and number rows, dropping the empty ones and refusing a table past the limits."""
    kept: list[tuple[int, list[Cell]]] = []
    width = 0
    for number, row in enumerate(rows, first):
        end = len(row)
        while end and row[end - 1] == "":
            end -= 1
        width = max(width, end)
        check_extent(source, number, width)
        cells = [tidy(cell) for cell in row[:end]]
        while cells and cells[-1] == "":
            cells.pop()
        if any(isinstance(cell, str) and len(cell) > limits.MAX_CELL_CHARACTERS for cell in cells):
            raise refuse(source, f"has a cell of more than {limits.MAX_CELL_CHARACTERS:,} characters", row=number)
        if cells:
            kept.append((number, cells))
    return kept
