"""Projections, as the API shows them."""

import datetime as dt

from pydantic import Field

from haulplan.model.fields import MAX_LOADS, PositiveCount
from haulplan_app.planning.outlook.model import Misses
from haulplan_app.plumbing.schemas import Answer, Body, Moment, Name, Written


class Whereabouts(Answer):
    at: dt.datetime
    location: str
    market: str


class FreeTruck(Answer):
    driver: str = Field(description="The driver's id.")
    truck: str = Field(description="Its name in plans.")
    count: int = Field(description="How many trucks this is true of.")
    free: Whereabouts = Field(description="After its committed work.")
    free_if_accepted: Whereabouts = Field(description="After the loads that the plan recommends, too.")
    available_until: dt.datetime | None


class FreeTrucks(Answer):
    items: list[FreeTruck] = Field(description="Soonest first.")


class MarketDay(Answer):
    date: dt.date = Field(description="In the fleet's time zone.")
    loads_known: float = Field(description="Uncommitted loads that leave here; a forecast counts as its probability.")
    loads_projected: float = Field(description="Further loads that history leads us to expect.")
    trucks_free: float = Field(description="Trucks that come free here after their committed work.")
    trucks_inbound: float = Field(description="Trucks that uncommitted and projected loads will bring here.")
    balance: float = Field(description="Trucks less loads, on this day. Below zero, the market is short of trucks.")


class Market(Answer):
    id: str = Field(description="The first three levels of an `area`, or a square of one degree.", examples=["41N88W"])
    name: str = Field(description="Of its busiest location.")
    lat: float | None = None
    lon: float | None = None
    days: list[MarketDay]


class Markets(Answer):
    weeks_of_history: int
    items: list[Market] = Field(description="Busiest first.")


class LaneOutlook(Answer):
    origin: str
    destination: str
    transit_days: int
    loads: list[float] = Field(description="Expected on each day, from today.")


class Lanes(Answer):
    weeks_of_history: int
    today: dt.date
    items: list[LaneOutlook] = Field(description="Busiest first.")


class Backtest(Answer):
    weeks_tested: int
    lanes: int
    projection: Misses
    same_as_last_week: Misses


class PastLoad(Body):
    id: Name
    pickup: Name = Field(description="A location's id.")
    delivery: Name = Field(description="A location's id.")
    ready_at: Moment
    due_at: Moment | None = Field(None, description="When it was delivered. Default: the same day.")
    quantity: PositiveCount = 1


class PastLoads(Body):
    loads: list[PastLoad] = Field(max_length=MAX_LOADS)


class HistoryStored(Written):
    stored: int
