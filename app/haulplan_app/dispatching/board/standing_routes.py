"""What the planner takes to be so: where each truck stands, and what it has learned of docks and roads."""

from datetime import datetime, timedelta
from typing import Literal

from fastapi import APIRouter
from pydantic import Field

from haulplan.model import Hours
from haulplan.model.recurrence import time_off_between
from haulplan_app.fleet.records.trucks import Duty, OutOfService
from haulplan_app.planning.snapshot import building as snapshot
from haulplan_app.planning.snapshot.building import Snapshot
from haulplan_app.planning.snapshot.learning import DAY_OF_DRIVING_S
from haulplan_app.planning.snapshot.standing import Standing
from haulplan_app.planning.tracking.logbook import MINUTE
from haulplan_app.plumbing.access.auth import Reader
from haulplan_app.plumbing.errors import ApiError
from haulplan_app.plumbing.schemas import Answer, PathId

router = APIRouter(prefix="/v1", tags=["board"])

TIME_OFF_AHEAD = timedelta(days=21)


class TimeOffSpan(Answer):
    from_: datetime = Field(serialization_alias="from")
    to: datetime
    location: str | None


class AssumedStop(Answer):
    load: str
    unit: str
    stop: str = Field(description="`pickup`, `via` or `delivery`.")
    at: datetime = Field(description="When it is taken to have left.")


class TruckStanding(Answer):
    truck: str = Field(description="Its name in plans. It may stand for several of a `count` that are all alike.")
    driver: str = Field(description="The id of the driver's record.")
    planned: bool = Field(description="False if its time is up, or it is out of service.")
    location: str | None = Field(description="Null if it is at none of the fleet's locations.")
    lat: float | None
    lon: float | None
    estimated: bool = Field(description="Its position and hours come from its timetable, for want of a report.")
    assumed_stops: list[AssumedStop] = Field(description="Taken to be made, though nobody has reported them.")
    heard_at: datetime | None = Field(description="The time of its newest report.")
    ready_at: datetime = Field(description="When its plan may begin.")
    duty: Duty
    hours: Hours | None = Field(description="The clocks that the planner uses, as of `ready_at`.")
    hours_at: datetime | None = Field(description="The time of the clocks that those are aged from.")
    hours_source: Literal["reported", "sent", "assumed"] | None = Field(
        description="Those came in a report; or in the driver's `hours`; or nobody gave any, and they began full."
    )
    delayed_until: datetime | None
    out_of_service: OutOfService | None
    time_off: list[TimeOffSpan] = Field(description="The next three weeks of it.")


class Standings(Answer):
    now: datetime = Field(description="By the fleet's clock.")
    items: list[TruckStanding]


class Site(Answer):
    location: str
    visits: int
    extra_min: float = Field(description="Added to the stated time of each stop here.")


class LearnedTimes(Answer):
    visits: int = Field(description="The stops that dock times are learned from.")
    extra_min: float = Field(description="Added to the stated time of a stop at any site that is not listed.")
    sites: list[Site] = Field(description="The slowest first.")
    legs: int = Field(description="The legs that the pace is learned from.")
    pace: float = Field(description="A leg usually takes this many times its estimate.", examples=[1.05])
    planned_pace: float = Field(description="The same with its buffer: what every leg is planned at.")
    pickup_buffer_min: float = Field(description="How long before it closes a pickup is planned, at the latest.")
    delivery_buffer_min: float = Field(description="The same for a delivery that lies a day's driving on.")
    home_buffer_min: float = Field(description="The same for getting home.")


def _shown(standing: Standing, fleet: Snapshot, now: datetime) -> TruckStanding:
    book, driver, origin = standing.book, standing.driver, standing.origin
    stored, sent, balance = book.truck, book.shift.hours, book.balance(driver.available_from)
    source: Literal["reported", "sent", "assumed"] | None = None
    if sent:
        has_clocks = any(name.endswith("_left_min") for name in sent.model_fields_set)
        source = "reported" if stored.clocks_at else "sent" if has_clocks else "assumed"
    spans = (
        time_off_between(driver, fleet.places.known, fleet.start, fleet.start + TIME_OFF_AHEAD)
        if driver.time_off
        else []
    )
    return TruckStanding(
        truck=driver.id,
        driver=book.owner,
        planned=standing.is_planned,
        location=origin.id if origin.id in fleet.places.known else None,
        lat=origin.lat,
        lon=origin.lon,
        estimated=standing.estimated,
        assumed_stops=[AssumedStop(**each._asdict()) for each in standing.assumed],
        heard_at=stored.heard_at,
        ready_at=driver.available_from,
        duty=standing.duty,
        hours=driver.hours and sent and driver.hours.model_copy(update={"rules": sent.rules}),
        hours_at=stored.clocks_at or (balance and balance.at),
        hours_source=source,
        delayed_until=stored.delayed_until if stored.delayed_until and stored.delayed_until > now else None,
        out_of_service=stored.out_of_service,
        time_off=[
            TimeOffSpan(from_=each.span[0], to=each.span[1], location=each.location)
            for each in spans
            if each.span[0] < fleet.start + TIME_OFF_AHEAD
        ],
    )


@router.get("/standings")
def list_standings(caller: Reader) -> Standings:
    """Where the planner takes each truck to be, with the hours that it uses and their age."""
    fleet = snapshot.current(caller.fleet_id)
    now = fleet.settings.now()
    current = (each for each in fleet.standings.values() if each.is_planned or each.truck.shift == each.book.owner)
    return Standings(now=now, items=[_shown(each, fleet, now) for each in current])


@router.get("/drivers/{id:path}/standing")
def get_standing(caller: Reader, id: PathId) -> Standings:
    """The same for one truck, or for each truck and shift of one driver."""
    fleet = snapshot.current(caller.fleet_id)
    found = [each for name, each in fleet.standings.items() if id in (name, each.truck.shift, each.book.owner)]
    if not found:
        raise ApiError(404, f"There is no driver {id!r}.")
    now = fleet.settings.now()
    return Standings(now=now, items=[_shown(each, fleet, now) for each in found])


@router.get("/learned")
def get_learned(caller: Reader) -> LearnedTimes:
    """The dock times and the pace that plans use, learned from the fleet's reports, and the buffers to match."""
    learned = snapshot.current(caller.fleet_id).learned
    sites = [
        Site(location=name, visits=count, extra_min=learned.sites.get(name, learned.dock_min))
        for name, count in learned.visits.items()
    ]
    return LearnedTimes(
        visits=sum(learned.visits.values()),
        extra_min=learned.dock_min,
        sites=sorted(sites, key=lambda site: (-site.extra_min, site.location)),
        legs=learned.drives,
        pace=learned.pace,
        planned_pace=learned.buffered_pace,
        pickup_buffer_min=learned.buffer(0, is_loaded=False) / MINUTE,
        delivery_buffer_min=learned.buffer(DAY_OF_DRIVING_S, is_loaded=True) / MINUTE,
        home_buffer_min=learned.home_buffer / MINUTE,
    )
