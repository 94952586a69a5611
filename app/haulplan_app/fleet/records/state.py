"""What has happened to a load since it was sent: commitments, reports of its stops, relays, and how it ended."""

from datetime import datetime
from typing import Literal, get_args

from pydantic import Field

from haulplan_app.plumbing.schemas import Answer

LoadStatus = Literal[
    "forecast", "available", "committed", "picked_up", "delivered", "cancelled", "brokered", "declined"
]
NotHauled = Literal["cancelled", "brokered", "declined"]
NOT_HAULED: tuple[NotHauled, ...] = get_args(NotHauled)
FINISHED: tuple[LoadStatus, ...] = ("delivered", *NOT_HAULED)
How = Literal["accepted", "automatic", "assigned", "moved", "listed"]
# Joins a batch's id to the number of one of its units, and a driver's id to the number of one of its trucks.
NUMBERED = "~"


class Call(Answer):
    """A truck's visit to one of a load's stops."""

    stop: int = Field(description="0 is the pickup; then come the `via` stops and the delivery.")
    location: str
    arrived_at: datetime | None = None
    departed_at: datetime | None = None
    began_at: datetime | None = Field(
        None, description="When the work began: not before the window opened, nor while the driver was off duty."
    )
    came_from: str | None = Field(None, description="The location that the truck drove from.")
    driven_min: float | None = Field(None, description="Driving time from there, by the reported duties.")


class Unit(Answer):
    """One committed load: the load itself, or one of a batch."""

    name: str = Field(description="Its id in plans: the load's own, or `ID~N` in a batch.", examples=["L1"])
    status: Literal["committed", "picked_up", "delivered"] = "committed"
    driver: str = Field(description="The driver's id.")
    truck: str = Field(description="The truck's id in plans.")
    revision: int = Field(description="The revision that committed it.")
    stops_done: int = 0
    calls: list[Call] = Field([])
    reserved: bool = Field(False, description="It stays with this truck, but other loads may come before it.")
    how: How | None = Field(None, description="How it came to this truck.")
    followed: bool | None = Field(None, description="The plan recommended this driver. Null: it recommended none.")
    deadhead: float | None = Field(
        None, description="The way from the stop before to its pickup, as of its commitment."
    )
    planned: list[tuple[datetime, datetime]] = Field(
        [], description="When the work at each stop was to start and end, as of its commitment."
    )

    def call_at(self, stop: int, location: str) -> Call:
        """Its call at this stop, which is begun at `location` if there is none."""
        if (call := next((call for call in self.calls if call.stop == stop), None)) is None:
            self.calls = sorted([*self.calls, call := Call(stop=stop, location=location)], key=lambda each: each.stop)
        return call


class Closing(Answer):
    """How a load ended, other than by a truck's report of its delivery."""

    at: datetime = Field(description="By the fleet's clock.")
    reason: str | None = None
    carrier: str | None = Field(None, description="Whom it was brokered to.")
    price: float | None = Field(None, description="What that carrier is paid for each load.")


class Relay(Answer):
    """A place at which the freight changes trucks. The last one stands in for the load's pickup."""

    location: str
    ready_at: datetime
    service_min: float = Field(description="To take the freight over.")
    stops_done: int = Field(description="Of the load's stops as sent, those that lie before it.")
    leg: str = Field(description="The id of the load that stands for the way there.")
    truck: str = Field(description="The truck that hands it over.")
    revenue: float | None = Field(None, description="That leg's share of the load's revenue, by distance.")
    picked_up_at: datetime | None = Field(None, description="When that leg's loading began, or was to.")


class LoadState(Answer):
    status: LoadStatus = Field("available", description="A batch has the status of its least advanced unit.")
    units: list[Unit] = Field([], description="What has been committed, and to whom.")
    closing: Closing | None = None
    relays: list[Relay] = Field([])
    leg_of: str | None = Field(None, description="The load of which this is the part before a relay.")
    split_off: dict[str, int] = Field({}, description="Units of a batch that became loads of their own, by their ids.")

    @property
    def open_units(self) -> list[Unit]:
        return [unit for unit in self.units if unit.status != "delivered"]

    @property
    def is_closed(self) -> bool:
        return self.closing is not None or self.status in NOT_HAULED
