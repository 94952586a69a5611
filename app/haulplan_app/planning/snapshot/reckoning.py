"""Dead reckoning: from its last position on, a truck is taken to follow the timetable of the work that it accepted."""

from collections.abc import Callable
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import pairwise

from haulplan.model import Activity, Route
from haulplan.model.standing import crew_rules
from haulplan_app.fleet.records.trucks import Balance, DutyChange, Hold
from haulplan_app.planning.snapshot.course import Course
from haulplan_app.planning.snapshot.learning import Learned
from haulplan_app.planning.snapshot.places import Places
from haulplan_app.planning.tracking.following import steps
from haulplan_app.planning.tracking.logbook import MINUTE
from haulplan_app.planning.tracking.positions import count_distance

FRESH = timedelta(minutes=30)  # for this long a report stands as it is, and going on from it is no estimate to speak of

# The timetable of a course from a moment on, with the loads accepted by then. None if there is no legal one.
Timetable = Callable[[Course, datetime], Route | None]


def reckon(course: Course, until: datetime, places: Places, learned: Learned, timetable: Timetable) -> None:
    """Move the course on. Whatever was reported after the position holds from its own time."""
    book, truck = course.book, course.book.truck
    until = min(until, truck.out_of_service.since) if truck.out_of_service else until
    if (placed_at := book.placed_at()) is None or placed_at >= until or course.stops_reached():
        return
    words, balances, heard_at = _later_words(course, placed_at), _later_balances(course, placed_at), truck.heard_at
    accepted = {job.accepted_at for job in truck.work if job.accepted_at and not job.reserved}
    holds = truck.delays or ([Hold(since=placed_at, until=truck.delayed_until)] if truck.delayed_until else [])
    marks = {
        *accepted,
        *(each.at for each in words),
        *(each.at for each in balances),
        *(t for h in holds for t in (h.since, h.until)),
    }
    stands_until = _stands_until(course, max(heard_at or placed_at, placed_at) if not words else placed_at, accepted)

    def hear(by: datetime | None) -> bool:
        due = [word for word in words if by is None or word.at <= by]
        for word in due:
            book.note(word.duty, word.at, implied=word.implied, detail=word.detail, crew=word.crew)
        del words[: len(due)]
        while balances and (by is None or balances[0].at <= by):
            truck.balances, truck.clocks_at = [balances[0]], balances.pop(0).at
        return bool(due)

    spot, made = course.spot, len(course.assumed)
    for begin, end in pairwise([placed_at, *sorted(mark for mark in marks if placed_at < mark < until), until]):
        if hear(begin):
            stands_until = _stands_until(course, begin, accepted)
        if any(hold.since <= begin < hold.until for hold in holds):
            if truck.duty == "driving" and truck.duties:
                book.note("on_duty", begin, implied=True)
        elif (begin := max(begin, stands_until)) < end and not _drive_on(course, begin, end, places, learned.pace):
            _follow(course, timetable(course, begin), begin, end, places)
    hear(None)
    is_news = course.spot != spot or len(course.assumed) > made or bool(course.stops_reached())
    course.has_moved |= is_news and (until - placed_at > FRESH or len(course.assumed) > made or not truck.position)


def _later_words(course: Course, placed_at: datetime) -> list[DutyChange]:
    """Takes the duties that were reported after the position out of the log."""
    truck = course.book.truck
    later = [change for change in truck.duties if change.at > placed_at]
    if truck.duties and truck.duty_at and truck.duty_at > max(placed_at, truck.duties[-1].at):
        later.append(truck.duties[-1].model_copy(update={"at": truck.duty_at}))
    truck.duties = [change for change in truck.duties if change.at <= placed_at]
    truck.duty_at = truck.duty_at and min(truck.duty_at, placed_at)
    return later


def _later_balances(course: Course, placed_at: datetime) -> list[Balance]:
    book, truck = course.book, course.book.truck
    if not truck.balances and truck.clocks_at and (read := book.balance(truck.clocks_at)):
        truck.balances = [read]
    later = [each for each in truck.balances if each.at > placed_at]
    if later:
        truck.balances, truck.clocks_at = [each for each in truck.balances if each.at <= placed_at], None
    return later


def _stands_until(course: Course, at: datetime, accepted: set[datetime]) -> datetime:
    """Word that a truck stands holds for a while, and word of time off until it is a whole rest."""
    book, truck, position = course.book, course.book.truck, course.book.truck.position
    is_seen_standing = position is not None and position.at > position.since
    if not truck.duties or truck.duty == "driving" or (truck.duties[-1].implied and not is_seen_standing):
        return at + FRESH if is_seen_standing and position and position.at >= at and not truck.duties else at
    heard_at = max(truck.duty_at or at, position.at if position else truck.duty_at or at)
    rest = crew_rules(book.shift, book.rules).rest_min if book.rules else None
    if truck.duty == "off_duty" and rest and truck.duty_since and all(each <= heard_at for each in accepted):
        return max(heard_at + FRESH, truck.duty_since + rest * MINUTE)
    return heard_at + FRESH


def _drive_on(course: Course, begin: datetime, end: datetime, places: Places, pace: float) -> bool:
    """Between two reports of an ELD no timetable is needed. False if it is not so simple."""
    book, truck, name = course.book, course.book.truck, course.next_place()
    if name is None:
        return True
    if end - begin > FRESH or not truck.duties or truck.duty != "driving" or len(truck.aboard) > 1:
        return False
    seconds, way, clocks = (end - begin).total_seconds(), places.way(course.spot, places.known[name]), book.aged(begin)
    if way is None or seconds >= pace * way[0] or (clocks and clocks.room(truck.duties[-1].crew) < seconds):
        return False
    share = seconds / (pace * way[0])
    course.spot = places.along(course.spot, places.known[name], share)
    count_distance(truck, share * way[1])
    return True


def _follow(course: Course, route: Route | None, begin: datetime, end: datetime, places: Places) -> None:
    """Up to its last stop: what the truck does then, nobody has said."""
    book, truck = course.book, course.book.truck
    if route is None:
        return
    activities = _driving_on(course, route.activities, begin)
    if activities[0].start > begin and truck.duty != "off_duty":
        book.note("off_duty", begin, implied=False)
    left_from, last = course.spot, max((n for n, each in enumerate(activities) if each.load), default=-1)
    for step in steps(activities[: last + 1], end):
        activity = step.activity
        book.note(step.duty, activity.start, implied=False, detail=step.detail, crew=activity.crew or 1)
        truck.duty_at = step.until
        if activity.to:
            left_from = course.spot if step.begins_leg else left_from
            course.spot = places.along(left_from, places.known[activity.to], step.share_of_leg)
            count_distance(truck, step.distance)
        elif activity.load and activity.location:
            course.arrive(activity.load, activity.start)
            if step.until == activity.end:
                course.assumed.append(course.make_stop(activity.load, activity.location, activity.start, activity.end))
                if activity is activities[last]:
                    book.note("off_duty", activity.end, implied=False)


def _driving_on(course: Course, activities: list[Activity], begin: datetime) -> list[Activity]:
    """A timetable sets out late to spare a wait. A truck that has already set out drives on, and waits at the end."""
    book, first, here = course.book, activities[0], course.spot.location
    if first.type != "drive" or first.start <= begin or not book.truck.duties or book.truck.duty != "driving":
        return activities
    length, clocks = first.end - first.start, book.aged(begin)
    may_be_held = book.shift.time_off or here.no_driving or here.recurring_no_driving
    if may_be_held or (clocks and clocks.room(first.crew or 1) < length.total_seconds()):
        return activities
    drive = first.model_copy(update={"start": begin, "end": begin + length})
    return [drive, Activity(type="wait", start=drive.end, end=first.end), *activities[1:]]


def accepted_by(course: Course, at: datetime) -> Course:
    """A copy with only the work that the truck had by then, and none that is merely reserved."""
    known = course.copy()
    truck = known.book.truck
    truck.work = [job for job in truck.work if job.aboard or not (job.reserved or (job.accepted_at or at) > at)]
    truck.delayed_until = truck.out_of_service = None
    return replace(known, held={job.unit: known.held[job.unit] for job in truck.work})
