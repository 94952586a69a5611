"""An upload into a fleet. A preview runs the very same write, and rolls it back."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime

from sqlalchemy import select

from haulplan.intake.draft import Document, Draft, bad_rows, counted
from haulplan.intake.options import ImportOptions
from haulplan.intake.report import shown
from haulplan.intake.sheets.table import Table
from haulplan.intake.upload import Stored, day_before_first_pickup, pickup_windows, read_upload
from haulplan.model import Fault
from haulplan_app.connections.imports.schemas import ColumnReport, ImportMistake, ImportReport, PastLoads, SheetReport
from haulplan_app.connections.imports.withdrawing import Withdrawn, withdraw
from haulplan_app.fleet.records.batch import upsert
from haulplan_app.fleet.records.schemas import BatchResult, Tally
from haulplan_app.fleet.store import set_operation
from haulplan_app.fleet.terms import terms_of
from haulplan_app.plumbing.access.auth import Caller
from haulplan_app.plumbing.errors import ApiError
from haulplan_app.plumbing.events.writing import write
from haulplan_app.plumbing.fleet_settings import Operation
from haulplan_app.plumbing.settings import get_settings
from haulplan_app.plumbing.storage.database import consistent_read
from haulplan_app.plumbing.storage.tables import DriverRow, Fleet, LocationRow

MOST_LISTED = 10_000
_SAMPLES = 3


class _RollBack(Exception):
    pass


@dataclass
class Import:
    caller: Caller
    store: bool
    set_clock: bool
    _tried: BatchResult | None = None
    _withdrawn: Withdrawn = field(default_factory=Withdrawn)

    def run(self, files: Sequence[tuple[str, bytes]], options: ImportOptions) -> tuple[ImportReport, Draft]:
        stored, revision = self._stored()
        # Reading takes the longest, so it is done before the fleet is locked.
        draft = read_upload(files, options, stored, get_settings().max_unpacked_bytes)
        past = _past(draft, stored.now)
        clock = past.suggested_clock if past and self.set_clock else None
        result = draft.settle(lambda document: self._write(document, draft, clock))
        tried, is_stored = self._tried, result is not None and self.store
        report = ImportReport(
            revision=result.revision if result and is_stored else revision,
            ok=result is not None,
            stored=is_stored,
            locations=tried.locations if tried else Tally(),
            drivers=tried.drivers if tried else Tally(),
            loads=tried.loads if tried else Tally(),
            cancelled_loads=self._withdrawn.loads,
            removed_drivers=self._withdrawn.drivers,
            sheets=[_sheet_report(table, draft) for table in draft.sheets],
            errors=[ImportMistake.model_validate(each) for each in draft.mistakes[:MOST_LISTED]],
            skipped=[ImportMistake.model_validate(each) for each in draft.skipped[:MOST_LISTED]],
            bad_rows=bad_rows(each for each in (*draft.mistakes, *draft.skipped) if each.row and not each.option),
            notes=[*self._withdrawn.notes.listed(), *draft.notes.listed()],
            past=None if clock and is_stored else past,
            clock_set_to=clock if is_stored else None,
        )
        return report, draft

    def _stored(self) -> tuple[Stored, int]:
        with consistent_read() as session:
            fleet = session.scalars(select(Fleet).where(Fleet.id == self.caller.fleet_id)).one()
            terms = terms_of(session, fleet.id, fleet.terms_revision).model
            locations = select(LocationRow.id, LocationRow.body).where(LocationRow.fleet_id == fleet.id)
            starts = select(DriverRow.id, DriverRow.body["available_from"].astext).where(DriverRow.fleet_id == fleet.id)
            stored = Stored(
                distance_unit=terms.distance_unit,
                locations={id: body for id, body in session.execute(locations.order_by(LocationRow.serial))},
                driver_starts={id: datetime.fromisoformat(start) for id, start in session.execute(starts)},
                rule_sets=frozenset(rules.id for rules in terms.work_rules),
                now=Operation.model_validate(fleet.settings).now().replace(microsecond=0),
            )
            return stored, fleet.revision

    def _write(self, document: Document, draft: Draft, clock: datetime | None) -> BatchResult | list[Fault]:
        """Even when reading found mistakes the rest is tried, so that those against stored records are told too."""
        try:
            with write(self.caller) as change:
                if clock:
                    set_operation(change, {"clock": {"at": clock}})
                self._withdrawn = withdraw(change, draft)
                self._tried = result = upsert(change, document)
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


def _past(draft: Draft, now: datetime) -> PastLoads | None:
    count = sum(closes is not None and closes < now for _, closes in pickup_windows(draft))
    start = day_before_first_pickup(draft)
    if not count or start is None:
        return None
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
