"""What a poll learns of a driver, in the same terms for every vendor."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Annotated, Any, NamedTuple, TypeVar

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from haulplan.intake.report import Notes, shown
from haulplan.places import PlaceError, check_coordinates

Item = TypeVar("Item", bound=BaseModel)
Duration = Annotated[float, Field(ge=-1e12, le=1e12)]
CREEPING = 3  # slower than this, in miles or kilometres an hour, a truck stands


class VendorModel(BaseModel):
    """Part of a vendor's answer. Fields that are not needed are passed over, and numeric ids become text."""

    model_config = ConfigDict(allow_inf_nan=False, coerce_numbers_to_str=True)


class Fix(NamedTuple):
    at: datetime
    lat: float
    lon: float
    is_standing: bool


@dataclass
class Reading:
    id: str
    name: str
    other_ids: list[str] = field(default_factory=list)
    """Such as the number that the carrier gave the driver."""
    vehicle: str | None = None
    duty: str | None = None
    """As a driver report has it. None if the vendor does not know, and then its clocks are not to be trusted."""
    duty_since: datetime | None = None
    minutes_left: dict[str, int] = field(default_factory=dict)
    """By the names of a report's clocks."""
    minutes_on_duty: dict[date, int] = field(default_factory=dict)
    """On each day since the last restart."""
    fixes: list[Fix] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.id, self.name = shown(self.id), shown(self.name)


def clocks(per_minute: int, **left: float | None) -> dict[str, int]:
    """Rounded down, so that no plan counts on a minute that is not there."""
    return {f"{name}_left_min": int(time // per_minute) for name, time in left.items() if time is not None}


def fix(at: datetime, lat: float, lon: float, speed: float | None, problems: Notes) -> list[Fix]:
    """One, or none where a device with no signal has made one up."""
    try:
        check_coordinates(lat, lon)
    except PlaceError as error:
        problems.add(f"The position {lat:g}, {lon:g} was passed over: {error}", "bad positions")
        return []
    return [Fix(at, lat, lon, speed is not None and speed < CREEPING)]


def each_readable(model: type[Item], items: Iterable[Any], path: str, problems: Notes) -> Iterator[Item]:
    """One item that cannot be read does not cost the others."""
    for item in items:
        try:
            yield model.model_validate(item)
        except ValidationError as error:
            fault = error.errors()[0]
            where = shown(".".join(map(str, fault["loc"]))) or "an item"
            problems.add(f"In {path}, {where} could not be read: {shown(fault['msg'])}", "unreadable items")
