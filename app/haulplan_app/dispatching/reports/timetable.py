"""Between two stops, a truck that reported nothing else kept to its timetable, if it turns up when that says."""

from datetime import datetime, timedelta

from haulplan_app.dispatching.reports.subject import Subject
from haulplan_app.fleet.records.trucks import Position
from haulplan_app.planning.snapshot.drivers import Roll
from haulplan_app.planning.snapshot.learning import Learned
from haulplan_app.planning.snapshot.places import Places
from haulplan_app.planning.tracking.positions import SILENCE

BEHIND = timedelta(minutes=30)  # a truck that turns up this long after it should have left kept to no timetable


def keep_to_timetable(subject: Subject, location: str, at: datetime) -> None:
    """Log the timetable's duties, if it has the truck at this location by now. The truck then stands there.

    The times of two stops do not say whether a rest came before the drive between them or after it.
    """
    book, truck, ledger = subject.book, subject.truck, subject.ledger
    since = book.placed_at()
    if book.rules is None or since is None or truck.stop_reached or at - max(since, truck.heard_at or since) <= SILENCE:
        return
    loads, shift = ledger.loads.among(job.load for job in truck.work), book.shift
    names = {name for load in loads.values() for stop in load.record.stops for name in stop.locations}
    known = truck.position.location if truck.position else None, truck.leg.origin if truck.leg else None
    names.update(filter(None, (shift.start, shift.end, *known, *(each.location for each in shift.time_off))))
    sites = ledger.locations.every() if subject.terms.model.travel.arcs else ledger.locations.among(names)
    roll = Roll(ledger.fleet_id, Places(subject.terms, sites), Learned(), at, loads, asks_for_roads=False)
    (estimate,) = roll.call([(roll.book(subject.driver, shift, truck), {})])
    heard_at = truck.duty_at or since
    duties = [each for each in estimate.truck.duties if heard_at <= each.at <= at]
    arrival = max((number + 1 for number, each in enumerate(duties) if each.duty == "driving"), default=0)
    if estimate.origin.id != location or not arrival:
        return
    arrived_at = duties[arrival].at if arrival < len(duties) else at
    if any(arrived_at <= made.at < at - BEHIND for made in estimate.assumed):
        return
    for each in duties[:arrival]:
        book.note(each.duty, each.at, implied=True, detail=each.detail, crew=each.crew)
    subject.place(Position(at=arrived_at, since=arrived_at, location=location), arrived_at, is_stop=True)
    for each in duties[arrival:]:
        if each.duty == "off_duty":
            book.note("off_duty", each.at, implied=True, detail=each.detail)
