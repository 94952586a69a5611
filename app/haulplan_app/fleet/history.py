"""The fleet's own history of real loads, by lane between markets."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from datetime import UTC, datetime

from sqlalchemy import select, text
from sqlalchemy.dialects.postgresql import insert
from sqlalchemy.orm import Session

from haulplan.model import Location, Stop
from haulplan_app.fleet.records.ledger import Ledger, LoadEntry
from haulplan_app.plumbing.storage.tables import Tender

AREA_LEVELS = 3

_REAL = "state->>'status' NOT IN ('forecast', 'cancelled') AND state->>'leg_of' IS NULL"
_OPENS = "CAST(coalesce(body#>>'{pickup,windows,0,0}', body#>>'{pickup,windows,0,1}') AS timestamptz)"
_PICKED_UP = "CAST(state#>>'{units,0,calls,0,departed_at}' AS timestamptz)"
_COUNT_READY = text(f"""
    SELECT coalesce(sum(quantity), 0) FROM (
        SELECT load_id, quantity FROM tenders WHERE fleet_id = :fleet AND ready_at BETWEEN :since AND :until
        UNION SELECT id, coalesce(CAST(body->>'quantity' AS int), 1) FROM loads
        WHERE fleet_id = :fleet AND {_REAL} AND coalesce({_OPENS}, {_PICKED_UP}) BETWEEN :since AND :until) ready
""")


def market_of(location: Location) -> str:
    """The first levels of its `area`; else its square of one degree, such as `41N88W`; else the location itself."""
    if location.area:
        return "/".join(location.area.split("/")[:AREA_LEVELS])
    if location.lat is None or location.lon is None:
        return location.id
    lat, lon = math.floor(location.lat), math.floor(location.lon)
    return f"{abs(lat)}{'NS'[lat < 0]}{abs(lon)}{'EW'[lon < 0]}"


@dataclass(frozen=True)
class Movement:
    load_id: str
    ready_at: datetime
    due_at: datetime
    origin: str
    destination: str
    quantity: int


def first_moment(stop: Stop) -> datetime | None:
    """The earliest time that a stop's windows name."""
    return min((at for span in stop.windows for at in span if at), default=None)


def movement(load: LoadEntry, locations: Mapping[str, Location], otherwise: datetime) -> Movement:
    """A load as a lane and two times. One with no window counts as ready when it was picked up, or at `otherwise`."""
    record = load.sent
    called = (call.arrived_at or call.departed_at for unit in load.state.units for call in unit.calls)
    ready = first_moment(record.pickup) or min(filter(None, called), default=otherwise)
    due = min(filter(None, (closes or opens for opens, closes in record.delivery.windows)), default=ready)
    origin, destination = (market_of(locations[stop.locations[0]]) for stop in (record.pickup, record.delivery))
    return Movement(load.id, ready.astimezone(UTC), max(ready, due), origin, destination, record.quantity)


def _movements(ledger: Ledger, loads: list[LoadEntry], otherwise: datetime) -> list[Movement]:
    ends = (stop.locations[0] for load in loads for stop in (load.sent.pickup, load.sent.delivery))
    locations = {name: entry.record for name, entry in ledger.locations.among(ends).items()}
    return [movement(load, locations, otherwise) for load in loads]


def remember(ledger: Ledger, loads: Iterable[LoadEntry], now: datetime) -> None:
    """Keep the lanes of loads that are being removed. One removed before it was ready is taken as withdrawn."""
    real = [load for load in loads if load.status not in ("forecast", "cancelled") and not load.state.leg_of]
    pairs = zip(real, _movements(ledger, real, now), strict=True)
    if kept := [each for load, each in pairs if each.ready_at < now or load.state.units]:
        store(ledger.session, ledger.fleet_id, kept)


def store(session: Session, fleet_id: int, movements: list[Movement]) -> None:
    if rows := {(each.load_id, each.ready_at): asdict(each) | {"fleet_id": fleet_id} for each in movements}:
        statement = insert(Tender)
        newer = {field: statement.excluded[field] for field in ("due_at", "origin", "destination", "quantity")}
        upsert = statement.on_conflict_do_update(index_elements=["fleet_id", "load_id", "ready_at"], set_=newer)
        session.execute(upsert, list(rows.values()))


def past(ledger: Ledger, since: datetime, until: datetime) -> list[Movement]:
    """The real loads that became ready in this span, whether or not they are still on record."""
    columns = (getattr(Tender, field) for field in Movement.__dataclass_fields__)
    kept = select(*columns).where(Tender.fleet_id == ledger.fleet_id, Tender.ready_at >= since)
    found = [Movement(*row) for row in ledger.session.execute(kept)]
    begun = f"{_REAL} AND ({_OPENS} < :until OR state#>'{{units,0,calls,0}}' IS NOT NULL)"
    found += _movements(ledger, list(ledger.loads.where(begun, until=until)), until)
    return list({(each.load_id, each.ready_at): each for each in found if since <= each.ready_at < until}.values())


def count_ready(session: Session, fleet_id: int, since: datetime, until: datetime) -> int:
    """About how many `past` would list, without reading them."""
    return int(session.scalar(_COUNT_READY, {"fleet": fleet_id, "since": since, "until": until}))
