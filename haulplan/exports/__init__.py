"""A plan as people take it away: Excel, CSV, GeoJSON and printable trip sheets, all in local times."""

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
    path.write_bytes(export(path.suffix.lower(), problem, plan))
