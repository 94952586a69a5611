"""Motive: clocks and the latest position by driver, and a fresher position by vehicle where it has one."""

import datetime as dt
from collections.abc import Iterator
from itertools import count
from typing import Any

from pydantic import AliasPath, AwareDatetime, Field

from haulplan.intake.report import Notes
from haulplan_app.connections.eld.calling import Refused, VendorApi
from haulplan_app.connections.eld.readings import (
    Duration,
    Fix,
    Item,
    Reading,
    VendorModel,
    clocks,
    each_readable,
    fix,
)
from haulplan_app.plumbing.settings import get_settings
from haulplan_app.plumbing.storage.tables import Json

ADDRESS = "https://api.gomotive.com"
CLOCKS, DRIVERS = "/v1/available_time", "/v1/driver_locations"
VEHICLES = ("/v3/vehicle_locations", "/v2/vehicle_locations")  # the first is fresher, but needs Motive's own gateway
_PER_PAGE = 100
_DUTIES = {
    "off_duty": "off_duty",
    "sleeper": "sleeper",
    "driving": "driving",
    "on_duty": "on_duty",
    "waiting": "off_duty",  # at a well site
    "yard_move": "yard_move",
    "personal_conveyance": "personal_conveyance",
}


class _Day(VendorModel):
    date: dt.date
    duration: Duration


class _Status(VendorModel):
    status: str | None = None
    time: AwareDatetime | None = None


class _DriverClocks(VendorModel):
    id: str
    first_name: str | None = None
    last_name: str | None = None
    driver_company_id: str | None = None
    username: str | None = None
    duty_status: str | None = None
    available_time: dict[str, Any] | None = None
    last_hos_status: _Status | None = None
    days: list[_Day] | None = Field(None, validation_alias=AliasPath("recap", "on_duty_duration"))
    restarted: AwareDatetime | None = Field(None, validation_alias=AliasPath("last_cycle_reset", "start_time"))


class _Location(VendorModel):
    lat: float | None = None
    lon: float | None = None
    located_at: AwareDatetime | None = None
    speed: float | None = None
    kph: float | None = None


class _Located(VendorModel):
    """A driver or a vehicle."""

    id: str
    current_location: _Location | None = None
    vehicle: str | None = Field(None, validation_alias=AliasPath("current_vehicle", "id"))

    def fixes(self, problems: Notes) -> list[Fix]:
        here = self.current_location
        if here is None or here.lat is None or here.lon is None or here.located_at is None:
            return []
        return fix(here.located_at, here.lat, here.lon, here.kph if here.speed is None else here.speed, problems)


def connect(token: str, region: str) -> VendorApi:
    """With no `X-Time-Zone`, times come in UTC."""
    return VendorApi("Motive", get_settings().motive_url or ADDRESS, {"X-Api-Key": token})


def poll(api: VendorApi, memory: Json, problems: Notes) -> list[Reading]:
    readings = [_reading(each) for each in _all(api, CLOCKS, "user", _DriverClocks, problems)]
    drivers = {each.id: each for each in _all(api, DRIVERS, "user", _Located, problems)}
    vehicles = _vehicles(api, problems)
    for reading in readings:
        if driver := drivers.get(reading.id):
            vehicle = vehicles.get(driver.vehicle or "")
            reading.vehicle = driver.vehicle
            reading.fixes = driver.fixes(problems) + (vehicle.fixes(problems) if vehicle else [])
    return readings


def _all(api: VendorApi, path: str, noun: str, model: type[Item], problems: Notes) -> Iterator[Item]:
    """Each item is wrapped, as in `{"users": [{"user": {...}}]}`."""
    seen = 0
    for number in count(1):
        items, pagination = api.page(path, f"{noun}s", {"per_page": _PER_PAGE, "page_no": number})
        unwrapped = (item.get(noun, item) if isinstance(item, dict) else item for item in items)
        yield from each_readable(model, unwrapped, path, problems)
        seen, total = seen + len(items), pagination.get("total")
        if not items or (seen >= total if isinstance(total, int) else len(items) < _PER_PAGE):
            return


def _vehicles(api: VendorApi, problems: Notes) -> dict[str, _Located]:
    for path in VEHICLES:
        try:
            if found := {each.id: each for each in _all(api, path, "vehicle", _Located, problems)}:
                return found
        except Refused as refusal:
            if path == VEHICLES[-1]:
                problems.add(f"{refusal} Only drivers' own positions are used.")
    return {}


def _reading(driver: _DriverClocks) -> Reading:
    given, last = driver.available_time or {}, driver.last_hos_status or _Status()
    left = {name: given.get(name) for name in ("drive", "shift", "break", "cycle")}
    status = driver.duty_status or last.status
    # The day on which a restart began holds hours from before it, which have come back already.
    first_day = driver.restarted.date() if driver.restarted else dt.date.min
    return Reading(
        driver.id,
        " ".join(filter(None, (driver.first_name, driver.last_name))),
        other_ids=list(filter(None, (driver.driver_company_id, driver.username))),
        duty=_DUTIES.get(status or ""),
        duty_since=last.time if last.status == status else None,
        minutes_left=clocks(60, **{name: time for name, time in left.items() if isinstance(time, int | float)}),
        minutes_on_duty={day.date: int(day.duration // 60) for day in driver.days or () if day.date > first_day},
    )
