"""A driver's `aboard`, `committed` and `reserved` as a client sends them, which may be behind what has happened."""

from dataclasses import dataclass, field

from sqlalchemy import select

from haulplan.model import Driver
from haulplan_app.fleet.records import holding
from haulplan_app.fleet.records.holding import Occasion
from haulplan_app.fleet.records.ledger import HELD, DriverEntry, Ledger, LoadEntry
from haulplan_app.fleet.records.state import FINISHED, Unit
from haulplan_app.plumbing.storage.tables import RouteRow


class Stale(Exception):
    """A list contradicts what has happened. Nothing has been changed."""

    def __init__(self, field: str, reason: str) -> None:
        super().__init__(reason)
        self.field, self.reason = field, reason


@dataclass
class Held:
    """What a driver's lists brought about."""

    committed: list[tuple[LoadEntry, Unit]] = field(default_factory=list)
    picked_up: list[str] = field(default_factory=list)
    behind: list[str] = field(default_factory=list)  # listed, though picked up, finished or handed over since


def hold_as_listed(ledger: Ledger, driver: DriverEntry, sent: Driver, occasion: Occasion) -> Held:
    """Make the driver hold what it lists. A list that is left out stays as it is, and none can take a load away."""
    truck, held = driver.truck(driver.id), Held()
    was = {name: listing for listing in HELD for name in getattr(truck, listing, ())}
    wanted = _wanted(ledger, driver, sent, was, held.behind)
    if wanted == was and [name for name in wanted if was[name] == "committed"] == getattr(truck, "committed", []):
        return held
    truck = holding.take_truck(ledger, driver, driver.id, occasion.revision)
    order = {}
    for place, (name, listing) in enumerate(wanted.items()):
        load, unit = holding.find_load(ledger, name)
        if unit is None or name not in was:
            unit = holding.commit(ledger, load, driver, truck, occasion, reserve=listing == "reserved")
            held.committed.append((load, unit))
        elif unit.reserved != (listing == "reserved"):
            holding.queue(ledger, load, unit, occasion.now, reserve=not unit.reserved)
        if listing == "aboard" and unit.status == "committed":
            holding.advance(ledger, load, unit, 1)
            held.picked_up.append(load.id)
        order[unit.name] = place
    truck.work.sort(key=lambda job: order[job.unit])
    return held


def _wanted(
    ledger: Ledger, driver: DriverEntry, sent: Driver, was: dict[str, str], behind: list[str]
) -> dict[str, str]:
    """The list that each load is to be in, in their order. Raises `Stale`."""
    given = [listing for listing in HELD if listing in sent.model_fields_set]
    listed: dict[str, str] = {}
    for listing in given:
        for name in getattr(sent, listing):
            load, unit = holding.find_load(ledger, name)
            handed = [relay.leg for relay in load.state.relays if relay.truck == driver.id]
            if name in was:
                listed[name] = "aboard" if was[name] == "aboard" else listing
                behind += [name] * (listed[name] != listing)
            elif handed or load.status in FINISHED or (unit and unit.status == "delivered"):
                behind.append(name)
                listed |= {leg: "aboard" if listing == "aboard" else was[leg] for leg in handed if leg in was}
            elif (
                reason := f"Load {name!r} is already committed to {unit.truck!r}."
                if unit
                else holding.why_not_free(load)
            ):
                raise Stale(listing, reason)
            else:
                listed[name] = listing
    kept = {name: listing for name, listing in was.items() if name not in listed}
    for name, listing in kept.items():
        if listing in given and not holding.find_load(ledger, name)[0].state.leg_of:
            way_out = (
                "Report its delivery, or release it." if listing == "aboard" else "Only a manager's release frees it."
            )
            held_as = "aboard" if listing == "aboard" else "committed to"
            raise Stale(listing, f"Load {name!r} is {held_as} {driver.id!r}, but is not listed. {way_out}")
    return dict(sorted((kept | listed).items(), key=lambda pair: HELD.index(pair[1])))


def note_whether_followed(ledger: Ledger, units: list[tuple[LoadEntry, Unit]]) -> None:
    """Whether the latest plan gave each load to the driver who now has it."""
    if not units:
        return
    current = select(RouteRow.driver, RouteRow.loads).filter_by(fleet_id=ledger.fleet_id, until=None)
    routes = ledger.session.execute(current.where(RouteRow.loads.overlap([load.id for load, _ in units])))
    recommended: dict[str, set[str]] = {}
    for driver, loads in routes:
        for name in loads:
            recommended.setdefault(name, set()).update(holding.bases(driver))
    for load, unit in units:
        unit.followed = unit.driver in recommended[load.id] if load.id in recommended else None
