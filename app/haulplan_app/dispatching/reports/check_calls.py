"""Word of a truck's position, duty status or clocks, from an ELD or by phone."""

from datetime import timedelta

from haulplan.places import PlaceError, find_place
from haulplan_app.dispatching.reports.schemas import DriverReport, ShownClocks
from haulplan_app.dispatching.reports.subject import Subject, doubted, refuse_the_future
from haulplan_app.fleet.records.ledger import Ledger
from haulplan_app.fleet.records.trucks import Detail, Duty, Position, Truck
from haulplan_app.planning.tracking import readings
from haulplan_app.planning.tracking.readings import Reading
from haulplan_app.plumbing.errors import invalid_field
from haulplan_app.plumbing.events.writing import Write

PARKED = timedelta(minutes=10)  # for this long in one place, away from a stop, the driver is off duty
_STATUSES: dict[str, tuple[Duty, Detail | None]] = {
    "driving": ("driving", None),
    "on_duty": ("on_duty", None),
    "yard_move": ("on_duty", "yard_move"),
    "off_duty": ("off_duty", None),
    "sleeper": ("off_duty", "sleeper"),
    "personal_conveyance": ("off_duty", "personal_conveyance"),
}


def report_driver(
    change: Write, ledger: Ledger, name: str, report: DriverReport, warnings: list[str] | None = None
) -> tuple[Truck, bool]:
    """Returns the truck, and whether the report changed anything."""
    refuse_the_future(change, report.at)
    subject, notes = Subject.named(change, ledger, name), warnings if warnings is not None else []
    truck, book, before = subject.truck, subject.book, subject.truck.model_dump()
    position, crew = _position(subject, report, notes), _readings(subject, report, notes)
    notes += doubted([*(subject.jump(position) if position else ()), *_gains(subject, report, crew)], report.ask_first)

    if crew and not (truck.clocks_at and report.at <= truck.clocks_at):
        readings.retract_implied_work(book, report.at, crew[report.crew - 1 if len(crew) > 1 else 0].clocks)
    since = report.duty_since or report.at
    duty, detail = _STATUSES[report.duty] if report.duty else (None, None)
    moves = duty == "driving" or detail in ("yard_move", "personal_conveyance")
    if duty and moves and since < report.at:
        book.note(duty, since, implied=False, detail=detail, crew=report.crew)
    if position:
        subject.place(position, report.at if moves else since)
    if duty:
        book.note_since(duty, since, report.at, detail, report.crew)
    elif position and (here := truck.position) and here.at - here.since >= PARKED and truck.duty == "driving":
        book.note("off_duty", here.at, implied=True)
    if crew:
        notes += readings.read(book, report.at, crew, report.duty_since if duty == "off_duty" else None)

    if applied := truck.model_dump() != before:
        book.trim(report.at)
        facts = report.model_dump(mode="json", exclude_defaults=True, exclude={"ask_first"})
        facts |= {"warnings": notes} if notes else {}
        change.record("driver.reported", drivers=[subject.driver.id], truck=truck.name, **facts)
    return truck, applied


def _position(subject: Subject, report: DriverReport, notes: list[str]) -> Position | None:
    lat, lon, name, ledger = report.lat, report.lon, None, subject.ledger
    if report.location is not None and ledger.locations.get(report.location) is None:
        raise invalid_field(f"there is no location {report.location!r}", "location")
    if report.place is not None:
        try:
            town = find_place(report.place)
        except PlaceError as error:
            raise invalid_field(f"{report.place!r} {error}", "place") from None
        lat, lon, name = town.lat, town.lon, town.name
        notes += [f"{town.remark}."] if town.remark else []
    needs_a_nearest = lat is not None and not subject.terms.model.travel.by_great_circle
    if needs_a_nearest and not any(ledger.locations.where("body ? 'lat' LIMIT 1")):
        cause = "none of the fleet's locations has coordinates; report a `location`"
        raise invalid_field(cause, "place" if report.place else "lat")
    if not report.has_position:
        return None
    return Position(at=report.at, since=report.at, location=report.location, lat=lat, lon=lon, place=name)


def _readings(subject: Subject, report: DriverReport, notes: list[str]) -> list[Reading]:
    """One for each person in the truck; none if the report has no clocks. Useless clocks never cost the position."""

    def shown(clocks: ShownClocks | None) -> dict[str, float]:
        return clocks.model_dump(exclude_none=True) if clocks else {}

    hours, name = subject.book.shift.hours, subject.driver.id
    crew = [
        Reading(shown(report.clocks), report.recap),
        Reading(shown(report.co_driver_clocks), report.co_driver_recap),
    ]
    said = [bool(each.clocks or each.recap is not None) for each in crew]
    if hours is None and any(said):
        cause = f"{name!r} has no `hours`, so no rule set to read them by"
        if not (report.has_position or report.duty):
            raise invalid_field(f"driver {cause}", "clocks")
        notes.append(f"The clocks are passed over: driver {cause}.")
    if hours is None or not any(said):
        return []
    if said[1] and not hours.team:
        notes.append(f"The co-driver's clocks are passed over: the `hours` of {name!r} do not say `team`.")
    if report.recap and subject.book.rules and not subject.book.rules.cycle_days:
        notes.append(f"The recap is passed over: no time comes back to the cycle under {hours.rules!r}.")
    return crew[: 1 + (said[1] and hours.team)]


def _gains(subject: Subject, report: DriverReport, crew: list[Reading]) -> list[str]:
    """Driving time that has come back since the last reading, sooner than any rest could bring it."""
    truck, rules, hours = subject.truck, subject.book.rules, subject.book.shift.hours
    if not (crew and rules and rules.rest_min and hours and truck.clocks and truck.clocks_at):
        return []
    before, left = truck.clocks.drive_left_min, crew[0].clocks.get("drive_left_min")
    if before is None or left is None or report.at <= truck.clocks_at or hours.split_sleeper or hours.team:
        return []
    worked_at = truck.clocks_at if truck.duties and truck.duties[-1].at <= truck.clocks_at else None
    gain = min(left, rules.max_driving_min or left) - before
    if (
        truck.duty == "driving"
        and worked_at
        and report.at - worked_at < timedelta(minutes=rules.rest_min)
        and gain > 30
    ):
        return [f"{truck.name} would have gained {gain:.0f} min of driving, with no time for a rest."]
    return []
