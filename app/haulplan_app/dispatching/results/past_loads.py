"""Finds finished loads, and sets what happened at each stop beside its window and its plan."""

from collections.abc import Sequence
from datetime import date, datetime, time, timedelta
from itertools import pairwise
from typing import Any, Literal
from zoneinfo import ZoneInfo

from sqlalchemy import Row, text
from sqlalchemy.orm import Session

from haulplan.model import Location, Stop
from haulplan_app.dispatching.results.schemas import FinishedLoad, PastStop
from haulplan_app.fleet.records.ledger import Ledger, LoadEntry
from haulplan_app.fleet.records.listing import is_named, load_is_found
from haulplan_app.fleet.records.past import EVERY_HAUL
from haulplan_app.fleet.records.state import Call, Closing, Unit
from haulplan_app.planning.snapshot.building import Snapshot
from haulplan_app.planning.tracking.positions import estimate

MINUTE = timedelta(minutes=1)
_NAME = "coalesce(unit->>'name', id)"
_CONDITIONS = {
    "since": "finished_at >= :since",
    "until": "finished_at < :until",
    "load": f":load IN (id, {_NAME}, state->>'leg_of')",
    "status": "coalesce(unit->>'status', state->>'status') = ANY(:status)",
    "driver": "unit->>'driver' = :driver",
    "customer": "coalesce(body->>'customer', '') = :customer",
    "search": f"""({load_is_found("jsonb_build_array(unit->'driver')", "unit->>'driver'")}
        OR EXISTS (SELECT FROM jsonb_each(places) WHERE {is_named("key", "value")}))""",
    "after_at": f"(finished_at, {_NAME}, revision) < (:after_at, :after_name, :after_revision)",
}


def span(fleet: Snapshot, first: date | None, last: date | None) -> dict[str, datetime | None]:
    """These days of the fleet's, as the filters `since` and `until`."""
    zone = ZoneInfo(fleet.settings.timezone)
    return {
        "since": datetime.combine(first, time(), zone) if first else None,
        "until": datetime.combine(last + timedelta(days=1), time(), zone) if last else None,
    }


def find(session: Session, fleet_id: int, limit: int, **filters: Any) -> Sequence[Row[Any]]:
    """Newest first. A filter that is None is none."""
    given = {name: value for name, value in filters.items() if value is not None}
    where = " AND ".join(["true", *(sql for name, sql in _CONDITIONS.items() if name in given)])
    query = f"""SELECT *, {_NAME} AS name FROM {EVERY_HAUL} hauls WHERE {where}
        ORDER BY finished_at DESC, name DESC, revision DESC LIMIT :limit"""
    return session.execute(text(query), given | {"fleet": fleet_id, "limit": limit}).all()


class Reading:
    """Makes `FinishedLoad`s of the rows that `find` gives."""

    def __init__(self, fleet: Snapshot, session: Session) -> None:
        self._fleet, self._locations = fleet, Ledger(session, fleet.fleet_id).locations
        self._distances: dict[tuple[object, ...], float | None] = {}

    def __call__(self, row: Row[Any]) -> FinishedLoad:
        entry = LoadEntry(row.id, row.body, row.state)
        load, state, unit = entry.record, entry.state, row.unit and Unit.model_validate(row.unit)
        closing = Closing(at=row.finished_at) if unit or not state.closing else state.closing
        calls = {call.stop: call for call in unit.calls} if unit else {}
        at_relays = {0} if state.relays else set()
        at_relays |= {len(load.stops) - 1} if state.leg_of else set()
        at_relays |= {0} if state.leg_of and not row.id.endswith("leg1") else set()
        way, stops = [], []
        for index, stop in enumerate(load.stops):
            call = calls.get(index) or Call(stop=index, location=stop.locations[0])
            way.append(self._place(row, call.location))
            planned = unit.planned[index] if unit and index < len(unit.planned) else None
            kind: Literal["pickup", "via", "delivery"] = "via" if index else "pickup"
            kind = "delivery" if index == len(load.stops) - 1 else kind
            stops.append(self._stop(kind, stop, call, way[-1], planned, is_relay=index in at_relays))
        legs = [self._distance(*pair) for pair in pairwise(way)]
        came_from = calls[0].came_from if 0 in calls else None
        empty = self._distance(self._place(row, came_from), way[0]) if came_from else None
        judged = [stop.late_min for stop in stops if stop.late_min is not None]
        driver = unit and self._fleet.drivers.get(unit.driver)
        return FinishedLoad(
            load=row.id,
            unit=row.name,
            leg_of=state.leg_of,
            status="delivered" if unit else state.status,
            quantity=row.quantity,
            finished_at=row.finished_at,
            day=row.finished_at.astimezone(ZoneInfo(self._fleet.settings.timezone)).date(),
            customer=load.customer,
            references=load.references,
            driver=unit and unit.driver,
            driver_name=driver and driver.record.name,
            truck=unit and unit.truck,
            origin=stops[0].name,
            destination=stops[-1].name,
            revenue=load.revenue,
            carrier=closing.carrier,
            price=closing.price,
            reason=closing.reason,
            on_time=not any(judged) if judged else None,
            late_min=sum(judged),
            detention_min=sum(stop.detention_min or 0 for stop in stops),
            loaded_distance=None if None in legs else round(sum(filter(None, legs)), 1),
            empty_distance=unit and unit.deadhead if empty is None else round(empty, 1),
            followed=unit and unit.followed,
            stops=stops,
        )

    def _place(self, row: Row[Any], id: str) -> Location:
        """As it was kept with the load, or else as it is, with its `timezone` filled in."""
        if kept := (row.places or {}).get(id):
            return Location.model_construct(**kept | {"timezone": kept.get("local_timezone")})
        if entry := self._locations.get(id):
            return entry.record.model_copy(update={"timezone": entry.stored_state.get("local_timezone")})
        return Location.model_construct(id=id)

    def _distance(self, origin: Location, destination: Location) -> float | None:
        places, key = self._fleet.places, tuple((each.id, each.lat, each.lon) for each in (origin, destination))
        if key not in self._distances:
            is_known = origin.id in places.known and destination.id in places.known
            leg = places.leg(origin, destination) if is_known else estimate(places.terms, origin, destination)
            self._distances[key] = leg[1] if leg else None
        return self._distances[key]

    def _stop(
        self,
        kind: Literal["pickup", "via", "delivery"],
        stop: Stop,
        call: Call,
        place: Location,
        planned: tuple[datetime, datetime] | None,
        *,
        is_relay: bool,
    ) -> PastStop:
        """With only a departure reported, the truck is taken to have come just in time to do the work."""
        left = call.departed_at
        came = call.arrived_at or (left and left - stop.service_min * MINUTE)
        windows = sorted(stop.windows, key=lambda window: window[1].timestamp() if window[1] else float("inf"))
        still_open = (window for window in windows if came and (window[1] is None or came <= window[1]))
        opens, closes = next(still_open, windows[-1] if windows else (None, None))
        ready = came and max(came, opens or came)
        stay = max(0, (left - ready) / MINUTE) if left and ready and call.arrived_at else None
        return PastStop(
            stop=kind,
            location=place.id,
            name=place.name or place.id,
            timezone=place.timezone,
            opens=opens,
            closes=closes,
            planned_at=planned and planned[0],
            arrived_at=call.arrived_at,
            departed_at=left,
            late_min=round(max(0, (came - closes) / MINUTE), 1) if came and closes and not is_relay else None,
            detention_min=None
            if stay is None or is_relay
            else round(max(0, stay - self._fleet.settings.free_dock_min)),
            behind_plan_min=round((ready - planned[0]) / MINUTE, 1) if ready and planned else None,
            planned_dock_min=(planned[1] - planned[0]) / MINUTE if planned else stop.service_min,
            actual_dock_min=stay and round(stay, 1),
        )
