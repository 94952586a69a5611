"""Hands a load over to another truck: where its own stands, or at a yard to which that one carries it first.

The load keeps its id and its body, and from then on stands for the rest of the way. The first truck's part becomes a
load of its own, `ID~leg1`, which takes over the unit with its calls. So reports and plans need no special case.
"""

from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from itertools import pairwise

from haulplan.model import Location
from haulplan.places import PlaceError, find_place
from haulplan.wording import duration
from haulplan_app.dispatching.dispatch.schemas import Meeting
from haulplan_app.dispatching.dispatch.timetables import Laden, as_it_stands, timetable
from haulplan_app.fleet.records import holding
from haulplan_app.fleet.records.holding import Occasion
from haulplan_app.fleet.records.ledger import Ledger, LoadEntry, LocationEntry
from haulplan_app.fleet.records.normalize import local_timezone
from haulplan_app.fleet.records.state import NUMBERED, Relay, Unit
from haulplan_app.fleet.records.trucks import Position
from haulplan_app.planning.snapshot.building import Snapshot
from haulplan_app.planning.tracking.positions import point
from haulplan_app.plumbing.errors import ApiError, invalid_field
from haulplan_app.plumbing.events.writing import Write
from haulplan_app.plumbing.storage.database import consistent_read

FRESH = timedelta(minutes=30)  # a position older than this may not be where the truck stands
QUARTER_S = 900
_CARRIED_ALONG = {"requires", "shared", "size", "goods", "notes", "customer", "references"}
_LONGEST_ID = 200


@dataclass(frozen=True)
class Arrangement:
    """Where and when the freight changes trucks."""

    place: Location
    ready_at: datetime | None  # None only while the first truck's way to the yard is being timed
    transfer_min: float
    is_carried: bool  # the first truck has yet to get there
    truck: str
    objections: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class HandedOver:
    """A handover made in memory."""

    load: LoadEntry
    leg: LoadEntry
    batch: str | None  # that the load was a unit of
    ledger: Ledger

    def tell(self, change: Write, reason: str) -> None:
        """Call it before the ledger is saved."""
        relay, unit = self.load.state.relays[-1], self.leg.state.units[0]
        change.sizes.update(loads=self.ledger.loads.new_weight, locations=self.ledger.locations.new_weight)
        if self.batch:
            change.record("load.split", loads=[self.batch, self.load.id], id=self.load.id, quantity=1)
        about = relay.model_dump(mode="json", include={"truck", "leg", "location", "ready_at"})
        change.record(
            "load.handed_over", loads=[self.load.id, self.leg.id], drivers=[unit.driver], reason=reason, **about
        )


def arrange(fleet: Snapshot, name: str, meeting: Meeting) -> Arrangement:
    now = fleet.settings.now().replace(microsecond=0)
    with consistent_read() as session:
        ledger = Ledger(session, fleet.fleet_id)
        _, unit = holding.held_unit(ledger, name)
        if meeting.yard is None:
            return _where_it_stands(fleet, ledger, unit, meeting, now)
        yard, remarks = _yard(fleet, ledger, meeting.yard)
        driver, truck = holding.holder(ledger, unit)
        arrangement = Arrangement(yard, meeting.at, meeting.transfer_min, True, truck.name)
        leg = hand_over(fleet, ledger, name, arrangement, Occasion(0, now, "moved")).leg
        laden, there = Laden.of(ledger, driver, truck, fleet), ledger.locations[yard.id]
    timed = timetable(fleet, laden)
    dropped = timed.stops_of(leg.id)[-1].end
    # A quarter of an hour or more to spare, and a round time to tell two drivers.
    ready_at = meeting.at or datetime.fromtimestamp((-(-dropped.timestamp() // QUARTER_S) + 1) * QUARTER_S, UTC)
    objections = timed.objections(as_it_stands(fleet, driver.id, truck))
    if ready_at < dropped:  # the second truck must not be sent for freight that is not there
        raise ApiError(409, f"{truck.name} cannot have it ready at {there.called} before {there.local(dropped)}.")
    return replace(arrangement, ready_at=ready_at, objections=tuple(objections), notes=(*remarks, *timed.notes))


def _yard(fleet: Snapshot, ledger: Ledger, words: str) -> tuple[Location, list[str]]:
    """A location's id or a town, and what had to be assumed to find it."""
    if known := ledger.locations.get(words):
        return known.record, []
    if not fleet.places.terms.model.travel.by_great_circle:
        raise invalid_field(f"there is no location {words!r}, and the fleet's travel knows only its own", "yard")
    try:
        town = find_place(words)
    except PlaceError as error:
        raise invalid_field(f"{words!r} is no location's id, and {error}", "yard") from None
    made = Location(id=point(town.lat, town.lon).id, name=town.name, lat=town.lat, lon=town.lon, area=town.area)
    return fleet.places.known.get(made.id, made), [f"{town.remark}."] if town.remark else []


def _where_it_stands(fleet: Snapshot, ledger: Ledger, unit: Unit, meeting: Meeting, now: datetime) -> Arrangement:
    if unit.status != "picked_up":
        raise ApiError(409, f"Load {unit.name!r} has not been picked up. Move it, or name a `yard` to relay it at.")
    driver, truck = holding.holder(ledger, unit)
    standing, places, notes = fleet.standings.get(truck.name), fleet.places, []
    spot = standing.origin if standing else ledger.locations[driver.record.start].record
    if (place := places.known.get(spot.id)) is None and spot.lat is not None and spot.lon is not None:
        place = places.of(Position(at=now, since=now, lat=spot.lat, lon=spot.lon))
    if place is None:
        raise ApiError(409, f"{truck.name} is between two locations. Report it at one of them, or name a `yard`.")
    if place.id not in places.known:
        place = Location(id=place.id, name=_relay_name(place, truck.position), lat=place.lat, lon=place.lon)
    if standing and standing.estimated:
        notes.append(f"Where {truck.name} stands is only an estimate from its timetable. Make a check call first.")
    elif truck.position and now - truck.position.at > FRESH:
        ago = duration((now - truck.position.at).total_seconds())
        notes.append(f"{truck.name} was last placed {ago} ago. If it has moved since, make a check call first.")
    if not truck.out_of_service:
        notes.append(f"{truck.name} is still in service, so the plan may give it this load or others.")
    return Arrangement(place, meeting.at or now, meeting.transfer_min, False, truck.name, notes=tuple(notes))


def _relay_name(place: Location, last: Position | None) -> str:
    """The second driver's link shows it, so it does not name the first."""
    if (
        last
        and last.place
        and last.lat is not None
        and last.lon is not None
        and point(last.lat, last.lon).id == place.id
    ):
        return f"Relay at {last.place}"
    return f"Relay at {place.lat:.3f}, {place.lon:.3f}"


def hand_over(fleet: Snapshot, ledger: Ledger, name: str, arrangement: Arrangement, occasion: Occasion) -> HandedOver:
    load, unit = holding.held_unit(ledger, name)
    driver, truck = holding.holder(ledger, unit)
    if truck.name != arrangement.truck or (unit.status != "picked_up" and not arrangement.is_carried):
        raise ApiError(409, f"Load {name!r} changed while this was being checked. Try again.")
    if whole := load.state.leg_of:
        return _stop_short(fleet, ledger, ledger.loads[whole], load, arrangement, occasion)
    batch = load.id if unit.name != load.id else None
    load.state.units.remove(unit)
    if batch:
        load = holding.split_off(ledger, load, unit.name, 1, occasion.revision)
    place, made = _on_record(ledger, arrangement.place, occasion), max(1, unit.stops_done)
    record, relays = load.record, load.state.relays

    by = arrangement.ready_at if arrangement.is_carried else None
    drop = {"location": place.id, "service_min": arrangement.transfer_min}
    drop |= {"windows": [[None, (by - timedelta(minutes=arrangement.transfer_min)).isoformat()]]} if by else {}
    ends = [fleet.places.known.get(stop.locations[0], place) for stop in record.stops]
    revenue = _share(fleet, record.revenue, [*ends[:made], place], [place, *ends[made:]])
    document = record.document()
    body = {field: value for field, value in document.items() if field in _CARRIED_ALONG}
    body |= {"id": _leg_id(ledger, load), "pickup": document["pickup"], "via": document.get("via", [])[: made - 1]}
    body |= {"delivery": drop} | ({} if revenue is None else {"revenue": revenue})
    leg = LoadEntry(body["id"], body, {"leg_of": load.id}, edited=occasion.revision)

    job = next(job for job in truck.work if job.unit == unit.name)
    job.load = job.unit = unit.name = leg.id
    unit.calls, unit.planned = [call for call in unit.calls if call.stop < made], unit.planned[:made]
    leg.state.units.append(unit)
    loading = [
        *(call.began_at or call.arrived_at for call in unit.calls[:1]),
        *(start for start, _ in unit.planned[:1]),
    ]
    relay = Relay(
        location=place.id,
        ready_at=arrangement.ready_at or occasion.now,
        service_min=arrangement.transfer_min,
        stops_done=(relays[-1].stops_done if relays else 1) + made - 1,
        leg=leg.id,
        truck=truck.name,
        revenue=revenue,
        picked_up_at=next(filter(None, loading), None),
    )
    relays.append(relay)
    load.edited = occasion.revision  # a recommendation made before this is stale
    ledger.loads.put(load)
    ledger.loads.put(leg)
    ledger.drivers.put(driver)
    if not arrangement.is_carried:
        _set_down(ledger, leg, occasion.now)
    return HandedOver(load, leg, batch, ledger)


def _stop_short(
    fleet: Snapshot, ledger: Ledger, load: LoadEntry, leg: LoadEntry, arrangement: Arrangement, occasion: Occasion
) -> HandedOver:
    """The truck that is on its way to a relay breaks down, or is sent to another yard: the relay moves."""
    if load.state.units or load.state.relays[-1].leg != leg.id:
        raise ApiError(409, f"Another truck has been sent to meet {leg.id!r}. Release {load.id!r} first.")
    load.state.relays.pop()
    unit = leg.state.units.pop()
    _, truck = holding.holder(ledger, unit)
    job = next(job for job in truck.work if job.unit == leg.id)
    job.load = job.unit = unit.name = load.id
    load.state.units.append(unit)
    return hand_over(fleet, ledger, load.id, arrangement, occasion)


def _set_down(ledger: Ledger, leg: LoadEntry, now: datetime) -> None:
    unit, stops = leg.state.units[0], leg.record.stops
    unit.call_at(len(stops) - 1, stops[-1].locations[0]).departed_at = now
    holding.advance(ledger, leg, unit, len(stops))


def _on_record(ledger: Ledger, place: Location, occasion: Occasion) -> Location:
    if ledger.locations.get(place.id) is None:
        state = {"local_timezone": local_timezone(place)}
        ledger.locations.put(LocationEntry(place.id, place.document(), state, edited=occasion.revision))
    return place


def _leg_id(ledger: Ledger, load: LoadEntry) -> str:
    """The first that is free, or that belongs to a leg of this load which has lost its truck to `_stop_short`."""
    number = len(load.state.relays)
    while True:
        number += 1
        ending = f"{NUMBERED}leg{number}"
        other = ledger.loads.get(name := load.id[: _LONGEST_ID - len(ending)] + ending)
        if other is None or (other.state.leg_of == load.id and other.status == "available"):
            return name


def _share(fleet: Snapshot, revenue: float | None, before: list[Location], after: list[Location]) -> float | None:
    done, left = (sum(leg[1] for pair in pairwise(way) if (leg := fleet.places.leg(*pair))) for way in (before, after))
    return None if revenue is None else round(revenue * done / (done + left or 1), 2)
