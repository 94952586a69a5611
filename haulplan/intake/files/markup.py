"""The "Excel" files of many web systems: an HTML table, or Excel 2003's XML, under an .xls name."""

from html.parser import HTMLParser

from haulplan.intake import limits
from haulplan.intake.files.grid import Cell, Grid, check_extent, numbered
from haulplan.intake.report import refuse


class _Tables(HTMLParser):
    def __init__(self, source: str) -> None:
        super().__init__()
        self.source = source
        self.tables: list[list[list[Cell]]] = []
        self._cell: list[str] | None = None
        self._span = 1

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "br":
            self.handle_data(" ")
        elif tag == "table":
            self._close_cell()
            self.tables.append([])
        elif tag in ("tr", "row") and self.tables:
            self._close_cell()
            self.tables[-1].append([])
            check_extent(self.source, len(self.tables[-1]), 1)
        elif tag in ("td", "th", "cell") and self.tables and self.tables[-1]:
            self._close_cell()
            counts = {name: min(int(n), limits.MAX_COLUMNS) for name, n in attrs if n and n.isdecimal() and len(n) < 9}
            row = self.tables[-1][-1]
            row += [""] * (counts.get("ss:index", 0) - 1 - len(row))
            check_extent(self.source, len(self.tables[-1]), len(row))
            self._cell, self._span = [], counts.get("colspan", 1)

    def handle_endtag(self, tag: str) -> None:
        if tag in ("td", "th", "cell", "tr", "row", "table"):
            self._close_cell()

    def handle_data(self, data: str) -> None:
        if self._cell is not None:
            self._cell.append(data)

    def _close_cell(self) -> None:
        if self._cell is not None:
            self.tables[-1][-1] += ["".join(self._cell), *[""] * (self._span - 1)]
            self._cell = None


def read_markup(text: str, source: str) -> list[Grid]:
    parser = _Tables(source)
    parser.feed(text)
    tables = [table for table in parser.tables if table]
    if not tables:
        raise refuse(source, "is a web page or XML with no table in it. Save the data as CSV, Excel or JSON")
    if len(tables) > limits.MAX_SHEETS:
        raise refuse(source, f"has more than the limit of {limits.MAX_SHEETS} tables")
    if len(tables) == 1:
        return [Grid(source, numbered(source, tables[0]))]
    return [Grid(f"{source} [table {n}]", numbered(source, rows), f"table {n}") for n, rows in enumerate(tables, 1)]
