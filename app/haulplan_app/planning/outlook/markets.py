"""Where trucks come free, and the balance of trucks and loads in each market."""

import statistics
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from haulplan.model import Location, Plan, Route
from haulplan_app.fleet import history
from haulplan_app.fleet.history import market_of
from haulplan_app.fleet.records.ledger import Ledger
from haulplan_app.planning.outlook import model
from haulplan_app.planning.outlook.schemas import FreeTruck, LaneOutlook, Market, MarketDay, Whereabouts
from haulplan_app.planning.snapshot.building import Snapshot
from haulplan_app.plumbing.storage.database import consistent_read

Lane = tuple[str, str]
DAY = timedelta(days=1)


def free_trucks(fleet: Snapshot, plan: Plan | None) -> Iterator[FreeTruck]:
    locations = {location.id: location for location in fleet.problem.locations}
    routes: dict[str, list[Route]] = defaultdict(list)
    for route in plan.routes if plan else ():
        routes[route.driver].append(route)

    def after(route: Route, loads: list[str]) -> Whereabouts | None:
        for stop in reversed(route.activities):
            if stop.type == "delivery" and stop.load in loads and stop.location in locations:
                return Whereabouts(at=stop.end, location=stop.location, market=market_of(locations[stop.location]))
        return None

    for driver in fleet.problem.drivers:
        start = Whereabouts(at=driver.available_from, location=driver.start, market=market_of(locations[driver.start]))
        about = {"driver": fleet.owners[driver.id], "truck": driver.id, "available_until": driver.available_until}
        for route in routes[driver.id]:
            free = after(route, driver.bound) or start
            yield FreeTruck(**about, count=1, free=free, free_if_accepted=after(route, route.load_ids) or free)
        if (idle := driver.count - len(routes[driver.id])) > 0:
            yield FreeTruck(**about, count=idle, free=start, free_if_accepted=start)


@dataclass(frozen=True)
class Past:
    """The fleet's history in whole weeks that end last midnight, so that day 0 of each is today's weekday."""

    zone: ZoneInfo
    today: date
    lanes: list[Lane]
    counts: model.Counts
    transit_days: list[int]  # by lane, the median
    transit_seconds: list[float]
    ready_times: list[int]  # of each load, in seconds past local midnight, in order

    @property
    def weeks(self) -> int:
        return int(self.counts.shape[1])

    def day_of(self, moment: datetime) -> int:
        return (moment.astimezone(self.zone).date() - self.today).days


def past_of(fleet: Snapshot) -> Past:
    zone = ZoneInfo(fleet.settings.timezone)
    today = fleet.settings.now().astimezone(zone).date()
    since, until = (datetime.combine(today - weeks * 7 * DAY, time(), zone) for weeks in (model.WEEKS_REMEMBERED, 0))
    with consistent_read() as session:
        movements = history.past(Ledger(session, fleet.fleet_id), since, until)
    days = [(each.ready_at.astimezone(zone).date() - today).days for each in movements]
    # A week that the history only partly covers would pass for a slow one. Up to two days may be a weekend.
    weeks = (2 - min(days, default=0)) // 7
    lanes = sorted({(each.origin, each.destination) for each in movements})
    rows = {lane: row for row, lane in enumerate(lanes)}
    counts, transits = np.zeros((len(lanes), 7 * weeks)), defaultdict(list)
    for each, day in zip(movements, days, strict=True):
        row = rows[each.origin, each.destination]
        due_day = (each.due_at.astimezone(zone).date() - today).days
        transits[row].append((due_day - day, (each.due_at - each.ready_at).total_seconds()))
        if day >= -7 * weeks:
            counts[row, day] += each.quantity
    medians = [statistics.median_low(transits[row]) for row in range(len(lanes))]
    return Past(
        zone=zone,
        today=today,
        lanes=lanes,
        counts=counts.reshape(len(lanes), weeks, 7),
        transit_days=[days for days, _ in medians],
        transit_seconds=[seconds for _, seconds in medians],
        ready_times=sorted(3600 * (at := each.ready_at.astimezone(zone)).hour + 60 * at.minute for each in movements),
    )


def lane_outlooks(past: Past, days: int) -> list[LaneOutlook]:
    """Busiest first."""
    projected = model.project(past.counts)
    return [
        LaneOutlook(
            origin=past.lanes[row][0],
            destination=past.lanes[row][1],
            transit_days=past.transit_days[row],
            loads=[round(float(projected[row, day % 7]), 2) for day in range(days)],
        )
        for row in np.argsort(-projected.sum(axis=1), kind="stable")
    ]


def market_outlooks(fleet: Snapshot, plan: Plan | None, past: Past, days: int) -> list[Market]:
    """Busiest first. On each lane and day, the loads already known count towards the projection, not on top of it."""
    flows: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(lambda: [0.0] * days))

    def add(market: str, flow: str, day: int, amount: float) -> None:
        if day < days:
            flows[market][flow][max(0, day)] += amount

    now = fleet.settings.now()
    known: dict[tuple[Lane, int], float] = defaultdict(float)
    for load in fleet.loads.values():
        move = history.movement(load, fleet.places.known, now)
        day, chance = past.day_of(move.ready_at), load.forecast.probability if load.forecast else 1
        known[(move.origin, move.destination), day] += chance * move.quantity
        if load.uncommitted and load.closes >= now.timestamp():
            add(move.origin, "loads_known", day, chance * load.uncommitted)
            add(move.destination, "trucks_inbound", past.day_of(move.due_at), chance * load.uncommitted)
    for lane, transit, week in zip(past.lanes, past.transit_days, model.project(past.counts).tolist(), strict=True):
        for day in range(days):
            if (more := week[day % 7] - known.get((lane, day), 0)) > 0:
                add(lane[0], "loads_projected", day, more)
                add(lane[1], "trucks_inbound", day + transit, more)
    for truck in free_trucks(fleet, plan):
        add(truck.free.market, "trucks_free", past.day_of(truck.free.at), truck.count)

    labels = best_known_places(fleet)
    markets = []
    for name, flow in flows.items():
        rows = []
        for day in range(days):
            figures = {
                each: flow[each][day] for each in ("loads_known", "loads_projected", "trucks_free", "trucks_inbound")
            }
            trucks = figures["trucks_free"] + figures["trucks_inbound"]
            figures["balance"] = trucks - figures["loads_known"] - figures["loads_projected"]
            rows.append(MarketDay(date=past.today + day * DAY, **{key: round(x, 2) for key, x in figures.items()}))
        place = labels.get(name)
        where = {"name": place.name or place.id, "lat": place.lat, "lon": place.lon} if place else {"name": name}
        markets.append(Market(id=name, days=rows, **where))
    return sorted(markets, key=lambda market: -sum(day.loads_known + day.loads_projected for day in market.days))


def best_known_places(fleet: Snapshot) -> dict[str, Location]:
    """Each market's busiest location."""
    uses = Counter(stop.locations[0] for load in fleet.problem.loads for stop in (load.pickup, load.delivery))
    quiet_first = sorted(reversed(fleet.places.known.values()), key=lambda location: uses[location.id])
    return {market_of(location): location for location in quiet_first}
