"""An upload's tables and documents to records, in the order in which they name one another."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta

from pydantic import ValidationError

from haulplan.intake.cells.equipment import KNOWN
from haulplan.intake.documents import Normaliser
from haulplan.intake.draft import Document, Draft, Entry, counted
from haulplan.intake.loose_json import Tightener, texts_in
from haulplan.intake.report import Mistake, shown
from haulplan.intake.sheets.countries import settle_countries
from haulplan.intake.sheets.drivers import DriverDefaults, is_inactive, places_of, read_drivers
from haulplan.intake.sheets.loads import LoadReader
from haulplan.intake.sheets.network import read_arcs, read_locations
from haulplan.intake.sheets.pay import currencies
from haulplan.intake.sheets.place_book import PlaceBook
from haulplan.intake.sheets.row import Sheet
from haulplan.intake.sheets.standings import Roster
from haulplan.intake.sheets.styles import Evidence, Style, settle_styles
from haulplan.intake.sheets.table import Table
from haulplan.intake.sheets.weights import settle_weights
from haulplan.intake.stored import Stored
from haulplan.intake.under_way import give_to_drivers
from haulplan.model import WorkRules
from haulplan.model.work_rules import rule_sets
from haulplan.places.coordinates import strays
from haulplan.places.countries import is_metric

_LISTS = ("locations", "drivers", "loads")


class Assembly:
    def __init__(self, draft: Draft, stored: Stored) -> None:
        self.draft, self.stored = draft, stored
        self.book, self.roster = PlaceBook(stored.locations), Roster()
        self.sheets: list[Sheet] = []
        self.depot: str | None = None

    def run(self, tables: list[Table], documents: list[tuple[str, Document]]) -> None:
        draft, book = self.draft, self.book
        evidence = [_evidence(table) for table in tables]
        evidence += [Evidence(name, texts := list(set(texts_in(given))), texts) for name, given in documents]
        styles, mistakes = settle_styles(evidence, draft.options, draft.notes)
        draft.mistakes += mistakes
        tight = [self._tighten(*given, style) for given, style in zip(documents, styles[len(tables) :], strict=True)]
        self._prepare_sheets(tables, styles, has_documents=bool(documents))
        for sheet in self._of("locations"):
            sheet.known = self.stored.locations
            draft.add_rows("locations", read_locations(sheet, book))
        for name, document, style in sorted(tight, key=lambda each: "locations" not in each[1]):
            self._add_document(name, document, style)
        for sheet in self._of("arcs"):
            draft.add_rows("arcs", read_arcs(sheet, book))
        self._read_loads()
        self._read_drivers()
        self._warn_of_currencies()
        for sheet in self.sheets:
            draft.withdraw(sheet.table.kind, sheet.withdrawn)
            sheet.statuses.tell(sheet.table.source, draft.notes)
            draft.mistakes += sheet.table.questions
        give_to_drivers(draft, self.stored, self.roster)
        self._add_made_locations()
        self._drop_strays()
        if self._of("drivers"):
            self._note_loads_out_of_reach()

    def _of(self, kind: str) -> list[Sheet]:
        """The sheets of a kind. Those that only update records come after those that can make them."""
        sheets = (sheet for sheet in self.sheets if sheet.table.kind == kind and not sheet.table.is_unreadable)
        return sorted(sheets, key=lambda sheet: bool(sheet.table.missing()))

    def _prepare_sheets(self, tables: list[Table], styles: list[Style], *, has_documents: bool) -> None:
        """Settle what holds for a whole sheet: its country, its units and, where it has no dates, its day."""
        draft, stored = self.draft, self.stored
        given = draft.settings.get("distance_unit")
        unit = given if given in ("mi", "km") else stored.distance_unit or draft.options.distance_unit
        self.sheets = sheets = [
            Sheet(table, style, draft.options, unit or "mi", draft.notes)
            for table, style in zip(tables, styles, strict=False)
        ]
        settle_countries(sheets, self.book)
        countries = {sheet.country for sheet in sheets} - {None}
        says_miles = any(column.unit == "mi" for table in tables for column in table.columns if column.field)
        if unit is None and countries and all(map(is_metric, countries)) and not (has_documents or says_miles):
            unit = "km"
            draft.notes.guess(
                "The places are outside the US, so distances are in km and weights in kg (--distance-unit)"
            )
        if sheets and stored.distance_unit is None and unit == "km":
            draft.settings.setdefault("distance_unit", unit)
            # The model's default speed is 50 of whatever the unit is.
            draft.settings.setdefault("travel", {"speed": 80})
        day = draft.options.day or next(filter(None, (each.first_day("available_from") for each in sheets)), None)
        for sheet in sheets:
            sheet.distance_unit = unit or "mi"
            sheet.day = day or (stored.now + timedelta(days=1)).date()
        capacities = (driver.get("capacity", {}).get("weight", 0) for driver in stored.drivers.values())
        settle_weights(sheets, max(capacities, default=0))

    def _read_loads(self) -> None:
        draft = self.draft
        for sheet in self._of("loads"):
            is_partial = bool(sheet.table.missing())
            sheet.known = dict(self.stored.loads(sheet.ids() if self.stored.is_fleet else ())) | (
                draft.records("loads") if is_partial else {}
            )
            reader = LoadReader(sheet, self.book, self._drivers_depots, keeps_history=self.stored.is_fleet)
            draft.add_rows("loads", reader.loads(), updates=is_partial)
            draft.standings |= reader.standings
            self.depot = self.depot or reader.depot
            draft.remove("loads", reader.left_out if is_partial else ())

    def _warn_of_currencies(self) -> None:
        if len(found := sorted({each for sheet in self._of("loads") for each in currencies(sheet)})) > 1:
            self.draft.notes.warn(f"The loads pay in {' and '.join(found[:4])}, and amounts are not converted")

    def _drivers_depots(self) -> set[str]:
        """The homes, or else the starts, of the upload's drivers, or else of the fleet's."""
        rows = (row for sheet in self._of("drivers") for row in sheet.rows() if not is_inactive(row))
        named = [places_of(row, self.book) for row in rows]
        records: Iterable[Document] = self.draft.records("drivers").values() or map(dict, self.stored.drivers.values())
        ends = [each for each in named if any(each)] or [(each.get("start"), each.get("home")) for each in records]
        return {depot for start, home in ends if isinstance(depot := home or start, str)}

    def _read_drivers(self) -> None:
        draft = self.draft
        for id, driver in (dict(self.stored.drivers) | draft.records("drivers")).items():
            self.roster.add(id, name if isinstance(name := driver.get("name"), str) else None)
        if not self._of("drivers"):
            return
        defaults = self._driver_defaults()
        for sheet in self._of("drivers"):
            is_partial = bool(sheet.table.missing())
            sheet.known = dict(self.stored.drivers) | (draft.records("drivers") if is_partial else {})
            draft.add_rows("drivers", read_drivers(sheet, self.book, defaults), updates=is_partial)
            draft.remove("drivers", sheet.withdrawn if is_partial else ())
        if defaults.made_rules and isinstance(rules := draft.settings.get("work_rules", []), list):
            draft.settings["work_rules"] = [*rules, *defaults.made_rules.values()]

    def _driver_defaults(self) -> DriverDefaults:
        given = self.draft.settings.get("work_rules")
        listed = [each for each in given if isinstance(each, dict)] if isinstance(given, list) else []
        custom = list(self.stored.work_rules)
        for rules in listed:
            with suppress(ValidationError):  # the model will say what is wrong with it
                custom.append(WorkRules.model_validate(rules))
        loads = (entry for entry in self.draft.entries["loads"] if entry.row)
        asked = {name for entry in loads if entry.row for name in entry.row.equipment("equipment")}
        return DriverDefaults(
            first_stop=self.draft.first_stop(),
            now=self.stored.now,
            is_fleet=self.stored.is_fleet,
            has_default_costs=self.stored.has_default_costs,
            rule_sets={str(each.get("id")): None for each in listed} | rule_sets(custom),
            trailers=tuple(sorted(asked - KNOWN)),
            roster=self.roster,
            depot=self.depot,
        )

    def _add_made_locations(self) -> None:
        listed = {id: entry for entry in self.draft.entries["locations"] if (id := entry.id)}
        for id, (row, named_in) in self.book.made.items():
            if id in listed:
                listed[id].record = self.book.locations[id]
            else:
                entry = Entry(self.book.locations[id], row.sheet.table.source, row, named_in=named_in)
                self.draft.entries["locations"].append(entry)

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
        windows = self.draft.pickup_windows()
        if count := sum(
            bool((closes and closes < first) or (opens and last and opens > last)) for opens, closes in windows
        ):
            span = f"from {first:%Y-%m-%d}" + (f" to {last:%Y-%m-%d}" if last else "")
            self.draft.notes.warn(
                f"The drivers are free {span}, which leaves out the pickups of {counted(count, 'load')}"
            )


def _evidence(table: Table) -> Evidence:
    dates, numbers = list(table.texts("when")), list(table.texts("number", "duration"))
    return Evidence(table.source, dates, numbers, list(table.texts("degrees")), table.grid.delimiter)
