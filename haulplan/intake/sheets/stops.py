"""A load's stops, from the columns of one row or from a row for each."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

from haulplan.intake.sheets.place_book import PlaceBook
from haulplan.intake.sheets.revision import Revision
from haulplan.intake.sheets.row import Row, filled
from haulplan.intake.sheets.shared_fields import LATENESS
from haulplan.intake.sheets.windows import Window, read_window, time_fields

Record = dict[str, Any]

_ARROW = re.compile(r" ?(?:-+>|=+>|→|➔|>+|\|) ?")
_DASH = re.compile(r" (?:-+|\u2013|\u2014|to|/) |(?<=\b[A-Z]{2})[-\u2013]|(?<=^\d{5})-(?=\d{5}$)", re.IGNORECASE)
_DROP = re.compile(r"d|so$|unload|cons|receiv", re.IGNORECASE)
_PICKUP = re.compile(r"p|load|ship|collect|orig", re.IGNORECASE)
# A stop of a delivery round takes minutes, where a truckload's takes an hour.
ROUND_SERVICE_MIN = 10


@dataclass(slots=True)
class Stop:
    row: Row
    role: str
    location: str | None
    window: Window | None
    is_drop: bool
    old: Mapping[str, Any] | None = None
    """The stored stop that it updates."""
    is_depot: bool = False


class StopReader:
    """Reads one load's stops in order, so that a stop with no date can go by the one before it."""

    def __init__(self, book: PlaceBook, old: Mapping[str, Any] | None) -> None:
        self._book, self._old = book, old or {}
        self.stops: list[Stop] = []
        self._last_window: Window | None = None

    def read(self, row: Row, role: str, lane_end: str | None = None, *, is_drop: bool | None = None) -> None:
        prefix, old = role + ".", self._old.get(role)
        if old and not lane_end and not self._book.mentioned(row, prefix):
            location = old["location"] if isinstance(old["location"], str) else old["location"][0]
        else:
            location = self._book.locate(row, prefix, lane_end)
        # With no place there is no zone. Any will do to find the times' own mistakes.
        zone = self._book.zone(row, prefix, location) if location else "UTC"
        window = read_window(row, prefix, zone, self._last_window)
        self._last_window = window or self._last_window
        is_drop = bool(self.stops) and not role.startswith("pickup") if is_drop is None else is_drop
        self.stops.append(Stop(row, role, location, window, is_drop, old))

    def read_round(self, row: Row, depot: str | None, hours: Window | None) -> None:
        """A row of a list of stops: from the depot, or for a collection to it, within the depot's `hours`."""
        is_collection = is_a_pickup(row)
        if is_collection:
            self.read(row, "delivery", is_drop=False)
        zone = self._book.zone(row, "pickup.", depot) if depot else "UTC"
        window = hours if is_collection else read_window(row, "pickup.", zone, None) or hours
        self.stops.append(Stop(row, "pickup", depot, window, is_collection, is_depot=True))
        self._last_window = window
        if not is_collection:
            self.read(row, "delivery")

    def read_row(self, row: Row, roles: list[str]) -> None:
        if roles == ["pickup", "delivery"] and "lane" not in row.sheet.positions:
            wanted = roles
        else:
            lane = row.text("lane") or ""
            ends = _ARROW.split(lane) if _ARROW.search(lane) else _DASH.split(lane)
            given = [role for role in roles if self._book.mentioned(row, role + ".")]
            if len(ends) > 1 and all(ends):
                via: list[tuple[str, str | None]] = [(r, None) for r in given if r not in ("pickup", "delivery")]
                for role, end in [
                    ("pickup", ends[0]),
                    *(via or [("lane", e) for e in ends[1:-1]]),
                    ("delivery", ends[-1]),
                ]:
                    self.read(row, role, end)
                return
            if "lane" in row.sheet.positions and len(given) < 2 and (lane or not self._old):
                row.blame("lane", 'is not a lane such as "Reno, NV -> Boise, ID"' if lane else "is empty")
                return
            # The plain pickup and delivery are required wherever they have columns. Numbered stops may be left empty.
            required = {"pickup", "delivery"} if {"pickup", "delivery"} & set(roles) else set(roles[:2])
            wanted = [role for role in roles if role in required or role in given]
        for role in wanted:
            self.read(row, role)

    def read_rows(self, rows: list[Row]) -> None:
        def order(row: Row) -> tuple[float, bool]:
            return row.number_in("sequence") or 0, bool(_DROP.match(row.text("stop_type") or ""))

        rows = sorted(rows, key=order)
        if len(rows) < 2:
            rows[0].blame("id", "has one stop only, and a load needs a pickup and a delivery")
        elif order(rows[0])[1]:
            rows[0].blame("stop_type", "is the load's first stop, which must be a pickup")
        for row in rows:
            self.read(row, "stop", is_drop=row is not rows[0] and not is_a_pickup(row))


def is_a_pickup(row: Row) -> bool:
    kind = row.text("stop_type") or ""
    return bool(_PICKUP.match(kind)) or (
        kind.lower() in ("y", "yes", "true") and "pickup" in row.sheet.words("stop_type")
    )


def check_order(stops: Sequence[Stop]) -> None:
    earliest = None
    for stop in stops:
        if stop.location and (window := stop.window):
            if earliest and window.closes and window.closes < earliest:
                local = earliest.astimezone(window.closes.tzinfo)
                stop.row.blame(
                    window.field, f"is before the stop that precedes it ({local:%Y-%m-%d %H:%M} in this stop's time)"
                )
            earliest = window.opens or earliest


def stop_record(stop: Stop) -> Record:
    row, prefix = stop.row, stop.role + "."
    if stop.is_depot:  # a van is loaded once for all its stops, so the usual time at a stop does not apply
        windows = _windows(stop) if stop.window else None
        return filled(location=stop.location, windows=windows, service_min=row.minutes("pickup.service"))
    revision = Revision(row, stop.old)
    choices = revision.record.get("location")
    if not (isinstance(choices, list) and choices[0] == stop.location):
        revision.record["location"] = stop.location
    if revision.says(prefix + "service", "service", option="service_min"):
        own = row.minutes(prefix + "service")
        minutes = row.minutes("service") if own is None else own
        revision.record["service_min"] = _usual_service(row) if minutes is None else minutes
    if stop.window or revision.says(*time_fields(prefix)):
        revision.set("windows", _windows(stop))
    if row.sheet.has_lateness:
        revision.set("late", _late(revision.part("late"), prefix))
    return revision.record


def _usual_service(row: Row) -> float:
    options = row.sheet.options
    is_round = row.sheet.is_stop_list and "service_min" not in options.model_fields_set
    minutes = ROUND_SERVICE_MIN if is_round else options.service_min
    if row.sheet.is_first("usual service"):
        row.sheet.notes.add(f"A stop with no service time takes {minutes:g} minutes (--service-min)")
    return minutes


def _windows(stop: Stop) -> list[list[str | None]]:
    options, notes = stop.row.sheet.options, stop.row.sheet.notes
    if stop.window is None:
        notes.add(f"{stop.row.sheet.table.source}: a stop with no date may be made at any time")
        return []
    opens, closes = stop.window.opens, stop.window.closes
    if stop.window.is_appointment and opens and closes:
        opens, closes = opens - timedelta(minutes=options.early_min), closes + timedelta(minutes=options.late_min)
        if stop.row.sheet.is_first("tolerance"):
            notes.add(
                f"An appointment may be kept from {options.early_min:g} minutes early to {options.late_min:g} late "
                "(--early-min, --late-min)"
            )
    return [[time.isoformat() if time else None for time in (opens, closes)]]


def _late(late: Revision, prefix: str) -> Record:
    """A stop's own terms for being late, or else those of all the load's stops."""
    row = late.row
    for part, key in zip(LATENESS, ("max_min", "fixed", "per_hour"), strict=True):
        field = prefix + part if row.cell(prefix + part) is not None or not row.sheet.has(part) else part
        late.take(field, row.minutes if part == "late_max" else row.number_in, key)
    return late.record
