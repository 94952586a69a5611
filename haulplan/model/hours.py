"""Where a driver stands under the hours of service when planning begins."""

from typing import Self

from pydantic import Field, model_validator

from haulplan.model.fields import Flag, Id, Minutes, Record, Time, refuse, sparse


class Recap(Record):
    """Time on duty that comes back to the cycle when an old day drops out of it."""

    at: Time = Field(description="When the day turns.", examples=["2030-01-08T00:00:00-06:00"])
    minutes: Minutes = Field(description="The time on duty in the day that drops out.", examples=[525])


class SplitRest(Record):
    """The first period of a split-sleeper pair, already taken. `shift_left_min` leaves it out."""

    minutes: Minutes = Field(description="Its length.", examples=[180])
    berth: Flag = Field(default=False, description="Whether it was spent in the sleeper berth.")
    ended: Time = Field(description="When it ended.", examples=["2030-01-07T04:00:00-06:00"])
    driven_since_min: Minutes = Field(default=0, description="Driving between its end and `available_from`.")
    paired: Flag = Field(default=False, description="It completed an earlier pair, so no second period is owed.")


class Clocks(Record):
    """One person's clocks at `available_from`, as an ELD shows them. A missing clock is full."""

    drive_left_min: Minutes | None = Field(default=None, description="Driving left before a rest.", examples=[420])
    shift_left_min: Minutes | None = Field(
        default=None, description="Time left in the shift. Required once driving time is used.", examples=[540]
    )
    break_left_min: Minutes | None = Field(default=None, description="Driving left before a break.", examples=[240])
    cycle_left_min: Minutes | None = Field(default=None, description="Duty left before a restart.", examples=[2400])
    off_duty_min: Minutes = sparse(0, "How long the driver has been off duty already. That period goes on unbroken.")
    in_berth: Flag = sparse(False, "The period off duty that goes on is spent in the sleeper berth.")
    not_driving_min: Minutes = sparse(0, "How long the pause from driving has lasted, where work counts as a break.")
    break_taken_min: Minutes = sparse(0, "The earlier pieces of a split break.")
    pre_trip_left_min: Minutes | None = sparse(None, "What is left of the inspection. Missing: all of it.")
    shift_over_min: Minutes | None = sparse(
        None, "With a `shift_left_min` of 0: how long ago the shift ran out. Missing: when the time off duty began."
    )
    recap: list[Recap] = sparse(
        [], "Time that comes back to the cycle. With any entry, the route's own work comes back too.", max_length=31
    )
    split_rest: SplitRest | None = sparse(None, "A split-sleeper pair that is half done.")
    work_left_min: Minutes | None = sparse(
        None, "EU: work left before a break. Missing: the limit, less the driving since the last break."
    )
    worked_min: Minutes | None = sparse(None, "EU: the shift's work so far. Missing: the work since the last break.")
    paused_min: Minutes = sparse(0, "EU: the shift's breaks so far, without one that is under way.")
    duty_left_min: Minutes | None = sparse(
        None, "Canada: duty left in the shift. Missing: the limit, less the shift so far."
    )
    day_drive_left_min: Minutes | None = sparse(
        None, "Canada: driving left in the day. Missing: the limit, less what the shift can have used of it."
    )
    day_duty_left_min: Minutes | None = sparse(
        None, "Canada: duty left in the day. Missing: the limit, less what the shift can have used of it."
    )
    long_rest_left_min: Minutes | None = sparse(
        None, "Canada, cycle 2: duty left before 24 hours off. Missing: the limit, less the cycle so far."
    )


class _Ruled(Record):
    rules: Id = Field(
        description="A preset, such as `us_70_8`, `ca_70_7` or `eu_561`, or an id in `work_rules`.",
        examples=["us_70_8"],
    )


class Hours(Clocks, _Ruled):
    """A driver's rule set, and the clocks at `available_from` as an ELD shows them. A missing clock is full."""

    split_sleeper: Flag = sparse(False, "Allows split rests. A route that leans on a pair completes it.")
    team: Flag = sparse(False, "Two drivers take turns, each with their own clocks.")
    co_driver: Clocks | None = sparse(None, "The clocks of a team's second driver. Missing: full.")
    day_starts_at: Time | None = sparse(
        None, "Any moment at which the log's day turns. Missing: the first `recap`, or else midnight at home."
    )
    read_at: Time | None = sparse(
        None, "When the clocks were read. The service ages them from then; `solve` takes them as of `available_from`."
    )

    @property
    def crew(self) -> list[Clocks]:
        """The clocks of each person in the truck."""
        return [self, self.co_driver or Clocks()] if self.team else [self]

    @model_validator(mode="after")
    def _options_are_on(self) -> Self:
        if self.co_driver is not None and not self.team:
            refuse((("co_driver",), "needs team: true"))
        for path, clocks in zip(((), ("co_driver",)), self.crew, strict=False):
            if clocks.split_rest and not self.split_sleeper:
                refuse(((*path, "split_rest"), "needs split_sleeper: true"))
        return self
