"""Rows to loads. A load is one row, one row for each of its stops, or one row of a list of stops from a depot."""

import hashlib
import json
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping
from typing import Any

from haulplan.intake.cells.equipment import TRAILERS
from haulplan.intake.cells.shapes import shape_of
from haulplan.intake.files.grid import Cell
from haulplan.intake.options import Meaning
from haulplan.intake.report import shown
from haulplan.intake.sheets.depot import depot_hours, depot_rows, find_depot
from haulplan.intake.sheets.pay import PAY_FIELDS, read_outsource_cost, read_revenue
from haulplan.intake.sheets.place_book import PlaceBook
from haulplan.intake.sheets.revision import Revision
from haulplan.intake.sheets.row import Row, Sheet
from haulplan.intake.sheets.standings import Standing
from haulplan.intake.sheets.statuses import CLOSED
from haulplan.intake.sheets.stops import Stop, StopReader, check_order, stop_record
from haulplan.intake.sheets.weights import most_aboard, read_weight, revise_size
from haulplan.intake.sheets.windows import Window

Record = dict[str, Any]

_ROLE_ORDER = ("pickup", "stop", "delivery")
# With a row for each stop, these are each stop's own, and the others are the whole load's.
_OF_EACH_ROW = ("sequence", "stop_type", "weight", "pallets", "volume", "service", "reference", "notes", "timezone")
_KIND_AND_NUMBER = re.compile(r"(?:^|[;|] ?)([^\W\d][\w ]{0,30}?) ?[:=#] ?([^;|]+)")
_TERMS = (
    "quantity", "other_driver_cost", "shared", "optional", "goods", "customer", "excluded_drivers", "preferred_drivers",
    "notes", "priority", "max_transit", "outsource_cost",
)  # fmt: skip
_PRIORITIES = {
    2: r"urgent|critical|highest|very high|hot|rush|emergency",
    1: r"high|h|express|expedited?|priority|yes|y|true",
    0: r"normal|medium|med|m|standard|regular|no|n|false",
    -1: r"low|l|economy|lowest",
}


class LoadReader:
    """`keeps_history` has loads that are delivered or given away read too, for a fleet to keep on record."""

    def __init__(
        self, sheet: Sheet, book: PlaceBook, drivers_depots: Callable[[], Collection[str]], *, keeps_history: bool
    ) -> None:
        self._sheet, self._book, self._drivers_depots, self._keeps_history = sheet, book, drivers_depots, keeps_history
        roles = {field.partition(".")[0] for field in sheet.positions if "." in field}
        self._by_stop = "stop" in roles and not sheet.has("lane", "pickup.place", "pickup.city", "pickup.zip")
        self._roles = sorted(roles if len(sheet.table.placed) > 1 else roles | {"pickup", "delivery"}, key=_role_order)
        self.depot: str | None = None
        self._depot_hours: Window | None = None
        self._twins = Counter[str]()
        self.standings: dict[str, Standing] = {}
        self.left_out: set[str] = set()

    def loads(self) -> Iterator[tuple[Row, Record]]:
        """Each load with its first row, which holds the mistakes of all its rows."""
        sheet = self._sheet
        depots = {row.number for row in depot_rows(sheet)}
        for rows in _groups(sheet) if self._by_stop else ([row] for row in sheet.rows()):
            first = rows[0]
            if first.number in depots:
                continue
            id, (status, meaning) = first.id("id"), _status(first)
            if status:
                sheet.statuses.count(status, meaning, id or f"row {first.number}")
            is_history = meaning in CLOSED
            if meaning == "cancelled" and id:
                sheet.withdrawn[id] = status
            if meaning in ("cancelled", "on_hold") or (is_history and not self._keeps_history):
                self.left_out.update(filter(None, [id]))
                continue
            load = self._load(rows, id)
            if meaning not in (None, "open") and "id" in load:
                hauler = tuple(filter(None, (first.id("driver"), first.id("truck"))))
                self.standings[load["id"]] = Standing(meaning, status, first, hauler, first.text("carrier"))
            if is_history and first.mistakes:
                first.note(f"is history, and is not kept: {first.mistakes[0].detail}", "past loads that are not kept")
            else:
                yield first, load

    def _load(self, rows: list[Row], id: str | None) -> Record:
        row, sheet = rows[0], self._sheet
        old = sheet.known.get(id or "")
        if old is None and (missing := sheet.missing):
            row.blame("id", f"is no known load, and a new one needs a column for {' and '.join(missing)}")
            return {}
        load, reader = Revision(row, old), StopReader(self._book, old)
        if self._by_stop:
            reader.read_rows(rows)
        elif sheet.is_stop_list and old is None:
            if self.depot is None:
                self.depot = find_depot(sheet, row, self._book, self._drivers_depots)
                self._depot_hours = depot_hours(sheet, self._book, self.depot)
            reader.read_round(row, self.depot, self._depot_hours)
            load.set("shared", True)
        else:
            reader.read_row(row, self._roles)
        check_order(reader.stops)
        stops = [stop_record(stop) for stop in reader.stops] or [{}]
        load.record |= {"pickup": stops[0], "delivery": stops[-1]}
        if len(self._roles) > 2 or load.says("lane"):
            load.set("via", stops[1:-1])
        _revise(load, rows, reader.stops)
        return self._identified(row, id, load.record)

    def _identified(self, row: Row, id: str | None, load: Record) -> Record:
        sheet = self._sheet
        # A load board's reference is optional.
        if row.cell("id") is None and (not sheet.has("id") or "reference" in sheet.words("id")):
            sheet.notes.add(f"{sheet.table.source}: a load with no id gets one from its stops and times")
            digest = hashlib.sha256(json.dumps([load.get(key) for key in ("pickup", "via", "delivery")]).encode())
            self._twins[id := "L-" + digest.hexdigest()[:8]] += 1
            id = id if self._twins[id] == 1 else f"{id}-{self._twins[id]}"
        elif row.cell("id") is None:
            row.blame("id", "is empty, and a load needs an id")
        return {"id": id} | load if id else load


def _role_order(role: str) -> tuple[int, int]:
    name = role.rstrip("0123456789")
    return _ROLE_ORDER.index(name), int(role[len(name) :] or 0)


def _status(row: Row) -> tuple[str, Meaning | None]:
    if not row.sheet.has("status", "cancelled", "delivered"):
        return "", None
    flagged: tuple[Meaning, ...] = ("cancelled", "delivered")
    for meaning in flagged:
        if (cell := row.cell(meaning)) is not None and (shape_of(cell) == "date" or row.flag(meaning)):
            return f"{row.sheet.heading(meaning)}: {'a date' if shape_of(cell) == 'date' else cell}", meaning
    status = row.text("status") or ""
    found = row.sheet.statuses.meaning(status) if status else None
    has_hauler = found in ("assigned", "dispatched") and (row.cell("driver") or row.cell("truck"))
    if found in ("assigned", "dispatched") and not has_hauler:
        return status, "brokered" if row.cell("carrier") else "open"
    return status, found


def _groups(sheet: Sheet) -> list[list[Row]]:
    """Rows by load. One with no id belongs to the load above it."""
    groups: dict[object, list[Row]] = {}
    id: object = None
    whole = {field: at for field, (at, *_) in sheet.positions.items() if "." not in field and field not in _OF_EACH_ROW}
    for row in sheet.rows():
        id = row.cell("id") or id
        group = groups.setdefault(id, [])
        if group:
            group[0].mistakes += row.mistakes
            row.mistakes = group[0].mistakes
            for field, position in whole.items():
                _gather(group[0], row, field, position)
        group.append(row)
    return list(groups.values())


def _gather(first: Row, row: Row, field: str, position: int) -> None:
    """What is said of the whole load may stand on any of its rows."""
    own, other = first.cell(field), row.cell(field)
    if own is None:
        first.cells += [""] * (position + 1 - len(first.cells))
        first.cells[position] = other or ""
    elif other is not None and other != own and field in (*PAY_FIELDS, "equipment", "status", "outsource_cost"):
        text = f'"{first.sheet.heading(field)}" is {shown(other)}, but {shown(own)} of row {first.number} is used'
        row.note(text, "loads whose rows disagree", "warning")


def _revise(load: Revision, rows: list[Row], stops: list[Stop]) -> None:
    row, sheet = load.row, load.row.sheet
    if sheet.has(*_TERMS):
        _revise_terms(load, rows)
    if sheet.has(*PAY_FIELDS):
        load.set("revenue", read_revenue(row))
    if sheet.has("equipment", "requires", "hazmat", "team"):
        load.set("requires", _requirements(row, load.record.get("requires", [])))
    revise_size(load, "size")
    if len(rows) > 1 or sheet.has_sizes_by_stop:
        load.set("size", load.record.get("size", {}) | _size_of_stops(row, stops, by_row=len(rows) > 1))
    if load.is_new and sheet.has_weights and "weight" not in load.record.get("size", ()) and not row.mistakes:
        row.note("has no weight, so it fits any truck", "loads with no weight", "warning")
    if sheet.reference_fields:
        load.set("references", _references(rows, load.record.get("references", {})))


def _revise_terms(load: Revision, rows: list[Row]) -> None:
    row = load.row
    for field in ("quantity", "other_driver_cost"):
        load.take(field, row.number_in)
    for field in ("shared", "optional"):
        load.take(field, row.flag)
    for field in ("goods", "customer"):
        load.take(field, row.text)
    for field in ("excluded_drivers", "preferred_drivers"):
        load.take(field, row.ids)
    load.take(
        "notes", lambda field: "; ".join(dict.fromkeys(filter(None, (each.text(field) for each in rows)))) or None
    )
    load.take("priority", lambda field: row.coded(field, _priority, "a whole number, high, normal or low") or None)
    load.take("max_transit", lambda field: row.minutes(field, "h"), "max_transit_min")
    load.take("outsource_cost", lambda _: read_outsource_cost(row))


def _priority(cell: Cell) -> int | None:
    if re.fullmatch(r"-?\d{1,6}", str(cell)):
        return int(str(cell))
    return next((level for level, words in _PRIORITIES.items() if re.fullmatch(words, str(cell).lower())), None)


def _size_of_stops(row: Row, stops: list[Stop], *, by_row: bool) -> Record:
    size = {}
    for measure in ("weight", "pallets", "volume"):
        read = read_weight if measure == "weight" else Row.number_in
        amounts = []
        for stop in stops:
            own = read(stop.row, f"{stop.role}.{measure}")
            amounts.append((read(stop.row, measure) if own is None and by_row else own, stop.is_drop))
        if most := most_aboard(row, measure, amounts):
            size[measure] = most if by_row else max(most, read(row, measure) or 0)
    return size


def _references(rows: list[Row], old: Mapping[str, str]) -> dict[str, str]:
    """By kind, which is the column's heading less its "#" or "No.", or stands in the cell: "PO: 4471; BOL: 90"."""
    sheet, numbers = rows[0].sheet, dict[str, list[str]]()
    for field in sheet.reference_fields:
        for position in sheet.positions[field]:
            numbers[_kind_of(sheet.table.columns[position].heading)] = []
        for column, cell in (each for row in rows for each in row.cells_of(field)):
            named = _KIND_AND_NUMBER.findall(str(cell)) if column.has("references") else []
            for kind, number in named or [(_kind_of(column.heading), str(cell))]:
                numbers.setdefault(kind, []).append(number.strip())
    given = {kind: ", ".join(dict.fromkeys(cells))[:200] for kind, cells in numbers.items()}
    return {kind: number for kind, number in (dict(old) | given).items() if number}


def _kind_of(heading: str) -> str:
    return re.sub(r"(?i)[ _]*(#|(?<![a-z])(no|nr|num|number|id))\.?\*?$", "", shown(heading)) or shown(heading)


def _requirements(row: Row, old: list[str]) -> list[str]:
    sheet, names = row.sheet, row.equipment("equipment")
    trailers = [name for name in names if name in TRAILERS]
    if len(trailers) > 1:
        trailer = "van" if set(trailers) == {"van", "reefer"} else trailers[0]
        text = f'A load for "{row.text("equipment")}" is given the one trailer {trailer}'
        sheet.notes.guess(text, "choices of trailer")
        names = [name for name in names if name == trailer or name not in trailers]
    given = [*names, *row.equipment("requires", endorsements=True), *row.flagged("hazmat", "team")]
    return list(dict.fromkeys([*given, *sheet.untouched(old, "requires")]))
