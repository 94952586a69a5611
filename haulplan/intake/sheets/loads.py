"""Rows to loads. A load is one row, or one row for each of its stops."""

import hashlib
import json
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

from haulplan.intake.cells.equipment import TRAILERS
from haulplan.intake.sheets.place_book import PlaceBook
from haulplan.intake.sheets.row import Row, Sheet, filled
from haulplan.intake.sheets.windows import Window, read_window

Record = dict[str, Any]

_ARROW = re.compile(r" ?(?:-+>|=+>|→|➔|>+|\|) ?")
_DASH = re.compile(r" (?:-+|\u2013|\u2014|to|/) |(?<=\b[A-Z]{2})[-\u2013]|(?<=^\d{5})-(?=\d{5}$)", re.IGNORECASE)
_GONE = re.compile(r"(cancel|void|delet|reject|tonu)(?!.*(request|pending))|(can|canc|cxl|cncl|cnx|v)$", re.IGNORECASE)
_DONE = re.compile(r"delivered|complete|invoiced|billed|paid|closed|cmp$", re.IGNORECASE)
_DROP = re.compile(r"d|so$|unload|cons|receiv", re.IGNORECASE)
_ROLE_ORDER = ("pickup", "stop", "delivery")


@dataclass(frozen=True)
class _Stop:
    row: Row
    location: str | None
    window: Window | None
    service_min: float | None


def read_loads(sheet: Sheet, book: PlaceBook) -> Iterator[tuple[Row, Record]]:
    """Each load with its first row, which holds the mistakes of all its rows."""
    roles = sorted({field.partition(".")[0] for field in sheet.positions if "." in field}, key=_role_order)
    by_stop = "stop" in roles and not {"lane", "pickup.place", "pickup.city", "pickup.zip"} & sheet.positions.keys()
    twins = Counter[str]()
    for rows in _groups(sheet) if by_stop else ([row] for row in sheet.rows()):
        first = rows[0]
        if _GONE.match(status := "cancelled" if first.flag("cancelled") else first.text("status") or ""):
            first.note(f'the load is "{status}", and was left out', "cancelled loads")
            if id := first.id("id"):
                sheet.withdrawn[id] = status
            continue
        if _DONE.match(status):
            sheet.notes.add(f"{sheet.table.source}: loads marked as delivered or billed are planned like any other")
        stops = _stops_in_rows(rows, book) if by_stop else _stops_in_row(first, roles, book)
        load = _load(first, stops)
        # A load board's reference is optional.
        if first.cell("id") is None and ("id" not in sheet.positions or "reference" in sheet.words("id")):
            sheet.notes.add(f"{sheet.table.source}: a load with no id gets one from its stops and times")
            digest = hashlib.sha256(json.dumps([load.get(key) for key in ("pickup", "via", "delivery")]).encode())
            id = "L-" + digest.hexdigest()[:8]
            twins[id] += 1
            load["id"] = id if twins[id] == 1 else f"{id}-{twins[id]}"
        elif first.cell("id") is None:
            first.blame("id", "is empty, and a load needs an id")
        yield first, load


def _role_order(role: str) -> tuple[int, int]:
    name = role.rstrip("0123456789")
    return _ROLE_ORDER.index(name), int(role[len(name) :] or 0)


def _groups(sheet: Sheet) -> list[list[Row]]:
    """Rows by load. One with no id belongs to the load above it."""
    groups: dict[object, list[Row]] = {}
    id: object = None
    for row in sheet.rows():
        id = row.cell("id") or id
        group = groups.setdefault(id, [])
        if group:
            group[0].mistakes += row.mistakes
            row.mistakes = group[0].mistakes
            # What is said of the whole load may stand on any of its rows.
            for field, (position, *_) in sheet.positions.items():
                if "." not in field and field not in ("sequence", "stop_type") and group[0].cell(field) is None:
                    group[0].cells += [""] * (position + 1 - len(group[0].cells))
                    group[0].cells[position] = row.cell(field) or ""
        group.append(row)
    return list(groups.values())


def _stop(row: Row, role: str, book: PlaceBook, lane_end: str | None = None) -> _Stop:
    prefix = role + "."
    location = book.locate(row, prefix, lane_end)
    # With no place there is no zone. Any will do to find the times' own mistakes.
    zone = book.zone(row, prefix, location) if location else "UTC"
    own = row.minutes(prefix + "service")
    return _Stop(row, location, read_window(row, prefix, zone), row.minutes("service") if own is None else own)


def _stops_in_row(row: Row, roles: list[str], book: PlaceBook) -> list[_Stop]:
    lane = row.text("lane") or ""
    ends = _ARROW.split(lane) if _ARROW.search(lane) else _DASH.split(lane)
    if roles == ["pickup", "delivery"] and "lane" not in row.sheet.positions:
        return [_stop(row, role, book) for role in roles]
    given = [role for role in roles if book.mentioned(row, role + ".")]
    if len(ends) > 1 and all(ends):
        via = [_stop(row, "lane", book, end) for end in ends[1:-1]]
        via = [_stop(row, role, book) for role in given if role not in ("pickup", "delivery")] or via
        return [_stop(row, "pickup", book, ends[0]), *via, _stop(row, "delivery", book, ends[-1])]
    if "lane" in row.sheet.positions and len(given) < 2:
        row.blame("lane", 'is not a lane such as "Reno, NV -> Boise, ID"' if lane else "is empty")
        return []
    # The plain pickup and delivery are required wherever they have columns. Numbered stops may be left empty.
    required = {"pickup", "delivery"} if {"pickup", "delivery"} & set(roles) else set(roles[:2])
    return [_stop(row, role, book) for role in roles if role in required or role in given]


def _stops_in_rows(rows: list[Row], book: PlaceBook) -> list[_Stop]:
    def order(row: Row) -> tuple[float, bool]:
        return row.number_in("sequence") or 0, bool(_DROP.match(row.text("stop_type") or ""))

    rows = sorted(rows, key=order)
    if len(rows) < 2:
        rows[0].blame("id", "has one stop only, and a load needs a pickup and a delivery")
    elif order(rows[0])[1]:
        rows[0].blame("stop_type", "is the load's first stop, which must be a pickup")
    return [_stop(row, "stop", book) for row in rows]


def _check_order(stops: list[_Stop]) -> None:
    earliest = None
    for stop in stops:
        if stop.location and (window := stop.window):
            if earliest and window.closes and window.closes < earliest:
                local = earliest.astimezone(window.closes.tzinfo)
                stop.row.blame(
                    window.field, f"is before the stop that precedes it ({local:%Y-%m-%d %H:%M} in this stop's time)"
                )
            earliest = window.opens or earliest


def _stop_record(stop: _Stop) -> Record:
    options, notes = stop.row.sheet.options, stop.row.sheet.notes
    if stop.service_min is None:
        notes.add(f"A stop with no service time takes {options.service_min:g} minutes (--service-min)")
    record = {
        "location": stop.location,
        "service_min": options.service_min if stop.service_min is None else stop.service_min,
    }
    if stop.window is None:
        notes.add(f"{stop.row.sheet.table.source}: a stop with no date may be made at any time")
        return record
    opens, closes = stop.window.opens, stop.window.closes
    if stop.window.is_appointment and opens and closes:
        opens, closes = opens - timedelta(minutes=options.early_min), closes + timedelta(minutes=options.late_min)
        notes.add(
            f"An appointment may be kept from {options.early_min:g} minutes early to {options.late_min:g} late "
            "(--early-min, --late-min)"
        )
    return record | {"windows": [[time and time.isoformat() for time in (opens, closes)]]}


def _revenue(row: Row) -> float | None:
    total, rate = row.pay("revenue"), row.pay("rate")
    if total is None and rate is None and (each := row.per_distance("rate_per_distance")) is not None:
        distance = row.distance("distance")
        rate = None if distance is None else each * distance
    if total is not None or rate is None:
        return total
    extras = [row.number_in(field) or 0 for field in ("fuel_surcharge", "accessorials")]
    return round(rate + sum(extras), 6)


def _requirements(row: Row) -> list[str]:
    names = row.equipment("equipment")
    trailers = [name for name in names if name in TRAILERS]
    if len(trailers) > 1:
        trailer = "van" if set(trailers) == {"van", "reefer"} else trailers[0]
        row.sheet.notes.add(
            f'A load for "{row.text("equipment")}" is given the one trailer {trailer}', "choices of trailer"
        )
        names = [name for name in names if name == trailer or name not in trailers]
    return list(dict.fromkeys([*names, *row.equipment("requires", endorsements=True), *row.flagged("hazmat", "team")]))


def _load(row: Row, stops: list[_Stop]) -> Record:
    _check_order(stops)
    records = [_stop_record(stop) for stop in stops] or [{}]
    return filled(
        id=row.id("id"),
        pickup=records[0],
        via=records[1:-1],
        delivery=records[-1],
        quantity=row.number_in("quantity"),
        requires=_requirements(row),
        shared=row.flag("shared") or None,
        size=row.size(),
        goods=row.text("goods"),
        revenue=_revenue(row),
        outsource_cost=_outsource_cost(row),
        optional=row.flag("optional") or None,
        notes=row.text("notes"),
    )


def _outsource_cost(row: Row) -> float | None:
    cost = row.pay("outsource_cost")
    if cost == 0:
        # Exports put 0 on the loads that the fleet hauled itself. Taken at its word, it would give them all away.
        row.sheet.notes.add(f"{row.sheet.table.source}: a carrier's price of 0 is read as no offer")
    return cost or None
