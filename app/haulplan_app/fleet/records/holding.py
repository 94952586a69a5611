"""Who holds which load. A unit and its truck each name the other, and only these functions change either side."""

from collections.abc import Iterator
from datetime import datetime
from itertools import count
from typing import NamedTuple

from haulplan.model import Driver
from haulplan.model.recurrence import shift_ids
from haulplan.model.references import commitment_faults
from haulplan_app.fleet.records.ledger import HELD, DriverEntry, Ledger, LoadEntry, Shelf
from haulplan_app.fleet.records.state import FINISHED, NUMBERED, How, Unit
from haulplan_app.fleet.records.trucks import Job, Truck
from haulplan_app.plumbing.errors import ApiError


class Occasion(NamedTuple):
    """When and how loads are committed."""

    revision: int
    now: datetime
    how: How


def bases(name: str) -> list[str]:
    """The ids of the records that a name in a plan may stand for, likeliest first: `day#2~1`, `day#2`, `day`."""
    found = [name]
    for mark in (NUMBERED, "#"):
        base, _, number = found[-1].rpartition(mark)
        if base and number.isdecimal():
            found.append(base)
    return found


def find_load(ledger: Ledger, name: str) -> tuple[LoadEntry, Unit | None]:
    """The load that a name stands for, and its committed unit of that name, if it has one."""
    for load in ledger.loads.among(bases(name)).values():
        unit = next((unit for unit in load.state.units if unit.name == name), None)
        if unit or load.id == name:
            return load, unit
    raise ApiError(404, f"There is no load {name!r}.")


def committed_unit(ledger: Ledger, name: str) -> tuple[LoadEntry, Unit]:
    """The one unit that a name stands for, delivered or not."""
    load, unit = find_load(ledger, name)
    if unit is not None:
        return load, unit
    if load.state.units:
        names = ", ".join(repr(unit.name) for unit in (load.state.open_units or load.state.units)[:5])
        raise ApiError(409, f"Load {name!r} is a batch. Name one of its committed units, such as {names}.")
    raise ApiError(409, f"Load {name!r} is {load.status}; no driver holds it.")


def held_unit(ledger: Ledger, name: str) -> tuple[LoadEntry, Unit]:
    load, unit = committed_unit(ledger, name)
    if unit.status == "delivered":
        raise ApiError(409, f"Load {name!r} is delivered; no driver holds it.")
    return load, unit


def find_driver(ledger: Ledger, name: str) -> DriverEntry:
    """The driver that a name stands for: its own id, one of its shifts, or one of its trucks."""
    for driver in ledger.drivers.among(bases(name)).values():
        if name == driver.id or driver.truck(name) or name in shift_ids(driver.record):
            return driver
    raise ApiError(404, f"There is no driver {name!r}.")


def _unused_name(base: str, taken: set[str], shelf: Shelf[DriverEntry] | Shelf[LoadEntry]) -> str:
    names = (f"{base}{NUMBERED}{number}" for number in count(1))
    return next(name for name in names if name not in taken and shelf.get(name) is None)


def next_unit_name(ledger: Ledger, load: LoadEntry) -> str:
    taken = {unit.name for unit in load.state.units} | load.state.split_off.keys()
    return load.id if load.sent.quantity == 1 else _unused_name(load.id, taken, ledger.loads)


def take_truck(ledger: Ledger, driver: DriverEntry, name: str, revision: int) -> Truck:
    """The truck of this name. Given a driver or shift with a `count`, it sets one more of them apart."""
    ledger.drivers.put(driver)
    if truck := driver.truck(name):
        return truck
    shifts = shift_ids(driver.record)
    if name not in shifts:
        raise ApiError(409, f"Driver {name!r} repeats: name one of its shifts, such as {shifts[0]!r}.")
    taken = {truck.name for truck in driver.state.trucks if truck.shift == name}
    if len(taken) >= driver.record.count:
        others = f" Name one of those at work, such as {min(taken)!r}." if taken else ""
        raise ApiError(409, f"Driver {name!r} has no truck free.{others}")
    own_name = name if driver.record.count == 1 else _unused_name(name, taken, ledger.drivers)
    driver.state.trucks.append(truck := Truck(name=own_name, shift=name, revision=revision))
    return truck


def why_not_free(load: LoadEntry) -> str | None:
    """Why no unit of this load can be committed, if none can."""
    if load.status == "available":
        return None
    if load.status == "forecast":
        return f"Load {load.id!r} is only a forecast. Remove its `forecast` once it is real."
    if load.status in FINISHED:
        return f"Load {load.id!r} is {load.status}."
    holders = ", ".join(sorted({repr(unit.truck) for unit in load.state.open_units})[:5])
    return f"Load {load.id!r} is already committed to {holders}. Only a manager can move or release it."


def commit(
    ledger: Ledger, load: LoadEntry, driver: DriverEntry, truck: Truck, occasion: Occasion, *, reserve: bool = False
) -> Unit:
    """Give one unit of a load to a truck: after the work that it has, or with `reserve` at any place in its route."""
    if reason := why_not_free(load):
        raise ApiError(409, reason)
    name = next_unit_name(ledger, load)
    unit = Unit(name=name, driver=driver.id, truck=truck.name, revision=occasion.revision, how=occasion.how)
    load.state.units.append(unit)
    truck.work.append(Job(load=load.id, unit=name))
    queue(ledger, load, unit, occasion.now, reserve=reserve)
    return unit


def queue(
    ledger: Ledger, load: LoadEntry, unit: Unit, now: datetime | None, *, reserve: bool = False, first: bool = False
) -> None:
    """Put a unit that its truck has yet to pick up last among the truck's work, or first, or among its reserved."""
    driver, truck = holder(ledger, unit)
    job = next(job for job in truck.work if job.unit == unit.name)
    truck.work.remove(job)
    truck.work.insert(0 if first else len(truck.work), job)
    job.reserved = unit.reserved = reserve
    job.accepted_at = now or job.accepted_at
    ledger.loads.put(load)
    ledger.drivers.put(driver)


def holder(ledger: Ledger, unit: Unit) -> tuple[DriverEntry, Truck]:
    """The driver and truck of a unit that is not yet delivered."""
    driver = ledger.drivers[unit.driver]
    truck = driver.truck(unit.truck)
    assert truck is not None, "a truck with work is never dropped"
    return driver, truck


def advance(ledger: Ledger, load: LoadEntry, unit: Unit, stops_done: int) -> None:
    """Note that a unit has left this many of its stops behind. It never goes back.

    Any word of a reserved unit makes it the truck's next, and freight that has left a relay must have got there.
    """
    if unit.reserved:
        queue(ledger, load, unit, None, first=True)
    if stops_done <= unit.stops_done or unit.status == "delivered":
        return
    for leg in open_legs(ledger, load):
        advance(ledger, leg, leg.state.units[0], len(leg.record.stops))
    driver, truck = holder(ledger, unit)
    job = next(job for job in truck.work if job.unit == unit.name)
    unit.stops_done = stops_done
    if stops_done < len(load.record.stops):
        unit.status, job.aboard = "picked_up", True
    else:
        unit.status = "delivered"
        truck.work.remove(job)
        truck.delivered += 1
        truck.trips += not truck.aboard
    ledger.loads.put(load)
    ledger.drivers.put(driver)


def open_legs(ledger: Ledger, load: LoadEntry) -> list[LoadEntry]:
    """The loads that stand for its way to a relay, while a truck holds them."""
    return [
        leg for leg in ledger.loads.among(relay.leg for relay in load.state.relays).values() if leg.state.open_units
    ]


def free(ledger: Ledger, load: LoadEntry, unit: Unit) -> None:
    """Take a unit that is not yet delivered back from its truck."""
    driver, truck = holder(ledger, unit)
    truck.work = [job for job in truck.work if job.unit != unit.name]
    load.state.units.remove(unit)
    ledger.loads.put(load)
    ledger.drivers.put(driver)


def work_faults(ledger: Ledger, driver: Driver, truck: Truck, incompatible: list[tuple[str, str]]) -> Iterator[str]:
    """Why the truck cannot carry what it holds: equipment, capacity, goods."""
    held = ledger.loads.among(job.load for job in truck.work)
    units = {job.unit: held[job.load].record.model_copy(update={"quantity": 1}) for job in truck.work}
    laden = driver.model_copy(update={field: getattr(truck, field) for field in HELD})
    return (cause for _, cause in commitment_faults(laden, units, incompatible))


def withdraw(ledger: Ledger, load: LoadEntry) -> None:
    """Free the trucks of a load that will not be hauled after all. Freight that is aboard cannot just vanish."""
    for unit in load.state.open_units:
        if unit.status == "picked_up":
            way_out = "Report its delivery, hand it over, or release it."
            raise ApiError(409, f"Load {unit.name!r} is aboard {unit.truck!r}. {way_out}")
        free(ledger, load, unit)


def split_off(ledger: Ledger, batch: LoadEntry, name: str, quantity: int, revision: int) -> LoadEntry:
    """Make a load of its own, `name`, of some uncommitted units of a batch. Sending the batch again leaves it be."""
    part = LoadEntry(name, batch.body | {"id": name, "quantity": quantity}, {}, edited=revision)
    batch.state.split_off[name] = quantity
    ledger.loads.put(batch)
    ledger.loads.put(part)
    return part
