"""Records read from files, each remembering where it came from, on their way to one valid document."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from typing import Any, TypeVar

from haulplan.intake.options import ImportOptions, Kind
from haulplan.intake.report import Mistake, Notes, shown
from haulplan.intake.sheets.row import Row
from haulplan.intake.sheets.standings import Standing
from haulplan.intake.sheets.statuses import CLOSED
from haulplan.intake.sheets.table import Table
from haulplan.model import Fault

T = TypeVar("T")
Document = dict[str, Any]

_RECORD = re.compile(r"(?:/travel)?/(loads|drivers|locations|arcs)/(\d+)(.*)")
# The fields of a sheet that a part of a record may have come from, where the names differ.
_SOURCES = {
    "revenue": ("revenue", "rate", "rate_per_distance"),
    "loaded": ("per_distance",),
    "empty": ("per_distance_empty",),
    "requires": ("equipment",),
    "capabilities": ("equipment",),
    "start": ("start.place", "start.city", "start.zip", "start.lat"),
    "windows": ("date", "time", "opens", "closes"),
    "aboard": ("aboard", "driver", "truck"),
    "committed": ("committed", "driver", "truck"),
    "reserved": ("reserved", "driver", "truck"),
    "location": ("place", "city", "zip"),
}


@dataclass
class Entry:
    record: Any
    source: str
    row: Row | None = None
    index: int | None = None
    """Its place in the list of a JSON document."""
    named_in: str | None = None
    """For a location made on the way, the field that named it. It is kept only while a record needs it."""

    @property
    def id(self) -> str | None:
        id = self.record.get("id") if isinstance(self.record, dict) else None
        return id if isinstance(id, str) else None


@dataclass
class Draft:
    options: ImportOptions
    notes: Notes = field(default_factory=Notes)
    sheets: list[Table] = field(default_factory=list)
    settings: Document = field(default_factory=dict)
    """The parts of JSON documents that are not lists of records."""
    settings_source: str | None = None
    entries: dict[str, list[Entry]] = field(
        default_factory=lambda: {k: [] for k in ("locations", "drivers", "loads", "arcs")}
    )
    mistakes: list[Mistake] = field(default_factory=list)
    """What stops the import."""
    skipped: list[Mistake] = field(default_factory=list)
    """The mistakes of the rows that were left out, on request."""
    withdrawn: dict[Kind, dict[str, str]] = field(default_factory=lambda: {"loads": {}, "drivers": {}})
    """By id, the status of the loads that rows call cancelled, and of the drivers that they call inactive."""
    standings: dict[str, Standing] = field(default_factory=dict)
    """By id, what rows say has become of the loads that are not simply open."""
    _first: dict[tuple[str, str], Entry] = field(default_factory=dict)
    updated: Counter[str] = field(default_factory=Counter)
    """By sheet, how many of its rows only add to the records of another."""
    _blamed: set[tuple[str | None, str]] = field(default_factory=set)

    def add_rows(self, kind: Kind, rows: Iterable[tuple[Row, Document]], *, updates: bool = False) -> None:
        """With `updates`, a record takes the place of the upload's earlier one with its id."""
        earlier = {entry.id: entry for entry in self.entries[kind]} if updates else {}
        for row, record in rows:
            entry = Entry(record, row.sheet.table.source, row)
            if entry.id in earlier and not row.mistakes:
                earlier[entry.id].record = record
                self.updated[entry.source] += 1
                continue
            first = self._first.setdefault((kind, record["id"]), entry) if "id" in record else entry
            if first is not entry and first.row and not row.mistakes:
                where = f"row {first.row.number}" + (f" of {first.source}" if first.source != entry.source else "")
                if first.record == record:
                    row.note(f"repeats {where}, and counts once", "repeated rows")
                    continue
                row.blame("id", f"is also the id of {where}, which says something else")
            if row.mistakes:
                self.reject(row.mistakes)
            else:
                self.entries[kind].append(entry)

    def records(self, kind: Kind) -> dict[str, Document]:
        return {id: entry.record for entry in self.entries[kind] if (id := entry.id)}

    def pickup_windows(self, stop: str = "pickup") -> Iterator[tuple[datetime | None, datetime | None]]:
        """When each load that is still to be picked up first opens and last closes."""
        for entry in self.entries["loads"]:
            standing = self.standings.get(entry.id or "")
            if not (standing and standing.meaning in (*CLOSED, "in_transit")):
                yield first_window(entry.record, stop)

    def first_stop(self) -> datetime | None:
        """The time of the first pickup, or where pickups have none, of the first delivery."""
        for stop in ("pickup", "delivery"):
            times = (opens or closes for opens, closes in self.pickup_windows(stop))
            if first := min((time for time in times if time and time.year > 1980), default=None):
                return first
        return None

    def withdraw(self, kind: Kind, statuses: Mapping[str, str]) -> None:
        """Call it once all rows are added: an id that was cancelled and then booked again is not withdrawn."""
        for id, status in statuses.items():
            if (kind, id) not in self._first:
                self.withdrawn[kind][id] = status

    def remove(self, kind: Kind, ids: Collection[str]) -> None:
        """Take out the records that a later sheet, which only updates them, calls cancelled, done or inactive."""
        self.entries[kind] = [entry for entry in self.entries[kind] if entry.id not in ids]
        for id in ids:
            self._first.pop((kind, id), None)

    def reject(self, mistakes: Iterable[Mistake]) -> None:
        """Record the mistakes of a row that is left out. What an option would settle is never skipped."""
        for mistake in mistakes:
            if mistake.option:
                alike = (mistake.source, mistake.column, mistake.option)
                if all((other.source, other.column, other.option) != alike for other in self.mistakes[-200:]):
                    self.mistakes.append(mistake)
            else:
                (self.skipped if self.options.skip_bad_rows else self.mistakes).append(mistake)

    def document(self) -> Document:
        needed = set(self._named_locations())
        self.entries["locations"] = [e for e in self.entries["locations"] if not e.named_in or e.record["id"] in needed]
        lists = {kind: [entry.record for entry in entries] for kind, entries in self.entries.items() if entries}
        if arcs := lists.pop("arcs", None):
            travel = self.settings.get("travel")
            return self.settings | lists | {"travel": (travel if isinstance(travel, dict) else {}) | {"arcs": arcs}}
        return self.settings | lists

    def _named_locations(self) -> Iterator[str]:
        for kind in ("loads", "drivers", "arcs"):
            for record in (entry.record for entry in self.entries[kind] if entry.row):
                stops = [record["pickup"], *record.get("via", []), record["delivery"]] if kind == "loads" else []
                yield from (stop["location"] for stop in stops if isinstance(stop.get("location"), str))
                yield from (record[end] for end in ("start", "home", "from", "to") if end in record)
                yield from (off["location"] for off in record.get("time_off", ()) if "location" in off)

    def settle(self, accept: Callable[[Document], T | list[Fault]]) -> T | None:
        """Offer the document, leaving out the records that `accept` faults, until it is taken or cannot be.

        Returns what `accept` made of it, unless there are mistakes.
        """
        result = accept(self.document())
        while isinstance(result, list):
            if not self.drop(Mistake(fault.detail, pointer=fault.pointer) for fault in result):
                break
            result = accept(self.document())
        order = {table.source: position for position, table in enumerate(self.sheets)}
        for mistakes in (self.mistakes, self.skipped):
            mistakes.sort(key=lambda mistake: (order.get(mistake.source or "", -1), mistake.row or 0))
        # A sheet with no good row at all was misread, and going on without it would only hide that.
        kept = {entry.source for entries in self.entries.values() for entry in entries if not entry.named_in}
        kept |= self.updated.keys()
        self.mistakes += [mistake for mistake in self.skipped if mistake.source not in kept]
        self.skipped = [mistake for mistake in self.skipped if mistake.source in kept]
        return None if self.mistakes or isinstance(result, list) else result

    def drop(self, mistakes: Iterable[Mistake]) -> bool:
        """Trace mistakes in the document to their files, and leave out the rows. False if not all are in rows."""
        dropped: set[int] = set()
        in_rows = True
        for mistake in mistakes:
            found = _RECORD.fullmatch(mistake.pointer or "")
            entries = self.entries[found[1]] if found else []
            entry = entries[int(found[2])] if found and int(found[2]) < len(entries) else None
            if found and entry and entry.row:
                self.reject([_in_row(entry.row, entry.named_in, found[3], mistake.message)])
                dropped.add(id(entry))
                continue
            if found and entry and entry.index is not None:
                mistake = replace(mistake, source=entry.source, pointer=f"/{found[1]}/{entry.index}{found[3]}")
            self.add_once(replace(mistake, source=mistake.source or self.settings_source))
            in_rows = False
        for kind, entries in self.entries.items():
            self.entries[kind] = [entry for entry in entries if id(entry) not in dropped]
        return in_rows

    def add_once(self, mistake: Mistake) -> None:
        """Add a mistake in a JSON document, unless an earlier step has found that value wrong."""
        steps = (mistake.pointer or "").split("/")
        if not any((mistake.source, "/".join(steps[:n])) in self._blamed for n in range(2, len(steps) + 1)):
            self.mistakes.append(mistake)
        if mistake.pointer:
            self._blamed.add((mistake.source, mistake.pointer))

    def advice(self) -> str | None:
        """What to do about the mistakes, if all lie in rows."""
        for table in self.sheets:
            failed = {each.row for each in self.mistakes if each.source == table.source and not each.option}
            if table.rows and not table.ignored and failed and not self._count(table):
                return (
                    f"No row of {table.source} can be used. It was read as {table.kind}: if it holds something else, "
                    f'say what with --sheet "{table.source}=KIND" (loads, drivers, locations or arcs).'
                )
        if self.options.skip_bad_rows or not all(each.row and not each.option for each in self.mistakes):
            return None
        rows = counted(bad_rows(self.mistakes), "row")
        return f"{rows} cannot be used. Mend the file, or add --skip-bad-rows to leave bad rows out."

    def _count(self, table: Table) -> int:
        made = sum(entry.source == table.source and not entry.named_in for entry in self.entries[table.kind])
        return made + self.updated[table.source]

    def account(self) -> list[str]:
        """For the command line: what was read, what was assumed, and what was left out."""
        lines = []
        for table in self.sheets:
            if table.ignored:
                continue
            count = self._count(table)
            unused = ", ".join(f'"{shown(column.heading)}"' for column in table.unused())
            lines.append(
                f"{table.source}: {counted(count, table.kind[:-1])}" + (unused and f". Columns not used: {unused}")
            )
        lines += [*self.notes.listed("default"), *self.notes.listed("guess")]
        lines += [f"Warning: {warning}" for warning in self.notes.listed("warning")]
        if self.skipped:
            lines += [f"Skipped {counted(bad_rows(self.skipped), 'row')}:", *(f"  {each}" for each in self.skipped)]
        return lines


def first_window(load: Any, stop: str) -> tuple[datetime | None, datetime | None]:
    """When a stop first opens and last closes. Windows that are not valid are passed over."""
    try:
        ends = [[end and datetime.fromisoformat(end).astimezone(UTC) for end in each] for each in load[stop]["windows"]]
        opens, closes = zip(*ends, strict=True)
        return (min(opens) if all(opens) else None), (max(closes) if all(closes) else None)
    except (LookupError, TypeError, ValueError, OverflowError):
        return None, None


def bad_rows(mistakes: Iterable[Mistake]) -> int:
    return len({(mistake.source, mistake.row) for mistake in mistakes})


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + "s" * (count != 1)


def _in_row(row: Row, named_in: str | None, pointer: str, cause: str) -> Mistake:
    """Blame the column that the faulted part of a record came from."""
    steps = [step for step in pointer.split("/") if step and not step.isdecimal()]
    prefix = f"{steps[0]}." if steps and steps[0] in ("pickup", "delivery") else ""
    parts = [name for step in reversed(steps) for name in _SOURCES.get(step, (step, step.removesuffix("_min")))]
    fields = [named_in] if named_in else [name for part in parts for name in (prefix + part, part)]
    source = next((name for name in fields if name and row.cell(name) is not None), None)
    if source is None:
        return row.mistake(None, f"{'.'.join(steps)}: {cause}" if steps else cause)
    cause = re.sub(r" \(got [^()]*\)$", "", cause)
    return row.mistake(source, cause if re.match(r"(is|must|has|lies)\b", cause) else f"cannot be used: {cause}")
