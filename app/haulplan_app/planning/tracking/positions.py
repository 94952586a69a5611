"""Moves a truck to where it is reported, and keeps what its tour and its trip have used."""

from datetime import datetime, timedelta

from haulplan.check.atlas import Length
from haulplan.model import Location
from haulplan.model.reach import EARTH_RADIUS, great_circle
from haulplan.model.recurrence import time_off_between
from haulplan.wording import amount, duration
from haulplan_app.fleet.records.trucks import DAY_OFF, Doubt, Leg, Position, Trip, Truck
from haulplan_app.fleet.terms import Terms
from haulplan_app.planning.tracking.logbook import Locate, Logbook

DRIFT_MILES = 0.2  # a parked truck's position wanders by less than this
NEARBY_MILES = 25  # a place that was found by its town may lie this far from its door
MOST_DETOUR = 1.3  # times a leg as the crow flies: a truck further out of its way is not on it
FASTEST_MPH = 90
SILENCE = timedelta(hours=2)  # with no position for longer, a truck is silent
DOUBT_LASTS = timedelta(hours=2)
_NOWHERE = Location(id="@")  # copying a record is many times quicker than making one


def point(lat: float, lon: float) -> Location:
    """A location for coordinates, to about a metre. Its id holds them, so it never changes under the optimizer."""
    lat, lon = round(lat, 5), round(lon, 5)
    return _NOWHERE.model_copy(update={"id": f"@{lat},{lon}", "lat": lat, "lon": lon})


def miles_apart(one: Location, other: Location) -> float | None:
    """As the crow flies; None without coordinates."""
    if one.lat is None or other.lat is None:
        return 0 if one.id == other.id else None
    return great_circle(one, other, "mi")


def is_within(miles: float, one: Location, other: Location) -> bool:
    return (apart := miles_apart(one, other)) is not None and apart <= miles


def is_on_the_way(origin: Location, here: Location, destination: Location) -> bool:
    done, left, whole = (miles_apart(*pair) for pair in ((origin, here), (here, destination), (origin, destination)))
    return bool(done and whole and left is not None and done + left <= MOST_DETOUR * whole)


def estimate(terms: Terms, origin: Location, destination: Location) -> Length | None:
    """Seconds and distance: by the fleet's matrices if both are in them, else by the great circle, if it is known."""
    travel, rows = terms.model.travel, terms.matrix_row
    if travel.minutes and travel.distances and origin.id in rows and destination.id in rows:
        minutes, distance = (each[rows[origin.id]][rows[destination.id]] for each in (travel.minutes, travel.distances))
        return None if minutes is None or distance is None else (round(60 * minutes), distance)
    if (miles := miles_apart(origin, destination)) is None:
        return None
    distance = miles * _units_a_mile(terms) * travel.circuity
    return round(distance / travel.speed * 3600), distance


def _units_a_mile(terms: Terms) -> float:
    return EARTH_RADIUS[terms.model.distance_unit] / EARTH_RADIUS["mi"]


def located(position: Position | None, start: str, locate: Locate) -> Location:
    if position and not position.location and position.lat is not None and position.lon is not None:
        return point(position.lat, position.lon)
    return locate(position.location if position and position.location else start)


def jump(book: Logbook, terms: Terms, locate: Locate, position: Position) -> str | None:
    """Why no truck could have got there from its last position, if none could."""
    if (last := book.truck.position) is None or position.at < last.at:
        return None
    miles = miles_apart(*(located(each, book.shift.start, locate) for each in (last, position))) or 0
    unit, seconds = terms.model.distance_unit, (position.at - last.at).total_seconds()
    scale = _units_a_mile(terms)
    if miles <= NEARBY_MILES + max(FASTEST_MPH, 1.5 * terms.model.travel.speed / scale) * seconds / 3600:
        return None
    return f"{book.truck.name} would have gone {amount(round(miles * scale))} {unit} in {duration(seconds)}."


def place(
    book: Logbook, terms: Terms, locate: Locate, position: Position, stopped_at: datetime, *, is_stop: bool = False
) -> None:
    """Put the truck there, unless something newer is known. It has stood there since `stopped_at` at the latest."""
    truck, last = book.truck, book.truck.position
    if last and (position.at < last.at or (position.at == last.at and not is_stop)):
        return
    origin, destination = (located(each, book.shift.start, locate) for each in (last, position))
    stop = truck.stop_reached
    # Coordinates near a stop that was reached are its door, and at the wheel even a short way counts.
    at_the_stop = stop is not None and stop.location == origin.id
    reach = NEARBY_MILES if at_the_stop else 0 if truck.is_at_the_wheel else DRIFT_MILES
    if position.location and last and origin.id != destination.id and is_within(DRIFT_MILES / 10, origin, destination):
        truck.position = position.model_copy(update={"since": last.since})
    elif origin.id == destination.id or (not position.location and is_within(reach, origin, destination)):
        # The old coordinates stay: to the optimizer, new ones would be a change.
        known = last or position.model_copy(update={"location": origin.id})
        truck.position = known.model_copy(update={"at": position.at})
        if is_stop:
            book.note_no_move(known.since)
    else:
        _move(book, terms, locate, position, stopped_at)
    truck.delays = [each for each in truck.delays if each.until > position.at]
    if truck.doubt and position.at - truck.doubt.at >= DOUBT_LASTS:
        truck.doubt = None


def _move(book: Logbook, terms: Terms, locate: Locate, position: Position, arrived_at: datetime) -> None:
    truck, last = book.truck, book.truck.position
    origin, destination = (located(each, book.shift.start, locate) for each in (last, position))
    left_at = last.at if last else min(book.placed_at() or book.shift.available_from, arrived_at)
    left_at = max([left_at, *(each.until for each in truck.delays if each.since <= left_at < each.until < arrived_at)])
    if not (last and last.lat is not None and not last.location):
        truck.leg = Leg(origin=origin.id, left_at=left_at)
    if message := jump(book, terms, locate, position):
        truck.doubt, truck.leg = Doubt(at=position.at, message=message), None
    leg = estimate(terms, origin, destination)
    is_on_the_road = bool(truck.work or (last and truck.duty == "driving"))
    book.catch_up(arrived_at)
    book.note_move(left_at, arrived_at, leg and timedelta(seconds=leg[0]))
    if is_on_the_road:
        truck.began_at = truck.began_at or left_at
    if truck.began_at:
        count_distance(truck, leg[1] if leg and not message else 0)
    truck.position, truck.at_stop = position, None


def count_distance(truck: Truck, distance: float) -> None:
    truck.distance += distance
    if truck.trip:
        truck.trip.distance, truck.trip.delivered_at = truck.trip.distance + distance, None


def count_stop(truck: Truck, location: str, began_at: datetime, *, delivers: bool) -> None:
    """Note a stop that has been made, once the truck's `work` shows it."""
    if not truck.aboard:
        truck.trip = None
        return
    truck.trip = trip = truck.trip or Trip(began_at=began_at)
    if delivers and trip.delivered_at != location:
        trip.stops, trip.delivered_at = trip.stops + 1, location


def end_tour_at_home(book: Logbook, locate: Locate, now: datetime) -> None:
    """A day or more of `time_off` that the truck is at home for ends its tour, so that its limits begin anew."""
    truck, shift = book.truck, book.shift
    if not shift.time_off or not truck.began_at or truck.aboard:
        return
    here = located(truck.position, shift.start, locate)
    since = max(truck.began_at, truck.position.since if truck.position else truck.began_at)
    places = {name: locate(name) for name in (shift.start, shift.end, *(e.location for e in shift.time_off)) if name}
    for each in time_off_between(shift, places, since.replace(minute=0, second=0, microsecond=0), now):
        begins, ends = each.span
        is_there = is_within(NEARBY_MILES, here, places[each.location] if each.location else book.home)
        if is_there and ends - begins >= DAY_OFF and truck.began_at < begins <= now and since < ends:
            return truck.end_tour()
