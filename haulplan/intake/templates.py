"""Sheets to fill in, with a few example rows that plan as they stand."""

from datetime import date, datetime, time, timedelta

from haulplan.exports.spreadsheets import as_csv, as_workbook
from haulplan.exports.tables import Table
from haulplan.intake.options import Kind
from haulplan.intake.sheets.fields import field_list


def _examples(today: date) -> dict[Kind, Table]:
    def at(days: int, hour: int) -> datetime:
        return datetime.combine(today + timedelta(days=days), time(hour))

    return {
        "loads": [
            ["Load #", "Origin", "Pickup From", "Pickup Until", "Destination", "Delivery From", "Delivery Until",
             "Equipment", "Weight", "Revenue", "Carrier Pay", "Notes"],
            ["L1", "Reno, NV", at(2, 8), at(2, 12), "Boise, ID", at(3, 6), at(3, 14),
             "V", 38000, 1250, 1400, None],
            ["L2", "83605", at(3, 12), at(3, 18), "Sparks, NV", at(4, 7), at(4, 17),
             "RFR", 41000, 1100, None, "Keep at 34 F"],
        ],
        "drivers": [
            ["Driver ID", "Name", "Start", "Home", "Available From", "Available Until", "Equipment",
             "Rules", "Drive Left", "Shift Left", "Break Left", "Cycle Left", "Cost per Mile", "Fixed Cost"],
            ["T1", "Truck 1", "Reno, NV", "Reno, NV", at(2, 6), at(6, 18), "RFR",
             "us_70_8", 11, 14, 8, 55.5, 1.75, 100],
            ["T2", "Truck 2", "Sacramento, CA", "Reno, NV", at(2, 5), at(6, 18), "V",
             "us_70_8", 7.5, 9, 4.5, 40, 1.65, 100],
        ],
        "locations": [
            ["Location ID", "Name", "City", "State", "ZIP", "Lat", "Lon", "Opens", "Closes"],
            ["YARD", "Reno yard", None, None, None, 39.5296, -119.8138, None, None],
            ["BOI-DC", "Boise warehouse", "Boise", "ID", "83705", None, None, "06:00", "18:00"],
        ],
        "arcs": [
            ["From", "To", "Miles", "Minutes", "Both Ways"],
            ["YARD", "BOI-DC", 423, 455, "yes"],
        ],
    }  # fmt: skip


def template(kind: Kind | None, suffix: str, today: date) -> bytes:
    """One sheet as ".csv" or ".xlsx"; with no kind, a workbook of loads and drivers. Its dates follow `today`."""
    examples = _examples(today)
    if kind and suffix == ".csv":
        return as_csv(examples[kind])
    kinds: list[Kind] = [kind] if kind else ["loads", "drivers"]
    guide: Table = [[each, name, about] for each in kinds for name, about in field_list(each).items()]
    sheets = {each.title(): examples[each] for each in kinds}
    return as_workbook(sheets | {"Guide": [["Sheet", "Field", "Meaning"], *guide]})
