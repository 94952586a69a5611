"""What the features' request and response models have in common."""

from datetime import UTC, datetime
from typing import Annotated, Any, Generic, TypeVar

from fastapi import Path, Query
from pydantic import AfterValidator, BaseModel, ConfigDict, Field, StringConstraints, WrapValidator, model_validator

from haulplan.model.errors import did_you_mean
from haulplan.model.fields import Time, refuse
from haulplan_app.plumbing.errors import invalid_field

Item = TypeVar("Item")
NO_CONTROLS = r"^[^\x00-\x1f\x7f]*$"
LARGEST = 2**53  # fits a bigint, and a JavaScript number


def _in_utc(moment: datetime) -> datetime:
    return moment.astimezone(UTC)


Moment = Annotated[Time, AfterValidator(_in_utc)]
Name = Annotated[str, StringConstraints(min_length=1, max_length=250, pattern=NO_CONTROLS)]
Remark = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=1000, pattern=r"^[^\x00]*$")]
Serial = Annotated[int, Field(ge=0, le=LARGEST)]
PathId = Annotated[str, Path(min_length=1, max_length=250, pattern=NO_CONTROLS)]
Limit = Annotated[int, Query(ge=1, le=1000, description="The most items to return.")]


# Marks a body whose model is only for the schema: it is validated later, against what is stored.
AS_SENT = WrapValidator(lambda body, _: body)


def as_object(body: object) -> dict[str, Any]:
    """A body that was taken `AS_SENT`."""
    if not isinstance(body, dict):
        raise invalid_field("the body must be a JSON object, sent as application/json")
    return body


class Body(BaseModel):
    """A request body. A field that it does not have is refused, with the nearest right name."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _suggest_names(cls, given: Any) -> Any:
        for name in given if isinstance(given, dict) else ():
            if name not in cls.model_fields:
                refuse(((name,), "is not a known field" + did_you_mean(name, cls.model_fields)))
        return given


class Answer(BaseModel):
    """A response body. Fields with defaults are always sent, and the schema says so."""

    model_config = ConfigDict(json_schema_serialization_defaults_required=True, from_attributes=True)


class Written(Answer):
    revision: int = Field(
        description="The fleet's revision after this write. The plan reflects it once `planned_revision` reaches it.",
        examples=[42],
    )


class Page(Answer, Generic[Item]):
    items: list[Item]
    next: str | None = Field(description="Pass it as `after` for the next page; null on the last.")
