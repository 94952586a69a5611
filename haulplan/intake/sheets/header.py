"""Find a grid's header, and tell what kind of records it holds."""

import re
from collections.abc import Iterator

from haulplan.intake.cells.shapes import shape_of
from haulplan.intake.files.grid import Cell, Grid
from haulplan.intake.options import ImportOptions, Kind
from haulplan.intake.report import Mistake, Notes, shown
from haulplan.intake.sheets.clock_columns import settle_clocks
from haulplan.intake.sheets.columns import BY_CELLS, BY_NEIGHBOUR, BY_PART, Column, by_field
from haulplan.intake.sheets.doubts import reconsider
from haulplan.intake.sheets.fitting import bears_out
from haulplan.intake.sheets.headings import is_known, zone_of_all_times
from haulplan.intake.sheets.recognition import recognise
from haulplan.intake.sheets.records import records
from haulplan.intake.sheets.table import Rows, Table, is_blank

_HEADER_WITHIN, _FOOTER_WITHIN, _SAMPLES = 30, 5, 24
NAME_HINTS: dict[Kind, str] = {
    "loads": r"load|order|shipment|tender|freight|deliveries|stops|jobs|trips",
    "arcs": r"\barcs?\b|distances|mileage|network",
    "locations": r"location|site|facilit|terminal|customer|places",
    "drivers": r"driver|truck(?!load)|fleet|tractor|vehicle|roster|\bhos\b|\beld\b",
}
# Any kind of sheet may have these, so they say little about which it is.
_INCIDENTAL = ("driver", "truck", "carrier", "customer", "reference", "phone", "notes", "clocks_at")
_OF_AN_ORDER = ("weight", "pallets", "volume", "quantity", "service", "date", "revenue", "rate", "depot", "sequence")
_OF_A_HOME = ("home", "domicile", "base", "depot", "current")
_MOST_WAGE = 100
_OF_A_DRIVER = re.compile(r".*_(left|used)|per_hour|fixed|weight|rules|available_until")


def find_table(grid: Grid, options: ImportOptions, notes: Notes, kind: Kind | None = None) -> Table:
    """The best reading of a grid that has rows. It may still lack required columns."""
    told = {name.lower(): kind for name, kind in options.sheets.items()}
    forced = told.get(grid.source.lower()) or told.get((grid.sheet or "").lower()) or kind
    kinds = [kind for kind in NAME_HINTS if kind == forced] or list(NAME_HINTS)
    name = plain_name(grid)
    best: tuple[float, Table, int] | None = None
    for index, headings in _header_rows(grid.rows):
        score, table = _best_kind(grid, headings, grid.rows[index + 1 :], kinds, options)
        # Of a title and a header that are both unknown, the header is the wider.
        score += 0.01 * sum(not heading.startswith("(column ") for heading in headings)
        if best is None or score > best[0]:
            table.header_row, best = grid.rows[index][0], (score, table, index)
    assert best is not None
    _, table, index = best
    header, rows = grid.rows[index][1], grid.rows[index + 1 :]
    if _is_a_record(header, table):
        header, rows = [], grid.rows[index:]
        table = _without_a_header(grid, rows, kinds, options)
    if forced == "ignore":
        table.ignored = "the mapping says so"
    elif forced is None and grid.sheet and re.fullmatch(r"guide|help|read ?me|instructions|legend", name):
        table.ignored = "by its name it holds no records"
    table.rows = list(records(table, header, rows, notes))
    if not options.timezone:
        _take_zone_of_remarks(table, [*grid.rows[:index], *rows[-_FOOTER_WITHIN:]])
    if table.kind == "loads":
        reconsider(table.columns, is_stop_list=table.is_stop_list)
    elif table.kind == "drivers":
        for question in settle_clocks(table.columns):
            table.ask(*question)
    return table


def _take_zone_of_remarks(table: Table, rows: Rows) -> None:
    remarks = (" ".join(map(str, row)) for _, row in rows if sum(cell != "" for cell in row) < 3)
    zone = next(filter(None, map(zone_of_all_times, remarks)), None)
    if zone and not any(field.endswith("timezone") for field in table.fields):
        for position, column in enumerate(table.columns):
            if table.holds(position) == "when":
                column.zone = column.zone or zone


def plain_name(grid: Grid) -> str:
    return re.sub(r"[\W_]+", " ", grid.sheet or grid.source).lower()


def _best_kind(
    grid: Grid, headings: list[str], rows: Rows, kinds: list[Kind], options: ImportOptions
) -> tuple[float, Table]:
    samples = _samples(rows[:200], len(headings))
    tables = {
        kind: Table(grid.source, kind, 0, recognise(kind, headings, samples, options.columns.get(kind, {})), grid)
        for kind in kinds
    }
    scores = {
        kind: _score(table, bool(re.search(NAME_HINTS[kind], plain_name(grid)))) for kind, table in tables.items()
    }
    are_trips = len(tables) > 1 and (_has_two_ends(tables["loads"]) or _is_a_log(tables["loads"], tables["drivers"]))
    if are_trips and not _is_a_roster(tables["drivers"]):
        scores["drivers"] = scores["locations"] = 0
    if len(tables) > 1 and tables["arcs"].missing() and not tables["loads"].missing():
        scores["arcs"] = min(scores["arcs"], scores["loads"])
    kind = max(kinds, key=scores.__getitem__)
    return scores[kind], tables[kind]


def _has_two_ends(loads: Table) -> bool:
    """Whether headings name an origin and a destination. "Start" and "End" may as well be a driver's."""
    ends = [each for each in loads.columns if (each.field or "").partition(".")[0] in ("pickup", "delivery")]
    named = [
        each for each in ends if each.rank < BY_NEIGHBOUR and each.samples and not each.has("start", "end", "depot")
    ]
    return {"pickup", "delivery"} <= Table("", "loads", 0, named, loads.grid).placed


def _is_a_log(loads: Table, drivers: Table) -> bool:
    """Whether rows with two places, however headed, are trips: they have a length or pay, or a driver has several."""
    if not {"pickup", "delivery"} <= loads.placed or any(each.has(*_OF_A_HOME) for each in loads.columns):
        return False
    held, id = by_field(loads.columns), by_field(drivers.columns).get("id")
    pay = [figure for name in ("rate", "revenue") if name in held for figure in held[name].figures]
    return "distance" in held or min(pay, default=0) > _MOST_WAGE or bool(id and len(set(id.samples)) < len(id.samples))


def _is_a_roster(drivers: Table) -> bool:
    """Whether a sheet with an origin and a destination is all the same about trucks, as a load board's postings are."""
    own = [each for each in drivers.columns if _OF_A_DRIVER.fullmatch(each.field or "") and each.rank < BY_PART]
    return any(each.has("left", "used", "capacity", "max", "hos", "home") for each in own) and not any(
        each.has("load", "order", "shipment", "trip", "pickup", "delivery", "revenue") and not each.field
        for each in drivers.columns
    )


def _score(table: Table, hinted: bool) -> float:
    parts = {name: name.rpartition(".")[2] for name in table.fields}
    known = sum(
        0.3 if parts[name] in _INCIDENTAL else 0.6 if column.rank >= BY_PART else 1
        for name, column in by_field(table.columns).items()
    )
    if table.kind == "locations" and not hinted and not {"lat", "point", "zip", "city", "place"} & table.fields:
        return known - 1.5
    if table.is_stop_list and not any(
        parts.get(each.field or "") in _OF_AN_ORDER or each.has("order", "delivery", "stop", "job", "window", "load")
        for each in table.columns
    ):
        known -= 1.5
    return known and known + 1.5 * hinted + 0.75 * (not table.missing())


def _is_a_record(header: list[Cell], table: Table) -> bool:
    """Whether the likeliest header is written like the rows below it: places, dates and numbers."""
    cells = [(cell, column) for cell, column in zip(header, table.columns, strict=False) if cell != ""]
    values = [shape_of(cell) for cell, column in cells if _is_a_value(cell, column)]
    named = sum(is_known(str(cell)) and shape_of(cell) == "words" for cell, _ in cells)
    return len(values) > named and 3 * len(values) >= len(cells) and set(values) != {"code"}


def _is_a_value(cell: Cell, column: Column) -> bool:
    shape = shape_of(cell)
    if shape not in ("words", "state"):
        return column.mostly(shape) or not column.samples
    if is_known(str(cell)) or column.rank < BY_CELLS:
        return shape == "state" and column.mostly("state")
    return column.field is not None and bears_out("loads", column.field, Column("", [cell]))


def _without_a_header(grid: Grid, rows: Rows, kinds: list[Kind], options: ImportOptions) -> Table:
    """Its columns are known by their numbers, and only a mapping of those says that the user has seen that."""
    headings = _lettered([""] * max(len(row) for _, row in rows[:200]))
    mapped = [kind for kind in kinds if not set(headings).isdisjoint(options.columns.get(kind, {}))]
    _, table = _best_kind(grid, headings, rows, mapped[:1] or kinds, options)
    if not mapped:
        first = ", ".join(str(cell) for cell in rows[0][1][:4])
        cause = (
            f'seems to have no header row: it starts with "{shown(first)}". Add a row of headings above that, '
            'or name the columns by their numbers, as in --column "(column 2)=loads.pickup.place"'
        )
        table.questions.append(Mistake(cause, grid.source, option="columns"))
    return table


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
