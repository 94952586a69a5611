"""Which field each column holds: by the mapping, its heading, its neighbours and its cells, in that order."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

from haulplan.intake.cells.numbers import UNITS
from haulplan.intake.files.grid import Cell
from haulplan.intake.options import Kind
from haulplan.intake.sheets import headings
from haulplan.intake.sheets.clock_columns import clock_field
from haulplan.intake.sheets.columns import BY_CELLS, BY_NEIGHBOUR, BY_PART, MAPPED, Candidate, Column
from haulplan.intake.sheets.fields import field_named
from haulplan.intake.sheets.fitting import bears_out, holds_times, may_hold, told_by_cells
from haulplan.intake.sheets.neighbours import has_times, place_by_position
from haulplan.intake.sheets.words import words_of
from haulplan.places import zone_named

_NO_CLOCKS = {"rules", "recap", "off_duty", "max_duration", "split_rest_driven"}


def recognise(
    kind: Kind, names: Sequence[str], samples: Sequence[list[Cell]], mapping: Mapping[str, str | None]
) -> list[Column]:
    """Give each field to the column that suits it best. The mapping's word is final."""
    mapped = {_folded(heading): target for heading, target in mapping.items()}
    columns, open_columns, repeats = [], [], Counter[str]()
    for heading, cells in zip(names, samples, strict=True):
        repeats[_folded(heading)] += 1
        count = repeats[_folded(heading)]
        columns.append(column := _by_heading(kind, heading, cells))
        column.heading = heading if count == 1 else f"{heading} ({count})"
        if _folded(column.heading) in mapped:
            _map(column, mapped[_folded(column.heading)])
        if not column.is_understood:
            open_columns.append(column)
    place_by_position(kind, open_columns)
    for column in open_columns:
        if not column.candidates and not headings.names_another_thing(column.words):
            column.candidates = [(BY_CELLS, name) for name in told_by_cells(kind, column)]
    if kind == "loads":
        _first_column_as_id(open_columns[:1] if open_columns[:1] == columns[:1] else [])
        _set_aside_actual_times(columns)
    _assign(columns)
    return columns


def _by_heading(kind: Kind, heading: str, cells: list[Cell]) -> Column:
    column = Column(heading, cells)
    plain, zone = headings.zone_in(heading)
    if zone and holds_times(column):
        heading, column.zone = plain, zone
    column.unit = headings.unit_in(heading, words_of(heading))
    column.words = words_of(headings.without_aside(heading)) if not heading.startswith("(column ") else ()
    found = headings.meanings(kind, column.words)
    rivals = {about.holds for _, name in found if (about := field_named(kind, name))}
    column.candidates = [(rank, name) for rank, name in found if may_hold(kind, name, column, set(rivals))]
    if kind == "drivers" and not _names(column.candidates) & _NO_CLOCKS:
        column.candidates = [(0, clock)] if (clock := clock_field(column)) else column.candidates
    if found and not column.candidates:
        column.why_unused = f"its cells do not look like {min(found)[1]}"
    if not found and not column.candidates and not _is_a_bare_part(kind, column):
        partial = headings.partial_meanings(kind, column.words)
        column.candidates = [(rank, name) for rank, name in partial if bears_out(kind, name, column)]
    return column


def _is_a_bare_part(kind: Kind, column: Column) -> bool:
    role = {"loads": "stop", "drivers": "start"}.get(kind)
    return role is not None and bool(headings.stop_parts(kind, role, column.words))


def _names(candidates: Iterable[Candidate]) -> set[str]:
    return {name for _, name in candidates}


def _map(column: Column, target: str | None) -> None:
    name, _, unit = (target or "").partition(":")
    column.candidates = [(MAPPED, name)]
    if not name:
        column.set_aside("left out by the mapping")
    elif unit in UNITS or unit in ("cents", "percent"):
        column.unit = UNITS.get(unit, unit)
    elif unit:
        column.zone = zone_named(unit)


def _first_column_as_id(first: Sequence[Column]) -> None:
    """A system's own name for its loads, such as "acme_id". Repeats show it to be the id of something else."""
    for column in first:
        is_unique = len(set(column.samples)) == len(column.samples)
        if is_unique and not column.candidates and (column.has("id") or column.mostly("code")):
            column.candidates = [(BY_NEIGHBOUR if column.has("id") else BY_CELLS, "id")]


def _set_aside_actual_times(columns: Sequence[Column]) -> None:
    """When a truck came says less than when it was due, so it counts only for a stop that has no other time."""
    due = {name for each in columns if "actual" not in each.words and each.samples for _, name in each.candidates}
    for column in columns:
        if "actual" in column.words and column.candidates and not column.is_mapped:
            role = min(column.candidates)[1].partition(".")[0]
            if not has_times(role, _names(column.candidates)):
                column.candidates = [(rank + BY_NEIGHBOUR, name) for rank, name in column.candidates]
            elif has_times(role, due):
                column.set_aside("the stop has a scheduled time")
            else:
                column.remark = "stands for the appointment, since the sheet has none"


def _assign(columns: Sequence[Column]) -> None:
    holders: dict[str, Column] = {}
    offers = sorted(
        # An empty column must not keep a field from one that has cells.
        (rank != MAPPED and not column.samples, rank, position, name)
        for position, column in enumerate(columns)
        for rank, name in column.candidates
    )
    for _, rank, position, name in offers:
        column = columns[position]
        if column.field is not None:
            continue
        holder = holders.setdefault(name, column)
        # A load has many references, and of two readings of one clock the lower counts.
        is_one_of_many = name.endswith("reference") or (name.endswith("_left") and column.is_mapped >= holder.is_mapped)
        if holder is column or is_one_of_many or _repeats(column, holder, name, rank):
            column.field, column.rank = name, rank
        elif rank < BY_PART:
            column.why_unused = f'"{holder.heading}" is read as {name} instead'


def _repeats(column: Column, earlier: Column, field: str, rank: int) -> bool:
    if (rank == MAPPED) != earlier.is_mapped or rank >= BY_PART:
        return False
    if field == "id":  # "Load ID" may be a database's key, and "Load No." what people call the load
        return re.sub(r" \(2\)$", "", _folded(column.heading)) == _folded(earlier.heading)
    return column.words == earlier.words and column.zone == earlier.zone


def _folded(heading: str) -> str:
    return " ".join(heading.lower().split())
