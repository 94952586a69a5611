"""Puts the edits of one write back, and holds the result to the same checks as any other write."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from pydantic import ValidationError

from haulplan.wording import listed
from haulplan_app.fleet.records import checks, driver_edits, edits, past
from haulplan_app.fleet.records.batch import KINDS
from haulplan_app.fleet.records.deleting import record_deletion, uses_of_locations
from haulplan_app.fleet.records.ledger import DriverEntry, Entry, Ledger, LoadEntry, LocationEntry
from haulplan_app.fleet.records.normalize import local_timezone
from haulplan_app.fleet.records.rows import Kind
from haulplan_app.fleet.records.undo_log import Edit
from haulplan_app.fleet.store import set_operation
from haulplan_app.fleet.terms import Terms, store_terms, terms_of
from haulplan_app.fleet.undo import reverting
from haulplan_app.fleet.undo.reverting import Overtaken
from haulplan_app.plumbing.errors import ApiError
from haulplan_app.plumbing.events.writing import Write
from haulplan_app.plumbing.storage.tables import Json


class InTheWay(Exception):
    """This edit has been overtaken."""

    def __init__(self, edit: Edit) -> None:
        super().__init__(edit.id)
        self.edit = edit


@dataclass
class Restored:
    ids: dict[Kind, list[str]] = field(default_factory=lambda: {kind: [] for kind in KINDS})
    notes: list[str] = field(default_factory=list)
    diverted: list[str] = field(default_factory=list)  # units that were taken from their trucks
    settings: bool = False
    terms: bool = False

    @property
    def is_empty(self) -> bool:
        return not (self.settings or self.terms or any(self.ids.values()))


def restore(change: Write, made: Sequence[Edit]) -> Restored:
    """Raises `InTheWay`, or 409 where the fleet would be left unsound."""
    return _Restoring(change).run(made)


class _Restoring:
    def __init__(self, change: Write) -> None:
        self.change, self.ledger, self.done = change, Ledger(change.session, change.fleet_id), Restored()
        self.terms = self.old_terms = terms_of(change.session, change.fleet_id, change.terms_revision)
        # Each record as it is to be. None is to be removed.
        self.wanted: dict[Kind, dict[str, Entry | None]] = {kind: {} for kind in KINDS}
        self.struck: dict[str, int] = {}

    def run(self, made: Sequence[Edit]) -> Restored:
        for kind in KINDS:
            self.ledger.shelf(kind).among(edit.id for edit in made if edit.kind == kind)
        for edit in reversed(made):
            try:
                self._revert(edit)
            except (Overtaken, ValidationError):
                raise InTheWay(edit) from None
        if self.terms != self.old_terms:
            self.done.terms = True
            store_terms(self.change, self.terms)
            self.change.record("settings.updated", fields=self.terms.differences(self.old_terms) or ["travel"])
        for kind in ("loads", "drivers", "locations"):  # a location can go only after those that name it
            self._store(kind)
        past.strike(self.change.session, self.change.fleet_id, self.struck)
        self._check()
        return self.done

    def _revert(self, edit: Edit) -> None:
        before, after = edit.before or {}, edit.after or {}
        if edit.kind == "settings":
            reverted = reverting.fields(before, after, self.change.settings.model_dump(mode="json"))
            set_operation(self.change, {name: reverted[name] for name in before})
            self.done.settings = True
        elif edit.kind == "terms":
            now = dict.fromkeys(before) | self.terms.body | {"order": self.terms.matrix_order}
            body = {name: value for name, value in reverting.fields(before, after, now).items() if value is not None}
            order = body.pop("order")
            self.terms = Terms(body, order)
        else:
            wanted = self.wanted[edit.kind]
            current = wanted[edit.id] if edit.id in wanted else self.ledger.shelf(edit.kind).get(edit.id)
            if (current is None) != (edit.after is None):
                raise Overtaken
            wanted[edit.id] = self._reverted(edit.kind, edit, current)

    def _reverted(self, kind: Kind, edit: Edit, now: Entry | None) -> Entry | None:
        before, after, make = edit.before or {}, edit.after or {}, self.ledger.shelf(kind).entry
        if now is None:
            self.struck |= {edit.id: before["revision"]} if kind == "loads" else {}
            revived: Entry = make(edit.id, before["body"], before["state"], edited=self.change.next_revision)
            return revived
        state = now.state_document()
        if edit.before is None:
            has_work = isinstance(now, DriverEntry) and {job.unit for t in now.state.trucks for job in t.work}
            listed_work = {job["unit"] for truck in after["state"].get("trucks", ()) for job in truck["work"]}
            if now.body != after["body"] or (has_work and has_work != listed_work):
                raise Overtaken
            if kind == "loads" and state != make(edit.id, now.body, after["state"]).state_document():
                raise Overtaken
            return None
        body = reverting.fields(before.get("body", {}), after.get("body", {}), now.body)
        edited = now.edited if body == now.body else self.change.next_revision
        entry: Entry = make(edit.id, body, state, edited=edited)
        if isinstance(entry, LoadEntry):
            entry.state = reverting.load_state(before["state"], after["state"], state)
            edits.carry_over_load(entry)
        elif isinstance(entry, DriverEntry):
            entry.state, superseded = reverting.driver_state(before["state"], after["state"], state)
            self.done.notes += [f"Later reports of {name!r} stand." for name in superseded]
            driver_edits.carry_over_driver(entry, entry)
        elif isinstance(entry, LocationEntry):
            entry.stored_state = {"local_timezone": local_timezone(entry.record)}
        return entry

    def _store(self, kind: Kind) -> None:
        change, shelf, wanted = self.change, self.ledger.shelf(kind), self.wanted[kind]
        gone = {name for name, entry in wanted.items() if entry is None and shelf.get(name)}
        if kind == "locations" and gone and (in_use := uses_of_locations(change, self.ledger, gone)):
            self.done.notes.append(f"Locations that are still in use stay: {listed(sorted(map(repr, in_use)))}.")
            gone -= in_use.keys()
        for name, entry in wanted.items():
            stored = shelf.get(name)
            if name not in gone and (entry is None or (stored and _contents(stored) == _contents(entry))):
                continue
            self.done.ids[kind].append(name)
            change.sizes[kind] += (entry.weight if entry else 0) - (stored.weight if stored else 0)
            if isinstance(stored, LoadEntry):
                self.done.diverted += _diverted(stored, entry)
            if entry:
                shelf.put(entry)
            elif stored and kind == "loads":
                self.struck[name] = stored.revision
        if change.sizes[kind] > shelf.entry.most:
            raise ApiError(409, f"A fleet holds at most {shelf.entry.most:,} {kind}.")
        if gone:
            record_deletion(change, kind, sorted(gone))
            shelf.delete(list(gone))
        shelf.save(change.next_revision)

    def _check(self) -> None:
        ledger = self.ledger
        ledger.save(self.change.next_revision)
        restored = [entry for kind in KINDS for entry in ledger.shelf(kind).changed.values()]
        if self.terms != self.old_terms or ledger.locations.changed:
            checks.refuse_if_stored_records_break(ledger, self.terms)
        else:
            checks.refuse_if_these_break(ledger, self.terms, restored)
        units = [unit for load in ledger.loads.changed.values() for unit in load.state.open_units]
        holders = ledger.drivers.among([*(unit.driver for unit in units), *ledger.drivers.changed])
        checks.refuse_if_work_breaks(ledger, self.terms, holders.values())


def _contents(entry: Entry) -> tuple[Json, Json]:
    return entry.body, entry.state_document()


def _diverted(stored: LoadEntry, entry: Entry | None) -> list[str]:
    kept = {(unit.name, unit.truck) for unit in entry.state.units} if isinstance(entry, LoadEntry) else set()
    return [unit.name for unit in stored.state.open_units if (unit.name, unit.truck) not in kept]
