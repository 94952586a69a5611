"""What a row's status does to a record that the fleet already has."""

from dataclasses import dataclass, field

from haulplan.intake.draft import Draft
from haulplan.intake.report import Notes, shown
from haulplan_app.fleet.records import deleting
from haulplan_app.fleet.records.ledger import Ledger
from haulplan_app.plumbing.events.writing import Write


@dataclass
class Withdrawn:
    loads: list[str] = field(default_factory=list)
    drivers: list[str] = field(default_factory=list)
    notes: Notes = field(default_factory=Notes)


def withdraw(change: Write, draft: Draft) -> Withdrawn:
    """Cancel the loads, and remove the drivers, that the files call cancelled or inactive. Work under way stays."""
    done, ledger = Withdrawn(), Ledger(change.session, change.fleet_id)
    for id, load in ledger.loads.among(draft.withdrawn["loads"]).items():
        units = load.state.open_units
        if load.status == "delivered" or any(unit.status == "picked_up" for unit in units):
            done.notes.add(f'Load "{shown(id)}" has been picked up, so it is not cancelled', "loads picked up")
        elif load.status != "cancelled":
            deleting.cancel(change, ledger, load, f'Imported as "{shown(draft.withdrawn["loads"][id])}"')
            done.loads.append(id)
    if done.loads:
        ledger.save(change.next_revision)

    for id, driver in ledger.drivers.among(draft.withdrawn["drivers"]).items():
        if any(truck.work for truck in driver.state.trucks):
            done.notes.add(f'Driver "{shown(id)}" has committed loads, and stays in the fleet', "drivers at work")
        else:
            deleting.delete(change, Ledger(change.session, change.fleet_id), "drivers", id)
            done.drivers.append(id)

    open_ids = {entry.record["id"] for entry in draft.entries["loads"] if entry.row}
    for load in ledger.loads.where("state->>'status' = 'cancelled'") if open_ids else ():
        if load.id in open_ids:
            text = f'Load "{shown(load.id)}" was cancelled earlier, and stays so until a manager reinstates it'
            done.notes.add(text, "loads cancelled earlier")
    return done
