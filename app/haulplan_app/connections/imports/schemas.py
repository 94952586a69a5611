"""What an import, or its preview, answers with."""

from datetime import datetime
from typing import Annotated, Any

from pydantic import AfterValidator, Field

from haulplan.intake.options import ImportOptions, Kind, without_flags
from haulplan_app.fleet.records.schemas import Tally
from haulplan_app.plumbing.schemas import Answer, Written

Message = Annotated[str, AfterValidator(without_flags)]


class ImportChoice(Answer):
    """One answer to a question."""

    label: str = Field(examples=["hours used"])
    options: dict[str, Any] = Field(
        description="To merge into `options`.", examples=[{"columns": {"drivers": {"Drive": "drive_used"}}}]
    )


class ImportMistake(Answer):
    """One thing wrong, and where."""

    source: str | None = Field(description="The file, and in a workbook the sheet.", examples=["loads.xlsx [Week 2]"])
    row: int | None = Field(description="As a spreadsheet numbers it.", examples=[14])
    column: str | None = Field(examples=["Origin"])
    value: str | None = Field(examples=["Rino, NV"])
    pointer: str | None = Field(description="In a JSON file, in place of a row and a column.")
    detail: Message = Field(examples=['"Rino, NV" is not a known place in Nevada. Did you mean "Reno, NV"?'])
    option: str | None = Field(
        description="The option that settles it, if it is an ambiguity.", examples=["date_order"]
    )
    choices: list[ImportChoice] = Field(description="The likely answers, if it is a question.")


class ColumnReport(Answer):
    heading: str = Field(description="The key to use in the `columns` option.", examples=["Pickup Appt"])
    field: str | None = Field(description="Null if the column is not used.", examples=["pickup.date"])
    why_unused: str | None
    examples: list[str] = Field(description="Its first few cells.")


class SheetReport(Answer):
    source: str = Field(description="The key to use in the `sheets` option.")
    kind: Kind
    header_row: int = Field(description="0 if the sheet has no header.")
    rows: int = Field(description="Below the header, less empty rows and totals.")
    ignored: str | None = Field(description="Why the sheet is not read, if it is not.")
    missing: list[str] = Field(description="Required fields that no column holds.")
    columns: list[ColumnReport]
    unused_columns: list[str]
    sample: list[dict[str, Any]] = Field(description="The first few records, as they would be stored.")


class PastLoads(Answer):
    """Nothing is planned before the fleet's clock, so these loads stay uncovered unless it is set back."""

    loads: int = Field(description="How many have a pickup that has already closed.")
    now: datetime = Field(description="By the fleet's clock.")
    suggested_clock: datetime = Field(description="A day before the first pickup. `set_clock` sets the clock to it.")
    message: str


class ImportReport(Written):
    ok: bool = Field(description="Whether the import can be, or has been, made.")
    stored: bool = Field(description="False for a preview.")
    locations: Tally
    drivers: Tally
    loads: Tally
    cancelled_loads: list[str] = Field(description="Stored loads whose rows say that they are cancelled.")
    removed_drivers: list[str] = Field(description="Stored drivers whose rows say that they are inactive.")
    closed_loads: dict[str, list[str]] = Field(
        description="By status, the loads that rows newly call `delivered`, `brokered` or `declined`."
    )
    sheets: list[SheetReport]
    errors: list[ImportMistake] = Field(description="All that stops the import, up to 10,000.")
    skipped: list[ImportMistake] = Field(description="Why rows are left out under `skip_bad_rows`, up to 10,000.")
    bad_rows: int = Field(description="How many rows have mistakes, whether they stop the import or are skipped.")
    notes: list[Message] = Field(description="What is assumed, and which option changes it.")
    guesses: list[Message] = Field(description="Those of `notes` that say how something doubtful was read.")
    warnings: list[Message] = Field(description="Those of `notes` that say that the plan may not be what was meant.")
    past: PastLoads | None = Field(description="Null unless some loads lie in the past.")
    clock_set_to: datetime | None


class FieldHelp(Answer):
    name: str = Field(examples=["pickup.zip"])
    about: str


class ImportFields(Answer):
    """The fields that a column can be mapped to. A load's further stops are `stop1.city` and so on."""

    loads: list[FieldHelp]
    drivers: list[FieldHelp]
    locations: list[FieldHelp]
    arcs: list[FieldHelp]


class SavedMapping(Answer):
    name: str
    options: ImportOptions
