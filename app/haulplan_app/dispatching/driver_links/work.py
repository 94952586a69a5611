"""What a driver's link shows. Every field is named here, so nothing that a record gains later can leak through it."""

from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from typing import Literal

import orjson
from pydantic import Field
from sqlalchemy import select

from haulplan_app.fleet.records import holding
from haulplan_app.fleet.records.ledger import DriverEntry, Ledger, LoadEntry, LocationEntry
from haulplan_app.fleet.records.state import Call, Unit
from haulplan_app.fleet.records.trucks import Truck
from haulplan_app.fleet.store import settings_of
from haulplan_app.planning.plans.encoding import joined
from haulplan_app.plumbing.access.auth import Caller
from haulplan_app.plumbing.schemas import Answer
from haulplan_app.plumbing.storage.tables import ApiKey, Event, Fleet, RouteRow

SECOND_THOUGHTS = timedelta(hours=1)  # for this long a driver can take back the last report
StopKind = Literal["pickup", "via", "delivery"]


class Place(Answer):
    id: str
    name: str
    address: str | None
    phone: str | None
    lat: float | None
    lon: float | None
    timezone: str | None


class DriverStop(Answer):
    load: str = Field(description="Its name in plans and reports.")
    stop: StopKind
    via: int
    reserved: bool = Field(description="The driver's, but other loads may yet come before it.")
    place: Place
    windows: list[tuple[datetime | None, datetime | None]]
    planned_at: datetime | None = Field(description="When the work is to start, by the latest plan.")
    arrived_at: datetime | None
    departed_at: datetime | None
    customer: str | None
    references: dict[str, str]
    requires: list[str]
    size: dict[str, float]
    notes: str | None


class LastReport(Answer):
    load: str
    stop: StopKind
    event: Literal["arrived", "departed"]
    at: datetime
    place: str = Field(description="A location's name.")


class Work(Answer):
    fleet: str
    driver: str
    name: str | None
    now: datetime = Field(description="By the fleet's clock.")
    expires_at: datetime | None = Field(description="Of this link.")
    stops: list[DriverStop] = Field(description="Of the loads that the driver holds, in order; any made come first.")
    undo: int | None = Field(description="The revision of this link's last report, while it can be taken back.")
    done: LastReport | None = Field(description="That report.")


def trucks_of(ledger: Ledger, name: str) -> tuple[DriverEntry, list[Truck]]:
    """The link's truck, or all the shifts of its driver. Never the several trucks of a `count`."""
    driver = holding.find_driver(ledger, name)
    is_one_person = name == driver.id and driver.record.count == 1
    return driver, [truck for truck in driver.state.trucks if is_one_person or truck.name == name]


def last_report(ledger: Ledger, caller: Caller, driver: str) -> Event | None:
    mine = select(Event).filter_by(fleet_id=caller.fleet_id, key_id=caller.key_id, undone_by=None)
    recent = Event.drivers.contains([driver]), Event.at > datetime.now(UTC) - SECOND_THOUGHTS
    reports = mine.where(*recent, Event.type.in_(["load.arrived", "load.departed"]))
    return ledger.session.scalar(reports.order_by(Event.id.desc()).limit(1))


def work_of(ledger: Ledger, caller: Caller) -> Work:
    session, (driver, trucks) = ledger.session, trucks_of(ledger, caller.driver or "")
    last, done = last_report(ledger, caller, driver.id), None
    if last:
        place, event = ledger.locations.get(last.data["location"]), last.type.removeprefix("load.")
        about = {"load": last.data["unit"], "stop": last.data["stop"], "at": last.data["at"]}
        done = LastReport(**about, event=event, place=place.called if place else last.data["location"])
    in_turn = sorted(trucks, key=lambda truck: (len(truck.shift), truck.shift))  # `day#9` before `day#10`
    return Work(
        fleet=session.get_one(Fleet, caller.fleet_id).name,
        driver=caller.driver,
        name=driver.record.name,
        now=settings_of(session, caller.fleet_id).now(),
        expires_at=session.get_one(ApiKey, caller.key_id).expires_at,
        stops=[stop for truck in in_turn if truck.work for stop in _stops(ledger, truck)],
        undo=last and last.revision,
        done=done,
    )


def _stops(ledger: Ledger, truck: Truck) -> list[DriverStop]:
    """In the latest plan's order, where it has caught up with all that the truck holds."""
    current = select(RouteRow.body).filter_by(fleet_id=ledger.fleet_id, driver=truck.name, until=None)
    routes = orjson.loads(joined(ledger.session.scalars(current).all()))
    planned = [each for route in routes[:1] for each in route["activities"] if "load" in each]
    stops: list[tuple[bool, int | None, DriverStop]] = []
    for job in sorted(truck.work, key=lambda job: (not job.aboard, job.reserved)):
        load, unit = holding.held_unit(ledger, job.unit)
        # A plan has a load's last stops: it may be a report or two behind.
        numbers = [number for number, each in enumerate(planned) if each["load"] == unit.name]
        numbers_by_stop = dict(zip(reversed(range(len(load.record.stops))), reversed(numbers), strict=False))
        for index, stop in enumerate(_stops_of(ledger, load, unit)):
            if (number := numbers_by_stop.get(index)) is not None:
                stop.planned_at = datetime.fromisoformat(planned[number]["start"])
                if not stop.arrived_at and planned[number]["location"] in load.record.stops[index].locations:
                    stop.place = _place(ledger.locations[planned[number]["location"]])
            if index >= unit.stops_done or stop.departed_at:
                stops.append((index >= unit.stops_done, number, stop))
    is_planned = all(number is not None for is_owed, number, _ in stops if is_owed)
    stops.sort(key=lambda each: (each[0], (each[1] or 0) * (is_planned and each[0])))
    return [stop for *_, stop in stops]


def _stops_of(ledger: Ledger, load: LoadEntry, unit: Unit) -> Iterator[DriverStop]:
    record, calls = load.record, {call.stop: call for call in unit.calls}
    for index, stop in enumerate(record.stops):
        call = calls.get(index) or Call(stop=index, location=stop.locations[0])
        kind = "pickup" if index == 0 else "via" if index <= len(record.via) else "delivery"
        yield DriverStop(
            load=unit.name,
            stop=kind,
            via=index - 1 if kind == "via" else 0,
            reserved=unit.reserved,
            place=_place(ledger.locations[call.location]),
            windows=stop.windows,
            planned_at=None,
            arrived_at=call.arrived_at,
            departed_at=call.departed_at,
            **{field: getattr(record, field) for field in ("customer", "references", "requires", "size", "notes")},
        )


def _place(entry: LocationEntry) -> Place:
    facts = {field: getattr(entry.record, field) for field in ("address", "phone", "lat", "lon")}
    return Place(id=entry.id, name=entry.called, timezone=entry.stored_state.get("local_timezone"), **facts)
