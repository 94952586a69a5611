"""Adds past loads up by day, driver and customer."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from datetime import date, datetime, timedelta
from statistics import fmean
from zoneinfo import ZoneInfo

from haulplan_app.dispatching.results import past_loads
from haulplan_app.dispatching.results.schemas import Figures, FinishedLoad, Results
from haulplan_app.planning.snapshot import building as snapshot
from haulplan_app.plumbing.errors import invalid_field
from haulplan_app.plumbing.storage.database import consistent_read

MOST_DAYS, MOST_LOADS = 366, 50_000


def results(fleet_id: int, first: date | None, last: date | None) -> tuple[Results, list[FinishedLoad]]:
    """By default, of the seven days up to today by the fleet's clock."""
    fleet = snapshot.current(fleet_id)
    today = datetime.astimezone(fleet.settings.now(), ZoneInfo(fleet.settings.timezone)).date()
    last = last or max(today, first or today)
    first = first or last - timedelta(days=6)
    if not 0 <= (length := (last - first).days) < MOST_DAYS:
        raise invalid_field(f"must be on or before `to` ({last}), by less than {MOST_DAYS} days", "from")
    with consistent_read() as session:
        rows = past_loads.find(session, fleet_id, MOST_LOADS + 1, **past_loads.span(fleet, first, last))
        if len(rows) > MOST_LOADS:
            raise invalid_field(f"these days hold more than {MOST_LOADS:,} loads; ask for fewer", "from")
        loads = list(map(past_loads.Reading(fleet, session), rows))
    by_day = _grouped(loads, lambda load: load.day.isoformat())
    days = ((first + timedelta(days=number)).isoformat() for number in range(length + 1))
    by_driver = _grouped((load for load in loads if load.driver), lambda load: load.driver or "")
    by_customer = _grouped(loads, lambda load: load.customer or "")
    answer = Results(
        from_=first,
        to=last,
        currency=fleet.settings.currency,
        distance_unit=fleet.places.terms.model.distance_unit,
        total=_figures("", loads),
        days=[_figures(day, by_day[day]) for day in days],
        drivers=_ranked(_figures(driver, theirs, theirs[0].driver_name) for driver, theirs in by_driver.items()),
        customers=_ranked(_figures(customer, theirs) for customer, theirs in by_customer.items()),
    )
    return answer, loads


def _grouped(loads: Iterable[FinishedLoad], key: Callable[[FinishedLoad], str]) -> dict[str, list[FinishedLoad]]:
    groups = defaultdict(list)
    for load in loads:
        groups[key(load)].append(load)
    return groups


def _ranked(figures: Iterable[Figures]) -> list[Figures]:
    return sorted(figures, key=lambda each: (-each.revenue, each.key))


def _mean(values: Iterable[float | None], digits: int = 1) -> float | None:
    known = [value for value in values if value is not None]
    return round(fmean(known), digits) if known else None


def _figures(key: str, loads: Sequence[FinishedLoad], name: str | None = None) -> Figures:
    counts = Counter[str]()
    for load in loads:
        counts[load.status] += 0 if load.leg_of else load.quantity
    hauled, brokered = ([load for load in loads if load.status == status] for status in ("delivered", "brokered"))
    stops = [stop for load in hauled for stop in load.stops]
    judged = [stop.late_min == 0 for stop in stops if stop.late_min is not None]
    timed = [stop for stop in stops if stop.actual_dock_min is not None]
    # A load with no word of its way there would pass for one that needed no empty driving.
    traced = [load for load in hauled if load.empty_distance is not None]
    empty = sum(load.empty_distance or 0 for load in traced)
    driven = empty + sum(load.loaded_distance or 0 for load in traced)
    # The shifts of one driver are one truck.
    trucks = {
        (load.driver, load.truck.removeprefix(load.driver).partition("~")[2])
        for load in hauled
        if load.truck and load.driver
    }
    by_trucks = sum(load.revenue or 0 for load in hauled if load.truck)
    return Figures(
        key=key,
        name=name,
        **{status: counts[status] for status in ("delivered", "brokered", "declined", "cancelled")},
        stops=len(judged),
        stops_on_time=sum(judged),
        on_time_share=_mean(judged, 4),
        loaded_distance=round(sum((load.loaded_distance or 0) * load.quantity for load in hauled), 1),
        empty_distance=round(empty, 1),
        empty_share=round(empty / driven, 4) if driven else None,
        revenue=round(sum((load.revenue or 0) * load.quantity for load in hauled), 2),
        trucks=len(trucks),
        revenue_per_truck=round(by_trucks / len(trucks), 2) if trucks else None,
        brokered_revenue=round(sum((load.revenue or 0) * load.quantity for load in brokered), 2),
        brokered_cost=round(sum((load.price or 0) * load.quantity for load in brokered), 2),
        detention_min=sum(load.detention_min for load in hauled),
        behind_plan_min=_mean(stop.behind_plan_min for stop in stops),
        planned_dock_min=_mean(stop.planned_dock_min for stop in timed),
        actual_dock_min=_mean(stop.actual_dock_min for stop in timed),
        followed_share=_mean((load.followed for load in hauled), 4),
    )
