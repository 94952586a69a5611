"""214s. What a shipper has been told of a load is compared with how it stands, so each fact is sent once."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from itertools import pairwise

from sqlalchemy import and_, func, select
from sqlalchemy.orm import Session

from haulplan.intake.x12 import replies
from haulplan.intake.x12.replies import Status
from haulplan.intake.x12.stops import Site
from haulplan.model import Activity
from haulplan.model.plan import STOP_TYPES
from haulplan_app.connections.edi import files
from haulplan_app.connections.edi.answering import CALLED_OFF
from haulplan_app.connections.edi.schemas import STORED_TENDER
from haulplan_app.connections.edi.tables import Shipment
from haulplan_app.connections.setup.schemas import EdiSettings
from haulplan_app.fleet.records import holding
from haulplan_app.fleet.records.ledger import Ledger, LoadEntry
from haulplan_app.fleet.records.state import FINISHED, Call, Unit
from haulplan_app.fleet.records.trucks import Truck
from haulplan_app.fleet.store import settings_of
from haulplan_app.planning.plans import store
from haulplan_app.plumbing.access.auth import Caller
from haulplan_app.plumbing.events.writing import write
from haulplan_app.plumbing.storage.database import consistent_read
from haulplan_app.plumbing.storage.tables import Event, Json, LoadRow

NEW_ESTIMATE = timedelta(minutes=30)  # an estimate that has moved less than this is not sent again
# By whether the stop loads: the status of an arrival, and those of a departure.
_ARRIVED, _DEPARTED = {True: ("X3",), False: ("X1",)}, {True: ("CP", "AF"), False: ("D1", "CD")}
_NORMAL, _OTHER = "NS", "BG"
_REASONS = {
    "AI": r"br(eak|oke)|mechanic|repair|t[iy]re|engine",
    "AO": r"weather|snow|\bic[ey]|storm|fog|flood|wind",
    "AH": r"driver|sick|\bill\b|hours",
    "AL": r"previous|detention|dock",
}

Planned = dict[str, list[Activity]]
Update = tuple[str | None, list[Status]]
"""One 214: its truck, and its statuses."""


def send_news(fleet_id: int, settings: EdiSettings) -> None:
    with consistent_read() as session:
        if not (shipments := _open_shipments(session, fleet_id)):
            return
    published, planned = store.latest(fleet_id), Planned()
    for route in published.plan.routes if published else ():
        for stop in route.activities:
            if stop.type in STOP_TYPES and stop.load:
                planned.setdefault(stop.load, []).append(stop)
    outlook = _Outlook(settings, planned, published.revision if published else 0)

    # Most turns find no news, and take no lock.
    with consistent_read() as session:
        ledger, now = Ledger(session, fleet_id), settings_of(session, fleet_id).now()
        ledger.loads.among(each.load_id for each in shipments)
        changed = [each.load_id for each in shipments if _News(ledger, each, outlook, now).gather().matters]
    if not changed:
        return
    with write(Caller(fleet_id)) as change:
        ledger = Ledger(change.session, fleet_id)
        again = select(Shipment).where(Shipment.fleet_id == fleet_id, Shipment.load_id.in_(changed))
        for shipment in change.session.scalars(again).all():
            news = _News(ledger, shipment, outlook, change.now).gather()
            references = (shipment.body["load"] or {}).get("references", {})
            for truck, statuses in news.messages:
                about = settings.scac, shipment.shipment, shipment.load_id, truck, references
                files.send(change, settings, shipment.reply_to, replies.status_message(*about, statuses))
            shipment.told, shipment.closed_revision = news.told, news.closed_revision
            if news.load is None:
                change.session.delete(shipment)


def _open_shipments(session: Session, fleet_id: int) -> list[Shipment]:
    """Those under way, and those whose load has been corrected or removed since it finished."""
    its_load = and_(LoadRow.fleet_id == fleet_id, LoadRow.id == Shipment.load_id)
    is_open = Shipment.closed_revision.is_distinct_from(func.coalesce(LoadRow.revision, -1))
    return list(
        session.scalars(select(Shipment).outerjoin(LoadRow, its_load).where(Shipment.fleet_id == fleet_id, is_open))
    )


@dataclass(frozen=True)
class _Outlook:
    settings: EdiSettings
    stops: Planned
    """In the latest plan, by unit."""
    revision: int


@dataclass
class _News:
    """What one shipper has not been told yet, and what it will have been told then."""

    ledger: Ledger
    shipment: Shipment
    outlook: _Outlook
    now: datetime
    messages: list[Update] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.told: Json = dict(self.shipment.told)
        self.load = self.ledger.loads.get(self.shipment.load_id)
        self.closed_revision = self.load.revision if self.load and self.load.status in FINISHED else None
        sites = STORED_TENDER.validate_python(self.shipment.body).sites
        self.sites = sites if len(sites) > 1 else [Site("1", loads=True), Site("2", loads=False)]

    @property
    def matters(self) -> bool:
        was = self.shipment.told, self.shipment.closed_revision
        return self.load is None or (self.told, self.closed_revision) != was

    def gather(self) -> "_News":
        load = self.load
        if load is None or load.status in CALLED_OFF:
            is_merely_forgotten = load is None and self.shipment.closed_revision is not None
            if not is_merely_forgotten and self._is_news("cancelled", True):
                self.messages.append((None, [Status("CA", self.now, self.sites[0], _OTHER, at_the_stop=False)]))
            return self
        self.told.pop("cancelled", None)
        self.messages += self._arrivals_and_departures(load)
        for unit in load.state.open_units[:1]:
            self.messages += self._on_the_way(load, unit, holding.holder(self.ledger, unit)[1])
        return self

    def _is_news(self, fact: str, value: object) -> bool:
        value = value.isoformat() if isinstance(value, datetime) else value
        was, self.told[fact] = self.told.get(fact), value
        return was != value

    def _site(self, load: LoadEntry, stop: int) -> Site | None:
        """`stop` counts the load's stops as sent. None for one that a dispatcher has added."""
        last = len(load.sent.stops) - 1
        if stop in (0, last):
            return self.sites[-bool(stop)]
        return self.sites[stop] if last == len(self.sites) - 1 else None

    def _calls(self, load: LoadEntry) -> Iterator[tuple[int, Call, Unit]]:
        """Each with its stop's number as sent. A change of trucks on the way is no stop of the shipper's."""
        relays = load.state.relays
        parts = [*(self.ledger.loads.get(relay.leg) for relay in relays), load]
        bounds = [0, *(relay.stops_done for relay in relays), len(load.sent.stops)]
        for number, (part, (first, end)) in enumerate(zip(parts, pairwise(bounds), strict=True)):
            for unit in part.state.units[:1] if part else ():
                numbered = ((first + call.stop - bool(number), call, unit) for call in unit.calls)
                yield from (each for each in numbered if first <= each[0] < end)

    def _arrivals_and_departures(self, load: LoadEntry) -> Iterator[Update]:
        for stop, call, unit in self._calls(load):
            if (site := self._site(load, stop)) is None:
                continue
            if call.arrived_at and self._is_news(f"arrived {site.number}", call.arrived_at):
                windows = load.sent.stops[stop].windows
                is_late = bool(windows) and all(closes and closes < call.arrived_at for _, closes in windows)
                reason = self.told.get("reason", _OTHER) if is_late else _NORMAL
                yield unit.truck, [Status(code, call.arrived_at, site, reason) for code in _ARRIVED[site.loads]]
            if call.departed_at and self._is_news(f"departed {site.number}", call.departed_at):
                yield unit.truck, [Status(code, call.departed_at, site) for code in _DEPARTED[site.loads]]

    def _on_the_way(self, load: LoadEntry, unit: Unit, truck: Truck) -> Iterator[Update]:
        next_stop = unit.stops_done + len(load.sent.stops) - len(load.record.stops)
        site, here = self._site(load, next_stop) or self.sites[-1], truck.position
        is_aboard = unit.status == "picked_up"
        point = (here.lat, here.lon) if is_aboard and here and here.lat is not None and here.lon is not None else None
        is_held = (
            truck.delayed_until and truck.delayed_until > self.now and (is_aboard or truck.work[0].unit == unit.name)
        )
        is_delayed = is_held and self._is_news("delayed until", truck.delayed_until)
        if is_delayed:
            self.told["reason"] = self._reason(unit)
        reason, statuses = self.told.get("reason", _OTHER), []

        arrived = {call.stop for call in unit.calls if call.arrived_at}
        planned = self.outlook.stops.get(unit.name, []) if self.outlook.revision >= load.revision else []
        ahead = [each for stop, each in enumerate(planned, unit.stops_done) if stop not in arrived]
        is_late, told = any(each.late_min for each in ahead), self.told.get("estimate")
        if ahead and (abs(ahead[-1].start - datetime.fromisoformat(told)) >= NEW_ESTIMATE if told else is_late):
            is_delayed = is_delayed or (told is None and "delayed until" not in self.told)
            self.told["estimate"] = ahead[-1].start.isoformat()
            statuses.append(Status("AG", ahead[-1].start, self.sites[-1], reason if is_late else _NORMAL))
        if is_delayed:
            statuses.insert(0, Status("SD", self.now, site, reason, point, at_the_stop=False))
        if statuses:
            yield truck.name, statuses

        if point and here and (every_min := self.outlook.settings.position_every_min):
            told_at = datetime.fromisoformat(self.told.setdefault("position", here.at.isoformat()))
            if here.at - told_at >= timedelta(minutes=every_min):
                self.told["position"] = here.at.isoformat()
                yield truck.name, [Status("X6", here.at, site, _NORMAL, point, at_the_stop=False)]

    def _reason(self, unit: Unit) -> str:
        """The code for the dispatcher's words. The words themselves are not the shipper's to read."""
        delays = select(Event.data).filter_by(fleet_id=self.ledger.fleet_id, type="driver.delayed")
        last = self.ledger.session.scalar(delays.where(Event.drivers.contains([unit.driver])).order_by(Event.id.desc()))
        words = (last or {}).get("reason") or ""
        return next((code for code, pattern in _REASONS.items() if re.search(pattern, words, re.IGNORECASE)), _OTHER)
