"""Reports from the road. Each carries its own time, and for each fact the newest report wins."""

from datetime import datetime, timedelta

from haulplan.model import Fault, Hours, Location, WorkRules
from haulplan.model.fields import LATEST
from haulplan.model.recurrence import expand
from haulplan.model.references import clock_faults
from haulplan_app.dispatching.reports.schemas import Delay, DriverReport, StopReport
from haulplan_app.fleet.records import holding
from haulplan_app.fleet.records.ledger import DriverEntry, Ledger, LoadEntry
from haulplan_app.fleet.records.state import Call, Unit
from haulplan_app.fleet.records.trucks import Clocks, Duty, DutyChange, Position, Truck
from haulplan_app.fleet.terms import Terms, terms_of
from haulplan_app.planning.snapshot.hours import LIMITS
from haulplan_app.planning.snapshot.places import estimate, point
from haulplan_app.plumbing.errors import ApiError, invalid_field, refused
from haulplan_app.plumbing.events.schemas import EventType
from haulplan_app.plumbing.events.writing import Write
from haulplan_app.plumbing.storage.tables import Json

SKEW = timedelta(minutes=10)  # how far a device's clock may run ahead
DRIFT = 0.3  # a parked truck's position wanders by less than this, in miles or kilometres
PARKED = timedelta(minutes=10)  # for this long in one place, away from a stop, the driver is off duty
SLOWEST = 2  # times the estimate: the longest that a move is taken to have been driven for
MOST_DUTY_CHANGES = 50


def _refuse_the_future(change: Write, at: datetime) -> None:
    """One such report would outrank every true one after it."""
    if at > change.now + SKEW:
        raise invalid_field(f"is ahead of the fleet's clock, which says {change.now:%Y-%m-%dT%H:%M:%SZ}", "at")


def _terms(change: Write) -> Terms:
    return terms_of(change.session, change.fleet_id, change.terms_revision)


def _one_truck(change: Write, ledger: Ledger, name: str) -> tuple[DriverEntry, Truck]:
    driver = holding.find_driver(ledger, name)
    if driver.record.count > 1 and not driver.truck(name):
        raise ApiError(409, f"{name!r} is {driver.record.count} trucks. Name one that has work, as in '{name}~1'.")
    return driver, holding.take_truck(ledger, driver, name, change.next_revision)


def report_driver(change: Write, ledger: Ledger, name: str, report: DriverReport) -> tuple[Truck, bool]:
    _refuse_the_future(change, report.at)
    driver, truck = _one_truck(change, ledger, name)
    before, terms, duty = truck.model_copy(deep=True), _terms(change), report.duty
    if report.location is not None and ledger.locations.get(report.location) is None:
        raise invalid_field(f"there is no location {report.location!r}", "location")
    needs_a_nearest = report.lat is not None and not terms.model.travel.by_great_circle
    if needs_a_nearest and not any(ledger.locations.where("body ? 'lat' LIMIT 1")):
        raise invalid_field("none of the fleet's locations has coordinates; report a `location`", "lat")
    if report.lat is not None or report.location is not None:
        position = Position(at=report.at, since=report.at, location=report.location, lat=report.lat, lon=report.lon)
        if _place(ledger, terms, driver, truck, position) >= PARKED and truck.duty == "driving":
            duty = duty or "off_duty"
    if duty:
        _set_duty(driver, truck, duty, report.at)
    if report.clocks:
        rules = _check_clocks(driver, terms, report.clocks)
        if truck.clocks_at is None or report.at > truck.clocks_at:
            _note_new_cycle(truck, report.clocks, report.at, rules)
            truck.clocks, truck.clocks_at = report.clocks, report.at
            while len(truck.duties) > 1 and truck.duties[1].at <= report.at:
                del truck.duties[0]
    if applied := truck != before:
        facts = report.model_dump(mode="json", exclude_none=True)
        change.record("driver.reported", drivers=[driver.id], truck=truck.name, **facts)
    return truck, applied


def _check_clocks(driver: DriverEntry, terms: Terms, clocks: Clocks) -> WorkRules:
    """Returns the rule set that they are read by."""
    if driver.record.hours is None:
        raise invalid_field(f"driver {driver.id!r} has no `hours`, so no rule set to read them by", "clocks")
    rules = terms.rules[driver.record.hours.rules]
    for clock, limit in LIMITS.items():
        if getattr(clocks, clock) is None and getattr(rules, limit) is not None:
            raise invalid_field(f"is required under {rules.id!r}", "clocks", clock)
    read = driver.record.model_copy(update={"hours": Hours(rules=rules.id, **clocks.model_dump())})
    if faults := [Fault.at(("clocks", path[-1]), cause) for path, cause in clock_faults(read, rules)]:
        raise refused(faults)
    return rules


def _note_new_cycle(truck: Truck, clocks: Clocks, at: datetime, rules: WorkRules) -> None:
    """A cycle clock that is full, or has risen since it was last read, shows a weekly rest that went unreported."""
    left, before = clocks.cycle_left_min, truck.clocks.cycle_left_min if truck.clocks else None
    if truck.week_began_at is None or left is None:
        return
    if left == rules.max_cycle_min and at > truck.week_began_at:
        truck.week_began_at = None if truck.duty == "off_duty" else at
    elif truck.clocks_at and before is not None and left > before:
        truck.week_began_at = max(truck.week_began_at, truck.clocks_at)


def _place(ledger: Ledger, terms: Terms, driver: DriverEntry, truck: Truck, position: Position) -> timedelta:
    """Put the truck there, unless something newer is known. Returns how long this shows it to have stood."""
    last = truck.position
    if last and position.at <= last.at:
        return timedelta()

    def located(where: Position | None) -> Location:
        if where and where.lat is not None and where.lon is not None:
            return point(where.lat, where.lon)
        return ledger.locations[where.location if where and where.location else driver.record.start].record

    origin, destination = located(last), located(position)
    leg = estimate(terms, origin, destination)
    if leg[1] > DRIFT if leg else origin.id != destination.id:
        truck.distance += leg[1] if leg and (truck.work or truck.began_at) else 0
        left_at = last.at if last else min(driver.record.available_from, position.at)
        if leg:
            left_at = max(left_at, position.at - timedelta(seconds=SLOWEST * leg[0]))
        if not truck.duty_at or truck.duty_at < position.at:
            _change_duty(driver, truck, "driving", max(left_at, truck.duty_at or left_at))
    elif last:
        # Keep the old coordinates: to the optimizer, new ones would be a change.
        position = (position if position.location else last).model_copy(update={"at": position.at, "since": last.since})
    truck.position = position
    return position.at - position.since


def _set_duty(driver: DriverEntry, truck: Truck, duty: Duty, at: datetime) -> None:
    if truck.duty_at is None or at > truck.duty_at:
        truck.duty_at = at
        _change_duty(driver, truck, duty, at)


def _change_duty(driver: DriverEntry, truck: Truck, duty: Duty, at: datetime) -> None:
    log = truck.duties
    if not log:  # what has been assumed until now
        log.append(DutyChange(at=min(at, truck.clocks_at or driver.record.available_from), duty=truck.duty))
        truck.week_began_at = None if truck.duty == "off_duty" else at
    if duty != log[-1].duty:
        at = max(at, log[-1].at)
        if truck.week_began_at is None or truck.has_had_a_day_off(at):
            truck.week_began_at = at
        log.append(DutyChange(at=at, duty=duty))
    if len(log) > MOST_DUTY_CHANGES:
        log[:2] = [DutyChange(at=log[0].at, duty="driving")]  # what is forgotten counts against the driver


def delay(change: Write, ledger: Ledger, name: str, request: Delay) -> Truck:
    driver, truck = _one_truck(change, ledger, name)
    record = driver.record
    shifts = expand([ledger.locations[record.start].record], [record], []).get("drivers", [record])
    available = next(shift.available_from for shift in shifts if shift.id == truck.shift)
    free_at = max(change.now, available, truck.delayed_until or available)
    until = request.until or free_at + timedelta(minutes=request.minutes or 0)
    if until >= LATEST:
        raise invalid_field(f"would delay the truck past the year {LATEST.year - 1}", "minutes")
    truck.delayed_until = until.replace(microsecond=0)
    change.record("driver.delayed", drivers=[driver.id], truck=truck.name, until=until, reason=request.reason)
    return truck


def _reported_unit(ledger: Ledger, name: str) -> tuple[LoadEntry, Unit]:
    load, unit = holding.find_load(ledger, name)
    if unit is not None:
        return load, unit
    if load.state.units:
        names = ", ".join(repr(unit.name) for unit in (load.state.open_units or load.state.units)[:5])
        raise ApiError(409, f"Load {name!r} is a batch. Report on one of its committed units, such as {names}.")
    raise ApiError(409, f"Load {name!r} is {load.status}. Commit it to a driver before reporting its stops.")


def _call(load: LoadEntry, unit: Unit, report: StopReport) -> Call:
    stops = load.record.stops
    if report.stop == "via" and report.via >= len(load.record.via):
        raise invalid_field(f"load {load.id!r} has {len(load.record.via)} via stops", "via")
    index = {"pickup": 0, "via": 1 + report.via, "delivery": len(stops) - 1}[report.stop]
    choices = stops[index].locations
    if report.location not in (None, *choices):
        raise invalid_field(f"this stop is at {' or '.join(map(repr, choices[:5]))}", "location")
    if call := next((call for call in unit.calls if call.stop == index), None):
        return call
    if report.location is None and len(choices) > 1:
        raise invalid_field("is required, because the pickup lists several", "location")
    unit.calls.append(call := Call(stop=index, location=report.location or choices[0]))
    unit.calls.sort(key=lambda call: call.stop)
    return call


def report_stop(change: Write, ledger: Ledger, name: str, report: StopReport) -> tuple[LoadEntry, bool]:
    _refuse_the_future(change, report.at)
    load, unit = _reported_unit(ledger, name)
    call, field, departed = _call(load, unit, report), f"{report.event}_at", report.event == "departed"
    if (known := getattr(call, field)) and known >= report.at:
        return load, False
    setattr(call, field, report.at)
    ledger.loads.put(load)
    status = unit.status
    if status != "delivered" and call.stop >= unit.stops_done:
        driver, truck = holding.holder(ledger, unit)
        terms = _terms(change)
        _place(ledger, terms, driver, truck, Position(at=report.at, since=report.at, location=call.location))
        if departed and not call.arrived_at:  # the work there was on duty all the same
            work = timedelta(minutes=load.record.stops[call.stop].service_min)
            _set_duty(driver, truck, "on_duty", report.at - max(work, timedelta(seconds=1)))
        truck.began_at = min(report.at, truck.began_at or report.at)
        holding.advance(ledger, load, unit, call.stop + departed)  # to be at a stop is to have left those before it
        for cause in holding.work_faults(ledger, driver.record, truck, terms.model.incompatible_goods):
            raise ApiError(409, f"Truck {truck.name!r} cannot be so laden: {cause}. Report the earlier delivery first.")
        # Stops that take no time share an instant, and of those the one further along the trip has the last word.
        moment = max(report.at, call.arrived_at or report.at)
        if truck.duty_at is None or moment >= truck.duty_at:
            duty: Duty = "on_duty" if not call.departed_at else "driving" if truck.aboard else "off_duty"
            truck.duty_at = moment
            _change_duty(driver, truck, duty, moment)
        ledger.drivers.put(driver)

    about: Json = {"unit": unit.name, "truck": unit.truck, "at": report.at, "location": call.location}
    change.record(
        "load.departed" if departed else "load.arrived",
        loads=[load.id],
        drivers=[unit.driver],
        stop=report.stop,
        **about,
    )
    if unit.status != status:
        reached: EventType = "load.delivered" if unit.status == "delivered" else "load.picked_up"
        change.record(reached, loads=[load.id], drivers=[unit.driver], **about)
    return load, True
