"""A truck that cannot go on: for a while, or until further notice."""

from datetime import datetime, timedelta

from haulplan.model.fields import LATEST
from haulplan_app.dispatching.reports.schemas import Delay
from haulplan_app.dispatching.reports.subject import Subject
from haulplan_app.fleet.records.ledger import Ledger
from haulplan_app.fleet.records.trucks import Hold, OutOfService, Truck
from haulplan_app.plumbing.errors import invalid_field
from haulplan_app.plumbing.events.writing import Write

MOST_DELAYS = 20


def _hold(truck: Truck, since: datetime, until: datetime) -> None:
    """A delay that is under way is made longer or shorter, and otherwise a new one begins."""
    if truck.delays and truck.delays[-1].until >= since:
        since = min(since, truck.delays.pop().since)
    if since < until:
        truck.delays = [*truck.delays[1 - MOST_DELAYS :], Hold(since=since, until=until)]


def delay(change: Write, ledger: Ledger, name: str, request: Delay) -> Truck:
    subject = Subject.named(change, ledger, name)
    truck, available = subject.truck, subject.book.shift.available_from
    free_at = max(change.now, available, truck.delayed_until or available)
    until = request.until or free_at + timedelta(minutes=request.minutes or 0)
    if until >= LATEST:
        raise invalid_field(f"would delay the truck past the year {LATEST.year - 1}", "minutes")
    truck.delayed_until = until.replace(microsecond=0)
    _hold(truck, change.now.replace(microsecond=0), truck.delayed_until)
    change.record("driver.delayed", drivers=[subject.driver.id], truck=truck.name, until=until, reason=request.reason)
    return truck


def end_delay(change: Write, ledger: Ledger, name: str) -> Truck:
    subject = Subject.named(change, ledger, name)
    truck, now = subject.truck, change.now.replace(microsecond=0)
    if truck.delayed_until and truck.delayed_until > now:
        truck.delayed_until = None
        _hold(truck, now, now)
        change.record("driver.delay_ended", drivers=[subject.driver.id], truck=truck.name)
    return truck


def take_out_of_service(change: Write, ledger: Ledger, name: str, reason: str | None) -> Truck:
    subject = Subject.named(change, ledger, name)
    truck = subject.truck
    if truck.out_of_service is None:
        truck.out_of_service = OutOfService(since=change.now.replace(microsecond=0), reason=reason)
        loads = dict.fromkeys(job.load for job in truck.work)
        change.record(
            "driver.out_of_service", drivers=[subject.driver.id], loads=loads, truck=truck.name, reason=reason
        )
    return truck


def put_back_in_service(change: Write, ledger: Ledger, name: str) -> Truck:
    subject = Subject.named(change, ledger, name)
    truck, now = subject.truck, change.now.replace(microsecond=0)
    if outage := truck.out_of_service:
        truck.out_of_service = truck.delayed_until = None
        _hold(truck, outage.since, now)
        change.record("driver.back_in_service", drivers=[subject.driver.id], truck=truck.name)
    return truck
