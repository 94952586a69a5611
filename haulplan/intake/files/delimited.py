"""CSV with any of the usual delimiters."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator

from haulplan.intake.files.grid import Grid, numbered
from haulplan.intake.report import refuse

_DELIMITERS = "\t;|,"
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t ]*(?:\r\n?|\n)', re.IGNORECASE)


def read_delimited(text: str, source: str) -> Grid:
    if declared := _DECLARED.match(text):
        delimiter, text = declared[1], text[declared.end() :]
    else:
        delimiter = max(_DELIMITERS, key=lambda candidate: _regularity(text[:20_000], candidate))
    return Grid(source, numbered(source, _rows(text, delimiter, source)), delimiter=delimiter)


def _reader(text: str, delimiter: str) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)


def _regularity(sample: str, delimiter: str) -> tuple[int, int]:
    """How many rows split into the same number of cells, and that number.

    csv.Sniffer is not used: a title above the header, or "Reno, NV" in every row, misleads it.
    """
    widths = Counter(len(row) for row in _reader(sample, delimiter) if len(row) > 1)
    # The header splits only at the true delimiter, while decimal commas split the data rows alone.
    splitting = sum(widths.values())
    return splitting, max(widths, key=widths.__getitem__, default=0)


def _rows(text: str, delimiter: str, source: str) -> Iterator[list[str]]:
    number, width = 0, 0
    unclosed = "has a quotation mark that is never closed, which swallows the rows after it"
    try:
        for number, row in enumerate(_reader(text, delimiter), 1):
            width = max(width, len(row))
            if len(row) < width and any("\n" in cell and cell.count(delimiter) >= width - 1 for cell in row):
                raise refuse(source, unclosed, row=number)
            yield row
    except csv.Error:
        raise refuse(source, f"has a very long cell, or {unclosed}", row=number + 1) from None
