"""Rules that span records: what one record names must exist, and must fit it."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from pydantic import ValidationError

from haulplan.model.driver import Driver
from haulplan.model.errors import Fault, did_you_mean
from haulplan.model.fields import MAX_DRIVERS, Path
from haulplan.model.hours import Clocks
from haulplan.model.load import Load
from haulplan.model.location import Location, Travel
from haulplan.model.recurrence import horizon_faults, shift_ids, time_off_zone
from haulplan.model.standing import crew_rules
from haulplan.model.work_rules import PRESETS, WorkRules, extension_faults, rule_sets

if TYPE_CHECKING:
    from haulplan.model.problem import Problem

Kind = Literal["locations", "loads", "work_rules", "tariffs"]
Faults = Iterator[tuple[Path, str]]

_NOUNS = {"locations": "location", "loads": "load", "work_rules": "rule set", "tariffs": "tariff"}
_CLOCKS = {
    "drive_left_min": "max_driving_min",
    "shift_left_min": "max_shift_min",
    "break_left_min": "break_after_min",
    "cycle_left_min": "max_cycle_min",
    "work_left_min": "max_work_min",
    "duty_left_min": "max_duty_min",
    "day_drive_left_min": "max_day_driving_min",
    "day_duty_left_min": "max_day_duty_min",
    "long_rest_left_min": "long_rest_after_min",
}
# A suggestion compares a name with every known one, so few faults get one, and only among few names.
_SUGGESTIONS, _SUGGEST_AMONG = 10, 5_000


class Reference(NamedTuple):
    """A record's mention of another: the list that must hold it, its id, and the field that names it."""

    kind: Kind
    id: str
    path: Path

    def missing(self) -> str:
        """The cause to report when there is no such record."""
        return f"there is no {_NOUNS[self.kind]} {self.id!r}"


def references(record: Load | Driver | Travel) -> Iterator[Reference]:
    """Every id that a record names. A rule set may be one of `PRESETS`."""
    if isinstance(record, Load):
        if isinstance(record.pickup.location, str):
            yield Reference("locations", record.pickup.location, ("pickup", "location"))
        else:
            for index, name in enumerate(record.pickup.location):
                yield Reference("locations", name, ("pickup", "location", index))
        for index, stop in enumerate(record.via):
            yield Reference("locations", stop.locations[0], ("via", index, "location"))
        yield Reference("locations", record.delivery.locations[0], ("delivery", "location"))
    elif isinstance(record, Driver):
        yield Reference("locations", record.start, ("start",))
        if record.home is not None:
            yield Reference("locations", record.home, ("home",))
        for index, entry in enumerate(record.time_off):
            if entry.location is not None:
                yield Reference("locations", entry.location, ("time_off", index, "location"))
        for path, name in _held(record):
            yield Reference("loads", name, path)
        if record.hours:
            yield Reference("work_rules", record.hours.rules, ("hours", "rules"))
        if record.costs.tariff is not None:
            yield Reference("tariffs", record.costs.tariff, ("costs", "tariff"))
    else:
        for index, arc in enumerate(record.arcs or ()):
            yield Reference("locations", arc.from_, ("arcs", index, "from"))
            yield Reference("locations", arc.to, ("arcs", index, "to"))


def clock_faults(driver: Driver, rules: WorkRules) -> Faults:
    """Clocks that an ELD could not show under the driver's rule set, and options that the rule set lacks."""
    hours = driver.hours
    if hours is None:
        return
    if hours.split_sleeper and (rules.split_berth_min is None or rules.rest_min is None):
        yield ("hours", "split_sleeper"), f"{rules.id!r} has no split rests: it needs split_berth_min and rest_min"
    if rules.max_air_miles is not None and driver.end is None:
        yield ("home",), f"is required, because {rules.id!r} keeps a driver near it"
    for prefix, clocks in zip((("hours",), ("hours", "co_driver")), hours.crew, strict=False):
        yield from _under(prefix, _reading_faults(clocks, crew_rules(driver, rules), driver))


def _reading_faults(clocks: Clocks, rules: WorkRules, driver: Driver) -> Faults:
    for clock, limit in _CLOCKS.items():
        left, full = getattr(clocks, clock), getattr(rules, limit)
        if left is not None and full is not None and round(60 * left) > round(60 * full):
            yield (clock,), f"is {left:g}, more than the {full:g} that {rules.id!r} allows"
    has_driven = clocks.drive_left_min is not None and clocks.drive_left_min < (rules.max_driving_min or 0)
    if has_driven and rules.max_shift_min is not None and clocks.shift_left_min is None:
        yield ("shift_left_min",), "is required once driving time is used, because the shift has begun"
    if clocks.recap and rules.cycle_days is None:
        yield ("recap",), f"{rules.id!r} has no cycle_days, so no time comes back to its cycle"
    if first := clocks.split_rest:
        if first.minutes < (rules.split_part_min or 0):
            yield ("split_rest", "minutes"), f"is less than the {rules.split_part_min:g} that a period of a pair takes"
        if first.ended > driver.available_from:
            yield ("split_rest", "ended"), "is after available_from; give a rest that is under way as off_duty_min"
        if clocks.shift_left_min is None and rules.max_shift_min is not None:
            yield ("shift_left_min",), "is required with split_rest, because the shift has begun"


def time_off_faults(driver: Driver, locations: Mapping[str, Location]) -> Faults:
    """Recurring time off whose time zone nothing gives, and time off where visits are counted."""
    for index, entry in enumerate(driver.time_off):
        if (place := locations.get(entry.location or "")) and place.max_visits is not None:
            yield ("time_off", index, "location"), f"{place.id!r} has max_visits; time off needs a location without it"
        if entry.recurs and time_off_zone(entry, driver, locations) is None:
            yield (
                ("time_off", index, "timezone"),
                "is required, as neither its location nor the home has a timezone or coordinates",
            )


def commitment_faults(
    driver: Driver, loads: Mapping[str, Load], incompatible_goods: Iterable[Sequence[str]] = ()
) -> Faults:
    """Loads that the driver holds and cannot legally carry. Loads not in `loads` are passed over."""
    seen: set[str] = set()
    aboard: list[Load] = []
    conflicts = {frozenset(pair) for pair in incompatible_goods} if len(driver.aboard) > 1 else set()
    for path, name in _held(driver):
        if name in seen:
            yield path, f"load {name!r} is listed twice"
        elif (load := loads.get(name)) is not None:
            if load.quantity != 1:
                yield path, f"load {name!r} has quantity {load.quantity}; split off the one unit that is committed"
            if lacking := sorted(set(load.requires) - set(driver.capabilities)):
                yield path, f"load {name!r} requires {', '.join(lacking)}, which the driver lacks"
            if driver.id in load.excluded_drivers:
                yield path, f"load {name!r} has this driver among its excluded_drivers"
            beside = aboard if path[0] == "aboard" else []
            for measure, capacity in driver.capacity.items():
                total = sum(each.size.get(measure, 0) for each in (load, *beside))
                if total > capacity + 1e-6:
                    yield path, f"load {name!r} brings {measure} to {total:g}, over the capacity of {capacity:g}"
            for other in beside:
                if not (load.shared and other.shared):
                    yield path, f"load {name!r} cannot be aboard with {other.id!r} unless both are shared"
                    break
                if frozenset((load.goods, other.goods)) in conflicts:
                    yield path, f"the goods of {name!r} and {other.id!r} may not be aboard together"
                    break
            beside.append(load)
        seen.add(name)


def opening_hours_faults(load: Load, locations: Mapping[str, Location]) -> Faults:
    """A stop has one list of windows, so a pickup's alternatives must keep the same hours."""
    places = [locations[name] for name in load.pickup.locations if name in locations]
    hours = [
        (each.opening_hours, each.timezone, each.finish_by_closing) if each.opening_hours else () for each in places
    ]
    if any(each != hours[0] for each in hours):
        yield ("pickup", "location"), "these locations have different opening_hours; alternatives must share them"


def document_faults(problem: "Problem") -> Faults:
    """Every fault that lies between the records of a problem."""
    for kind in ("locations", "drivers", "loads", "work_rules", "tariffs"):
        yield from _duplicates(kind, [record.id for record in getattr(problem, kind)])
    locations = {location.id: location for location in problem.locations}
    loads = {load.id: load for load in problem.loads}
    rules = rule_sets(problem.work_rules)
    yield from extension_faults(problem.work_rules)
    tariffs = {tariff.id for tariff in problem.tariffs}
    records: list[tuple[Path, Load | Driver | Travel]] = [(("travel",), problem.travel)]
    records += ((("drivers", index), driver) for index, driver in enumerate(problem.drivers))
    records += ((("loads", index), load) for index, load in enumerate(problem.loads))
    yield from _dangling(records, {"locations": locations, "loads": loads, "work_rules": rules, "tariffs": tariffs})
    yield from _travel_faults(problem)
    shift_faults = list(_shift_faults(problem.drivers))  # first, since too many shifts are slow to write out
    yield from shift_faults or horizon_faults(problem.locations, problem.drivers, problem.loads)

    holders: dict[str, str] = {}
    for index, driver in enumerate(problem.drivers):
        if driver.hours and driver.hours.rules in rules:
            yield from _under(("drivers", index), clock_faults(driver, rules[driver.hours.rules]))
        if driver.time_off:
            yield from _under(("drivers", index), time_off_faults(driver, locations))
        if driver.held:
            yield from _under(("drivers", index), commitment_faults(driver, loads, problem.incompatible_goods))
            for path, name in _held(driver):
                if holders.setdefault(name, driver.id) != driver.id:
                    yield ("drivers", index, *path), f"load {name!r} is already with driver {holders[name]!r}"
    for index, load in enumerate(problem.loads):
        if not isinstance(load.pickup.location, str):
            yield from _under(("loads", index), opening_hours_faults(load, locations))


def faults_among_sound_records(document: object, errors: Sequence[Mapping[str, Any]]) -> list[Fault]:
    """Duplicates and dangling ids in a document that failed validation, so that one pass reports all it can."""
    if not isinstance(document, Mapping) or any(len(error["loc"]) == 1 and _is_list(error) for error in errors):
        return []
    listed = {kind: document.get(kind) or [] for kind in ("drivers", *_NOUNS)}
    if not all(isinstance(entries, list) for entries in listed.values()):
        return []
    ids = {kind: [_id_of(entry) for entry in entries] for kind, entries in listed.items()}
    records: list[tuple[Path, Load | Driver | Travel]] = []
    models: dict[str, type[Driver] | type[Load]] = {"drivers": Driver, "loads": Load}
    for kind, model in models.items():
        for index, entry in enumerate(listed[kind]):
            with suppress(ValidationError):
                records.append(((kind, index), model.model_validate(entry)))
    known = {kind: {name for name in names if name is not None} for kind, names in ids.items()}
    known["work_rules"] |= set(PRESETS)
    faults = [fault for kind, names in ids.items() for fault in _duplicates(kind, names)]
    return [Fault.at(*fault) for fault in (*faults, *_dangling(records, known))]


def _is_list(error: Mapping[str, Any]) -> bool:
    return error["type"] in ("too_long", "list_type")


def _id_of(entry: object) -> str | None:
    name = entry.get("id") if isinstance(entry, Mapping) else getattr(entry, "id", None)
    return name if isinstance(name, str) else None


def _held(driver: Driver) -> Iterator[tuple[Path, str]]:
    for field in ("aboard", "committed", "reserved"):
        for index, name in enumerate(getattr(driver, field)):
            yield (field, index), name


def _under(prefix: Path, faults: Faults) -> Faults:
    return (((*prefix, *path), cause) for path, cause in faults)


def _duplicates(kind: str, names: Sequence[str | None]) -> Faults:
    first: dict[str, int] = {}
    for index, name in enumerate(names):
        if name is not None and first.setdefault(name, index) != index:
            yield (kind, index, "id"), f"{name!r} is already the id of /{kind}/{first[name]}"


def _dangling(records: Iterable[tuple[Path, Load | Driver | Travel]], known: Mapping[str, Collection[str]]) -> Faults:
    suggested = 0
    for prefix, record in records:
        for reference in references(record):
            names = known[reference.kind]
            if reference.id not in names:
                suggested += 1
                suggest = suggested <= _SUGGESTIONS and len(names) <= _SUGGEST_AMONG
                hint = did_you_mean(reference.id, sorted(names)) if suggest else ""
                yield (*prefix, *reference.path), reference.missing() + hint


def _travel_faults(problem: "Problem") -> Faults:
    travel, size = problem.travel, len(problem.locations)
    if travel.by_great_circle:
        for index, location in enumerate(problem.locations):
            if location.lat is None:
                yield ("locations", index, "lat"), "lat and lon are required unless travel gives matrices or arcs"
    for field, matrix in (("distances", travel.distances), ("minutes", travel.minutes)):
        if matrix is not None and len(matrix) != size:
            yield ("travel", field), f"has {len(matrix)} rows for {size} locations"
        elif matrix is not None:
            for index, row in enumerate(matrix):
                if len(row) != size:
                    yield ("travel", field, index), f"has {len(row)} entries for {size} locations"


def _shift_faults(drivers: Sequence[Driver]) -> Faults:
    if sum(driver.repeat.times if driver.repeat else 1 for driver in drivers) > MAX_DRIVERS:
        yield ("drivers",), f"has more than {MAX_DRIVERS:,} drivers once shifts are repeated"
        return
    plain = {driver.id for driver in drivers if not driver.repeat}
    for index, driver in enumerate(drivers):
        if driver.repeat and (taken := plain.intersection(shift_ids(driver))):
            yield ("drivers", index, "id"), f"one of its repeated shifts would take the id of driver {min(taken)!r}"
