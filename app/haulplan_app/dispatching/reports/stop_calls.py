"""Word that a truck has arrived at a stop, or has left it."""

from datetime import datetime

from haulplan.wording import duration
from haulplan_app.dispatching.reports.schemas import StopReport
from haulplan_app.dispatching.reports.subject import SKEW, Subject, doubted, refuse_the_future
from haulplan_app.dispatching.reports.timetable import keep_to_timetable
from haulplan_app.fleet.records import holding
from haulplan_app.fleet.records.ledger import Ledger, LoadEntry
from haulplan_app.fleet.records.state import Call, Unit
from haulplan_app.fleet.records.trucks import AtStop, Position
from haulplan_app.planning.tracking import passing, positions, stops
from haulplan_app.planning.tracking.logbook import MINUTE
from haulplan_app.plumbing.errors import ApiError, invalid_field
from haulplan_app.plumbing.events.schemas import EventType
from haulplan_app.plumbing.events.writing import Write
from haulplan_app.plumbing.storage.tables import Json

_NO_TIME = 0.05  # of a stop's stated work: to be done in less is most likely a slip of the hand


def report_stop(
    change: Write, ledger: Ledger, name: str, report: StopReport, warnings: list[str] | None = None
) -> tuple[LoadEntry, bool]:
    """Returns the load, and whether the report changed anything."""
    refuse_the_future(change, report.at)
    load, unit = holding.committed_unit(ledger, name)
    call, field, departed = _call(load, unit, report), f"{report.event}_at", report.event == "departed"
    if (known := getattr(call, field)) and known >= report.at:
        return load, False
    status, is_next = unit.status, unit.status != "delivered" and call.stop >= unit.stops_done
    subject = Subject.of(change, ledger, *holding.holder(ledger, unit)) if is_next else None
    position = Position(at=report.at, since=report.at, location=call.location)
    doubts = [*_doubts(load, unit, call, report), *(subject.jump(position) if subject else ())]
    notes = doubted(doubts, report.ask_first)
    if warnings is not None:
        warnings += notes
    if subject and not doubts:
        work = load.record.stops[call.stop].service_min * MINUTE
        keep_to_timetable(subject, call.location, report.at - work * departed)
    setattr(call, field, report.at)
    ledger.loads.put(load)
    if subject:
        (_depart if departed else _arrive)(subject, load, unit, call, position)
        truck, goods = subject.truck, subject.terms.model.incompatible_goods
        for cause in holding.work_faults(ledger, subject.driver.record, truck, goods):
            raise ApiError(409, f"Truck {truck.name!r} cannot be so laden: {cause}. Report the earlier delivery first.")
        truck.began_at = min(report.at, truck.began_at or report.at)
        subject.book.trim(report.at)
        ledger.drivers.put(subject.driver)

    about: Json = {"unit": unit.name, "truck": unit.truck, "at": report.at, "location": call.location}
    kind: EventType = "load.departed" if departed else "load.arrived"
    remarks: Json = {"warnings": notes} if notes else {}
    change.record(kind, loads=[load.id], drivers=[unit.driver], stop=report.stop, **about, **remarks)
    if unit.status != status:
        reached: EventType = "load.delivered" if unit.status == "delivered" else "load.picked_up"
        change.record(reached, loads=[load.id], drivers=[unit.driver], **about)
    return load, True


def _call(load: LoadEntry, unit: Unit, report: StopReport) -> Call:
    listed = load.record.stops
    if report.stop == "via" and report.via >= len(load.record.via):
        raise invalid_field(f"load {load.id!r} has {len(load.record.via)} via stops", "via")
    index = {"pickup": 0, "via": 1 + report.via, "delivery": len(listed) - 1}[report.stop]
    choices = listed[index].locations
    if report.location not in (None, *choices):
        raise invalid_field(f"this stop is at {' or '.join(map(repr, choices[:5]))}", "location")
    if report.location is None and len(choices) > 1 and not any(call.stop == index for call in unit.calls):
        raise invalid_field("is required, because the pickup lists several", "location")
    return unit.call_at(index, report.location or choices[0])


def _doubts(load: LoadEntry, unit: Unit, call: Call, report: StopReport) -> list[str]:
    arrived, departed = (report.at, call.departed_at) if report.event == "arrived" else (call.arrived_at, report.at)
    work, found = load.record.stops[call.stop].service_min * MINUTE, []
    if unit.stops_done == 0 and call.stop > 0:
        found.append(f"Nobody has reported that {unit.name} was picked up.")
    if arrived and departed and departed < arrived - SKEW:
        found.append(f"It would have left {duration((arrived - departed).total_seconds())} before it arrived.")
    elif arrived and departed and departed - arrived < _NO_TIME * work and work >= 15 * MINUTE:
        stay = duration(max(0, (departed - arrived).total_seconds()))
        found.append(f"Work of {duration(work.total_seconds())} would have been done in {stay}.")
    earlier = (each.departed_at for each in unit.calls if each.stop < call.stop and each.departed_at)
    if (left_at := max(earlier, default=report.at)) > report.at + SKEW:
        found.append(f"It left the stop before this one {duration((left_at - report.at).total_seconds())} later.")
    return found


def _come_to(subject: Subject, call: Call, position: Position, at: datetime) -> None:
    """Move the truck to the stop, and keep with the call how long it drove to get there."""
    truck, book = subject.truck, subject.book
    subject.place(position, at, is_stop=True)
    if leg := truck.leg:
        driving = [change for change, since, until in book.spans(leg.left_at, at) if change and since < until]
        driving = [change for change in driving if change.duty == "driving"]
        call.came_from, truck.leg = leg.origin if leg.origin != call.location else None, None
        is_whole = bool(truck.duties) and (
            truck.duties[0].at <= leg.left_at or truck.duties[0].at <= (truck.began_at or at)
        )
        if call.came_from and driving and is_whole and not any(change.implied for change in driving):
            call.driven_min = round(book.time_on("driving", leg.left_at, at) / MINUTE, 2)


def _arrive(subject: Subject, load: LoadEntry, unit: Unit, call: Call, position: Position) -> None:
    truck, at = subject.truck, position.at
    _come_to(subject, call, position, at)
    holding.advance(subject.ledger, load, unit, call.stop)  # to be at a stop is to have left those before it
    passing.note_arrival(subject.work(), unit.name, at)
    location, by_road = subject.locate(call.location), call.came_from is not None
    stop = stops.reached(load.record, call.stop, location, at, by_road=by_road, aboard=len(truck.aboard))
    here = positions.located(truck.position, subject.book.shift.start, subject.locate)
    if truck.position and here.id != location.id and positions.is_within(positions.NEARBY_MILES, here, location):
        truck.position = position.model_copy(update={"at": truck.position.at})  # the ELD's word came in first
    elif here.id != location.id:
        return
    alone = (other := truck.stop_reached) is None or (other.unit == unit.name and other.alone)
    truck.at_stop = AtStop(unit=unit.name, location=call.location, opens_at=stop.opens_at, alone=alone)
    subject.book.note("on_duty" if stop.opens_at <= at + stop.gate else "off_duty", at, implied=True)


def _depart(subject: Subject, load: LoadEntry, unit: Unit, call: Call, position: Position) -> None:
    truck, book, at = subject.truck, subject.book, max(position.at, call.arrived_at or position.at)
    location = subject.locate(call.location)
    work = (load.record.stops[call.stop].service_min + stops.handling_min(load.record, location)) * MINUTE
    _come_to(subject, call, position, call.arrived_at or at - work)
    book.catch_up(at)
    spans = [each for each in book.spans(call.arrived_at or at, at) if each[1] < each[2]]
    visit = truck.at_stop if truck.at_stop and truck.at_stop.unit == unit.name and truck.at_stop.alone else None
    while visit and spans and (last := spans.pop())[0] and last[0].duty == "on_duty":
        call.began_at = min(at, max(last[1], visit.opens_at))
    if call.began_at is None and book.time_on("on_duty", call.arrived_at or at - work, at) <= work / 2:
        # The work was on duty all the same.
        begins = max(at - work, truck.duty_at or at - work)
        book.note("on_duty", min(at, begins), implied=True, detail="at_stop")
    holding.advance(subject.ledger, load, unit, call.stop + 1)
    positions.count_stop(truck, call.location, call.began_at or at - work, delivers=unit.status == "delivered")
    truck.at_stop = None
    book.note("driving" if truck.aboard or truck.committed else "off_duty", at, implied=True)
