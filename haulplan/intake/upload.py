"""Any mix of files to one draft: sheets, problem documents and benchmark instances."""

import re
from collections.abc import Iterator, Sequence

from haulplan.intake import limits
from haulplan.intake.assembly import Assembly
from haulplan.intake.cells.numbers import UNITS
from haulplan.intake.draft import Document, Draft
from haulplan.intake.files.delimited import read_delimited
from haulplan.intake.files.grid import Grid
from haulplan.intake.files.instances import read_instance
from haulplan.intake.files.json_text import exported_records, parse_json, parse_json_lines, records_grid
from haulplan.intake.files.markup import read_markup
from haulplan.intake.files.text import decode
from haulplan.intake.options import ImportOptions
from haulplan.intake.report import IntakeError, Mistake, Notes, refuse, shown
from haulplan.intake.sheets.columns import BY_PART, by_field
from haulplan.intake.sheets.doubts import unused_lookalikes
from haulplan.intake.sheets.fields import field_list, field_named
from haulplan.intake.sheets.header import NAME_HINTS, find_table, plain_name
from haulplan.intake.sheets.table import Table
from haulplan.intake.stored import Stored
from haulplan.intake.x12.files import take_tenders
from haulplan.model.errors import did_you_mean
from haulplan.places import zone_named


def read_upload(
    files: Sequence[tuple[str, bytes]],
    options: ImportOptions,
    stored: Stored | None = None,
    most_unpacked: int = limits.MAX_UNPACKED_BYTES,
) -> Draft:
    """Read files, given by name and content. Nothing is raised for bad input: the draft has the mistakes."""
    draft = Draft(options)
    draft.mistakes += mapping_mistakes(options)
    if len(files) > limits.MAX_FILES:
        draft.mistakes.append(Mistake(f"{len(files)} files are more than the limit of {limits.MAX_FILES}"))
    if draft.mistakes:
        return draft
    stored = stored or Stored()
    files, documents = take_tenders(files, draft, stored.locations, stored.distance_unit)
    groups: list[list[Table]] = []
    for name, data in files:
        try:
            content = _open(shown(name), data, draft, most_unpacked)
        except IntakeError as error:
            draft.mistakes += error.errors
            continue
        if isinstance(content, dict):
            documents.append((shown(name), content))
        elif tables := [find_table(grid, options, draft.notes) for grid in content if grid.rows]:
            groups.append(tables)
        else:
            draft.mistakes.append(Mistake("is empty", shown(name)))
    if not documents:
        _addresses_as_stops(groups, draft, stored)
    _drivers_at_the_depot([table for tables in groups for table in tables if not table.ignored], stored)
    # A sheet that lacks what a new record needs may still update those of these kinds.
    known = {table.kind for tables in groups for table in tables if not table.missing()}
    known |= {kind for kind in ("loads", "drivers") if stored.locations or any(kind in d for _, d in documents)}
    for tables in groups:
        _set_aside_other_sheets(tables)
        draft.sheets += tables
    readable = [table for table in draft.sheets if _is_readable(table, table.kind in known, draft)]
    Assembly(draft, stored).run(readable, documents)
    return draft


def mapping_mistakes(options: ImportOptions) -> Iterator[Mistake]:
    for kind, columns in options.columns.items():
        for heading, target in columns.items():
            name, colon, unit = (target or "").partition(":")
            if target is not None and field_named(kind, name) is None:
                cause = f"is not a field of {kind}{did_you_mean(name, field_list(kind))}"
            elif colon and unit not in (*UNITS, "cents", "percent") and not zone_named(unit):
                cause = "has a unit that is not known"
            else:
                continue
            yield Mistake(cause, "the mapping", column=shown(heading), value=shown(target), option="columns")


def _open(name: str, data: bytes, draft: Draft, most_unpacked: int) -> Document | list[Grid]:
    """A file's content. Its first bytes tell its format, since names often lie."""
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        from haulplan.intake.files.old_workbook import read_old_workbook

        return read_old_workbook(data, name, draft.notes)
    if data.startswith(b"PK\x03\x04"):
        from haulplan.intake.files.workbook import read_workbook

        return read_workbook(data, name, draft.notes, most_unpacked)
    if data.startswith(b"%PDF"):
        raise refuse(name, "is a PDF. Export the data as CSV or Excel instead")
    text = decode(data, name, draft.options.encoding, draft.notes)
    start = text[:1_000].lstrip()
    if start.startswith("<"):
        return read_markup(text, name)
    if start.startswith("{") or start[1:].lstrip()[:1] in ("{", "]") or (start and name.lower().endswith(".json")):
        content = parse_json_lines(text, name) or parse_json(text, name)
        if isinstance(content, dict):
            return [records_grid(records, name)] if (records := exported_records(content)) else content
        return [records_grid(content if isinstance(content, list) else [content], name)]
    return read_instance(text, name, draft.notes, draft.options.rounding) or [read_delimited(text, name)]


def _addresses_as_stops(groups: list[list[Table]], draft: Draft, stored: Stored) -> None:
    """Drivers and addresses alone can only be a delivery round, unless a fleet is being set up."""
    kinds = {table.kind for tables in groups for table in tables}
    for tables in groups if "loads" not in kinds else ():
        for index, table in enumerate(tables):
            is_told = table.source in draft.options.sheets or table.grid.sheet in draft.options.sheets
            if table.kind != "locations" or is_told or table.ignored:
                continue
            is_named_so = re.search(
                "location|terminal|facilit", plain_name(table.grid) + table.columns[0].heading.lower()
            )
            if "drivers" in kinds and not (stored.is_fleet or is_named_so):
                stops = find_table(table.grid, draft.options, Notes(), "loads")
                tables[index] = stops if stops.is_stop_list else table
            if tables[index] is table and not re.search(NAME_HINTS["locations"], plain_name(table.grid)):
                text = "is read as locations. If these are stops to make, say that it holds loads (--sheet)"
                draft.notes.guess(f"{table.source} {text}")


def _drivers_at_the_depot(tables: list[Table], stored: Stored) -> None:
    """The vans of a delivery round are often listed with no place. Beside other drivers, such a list updates them."""
    drivers = [table for table in tables if table.kind == "drivers"]
    if any(table.is_stop_list for table in tables) and not (stored.drivers or any(table.placed for table in drivers)):
        for table in drivers[:1]:
            table.starts_at_depot = True


def _set_aside_other_sheets(tables: list[Table]) -> None:
    """A workbook's summaries and lists."""
    whole = [table for table in tables if table.header_row and not table.ignored and not table.missing()]
    has_real_loads = any(table.kind == "loads" and "id" in table.fields for table in whole)
    for table in (table for table in tables if not table.ignored):
        if whole and (table.missing() or (table.questions and not table.header_row)) and len(table.fields) < 3:
            table.ignored = "it has no header of loads, drivers, locations or arcs"
        elif table.kind == "loads" and has_real_loads and "id" not in table.fields and not any(table.texts("when")):
            table.ignored = "it has lanes without ids, like a summary"


def _is_readable(table: Table, can_update: bool, draft: Draft) -> bool:
    """Say what is in doubt about a table's columns, and whether its rows can be read."""
    if table.ignored:
        draft.notes.guess(f"{table.source} was not read: {table.ignored}")
        return False
    if not table.header_row and any(question.column is None for question in table.questions):
        draft.mistakes += table.questions[:1]
        return False
    names_records = table.kind in ("loads", "drivers") and table.fields & {"id", "name", "last_name"}
    if (missing := table.missing()) and not (can_update and names_records and len(table.fields) > 1):
        headings = ", ".join(f'"{shown(column.heading)}"' for column in table.unused()[:20])
        cause = (
            f"is read as {table.kind}, and has no column for {' or '.join(missing)}. "
            f"Not recognised: {headings or 'nothing'}. Add that column. If it is there, name it in a mapping"
            f', or with --column "HEADING={table.kind}.{missing[0]}"'
        )
        draft.mistakes.append(Mistake(cause, table.source, table.header_row, option="columns"))
        return False
    for column in table.columns:
        if column.remark and column.samples and (column.field or column.is_understood):
            draft.notes.guess(f"{table.source}: {column.example} {column.remark}")
    if inferred := [f"{each.example} as {each.field}" for each in table.columns if each.field and each.rank >= BY_PART]:
        draft.notes.guess(f"{table.source}: going by the cells, haulplan reads {', '.join(inferred)} (--column)")
    for warning in unused_lookalikes(table.kind, table.columns):
        draft.notes.warn(f"{table.source}: {warning} (--column)")
    if table.kind == "loads" and table.fields & {"driver", "truck"} and "status" not in table.fields:
        draft.notes.guess(f"{table.source} names drivers or trucks but has no status, so any driver may get each load")
    if (carrier := by_field(table.columns).get("carrier")) and carrier.samples:
        text = f"{carrier.example} names a carrier, but a load leaves the plan only if its status says so (--status)"
        draft.notes.guess(f"{table.source}: {text}")
    return True
