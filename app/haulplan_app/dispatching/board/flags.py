"""One thing that needs a dispatcher's attention."""

from datetime import datetime
from typing import Literal, get_args

from pydantic import Field

from haulplan_app.plumbing.schemas import Answer

FlagKind = Literal[
    "unplannable",
    "stranded",
    "late",
    "uncovered",
    "tender",
    "at_risk",
    "detention",
    "due_soon",
    "missed",
    "forecast_too_late",
    "late_home",
    "implausible",
    "connection",
    "silent",
    "out_of_service",
    "away_from_home",
    "webhook",
]
BY_URGENCY: tuple[FlagKind, ...] = get_args(FlagKind)


class Flag(Answer):
    kind: FlagKind = Field(
        description="`unplannable`: no legal route does all that is asked of a driver. "
        "`stranded`: a truck that is out of service holds the load. `late`: a committed stop misses its window. "
        "`uncovered`: nobody can take the load. `tender`: a shipper waits for an answer. "
        "`at_risk`: a committed stop has little time to spare. `detention`: a stop has outlasted its free time. "
        "`due_soon`, `missed`: an uncommitted pickup is about to close, or has. `forecast_too_late`: it is expected "
        "after its pickup closes. `late_home`: the route runs past `available_until`. `implausible`: a truck was "
        "reported where it could not have got to. `connection`: a feed is failing. `silent`: a truck with work needs "
        "a check call. `out_of_service`: so is a truck. `away_from_home`: a driver has no route, and is not at home. "
        "`webhook`: one has been turned off. Later releases add kinds."
    )
    message: str = Field(examples=["The delivery of L7 will be 40 min late."])
    load: str | None = Field(None, description="The load's id.")
    driver: str | None = Field(None, description="The driver's id: who holds the load, or is recommended for it.")
    at: datetime | None = Field(None, description="When it happens, or when the pickup closes.")
    minutes: float | None = Field(
        None, description="How late; how much time is to spare; or how long the detention is."
    )
    truck: str | None = Field(None, description="The truck's name in plans and reports.")
    tender: int | None = Field(None, description="The number of the tender.")
