"""Samsara: clocks by driver, and a feed of positions by vehicle."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any

from pydantic import AliasPath, AwareDatetime, Field

from haulplan.intake.report import Notes
from haulplan_app.connections.eld.calling import REQUEST_S, Refused, VendorApi
from haulplan_app.connections.eld.readings import Duration, Fix, Reading, VendorModel, clocks, each_readable, fix
from haulplan_app.connections.setup.turns import TurnFailed
from haulplan_app.plumbing.settings import get_settings
from haulplan_app.plumbing.storage.tables import Json

ADDRESSES = {"us": "https://api.samsara.com", "eu": "https://api.eu.samsara.com"}
CLOCKS, FEED, ASSIGNMENTS = "/fleet/hos/clocks", "/fleet/vehicles/stats/feed", "/fleet/driver-vehicle-assignments"
_DUTIES = {
    "offDuty": "off_duty",
    "sleeperBed": "sleeper",
    "driving": "driving",
    "onDuty": "on_duty",
    "yardMove": "yard_move",
    "personalConveyance": "personal_conveyance",
}


def _at(*path: str, default: Any = None) -> Any:
    return Field(default, validation_alias=AliasPath(*path))


class _DriverClocks(VendorModel):
    id: str = _at("driver", "id", default=...)
    name: str | None = _at("driver", "name")
    vehicle: str | None = _at("currentVehicle", "id")
    status: str | None = _at("currentDutyStatus", "hosStatusType")
    drive: Duration | None = _at("clocks", "drive", "driveRemainingDurationMs")
    shift: Duration | None = _at("clocks", "shift", "shiftRemainingDurationMs")
    until_break: Duration | None = _at("clocks", "break", "timeUntilBreakDurationMs")
    cycle: Duration | None = _at("clocks", "cycle", "cycleRemainingDurationMs")


class _Assignment(VendorModel):
    driver: str = _at("driver", "id", default=...)
    vehicle: str = _at("vehicle", "id", default=...)
    is_passenger: bool | None = _at("isPassenger")


class _Gps(VendorModel):
    time: AwareDatetime
    latitude: float
    longitude: float
    speed: float | None = _at("speedMilesPerHour")


class _Vehicle(VendorModel):
    id: str
    gps: list[Any] | None = None


def connect(token: str, region: str) -> VendorApi:
    return VendorApi("Samsara", get_settings().samsara_url or ADDRESSES[region], {"Authorization": f"Bearer {token}"})


def poll(api: VendorApi, memory: Json, problems: Notes) -> list[Reading]:
    """`memory` keeps the place in the feed, and each vehicle's last fix: the feed tells of a fix only once."""
    readings = [
        Reading(
            each.id,
            each.name or "",
            vehicle=each.vehicle,
            duty=_DUTIES.get(each.status or ""),
            minutes_left=clocks(60_000, drive=each.drive, shift=each.shift, cycle=each.cycle)
            | clocks(60_000, **{"break": each.until_break}),
        )
        for each in each_readable(_DriverClocks, _items(api, CLOCKS, {"limit": 512}), CLOCKS, problems)
    ]
    assigned = _assigned_vehicles(api, problems) if any(each.vehicle is None for each in readings) else {}
    fixes = _fixes(api, memory, problems)
    for reading in readings:
        reading.vehicle = reading.vehicle or assigned.get(reading.id)
        reading.fixes = fixes.get(reading.vehicle or "", [])
    return readings


def _pages(api: VendorApi, path: str, query: Json, after: str | None = None) -> Iterator[tuple[list[Any], str | None]]:
    """Each with the cursor that follows it."""
    while True:
        items, pagination = api.page(path, "data", query | ({"after": after} if after else {}))
        cursor = pagination.get("endCursor")
        cursor = cursor if isinstance(cursor, str) and cursor.isprintable() and 0 < len(cursor) < 4_000 else None
        yield items, cursor or after
        if not pagination.get("hasNextPage"):
            return
        if cursor in (None, after):
            raise TurnFailed(f"Samsara has a next page of {path}, but gives no cursor for it.")
        after = cursor


def _items(api: VendorApi, path: str, query: Json) -> list[Any]:
    return [item for items, _ in _pages(api, path, query) for item in items]


def _assigned_vehicles(api: VendorApi, problems: Notes) -> dict[str, str]:
    try:
        items = _items(api, ASSIGNMENTS, {"filterBy": "drivers"})
    except Refused as refusal:
        problems.add(f"{refusal} A driver who has chosen no vehicle in the app has no position.")
        return {}
    assignments = each_readable(_Assignment, items, ASSIGNMENTS, problems)
    return {each.driver: each.vehicle for each in assignments if not each.is_passenger}


def _fixes(api: VendorApi, memory: Json, problems: Notes) -> dict[str, list[Fix]]:
    last = memory.get("fixes", {})
    fixes = {vehicle: [Fix(datetime.fromisoformat(at), *rest)] for vehicle, (at, *rest) in last.items()}
    try:
        for items, cursor in _pages(api, FEED, {"types": "gps"}, memory.get("cursor")):
            memory["cursor"] = cursor
            for vehicle in each_readable(_Vehicle, items, FEED, problems):
                for gps in each_readable(_Gps, vehicle.gps or [], FEED, problems):
                    found = fix(gps.time, gps.latitude, gps.longitude, gps.speed, problems)
                    fixes.setdefault(vehicle.id, []).extend(found)
            if api.seconds_left < 2 * REQUEST_S:  # a long backlog, after an outage: the next poll goes on from here
                break
    except Refused as refusal:
        if refusal.status != 400 or not memory.pop("cursor", None):
            raise
        problems.add("Samsara no longer knows our place in its feed, so positions since the last poll were lost.")
    latest = {vehicle: max(found) for vehicle, found in fixes.items() if found and vehicle.isprintable()}
    memory["fixes"] = {vehicle: [each.at.isoformat(), *each[1:]] for vehicle, each in latest.items()}
    return fixes
