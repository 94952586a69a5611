"""Any mix of files to one draft: sheets, problem documents and benchmark instances."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, timedelta
from typing import Any

from haulplan.intake import limits
from haulplan.intake.cells.equipment import KNOWN
from haulplan.intake.cells.numbers import UNITS
from haulplan.intake.documents import Normaliser
from haulplan.intake.draft import Document, Draft, Entry, counted
from haulplan.intake.files.delimited import read_delimited
from haulplan.intake.files.grid import Grid
from haulplan.intake.files.instances import read_instance
from haulplan.intake.files.json_text import exported_records, parse_json, parse_json_lines, records_grid
from haulplan.intake.files.markup import read_markup
from haulplan.intake.files.text import decode
from haulplan.intake.loose_json import Tightener, texts_in
from haulplan.intake.options import ImportOptions
from haulplan.intake.report import IntakeError, Mistake, refuse, shown
from haulplan.intake.sheets.drivers import DriverDefaults, read_drivers
from haulplan.intake.sheets.fields import field_list, field_named
from haulplan.intake.sheets.loads import read_loads
from haulplan.intake.sheets.network import read_arcs, read_locations
from haulplan.intake.sheets.place_book import PlaceBook
from haulplan.intake.sheets.row import Sheet
from haulplan.intake.sheets.styles import Evidence, Style, settle_styles
from haulplan.intake.sheets.table import Table, find_table
from haulplan.model.errors import did_you_mean
from haulplan.places.coordinates import strays

_LISTS = ("locations", "drivers", "loads")


@dataclass(frozen=True)
class Stored:
    """What a fleet already has, for an upload to refer to."""

    distance_unit: str | None = None
    locations: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    driver_starts: Mapping[str, datetime] = field(default_factory=dict)
    rule_sets: frozenset[str] = frozenset()
    now: datetime = field(default_factory=lambda: datetime.now(UTC).replace(minute=0, second=0, microsecond=0))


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
    documents: list[tuple[str, Document]] = []
    for name, data in files:
        try:
            content = _open(shown(name), data, draft, most_unpacked)
        except IntakeError as error:
            draft.mistakes += error.errors
            continue
        if isinstance(content, dict):
            documents.append((shown(name), content))
        else:
            _add_tables(content, shown(name), draft)
    _Assembly(draft, stored or Stored()).run(documents)
    return draft


def pickup_windows(draft: Draft) -> Iterator[tuple[datetime | None, datetime | None]]:
    """When each load's pickup first opens and last closes. Windows that are not valid are passed over."""
    for entry in draft.entries["loads"]:
        try:
            windows = entry.record["pickup"]["windows"]
            ends = [[end and datetime.fromisoformat(end).astimezone(UTC) for end in window] for window in windows]
            opens, closes = zip(*ends, strict=True)
            yield (min(opens) if all(opens) else None), (max(closes) if all(closes) else None)
        except (LookupError, TypeError, ValueError, OverflowError):
            continue


def day_before_first_pickup(draft: Draft) -> datetime | None:
    times = (opens or closes for opens, closes in pickup_windows(draft))
    first = min((time for time in times if time and time.year > 1980), default=None)
    return first and first.replace(minute=0, second=0, microsecond=0) - timedelta(days=1)


def mapping_mistakes(options: ImportOptions) -> Iterator[Mistake]:
    for kind, columns in options.columns.items():
        for heading, target in columns.items():
            name, colon, unit = (target or "").partition(":")
            if target is not None and field_named(kind, name) is None:
                cause = f"is not a field of {kind}{did_you_mean(name, field_list(kind))}"
            elif colon and unit not in (*UNITS, "cents", "utc"):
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


def _add_tables(grids: list[Grid], name: str, draft: Draft) -> None:
    tables = [find_table(grid, draft.options, draft.notes) for grid in grids if grid.rows]
    if not tables:
        draft.mistakes.append(Mistake("is empty", name))
    whole = [table for table in tables if not table.ignored and not table.missing()]
    has_real_loads = any(table.kind == "loads" and "id" in table.fields for table in whole)
    for table in tables:
        if table.ignored:
            pass
        elif table.missing() and whole and len(table.fields) < 3:
            table.ignored = "it has no header of loads, drivers, locations or arcs"
        elif table.kind == "loads" and has_real_loads and "id" not in table.fields and not any(table.texts("when")):
            table.ignored = "it has lanes without ids, like a summary"
        elif missing := table.missing():
            headings = ", ".join(f'"{shown(column.heading)}"' for column in table.unused()[:20])
            cause = (
                f"has no column for {' or '.join(missing)}, which a sheet of {table.kind} needs. "
                f"Not recognised: {headings or 'nothing'}. "
                f'Name the column in a mapping, or with --column "HEADING={table.kind}.{missing[0]}"'
            )
            draft.mistakes.append(Mistake(cause, table.source, table.header_row, option="columns"))
        if table.ignored:
            draft.notes.add(f"{table.source} was not read: {table.ignored}")
    draft.sheets += tables


class _Assembly:
    """Reads records in the order in which they name one another: locations, arcs, loads, drivers."""

    def __init__(self, draft: Draft, stored: Stored) -> None:
        self.draft, self.stored = draft, stored
        self.book = PlaceBook(stored.locations)

    def run(self, documents: list[tuple[str, Document]]) -> None:
        draft, book = self.draft, self.book
        tables = [table for table in draft.sheets if not table.ignored and not table.missing()]
        evidence = [_evidence(table) for table in tables]
        evidence += [Evidence(name, texts := list(set(texts_in(given))), texts) for name, given in documents]
        styles, mistakes = settle_styles(evidence, draft.options, draft.notes)
        draft.mistakes += mistakes
        tight = [self._tighten(*given, style) for given, style in zip(documents, styles[len(tables) :], strict=True)]
        unit = self._distance_unit(bool(tables))
        sheets = [
            Sheet(table, style, draft.options, unit, draft.notes) for table, style in zip(tables, styles, strict=False)
        ]

        def of(kind: str) -> list[Sheet]:
            return [sheet for sheet in sheets if sheet.table.kind == kind]

        for sheet in of("locations"):
            draft.add_rows("locations", read_locations(sheet, book))
        for name, document, style in sorted(tight, key=lambda each: "locations" not in each[1]):
            self._add_document(name, document, style)
        for sheet in of("arcs"):
            draft.add_rows("arcs", read_arcs(sheet, book))
        for sheet in of("loads"):
            draft.add_rows("loads", read_loads(sheet, book))
        defaults = self._driver_defaults() if of("drivers") else None
        for sheet in of("drivers"):
            assert defaults is not None
            draft.add_rows("drivers", read_drivers(sheet, book, defaults))
        for sheet in sheets:
            draft.withdraw(sheet.table.kind, sheet.withdrawn)
        for id, (row, named_in) in book.made.items():
            draft.entries["locations"].append(Entry(book.locations[id], row.sheet.table.source, row, named_in=named_in))
        self._drop_strays()
        if of("drivers"):
            self._note_loads_out_of_reach()

    def _tighten(self, name: str, document: Document, style: Style) -> tuple[str, Document, Style]:
        tightener = Tightener(style.decimal)
        document = tightener.tighten(document)
        for mistake in tightener.mistakes:
            self.draft.add_once(replace(mistake, source=name))
        for key, value in document.items():
            if key not in _LISTS or not isinstance(value, list):
                if self.draft.settings.setdefault(key, value) != value:
                    self.draft.mistakes.append(
                        Mistake("differs from an earlier file's", name, pointer=f"/{shown(key)}")
                    )
                self.draft.settings_source = name
        return name, document, style

    def _distance_unit(self, has_sheets: bool) -> str:
        given = self.draft.settings.get("distance_unit")
        unit = given if given in ("mi", "km") else self.stored.distance_unit or self.draft.options.distance_unit or "mi"
        if has_sheets and self.stored.distance_unit is None and unit != "mi":
            self.draft.settings.setdefault("distance_unit", unit)
            # The model's default speed is 50 of whatever the unit is.
            self.draft.settings.setdefault("travel", {"speed": 80})
        return str(unit)

    def _add_document(self, name: str, document: Document, style: Style) -> None:
        known = self.book.locations
        result = Normaliser(document, lambda _: known, style.dates, self.draft.options.timezone).run()
        for mistake in result.mistakes:
            self.draft.add_once(replace(mistake, source=name))
        for note in result.notes:
            self.draft.notes.add(note)
        for kind in _LISTS:
            if isinstance(records := result.document.get(kind), list):
                self.draft.entries[kind] += [Entry(record, name, index=index) for index, record in enumerate(records)]
        for location in (entry.record for entry in self.draft.entries["locations"]):
            if isinstance(location, dict) and isinstance(location.get("id"), str):
                self.book.add(location)

    def _driver_defaults(self) -> DriverDefaults:
        custom = self.draft.settings.get("work_rules")
        rule_sets = (
            {str(each.get("id")) for each in custom if isinstance(each, dict)} if isinstance(custom, list) else set()
        )
        loads = (entry for entry in self.draft.entries["loads"] if entry.row)
        asked = {name for entry in loads if entry.row for name in entry.row.equipment("equipment")}
        return DriverDefaults(
            start=day_before_first_pickup(self.draft),
            stored_starts=self.stored.driver_starts,
            now=self.stored.now,
            custom_rules=self.stored.rule_sets | rule_sets,
            trailers=tuple(sorted(asked - KNOWN)),
        )

    def _drop_strays(self) -> None:
        entries = list(enumerate(self.draft.entries["locations"]))
        placed = [(index, entry.record) for index, entry in entries if entry.row and "lat" in entry.record]
        found = strays([(location["lat"], location["lon"]) for _, location in placed])
        self.draft.drop(
            Mistake(f"lies far from the other places, and {cause}", pointer=f"/locations/{placed[position][0]}/lat")
            for position, cause in found.items()
        )

    def _note_loads_out_of_reach(self) -> None:
        """Say so when the dates of the drivers and those of the loads have little to do with each other."""
        drivers = [entry.record for entry in self.draft.entries["drivers"] if entry.row]
        if not drivers or len(drivers) < len(self.draft.entries["drivers"]):
            return
        first = min(datetime.fromisoformat(driver["available_from"]) for driver in drivers)
        ends = [datetime.fromisoformat(driver["available_until"]) for driver in drivers if "available_until" in driver]
        last = max(ends) if len(ends) == len(drivers) else None
        windows = pickup_windows(self.draft)
        if count := sum(
            bool((closes and closes < first) or (opens and last and opens > last)) for opens, closes in windows
        ):
            span = f"from {first:%Y-%m-%d}" + (f" to {last:%Y-%m-%d}" if last else "")
            self.draft.notes.add(
                f"The drivers are free {span}, which leaves out the pickups of {counted(count, 'load')}"
            )


def _evidence(table: Table) -> Evidence:
    dates, numbers = list(table.texts("when")), list(table.texts("number", "duration"))
    return Evidence(table.source, dates, numbers, list(table.texts("degrees")), table.delimiter)
