"""What a row's status does to a record that the fleet already has."""

from dataclasses import dataclass, field

from haulplan.intake.draft import Draft
from haulplan.intake.report import Notes, shown
from haulplan.intake.sheets.statuses import CLOSED
from haulplan_app.fleet.records import closing, deleting
from haulplan_app.fleet.records.ledger import Ledger
from haulplan_app.plumbing.errors import ApiError
from haulplan_app.plumbing.events.writing import Write


@dataclass
class Withdrawn:
    loads: list[str] = field(default_factory=list)
    drivers: list[str] = field(default_factory=list)
    closed: dict[str, list[str]] = field(default_factory=dict)
    notes: Notes = field(default_factory=Notes)


def withdraw(change: Write, draft: Draft) -> Withdrawn:
    """Cancel the loads, and remove the drivers, that the files call cancelled or inactive. Work under way stays."""
    done, ledger = Withdrawn(), Ledger(change.session, change.fleet_id)
    for id, load in ledger.loads.among(draft.withdrawn["loads"]).items():
        units = load.state.open_units
        if load.status == "delivered" or any(unit.status == "picked_up" for unit in units):
            done.notes.add(f'Load "{shown(id)}" has been picked up, so it is not cancelled', "loads picked up")
        elif load.status != "cancelled":
            closing.cancel(change, ledger, load, f'Imported as "{shown(draft.withdrawn["loads"][id])}"')
            done.loads.append(id)
    if done.loads:
        ledger.save(change.next_revision)

    for id, driver in ledger.drivers.among(draft.withdrawn["drivers"]).items():
        if any(truck.work for truck in driver.state.trucks):
            done.notes.add(f'Driver "{shown(id)}" has committed loads, and stays in the fleet', "drivers at work")
        else:
            deleting.delete(change, Ledger(change.session, change.fleet_id), "drivers", id)
            done.drivers.append(id)
    return done


def close(change: Write, draft: Draft, done: Withdrawn) -> None:
    """Once the loads are stored, make history of those that the files call delivered, brokered or declined."""
    ledger = Ledger(change.session, change.fleet_id)
    standings = {id: standing for id, standing in draft.standings.items() if standing.meaning in CLOSED}
    for id, load in ledger.loads.among(standings).items():
        standing, was = standings[id], load.status
        reason = f'Imported as "{shown(standing.status)}"'
        try:
            if standing.meaning == "delivered":
                closing.deliver(change, ledger, load, standing.driver)
            elif standing.meaning == "declined":
                closing.decline(change, ledger, load, reason)
            elif any(unit.status == "picked_up" for unit in load.state.open_units):
                raise ApiError(409, "It has been picked up.")
            else:
                reason_if_new = None if was == "brokered" else reason
                closing.broker(change, ledger, load, standing.carrier, load.record.outsource_cost, reason_if_new)
        except ApiError as clash:
            done.notes.add(
                f'Load "{shown(id)}" is not marked as {standing.meaning}. {clash.detail}', "statuses refused"
            )
        if load.status != was:
            done.closed.setdefault(standing.meaning, []).append(id)
    ledger.save(change.next_revision)
