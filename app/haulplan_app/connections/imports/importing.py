"""An upload into a fleet. A preview runs the very same write, and rolls it back."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime

from sqlalchemy import select

from haulplan.intake.draft import Document, Draft, bad_rows, counted
from haulplan.intake.options import ImportOptions
from haulplan.intake.report import shown
from haulplan.intake.sheets.drivers import day_before
from haulplan.intake.sheets.standings import HELD
from haulplan.intake.sheets.statuses import CLOSED
from haulplan.intake.sheets.table import Table
from haulplan.intake.stored import Stored
from haulplan.intake.upload import read_upload
from haulplan.model import Fault
from haulplan_app.connections.imports.schemas import ColumnReport, ImportMistake, ImportReport, PastLoads, SheetReport
from haulplan_app.connections.imports.withdrawing import Withdrawn, close, withdraw
from haulplan_app.fleet.records.batch import upsert
from haulplan_app.fleet.records.ledger import Ledger
from haulplan_app.fleet.records.rows import Kind
from haulplan_app.fleet.records.schemas import BatchResult, Tally
from haulplan_app.fleet.store import set_operation
from haulplan_app.fleet.terms import terms_of
from haulplan_app.plumbing.access.auth import Caller
from haulplan_app.plumbing.errors import ApiError
from haulplan_app.plumbing.events.writing import Write, write
from haulplan_app.plumbing.fleet_settings import Operation
from haulplan_app.plumbing.settings import get_settings
from haulplan_app.plumbing.storage.database import consistent_read
from haulplan_app.plumbing.storage.tables import Fleet, Json

MOST_LISTED = 10_000
_SAMPLES = 3
_TRIES = 3


class _RollBack(Exception):
    pass


class _Overtaken(Exception):
    """A record that the files update has been edited since it was read."""


@dataclass
class Import:
    caller: Caller
    store: bool
    set_clock: bool
    _tried: BatchResult | None = None
    _withdrawn: Withdrawn = field(default_factory=Withdrawn)
    _read: dict[Kind, dict[str, Json]] = field(default_factory=dict)
    """The stored bodies that rows were laid over."""
    _revision: int = 0

    def run(self, files: Sequence[tuple[str, bytes]], options: ImportOptions) -> tuple[ImportReport, Draft]:
        for _ in range(_TRIES):
            with suppress(_Overtaken):
                return self._run(files, options)
        raise ApiError(409, "Records that these files update kept changing meanwhile. Nothing was imported; try again.")

    def _run(self, files: Sequence[tuple[str, bytes]], options: ImportOptions) -> tuple[ImportReport, Draft]:
        stored = self._stored(options)
        # Reading takes the longest, so it is done before the fleet is locked.
        draft = read_upload(files, options, stored, get_settings().max_unpacked_bytes)
        past = _past(draft, stored.now)
        clock = past.suggested_clock if past and self.set_clock else None
        result = draft.settle(lambda document: self._write(document, draft, clock))
        tried, is_stored = self._tried, result is not None and self.store
        of_the_fleet = [*self._withdrawn.notes.listed(), *(tried.notes if tried else ())]
        report = ImportReport(
            revision=result.revision if result and is_stored else self._revision,
            ok=result is not None,
            stored=is_stored,
            locations=tried.locations if tried else Tally(),
            drivers=tried.drivers if tried else Tally(),
            loads=tried.loads if tried else Tally(),
            cancelled_loads=self._withdrawn.loads,
            removed_drivers=self._withdrawn.drivers,
            closed_loads=self._withdrawn.closed,
            sheets=[_sheet_report(table, draft) for table in draft.sheets],
            errors=[ImportMistake.model_validate(each) for each in draft.mistakes[:MOST_LISTED]],
            skipped=[ImportMistake.model_validate(each) for each in draft.skipped[:MOST_LISTED]],
            bad_rows=bad_rows(each for each in (*draft.mistakes, *draft.skipped) if each.row and not each.option),
            notes=[*of_the_fleet, *draft.notes.listed()],
            guesses=draft.notes.listed("guess"),
            warnings=[*of_the_fleet, *draft.notes.listed("warning")],
            past=None if clock and is_stored else past,
            clock_set_to=clock if is_stored else None,
        )
        return report, draft

    def _stored(self, options: ImportOptions) -> Stored:
        with consistent_read() as session:
            fleet = session.scalars(select(Fleet).where(Fleet.id == self.caller.fleet_id)).one()
            terms, ledger = terms_of(session, fleet.id, fleet.terms_revision), Ledger(session, fleet.id)
            locations = {id: entry.body for id, entry in ledger.locations.every().items()}
            drivers = ledger.drivers.every()
            self._revision = fleet.revision
            self._read = {
                "locations": locations,
                "drivers": {id: each.body for id, each in drivers.items()},
                "loads": {},
            }
            # A fleet that has nothing yet takes its unit from the country of its first files.
            is_blank = not (locations or options.distance_unit or terms.body.keys() & {"distance_unit", "travel"})
            return Stored(
                is_fleet=True,
                distance_unit=None if is_blank and not terms.default_costs else terms.model.distance_unit,
                locations=locations,
                drivers={
                    id: each.body | {key: held for key in HELD if (held := each.stored_state.get(key))}
                    for id, each in drivers.items()
                },
                loads=self._stored_loads,
                work_rules=tuple(terms.model.work_rules),
                has_default_costs=terms.default_costs is not None,
                now=Operation.model_validate(fleet.settings).now().replace(microsecond=0),
            )

    def _stored_loads(self, ids: Collection[str]) -> dict[str, Json]:
        with consistent_read() as session:
            found = Ledger(session, self.caller.fleet_id).loads.among(id for id in ids if id.isprintable())
            bodies = {id: entry.body for id, entry in found.items()}
        self._read["loads"] |= bodies
        return bodies

    def _make_sure_of_bodies(self, change: Write, document: Document) -> None:
        """Writing back a body that was read before the fleet was locked must not undo another's edit."""
        if change.revision == self._revision:
            return
        ledger = Ledger(change.session, change.fleet_id)
        for kind, bodies in self._read.items():
            records = document.get(kind) if isinstance(document.get(kind), list) else []
            ids = [id for each in records or () if isinstance(each, dict) and (id := str(each.get("id"))) in bodies]
            if {id: entry.body for id, entry in ledger.shelf(kind).among(ids).items()} != {
                id: bodies[id] for id in ids
            }:
                raise _Overtaken

    def _write(self, document: Document, draft: Draft, clock: datetime | None) -> BatchResult | list[Fault]:
        """Even when reading found mistakes the rest is tried, so that those against stored records are told too."""
        try:
            with write(self.caller) as change:
                self._make_sure_of_bodies(change, document)
                if clock:
                    set_operation(change, {"clock": {"at": clock}})
                self._withdrawn = withdraw(change, draft)
                self._tried = result = self._upsert(change, document, draft)
                result = result.model_copy(update={"revision": change.revision})
                if draft.mistakes or not self.store:
                    raise _RollBack
        except _RollBack:
            pass
        except ApiError as error:
            if error.status not in (409, 422):
                raise
            faults = [Fault(each.pointer.removeprefix("#"), each.detail) for each in error.errors]
            return faults or [Fault("", error.detail)]
        return result

    def _upsert(self, change: Write, document: Document, draft: Draft) -> BatchResult:
        """Loads are closed before drivers take on others, since a truck must deliver one to pick up the next."""
        drivers = document.get("drivers")
        has_lists = isinstance(drivers, list) and all(isinstance(each, dict) for each in drivers)
        if not (drivers and has_lists and any(each.meaning in CLOSED for each in draft.standings.values())):
            result = upsert(change, document, skip_stale=True)
            close(change, draft, self._withdrawn)
            return result
        bare = [{key: value for key, value in each.items() if key not in HELD} for each in drivers]
        result = upsert(change, document | {"drivers": bare}, skip_stale=True)
        close(change, draft, self._withdrawn)
        held = upsert(change, {"drivers": drivers}, skip_stale=True)
        return result.model_copy(update={"notes": [*result.notes, *held.notes]})


def _past(draft: Draft, now: datetime) -> PastLoads | None:
    count = sum(closes is not None and closes < now for _, closes in draft.pickup_windows())
    if not count or (first := draft.first_stop()) is None:
        return None
    start = day_before(first)
    message = (
        f"The pickups of {count:,} of {counted(len(draft.entries['loads']), 'load')} lie before the fleet's clock "
        f"({now:%Y-%m-%d %H:%M} UTC) and cannot be planned. To try them out, import with set_clock, which sets the "
        f"clock to {start:%Y-%m-%d %H:%M} UTC."
    )
    return PastLoads(loads=count, now=now, suggested_clock=start, message=message)


def _sheet_report(table: Table, draft: Draft) -> SheetReport:
    unused = table.unused()
    records = (
        entry.record for entry in draft.entries[table.kind] if entry.source == table.source and not entry.named_in
    )
    return SheetReport(
        source=table.source,
        kind=table.kind,
        header_row=table.header_row,
        rows=len(table.rows),
        ignored=table.ignored,
        missing=table.missing(),
        columns=[
            ColumnReport(
                heading=column.heading,
                field=column.field,
                why_unused=None if column.field else column.why_unused,
                examples=[shown(cell) for cell in column.samples[:_SAMPLES]],
            )
            for column in table.columns
            if column.field or column in unused
        ],
        unused_columns=[column.heading for column in unused],
        sample=[record for _, record in zip(range(_SAMPLES), records, strict=False)],
    )
