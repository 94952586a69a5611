"""A sheet once its header is known: its columns, its rows, and what it still lacks."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from haulplan.intake.files.grid import Cell, Grid
from haulplan.intake.options import Kind
from haulplan.intake.report import Choice, Mistake, shown
from haulplan.intake.sheets.columns import Column
from haulplan.intake.sheets.fields import field_named

Rows = list[tuple[int, list[Cell]]]

WHERE = ("place", "city", "zip", "lat", "point", "name", "address")
_BLANKS = frozenset(("", "n/a", "na", "#n/a", "null", "nan", "nat", "-", "--", "\u2013", "\u2014", "\\n", "$ -", "$-"))


@dataclass
class Table:
    source: str
    kind: Kind
    header_row: int
    columns: list[Column]
    grid: Grid
    rows: Rows = field(default_factory=list)
    ignored: str | None = None
    """Why the table is not read, if it is not."""
    questions: list[Mistake] = field(default_factory=list)
    """What must be answered before it can be read."""
    days: dict[int, Cell] = field(default_factory=dict)
    """By row, the date in the title above it, as in a week's sheet with a title for each day."""
    starts_at_depot: bool = False
    """Its drivers have no place, and work from the depot of a list of stops."""

    @property
    def is_unreadable(self) -> bool:
        """Whether its rows are best left unread until a question is answered, since each would only repeat it."""
        return any(question.option == "country" for question in self.questions)

    @property
    def fields(self) -> set[str]:
        return {column.field for column in self.columns if column.field}

    @property
    def placed(self) -> set[str]:
        """The roles that have a column for their place."""
        return {name.partition(".")[0] for name in self.fields if name.partition(".")[2] in WHERE}

    @property
    def is_stop_list(self) -> bool:
        """Loads with one end each. The other is the depot."""
        return self.kind == "loads" and self.placed == {"delivery"} and "lane" not in self.fields

    def ask(self, column: Column, question: str, choices: tuple[Choice, ...]) -> None:
        value = next((shown(cell) for cell in column.samples if str(cell).strip("0.:")), None)
        heading = shown(column.heading)
        self.questions.append(Mistake(question, self.source, None, heading, value, option="columns", choices=choices))

    def unused(self) -> list[Column]:
        """The columns that are not read, less those with neither heading nor cells."""
        return [c for c in self.columns if not c.field and (c.samples or not c.heading.startswith("(column "))]

    def missing(self) -> list[str]:
        """The fields without which no row makes a record."""
        fields, placed = self.fields, self.placed
        if self.kind == "loads":
            ends = "lane" in fields or len(placed) > 1 or "stop" in placed or self.is_stop_list
            return [] if ends else [f"{role}.place" for role in ("pickup", "delivery") if role not in placed]
        if self.kind == "drivers":
            start = [] if placed or self.starts_at_depot else ["start.place"]
            return ([] if {"id", "name", "last_name"} & fields else ["id"]) + start
        if self.kind == "locations":
            return [] if {"id", "name"} & fields else ["id"]
        ends_missing = [f"{role}.place" for role in ("from", "to") if role not in placed]
        return ends_missing + [name for name in ("distance", "minutes") if name not in fields]

    def holds(self, position: int) -> str | None:
        about = field_named(self.kind, self.columns[position].field or "") if position < len(self.columns) else None
        return about.holds if about else None

    def texts(self, *holds: str) -> Iterator[str]:
        """The distinct texts in the columns that hold these kinds of value."""
        for position in range(len(self.columns)):
            if self.holds(position) in holds:
                cells = (row[position] for _, row in self.rows if position < len(row))
                yield from dict.fromkeys(cell for cell in cells if isinstance(cell, str))


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and len(cell) < 5 and cell.lower() in _BLANKS
