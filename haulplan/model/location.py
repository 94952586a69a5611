"""Places, and the ways to travel between them."""

from typing import Annotated, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, Field, model_validator

from haulplan.model.fields import (
    MAX_ARCS,
    MAX_MATRIX_LOCATIONS,
    MAX_MINUTES,
    Count,
    Distance,
    Flag,
    Id,
    Minutes,
    Rate,
    Record,
    Text,
    Windows,
    by_load,
    refuse,
    sparse,
)

Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
TimeOfDay = Annotated[str, Field(pattern=r"^(([01][0-9]|2[0-3]):[0-5][0-9]|24:00)$")]

# No public road lies outside these latitudes, so a point there most likely has its coordinates swapped.
SOUTHMOST_ROAD, NORTHMOST_ROAD = -60, 80

# A matrix or a road network that is wrong throughout would otherwise yield millions of faults.
_ROWS = Field(max_length=MAX_MATRIX_LOCATIONS, fail_fast=True)


def _known_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError(f"{name!r} is not an IANA time zone such as 'America/Chicago'") from None
    return name


Zone = Annotated[Id, AfterValidator(_known_zone)]


class Recurring(Record):
    """A span of local time that comes back every day, or on some days of every week."""

    from_: TimeOfDay = Field(
        validation_alias="from", serialization_alias="from", description="Local time of its start.", examples=["06:00"]
    )
    to: TimeOfDay = Field(description="Local time of its end; on the next day unless after `from`.", examples=["09:00"])
    days: Annotated[list[Weekday], Field(min_length=1, max_length=7)] | None = Field(
        default=None, description="The days on which it starts. Default: every day.", examples=[["mon", "tue"]]
    )


class Location(Record):
    """A place where a truck starts, ends or stops."""

    id: Id = Field(description="Unique among locations.", examples=["chicago"])
    name: Text | None = Field(default=None, description="A name for people.", examples=["Chicago, IL"])
    lat: float | None = Field(
        default=None, strict=True, description="Degrees north. Needed for great-circle travel.", examples=[41.88]
    )
    lon: float | None = Field(
        default=None, strict=True, ge=-180, le=180, description="Degrees east.", examples=[-87.63]
    )
    timezone: Zone | None = Field(default=None, description="IANA time zone.", examples=["America/Chicago"])
    entry_min: Rate = Field(default=0, description="Minutes at the gate after every leg, before any stop here.")
    exit_min: Rate = Field(default=0, description="Minutes at the gate before every leg, after the last stop here.")
    handling_min: dict[Id, Minutes] = Field(
        default_factory=dict,
        max_length=32,
        description="Minutes per unit of a load's `size`, added to each of its stops here.",
        examples=[{"pallets": 2}],
    )
    max_visits: Count | None = Field(default=None, description="The most legs that may end here, over the whole plan.")
    no_driving: Windows = Field(
        default_factory=list, description="Truck bans: windows in which nobody drives on a leg from or to here."
    )
    recurring_no_driving: list[Recurring] = Field(
        default_factory=list, max_length=50, description="Truck bans in local time. Needs `timezone`."
    )
    opening_hours: list[Recurring] = Field(
        default_factory=list, max_length=50, description="Local times at which a stop here may start. Needs `timezone`."
    )
    area: Id | None = Field(default=None, description="A path, for fares and `avoids`.", examples=["US/IL/Cook"])
    notes: Text | None = Field(default=None, description="Free text. Planning does not read it.")
    finish_by_closing: Flag = sparse(False, "Work must end, and not only start, within `opening_hours`.")
    applied_hours: list[Recurring] = sparse(
        [], "In an expanded problem: the `opening_hours` that the stops' windows have been cut to.", max_length=50
    )
    address: Text | None = sparse(None, "Shown to dispatchers and drivers.", examples=["1400 S Canal St, Chicago, IL"])
    phone: Id | None = sparse(None, "Shown to dispatchers and drivers.")

    def lies_in(self, area: str) -> bool:
        """Whether its `area` is this path, or a part of it."""
        return self.area is not None and (self.area == area or self.area.startswith(f"{area}/"))

    @model_validator(mode="after")
    def _plausible(self) -> Self:
        lat, lon = self.lat, self.lon
        if lat is None or lon is None:
            if lat is not None or lon is not None:
                refuse((("lat" if lat is None else "lon",), "give both lat and lon, or neither"))
        elif not SOUTHMOST_ROAD <= lat <= NORTHMOST_ROAD:
            swapped = SOUTHMOST_ROAD <= lon <= NORTHMOST_ROAD and abs(lat) <= 180
            refuse((("lat",), f"no road lies at latitude {lat:g}" + "; lat and lon look swapped" * swapped))
        elif lat == 0 and lon == 0:
            refuse((("lat",), "0, 0 is in the Atlantic; it usually stands for an address that was not found"))
        for field in ("entry_min", "exit_min"):
            if (minutes := getattr(self, field)) and max(by_load(minutes)) > MAX_MINUTES:
                refuse(((field,), f"must be at most {MAX_MINUTES:,}"))
        if self.timezone is None and (self.recurring_no_driving or self.opening_hours):
            refuse((("timezone",), "is required with opening_hours or recurring_no_driving, which are local times"))
        return self


class Arc(Record):
    """A one-way road."""

    from_: Id = Field(validation_alias="from", serialization_alias="from", description="A location's id.")
    to: Id = Field(description="A location's id.")
    distance: Distance = Field(description="Its length, in `distance_unit`.", examples=[92])
    minutes: Minutes = Field(description="Driving time.", examples=[105])


class Travel(Record):
    """How far and how long a leg is: by great circle (the default), by matrices, or along arcs."""

    speed: float = Field(default=50, strict=True, ge=0.1, le=1_000, description="In `distance_unit` an hour.")
    circuity: float = Field(default=1.2, strict=True, ge=0.1, le=10, description="Road over great-circle distance.")
    distances: Annotated[list[Annotated[list[Distance | None], _ROWS]], _ROWS] | None = Field(
        default=None,
        description="From row to column, in the order of `locations`, in `distance_unit`. Null in both: no road.",
    )
    minutes: Annotated[list[Annotated[list[Minutes | None], _ROWS]], _ROWS] | None = Field(
        default=None, description="Driving times, laid out as `distances`."
    )
    arcs: Annotated[list[Arc], Field(min_length=1, max_length=MAX_ARCS, fail_fast=True)] | None = Field(
        default=None, description="A road network. A leg follows the quickest path, the shorter one on a tie."
    )

    @property
    def by_great_circle(self) -> bool:
        return self.distances is None and self.arcs is None

    @model_validator(mode="after")
    def _one_way_to_travel(self) -> Self:
        if (self.distances is None) != (self.minutes is None):
            refuse((("minutes" if self.minutes is None else "distances",), "give both distances and minutes"))
        if self.distances is not None and self.arcs is not None:
            refuse((("arcs",), "give either matrices or arcs, not both"))
        for row, (distances, minutes) in enumerate(zip(self.distances or (), self.minutes or (), strict=False)):
            if None in distances or None in minutes:
                for column, (distance, time) in enumerate(zip(distances, minutes, strict=False)):
                    if (distance is None) != (time is None):
                        field, other = ("distances", "minutes") if distance is None else ("minutes", "distances")
                        refuse(((field, row, column), f"is null, which means no road, but {other} has a figure there"))
        return self
