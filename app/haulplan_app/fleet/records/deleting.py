"""Removes a record, unless something still depends on it."""

from collections.abc import Collection

from sqlalchemy import text

from haulplan_app.fleet.history import remember
from haulplan_app.fleet.records import closing, holding, past
from haulplan_app.fleet.records.closing import cancel as cancel
from haulplan_app.fleet.records.ledger import Ledger
from haulplan_app.fleet.records.rows import Kind
from haulplan_app.fleet.terms import terms_of
from haulplan_app.plumbing.access.keys import revoke_links
from haulplan_app.plumbing.errors import ApiError
from haulplan_app.plumbing.events.schemas import EventType
from haulplan_app.plumbing.events.writing import Write

_EVENTS: dict[Kind, EventType] = {"locations": "location.deleted", "drivers": "driver.deleted", "loads": "load.deleted"}
_USERS = text(f"""
    SELECT DISTINCT ON (place) place, noun, id FROM (
        SELECT 'driver' AS noun, id, jsonb_build_array(body->'start', body->'home')
            || jsonb_path_query_array(body, '$.time_off[*].location')
            || jsonb_path_query_array(state, '$.trucks[*].position.location') AS named
        FROM drivers WHERE fleet_id = :fleet
        UNION ALL
        SELECT 'load', id, {past.PLACES} FROM loads WHERE fleet_id = :fleet
    ) records, jsonb_array_elements_text(named) place WHERE place = ANY(:ids)
""")


def delete(change: Write, ledger: Ledger, kind: Kind, id: str) -> None:
    {"locations": _delete_location, "drivers": _delete_driver, "loads": _delete_load}[kind](change, ledger, id)
    change.sizes[kind] -= ledger.shelf(kind)[id].weight
    ledger.shelf(kind).delete([id])
    ledger.save(change.next_revision)


def record_deletion(change: Write, kind: Kind, ids: Collection[str], freed: Collection[str] = ()) -> None:
    """An event for each, which is how snapshots and the board learn that it is gone."""
    for id in ids:
        loads, drivers = [id] * (kind == "loads"), [id] if kind == "drivers" else freed
        change.record(_EVENTS[kind], loads=loads, drivers=drivers, id=id)
    if kind == "drivers":
        revoke_links(change.session, change.fleet_id, ids)


def uses_of_locations(change: Write, ledger: Ledger, ids: Collection[str]) -> dict[str, str]:
    """For each of these that the stored fleet depends on, one reason why."""
    arcs = terms_of(change.session, change.fleet_id, change.terms_revision).model.travel.arcs or ()
    uses = {end: "the end of an arc in the fleet's travel" for arc in arcs for end in (arc.from_, arc.to) if end in ids}
    users = ledger.session.execute(_USERS, {"fleet": ledger.fleet_id, "ids": list(ids)})
    return uses | {place: f"used by {noun} {user!r}" for place, noun, user in users}


def _delete_location(change: Write, ledger: Ledger, id: str) -> None:
    for use in uses_of_locations(change, ledger, {id}).values():
        raise ApiError(409, f"Location {id!r} is {use}.")
    record_deletion(change, "locations", [id])


def _delete_driver(change: Write, ledger: Ledger, id: str) -> None:
    for truck in ledger.drivers[id].state.trucks:
        for job in truck.work:
            raise ApiError(409, f"Load {job.unit!r} is committed to {truck.name!r}. Release it first.")
    record_deletion(change, "drivers", [id])


def _delete_load(change: Write, ledger: Ledger, id: str) -> None:
    load = ledger.loads[id]
    units = [unit for each in (load, *holding.open_legs(ledger, load)) for unit in each.state.open_units]
    if units and change.caller.role != "manage":
        raise ApiError(409, f"Load {id!r} is committed to {units[0].truck!r}. Cancel it, or have a manager release it.")
    if units and load.state.leg_of:
        raise ApiError(409, f"{id!r} is the way of load {load.state.leg_of!r} to a relay. Undo the handover.")
    remember(ledger, [load], change.now)
    closing.drop_legs(change, ledger, load)
    holding.withdraw(ledger, load)
    record_deletion(change, "loads", [id], {unit.driver for unit in units})
