"""Requests and answers of dispatching."""

from pydantic import Field

from haulplan.model import Route
from haulplan.model.fields import Flag
from haulplan_app.fleet.records.state import LoadStatus
from haulplan_app.plumbing.schemas import Answer, Body, Name, Remark, Serial, Written

SEEN_PLAN = Field(None, description="The plan that the dispatcher saw. Default: the latest.")


class AcceptLoad(Body):
    driver: Name | None = Field(None, description="The recommended driver that you saw. Default: whoever it is.")
    plan_id: Serial | None = SEEN_PLAN
    with_earlier: Flag = Field(False, description="Also commit the loads that come before it on the driver's tour.")


class AcceptTour(Body):
    loads: list[Name] | None = Field(
        None,
        min_length=1,
        max_length=1000,
        description="The recommended loads that you saw, not yet committed, in order; or the first few. Default: all.",
    )
    plan_id: Serial | None = SEEN_PLAN


class Assign(Body):
    driver: Name = Field(examples=["D1"])
    after: list[Name] = Field([], max_length=1000, description="Loads to commit to the driver first, in order.")
    override: Flag = Field(False, description="Even if it will be late or overrun a limit. Never against hours.")


class Release(Body):
    reason: Remark = Field(description="Kept in the history.", examples=["Truck broke down"])


class Cancel(Body):
    reason: Remark | None = Field(None, description="Kept in the history.")


class Commitment(Answer):
    load: str = Field(description="The load's id.")
    unit: str = Field(description="Its name in plans and reports: the id, or `ID~N` for one of a batch.")


class Committed(Written):
    driver: str = Field(description="The driver's id.")
    truck: str = Field(description="Its name in plans and reports.")
    committed: list[Commitment]
    route: Route = Field(description="The timetable of all the truck's committed work, and nothing else.")
    warnings: list[str] = Field(description="What was overridden.")


class LoadChanged(Written):
    status: LoadStatus
