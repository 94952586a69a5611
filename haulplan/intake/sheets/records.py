"""The rows of a table that are records, and not units, titles, totals or footers."""

import re
from collections.abc import Iterator, Sequence

from haulplan.intake.cells.numbers import UNITS
from haulplan.intake.cells.shapes import shape_of
from haulplan.intake.files.grid import Cell
from haulplan.intake.report import Notes, shown
from haulplan.intake.sheets.table import WHERE, Rows, Table, is_blank

_SUMMING = re.compile(r"((grand|sub|report)[ -]?)?(totals?|sum|averages?|count)\b", re.IGNORECASE)
_FOOTER = re.compile(
    r"#|page \d|end of|(report )?(generated|printed|exported|created|run)\b|(source|notes?):|all times"
    r"|\(?\d+ (rows?|records?|loads)\b",
    re.IGNORECASE,
)
_RULE = re.compile(r"[-=_+]+|```\w*")
_UNIT = re.compile(rf"[(\[].{{1,12}}[)\]]|{'|'.join(UNITS)}|usd|eur|[$€£%]", re.IGNORECASE)
_TITLE = re.compile(
    r"((mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?|today|tomorrow|week .{1,30})\W*", re.IGNORECASE
)


def records(table: Table, header: Sequence[Cell], rows: Rows, notes: Notes) -> Iterator[tuple[int, list[Cell]]]:
    """The rows less repeated headers, totals, rules and footers. Anything doubtful stays, and so gets an error.

    Cells such as "N/A" are emptied.
    """
    day: Cell | None = None
    for number, row in rows:
        filled = [(position, cell) for position, cell in enumerate(row) if not is_blank(cell)]
        if not filled or row == header or all(_RULE.fullmatch(str(cell)) for _, cell in filled):
            continue
        if number == rows[0][0] and all(_UNIT.fullmatch(str(cell)) for _, cell in filled):
            for position, cell in filled:
                if position < len(table.columns) and (unit := UNITS.get(str(cell).lower().strip("()[]"))):
                    table.columns[position].unit = unit
            notes.add(f"{table.source}, row {number} is read as the units of the columns")
            continue
        if len(filled) == 1 and len(table.fields) > 2 and _is_a_title(table, *filled[0]):
            title = filled[0][1]
            day = title if shape_of(title) == "date" else None
            notes.add(f'{table.source}, row {number} ("{shown(title)}") is a title, and was left out', "titles")
        elif label := _summary_label(table, filled, is_last=number == rows[-1][0] and len(rows) > 2):
            text = f'{table.source}, row {number} ("{shown(label)}") is a total or a remark, and was left out'
            notes.add(text, "totals and remarks")
        else:
            if day is not None:
                table.days[number] = day
            yield number, row if len(filled) == len(row) else ["" if is_blank(cell) else cell for cell in row]


def _is_a_title(table: Table, position: int, cell: Cell) -> bool:
    """Whether a cell that is alone in its row heads the rows below: a day, a week, or words among ids or dates."""
    text, shape = str(cell), shape_of(cell)
    if _TITLE.fullmatch(text) or (shape == "date" and not text.isdecimal()):
        return True
    is_out_of_place = (
        position == 0 and table.kind == "loads" and table.columns[0].shapes.keys() & {"code", "whole", "date"}
    )
    return bool(is_out_of_place) and shape == "words" and not (re.search(r"\d", text) or _FOOTER.match(text))


def _summary_label(table: Table, filled: list[tuple[int, Cell]], *, is_last: bool) -> str | None:
    """What marks a row as a total or a footer, if anything does."""
    first = str(filled[0][1])
    if len(filled) == 1 and _FOOTER.match(first) and not first[1:].isdecimal():
        return first
    label = next((cell for _, cell in filled if isinstance(cell, str) and _SUMMING.match(cell)), None)
    if label is None and not is_last:
        return None
    rest = [(at, cell) for at, cell in filled if cell is not label]
    holds = (table.holds(at) for at, cell in rest if _is_figure(cell))
    figures = sum(each not in ("text", "when") for each in holds)
    # A labelled total may also say how many rows it counts. One with no label has only figures.
    return label or first if figures >= len(rest) - bool(label) and not _has_place(table, rest) else None


def _is_figure(cell: Cell) -> bool:
    return re.fullmatch(r"[^a-zA-Z]*\d[^a-zA-Z]*", str(cell)) is not None


def _has_place(table: Table, filled: Sequence[tuple[int, Cell]]) -> bool:
    names = (table.columns[at].field or "" for at, _ in filled if at < len(table.columns))
    return any(name.rpartition(".")[2] in (*WHERE, "lane") for name in names)
