"""What a manager sets, and what the connections report. No setting names a folder or an address."""

from datetime import datetime
from typing import Annotated, Literal

from pydantic import Field

from haulplan.intake.options import ImportOptions
from haulplan.model.fields import Flag, Id
from haulplan_app.plumbing.schemas import Answer, Body, Name

Vendor = Literal["samsara", "motive"]
ConnectionKind = Literal["x12", "samsara", "motive"]
CALLED: dict[str, str] = {"x12": "The EDI connection", "samsara": "The Samsara feed", "motive": "The Motive feed"}

Enabled = Annotated[Flag, Field(description="False pauses it. Nothing is lost, and it goes on where it stopped.")]


class EdiSettings(Body):
    scac: str = Field(pattern=r"^[A-Z]{2,4}$", description="Your Standard Carrier Alpha Code.", examples=["HAUL"])
    folder: Flag = Field(False, description="Exchange files through the fleet's folders under `HAULPLAN_EDI_ROOT`.")
    accept_margin: float | None = Field(
        None, ge=-1e9, le=1e9, description="Accept a new tender whose quote leaves at least this. Null: never."
    )
    position_every_min: int | None = Field(
        None, ge=15, le=1440, description="Send a loaded truck's position this often. Null: never."
    )
    service_min: float = Field(60, ge=0, le=10_000, description="Minutes of work at each stop.")
    early_min: float = Field(60, ge=0, le=100_000, description="How early an appointment may be kept.")
    late_min: float = Field(60, ge=0, le=100_000, description="How late an appointment may be kept.")
    equipment: dict[Id, Id] = Field(
        {}, max_length=100, description="What an equipment code (N7-11) requires.", examples=[{"TV": "dry"}]
    )

    def reading(self) -> ImportOptions:
        return ImportOptions(**self.model_dump(include={"service_min", "early_min", "late_min", "equipment"}))


class EdiSetup(EdiSettings):
    enabled: Enabled = True


class EldSettings(Body):
    region: Literal["us", "eu"] = Field("us", description="Which of Samsara's two clouds. Motive has one.")
    every_s: int = Field(60, ge=5, le=3600, description="Seconds between polls.")
    matches: dict[Name, Name | None] = Field(
        {},
        max_length=20_000,
        description="By a driver's id at the vendor, its id here; null passes it over. Others match by id or name.",
        examples=[{"4711": "D1"}],
    )
    report_stops: Flag = Field(True, description="Report arrivals and departures from positions.")
    stop_radius_m: int = Field(600, ge=100, le=10_000, description="How near to a stop's coordinates is at the stop.")


class EldSetup(EldSettings):
    enabled: Enabled = True
    token: str | None = Field(
        None,
        pattern=r"^[!-~]{8,500}$",
        repr=False,
        description="The vendor's API token. It is never shown again. Leave it out to keep the one that is stored.",
    )


class VendorDriver(Answer):
    id: str = Field(description="Its id at the vendor.")
    name: str
    why: str = Field(description="Why it is not matched.")


class Findings(Answer):
    """As of the last turn that worked."""

    problems: list[str] = Field([], description="What could not be read or used.")
    matched: int = Field(0, description="Drivers that an ELD feed reports on.")
    unmatched: list[VendorDriver] = Field([], description="The vendor's drivers that are none of the fleet's.")
    without_feed: list[str] = Field([], description="The fleet's drivers that are none of the vendor's.")


class Health(Findings):
    enabled: bool
    last_worked_at: datetime | None
    last_error: str | None = Field(description="Why the last turn failed; null once one works.")
    failures: int = Field(description="Failed turns in a row.")
    stale: bool = Field(description="It is enabled, and has not worked for some time.")


class EdiConnection(Health):
    settings: EdiSettings


class EldConnection(Health):
    settings: EldSettings


class EdiFolders(Answer):
    inbox: str = Field(description="Where a gateway puts shippers' files.")
    outbox: str = Field(description="Where it finds ours.")


class Connections(Answer):
    x12: EdiConnection | None = None
    samsara: EldConnection | None = None
    motive: EldConnection | None = None
    edi_folders: EdiFolders | None = Field(None, description="Null unless the operator has set `HAULPLAN_EDI_ROOT`.")
