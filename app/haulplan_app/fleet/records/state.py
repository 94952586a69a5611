"""What has happened to a load since it was sent: commitments, and reports of its stops."""

from datetime import datetime
from typing import Literal

from pydantic import Field

from haulplan_app.fleet.records.trucks import DriverState as DriverState
from haulplan_app.fleet.records.trucks import Job as Job
from haulplan_app.fleet.records.trucks import Truck as Truck
from haulplan_app.plumbing.schemas import Answer

LoadStatus = Literal["forecast", "available", "committed", "picked_up", "delivered", "cancelled"]
FINISHED: tuple[LoadStatus, ...] = ("delivered", "cancelled")
# Joins a batch's id to the number of one of its units, and a driver's id to the number of one of its trucks.
NUMBERED = "~"


class Call(Answer):
    """A truck's visit to one of a load's stops."""

    stop: int = Field(description="0 is the pickup; then come the `via` stops and the delivery.")
    location: str
    arrived_at: datetime | None = None
    departed_at: datetime | None = None


class Unit(Answer):
    """One committed load: the load itself, or one of a batch."""

    name: str = Field(description="Its id in plans: the load's own, or `ID~N` in a batch.", examples=["L1"])
    status: Literal["committed", "picked_up", "delivered"] = "committed"
    driver: str = Field(description="The driver's id.")
    truck: str = Field(description="The truck's id in plans.")
    revision: int = Field(description="The revision that committed it.")
    stops_done: int = 0
    calls: list[Call] = Field([])


class LoadState(Answer):
    status: LoadStatus = Field("available", description="A batch has the status of its least advanced unit.")
    units: list[Unit] = Field([], description="What has been committed, and to whom.")

    @property
    def open_units(self) -> list[Unit]:
        return [unit for unit in self.units if unit.status != "delivered"]
