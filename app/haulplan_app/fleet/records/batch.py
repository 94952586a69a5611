"""Upserts any part of a problem document, all or nothing. Every write of a record's body comes through here."""

from collections.abc import Sequence
from itertools import chain, islice
from typing import Any, cast

from pydantic import ValidationError

from haulplan.model import Driver, Fault, InvalidProblem, Load, Location
from haulplan.model.errors import faults_of
from haulplan.wording import listed
from haulplan_app.fleet import terms as fleet_terms
from haulplan_app.fleet.records import checks, driver_edits, edits, lists
from haulplan_app.fleet.records.holding import Occasion
from haulplan_app.fleet.records.ledger import HELD, Entry, Ledger, LoadEntry, LocationEntry
from haulplan_app.fleet.records.normalize import local_timezone, normalize
from haulplan_app.fleet.records.rows import Kind
from haulplan_app.fleet.records.schemas import Batch, BatchResult, Tally
from haulplan_app.fleet.records.state import FINISHED, LoadState, LoadStatus
from haulplan_app.fleet.records.trucks import DriverState
from haulplan_app.fleet.terms import Terms
from haulplan_app.plumbing.errors import MOST_ERRORS, ApiError, FieldError, pointer, refused
from haulplan_app.plumbing.events.schemas import EventType
from haulplan_app.plumbing.events.writing import Write
from haulplan_app.plumbing.storage.tables import Json

KINDS: tuple[Kind, ...] = ("locations", "drivers", "loads")
AT_ONCE = 500
COUNTING = {"loads": ", counting each `quantity`", "drivers": ", counting each `repeat` and `min_used`"}
# A record that was read may be sent back as it is: these are the service's own, and are passed over.
DERIVED = {
    "locations": {"revision", "local_timezone"},
    "drivers": {"revision", *DriverState.model_fields},
    "loads": {"revision", "warnings", *LoadState.model_fields} - {"status"},
}
_FINISHED_NOTES = {
    "delivered": "Already delivered, and kept as hauled: {}. Send a new load under an id of its own.",
    "cancelled": "Cancelled earlier, and not planned until reinstated: {}.",
    "brokered": "Brokered earlier, and not planned until reinstated: {}.",
    "declined": "Declined earlier, and not planned until reinstated: {}.",
}
_HOW_TO_GO_ON = (
    "Nothing was stored. Send the driver without `aboard`, `committed` and `reserved`, or send the batch with "
    "`?skip_stale=true` to pass over such lists."
)


def upsert(
    change: Write,
    document: Json,
    *,
    within: str = "",
    ledger: Ledger | None = None,
    replace_lists: bool = False,
    merge: bool = False,
    skip_stale: bool = False,
) -> BatchResult:
    """Store a raw document's records and terms. What is unchanged makes no revision.

    Rule sets and tariffs are upserted by id, or with `replace_lists` take the place of all the fleet's. With `merge`,
    a record is a patch to the stored one. With `skip_stale`, a driver's lists that contradict the fleet are noted.
    Raises `ApiError`: 422 with a pointer to each fault, taken from `within`, or 409 for a clash with what is stored.
    """
    ledger = ledger or Ledger(change.session, change.fleet_id)
    for kind in KINDS if merge else ():
        if isinstance(patches := document.get(kind), list) and len(patches) <= ledger.shelf(kind).entry.most:
            document = document | {kind: edits.merged_onto_stored(ledger, kind, patches)}
    try:
        return _Upsert(change, ledger, within, merge=merge, skip_stale=skip_stale).run(document, replace_lists)
    except InvalidProblem as invalid:
        raise refused(invalid.errors, within) from None


def parse(ledger: Ledger, document: Json) -> tuple[Batch, list[str]]:
    """A raw document as models, and notes on how it was read. Raises `InvalidProblem`."""
    document = dict(document)
    statuses: dict[int, Any] = {}
    for kind, derived in DERIVED.items():
        if isinstance(records := document.get(kind), list):
            if len(records) > (most := ledger.shelf(cast(Kind, kind)).entry.most):
                raise InvalidProblem([Fault.at((kind,), f"has too many entries; the limit is {most:,}")])
            document[kind] = records = list(records)
            for index, record in enumerate(records):
                if isinstance(record, dict) and ("status" in record or not derived.isdisjoint(record)):
                    records[index] = {field: value for field, value in record.items() if field not in derived}
                    if kind == "loads" and "status" in record:
                        statuses[index] = records[index].pop("status")
    document, notes = normalize(ledger, document)
    batch = _validated(document)
    if faults := [*checks.duplicate_faults(batch), *_status_faults(ledger, batch, statuses)]:
        raise InvalidProblem(faults)
    return batch, notes


def _validated(document: Json) -> Batch:
    """Long lists are taken a part at a time, so that a body with a million faults is refused after the first few."""
    lists = {kind: document[kind] for kind in KINDS if isinstance(document.get(kind), list)}
    faults: list[Fault] = []

    def validate(part: Json, offset: int = 0) -> Batch:
        try:
            return Batch.model_validate(part)
        except ValidationError as error:
            found = error.errors(include_url=False)[:MOST_ERRORS]
        for each in found if offset else ():
            kind, index, *path = each["loc"]
            each["loc"] = kind, int(index) + offset, *path
        faults.extend(faults_of(found, Batch))
        if len(faults) >= MOST_ERRORS:
            raise InvalidProblem(faults)
        return Batch()

    batch = validate(document | {kind: records[:AT_ONCE] for kind, records in lists.items()})
    for kind, records in lists.items():
        for start in range(AT_ONCE, len(records), AT_ONCE):
            getattr(batch, kind).extend(getattr(validate({kind: records[start : start + AT_ONCE]}, start), kind))
    if faults:
        raise InvalidProblem(faults)
    return batch


def _status_faults(ledger: Ledger, batch: Batch, statuses: dict[int, Any]) -> list[Fault]:
    stored = ledger.loads.among(batch.loads[index].id for index in statuses)
    faults = []
    for index, status in statuses.items():
        load = batch.loads[index]
        implied = "forecast" if load.forecast else "available"
        now = stored[load.id].status if load.id in stored else implied
        if status != now and not (status == implied and now in ("forecast", "available")):
            cause = f"is {now!r} and cannot be set; it changes with `forecast`, accept, release, cancel and reports"
            faults.append(Fault.at(("loads", index, "status"), cause))
    return faults


class _Upsert:
    def __init__(self, change: Write, ledger: Ledger, within: str, *, merge: bool, skip_stale: bool) -> None:
        self.change, self.ledger, self.within, self.merge, self.skip_stale = change, ledger, within, merge, skip_stale
        self.finished: dict[str, LoadStatus] = {}
        self.not_stored: list[str] = []
        self.tallies = {kind: Tally() for kind in KINDS}
        self.edited: list[tuple[Entry | None, Entry]] = []

    def run(self, document: Json, replace_lists: bool) -> BatchResult:
        change, ledger = self.change, self.ledger
        batch, notes = parse(ledger, document)
        for kind in KINDS:
            self._stage(kind, getattr(batch, kind))
        old_terms = fleet_terms.terms_of(change.session, change.fleet_id, change.terms_revision)
        terms = self._merged(old_terms, batch, replace_lists)
        found = chain(checks.batch_faults(ledger, terms, batch), checks.horizon_faults(ledger, batch, change.now))
        if faults := list(islice(found, MOST_ERRORS)):
            raise InvalidProblem(faults)
        self._record_edits(terms.differences(old_terms))
        notes += self._hold(batch.drivers)
        outcomes = self.finished | dict.fromkeys(self.not_stored, "delivered")  # of a batch, perhaps only a part
        for status, note in _FINISHED_NOTES.items():
            if names := [repr(name) for name, reached in outcomes.items() if reached == status]:
                notes.append(note.format(listed(names)))

        holders = {unit.driver for load in ledger.loads.changed.values() for unit in load.state.open_units}
        checks.refuse_if_work_breaks(ledger, terms, ledger.drivers.among([*holders, *ledger.drivers.changed]).values())
        if terms != old_terms or self._opening_hours_changed():
            checks.refuse_if_stored_records_break(ledger, terms)
        if terms != old_terms:
            fleet_terms.store_terms(change, terms)
            if not change.changed:  # the same matrices, for the locations in another order
                change.record("settings.updated", fields=["travel"])
        ledger.save(change.next_revision)
        return BatchResult(
            revision=change.revision, notes=notes, finished=self.finished, not_stored=self.not_stored, **self.tallies
        )

    def _stage(self, kind: Kind, records: Sequence[Location | Driver | Load]) -> None:
        shelf, tally = self.ledger.shelf(kind), self.tallies[kind]
        stored = shelf.among(record.id for record in records)
        for record in records:
            body = record.document()
            if isinstance(record, Driver) and not body.keys().isdisjoint(HELD):
                body = {field: value for field, value in body.items() if field not in HELD}
                record = _without_work(record, body)
            before = stored.get(record.id)
            is_kept = before is not None and before.body == body
            if isinstance(before, LoadEntry) and before.status in FINISHED:
                if not is_kept and (is_kept := not edits.may_replace(before, body, is_correction=self.merge)):
                    self.not_stored.append(record.id)
                if is_kept or not (self.merge or before.status == "delivered"):
                    self.finished[record.id] = before.status
            if is_kept:
                tally.unchanged += 1
                continue
            state = before.state_document() if before else {}
            if isinstance(record, Location):
                state = {"local_timezone": local_timezone(record)}
            after = shelf.entry(record.id, body, state, edited=self.change.next_revision)
            setattr(after, "sent" if kind == "loads" else "record", record)  # it need not be parsed again
            if kind == "drivers":
                driver_edits.carry_over(before, after, self.change.now)
            elif isinstance(before, LoadEntry):
                edits.carry_over_load(after)
            tally.updated += before is not None
            tally.created += before is None
            shelf.put(after)
            self.edited.append((before, after))
            self.change.sizes[kind] += after.weight - (before.weight if before else 0)
        if self.change.sizes[kind] > shelf.entry.most:
            cause = f"a fleet holds at most {shelf.entry.most:,} {kind}{COUNTING.get(kind, '')}"
            raise InvalidProblem([Fault.at((kind,), cause)])

    def _merged(self, terms: Terms, batch: Batch, replace_lists: bool) -> Terms:
        if not (fields := batch.model_fields_set.intersection(fleet_terms.FIELDS)):
            return terms
        if "default_costs" in fields:
            self.change.caller.require("manage", "Setting the default costs")
        given = batch.model_dump(mode="json", include=fields, exclude_unset=True, exclude_none=True)
        for field in () if replace_lists else given.keys() & {"work_rules", "tariffs"}:
            given[field] = list({each["id"]: each for each in terms.body.get(field, []) + given[field]}.values())
        order = terms.matrix_order if "travel" not in given else []
        if batch.travel.distances is not None:
            whole = len(batch.locations) == len(batch.travel.distances)
            order = [location.id for location in batch.locations] if whole else list(self.ledger.locations.every())
        cleared = {"default_costs"} & fields - given.keys()
        merged = Terms({field: value for field, value in (terms.body | given).items() if field not in cleared}, order)
        return terms if merged == terms else merged

    def _opening_hours_changed(self) -> bool:
        return any(
            isinstance(before, LocationEntry)
            and ("opening_hours" in before.body or "opening_hours" in after.body)
            and any(before.body.get(field) != after.body.get(field) for field in ("opening_hours", "timezone"))
            for before, after in self.edited
        )

    def _record_edits(self, changed_terms: list[str]) -> None:
        ids = {kind: [after.id for _, after in self.edited if after.kind == kind] for kind in KINDS}
        if changed_terms:
            self.change.record("settings.updated", fields=changed_terms)
        # A load or driver is still one record's edit when it brings new inline places along.
        main = [pair for pair in self.edited if pair[0] or pair[1].kind != "locations"] or self.edited
        if len(main) == 1:
            before, after = main[0]
            data: Json = {"id": after.id}
            if before:
                fields = sorted(f for f in before.body | after.body if before.body.get(f, ()) != after.body.get(f, ()))
                data["changes"] = {field: [before.body.get(field), after.body.get(field)] for field in fields}
            type = cast(EventType, f"{after.noun}.{'updated' if before else 'created'}")
            self.change.record(type, loads=ids["loads"], drivers=ids["drivers"], **data)
        elif main:
            counts = {kind: tally.model_dump() for kind, tally in self.tallies.items()}
            self.change.record("batch.upserted", loads=ids["loads"], drivers=ids["drivers"], counts=counts)

    def _hold(self, drivers: Sequence[Driver]) -> list[str]:
        """Returns notes on what was passed over."""
        change, occasion = self.change, Occasion(self.change.next_revision, self.change.now, "listed")
        stale, behind, committed = [], [], []
        for index, sent in enumerate(drivers):
            if sent.model_fields_set.isdisjoint(HELD):
                continue
            was_changed = sent.id in self.ledger.drivers.changed
            try:
                held = lists.hold_as_listed(self.ledger, self.ledger.drivers[sent.id], sent, occasion)
            except lists.Stale as clash:
                where = "#" + pointer("drivers", index, clash.field)[1:].removeprefix(self.within)
                stale.append((sent.id, FieldError(detail=clash.reason, pointer=where)))
                continue
            behind += held.behind
            committed += held.committed
            if loads := [load.id for load, _ in held.committed]:
                change.record("load.committed", loads=loads, drivers=[sent.id], truck=sent.id, how="listed")
            if held.picked_up:
                change.record("load.picked_up", loads=held.picked_up, drivers=[sent.id], truck=sent.id)
            if not was_changed and sent.id in self.ledger.drivers.changed:
                self.tallies["drivers"].unchanged -= 1
                self.tallies["drivers"].updated += 1
                change.record("driver.updated", drivers=[sent.id], id=sent.id, committed=sent.committed)
        if stale and not self.skip_stale:
            more = f" The lists of {len(stale) - 1} more drivers are stale too." * (len(stale) > 1)
            errors = [error for _, error in stale[:MOST_ERRORS]]
            raise ApiError(409, f"{errors[0].detail}{more} {_HOW_TO_GO_ON}", errors)
        lists.note_whether_followed(self.ledger, committed)
        notes = [f"The lists of driver {name!r} were passed over. {error.detail}" for name, error in stale]
        if names := listed(list(map(repr, behind))):
            notes.append(f"Picked up, finished or handed over since it was listed, and left so: {names}.")
        return notes


def _without_work(driver: Driver, body: Json) -> Driver:
    if driver.available_until and driver.available_until < driver.available_from:
        # The format allows this only while the driver holds loads, and one day it will hold none.
        body["available_until"] = body["available_from"]
    return Driver.model_validate(body)
