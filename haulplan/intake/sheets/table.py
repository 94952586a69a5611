"""Find a grid's header, tell what kind of records it holds, and set aside the rows that are not records."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from haulplan.intake.cells.numbers import UNITS
from haulplan.intake.files.grid import Cell, Grid
from haulplan.intake.options import ImportOptions, Kind
from haulplan.intake.report import Notes, shown
from haulplan.intake.sheets.doubts import reconsider
from haulplan.intake.sheets.fields import field_named
from haulplan.intake.sheets.headings import Column, is_known, recognise

Rows = list[tuple[int, list[Cell]]]

_HEADER_WITHIN, _SAMPLES = 30, 12
_NAME_HINTS: dict[Kind, str] = {
    "loads": r"load|order|shipment|tender|freight",
    "arcs": r"\barcs?\b|distances|mileage|network",
    "locations": r"location|site|facilit|terminal|customer|places",
    "drivers": r"driver|truck(?!load)|fleet|tractor|vehicle|roster|\bhos\b|\beld\b",
}
_WHERE = ("place", "city", "zip", "lat", "point", "name")
_SUMMING = re.compile(r"((grand|sub|report)[ -]?)?(totals?|sum|averages?|count)\b", re.IGNORECASE)
_FOOTER = re.compile(
    r"#|page \d|end of|(report )?(generated|printed|exported|created|run)\b|(source|notes?):"
    r"|\(?\d+ (rows?|records?|loads)\b",
    re.IGNORECASE,
)
_UNIT = re.compile(rf"[(\[].{{1,12}}[)\]]|{'|'.join(UNITS)}|usd|eur|[$€£%]", re.IGNORECASE)
_BLANKS = frozenset(("", "n/a", "na", "#n/a", "null", "nan", "nat", "-", "--", "\u2013", "\u2014", "\\n", "$ -", "$-"))


@dataclass
class Table:
    source: str
    kind: Kind
    header_row: int
    columns: list[Column]
    rows: Rows = field(default_factory=list)
    delimiter: str | None = None
    ignored: str | None = None
    """Why the table is not read, if it is not."""

    @property
    def fields(self) -> set[str]:
        return {column.field for column in self.columns if column.field}

    def unused(self) -> list[Column]:
        """The columns that are not read, less those with neither heading nor cells."""
        return [c for c in self.columns if not c.field and (c.samples or not c.heading.startswith("(column "))]

    def missing(self) -> list[str]:
        """The fields without which no row makes a record."""
        fields = self.fields
        placed = {name.partition(".")[0] for name in fields if name.partition(".")[2] in _WHERE}
        if self.kind == "loads":
            ends = "lane" in fields or len(placed) > 1 or "stop" in placed
            return [] if ends else [f"{role}.place" for role in ("pickup", "delivery") if role not in placed]
        if self.kind == "drivers":
            return ([] if {"id", "name", "last_name"} & fields else ["id"]) + ([] if placed else ["start.place"])
        if self.kind == "locations":
            return [] if {"id", "name"} & fields else ["id"]
        ends_missing = [f"{role}.place" for role in ("from", "to") if role not in placed]
        return ends_missing + [name for name in ("distance", "minutes") if name not in fields]

    def texts(self, *holds: str) -> Iterator[str]:
        """The distinct texts in the columns that hold these kinds of value."""
        for position in range(len(self.columns)):
            if _holds(self, position) in holds:
                cells = (row[position] for _, row in self.rows if position < len(row))
                yield from dict.fromkeys(cell for cell in cells if isinstance(cell, str))


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and len(cell) < 5 and cell.lower() in _BLANKS


def find_table(grid: Grid, options: ImportOptions, notes: Notes) -> Table:
    """The best reading of a grid that has rows. It may still lack required columns."""
    told = {name.lower(): kind for name, kind in options.sheets.items()}
    forced = told.get(grid.source.lower()) or told.get((grid.sheet or "").lower())
    kinds = [kind for kind in _NAME_HINTS if kind == forced] or list(_NAME_HINTS)
    name = re.sub(r"[\W_]+", " ", grid.sheet or grid.source).lower()
    best: tuple[float, Table, int] | None = None
    for index, headings in _header_rows(grid.rows):
        samples = _samples(grid.rows[index + 1 :][:200], len(headings))
        for kind in kinds:
            columns = recognise(kind, headings, samples, options.columns.get(kind, {}))
            table = Table(grid.source, kind, grid.rows[index][0], columns, delimiter=grid.delimiter)
            score = _score(table, bool(re.search(_NAME_HINTS[kind], name)))
            if best is None or score > best[0]:
                best = score, table, index
    assert best is not None
    _, table, index = best
    if forced == "ignore":
        table.ignored = "the mapping says so"
    elif forced is None and grid.sheet and re.fullmatch(r"guide|help|read ?me|instructions|legend", name):
        table.ignored = "by its name it holds no records"
    if table.kind == "loads":
        reconsider(table.columns)
    for column in table.columns:
        if column.field and column.remark and not table.ignored:
            notes.add(f'{table.source}: "{shown(column.heading)}" {column.remark}')
    table.rows = list(_records(table, grid.rows[index][1], grid.rows[index + 1 :], notes))
    return table


def _score(table: Table, hinted: bool) -> float:
    known = len(table.fields)
    if table.kind == "locations" and not hinted and not {"lat", "point", "zip", "city", "place"} & table.fields:
        return known - 1.5
    return known and known + 1.5 * hinted + 0.75 * (not table.missing())


def _header_rows(rows: Rows) -> Iterator[tuple[int, list[str]]]:
    """Each row that could be the header: alone, and under a row of group titles such as a merged "Origin"."""
    width = max(len(row) for _, row in rows[:200])
    sizes = [sum(cell != "" for cell in row) for _, row in rows[:_HEADER_WITHIN]]
    for index, (_, row) in enumerate(rows[:_HEADER_WITHIN]):
        words = sum(isinstance(cell, str) and re.search(r"[^\W\d]|#", cell) is not None for cell in row)
        if index and 2 * words < sizes[index]:
            continue
        if index >= 3 and min(sizes[index - 3 : index]) >= max(3, sizes[index]):
            continue  # in the middle of a table, not at the top of one
        own = [str(cell) for cell in row] + [""] * (width - len(row))
        yield index, _lettered(own)
        above = rows[index - 1][1] if index and rows[index - 1][0] == rows[index][0] - 1 else []
        if sum(cell != "" for cell in above) > 1:
            group, joined = "", []
            for position, heading in enumerate(own):
                title = str(above[position]) if position < len(above) else ""
                group = title or group
                # Nothing says where a title's group ends, so a heading is joined to it only if that makes sense.
                both = f"{group} {heading}".strip()
                joined.append(both if is_known(both) else heading or title)
                group = group if heading else ""
            yield index, _lettered(joined)


def _lettered(headings: list[str]) -> list[str]:
    return [heading or f"(column {position})" for position, heading in enumerate(headings, 1)]


def _samples(rows: Rows, width: int) -> list[list[Cell]]:
    columns: list[list[Cell]] = [[] for _ in range(width)]
    for _, row in rows:
        for cells, cell in zip(columns, row, strict=False):
            if len(cells) < _SAMPLES and not is_blank(cell):
                cells.append(cell)
    return columns


def _records(table: Table, header: Sequence[Cell], rows: Rows, notes: Notes) -> Iterator[tuple[int, list[Cell]]]:
    """The rows less repeated headers, totals, rules and footers. Anything doubtful stays, and so gets an error."""
    for number, row in rows:
        filled = [(position, cell) for position, cell in enumerate(row) if not is_blank(cell)]
        if not filled or row == header or all(re.fullmatch(r"[-=_+]+", str(cell)) for _, cell in filled):
            continue
        if number == rows[0][0] and all(_UNIT.fullmatch(str(cell)) for _, cell in filled):
            for position, cell in filled:
                if position < len(table.columns) and (unit := UNITS.get(str(cell).lower().strip("()[]"))):
                    table.columns[position].unit = unit
            notes.add(f"{table.source}, row {number} is read as the units of the columns")
            continue
        if label := _summary_label(table, filled, is_last=number == rows[-1][0] and len(rows) > 2):
            text = f'{table.source}, row {number} ("{shown(label)}") is a total or a remark, and was left out'
            notes.add(text, "totals and remarks")
        else:
            yield number, row


def _summary_label(table: Table, filled: list[tuple[int, Cell]], *, is_last: bool) -> str | None:
    """What marks a row as a total or a footer, if anything does."""
    first = str(filled[0][1])
    if len(filled) == 1 and _FOOTER.match(first) and not first[1:].isdecimal():
        return first
    label = next((cell for _, cell in filled if isinstance(cell, str) and _SUMMING.match(cell)), None)
    if label is None and not is_last:
        return None
    rest = [(at, cell) for at, cell in filled if cell is not label]
    holds = (_holds(table, at) for at, cell in rest if _is_figure(cell))
    figures = sum(each not in ("text", "when") for each in holds)
    # A labelled total may also say how many rows it counts. One with no label has only figures.
    return label or first if figures >= len(rest) - bool(label) and not _has_place(table, rest) else None


def _holds(table: Table, position: int) -> str | None:
    about = field_named(table.kind, table.columns[position].field or "") if position < len(table.columns) else None
    return about.holds if about else None


def _is_figure(cell: Cell) -> bool:
    return re.fullmatch(r"[^a-zA-Z]*\d[^a-zA-Z]*", str(cell)) is not None


def _has_place(table: Table, filled: Sequence[tuple[int, Cell]]) -> bool:
    names = (table.columns[at].field or "" for at, _ in filled if at < len(table.columns))
    return any(name.rpartition(".")[2] in (*_WHERE, "lane") for name in names)
