"""Follows one truck through its activities, and notes every rule that it breaks."""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import UTC, datetime

from haulplan.check.atlas import Atlas, seconds
from haulplan.check.briefings import framing_breaches, unpaid_seconds
from haulplan.check.costs import Trip, fare_price, load_pay, load_terms, wages
from haulplan.check.hours import clock_breaches, night_work
from haulplan.check.limits import limit_breaches, reloads
from haulplan.check.logbook import NOISE, Breach, Timeline
from haulplan.check.time_off import Calendar, Stay
from haulplan.check.violations import Kind, Violation, agrees
from haulplan.check.windows import lateness, window_faults
from haulplan.model import Activity, Driver, Load, Location, Route, Stop, WorkRules, by_load
from haulplan.model.plan import OFF_DUTY_TYPES, STOP_TYPES
from haulplan.model.reach import off_limits
from haulplan.wording import duration

ROUNDING = 1  # seconds by which a leg or a stop may differ from its true length


@dataclass(slots=True)
class Verdict:
    """What a replay found. The figures are its own, not the route's."""

    violations: list[Violation] = field(default_factory=list)
    cost: float = 0.0
    loaded_distance: float = 0.0
    empty_distance: float = 0.0
    return_distance: float = 0.0  # from each load's delivery back to its pickup
    late_min: float = 0.0
    hauled: list[str] = field(default_factory=list)
    arrivals: list[str] = field(default_factory=list)
    unpriced: list[str] = field(default_factory=list)  # delivery locations that no fare fits
    overlong: list[str] = field(default_factory=list)  # held loads that pass their max_transit_min
    missed_time_off: list[Stay] = field(default_factory=list)  # by a route of nothing but held loads
    night_work: float = 0.0  # seconds of work in a day with night work, where that passes the limit
    loads: dict[str, Load] = field(default_factory=dict)  # the records that the verdict rests on
    locations: dict[str, Location] = field(default_factory=dict)
    rules: WorkRules | None = None
    complete: bool = False  # false when the route could not be followed to its end


@dataclass(slots=True)
class _Carried:
    load: Load
    origin: str
    since: float | None = None  # the start of its pickup, if the route makes it
    calls_made: int = 0

    @property
    def next_stop(self) -> tuple[str, Stop]:
        via = self.load.via
        return ("via", via[self.calls_made]) if self.calls_made < len(via) else ("delivery", self.load.delivery)


@dataclass(slots=True)
class _Leg:
    origin: str
    destination: str
    first_drive: int
    bans: list[tuple[float, float]]
    time: float = 0.0
    distance: float = 0.0
    end: float = 0.0


class _Lost(Exception):
    """The route names something that does not exist, so nothing after it can be judged."""


def replay(atlas: Atlas, route: Route) -> Verdict:
    """Judge one route on its own."""
    driver = atlas.drivers.get(route.driver)
    if driver is None:
        return Verdict([Violation(Kind.UNKNOWN_ID, "the problem has no such driver", route.driver)])
    if not route.activities:
        return Verdict([Violation(Kind.MALFORMED, "a route needs at least one activity", route.driver)])
    truck = _Truck(atlas, driver, route)
    try:
        truck.run()
    except _Lost:
        return truck.verdict
    if not agrees(route.cost, truck.verdict.cost):
        truck.fault(Kind.ROUTE_COST, f"the route costs {truck.verdict.cost:,.2f}, not {route.cost:,.2f}")
    truck.verdict.complete = True
    return truck.verdict


class _Truck:
    """The state of a replay: where the truck is, what it carries, and what it still owes at the gate."""

    def __init__(self, atlas: Atlas, driver: Driver, route: Route) -> None:
        self.atlas, self.driver, self.verdict = atlas, driver, Verdict()
        self.verdict.rules = atlas.problem.rules_of(driver)
        self.timeline, self.calendar = Timeline.of(route.activities), Calendar(driver)
        self.index: int | None = None
        self.place, self.home = self.location(driver.start), self.location(driver.end or driver.start)
        self.arrived = -math.inf
        self.stays: list[Stay] = []
        self.deadhead = 0.0  # the length of the last leg if it was empty, until a stop is made
        self.leg: _Leg | None = None
        self.entry_owed = self.exit_made = 0.0
        self.may_leave = True  # a leg ends at a stop, so a truck that has arrived leaves only after one
        self.held = set(driver.held)
        self.aboard = [_Carried(load, load.pickup.locations[0]) for load in map(self.load, driver.aboard)]
        self.most_aboard = len(self.aboard)
        self.trips = [Trip(self.timeline.starts[0], self.timeline.starts[0])] if self.aboard else []
        self.distance_rates = by_load(driver.costs.per_distance)
        self.verdict.hauled += driver.aboard

    def fault(self, kind: Kind, message: str, load: str | None = None) -> None:
        self.verdict.violations.append(Violation(kind, message, self.driver.id, load, None, self.index))

    def note(self, breaches: Iterable[Breach]) -> None:
        for kind, message, position in breaches:
            self.verdict.violations.append(Violation(kind, message, self.driver.id, None, None, position))

    def had_time_off(self, until: float) -> bool:
        """Whether the truck has stood here for time off that was due here."""
        return self.calendar.spent_in(Stay(self.place.id, self.arrived, until))

    def location(self, name: str) -> Location:
        if (location := self.atlas.locations.get(name)) is None:
            self.fault(Kind.UNKNOWN_ID, f"the problem has no location {name!r}")
            raise _Lost
        self.verdict.locations[name] = location
        return location

    def load(self, name: str) -> Load:
        if (load := self.atlas.loads.get(name)) is None:
            self.fault(Kind.UNKNOWN_ID, f"the problem has no load {name!r}", name)
            raise _Lost
        self.verdict.loads[name] = load
        return load

    def run(self) -> None:
        timeline = self.timeline
        now = timeline.starts[0]
        for index, activity in enumerate(timeline.activities):
            self.index, start, end, kind = index, timeline.starts[index], timeline.ends[index], activity.type
            if start != now:
                relation = "after" if start > now else "before"
                self.fault(Kind.TIMELINE, f"starts {duration(abs(start - now))} {relation} the last activity ends")
            if end < start:
                self.fault(Kind.TIMELINE, "ends before it starts")
            now = end
            if (activity.crew == 2 or activity.seated) and not (self.driver.hours and self.driver.hours.team):
                self.fault(Kind.MALFORMED, "has a second driver, but hours.team is not set")
            if kind == "drive":
                self.drive(activity, start, end)
            elif kind not in OFF_DUTY_TYPES and kind != "inspection":  # those may fall in the middle of a leg
                self.arrive()
                if kind in STOP_TYPES:
                    self.stop(activity, start, end)
                elif kind == "entry":
                    self.entry_owed -= end - start
                elif kind == "exit":
                    self.exit_made += end - start
        self.arrive()
        self.index = None
        self.judge_ends()
        self.judge_limits()
        self.charge(self.judge_work_rules())

    def drive(self, activity: Activity, start: float, end: float) -> None:
        origin, destination, leg = activity.from_, activity.to, self.leg
        if origin is None or destination is None or activity.distance is None or activity.distance < 0:
            self.fault(Kind.MALFORMED, "a drive needs from, to, and a distance that is not negative")
            raise _Lost
        if leg is None or leg.origin != origin or leg.destination != destination:
            self.arrive()
            leg = self.leg = self.depart(origin, destination, start)
        leg.time, leg.end = leg.time + end - start, end
        leg.distance += activity.distance
        if leg.bans and any(start < closes and end > opens for opens, closes in leg.bans):
            self.fault(Kind.TRUCK_BAN, f"drives from {origin!r} to {destination!r} during a ban")
        if activity.path is not None and self.atlas.problem.travel.arcs:
            stated, quickest = self.atlas.along(activity.path), self.atlas.leg(origin, destination)
            joins = activity.path[:1] == [origin] and activity.path[-1:] == [destination]
            if not (joins and stated and quickest and stated[0] == quickest[0] and agrees(stated[1], quickest[1])):
                self.fault(Kind.LEG, f"its path is not the quickest from {origin!r} to {destination!r}")

    def depart(self, origin: str, destination: str, start: float) -> _Leg:
        here = self.place
        self.stays.append(Stay(here.id, self.arrived, start))
        if origin != here.id:
            self.fault(Kind.LEG, f"drives from {origin!r} while the truck is at {here.id!r}")
        elif origin == destination:
            self.fault(Kind.LEG, f"drives from {origin!r} to itself")
        elif not self.may_leave and not self.had_time_off(start):
            self.fault(Kind.LEG, f"leaves {origin!r} without having made a stop there")
        self.pass_the_gate()
        if here.exit_min and (owed := self.gate(by_load(here.exit_min)) - self.exit_made) > NOISE:
            self.fault(Kind.GATE, f"skips {duration(owed)} of exit time at {here.id!r}")
        bans = [
            (opens.timestamp() if opens else -math.inf, closes.timestamp() if closes else math.inf)
            for opens, closes in self.location(origin).no_driving + self.location(destination).no_driving
        ]
        return _Leg(origin, destination, self.index or 0, bans)

    def arrive(self) -> None:
        """Close the leg under way, if there is one."""
        leg, verdict = self.leg, self.verdict
        if leg is None:
            return
        true = self.atlas.leg(leg.origin, leg.destination)
        time, distance = true or (0, 0.0)
        if true is None or abs(leg.time - time) > ROUNDING or not agrees(leg.distance, distance):
            truth = f"is {distance:,.2f} in {time} s" if true else "has no road"
            message = f"{leg.origin!r} to {leg.destination!r} {truth}, not {leg.distance:,.2f} in {leg.time:.0f} s"
            self.note([(Kind.LEG, message, leg.first_drive)])
        rate = self.distance_rates[min(len(self.aboard), 2)]
        if self.aboard:
            if per_weight := self.driver.costs.per_weight_distance:
                rate += per_weight * sum(each.load.size.get("weight", 0) for each in self.aboard)
            verdict.loaded_distance += distance
            self.trips[-1].distance += distance
        else:
            verdict.empty_distance += distance
        verdict.cost += rate * distance
        verdict.arrivals.append(leg.destination)
        self.arrived, self.deadhead = leg.end, 0.0 if self.aboard else distance
        self.place, self.leg, self.exit_made, self.may_leave = verdict.locations[leg.destination], None, 0.0, False
        self.entry_owed = self.gate(by_load(self.place.entry_min)) if self.place.entry_min else 0.0

    def gate(self, minutes: tuple[float, float, float]) -> float:
        return seconds(minutes[min(len(self.aboard), 2)])

    def pass_the_gate(self) -> None:
        if self.entry_owed > NOISE:
            self.fault(Kind.GATE, f"skips {duration(self.entry_owed)} of entry time at {self.place.id!r}")
            self.entry_owed = 0.0

    def stop(self, activity: Activity, start: float, end: float) -> None:
        if activity.load is None or activity.location is None:
            self.fault(Kind.MALFORMED, f"a {activity.type} needs a load and a location")
            raise _Lost
        load, here = self.load(activity.load), self.place
        stop = self.pick_up(load, start) if activity.type == "pickup" else self.call(activity.type, load, start, end)
        self.pass_the_gate()
        self.exit_made, self.may_leave, self.deadhead = 0.0, True, 0.0
        if stop is None:
            self.fault(Kind.STOP_ORDER, f"the {activity.type} of {load.id!r} is not that load's next stop", load.id)
            return
        if activity.location != here.id or here.id not in stop.locations:
            due = " or ".join(map(repr, stop.locations))
            message = f"the {activity.type} of {load.id!r} is due at {due}, says {activity.location!r}"
            self.fault(Kind.LOCATION, f"{message}, and the truck is at {here.id!r}", load.id)
        handling = sum(here.handling_min.get(key, 0) * load.size[key] for key in load.size) if here.handling_min else 0
        if abs(end - start - (work := seconds(stop.service_min + handling))) > ROUNDING:
            message = f"the {activity.type} of {load.id!r} takes {duration(work)}, not {duration(abs(end - start))}"
            self.fault(Kind.SERVICE_TIME, message, load.id)
        if load.id not in self.held and (why := off_limits(self.driver, self.verdict.rules, here, self.home)):
            self.fault(Kind.ELIGIBILITY, f"stops at {here.id!r}, which {why}", load.id)
        late = lateness(stop, start)
        self.verdict.late_min += late.beyond / 60
        self.verdict.cost += late.price
        for fault in window_faults(activity, stop, start, late, held=load.id in self.held):
            self.fault(Kind.WINDOW, f"the {activity.type} of {load.id!r} {fault}", load.id)

    def pick_up(self, load: Load, start: float) -> Stop:
        driver = self.driver
        if lacking := [need for need in load.requires if need not in driver.capabilities]:
            self.fault(Kind.CAPABILITY, f"{load.id!r} requires {', '.join(lacking)}", load.id)
        if driver.id in load.excluded_drivers:
            self.fault(Kind.ELIGIBILITY, f"is among the excluded_drivers of {load.id!r}", load.id)
        too_far = driver.max_deadhead is not None and self.deadhead > driver.max_deadhead + 0.01
        if too_far and load.id not in self.held and not self.had_time_off(start):
            message = (
                f"runs {self.deadhead:,.2f} empty to {load.id!r}, over the max_deadhead of {driver.max_deadhead:g}"
            )
            self.fault(Kind.DEADHEAD, message, load.id)
        for other in (each.load for each in self.aboard):
            if not (load.shared and other.shared):
                self.fault(Kind.SHARING, f"{load.id!r} rides with {other.id!r}, and one is not shared", load.id)
            if (load.goods, other.goods) in self.atlas.conflicts:
                self.fault(Kind.GOODS, f"{load.goods} ({load.id!r}) rides with {other.goods} ({other.id!r})", load.id)
        if not self.aboard:
            self.trips.append(Trip(start, start))
        elif load.id not in self.held and reloads(driver, self.trips):
            self.fault(Kind.TRIP_LIMIT, f"picks up {load.id!r} after a delivery, before the truck is empty", load.id)
        self.aboard.append(_Carried(load, self.place.id, start))
        for measure, capacity in driver.capacity.items():
            if (total := sum(each.load.size.get(measure, 0) for each in self.aboard)) > capacity + 1e-6:
                self.fault(Kind.CAPACITY, f"{load.id!r} brings {measure} to {total:g}, over {capacity:g}", load.id)
        self.most_aboard = max(self.most_aboard, len(self.aboard))
        self.verdict.hauled.append(load.id)
        return load.pickup

    def call(self, kind: str, load: Load, start: float, end: float) -> Stop | None:
        """Make a via or delivery stop. Of several units of a batch, it serves one whose next stop is here."""
        units = [n for n, each in enumerate(self.aboard) if each.load is load and each.next_stop[0] == kind]
        if not units:
            return None
        position = next((n for n in units if self.aboard[n].next_stop[1].location == self.place.id), units[0])
        carried = self.aboard[position]
        stop = carried.next_stop[1]
        carried.calls_made += 1
        if kind == "via":
            self.verdict.cost += self.driver.costs.per_stop
        else:
            self.judge_transit(carried, start)
            del self.aboard[position]
            trip = self.trips[-1]
            trip.end = end
            trip.calls[len(self.verdict.arrivals)] = self.place.id
            for measure, amount in load.size.items():
                trip.size[measure] += amount
            if not load.shared:
                back = self.atlas.leg(self.place.id, self.location(carried.origin).id)
                self.verdict.return_distance += back[1] if back else 0.0
        return stop

    def judge_transit(self, carried: _Carried, start: float) -> None:
        load = carried.load
        if carried.since is not None and (over := start - carried.since - seconds(load.max_transit_min)) > NOISE:
            if load.id in self.held:
                self.verdict.overlong.append(load.id)
            else:
                self.fault(Kind.TRANSIT, f"{load.id!r} rides {duration(over)} longer than max_transit_min", load.id)

    def judge_ends(self) -> None:
        driver, hauled, end = self.driver, self.verdict.hauled, self.timeline.ends[-1]
        self.pass_the_gate()
        for name in Counter(each.load.id for each in self.aboard):
            self.fault(Kind.STOP_ORDER, f"the route ends with {name!r} still aboard", name)
        for_time_off = self.had_time_off(end) or self.calendar.next_place(end) == self.place.id
        if driver.end is None and not self.may_leave and not for_time_off:
            self.fault(Kind.LEG, f"an open route drives on to {self.place.id!r} after its last stop")
        elif driver.end not in (None, self.place.id):
            self.fault(Kind.HOME, f"the route ends at {self.place.id!r}, not at home in {driver.end!r}")
        if (early := driver.available_from.timestamp() - self.timeline.starts[0]) > 0:
            self.fault(Kind.AVAILABILITY, f"the route starts {duration(early)} before available_from")
        if hauled[: len(driver.bound)] != driver.bound:
            self.fault(Kind.COMMITMENT, f"the first pickups must be {', '.join(map(repr, driver.committed))}")
        for name in driver.reserved:
            if name not in hauled:
                self.fault(Kind.COMMITMENT, f"{name!r} is reserved for this driver, who does not haul it", name)

    def judge_limits(self) -> None:
        """A route of nothing but held loads may pass the driver's limits, and spend time off in the wrong place."""
        verdict, timeline = self.verdict, self.timeline
        self.note(self.calendar.interruptions(timeline))
        missed = self.calendar.missed([*self.stays, Stay(self.place.id, self.arrived, math.inf)], timeline.ends[-1])
        if self.held and self.held.issuperset(verdict.hauled):
            verdict.missed_time_off += missed
            return
        for visit in missed:
            begins = datetime.fromtimestamp(visit.since, UTC)
            self.fault(Kind.TIME_OFF, f"is not at {visit.place!r} for the time off from {begins:%Y-%m-%d %H:%M} UTC")
        distance = verdict.loaded_distance + verdict.empty_distance
        self.note(limit_breaches(self.driver, timeline, distance, len(verdict.hauled), self.trips))

    def judge_work_rules(self) -> float:
        """Returns the seconds that go unpaid."""
        rules, timeline = self.verdict.rules, self.timeline
        if rules is not None:
            self.note([*clock_breaches(rules, self.driver, self.home, timeline), *framing_breaches(rules, timeline)])
            if rules.max_night_work_min:
                self.verdict.night_work = night_work(rules, self.driver, self.home, timeline)
        unpaid = unpaid_seconds(rules, timeline)
        if unpaid is None:
            self.fault(Kind.TIMED_BREAK, "the route follows none of its patterns of timed breaks")
        return (unpaid or 0.0) + (0.0 if self.driver.costs.rests_paid else self.calendar.unpaid_rests(rules, timeline))

    def charge(self, unpaid: float) -> None:
        costs, verdict = self.driver.costs, self.verdict
        verdict.cost += costs.fixed + load_pay(costs, len(verdict.hauled))
        verdict.cost += costs.per_stop * len({visit for trip in self.trips for visit in trip.calls})
        verdict.cost += sum(load_terms(self.driver, verdict.loads[name]) for name in verdict.hauled)
        verdict.cost += wages(costs, self.timeline.length - unpaid, self.most_aboard)
        if costs.tariff is None:
            return
        tariff = self.atlas.tariffs[costs.tariff]
        for trip in self.trips:
            prices = {name: fare_price(tariff, trip, verdict.locations[name].area) for name in trip.calls.values()}
            verdict.unpriced += [name for name, price in prices.items() if price is None]
            verdict.cost += max((price or 0.0 for price in prices.values()), default=0.0)
