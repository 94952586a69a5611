"""The answer: a timetable for every truck used, and what became of the other loads."""

from collections.abc import Mapping
from typing import Any, Literal

from pydantic import (
    AwareDatetime,
    ConfigDict,
    Field,
    SerializerFunctionWrapHandler,
    ValidationError,
    model_serializer,
)

from haulplan.model.errors import InvalidPlan, faults_of
from haulplan.model.fields import Record, sparse

ActivityType = Literal[
    "drive", "pickup", "via", "delivery", "entry", "exit", "briefing", "inspection", "wait", "break", "rest"
]
Outcome = Literal["outsourced", "declined", "uncovered"]

STOP_TYPES = frozenset({"pickup", "via", "delivery"})
OFF_DUTY_TYPES = frozenset({"wait", "break", "rest"})


class PlanRecord(Record):
    """Part of a plan. Unknown fields are skipped, so that a plan with a service's additions can be read back."""

    model_config = ConfigDict(extra="ignore")

    def document(self) -> dict[str, Any]:
        return self.model_dump(mode="json", exclude_none=True)


class Activity(PlanRecord):
    """One unbroken thing that a driver does."""

    type: ActivityType = Field(description="`wait`, `break` and `rest` are off duty; the others on duty.")
    start: AwareDatetime = Field(examples=["2030-01-07T14:00:00Z"])
    end: AwareDatetime = Field(examples=["2030-01-07T15:00:00Z"])
    from_: str | None = Field(
        default=None, validation_alias="from", serialization_alias="from", description="Where a drive's leg starts."
    )
    to: str | None = Field(default=None, description="Where a drive's leg ends. A leg may be several drives.")
    distance: float | None = Field(default=None, description="Covered by this drive, in `distance_unit`.")
    path: list[str] | None = Field(
        default=None, description="With travel by arcs: the locations along the whole leg, both ends included."
    )
    load: str | None = Field(default=None, description="The load of a pickup, via or delivery.")
    location: str | None = Field(default=None, description="Where a stop is made, or `time_off` is spent.")
    late_min: float | None = Field(default=None, description="Minutes past the last window, on a load that is held.")
    restart: bool | None = Field(default=None, description="True on a rest long enough to restart the cycle.")
    timed: bool | None = Field(default=None, description="True on a break that a timed pattern asks for.")
    slack_min: float | None = sparse(None, "How much later a stop could start, with the rest of the route on time.")
    priced_late_min: float | None = sparse(None, "Minutes past the last window that the stop's `late` allows.")
    late_cost: float | None = sparse(None, "The price of those minutes, which is part of the route's cost.")
    time_off: bool | None = sparse(None, "True on a wait or a rest that holds some of the driver's `time_off`.")
    berth: bool | None = sparse(None, "True on time off duty that has to be spent in the sleeper berth.")
    crew: Literal[1, 2] | None = sparse(None, "Who of a team drives or works: 2 is the co-driver. Missing: 1.")
    seated: bool | None = sparse(None, "True where the other of a team is in the passenger seat, not in the berth.")


class Route(PlanRecord):
    """One truck's activities, which follow one another with no hole and no overlap."""

    driver: str = Field(description="A driver's id. One with a `count` appears once for each route.", examples=["D1"])
    cost: float = Field(description="What the route costs.", examples=[1840.5])
    activities: list[Activity]

    @property
    def load_ids(self) -> list[str]:
        """The loads hauled, in order of delivery; a batch once for each unit."""
        return [each.load for each in self.activities if each.type == "delivery" and each.load is not None]


class Unassigned(PlanRecord):
    """Loads that no route hauls."""

    load: str = Field(description="A load's id.", examples=["L9"])
    quantity: int = Field(default=1, description="How many of the batch.")
    outcome: Outcome = Field(description="Costs `outsource_cost`; costs `revenue`; or is left to the dispatcher.")
    reason: str = Field(default="", description="Why, in plain words.", examples=["Outsourcing is 212 cheaper."])


class Summary(PlanRecord):
    """The plan's totals. Plans rank by `late_min`, then `uncovered` by priority, then `cost` plus `lost_revenue`."""

    cost: float = Field(description="Routes, plus outsourced and declined loads.")
    lower_bound: float | None = Field(
        default=None, description="Proven: no plan as good on lateness, coverage and lost revenue costs less."
    )
    gap: float | None = Field(default=None, description="`(cost - lower_bound) / cost`.", examples=[0.012])
    drivers_used: int = Field(description="The number of routes.")
    uncovered: int = Field(description="Loads that are neither hauled, outsourced nor declined.")
    late_min: float = Field(description="Minutes late, summed over the stops of committed loads.")
    loaded_distance: float = Field(description="Driven with a load aboard, in `distance_unit`.")
    empty_distance: float = Field(description="Deadhead, in `distance_unit`.")
    load_factor: float = Field(description="Loaded distance over all distance.", examples=[0.87])
    revenue: float | None = Field(default=None, description="Paid by the loads that are hauled or outsourced.")
    margin: float | None = Field(default=None, description="`revenue` less the cost of routes and of outsourcing.")
    out_and_back_empty_distance: float | None = Field(
        default=None, description="The deadhead if each load hauled were a round trip of its own."
    )
    lost_revenue: float | None = sparse(None, "The `revenue` of the uncovered loads, where they have any.")

    @model_serializer(mode="wrap")
    def _say_when_nothing_is_proven(self, serialize: SerializerFunctionWrapHandler) -> Any:
        fields = serialize(self)
        for name in ("lower_bound", "gap"):
            if getattr(self, name) is None:
                fields[name] = None
        return fields


class Plan(PlanRecord):
    """Recommended routes for a problem."""

    summary: Summary
    routes: list[Route] = Field(default_factory=list)
    unassigned: list[Unassigned] = Field(default_factory=list)
    warnings: list[str] = Field(default_factory=list, description="What a dispatcher should know about this plan.")

    @classmethod
    def parse(cls, document: "Plan | Mapping[str, Any]") -> "Plan":
        """Read a document's shape; `check` judges its content. Raises `InvalidPlan`."""
        if isinstance(document, Plan):
            return document
        try:
            return cls.model_validate(document)
        except ValidationError as error:
            raise InvalidPlan(faults_of(error.errors(include_url=False), cls)) from None

    def to_json(self) -> str:
        """The plan as compact JSON, with absent fields left out."""
        return self.model_dump_json(exclude_none=True)
