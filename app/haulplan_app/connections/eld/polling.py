"""One poll of a fleet's ELD vendor, into the driver reports that anyone else would send."""

import copy
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from functools import partial
from zoneinfo import ZoneInfo

from pydantic import ValidationError

from haulplan.intake.report import Notes, shown
from haulplan.model import PRESETS
from haulplan_app.connections.eld import motive, samsara
from haulplan_app.connections.eld.geofence import Geofence
from haulplan_app.connections.eld.matching import match
from haulplan_app.connections.eld.readings import Reading
from haulplan_app.connections.eld.stands import STORED_STANDS, Move, Stand, moves
from haulplan_app.connections.setup.schemas import EldSettings, Findings
from haulplan_app.connections.setup.tables import Connection
from haulplan_app.connections.setup.turns import Outcome
from haulplan_app.dispatching.reports import reporting
from haulplan_app.dispatching.reports.schemas import DriverReport
from haulplan_app.dispatching.reports.subject import SKEW
from haulplan_app.fleet.records import holding
from haulplan_app.fleet.records.grouping import About, edit_each
from haulplan_app.fleet.records.ledger import DriverEntry, Ledger
from haulplan_app.fleet.store import settings_of
from haulplan_app.plumbing.access.auth import Caller
from haulplan_app.plumbing.errors import ApiError
from haulplan_app.plumbing.events.writing import Write
from haulplan_app.plumbing.storage.database import consistent_read
from haulplan_app.plumbing.storage.tables import Json

VENDORS = {"samsara": (samsara.connect, samsara.poll), "motive": (motive.connect, motive.poll)}
CLOCKS_EVERY = timedelta(minutes=5)  # for a truck that stands, with its duty unchanged
STILL_THERE = timedelta(hours=1)  # a parked truck's device is silent for up to this long
MOST_LISTED = 2_000
_BY_ACTIVITY = ("driving", "on_duty", "yard_move")

Edit = Callable[[Write, Ledger], None]


@dataclass(frozen=True)
class _Trail:
    key: str
    """A driver who changes vehicles begins a new one."""
    moves: list[Move]
    stand: Stand | None
    is_parked: bool

    @property
    def has_moved(self) -> bool:
        return any(move.after.since == move.fix.at for move in self.moves)


def take_turn(connection: Connection) -> Outcome:
    settings, memory = EldSettings.model_validate(connection.settings), copy.deepcopy(connection.memory)
    (connect, poll), problems = VENDORS[connection.kind], Notes()
    with consistent_read() as session:
        asked_at = settings_of(session, connection.fleet_id).now().replace(microsecond=0)
    with connect(connection.token or "", settings.region) as api:
        readings = poll(api, memory, problems)
    with consistent_read() as session:
        drivers = Ledger(session, connection.fleet_id).drivers.every()
    found = match(readings, {name: entry.record for name, entry in drivers.items()}, settings.matches)

    caller = Caller(connection.fleet_id, key_name=connection.kind)
    trails = {name: _trail(name, reading, memory, asked_at, problems) for name, reading in found.readings.items()}
    located = {name: trail for name, trail in trails.items() if trail.stand}
    radius_m = settings.stop_radius_m if settings.report_stops else None
    refused = _apply(caller, {name: partial(_follow, name, located[name], radius_m) for name in located}, problems)
    if radius_m:  # a stop that cannot be reported must not cost the position
        _apply(caller, {name: partial(_follow, name, located[name], None) for name in refused}, problems)

    clocks, duties = dict[str, Edit](), memory.get("duties", {})
    for name, reading in found.readings.items():
        if reading.duty is None:
            problems.add(f"{name}: the vendor has no duty status, so its clocks are not used", "with no duty status")
        else:
            is_news = duties.get(name) != reading.duty or trails[name].has_moved
            clocks[name] = partial(_report_clocks, name, reading, found.co_drivers.get(name), asked_at, is_news)
    _apply(caller, clocks, problems)

    memory["duties"] = {name: reading.duty for name, reading in found.readings.items()}
    stands = {trail.key: trail.stand for trail in located.values() if trail.stand}
    memory["stands"] = STORED_STANDS.dump_python(stands, mode="json")
    findings = Findings(
        problems=problems.listed(),
        matched=len(found.readings),
        unmatched=found.unmatched[:MOST_LISTED],
        without_feed=found.without_feed[:MOST_LISTED],
    )
    return Outcome(memory, settings.every_s, findings)


def _apply(caller: Caller, edits: Mapping[str, Edit], problems: Notes) -> list[str]:
    """Returns the trucks whose reports were refused."""
    errors = edit_each(caller, [(About("drivers", name), edit) for name, edit in edits.items()])
    refused = {name: error for name, error in zip(edits, errors, strict=True) if error}
    for name, error in refused.items():
        if not isinstance(error, ApiError):
            raise error
        problems.add(f"{name}: {error.detail}", "refused reports")
    return list(refused)


def _trail(name: str, reading: Reading, memory: Json, now: datetime, problems: Notes) -> _Trail:
    key = f"{name} in {shown(reading.vehicle)}"
    fixes = [fix for fix in reading.fixes if fix.at <= now + SKEW]
    if len(fixes) < len(reading.fixes):
        problems.add(f"{name}: a position is ahead of the fleet's clock", "positions ahead")
    stored = memory.get("stands", {}).get(key)
    stand = STORED_STANDS.validate_python({key: stored})[key] if stored else None
    made = list(moves(stand, fixes))
    return _Trail(key, made, made[-1].after if made else stand, bool(fixes) and max(fixes).is_standing)


def _report(change: Write, ledger: Ledger, name: str, facts: Json) -> None:
    try:
        report = DriverReport.model_validate(facts)
    except ValidationError as error:
        fault = error.errors()[0]
        raise ApiError(422, f"{'.'.join(map(str, fault['loc'])) or 'the report'}: {fault['msg']}") from None
    reporting.report_driver(change, ledger, name, report)


def _follow(name: str, trail: _Trail, radius_m: int | None, change: Write, ledger: Ledger) -> None:
    truck = holding.find_driver(ledger, name).truck(name)
    fence = Geofence(change, ledger, truck, radius_m) if truck and truck.work and radius_m else None
    for fix, before, after in trail.moves if fence else trail.moves[-1:]:
        if fence and after != before:
            fence.moving(before, after)
        _report(change, ledger, name, {"at": fix.at, "lat": fix.lat, "lon": fix.lon})
        if fence:
            fence.standing(after)
    if fence and trail.stand and trail.is_parked:
        fence.standing(trail.stand._replace(until=min(change.now, trail.stand.until + STILL_THERE)))


def _report_clocks(
    name: str, reading: Reading, mate: Reading | None, at: datetime, is_news: bool, change: Write, ledger: Ledger
) -> None:
    """Neither vendor says when its clocks were read, so they are as of the poll's start: never later than the truth."""
    driver = holding.find_driver(ledger, name)
    truck = driver.truck(name)
    if not is_news and truck and (told_at := truck.clocks_at or truck.duty_at) and at - told_at < CLOCKS_EVERY:
        return
    facts: Json = {"at": at, "duty": reading.duty}
    if mate:  # the truck works while either of a team does
        facts["duty"] = next((duty for duty in _BY_ACTIVITY if duty in (reading.duty, mate.duty)), reading.duty)
        facts["crew"] = 1 if facts["duty"] == reading.duty else 2
    elif reading.duty_since:
        facts["duty_since"] = min(reading.duty_since, at)
    if driver.record.hours and reading.minutes_left:
        facts["clocks"] = reading.minutes_left
        if recap := list(_recap(reading, driver, ledger, at)):
            facts["recap"] = recap
        if mate and mate.duty and mate.minutes_left:
            facts["co_driver_clocks"] = mate.minutes_left
    _report(change, ledger, name, facts)


def _recap(reading: Reading, driver: DriverEntry, ledger: Ledger, now: datetime) -> Iterator[Json]:
    """A day's hours come back when it drops out of the cycle, by the clock at the driver's home."""
    record, left = driver.record, reading.minutes_left.get("cycle_left_min")
    rules = PRESETS.get(record.hours.rules) if record.hours and reading.minutes_on_duty else None
    days = rules.cycle_days if rules else None
    zone = days and ledger.locations[record.end or record.start].stored_state.get("local_timezone")
    if not (record.hours and rules and days and zone and left is not None):
        return
    used = (rules.max_cycle_min or 0) - max(left, 0)
    begins = record.hours.day_starts_at.astimezone(ZoneInfo(zone)).time() if record.hours.day_starts_at else time()
    # No more comes back than is used. Where the two disagree, it is the soonest hours that are not counted on.
    for day, minutes in sorted(reading.minutes_on_duty.items(), reverse=True):
        if timedelta() <= now.date() + timedelta(days=1) - day <= timedelta(days=days + 1):
            at = datetime.combine(day + timedelta(days=days), begins, ZoneInfo(zone))
            if at > now and (back := min(minutes, used)) > 0:
                used -= back
                yield {"at": at, "minutes": back}
