"""The base class of every record, the kinds of field that they share, and the limits on each."""

from datetime import UTC, datetime
from typing import Annotated, Any, NoReturn

from pydantic import (
    AfterValidator,
    AwareDatetime,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    GetJsonSchemaHandler,
    Tag,
    ValidationError,
)
from pydantic.json_schema import JsonSchemaValue
from pydantic_core import InitErrorDetails, PydanticCustomError, core_schema

MAX_LOADS = 250_000
MAX_DRIVERS = 100_000
MAX_LOCATIONS = 500_000
MAX_MATRIX_LOCATIONS = 5_000
MAX_ARCS = 1_000_000
MAX_COUNT = 1_000_000
MAX_MINUTES = 1_000_000
MAX_DISTANCE = 10_000_000
MAX_AMOUNT = 1e12
MAX_WINDOWS = 25_000  # room for a year of recurring times, written out
EARLIEST = datetime(1980, 1, 1, tzinfo=UTC)
LATEST = datetime(2200, 1, 1, tzinfo=UTC)

# Pydantic puts the branch of a union into an error's path. Control characters mark these as no field's name.
ONE, MANY = "\x01one", "\x01many"

Path = tuple[str | int, ...]


class Record(BaseModel):
    """An immutable part of a document. Change one with `model_copy(update=...)`, never in place."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, validate_by_name=True, serialize_by_alias=True
    )

    def document(self) -> dict[str, Any]:
        """The record as plain JSON data, with unset fields left out."""
        return self.model_dump(mode="json", exclude_unset=True, exclude_none=True)

    @classmethod
    def __get_pydantic_json_schema__(
        cls, schema: core_schema.CoreSchema, handler: GetJsonSchemaHandler, /
    ) -> JsonSchemaValue:
        # Our serializers only keep or drop nulls, so the fields still describe what they write.
        return handler(_without_serializer(schema))


def _without_serializer(schema: Any) -> Any:
    plain = {key: value for key, value in schema.items() if key != "serialization"}
    if plain["type"].startswith("function-"):
        plain["schema"] = _without_serializer(plain["schema"])
    return plain


def sparse(default: Any, description: str, **constraints: Any) -> Any:
    """A field that is written only when it differs from its default.

    The warm state knows records by the hash of their JSON, so a record that leaves the field out must read as it did.
    """
    initial = {"default_factory": type(default)} if isinstance(default, list | dict) else {"default": default}
    return Field(description=description, exclude_if=lambda value: value == default, **initial, **constraints)


def refuse(*faults: tuple[Path, str]) -> NoReturn:
    """Fail a record's validation, blaming the fields at these paths rather than the record as a whole."""
    details = [
        InitErrorDetails(type=PydanticCustomError("invalid", "{cause}", {"cause": cause}), loc=path, input=None)
        for path, cause in faults
    ]
    raise ValidationError.from_exception_data("Record", details)


def _no_stand_in_for_a_number(value: object) -> object:
    if isinstance(value, bool | str):
        raise PydanticCustomError("int_type", "Input should be a valid integer")
    return value


def _no_number_for_a_time(value: object) -> object:
    # Pydantic would read either as seconds since 1970.
    if isinstance(value, int | float) or (isinstance(value, str) and value[4:5] != "-"):
        raise PydanticCustomError("datetime_type", "Input should be a valid datetime")
    return value


def _in_order(window: tuple[datetime | None, datetime | None]) -> tuple[datetime | None, datetime | None]:
    opens, closes = window
    if opens is not None and closes is not None and closes.timestamp() < opens.timestamp():
        raise ValueError(f"the window closes ({closes.isoformat()}) before it opens ({opens.isoformat()})")
    return window


WHOLE = BeforeValidator(_no_stand_in_for_a_number)

Id = Annotated[str, Field(min_length=1, max_length=200, pattern=r"^[^\x00-\x1f\x7f]*$")]
Text = Annotated[str, Field(max_length=2_000, pattern=r"^[^\x00]*$")]
Flag = Annotated[bool, Field(strict=True)]
Minutes = Annotated[float, Field(strict=True, ge=0, le=MAX_MINUTES)]
Distance = Annotated[float, Field(strict=True, ge=0, le=MAX_DISTANCE)]
Amount = Annotated[float, Field(strict=True, ge=0, le=MAX_AMOUNT)]
Count = Annotated[int, Field(ge=0, le=MAX_COUNT), WHOLE]
PositiveCount = Annotated[int, Field(ge=1, le=MAX_COUNT), WHOLE]
Time = Annotated[AwareDatetime, Field(ge=EARLIEST, lt=LATEST), BeforeValidator(_no_number_for_a_time)]
Window = Annotated[tuple[Time | None, Time | None], AfterValidator(_in_order)]
Windows = Annotated[list[Window], Field(max_length=MAX_WINDOWS)]
Names = Annotated[list[Id], Field(max_length=1_000)]
Measures = Annotated[dict[Id, Amount], Field(max_length=32)]


class RateByLoad(Record):
    """A figure that depends on how many loads are aboard."""

    empty: Amount = Field(default=0, description="With nothing aboard.", examples=[1.45])
    loaded: Amount = Field(default=0, description="With one load aboard.", examples=[1.65])
    double: Amount | None = Field(default=None, description="With two or more loads aboard. Defaults to `loaded`.")


def _one_or_many(value: object) -> str:
    return MANY if isinstance(value, dict | RateByLoad) else ONE


Rate = Annotated[Annotated[Amount, Tag(ONE)] | Annotated[RateByLoad, Tag(MANY)], Discriminator(_one_or_many)]


def by_load(rate: float | RateByLoad | None) -> tuple[float, float, float]:
    """A rate with nothing, one load, and two or more loads aboard."""
    if isinstance(rate, RateByLoad):
        return rate.empty, rate.loaded, rate.loaded if rate.double is None else rate.double
    return (rate or 0.0,) * 3
