"""Ends a load that no report from the road will end: cancelled, brokered, declined, or known to be delivered.

Each function changes nothing if it is so already, raises 409 on a clash, and leaves the ledger to be saved.
"""

from datetime import datetime

from haulplan_app.fleet.records import holding
from haulplan_app.fleet.records.ledger import Ledger, LoadEntry
from haulplan_app.fleet.records.state import NOT_HAULED, Closing, NotHauled, Unit
from haulplan_app.plumbing.errors import ApiError
from haulplan_app.plumbing.events.schemas import EventType
from haulplan_app.plumbing.events.writing import Write

_EVENTS: dict[NotHauled, EventType] = {
    "cancelled": "load.cancelled",
    "brokered": "load.brokered",
    "declined": "load.declined",
}


def cancel(change: Write, ledger: Ledger, load: LoadEntry, reason: str | None = None) -> None:
    """The customer has withdrawn it."""
    if load.status != "cancelled":
        _close(change, ledger, load, "cancelled", Closing(at=change.now, reason=reason))


def decline(change: Write, ledger: Ledger, load: LoadEntry, reason: str | None = None) -> None:
    """The fleet has turned it down."""
    if load.status != "declined":
        _close(change, ledger, load, "declined", Closing(at=change.now, reason=reason))


def broker(
    change: Write,
    ledger: Ledger,
    load: LoadEntry,
    carrier: str | None = None,
    price: float | None = None,
    reason: str | None = None,
) -> None:
    """Another carrier hauls it. For a load that is brokered already, what is given corrects what was."""
    earlier = load.state.closing if load.status == "brokered" else None
    given = {"carrier": carrier, "price": price, "reason": reason}
    deal = (earlier or Closing(at=change.now)).model_copy(update={k: v for k, v in given.items() if v is not None})
    if deal != earlier:
        _close(change, ledger, load, "brokered", deal)


def _close(change: Write, ledger: Ledger, load: LoadEntry, status: NotHauled, closing: Closing) -> None:
    if load.status == "delivered":
        raise ApiError(409, f"Load {load.id!r} has been delivered.")
    if load.status == "cancelled" or (load.status == "forecast" and status == "brokered"):
        raise ApiError(409, holding.why_not_free(load) or "")
    if whole := load.state.leg_of:
        raise ApiError(409, f"{load.id!r} is the way of load {whole!r} to a relay. Name that, or undo the handover.")
    drivers = {unit.driver for unit in load.state.open_units}
    if status != "brokered":  # another carrier can take it from the relay
        drivers |= drop_legs(change, ledger, load)
    holding.withdraw(ledger, load)
    load.state.status, load.state.closing = status, closing
    ledger.loads.put(load)
    facts = closing.model_dump(include={"reason", "carrier", "price"} if status == "brokered" else {"reason"})
    change.record(_EVENTS[status], loads=[load.id], drivers=sorted(drivers), **facts)


def drop_legs(change: Write, ledger: Ledger, load: LoadEntry) -> set[str]:
    """Call off its relays, where the freight is still at the shipper's. Returns the drivers that this frees."""
    drivers = set()
    for leg in reversed(holding.open_legs(ledger, load)):
        drivers.add(leg.state.units[0].driver)
        holding.withdraw(ledger, leg)
        leg.state.status, leg.state.closing = "cancelled", Closing(at=change.now)
        load.state.relays = [relay for relay in load.state.relays if relay.leg != leg.id]
    return drivers


def reinstate(change: Write, ledger: Ledger, load: LoadEntry, reason: str) -> None:
    if (was := load.status) not in NOT_HAULED:
        raise ApiError(409, f"Load {load.id!r} is {was}, not cancelled, brokered or declined.")
    load.state.status, load.state.closing = "available", None
    ledger.loads.put(load)
    change.record("load.reinstated", loads=[load.id], was=was, reason=reason)


def deliver(
    change: Write,
    ledger: Ledger,
    load: LoadEntry,
    driver: str | None = None,
    picked_up_at: datetime | None = None,
    delivered_at: datetime | None = None,
) -> None:
    """Make history of a load that was delivered unreported. Without a time, it is dated by its window, or else now."""
    if load.status in ("delivered", "brokered"):
        return
    if load.status in (*NOT_HAULED, "forecast"):
        raise ApiError(409, holding.why_not_free(load) or "")
    stops = load.record.stops
    due = max((moment for window in stops[-1].windows for moment in window if moment), default=change.now)
    ended = delivered_at or min(due, change.now)
    for unit in load.state.open_units:
        if driver in (None, unit.driver, unit.truck):
            holding.advance(ledger, load, unit, len(stops))
            _note_departures(load, unit, picked_up_at, delivered_at)
        else:
            holding.free(ledger, load, unit)
    if delivered_at is None or (driver is None and load.uncommitted):
        load.state.status, load.state.closing = "delivered", Closing(at=ended)
    for _ in range(load.uncommitted if driver else 0):
        name, by = holding.next_unit_name(ledger, load), {"driver": driver, "truck": driver}
        unit = Unit(name=name, status="delivered", revision=change.next_revision, stops_done=len(stops), **by)
        load.state.units.append(unit)
        _note_departures(load, unit, picked_up_at, delivered_at)
    ledger.loads.put(load)
    drivers = sorted({unit.driver for unit in load.state.units})
    about = {"unit": load.id, "truck": driver, "at": ended, "location": stops[-1].locations[0]}
    change.record("load.delivered", loads=[load.id], drivers=drivers, **about)


def _note_departures(load: LoadEntry, unit: Unit, picked_up_at: datetime | None, delivered_at: datetime | None) -> None:
    stops = load.record.stops
    for stop, moment in ((0, picked_up_at), (len(stops) - 1, delivered_at)):
        if moment:
            call = unit.call_at(stop, stops[stop].locations[0])
            call.departed_at = call.departed_at or max(moment, call.arrived_at or moment)
