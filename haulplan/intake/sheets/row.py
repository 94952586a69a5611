"""One row's cells by field. A cell that cannot be read is recorded and counts as empty, so all are reported at once."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date, time, timedelta
from typing import Any, TypeVar

from haulplan.intake.cells import numbers
from haulplan.intake.cells.equipment import KNOWN, TRAILERS, read_equipment
from haulplan.intake.cells.times import Moment, Span, read_span
from haulplan.intake.files.grid import Cell
from haulplan.intake.options import ImportOptions
from haulplan.intake.report import BadValue, Level, Mistake, Notes, shown
from haulplan.intake.sheets.columns import Column
from haulplan.intake.sheets.fitting import distance_unit_of, is_solo_or_team
from haulplan.intake.sheets.statuses import StatusCount
from haulplan.intake.sheets.styles import Style
from haulplan.intake.sheets.table import Table
from haulplan.intake.sheets.words import Words
from haulplan.places.countries import is_metric

T = TypeVar("T")

_NO_FIGURE = frozenset(("tbd", "tba", "call", "none"))
_COUNT = re.compile(r"\d{1,6}(\.0)?")


class Sheet:
    """A table with all that reading its rows needs."""

    def __init__(self, table: Table, style: Style, options: ImportOptions, distance_unit: str, notes: Notes) -> None:
        self.table, self.style, self.options, self.notes = table, style, options, notes
        self.distance_unit = distance_unit
        self.country: str | None = None
        """That of places which name none, where anything shows it."""
        self.weight_unit = "lb"
        """That of weights which name none."""
        self.other_weight_units: set[str] = set()
        """Those that some rows name, which leave in doubt the weight of a row that names none."""
        self.day: date | None = None
        """That of times, in a sheet with no dates."""
        self.known: Mapping[str, Mapping[str, Any]] = {}
        """By id, the records that its rows update."""
        self.positions: dict[str, list[int]] = {}
        for position, column in enumerate(table.columns):
            if column.field:
                self.positions.setdefault(column.field, []).append(position)
        self.is_stop_list, self.missing = table.is_stop_list, table.missing()
        self._first_columns = {field: table.columns[at] for field, (at, *_) in self.positions.items()}
        self.has_clocks = any(field.endswith(("_left", "_used")) and field != "min_used" for field in self.positions)
        self.has_weights = "weight" in self.positions and bool(self._first_columns["weight"].samples)
        self.has_zones = any(field.endswith("timezone") for field in self.positions)
        self.has_lateness = any("late_" in field for field in self.positions)
        self.has_sizes_by_stop = any(field.endswith((".weight", ".pallets")) for field in self.positions)
        self.reference_fields = [field for field in self.positions if field.endswith("reference")]
        self.withdrawn: dict[str, str] = {}
        """By id, the status of each load that is cancelled, or each driver who is inactive."""
        self.spans: dict[Cell, Span] = {}
        self.equipment: dict[tuple[str, str], list[str]] = {}
        self.layouts: dict[tuple[str, str], list[int]] = {}
        self.results: dict[tuple[object, ...], Any] = {}
        self.statuses = StatusCount(table.kind, options.statuses)
        self._said: set[str] = set()
        self._dates_only: dict[str, bool] = {}
        self._all_match: dict[tuple[str, str], bool] = {}

    def rows(self) -> Iterator["Row"]:
        named = [n for n, column in enumerate(self.table.columns, 1) if not column.heading.startswith("(column ")]
        width = max(named, default=0)
        for number, cells in self.table.rows:
            row = Row(self, number, cells, [])
            if self.table.grid.delimiter and len(cells) > width and not self._is_used(len(cells) - 1):
                cause = "has more cells than the header, so some are in the wrong column. Quote any cell that holds"
                row.blame(None, f"{cause} {self.table.grid.delimiter!r}")
            yield row

    def _is_used(self, position: int) -> bool:
        return position < len(self.table.columns) and self.table.columns[position].field is not None

    def column(self, field: str) -> Column | None:
        return self._first_columns.get(field)

    def has(self, *fields: str) -> bool:
        return not self.positions.keys().isdisjoint(fields)

    def untouched(self, capabilities: list[str], others: str) -> list[str]:
        """The stored capabilities that no column speaks of. `others` is the field of any but trailers."""
        fields = ("equipment" if name in TRAILERS else name if self.has(name) else others for name in capabilities)
        has_all = self.has("equipment") and not self.has(others)
        return [
            name
            for name, field in zip(capabilities, fields, strict=True)
            if not self.has(field) and (name in KNOWN or not has_all)
        ]

    def ids(self) -> set[str]:
        rows = (Row(self, number, cells, []) for number, cells in self.table.rows)
        return set(filter(None, (row.id("id") for row in rows))) if self.has("id") else set()

    def first_day(self, field: str) -> date | None:
        rows = (Row(self, number, cells, []) for number, cells in self.table.rows) if self.has(field) else ()
        return min(filter(None, (span.start.day for row in rows if (span := row.span(field)))), default=None)

    def heading(self, field: str) -> str:
        return shown(column.heading if (column := self.column(field)) else field)

    def is_first(self, topic: str) -> bool:
        """True once for each topic, so that a guess is shown with one example and not with every row's."""
        is_new = topic not in self._said
        self._said.add(topic)
        return is_new

    def guess(self, text: str) -> None:
        self.notes.guess(f"{self.table.source}: {text}")

    def unit(self, field: str) -> str | None:
        return self._first_columns[field].unit if field in self.positions else None

    def words(self, field: str) -> Words:
        return column.words if (column := self.column(field)) else ()

    def all_match(self, field: str, pattern: str) -> bool:
        """Whether a column has cells, and all are written so."""
        if (field, pattern) not in self._all_match:
            cells = {Row(self, number, cells, []).cell(field) for number, cells in self.table.rows} - {None}
            self._all_match[field, pattern] = bool(cells) and all(re.fullmatch(pattern, str(cell)) for cell in cells)
        return self._all_match[field, pattern]

    def dates_only(self, field: str) -> bool:
        """Whether no cell of a column has a time other than midnight, which is how systems write a bare date."""
        if field not in self._dates_only:
            rows = (Row(self, number, cells, []) for number, cells in self.table.rows)
            spans = filter(None, (row.span(field) for row in rows))
            self._dates_only[field] = not any(span.start.clock or span.end for span in spans)
        return self._dates_only[field]


@dataclass
class Row:
    sheet: Sheet
    number: int
    cells: list[Cell]
    mistakes: list[Mistake]

    def cell(self, field: str) -> Cell | None:
        found = None
        for position in self.sheet.positions.get(field, ()):
            if position < len(self.cells) and (cell := self.cells[position]) != "":
                if found is not None and cell != found:
                    other = self.sheet.table.columns[position].heading
                    cause = f'differs from "{shown(cell)}" in the repeated column "{other}". Remove one, or map it'
                    self._record(self.mistake(field, cause, "columns"))
                found = cell if found is None else found
        return found

    def mistake(self, field: str | None, message: str, option: str | None = None) -> Mistake:
        table, positions = self.sheet.table, self.sheet.positions.get(field or "")
        if not positions:
            return Mistake(message, table.source, self.number, option=option)
        cell = self.cells[positions[0]] if positions[0] < len(self.cells) else ""
        column = shown(table.columns[positions[0]].heading)
        return Mistake(message, table.source, self.number, column, shown(cell) or None, option=option)

    def blame(self, field: str | None, message: str, option: str | None = None) -> None:
        self._record(self.mistake(field, message, option))

    def blame_cell(self, column: Column, cell: Cell, error: BadValue) -> None:
        source, heading = self.sheet.table.source, shown(column.heading)
        self._record(Mistake(str(error), source, self.number, heading, shown(cell), option=error.option))

    def _record(self, mistake: Mistake) -> None:
        if mistake not in self.mistakes:
            self.mistakes.append(mistake)

    def note(self, text: str, topic: str, level: Level = "default") -> None:
        self.sheet.notes.add(f"{self.sheet.table.source}, row {self.number}: {text}", topic, level)

    def cells_of(self, field: str) -> Iterator[tuple[Column, Cell]]:
        """Each filled cell of a field that may have several columns."""
        for at in self.sheet.positions.get(field, ()):
            if at < len(self.cells) and self.cells[at] != "":
                yield self.sheet.table.columns[at], self.cells[at]

    def read(self, field: str, reader: Callable[..., T], *arguments: Any) -> T | None:
        if field not in self.sheet.positions or (cell := self.cell(field)) is None:
            return None
        try:
            return reader(cell, *arguments)
        except BadValue as error:
            if str(cell).lower() not in _NO_FIGURE:
                self.blame(field, str(error), error.option)
            return None

    def remembered(self, prefix: str, parts: tuple[str, ...], given: str | None, work: Callable[[], T]) -> T:
        """What `work` makes of some fields and `given`. Most rows repeat a place or a time, so it is done once."""
        sheet, group = self.sheet, (prefix, parts[0])
        if group not in sheet.layouts:
            sheet.layouts[group] = [at for part in parts for at in sheet.positions.get(prefix + part, ())]
        key = (group, given, *[self.cells[at] if at < len(self.cells) else "" for at in sheet.layouts[group]])
        result: T = sheet.results[key] if key in sheet.results else work()
        if not self.mistakes:
            sheet.results[key] = result
        return result

    def text(self, field: str) -> str | None:
        return self.read(field, str)

    def id(self, field: str) -> str | None:
        return self.read(field, read_id)

    def ids(self, field: str) -> list[str]:
        return [name.strip() for name in re.split(r"[,;|]", self.id(field) or "") if name.strip()]

    def number_in(self, field: str) -> float | None:
        return self.read(field, numbers.read_number, self.sheet.style.decimal)

    def flag(self, field: str) -> bool:
        if field == "team" and is_solo_or_team(word := self.text(field) or ""):
            return word.lower() == "team"
        return bool(self.read(field, numbers.read_flag))

    def minutes(self, field: str, unit: str = "min") -> float | None:
        """`unit` is that of a bare number under a heading that names none."""
        if field not in self.sheet.positions:
            return None
        named = self.sheet.unit(field) or ""
        return self.read(
            field, numbers.read_minutes, self.sheet.style.decimal, named if named in numbers.MINUTES else unit
        )

    def distance(self, field: str) -> float | None:
        units = numbers.KILOMETRES, self.unit_of_distance(field), self.sheet.distance_unit
        return self.read(field, numbers.read_measure, self.sheet.style.decimal, *units)

    def per_distance(self, field: str) -> float | None:
        """Money for each of the fleet's units of distance."""
        rate, word = self.read(field, numbers.read_quantity, self.sheet.style.decimal) or (None, "")
        unit = numbers.UNITS.get(word) if word else self.unit_of_distance(field)
        if rate is None:
            return None
        if unit not in numbers.KILOMETRES:
            self.blame(field, "is not a rate for a mile or a kilometre")
            return None
        rate /= 100 if self.sheet.unit(field) == "cents" else 1
        return round(rate * numbers.KILOMETRES[self.sheet.distance_unit] / numbers.KILOMETRES[unit], 6)

    def unit_of_distance(self, field: str) -> str:
        sheet = self.sheet
        if (named := sheet.unit(field) or "") in numbers.KILOMETRES:
            return named
        if own := self.coded("distance_unit", distance_unit_of, "a unit of distance: mi or km"):
            return own
        return sheet.options.distance_unit or ("km" if is_metric(sheet.country) else sheet.distance_unit)

    def coded(self, field: str, meaning: Callable[[Cell], T | None], what: str) -> T | None:
        """The meaning of a cell that should hold one of a few words."""
        found = None if field not in self.sheet.positions or (cell := self.cell(field)) is None else [meaning(cell)]
        if found == [None]:
            self.blame(field, f"is not {what}")
        return found[0] if found else None

    def span(self, field: str) -> Span | None:
        if (unit := self.sheet.unit(field)) in ("min", "s") and _COUNT.fullmatch(str(self.cell(field))):
            return Span(Moment(clock=timedelta(minutes=self.minutes(field, unit) or 0)))  # since midnight
        return self.read(field, self._span)

    def _span(self, cell: Cell) -> Span:
        if cell not in self.sheet.spans:
            self.sheet.spans[cell] = read_span(cell, self.sheet.style.dates)
        return self.sheet.spans[cell]

    def equipment(self, field: str, *, endorsements: bool = False) -> list[str]:
        text = self.text(field)
        if text is None:
            return []
        if (field, text) in self.sheet.equipment:
            return list(self.sheet.equipment[field, text])
        own = self.sheet.options.equipment
        names = self.sheet.equipment[field, text] = read_equipment(text, own, endorsements=endorsements)
        for name in names:
            if name not in KNOWN and name not in own.values():
                text = f'Equipment "{shown(name)}" is no usual code: loads that need it go only to drivers who list it'
                self.sheet.notes.add(text, "unusual equipment codes")
        return list(names)

    def flagged(self, *fields: str) -> list[str]:
        return [field for field in fields if self.flag(field)]


def filled(**fields: Any) -> dict[str, Any]:
    """The fields that have a value."""
    return {name: value for name, value in fields.items() if value is not None and value != [] and value != {}}


def read_id(cell: Cell) -> str:
    if isinstance(cell, str) and "." not in cell and "+" not in cell:
        return cell
    if isinstance(cell, date | time | timedelta) or re.fullmatch(r"\d([.,]\d+)?[eE]\+\d+", str(cell)):
        raise BadValue(
            "is an id that a spreadsheet has turned into a date or a rounded number. Format the column as text"
        )
    return str(cell).removesuffix(".0") if re.fullmatch(r"\d+\.0", str(cell)) else str(cell)
