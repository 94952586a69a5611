"""Commits loads to a truck, once the optimizer has found a legal timetable for all that the truck will then hold."""

from collections.abc import Callable
from dataclasses import dataclass

from haulplan.model import Route
from haulplan_app.dispatching.dispatch.recommendations import Tour
from haulplan_app.dispatching.dispatch.schemas import Commitment, Committed
from haulplan_app.dispatching.dispatch.timetables import Laden, Timetable, as_it_stands, timetable
from haulplan_app.fleet.records import holding, lists
from haulplan_app.fleet.records.holding import Occasion
from haulplan_app.fleet.records.ledger import Ledger, LoadEntry
from haulplan_app.fleet.records.state import How, Unit
from haulplan_app.planning.snapshot import building as snapshot
from haulplan_app.planning.snapshot.building import Snapshot
from haulplan_app.plumbing.access.auth import Caller
from haulplan_app.plumbing.errors import ApiError
from haulplan_app.plumbing.events.writing import write
from haulplan_app.plumbing.storage.database import consistent_read

TRIES = 3
# Names the loads and the truck. It may first change the ledger, in memory only, as by taking a load from another truck.
Choice = Callable[[Ledger, Occasion], Tour]


@dataclass(frozen=True)
class Staged:
    """A commitment made in memory."""

    tour: Tour
    laden: Laden
    made: list[tuple[LoadEntry, Unit]]

    def rests_on(self) -> object:
        """What the timetable depends on. A report that came in meanwhile only re-times it, as later ones do."""
        truck, loads = self.laden.truck, self.laden.held.values()
        bodies = [self.laden.driver.body, *((load.body, load.state.relays) for load in loads)]
        work = [(job.load, job.reserved) for job in truck.work]
        return self.tour.driver, work, truck.delayed_until, truck.out_of_service, bodies


def commit(caller: Caller, choose: Choice, how: How, *, override: bool = False) -> Committed:
    """The timetable is sought outside the fleet's lock; under the lock the choice is made again, and must agree."""
    is_recommended = how in ("accepted", "automatic")
    for _ in range(TRIES):
        fleet = snapshot.current(caller.fleet_id)
        with consistent_read() as session:
            ledger, occasion = Ledger(session, caller.fleet_id), Occasion(0, fleet.settings.now(), how)
            trial = stage(ledger, choose(ledger, occasion), occasion, fleet)
        fleet = snapshot.current(caller.fleet_id)  # no older than the trial, so it has all the trial's locations
        timed = timetable(fleet, trial.laden)
        objections = timed.objections(_before(fleet, trial, timed))
        if objections and is_recommended:
            raise ApiError(409, f"The recommendation is stale. {' '.join(objections)}")
        if objections and not override:
            raise ApiError(409, f"{' '.join(objections)} Send `override` to assign it all the same.")

        with write(caller) as change:
            ledger, occasion = Ledger(change.session, caller.fleet_id), Occasion(change.next_revision, change.now, how)
            staged = stage(ledger, choose(ledger, occasion), occasion, fleet)
            if staged.rests_on() != trial.rests_on() or change.terms_revision > fleet.revision:
                change.session.rollback()  # a commit would mark an Idempotency-Key as applied
                continue
            for (_, unit), (_, tried) in zip(staged.made, trial.made, strict=True):
                unit.planned = [(stop.start, stop.end) for stop in timed.stops_of(tried.name)]
                unit.deadhead = None if staged.tour.reserve else timed.deadhead_to(tried.name)
                unit.followed = is_recommended if unit.how == how and how != "moved" else unit.followed
            if how == "assigned":
                lists.note_whether_followed(ledger, [(load, unit) for load, unit in staged.made if unit.how == how])
            if staged.tour.tell:
                staged.tour.tell(change)
            ledger.save(change.next_revision)
            driver, truck, warnings = staged.laden.driver.id, staged.laden.truck.name, objections + timed.notes
            change.record(
                "load.committed",
                loads=dict.fromkeys(load.id for load, _ in staged.made),
                drivers=[driver],
                truck=truck,
                units=[unit.name for _, unit in staged.made],
                how=how,
                reserved=staged.tour.reserve,
                plan_id=staged.tour.plan_id,
                warnings=warnings,
            )
        committed = [Commitment(load=load.id, unit=unit.name) for load, unit in staged.made]
        route = _renamed(timed.route, trial.laden, staged.laden)
        return Committed(
            revision=change.revision, driver=driver, truck=truck, committed=committed, route=route, warnings=warnings
        )
    raise ApiError(409, "The driver or the loads kept changing while this was being checked. Try again.")


def stage(ledger: Ledger, tour: Tour, occasion: Occasion, fleet: Snapshot) -> Staged:
    """A load that the truck has reserved takes its place in the order."""
    driver = holding.find_driver(ledger, tour.driver)
    truck = holding.take_truck(ledger, driver, tour.driver, occasion.revision)
    made = []
    for name in tour.loads:
        load, unit = holding.find_load(ledger, name)
        if unit is None or not unit.reserved or unit.truck != truck.name or tour.reserve:
            unit = holding.commit(ledger, ledger.loads[name], driver, truck, occasion)
        holding.queue(ledger, load, unit, occasion.now, reserve=tour.reserve, first=tour.first)
        made.append((load, unit))
    return Staged(tour, Laden.of(ledger, driver, truck, fleet), made)


def _before(fleet: Snapshot, trial: Staged, timed: Timetable) -> Timetable | None:
    """The truck's timetable without the new loads, if it takes that to tell whether they make another load late."""
    new = {unit.name for _, unit in trial.made}
    is_needed = any(stop.late_min and stop.load not in new for stop in timed.route.activities)
    return as_it_stands(fleet, trial.laden.driver.id, trial.laden.truck) if is_needed else None


def _renamed(route: Route, trial: Laden, staged: Laden) -> Route:
    """Another dispatcher may have taken the numbers that the trial gave its truck and units."""
    names = {old.unit: new.unit for old, new in zip(trial.truck.work, staged.truck.work, strict=True)}
    activities = [
        each.model_copy(update={"load": names[each.load]}) if each.load else each for each in route.activities
    ]
    return route.model_copy(update={"driver": staged.truck.name, "activities": activities})
