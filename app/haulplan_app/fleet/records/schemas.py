"""Records as the API takes and shows them."""

from pydantic import ConfigDict, Field

from haulplan.model import Costs, Driver, Load, Location, Problem
from haulplan.model.fields import MAX_LOADS, Id, Record, Time
from haulplan_app.fleet.records.state import Closing, LoadStatus, Relay, Unit
from haulplan_app.fleet.records.trucks import Truck
from haulplan_app.plumbing.schemas import Answer, Written

ID_FROM_PATH = Field(default=None, description="May be left out; else it must match the path.")
CHANGED_AT = Field(description="The revision that last changed it; also its ETag.")
DEFAULT_COSTS = "The costs of each driver that has none of its own."
OPEN = ConfigDict(extra="ignore")


class Forecast(Record):
    """Marks a load that may not come. It shapes the plan, but cannot be committed until this is removed."""

    probability: float = Field(default=1, strict=True, gt=0, le=1, description="That it comes.", examples=[0.7])
    ready_at: Time | None = Field(default=None, description="When it is expected to be ready for pickup.")


class Tender(Load):
    """A shipment, or a batch of identical ones: real, or forecast."""

    forecast: Forecast | None = None


class Batch(Problem):
    """Any part of a problem. Records, rule sets and tariffs are upserted by id; other fields replace the fleet's."""

    loads: list[Tender] = Field(default_factory=list, max_length=MAX_LOADS)  # type: ignore[assignment]
    default_costs: Costs | None = Field(default=None, description=DEFAULT_COSTS)

    def _records_agree(self) -> "Batch":  # type: ignore[override]
        """A part need not agree with itself, only with what is stored: see `haulplan_app.fleet.records.checks`."""
        return self


class LocationIn(Location):
    model_config = ConfigDict(json_schema_extra={"examples": [{"name": "Chicago, IL", "lat": 41.88, "lon": -87.63}]})

    id: Id | None = ID_FROM_PATH  # type: ignore[assignment]


class DriverIn(Driver):
    id: Id | None = ID_FROM_PATH  # type: ignore[assignment]


class LoadIn(Tender):
    id: Id | None = ID_FROM_PATH  # type: ignore[assignment]


class LocationOut(Location):
    model_config = OPEN

    revision: int = CHANGED_AT
    local_timezone: str | None = Field(description="`timezone`, or else the zone that its coordinates lie in.")


class DriverOut(Driver):
    model_config = OPEN

    revision: int = CHANGED_AT
    trucks: list[Truck] = Field(description="Commitments and reports, for each truck that has any.")
    hours_sent_at: Time | None = Field(default=None, description="When its `hours` were sent, by the fleet's clock.")


class LoadOut(Tender):
    model_config = OPEN

    revision: int = CHANGED_AT
    status: LoadStatus = Field(description="A batch has the status of its least advanced unit.")
    units: list[Unit] = Field(description="What has been committed, and to whom.")
    closing: Closing | None = Field(default=None, description="When and why it was cancelled, brokered or declined.")
    relays: list[Relay] = Field(default=[], description="Where it changes trucks. The last stands in for its pickup.")
    leg_of: str | None = Field(default=None, description="The load of which this is the part before a relay.")
    split_off: dict[str, int] = Field(default={}, description="Units that became loads of their own, by their ids.")
    warnings: list[str] = Field(default=[], description="In the answer to a write: that the load is not planned.")


class Tally(Answer):
    created: int = 0
    updated: int = 0
    unchanged: int = 0


class BatchResult(Written):
    locations: Tally
    drivers: Tally
    loads: Tally
    notes: list[str] = Field([], description="How places and local times were read, and what was passed over.")
    finished: dict[str, LoadStatus] = Field({}, description="Loads that were sent though finished, and stay so.")
    not_stored: list[str] = Field([], description="Of those, delivered ones that differ from what was hauled.")
