"""Removes a record, unless something still depends on it; or cancels a load, which stays on record."""

from haulplan_app.fleet.history import remember
from haulplan_app.fleet.records import holding
from haulplan_app.fleet.records.ledger import Ledger, LoadEntry
from haulplan_app.fleet.records.rows import Kind
from haulplan_app.fleet.terms import terms_of
from haulplan_app.plumbing.errors import ApiError
from haulplan_app.plumbing.events.writing import Write

_USED_BY_DRIVER = """
    (:id IN (body->>'start', body->>'home')
     OR state->'trucks' @> jsonb_build_array(jsonb_build_object('position', jsonb_build_object('location', :id))))
    LIMIT 1""".replace(":id", "CAST(:id AS text)")
_USED_BY_LOAD = """
    (body->'pickup'->'location' ? :id OR body->'delivery'->>'location' = :id
     OR body->'via' @> jsonb_build_array(jsonb_build_object('location', :id)))
    LIMIT 1""".replace(":id", "CAST(:id AS text)")


def delete(change: Write, ledger: Ledger, kind: Kind, id: str) -> None:
    {"locations": _delete_location, "drivers": _delete_driver, "loads": _delete_load}[kind](change, ledger, id)
    change.sizes[kind] -= ledger.shelf(kind)[id].weight
    ledger.shelf(kind).delete([id])
    ledger.save(change.next_revision)


def cancel(change: Write, ledger: Ledger, load: LoadEntry, reason: str | None) -> None:
    """The ledger is left to be saved."""
    drivers = sorted({unit.driver for unit in load.state.open_units})
    holding.withdraw(ledger, load)
    load.state.status = "cancelled"
    ledger.loads.put(load)
    change.record("load.cancelled", loads=[load.id], drivers=drivers, reason=reason)


def _delete_location(change: Write, ledger: Ledger, id: str) -> None:
    for user in (*ledger.drivers.where(_USED_BY_DRIVER, id=id), *ledger.loads.where(_USED_BY_LOAD, id=id)):
        raise ApiError(409, f"Location {id!r} is used by {user.noun} {user.id!r}.")
    arcs = terms_of(change.session, change.fleet_id, change.terms_revision).model.travel.arcs
    if any(id in (arc.from_, arc.to) for arc in arcs or ()):
        raise ApiError(409, f"Location {id!r} is the end of an arc in the fleet's travel.")
    change.record("location.deleted", id=id)


def _delete_driver(change: Write, ledger: Ledger, id: str) -> None:
    for truck in ledger.drivers[id].state.trucks:
        for job in truck.work:
            raise ApiError(409, f"Load {job.unit!r} is committed to {truck.name!r}. Release it first.")
    change.record("driver.deleted", drivers=[id], id=id)


def _delete_load(change: Write, ledger: Ledger, id: str) -> None:
    load = ledger.loads[id]
    units = load.state.open_units
    if units and change.caller.role != "manage":
        raise ApiError(409, f"Load {id!r} is committed to {units[0].truck!r}. Cancel it, or have a manager release it.")
    remember(ledger, [load], change.now)
    holding.withdraw(ledger, load)
    change.record("load.deleted", loads=[id], drivers={unit.driver for unit in units}, id=id)
