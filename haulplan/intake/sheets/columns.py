"""A column: its heading, its first cells, and what it is read as."""

import dataclasses
from collections import Counter
from collections.abc import Callable, Iterable
from functools import cached_property

from haulplan.intake.cells.numbers import read_quantity
from haulplan.intake.cells.shapes import Shape, shape_of
from haulplan.intake.files.grid import Cell
from haulplan.intake.report import BadValue, shown
from haulplan.intake.sheets.words import Words

Candidate = tuple[int, str]
"""A rank, lower being better, and a field."""

# The ranks, by what speaks for the field: the user, a heading that names a stop, the column's place among its
# neighbours, a part of its heading, and its cells alone. A heading that is simply the field's ranks from 0.
MAPPED, IN_ROLE, BY_NEIGHBOUR, BY_PART, BY_CELLS = -1, 1_000, 50_000, 100_000, 200_000
UNKNOWN = "not a known heading"
_MOST = 0.6


@dataclasses.dataclass
class Column:
    heading: str
    """As written. A repeat of an earlier heading gets its number: "City (2)"."""
    samples: list[Cell]
    words: Words = ()
    field: str | None = None
    rank: int = 0
    unit: str | None = None
    """The unit that the heading names: one of UNITS' values, "cents" or "percent"."""
    zone: str | None = None
    """The time zone that the heading names."""
    why_unused: str = UNKNOWN
    is_understood: bool = False
    """It is known what the column holds, so leaving it unused needs no warning."""
    remark: str | None = None
    """What had to be assumed to give it its field."""
    candidates: list[Candidate] = dataclasses.field(default_factory=list)

    @property
    def is_mapped(self) -> bool:
        return any(rank == MAPPED for rank, _ in self.candidates)

    @cached_property
    def shapes(self) -> Counter[Shape]:
        return Counter(map(shape_of, self.samples))

    def mostly(self, *shapes: Shape) -> bool:
        return sum(self.shapes[shape] for shape in shapes) >= max(1, _MOST * len(self.samples))

    def most(self, test: Callable[[Cell], object]) -> bool:
        return sum(bool(test(cell)) for cell in self.samples) >= max(1, _MOST * len(self.samples))

    def has(self, *words: str) -> bool:
        return any(word in self.words for word in words)

    @cached_property
    def figures(self) -> list[float]:
        """The samples that are plain numbers, other than 0. Where a mark could be either, it groups thousands."""
        figures = []
        for cell in self.samples:
            try:
                value, unit = read_quantity(cell, "point" if "," in str(cell) else "comma")
            except BadValue:
                continue
            figures += [value] if value and not unit else []
        return figures

    @property
    def example(self) -> str:
        """The heading and a cell, for a message."""
        cell = next((cell for cell in self.samples if str(cell).strip("0.$")), next(iter(self.samples), ""))
        return f'"{shown(self.heading)}" ({shown(cell)})'

    def set_aside(self, reason: str) -> None:
        self.field, self.candidates, self.why_unused, self.is_understood = None, [], reason, True


def by_field(columns: Iterable[Column]) -> dict[str, Column]:
    return {column.field: column for column in reversed(list(columns)) if column.field}
