"""What is known of a driver's trucks: the work that they hold, and reports from the road."""

from datetime import datetime, timedelta
from typing import Literal

from pydantic import Field

from haulplan.model import Hours
from haulplan.model.fields import Minutes
from haulplan_app.plumbing.schemas import Answer, Body

Duty = Literal["driving", "on_duty", "off_duty"]
Detail = Literal["sleeper", "yard_move", "personal_conveyance", "at_stop"]
DAY_OFF = timedelta(hours=24)  # the shortest weekly rest


class Approach(Answer):
    """The nearest that a truck has been seen to its next stop."""

    stop: int
    miles: float
    earliest: datetime = Field(description="The soonest that it could have got to the stop from there.")


class Passed(Answer):
    """Stops that the truck's positions show it to have left behind, though nobody has reported them."""

    stops: int = Field(description="How many of the load's, from its pickup on.")
    at: datetime


class Job(Answer):
    """A unit that a truck holds."""

    load: str
    unit: str
    aboard: bool = False
    reserved: bool = Field(False, description="Stays with the truck, at any place in its route.")
    accepted_at: datetime | None = None
    approach: Approach | None = None
    passed: Passed | None = None


class DutyChange(Answer):
    at: datetime
    duty: Duty
    detail: Detail | None = None
    implied: bool = Field(False, description="Nobody reported it: it follows from a position or a stop.")
    crew: Literal[1, 2] = Field(1, description="Who of a team drives or works.")


class Position(Answer):
    at: datetime
    since: datetime = Field(description="When it was first reported to be there.")
    location: str | None = None
    lat: float | None = None
    lon: float | None = None
    place: str | None = Field(None, description="The town, if it was reported by name.")


class Clocks(Body):
    """Minutes left, as the ELD showed them."""

    drive_left_min: Minutes | None = Field(None, examples=[420])
    shift_left_min: Minutes | None = Field(None, examples=[540])
    break_left_min: Minutes | None = Field(None, examples=[240])
    cycle_left_min: Minutes | None = Field(None, examples=[2400])


class Balance(Answer):
    """All that the rules need to know of the log before this moment."""

    at: datetime
    hours: Hours


class Hold(Answer):
    """A delay."""

    since: datetime
    until: datetime


class AtStop(Answer):
    """A stop that the truck has reached, and not left."""

    unit: str
    location: str
    opens_at: datetime = Field(description="When the work can begin.")
    alone: bool = Field(True, description="No other load's stop is under way with it.")


class Leg(Answer):
    """The way from the last of the fleet's locations that the truck was at."""

    origin: str
    left_at: datetime


class Trip(Answer):
    """From a pickup onto the empty truck."""

    began_at: datetime
    distance: float = 0
    stops: int = Field(0, description="Visits that delivered.")
    delivered_at: str | None = Field(None, description="The location of the last of them, until the truck leaves it.")


class Doubt(Answer):
    """A report that cannot be true if the one before it was."""

    at: datetime
    message: str


class OutOfService(Answer):
    since: datetime
    reason: str | None = None


class Truck(Answer):
    """One truck that has work or has been heard from: the driver itself, or one of a `count` or a repeated shift."""

    name: str = Field(description="Its id in plans: the driver's, with `#N` for a shift and `~N` for one of a count.")
    shift: str = Field(description="The id in plans of the driver or shift that it is taken from.")
    revision: int = Field(description="The revision that set it apart.")
    work: list[Job] = Field([], description="Loads aboard, and committed loads in the order of their pickups.")
    position: Position | None = None
    clocks: Clocks | None = None
    clocks_at: datetime | None = None
    duties: list[DutyChange] = Field([], description="The last day or more: as reported, or as reports imply.")
    balances: list[Balance] = Field([], description="At the last reading, and at the last before the position.")
    duty_at: datetime | None = Field(None, description="The time of the newest word on its duty.")
    delayed_until: datetime | None = None
    delays: list[Hold] = Field([], description="Those since the position was reported.")
    at_stop: AtStop | None = None
    leg: Leg | None = None
    trip: Trip | None = None
    doubt: Doubt | None = None
    out_of_service: OutOfService | None = Field(None, description="It is not planned, and takes no load.")
    week_began_at: datetime | None = Field(None, description="When it first worked after its last whole day off.")
    began_at: datetime | None = Field(None, description="When it first worked on this tour.")
    delivered: int = Field(0, description="Loads delivered on this tour.")
    trips: int = Field(0, description="Trips finished on this tour.")
    distance: float = Field(0, description="Driven on this tour, estimated from its reports.")

    @property
    def aboard(self) -> list[str]:
        return [job.unit for job in self.work if job.aboard]

    @property
    def committed(self) -> list[str]:
        return [job.unit for job in self.work if not job.aboard and not job.reserved]

    @property
    def reserved(self) -> list[str]:
        return [job.unit for job in self.work if not job.aboard and job.reserved]

    @property
    def duty(self) -> Duty:
        """With no word from it, a loaded truck is driving and an empty one is off duty."""
        return self.duties[-1].duty if self.duties else "driving" if self.aboard else "off_duty"

    @property
    def is_at_the_wheel(self) -> bool:
        """By a report, and not by inference."""
        return bool(self.duties) and self.duties[-1].duty == "driving" and not self.duties[-1].implied

    @property
    def duty_since(self) -> datetime | None:
        since = None
        for change in reversed(self.duties):
            if change.duty != self.duty:
                break
            since = change.at
        return since

    @property
    def heard_at(self) -> datetime | None:
        """The time of its newest report."""
        times = self.clocks_at, self.duty_at, self.position.at if self.position else None
        return max(filter(None, times), default=None)

    @property
    def stop_reached(self) -> AtStop | None:
        """`at_stop`, unless that load has since been taken from the truck."""
        return self.at_stop if self.at_stop and any(job.unit == self.at_stop.unit for job in self.work) else None

    def has_had_a_day_off(self, at: datetime) -> bool:
        since = self.duty_since
        return self.duty == "off_duty" and (since is None or at - since >= DAY_OFF)

    def end_tour(self) -> None:
        self.began_at, self.delivered, self.trips, self.distance = None, 0, 0, 0

    @property
    def is_blank(self) -> bool:
        """Nothing sets it apart from the driver as sent."""
        return not (
            self.work or self.position or self.clocks or self.duties or self.delayed_until or self.out_of_service
        )


class DriverState(Answer):
    trucks: list[Truck] = Field([], description="Commitments and reports, for each truck that has any.")
    hours_sent_at: datetime | None = Field(None, description="When the clocks in `hours` were sent.")
