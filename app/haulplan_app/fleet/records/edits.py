"""What a new body means for what has already happened to a record."""

from haulplan.model import Driver
from haulplan_app.fleet.records import holding
from haulplan_app.fleet.records.driver_edits import carry_over_driver as carry_over_driver
from haulplan_app.fleet.records.ledger import DriverEntry, Ledger, LoadEntry
from haulplan_app.plumbing.errors import ApiError


def carry_over_load(after: LoadEntry) -> None:
    units, name = after.state.units, after.id
    if not units:
        return
    if after.forecast:
        raise ApiError(409, f"Load {name!r} has been committed, so it cannot become a forecast.")
    if after.uncommitted < 0:
        raise ApiError(409, f"{len(units)} units of load {name!r} are committed or done; its quantity cannot be less.")
    if after.uncommitted and units[0].name == name:
        raise ApiError(409, f"Load {name!r} was committed as a single load. Send the others under an id of their own.")
    for unit in after.state.open_units:
        if unit.stops_done >= len(after.record.stops):
            raise ApiError(409, f"Load {unit.name!r} has made {unit.stops_done} stops; `via` must still list them.")
        # An arrival at a stop that has since moved says nothing about the new place.
        unit.calls = [
            call
            for call in unit.calls
            if call.stop < unit.stops_done
            or (call.stop < len(after.record.stops) and call.location in after.record.stops[call.stop].locations)
        ]


def hold_as_listed(ledger: Ledger, driver: DriverEntry, sent: Driver, revision: int) -> tuple[list[str], list[str]]:
    """Make the driver hold what its `aboard` and `committed` list. Returns the loads newly committed, and picked up.

    A list that is left out stays as it is, and none can take a load away.
    """
    truck = driver.truck(driver.id)
    was_aboard, was_committed = (truck.aboard, truck.committed) if truck else ([], [])
    aboard = sent.aboard if "aboard" in sent.model_fields_set else was_aboard
    committed = [name for name in was_committed if name not in aboard]
    committed = sent.committed if "committed" in sent.model_fields_set else committed
    if (set(aboard), committed) == (set(was_aboard), was_committed):
        return [], []
    for name in was_aboard:
        if name not in aboard or name in committed:
            raise ApiError(409, f"Load {name!r} is aboard {driver.id!r}. Report its delivery, or release it.")
    for name in was_committed:
        if name not in aboard and name not in committed:
            raise ApiError(409, f"Load {name!r} is committed to {driver.id!r}. Only a manager's release frees it.")

    truck = holding.take_truck(ledger, driver, driver.id, revision)
    order, newly_committed, picked_up = {}, [], []
    for place, name in enumerate([*aboard, *committed]):
        load, unit = holding.find_load(ledger, name)
        if unit is None or name not in (*was_aboard, *was_committed):
            unit = holding.commit(ledger, load, driver, truck, revision)
            newly_committed.append(load.id)
        if place < len(aboard) and unit.status == "committed":
            holding.advance(ledger, load, unit, 1)
            picked_up.append(load.id)
        order[unit.name] = place
    truck.work.sort(key=lambda job: order[job.unit])
    return newly_committed, picked_up
