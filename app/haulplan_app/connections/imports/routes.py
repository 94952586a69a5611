"""Importing files, previewing them, and the templates and saved mappings that help."""

from datetime import UTC, datetime
from typing import Annotated, Literal, cast, get_args

from fastapi import APIRouter, Form, Response, UploadFile
from pydantic import BaseModel, ConfigDict, Field, ValidationError
from sqlalchemy import delete, func, select

from haulplan.intake import limits
from haulplan.intake.options import ImportOptions, Kind, without_flags
from haulplan.intake.sheets.fields import field_list
from haulplan.intake.templates import template
from haulplan.intake.upload import mapping_mistakes
from haulplan.model.errors import Fault, faults_of
from haulplan_app.connections.exports import CSV, XLSX, download, files_of
from haulplan_app.connections.imports.importing import MOST_LISTED, Import
from haulplan_app.connections.imports.schemas import ImportFields, ImportReport, SavedMapping
from haulplan_app.connections.imports.tables import MappingRow
from haulplan_app.plumbing.access.auth import Caller, Dispatcher, Reader
from haulplan_app.plumbing.errors import ApiError, FieldError, invalid_field, pointer, printable, refused
from haulplan_app.plumbing.events.writing import write
from haulplan_app.plumbing.schemas import NO_CONTROLS, Page, PathId
from haulplan_app.plumbing.storage.database import transaction

router = APIRouter(prefix="/v1/imports", tags=["imports"])

MOST_MAPPINGS = 100
TemplateName = Literal[
    "fleet.xlsx", "loads.csv", "loads.xlsx", "drivers.csv", "drivers.xlsx",
    "locations.csv", "locations.xlsx", "arcs.csv", "arcs.xlsx",
]  # fmt: skip


class Upload(BaseModel):
    model_config = ConfigDict(extra="forbid")

    files: list[UploadFile] = Field(
        min_length=1, max_length=limits.MAX_FILES, description="CSV, Excel or JSON; repeat the field for each file."
    )
    options: str | None = Field(None, description="`ImportOptions` as JSON.", examples=['{"date_order": "mdy"}'])
    mapping: str | None = Field(
        None, max_length=250, pattern=NO_CONTROLS, description="A saved mapping's name. `options` win over it."
    )
    skip_bad_rows: bool | None = Field(None, description="Leave out the rows that cannot be used, and list them.")
    set_clock: bool = Field(
        False, description="If loads lie in the past, set the fleet's clock to before them. Needs the role `manage`."
    )


UploadForm = Annotated[Upload, Form(media_type="multipart/form-data")]


def _options(caller: Caller, upload: Upload) -> ImportOptions:
    try:
        options = ImportOptions.model_validate_json(upload.options or "{}")
    except ValidationError as error:
        faults = faults_of(error.errors(), ImportOptions)
        raise refused(Fault("/options" + fault.pointer, fault.detail) for fault in faults) from None
    if upload.skip_bad_rows is not None:
        options = ImportOptions(skip_bad_rows=upload.skip_bad_rows).over(options)
    if upload.mapping is None:
        return options
    with transaction() as session:
        saved = session.get(MappingRow, (caller.fleet_id, upload.mapping))
    if saved is None:
        raise invalid_field(f"there is no saved mapping {upload.mapping!r}", "mapping")
    return options.over(ImportOptions.model_validate(saved.options))


def _files(upload: Upload) -> list[tuple[str, bytes]]:
    return [(file.filename or f"file {number}", file.file.read()) for number, file in enumerate(upload.files, 1)]


@router.post("/preview")
def preview_import(caller: Dispatcher, upload: UploadForm) -> ImportReport:
    """Say what an import would do, and store nothing. Mistakes in the files come as `errors`, with status 200."""
    report, _ = Import(caller, store=False, set_clock=False).run(_files(upload), _options(caller, upload))
    return report


@router.post("")
def import_files(caller: Dispatcher, upload: UploadForm) -> ImportReport:
    """Upsert the records in the files, all or nothing. Importing the same files again changes nothing."""
    if upload.set_clock:
        caller.require("manage", "Setting the clock")
    report, draft = Import(caller, store=True, set_clock=upload.set_clock).run(_files(upload), _options(caller, upload))
    if not report.ok:
        more = f" (and {len(draft.mistakes) - 1:,} more)" if len(draft.mistakes) > 1 else ""
        errors = [
            FieldError(detail=printable(without_flags(each.with_options())), pointer="#/files")
            for each in draft.mistakes[:MOST_LISTED]
        ]
        hint = " To leave bad rows out, send skip_bad_rows." if "--skip-bad-rows" in (draft.advice() or "") else ""
        raise ApiError(422, f"Nothing was imported. {errors[0].detail}{more}.{hint}", errors)
    return report


@router.get("/fields")
def list_import_fields(caller: Reader) -> ImportFields:
    """The fields that a mapping can give a column."""
    return ImportFields.model_validate(
        {kind: [{"name": name, "about": about} for name, about in field_list(kind).items()] for kind in get_args(Kind)}
    )


@router.get("/templates/{name}", response_class=Response, responses=files_of(CSV, XLSX))
def get_import_template(caller: Reader, name: TemplateName) -> Response:
    """A sheet to fill in. `fleet.xlsx` has loads and drivers."""
    stem, _, extension = name.partition(".")
    content = template(None if stem == "fleet" else cast(Kind, stem), f".{extension}", datetime.now(UTC).date())
    return download(content, name, CSV if extension == "csv" else XLSX)


@router.get("/mappings", response_model_exclude_unset=True)
def list_mappings(caller: Reader) -> Page[SavedMapping]:
    """The fleet's saved mappings, all on one page."""
    with transaction() as session:
        rows = session.scalars(
            select(MappingRow).where(MappingRow.fleet_id == caller.fleet_id).order_by(MappingRow.name)
        )
        return Page(items=[SavedMapping.model_validate(row) for row in rows], next=None)


@router.get("/mappings/{name}", response_model_exclude_unset=True)
def get_mapping(caller: Reader, name: PathId) -> SavedMapping:
    """One saved mapping."""
    with transaction() as session:
        row = session.get(MappingRow, (caller.fleet_id, name))
    if row is None:
        raise ApiError(404, f"There is no mapping {name!r}.")
    return SavedMapping.model_validate(row)


@router.put("/mappings/{name}", response_model_exclude_unset=True)
def put_mapping(caller: Dispatcher, name: PathId, options: ImportOptions) -> SavedMapping:
    """Save column names and options, for imports to ask for by name."""
    for mistake in mapping_mistakes(options):
        raise ApiError(422, str(mistake), [FieldError(detail=mistake.detail, pointer=pointer("columns"))])
    with write(caller) as change:
        others = select(func.count()).where(MappingRow.fleet_id == caller.fleet_id, MappingRow.name != name)
        if (change.session.scalar(others) or 0) >= MOST_MAPPINGS:
            raise ApiError(422, f"A fleet keeps at most {MOST_MAPPINGS} mappings. Delete one first.")
        given = options.model_dump(mode="json", exclude_unset=True)
        change.session.merge(MappingRow(fleet_id=caller.fleet_id, name=name, options=given))
    return SavedMapping(name=name, options=options)


@router.delete("/mappings/{name}", status_code=204)
def delete_mapping(caller: Dispatcher, name: PathId) -> None:
    """Forget a saved mapping."""
    own = delete(MappingRow).where(MappingRow.fleet_id == caller.fleet_id, MappingRow.name == name)
    with transaction() as session:
        if session.scalar(own.returning(MappingRow.name)) is None:
            raise ApiError(404, f"There is no mapping {name!r}.")
