"""Faults between what is being written and what is stored. Whatever passes leaves the fleet a valid problem."""

from collections.abc import Collection, Iterable, Iterator
from datetime import datetime
from typing import Any

from sqlalchemy import text

from haulplan.model import Driver, Fault, Load, Location, Travel
from haulplan.model.fields import Path
from haulplan.model.recurrence import LONGEST_HORIZON, shift_ids
from haulplan.model.references import Faults, clock_faults, opening_hours_faults, references, time_off_faults
from haulplan.model.work_rules import extension_faults
from haulplan_app.fleet.records.holding import bases, work_faults
from haulplan_app.fleet.records.ledger import HELD, DriverEntry, Ledger
from haulplan_app.fleet.records.schemas import Batch
from haulplan_app.fleet.records.state import FINISHED, NUMBERED
from haulplan_app.fleet.terms import Terms
from haulplan_app.plumbing.errors import ApiError

Checked = Location | Driver | Load | Travel
_FIRST_START = text("""
    SELECT min(CAST(body->>'available_from' AS timestamptz)) FROM drivers WHERE fleet_id = :fleet AND id <> ALL(:ids)
""")


def duplicate_faults(batch: Batch) -> Iterator[Fault]:
    for kind in ("locations", "drivers", "loads", "work_rules", "tariffs"):
        first: dict[str, int] = {}
        for index, record in enumerate(getattr(batch, kind)):
            if first.setdefault(record.id, index) != index:
                yield Fault.at((kind, index, "id"), f"{record.id!r} is already the id of /{kind}/{first[record.id]}")


class Checker:
    """Judges records against the ledger, which already holds those being written."""

    def __init__(self, ledger: Ledger, terms: Terms, records: Iterable[Checked]) -> None:
        self.ledger, self.terms = ledger, terms
        named = [each for record in records if not isinstance(record, Location) for each in references(record)]
        self.locations = ledger.locations.among(each.id for each in named if each.kind == "locations")
        self.known: dict[str, Collection[str]] = {
            "locations": self.locations,
            "loads": self._loads_and_units([each.id for each in named if each.kind == "loads"]),
            "work_rules": terms.rules,
            "tariffs": {tariff.id for tariff in terms.model.tariffs},
        }

    def _loads_and_units(self, names: list[str]) -> set[str]:
        loads = self.ledger.loads.among(base for name in names for base in bases(name))
        return {*loads, *(unit.name for load in loads.values() for unit in load.state.units)}

    def faults(self, record: Checked) -> Faults:
        if isinstance(record, Location):
            yield from self._travel_faults(record)
            return
        yield from ((each.path, each.missing()) for each in references(record) if each.id not in self.known[each.kind])
        if isinstance(record, Driver) and record.hours and (rules := self.terms.rules.get(record.hours.rules)):
            yield from clock_faults(record, rules)
        if isinstance(record, Driver):
            if record.time_off:
                yield from time_off_faults(record, {name: entry.record for name, entry in self.locations.items()})
            for field in HELD:
                for index, name in enumerate(getattr(record, field)):
                    if record.held.count(name) > 1:
                        yield (field, index), f"load {name!r} is listed twice"
        if isinstance(record, Load) and len(choices := record.pickup.locations) > 1:
            places = {name: self.locations[name].record for name in choices if name in self.locations}
            yield from opening_hours_faults(record, places)

    def _travel_faults(self, location: Location) -> Faults:
        travel = self.terms.model.travel
        if travel.by_great_circle and location.lat is None:
            yield ("lat",), "lat and lon are required unless the fleet's travel gives matrices or arcs"
        if travel.distances is not None and location.id not in self.terms.matrix_row:
            yield ("id",), "is not in the fleet's travel matrices; send it in a batch with matrices for every location"


def name_faults(ledger: Ledger, record: Driver | Load) -> Faults:
    """An id that is, or may become, the name in plans of another record's shift, truck or unit."""
    others = bases(record.id)[1:]
    if isinstance(record, Load):
        for batch in ledger.loads.among(others[:1] if NUMBERED in record.id else ()).values():
            if any(unit.name == record.id for unit in batch.state.units):
                yield ("id",), f"is the name of a unit of the batch {batch.id!r}"
        return
    for group in ledger.drivers.among(others).values():
        if group.truck(record.id) or record.id in shift_ids(group.record):
            yield ("id",), f"is the name of a shift or truck of driver {group.id!r}"
    if record.repeat and (taken := ledger.drivers.among(shift_ids(record))):
        yield ("id",), f"one of its repeated shifts would take the id of driver {min(taken)!r}"


def batch_faults(ledger: Ledger, terms: Terms, batch: Batch) -> Iterator[Fault]:
    checker = Checker(ledger, terms, [batch.travel, *batch.drivers, *batch.loads])
    yield from (Fault.at(("travel", *path), cause) for path, cause in checker.faults(batch.travel))
    if "work_rules" in batch.model_fields_set:
        yield from _extension_faults(terms, batch)
    if (costs := terms.default_costs) and costs.tariff is not None and costs.tariff not in checker.known["tariffs"]:
        yield Fault.at(("default_costs", "tariff"), f"there is no tariff {costs.tariff!r}")
    for field in ("distances", "minutes"):
        matrix, size = getattr(batch.travel, field), len(terms.matrix_order)
        if matrix is not None and {len(matrix), *map(len, matrix)} != {size}:
            yield Fault.at(("travel", field), f"must have {size} rows of {size} entries, one for each location")
    ledger.drivers.among(base for driver in batch.drivers for base in bases(driver.id))
    ledger.loads.among(bases(load.id)[-1] for load in batch.loads if NUMBERED in load.id)
    for kind in ("locations", "drivers", "loads"):
        for index, record in enumerate(getattr(batch, kind)):
            faults = [*checker.faults(record), *(() if kind == "locations" else name_faults(ledger, record))]
            yield from (Fault.at((kind, index, *path), cause) for path, cause in faults)


def _extension_faults(terms: Terms, batch: Batch) -> Iterator[Fault]:
    """The batch's rule sets come first, so that their pointers hold. They may break one that is stored."""
    sent = {rules.id for rules in batch.work_rules}
    every = [*batch.work_rules, *(rules for rules in terms.model.work_rules if rules.id not in sent)]
    for path, cause in extension_faults(every):
        name = every[int(path[1])].id
        yield Fault.at(path, cause) if name in sent else Fault.at(path[:1], f"would break the stored {name!r}: {cause}")


def horizon_faults(ledger: Ledger, batch: Batch, now: datetime) -> Iterator[Fault]:
    """Stops that open too far ahead for their location's recurring times to be written out: a mistyped year, mostly."""
    far: list[tuple[Path, datetime]] = []
    for index, load in enumerate(batch.loads):
        paths: list[Path] = [("pickup",), *(("via", number) for number in range(len(load.via))), ("delivery",)]
        for path, stop in zip(paths, load.stops, strict=True):
            if (opens := min((opens or now for opens, _ in stop.windows), default=now)) - now > LONGEST_HORIZON:
                places = ledger.locations.among(stop.locations).values()
                if any(place.record.opening_hours or place.record.recurring_no_driving for place in places):
                    far.append((("loads", index, *path, "windows"), opens))
    if not far:
        return
    stored = ledger.session.scalar(_FIRST_START, {"fleet": ledger.fleet_id, "ids": [each.id for each in batch.drivers]})
    if starts := [start for start in (stored, *(each.available_from for each in batch.drivers)) if start]:
        first = max(now, min(starts))
        cause = f"is over {LONGEST_HORIZON.days} days after the plan begins on {first:%Y-%m-%d}, which is the most at a"
        cause += " location with opening_hours or recurring_no_driving"
        yield from (
            Fault.at(path, f"{opens:%Y-%m-%d} {cause}") for path, opens in far if opens - first > LONGEST_HORIZON
        )


def refuse_if_stored_records_break(ledger: Ledger, terms: Terms) -> None:
    """After a change that any record may depend on: to the terms, or to a location's opening hours."""
    drivers = ledger.drivers.every().values()
    loads = [load for load in ledger.loads.every().values() if load.status not in FINISHED]
    refuse_if_these_break(ledger, terms, [*ledger.locations.every().values(), *drivers, *loads])
    refuse_if_work_breaks(ledger, terms, drivers)


def refuse_if_these_break(ledger: Ledger, terms: Terms, entries: Collection[Any]) -> None:
    checker = Checker(ledger, terms, [entry.record for entry in entries])
    for entry in entries:
        for path, cause in checker.faults(entry.record):
            field = ".".join(map(str, path))
            raise ApiError(409, f"This would break the stored {entry.noun} {entry.id!r} ({field}: {cause}).")


def refuse_if_work_breaks(ledger: Ledger, terms: Terms, drivers: Collection[DriverEntry]) -> None:
    ledger.loads.among(job.load for driver in drivers for truck in driver.state.trucks for job in truck.work)
    for driver in drivers:
        for truck in driver.state.trucks:
            for cause in work_faults(ledger, driver.record, truck, terms.model.incompatible_goods):
                raise ApiError(409, f"Driver {truck.name!r} could not carry its loads: {cause}.")
