"""A fleet's status and settings."""

from datetime import datetime
from typing import Annotated, Literal
from uuid import UUID

from fastapi import APIRouter, Response
from pydantic import Field, ValidationError
from sqlalchemy import text

from haulplan.model import Costs, Tariff, Travel, WorkRules
from haulplan.model.errors import faults_of
from haulplan_app.fleet import terms
from haulplan_app.fleet.records.batch import upsert
from haulplan_app.fleet.records.schemas import DEFAULT_COSTS
from haulplan_app.fleet.store import set_operation, settings_document
from haulplan_app.plumbing.access.auth import Manager, Reader
from haulplan_app.plumbing.errors import declared, refused
from haulplan_app.plumbing.events.writing import write
from haulplan_app.plumbing.fleet_settings import Operation
from haulplan_app.plumbing.responses import json_response
from haulplan_app.plumbing.schemas import AS_SENT, Answer, Written, as_object
from haulplan_app.plumbing.storage.database import consistent_read, transaction

router = APIRouter(prefix="/v1", tags=["fleet"])

_STATUS = text("""
    SELECT f.revision, f.last_event AS last_event_id, f.settings, p.planned_revision, nullif(p.plan_id, 0) AS plan_id,
        p.failure, coalesce(p.leased_until > now(), false) AS planning,
        (SELECT created_at FROM plans WHERE fleet_id = f.id AND id = p.plan_id) AS planned_at,
        (SELECT id FROM optimizations WHERE fleet_id = f.id AND finished_at IS NULL ORDER BY created_at LIMIT 1)
            AS optimization_id
    FROM fleets f JOIN planning p ON p.fleet_id = f.id WHERE f.id = :fleet
""")


class Failure(Answer):
    at: datetime
    revision: int = Field(description="The revision that could not be planned.")
    message: str


class Status(Answer):
    revision: int = Field(description="Rises by one with every write that changes something.")
    planned_revision: int | None = Field(description="The latest revision that a plan reflects.")
    plan_id: int | None
    planned_at: datetime | None
    planning: bool = Field(description="A worker is at it now.")
    failure: Failure | None = Field(description="Why the last attempt to plan failed. The plan before it stands.")
    optimization_id: UUID | None = Field(description="The full optimization that is running, or next to.")
    now: datetime = Field(description="By the fleet's clock.")
    last_event_id: int


class FleetSettings(Operation):
    """How the fleet is run, and the parts of its problem that are not records."""

    distance_unit: Literal["mi", "km"] = Field("mi", description="Changing it converts no figure.")
    travel: Travel = Field(Travel(), description="Matrices are in the order in which the locations arrived.")
    work_rules: list[WorkRules] = Field([])
    tariffs: list[Tariff] = Field([])
    incompatible_goods: list[tuple[str, str]] = Field([])
    default_costs: Costs | None = Field(None, description=DEFAULT_COSTS)


class SettingsWritten(FleetSettings, Written):
    pass


@router.get("/status")
def get_status(caller: Reader) -> Status:
    """How far the plan has caught up with the writes."""
    with transaction() as session:
        found = session.execute(_STATUS, {"fleet": caller.fleet_id}).mappings().one()
    return Status.model_validate({**found, "now": Operation.model_validate(found["settings"]).now()})


@router.get("/settings", response_model=FleetSettings)
def get_fleet_settings(caller: Reader) -> Response:
    """The fleet's settings, defaults included."""
    with consistent_read() as session:
        return json_response(settings_document(session, caller.fleet_id))


@router.patch("/settings", response_model=SettingsWritten, responses=declared(409))
def patch_fleet_settings(caller: Manager, body: Annotated[FleetSettings, AS_SENT]) -> Response:
    """Replace each setting that is given, whole. `clock: null` goes back to the wall clock."""
    given = as_object(body)
    with write(caller) as change:
        try:
            set_operation(change, {field: value for field, value in given.items() if field not in terms.FIELDS})
        except ValidationError as error:
            raise refused(faults_of(error.errors(), FleetSettings)) from None
        upsert(change, {field: given[field] for field in terms.FIELDS if field in given}, replace_lists=True)
        document = settings_document(change.session, caller.fleet_id, terms_revision=change.terms_revision)
    return json_response(document | {"revision": change.revision})
