"""How a fleet is run: its clock, its schedule, and the knobs of re-planning."""

from datetime import UTC, datetime, time, timedelta
from functools import cache
from typing import Annotated
from zoneinfo import ZoneInfo, available_timezones

from pydantic import AfterValidator, Field

from haulplan_app.plumbing.schemas import Body, Moment, Name

LONGEST_OPTIMIZATION_S = 3600


@cache
def _zones() -> set[str]:
    return available_timezones()


def _known_zone(name: str) -> str:
    if name not in _zones():
        raise ValueError(f"{name!r} is not a time zone such as 'America/Chicago'")
    return name


class Clock(Body):
    """A clock set by hand, to replay or try out past data."""

    at: Moment = Field(description="What the clock showed when it was set.")
    running: bool = Field(False, description="False: it stands still. True: it runs on from `at`.")
    set_at: Moment | None = Field(None, description="When it was set, by the wall clock. The service fills it in.")


class Schedule(Body):
    """A full optimization every night."""

    at: str = Field("02:00", pattern=r"^([01][0-9]|2[0-3]):[0-5][0-9]$", description="In the fleet's time zone.")
    time_limit_s: float = Field(300, gt=0, le=LONGEST_OPTIMIZATION_S)


class AutoDispatch(Body):
    """Accepts each truck's next load shortly before it must leave. What is outside a limit waits for a dispatcher."""

    lead_min: float = Field(60, ge=0, le=2880, description="How long before the truck must leave its load is accepted.")
    max_deadhead: float | None = Field(None, ge=0, le=1e6, description="The longest empty drive to a pickup.")
    min_revenue_per_distance: float | None = Field(
        None, ge=0, le=1e6, description="The least that a load pays, over its empty and loaded distance."
    )
    min_slack_min: float = Field(0, ge=0, le=10_080, description="The least time to spare at each of the load's stops.")
    drivers: list[Name] | None = Field(None, max_length=10_000, description="Only these drivers. Null: all.")
    excluded_customers: list[Name] = Field(
        [], max_length=10_000, description="Their loads always wait for a dispatcher."
    )


class Operation(Body):
    timezone: Annotated[str, AfterValidator(_known_zone)] = Field(
        "UTC", description="Where the fleet's days begin and end.", examples=["America/Chicago"]
    )
    currency: str = Field("USD", pattern="^[A-Z]{3}$", description="A label for costs; nothing is converted.")
    clock: Clock | None = Field(None, description="Null follows the wall clock.")
    clock_step_min: int = Field(
        5, ge=1, le=60, description="Plans start at the next multiple of this, and are renewed when it passes."
    )
    change_cost: float = Field(
        20, ge=0, le=1e9, description="What changing one driver's recommendation must save, in the fleet's currency."
    )
    replan_limit_s: float | None = Field(
        None, gt=0, le=60, description="A quick job's time limit. Null: 0.3 to 2.5 seconds, by the fleet's size."
    )
    debounce_s: float = Field(0.05, ge=0, le=60, description="Re-planning waits for this long a lull in the writes.")
    longest_delay_s: float = Field(1, ge=0, le=300, description="The longest that re-planning waits for that lull.")
    schedule: Schedule | None = Field(Schedule(), description="Null: no nightly optimization.")
    due_soon_min: float = Field(120, ge=0, le=10_080, description="How long before it closes a pickup is flagged.")
    free_dock_min: float = Field(120, ge=0, le=10_080, description="Time at a stop beyond this is detention.")
    on_time_target: float | None = Field(
        0.98,
        ge=0.5,
        le=0.999,
        description="The share of stops that should be on time. Plans keep a buffer to match the delays that the "
        "fleet has reported; 0.5 keeps none. Null also plans by the stated dock times and speed, not the learned ones.",
    )
    look_ahead: bool = Field(
        True,
        description="Value where and when each truck comes free, from the fleet's history. "
        "Off: plans weigh the known loads alone.",
    )
    auto_dispatch: AutoDispatch | None = Field(None, description="Null: every load waits for a dispatcher.")
    keep_plans_days: float = Field(3, ge=0, le=3650, description="The latest plan is always kept.")
    keep_events_days: float = Field(90, ge=4, le=3650, description="The history.")
    keep_finished_days: float = Field(30, ge=0, le=3650, description="Delivered and cancelled loads.")
    keep_results_days: float = Field(
        1100, ge=0, le=36_500, description="Past loads, for search and results, once they have left the records."
    )

    def now(self, wall: datetime | None = None) -> datetime:
        """The fleet's time."""
        wall = wall or datetime.now(UTC)
        if self.clock is None:
            return wall
        return self.clock.at + (wall - (self.clock.set_at or wall)) * self.clock.running

    @property
    def clock_runs(self) -> bool:
        return self.clock is None or self.clock.running

    def planning_start(self, wall: datetime | None = None) -> datetime:
        """The earliest that new work may start. It moves in steps, so that plans hold still between them."""
        now = self.now(wall)
        if not self.clock_runs:
            return now
        step = 60 * self.clock_step_min
        return datetime.fromtimestamp((now.timestamp() // step + 1) * step, UTC)

    def on_the_wall(self, moment: datetime) -> datetime | None:
        """When the fleet's clock will show this time; None if it stands still."""
        wall = datetime.now(UTC)
        return moment + (wall - self.now(wall)) if self.clock_runs else None

    def last_scheduled(self, wall: datetime) -> datetime | None:
        """When the nightly optimization last fell due. A time that summer time skips or repeats comes once."""
        if self.schedule is None:
            return None
        zone, at = ZoneInfo(self.timezone), time.fromisoformat(self.schedule.at)
        today = wall.astimezone(zone).date()
        nights = (datetime.combine(today - timedelta(days=back), at, zone).astimezone(UTC) for back in range(3))
        return next(night for night in nights if night <= wall)
