"""What is known of a driver's trucks: the work that they hold, and reports from the road."""

from datetime import datetime, timedelta
from typing import Literal

from pydantic import Field

from haulplan.model.fields import Minutes
from haulplan_app.plumbing.schemas import Answer, Body

Duty = Literal["driving", "on_duty", "off_duty"]
DAY_OFF = timedelta(hours=24)  # the shortest weekly rest


class Job(Answer):
    """A unit that a truck holds."""

    load: str
    unit: str
    aboard: bool = False
    reserved: bool = Field(False, description="Stays with the truck, at any place in its route.")
    accepted_at: datetime | None = None


class DutyChange(Answer):
    at: datetime
    duty: Duty


class Position(Answer):
    at: datetime
    since: datetime = Field(description="When it was first reported to be there.")
    location: str | None = None
    lat: float | None = None
    lon: float | None = None


class Clocks(Body):
    """Minutes left, as the ELD shows them. Each one that the driver's rule set limits is required."""

    drive_left_min: Minutes | None = Field(None, examples=[420])
    shift_left_min: Minutes | None = Field(None, examples=[540])
    break_left_min: Minutes | None = Field(None, examples=[240])
    cycle_left_min: Minutes | None = Field(None, examples=[2400])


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
    duties: list[DutyChange] = Field([], description="Since the clocks were read: as reported, or as reports imply.")
    duty_at: datetime | None = Field(None, description="The time of the newest word on its duty.")
    delayed_until: datetime | None = None
    out_of_service: OutOfService | None = Field(None, description="It is not planned, and takes no load.")
    week_began_at: datetime | None = Field(None, description="When it first worked after its last whole day off.")
    began_at: datetime | None = Field(None, description="The first reported stop of this tour.")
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

    def has_had_a_day_off(self, at: datetime) -> bool:
        return self.duty == "off_duty" and (not self.duties or at - self.duties[-1].at >= DAY_OFF)

    @property
    def is_blank(self) -> bool:
        """Nothing sets it apart from the driver as sent."""
        return not (
            self.work or self.position or self.clocks or self.duties or self.delayed_until or self.out_of_service
        )


class DriverState(Answer):
    trucks: list[Truck] = Field([], description="Commitments and reports, for each truck that has any.")
    hours_sent_at: datetime | None = Field(None, description="When the clocks in `hours` were sent.")
