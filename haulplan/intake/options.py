"""How to read an upload, and what to assume where it is silent. Saved as JSON, this is a mapping."""

import codecs
import re
from datetime import date
from typing import Annotated, Literal

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from haulplan.places import zone_named
from haulplan.places.countries import country_code

Kind = Literal["loads", "drivers", "locations", "arcs"]
Meaning = Literal[
    "open", "assigned", "dispatched", "in_transit", "delivered", "brokered", "declined", "cancelled", "on_hold",
    "active", "inactive",
]  # fmt: skip
Name = Annotated[str, Field(max_length=300, pattern=r"^[^\x00]*$")]

COST_PER_MILE = 1.80


def _known_encoding(name: str) -> str:
    try:
        b"haul".decode(name, "ignore")
    except (LookupError, UnicodeError):
        raise ValueError(f"{name!r} is not a text encoding such as cp1252") from None
    return codecs.lookup(name).name


def _known_zone(name: str) -> str:
    if (zone := zone_named(name)) is None:
        raise ValueError(f"{name!r} is not a time zone such as America/Chicago")
    return zone


def _known_country(name: str) -> str:
    if (code := country_code(name)) is None:
        raise ValueError(f"{name!r} is not the US, Canada, Mexico or a country of Europe")
    return code


class ImportOptions(BaseModel):
    """How to read files, and what to assume where they are silent. Every field is optional."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    columns: dict[Kind, Annotated[dict[Name, Name | None], Field(max_length=500)]] = Field(
        default_factory=dict,
        description="For each kind of sheet, the field that a heading holds, or null to leave the column out.",
        examples=[{"loads": {"Our Ref": "id", "Collect": "pickup.place"}}],
    )
    sheets: dict[Name, Kind | Literal["ignore"]] = Field(
        default_factory=dict, max_length=500, description="What a file or a sheet holds, by its name."
    )
    equipment: dict[Name, Name] = Field(
        default_factory=dict, max_length=500, description="Your own equipment codes.", examples=[{"T53": "van"}]
    )
    statuses: dict[Name, Meaning] = Field(
        default_factory=dict, max_length=500, description="What your status words mean.", examples=[{"D": "delivered"}]
    )
    country: Annotated[Name, AfterValidator(_known_country)] | None = Field(
        default=None, description="Of places that name none. Default: as the files show.", examples=["DE"]
    )
    depot: Name | None = Field(
        default=None, description="Where a list of stops is loaded. Default: the drivers' depot.", examples=["Reno, NV"]
    )
    day: date | None = Field(default=None, description="The day of a sheet that has times but no dates.")
    date_order: Literal["mdy", "dmy", "ymd"] | None = Field(default=None, description="How to read 03/04/30.")
    decimal: Literal["point", "comma"] | None = Field(default=None, description="The decimal mark.")
    encoding: Annotated[Name, AfterValidator(_known_encoding)] | None = Field(
        default=None, description="The code page of text that is not Unicode.", examples=["cp1250"]
    )
    year: int | None = Field(default=None, ge=1981, le=2199, description="The year of dates that have none.")
    timezone: Annotated[Name, AfterValidator(_known_zone)] | None = Field(
        default=None,
        description="The one zone of all times that name none. Default: each stop's own.",
        examples=["America/Chicago"],
    )
    distance_unit: Literal["mi", "km"] | None = Field(
        default=None, description="The unit of distances and rates whose heading names none. Default: the country's."
    )
    weight_unit: Literal["lb", "kg", "ton", "t"] | None = Field(
        default=None, description="The unit of weights that name none. Default: the country's."
    )
    rounding: Literal["nearest", "tenths", "none"] | None = Field(
        default=None, description="Of a VRPLIB file's distances. Default: as results of its kind are published."
    )
    service_min: float = Field(default=60, ge=0, le=10_000, description="Minutes at a stop that gives none.")
    early_min: float = Field(default=60, ge=0, le=100_000, description="How early an appointment may be kept.")
    late_min: float = Field(default=60, ge=0, le=100_000, description="How late an appointment may be kept.")
    cost_per_distance: float | None = Field(
        default=None, ge=0, le=1e9, description="For a driver with no rate. Default: 1.80 a mile, 1.12 a kilometre."
    )
    fixed_cost: float = Field(default=0, ge=0, le=1e9, description="For each route of a driver who gives none.")
    hours_rules: Name | None = Field(
        default=None,
        description="For a driver who names none: a rule set, or `none`. Default: that of the driver's country.",
    )
    available_from: Name | None = Field(
        default=None,
        description="For a driver who gives no time. Default: a day before the first pickup.",
        examples=["2030-01-07 06:00"],
    )
    reefer_hauls_van: bool = Field(default=True, description="Whether a reefer may haul dry van loads.")
    skip_bad_rows: bool = Field(default=False, description="Leave out and list bad rows rather than refuse them all.")

    def over(self, saved: "ImportOptions") -> "ImportOptions":
        """A saved mapping, changed by the options that are set here."""
        changes = self.model_dump(exclude_unset=True)
        kinds = {*saved.columns, *self.columns}
        merged = {
            "columns": {kind: saved.columns.get(kind, {}) | self.columns.get(kind, {}) for kind in kinds},
            "sheets": saved.sheets | self.sheets,
            "statuses": saved.statuses | self.statuses,
            "equipment": saved.equipment | self.equipment,
        }
        return saved.model_copy(update=changes | {name: value for name, value in merged.items() if value})


_FIELDS = {name.replace("_", "-"): name for name in ImportOptions.model_fields}
_FIELDS |= {"column": "columns", "sheet": "sheets", "status": "statuses"}
_FLAG = re.compile(rf"--({'|'.join(_FIELDS)})\b")


def without_flags(text: str) -> str:
    """Messages name an option by its flag on the command line. Programs know it as a field of ImportOptions."""
    return _FLAG.sub(lambda found: _FIELDS[found[1]], re.sub(r", or with --column .*", "", text))
