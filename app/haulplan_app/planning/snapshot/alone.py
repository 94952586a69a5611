"""The problem of one truck and what it holds, for checking a commitment before it is stored."""

from collections.abc import Mapping

from haulplan.model import Problem
from haulplan_app.fleet.records.ledger import DriverEntry, LoadEntry
from haulplan_app.fleet.records.trucks import Truck
from haulplan_app.planning.snapshot.building import Snapshot
from haulplan_app.planning.snapshot.drivers import shifts_of, truck_as_planned
from haulplan_app.planning.snapshot.loads import unit_as_planned
from haulplan_app.plumbing.errors import ApiError


def alone(fleet: Snapshot, entry: DriverEntry, truck: Truck, held: Mapping[str, LoadEntry]) -> Problem:
    if truck.out_of_service:
        raise ApiError(409, f"Truck {truck.name!r} is out of service.")
    places = fleet.places
    shift = next(shift for shift in shifts_of(entry, places) if shift.id == truck.shift)
    driver, origin, rules = truck_as_planned(shift, truck, places, fleet.start, sole=shift.count == 1)
    loads = [
        unit_as_planned(load.record, unit, fleet.start)
        for load in held.values()
        for unit in load.state.open_units
        if unit.truck == truck.name
    ]
    visited = {driver.end, *(name for load in loads for stop in load.stops for name in stop.locations)}
    on_the_way = places.terms.model.travel.arcs is not None
    locations = {name: place for name, place in places.known.items() if on_the_way or name in visited}
    locations[origin.id] = origin
    return places.terms.problem(list(locations.values()), [driver], loads, [rules]).expanded()
