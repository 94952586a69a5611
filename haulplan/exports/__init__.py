"""A plan as people take it away: Excel, CSV, GeoJSON and printable trip sheets, all in local times."""

import os
import shutil
import uuid
from pathlib import Path

from haulplan.model import Plan, Problem

EXPORT_SUFFIXES = (".xlsx", ".csv", ".geojson", ".html")


def export(suffix: str, problem: Problem, plan: Plan) -> bytes:
    """The plan in the format of one of EXPORT_SUFFIXES. Each writer is imported only when it is used."""
    from haulplan.exports.timetable import Timetable

    timetable = Timetable(problem, plan)
    if suffix == ".geojson":
        from haulplan.exports.geojson import feature_collection

        return feature_collection(timetable)
    if suffix == ".html":
        from haulplan.exports.trip_sheet import trip_sheets

        return trip_sheets(timetable)
    from haulplan.exports.spreadsheets import as_csv, as_workbook
    from haulplan.exports.tables import TABLES

    if suffix == ".csv":
        return as_csv(TABLES["stops"](timetable))
    return as_workbook({name.title(): table(timetable) for name, table in TABLES.items()})


def write_export(path: Path, problem: Problem, plan: Plan) -> None:
    """Write the plan as JSON or as an export, by the suffix. A failure leaves an existing file as it was."""
    suffix = path.suffix.lower()
    if suffix not in (".json", *EXPORT_SUFFIXES):
        raise ValueError(f"{path} should end in one of .json, {', '.join(EXPORT_SUFFIXES)}")
    content = (plan.to_json() + "\n").encode() if suffix == ".json" else export(suffix, problem, plan)
    if path.exists() and not path.is_file():  # a pipe or a device
        path.write_bytes(content)
        return
    final = path.resolve()
    draft = final.with_name(f".{uuid.uuid4().hex[:12]}")
    try:
        draft.write_bytes(content)
        if final.exists():
            shutil.copymode(final, draft)
        os.replace(draft, final)
    finally:
        draft.unlink(missing_ok=True)
