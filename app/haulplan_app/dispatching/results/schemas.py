"""Past loads and results, as the API shows them."""

from datetime import date, datetime
from typing import Literal

from pydantic import Field

from haulplan_app.plumbing.schemas import Answer

Outcome = Literal["delivered", "brokered", "declined", "cancelled"]


class PastStop(Answer):
    stop: Literal["pickup", "via", "delivery"]
    location: str
    name: str
    timezone: str | None
    opens: datetime | None = Field(description="Of the window that it met, or else of the last.")
    closes: datetime | None
    planned_at: datetime | None = Field(description="When the work was to start, as of the load's commitment.")
    arrived_at: datetime | None
    departed_at: datetime | None
    late_min: float | None = Field(description="Null with no report, no closing time, or at a relay.")
    detention_min: float | None = Field(description="Past `free_dock_min`, from the arrival or the window's opening.")
    behind_plan_min: float | None = Field(description="How long after `planned_at` the work could start.")
    planned_dock_min: float = Field(description="The work that was planned for.")
    actual_dock_min: float | None = Field(description="From when the work could start to the departure.")


class FinishedLoad(Answer):
    """A finished load, one unit of a batch, or one truck's part of a relayed load."""

    load: str
    unit: str = Field(description="Its name in plans.")
    leg_of: str | None = Field(description="The load of which this is the part before a relay.")
    status: Outcome
    quantity: int
    finished_at: datetime
    day: date = Field(description="In the fleet's time zone.")
    customer: str | None
    references: dict[str, str]
    driver: str | None
    driver_name: str | None
    truck: str | None
    origin: str = Field(description="A location's name.")
    destination: str
    revenue: float | None = Field(description="For each load. A relay shares it out by distance.")
    carrier: str | None
    price: float | None
    reason: str | None = Field(description="Why it was brokered, declined or cancelled.")
    on_time: bool | None = Field(description="At every stop that has a `late_min`; null if none has.")
    late_min: float
    detention_min: float
    loaded_distance: float | None = Field(description="By the fleet's travel; with a road engine, its estimate.")
    empty_distance: float | None = Field(description="From the truck's stop before, or else as planned.")
    followed: bool | None = Field(description="It went to the driver whom the plan recommended.")
    stops: list[PastStop]


class Figures(Answer):
    """A share or a mean is null where there is nothing to take it of."""

    key: str = Field(description="The day, the driver's id or the customer. Empty for the total, and for no customer.")
    name: str | None = Field(description="The driver's.")
    delivered: int
    brokered: int
    declined: int
    cancelled: int
    stops: int = Field(description="Those with a closing time and a report.")
    stops_on_time: int
    on_time_share: float | None
    loaded_distance: float
    empty_distance: float = Field(description="Towards pickups. The way home is not counted.")
    empty_share: float | None
    revenue: float = Field(description="Of the loads that the fleet hauled itself.")
    trucks: int = Field(description="That delivered any.")
    revenue_per_truck: float | None
    brokered_revenue: float
    brokered_cost: float
    detention_min: float
    behind_plan_min: float | None = Field(description="The mean over stops. Below zero is ahead of the plan.")
    planned_dock_min: float | None = Field(description="The mean over the stops that have an `actual_dock_min`.")
    actual_dock_min: float | None
    followed_share: float | None = Field(description="Of the delivered loads that had a recommended driver.")


class Results(Answer):
    from_: date = Field(serialization_alias="from")
    to: date
    currency: str
    distance_unit: Literal["mi", "km"]
    total: Figures
    days: list[Figures] = Field(description="Every day of the span, in order. A load counts on the day that it ended.")
    drivers: list[Figures] = Field(description="By revenue, highest first.")
    customers: list[Figures]
