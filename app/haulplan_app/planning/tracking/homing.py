"""A truck that nobody hears from is taken to go where its time off is spent, as its plan said."""

from datetime import datetime, timedelta

from haulplan.model.recurrence import time_off_between
from haulplan_app.fleet.records.trucks import Position
from haulplan_app.fleet.terms import Terms
from haulplan_app.planning.tracking import positions
from haulplan_app.planning.tracking.logbook import Locate, Logbook
from haulplan_app.planning.tracking.positions import NEARBY_MILES, SILENCE, is_within


def go_home(book: Logbook, terms: Terms, locate: Locate, now: datetime, *, once_over: bool) -> bool:
    """Place an empty truck at its time off, and log the way there. Returns whether it did.

    That is done from when the truck had to leave, or else only `once_over`: when no report can say otherwise any more.
    """
    truck, shift, last = book.truck, book.shift, book.truck.position
    if not shift.time_off or last is None or now - last.at <= SILENCE or truck.aboard or truck.out_of_service:
        return False
    here = positions.located(last, shift.start, locate)
    sites = {each.location: locate(each.location) for each in shift.time_off if each.location}
    away = {name: site for name, site in sites.items() if not is_within(NEARBY_MILES, here, site)}
    if not away or truck.stop_reached:
        return False
    free_at = max(truck.heard_at or last.at, truck.delayed_until or last.at)
    ends_of_route = {name: locate(name) for name in (shift.start, shift.end) if name}
    for each in time_off_between(shift, sites | ends_of_route, free_at, now):
        begins, ends = each.span
        if each.location not in away or (leg := positions.estimate(terms, here, away[each.location])) is None:
            continue
        is_due = ends <= now if once_over else begins < _arrival(book, max(now, free_at), leg[0])
        if not is_due:
            return False
        if (at := max(begins, _arrival(book, free_at, leg[0]))) < ends:
            positions.place(book, terms, locate, Position(at=at, since=at, location=each.location), at)
            book.note("off_duty", at, implied=True)
            positions.end_tour_at_home(book, locate, at)
            return True
    return False


def _arrival(book: Logbook, leaving_at: datetime, driving_s: float) -> datetime:
    """With the pauses that the rules ask for."""
    clocks = book.aged(leaving_at)
    spent = clocks.drive_on(driving_s) if clocks else None
    return leaving_at + timedelta(seconds=round(sum(each[1] for each in spent) if spent else driving_s))
