"""The problem of one truck and what it holds, for checking a commitment before it is stored."""

from collections.abc import Mapping

from haulplan.model import Problem
from haulplan_app.fleet.records.ledger import DriverEntry, LoadEntry
from haulplan_app.fleet.records.trucks import Truck
from haulplan_app.planning.snapshot.assembly import problem_of
from haulplan_app.planning.snapshot.building import Snapshot
from haulplan_app.planning.snapshot.drivers import Roll
from haulplan_app.planning.tracking.logbook import shifts_of
from haulplan_app.plumbing.errors import ApiError


def alone(fleet: Snapshot, entry: DriverEntry, truck: Truck, held: Mapping[str, LoadEntry]) -> Problem:
    """By the learned times, but with no buffer: what is checked is whether the promises can be kept."""
    if truck.out_of_service:
        raise ApiError(409, f"Truck {truck.name!r} is out of service.")
    places = fleet.places
    roll = Roll(fleet.fleet_id, places, fleet.learned, fleet.turn.start_of(entry.id), held, buffered=False)
    shift = next(shift for shift in shifts_of(entry, places.terms, places.locate) if shift.id == truck.shift)
    standings = roll.call([(roll.book(entry, shift, truck), {})])
    return problem_of(standings, places, fleet.learned.pace)
